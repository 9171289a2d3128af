"""Follows one layer of a wall alone, once its echo is known from some seconds of lines.

The tracker's window is wide, for safety, so it also holds the intima, which moves more than the
media-adventitia boundary, and the tissue, which moves less.
"""

import math
from functools import lru_cache

import numpy as np

from pulsewall.echo.grid import Grid
from pulsewall.echo.series import gaussian_taps
from pulsewall.kernels.layer import LayerFollower

# The window on one layer, in cycles of the carrier: about one pulse.
SIGMA_CYCLES = 0.8
# It is cut off this many standard deviations from its middle, or further.
REACH = 2.4
# An echo under this share of its usual strength has slipped from the window, or from the beam.
MIN_STRENGTH = 0.45
STRENGTH_BLUR_S = 0.03


@lru_cache(maxsize=8)
def layer_follower(grid: Grid, blur_s: float = 0.0) -> LayerFollower:
    """A weak echo's phase may be averaged over `blur_s`."""
    sigma = SIGMA_CYCLES * grid.cycle_mm / grid.pitch_mm
    count = 8 * math.ceil(2 * REACH * sigma / 8)  # whole vectors
    window = np.exp(-0.5 * ((np.arange(count) - (count - 1) / 2) / sigma) ** 2)
    strength = gaussian_taps(STRENGTH_BLUR_S * grid.frame_rate_hz, False)
    phase = gaussian_taps(blur_s * grid.frame_rate_hz, False) if blur_s else None
    return LayerFollower(window, grid.wavenumber, MIN_STRENGTH, strength, phase)
