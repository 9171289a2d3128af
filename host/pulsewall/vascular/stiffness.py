"""The stiffness indices, from a diameter, its distension and the pressures that caused it."""

import math
from typing import NamedTuple

from pulsewall.report import Stiffness

BLOOD_DENSITY_KG_M3 = 1060.0
PA_PER_MMHG = 133.322
# The arm's mean pressure lies this far up its pulse.
MEAN_PRESSURE_FACTOR = 0.4
# The standard deviation of an ordinary pulse, as a share of its height.
USUAL_FORM_SD = 0.3
# The pressure to which β0 is referred (Spronck et al., J Hypertens 2017;35:98).
REFERENCE_MMHG = 100.0


class PulseForm(NamedTuple):
    """The diameter over a beat, scaled from 0 at its foot to 1 at its peak."""

    mean: float
    sd: float


def carotid_systolic_mmhg(
    arm_mmhg: tuple[float, float], form: PulseForm, mean_pressure_factor: float
) -> float:
    """Diastolic and mean pressure are the same at the arm and the neck; systolic is not.

    The wall follows P = Pd·exp(L·x), where x is the scaled diameter and L = ln(Ps/Pd). Over a
    beat, ln(Pm/Pd) = L·mean + (L·sd)²/2; the next term is under 0.3% of it at any pressure.
    """
    systolic, diastolic = arm_mmhg
    lift = math.log1p(mean_pressure_factor * (systolic - diastolic) / diastolic)
    log_ratio = 2 * lift / (form.mean + math.sqrt(form.mean**2 + 2 * lift * form.sd**2))
    return diastolic * math.exp(log_ratio)


def stiffness(
    diameter_mm: float,
    distension_mm: float,
    systolic_mmhg: float,
    diastolic_mmhg: float,
    wall_mm: tuple[float, float] | None = None,
) -> Stiffness:
    """The pressures are the carotid's, and the diameter is end-diastolic.

    `wall_mm` is the wall's inner and outer diameter, where its thickness is known.
    """
    strain = distension_mm / diameter_mm
    pulse_mmhg = systolic_mmhg - diastolic_mmhg
    pulse_kpa = pulse_mmhg * PA_PER_MMHG / 1000
    beta = math.log(systolic_mmhg / diastolic_mmhg) / strain
    area_change_mm2 = math.pi * ((diameter_mm + distension_mm) ** 2 - diameter_mm**2) / 4
    young_kpa = None
    if wall_mm is not None:
        # A thick, incompressible tube: 3·(1 + lumen area / wall area) / lumen distensibility.
        # The wall keeps its area, so the change of area is the same on both bases.
        inner_mm2, outer_mm2 = math.pi * wall_mm[0] ** 2 / 4, math.pi * wall_mm[1] ** 2 / 4
        young_kpa = (
            3 * outer_mm2 / (outer_mm2 - inner_mm2) * inner_mm2 * pulse_kpa / area_change_mm2
        )
    return Stiffness(
        beta=beta,
        elastic_modulus_kpa=pulse_kpa / strain,
        compliance_um_per_mmhg=1000 * distension_mm / pulse_mmhg,
        area_compliance_mm2_per_kpa=area_change_mm2 / pulse_kpa,
        diameter_distensibility_per_mmhg=strain / pulse_mmhg,
        pwv_beta_m_s=math.sqrt(beta * diastolic_mmhg * PA_PER_MMHG / (2 * BLOOD_DENSITY_KG_M3)),
        carotid_systolic_mmhg=systolic_mmhg,
        beta0=beta - math.log(diastolic_mmhg / REFERENCE_MMHG),
        distensibility_per_kpa=((1 + strain) ** 2 - 1) / pulse_kpa,
        young_modulus_kpa=young_kpa,
    )
