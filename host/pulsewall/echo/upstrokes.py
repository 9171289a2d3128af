"""The one detector of upstrokes, for diameters, pressures and flows alike."""

from pulsewall.arrays import Bools, Floats
from pulsewall.kernels.shape import UpstrokeRules, upstrokes

# Blurs the dicrotic notch and noise, but not an upstroke of 80 ms or more.
SLOPE_BLUR_S = 0.018
# 214 beats a minute: nothing closer is a second beat.
REFRACTORY_S = 0.28
# A dicrotic wave rises at under a third of the upstroke's speed.
UPSTROKE_SHARE = 0.45
# Holds an upstroke at any heart rate above 38 a minute.
LONGEST_BEAT_S = 1.6


def find_upstrokes(
    speed: Floats,
    rate_hz: float,
    *,
    valid: Bools | None = None,
    share: float = UPSTROKE_SHARE,
    refractory_s: float = REFRACTORY_S,
    longest_beat_s: float = LONGEST_BEAT_S,
) -> Floats:
    """The steepest point of each upstroke, in samples of `speed`, the wave's smoothed slope.

    An upstroke reaches `share` of the usual one's speed. Only `valid` samples count.
    """
    rules = UpstrokeRules(share, refractory_s * rate_hz, longest_beat_s * rate_hz)
    return upstrokes(speed, valid, rules)
