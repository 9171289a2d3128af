"""Matching models of a wall to a profile of echo power."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pulsewall.arrays import Floats, Ints
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.series import doubles
from pulsewall.kernels.simd import BEST

TEMPLATE_LENGTH: int = lib.PW_TEMPLATE
SCALES: int = lib.PW_SCALES
BOUNDARY: int = lib.PW_BOUNDARY
FRONT_STEPS: int = lib.PW_FRONT


class Templates:
    """Models of some kinds of wall, at some thicknesses. Each expects a power of 1 + scale x shape.

    The likelihood of a sample is expected^(-2/3) / (1 + power / (2 expected))^2. That is the cube
    root of the density of speckle, seen in two looks, whose mean is itself in doubt by some 2 dB.
    The root is taken because three neighbouring samples share one pulse.
    """

    def __init__(self, shapes: Floats, priors: Floats, kinds: Ints) -> None:
        """`shapes` are families x thicknesses x samples. Each family is of one of the `kinds`."""
        if shapes.shape != (*priors.shape, TEMPLATE_LENGTH) or kinds.shape != shapes.shape[:1]:
            raise ValueError(f"a template has {TEMPLATE_LENGTH} samples, a prior and a kind")
        self.kinds, self.thicknesses = int(kinds.max()) + 1, shapes.shape[1]
        tried = priors > 0
        spare = 0, -int(tried.sum()) % lib.PW_BLOCK
        blocks = np.pad(shapes[tried], (spare, (0, 0)))
        blocks = blocks.reshape(-1, lib.PW_BLOCK, TEMPLATE_LENGTH).transpose(0, 2, 1)
        self._shapes = np.ascontiguousarray(blocks, np.float32)
        self._priors = np.pad(priors[tried], spare)
        groups = np.abs(kinds)[:, None] * self.thicknesses + np.arange(self.thicknesses)
        self._fixed = [
            ffi.from_buffer("float[]", self._shapes),
            ffi.from_buffer("int[]", np.pad(groups[tried], spare).astype(np.intc)),
            len(self._priors),
        ]
        self._weights: dict[float, Any] = {}

    def described(self, scales: Sequence[float], priors: Floats) -> list[Any]:
        """The fields of a `pw_templates`. `priors` are kinds x scales.

        A scale is a model's peak power over the lumen's. Its weights are kept, so use few.
        """
        if len(scales) != SCALES or priors.shape != (self.kinds, SCALES):
            raise ValueError(f"each kind needs a prior at {SCALES} scales")
        for scale in set(scales) - self._weights.keys():
            logs = np.log(1 + np.float32(scale) * self._shapes).sum(axis=1).ravel().astype(float)
            logs = 4 / 3 * logs - 2 * TEMPLATE_LENGTH * np.log(scale)
            self._weights[scale] = doubles(self._priors * np.exp(logs))
        weights = [self._weights[scale] for scale in scales]
        return [*self._fixed, scales, weights, doubles(priors.ravel()), self.thicknesses]


class WallModels(NamedTuple):
    """The fields of `pw_wall_models` in c/boundary.h, which explains them."""

    mirrored: Templates
    ghosted: Templates
    plain: Templates
    thinnest: int
    sags: Floats
    clutter: float
    reverberant: float
    casts_ghosts: bool


class WallProfile(NamedTuple):
    """The fields of `pw_wall_profile` in c/boundary.h, which explains them."""

    power: Floats
    in_wall: Floats
    tissue: float
    first: int
    last: int
    only_mirrors: bool


class WallLikelihood(NamedTuple):
    """The last two axes of each likelihood are the wall's thickness and its place."""

    first: int  # the step of the first place
    places: Floats  # in steps; a peak's is between them
    sag: Floats  # at each place, the mean sag of the echo: in steps, and a mirror has none
    ghosted: Floats  # at each place, the part of `mirror` that has strong ghosts in the lumen
    mirror: Floats
    tilted: Floats  # on the top of the vessel, but with no mirror
    oblique: Floats  # for each oblique kind


def weigh_boundary(
    models: WallModels, profile: WallProfile, scales: Sequence[float], priors: Floats
) -> WallLikelihood | None:
    """`priors` are the mirrored kinds and then the plain ones x scales. None if nothing fits."""
    power, in_wall, tissue, first, last, only_mirrors = profile
    if not (1 <= first <= last <= len(power) - 2 and len(in_wall) == len(power)):
        raise ValueError("a boundary must lie within the profile")
    mirrored, ghosted, plain, thinnest, sags, *lumen = models
    tilted, rows = len(sags) - mirrored.kinds, mirrored.thicknesses
    banks = [
        mirrored.described(scales, priors[: mirrored.kinds]),
        ghosted.described(scales, priors[: ghosted.kinds]),
        plain.described(scales, priors[mirrored.kinds :]),
    ]
    kinds = mirrored.kinds, ghosted.kinds, tilted, plain.kinds - tilted
    kept = doubles(sags), doubles(power), doubles(in_wall)
    wall = ffi.new("pw_wall_models *", [*banks, *kinds, thinnest, rows, kept[0], *lumen])
    given = ffi.new("pw_wall_profile *", [*kept[1:], len(power), tissue, first, last, only_mirrors])
    all_rows, start = lib.PW_MIRROR + (2 + kinds[-1]) * rows, ffi.new("int *")
    out = np.empty(all_rows * (last + 1 - first))
    if (count := lib.pw_weigh_boundary(BEST, wall, given, doubles(out), start)) < 0:
        raise MemoryError
    if count == 0:
        return None
    found = out[: all_rows * count].reshape(all_rows, count)
    each = found[lib.PW_MIRROR :].reshape(-1, rows, count)
    return WallLikelihood(start[0], found[0], found[1], found[2], each[0], each[1], each[2:])
