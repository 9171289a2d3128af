"""The layers of a vessel whose two walls have been followed for some beats."""

from dataclasses import dataclass

import numpy as np

from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.echo.aim import Aim
from pulsewall.echo.grid import Grid
from pulsewall.echo.layers import Intima, believed, find_intima
from pulsewall.echo.pairs import WALL_REACH_MM
from pulsewall.echo.profiles import OUTWARD, WallView, profile, runs_of
from pulsewall.echo.series import mean_along, median, standard_deviation
from pulsewall.echo.strain import WallSpeed
from pulsewall.echo.wall_fit import SNAP_MM, TrackedEchoes, fit_walls
from pulsewall.echo.wall_levels import WallLevels, wall_levels
from pulsewall.echo.walls import Boundaries

# The layers slide past each other as the wall thins, so they are measured in diastole. The very
# lowest diameters are left out: a probe off centre also shortens the diameter.
DIASTOLE_SHARES = (0.05, 0.3)
SYSTOLE_SHARES = (0.85, 0.98)
MEAN_OF_LINES, MOST_RANKED = 64, 1024
# Frames that score this far below the good ones were taken with the probe astray.
ASTRAY_POINTS = 10.0
QUICK_RUNS, MOST_RUNS = 8, 32
OUTSIDE_MM = 3.2  # how far behind a tracked echo the lines are looked at
# An intima is looked for only if these are likely: a mirror, layers, and a beam on the top.
LIKELY_MIRROR, LIKELY_LAYERS, LIKELY_ON_TOP = 0.7, 0.9, 0.8


@dataclass(frozen=True, eq=False)
class Anatomy:
    """Each pair is (near, far). Places are in samples from the echo that was tracked."""

    diastole: Ints  # lines
    systole: Ints
    adventitia: tuple[float, float]
    thickness: tuple[float | None, float | None]  # of the intima-media, where it is resolved
    boundaries: Boundaries
    aim: Aim
    ghost: float  # the chance that a boundary is only reverberation
    speeds: tuple[WallSpeed, WallSpeed]
    levels: WallLevels


def anatomy(
    grid: Grid, lines: Complexes, first: int, walls: Floats, score: Floats, *, quick: bool = False
) -> Anatomy | None:
    """`lines` start at sample `first`; `walls` are two echoes' paths in them, NaN where unseen.

    A `quick` look only chooses the echoes to follow. It tries no wall without a mirror.
    """
    clear = _clear(grid, lines.shape[1], walls, score)
    if len(clear) == 0:
        return None
    apart, runs = walls[1] - walls[0], runs_of(grid, clear, QUICK_RUNS if quick else MOST_RUNS)
    ranked = clear[:: 1 + len(clear) // MOST_RANKED]
    by_size = ranked[apart[ranked].argsort()]
    diastole, systole = (_between(by_size, shares) for shares in (DIASTOLE_SHARES, SYSTOLE_SHARES))
    rows, reach = runs.ravel(), grid.wall_samples(OUTSIDE_MM)
    paths = walls.take(rows, axis=1)
    near, far = mean_along(paths, 1).tolist()
    inside, moved = int((far - near) / 2), (mean_along(apart[runs], 1) - (far - near)) / 2
    # Of two echoes that are close, one may be a ghost, with the wall a long way beyond it.
    reach = max(reach, grid.samples(grid.vessel.diameter_mm[1]) - 2 * inside)
    outside = min(reach, int(near)), min(reach, int(lines.shape[1] - 1 - far))
    views = [
        WallView(grid, lines, wall, inside, behind, outward)
        for wall, behind, outward in zip(walls, outside, OUTWARD, strict=True)
    ]
    swing = standard_deviation(moved)
    profiles = [
        profile(view, runs, moved, mobility=standard_deviation(path) / (swing + 1e-30))
        for view, path in zip(views, paths, strict=True)
    ]

    dark = max(inside - grid.wall_samples(WALL_REACH_MM), 2)
    lumen = median(np.concatenate([each.power[:dark] for each in profiles])) + 1e-30
    depths_mm = grid.depth_mm(first + np.array([near, far]))
    located = fit_walls(grid, profiles, lumen, TrackedEchoes(inside, depths_mm, swing), quick)
    if located is None:
        return None
    found, places, aimed = located
    intima: list[Intima | None] = [None, None]
    on_top = not quick and 1 - found.chord > LIKELY_ON_TOP
    for side, boundary in enumerate((found.near, found.far)):
        if on_top and boundary.mirror > LIKELY_MIRROR and boundary.layered > LIKELY_LAYERS:
            (line,) = views[side].means(diastole[None])
            intima[side] = find_intima(grid, line, OUTWARD[side], places[side], lumen**0.5)
    snap = grid.wall_samples(SNAP_MM)
    ghosts = (
        each.ghostly and at < inside + snap for each, at in zip(profiles, places, strict=True)
    )
    return Anatomy(
        diastole,
        systole,
        (inside - places[0], places[1] - inside),
        believed(grid, intima[0], intima[1]),
        found,
        aimed,
        1.0 if any(ghosts) else found.ghost,
        (profiles[0].strain.at(places[0]), profiles[1].strain.at(places[1])),
        wall_levels(grid, profiles, places, lumen),
    )


def _clear(grid: Grid, width: int, walls: Floats, score: Floats) -> Ints:
    """The lines with a good view of the vessel."""
    # Off the artery, two paths can run together, or out of the lines.
    apart = (walls[1] - walls[0]) * grid.pitch_mm >= grid.vessel.diameter_mm[0] / 2
    seen = np.flatnonzero(apart & (walls[0] >= 0) & (walls[1] <= width - 1))
    if len(seen) == 0:
        return seen
    good = np.sort(score[seen])[int(0.6 * (len(seen) - 1))]
    return np.asarray(seen[score[seen] >= good - ASTRAY_POINTS])


def _between(ordered: Ints, shares: tuple[float, float]) -> Ints:
    low, high = (int(share * (len(ordered) - 1)) for share in shares)
    return ordered[low : high + 1 : 1 + (high - low) // MEAN_OF_LINES]
