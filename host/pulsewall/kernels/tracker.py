"""Following echoes through analytic lines."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.lines import describe, per_line, shift_taps
from pulsewall.kernels.simd import BEST

_HANN = (np.sin(np.pi * np.arange(lib.PW_WINDOW) / lib.PW_WINDOW) ** 2).repeat(2).tolist()


class Rules(NamedTuple):
    """The fields of `pw_tracking` in c/track.h, which explains them."""

    wavenumber: float
    acceleration: float
    memory_s: float
    patience_s: float
    min_energy: float


class Paths(NamedTuple):
    position: Floats  # echoes x lines, NaN where unseen
    jitter: Floats  # the standard deviation that noise gives each position
    followed: list[int]  # for each echo, the lines before it was lost


class Tracker:
    """Follows some echoes. The result does not depend on how the lines are split between calls."""

    def __init__(self, rules: Rules, starts: Sequence[float], simd: int = BEST) -> None:
        self._tracking = ffi.new("pw_tracking *", [_HANN, *rules])
        self._echoes = ffi.new("pw_echo[]", [[start] for start in starts])
        self._taps = shift_taps(rules.wavenumber)
        self._simd = simd

    def follow(self, lines: Complexes, step_s: Floats) -> Paths:
        """`step_s` is the time that passed before each line."""
        count = len(self._echoes)
        position = np.empty((count, len(lines)))
        jitter = np.empty(position.shape, np.float32)
        followed = ffi.new("int[]", count)
        lib.pw_track(
            self._simd,
            self._tracking,
            describe(lines, self._taps),
            per_line(step_s, lines),
            self._echoes,
            count,
            ffi.from_buffer("double[]", position),
            ffi.from_buffer("float[]", jitter),
            followed,
        )
        return Paths(position, jitter, list(followed))
