"""Tracks laid end to end as one evenly sampled record of the artery."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from pulsewall.arrays import Bools, Floats
from pulsewall.echo.series import bridge
from pulsewall.echo.track import ROWS, Track
from pulsewall.vessels import CAROTID, Vessel

# A straight line over a longer gap would cut the corners of an upstroke.
MAX_BRIDGE_S = 0.045
# Longer breaks are shortened to this, so that memory follows the frames and not the clock.
MAX_BREAK_S = 1.0


@dataclass(frozen=True, eq=False)
class Pulse:
    rate_hz: float
    time_s: Floats
    diameter_mm: Floats  # with every gap bridged
    trusted: Bools  # measured, or in a gap short enough to bridge
    unbroken: Bools  # not in a break between two holds on the artery
    rows: Track  # the same samples, NaN where not measured
    vessel: Vessel = CAROTID


def lay_out(tracks: list[Track], rate_hz: float, vessel: Vessel = CAROTID) -> Pulse | None:
    if not tracks:
        return None
    joined = Track.join(tracks)
    longest = max(round(MAX_BREAK_S * rate_hz), 2)
    steps = np.minimum(joined.index[1:] - joined.index[:-1], longest)
    for end in accumulate(len(track.index) for track in tracks[:-1]):
        steps[end - 1] = longest
    slots = np.concatenate([[0], steps.cumsum()])
    at = np.arange(slots[-1] + 1)
    rows, frames = joined, joined.index.astype(float)
    if len(at) > len(slots):
        spread = np.full((len(ROWS) - 1, len(at)), np.nan)
        spread[:, slots] = [getattr(joined, name) for name in ROWS[1:]]
        rows, frames = Track(at, *spread), np.interp(at, slots, joined.index)
    diameter_mm = rows.far_mm - rows.near_mm
    measured = (~np.isnan(diameter_mm)).nonzero()[0]
    if len(measured) < 2:
        return None
    gap = np.zeros(len(at))
    if len(measured) < len(at):
        after = np.searchsorted(measured, at)
        gap = np.diff(measured, prepend=-longest, append=len(at) + longest)[after]
        gap[measured] = 0
    time_s = frames / rate_hz
    trusted = gap <= max(MAX_BRIDGE_S * rate_hz, 2)
    return Pulse(rate_hz, time_s, bridge(diameter_mm), trusted, gap < longest, rows, vessel)
