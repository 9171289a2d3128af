"""Corrects the movement of the two boundary echoes by what else moves with each wall.

Speckle under an echo slides and changes through the beat, and so adds an error to its movement. The
intima and the adventitia have speckle of their own, and a wall keeps its volume, so each of them
measures the same distension again.
"""

import math
from typing import NamedTuple

from pulsewall.echo.anatomy import Anatomy
from pulsewall.echo.grid import Grid
from pulsewall.echo.walls import BEAM_MM, BEAM_SPREAD

# What is left when the wall's law turns the intima's movement into the boundary's.
LAW_ERROR = 0.02
# A mirror is the better witness while speckle has less than this share of its echo's power.
FAINT_SPECKLE = 0.05
# A slip is the most that is likely: the standard error is this share of it.
SLIP_ERROR = 0.75
# Speckle that lags behind a mirror changes the echo. So a lag is at most so many slips.
# A band of speckle also slips as it is stretched, by this length over the radius, with no lag.
MOST_LAG_SLIPS, STRETCH_CYCLES = 1.5, 0.5
# Geometry makes a lag twice the sag over the radius. Simulated necks show that the models find only
# two thirds of a sag.
SAG_LAG = 3.0
BEAM_MM2 = BEAM_MM**2 * math.exp(2 * BEAM_SPREAD**2)  # the mean square, over all beams


class Witness(NamedTuple):
    """Both are shares of the boundaries' own distension."""

    more: float  # how much more distension it shows
    error: float


def correction(
    grid: Grid,
    found: Anatomy,
    speed: float,
    radius_mm: float,
    walls: list[tuple[float, Witness | None]],
) -> Witness:
    """`speed` is the boundaries' movement over the tracked echoes'. Each wall gives its
    boundary's slip and its intima, as if both walls moved alike."""
    more = variance = 0.0
    for slip, intima in walls:
        weight = slip**2 / (slip**2 + intima.error**2 + LAW_ERROR**2) if intima else 0.0
        more += weight * intima.more / 2 if intima else 0.0
        variance += (1 - weight) * slip**2 / 4

    near, far = found.speeds
    adventitia = Witness(
        (near.speed + far.speed) / 2 / speed - 1, math.hypot(near.error, far.error) / 2
    )
    weight = variance / (variance + adventitia.error**2 + 1e-12)
    weight *= found.levels.speckle / (found.levels.speckle + FAINT_SPECKLE)
    more += weight * (adventitia.more - more)
    error = math.sqrt((1 - weight) * SLIP_ERROR**2 * variance + weight * adventitia.error**2)

    # Scatter from x beside the axis moves less than the top of the wall, by (x / radius) squared.
    # A sag is seen in the profile, so it needs no slip.
    rivals = found.boundaries
    sag = (rivals.near.sag + rivals.far.sag) / (rivals.near.place + rivals.far.place)
    amplitude = found.levels.speckle**0.5
    lag = amplitude * BEAM_MM2 * (grid.vessel.scale / radius_mm) ** 2
    stretch = STRETCH_CYCLES * grid.cycle_mm / radius_mm * min(2 * amplitude, 1)
    lateral = math.sqrt(max((walls[0][0] ** 2 + walls[1][0] ** 2) / 4 - stretch**2, 0))
    lag = found.aim.strain * (min(lag, MOST_LAG_SLIPS * lateral) + SAG_LAG * sag)
    return Witness(more + lag, math.hypot(error, lag / 2))
