"""One lock on the artery: both walls tracked on every frame, until one is lost."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pulsewall.arrays import Complexes, Floats, Frames, Ints
from pulsewall.echo.echo_change import with_echo_change
from pulsewall.echo.grid import Grid
from pulsewall.echo.pairs import walls_at
from pulsewall.echo.pulse_shape import latest_pulse
from pulsewall.echo.segment import Segment, both_or_neither, refine, rough
from pulsewall.echo.track import Track
from pulsewall.report import Walls

# Only this far beyond the walls is demodulated. A vessel that drifts out is searched for again.
GATE_MARGIN_MM = 3.2
# With no upstroke for this long, even after a premature beat's pause, the artery has gone.
SILENCE_S = 3.2
# A diameter this far outside the range that the search saw is a chord, or other echoes. Walls that
# come back from there may have slipped a cycle, so they are looked for anew.
STRAY_MM = 0.45
# The lines are kept this long, then reduced to a few numbers a frame.
SEGMENT_S = 32.0
SEGMENT_FRAMES = 16384
QUALITY_S = 0.1


class WallLock(ABC):
    """Each method adds its own way to follow two echoes."""

    def __init__(self, grid: Grid, walls: Floats, index: Ints) -> None:
        """`walls` are the paths that the search saw. `index` numbers the lines to catch up on."""
        margin, stray = grid.wall_samples(GATE_MARGIN_MM), STRAY_MM / grid.pitch_mm
        first = max(int(walls[0].min()) - margin, 0)
        count = min(int(walls[1].max()) + margin, grid.width) - first
        apart = walls[1] - walls[0]
        self.lost = False
        self._grid = grid
        self._apart = float(apart.min()) - stray, float(apart.max()) + stray
        self._last_index = int(index[0]) - 1
        self._segment_frames = min(round(SEGMENT_S * grid.frame_rate_hz), SEGMENT_FRAMES)
        self.segment_end = int(index[0]) + self._segment_frames
        self._silence_frames = round(SILENCE_S * grid.frame_rate_hz)
        self._pulse_due = int(index[0]) + self._silence_frames
        self._done: list[Track] = []
        # Filled over and over: fresh memory costs more than demodulating into it.
        self._buffer = Segment.empty(max(self._segment_frames, len(index)), first, count)
        self._filled = self._scored = 0

    @abstractmethod
    def _paths(self, frames: Frames, lines: Complexes, index: Ints) -> tuple[Floats, int]:
        """(near, far) x frames in samples of `lines`, and how many came before any loss."""

    def _refined(self, segment: Segment) -> Track:
        return refine(self._grid, segment)

    def follow(self, frames: Frames, index: Ints) -> int:
        """Takes frames from before `segment_end`. Returns how many were followed before a loss."""
        lines = self._buffer.lines[self._filled : self._filled + len(index)]
        self._grid.lines(frames, self._buffer.first, lines.shape[1], lines)
        return self._record(index, *self._paths(frames, lines, index))

    def end_segment(self, now: int) -> None:
        """Call when frame `now`, at or past `segment_end`, is about to be followed."""
        self.lost = now >= self._pulse_due and not self._is_pulsing(now)
        if not self.lost:
            self._done.append(self._final(self._newest()))
            self._filled = self._scored = 0
            self.segment_end = now + self._segment_frames

    def walls(self) -> Walls | None:
        _, walls = self._recent(QUALITY_S)
        (seen,) = (~np.isnan(walls[0])).nonzero()
        if len(seen) == 0:
            return None
        return walls_at(self._grid, *(walls[:, seen[-1]] + self._buffer.first).tolist())

    def quality(self) -> float:
        count = len(self._recent(QUALITY_S)[0])
        older = [track.quality[-count:] for track in self._done[-1:]]
        scores = np.concatenate([*older, self._newest().quality[-count:]])[-count:]
        return float(np.nansum(scores)) / len(scores)

    def track(self, *, final: bool) -> Track | None:
        parts = list(self._done)
        if self._filled:
            newest = self._newest()
            parts.append(self._final(newest) if final else rough(self._grid, newest))
        return Track.join(parts) if parts else None

    def _final(self, segment: Segment) -> Track:
        return with_echo_change(self._grid, segment, self._refined(segment))

    def _record(self, index: Ints, walls: Floats, followed: int) -> int:
        """Notes the walls in the lines that have just been put in the buffer."""
        start, apart = self._filled, walls[1] - walls[0]
        (strayed,) = ((apart < self._apart[0]) | (apart > self._apart[1])).nonzero()
        kept = min(followed, strayed.item(0) if len(strayed) else len(index))
        rows = slice(start, start + len(index))
        self._buffer.index[rows], self._buffer.walls[:, rows] = index, both_or_neither(walls)
        # Many frames are followed at once, and each check of the pulse sees only those before it.
        while (due := int(index.searchsorted(self._pulse_due))) < kept:
            self._keep(start + due)
            kept = kept if self._is_pulsing(index.item(due)) else due
        self._keep(start + kept)
        self.lost = kept < len(index)
        return kept

    def _keep(self, rows: int) -> None:
        if rows > self._filled:
            self._filled, self._last_index = rows, self._buffer.index.item(rows - 1)

    def _is_pulsing(self, now: int) -> bool:
        index, walls = self._recent(SILENCE_S)
        shape, upstroke = latest_pulse(
            self._grid, (walls[1] - walls[0]) * self._grid.pitch_mm, index
        )
        self._pulse_due = upstroke + self._silence_frames
        return shape.is_pulse_of(self._grid.vessel) and self._pulse_due > now

    def _newest(self) -> Segment:
        """The lines in the buffer. They are scored only now, as many at once cost less."""
        if self._scored < self._filled:
            new = self._buffer[self._scored : self._filled]
            new.quality[:] = Segment.of(self._grid, new.index, new.lines, 0, new.walls).quality
            self._scored = self._filled
        return self._buffer[: self._filled]

    def _recent(self, span_s: float) -> tuple[Ints, Floats]:
        """The frame numbers of the last `span_s`, and the walls in samples of the buffer."""
        since, buffer = self._last_index - span_s * self._grid.frame_rate_hz, self._buffer
        rows = slice(buffer.index[: self._filled].searchsorted(math.ceil(since)), self._filled)
        if rows.start or not self._done:
            return buffer.index[rows], buffer.walls[:, rows]
        old = self._done[-1]
        tail = slice(old.index.searchsorted(since), None)
        older = self._grid.position(np.array([old.near_mm[tail], old.far_mm[tail]])) - buffer.first
        index = np.concatenate([old.index[tail], buffer.index[rows]])
        return index, np.hstack([older, buffer.walls[:, rows]])
