"""The kernels for short waveforms, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import ndimage, signal, stats

from pulsewall.echo.pulse_shape import Shape, shape_of
from pulsewall.echo.upstrokes import find_upstrokes
from pulsewall.kernels.series import blur, cubic_at, gradient, mean_over, peaks, value_at
from pulsewall.kernels.shape import ShapeMeter, UpstrokeRules
from pulsewall.kernels.simd import BEST, SCALAR

METER = ShapeMeter(UpstrokeRules(0.45, 28, 160), np.ones(1), 22, 40)


@pytest.mark.parametrize("simd", sorted({SCALAR, BEST}))
@pytest.mark.parametrize(("count", "taps"), [(1, 1), (1, 9), (5, 31), (16, 3), (17, 5), (333, 25)])
def test_a_blur_is_scipy_s(simd, count, taps):
    rng = np.random.default_rng(count)
    values, weights = rng.normal(size=2 * count)[::2], rng.normal(size=taps)
    expected = ndimage.correlate1d(values, weights, mode="nearest")
    np.testing.assert_allclose(blur(values, weights, simd), expected, atol=1e-12)


@pytest.mark.parametrize("distance", [1, 2, 2.5, 3, 11.2, 1000])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 5, 400])
def test_peaks_are_scipy_s(count, distance):
    for seed in range(10):
        values = np.random.default_rng(seed).normal(size=count)
        expected, _ = signal.find_peaks(values, height=-0.3, distance=distance)
        assert peaks(values, -0.3, distance).tolist() == expected.tolist()


def test_of_equal_peaks_the_earlier_stays():
    assert peaks(np.array([0.0, 1, 0, 1, 1, 0, 1, 0]), 0.5, 3).tolist() == [1, 6]


def test_the_shape_of_a_wave_of_half_cosines():
    corners, levels = [0, 20, 50, 60, 100], [0.0, 2.0, 0.8, 1.1, 0.0]
    beat = np.concatenate(
        [
            low + (high - low) * (1 - np.cos(np.pi * np.arange(length) / length)) / 2
            for low, high, length in zip(levels[:-1], levels[1:], np.diff(corners), strict=True)
        ]
    )
    wave = np.tile(beat, 3)
    upstrokes = find_upstrokes(np.gradient(wave), 100)
    shape = METER.even(wave)
    assert shape.rise == pytest.approx(2)
    assert shape.steepness == pytest.approx(np.pi / 2 / 20, rel=0.01)
    assert shape.skew == pytest.approx(stats.skew(np.gradient(wave)), rel=0.01)
    assert shape.second_rise == pytest.approx(0.3 / 2, rel=0.03)
    assert upstrokes == pytest.approx((10, 110, 210))
    assert shape.last_upstroke == pytest.approx(210)
    power = np.abs(np.fft.rfft(beat)[1:]) ** 2
    assert shape.overtones == pytest.approx((power[2:].sum() / power.sum()) ** 0.5, rel=0.03)


def test_a_wave_with_gaps_has_the_shape_of_its_straight_bridges():
    at = 1000 + np.flatnonzero(np.random.default_rng(0).random(900) > 0.1)
    wave = np.exp(np.sin(at / 40) + 0.4 * np.sin(at / 20))
    wave[[0, 50, 51, -1]] = np.nan
    known = ~np.isnan(wave)
    even = np.interp(np.arange(at[1], at[-2], 2.5), at[known], wave[known])
    shape, start = METER.uneven(wave, at, 2.5)
    assert (start, shape.rise > 0) == (at[1], True)
    assert shape == pytest.approx(METER.even(even))


@pytest.mark.parametrize("count", [1, 2, 30])
def test_reading_between_samples_is_numpy_s(count):
    rng = np.random.default_rng(count)
    values, places = rng.normal(size=count), rng.uniform(-2, count + 1, (3, 20))
    np.testing.assert_allclose(value_at(values, places), np.interp(places, range(count), values))
    assert np.isnan(value_at(values, np.array([np.nan]))).all()


@pytest.mark.parametrize("count", [4, 5, 40])
@pytest.mark.parametrize("order", [np.sort, np.asarray])
def test_a_cubic_is_read_exactly_and_any_wave_at_its_samples(count, order):
    rng = np.random.default_rng(count)
    times, cubic = rng.uniform(0.5, 1.5, count).cumsum(), np.polynomial.Polynomial([1, -2, 3, 0.5])
    places, wave = order(rng.uniform(-1, times[-1] + 1, 99)), rng.normal(size=count)
    expected = cubic(places.clip(times[0], times[-1]))
    np.testing.assert_allclose(cubic_at(times, cubic(times), 2, places), expected)
    np.testing.assert_allclose(cubic_at(times, wave, 2, times), wave, atol=1e-9)


def test_means_and_gradients_leave_out_what_is_unknown():
    values = np.array([9, 1, np.nan, 3, 8, np.nan, 9])
    means = mean_over(values, np.array([0.2, -5, 4, 3]), np.array([3.4, 1, 5, 2]))
    np.testing.assert_array_equal(means, [2, 5, np.nan, np.nan])
    assert gradient(5 - 3 * values, values + 1e6) == pytest.approx(-3)
    assert gradient(values, np.full(7, np.nan)) == 0


@pytest.mark.parametrize("wave", [np.ones(50), -np.arange(50.0), np.empty(0), np.full(9, np.nan)])
def test_a_wave_with_no_upstroke_has_no_shape(wave):
    assert shape_of(wave, 100) == Shape()
