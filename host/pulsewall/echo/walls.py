"""Places a vessel's two media-adventitia boundaries, and says how far the truth may lie from them.

The two walls' likelihoods are joined by Bayes's rule. The weight that falls on other layers, and on
a beam that cuts a chord, becomes the diameter's interval.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.aim import COSINES, SINES, Aim
from pulsewall.echo.wall_models import SMEARS
from pulsewall.kernels.series import blur
from pulsewall.kernels.walls import WallLikelihood
from pulsewall.vessels import Vessel

# Standard deviations of logarithms: of a vessel's size between people, of its wall's thickness, and
# of one wall's thickness over the other's. Some vessels fall outside the first, or the last.
SIZE_SPREAD, THICKNESS_SPREAD, ASYMMETRY_SPREAD = 0.16, 0.35, 0.13
ODD_SIZE, UNLIKE_WALLS = 0.003, 0.05
# Tilt along the vessel takes both mirrors away. Without it, speckle can still cancel either.
TILTED, LOST_MIRROR = 0.4, 0.08
# The prior of a beam that misses the top.
OBLIQUE = 0.4
# The standard deviation of a two-way beam's power, and the spread of its logarithm from a focused
# 8 mm disc to a flat one.
BEAM_MM, BEAM_SPREAD = 0.45, 0.55
# An oblique wall moves unevenly across the beam, so its echo must change shape with the pulse.
# Speckle seldom changes by less than this share of what is expected.
LEAST_CHANGE = 0.1
# An echo that is closer than this to a boundary is part of the same pulse, or of its band.
OTHER_WALL_STEPS = 8
# A place counts together with its neighbours, in these shares.
NEARBY = np.array([0.3, 0.6, 1, 0.6, 0.3])


class Boundary(NamedTuple):
    place: float  # in steps from the middle of the lumen
    mirror: float  # the chance that this is a mirror's echo
    layered: float  # the chance that an intima lies in front of it
    sag: float


@dataclass(frozen=True, eq=False)
class Boundaries:
    near: Boundary
    far: Boundary
    # For each rival: its chance, and the true diameter and distension over the measured ones.
    chances: Floats
    diameters: Floats
    distensions: Floats
    ghost: float  # the chance that a boundary is a ghost, and the wall lies beyond it
    on_top: int  # so many come first and are other layers; the rest are chords

    @property
    def chord(self) -> float:
        """The chance that the beam misses the top."""
        return float(self.chances[self.on_top :].sum())


def locate(
    near: WallLikelihood,
    far: WallLikelihood,
    step_mm: float,
    vessel: Vessel,
    change_mm: float,
    aim: Aim,
) -> Boundaries | None:
    """`change_mm` is the smear that would explain how the echoes change with the pulse."""
    alike = _thickness_prior(vessel, step_mm)
    apart_mm = (near.places[:, None] + far.places) * step_mm
    squares = _square(near), _square(far)
    square = squares[0].T @ alike @ squares[1]
    on_top = (1 - TILTED) * aim.square * square + TILTED * aim.tilted * (
        near.tilted.T @ alike @ far.tilted
    )
    on_top *= (1 - OBLIQUE) * _size_prior(apart_mm, vessel)
    if not on_top.sum() > 0:
        return None
    weights = on_top.sum(axis=1), on_top.sum(axis=0)
    boundaries = (
        _boundary(near, squares[0], weights[0], alike @ squares[1].sum(axis=1)),
        _boundary(far, squares[1], weights[1], alike @ squares[0].sum(axis=1)),
    )

    # A chord's geometry depends only on its length.
    smeared = near.oblique.transpose(0, 2, 1) @ alike @ far.oblique
    by_length = _diagonal_sums(smeared)
    lengths = near.first + far.first + np.arange(by_length.shape[1])
    true_mm = lengths[:, None] * (step_mm / COSINES)
    changes = 1 / (1 + (LEAST_CHANGE * (SMEARS * step_mm / change_mm) ** 2) ** 3)
    chords = (by_length.T * changes) @ _smear_prior(vessel, step_mm)
    chords *= aim.chords * OBLIQUE / len(SINES) * _size_prior(true_mm, vessel) / COSINES

    # A layer further out moves less, and an oblique beam sees only a part of the movement.
    diameter_mm = (boundaries[0].place + boundaries[1].place) * step_mm
    chances = np.concatenate([on_top.ravel(), chords.ravel()])
    chances /= chances.sum()
    diameters = np.concatenate([apart_mm.ravel(), true_mm.ravel()]) / diameter_mm
    seen = true_mm * diameter_mm / (diameter_mm**2 + (true_mm * SINES) ** 2)
    distensions = np.concatenate([(diameter_mm / apart_mm.ravel()) ** aim.strain, 1 / seen.ravel()])
    ghost = sum(map(_ghost, (near, far), squares, weights, boundaries))
    (kept,) = (chances > 1e-6).nonzero()
    layers = int(kept.searchsorted(on_top.size))
    return Boundaries(*boundaries, chances[kept], diameters[kept], distensions[kept], ghost, layers)


def _diagonal_sums(matrices: Floats) -> Floats:
    """For each matrix, the sums of its values whose row and column add up to 0, 1, 2 and so on."""
    count, rows, columns = matrices.shape
    skewed = np.zeros((count, rows, rows + columns))
    skewed[..., :columns] = matrices
    shifted = skewed.reshape(count, -1)[:, :-rows].reshape(count, rows, -1)
    return np.asarray(shifted.sum(axis=1))


def _ghost(wall: WallLikelihood, square: Floats, weights: Floats, chosen: Boundary) -> float:
    beyond = wall.places > chosen.place + OTHER_WALL_STEPS
    share = wall.ghosted / (square.sum(axis=0) + 1e-300)
    return float(weights @ (share * beyond) / weights.sum())


def _square(wall: WallLikelihood) -> Floats:
    return (1 - LOST_MIRROR) * wall.mirror + LOST_MIRROR * wall.tilted


def thicknesses(vessel: Vessel, step_mm: float) -> tuple[int, int]:
    """The thinnest and the thickest intima-media, in steps. Closer echoes cannot be told apart."""
    return max(round(vessel.wall_mm[0] / step_mm), 4), max(round(vessel.wall_mm[1] / step_mm), 5)


@lru_cache(maxsize=8)
def _thickness_prior(vessel: Vessel, step_mm: float) -> Floats:
    """For each of the near wall's thicknesses and each of the far wall's."""
    thinnest, thickest = thicknesses(vessel, step_mm)
    each_mm = np.arange(thinnest, thickest + 1) * step_mm
    logs = np.log(each_mm / math.sqrt(vessel.wall_mm[0] * vessel.wall_mm[1]))
    alone = np.exp(-0.5 * (logs / THICKNESS_SPREAD) ** 2) / each_mm
    alone = np.append(alone / alone.sum(), 1.0)
    joint = np.outer(alone, alone)
    paired = joint[:-1, :-1] * np.exp(-0.5 * ((logs[:, None] - logs) / ASYMMETRY_SPREAD) ** 2)
    joint[:-1, :-1] += (1 - UNLIKE_WALLS) * (paired / paired.sum() - joint[:-1, :-1])
    return np.asarray(joint)


@lru_cache(maxsize=8)
def _smear_prior(vessel: Vessel, step_mm: float) -> Floats:
    """Of each smear, at each angle."""
    logs = np.log(SMEARS[:, None] * step_mm / (BEAM_MM * vessel.scale * SINES / COSINES))
    prior = np.exp(-0.5 * (logs / BEAM_SPREAD) ** 2)
    return np.asarray(prior / prior.sum(axis=0))


def _size_prior(diameter_mm: Floats, vessel: Vessel) -> Floats:
    logs = np.log(diameter_mm / vessel.usual_mm) / SIZE_SPREAD
    return np.asarray((np.exp(-0.5 * logs**2) + ODD_SIZE) / diameter_mm)


def _boundary(wall: WallLikelihood, square: Floats, weights: Floats, thickness: Floats) -> Boundary:
    """The likeliest place, given that the beam is on the top: only then is it a boundary.

    `weights` are of the places, and `thickness` is what the other wall says of each thickness.
    """
    best = int(blur(np.concatenate([[0.0], weights, [0.0]]), NEARBY)[1:-1].argmax())
    close = slice(max(best - 2, 0), best + 3)
    here = square[:, close].sum(axis=1) * thickness
    mirrors = (1 - LOST_MIRROR) * thickness @ wall.mirror[:, close]
    mirror, places = float(mirrors.sum() / here.sum()), wall.places[close]
    mean = weights[close] @ places / weights[close].sum()
    place = places[mirrors.argmax()] if mirror > 0.5 else mean
    return Boundary(float(place), mirror, 1 - float(here[-1] / here.sum()), float(wall.sag[best]))
