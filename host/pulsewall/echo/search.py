"""Chooses the artery among pairs of echoes, by the shape of its pulse and of its walls."""

from dataclasses import dataclass

import numpy as np

from pulsewall.advice import Advice
from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.echo.candidate import MIN_EVIDENCE
from pulsewall.echo.grid import Grid, power
from pulsewall.echo.pairs import (
    RIVAL_BELIEF,
    WALL_REACH_MM,
    Followed,
    evidence,
    find_pairs,
    follow_back,
    thinned,
    walls_at,
)
from pulsewall.echo.pulse_shape import SEARCH_RATE_HZ, latest_pulse
from pulsewall.echo.segment import Segment, both_or_neither
from pulsewall.kernels.lines import MAX_STRIP, align, echo_strength
from pulsewall.kernels.series import gradient
from pulsewall.report import Walls

# A shorter piece of a beat cannot show that it is lopsided.
MIN_PULSE_S = 0.4
# Sliding onto a vessel widens it like an upstroke, but also makes its echoes. So a pair counts
# only since the product of their amplitudes was last this far from what it is now. Within a beat
# it varies by up to 3.
MAX_UNSTEADINESS = 5.0
STEADY_BLUR_S = 0.08
# A wall this far from the echo that was followed moves differently, and is followed itself.
OTHER_ECHO_MM = 0.6
# In amplitude, of the weaker wall over the lumen. Speckle's own peaks stand this far above it.
MIN_CONTRAST = 4.0
# Echoes with this many times the power of any other near them are the walls. Others within this
# distance of the peak are the same echo. Its power is a median over about so many lines.
PLAIN_LEAD, SAME_ECHO_MM, PLAIN_LINES = 2.0, 0.55, 9
# A wall is no further than this behind an echo, unless the two echoes are close together.
OUTSIDE_MM = 3.2
# A dark vessel that pulses this much, but not like an artery, is a vein.
VENOUS_SWING_MM = 0.1
# Of a wall's movement: a greater lead over it is no error of tracking.
OUTRUN_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class WallPaths:
    """The two media-adventitia boundaries, over some of the lines that were searched."""

    rows: Ints  # those lines
    walls: Floats  # (near, far) x rows, in samples, with no gaps


def confirm_artery(
    grid: Grid, lines: Complexes, index: Ints, min_span_s: float
) -> tuple[WallPaths | Advice, tuple[Walls, ...]]:
    """The vessel that has pulsed like an artery for `min_span_s`, up to the newest line.

    Also returns the pairs of echoes that were tried.
    """
    kept = thinned(grid, index)
    rows, lines, index = np.arange(len(index))[kept], lines[kept], index[kept]
    found = find_pairs(grid, lines, index)
    if found is None:
        return Advice.NO_ARTERY, ()
    tried = tuple(walls_at(grid, pair.near, pair.far) for pair in found.pairs)
    walls, otherwise = _arterial(grid, lines, index, found, max(min_span_s, MIN_PULSE_S))
    if walls is None:
        return otherwise, tried
    offsets = _plain_walls(grid, lines, walls) or vessel_walls(
        grid, Segment.of(grid, index, lines, 0, walls)
    )
    if offsets is None:
        return otherwise, tried
    walls = walls + np.array(offsets)[:, None]
    if max(map(abs, offsets)) > grid.wall_samples(OTHER_ECHO_MM):
        own = follow_back(grid, lines, index, walls[:, -1].tolist()).position[:, ::-1]
        walls = both_or_neither(np.where(np.isnan(walls), np.nan, own))
    walls = _with_true_far_wall(grid, found, walls)
    seen = ~np.isnan(walls[0])
    if not seen[-1]:
        return otherwise, tried
    return WallPaths(rows[seen], walls[:, seen]), tried


def vessel_walls(grid: Grid, segment: Segment) -> tuple[float, float] | None:
    """The boundaries, in samples from two pulsing echoes. None if those are not a vessel's."""
    anatomy = segment.anatomy(grid, quick=True)
    if anatomy is None or anatomy.levels.contrast < MIN_CONTRAST:
        return None
    return anatomy.adventitia


def _plain_walls(grid: Grid, lines: Complexes, walls: Floats) -> tuple[float, float] | None:
    """As `vessel_walls`, where one echo outshines all round each wall. Then no model is needed."""
    (seen,) = (~np.isnan(walls[0])).nonzero()
    rows = seen[:: max(len(seen) // PLAIN_LINES, 1)]
    apart = round(walls.item(1, -1) - walls.item(0, -1))
    inside, same, layers = apart // 2, *map(grid.wall_samples, (SAME_ECHO_MM, WALL_REACH_MM))
    outside = max(grid.wall_samples(OUTSIDE_MM), grid.samples(grid.vessel.diameter_mm[1]) - apart)
    reach, chosen, offsets = max(inside, outside), lines[rows], []
    if grid.target.walls_mm or inside <= layers or 2 * reach >= MAX_STRIP:
        return None
    for wall, outward in zip(walls[:, rows], (-1, 1), strict=True):
        strips = power(align(chosen, wall, 2 * reach + 1, grid.wavenumber))
        strips.sort(axis=0)
        echoes = strips[len(rows) // 2, ::outward][reach - inside : reach + outside]
        at = int(echoes.argmax())
        if not -same < at - inside <= layers:
            return None
        rival = max(echoes[: at - same].max(initial=0), echoes[at + same :].max(initial=0))
        lumen = echoes[: max(at - layers, 1)].max()
        if echoes[at] <= max(PLAIN_LEAD * rival, MIN_CONTRAST**2 * lumen):
            return None
        offsets.append(float(outward * (at - inside)))
    return offsets[0], offsets[1]


def _with_true_far_wall(grid: Grid, found: Followed, walls: Floats) -> Floats:
    """Nothing behind a vessel moves as far as its wall. So a far boundary that an echo in the lumen
    outruns is only a sheet of tissue. A near wall's own ghosts outrun it, and prove nothing."""
    reach, (near, far) = grid.wall_samples(WALL_REACH_MM), walls[:, -1].tolist()
    for pair, (_, end) in zip(found.pairs, found.ends, strict=True):
        if abs(pair.near - near) <= reach < far - pair.far and evidence(pair) >= MIN_EVIDENCE:
            echo, radius = found.backwards.position[end, ::-1], (walls[1] - walls[0]) / 2
            is_steady = np.isnan(echo + radius).sum() == np.isnan(radius).sum()
            if is_steady and gradient(echo - walls[1], radius) > OUTRUN_SHARE:
                return both_or_neither(np.array([walls[0], echo]))
    return walls


def _arterial(
    grid: Grid, lines: Complexes, index: Ints, found: Followed, min_span_s: float
) -> tuple[Floats | None, Advice]:
    """The best arterial pair's paths, and what there is if that is no artery."""
    rate_hz = min(grid.frame_rate_hz, SEARCH_RATE_HZ)
    position = found.backwards.position[:, ::-1]
    strength = echo_strength(lines, position, max(round(STEADY_BLUR_S * rate_hz), 2))
    with np.errstate(invalid="ignore", divide="ignore"):
        strength /= strength[:, -1:]
    near, far = np.array(found.ends).T
    apart_mm = (position[far] - position[near]) * grid.pitch_mm
    swings_mm = (np.fmax.reduce(apart_mm, axis=1) - np.fmin.reduce(apart_mm, axis=1)).tolist()
    best, best_score, otherwise = None, 0.0, Advice.NO_ARTERY
    least_belief = 0.0
    for pair, ends, swing_mm in zip(found.pairs, found.ends, swings_mm, strict=True):
        if pair.belief < least_belief:
            break
        if swing_mm * pair.belief < best_score:  # no upstroke is greater than the whole swing
            continue
        walls, both = position[[*ends]], strength[ends[0]] * strength[ends[1]]
        unsteady = np.flatnonzero((both < 1 / MAX_UNSTEADINESS) | (both > MAX_UNSTEADINESS))
        walls[:, : unsteady[-1] if len(unsteady) else 0] = np.nan
        distance = walls[1] - walls[0]
        seen = index[~np.isnan(distance)]
        if (seen.item(-1) - seen.item(0)) / grid.frame_rate_hz < min_span_s:
            # It may be the artery, just reached. Far poorer pairs must wait for it.
            least_belief = max(least_belief, RIVAL_BELIEF * pair.belief)
            continue
        shape, _ = latest_pulse(grid, distance * grid.pitch_mm, index)
        if not shape.is_pulse_of(grid.vessel):
            vessel = pair.belief >= RIVAL_BELIEF * found.pairs[0].belief
            if vessel and evidence(pair) >= MIN_EVIDENCE and shape.rise_mm >= VENOUS_SWING_MM:
                otherwise = Advice.VEIN
        elif (score := shape.rise_mm * pair.belief) > best_score:
            best, best_score = both_or_neither(walls), score
    return best, otherwise
