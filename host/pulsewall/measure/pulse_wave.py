"""Adds to a report what one element's pulse shows: its landmarks, and its pressure."""

import math
from dataclasses import replace

import numpy as np

from pulsewall.arrays import Floats
from pulsewall.echo.series import mean_along
from pulsewall.measure.beat_analysis import BeatAnalysis
from pulsewall.measure.elements import timing_of
from pulsewall.measure.speeds import pressure_ratio
from pulsewall.report import MEASURED, Lumen, PulseWave, Report, Waveform
from pulsewall.vascular.estimate import NORMAL_95, Estimate
from pulsewall.vascular.landmarks import landmarks
from pulsewall.vascular.pairing import window_s
from pulsewall.vascular.separation import pressure_shape
from pulsewall.vascular.stiffness import BLOOD_DENSITY_KG_M3
from pulsewall.vascular.trace import STEP_S, finer, trace_of
from pulsewall.vascular.triage import MIN_BEATS
from pulsewall.vessels import CAROTID

# A notch lasts about 40 ms, and must not fall between two frames.
MIN_LANDMARK_FRAME_RATE_HZ = 48.0
# Systole has ended by this share of the period's root, in s, after the steepest point.
SYSTOLE_SHARE = 0.45
# In steps of the grid. The mean of beats that fall between frames holds more than one beat does.
MAX_STRIDE = 5
# An arm reading gives one diastolic pressure, and over a longer span than this the diameter also
# changes with the wall's tone and the probe's place.
BASELINE_S = 3.0
# Bramwell-Hill is for the whole pulse, so it lies above the diastolic speed: by 2% on a wall that
# does not stiffen, and by a factor of up to (systolic / diastolic) to this power on one that does.
WHOLE_PULSE_POWER = 0.3
# An arm reading's pulse pressure has an SD of about 15%, and the speed goes as its root.
ARM_ERROR = 0.075
DISAGREEMENT = "The local PWV does not fit the blood pressure"


def with_pulse_wave(report: Report, analysis: BeatAnalysis) -> Report:
    """The pulse's landmarks are a carotid's, and mean nothing in other vessels."""
    report, pulse = with_pressures(report), analysis.pulse
    if report.status != "ok" or pulse.vessel is not CAROTID or not report.distension_um:
        return report
    trace = trace_of(pulse.time_s, pulse.rows.far_mm - pulse.rows.near_mm)
    if trace is None or pulse.rate_hz < MIN_LANDMARK_FRAME_RATE_HZ:
        return report
    timing = timing_of(analysis)
    # Diastole may be missing, as the landmarks lie in systole.
    grid_s = window_s(timing.period_s)
    grid_s = grid_s[grid_s < SYSTOLE_SHARE * math.sqrt(timing.period_s)]
    # Beats are read about as often as they were sampled, and only their mean on the fine grid.
    stride = min(max(int(1 / pulse.rate_hz / STEP_S + 0.01), 1), MAX_STRIDE)
    offsets_s = grid_s[::stride]
    times_s = timing.steepest_s[analysis.triage.used, None] + offsets_s
    times_s = times_s[trace.unbroken(times_s[:, offsets_s.searchsorted(-0.1)], times_s[:, -1])]
    if len(times_s) < MIN_BEATS - 1:
        return report
    levels, steepest = 1000 / report.distension_um * trace.at(times_s), round(-grid_s[0] / STEP_S)
    levels -= levels[:, steepest // stride, None]
    levels -= mean_along(levels[:, : steepest // stride]).min()
    beats = pressure_shape(levels, pressure_ratio(report))
    # Beats added with alternate signs leave as much noise as their mean has, and no pulse.
    pairs = len(beats) // 2 * 2
    both = np.array([mean_along(beats), (beats[:pairs:2] - beats[1:pairs:2]).sum(axis=0) / pairs])
    mean, noise = finer(both, stride)
    found = landmarks(mean, noise, steepest, timing.period_s)
    figures = {
        name: Estimate(unit * each.value, unit * each.margin)
        for name, each, unit in (
            ("augmentation_index_percent", found.augmentation, 100),
            ("ejection_time_ms", found.ejection_s, 1000),
        )
        if each
    }
    wave = PulseWave(**{name: each.value for name, each in figures.items()})
    intervals = {f"pulse_wave.{name}": each.interval for name, each in figures.items()}
    return replace(report, pulse_wave=wave, ci95=report.ci95 | intervals)


def with_pressures(report: Report) -> Report:
    """Brings the pressure waves and Bramwell-Hill into line with the report's stiffness.

    It needs only the report, so it can be called again when an arm pressure is corrected.
    """
    if report.status not in MEASURED:
        return report
    report = replace(report, waveform=report.waveform and _with_pressure(report.waveform, report))
    if report.local_pwv is None:
        return report
    speeds = replace(report.local_pwv, bramwell_hill_m_s=bramwell_hill_m_s(report.lumen))
    report = replace(report, local_pwv=speeds)
    others = tuple(each for each in report.warnings if not each.startswith(DISAGREEMENT))
    return replace(report, warnings=others + _disagreement(report))


def bramwell_hill_m_s(lumen: Lumen | None) -> float | None:
    if lumen is None or lumen.stiffness is None:
        return None
    area_mm2 = math.pi * lumen.diameter_mm**2 / 4
    mm2_per_pa = lumen.stiffness.area_compliance_mm2_per_kpa / 1000
    return math.sqrt(area_mm2 / (BLOOD_DENSITY_KG_M3 * mm2_per_pa))


def _disagreement(report: Report) -> tuple[str, ...]:
    speeds, key = report.local_pwv, "lumen.stiffness.area_compliance_mm2_per_kpa"
    if speeds is None or speeds.bramwell_hill_m_s is None:
        return ()
    # Half the interval of each logarithm. The speed goes as the root of the compliance.
    of_speed, of_compliance = (
        math.log(high / low) / 2
        for low, high in (report.ci95.get(each, (1, 1)) for each in ("local_pwv.pwv_m_s", key))
    )
    margin = math.hypot(of_speed, of_compliance / 2, NORMAL_95 * ARM_ERROR)
    excess = math.log(speeds.bramwell_hill_m_s / speeds.pwv_m_s)
    if -margin <= excess <= margin + WHOLE_PULSE_POWER * math.log(pressure_ratio(report)):
        return ()
    return (
        f"{DISAGREEMENT}: it is {speeds.pwv_m_s:.1f} m/s, and Bramwell-Hill gives "
        f"{speeds.bramwell_hill_m_s:.1f} m/s. Check the pressure, the elements' spacing and their "
        "channel offset.",
    )


def _with_pressure(waveform: Waveform, report: Report) -> Waveform:
    """Calibrated by the arm if there is a reading, and otherwise cuffless if that was found."""
    central = report.central_pressure
    if report.stiffness is not None:
        ratio = pressure_ratio(report)
        diastolic = report.stiffness.carotid_systolic_mmhg / ratio
    elif central is not None:
        ratio, diastolic = central.systolic_mmhg / central.diastolic_mmhg, central.diastolic_mmhg
    else:
        return replace(waveform, pressure_mmhg=None, forward_mmhg=None, backward_mmhg=None)
    if not report.diameter_mm or not report.distension_um:
        return waveform
    # A tube that gave a cuffless pressure obeys the wall law, so its slow changes are pressure too.
    foot_mm = report.diameter_mm if central else _baseline_mm(report, waveform.time_s)
    # The outer diameter is the cleaner, and widens in step with the lumen.
    level = 1000 * (waveform.diameter_mm - foot_mm) / report.distension_um
    pressure, before = diastolic * pressure_shape(level, ratio), waveform.pressure_mmhg
    if waveform.backward_mmhg is None or before is None:
        return replace(waveform, pressure_mmhg=pressure)
    share = np.nanmean(waveform.backward_mmhg) / np.nanmean(before)
    swing = waveform.backward_mmhg - np.nanmean(waveform.backward_mmhg)
    backward = share * np.nanmean(pressure) + swing * np.nanstd(pressure) / np.nanstd(before)
    forward = pressure - backward
    return replace(waveform, pressure_mmhg=pressure, forward_mmhg=forward, backward_mmhg=backward)


def _baseline_mm(report: Report, time_s: Floats) -> Floats | float:
    """The end-diastolic diameter, smoothed over a few breaths."""
    used = [(each.start_s, each.diameter_mm) for each in report.beats if not each.rejected]
    if not used:
        return report.diameter_mm or math.nan
    feet_s, feet_mm = np.array(used).T
    first, last = (feet_s.searchsorted(feet_s + each) for each in (-BASELINE_S, BASELINE_S))
    sums = np.concatenate([[0], feet_mm.cumsum()])
    return np.asarray(np.interp(time_s, feet_s, (sums[last] - sums[first]) / (last - first)))
