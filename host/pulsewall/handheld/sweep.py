"""Guides the hand to the artery's axis, and decides where beats may give a result.

One still line cannot prove that it is centred. But the echoes peak over the axis, and again when
the probe is upright, so a peak that was seen from both sides is the place to measure.
"""

import math

from pulsewall.advice import Advice
from pulsewall.echo.contact import Sighting, bar
from pulsewall.echo.follower import LOOK_BACK_S
from pulsewall.handheld.gauge import BEAT_S
from pulsewall.handheld.movement import (
    ASTRAY_DB,
    MISSED_DB,
    PEAK_DB,
    REACTION_S,
    SPECKLE_CREST_DB,
    Movement,
    Slide,
    Step,
    Tilt,
)
from pulsewall.handheld.place import Place, PlaceVerdict
from pulsewall.handheld.pressure_watch import PressureWatch
from pulsewall.handheld.stillness import STEADY_DB, Stillness
from pulsewall.handheld.vessel_memory import CLEAR_DB, FAINT_DB, SeenVessel, VesselMemory

# A hand that stopped from a fast slide has gone too far if it rests this far below the best.
OVERSHOT_DB = 3.5
# A few looks from a resting probe show whether the walls mirror the beam.
GLANCE_S = 0.35
# The first beats at a place have been judged by this time.
VERDICT_S = 1.9
# A crossed peak whose beats were narrow for this long is kept, even if later ones are wide.
SETTLED_S = 6.0
# An artery proves itself within two slow beats. A vein is believed at the second search.
PROOF_S, VEIN_S = 3.6, 2.2
# Neither counts until a disturbance has left the lines that are searched.
CALM_S = LOOK_BACK_S + 0.5
# A vessel this clear that shows no pulse may only be met at a slant.
SLANTED_DB = 48.0
# The artery's flank can be this clear, 2 mm from its axis.
FLANK_DB = 63.0
# What showed no artery's pulse is passed over for a while. A swaying artery can look like a vein
# once, so only a vessel that has done so twice is passed over for longer.
IGNORE_S, IGNORE_VEIN_S, VEIN_ADVICE_S = 12.0, 30.0, 2.0
# A probe that rests without being told to is a still recording. Among many places some look
# narrow by luck, so it must stay for this long.
STILL_NARROW_S, STILL_WIDE_S = 4.0, 12.0
STILL_TILTED_S = 7.0  # a tilt can leave the level steady, so this outlasts one


class Sweep:
    def __init__(self) -> None:
        self.since_s = 0.0  # echoes from before this time are of another place
        self.accepted = False  # beats from here may give a result
        self._memory = VesselMemory()
        self._pressure = PressureWatch()
        self._stillness = Stillness()
        self._vessel: SeenVessel | None = None
        self._movement: Movement | None = None  # over that vessel
        self._tilts = 0  # stops at a best angle
        self._is_pressed = self._has_slid_again = False
        self._now_s = 0.0
        self._stopped_s = math.inf  # when the hand was last stopped at a crossed peak
        self._vein_s = self._upset_s = -math.inf

    @property
    def advice(self) -> Advice:
        if self._is_pressed:
            return Advice.PRESS_LESS
        if self._step is Step.CROSS and self._now_s < self._vein_s + VEIN_ADVICE_S:
            return Advice.VEIN
        if not (self._vessel and self._movement):
            return Advice.NO_ARTERY
        presence, advice = self._vessel.presence, self._movement.advice
        is_gone = presence.highest_db() < min(presence.record_db - ASTRAY_DB, FAINT_DB)
        return Advice.NO_ARTERY if is_gone and advice is Advice.SWEEP else advice

    @property
    def signal(self) -> float:
        if self._movement:
            return self._movement.signal
        return bar(self._memory.strongest_db(self._now_s))

    @property
    def axis_mm(self) -> float | None:
        return None if self._vessel is None else self._vessel.axis_mm

    @property
    def is_resting(self) -> bool:
        return self._step is Step.REST

    @property
    def is_astray(self) -> bool:
        return self._movement is None or self._movement.is_astray

    @property
    def is_closing_in(self) -> bool:
        if (vessel := self._vessel) is None or not self._stillness.has_moved:
            return False
        return vessel.is_artery or vessel.presence.highest_db() >= CLEAR_DB

    @property
    def has_seen_vein(self) -> bool:
        return self._vein_s > -math.inf

    @property
    def _step(self) -> Step:
        return self._movement.step if self._movement else Step.CROSS

    @property
    def _is_tilting(self) -> bool:
        return isinstance(self._movement, Tilt)

    def allows(self, finding: PlaceVerdict) -> bool:
        """A wide interval may hide a chord, so it is taken only at the best place and angle."""
        if self._vessel is None or not finding.is_measurable:
            return False
        if self.accepted and self._now_s >= self._stopped_s + SETTLED_S:
            return True
        # So faint a peak may be speckle on the artery's flank. It must be found twice.
        is_wide, vessel = finding is PlaceVerdict.WIDE, self._vessel
        is_faint = vessel.presence.record_db < CLEAR_DB - 2 or (
            is_wide and vessel.centring.record_db < FLANK_DB
        )
        if is_faint and not (self.accepted or self._has_slid_again):
            return False
        return self._tilts > 0 or not is_wide

    def lose_sight(self, now_s: float) -> None:
        """The probe is lifted or dry, or its echoes cannot be read."""
        self._now_s = now_s
        if self._movement and self.is_resting and self._movement.was_near(now_s):
            return
        self._memory, self._vessel, self._movement = VesselMemory(), None, None
        self._is_pressed = self._has_slid_again = self.accepted = False
        self._tilts = 0
        self._stillness.lift()

    def see(self, sightings: tuple[Sighting, ...], place: Place, now_s: float) -> None:
        """Takes the newest look, and what the beats since `since_s` have shown."""
        self._now_s = now_s
        self._memory.see(sightings, now_s)
        self._choose(place)
        was_pressed = self._is_pressed
        self._watch_pressure(sightings, place)
        if self._is_pressed:
            return
        if was_pressed:
            self.since_s, place = now_s, Place()
        if not self.is_resting:
            self._watch_stillness(place)
        if not (self._vessel and self._movement):
            return
        was_resting = self.is_resting
        self._movement.follow(now_s, self._memory.in_view_s, is_tracked=place.axis_mm is not None)
        if was_resting:
            self._rest(self._vessel, self._movement, place)
        elif self.is_resting:
            self.since_s = self._stopped_s = now_s + REACTION_S
            self._tilts += self._is_tilting

    def _choose(self, place: Place) -> None:
        """A pulse says more about a vessel than its echoes do, unless a tilt has made it."""
        vessel = self._vessel
        is_sure = place.finding.is_measurable if self._is_tilting else place.finding.is_artery
        if place.axis_mm is not None and is_sure:
            vessel = self._memory.at(place.axis_mm)
            vessel.is_artery, vessel.ignored_until_s = True, -math.inf
        elif place.finding is PlaceVerdict.VEIN and vessel and self._has_rested_on(vessel, place):
            self._vein_s = self._now_s
            self._ignore(vessel, IGNORE_VEIN_S if vessel.was_vein else IGNORE_S)
            vessel.was_vein = True
            return
        elif not (self.is_resting or self._is_tilting):
            vessel = self._memory.likeliest(self._now_s, vessel)
        if vessel is not self._vessel:
            if vessel and self._step is not Step.CROSS:
                vessel.begin_pass()  # a hand that turned round on its flank made a false peak
            self._vessel, self.accepted = vessel, False
            self._movement = (
                Slide(vessel, vessel.centring.record_db, self._now_s) if vessel else None
            )

    def _has_rested_on(self, vessel: SeenVessel, place: Place) -> bool:
        """A slide, a swallow or a change of pressure gives an artery the slow swell of a vein."""
        is_still = place.watched_s >= (VEIN_S if self.is_resting else STILL_NARROW_S)
        is_calm = self._now_s >= self._upset_s + CALM_S
        is_over = vessel.presence.highest_db() > vessel.presence.record_db - PEAK_DB
        return is_still and is_calm and is_over and not vessel.is_artery

    def _watch_pressure(self, sightings: tuple[Sighting, ...], place: Place) -> None:
        is_known = self._is_pressed or self.is_resting or place.axis_mm is not None
        is_squeezed, vessel = self._pressure.is_pressed(sightings), self._vessel
        self._is_pressed = is_squeezed and is_known and vessel is not None
        if self._movement and self._is_pressed:
            self._upset_s, self.accepted = self._now_s, False
            self._movement.wait(self._now_s)
        elif vessel:
            clear_db = max(vessel.presence.record_db - PEAK_DB, CLEAR_DB)
            for each in sightings:
                if abs(each.axis_mm - vessel.axis_mm) < 1 and each.level_db > clear_db:
                    self._pressure.remember(each)

    def _rest(self, vessel: SeenVessel, movement: Movement, place: Place) -> None:
        rested_s, presence = self._now_s - self.since_s, vessel.presence
        if rested_s >= 0 and presence.level_db < presence.highest_db() - ASTRAY_DB:
            self._upset_s = self._now_s
        if rested_s >= GLANCE_S and self._is_plainly_askew(vessel, movement):
            self._move_again(vessel)
        elif rested_s < BEAT_S:
            movement.wait(self._now_s)
        elif movement.is_within(self._margin_db(movement, place.finding, rested_s)):
            self._judge(vessel, place)
        elif not (self.accepted and movement.was_near(self._now_s)):
            self._tilts -= self._is_tilting and self._tilts > 0
            self.since_s, self.accepted = self._now_s, False
            movement.miss()

    def _margin_db(self, movement: Movement, finding: PlaceVerdict, rested_s: float) -> float:
        """Near the best is near enough if the beats prove it, or if a tilt is still to come."""
        if movement.was_hasty and not (self.accepted or self._is_tilting):
            return OVERSHOT_DB
        is_awaited = not finding.is_artery and rested_s < VERDICT_S
        is_proven = self.accepted or finding is PlaceVerdict.NARROW
        return PEAK_DB if is_awaited or is_proven or not self._tilts else MISSED_DB

    def _judge(self, vessel: SeenVessel, place: Place) -> None:
        """Acts on what the beats at the best place have shown."""
        if self.allows(place.finding):
            self.accepted = True
            return
        if not place.finding.is_artery:
            calm_s = min(self._upset_s + CALM_S, self.since_s + 2 * PROOF_S)
            is_early = place.watched_s < PROOF_S or self._now_s < calm_s
            if is_early or self.accepted or place.finding is PlaceVerdict.PULSE:
                return
            may_be_slanted = not self._is_tilting and vessel.presence.record_db >= SLANTED_DB
            if not (vessel.is_artery or may_be_slanted):
                self._ignore(vessel, IGNORE_S)
                return
            vessel.is_artery = False  # a sliding probe can give a vein one beat like an artery's
        self._move_again(vessel)

    def _is_plainly_askew(self, vessel: SeenVessel, movement: Movement) -> bool:
        """A clear vessel without mirrors will need a tilt, so its beats need not be awaited."""
        if self._tilts or self._is_tilting or self.accepted or vessel.was_vein:
            return False
        is_dull = vessel.crest.highest_db(self.since_s) < SPECKLE_CREST_DB
        is_clear = vessel.presence.highest_db(self.since_s) >= SLANTED_DB
        return is_dull and is_clear and movement.is_within(MISSED_DB, self.since_s)

    def _move_again(self, vessel: SeenVessel) -> None:
        self._has_slid_again |= self._is_tilting
        self._begin_pass()
        self._stillness.begin(vessel.presence.mean_db())
        self._movement = (
            Slide(vessel, vessel.centring.highest_db(), self._now_s)
            if self._is_tilting
            else Tilt(vessel, self._now_s)
        )

    def _watch_stillness(self, place: Place) -> None:
        vessel, movement, now_s = self._vessel, self._movement, self._now_s
        mean_db = vessel.presence.mean_db() if vessel else self._memory.mean_db()
        level_db = vessel.presence.level_db if vessel else math.inf
        if self._stillness.has_changed(mean_db, level_db, now_s - self.since_s, now_s):
            self.since_s = now_s
        if movement is None or level_db < mean_db - STEADY_DB:  # the hand may have set off
            return
        has_moved, is_narrow = self._stillness.has_moved, place.finding is PlaceVerdict.NARROW
        if has_moved and movement.short_db > (PEAK_DB if is_narrow else MISSED_DB):
            return
        # A wide interval needs the best place of a slide, unless the probe cannot be moved at all.
        may_be_wide = self._is_tilting or self._tilts > 0 or not has_moved
        is_wide = place.finding is PlaceVerdict.WIDE and may_be_wide
        needed_s = STILL_TILTED_S if self._is_tilting else STILL_NARROW_S
        needed_s = STILL_WIDE_S if is_wide else needed_s
        if (is_wide or is_narrow) and now_s >= self.since_s + needed_s:
            self._tilts += is_wide
            self.accepted, self._stopped_s = True, math.inf
            movement.rest_here()

    def _ignore(self, vessel: SeenVessel, for_s: float) -> None:
        vessel.ignored_until_s = self._now_s + for_s
        self._vessel = self._movement = None
        self._begin_pass()

    def _begin_pass(self) -> None:
        self.accepted, self.since_s = False, self._now_s
        self._memory.begin_pass()
