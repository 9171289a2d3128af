"""Tells an artery's pulse from a vein's, and from anything else that moves.

An artery widens in one steep upstroke and narrows slowly. A vein has a slow double wave, and
falls as fast as it rises. So an artery's speed of widening is steep for its size, and skewed.
"""

from functools import lru_cache
from typing import NamedTuple

from pulsewall.arrays import Floats, Ints
from pulsewall.echo.grid import Grid
from pulsewall.echo.series import gaussian_taps
from pulsewall.echo.upstrokes import LONGEST_BEAT_S, REFRACTORY_S, SLOPE_BLUR_S, UPSTROKE_SHARE
from pulsewall.kernels.shape import Measures, ShapeMeter, UpstrokeRules
from pulsewall.vessels import Vessel

# Enough to see an upstroke's shape; more lines would only cost time.
SEARCH_RATE_HZ = 250.0
# Around the steepest point, where the foot and the systolic peak can lie.
FOOT_WITHIN_S = 0.22
PEAK_WITHIN_S = 0.40
# A smooth rise that takes 0.4 s has this peak speed over its height. No systole is that slow.
MIN_STEEPNESS_PER_S = 4.0
# A sine has 0. A rise that takes 40% of the cycle, as at 150 beats a minute, has 0.5.
MIN_SKEW = 0.5
# A slow rise must be lopsided, and an even one fast: 0.28 s in a cycle of 0.83 s gives 4.6.
MIN_STEEP_SKEW = 4.2
# A second rise of this share of the first makes a double wave; a dicrotic wave is smaller.
DOUBLE_WAVE_SHARE = 0.4
# Beyond a vein's reach, whatever follows the upstroke.
SURELY_ARTERIAL_STEEP_SKEW = 10.0
# As fast as a smooth rise of 0.2 s.
SURELY_ARTERIAL_STEEPNESS_PER_S = 8.0
# A double wave can happen to be lopsided, but it is still just two harmonics. The sharp foot of an
# artery's pulse puts a tenth of its amplitude or more above them.
MIN_OVERTONES = 0.06


class Shape(NamedTuple):
    rise_mm: float = 0.0
    steepness_per_s: float = 0.0
    skew: float = 0.0
    second_rise: float = 0.0  # as a share of the upstroke's
    overtones: float = 0.0  # of the last whole beat; 1 without one

    @property
    def unmistakable(self) -> bool:
        """Steeper and more lopsided than a vein or a muscle gets."""
        steep = self.steepness_per_s >= SURELY_ARTERIAL_STEEPNESS_PER_S
        return steep and self.steepness_per_s * self.skew >= SURELY_ARTERIAL_STEEP_SKEW

    @property
    def arterial(self) -> bool:
        steep_skew = self.steepness_per_s * self.skew
        return (
            self.steepness_per_s >= MIN_STEEPNESS_PER_S
            and self.skew >= MIN_SKEW
            and self.overtones >= MIN_OVERTONES
            and steep_skew >= MIN_STEEP_SKEW
            and (self.second_rise < DOUBLE_WAVE_SHARE or steep_skew >= SURELY_ARTERIAL_STEEP_SKEW)
        )

    def is_pulse_of(self, vessel: Vessel) -> bool:
        least_mm, most_mm = vessel.distension_mm
        return least_mm <= self.rise_mm <= most_mm and (self.arterial or not vessel.has_heart)


def latest_pulse(grid: Grid, distance_mm: Floats, index: Ints) -> tuple[Shape, int]:
    """The shape of a distance that may have gaps, and the frame of its last upstroke."""
    if len(index) < 2:
        return Shape(), 0
    rate_hz = min(grid.frame_rate_hz, SEARCH_RATE_HZ)
    step = grid.frame_rate_hz / rate_hz
    found, start = _meter(rate_hz).uneven(distance_mm, index, step)
    return _shape(found, rate_hz), int(start + step * found.last_upstroke)


def shape_of(distance_mm: Floats, rate_hz: float) -> Shape:
    """Describes an evenly sampled distance that has no gaps."""
    return _shape(_meter(rate_hz).even(distance_mm), rate_hz)


def _shape(found: Measures, rate_hz: float) -> Shape:
    steepness_per_s = found.steepness * rate_hz
    return Shape(found.rise, steepness_per_s, found.skew, found.second_rise, found.overtones)


@lru_cache(maxsize=8)
def _meter(rate_hz: float) -> ShapeMeter:
    rules = UpstrokeRules(UPSTROKE_SHARE, REFRACTORY_S * rate_hz, LONGEST_BEAT_S * rate_hz)
    taps = gaussian_taps(SLOPE_BLUR_S * rate_hz, False)
    return ShapeMeter(rules, taps, int(FOOT_WITHIN_S * rate_hz), int(PEAK_WITHIN_S * rate_hz))
