"""Echoes to a report. Files and arrays both come this way, so both pass the same guards."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pulsewall.advice import Advice
from pulsewall.api.finish import Pressures, arm_pressure, finish
from pulsewall.api.settings import AnalysisSettings
from pulsewall.arrays import Frames, Ints
from pulsewall.errors import InputError
from pulsewall.measure.iq import Remodulator
from pulsewall.measure.line_choice import best_line
from pulsewall.measure.measurement import Measurement
from pulsewall.measure.reporting import Tracked
from pulsewall.measure.summary import refusal
from pulsewall.readers.layout import carrier
from pulsewall.readers.recording import EchoRecording
from pulsewall.report import MEASURED, Report
from pulsewall.vascular.stiffness import MEAN_PRESSURE_FACTOR
from pulsewall.vessels import vessel_named

# An array's lines are compared on this much of the recording, so many lines at a time.
CHOICE_S, LINES_AT_ONCE = 7.0, 16
SPANS_TRIED = 3


class RfLines:
    """A recording as RF lines inside the chosen window."""

    def __init__(self, recording: EchoRecording, settings: AnalysisSettings) -> None:
        self.recording, self.settings, self.acq = recording, settings, recording.acq
        self.notes: list[str] = []
        self.doubts: list[str] = []
        self._remodulator = None
        if recording.lines.is_complex:
            self._remodulator = Remodulator(self.acq, recording.sampled_pairs(places=16, frames=32))
            self.acq = self._remodulator.acq
            if self._remodulator.is_conjugated:
                self.notes.append("Q has the opposite sign to the usual one, and is turned round.")
        elif self.acq.demodulation_frequency_hz is not None:
            raise InputError("a demodulation frequency is for IQ frames: give I + 1j * Q")
        self.span = self._span()

    def _span(self) -> tuple[int, int]:
        """The first frame's number, and one past the last."""
        numbers, rate_hz = self.recording.lines.numbers, self.acq.frame_rate_hz
        first, end = (int(numbers.min()), int(numbers.max()) + 1) if len(numbers) else (0, 0)
        if self.settings.window_s is None:
            return first, end
        start, stop = (int(np.ceil(each * rate_hz - 1e-6)) for each in self.settings.window_s)
        if start >= end or stop <= first:
            raise InputError(
                f"the window lies outside the recording, which runs from {first / rate_hz:g} to "
                f"{end / rate_hz:g} s"
            )
        return max(start, first), min(stop, end)

    def as_rf(self, frames: Frames) -> Frames:
        return self._remodulator(frames) if self._remodulator else frames

    def blocks(
        self, channels: tuple[int, ...], span: tuple[int, int] | None = None
    ) -> Iterator[tuple[Frames, Ints]]:
        for frames, index in self.recording.blocks(channels, span or self.span):
            if len(index):
                yield self.as_rf(frames), index

    def measurement(self) -> Measurement:
        options: dict[str, Any] = self.recording.analysis | {
            "vessel": vessel_named(self.settings.vessel),
            "walls_mm": self.settings.walls_mm,
        }
        if self.settings.method:
            options["method"] = self.settings.method
        return Measurement(self.acq, **options)


def measure_echoes(echoes: RfLines, pressures: Pressures) -> Report:
    recording, settings = echoes.recording, echoes.settings
    settings.check_together()
    factor = recording.analysis.get("mean_pressure_factor", MEAN_PRESSURE_FACTOR)
    arm = arm_pressure(pressures, settings, factor)
    _check_walls(echoes)
    pairs = echoes.as_rf(recording.sampled_pairs(places=2, frames=2))
    channels = recording.selections[0]
    is_sound = recording.is_own or carrier.is_plainly_tuned(pairs, echoes.acq)
    if not is_sound and carrier.is_envelope(pairs):
        return _refused(settings, "rf_echoes", carrier.ENVELOPE)
    if len(recording.selections) > 1:
        channels = _line_through_the_axis(echoes)
    tracked = _track(echoes, channels)
    if tracked is None:
        return _refused(settings, "signal", Advice.NO_SIGNAL.reason, Advice.NO_SIGNAL)
    report, _ = finish(tracked, arm, pressures, settings)
    if not is_sound and (doubt := carrier.mismatch(pairs, echoes.acq)):
        echoes.doubts.insert(0, doubt)
        if report.status not in MEASURED:  # with a wrong rate, no move of the probe will help
            report = replace(report, reason=f"{doubt} If both are right: {report.reason}")
    if echoes.doubts:
        report = replace(report, warnings=(*echoes.doubts, *report.warnings))
    return replace(report, channel=channels[0]) if len(recording.selections) > 1 else report


def _refused(
    settings: AnalysisSettings, check: str, reason: str, advice: Advice | None = None
) -> Report:
    report = refusal(advice) if advice else Report(status="poor_signal")
    return replace(
        report, reason=reason, failed_check=check, vessel=settings.vessel, manual=settings.manual
    )


def _check_walls(echoes: RfLines) -> None:
    acq, walls_mm = echoes.recording.acq, echoes.settings.walls_mm
    depth_mm = 500 * acq.sound_speed_m_s / acq.sample_rate_hz * echoes.recording.lines.samples
    first_mm, last_mm = acq.start_depth_mm, acq.start_depth_mm + depth_mm
    if walls_mm and not first_mm <= walls_mm[0] < walls_mm[1] <= last_mm:
        raise InputError(f"the walls must lie in the line, from {first_mm:g} to {last_mm:.3g} mm")


def _track(echoes: RfLines, channels: tuple[int, ...]) -> Tracked | None:
    """None if every line is blank."""
    measurement, numbers = echoes.measurement(), []
    for frames, index in echoes.blocks(channels):
        measurement.feed(frames, index)
        numbers.append((int(index[0]), int(index[-1]), len(index)))
    if not numbers and not echoes.recording.lines.verbatim:
        return None
    if numbers and (lost := numbers[-1][1] + 1 - numbers[0][0] - sum(n for *_, n in numbers)):
        echoes.notes.append(f"Frames dropped or blank: {lost}. They are treated as gaps.")
    vessel = vessel_named(echoes.settings.vessel)
    return replace(measurement.tracked(), vessel=vessel, candidates=measurement.candidates())


def _line_through_the_axis(echoes: RfLines) -> tuple[int, ...]:
    lines = [channels[0] for channels in echoes.recording.selections]
    (first, end), length = echoes.span, round(CHOICE_S * echoes.acq.frame_rate_hz)
    tries = min(SPANS_TRIED, -(-(end - first) // max(length, 1)))
    for start in np.linspace(first, max(end - length, first), tries).astype(int).tolist() or [
        first
    ]:
        span, tracked = (start, min(start + length, end)), []
        for at in range(0, len(lines), LINES_AT_ONCE):
            tracked += _track_lines(echoes, tuple(lines[at : at + LINES_AT_ONCE]), span)
        best, report, is_at_edge = best_line(tracked)
        if report.status in MEASURED or report.advice is Advice.FRAME_RATE_LOW:
            break
    echoes.notes.append(f"Channel {lines[best]} of {len(lines)} is reported (--channel).")
    if is_at_edge:
        echoes.doubts.append(
            "The array's last line has the strongest echoes, so the vessel's axis may lie beyond "
            "it and the diameter may read low: centre the array."
        )
    return (lines[best],)


def _track_lines(echoes: RfLines, lines: tuple[int, ...], span: tuple[int, int]) -> list[Tracked]:
    measurements = [echoes.measurement() for _ in lines]
    # Channels that take turns are read one by one. Others lie side by side in the file.
    groups = [(line,) for line in lines] if echoes.recording.lines.timeline.turns > 1 else [lines]
    for group in groups:
        for frames, index in echoes.recording.blocks(group, span, keep_blank=True):
            for at, line in enumerate(group):
                measurements[lines.index(line)].feed(echoes.as_rf(frames[:, at]), index)
    vessel = vessel_named(echoes.settings.vessel)
    return [replace(each.tracked(), vessel=vessel) for each in measurements]
