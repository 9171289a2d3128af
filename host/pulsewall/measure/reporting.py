"""From every element's tracks to one report."""

from dataclasses import dataclass, replace

import numpy as np

from pulsewall.acquisition import Acquisition, Cuff
from pulsewall.advice import Advice
from pulsewall.arrays import Ints
from pulsewall.echo.series import median
from pulsewall.echo.track import MIN_FRAME_RATE_HZ, Track
from pulsewall.errors import InputError
from pulsewall.measure.beat_analysis import BeatAnalysis, analyse_beats
from pulsewall.measure.elements import side_by_side, unfit_rig
from pulsewall.measure.local_pwv import pulses_of, with_local_pwv
from pulsewall.measure.pulse_wave import with_pulse_wave
from pulsewall.measure.regional_pwv import with_regional_pwv
from pulsewall.measure.summary import Pressure, refusal, summarise, waveform_of
from pulsewall.report import MEASURED, Report, Walls, Waveform
from pulsewall.vessels import CAROTID, Vessel

BY_HAND = "left out by hand"

# What one element says when it misses an artery that the other is on.
_OFF_THE_ARTERY = frozenset(Advice) - {Advice.TOO_SHORT, Advice.IRREGULAR, Advice.GAIN_HIGH}


@dataclass(frozen=True, eq=False)
class Tracked:
    acq: Acquisition
    index: Ints  # of every frame that was given
    tracks: list[list[Track]]  # for each element
    why_not: list[Advice | None]  # for each element that has no tracks
    vessel: Vessel = CAROTID
    candidates: tuple[Walls, ...] = ()  # the pairs of echoes that the search tried
    left_out: tuple[int, ...] = ()  # beats, counted from 1, that a person ruled out


def build_report(tracked: Tracked, pressure: Pressure | None, cuff: Cuff | None) -> Report:
    """Two elements and their spacing ask for a local wave speed, and a cuff for a
    carotid-femoral one. If that cannot be given, the whole result is withheld."""
    report = _judged(tracked, pressure, cuff)
    return replace(report, vessel=tracked.vessel.name, candidates=tracked.candidates)


def _refused(check: str, advice: Advice, waveform: Waveform | None = None) -> Report:
    return replace(refusal(advice, waveform), failed_check=check)


def _judged(tracked: Tracked, pressure: Pressure | None, cuff: Cuff | None) -> Report:
    acq, index, tracks = tracked.acq, tracked.index, tracked.tracks
    frames_per_s = acq.frame_rate_hz / (median(np.diff(index)) if len(index) > 1 else 1)
    if frames_per_s < MIN_FRAME_RATE_HZ:
        return _refused("frame_rate", Advice.FRAME_RATE_LOW)
    if len(index) < 2:
        return _refused("whole_upstroke", Advice.TOO_SHORT)
    report, analysis = _one_element(tracked, 0, pressure)
    if analysis is None or report.status not in MEASURED:
        missed = len(tracks) == 2 and report.advice in _OFF_THE_ARTERY
        if missed and _one_element(tracked, 1, None)[0].status in MEASURED:
            return _refused("both_elements", Advice.ELEMENT_OFF, report.waveform)
        return report
    if len(tracks) == 2 and acq.element_spacing_mm is not None:
        report = _settled(report, _two_elements(tracked, report, analysis, frames_per_s))
    if cuff is not None and report.status in MEASURED:
        diastolic_mmhg = None if pressure is None else pressure.arm_mmhg[1]
        report = _settled(report, with_regional_pwv(report, analysis, cuff, diastolic_mmhg))
    if len(tracks) == 2 and tracks[1] and report.waveform is not None:
        distal_mm = waveform_of(tracks[1], index, acq.frame_rate_hz).diameter_mm
        report = replace(report, waveform=replace(report.waveform, distal_diameter_mm=distal_mm))
    return report


def _one_element(
    tracked: Tracked, channel: int, pressure: Pressure | None
) -> tuple[Report, BeatAnalysis | None]:
    if advice := tracked.why_not[channel]:
        return _refused("wall_search", advice), None
    tracks, rate_hz = tracked.tracks[channel], tracked.acq.frame_rate_hz
    waveform = waveform_of(tracks, tracked.index, rate_hz)
    analysis = analyse_beats(tracks, rate_hz, tracked.vessel)
    if analysis is None:
        return _refused("whole_upstroke", Advice.TOO_SHORT, waveform), None
    if tracked.left_out and channel == 0:
        analysis = _without(analysis, tracked.left_out)
    return with_pulse_wave(summarise(analysis, waveform, pressure), analysis), analysis


def _without(analysis: BeatAnalysis, numbers: tuple[int, ...]) -> BeatAnalysis:
    if max(numbers) > len(analysis.beats):
        raise InputError(
            f"there is no beat {max(numbers)} to leave out: it has {len(analysis.beats)}"
        )
    triage = analysis.triage
    rejected = [BY_HAND if at in numbers else why for at, why in enumerate(triage.rejected, 1)]
    used = np.array([why is None for why in rejected])
    return replace(analysis, triage=replace(triage, rejected=rejected, used=used))


def _two_elements(
    tracked: Tracked, report: Report, analysis: BeatAnalysis, frames_per_s: float
) -> Report | Advice:
    acq, tracks = tracked.acq, tracked.tracks
    if advice := unfit_rig(acq, frames_per_s):
        return advice
    elements = side_by_side(analysis, tracks, acq)
    if elements is None:
        return Advice.ELEMENT_OFF
    return with_local_pwv(report, elements, pulses_of(report, elements, tracks, acq))


def _settled(report: Report, outcome: Report | Advice) -> Report:
    if isinstance(outcome, Report):
        return outcome
    if outcome is Advice.TOO_SHORT and report.status == "provisional":
        return report  # it already asks for more beats
    waveform = report.waveform and replace(
        report.waveform, pressure_mmhg=None, forward_mmhg=None, backward_mmhg=None
    )
    return _refused("wave_speed", outcome, waveform)
