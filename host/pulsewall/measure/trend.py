"""How a vessel changes through a recording: a warning of a trend, and flow-mediated dilation."""

import math
from dataclasses import replace

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.errors import InputError
from pulsewall.report import MEASURED, Dilation, Report
from pulsewall.vascular.estimate import NORMAL_95
from pulsewall.vascular.triage import MIN_BEATS, MISSHAPEN

# A part spans two breaths or more, so that breathing is not taken for a trend.
BEATS_IN_A_PART, MAX_PARTS = 10, 6
# Changes that would move a pooled figure by more than its interval, as shares of its mean.
TRENDS = {
    "beta": ("stiffness β", 0.08),
    "distension_um": ("distension", 0.08),
    "diameter_mm": ("diameter", 0.012),
}
# In standard errors of one part. The range of six steady parts passes this once in 200 times.
SIGNIFICANT_RANGE = 5.0

# The SD of the window over which diameters are smoothed. It removes breathing, and leaves the peak.
DILATION_BLUR_S = 4.0
# The peak must be seen to pass. Guidelines ask for three minutes after the release.
AFTER_PEAK_S = 8.0
MAX_GAP_S = 10.0
# In a fast flow the pulse changes its shape, which does no harm to its end-diastolic diameter.
_STILL_GOOD = (None, MISSHAPEN)


def with_trend_warning(report: Report) -> Report:
    used = [beat for beat in report.beats if beat.rejected is None]
    if report.status not in MEASURED or len(used) < 2 * BEATS_IN_A_PART:
        return report
    changes = []
    for name, (label, share) in TRENDS.items():
        values = np.array([value for beat in used if (value := getattr(beat, name)) is not None])
        if (change := _change(values)) and abs(change) > share:
            changes.append(f"the {label} {'rises' if change > 0 else 'falls'} by {abs(change):.1%}")
    if not changes:
        return report
    warning = (
        f"There is a trend during the recording: {', '.join(changes)}. The pooled figures "
        "hide that change. Choose a window, or read the beats one by one."
    )
    return replace(report, warnings=(*report.warnings, warning))


def _change(values: Floats) -> float | None:
    """From the earlier to the later of the lowest and highest parts, if that is no chance."""
    count = min(len(values) // BEATS_IN_A_PART, MAX_PARTS)
    if count < 2:
        return None
    sizes = len(values) // count + (np.arange(count) < len(values) % count)
    starts = sizes.cumsum() - sizes
    means = np.add.reduceat(values, starts) / sizes
    squares = np.add.reduceat((values - means.repeat(sizes)) ** 2, starts)
    error = math.sqrt(float(squares @ (1 / (sizes - 1) / sizes)) / count)
    first, last = sorted((int(means.argmin()), int(means.argmax())))
    is_real = abs(means[last] - means[first]) > SIGNIFICANT_RANGE * error
    return float(means[last] / means[first] - 1) if is_real else None


def with_dilation(
    report: Report, baseline_s: tuple[float, float], release_s: float | None
) -> Report:
    """The peak is sought after the cuff's release, which by default ends the baseline."""
    if report.status not in MEASURED or report.waveform is None:
        return report
    release_s = baseline_s[1] if release_s is None else release_s
    first_s, last_s = report.waveform.time_s[[0, -1]]
    if baseline_s[1] <= first_s or release_s >= last_s:
        raise InputError(
            f"the recording runs from {first_s:g} to {last_s:g} s: the baseline must lie in it, "
            "and leave time for the dilation"
        )
    time_s, diameter_mm = np.transpose(
        [(beat.start_s, beat.diameter_mm) for beat in report.beats if beat.rejected in _STILL_GOOD]
    )
    resting_mm = diameter_mm[(time_s >= baseline_s[0]) & (time_s <= baseline_s[1])]
    time_s, diameter_mm = time_s[time_s > release_s], diameter_mm[time_s > release_s]
    if min(len(resting_mm), len(time_s) // 2) < MIN_BEATS:
        return _no_dilation(report, "the baseline, or the time after it, has too few good beats")
    smooth_mm, gain = _smoothed(time_s, diameter_mm)
    at = int(smooth_mm.argmax())
    baseline_mm, peak_mm = float(resting_mm.mean()), float(smooth_mm[at])
    scatter_mm = float((diameter_mm - smooth_mm).std())
    margin_mm = NORMAL_95 * scatter_mm * float(np.hypot(gain[at], len(resting_mm) ** -0.5))
    near_s = np.r_[release_s, time_s][max(at - 1, 0) : at + 4]
    if np.diff(near_s).max() > MAX_GAP_S:
        return _no_dilation(report, f"the artery was lost near its peak, at {time_s[at]:.0f} s")
    if time_s[-1] - time_s[at] < AFTER_PEAK_S and peak_mm - baseline_mm > margin_mm:
        return _no_dilation(report, "the artery is still widening at the end, so record longer")
    percent, margin = 100 * (peak_mm / baseline_mm - 1), 100 * margin_mm / baseline_mm
    return replace(
        report,
        dilation=Dilation(baseline_mm, peak_mm, percent, float(time_s[at] - release_s)),
        ci95=report.ci95 | {"dilation.percent": (percent - margin, percent + margin)},
    )


def _no_dilation(report: Report, why: str) -> Report:
    return replace(report, warnings=(*report.warnings, f"There is no dilation figure: {why}."))


def _smoothed(time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A weighted mean about each beat, and the share of one beat's noise that it keeps."""
    smooth, gain = np.empty((2, len(values)))
    for at, middle_s in enumerate(time_s):
        weights = np.exp(-0.5 * ((time_s - middle_s) / DILATION_BLUR_S) ** 2)
        weights /= weights.sum()
        smooth[at], gain[at] = weights @ values, np.sqrt(weights @ weights)
    # Smoothing what is left over gives back the height that the first pass took off the peak.
    rest = values - smooth
    for at, middle_s in enumerate(time_s):
        weights = np.exp(-0.5 * ((time_s - middle_s) / DILATION_BLUR_S) ** 2)
        smooth[at] += weights @ rest / weights.sum()
    return smooth, 1.2 * gain
