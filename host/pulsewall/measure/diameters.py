"""The outer and the lumen diameter of the good beats, with their intervals."""

from dataclasses import replace

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.series import bridge, mean
from pulsewall.kernels.series import mean_over, value_at
from pulsewall.measure.beat_analysis import BeatAnalysis
from pulsewall.measure.checks import LIMITS
from pulsewall.vascular.basis import DiameterFigures, measure_basis
from pulsewall.vascular.estimate import Estimate, mean_of

# Standard errors that averaging beats cannot remove. The layers beside an echo, which move
# differently, leak into its phase.
OUTER_DISTENSION_ERROR = 0.008
LUMEN_DISTENSION_ERROR = 0.015
# Speckle under each of the two echoes moves it by about a sixteenth of a 5 MHz wavelength.
IMT_ERROR_MM = 0.03
# The lumen is reported only if it was resolved in this share of the good beats.
MIN_RESOLVED_SHARE = 0.6


def outer_figures(analysis: BeatAnalysis) -> DiameterFigures:
    pulse, used = analysis.pulse, analysis.triage.used
    return measure_basis(
        pulse.diameter_mm,
        pulse.rate_hz,
        analysis.beats,
        used,
        placing_error_mm=0.0,
        distension_error=OUTER_DISTENSION_ERROR,
    )


def with_wall_doubt(analysis: BeatAnalysis, figures: DiameterFigures) -> DiameterFigures:
    """Adds what the choice of layer and the probe's place leave in doubt."""
    rows = analysis.pulse.rows

    def widened(figure: Estimate, *sides: Floats) -> Estimate:
        below, above = np.fmax([analysis.mean_while_used(each) for each in sides], 0).tolist()
        return figure.widened(below * figure.value, above * figure.value, LIMITS.half_width)

    return replace(
        figures,
        diameter_mm=widened(figures.diameter_mm, rows.diameter_below, rows.diameter_above),
        distension_mm=widened(figures.distension_mm, rows.distension_below, rows.distension_above),
    )


def lumen_figures(
    analysis: BeatAnalysis, outer: DiameterFigures
) -> tuple[DiameterFigures, Estimate] | None:
    """With the intima-media thickness. None where the intima is not resolved."""
    rows, beats = analysis.pulse.rows, analysis.beats
    resolved = mean_over(rows.lumen_doubt_mm, beats.foot - 1, beats.peak)
    used = analysis.triage.used & ~np.isnan(resolved)
    if used.sum() < MIN_RESOLVED_SHARE * analysis.good_beats:
        return None
    basis = measure_basis(
        bridge(rows.lumen_mm),
        analysis.pulse.rate_hz,
        beats,
        used,
        placing_error_mm=mean(resolved[used]),
        distension_error=LUMEN_DISTENSION_ERROR,
    )
    # The wall can only thin as the vessel widens, and by no more than its volume allows.
    thinning = basis.distension_mm.value / outer.distension_mm.value
    if not 0.95 <= thinning <= 1.15 * outer.diameter_mm.value / basis.diameter_mm.value:
        return None
    thickness = value_at(bridge(rows.imt_mm), beats.foot[used])
    imt = mean_of(thickness, systematic=IMT_ERROR_MM, usual_spread=IMT_ERROR_MM)
    return with_wall_doubt(analysis, basis), imt
