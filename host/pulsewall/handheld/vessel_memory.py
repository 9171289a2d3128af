"""The vessels that a sliding probe has crossed, each known by the depth of its axis."""

import math

import numpy as np

from pulsewall.echo.contact import PLAIN_DB, Sighting
from pulsewall.handheld.gauge import Gauge

# The level of a vessel that is out of the beam.
UNSEEN_DB = PLAIN_DB - 4
LOST_MIRROR_DB = 25.0  # below its best
# Speckle seldom reaches the first level, so it is taken for a vessel at once. Between these times
# the search settles for the second, but only if the probe crossed it too fast to see a pulse.
CLEAR_DB, FAINT_DB, SETTLES_S = 44.0, 37.0, (3.5, 8.0)
GLIMPSE_S = 0.8
# From one look to the next, an axis seems to move this far, as other layers are taken for walls.
SAME_VESSEL_MM = 1.7
# The carotid's axis lies this far below the jugular's. It may be this much fainter, or more
# if it is unmistakable.
BELOW_VEIN_MM, FAINTER_DB, UNMISTAKABLE_DB = (4.0, 13.0), 13.0, 50.0
# A rival must be this much clearer than the vessel that is being followed.
LOYALTY_DB = 6.0


class SeenVessel:
    """It has a gauge for each of a sighting's levels."""

    def __init__(self, axis_mm: float, first: Sighting | None) -> None:
        """One that is there in the `first` look has not been rising."""
        self.axis_mm = axis_mm
        self.presence = Gauge(first.level_db if first else PLAIN_DB)
        self.centring = Gauge(first.centring_db if first else PLAIN_DB)
        self.mirror, self.crest = Gauge(0.0), Gauge(0.0)
        self.is_artery = self.was_vein = False
        self.in_view_s = 0.0
        self.ignored_until_s = -math.inf
        self._seen_s: float | None = None

    def see(self, sighting: Sighting | None, now_s: float) -> None:
        level_db = sighting.level_db if sighting else UNSEEN_DB
        if self._seen_s is not None and level_db >= FAINT_DB - 2:
            is_back = self.presence.highest_db() < FAINT_DB - 4
            self.in_view_s = (0.0 if is_back else self.in_view_s) + now_s - self._seen_s
        self._seen_s = now_s
        if now_s < self.ignored_until_s:  # it must be found anew
            self.presence.record_db = self.centring.record_db = UNSEEN_DB
            self.begin_pass()
        self.presence.read(level_db, now_s)
        self.centring.read(max(sighting.centring_db if sighting else 0.0, UNSEEN_DB), now_s)
        lost_db = self.mirror.record_db - LOST_MIRROR_DB
        self.mirror.read(sighting.mirror_db if sighting else max(lost_db, 0.0), now_s)
        self.crest.read(sighting.crest_db if sighting else 0.0, now_s)

    def begin_pass(self) -> None:
        self.in_view_s = min(self.in_view_s, GLIMPSE_S)
        self.centring.begin_pass()
        self.mirror.begin_pass()


class VesselMemory:
    def __init__(self) -> None:
        self._vessels: list[SeenVessel] = []
        self._first_s: float | None = None

    @property
    def in_view_s(self) -> float:
        """The longest that a vessel has stayed under the probe, which shows the hand's pace."""
        return max((each.in_view_s for each in self._vessels), default=0.0)

    def see(self, sightings: tuple[Sighting, ...], now_s: float) -> None:
        seen: dict[SeenVessel, Sighting] = {}
        for each in sorted(sightings, key=lambda each: -each.level_db):
            if each.level_db > UNSEEN_DB:
                vessel = self.at(each.axis_mm, each if self._first_s is None else None)
                is_best = seen.setdefault(vessel, each) is each
                if is_best and each.level_db > max(vessel.presence.record_db - 15, FAINT_DB - 3):
                    vessel.axis_mm += (each.axis_mm - vessel.axis_mm) / 2  # it sways and drifts
        for vessel in self._vessels:
            vessel.see(seen.get(vessel), now_s)
        self._vessels = [
            each
            for each in self._vessels
            if each in seen
            or each.is_artery
            or each.was_vein
            or each.presence.record_db >= FAINT_DB
            or each.ignored_until_s > now_s
        ]
        self._first_s = now_s if self._first_s is None else self._first_s

    def at(self, axis_mm: float, first: Sighting | None = None) -> SeenVessel:
        """The vessel at this depth, which may be new."""
        near = [each for each in self._vessels if abs(each.axis_mm - axis_mm) <= SAME_VESSEL_MM]
        if not near:
            near = [SeenVessel(axis_mm, first)]
            self._vessels += near
        return max(near, key=lambda each: (each.is_artery, each.presence.record_db))

    def likeliest(self, now_s: float, followed: SeenVessel | None) -> SeenVessel | None:
        """Of two vessels, the deeper is the artery."""
        least_db = np.interp(now_s - (self._first_s or 0.0), SETTLES_S, (CLEAR_DB, FAINT_DB))
        found = [
            each
            for each in self._vessels
            if each.ignored_until_s <= now_s
            and (
                each.is_artery
                or each.presence.record_db
                >= (least_db if each.in_view_s < GLIMPSE_S or each is followed else CLEAR_DB)
            )
        ]
        top = max(
            found,
            key=lambda each: (
                each.is_artery,
                each.presence.record_db + LOYALTY_DB * (each is followed),
            ),
            default=None,
        )
        if top is None or top.is_artery:
            return top
        below = [
            each
            for each in found
            if BELOW_VEIN_MM[0] <= each.axis_mm - top.axis_mm <= BELOW_VEIN_MM[1]
            and each.presence.record_db
            >= min(max(top.presence.record_db - FAINTER_DB, CLEAR_DB), UNMISTAKABLE_DB)
        ]
        return max(below, key=lambda each: each.presence.record_db, default=top)

    def strongest_db(self, now_s: float) -> float:
        heeded = (each.presence.level_db for each in self._vessels if each.ignored_until_s <= now_s)
        return max(heeded, default=UNSEEN_DB)

    def mean_db(self) -> float:
        return max((each.presence.mean_db() for each in self._vessels), default=UNSEEN_DB)

    def begin_pass(self) -> None:
        for vessel in self._vessels:
            vessel.begin_pass()
