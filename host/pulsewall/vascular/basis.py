"""The figures on one diameter basis, outer or lumen, with their intervals."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pulsewall.arrays import Bools, Floats
from pulsewall.echo.series import mean, standard_deviation
from pulsewall.kernels.series import mean_over, value_at
from pulsewall.report import Stiffness
from pulsewall.vascular.beats import Beats, denoised
from pulsewall.vascular.estimate import Estimate, mean_of
from pulsewall.vascular.stiffness import USUAL_FORM_SD, stiffness

# What breathing does from beat to beat, for when the beats are too few to show it.
USUAL_DIAMETER_SPREAD_MM = 0.04
USUAL_DISTENSION_SPREAD = 0.06
USUAL_FORM_SPREAD = 0.02
# Sampling and smoothing round the foot off, alike in every beat.
FORM_ERROR = 0.004
# Intervals that vary by more than this, as a share of their mean, set the size of the next beat.
UNEVEN_INTERVALS = 0.08
MIN_BEATS_TO_FIT = 5

Intervals = dict[str, tuple[float, float]]


@dataclass(frozen=True)
class DiameterFigures:
    diameter_mm: Estimate
    distension_mm: Estimate
    form_factor: Estimate | None  # how far up the pulse the mean diameter lies
    form_sd: float = USUAL_FORM_SD  # the diameter's spread over a beat, as a share of the pulse


def measure_basis(
    diameter_mm: Floats,
    rate_hz: float,
    beats: Beats,
    used: Bools,
    *,
    placing_error_mm: float,
    distension_error: float,
) -> DiameterFigures:
    """`diameter_mm` has no gaps. The two errors are the standard errors that all beats share."""
    clean = denoised(diameter_mm, rate_hz)
    foot, end = beats.foot[used], beats.end[used]
    low = value_at(clean, foot)
    rise = value_at(clean, beats.peak[used]) - low
    size = mean(rise)
    diameter = mean_of(
        _at_mean_interval(low, beats, used),
        systematic=placing_error_mm,
        usual_spread=USUAL_DIAMETER_SPREAD_MM,
    )
    distension = mean_of(
        _at_mean_interval(rise, beats, used),
        systematic=distension_error * size,
        usual_spread=USUAL_DISTENSION_SPREAD * size,
    )
    whole = ~np.isnan(end)
    if not whole.any():
        return DiameterFigures(diameter, distension, None)
    form = pulse_form(clean, foot[whole], end[whole], low[whole], rise[whole])
    return DiameterFigures(diameter, distension, *form)


def pulse_form(
    diameter_mm: Floats, foot: Floats, end: Floats, low_mm: Floats, rise_mm: Floats
) -> tuple[Estimate, float]:
    """The mean and the standard deviation of these beats, scaled from 0 at the foot to 1."""
    above_mm, weights = diameter_mm - low_mm[0], (end - foot) / (end - foot).sum()
    means = mean_over(above_mm, foot, end)
    variance = (mean_over(above_mm**2, foot, end) - means**2) @ weights
    # A long beat counts for more in the mean diameter, as it does in the mean pressure.
    lift = means + (means @ weights - mean(means)) - (low_mm - low_mm[0])
    # Each beat's share of the ratio of the means: a mean of ratios would lean on the small beats.
    size_mm = mean(rise_mm)
    forms = (lift - mean(lift) / size_mm * (rise_mm - size_mm)) / size_mm
    form = mean_of(forms, systematic=FORM_ERROR, usual_spread=USUAL_FORM_SPREAD)
    return form, math.sqrt(max(variance, 0)) / size_mm


def _at_mean_interval(values: Floats, beats: Beats, used: Bools) -> Floats:
    """The good beats' values, had each come after the recording's mean interval.

    A vessel empties further in a long pause. That is no error of measurement, and it must not
    matter which beats of an irregular rhythm were the good ones.
    """
    known = ~np.isnan(beats.before[used])
    before = beats.before[used][known]
    if len(before) < MIN_BEATS_TO_FIT:
        return values
    if standard_deviation(before) < UNEVEN_INTERVALS * mean(before):
        return values
    gradient = np.polyfit(before, values[known], 1)[0]
    usual = np.clip(np.nanmean(beats.before), before.min(), before.max())
    return np.asarray(values - gradient * np.nan_to_num(beats.before[used] - usual))


def stiffness_of(
    diameter_mm: Estimate,
    distension_mm: Estimate,
    systolic_mmhg: Estimate,
    diastolic_mmhg: float,
    imt_mm: Estimate | None,
    basis: Literal["lumen", "outer"],
) -> tuple[Stiffness, Intervals]:
    """The indices at the artery's own pressures, and their intervals."""

    def indices(values: list[float]) -> Stiffness:
        diameter, distension, systolic, imt = [*values, 0.0][:4]
        inner = diameter if basis == "lumen" else diameter - 2 * imt
        wall = (inner, inner + 2 * imt) if imt and inner > 0 else None
        return stiffness(diameter, distension, systolic, diastolic_mmhg, wall)

    inputs = [diameter_mm, distension_mm, systolic_mmhg, *filter(None, [imt_mm])]
    values = [each.value for each in inputs]
    result = indices(values)
    # An input's interval may be lopsided, so each of its ends is tried.
    nudged = [
        vars(indices([*values[:at], max(end, each.value / 2), *values[at + 1 :]])).values()
        for at, each in enumerate(inputs)
        for end in each.interval
    ]
    intervals = {}
    for (name, value), others in zip(vars(result).items(), zip(*nudged, strict=True), strict=True):
        if name != "beta0" and value and None not in others and min(others) > 0:
            # In logarithms, as each index is a product of powers and cannot be negative.
            down = math.hypot(*[math.log(each / value) for each in others if each < value])
            up = math.hypot(*[math.log(each / value) for each in others if each > value])
            intervals[name] = value * math.exp(-down), value * math.exp(up)
    shift = vars(result)["beta0"] - result.beta
    intervals["beta0"] = intervals["beta"][0] + shift, intervals["beta"][1] + shift
    return result, intervals
