"""The likelihood of one wall's echoes, for each model of a wall at each place and brightness."""

import math

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.wall_models import SCATTER, SMEARS
from pulsewall.kernels.walls import SCALES, WallLikelihood, WallModels, WallProfile, weigh_boundary

# Side lobes and ringing leave this much of a wall's power in any lumen.
DYNAMIC_RANGE = 2000.0
# Peak powers are tried this far apart, downwards from that of the brightest echo.
SCALE_STEP = 3.0
# The adventitia's power over the tissue's: the mean and the spread of its logarithm. Its fibres lie
# along the wall, so it can be very bright only where the beam is square to it.
SQUARE_BRIGHTNESS, OBLIQUE_BRIGHTNESS = (1.0, 2.2), (0.8, 1.4)
# An adventitia is seldom darker than the tissue: the spread of the logarithm, on that side.
DARKNESS_SPREAD = 1.0

# For each kind of wall: its adventitia's power over its peak, and the prior on its brightness.
_ADVENTITIA = np.append(SCATTER, np.full(len(SMEARS), 0.6))[:, None]
_MEAN, _SPREAD = np.repeat(
    [SQUARE_BRIGHTNESS, OBLIQUE_BRIGHTNESS], [len(SCATTER), len(SMEARS)], axis=0
).T[..., None]


def weigh(
    power: Floats,
    in_wall: Floats,
    models: WallModels,
    levels: tuple[float, float],
    span: tuple[float, float],
    only_mirrors: bool = False,
) -> WallLikelihood | None:
    """`power` runs from the lumen outwards. The boundary is looked for within `span`.

    `in_wall` sums the log odds that the samples in front of each are wall, by how they move.
    `levels` are the lumen's power and the tissue's.
    """
    lumen, tissue = levels
    first, last = max(math.ceil(span[0]), 1), min(math.floor(span[1]), len(power) - 2)
    if last < first:
        return None
    peak = float(power[first : last + 1].max())
    floor = lumen + peak / DYNAMIC_RANGE
    tissue = max(tissue / floor, 1.0)
    brightest = round(math.log(max(peak / floor, 1.0), SCALE_STEP))
    scales = [SCALE_STEP ** (brightest - each) for each in range(SCALES)]
    logs = np.log((_ADVENTITIA * scales + 1) / tissue)
    surprise = ((logs - _MEAN) / _SPREAD) ** 2 + (np.minimum(logs, 0) / DARKNESS_SPREAD) ** 2
    priors = np.exp(-0.5 * surprise) / (_SPREAD + DARKNESS_SPREAD)
    profile = WallProfile(power / floor, in_wall, tissue, first, last, only_mirrors)
    return weigh_boundary(models, profile, scales, priors)
