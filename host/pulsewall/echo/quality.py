"""The score of "Ultrasound Signal Quality Parameterization for Image-free Evaluation of Arterial
Stiffness". It is made of ratios, so it does not depend on gain."""

import math

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.echo.grid import Grid
from pulsewall.echo.pairs import WALL_REACH_MM
from pulsewall.kernels.lines import wall_ratios

ENERGY_OFFSETS_DB = np.array([[10.0], [8.0]], np.float32)  # near wall, far wall
DB_PER_NEPER = 20 / math.log(10)  # NumPy's natural logarithm is several times quicker than log10
ENERGY_CAP, WIDTH_CAP = 40.0, 20.0
# The paper does not state its region of interest. This one gives a sharp echo at 5 MHz the width
# ratio that it reports for good walls, 8 to 10.
REGION_MM = 4.0
PEAK_SEARCH_MM = 0.3


def ratios(grid: Grid, lines: Complexes, near: Floats, far: Floats) -> Floats:
    """Lines x (near, far) x (amplitude, width, energy), for walls given in samples."""
    search, region, margin = map(grid.samples, (PEAK_SEARCH_MM, REGION_MM, WALL_REACH_MM))
    return wall_ratios(lines, near, far, search=search, region=region, margin=margin)


def wall_scores(wall_ratio: Floats) -> Floats:
    """Lines x (near, far), each 0 to 60."""
    # The paper takes 20 log10 of an energy ratio, and its thresholds depend on that.
    _, width, energy = wall_ratio.T
    above_db = np.maximum(DB_PER_NEPER * np.log(np.maximum(energy, 1)) - ENERGY_OFFSETS_DB, 0)
    return np.asarray(np.minimum(2 * above_db, ENERGY_CAP) + np.minimum(2 * width, WIDTH_CAP)).T


def score(wall_ratio: Floats) -> Floats:
    """0 to 100 for each line. The two walls' caps add up to 120."""
    walls = wall_scores(wall_ratio)
    return np.asarray(np.minimum(walls[..., 0] + walls[..., 1], 100))
