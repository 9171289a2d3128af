"""Every kind of echo that pulses with a wall, and could be taken for it."""

from dataclasses import replace

import numpy as np
import pytest

import pulsewall as pw
from tests import sketch
from tests.sketch import ACQ

WAVE = sketch.pulse(sketch.seconds(7))
WIDENING_MM = 0.45 * WAVE


def measured(echoes, acq=ACQ, **rendering):
    return pw.analyze(sketch.frames(echoes, len(WAVE), acq, **rendering), acq)


def assert_true(report):
    assert report.status == "ok"
    assert report.diameter_mm == pytest.approx(7.0, abs=0.04)
    assert report.distension_um == pytest.approx(450, rel=0.02)


@pytest.mark.parametrize("gap_mm", [1.0, 1.25, 1.5])
@pytest.mark.parametrize("strength", [1.2, 2.0])
@pytest.mark.parametrize("side", [-1, 1])
def test_bright_tissue_behind_a_wall(gap_mm, strength, side):
    tissue_mm = 15.5 + side * (3.5 + gap_mm + 0.35 * WIDENING_MM)
    assert_true(measured([*sketch.vessel(WIDENING_MM), (tissue_mm, strength)]))


@pytest.mark.parametrize("gap_mm", [2.0, 2.6, 3.2, 3.8])
@pytest.mark.parametrize("dimmed", [0.25, 0.4])
def test_a_dim_far_wall_is_not_passed_over_for_a_bright_sheet_behind_it(gap_mm, dimmed):
    near, near_intima, *far = sketch.vessel(WIDENING_MM)
    dim = [(depth_mm, dimmed * strength) for depth_mm, strength in far]
    sheet_mm = 19 + gap_mm + 1.75 / (3.5 + gap_mm) * WIDENING_MM
    assert_true(measured([near, near_intima, *dim, (sheet_mm, 2.0)], snr_db=35))


@pytest.mark.parametrize("gap_mm", [1.5, 2.3, 3.2, 4.5])
@pytest.mark.parametrize("motion", [0.0, 0.5, 0.8])
def test_a_reverberation_in_the_lumen(gap_mm, motion):
    ghost_mm = 12 + gap_mm - motion * WIDENING_MM
    assert_true(measured([*sketch.vessel(WIDENING_MM), (ghost_mm, 0.45)]))


@pytest.mark.parametrize("strength", [0.6, 0.8])
@pytest.mark.parametrize("gap_mm", [2.3, 3.2])
def test_a_still_ghost_nearly_as_strong_as_a_swaying_wall_is_never_the_wall(strength, gap_mm):
    rng = np.random.default_rng(3)
    sway_mm = 0.25 * np.sin(1.6 * sketch.seconds(7))
    radii_mm = rng.choice([-1, 1], 90) * rng.uniform(3.8, 8, 90)
    tissue = [
        (15.5 + sway_mm + radius_mm + 1.75 / radius_mm * WIDENING_MM, rng.normal(0, 0.08))
        for radius_mm in radii_mm
    ]
    report = measured(
        [*sketch.vessel(WIDENING_MM, sway_mm=sway_mm), *tissue, (12 + gap_mm, strength)]
    )
    assert report.diameter_mm is None or report.diameter_mm == pytest.approx(7.0, abs=0.1)


@pytest.mark.parametrize("overdrive", [1.5, 2.5, 4.0])
@pytest.mark.parametrize("sample_rate_hz", [25e6, 100e6])
def test_walls_clipped_down_to_the_intima_s_strength(overdrive, sample_rate_hz):
    acq = replace(ACQ, sample_rate_hz=sample_rate_hz)
    lines = sketch.frames(sketch.vessel(WIDENING_MM), len(WAVE), acq, snr_db=36)
    assert_true(pw.analyze(np.clip(overdrive * lines, -1, 1), acq))


@pytest.mark.parametrize("imt_mm", [0.5, 0.75, 1.0])
def test_the_intima_is_placed_and_the_wall_thins_through_the_beat(imt_mm):
    report = measured(sketch.vessel(WIDENING_MM, imt_mm=imt_mm), snr_db=20)
    assert_true(report)
    outer_mm = 7 + WIDENING_MM
    lumen_mm = np.sqrt(outer_mm**2 - 4 * imt_mm * (7 - imt_mm))
    assert report.lumen.imt_mm == pytest.approx(imt_mm, abs=0.02)
    assert report.waveform.lumen_diameter_mm == pytest.approx(lumen_mm, abs=0.04)


@pytest.mark.parametrize("thinning", [0.3, 0.6, 1.0])
def test_the_lumen_is_measured_and_not_assumed_however_the_wall_thins(thinning):
    thins = sketch.vessel(0.9 * WAVE, imt_mm=0.95)
    echoes = list(thins)
    for wall, intima, inwards in ((0, 1, 1), (2, 3, -1)):
        rigid_mm = thins[wall][0] + inwards * 0.95
        echoes[intima] = rigid_mm + thinning * (thins[intima][0] - rigid_mm), 0.3
    true_um = 1000 * np.ptp(echoes[3][0] - echoes[1][0])
    assert measured(echoes).lumen.distension_um == pytest.approx(true_um, rel=0.02)


@pytest.mark.parametrize("wall", [{"intima": 0.0}, {"imt_mm": 0.15, "intima": 0.1}])
def test_there_is_no_lumen_figure_without_a_resolved_intima(wall):
    report = measured(sketch.vessel(WIDENING_MM, **wall))
    assert (report.status, report.lumen) == ("ok", None)


@pytest.mark.parametrize("carrier_hz", [3.7e6, 4.4e6, 5.6e6])
def test_distension_does_not_rest_on_the_nominal_frequency(carrier_hz):
    assert_true(measured(sketch.vessel(WIDENING_MM), carrier_hz=carrier_hz))


@pytest.mark.parametrize("center_frequency_hz", [5e6, 10e6])
def test_an_upstroke_of_several_cycles_a_frame_is_followed(center_frequency_hz):
    acq = replace(ACQ, frame_rate_hz=50.0, center_frequency_hz=center_frequency_hz)
    widening_mm = 0.9 * sketch.pulse(sketch.seconds(8, acq))
    lines = sketch.frames(sketch.vessel(widening_mm, sway_mm=widening_mm / 2), 400, acq)
    assert pw.analyze(lines, acq).distension_um == pytest.approx(900, rel=0.02)


def test_bursts_of_interference_move_no_wall():
    lines = sketch.frames(sketch.vessel(WIDENING_MM), len(WAVE))
    rng = np.random.default_rng(2)
    struck = rng.random(len(lines)) < 0.05
    lines[struck] += rng.normal(0, 2, lines[struck].shape)
    report = pw.analyze(lines, ACQ)
    assert_true(report)
    assert np.nanmax(np.abs(report.waveform.diameter_mm - 7 - WIDENING_MM)) < 0.08


@pytest.mark.parametrize("step_mm", [-0.6, -0.31, 0.31, 0.6])
def test_a_jump_of_one_wall_never_shows_as_a_diameter_between_the_two(step_mm):
    jump_mm = step_mm * (sketch.seconds(14) > 6.3)
    widening_mm = 0.45 * sketch.pulse(sketch.seconds(14))
    echoes = sketch.vessel(widening_mm)
    echoes[2:] = [(depth_mm + jump_mm, amplitude) for depth_mm, amplitude in echoes[2:]]
    waveform = pw.analyze(sketch.frames(echoes, len(jump_mm)), ACQ).waveform
    error_mm = np.abs(waveform.diameter_mm - 7 - widening_mm - jump_mm)
    assert np.mean(error_mm < 0.03) > 0.4
    assert np.mean(error_mm > 0.03) < 0.02


@pytest.mark.parametrize("gap_mm", [0.45, 0.6, 0.75])
def test_a_strong_echo_just_behind_one_layered_wall_is_no_sign_of_a_slant(gap_mm):
    rng = np.random.default_rng(4)
    radii_mm = rng.choice([-1, 1], 120) * rng.uniform(4.6, 8, 120)
    tissue = [(15.5 + each + 1.75 / each * WIDENING_MM, rng.normal(0, 0.12)) for each in radii_mm]
    behind = [(19 + at_mm + WIDENING_MM / 2, 0.6) for at_mm in (gap_mm, gap_mm + 0.154)]
    assert_true(measured([*sketch.vessel(WIDENING_MM), *tissue, *behind]))
