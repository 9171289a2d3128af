"""Adds stiffness to a report. It needs only the report, so a pressure can be corrected later."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pulsewall.echo.series import bridge
from pulsewall.report import MEASURED, Beat, Report
from pulsewall.vascular.arm import systolic_by_arm_mmhg
from pulsewall.vascular.basis import Intervals, pulse_form, stiffness_of
from pulsewall.vascular.estimate import NORMAL_95, Estimate
from pulsewall.vascular.stiffness import (
    MEAN_PRESSURE_FACTOR,
    USUAL_FORM_SD,
    PulseForm,
    carotid_systolic_mmhg,
)

# The spread of the form factor between people, for when no whole beat was seen.
UNKNOWN_FORM_SPREAD = 0.04
# How far up its pulse the arm's mean pressure lies differs between people, by this SD. Diastolic
# pressure differs a little between the arm and the neck.
MEAN_FACTOR_SD, CALIBRATION_SD_MMHG = 0.055, 2.6
# A wall that is nearer to linear than to exponential only ever makes the pressure read high.
WALL_LAW_MMHG = 6.0
# Of the arm's pulse pressure: arms differ in length and stiffness from the one that is assumed.
ARM_MODEL_SD = 0.08
BEAT_SAMPLES = 256
# The cuff is on the brachial artery itself, and a phantom's gauge is in its tube.
MEASURED_IN_PLACE = ("brachial", "phantom")


class Pressure(NamedTuple):
    arm_mmhg: tuple[float, float]
    mean_factor: float = MEAN_PRESSURE_FACTOR  # how far up the arm's pulse its mean lies
    mean_measured: bool = False
    arm_model: bool = False  # calibrate by arm.py, and not by the mean


def with_stiffness(
    report: Report, pressure: Pressure | None, imt_mm: float | None = None
) -> Report:
    """The report with the indices for this pressure on both bases, in place of any that it had.

    The indices' intervals take the arm's pressures, its mean too, as exact. That of the systolic
    pressure allows for a mean that was only assumed. `imt_mm` replaces a measured thickness.
    """
    if report.status not in MEASURED:
        return report
    ci95 = {key: span for key, span in report.ci95.items() if "stiffness." not in key}
    lumen = report.lumen and replace(report.lumen, stiffness=None)
    if pressure is None:
        return replace(report, stiffness=None, lumen=lumen, ci95=ci95)
    # There is one carotid pressure, so both bases take it from the cleaner, outer pulse.
    modelled = _by_arm_model(report, pressure.arm_mmhg) if pressure.arm_model else None
    pressures = modelled or _local_systolic(report, pressure), pressure.arm_mmhg[1]
    imt = _estimate(report, "lumen.imt_mm", lumen.imt_mm) if lumen and lumen.imt_mm else None
    imt = Estimate(imt_mm, 0.0) if imt_mm else imt
    stiffness = None
    if report.diameter_mm is not None and report.distension_um is not None:
        size = _size(report, "", report.diameter_mm, report.distension_um)
        stiffness, spans = stiffness_of(*size, *pressures, imt, "outer")
        ci95 |= _named("stiffness.", spans)
    if lumen:
        size = _size(report, "lumen.", lumen.diameter_mm, lumen.distension_um)
        indices, spans = stiffness_of(*size, *pressures, imt, "lumen")
        lumen, ci95 = replace(lumen, stiffness=indices), ci95 | _named("lumen.stiffness.", spans)
    systolic = _with_arm_doubt(pressures[0], pressure, report.vessel).interval
    if modelled:
        sd_mmhg = ARM_MODEL_SD * (pressure.arm_mmhg[0] - pressure.arm_mmhg[1])
        systolic = Estimate(modelled.value, NORMAL_95 * sd_mmhg).interval
    ci95 |= {key: systolic for key in ci95 if key.endswith("stiffness.carotid_systolic_mmhg")}
    return replace(report, stiffness=stiffness, lumen=lumen, ci95=ci95)


def _named(prefix: str, spans: Intervals) -> Intervals:
    return {prefix + name: span for name, span in spans.items()}


def _estimate(report: Report, key: str, value: float) -> Estimate:
    low, high = report.ci95.get(key, (value, value))
    return Estimate(value, (high - low) / 2, (high + low) / 2 - value)


def _size(
    report: Report, prefix: str, diameter_mm: float, distension_um: float
) -> tuple[Estimate, Estimate]:
    distension = _estimate(report, f"{prefix}distension_um", distension_um)
    distension_mm = Estimate(*(each / 1000 for each in vars(distension).values()))
    return _estimate(report, f"{prefix}diameter_mm", diameter_mm), distension_mm


def _local_systolic(report: Report, pressure: Pressure) -> Estimate:
    if report.vessel in MEASURED_IN_PLACE:
        return Estimate(pressure.arm_mmhg[0], 0.0)
    if found := _form(report):
        form, sd = found
    else:
        form, sd = Estimate(pressure.mean_factor, NORMAL_95 * UNKNOWN_FORM_SPREAD), USUAL_FORM_SD
    # The lower end is the one at which the pressure changes faster.
    lowest = form.value - min(form.margin, form.value / 2)
    systolic, highest = (
        carotid_systolic_mmhg(pressure.arm_mmhg, PulseForm(mean, sd), pressure.mean_factor)
        for mean in (form.value, lowest)
    )
    # An interval that reached down to the diastolic pressure would give no index at all.
    return Estimate(systolic, min(highest - systolic, 0.8 * (systolic - pressure.arm_mmhg[1])))


def _by_arm_model(report: Report, arm_mmhg: tuple[float, float]) -> Estimate | None:
    """None without a whole beat."""
    whole = _whole_beats(report)
    if report.waveform is None or not whole:
        return None
    time_s, diameter_mm = report.waveform.time_s, bridge(report.waveform.diameter_mm.astype(float))
    share = np.linspace(0, 1, BEAT_SAMPLES + 1)
    # Systole lasts about as long in every beat, so beats are not stretched to one length.
    period_s = float(np.mean([each.end_s - each.start_s for each in whole]))
    beats = [np.minimum(each.start_s + share * period_s, each.end_s) for each in whole]
    mean_mm = np.interp(beats, time_s, diameter_mm).mean(axis=0)
    rise_mm = (mean_mm - np.interp(share, (0, 1), mean_mm[[0, -1]]))[:-1]
    return Estimate(systolic_by_arm_mmhg(arm_mmhg, rise_mm / rise_mm.max(), period_s), 0.0)


def _whole_beats(report: Report) -> list[Beat]:
    return [each for each in report.beats if not each.rejected and each.end_s > each.peak_s]


def _with_arm_doubt(systolic: Estimate, pressure: Pressure, vessel: str) -> Estimate:
    if vessel in MEASURED_IN_PLACE:
        return systolic
    share = 0.0 if pressure.mean_measured else MEAN_FACTOR_SD / pressure.mean_factor
    sd_mmhg = math.hypot(share * (systolic.value - pressure.arm_mmhg[1]), CALIBRATION_SD_MMHG)
    above = math.hypot(systolic.margin, NORMAL_95 * sd_mmhg)
    below = math.hypot(above, WALL_LAW_MMHG)
    return Estimate(systolic.value, (above + below) / 2, (above - below) / 2)


def _form(report: Report) -> tuple[Estimate, float] | None:
    if report.form_factor is not None and report.form_sd is not None:
        return _estimate(report, "form_factor", report.form_factor), report.form_sd
    # The first version of the store kept no form factor, but it kept the pulse.
    whole = _whole_beats(report)
    if report.waveform is None or not whole:
        return None
    time_s, diameter_mm = report.waveform.time_s, report.waveform.diameter_mm.astype(float)
    foot_s, end_s, low_mm, rise_um = np.transpose(
        [(each.start_s, each.end_s, each.diameter_mm, each.distension_um) for each in whole]
    )
    foot, end = np.interp(np.stack([foot_s, end_s]), time_s, np.arange(len(time_s)))
    return pulse_form(diameter_mm, foot, end, low_mm, rise_um / 1000)
