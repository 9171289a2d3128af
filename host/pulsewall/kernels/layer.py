"""Following one layer of a wall by its phase."""

from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.lines import describe, per_line, shift_taps
from pulsewall.kernels.series import doubles
from pulsewall.kernels.simd import BEST


class LayerMotion(NamedTuple):
    """c/layer.h explains both."""

    shift: Floats
    slip: float


class LayerFollower:
    """It takes the fields of `pw_layer_rules` in c/layer.h."""

    def __init__(
        self,
        weight: Floats,
        wavenumber: float,
        min_strength: float,
        strength_taps: Floats,
        phase_taps: Floats | None,
    ) -> None:
        if len(weight) % 8 or not 0 < len(weight) <= lib.PW_MAX_LAYER:
            raise ValueError(f"a layer's window is a multiple of 8, up to {lib.PW_MAX_LAYER}")
        self._taps = shift_taps(wavenumber)
        self._kept = [
            ffi.NULL if each is None else doubles(each)
            for each in (weight, strength_taps, phase_taps)
        ]
        counts = len(strength_taps), 0 if phase_taps is None else len(phase_taps)
        rules = [self._kept[0], len(weight), wavenumber, min_strength, *self._kept[1:], *counts]
        self._rules = ffi.new("pw_layer_rules *", rules)

    def __call__(
        self, lines: Complexes, path: Floats, level: Floats, simd: int = BEST
    ) -> LayerMotion:
        shift, slip = np.empty(len(lines)), ffi.new("double *")
        given = per_line(path, lines), per_line(level, lines), doubles(shift), slip
        if not lib.pw_follow_layer(simd, describe(lines, self._taps), self._rules, *given):
            raise MemoryError
        return LayerMotion(shift, slip[0])
