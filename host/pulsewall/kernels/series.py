"""Filtering, reading and peak picking for short waveforms."""

from typing import Any

import numpy as np

from pulsewall.arrays import Floats, Ints
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.simd import BEST

CUBIC_POINTS = 4
_DOUBLES, _FLOAT64 = ffi.typeof("double[]"), np.dtype(np.float64)  # a name is looked up each time


def doubles(values: Floats) -> Any:
    if values.ndim != 1:
        raise ValueError("a waveform has one axis")
    return ffi.from_buffer(_DOUBLES, np.ascontiguousarray(values, _FLOAT64))


def blur(values: Floats, taps: Floats, simd: int = BEST) -> Floats:
    """Correlates with centred taps. Beyond its ends the waveform rests at its end values."""
    if len(values) == 0 or len(taps) % 2 == 0:
        raise ValueError("a blur needs a value at least, and an odd number of taps")
    out = np.empty(len(values))
    target = ffi.from_buffer("double[]", out)
    if not lib.pw_blur(simd, doubles(values), len(values), doubles(taps), len(taps), target):
        raise MemoryError
    return out


def peaks(values: Floats, height: float, distance: float = 0.0) -> Ints:
    """Local maxima above `height`, ascending. Of two closer than `distance` the lower goes."""
    out = np.empty(len(values) // 2, np.int64)
    target = ffi.from_buffer("int64_t[]", out)
    count = lib.pw_peaks(doubles(values), len(values), height, distance, target)
    if count < 0:
        raise MemoryError
    return out[:count]


def value_at(values: Floats, places: Floats) -> Floats:
    """On the straight line between two samples, and level beyond the ends."""
    if len(values) == 0:
        raise ValueError("there is no value to read")
    out = np.empty(places.shape)
    lib.pw_values_at(
        doubles(values), len(values), doubles(places.ravel()), out.size, doubles(out.ravel())
    )
    return out


def cubic_at(times: Floats, values: Floats, longest: float, places: Floats) -> Floats:
    """c/series.h explains it."""
    if not len(times) == len(values) >= CUBIC_POINTS:
        raise ValueError(f"a cubic needs {CUBIC_POINTS} values, each with its time")
    out, known = np.empty(places.shape), (doubles(times), doubles(values), len(values))
    lib.pw_cubic_at(*known, longest, doubles(places.ravel()), out.size, doubles(out.ravel()))
    return out


def mean_over(values: Floats, start: Floats, end: Floats) -> Floats:
    """The mean from each start to its end, leaving out NaNs; NaN where there is nothing."""
    if start.shape != end.shape:
        raise ValueError("each start needs an end")
    out = np.empty(len(start))
    spans = doubles(start), doubles(end), len(out)
    lib.pw_means_over(doubles(values), len(values), *spans, doubles(out))
    return out


def gradient(values: Floats, against: Floats) -> float:
    """By least squares, where both are known. It is 0 if that is nowhere."""
    if values.shape != against.shape:
        raise ValueError("each value needs another to be plotted against")
    return float(lib.pw_gradient(doubles(values), doubles(against), len(values)))
