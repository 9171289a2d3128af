"""The augmentation index and the ejection time, from the turns in one beat's pressure.

A beat is given on the grid, with the steepest point of its upstroke at a known step.
"""

import math
from typing import NamedTuple

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.series import between_samples, standard_deviation
from pulsewall.kernels.series import peaks
from pulsewall.vascular.estimate import NORMAL_95, Estimate
from pulsewall.vascular.feet import tangent_foot
from pulsewall.vascular.trace import STEP_S, blurred, per_step

# Keeps the notch and the shoulders, which last 30 ms or more.
LANDMARK_BLUR_S = 0.013
# Ejection shortens less than the period does: it lasts this share of the period's root, in s.
EJECTION_RANGE, USUAL_EJECTION = (0.24, 0.44), 0.32
# The valve's closing bends the pulse through this last share of ejection.
CLOSING_SHARE = 0.12
# A turn must stand this far out of the noise. A notch must also bend the pulse by this share of
# the foot's bend, and a second wave turn its slope by this share of the steepest.
MIN_OVER_NOISE, MIN_NOTCH_BEND, MIN_SECOND_WAVE = 4.0, 0.1, 0.02
# The heart's own wave rises fastest this soon after the foot, and has slowed to this share of that
# by its shoulder.
FIRST_RISE_S, MAX_SHOULDER_SLOPE = 0.09, 0.6
# A carotid's second wave is never further down the pulse than this: a bend there is the run-off's.
LOWEST_AUGMENTATION = -0.45
# The notch lies somewhere between the end of forward flow and the valve's closing: an SD.
NOTCH_ERROR_S = 0.009
# Of the pulse, as an SD: the wall's law is not known, and its viscosity rounds the first peak.
AUGMENTATION_ERROR = 0.028


class Landmarks(NamedTuple):
    """Each is None if the pulse does not show it."""

    augmentation: Estimate | None  # the second systolic wave less the first, over the pulse
    ejection_s: Estimate | None  # from the foot to the dicrotic notch


def landmarks(pressure: Floats, noise: Floats, steepest: int, period_s: float) -> Landmarks:
    """`noise` is a sample of what noise and the differences between beats leave in `pressure`."""
    foot = tangent_foot(pressure, steepest)
    if not 0 <= foot < steepest:
        return Landmarks(None, None)
    waves = _derivatives(pressure)
    noises = [standard_deviation(each[steepest:]) for each in _derivatives(noise)]
    steps = math.sqrt(period_s) / STEP_S
    bend = waves[2]
    found = peaks(bend, max(MIN_NOTCH_BEND * bend[:steepest].max(), MIN_OVER_NOISE * noises[2]))
    found = found[
        (found >= foot + EJECTION_RANGE[0] * steps) & (found <= foot + EJECTION_RANGE[1] * steps)
    ]
    ejection, ejection_s = USUAL_EJECTION * steps, None
    if len(found):
        ejection = float(between_samples(bend, found)[np.argmax(bend[found])]) - foot
        ejection_s = Estimate(ejection * STEP_S, NORMAL_95 * NOTCH_ERROR_S)
    first_rise = round(foot) + int(
        np.argmax(waves[1][round(foot) :][: round(FIRST_RISE_S / STEP_S)])
    )
    end = min(round(foot + (1 - CLOSING_SHARE) * ejection), len(pressure))
    return Landmarks(_augmentation(waves, noises, first_rise, end), ejection_s)


def _derivatives(values: Floats) -> tuple[Floats, Floats, Floats]:
    clean = blurred(values, LANDMARK_BLUR_S)
    slope = per_step(clean)
    return clean, slope, per_step(slope)


def _augmentation(
    waves: tuple[Floats, Floats, Floats], noises: list[float], steepest: int, end: int
) -> Estimate | None:
    """A second wave shows as a slope that falls, rises and falls again, all within ejection."""
    pressure, slope, bend = (each[steepest:end] for each in waves)
    slowest = np.minimum.accumulate(slope)
    clear = max(MIN_SECOND_WAVE * slope.max(initial=0.0), MIN_OVER_NOISE * noises[1])
    regained = (slope - slowest) * (slowest < MAX_SHOULDER_SLOPE * slope.max(initial=0.0))
    turns = peaks(slope, -np.inf)
    turns = turns[[regained[n] >= clear <= slope[n] - slope[n:].min() for n in turns]]
    if not len(turns):
        return None
    returning = int(turns[0])
    spent = int(np.argmin(slope[:returning]))
    first, second = pressure[: spent + 1].max(), pressure[returning:].max()
    height = float(waves[0].max() - waves[0][:steepest].min())
    if (share := float(second - first) / height) < LOWEST_AUGMENTATION:
        return None
    # On a slope, authorities place a shoulder anywhere from its sharpest bend to its inflection.
    shoulder = first - pressure[np.argmin(bend[: spent + 1])] if slope[spent] > 0 else 0.0
    errors = shoulder / 4 / height, math.sqrt(2) * noises[0] / height, AUGMENTATION_ERROR
    return Estimate(share, NORMAL_95 * math.hypot(*errors))
