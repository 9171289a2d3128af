"""The movement of the layers around a wall, against the closed form for a volume that is kept."""

import numpy as np
import pytest

import pulsewall as pw
from pulsewall.echo.aim import SINES, aim
from pulsewall.echo.grid import Grid
from pulsewall.echo.profiles import WallView
from pulsewall.echo.strain import STRAINS, Strain
from tests import sketch

WAVE = sketch.pulse(sketch.seconds(7))
AXIS_MM, RADIUS_MM = 15.5, 3.5


def tissue(seed, move, nearest_mm=RADIUS_MM, level=0.15):
    """Scatterers behind both walls. `move` takes each one's distance from the axis's depth."""
    rng = np.random.default_rng(seed)
    return [
        (AXIS_MM + side * move(away_mm), rng.normal(0, level))
        for side in (-1, 1)
        for away_mm in rng.uniform(nearest_mm, nearest_mm + 4, 70)
    ]


def kept_volume(widening_mm, offset_mm=0.0):
    """What a line that passes `offset_mm` from the axis sees."""
    area = (RADIUS_MM + widening_mm / 2) ** 2 - RADIUS_MM**2
    return lambda away_mm: away_mm * np.sqrt(1 + area / (away_mm**2 + offset_mm**2))


def strains(move, wall_mm, seed):
    frames = sketch.frames(tissue(seed, move, wall_mm), 32, snr_db=50)
    grid = Grid(sketch.ACQ, frames.shape[1])
    path, inside = move(wall_mm) / grid.pitch_mm, round(wall_mm / grid.pitch_mm)
    for side in (-1, 1):
        at = AXIS_MM / grid.pitch_mm + side * path
        runs = WallView(grid, grid.lines(frames), at, inside, 42, side).means(
            np.arange(32)[:, None]
        )
        yield Strain(grid, runs, path - path.mean(), inside, side)


RISE_MM = np.linspace(0, 0.5, 32)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("move", "expected"), [(kept_volume(RISE_MM), 1), (lambda away_mm: away_mm + RISE_MM / 2, 0)]
)
def test_the_strain_is_one_where_volume_is_kept_and_none_where_tissue_is_rigid(
    move, expected, seed
):
    for wall in strains(move, RADIUS_MM, seed):
        assert STRAINS[wall.likelihood.argmax()] == pytest.approx(expected, abs=0.3)
        assert wall.at(round(RADIUS_MM / 0.077)).speed == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("sine", [0.0, 0.55, 0.7])
def test_the_strain_shows_the_angle_of_a_chord(sine):
    offset_mm, wall_mm = RADIUS_MM * sine, RADIUS_MM * (1 - sine**2) ** 0.5
    near, far = strains(kept_volume(RISE_MM, offset_mm), wall_mm, 0)
    aimed = aim(near.likelihood, far.likelihood, 1.0)
    if sine:
        assert SINES[aimed.chords.argmax()] == pytest.approx(sine, abs=0.1)
        assert aimed.chords.max() > 5 * aimed.square
    else:
        assert aimed.chords[SINES > 0.6].max() < aimed.square / 5


def test_a_slide_that_fades_outwards_shows_as_a_shear():
    def at(strain):
        return np.exp(-0.5 * ((STRAINS - strain) / 0.1) ** 2)

    even, sheared = aim(at(1), at(1), 1.0), aim(at(1.6), at(0.4), 1.0)
    assert even.shear < 0.1 < 0.5 < sheared.shear
    assert sheared.tilted > 2 * sheared.square
    # Real walls are far brighter than their tissue, and show that pattern when well aimed.
    assert aim(at(1.6), at(0.2), 400.0).shear < 0.1


@pytest.mark.parametrize("turn", [-0.5, 0.5])
def test_the_intima_corrects_a_boundary_whose_speckle_slides(turn):
    """Speckle that grows with the pulse, an eighth of a cycle off, turns the echo's phase."""
    echoes = sketch.vessel(0.15 * WAVE)
    slid = [(echoes[0][0] + turn * 0.04, 0.4 * WAVE), (echoes[2][0] - turn * 0.04, 0.4 * WAVE)]
    layered, bare = (
        pw.analyze(sketch.frames([*walls, *slid], len(WAVE)), sketch.ACQ).distension_um - 150
        for walls in (echoes, echoes[::2])
    )
    assert abs(bare) > 7
    assert abs(layered) < abs(bare) / 3


@pytest.mark.parametrize("seed", range(3))
def test_speckle_on_the_axis_is_not_taken_to_lag(seed):
    """One line has no width, so its speckle is stretched but moves as the wall does."""
    behind = tissue(seed, kept_volume(0.45 * WAVE), RADIUS_MM + 0.3, level=0.2)
    frames = sketch.frames([*sketch.vessel(0.45 * WAVE), *behind], len(WAVE))
    assert pw.analyze(frames, sketch.ACQ).distension_um == pytest.approx(450, rel=0.015)


@pytest.mark.parametrize("gap_mm", [-1.0, 1.2, 1.5, 1.8, 2.4])
@pytest.mark.parametrize("side", [-1, 1])
def test_a_still_echo_brighter_than_the_wall_beside_it_is_never_the_wall(side, gap_mm):
    move = kept_volume(0.45 * WAVE)
    ghost = AXIS_MM + side * (RADIUS_MM - gap_mm), 2.5
    echoes = [*sketch.vessel(0.45 * WAVE), *tissue(1, move, level=0.05), ghost]
    report = pw.analyze(sketch.frames(echoes, len(WAVE)), sketch.ACQ)
    assert report.diameter_mm is None or report.diameter_mm == pytest.approx(7, abs=0.1)


@pytest.mark.parametrize(("in_front", "resolved"), [(0.0, True), (0.15, False)])
def test_an_echo_with_another_in_front_of_it_is_no_intima(in_front, resolved):
    inner = sketch.vessel(0.45 * WAVE, imt_mm=1.1, intima=in_front)[1::2]
    echoes = [*sketch.vessel(0.45 * WAVE, imt_mm=0.6), *inner]
    report = pw.analyze(sketch.frames(echoes, len(WAVE)), sketch.ACQ)
    assert (report.status, report.lumen is not None) == ("ok", resolved)
