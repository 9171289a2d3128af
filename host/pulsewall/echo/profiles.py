"""Each wall's mean echo over many lines, from the middle of the lumen outwards."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.echo.grid import Grid, power
from pulsewall.echo.pairs import WALL_REACH_MM
from pulsewall.echo.series import mean_along, median
from pulsewall.echo.strain import Strain
from pulsewall.kernels.lines import MAX_STRIP, align_runs

OUTWARD = (-1, 1)  # at the near wall, and at the far wall
# Lines this close in time show the same speckle, so their mean has less noise and as much echo.
RUN_S, MOST_IN_RUN = 0.05, 5
# The wall slides and the hand drifts. That renews the speckle and leaves the mirrors, so a mean of
# all the runs favours them. But it cancels an echo that moves otherwise, so this share of the runs'
# own power is kept.
UNALIGNED_SHARE = 0.1
# An echo that moves by less than this share of a wall's pulse may be the probe's own reverberation.
# Under the second share, it may be that beating against a ghost that moves.
STILL, SLUGGISH = 0.25, 0.65
# Beyond the tracked echo's own length, at least this share of the power moves with a true wall.
# Tissue that barely moves seems to follow a still echo too, so that needs the second share.
OWN_ECHO_MM, FOLLOWING_SHARE, STILL_FOLLOWING_SHARE = 0.35, 0.25, 0.5
# Of that echo's power: the least that another wall would have, and the least of a strong ghost.
STRAY_WALL, STRAY_GHOST = 0.03, 0.15


@dataclass(frozen=True, eq=False)
class Profile:
    runs: Complexes  # runs x samples: the mean line of each, with the tracked echo held still
    power: Floats  # that favours mirrors
    echoes: Floats  # the power of all that outlasts a run, less the noise's
    strain: Strain
    ghostly: bool  # no tissue moves with the tracked echo, and other strong echoes lie near


def runs_of(grid: Grid, rows: Ints, most: int) -> Ints:
    """Runs x lines, spread evenly over the rows."""
    length = max(min(round(RUN_S * grid.frame_rate_hz), MOST_IN_RUN, len(rows)), 1)
    count = min(len(rows) // length, most)
    starts = np.arange(count) * (len(rows) - length) // max(count - 1, 1)
    return np.asarray(rows[starts[:, None] + np.arange(length)])


class WallView(NamedTuple):
    """Lines with one wall held still, from `inside` samples in front of it to `outside` behind."""

    grid: Grid
    lines: Complexes
    wall: Floats  # its path through the lines
    inside: int
    outside: int
    outward: int

    def means(self, runs: Ints) -> Complexes:
        """The mean line of each run of rows, outwards."""
        grid, lines, wall, inside, outside, outward = self
        start, length = wall[runs] - (inside if outward > 0 else outside), inside + outside + 1
        strips = [
            align_runs(lines, runs, start + (at + size // 2), size, grid.wavenumber)
            for at in range(0, length, MAX_STRIP)
            if (size := min(length - at, MAX_STRIP))
        ]
        whole = strips[0] if len(strips) == 1 else np.hstack(strips)
        return np.ascontiguousarray(whole[:, ::outward])


def profile(view: WallView, rows: Ints, moved: Floats, *, mobility: float) -> Profile:
    """`rows` are runs x lines. `moved` is the walls' radius in each run, about its mean.
    `mobility` is this echo's RMS movement over that radius's."""
    grid, inside, runs = view.grid, view.inside, view.means(rows)
    # Without the brightest few, which interference may have struck.
    usual = mean_along(np.sort(power(runs), axis=0)[: len(runs) - len(runs) // 8])
    noise = _noise(view._replace(outside=-1), rows[:: 1 + len(rows) // 4])
    strain = Strain(grid, runs, moved, inside, view.outward)
    steady = power(mean_along(strain.undone(runs, moved))).astype(np.float64)
    favoured = steady + (1 if mobility < STILL else UNALIGNED_SHARE) * (usual - steady)
    behind = slice(inside + grid.wall_samples(OWN_ECHO_MM), None)
    least = STILL_FOLLOWING_SHARE if mobility < STILL else FOLLOWING_SHARE
    is_lone = steady[behind].sum() < least * (usual[behind] - noise).sum()
    # A vein moves otherwise too, but it lies only behind a wall, and leaves that wall moving.
    strays = (usual - noise - steady) / (usual[inside] + 1e-30)
    lumen = strays[: max(inside - grid.wall_samples(WALL_REACH_MM), 1)]
    is_haunted = lumen.max() > STRAY_GHOST or (mobility < SLUGGISH and strays.max() > STRAY_WALL)
    return Profile(runs, favoured, usual - noise, strain, bool(is_lone and is_haunted))


def _noise(lumen: WallView, rows: Ints) -> float:
    """Its power in the mean of a run, from how the lumen changes from line to line."""
    if rows.shape[1] < 2 or lumen.inside < 1:
        return 0.0
    lines = lumen.means(rows.reshape(-1, 1)).reshape(*rows.shape, -1)
    return median(power(lines[:, 1:] - lines[:, :-1]).ravel()) / math.log(4) / len(rows[0])


def pulse_width(profiles: list[Profile]) -> float:
    """The standard deviation of a pulse's power, in samples. Whatever made the echoes, a line is
    alike from sample to sample as far as its pulse is long."""
    alike = sum(abs(np.vdot(each.runs[:, :-1], each.runs[:, 1:])) for each in profiles)
    energy = sum(np.vdot(each.runs, each.runs).real for each in profiles) + 1e-30
    return float((-8 * math.log(min(max(alike / energy, 0.3), 0.995))) ** -0.5)
