"""Finds the intima in front of a media-adventitia boundary.

The thesis splits an echo into its pulses at the knots of its unwrapped analytic phase. Here that
is done on the mean of many aligned lines, so that the weak intima stands clear of noise. Each
pulse is then placed by its envelope, which unlike a knot does not move with the pulses' relative
strength.
"""

from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Complexes, Floats
from pulsewall.echo.grid import Grid
from pulsewall.kernels.lines import align_runs
from pulsewall.kernels.series import peaks

# The intima's echo over the media-adventitia's: blood and intima differ little in impedance.
INTIMA_SHARE_RANGE = (0.11, 0.75)
# The media scatters less than the adventitia, which is measured over this span behind the boundary.
# An intima that does not stand above the media's speckle needs a twin in the other wall.
MEDIA_SHARE, ADVENTITIA_MM, TWIN_WITHIN_MM = 0.8, (0.35, 0.8), 0.15
PLAIN_SHARE = 0.2  # of the boundary's echo: no media's speckle reaches it
# Over the lumen's median amplitude. Speckle or noise reaches it once in thousands of peaks.
MIN_INTIMA_CONTRAST = 3.5
# With a second echo this strong where the intima should be, either could be it.
RIVAL_SHARE = 0.7
# An intima is the lumen's edge: over this span in front of it, no echo has this share of its own.
FRONT_MM, FRONT_SHARE = (0.35, 0.7), 0.25
# Two pulses are apart if the envelope between them sinks to this share of the weaker one, or if
# the phase breaks from its straight line by this many radians.
VALLEY_SHARE = 0.8
KNOT_RADIANS = 0.6
# Speckle lies behind an interface, so a pulse is placed on its flank that faces the lumen, at this
# share of its peak. It is read at these distances from its sample.
FLANK_SHARE, FLANK_SAMPLES = 0.85, np.arange(-3, 1.01, 0.125)


class Intima(NamedTuple):
    thickness: float  # of the intima-media, in samples
    is_plain: bool  # it is too strong to be the media's speckle
    is_edge: bool  # the lumen is dark in front of it


def believed(
    grid: Grid, near: Intima | None, far: Intima | None
) -> tuple[float | None, float | None]:
    """The two thicknesses. The near intima often lies in the tail of the stronger echo before it,
    so it counts only if it matches the far one."""
    if far is None or not far.is_edge:
        return None, None
    within = TWIN_WITHIN_MM * grid.vessel.scale / grid.pitch_mm
    if near and abs(near.thickness - far.thickness) <= within:
        return near.thickness, far.thickness
    return None, far.thickness if far.is_plain else None


def find_intima(
    grid: Grid, line: Complexes, outward: int, wall: float, lumen_level: float
) -> Intima | None:
    """`line` runs from the lumen outwards, and has the boundary at sample `wall`."""
    envelope = np.abs(line).astype(np.float64) + 1e-30
    weakest, strongest = (share * envelope[round(wall)] for share in INTIMA_SHARE_RANGE)
    found = peaks(envelope, max(weakest, MIN_INTIMA_CONTRAST * lumen_level))
    inside_mm = (wall - found) * grid.pitch_mm
    thinnest_mm, thickest_mm = grid.vessel.wall_mm
    found = found[(inside_mm >= thinnest_mm) & (inside_mm <= thickest_mm)]
    if len(found) == 0:
        return None
    *rivals, at = found[np.argsort(envelope[found])].tolist()
    if envelope[at] > strongest or not _apart(line, envelope, at, round(wall)):
        return None
    if rivals and envelope[rivals[-1]] > RIVAL_SHARE * envelope[at]:
        return None
    inner, outer = _flanks(line, outward * grid.wavenumber, np.array([at, wall]))
    start, end = (round(wall) + grid.wall_samples(each) for each in ADVENTITIA_MM)
    behind = envelope[min(start, len(envelope) - 1) : end]
    speckle = MEDIA_SHARE * float(behind @ behind / len(behind)) ** 0.5
    is_plain = envelope[at] >= min(speckle, PLAIN_SHARE * envelope[round(wall)])
    end, start = (max(at - grid.wall_samples(each), 0) for each in FRONT_MM)
    is_edge = envelope[start : end + 1].max() <= FRONT_SHARE * envelope[at]
    return Intima(outer - inner, is_plain, is_edge)


def _flanks(line: Complexes, wavenumber: float, pulses: Floats) -> list[float]:
    places = pulses[:, None] + FLANK_SAMPLES
    read = align_runs(
        line[None], np.zeros((places.size, 1), int), places.reshape(-1, 1), 1, wavenumber
    )
    envelopes = np.abs(read).reshape(places.shape)
    flanks, middle = [], len(FLANK_SAMPLES) // 2
    for place, envelope in zip(places.tolist(), envelopes.tolist(), strict=True):
        at = envelope.index(max(envelope[middle:]), middle)
        level = FLANK_SHARE * envelope[at]
        while at > 1 and envelope[at - 1] > level:
            at -= 1
        beyond = (envelope[at] - level) / max(
            envelope[at] - envelope[at - 1], envelope[at] - level, 1e-30
        )
        flanks.append(place[at] - beyond * (place[at] - place[at - 1]))
    return flanks


def _apart(line: Complexes, envelope: Floats, inner: int, outer: int) -> bool:
    if envelope[inner : outer + 1].min() <= VALLEY_SHARE * envelope[inner]:
        return True
    turns = line[inner + 1 : outer + 1] * line[inner:outer].conj()
    return bool(np.abs(np.angle(turns * turns.sum().conjugate())).sum() >= KNOT_RADIANS)
