"""The quick look at a carrier, against pulses of a known frequency."""

import numpy as np
import pytest
from scipy.signal import gausspulse, hilbert

import pulsewall as pw
from pulsewall.readers.layout.carrier import is_plainly_tuned


def pairs(carrier_hz, sample_rate_hz, bandwidth, noise=0.1):
    rng = np.random.default_rng(0)
    pulse = gausspulse(np.arange(-150, 151) / sample_rate_hz, carrier_hz, bandwidth)
    lines = np.array([np.convolve(rng.normal(size=3000), pulse, "same") for _ in range(2)])
    return 512 + lines[:, None] / lines.std() + rng.normal(0, noise, (2, 2, 3000))


@pytest.mark.parametrize("bandwidth", [0.2, 0.6])
@pytest.mark.parametrize("sample_rate_hz", [62e6, 67e6, 100e6])
def test_only_the_stated_carrier_is_plainly_tuned(sample_rate_hz, bandwidth):
    acq = pw.Acquisition(sample_rate_hz=sample_rate_hz)
    for ratio in (0.9, 1.0):
        assert is_plainly_tuned(pairs(5e6 * ratio, sample_rate_hz, bandwidth), acq)
    for ratio in (0.25, 0.5, 0.62, *np.arange(1.3, 6, 0.1)):
        assert not is_plainly_tuned(pairs(5e6 * ratio, sample_rate_hz, bandwidth), acq), ratio


@pytest.mark.parametrize("spoil", [np.abs, lambda rf: np.abs(hilbert(rf)), np.zeros_like])
def test_an_envelope_or_a_blank_is_not_plainly_tuned(spoil):
    assert not is_plainly_tuned(spoil(pairs(5e6, 100e6, 0.6) - 512), pw.Acquisition())
