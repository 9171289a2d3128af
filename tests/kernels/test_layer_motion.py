"""The kernels that measure how a layer moves, on echoes whose movement is known."""

import numpy as np
import pytest

from pulsewall.kernels.layer import LayerFollower
from pulsewall.kernels.simd import BEST, SCALAR
from pulsewall.kernels.speeds import SpeedMisfits
from tests.kernels.test_lines import WAVENUMBER, echoes, noise

LEVEL = (1 - np.cos(np.linspace(0, 6 * np.pi, 200))) / 2
PATH = 50 + 2 * LEVEL


def follower(length):
    window = np.exp(-0.5 * ((np.arange(length) - (length - 1) / 2) / 1.6) ** 2)
    return LayerFollower(window, WAVENUMBER, 0.45, np.ones(1), None)


@pytest.mark.parametrize("length", [8, 16])
def test_a_layer_that_outruns_its_path_is_followed(kernels, length):
    beyond = 0.4 * LEVEL + 0.05 * np.sin(np.arange(200))
    shift, slip = kernels.follow_layer(follower(length), echoes(PATH + beyond), PATH, LEVEL)
    assert np.ptp(shift - beyond) < 0.05
    assert slip < 0.05


def test_an_echo_that_changes_with_the_pulse_may_have_slipped(kernels):
    lines = echoes(PATH) * np.float32(1 + LEVEL)[:, None]
    # Its amplitude doubles. The templates are means, so they span about 0.6 of the logarithm.
    assert kernels.follow_layer(follower(8), lines, PATH, LEVEL).slip == pytest.approx(
        0.62 / WAVENUMBER, rel=0.1
    )


def test_only_a_faded_or_unseen_echo_has_no_shift(kernels):
    lines, path = echoes(PATH), PATH.copy()
    lines[70:75] *= 0.2
    path[120] = np.nan
    shift, _ = kernels.follow_layer(follower(8), lines, path, LEVEL)
    assert np.flatnonzero(np.isnan(shift)).tolist() == [70, 71, 72, 73, 74, 120]


@pytest.mark.parametrize("simd", sorted({SCALAR, BEST}))
@pytest.mark.parametrize(("count", "width"), [(1, 1), (3, 2), (8, 40)])
def test_the_misfits_and_their_sums_are_their_formulas(simd, count, width):
    levels, radians, speeds = noise((count, width)), np.linspace(-2, 3, count), np.arange(-5, 6) / 7
    found = SpeedMisfits(levels, radians, speeds, 0.02, simd)
    pulse = np.eye(width) + 0.6 * (np.eye(width, k=1) + np.eye(width, k=-1))
    steady = np.abs(levels.T @ np.exp(1j * np.outer(radians, speeds)) / count) ** 2
    unexplained = 1 - pulse @ steady / (pulse @ (np.abs(levels) ** 2).mean(axis=0))[:, None]
    np.testing.assert_allclose(found.unexplained, unexplained, atol=1e-5)

    samples, strains = np.arange(1, min(width, 9)), np.array([0.0, 3.3, -7.1])
    rows = np.rint(4 + np.outer(strains, 5.5 / samples - 1)).astype(int).clip(0, len(speeds) - 3)
    picked = (unexplained + 0.02)[samples[:, None], rows[..., None] + np.arange(3)]
    expected = picked.prod(axis=1) ** -0.5
    fitted = found.fit(5.5, range(-2, 9), strains, range(4, 7), -0.5)
    np.testing.assert_allclose(fitted, expected / expected.max(), rtol=1e-3)
