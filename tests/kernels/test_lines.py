"""The kernels that read analytic lines, on echoes whose place is known in closed form."""

import numpy as np
import pytest

from pulsewall.kernels.lines import (
    MAX_STRIP,
    align,
    align_runs,
    echo_strength,
    shift_taps,
    wall_ratios,
)
from pulsewall.kernels.tracker import Rules

WAVENUMBER = 2.9
RULES = Rules(WAVENUMBER, acceleration=4500.0, memory_s=0.08, patience_s=0.15, min_energy=0.05)


def echoes(places, width=120, sigma=1.8):
    behind = np.arange(width) - np.asarray(places)[:, None]
    return np.exp(-0.5 * (behind / sigma) ** 2 + 1j * WAVENUMBER * behind).astype(np.complex64)


def noise(shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)).astype("f4").view("c8")[..., 0]


@pytest.mark.parametrize("length", [1, 7, 16, 45, MAX_STRIP])
def test_alignment_is_its_filter(kernels, length):
    lines, taps = noise((6, 90)), shift_taps(WAVENUMBER)
    steps, width = taps.shape
    centres = np.array([0, 3, 40, 41, 88, 89]) + np.array([0, 1, 77, 255, 128, 9]) / steps
    padded, expected = np.pad(lines, ((0, 0), (MAX_STRIP, MAX_STRIP))), []
    for line, centre in zip(padded, centres, strict=True):
        first = MAX_STRIP + int(centre) - length // 2 - (width // 2 - 1)
        windows = line[first + np.arange(length)[:, None] + np.arange(width)]
        expected.append(windows @ taps[round(centre % 1 * steps)])
    out = kernels.align(lines, centres, length, WAVENUMBER)
    np.testing.assert_allclose(out, expected, atol=1e-5)


def test_alignment_holds_a_moving_echo_still(kernels):
    places = np.linspace(50, 53, 17)
    strips = kernels.align(echoes(places), places, 24, WAVENUMBER)
    np.testing.assert_allclose(strips, echoes(np.full(17, 12), 24), atol=0.03)


def test_a_run_is_the_mean_of_its_aligned_lines():
    lines, rows = noise((9, 60)), np.array([[8, 0, 3], [2, 2, 5]])
    centres = np.array([[1.5, 30.2, np.nan], [58.9, 7.0, 20.7]])
    each = align(lines[rows.ravel()], centres.ravel(), 13, WAVENUMBER).reshape(2, 3, 13)
    found = align_runs(lines, rows, centres, 13, WAVENUMBER)
    np.testing.assert_allclose(found, each.mean(axis=1), atol=1e-5)
    for wrong in (rows + 1, rows - 1):
        with pytest.raises(ValueError, match="one of the lines"):
            align_runs(lines, wrong, centres, 13, WAVENUMBER)


def test_an_echo_s_strength_is_its_mean_where_it_was_seen():
    places, gains = np.array([20, 25, 30, 35, 40, 45.0]), np.float32([9, 1, 2, 4, 8, 16])
    position = np.where([0, 0, 0, 1, 1, 0], np.nan, places)[None]
    (strength,) = echo_strength(echoes(places) * gains[:, None], position, 2)
    one = 1 + 2 * np.exp(-0.5 / 1.8**2)
    np.testing.assert_allclose(strength / one, [np.nan, 1, 1.5, 2, np.nan, 16], rtol=1e-5)


def test_alignment_on_nothing_gives_zeros(kernels):
    centres = np.array([np.nan, np.inf, -1e300, 1e12])
    assert not kernels.align(noise((4, 50)), centres, 16, WAVENUMBER).any()


@pytest.mark.parametrize("rate_hz", [50, 100, 500])
def test_the_tracker_follows_a_known_path(kernels, rate_hz):
    time_s = np.arange(rate_hz) / rate_hz
    # At 50 lines a second this moves by more than half a cycle from line to line.
    places = 60 + 4 * (1 - np.cos(2 * np.pi * 2.5 * time_s))
    lines = echoes(places) + 0.01 * noise((rate_hz, 120))
    path = kernels.track(RULES, lines, np.full(rate_hz, 1 / rate_hz), 60.0)
    np.testing.assert_allclose(path, places, atol=0.05)


def test_the_tracker_gives_up_when_the_echo_goes(kernels):
    lines = echoes(np.full(100, 60.0))
    lines[40:] = 0
    path = kernels.track(RULES, lines, np.full(100, 0.01), 60.0)
    np.testing.assert_allclose(path[:40], 60, atol=0.01)
    assert np.isnan(path[40:]).all()


def test_the_quality_ratios_of_square_echoes():
    line = np.ones((1, 200), np.complex64)
    line[0, 48:53], line[0, 146:156] = 10, 20j
    ratios = wall_ratios(line, np.array([50.0]), np.array([150.0]), search=3, region=50, margin=20)
    np.testing.assert_allclose(ratios[0], [[10, 50 / 5, 100], [20, 50 / 10, 400]])
