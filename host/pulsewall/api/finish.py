"""From tracked walls to the report that a researcher asked for: the same for echoes and traces."""

from dataclasses import dataclass, replace

from pulsewall.acquisition import Cuff, check_blood_pressure
from pulsewall.api.settings import AnalysisSettings
from pulsewall.arrays import Floats
from pulsewall.errors import InputError
from pulsewall.measure.continuous import align, with_beat_stiffness
from pulsewall.measure.indices import Pressure, with_stiffness
from pulsewall.measure.reporting import Tracked, build_report
from pulsewall.measure.trend import with_dilation, with_trend_warning
from pulsewall.report import MEASURED, Report
from pulsewall.vascular.stiffness import MEAN_PRESSURE_FACTOR
from pulsewall.vessels import vessel_named

# How far up its pulse a mean pressure can lie.
MEAN_FACTORS = (0.15, 0.65)


@dataclass(frozen=True, eq=False)
class Pressures:
    arm_mmhg: tuple[float, float] | None = None
    continuous: tuple[Floats, Floats] | None = None  # times in s, and mmHg; it replaces the arm's
    thigh: Cuff | None = None


def arm_pressure(
    pressures: Pressures, settings: AnalysisSettings, mean_factor: float = MEAN_PRESSURE_FACTOR
) -> Pressure | None:
    mean = settings.mean_pressure_mmhg
    if pressures.arm_mmhg is None:
        if mean is not None:
            raise InputError("a mean pressure needs the blood pressure too, such as --bp 120/80")
        if settings.arm_model:
            raise InputError("the arm model needs the blood pressure too, such as --bp 120/80")
        return None
    systolic, diastolic = arm = check_blood_pressure(
        pressures.arm_mmhg, vessel_named(settings.vessel)
    )
    if mean is None:
        return Pressure(arm, mean_factor, arm_model=settings.arm_model)
    factor = (mean - diastolic) / (systolic - diastolic)
    if not MEAN_FACTORS[0] <= factor <= MEAN_FACTORS[1]:
        low, high = (diastolic + each * (systolic - diastolic) for each in MEAN_FACTORS)
        raise InputError(
            f"at {systolic:g}/{diastolic:g} the mean pressure must be {low:.0f} to {high:.0f} "
            f"mmHg, not {mean:g}"
        )
    return Pressure(arm, factor, mean_measured=True)


def finish(
    tracked: Tracked, arm: Pressure | None, pressures: Pressures, settings: AnalysisSettings
) -> tuple[Report, Pressure | None]:
    """The report, and the pressure that its stiffness rests on."""
    tracked = replace(tracked, left_out=settings.exclude_beats)
    report = build_report(tracked, arm, pressures.thigh)
    if settings.exclude_beats and report.failed_check == "good_beats":
        reason = "Too few good beats remain: leave out fewer, or choose a window."
        is_by_hand = build_report(replace(tracked, left_out=()), arm, None).status in MEASURED
        report = replace(report, reason=reason) if is_by_hand else report
    if pressures.continuous and report.status in MEASURED:
        aligned = align(report, *pressures.continuous)
        arm = aligned.pooled
        check_blood_pressure(arm.arm_mmhg, tracked.vessel)
        report = build_report(tracked, arm, pressures.thigh)
        if report.status in MEASURED:
            report = with_beat_stiffness(report, aligned)
    if settings.imt_mm:
        report = with_stiffness(report, arm, settings.imt_mm)
    if settings.baseline_s:
        report = with_dilation(report, settings.baseline_s, settings.release_s)
    else:
        report = with_trend_warning(report)
    return replace(report, manual=True) if settings.manual else report, arm
