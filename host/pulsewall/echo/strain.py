"""How fast each echo around a wall moves with the pulse.

Tissue keeps its volume, so it moves away from the axis in inverse proportion to its radius. A beam
over the top of the vessel sees the intima move fastest, and each layer behind it more slowly. A
beam beside the top sees only a part of each movement, and so less difference between the layers.

A speed is an outward movement over the mean movement of the two tracked echoes. A strain is the
difference between the layers' speeds, as a share of what that law gives.
"""

import cmath
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.echo.grid import Grid
from pulsewall.echo.series import mean_along
from pulsewall.kernels.speeds import MAX_LEVELS, SpeedMisfits

SPEED_STEP = 0.02
SPEEDS = np.arange(-0.5, 1.8, SPEED_STEP)
WALL_STEPS = range(57, 94)  # from 0.64 to 1.36
WALL_SPEEDS = SPEEDS[WALL_STEPS]
STRAINS = np.arange(-1.0, 2.6, 0.125)
# Most tissue keeps its volume. Some moves as one, and some is pulled by its neighbours.
STRAIN_PRIOR = np.exp(-0.5 * ((STRAINS - 0.9) / 0.3) ** 2) + 0.2 * (STRAINS == 0) + 0.02
# No speed explains the last part of an echo's power. The second is for a speed that is known only
# roughly.
UNEXPLAINED, ROUGHLY_UNEXPLAINED = 0.02, 0.08
# The error of a speckle's speed has heavy tails, and three samples share one pulse.
MISFIT_POWER = -2 / 3
# A fit starts this many samples in front of a wall, and covers its adventitia or the tissue too.
FRONT, ADVENTITIA_MM, TISSUE_MM = 2, 1.3, 3.0
# Nothing that lies closer to the axis than this share of the wall's radius is part of the wall.
INNERMOST = 0.55
# The chance that an echo moves by the law: in a wall, and in the lumen by the near and the far one.
LAWFUL_WALL, LAWFUL_LUMEN = 0.6, {-1: 0.3, 1: 0.03}
AS_TISSUE = 0.3  # the chance that a wall has its tissue's strain, and not the law's

_EVENLY = np.full(len(SPEEDS), 1 / len(SPEEDS), np.float32)


class WallSpeed(NamedTuple):
    speed: float
    error: float  # standard


class Strain:
    """The likelihood of each speed at each sample, from the middle of the lumen outwards."""

    def __init__(self, grid: Grid, runs: Complexes, moved: Floats, inside: int, outward: int):
        """`moved` is each run's mean movement of the tracked echoes, which lie at `inside`."""
        count = min(MAX_LEVELS, len(moved))  # the runs are averaged at so many levels of the pulse
        groups = moved.argsort()[: len(moved) // count * count].reshape(count, -1)
        levels, at = mean_along(runs[groups], 1), mean_along(moved[groups], 1)
        # Attenuation lowers the carrier with depth, so the echoes' own is used.
        nominal = outward * grid.wavenumber
        carrier = complex(np.vdot(levels[:, :-1], levels[:, 1:])) * cmath.exp(-1j * nominal)
        self._wavenumber, self._grid = nominal + cmath.phase(carrier), grid
        self._misfits = SpeedMisfits(levels, self._wavenumber * at, SPEEDS - 1, UNEXPLAINED)
        # The share of the tracked echo that changes with the pulse, other than by moving.
        self.change = float(self._misfits.unexplained[inside].min())

        joint = self._fit(inside, TISSUE_MM)
        self.likelihood: Floats = joint.sum(axis=1)  # of each of STRAINS
        strain, speed = divmod(int((joint * STRAIN_PRIOR[:, None]).argmax()), len(WALL_SPEEDS))
        lag = inside / np.maximum(np.arange(runs.shape[1]), INNERMOST * inside) - 1
        self._law = WALL_SPEEDS[speed] + STRAINS[strain] * lag
        # A wall keeps its volume even where the tissue does not.
        self.in_wall = self._in_wall(WALL_SPEEDS[speed] + lag, inside, outward)

    def undone(self, runs: Complexes, moved: Floats) -> Complexes:
        """The runs with all that moves by the fitted law held still."""
        return np.asarray(runs * _turns(self._wavenumber * moved, self._law - 1))

    def at(self, place: float) -> WallSpeed:
        """Of a boundary, by the adventitia's echoes as well as its own."""
        chances = STRAIN_PRIOR @ self._fit(place, ADVENTITIA_MM)
        chances /= chances.sum()
        speed = float(chances @ WALL_SPEEDS)
        error = float(chances @ (WALL_SPEEDS - speed) ** 2) ** 0.5
        return WallSpeed(speed, error)

    def _fit(self, place: float, behind_mm: float) -> Floats:
        """The likelihood of STRAINS x WALL_SPEEDS at `place`."""
        samples = range(round(place) - FRONT, round(place) + self._grid.wall_samples(behind_mm))
        return self._misfits.fit(place, samples, STRAINS / SPEED_STEP, WALL_STEPS, MISFIT_POWER)

    def _in_wall(self, lawful: Floats, inside: int, outward: int) -> Floats:
        """The log odds that each sample is wall or tissue, and not lumen. Scatter from beside the
        beam's axis moves more slowly than an intima at the same depth does."""
        chances = 1 / np.square(self._misfits.unexplained + ROUGHLY_UNEXPLAINED)
        at = np.rint((np.array([lawful, self._law]) - SPEEDS[0]) / SPEED_STEP).astype(int)
        by_law = chances[np.arange(len(lawful)), np.minimum(np.maximum(at, 0), len(SPEEDS) - 1)]
        odds = [1 - AS_TISSUE, AS_TISSUE] @ by_law / (chances @ _EVENLY)
        odds[: int(INNERMOST * inside)] = 0
        wall, lumen = (1 + each * (odds - 1) for each in (LAWFUL_WALL, LAWFUL_LUMEN[outward]))
        return np.asarray(np.log(wall / lumen) / 3)


def _turns(radians: Floats, speeds: Floats) -> Complexes:
    """Their outer product as phasors. In single precision, which is several times as quick."""
    angles = radians.astype(np.float32)[:, None] * speeds.astype(np.float32)
    turns = np.empty(angles.shape, np.complex64)
    turns.real, turns.imag = np.cos(angles), np.sin(angles)
    return turns
