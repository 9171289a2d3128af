"""One element's tracks as beats, and the verdict on whether they may be reported."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pulsewall.advice import Advice
from pulsewall.arrays import Floats
from pulsewall.echo.series import median
from pulsewall.echo.track import Track
from pulsewall.vascular import triage as why
from pulsewall.vascular.beats import Beats, find_beats
from pulsewall.vascular.pulse import Pulse, lay_out
from pulsewall.vascular.triage import Triage, triage
from pulsewall.vessels import CAROTID, Vessel

_ADVICE = {
    why.PREMATURE: Advice.IRREGULAR,
    why.NEIGHBOUR: Advice.IRREGULAR,
    why.POOR_ECHO: Advice.OFF_CENTRE,
}


@dataclass(frozen=True, eq=False)
class BeatAnalysis:
    pulse: Pulse
    beats: Beats
    triage: Triage

    @cached_property
    def good_beats(self) -> int:
        return int(self.triage.used.sum())

    @cached_property
    def _while_used(self) -> Floats:
        """A weight for each sample: equal within the good beats, and none elsewhere."""
        used, weights = self.triage.used, np.zeros(len(self.pulse.diameter_mm))
        for foot, last in zip(
            self.beats.foot[used].tolist(), self.beats.last[used].tolist(), strict=True
        ):
            weights[max(round(foot), 0) : max(round(last + 1), 0)] = 1
        return weights / max(weights.sum(), 1)

    def mean_while_used(self, values: Floats) -> float:
        """Of one of the pulse's rows, over the good beats. NaN if it has no value there."""
        weights = self._while_used
        if not math.isnan(mean := float(values @ weights)):
            return mean
        known = ~np.isnan(values) & (weights > 0)
        return float(values[known].mean()) if known.any() else math.nan


def analyse_beats(
    tracks: list[Track], frame_rate_hz: float, vessel: Vessel = CAROTID
) -> BeatAnalysis | None:
    """None unless there is a whole upstroke."""
    pulse = lay_out(tracks, frame_rate_hz, vessel)
    beats = None if pulse is None else find_beats(pulse)
    if pulse is None or beats is None:
        return None
    return BeatAnalysis(pulse, beats, triage(pulse, beats))


def main_trouble(analysis: BeatAnalysis) -> Advice:
    """What would bring more good beats."""
    if median(analysis.beats.distension_mm) < analysis.pulse.vessel.distension_mm[0]:
        return Advice.NO_ARTERY
    causes = Counter(_ADVICE.get(each, Advice.MOVING) for each in analysis.triage.rejected if each)
    return causes.most_common(1)[0][0] if causes else Advice.TOO_SHORT
