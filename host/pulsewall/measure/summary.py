"""Builds the report from one element's beats."""

from dataclasses import replace

import numpy as np

from pulsewall.advice import Advice
from pulsewall.arrays import Ints
from pulsewall.echo.series import mean
from pulsewall.echo.track import Track
from pulsewall.kernels.series import value_at
from pulsewall.measure.beat_analysis import BeatAnalysis, main_trouble
from pulsewall.measure.checks import Evidence, Objection, first_objection
from pulsewall.measure.diameters import lumen_figures, outer_figures, with_wall_doubt
from pulsewall.measure.indices import Pressure as Pressure
from pulsewall.measure.indices import with_stiffness
from pulsewall.report import Beat, Lumen, Report, Status, Waveform
from pulsewall.vascular.basis import DiameterFigures, Intervals
from pulsewall.vascular.estimate import NORMAL_95, Estimate
from pulsewall.vascular.triage import MIN_BEATS


def refusal(advice: Advice, waveform: Waveform | None = None, check: str | None = None) -> Report:
    """Unless a check is named, it is the one that gives this advice alone."""
    status: Status = "no_artery" if advice in (Advice.NO_ARTERY, Advice.VEIN) else "poor_signal"
    return Report(
        status=status,
        reason=advice.reason,
        advice=advice,
        failed_check=check or advice.value,
        waveform=waveform,
    )


def waveform_of(tracks: list[Track], index: Ints, frame_rate_hz: float) -> Waveform:
    """The tracks, spread over all the frames that were given."""
    track = Track.join(tracks)
    columns = [track.near_mm, track.far_mm, track.quality, track.lumen_mm, track.imt_mm]
    spread = np.array(columns)
    if len(track.index) < len(index):
        spread = np.full((len(columns), len(index)), np.nan)
        spread[:, index.searchsorted(track.index)] = columns
    near, far, quality, lumen, imt = spread
    return Waveform(index / frame_rate_hz, far - near, near, far, quality, lumen, imt)


def summarise(analysis: BeatAnalysis, waveform: Waveform, pressure: Pressure | None) -> Report:
    pulse, used = analysis.pulse, analysis.triage.used
    beats = _listed(analysis)
    if not used.any():
        return _withheld(Objection("good_beats", main_trouble(analysis)), waveform, beats)
    outer = outer_figures(analysis)
    if objection := first_objection(
        Evidence(analysis, outer, len(waveform.time_s) / pulse.rate_hz)
    ):
        return _withheld(objection, waveform, beats)

    outer = with_wall_doubt(analysis, outer)
    ci95 = _intervals("", outer)
    if form := outer.form_factor:
        ci95["form_factor"] = form.interval
    lumen, lumen_ci95 = _lumen(analysis, outer)
    heart_rate = _heart_rate(analysis)
    if heart_rate is not None:
        ci95["heart_rate_bpm"] = heart_rate.interval
    advice = None if analysis.good_beats >= MIN_BEATS else main_trouble(analysis)
    report = Report(
        status="ok" if advice is None else "provisional",
        reason=None if advice is None else advice.reason,
        advice=advice,
        vessel=pulse.vessel.name,
        near_wall_mm=analysis.mean_while_used(pulse.rows.near_mm),
        far_wall_mm=analysis.mean_while_used(pulse.rows.far_mm),
        diameter_mm=outer.diameter_mm.value,
        distension_um=1000 * outer.distension_mm.value,
        heart_rate_bpm=None if heart_rate is None else heart_rate.value,
        beats_used=analysis.good_beats,
        beats_rejected=len(beats) - analysis.good_beats,
        quality=mean(analysis.triage.quality[used]),
        irregular_rhythm=analysis.triage.irregular,
        wall_correlation=_wall_correlation(pulse.rows),
        form_factor=form.value if form else None,
        form_sd=outer.form_sd if form else None,
        lumen=lumen,
        ci95=ci95 | lumen_ci95,
        waveform=_outer_only(waveform) if lumen is None else waveform,
        beats=beats,
    )
    return with_stiffness(report, pressure)


def _outer_only(waveform: Waveform) -> Waveform:
    return replace(waveform, lumen_diameter_mm=None, imt_mm=None)


def _withheld(objection: Objection, waveform: Waveform, beats: tuple[Beat, ...]) -> Report:
    report = refusal(objection.advice, _outer_only(waveform), objection.check)
    unused = tuple(replace(beat, rejected=beat.rejected or "result withheld") for beat in beats)
    return replace(report, beats=unused, beats_rejected=len(beats))


def _intervals(prefix: str, basis: DiameterFigures) -> Intervals:
    low, high = basis.distension_mm.interval
    return {
        f"{prefix}diameter_mm": basis.diameter_mm.interval,
        f"{prefix}distension_um": (1000 * low, 1000 * high),
    }


def _lumen(analysis: BeatAnalysis, outer: DiameterFigures) -> tuple[Lumen | None, Intervals]:
    if (resolved := lumen_figures(analysis, outer)) is None:
        return None, {}
    basis, imt = resolved
    ci95 = _intervals("lumen.", basis) | {"lumen.imt_mm": imt.interval}
    distension_um = 1000 * basis.distension_mm.value
    return Lumen(basis.diameter_mm.value, distension_um, imt.value), ci95


def _heart_rate(analysis: BeatAnalysis) -> Estimate | None:
    interval = analysis.triage.interval
    if interval is None:
        return None
    bpm = 60 * analysis.pulse.rate_hz / interval
    return Estimate(bpm, NORMAL_95 * bpm * analysis.triage.interval_error / interval)


def _wall_correlation(rows: Track) -> float | None:
    seen = ~np.isnan(rows.near_mm)
    near, far = (wall - mean(wall) for wall in (rows.near_mm[seen], rows.far_mm[seen]))
    spread = float((near @ near) * (far @ far)) ** 0.5
    return float(near @ far) / spread if spread > 0 else None


def _listed(analysis: BeatAnalysis) -> tuple[Beat, ...]:
    beats = analysis.beats
    times = value_at(analysis.pulse.time_s, np.array([beats.foot, beats.peak, beats.last]))
    figures = beats.diameter_mm, 1000 * beats.distension_mm, np.fmax(analysis.triage.quality, 0)
    rows = np.array([*times, *figures]).T.tolist()
    return tuple(
        Beat(start_s, peak_s, end_s, diameter_mm, distension_um, quality, rejected)
        for (start_s, peak_s, end_s, diameter_mm, distension_um, quality), rejected in zip(
            rows, analysis.triage.rejected, strict=True
        )
    )
