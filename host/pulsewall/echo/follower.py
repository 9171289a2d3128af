"""One element's lines as a stream: search until a vessel pulses like an artery, then track it."""

import copy
from collections import Counter
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from pulsewall.advice import Advice
from pulsewall.arrays import Frames, Ints
from pulsewall.echo.contact import LOOK_LINES, bar, look
from pulsewall.echo.diagnose import Diagnosis, diagnose
from pulsewall.echo.grid import Grid
from pulsewall.echo.lock import WallLock
from pulsewall.echo.track import Contact, Track
from pulsewall.echo.upstrokes import LONGEST_BEAT_S
from pulsewall.report import Walls

# A shorter look could miss the artery's upstroke beside a vein.
WHOLE_BEAT_S = 0.9 * LONGEST_BEAT_S
# Lines are kept this long, so that the beats seen while searching are measured too.
LOOK_BACK_S = 2.6
QUICK_LOOK_S = 0.15
DIAGNOSIS_FRAMES = 8
# A look may miss a doubled pulse, or take two lone walls for one. So it stands once this many
# searches have seen it, if they are most of them.
DOUBLED_SEARCHES = 2
# Lines demodulated at once: few enough to stay in the cache.
BLOCK_FRAMES = 512

Lines = NDArray[Any]  # frames, in whatever form a method searches them


class SearchResult(NamedTuple):
    outcome: WallLock | Advice  # a lock that has followed all the lines, or why there is none
    tried: tuple[Walls, ...] = ()


class Searcher(Protocol):
    """The part of a method that finds the artery."""

    grid: Grid
    every_s: float

    def lines(self, frames: Frames) -> Lines:
        """The result shares no memory with the frames."""

    def candidate(self, lines: Lines, index: Ints) -> Walls | None:
        """From a few lines, too few to show a pulse's shape."""

    def search(self, lines: Lines, index: Ints, min_span_s: float) -> SearchResult:
        """For a vessel that has pulsed like an artery for `min_span_s`, up to the newest line."""


class Follower:
    """Its answers depend only on the frames fed, never on how they were split or when it was
    asked."""

    def __init__(self, searcher: Searcher) -> None:
        self.tried: tuple[Walls, ...] = ()  # the pairs of echoes in the latest search
        self._searcher, self._grid = searcher, searcher.grid
        self._lock: WallLock | None = None
        self._tracks: list[Track] = []
        self._backlog: list[tuple[Lines, Ints]] = []
        self._search_due: int | None = None
        self._sample: Frames | None = None  # raw frames, to diagnose
        self._diagnosed: Diagnosis | None = Diagnosis()
        self._latest: Advice | None = None  # what the latest search found in the artery's place
        self._findings: Counter[Advice] = Counter()

    def feed(self, frames: Frames, index: Ints) -> None:
        """Takes frames x samples, and each frame's number."""
        while len(index):
            self._decide(int(index[0]))
            due = self._search_due if self._lock is None else self._lock.segment_end
            count = min(int(index.searchsorted(due or 0)), BLOCK_FRAMES)
            if self._lock is None:
                self._backlog.append((self._searcher.lines(frames[:count]), index[:count]))
                self._keep_sample(frames[:count])
            else:
                count = self._lock.follow(frames[:count], index[:count])
            frames, index = frames[count:], index[count:]

    def contact(self) -> Contact:
        """Cheap enough to ask ten times a second."""
        signal = self._diagnosis()
        if self._lock is not None and not self._lock.lost:
            strength = self._lock.quality() / 100
            return Contact(self._lock.walls(), True, strength, None, signal.gain_step_db)
        if advice := signal.advice or (self._latest if self._latest is Advice.VEIN else None):
            return Contact(None, False, 0.0, advice, signal.gain_step_db)
        seen = self._searcher.candidate(*self._kept(QUICK_LOOK_S)) if self._has_lines() else None
        advice = None if seen else Advice.NO_ARTERY
        strength = self._strength() / (1 if seen else 2)  # walls that do not move count for half
        return Contact(seen, False, strength, advice, signal.gain_step_db)

    def tracks(self, *, final: bool) -> list[Track]:
        """In time order. Unless `final`, the newest may be rough, to save work."""
        follower = self._at_the_end() if final else self
        newest = None if follower._lock is None else follower._lock.track(final=final)
        return follower._tracks + ([] if newest is None else [newest])

    def why_not(self) -> Advice:
        """The likeliest reason that there are no tracks."""
        findings = self._at_the_end()._findings
        return findings.most_common(1)[0][0] if findings else Advice.TOO_SHORT

    def _at_the_end(self) -> "Follower":
        """A copy that has searched the last lines, however few: no more may come."""
        if self._lock is not None or not self._has_lines():
            return self
        ended = copy.copy(self)
        ended._findings = self._findings.copy()
        # A recording shorter than a beat is all there is to go on. The tail of a longer one is
        # too short to tell a vein by.
        ended._search(WHOLE_BEAT_S / 2 if self._findings or self._tracks else 0.0)
        self.tried = ended.tried
        return ended

    def _decide(self, now: int) -> None:
        """Does what is due before frame `now`."""
        if self._lock is None and self._search_due is not None and now >= self._search_due:
            if self._has_lines():
                self._search(WHOLE_BEAT_S)
            self._search_due = now + self._frames(self._searcher.every_s)
        if self._lock is not None and not self._lock.lost and now >= self._lock.segment_end:
            self._lock.end_segment(now)
        if self._lock is not None and self._lock.lost:
            if (track := self._lock.track(final=True)) is not None:
                self._tracks.append(track)
            self._lock = self._search_due = None
        if self._search_due is None:
            self._search_due = now + self._frames(LONGEST_BEAT_S)

    def _search(self, min_span_s: float) -> None:
        lines, index = self._kept(LOOK_BACK_S)
        self._backlog = [(lines, index)]
        signal = self._diagnosis()
        if signal.advice and not signal.searchable:
            self._findings[signal.advice] += 1
            return
        outcome, self.tried = self._searcher.search(lines, index, min_span_s)
        if isinstance(outcome, WallLock):
            self._lock, self._backlog, self._latest = outcome, [], None
            return
        self._latest = outcome
        if index[-1] - index[0] < self._frames(WHOLE_BEAT_S):
            # Less than a beat shows neither that a vessel is a vein, nor that it is no artery.
            in_view = self._searcher.candidate(lines, index)
            outcome = Advice.TOO_SHORT if in_view else Advice.NO_ARTERY
        self._findings[signal.advice or outcome] += 1

    def _keep_sample(self, frames: Frames) -> None:
        """The newest few frames. Gel and gain are sound during a lock, and not judged again."""
        older = frames[:0] if self._sample is None else self._sample
        older = older[max(len(older) + len(frames) - DIAGNOSIS_FRAMES, 0) :]
        self._sample, self._diagnosed = np.concatenate([older, frames[-DIAGNOSIS_FRAMES:]]), None

    def _strength(self) -> float:
        """How like a vessel the newest lines look, from 0 to 1."""
        if self._sample is None:
            return 0.0
        seen = look(self._grid, self._grid.lines(self._sample[-LOOK_LINES:])).vessels
        return max((bar(each.level_db) for each in seen), default=0.0)

    def _diagnosis(self) -> Diagnosis:
        doubled = self._findings[Advice.DOUBLED_PULSE]
        if doubled >= DOUBLED_SEARCHES and 2 * doubled > self._findings.total():
            return Diagnosis(Advice.DOUBLED_PULSE, echoes=True)
        if self._diagnosed is None:
            assert self._sample is not None
            self._diagnosed = diagnose(self._grid, self._sample)
        return self._diagnosed

    def _has_lines(self) -> bool:
        """Two at least, close enough in time to compare."""
        last = [each for _, index in self._backlog[-2:] for each in index[-2:].tolist()][-2:]
        return len(last) == 2 and last[1] - last[0] <= self._frames(QUICK_LOOK_S)

    def _kept(self, span_s: float) -> tuple[Lines, Ints]:
        """The newest lines, over `span_s` at most."""
        since = self._backlog[-1][1][-1] - self._frames(span_s)
        cuts = [int(index.searchsorted(since)) for _, index in self._backlog]
        lines = [lines[cut:] for (lines, _), cut in zip(self._backlog, cuts, strict=True)]
        index = [index[cut:] for (_, index), cut in zip(self._backlog, cuts, strict=True)]
        if len(lines) == 1:
            return lines[0], index[0]
        return np.concatenate(lines), np.concatenate(index)

    def _frames(self, span_s: float) -> int:
        return max(1, round(span_s * self._grid.frame_rate_hz))
