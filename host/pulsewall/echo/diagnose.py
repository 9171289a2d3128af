"""What is wrong with the raw signal, in terms of what the operator can change."""

from dataclasses import dataclass

import numpy as np

from pulsewall.advice import Advice
from pulsewall.arrays import Frames
from pulsewall.echo.doubled_pulse import is_doubled
from pulsewall.echo.grid import Grid, power
from pulsewall.echo.series import median, smooth

# The transducer rings, and a dry face echoes, to about this depth.
RING_DOWN_MM = 5.0
# Of a line, all told. Two clipped walls make 0.5 mm, and are restored. Beyond this the intima and
# the tissue are clipped too, and look like walls.
MAX_CLIPPED_MM = 2.2
# The live gain is lowered sooner.
LIVE_CLIPPED_MM = 0.15
# Echo energy that repeats from frame to frame, over the noise's: less is no echo at all.
MIN_ECHO_TO_NOISE = 1.0
# A file does not say how many bits its converter had. With fewer than these, weak is too weak.
FEWEST_BITS = 10
# Echoes this far below full scale leave the intima among the converter's own noise.
WEAK_SHARE = 1 / 16
TARGET_SHARE = 1 / 3
MAX_GAIN_STEP_DB = 12.0


@dataclass(frozen=True)
class Diagnosis:
    advice: Advice | None = None  # None if there are echoes worth searching
    gain_step_db: float = 0.0
    echoes: bool = False

    @property
    def searchable(self) -> bool:
        """Where tissue clips too, it is as bright as the walls, and would be taken for them."""
        return self.advice not in (Advice.GAIN_HIGH, Advice.NO_SIGNAL, Advice.DOUBLED_PULSE)


def diagnose(grid: Grid, frames: Frames) -> Diagnosis:
    """Judges a few consecutive frames."""
    if frames.dtype.kind == "f":
        frames = np.nan_to_num(frames, posinf=0, neginf=0)
    lows, highs = frames.min(axis=1), frames.max(axis=1)
    if (lows == highs).all():
        return Diagnosis(Advice.NO_SIGNAL)
    low, high = lows.min(), highs.max()
    swing = float(high) - float(low)
    full_scale = grid.target.full_scale or 2 ** (FEWEST_BITS - 1) - 1
    skip = min(max(round((RING_DOWN_MM - grid.start_mm) / grid.pitch_mm), 0), grid.width // 2)
    deep = frames[:, skip * grid.step :]
    at_rails = np.count_nonzero(deep == low) + np.count_nonzero(deep == high)
    clipped_mm = at_rails / len(frames) * grid.pitch_mm / grid.step
    if clipped_mm > MAX_CLIPPED_MM and len(np.unique(deep[0])) > 16:
        return Diagnosis(Advice.GAIN_HIGH, -MAX_GAIN_STEP_DB, echoes=True)
    if len(frames) < 2:
        return Diagnosis()

    whole = grid.lines(frames)
    lines = whole[:, skip:]
    steady = np.abs((lines[1:] * lines[:-1].conj()).sum(axis=0)) / (len(lines) - 1)
    noise = median(power(lines[1:, ::4] - lines[:-1, ::4]).ravel()) / (2 * np.log(2))
    codes = frames.dtype.kind != "f" or bool((deep[0] == np.round(deep[0])).all())
    quiet = codes and swing < 4 * WEAK_SHARE * full_scale
    if smooth(steady, grid.samples(0.2)).max() <= MIN_ECHO_TO_NOISE * noise:
        # With enough gain even a dry transducer's own ringing shows.
        return Diagnosis(Advice.GAIN_LOW, MAX_GAIN_STEP_DB) if quiet else Diagnosis(Advice.NO_GEL)
    if is_doubled(grid, np.array([whole[-1] + whole[-2], whole[0]])):
        return Diagnosis(Advice.DOUBLED_PULSE, echoes=True)
    share = float(steady.max()) ** 0.5 / full_scale
    if clipped_mm > LIVE_CLIPPED_MM and swing > full_scale:
        return Diagnosis(None, -MAX_GAIN_STEP_DB / 2, echoes=True)
    if codes and share < WEAK_SHARE:
        step_db = min(20 * float(np.log10(TARGET_SHARE / share)), MAX_GAIN_STEP_DB)
        return Diagnosis(Advice.GAIN_LOW if quiet else None, round(step_db), echoes=True)
    return Diagnosis(echoes=True)
