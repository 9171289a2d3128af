"""The checks that every recording passes before its figures are given, in their order.

Files and the handheld, brief recordings and long ones, are all judged here. `make validate` shows
what each check alone prevents, and what it costs on good necks.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pulsewall.advice import Advice
from pulsewall.echo.pulse_shape import shape_of
from pulsewall.echo.series import mean, mean_along, median
from pulsewall.kernels.series import value_at
from pulsewall.measure.beat_analysis import BeatAnalysis, main_trouble
from pulsewall.vascular.basis import DiameterFigures
from pulsewall.vascular.triage import MIN_BEATS


@dataclass(frozen=True)
class Limits:
    # Of the outer diameter. A child's carotid reaches 0.18, and a vein goes far beyond. So does a
    # soft phantom, which must then pulse unmistakably.
    usual_strain: float = 0.22
    strain: float = 0.35
    # A muscle can tense with the shape of a slow pulse, but never so alike each time.
    slow_pulse_scatter: float = 0.05
    # How far up the pulse its mean lies. Outside this the beat is no pressure pulse, and the
    # systolic pressure cannot be scaled from it.
    form_factor: tuple[float, float] = (0.2, 0.65)
    # When most beats are bad, the few that pass may have passed by luck.
    used_share: float = 0.33
    # There is a good beat in each such span, up to five: one twitch in a long record is no pulse.
    beat_s: float = 2.8
    # Half the 95% interval from the beats' scatter alone, as a share of the distension. The
    # diameter's may be a third of that.
    scatter: float = 0.09
    # The weaker wall's amplitude over the lumen's, times that over the tissue's.
    clarity: float = 12.0
    # The chance that a wall is a ghost.
    ghost: float = 0.02
    # A standard error, as a share of the distension. An interval of 15% no longer holds it.
    motion_error: float = 0.08
    # Half a 95% interval, as a share of its figure. A wider one tells nothing of use.
    half_width: float = 0.15


LIMITS = Limits()


class Evidence(NamedTuple):
    analysis: BeatAnalysis  # with one good beat at least
    outer: DiameterFigures
    recorded_s: float
    limits: Limits = LIMITS


class Objection(NamedTuple):
    check: str
    advice: Advice


def arterial_pulse(given: Evidence) -> Advice | None:
    """Judges the mean of the good whole beats, which is far cleaner than what the search saw."""
    analysis, outer, _, limits = given
    if outer.distension_mm.value < analysis.pulse.vessel.distension_mm[0]:
        return Advice.NO_ARTERY
    if not analysis.pulse.vessel.has_heart:
        return None
    form = outer.form_factor
    if form is not None and not limits.form_factor[0] <= form.value <= limits.form_factor[1]:
        return Advice.MOVING
    beats, strain = analysis.beats, outer.distension_mm.value / outer.diameter_mm.value
    whole = analysis.triage.used & ~np.isnan(beats.end)
    if not whole.any():  # the search has already judged the only upstroke there is
        return Advice.VEIN if strain > limits.usual_strain else None
    foot, length = beats.foot[whole], (beats.end - beats.foot)[whole]
    offsets = np.arange(round(mean(length)))
    places = foot[:, None] + np.minimum(offsets, length[:, None])
    each = value_at(analysis.pulse.diameter_mm, places)
    usual = mean_along(each)
    level = usual - (usual[-1] - usual[0]) * offsets / len(offsets)
    shape = shape_of(np.concatenate([level, level]), analysis.pulse.rate_hz)
    if not shape.arterial or strain > (
        limits.strain if shape.unmistakable else limits.usual_strain
    ):
        return Advice.VEIN
    if shape.unmistakable or len(beats) < 3:
        return None
    scatter = max(median((each - usual).std(axis=1)) / shape.rise_mm, median(beats.misshape))
    repeats = scatter <= limits.slow_pulse_scatter and analysis.good_beats >= MIN_BEATS
    return None if repeats else Advice.VEIN


def clear_walls(given: Evidence) -> Advice | None:
    """Sheets of tissue beside an artery pulse too, but nothing dark lies between them."""
    clarity = given.analysis.mean_while_used(given.analysis.pulse.rows.clarity)
    return Advice.OFF_CENTRE if clarity < given.limits.clarity else None


def reverberation(given: Evidence) -> Advice | None:
    """A ghost may pass for a wall."""
    ghost = given.analysis.mean_while_used(given.analysis.pulse.rows.ghost)
    return Advice.REVERBERATION if ghost > given.limits.ghost else None


def steady_echoes(given: Evidence) -> Advice | None:
    """A ghost or sliding speckle may lie on a wall, and beat against its echo."""
    error = given.analysis.mean_while_used(given.analysis.pulse.rows.motion_error)
    return Advice.REVERBERATION if error > given.limits.motion_error else None


def vessel_size(given: Evidence) -> Advice | None:
    least_mm, most_mm = given.analysis.pulse.vessel.diameter_mm
    return (
        None if least_mm <= given.outer.diameter_mm.value <= most_mm else Advice.SIZE_OUT_OF_RANGE
    )


def good_beats(given: Evidence) -> Advice | None:
    analysis, _, recorded_s, limits = given
    least = max(
        limits.used_share * len(analysis.beats), min(recorded_s // limits.beat_s, MIN_BEATS)
    )
    return None if analysis.good_beats >= least else main_trouble(analysis)


def placement(given: Evidence) -> Advice | None:
    """The beam may cut a chord, or the walls' layers cannot be told."""
    analysis, rows = given.analysis, given.analysis.pulse.rows
    widths = (
        rows.diameter_below + rows.diameter_above,
        rows.distension_below + rows.distension_above,
    )
    vague = any(analysis.mean_while_used(each) > 2 * given.limits.half_width for each in widths)
    return Advice.OFF_CENTRE if vague else None


def precision(given: Evidence) -> Advice | None:
    analysis, outer, _, limits = given
    diameter, distension = outer.diameter_mm, outer.distension_mm
    most = limits.scatter if analysis.good_beats >= MIN_BEATS else limits.half_width
    if (
        distension.margin <= most * distension.value
        and diameter.margin <= most * diameter.value / 3
    ):
        return None
    return Advice.IRREGULAR if analysis.triage.irregular else Advice.MOVING


CHECKS: tuple[Callable[[Evidence], Advice | None], ...] = (
    arterial_pulse,
    good_beats,
    clear_walls,
    reverberation,
    placement,
    steady_echoes,
    vessel_size,
    precision,
)


def first_objection(given: Evidence) -> Objection | None:
    """Why the figures must be withheld; None if they may be given."""
    objections = (Objection(check.__name__, advice) for check in CHECKS if (advice := check(given)))
    return next(objections, None)
