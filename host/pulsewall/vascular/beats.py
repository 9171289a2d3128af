"""Cuts a pulse into beats, and measures each."""

from dataclasses import dataclass

import numpy as np

from pulsewall.arrays import Bools, Floats
from pulsewall.echo import pulse_shape
from pulsewall.echo.series import mean_along, median, slope, smooth
from pulsewall.echo.upstrokes import SLOPE_BLUR_S, find_upstrokes
from pulsewall.kernels.series import value_at
from pulsewall.vascular.pulse import Pulse

# Passes the pulse's first 15 harmonics or so, and halves the noise at 100 frames a second.
DENOISE_S = 0.009
# Beats are compared on a grid this fine.
GRID_S = 0.005
# The diameter must be seen to stop falling before the foot, and to stop rising after the peak.
SETTLED_S = 0.02


@dataclass(frozen=True, eq=False)
class Beats:
    """Every whole upstroke, one value each. Places are in samples of the pulse."""

    steepest: Floats
    foot: Floats
    peak: Floats
    end: Floats  # the next foot; NaN if the beat's end was not seen
    before: Floats  # samples since the last upstroke; NaN if there was none to see
    diameter_mm: Floats
    distension_mm: Floats
    seen: Bools  # whether the upstroke is free of gaps
    misshape: Floats  # RMS difference from the typical beat, as a share of the distension

    def __len__(self) -> int:
        return len(self.foot)

    @property
    def last(self) -> Floats:
        """Where each beat ends, or its peak if the end was not seen."""
        return np.fmax(self.end, self.peak)


def denoised(values: Floats, rate_hz: float) -> Floats:
    return smooth(values, DENOISE_S * rate_hz, keep_peaks=True)


def find_beats(pulse: Pulse) -> Beats | None:
    speed = slope(pulse.diameter_mm, pulse.rate_hz, SLOPE_BLUR_S)
    steepest = find_upstrokes(speed, pulse.rate_hz, valid=pulse.unbroken)
    if len(steepest) == 0:
        return None
    breaks = (~pulse.unbroken).nonzero()[0].searchsorted(steepest)
    intervals = np.where(breaks[1:] == breaks[:-1], steepest[1:] - steepest[:-1], np.nan)
    known = intervals[~np.isnan(intervals)]
    period_s = median(known) / pulse.rate_hz if len(known) else 1.0

    lead_s = min(pulse_shape.FOOT_WITHIN_S, 0.35 * period_s)
    lag_s = min(pulse_shape.PEAK_WITHIN_S, 0.55 * period_s)
    if not pulse.vessel.has_heart:  # a pump may take half its cycle to fill the tube
        lead_s, lag_s = 0.4 * period_s, 0.5 * period_s
    lead = round(lead_s / GRID_S)
    offsets = np.arange(-lead, round(lag_s / GRID_S) + 1) * (GRID_S * pulse.rate_hz)
    places = steepest[:, None] + offsets
    shapes = value_at(denoised(pulse.diameter_mm, pulse.rate_hz), places)
    nearest = np.minimum(np.maximum(np.rint(places).astype(int), 0), len(pulse.trusted) - 1)
    inside = (places >= 0) & (places <= len(pulse.trusted) - 1) & pulse.unbroken[nearest]

    # The foot and the peak are placed on the typical beat. Each beat's own extremes would be
    # pushed outwards by noise, which would read as a greater distension.
    cover = inside.sum(axis=1)
    typical = _typical(shapes[cover == cover.max()], lead)
    foot, peak = int(typical[: lead + 1].argmin()), lead + int(typical[lead:].argmax())
    settled = round(SETTLED_S / GRID_S)
    span = slice(max(foot - settled // 2, 0), peak + settled + 1)
    whole = inside[:, span].all(axis=1) & (typical[peak] > typical[foot])
    if not whole.any():
        return None

    # A cycle can slip unnoticed in a gap on the steep part; one on the plateau does no harm.
    needed = [*range(foot, min(2 * lead - foot, peak)), peak]
    feet, spans = places[:, foot], np.concatenate([[np.nan], intervals, [np.nan]])
    rise = shapes[:, peak] - shapes[:, foot]
    return Beats(
        steepest=steepest[whole],
        foot=feet[whole],
        peak=places[whole, peak],
        end=(feet + spans[1:])[whole],
        before=spans[:-1][whole],
        diameter_mm=shapes[whole, foot],
        distension_mm=rise[whole],
        seen=pulse.trusted[nearest[whole][:, needed]].all(axis=1),
        misshape=_misshape(shapes[whole], inside[whole], typical, foot, peak),
    )


def _typical(shapes: Floats, steepest: int) -> Floats:
    """The mean of the middle half: deaf to odd beats, and smoother than a median."""
    ordered = np.sort(shapes - shapes[:, steepest, None], axis=0)
    trim = (len(ordered) + 1) // 4
    return mean_along(ordered[trim : len(ordered) - trim])


def _misshape(shapes: Floats, inside: Bools, typical: Floats, foot: int, peak: int) -> Floats:
    unit = (typical - typical[foot]) / (typical[peak] - typical[foot])
    rise = np.maximum(shapes[:, peak] - shapes[:, foot], 1e-9)
    error = ((shapes - shapes[:, foot, None]) / rise[:, None] - unit) * inside
    return np.asarray(np.sqrt((error**2).sum(axis=1) / inside.sum(axis=1)))
