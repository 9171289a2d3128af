"""Some seconds of tracked lines, and the track that they give once the layers are known."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.echo import quality
from pulsewall.echo.anatomy import Anatomy, anatomy
from pulsewall.echo.distension import Witness, correction
from pulsewall.echo.doubt import diameter_doubt, distension_doubt
from pulsewall.echo.grid import Grid
from pulsewall.echo.layer_motion import layer_follower
from pulsewall.echo.profiles import OUTWARD
from pulsewall.echo.series import mean
from pulsewall.echo.track import Track
from pulsewall.kernels.series import gradient

# The weak intima's phase is averaged over this time.
INTIMA_BLUR_S = 0.015
# Standard errors of the lumen's diameter: from the speckle under both intimas, and from taking the
# near wall to be as thick as the far one.
INTIMA_ERROR_MM, ASYMMETRY_MM = 0.02, 0.1
# Echoes that trail a living wall hide its strain. They also change its echo by this much more than
# they disturb its movement.
TRAILING_CHANGE = 0.5


@dataclass(frozen=True, eq=False)
class Segment:
    """Some lines, and the two echoes that were followed through them."""

    index: Ints
    lines: Complexes
    first: int  # the sample of the whole line at which `lines` start
    walls: Floats  # (near, far) x frames, in samples of `lines`; NaN where either is unseen
    quality: Floats

    @staticmethod
    def of(grid: Grid, index: Ints, lines: Complexes, first: int, walls: Floats) -> "Segment":
        walls = both_or_neither(walls)
        score = quality.score(quality.ratios(grid, lines, walls[0], walls[1]))
        return Segment(index, lines, first, walls, np.where(np.isnan(walls[0]), np.nan, score))

    @staticmethod
    def empty(frames: int, first: int, count: int) -> "Segment":
        lines = np.empty((frames, count), np.complex64)
        return Segment(np.empty(frames, int), lines, first, np.empty((2, frames)), np.empty(frames))

    def __getitem__(self, rows: slice) -> "Segment":
        """A view."""
        return Segment(
            self.index[rows], self.lines[rows], self.first, self.walls[:, rows], self.quality[rows]
        )

    def anatomy(self, grid: Grid, *, quick: bool = False) -> Anatomy | None:
        return anatomy(grid, self.lines, self.first, self.walls, self.quality, quick=quick)


def both_or_neither(walls: Floats) -> Floats:
    """Two paths, each NaN wherever either is."""
    unseen = np.isnan(walls[0] + walls[1])
    return np.where(unseen, np.nan, walls) if np.count_nonzero(unseen) else walls


def rough(grid: Grid, segment: Segment) -> Track:
    """The tracker's own paths. The track shares no memory with the segment."""
    near_mm, far_mm = grid.depth_mm(segment.walls + segment.first)
    return Track.outer(segment.index.copy(), near_mm, far_mm, segment.quality.copy())


def refine(grid: Grid, segment: Segment) -> Track:
    """The track shares no memory with the segment."""
    found = segment.anatomy(grid)
    index, unknown = segment.index.copy(), np.full(len(segment.index), np.nan)
    if found is None:
        return Track.outer(index, unknown, unknown, unknown)
    apart = segment.walls[1] - segment.walls[0]
    resting, widest = (mean(apart[rows]) for rows in (found.diastole, found.systole))
    rise = max(widest - resting, 1e-9)
    level = (apart - resting) / rise
    paths = segment.walls + np.array(found.adventitia)[:, None]
    near, far = (layer_follower(grid)(segment.lines, path, level) for path in paths)
    walls = both_or_neither(paths + np.array([near.shift, far.shift]))
    resting += found.adventitia[1] - found.adventitia[0]
    diameter = walls[1] - walls[0]
    (near_imt, near_intima), (far_imt, far_intima) = (
        _intima(grid, segment, found, walls, side, (resting, rise), level) for side in (0, 1)
    )
    witnesses = [(2 * near.slip / rise, near_intima), (2 * far.slip / rise, far_intima)]
    speed, radius_mm = gradient(diameter, apart) or 1.0, resting * grid.pitch_mm / 2
    more, error = correction(grid, found, speed, radius_mm, witnesses)
    widened = more / 2 * (diameter - resting)
    walls = np.array([walls[0] - widened, walls[1] + widened])
    near_mm, far_mm = grid.depth_mm(walls + segment.first)
    lumen_error_mm = INTIMA_ERROR_MM
    if far_imt is None:
        near_imt, far_imt, lumen_error_mm = unknown, unknown, np.nan
    elif near_imt is None:
        near_imt, lumen_error_mm = far_imt, ASYMMETRY_MM * grid.vessel.scale
    size, distension = diameter_doubt(found), distension_doubt(found, error)
    every_frame = partial(np.full_like, unknown)
    return Track(
        index,
        near_mm,
        far_mm,
        segment.quality.copy(),
        strength=every_frame(found.levels.strength),
        clarity=every_frame(found.levels.contrast * max(found.levels.prominence, 1.0)),
        ghost=every_frame(found.ghost),
        motion_error=every_frame(error / (1 + TRAILING_CHANGE * (1 - found.aim.strain))),
        diameter_below=every_frame(size.below),
        diameter_above=every_frame(size.above),
        distension_below=every_frame(distension.below),
        distension_above=every_frame(distension.above),
        lumen_mm=diameter * grid.pitch_mm - near_imt - far_imt,
        imt_mm=far_imt,
        lumen_doubt_mm=every_frame(lumen_error_mm),
    )


def _intima(
    grid: Grid,
    segment: Segment,
    found: Anatomy,
    walls: Floats,
    side: int,
    pulse: tuple[float, float],
    level: Floats,
) -> tuple[Floats | None, Witness | None]:
    """One wall's intima-media through the beat, and the distension that its intima shows.

    `pulse` is the diameter in diastole, and its rise.
    """
    if (thickness := found.thickness[side]) is None:
        return None, None
    resting, rise = pulse
    outward, diameter = OUTWARD[side], walls[1] - walls[0]
    # The wall keeps its cross-section. That predicts the thinning roughly, and the echo's phase
    # then measures what is left.
    section = thickness * (resting - thickness)
    expected = (diameter - np.sqrt(np.maximum(diameter**2 - 4 * section, 0))) / 2
    path = walls[side] - outward * expected
    motion = layer_follower(grid, INTIMA_BLUR_S)(segment.lines, path, level)
    lumen_share = 1 - 2 * thickness / resting
    more = 2 * outward * lumen_share * gradient(motion.shift, diameter)
    thickness_mm = (expected - outward * motion.shift) * grid.pitch_mm
    return thickness_mm, Witness(more, 2 * lumen_share * motion.slip / rise)
