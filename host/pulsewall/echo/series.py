"""Small tools for evenly sampled waveforms. SciPy's would take a second to import."""

import math
from functools import lru_cache
from typing import TypeVar, cast

import numpy as np

from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.kernels.series import blur

Values = TypeVar("Values", Floats, Complexes)


def bridge(values: Floats) -> Floats:
    """NaNs replaced by straight lines. There must be one number at least."""
    missing = np.isnan(values)
    if not missing.any():
        return values
    at = np.arange(len(values))
    return np.asarray(np.interp(at, at[~missing], values[~missing]))


@lru_cache(maxsize=64)
def gaussian_taps(sigma: float, flat_top: bool) -> Floats:
    sigma = max(sigma, 0.3)
    lag = np.arange(-int(4 * sigma + 1), int(4 * sigma + 1) + 1)
    taps = np.exp(-0.5 * (lag / sigma) ** 2)
    taps /= taps.sum()
    if flat_top:
        second, fourth = taps @ lag**2, taps @ lag**4
        taps *= (fourth - second * lag**2) / (fourth - second**2)
    return np.asarray(taps)


def smooth(values: Floats, sigma: float, *, keep_peaks: bool = False) -> Floats:
    """A Gaussian blur, `sigma` in samples. With `keep_peaks` a parabola passes unchanged."""
    return blur(values, gaussian_taps(sigma, keep_peaks))


def slope(values: Floats, rate_hz: float, sigma_s: float) -> Floats:
    """The rate of change a second, blurred over `sigma_s`."""
    blurred = smooth(values, sigma_s * rate_hz)
    change = np.zeros(len(values))
    change[1:-1] = blurred[2:] - blurred[:-2]
    return change * (rate_hz / 2)


def between_samples(values: Floats, at: Ints) -> Floats:
    """The vertices of the parabolas through the peaks at `at`."""
    before, here, after = values[at - 1], values[at], values[at + 1]
    return np.asarray(at + 0.5 * (before - after) / (before - 2 * here + after))


def median(values: Floats) -> float:
    """For short rows, where `numpy.median` spends most of its time on checks."""
    ordered = values.copy()
    ordered.sort()
    return float(ordered.item((len(ordered) - 1) // 2) + ordered.item(len(ordered) // 2)) / 2


def mean(values: Floats) -> float:
    """Likewise."""
    return float(np.add.reduce(values)) / len(values)


def mean_along(values: Values, axis: int = 0) -> Values:
    """Likewise."""
    return cast(Values, np.add.reduce(values, axis) * (1 / values.shape[axis]))


def standard_deviation(values: Floats, ddof: int = 0) -> float:
    """Likewise."""
    errors = values - mean(values)
    return math.sqrt(float(errors @ errors) / (len(values) - ddof))
