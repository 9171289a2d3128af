"""One slide or one tilt of the hand: over a level's peak, back to it, and there to rest."""

import math
from abc import ABC, abstractmethod
from enum import Enum, auto

from pulsewall.advice import Advice
from pulsewall.handheld.gauge import BEAT_S, Gauge, share
from pulsewall.handheld.vessel_memory import UNSEEN_DB, SeenVessel

# A peak has been crossed once the level has risen to it and fallen from it by this much.
PEAK_DB = 9.0
# "Stop" comes this far below the best, as the hand goes on for a moment before it stops.
STOP_DB, REACTION_S = 4.5, 0.7
# One that took this long over the vessel goes on less far.
SLOW_PASS_S, SLOW_STOP_DB = 3.0, 2.5
# A hand that has come to rest further below the best has missed it.
MISSED_DB = 5.0
# The best may have been luck, or the neck has moved: it is lowered at each miss, and with time.
MISS_COSTS_DB, PATIENCE_S, FADE_DB_PER_S = 1.5, 4.0, 0.7
# So far below the best, the beam has left the artery. A slip or a swallow ends within this time.
ASTRAY_DB, ASTRAY_S = 14.0, 2.2
# Those margins suit a slide's peak up to this height.
LOW_PEAK_DB = 36.0
# A beat makes dips as deep as a peak's fall, and round a faint peak speckle makes longer ones. So
# a fall must last, but no longer than suits the hand's pace: a share of a vessel's time in view.
FAINT_TO_CLEAR_DB, LONGEST_DIP_S, IN_VIEW_SHARE = (55.0, 80.0), 3.0, 0.4
# A hand this quick is turned back without waiting, once the level has fallen by this much.
QUICK_PASS_S, QUICK_FALL_DB = 1.3, 16.0
# Speckle seldom gains the first on the level at which a tilt began. A mirror has been passed once
# it has lost the second. Without one, the probe is tilted for this long.
MIRROR_GAIN_DB, MIRROR_FALL_DB, TILT_S = 10.0, 6.0, 3.4
# Two walls of speckle seldom have the first crest, and two mirrors seldom lack the second. With
# the first, half of that gain is enough.
MIRROR_CREST_DB, SPECKLE_CREST_DB = 26.0, 21.0
# The ends of the bar: in a slide, in a tilt from its first level, and from the best once known.
SLIDE_BAR_DB, TILT_BAR_DB, RETURN_BAR_DB = (26.0, 92.0), (-12.0, 24.0), (-30.0, 0.0)


class Step(Enum):
    CROSS = auto()
    TURN = auto()  # the level has only fallen, so the peak lies the other way
    RETURN = auto()
    REST = auto()


class Movement(ABC):
    _ONWARDS: Advice
    _BACK: Advice

    def __init__(self, gauge: Gauge, goal_db: float, now_s: float) -> None:
        self.step = Step.CROSS
        self.was_hasty = False  # it reached the best place before it could slow down
        self._gauge, self._goal_db = gauge, goal_db
        self._has_missed, self._stop_db = False, STOP_DB
        self._now_s = self._step_s = self._near_s = self._glimpsed_s = now_s

    @property
    def advice(self) -> Advice:
        return {
            Step.CROSS: self._ONWARDS,
            Step.TURN: Advice.SLIDE_OTHER_WAY,
            Step.RETURN: self._BACK,
            Step.REST: Advice.STOP_HERE,
        }[self.step]

    @property
    def signal(self) -> float:
        """For the bar. Once the best place is known, it is full there."""
        if self.step in (Step.RETURN, Step.REST):
            return share(self._gauge.level_db - self._goal_db, RETURN_BAR_DB)
        return self._crossing_signal()

    @property
    def is_astray(self) -> bool:
        """The beam has left the place, perhaps only for a moment."""
        return self._gauge.highest_db(self._now_s - BEAT_S / 4) < self._below(ASTRAY_DB)

    @property
    def short_db(self) -> float:
        """How far the last beat's level is below the best of the whole movement."""
        return max(self._gauge.best_db, self._goal_db) - self._gauge.highest_db()

    def was_near(self, now_s: float) -> bool:
        """To the best place, so lately that a slip or a swallow may explain a loss."""
        return now_s <= self._near_s + ASTRAY_S

    def follow(self, now_s: float, in_view_s: float, *, is_tracked: bool) -> None:
        """Moves on with the gauge's newest level."""
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        if self.step is Step.RETURN:
            self._return(elapsed_s)
        elif self.step is not Step.REST:
            self._cross(in_view_s, is_tracked)
        elif now_s < self._step_s + REACTION_S:
            self._goal_db = max(self._goal_db, self._gauge.level_db)

    def wait(self, now_s: float) -> None:
        """The level means nothing at this moment, and does not count against the place."""
        self._now_s = self._near_s = now_s

    def is_within(self, margin_db: float, since_s: float = -math.inf) -> bool:
        """Whether the resting hand is this close to the best level."""
        if is_near := self._gauge.highest_db(since_s) >= self._below(margin_db):
            self._near_s = self._now_s
        return is_near

    def miss(self) -> None:
        self._has_missed = True
        self._goal_db -= MISS_COSTS_DB
        self._enter(Step.RETURN)

    def rest_here(self) -> None:
        """The hand has stopped by itself."""
        self._goal_db, self._near_s = self._gauge.mean_db(), self._now_s
        self._enter(Step.REST)

    @abstractmethod
    def _crossing_signal(self) -> float: ...

    @abstractmethod
    def _cross(self, in_view_s: float, is_tracked: bool) -> None: ...

    @abstractmethod
    def _cross_again(self) -> None: ...

    def _below(self, margin_db: float) -> float:
        return self._goal_db - margin_db

    def _return(self, elapsed_s: float) -> None:
        gauge, since_s = self._gauge, self._now_s - self._step_s
        if since_s > PATIENCE_S:
            self._goal_db -= FADE_DB_PER_S * elapsed_s
        if since_s >= REACTION_S and gauge.level_db >= self._below(PEAK_DB):
            self._near_s = self._now_s
            if gauge.level_db >= self._below(self._stop_db):
                self.was_hasty = since_s < 1.5 * REACTION_S and not self._has_missed
                self._enter(Step.REST)
            return
        if since_s > 2 * REACTION_S and gauge.level_db >= self._below(ASTRAY_DB):
            self._glimpsed_s = self._now_s
        came_near = self._near_s > self._step_s + 2 * REACTION_S
        # A slip or a beat can hide the peak from a hand that passes over it.
        came_near |= self._glimpsed_s > self._step_s and gauge.highest_db() <= UNSEEN_DB
        if gauge.highest_db() < self._below(PEAK_DB) and (came_near or since_s > 2 * PATIENCE_S):
            self._goal_db -= MISS_COSTS_DB
            gauge.begin_pass()
            self._cross_again()

    def _turn_back(self) -> None:
        self._goal_db = self._gauge.best_db
        self._enter(Step.RETURN)

    def _enter(self, step: Step) -> None:
        self.step, self._step_s = step, self._now_s


class Slide(Movement):
    """Across the neck, to the vessel's axis."""

    _ONWARDS, _BACK = Advice.SWEEP, Advice.SLIDE_BACK

    def __init__(self, vessel: SeenVessel, goal_db: float, now_s: float) -> None:
        """A peak that is far below `goal_db` is only speckle on the way."""
        super().__init__(vessel.centring, goal_db, now_s)

    def _crossing_signal(self) -> float:
        return share(self._gauge.level_db, SLIDE_BAR_DB)

    def _below(self, margin_db: float) -> float:
        """Every vessel's peak is about as wide, so a higher one is steeper."""
        return self._goal_db - margin_db * max((self._goal_db - UNSEEN_DB) / LOW_PEAK_DB, 1.0)

    def _cross(self, in_view_s: float, is_tracked: bool) -> None:
        gauge = self._gauge
        if self.step is Step.TURN and gauge.rise_db >= PEAK_DB / 2:
            self._enter(Step.CROSS)
        # Walls that are still tracked may only have faded within the beat.
        if gauge.best_db - (gauge.highest_db() if is_tracked else gauge.level_db) < PEAK_DB:
            self._near_s = self._now_s
            return
        dip_s = LONGEST_DIP_S - share(gauge.best_db, FAINT_TO_CLEAR_DB) * (LONGEST_DIP_S - BEAT_S)
        is_left = in_view_s < QUICK_PASS_S and gauge.level_db < gauge.best_db - QUICK_FALL_DB
        if not is_left and self._now_s - self._near_s < min(in_view_s * IN_VIEW_SHARE, dip_s):
            return
        if gauge.rise_db >= PEAK_DB and gauge.best_db >= self._below(PEAK_DB):
            self._stop_db = SLOW_STOP_DB if in_view_s >= SLOW_PASS_S else STOP_DB
            self._turn_back()
        else:
            self._goal_db = max(self._goal_db - MISS_COSTS_DB, gauge.best_db)
            gauge.begin_pass()
            self._cross_again()

    def _cross_again(self) -> None:
        self._enter(Step.TURN)


class Tilt(Movement):
    """Along the vessel, until its walls mirror the beam."""

    _ONWARDS, _BACK = Advice.ROCK, Advice.ROCK_BACK

    def __init__(self, vessel: SeenVessel, now_s: float) -> None:
        super().__init__(vessel.mirror, vessel.mirror.highest_db(), now_s)
        self._crest, self._best_crest_db = vessel.crest, 0.0

    def _crossing_signal(self) -> float:
        return share(self._gauge.level_db - self._goal_db, TILT_BAR_DB)

    def _cross(self, in_view_s: float, is_tracked: bool) -> None:
        """A tilted probe keeps the lumen in view, and speckle makes small peaks at every angle."""
        gauge = self._gauge
        if gauge.best_db - gauge.lowest_db < MISSED_DB:  # the hand has not begun
            self._step_s = self._now_s
        if gauge.level_db >= gauge.best_db:
            self._best_crest_db = self._crest.level_db
        gain_db = MIRROR_GAIN_DB / (2 if self._best_crest_db >= MIRROR_CREST_DB else 1)
        is_mirror = gauge.best_db >= self._goal_db + gain_db
        has_gone_both_ways = self._now_s >= self._step_s + TILT_S
        if gauge.best_db - gauge.level_db >= MIRROR_FALL_DB and (is_mirror or has_gone_both_ways):
            self._turn_back()

    def _cross_again(self) -> None:
        self._enter(Step.CROSS)
