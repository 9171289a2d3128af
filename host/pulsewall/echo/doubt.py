"""From the chances of other layers and of a chord, to 95% intervals.

The walls fit no model exactly, and speckle can pass for a mirror. So an interval is narrow only if
no rival is likely. Otherwise it is as wide as an interval of any use can be.
"""

import math
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.anatomy import Anatomy


class Doubt(NamedTuple):
    """How far the truth may lie below and above a figure. Every length here is a share of it."""

    below: float
    above: float


# The wide intervals. The first for a diameter gives way to another if that leaves out less.
WIDE_DIAMETERS = Doubt(0.135, 0.155), Doubt(0.06, 0.23), Doubt(0.21, 0.08)
# A chord makes a distension smaller. Under this chance of one, an error may go either way.
WIDE_DISTENSION, WIDE_ON_TOP, NO_CHORD = Doubt(0.035, 0.255), Doubt(0.13, 0.16), 0.005
USELESS = Doubt(0.5, 0.5)
# An interval is narrow if an error that misleads is this unlikely.
MISLEADING_DIAMETER, MISLEADING_DISTENSION, UNLIKELY = 0.045, 0.09, 0.025
# A wide interval may leave out this chance of such an error. The models overrate far layers, since
# a real wall is a thick band with many peaks. Those matter less to its movement than to its size.
DIAMETER_LEFT_OUT, DISTENSION_LEFT_OUT = 0.2, 0.033
# Speckle gives a movement errors with heavy tails: 95% lie within so many standard errors.
HEAVY_95 = 2.3
# A living wall's echo changes more than this error implies, and is still followed well.
MOST_ERROR = 0.06
# A shear adds this share of itself to the error: echoes at unlike radii see unlike slides.
SHEAR_ERROR = 0.2
# An echo with more error than this has speckle in it, which may lie beside the top of the vessel.
# Only tissue with this much strain shows that it does not.
SPECKLED_ERROR, LAWFUL_STRAIN = 0.02, 0.7
# Rivals this close are the same layer.
SAME_LAYER = 0.03

_BIN, _ZERO = 0.005, 200
_ERRORS = (np.arange(2 * _ZERO) - _ZERO) * _BIN


def diameter_doubt(found: Anatomy) -> Doubt:
    chances = _binned(found.boundaries.diameters, found.boundaries.chances)
    if narrow := _narrow(chances, MISLEADING_DIAMETER, 1.96 * found.levels.placing):
        return narrow
    left_out = {wide: _outside(chances, *wide) for wide in WIDE_DIAMETERS}
    best = min(left_out, key=lambda wide: left_out[wide] + UNLIKELY * (wide != WIDE_DIAMETERS[0]))
    return best if left_out[best] <= DIAMETER_LEFT_OUT else USELESS


def distension_doubt(found: Anatomy, error: float) -> Doubt:
    """`error` is the standard error of the two boundaries' movement."""
    rivals, error = found.boundaries, min(error, MOST_ERROR)
    chances = _binned(rivals.distensions, rivals.chances)
    spread = math.hypot(error, SHEAR_ERROR * found.aim.shear)
    # A rival that would not mislead alone may do so together with the movement's own error.
    misleading = max(MISLEADING_DISTENSION - spread, SAME_LAYER)
    is_unproven = found.aim.strain < LAWFUL_STRAIN and error > SPECKLED_ERROR
    if not is_unproven and (narrow := _narrow(chances, misleading, HEAVY_95 * error)):
        return narrow
    # That error follows Laplace's law above the figure, and reaches half as far below it.
    tail = np.exp(-math.sqrt(2) * _ERRORS[_ZERO : -_ZERO // 2] / (spread + 1e-4))
    errors = np.append(tail[:0:-1] ** 2, tail)
    blurred = np.convolve(chances, errors / errors.sum(), "same")
    if _outside(blurred, MISLEADING_DISTENSION, WIDE_DISTENSION.above) > DISTENSION_LEFT_OUT:
        return USELESS
    # An unseen chord matters less than the greatest error of the movement, which goes either way.
    leans_up = rivals.chord > NO_CHORD or (is_unproven and error < MOST_ERROR)
    return WIDE_DISTENSION if leans_up else WIDE_ON_TOP


def _binned(ratios: Floats, chances: Floats) -> Floats:
    """`ratios` are what the truth may be, over the figure."""
    bins = np.minimum(np.rint(ratios / _BIN).astype(int), 2 * _ZERO - 1)  # a ratio of 1 is _ZERO
    return np.asarray(np.bincount(bins, chances, len(_ERRORS)), float)


def _narrow(chances: Floats, misleading: float, margin: float) -> Doubt | None:
    if _outside(chances, misleading, misleading) >= UNLIKELY:
        return None
    low, high = _ERRORS[chances.cumsum().searchsorted([0.025, 0.975])].tolist()
    widest = sum(WIDE_DISTENSION) / 2
    return Doubt(*(min(math.hypot(max(side, 0), margin), widest) for side in (-low, high)))


def _outside(chances: Floats, below: float, above: float) -> float:
    low, high = _ZERO - round(below / _BIN), _ZERO + round(above / _BIN)
    return float(chances[:low].sum() + chances[high + 1 :].sum())
