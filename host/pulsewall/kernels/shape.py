"""Finding upstrokes, and measuring the shape of a pulse."""

from typing import Any, NamedTuple

import numpy as np

from pulsewall.arrays import Bools, Floats, Ints
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.series import doubles
from pulsewall.kernels.simd import BEST


class UpstrokeRules(NamedTuple):
    """The fields of `pw_upstroke_rules` in c/shape.h, which explains them."""

    share: float
    refractory: float
    longest_beat: float


class Measures(NamedTuple):
    """The fields of `pw_shape` in c/shape.h, which explains them."""

    rise: float
    steepness: float
    skew: float
    second_rise: float
    last_upstroke: float
    overtones: float


def upstrokes(speed: Floats, valid: Bools | None, rules: UpstrokeRules) -> Floats:
    if valid is not None and valid.shape != speed.shape:
        raise ValueError("each sample must be valid or not")
    out = np.empty(len(speed) // 2)
    marks = ffi.NULL if valid is None else ffi.from_buffer("bool[]", valid.astype(bool))
    given = ffi.new("pw_upstroke_rules *", _checked(rules))
    count = lib.pw_upstrokes(doubles(speed), marks, len(speed), given, doubles(out))
    if count < 0:
        raise MemoryError
    return out[:count]


class ShapeMeter:
    def __init__(self, rules: UpstrokeRules, taps: Floats, foot_within: int, peak_within: int):
        self._taps = doubles(taps)
        given = [_checked(rules), self._taps, len(taps), foot_within, peak_within]
        self._rules = ffi.new("pw_shape_rules *", given)

    def even(self, values: Floats) -> Measures:
        return self._measured(doubles(values), len(values))

    def uneven(self, values: Floats, at: Ints, step: float) -> tuple[Measures, float]:
        """Of values that may be NaN, read every `step` from a time that is returned too."""
        if len(at) != len(values) or len(at) == 0:
            raise ValueError("each value needs its time")
        room = int((at.item(-1) - at.item(0)) / step) + 1
        even, start = ffi.new("double[]", room), ffi.new("double *")
        times = ffi.from_buffer("int64_t[]", np.ascontiguousarray(at, np.int64))
        count = lib.pw_resample(doubles(values), times, len(at), step, even, room, start)
        return self._measured(even, count), start[0]

    def _measured(self, values: Any, count: int) -> Measures:
        shape = ffi.new("pw_shape *")
        if not lib.pw_measure_shape(BEST, values, count, self._rules, shape):
            raise MemoryError
        return Measures(
            shape.rise,
            shape.steepness,
            shape.skew,
            shape.second_rise,
            shape.last_upstroke,
            shape.overtones,
        )


def _checked(rules: UpstrokeRules) -> UpstrokeRules:
    return rules._replace(longest_beat=1.0) if rules.longest_beat < 1 else rules
