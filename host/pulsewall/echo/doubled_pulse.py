"""Recognises a pulser that fires twice, so that every echo has a copy some millimetres deeper."""

from functools import lru_cache

import numpy as np

from pulsewall.arrays import Complexes, Floats, Ints
from pulsewall.echo.grid import Grid

# A closer copy only lengthens the pulse. The furthest is a delay of 13 µs.
DELAY_RANGE_MM = (1.2, 10.0)
BAND = (0.65, 1.25)  # over the centre frequency
# A copy makes the spectrum ripple, by its own strength in the logarithm. Speckle's ripples stay
# under this many standard deviations, and a weaker copy is no worse than a reverberation.
MIN_SIGNIFICANCE, MIN_STRENGTH = 6.2, 0.45
LOG_SPECKLE_SD = 0.64
# Two lone walls ripple the spectrum too. A pulser repeats the faint echoes as well, so that the
# line's phase alone is this much like itself at the delay.
MIN_LIKENESS = 0.14
# Of the strongest echo: anything less is rounding, and anything more may be those two walls.
FAINTEST, STRONGEST = 1e-4, 0.2


def is_doubled(grid: Grid, lines: Complexes) -> bool:
    """Whether any of these lines shows it."""
    (first, last), width = map(grid.samples, DELAY_RANGE_MM), lines.shape[1]
    last, size = min(last, width // 3), 1 << (2 * width).bit_length()
    if last <= first:
        return False
    bins, window = _band(grid.wavenumber, size)
    logs = np.log(np.abs(np.fft.fft(lines, size).take(bins, axis=1)) + 1e-15)
    ripples = np.fft.rfft((logs - (logs @ window)[:, None]) * window, size)
    strengths = 2 * np.abs(ripples[:, first:last])
    looks = len(bins) * width / size / 1.5  # the window's noise bandwidth is 1.5 bins
    least = max(MIN_STRENGTH, MIN_SIGNIFICANCE * LOG_SPECKLE_SD * (2 / looks) ** 0.5)
    return any(
        strength[at] >= least and _repeats(line, first + at)
        for line, strength, at in zip(lines, strengths, strengths.argmax(axis=1), strict=True)
    )


def _repeats(line: Complexes, delay: int) -> bool:
    share = np.abs(line) / (np.abs(line).max() + 1e-30)
    phase = np.exp(1j * np.angle(line)) * share / (share + FAINTEST) * (share < STRONGEST)
    return bool(abs(np.vdot(phase[:-delay], phase[delay:])) > MIN_LIKENESS * (len(line) - delay))


@lru_cache(maxsize=4)
def _band(wavenumber: float, size: int) -> tuple[Ints, Floats]:
    """The bins of the echoes' band, and a window on them that adds up to 1."""
    low, high = (round(each * wavenumber / (2 * np.pi) * size) for each in BAND)
    window = np.hanning(high - low).astype(np.float32)
    return np.arange(low, high) % size, window / window.sum()
