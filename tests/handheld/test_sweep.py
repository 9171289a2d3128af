"""The guidance on made-up levels, and then under simulated hands."""

import numpy as np
import pytest

from pulsewall.advice import Advice
from pulsewall.demo.simulation import Simulation
from pulsewall.echo.contact import Sighting
from pulsewall.handheld.person import Person
from pulsewall.handheld.place import Place, PlaceVerdict
from pulsewall.handheld.settings import Mode
from pulsewall.handheld.sweep import Sweep
from pulsewall.handheld.view import Lamp
from pulsewall.report import Walls
from tools.validate.handheld import light_config
from tools.validate.sections.operator import OperatorExam, examine, is_wrong

ARTERY, VEIN, PRESSED = Walls(18, 25), Walls(10, 15), Walls(18.2, 23.2)
ACROSS = [26, 26, 30, 40, 50, 58, 60, 60, 58, 50, 40, 30, 26]
BACK = [26] * 8 + [40, 50, 58, 60]


def seen(walls, level_db, crest_db=23):
    return Sighting(walls, level_db, level_db, level_db, crest_db)


class Guided:
    def __init__(self):
        self.sweep, self.now_s, self.said = Sweep(), 0.0, []

    def show(self, levels_db, finding=PlaceVerdict.NOTHING, walls=ARTERY, crest_db=23):
        is_tracked = finding not in (PlaceVerdict.NOTHING, PlaceVerdict.VEIN)
        for level_db in levels_db:
            self.now_s += 0.1
            watched_s = self.now_s - self.sweep.since_s
            place = Place(finding, 21.5 if is_tracked else None, watched_s)
            sightings = (seen(walls, level_db, crest_db),)
            self.sweep.see(sightings, place if watched_s > 1.5 else Place(), self.now_s)
            if self.sweep.advice not in self.said[-1:]:
                self.said.append(self.sweep.advice)
        return self


def stopped_on(walls=ARTERY):
    return Guided().show(ACROSS + BACK, walls=walls)


def test_the_hand_is_led_across_and_back_and_only_then_accepted():
    hand = stopped_on()
    assert hand.said == [Advice.NO_ARTERY, Advice.SWEEP, Advice.SLIDE_BACK, Advice.STOP_HERE]
    assert not hand.sweep.accepted
    assert hand.show([60] * 25, PlaceVerdict.NARROW).sweep.accepted


def test_a_dip_within_a_beat_is_no_peak_for_a_slow_hand():
    beats = [44] * 4 + [56] * 4 + [44] * 3
    hand = Guided().show([26] * 5 + [50] * 15 + beats * 4)
    assert hand.said[-1] is Advice.SWEEP


def test_a_faint_peak_with_a_wide_interval_must_be_crossed_twice():
    hand = stopped_on().show([60] * 25, PlaceVerdict.WIDE)
    hand.show([50] * 40 + [60] * 27, PlaceVerdict.WIDE)
    assert hand.said[-4:] == [Advice.ROCK, Advice.ROCK_BACK, Advice.STOP_HERE, Advice.SWEEP]
    assert hand.show(ACROSS[6:] + ACROSS + BACK).show([60] * 25, PlaceVerdict.WIDE).sweep.accepted


def test_one_beat_like_an_arterys_does_not_hold_the_hand_on_a_vein():
    hand = stopped_on().show([60] * 23).show([60], PlaceVerdict.POOR)
    hand.show([50] * 40 + [60] * 50).show([60] * 80, PlaceVerdict.VEIN)
    assert Advice.VEIN in hand.said


def test_a_vessel_that_looked_like_a_vein_gets_one_more_chance():
    hand = stopped_on()
    for then in (Advice.STOP_HERE, Advice.NO_ARTERY):
        hand.show([60] * 32, PlaceVerdict.VEIN).show([26] * 125 + ACROSS + BACK)
        assert hand.said[-1] is then


def test_a_hand_that_stops_from_a_fast_slide_must_rest_closer_to_the_best():
    hasty = Guided().show(ACROSS[:-2] + [26] * 4 + [50, 60, 60, 60] + [54] * 22)
    slow = stopped_on().show([60] + [54] * 22)
    assert (hasty.said[-1], slow.said[-1]) == (Advice.SLIDE_BACK, Advice.STOP_HERE)


@pytest.mark.parametrize(("narrow_looks", "is_kept"), [(40, False), (75, True)])
def test_only_a_place_that_was_narrow_for_long_survives_a_wide_verdict(narrow_looks, is_kept):
    hand = stopped_on().show([60] * narrow_looks, PlaceVerdict.NARROW)
    assert hand.show([60], PlaceVerdict.WIDE).sweep.accepted == is_kept


def test_a_swallow_does_not_make_the_artery_a_vein():
    hand = stopped_on().show([60] * 12 + [26] * 5 + [60] * 25, PlaceVerdict.VEIN)
    assert Advice.VEIN not in hand.said
    assert hand.show([60] * 3, PlaceVerdict.NARROW).sweep.accepted


@pytest.mark.parametrize(
    "walls",
    [Walls(19.3, 23.7), Walls(16.7, 23.7), Walls(18.8, 24.2)],
    ids=["a chord", "sway", "the intima"],
)
def test_other_changes_of_the_walls_are_no_pressure(walls):
    hand = stopped_on().show([60] * 25, PlaceVerdict.NARROW)
    assert Advice.PRESS_LESS not in hand.show([60] * 20, PlaceVerdict.NARROW, walls).said


def test_a_level_that_only_falls_is_no_peak():
    assert Guided().show(ACROSS[6:]).said[-1] is Advice.SLIDE_OTHER_WAY


def test_a_hand_that_stops_too_late_is_sent_back():
    hand = stopped_on().show([55] + [46] * 25, PlaceVerdict.NARROW)
    assert (hand.said[-1], hand.sweep.accepted) == (Advice.SLIDE_BACK, False)


@pytest.mark.parametrize(
    ("level_db", "crest_db", "advice"),
    [(60, 15, Advice.ROCK), (60, 28, Advice.STOP_HERE), (52, 15, Advice.STOP_HERE)],
    ids=["speckle", "mirrors", "beside the best place"],
)
def test_walls_without_mirrors_ask_for_a_tilt_before_any_beat(level_db, crest_db, advice):
    hand = stopped_on().show([level_db] * 12, crest_db=crest_db)
    assert (hand.said[-1], hand.sweep.accepted) == (advice, False)


@pytest.mark.parametrize(("crest_db", "advice"), [(28, Advice.ROCK_BACK), (20, Advice.ROCK)])
def test_a_small_peak_ends_a_tilt_at_once_only_if_it_is_a_mirror(crest_db, advice):
    hand = stopped_on().show([60] * 25, PlaceVerdict.WIDE)
    assert hand.show([63, 67, 67, 63, 58, 58], crest_db=crest_db).said[-1] is advice


def test_a_hand_that_returns_past_a_hidden_peak_is_soon_turned_round():
    hand = Guided().show(ACROSS + [26] * 16 + [47] * 3 + [20] * 14)
    assert hand.said[-2:] == [Advice.SLIDE_BACK, Advice.SLIDE_OTHER_WAY]


def test_a_wide_interval_is_accepted_only_after_rocking():
    hand = stopped_on().show([60] * 25, PlaceVerdict.WIDE)
    assert (hand.said[-1], hand.sweep.accepted) == (Advice.ROCK, False)
    hand.show([64, 72, 72, 64] + [55] * 10 + [70] * 28, PlaceVerdict.WIDE)
    assert (hand.said[-2:], hand.sweep.accepted) == ([Advice.ROCK_BACK, Advice.STOP_HERE], True)


@pytest.mark.parametrize(
    ("finding", "seconds"), [(PlaceVerdict.NARROW, 4), (PlaceVerdict.WIDE, 12)]
)
@pytest.mark.parametrize("level_db", [28, 60])
def test_a_clamped_probe_is_a_still_recording_at_any_level(finding, seconds, level_db):
    hand = Guided().show([level_db] * (10 * seconds - 2), finding)
    assert not hand.sweep.accepted
    assert hand.show([level_db] * 4, finding).sweep.accepted


def test_a_wide_interval_is_never_accepted_on_the_way_to_a_peak():
    assert not Guided().show([26] * 15 + [45] * 200, PlaceVerdict.WIDE).sweep.accepted


def test_a_narrow_verdict_is_not_accepted_while_the_level_changes():
    hand = Guided()
    for level_db in np.linspace(35, 70, 120):
        assert not hand.show([level_db], PlaceVerdict.NARROW).sweep.accepted


def test_a_vein_is_passed_over_however_bright():
    hand = stopped_on(VEIN).show([60] * 32, PlaceVerdict.VEIN, VEIN)
    assert hand.said[-1] is Advice.VEIN
    hand.show(ACROSS * 3, walls=VEIN)
    assert (hand.said[-1], hand.sweep.signal) == (Advice.NO_ARTERY, 0)


def test_turning_back_for_a_vein_makes_no_peak_on_the_artery_below_it():
    sweep = Sweep()
    artery_db = [22] * 8 + [30, 40, 41, 41, 41, 40] + [30] * 60
    for at, vein_db in enumerate(ACROSS + BACK + [60] * 40):
        place = Place(PlaceVerdict.WIDE, 21.5, 2.0) if at > 45 else Place()
        sweep.see((seen(VEIN, vein_db), seen(ARTERY, artery_db[at])), place, at / 10)
    assert (sweep.axis_mm, sweep.advice) == (21.5, Advice.SWEEP)


def test_pressure_withdraws_the_green_light_until_it_is_eased():
    hand = (
        stopped_on()
        .show([60] * 25, PlaceVerdict.NARROW)
        .show([60] * 8, PlaceVerdict.NARROW, PRESSED)
    )
    assert (hand.said[-1], hand.sweep.accepted) == (Advice.PRESS_LESS, False)
    assert hand.show([60] * 30, PlaceVerdict.NARROW).sweep.accepted


@pytest.fixture(scope="module")
def handheld():
    with Simulation(light_config()) as simulation:
        yield simulation


@pytest.mark.parametrize(("scenario", "is_newcomer"), [("jugular", True), ("normal", False)])
@pytest.mark.parametrize("seed", [2, 7])
def test_a_hand_that_knows_only_the_panel_gets_a_right_result(
    handheld, scenario, is_newcomer, seed
):
    exam = examine(handheld, OperatorExam(Mode.STIFFNESS, scenario, seed, is_newcomer))
    assert (exam.right, exam.green_off_artery) == (True, False)


def said_in(simulation, blocks):
    said = set()
    while simulation.loop.handheld.scanning and (blocks := blocks - 1) >= 0:
        said.add(
            Lamp.LOCKED if simulation.view.lamp is Lamp.LOCKED else simulation.view.screen.advice
        )
        simulation.step()
    return said


def test_a_heavy_hand_is_told_to_press_less(handheld):
    handheld.seat("pressed", 0)
    handheld.begin(Person(0))
    assert Advice.PRESS_LESS in said_in(handheld, 150)
    outcome = handheld.finish()
    assert (outcome.report.status, is_wrong(outcome)) == ("ok", False)


def test_weak_contact_has_its_own_words(handheld):
    handheld.seat("normal", 2, placed=True)
    handheld.begin(Person(0))
    handheld.bench.move(gel=0.2, at_s=handheld.bench.clock.now() + 1)
    assert Advice.POOR_CONTACT in said_in(handheld, 30)
    handheld.bench.move(gel=1.0)
    assert handheld.finish().report.status == "ok"


def test_a_doubled_pulse_ends_the_scan_at_once(handheld):
    handheld.seat("doubled_pulse", 0)
    handheld.begin(Person(0))
    assert Lamp.LOCKED not in said_in(handheld, 40)
    assert handheld.outcome.report.advice is Advice.DOUBLED_PULSE


def test_the_search_goes_on_while_the_thigh_cuff_fills():
    with Simulation(light_config(Mode.REGIONAL_PWV)) as simulation:
        simulation.seat("normal", 2, start=(-4.0, 0.0))
        simulation.begin(Person(0))
        said = set()
        for _ in range(45):  # the cuff takes 6 s
            assert simulation.view.lamp is not Lamp.LOCKED
            said.add(getattr(simulation.view.screen, "advice", None))
            simulation.step()
        outcome = simulation.finish()
    assert Advice.SLIDE_BACK in said
    assert (outcome.report.status, is_wrong(outcome)) == ("ok", False)


def test_a_reversed_probe_never_gets_the_green_light():
    with Simulation(light_config(Mode.LOCAL_PWV)) as simulation:
        simulation.seat("reversed_probe", 0, placed=True)
        simulation.begin(Person(0))
        said = said_in(simulation, 80)
    assert (Advice.PROBE_REVERSED in said, Lamp.LOCKED in said) == (True, False)
