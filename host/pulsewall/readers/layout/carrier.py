"""The carrier of echo lines: whether they have one, and its frequency."""

import math
from functools import lru_cache

import numpy as np

from pulsewall.acquisition import Acquisition
from pulsewall.arrays import Floats
from pulsewall.errors import InputError

# Where the carrier of an A-mode probe can lie. Below it are the amplifier's recovery and hum.
_LOWEST_HZ = 0.8e6
_HIGHEST_HZ = 30e6
_SMOOTHING = 0.1
_TRIALS = 100
# Echoes from the first 8 mm have lost little of their high frequencies to the tissue.
_SHALLOW_S = 10e-6
# Echoes of one probe lie within this ratio of its centre frequency, at any depth of a neck.
SAME_PROBE_RATIO = 1.5
# Tissue only lowers the frequency, so the echoes cannot lie as far above it.
_HIGHEST_RATIO = 1.25
# Consecutive lines correlate at least this well where they hold more echo than noise.
_COHERENT = 0.5
_ABOVE_NOISE = 0.15  # below this they hold no echo whose frequency could be judged
# RF swings about as far down as up. An envelope's peaks are this many times its troughs, over the
# whole line and in most stretches of it: a switch's spike in real RF makes only one of them so.
_ONE_SIDED, _ONE_SIDED_STRETCH = 2.5, 1.4
_EXTREME = 0.005  # of the samples lie beyond a peak or a trough
_STRETCHES = 8  # of a line; each is short enough to have one offset
# Echoes between 0.7 and 1.15 times the centre frequency are at least this like themselves a quarter
# of its cycle later, and at most this half a cycle later. A cycle needs so many samples to show it.
_QUARTER_CYCLE, _HALF_CYCLE, _FINE_PERIOD = -0.2, -0.55, 12

MISMATCH = "The echoes are near"
ENVELOPE = (
    "The lines swing only one way, like an envelope or a rectified signal: tracking needs the RF "
    "echoes, with an offset that keeps their troughs."
)


class NoCarrierError(InputError):
    """The file was read, and its lines are not RF echoes."""


def is_plainly_tuned(pairs: Floats, acq: Acquisition) -> bool:
    """Most lines plainly swing at the centre frequency. That is far quicker to see than a fault."""
    period = acq.sample_rate_hz / acq.center_frequency_hz
    if not pairs.size or not _FINE_PERIOD <= period < pairs.shape[-1] / _STRETCHES:
        return False
    deep = _centred(pairs[..., pairs.shape[-1] // 20 :])
    first, second = deep[:, 0].ravel(), deep[:, 1].ravel()
    lags = 0, 1, round(period / 4), round(period / 2)
    alike, *later = (float(first[: len(first) - lag] @ second[lag:]) for lag in lags)
    next_sample, quarter, half = (each / (alike + 1e-300) for each in later)
    is_echo = alike > _COHERENT * float(first @ first)
    is_no_harmonic = next_sample > math.cos(4 * math.pi / period)
    return is_echo and is_no_harmonic and quarter > _QUARTER_CYCLE and half < _HALF_CYCLE


def is_envelope(pairs: Floats) -> bool:
    """An envelope's bumps can be tracked as if they were cycles, to a wrong distension."""
    if not len(lines := pairs[:, 0]):
        return False
    whole = lines.shape[1] // _STRETCHES * _STRETCHES
    lines = lines.astype(np.float32)
    stretches = lines[:, :whole].reshape(len(lines), _STRETCHES, -1)[:, 1:]  # past the ring-down
    ordered = np.sort(stretches)
    swings = ordered - ordered[..., [ordered.shape[-1] // 2]]
    swings = swings[swings.any(axis=(1, 2))]
    if not len(swings):
        return False
    lows, highs = _extremes(swings)
    is_throughout = 2 * (highs > -_ONE_SIDED_STRETCH * lows).sum(axis=1) > _STRETCHES - 1
    if not is_throughout.any():
        return False
    low, high = _extremes(np.sort(swings.reshape(len(swings), -1)))
    # One channel of 8 may be the RF.
    return bool(np.mean((high > -_ONE_SIDED * low) & is_throughout) > 0.9)


def _extremes(ordered: Floats) -> tuple[Floats, Floats]:
    skip = round(_EXTREME * ordered.shape[-1])
    return ordered[..., skip], ordered[..., -1 - skip]


def mismatch(pairs: Floats, acq: Acquisition) -> str | None:
    """The probe's frequency is the only ruler that the echoes hold for the sample rate."""
    found_hz = carrier_hz(pairs, acq.sample_rate_hz) if pairs.size else None
    if not found_hz or 1 / SAME_PROBE_RATIO <= found_hz / acq.center_frequency_hz <= _HIGHEST_RATIO:
        return None
    if _likeness(_centred(pairs[..., pairs.shape[-1] // 5 :])) <= _ABOVE_NOISE:
        return None
    return (
        f"{MISMATCH} {found_hz / 1e6:g} MHz, far from the centre frequency of "
        f"{acq.center_frequency_hz / 1e6:g} MHz: check that, and the sample rate of "
        f"{acq.sample_rate_hz / 1e6:g} MS/s, which scales every millimetre."
    )


def carrier_hz(pairs: Floats, sample_rate_hz: float) -> float | None:
    """The probe's centre frequency, from pairs of consecutive lines; None with no carrier."""
    found_hz = _strongest_band_hz(pairs, sample_rate_hz)
    if found_hz is None:
        return None
    shallow = _centred(pairs[..., : round(_SHALLOW_S * sample_rate_hz)])
    if _likeness(shallow) > _COHERENT:
        shallow_hz = _strongest_band_hz(shallow, sample_rate_hz) or 0.0
        if found_hz < shallow_hz < SAME_PROBE_RATIO * found_hz:
            found_hz = shallow_hz
    # Rounded, so that one recording gives one answer in volts and in codes.
    return float(f"{found_hz:.2g}")


def _strongest_band_hz(pairs: Floats, sample_rate_hz: float) -> float | None:
    """Noise differs between the two lines of a pair, so their cross-spectrum leaves it out."""
    # The transmit pulse's ring-down is the largest thing in a line, and is often clipped.
    lines = _centred(pairs[..., -_quick_length(pairs.shape[-1] * 19 // 20) :])
    # Only the very ends are tapered: shallow echoes are nearest to the probe's own frequency.
    spectra = np.fft.rfft(lines * _taper(lines.shape[-1]))
    trials_hz, bands = _bands(lines.shape[-1], sample_rate_hz)
    power = np.maximum((spectra[:, 0] * spectra[:, 1].conj()).real.sum(axis=0), 0)
    level = bands @ (power[: bands.shape[1]] / (power.max() + 1e-300)).astype(np.float32)
    peaks = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] >= level[2:])) + 1
    if not len(peaks) or level[peaks].max() < 0.1 * level[0]:
        return None
    peak_hz = trials_hz[peaks[level[peaks].argmax()]]
    bin_hz = sample_rate_hz / lines.shape[-1]
    first = math.floor(0.6 * peak_hz / bin_hz) + 1
    band = power[first : math.ceil(1.4 * peak_hz / bin_hz)]
    total = float(band.sum())
    return bin_hz * (first + float(band @ np.arange(len(band))) / total) if total else None


def _centred(lines: Floats) -> Floats:
    return np.asarray(lines - lines.sum(axis=-1, keepdims=True) / lines.shape[-1])


def _likeness(pairs: Floats) -> float:
    """Of the two lines of each pair: 1 if they are the same, and 0 for noise."""
    return 2 * float(np.vdot(pairs[:, 0], pairs[:, 1])) / (float(np.vdot(pairs, pairs)) + 1e-300)


def _quick_length(most: int) -> int:
    """The longest with only small factors, as a transform of a prime length is slow."""
    return (
        max(
            odd << ((most // odd).bit_length() - 1)
            for odd in (1, 3, 5, 7, 9, 15)
            if odd <= max(most, 1)
        )
        if most
        else 1
    )


@lru_cache(maxsize=4)
def _bands(samples: int, sample_rate_hz: float) -> tuple[Floats, Floats]:
    """The frequencies that are tried, and each one's weights over the spectrum."""
    top_hz = min(_HIGHEST_HZ, 0.45 * sample_rate_hz)
    frequency_hz = np.fft.rfftfreq(samples, 1 / sample_rate_hz)
    trials_hz = np.geomspace(min(_LOWEST_HZ, top_hz / 4), top_hz, _TRIALS)
    away = (frequency_hz[frequency_hz < 1.4 * top_hz] / trials_hz[:, None] - 1) / _SMOOTHING
    return trials_hz, np.where(np.abs(away) < 7, np.exp(-0.5 * away**2), 0).astype(np.float32)


@lru_cache(maxsize=4)
def _taper(samples: int) -> Floats:
    return np.minimum(50 * np.hanning(samples), 1)
