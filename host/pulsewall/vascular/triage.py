"""Decides which beats to trust, and whether the rhythm is regular."""

from dataclasses import dataclass

import numpy as np

from pulsewall.arrays import Bools, Floats
from pulsewall.echo.series import mean, median, standard_deviation
from pulsewall.kernels.series import mean_over
from pulsewall.vascular.beats import Beats
from pulsewall.vascular.pulse import Pulse

# Fewer good beats give only a provisional figure.
MIN_BEATS = 5
# Breathing moves an interval by up to 15%. Ectopic beats come 20 to 45% early.
PREMATURE_SHARE = 0.8
# Where every interval varies, only a beat this early is out of the ordinary.
PREMATURE_SHARE_IRREGULAR = 0.7
# A pause this long hides a beat too weak to see.
PAUSE_SHARE = 1.45
# The RMS of successive differences over the mean interval; fibrillation is usually above it.
IRREGULAR_SHARE = 0.12
# A beat that scores this far below the good ones was taken with the probe astray.
QUALITY_DROP = 12.0
MIN_TRACKED_SHARE = 0.6
# Healthy beats differ from their mean shape by a few per cent.
MAX_MISSHAPE = 0.12
# Breathing moves the distension by up to a tenth, and the diameter by 60 µm.
DISTENSION_SPREAD = 0.15
DIAMETER_SPREAD_MM = 0.1
NEIGHBOURING_BEATS = 15
# A normal deviate's median size is 0.6745 sigma; outliers are beyond three sigma.
OUTLIER_MADS = 3 / 0.6745

PREMATURE = "premature"
NEIGHBOUR = "beside a premature beat"
UNTRACKED = "tracking lost"
POOR_ECHO = "poor echo"
MISSHAPEN = "odd shape"
OUTLIER = "odd size"


@dataclass(frozen=True, eq=False)
class Triage:
    rejected: list[str | None]  # why each beat was left out
    used: Bools
    quality: Floats
    irregular: bool | None
    interval: float | None  # the mean, in samples
    interval_error: float


def triage(pulse: Pulse, beats: Beats) -> Triage:
    quality = mean_over(pulse.rows.quality, beats.foot - 1, beats.peak)
    seen = 1.0 - np.isnan(pulse.rows.near_mm)
    measured = mean_over(seen, beats.foot - 1, beats.peak)
    usual = mean_over(seen, beats.foot[:1], beats.peak[-1:])
    tracked = beats.seen & (measured >= MIN_TRACKED_SHARE * usual)
    # A slide of the probe can look like an upstroke, so a rhythm is told only from sure beats.
    sure = tracked & (beats.misshape <= MAX_MISSHAPE)
    sure &= ~_outliers(beats.diameter_mm, np.ones_like(sure), 2 * DIAMETER_SPREAD_MM)
    premature, neighbour, irregular = _rhythm(beats, sure)

    rejected: list[str | None] = [None] * len(beats)
    used = np.ones(len(beats), bool)

    def reject(which: Bools, why: str) -> None:
        for beat in (which & used).nonzero()[0].tolist():
            rejected[beat], used[beat] = why, False

    reject(~tracked, UNTRACKED)
    reject(premature, PREMATURE)
    reject(neighbour, NEIGHBOUR)
    if used.any():
        good = np.sort(quality[used])[int(0.75 * (used.sum() - 1) + 0.5)]
        reject(quality < good - QUALITY_DROP, POOR_ECHO)
    reject(beats.misshape > MAX_MISSHAPE, MISSHAPEN)
    if used.sum() >= 3:
        size = median(beats.distension_mm[used])
        reject(_outliers(beats.distension_mm, used, DISTENSION_SPREAD * size), OUTLIER)
        reject(_outliers(beats.diameter_mm, used, DIAMETER_SPREAD_MM), OUTLIER)
    return Triage(rejected, used, quality, irregular, *_mean_interval(beats))


def _outliers(values: Floats, among: Bools, normal_spread: float) -> Bools:
    distance = np.abs(values - _running_median(values, among))
    return np.asarray(distance > max(normal_spread, OUTLIER_MADS * median(distance[among])))


def _running_median(values: Floats, among: Bools) -> Floats | float:
    """A vessel may change through a long recording, as it does in a handgrip test."""
    (at,) = among.nonzero()
    if len(at) <= 2 * NEIGHBOURING_BEATS:
        return median(values[at])
    windows = np.lib.stride_tricks.sliding_window_view(values[at], NEIGHBOURING_BEATS)
    centres = at[NEIGHBOURING_BEATS // 2 :][: len(windows)]
    return np.asarray(np.interp(np.arange(len(values)), centres, np.median(windows, axis=1)))


def _rhythm(beats: Beats, sure: Bools) -> tuple[Bools, Bools, bool | None]:
    """The premature beats, their neighbours, and whether the rhythm is irregular."""
    after = np.where(sure, beats.end - beats.foot, np.nan)
    before = np.where(np.append(False, sure[:-1]), beats.before, np.nan)
    known = after[~np.isnan(after)]
    if len(known) < 3:
        return np.zeros(len(beats), bool), np.zeros(len(beats), bool), None
    usual = median(known)
    scattered = median(np.abs(known - usual)) > IRREGULAR_SHARE / 2 * usual
    early = usual * (PREMATURE_SHARE_IRREGULAR if scattered else PREMATURE_SHARE)
    late = usual * PAUSE_SHARE
    premature = before < early
    follows = np.append(False, premature[:-1]) & ~np.isnan(beats.before)
    neighbour = follows | (after < early) | (beats.before > late) | (after > late)
    changes = known[1:] - known[:-1]
    uneven = float(np.sqrt(changes @ changes / len(changes))) > IRREGULAR_SHARE * usual
    return premature, neighbour, bool(uneven or premature.any())


def _mean_interval(beats: Beats) -> tuple[float | None, float]:
    known = (beats.end - beats.foot)[~np.isnan(beats.end)]
    if len(known) == 0:
        return None, 0.0
    # A pause of two intervals holds a beat that was not seen.
    known = known / np.where(known > 1.7 * median(known), np.rint(known / median(known)), 1)
    spread = standard_deviation(known, ddof=1) if len(known) > 2 else 0.05 * float(known[0])
    return mean(known), spread / len(known) ** 0.5
