"""Three-dimensional necks: fairly and poorly placed, of other sizes, and placed by hand."""

import json

import numpy as np
import pytest

import pulsewall as pw
from hw_sim.recording import record
from hw_sim.scenarios import SCENARIOS
from tests import sketch
from tests.echo.necks import assert_right, exam_of, examine
from tools.validate import exams
from tools.validate.exams import Exam

KEYS = ("diameter_mm", "distension_um")


@pytest.fixture(scope="module")
def fair():
    return [examine("fair", seed) for seed in range(12)]


def test_most_fair_necks_are_measured_with_intervals_that_hold(fair):
    assert exams.ok_percent(fair) >= 75
    assert exams.diameter_median_um(fair) < 60
    assert all(exams.coverage_percent(fair, key) >= 80 for key in KEYS)


def test_a_poorer_view_widens_the_interval_but_never_past_15_percent():
    good = [examine("normal", seed) for seed in range(3)]
    poor = [examine("normal", seed, tilt_deg=4, offset_mm=0.7) for seed in range(6)]
    for key in KEYS:
        narrow, wide = ([e.half_width_percent(key) for e in each if e.ok] for each in (good, poor))
        assert np.median(narrow) < 6 < np.median(wide) <= max(wide) <= 15
    assert not any(exam.wrong for exam in poor)


def test_a_probe_between_the_vein_and_the_artery_is_right_or_refused():
    assert not exam_of(record("jugular", seed=2, offset_mm=3.0)).wrong


@pytest.mark.parametrize("lumen_mm", [8.8, 9.2, 9.6, 10.2])
def test_an_artery_at_the_size_limit_is_not_read_one_wall_too_small(lumen_mm):
    exam = examine("normal", 5, 10, lumen_mm=lumen_mm, imt_mm=0.9, distension_um=400)
    if exam.measured or lumen_mm < 9:
        assert_right(exam)


@pytest.mark.parametrize("name", ["radial", "brachial", "femoral", "sine_phantom"])
def test_each_vessel_is_measured_under_its_own_name(name):
    for seed in range(2):
        exam = exam_of(record(name, seed, seconds=8), vessel=SCENARIOS[name].vessel)
        assert_right(exam, distension_percent=8)


@pytest.mark.parametrize("name", ["radial", "sine_phantom"])
def test_what_is_no_carotid_is_not_measured_as_one(name):
    assert not exam_of(record(name, 0, seconds=6)).measured


@pytest.fixture(scope="module")
def two_arteries():
    wave = sketch.pulse(sketch.seconds(7))
    upper = sketch.vessel(0.3 * wave, near_mm=5, diameter_mm=6)
    return sketch.frames([*upper, *sketch.vessel(0.5 * wave, near_mm=19)], len(wave))


@pytest.mark.parametrize("slip_mm", [-0.25, 0, 0.25])
@pytest.mark.parametrize(("walls_mm", "true"), [((5, 11), (6, 300)), ((19, 26), (7, 500))])
def test_walls_placed_by_hand_choose_the_vessel(two_arteries, walls_mm, true, slip_mm):
    placed_mm = walls_mm[0] + slip_mm, walls_mm[1] - slip_mm
    report = pw.analyze(two_arteries, sketch.ACQ, walls_mm=placed_mm)
    assert (report.status, report.manual) == ("ok", True)
    assert (report.diameter_mm, report.distension_um) == pytest.approx(true, rel=0.02)


def test_walls_placed_where_there_are_none_give_no_number(two_arteries):
    assert pw.analyze(two_arteries, sketch.ACQ, walls_mm=(13, 17.5)).distension_um is None


@pytest.mark.parametrize("name", ["rough_wall", "near_centre", "tilted", "all_a_little"])
def test_the_fair_necks_of_another_simulator(data_dir, call_hostd, name):
    truth = json.loads((data_dir / "beam-necks/truth.json").read_text())[name]
    (report,) = call_hostd("analyze", "--json", data_dir / f"beam-necks/{name}.npz").objects
    exam = Exam(name, report, truth)
    assert_right(exam)
    assert all(map(exam.holds, KEYS))


def test_the_doubled_pulse_of_another_simulator(data_dir, call_hostd):
    (report,) = call_hostd("analyze", "--json", data_dir / "beam-necks/doubled_pulse.npz").objects
    assert (report["advice"], report["diameter_mm"]) == ("doubled_pulse", None)


@pytest.mark.parametrize("seed", [100022, 101201, 103689])
def test_changing_echoes_in_tissue_that_shows_no_strain_get_the_wide_interval(seed):
    exam = examine("any_placement", seed, seconds=10)
    assert exam.ok
    assert exam.distension_percent < -10
    assert not exam.wrong


def test_a_misplaced_neck_whose_far_wall_is_in_doubt_is_right_or_refused():
    assert not examine("any_placement", 103125, seconds=10).wrong


@pytest.mark.parametrize("seed", [5094, 5277, 6328])
def test_speckle_that_swamps_a_small_pulse_leaves_room_on_both_sides(seed):
    exam = exam_of(record("radial", seed, seconds=10, echo_model="beam"), vessel="radial")
    assert exam.ok
    assert exam.distension_percent > 10
    assert exam.holds("distension_um")
