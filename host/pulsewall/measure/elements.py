"""Two elements' tracks side by side: which beats can be timed, and what is wrong if none can."""

from dataclasses import dataclass

import numpy as np

from pulsewall.acquisition import Acquisition
from pulsewall.advice import Advice
from pulsewall.arrays import Bools, Floats, Ints
from pulsewall.echo.series import median
from pulsewall.echo.track import Track
from pulsewall.kernels.series import value_at
from pulsewall.measure.beat_analysis import BeatAnalysis
from pulsewall.vascular.pairing import MIN_PWV_FRAME_RATE_HZ, BeatPairing, pair_up
from pulsewall.vascular.trace import Trace, trace_of
from pulsewall.vascular.transit import MIN_BEATS_TIMED

# From a child's carotid in shock to the stiffest tube of a phantom.
LOCAL_PWV_RANGE_M_S = (1.5, 40.0)
# Stands in for the period where no whole beat was seen.
USUAL_PERIOD_S = 0.85
# An element that holds the artery for under this share of the other's frames is slipping off it.
MIN_HELD_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Timing:
    """When one element's beats came, in seconds."""

    foot_s: Floats
    steepest_s: Floats
    period_s: float


def timing_of(analysis: BeatAnalysis) -> Timing:
    beats, pulse, interval = analysis.beats, analysis.pulse, analysis.triage.interval
    foot_s, steepest_s = value_at(pulse.time_s, np.array([beats.foot, beats.steepest]))
    return Timing(
        foot_s, steepest_s, USUAL_PERIOD_S if interval is None else interval / pulse.rate_hz
    )


def sampled(
    tracks: list[Track], acq: Acquisition, channel: int, *, axis: bool = False
) -> Trace | None:
    """The diameter, or the depth of the axis, at the times when this channel was sampled."""
    if not tracks:
        return None
    track = Track.join(tracks)
    values = (track.far_mm + track.near_mm) / 2 if axis else track.far_mm - track.near_mm
    return trace_of(track.index / acq.frame_rate_hz + channel * acq.channel_offset_s, values)


def unfit_rig(acq: Acquisition, frames_per_s: float) -> Advice | None:
    if frames_per_s < MIN_PWV_FRAME_RATE_HZ:
        return Advice.PWV_FRAME_RATE_LOW
    return Advice.NO_SPACING if acq.element_spacing_mm is None else None


@dataclass(frozen=True, eq=False)
class Elements:
    proximal: Trace
    distal: Trace
    timing: Timing
    spacing_mm: float
    pairing: BeatPairing
    used: Bools  # the proximal element's good beats

    @property
    def timeable(self) -> Bools:
        """The good beats that ran from the proximal element to the distal one."""
        return self.used & self.pairing.alike & (self.pairing.delay_s > self._instant_s)

    @property
    def rough_delays_s(self) -> Floats:
        """NaN for the beats that cannot be timed."""
        return np.where(self.timeable, self.pairing.delay_s, np.nan)

    def lately(self) -> Advice | None:
        """What was wrong with all of the last few beats that both elements saw."""
        last = np.flatnonzero(self.used & self.pairing.seen)[-MIN_BEATS_TIMED:]
        if len(last) < MIN_BEATS_TIMED or self.timeable[last].any():
            return None
        return self.trouble(last)

    def trouble(self, beats: Ints | None = None) -> Advice:
        """Why too few of these beats, or of all the good ones, can be timed."""
        seen = np.flatnonzero(self.used & self.pairing.seen) if beats is None else beats
        alike = seen[self.pairing.alike[seen]]
        slipping = len(self.distal.time_s) < MIN_HELD_SHARE * len(self.proximal.time_s)
        if 2 * len(alike) < len(seen):
            return Advice.ELEMENT_OFF
        if len(alike) and (delay_s := median(self.pairing.delay_s[alike])) <= self._instant_s:
            return (
                Advice.PROBE_REVERSED if delay_s < -self._instant_s else Advice.TRANSIT_IMPLAUSIBLE
            )
        return Advice.ELEMENT_OFF if slipping else Advice.TOO_SHORT

    @property
    def _instant_s(self) -> float:
        """A delay too short for any pulse, either way."""
        return 1e-3 * self.spacing_mm / LOCAL_PWV_RANGE_M_S[1]


def side_by_side(
    analysis: BeatAnalysis, tracks: list[list[Track]], acq: Acquisition
) -> Elements | None:
    """None if either element has nothing to show, or their spacing is unknown."""
    proximal, distal = (sampled(each, acq, channel) for channel, each in enumerate(tracks))
    if proximal is None or distal is None or acq.element_spacing_mm is None:
        return None
    timing = timing_of(analysis)
    pairing = pair_up(proximal, distal, timing.steepest_s, timing.period_s)
    return Elements(proximal, distal, timing, acq.element_spacing_mm, pairing, analysis.triage.used)
