"""How well each speed explains the movement of each echo along a line."""

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.series import doubles
from pulsewall.kernels.simd import BEST

MAX_LEVELS: int = lib.PW_MAX_LEVELS


class SpeedMisfits:
    """c/speeds.h explains the arguments."""

    def __init__(
        self, levels: Complexes, radians: Floats, speeds: Floats, least: float, simd: int = BEST
    ) -> None:
        """Each level is turned by its `radians` times each of the evenly spaced `speeds`."""
        if not (0 < len(levels) == len(radians) <= MAX_LEVELS and len(speeds) <= lib.PW_MAX_SPEEDS):
            raise ValueError("there are too many levels or speeds")
        self.unexplained, self._logs = np.empty((2, levels.shape[1], len(speeds)), np.float32)
        self._simd, first, step = simd, speeds.item(0), speeds.item(1) - speeds.item(0)
        pairs = ffi.from_buffer("float[]", np.ascontiguousarray(levels, np.complex64))
        turns = doubles(radians * first), doubles(radians * step)
        line = ffi.new("pw_pulsed_line *", [pairs, *levels.shape, *turns, len(speeds)])
        out = (ffi.from_buffer("float[]", each) for each in (self.unexplained, self._logs))
        lib.pw_speed_misfits(simd, line, least, *out)

    def fit(
        self, place: float, samples: range, strains: Floats, wall_speeds: range, power: float
    ) -> Floats:
        """Strains x wall speeds. Both are in steps of the speeds."""
        width, speeds = self._logs.shape
        if len(wall_speeds) > speeds:
            raise ValueError("a wall can have only the speeds that were tried")
        first, end = max(samples.start, 1), min(samples.stop, width)
        logs, steps = ffi.from_buffer("float[]", self._logs), doubles(strains)
        span = ffi.new("pw_speed_span *", [logs, speeds, first, end, place])
        laws = [steps, len(strains), wall_speeds.start, len(wall_speeds)]
        out = np.empty((len(strains), len(wall_speeds)))
        given = ffi.new("pw_strain_laws *", laws), power, doubles(out.ravel())
        lib.pw_fit_strain(self._simd, span, *given)
        return out
