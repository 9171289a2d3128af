"""Matching models of a wall, against the likelihood written out in NumPy."""

import numpy as np
import pytest

from pulsewall.echo.wall_likelihood import weigh
from pulsewall.echo.wall_models import wall_models
from pulsewall.kernels.walls import TEMPLATE_LENGTH, Templates, WallProfile, weigh_boundary

SCALES = (0.5, 3.0, 9.0, 2187.0)


def likelihood(shapes, chances, kinds, power, places, priors):
    windows = power[places[:, None] + np.arange(TEMPLATE_LENGTH)]
    out = np.zeros((len(priors), shapes.shape[1], len(places)))
    for scale, prior in zip(SCALES, priors.T, strict=True):
        for family, chance, kind in zip(
            1 + scale * shapes[:, :, None], chances, kinds, strict=True
        ):
            each = family ** (-2 / 3) / (1 + windows / (2 * family)) ** 2
            out[kind] += prior[kind] * chance[:, None] * each.prod(axis=2)
    return out


@pytest.mark.parametrize("count", [0, 1, 7, 32, 33, 41])
def test_it_is_the_formula_at_every_place(kernels, count):
    rng = np.random.default_rng(count)
    shapes = 10 ** rng.uniform(-4, 0, (7, 3, TEMPLATE_LENGTH)) * (rng.random(TEMPLATE_LENGTH) > 0.1)
    bank = shapes, rng.random((7, 3)) * (rng.random((7, 3)) > 0.2), rng.permutation(7) % 4
    power, places = rng.exponential(3, 40 + TEMPLATE_LENGTH), rng.choice(41, count, replace=False)
    priors = rng.random((4, len(SCALES)))
    found = kernels.match_walls(Templates(*bank), power, places, SCALES, priors)
    np.testing.assert_allclose(found, likelihood(*bank, power, places, priors), rtol=1e-4)


def test_a_hopeless_place_gets_nothing_and_spoils_no_other(kernels):
    bank = np.ones((1, 1, TEMPLATE_LENGTH)), np.ones((1, 1)), np.zeros(1, int)
    power, places = np.repeat([1e12, 5.0], TEMPLATE_LENGTH), np.array([0, TEMPLATE_LENGTH])
    priors = np.ones((1, len(SCALES)))
    hopeless, fitting = kernels.match_walls(Templates(*bank), power, places, SCALES, priors)[0, 0]
    assert hopeless == 0
    assert fitting == pytest.approx(likelihood(*bank, power, places, priors)[0, 0, 1], rel=1e-4)


@pytest.mark.parametrize("span", [(0, 20), (5, 39), (9, 8)])
def test_a_boundary_may_not_leave_the_profile(span):
    profile = WallProfile(np.ones(40), np.zeros(40), 1.0, *span, only_mirrors=False)
    with pytest.raises(ValueError, match="within the profile"):
        weigh_boundary(wall_models(5, 9, 1.2, 1), profile, SCALES, np.ones((20, len(SCALES))))


@pytest.mark.parametrize("edge", range(40, 48))
def test_a_band_is_found_at_its_edge_wherever_that_falls_among_the_places_first_tried(edge):
    power = 1 + 100 / (1 + np.exp(-2.0 * (np.arange(110) - edge)))
    wall = weigh(power, np.zeros(110), wall_models(5, 9, 1.2, 1), (1.0, 100.0), (10, 100))
    chances = wall.tilted.sum(axis=0)
    assert wall.places[chances.argmax()] == pytest.approx(edge, abs=2)
    assert chances[chances.argmax() - 3 :][:7].all()
