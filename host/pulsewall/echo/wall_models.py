"""The echo power that a wall can give, from the lumen outwards, under a beam of some width.

A wall has two mirrors, the intima and the media-adventitia boundary, and it scatters: the media
little, the adventitia much. A beam that covers the top of the vessel gets the mirrors at their true
depth, however dim, while the wall curves away and smears its scatter towards the lumen. A beam
that misses the top meets the wall obliquely. It gets only scatter, smeared both ways, on a chord.

Lengths are in steps of the profile, and each table gives a value's prior. The ranges are wide on
purpose: they say what a wall can be, and not what one simulator draws.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Floats, Ints
from pulsewall.kernels.walls import BOUNDARY, FRONT_STEPS, TEMPLATE_LENGTH, Templates, WallModels

# The boundary's mirror over the adventitia's scatter, in amplitude.
MIRRORS = {1.5: 0.25, 3.0: 0.35, 7.0: 0.28, 16.0: 0.12}
# The intima's mirror over the boundary's. Blood and intima differ little in impedance.
INTIMAS = {0.15: 0.35, 0.3: 0.42, 0.55: 0.23}
# The wall may be too thin for the pulse, or its intima lost in clutter.
NO_INTIMA = 0.02
# The media's scatter over the adventitia's, in power.
MEDIAS = {0.02: 0.5, 0.3: 0.5}
# The mean distance by which the wall's curve draws its scatter inwards, under a beam on the top.
SAGS = {0.3: 0.5, 1.5: 0.3, 6.0: 0.2}
# The standard deviation of the smear where the beam meets the wall obliquely.
SMEARS = np.array([0.7, 1.3, 2.3, 4.0, 7.0])
# A rough boundary scatters too: its amplitude over the adventitia's.
ROUGH_BOUNDARIES = {0.0: 0.6, 2.0: 0.4}
# A pulse rings on: this share of its peak power, fading over so many of its own widths.
RINGING, RINGING_WIDTHS = 0.02, 1.5
# In a living neck, sound that has bounced between layers trails a near wall's echo for longer.
CLUTTER, CLUTTER_STEPS, CLUTTERED = 0.12, 12.0, 0.2
# At the near wall and at the far wall: the power over the lumen's up to which a band may be only
# the clutter that trails a wall, and the prior of strong reverberation.
TRAILING, REVERBERANT = {-1: 100.0, 1: 0.0}, {-1: 0.1, 1: 0.02}

# The adventitia's power over the peak: of each kind with a mirror, and of each on the top without.
SCATTER = np.append(np.tile(1 / (1 + np.square(list(MIRRORS))), len(SAGS)), np.ones(len(SAGS)))
_ECHO_SAGS = np.append(np.repeat(list(SAGS), len(MIRRORS)), list(SAGS)) * np.sqrt(SCATTER)
_FINE = np.arange(-48, 48.1, 0.25)
_STEPS = np.arange(TEMPLATE_LENGTH) - BOUNDARY


class Kind(NamedTuple):
    """`spike` is the echo of a thin layer, and `edge` that of a half space."""

    number: int
    prior: float
    spike: Floats
    edge: Floats
    mirror: float
    stride: int = 1  # from one thickness to the next that its echo can be told from


def _templates(thicknesses: Ints, kinds: list[Kind], *, wall_only: bool = False) -> Templates:
    """A family of shapes, one for each thickness, for each kind with each media and intima."""
    chosen, priors, medias, intimas = np.transpose(
        [
            (at, kind.prior * MEDIAS[media] * prior, media, (share * kind.mirror) ** 2)
            for at, kind in enumerate(kinds)
            for media in MEDIAS
            for share, prior in (INTIMAS if kind.mirror else {0.0: 1.0}).items()
        ]
    )
    numbers, _, spikes, edges, mirrors, strides = (
        np.array(each)[chosen.astype(int)] for each in zip(*kinds, strict=True)
    )
    # The last thickness is none, and has no intima.
    inner = _STEPS + np.append(thicknesses, 0)[:, None]
    fine = _FINE.searchsorted(inner).clip(max=len(_FINE) - 1)
    spike, edge = (each.astype(np.float32).take(fine, axis=1) for each in (spikes, edges))
    medias, intimas, mirrors = np.array([medias, intimas, mirrors**2], np.float32)[..., None, None]
    shapes = edge[:, -1:] + mirrors * spike[:, -1:] + medias * (edge - edge[:, -1:])
    shapes[:, :-1] += intimas * spike[:, :-1]
    # Smaller numbers would be subnormal, which is slow.
    shapes = np.maximum(shapes / (1 + mirrors), 1e-9)
    if wall_only:
        shapes[:, inner < -FRONT_STEPS] = 0
    layers = np.append(np.full(len(thicknesses), 1 - NO_INTIMA), NO_INTIMA)
    return Templates(shapes, priors[:, None] * _tried(len(thicknesses), strides) * layers, numbers)


def _tried(count: int, strides: Ints) -> Floats:
    """How many of the thicknesses each one stands for, in each family. The last has no intima."""
    which, strides = np.arange(count + 1), strides[:, None]
    shares = np.where(which % strides == 0, np.minimum(strides, count - which), 0)
    return np.where(which < count, shares, 1.0)


@lru_cache(maxsize=6)  # each takes half a megabyte
def wall_models(thinnest: int, thickest: int, width: float, outward: int) -> WallModels:
    """`width` is the standard deviation of a pulse's power. `outward` is -1 at the near wall, whose
    pulses ring on into the lumen, and 1 at the far wall.

    There is a mirrored kind for each of SAGS and MIRRORS, and a ghosted one for each of MIRRORS.
    The plain kinds have no mirror: one for each of SAGS, and then one for each of SMEARS.
    """
    later = outward * _FINE
    ringing = RINGING * np.exp(-np.abs(later) / (RINGING_WIDTHS * width)) * (later > 0)
    pulse = np.exp(-0.5 * (later / width) ** 2) + ringing

    clutter = CLUTTER * np.exp(-np.abs(later) / CLUTTER_STEPS) * (later > 0)

    def smeared(smear: Floats) -> tuple[Floats, Floats]:
        spike = np.convolve(pulse, smear / smear.sum(), "same")
        return spike, np.cumsum(spike) / spike.sum()

    mirrored, ghosted, plain = [], [], []
    for which, (sag, prior) in enumerate(SAGS.items()):
        # The sag grows with the square of the distance from the beam's axis: a chi-squared law.
        inwards = np.maximum(-_FINE, 0)
        _, edge = smeared((_FINE <= 0) * np.exp(-inwards / sag / 2) / np.sqrt(inwards + 0.1))
        plain.append(Kind(which, prior, pulse, edge, 0.0))
        for kind, mirror in enumerate(MIRRORS, which * len(MIRRORS)):
            mirrored.append(Kind(kind, prior * MIRRORS[mirror], pulse, edge, mirror))
            if which == 0:
                ghosted.append(Kind(kind, MIRRORS[mirror], pulse, edge, mirror))
            if which == 0 and outward < 0:
                mirrored.append(
                    Kind(kind, CLUTTERED * MIRRORS[mirror], pulse + clutter, edge, mirror)
                )
    for kind, smear in enumerate(SMEARS, len(SAGS)):
        spike, edge = smeared(np.exp(-0.5 * (_FINE / smear) ** 2))
        for boundary, prior in ROUGH_BOUNDARIES.items():
            plain.append(Kind(kind, prior, spike, edge, boundary, 1 + (smear > 1)))
    walls = np.arange(thinnest, thickest + 1)
    return WallModels(
        _templates(walls, mirrored),
        _templates(walls, ghosted, wall_only=True),
        _templates(walls, plain),
        thinnest,
        _ECHO_SAGS,
        TRAILING[outward],
        REVERBERANT[outward],
        casts_ghosts=outward < 0,
    )
