"""What lies under the probe at this moment, and how squarely the beam meets it."""

import math
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.echo.background import Background, DepthProfile
from pulsewall.echo.grid import Grid, power
from pulsewall.echo.pairs import evidence, pair_rules, walls_at
from pulsewall.echo.series import mean, smooth
from pulsewall.kernels.noise import STRIP, noise_power, noise_spectrum
from pulsewall.kernels.pairs import Pair, rank_pairs
from pulsewall.report import Walls

# So many lines are looked at, about this far apart. More would blur a sliding probe's view.
LOOK_LINES, LOOK_STEP_S = 8, 0.01
MIN_RELATIVE_BELIEF = 0.1
# Pairs whose middles are this close are layers of one vessel. Two vessels may share a wall.
SAME_AXIS_MM, SHARED_WALL_MM = 1.2, 1.0
# Over the usual diameter. Anything wider gains nothing by it.
WIDEST = 1.15
# The skin's echo, with dark fat below it, looks like a vessel's near wall.
SKIN_MM = 2.3
# An echo's energy is taken over this depth, which evens out the layers' interference.
ECHO_MM = 0.8
# Over the usual diameter: a wall lies this far from the axis.
WALL_RADII = (0.28, 0.7)
# The speckle behind a wall is looked at over this span.
BEHIND_MM = (0.3, 1.2)
# The tissue's level is this quantile below the ring-down, so that no lumen sets it.
RING_DOWN_MM, TISSUE_QUANTILE = 4.5, 0.7
# Speckle's best pair has about the first level, and clean mirrors round a black lumen the second.
PLAIN_DB, CLEAREST_DB = 26.0, 70.0


class Sighting(NamedTuple):
    """A possible vessel. Its levels add ratios that all peak over the axis: walls to lumen, tissue
    to lumen, walls to tissue, and its width to the usual one. So they do not depend on gain."""

    walls: Walls
    level_db: float  # says that there is a vessel, against the rest of the neck
    centring_db: float  # says where its axis is
    mirror_db: float  # its two walls' peaks, which are highest when the probe is upright
    crest_db: float  # those peaks over the speckle behind them, which a mirror stands far above

    @property
    def axis_mm(self) -> float:
        return axis_mm(self.walls)


class Sight(NamedTuple):
    vessels: tuple[Sighting, ...] = ()  # none overlaps another
    tissue_db: float = 0.0  # over one code
    profile: DepthProfile | None = None


def axis_mm(walls: Walls) -> float:
    return (walls.near_mm + walls.far_mm) / 2


def bar(level_db: float) -> float:
    """From 0 in plain tissue to 1."""
    return min(max((level_db - PLAIN_DB) / (CLEAREST_DB - PLAIN_DB), 0.0), 1.0)


def newest_rows(grid: Grid, count: int) -> slice:
    """Which of so many consecutive lines to look at."""
    step = max(round(LOOK_STEP_S * grid.frame_rate_hz), 1)
    return slice(max(count - 1 - step * (LOOK_LINES - 1), (count - 1) % step), None, step)


def look(
    grid: Grid,
    lines: Complexes,
    tissue_db: float | None = None,
    background: Background | None = None,
) -> Sight:
    """Lines that are cut to the artery hold too little tissue: give its level from whole ones."""
    if len(lines) < 2 or lines.shape[1] < STRIP:
        return Sight()
    energy = power(lines)
    # The lower of two neighbouring lines is free of interference bursts.
    lasting = np.minimum(energy[1:], energy[:-1]).mean(axis=0)
    echo_db = 10 * np.log10(np.maximum(smooth(lasting, grid.samples(ECHO_MM / 3.5)), 1e-30))
    if tissue_db is None:
        deep = echo_db[min(grid.samples(RING_DOWN_MM - grid.start_mm), grid.width // 2) :]
        tissue_db = float(np.sort(deep)[int(TISSUE_QUANTILE * len(deep))])
    vessels: list[Sighting] = []
    profile, peaks = DepthProfile(grid, echo_db - tissue_db), smooth(lasting, 1.0)
    noise = noise_power(noise_spectrum(lines))
    for pair in rank_pairs(lines, pair_rules(grid), noise, MIN_RELATIVE_BELIEF):
        walls = walls_at(grid, pair.near, pair.far)
        if walls.near_mm < SKIN_MM:
            continue
        walls_db = (echo_db[pair.near] + echo_db[pair.far]) / 2 - tissue_db
        width = min((walls.far_mm - walls.near_mm) / grid.vessel.usual_mm, WIDEST)
        level_db = 10 * math.log10(evidence(pair) * width**2) + float(walls_db)
        relief_db = profile.relief_db(walls)
        novelty_db = background.novelty_db(relief_db, walls) if background else 0.0
        mirror = _mirror_db(grid, peaks, lasting, pair)
        _add(vessels, Sighting(walls, level_db + novelty_db, level_db + relief_db, *mirror))
    return Sight(tuple(vessels), tissue_db, profile)


def _mirror_db(grid: Grid, peaks: Floats, energy: Floats, pair: Pair) -> tuple[float, float]:
    """The walls' peaks and their crest, whichever layers the pair has taken for the walls."""
    axis = (pair.near + pair.far) // 2
    inner, outer = (grid.samples(each * grid.vessel.usual_mm) for each in WALL_RADII)
    near, far = max(min(axis - outer, pair.near), 0), min(axis + inner, pair.far)
    near += int(peaks[near : max(axis - inner, pair.near) + 1].argmax())
    far += int(peaks[far : max(axis + outer, pair.far) + 1].argmax())
    start, end = map(grid.samples, BEHIND_MM)
    above = energy[max(near - end, 0) : max(near - start, 1)]
    below = energy[min(far + start, len(energy) - 1) : far + end]
    mirror_db = 10 * math.log10(peaks.item(near) * peaks.item(far) + 1e-60)
    return mirror_db, mirror_db - 10 * math.log10(mean(above) * mean(below) + 1e-60)


def _add(vessels: list[Sighting], new: Sighting) -> None:
    """The more believable come first, and keep their walls."""
    for at, old in enumerate(vessels):
        if abs(new.axis_mm - old.axis_mm) <= SAME_AXIS_MM:
            vessels[at] = Sighting(old.walls, *map(max, old[1:], new[1:]))
            return
        top_mm = max(new.walls.near_mm, old.walls.near_mm)
        if min(new.walls.far_mm, old.walls.far_mm) - top_mm > SHARED_WALL_MM:
            return
    vessels.append(new)
