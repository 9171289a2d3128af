"""Which of an array's axes is depth, which is time, and which the channels."""

import math
from dataclasses import dataclass

import numpy as np

from pulsewall.arrays import Frames
from pulsewall.errors import InputError
from pulsewall.measure.frames import SAMPLES_RANGE
from pulsewall.readers.files import check_size
from pulsewall.readers.layout import streams, traits
from pulsewall.readers.variables import Variable

MAX_CHANNELS = 256
# So few rows are channels side by side. More of them are the lines of a recording.
FEW_ROWS = 8
# One axis is depth when its pattern is this many times as strong as the other's.
DECISIVE = 4.0
# A kurtosis just above that of noise (3) and of a tone (1.5).
STEADY = 3.5
_LINES_JUDGED = 16
_WULPUS_ARRAY, _WULPUS_SAMPLES = "data_arr", 400


@dataclass(frozen=True, eq=False)
class EchoArray:
    variable: Variable
    frame_axis: int
    depth_axis: int

    @property
    def lines(self) -> int:
        return self.variable.shape[self.frame_axis]

    @property
    def samples(self) -> int:
        return self.variable.shape[self.depth_axis]

    @property
    def channels(self) -> int:
        own = (self.frame_axis, self.depth_axis)
        return math.prod(n for axis, n in enumerate(self.variable.shape) if axis not in own)

    def read(self, start: int, stop: int) -> Frames:
        """Lines x channels x samples."""
        values = self.variable.part({self.frame_axis: (start, stop)})
        others = [
            axis for axis in range(values.ndim) if axis not in (self.frame_axis, self.depth_axis)
        ]
        values = values.transpose(self.frame_axis, *others, self.depth_axis)
        return values.reshape(len(values), self.channels, self.samples)


def is_matrix(variable: Variable) -> bool:
    *rest, second, longest = [0, *sorted(variable.shape)]
    if len(variable.shape) not in (2, 3) or longest < SAMPLES_RANGE[0] or rest[-1] > MAX_CHANNELS:
        return False
    return longest <= SAMPLES_RANGE[1] or second >= SAMPLES_RANGE[0]


def long_axes(variable: Variable) -> tuple[int, int]:
    """Frames and depth, in either order. Of three axes, the shortest is the channels."""
    first, second = sorted(np.argsort(variable.shape, kind="stable")[-2:].tolist())
    return first, second


def is_array(variable: Variable) -> bool:
    """Whether it has so many lines side by side that they may outnumber its frames."""
    *_, shortest, middle, _ = [0, 0, *sorted(variable.shape)]
    return shortest > FEW_ROWS and middle <= MAX_CHANNELS


def _array_axes(variable: Variable, depth_axis: int | None) -> tuple[int, int]:
    """Frames and depth. A line changes less from frame to frame than to the line beside it."""
    depth = int(np.argmax(variable.shape)) if depth_axis not in (0, 1, 2) else depth_axis or 0
    others = [axis for axis in range(3) if axis != depth]
    middles = {
        axis: (variable.shape[axis] // 2 - 4, variable.shape[axis] // 2 + 4) for axis in others
    }
    values = traits.finite(variable.part(middles))
    frames = min(others, key=lambda axis: np.abs(np.diff(values, axis=axis)).mean())
    return min(frames, depth), max(frames, depth)


def arrange(
    variable: Variable, depth_axis: int | None, samples: int | None, notes: list[str]
) -> EchoArray:
    """`samples` is the length of a line, if known."""
    check_size(f"the array {variable.name}", variable.size * variable.dtype.itemsize)
    shape = variable.shape
    is_narrow = len(shape) == 2 and min(shape) <= FEW_ROWS
    if len(shape) == 1 or (
        is_narrow and samples not in shape and max(shape) > (samples or SAMPLES_RANGE[1])
    ):
        lines, axis = streams.cut(variable, samples, notes)
        return EchoArray(lines, axis, axis + 1)
    if not is_matrix(variable):
        raise InputError(
            f"{variable.describe()} is not frames x samples, with {SAMPLES_RANGE[0]} to "
            f"{SAMPLES_RANGE[1]} samples a frame and at most {MAX_CHANNELS} channels"
        )
    axes = _array_axes(variable, depth_axis) if is_array(variable) else long_axes(variable)
    if depth_axis is not None and depth_axis not in axes:
        raise InputError(f"--depth-axis must be {axes[0]} or {axes[1]} for {variable.describe()}")
    if depth_axis is None:
        depth_axis = _find_depth_axis(variable, axes, samples, notes)
    array = EchoArray(variable, sum(axes) - depth_axis, depth_axis)
    if len(shape) == 2 and array.samples != samples and _holds_two_channels(array):
        pairs = streams.in_two_channels(variable, depth_axis, notes)
        return EchoArray(pairs, 0 if depth_axis else 2, depth_axis)
    return array


def _holds_two_channels(array: EchoArray) -> bool:
    """As a two-channel digitizer's buffer does, sample by sample."""
    if array.samples % 2 or array.samples < 2 * SAMPLES_RANGE[0]:
        return False
    lines = array.read(array.lines // 2, array.lines // 2 + _LINES_JUDGED)[:, 0]
    return traits.samples_alternate(traits.finite(lines))


def _find_depth_axis(
    variable: Variable, axes: tuple[int, int], samples: int | None, notes: list[str]
) -> int:
    lengths = {axis: variable.shape[axis] for axis in axes}
    possible = [axis for axis in axes if SAMPLES_RANGE[0] <= lengths[axis] <= SAMPLES_RANGE[1]]
    possible = [axis for axis in possible if lengths[axis] == samples] or possible
    if len(possible) == 1:
        return possible[0]
    if variable.name == _WULPUS_ARRAY and lengths[axes[0]] == _WULPUS_SAMPLES:
        return axes[0]
    squares = traits.patches(variable, axes)
    first, second = (traits.lasting_pattern(squares, axis) for axis in (0, 1))
    if max(first, second) > DECISIVE * min(first, second):
        return axes[second > first]
    if not first:  # there is no echo either way, so the choice cannot change the answer
        notes.append(
            "Neither axis shows lasting echoes; the last is taken as depth (--depth-axis)."
        )
        return axes[1]
    first, second = (traits.burstiness(squares, axis) for axis in (0, 1))
    if min(first, second) < STEADY and max(first, second) > 2 * STEADY:
        return axes[second > first]
    raise InputError(
        f"either axis of {variable.describe()} could be depth: give --depth-axis {axes[0]} "
        f"({lengths[axes[0]]} samples a frame) or --depth-axis {axes[1]} ({lengths[axes[1]]})"
    )
