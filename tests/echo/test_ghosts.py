"""A pulser that fires twice, and reverberation as strong as the wall."""

import numpy as np
import pytest

import pulsewall as pw
from hw_sim.recording import record
from pulsewall.echo.doubled_pulse import is_doubled
from pulsewall.echo.grid import grid_for
from tests import sketch
from tests.echo.necks import assert_right, examine
from tools.validate.sources.non_arteries import non_arteries
from tools.validate.sources.warped import ASSUMED_RATES, WALLS_MM, carotid_line, real_frames

REAL = pw.Acquisition(**ASSUMED_RATES)


def doubled(frames, acq):
    grid = grid_for(acq, frames.shape[1])
    return is_doubled(grid, grid.lines(frames[:2]).sum(axis=0, keepdims=True))


def with_copy(frames, acq, delay_us, strength):
    echoes, lag = frames - frames.mean(), round(delay_us * acq.sample_rate_hz / 1e6)
    return echoes + strength * np.pad(echoes, ((0, 0), (lag, 0)))[:, :-lag]


@pytest.fixture(scope="module")
def single_pulses():
    made = [record("any_placement", seed, "25msps", 0.02) for seed in range(20)]
    return [(each.frames, pw.Acquisition(**each.acquisition)) for each in made]


@pytest.mark.parametrize(("strength", "share"), [(0.6, 0.75), (0.8, 0.95), (1.0, 0.95), (-1, 0.95)])
@pytest.mark.parametrize("delay_us", [2, 3, 4.5, 6.1, 8, 11])
def test_a_second_pulse_shows_in_two_lines(single_pulses, delay_us, strength, share):
    seen = [doubled(with_copy(*each, delay_us, strength), each[1]) for each in single_pulses]
    assert np.mean(seen) >= share


def test_a_single_pulse_is_never_called_doubled(single_pulses):
    assert not any(doubled(*each) for each in single_pulses)


@pytest.mark.parametrize("snr_db", [15, 30, 60])
@pytest.mark.parametrize("intima", [0.0, 0.3])
def test_two_lone_walls_are_no_doubled_pulse(snr_db, intima):
    for diameter_mm in np.arange(3, 10, 0.37):
        echoes = sketch.vessel(0.0, diameter_mm=diameter_mm, intima=intima)
        assert not doubled(sketch.frames(echoes, 2, snr_db=snr_db), sketch.ACQ), diameter_mm


def test_real_arteries_are_doubled_only_when_a_copy_is_added(data_dir):
    pairs = [
        (real_frames(data_dir, name)[at : at + 2], REAL)
        for name in WALLS_MM
        for at in range(0, 290, 10)
    ]
    for lines in (carotid_line(data_dir, number, 0, 2) for number in range(4)):
        pairs.append((lines.frames, pw.Acquisition(**lines.acquisition)))
    assert not any(doubled(*each) for each in pairs)
    assert np.mean([doubled(with_copy(*each, 6.1, 1.0), each[1]) for each in pairs]) > 0.9


def test_no_real_non_artery_blames_the_pulser(data_dir):
    for name, frames, rates in non_arteries(data_dir):
        if "waterbath" not in name:  # its pulse is a train of like lobes
            assert pw.analyze(frames, pw.Acquisition(**rates)).advice != "doubled_pulse", name


@pytest.mark.parametrize("seed", [0, 1, 2, 216182])
def test_a_doubled_pulse_is_measured_truly_or_named(seed):
    exam = examine("doubled_pulse", seed, 10)
    if exam.report["advice"] != "doubled_pulse":
        assert_right(exam)


@pytest.mark.parametrize("kind", ["reverberation", "still_reverberation"])
@pytest.mark.parametrize("strength", [0.7, 1.0])
def test_a_reverberation_as_strong_as_the_wall_is_seen_through_or_named(kind, strength):
    exams = [examine("normal", seed, **{kind: strength}) for seed in range(3)]
    assert all(exam.ok or exam.report["advice"] == "reverberation" for exam in exams)
    assert not any(exam.wrong for exam in exams)
    assert sum(exam.ok for exam in exams) >= 2
