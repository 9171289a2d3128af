"""An echo array as the analysis takes it: blocks of frames, with their numbers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, reduce

import numpy as np

from pulsewall.arrays import Bools, Floats, Frames, Ints
from pulsewall.measure.frames import SAMPLES_RANGE
from pulsewall.readers.layout import traits
from pulsewall.readers.layout.echo_array import EchoArray
from pulsewall.readers.layout.timeline import Timeline, is_blank

# Large, because an array stored with depth first takes one read for each sample of a block.
_BLOCK_BYTES = 4 << 20


@dataclass(frozen=True, eq=False)
class EchoLines:
    array: EchoArray
    timeline: Timeline
    samples: int  # of a line, before any padding
    verbatim: bool = False  # every line is kept, under its own number
    block_bytes: int = _BLOCK_BYTES

    @property
    def channels(self) -> int:
        return self.array.channels * self.timeline.turns

    @property
    def is_complex(self) -> bool:
        return self.array.variable.dtype.kind == "c"

    @property
    def numbers(self) -> Ints:
        """The frame number of every line that is used."""
        return self.timeline.frame[self._is_used]

    @cached_property
    def _is_used(self) -> Bools:
        return (self.timeline.frame >= 0) | self.verbatim

    def blocks(
        self,
        channels: tuple[int, ...],
        span: tuple[int, int] | None = None,
        keep_blank: bool = False,
    ) -> Iterator[tuple[Frames, Ints]]:
        """Frames x channels x samples. A frame is left out if one of its lines is."""
        rows, index = self._rows(channels)
        if span:
            chosen = slice(*index.searchsorted(span))
            rows, index = rows[chosen], index[chosen]
        array = self.array
        frame_bytes = self.channels * array.samples * array.variable.dtype.itemsize
        count = max(self.block_bytes // frame_bytes // (1 + 3 * self.is_complex), 1)  # RF is larger
        for start in range(0, len(index), count):
            frames = self._read(rows[start : start + count], channels)
            numbers = index[start : start + count]
            if not (self.verbatim or keep_blank) and (blank := is_blank(frames).any(axis=1)).any():
                frames, numbers = frames[~blank], numbers[~blank]
            yield frames, numbers

    def sampled_pairs(self, channel: int, places: int, frames: int) -> Frames:
        """Pairs of consecutive lines from all through the recording: pairs x 2 x samples."""
        rows, _ = self._rows((channel,))
        count = min(frames, len(rows) // 2 * 2)
        if not count:
            return np.zeros((0, 2, self.samples), complex if self.is_complex else float)
        starts = sorted(
            {(2 * at + 1) * (len(rows) - count) // (2 * places) for at in range(places)}
        )
        lines = np.concatenate([self._read(rows[at : at + count], (channel,)) for at in starts])
        known = traits.finite(lines)
        if self.is_complex:
            return (known + 1j * traits.finite(lines.imag)).reshape(-1, 2, self.samples)
        return known.reshape(-1, 2, self.samples)

    def _rows(self, channels: tuple[int, ...]) -> tuple[Ints, Ints]:
        """For each frame that all these channels have, their lines; and the frames' numbers."""
        line = self.timeline
        turns = channels if line.turns > 1 else (0,)
        own = [((line.channel == turn) & self._is_used).nonzero()[0] for turn in turns]
        if len(own) == 1:
            return own[0][:, None], line.frame[own[0]]
        index = reduce(np.intersect1d, (line.frame[each] for each in own))
        rows = [each[np.searchsorted(line.frame[each], index)] for each in own]
        return np.stack(rows, axis=1), index

    def _read(self, rows: Ints, channels: tuple[int, ...]) -> Frames:
        if self.timeline.turns > 1:  # one at a time, as the channels may lie far apart
            frames = np.concatenate([self._take(each) for each in rows.T], axis=1)
        else:
            frames = self._take(rows[:, 0])
            if channels != tuple(range(self.channels)):
                frames = frames[:, channels]
        return np.ascontiguousarray(frames[..., : self.samples], frames.dtype.newbyteorder("="))

    def _take(self, rows: Ints) -> Frames:
        lines = self.array.read(int(rows[0]), int(rows[-1]) + 1)
        return lines if len(lines) == len(rows) else lines[rows - rows[0]]


def samples_before_padding(pairs: Floats) -> int:
    """Lines that stop short, at one sample in them all, were padded to a round length."""
    lines = pairs.reshape(-1, pairs.shape[-1])
    filled = (lines[lines.any(axis=1)] != 0).sum(axis=0)
    end = int(np.flatnonzero(filled)[-1]) + 1 if filled.any() else 0
    is_abrupt = end >= SAMPLES_RANGE[0] and 2 * filled[end - 1] > filled.max()
    return end if is_abrupt else len(filled)
