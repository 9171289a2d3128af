"""Checks a caller's frames, and remembers which frame numbers have been seen."""

import numpy as np
from numpy.typing import ArrayLike

from pulsewall.arrays import Frames, Ints
from pulsewall.errors import InputError

# From a few wavelengths, to 20 cm at 1 GS/s.
SAMPLES_RANGE = (32, 1 << 18)


def as_channels(frames: ArrayLike, most: int = 2, kinds: str = "iuf") -> Frames:
    """A frames x channels x samples view."""
    try:
        array = np.asarray(frames)
    except ValueError:
        raise InputError("the frames must all have the same length") from None
    if array.dtype.kind not in kinds:
        raise InputError(f"the frames must hold real numbers, not {array.dtype}")
    channels = array[:, None] if array.ndim == 2 else array
    if channels.ndim != 3 or not 1 <= channels.shape[1] <= most:
        raise InputError(
            f"the frames must be frames x samples, or frames x channels x samples with at most "
            f"{most} channels, not {array.shape}"
        )
    if not SAMPLES_RANGE[0] <= channels.shape[2] <= SAMPLES_RANGE[1]:
        raise InputError(
            f"a frame must have {SAMPLES_RANGE[0]} to {SAMPLES_RANGE[1]} samples, "
            f"not {channels.shape[2]}"
        )
    return channels


class FrameLog:
    """Frame numbers as unbroken runs, so that a long search takes no memory."""

    def __init__(self) -> None:
        self._runs: list[list[int]] = []  # first, and one past the last
        self.count = 0

    @property
    def last(self) -> int:
        return self._runs[-1][1] - 1 if self._runs else -1

    def add(self, count: int, frame_index: ArrayLike | None) -> Ints:
        """Returns the numbers of `count` new frames: by default, the next ones."""
        if frame_index is None:
            index: Ints = np.arange(self.last + 1, self.last + 1 + count)
        else:
            index = self._checked(count, np.asarray(frame_index))
        if count == 0:
            return index
        is_whole = index.item(-1) - index.item(0) < count
        breaks = [] if is_whole else (np.flatnonzero(index[1:] - index[:-1] > 1) + 1).tolist()
        for start, end in zip([0, *breaks], [*breaks, count], strict=True):
            if not self._runs or self._runs[-1][1] != index[start]:
                self._runs.append([int(index[start]), 0])
            self._runs[-1][1] = int(index[end - 1]) + 1
        self.count += count
        return index

    def index(self) -> Ints:
        return np.concatenate([np.arange(0), *(np.arange(*run) for run in self._runs)])

    def _checked(self, count: int, given: Frames) -> Ints:
        given = given.ravel() if given.shape in ((count, 1), (1, count)) else given  # MATLAB's
        if given.shape != (count,):
            raise InputError(f"frame_index must give one number for each of the {count} frames")
        whole = given.dtype.kind in "iu" or (
            given.dtype.kind == "f"
            and bool(((given == np.rint(given)) & (abs(given) < 2**53)).all())
        )
        if not whole:
            raise InputError("frame_index must hold whole numbers")
        index = given.astype(np.int64)
        if (index[1:] <= index[:-1]).any() or (count and self._runs and index[0] <= self.last):
            raise InputError("frame_index must rise from each frame to the next")
        return index
