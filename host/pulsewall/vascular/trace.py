"""A signal sampled at any times, which can be read between its samples."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from pulsewall.arrays import Bools, Floats
from pulsewall.echo.series import smooth
from pulsewall.kernels.series import CUBIC_POINTS, cubic_at
from pulsewall.vascular.pulse import MAX_BRIDGE_S

# The grid on which pulses are compared. A pulse has nothing near its Nyquist limit of 250 Hz.
STEP_S = 0.002
# Midway between samples the cubic's weights are (-1, 9, 9, -1) / 16. This sums their squares.
MIDWAY_NOISE = 0.64


@dataclass(frozen=True, eq=False)
class Trace:
    time_s: Floats
    values: Floats
    gaps_s: Floats  # before each sample, and after the last: infinite at both ends

    def at(self, times_s: Floats) -> Floats:
        """The cubic through the four nearest samples; level beyond both ends.

        A straight line would blur the signal more between samples than on them, and so pull a
        delay towards whole frames.
        """
        return cubic_at(self.time_s, self.values, MAX_BRIDGE_S, times_s)

    def density(self, times_s: Floats) -> Floats:
        """Samples to each step of the grid, up to 1; 0 in a break and beyond both ends."""
        gap_s = self.gaps_s[np.searchsorted(self.time_s, times_s)]
        return np.asarray(np.minimum(STEP_S / gap_s, 1.0) * (gap_s <= MAX_BRIDGE_S))

    def unbroken(self, from_s: Floats, to_s: Floats) -> Bools:
        """Whether each span lies within the trace, and holds no break."""
        breaks = np.flatnonzero(self.gaps_s > MAX_BRIDGE_S)
        first, last = self.time_s.searchsorted(from_s), self.time_s.searchsorted(to_s)
        return np.asarray(breaks.searchsorted(first) == breaks.searchsorted(last, "right"))

    def noise_kept(self, times_s: Floats) -> Floats:
        """The share of a sample's noise power that `at` shows. The rest is only hidden: it still
        moves whatever is fitted to many samples."""
        part = np.interp(times_s, self.time_s, np.arange(len(self.time_s))) % 1
        return np.asarray(1 - (1 - MIDWAY_NOISE) * 4 * part * (1 - part))


def trace_of(time_s: Floats, values: Floats) -> Trace | None:
    """Leaves out what is not finite, and averages samples that are closer than the grid.

    None if too few are left to read between.
    """
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if len(time_s) >= CUBIC_POINTS and (time_s[1:] - time_s[:-1]).min() < 0.95 * STEP_S:
        # The small lead keeps rounding from moving a sample that lies on a bin's edge.
        bins = np.floor((time_s - time_s[0]) / STEP_S + 1e-4)
        starts = np.flatnonzero(np.diff(bins, prepend=-1))
        counts = np.diff(starts, append=len(bins))
        time_s, values = (np.add.reduceat(each, starts) / counts for each in (time_s, values))
    if len(time_s) < CUBIC_POINTS:
        return None
    return Trace(time_s, values, np.concatenate([[np.inf], time_s[1:] - time_s[:-1], [np.inf]]))


def finer(rows: Floats, factor: int) -> Floats:
    """Evenly spaced values with `factor` steps for each of theirs, by the same cubic as `at`."""
    around = np.arange(rows.shape[1] - 1)[:, None] + np.arange(-1, 3)
    return np.asarray(rows.take(around, axis=1, mode="clip") @ _weights(factor)).reshape(
        len(rows), -1
    )


@cache
def _weights(factor: int) -> Floats:
    u = np.arange(factor) / factor
    outer = -u * (u - 1) * (u - 2), u * (u * u - 1)
    return np.array([outer[0], 3 * (u * u - 1) * (u - 2), -3 * u * (u + 1) * (u - 2), outer[1]]) / 6


def grid_s(start_s: float, end_s: float) -> Floats:
    return np.arange(round(start_s / STEP_S), round(end_s / STEP_S)) * STEP_S


def per_step(values: Floats) -> Floats:
    """`numpy.gradient`, which spends most of its time on checks when a row is short."""
    slope = np.empty(len(values))
    slope[1:-1] = (values[2:] - values[:-2]) / 2
    slope[0], slope[-1] = values[1] - values[0], values[-1] - values[-2]
    return slope


def blurred(values: Floats, sigma_s: float) -> Floats:
    """Smooths values on the grid, without lowering their peaks."""
    return smooth(values, sigma_s / STEP_S, keep_peaks=True)
