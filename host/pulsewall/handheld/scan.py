"""One scan: sweep, hold still, ten good beats, report. Time is the frame counter."""

import math
from collections import Counter, deque
from dataclasses import replace

from pulsewall.acquisition import Cuff
from pulsewall.advice import Advice
from pulsewall.handheld.actions import Action, ArmPulser, DropEchoes, InflateCuff
from pulsewall.handheld.attempt import FORGET_AFTER_S, Attempt
from pulsewall.handheld.echo_monitor import EchoMonitor
from pulsewall.handheld.events import Armed, CuffPressure, Echoes
from pulsewall.handheld.gain import Gain
from pulsewall.handheld.person import Person
from pulsewall.handheld.place import PlaceVerdict
from pulsewall.handheld.settings import ExamSettings
from pulsewall.handheld.sweep import Sweep
from pulsewall.handheld.view import Inflating, Measuring, Searching
from pulsewall.measure.measurement import ENOUGH_BEATS, Progress
from pulsewall.measure.summary import refusal
from pulsewall.report import MEASURED, Report

# A lock that is held as the search times out gets this long to finish: ten slow beats, twice.
HOLD_ALLOWANCE_S = 30.0
# An instruction stays long enough to be read by someone whose eyes are on the neck.
INSTRUCTION_S = 1.0
# Once the probe is placed and the artery tracked, every fourth block is looked at.
HOLDING_LOOK_S = 0.35
# Two elements at full rate send only this much depth, centred on the artery.
GATE_MM = 15.0
# The thigh cuff must stay below diastolic pressure, or it would change the pulse that it times.
CUFF_MMHG = 60
CUFF_BELOW_DIASTOLIC_MMHG = 10
CUFF_LOWEST_MMHG = 30
# The cuff's pressure is shown for this long. The search then begins while the cuff goes on filling.
INFLATING_S = 1.0
# More than the widest display has pixels for would only cost time.
TRACE_POINTS = 240
# A scan that times out is explained by what the operator was told most in this many last blocks.
RECENT_BLOCKS = 200

_PROBE_ASKEW = (Advice.ELEMENT_OFF, Advice.PROBE_REVERSED)
_NOT_FIXED_BY_SLIDING = (
    *_PROBE_ASKEW,
    *(Advice.FRAME_RATE_LOW, Advice.PWV_FRAME_RATE_LOW, Advice.NO_SPACING),
    Advice.TRANSIT_IMPLAUSIBLE,
)
# These steer a moving hand, so they are shown at once, and are never a reason for a refusal.
_CUES = (
    *(Advice.SLIDE_BACK, Advice.SLIDE_OTHER_WAY, Advice.STOP_HERE),
    *(Advice.ROCK, Advice.ROCK_BACK),
)


class Scan:
    def __init__(self, settings: ExamSettings, person: Person) -> None:
        self.report: Report | None = None  # set when the scan has ended
        self.cuff: Cuff | None = None
        self.screen: Inflating | Searching | Measuring = Searching(Advice.NO_GEL, (0.0,))
        self._settings = settings
        self._person = person
        self._arm = ArmPulser(settings.start_gain_db)
        self._gain = Gain(settings.start_gain_db)
        self._armed: Armed | None = None  # None while the board is being armed
        self._attempt: Attempt | None = None
        self._monitor = EchoMonitor()
        self._sweep = Sweep()
        self._has_kept = False  # echoes of this attempt
        self._was_filling = False
        self._earlier_s = 0.0  # scanned before the last arming
        self._now_s = 0.0
        self._instruction = Advice.NO_GEL  # where every scan begins
        self._instructed_s = self._artery_s = self._looked_s = -math.inf
        self._trouble: Advice | None = None
        self._recent_advice: deque[Advice | None] = deque(maxlen=RECENT_BLOCKS)

    def start(self) -> list[Action]:
        if not self._settings.mode.uses_cuff:
            return [self._arm]
        self.screen = Inflating(0)
        return [self._arm, InflateCuff(cuff_target_mmhg(self._person))]

    def armed(self, event: Armed) -> None:
        self._gain.applied(event.gain_db)
        self._armed, self._earlier_s = event, self._now_s
        self._begin_attempt()

    def feed(self, echoes: Echoes) -> list[Action]:
        armed, attempt = self._armed, self._attempt
        if armed is None or attempt is None:
            return []
        frames_fired = int(echoes.frame_index[-1]) + 1
        self._now_s = self._earlier_s + frames_fired / armed.acquisition.frame_rate_hz
        is_filling = self._settings.mode.uses_cuff and echoes.cuff is None
        if is_filling and self._now_s >= self._settings.search_timeout_s:
            self.report = refusal(Advice.NO_CUFF_PULSE)
            return []
        if self._was_filling and not is_filling:  # only beats from now on have a pulse in the cuff
            self._sweep.since_s = max(self._sweep.since_s, self._now_s)
        self._was_filling = is_filling
        kept = attempt.feed(echoes, self._now_s)
        self._has_kept |= bool(kept)
        trouble = self._guide(armed, attempt, echoes)
        self._show(attempt, trouble)
        if not is_filling:
            self.report = self._conclusion(attempt, echoes.cuff)
        elif self._now_s < INFLATING_S or self._sweep.accepted:
            self.screen = Inflating(round(echoes.cuff_mmhg or 0))
        return kept if self.report else kept + self._adjust(attempt)

    def report_for(self, person: Person) -> Report:
        """The finished scan's report again, with details that were entered after it."""
        assert self._attempt is not None
        return self._attempt.measurement.report(person.blood_pressure, self.cuff)

    def _begin_attempt(self) -> None:
        assert self._armed is not None
        acquisition, full_scale = self._armed.acquisition, self._armed.full_scale
        self._attempt = Attempt(acquisition, self._settings, self._now_s, full_scale)
        self._has_kept = False

    def _guide(self, armed: Armed, attempt: Attempt, echoes: Echoes) -> Advice | None:
        """Moves the sweep on. Returns what must be fixed before it can go further."""
        progress, monitor = attempt.progress, self._monitor
        is_tracking, is_gated = progress.walls is not None, self._arm.gate_mm is not None
        if is_tracking and self._sweep.accepted and self._now_s < self._looked_s + HOLDING_LOOK_S:
            return self._trouble
        self._looked_s = self._now_s
        monitor.watch(
            armed,
            echoes.frames,
            self._now_s,
            is_tracking=is_tracking,
            is_gated=is_gated,
            is_searching=self._sweep.axis_mm is None,
        )
        if monitor.sightings is None:
            self._sweep.lose_sight(self._now_s)
        else:
            self._sweep.see(monitor.sightings, attempt.place, self._now_s)
        if is_tracking:
            self._artery_s = self._now_s
        said = (progress.advice, attempt.objection) if is_tracking else (progress.advice,)
        lasting = next((each for each in said if each in _NOT_FIXED_BY_SLIDING), None)
        if lasting is Advice.ELEMENT_OFF and all(progress.on_artery):
            lasting = lasting if attempt.place.finding is not PlaceVerdict.POOR else None
        self._trouble = monitor.advice or lasting
        return self._trouble

    def _show(self, attempt: Attempt, trouble: Advice | None) -> None:
        progress, sweep = attempt.progress, self._sweep
        if self._is_placed(attempt) and not (trouble or sweep.is_astray):
            self._recent_advice.append(progress.advice)
            self._instructed_s = -math.inf
            self.screen = _measuring(progress, attempt.beat_s)
            return
        advice = trouble or sweep.advice
        is_cue = advice in _CUES
        self._recent_advice.append(progress.advice or attempt.objection if is_cue else advice)
        is_read = self._now_s >= self._instructed_s + INSTRUCTION_S
        if advice is not self._instruction and (is_read or is_cue or self._instruction in _CUES):
            self._instruction, self._instructed_s = advice, self._now_s
        signal = 0.0 if self._monitor.sightings is None else sweep.signal
        self.screen = Searching(self._instruction, (signal, *progress.signal[1:]))

    def _is_placed(self, attempt: Attempt) -> bool:
        """At the accepted place, and tracking. Two elements must also have timed the pulse."""
        progress = attempt.progress
        if not self._sweep.accepted or not attempt.place.finding.is_measurable:
            return False
        if self._settings.mode.elements == 1:
            return True
        return self._arm.gate_mm is not None and progress.locked and progress.good_beats >= 2

    def _conclusion(self, attempt: Attempt, cuff: CuffPressure | None) -> Report | None:
        progress = attempt.progress
        if self._monitor.is_doubled:
            return refusal(Advice.DOUBLED_PULSE)
        is_new = progress.good_beats > attempt.beats_reported
        if progress.ready and is_new and self._is_placed(attempt):
            attempt.beats_reported = progress.good_beats
            self.cuff = self._cuff(cuff)
            report = self.report_for(self._person)
            attempt.note(report)
            if report.status == "ok" and self._sweep.allows(attempt.place.finding):
                return report
            if progress.good_beats >= 2 * ENOUGH_BEATS:  # more beats will not fix the cuff
                return self._withheld()
        # A hand that has found the artery may finish.
        has_hope = self._has_artery() or self._sweep.is_closing_in
        is_stuck = attempt.lost or not has_hope
        overtime_s = self._now_s - self._settings.search_timeout_s
        return self._withheld() if overtime_s >= (0 if is_stuck else HOLD_ALLOWANCE_S) else None

    def _has_artery(self) -> bool:
        return self._now_s < self._artery_s + FORGET_AFTER_S

    def _cuff(self, samples: CuffPressure | None) -> Cuff | None:
        if samples is None or self._person.tape_distance_mm is None:
            return None
        return Cuff(
            pressure_mmhg=samples.pressure_mmhg,
            sample_rate_hz=samples.sample_rate_hz,
            start_s=samples.start_s,
            tape_distance_mm=self._person.tape_distance_mm,
            delay_s=self._settings.hose_delay_s,
        )

    def _withheld(self) -> Report:
        """No figure at all: fewer than ten good beats are never a result on the handheld."""
        report = self.report_for(self._person)
        told = Counter(filter(None, self._recent_advice)).most_common(1)
        lasting = (
            told[0][0] if told else Advice.MOVING if self._sweep.accepted else Advice.OFF_CENTRE
        )
        if lasting in (Advice.NO_ARTERY, Advice.SWEEP) and not self._has_artery():
            is_vein = self._sweep.has_seen_vein and self._artery_s == -math.inf
            lasting = Advice.VEIN if is_vein else Advice.NO_ARTERY
        # The last attempt may be too short to show what held up the scan as a whole.
        is_vague = report.advice in (Advice.TOO_SHORT, Advice.NO_ARTERY) and bool(told)
        if report.status in MEASURED or is_vague or lasting in (*_PROBE_ASKEW, Advice.PRESS_LESS):
            return refusal(lasting)
        return Report(status=report.status, reason=report.reason, advice=report.advice)

    def _adjust(self, attempt: Attempt) -> list[Action]:
        """Another place, gain or gate starts a new attempt, and so does a fruitless one."""
        arm, sweep, progress = self._arm, self._sweep, attempt.progress
        has_moved = attempt.began_s < sweep.since_s
        if progress.good_beats == 0 or attempt.lost:
            arm = replace(arm, gain_db=self._gain.after(self._monitor.gain_step_db))
        if self._settings.mode.elements == 2:
            if arm.gate_mm is None and sweep.axis_mm and (sweep.is_resting or progress.walls):
                arm = replace(arm, gate_mm=_gate_mm(sweep.axis_mm))
            elif not sweep.is_resting and (has_moved or (attempt.lost and not progress.walls)):
                arm = replace(arm, gate_mm=None)
        dropped: list[Action] = [DropEchoes()] * self._has_kept
        if arm != self._arm:
            self._arm, self._armed = arm, None
            return [DropEchoes(), arm]
        if has_moved or attempt.lost:
            self._begin_attempt()
            return [DropEchoes()] if attempt.lost else dropped
        return []


def cuff_target_mmhg(person: Person) -> int:
    if person.blood_pressure is None:
        return CUFF_MMHG
    below_diastolic = round(person.blood_pressure[1]) - CUFF_BELOW_DIASTOLIC_MMHG
    return max(min(CUFF_MMHG, below_diastolic), CUFF_LOWEST_MMHG)


def _gate_mm(axis_mm: float) -> tuple[float, float]:
    start_mm = max(axis_mm - GATE_MM / 2, 0.0)
    return start_mm, start_mm + GATE_MM


def _measuring(progress: Progress, beat_s: float | None) -> Measuring:
    stride = max(math.ceil(len(progress.trace_mm) / TRACE_POINTS), 1)
    trace_mm = progress.trace_mm[::stride].tolist()
    return Measuring(
        signal=progress.signal,
        quality=round(progress.quality),
        good_beats=min(progress.good_beats, ENOUGH_BEATS),
        beats_needed=ENOUGH_BEATS,
        trace_mm=tuple(None if math.isnan(each) else each for each in trace_mm),
        last_beat_s=beat_s,
        advice=progress.advice,
    )
