"""What any file comes to, whatever its format: named arrays, read a part at a time."""

import math
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import IO, Any

import numpy as np

from pulsewall.arrays import Frames
from pulsewall.errors import InputError
from pulsewall.readers.files import BLOCK_BYTES, check_size

MAX_VARIABLES = 200_000  # some files keep each echo line in a variable of its own
CALL_BYTES = 8 << 10  # so many are copied in the time that one more read would take

Box = tuple[slice, ...]  # a start and a stop on every axis


@dataclass(frozen=True, eq=False)
class Variable:
    name: str  # its path in the file, with slashes
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    read: Callable[[Box], Frames]
    unit: str = ""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def part(self, spans: dict[int, tuple[int, int]]) -> Frames:
        """The values from start to stop on the given axes, and all of them on the others."""
        box = (spans.get(axis, (0, length)) for axis, length in enumerate(self.shape))
        ends = zip(box, self.shape, strict=True)
        return self.read(tuple(slice(start, min(stop, length)) for (start, stop), length in ends))

    def describe(self) -> str:
        return f"{self.name} ({' x '.join(map(str, self.shape))})"


@dataclass
class Contents:
    variables: list[Variable] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)  # numbers and words, by their paths
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # what could not be looked into, and why
    pickled: list[str] = field(default_factory=list)  # those of them that may hold settings

    def add(self, variable: Variable) -> None:
        """Keep an array without its axes of length 1, and a single number as a setting."""
        if len(self.variables) + len(self.settings) > 10 * MAX_VARIABLES:
            raise InputError("it holds too many variables and attributes")
        if variable.dtype.kind in "iuf" and variable.size == 1:
            self.settings[variable.name] = variable.part({}).item()
            if variable.unit:
                self.settings[variable.name] = f"{self.settings[variable.name]} {variable.unit}"
        elif variable.dtype.kind in "iufc" and variable.size > 1:
            self.variables.append(_squeezed(variable))


def join(*parts: str) -> str:
    return "/".join(part for part in parts if part)


def words(name: str) -> str:
    """The last part of a path, as lower-case words: `cfg/sampleRate_Hz` is `sample rate hz`."""
    leaf = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name.rpartition("/")[2])
    return " ".join(re.findall(r"[^\W_]+", leaf.lower()))


def in_memory(name: str, values: Frames, unit: str = "") -> Variable:
    return Variable(name, values.shape, values.dtype, values.__getitem__, unit)


def on_disk(
    name: str,
    file: IO[bytes],
    offset: int,
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    column_major: bool = False,
) -> Variable:
    """A plain array in a file. It is not mapped, as mapped pages would stay in memory."""
    size_bytes = math.prod(shape) * dtype.itemsize
    check_size(f"the array {name}", size_bytes)
    held_bytes = os.fstat(file.fileno()).st_size - offset
    if size_bytes > held_bytes or min(shape, default=0) < 0:
        raise InputError(
            f"the file is cut short: {name} should take {size_bytes:,} bytes, not {held_bytes:,}"
        )

    def read(box: Box) -> Frames:
        if column_major:
            return _read_box(file, offset, shape[::-1], dtype, box[::-1]).T
        return _read_box(file, offset, shape, dtype, box)

    return Variable(name, shape, dtype, read)


def _read_box(
    file: IO[bytes], offset: int, shape: tuple[int, ...], dtype: np.dtype[Any], box: Box
) -> Frames:
    out = np.empty([each.stop - each.start for each in box], dtype)
    if not out.size:
        return out
    # The values lie together from the last axis that is not taken whole.
    cut = max((axis for axis, length in enumerate(shape) if out.shape[axis] < length), default=0)
    if cut and math.prod(shape[cut:]) * dtype.itemsize <= CALL_BYTES:
        # The gaps are short, so they are read too, a block at a time.
        wide = (*box[1:cut], *(slice(0, length) for length in shape[cut:]))
        rows = max(BLOCK_BYTES // (math.prod(shape[1:]) * dtype.itemsize), 1)
        for at in range(0, len(out), rows):
            span = slice(box[0].start + at, min(box[0].start + at + rows, box[0].stop))
            block = _read_box(file, offset, shape, dtype, (span, *wide))
            out[at : at + rows] = block[(*(slice(None),) * cut, box[cut])]
        return out
    starts = np.array([offset])
    for axis, span in enumerate(box[: cut + 1]):
        steps = np.arange(span.start, span.stop if axis < cut else span.start + 1)
        starts = (starts[:, None] + steps * math.prod(shape[axis + 1 :]) * dtype.itemsize).ravel()
    runs = out.reshape(len(starts), -1).view(np.uint8)
    for start, run in zip(starts.tolist(), runs, strict=True):
        read_exactly(file, start, run)
    return out


def read_exactly(file: IO[bytes], offset: int, into: Frames) -> None:
    if os.preadv(file.fileno(), [into.data], offset) != into.nbytes:
        raise InputError("the file is cut short")


class Spool:
    """A temporary file for what cannot be read in place: inflated arrays and parsed text."""

    def __init__(self, stack: ExitStack) -> None:
        self.file: IO[bytes] = stack.enter_context(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
        self.size = 0

    def append(self, blocks: Iterable[bytes]) -> int:
        """Returns where the blocks start."""
        start = self.size
        for block in blocks:
            check_size("its unpacked data", self.size + len(block))
            try:
                rest = memoryview(block)
                while rest:
                    rest = rest[
                        os.pwrite(self.file.fileno(), rest, self.size + len(block) - len(rest)) :
                    ]
            except OSError as error:
                raise InputError(
                    f"it cannot be unpacked in {tempfile.gettempdir()} ({error.strerror}): "
                    "set TMPDIR to a folder with more room"
                ) from None
            self.size += len(block)
        return start


def _squeezed(variable: Variable) -> Variable:
    if 1 not in variable.shape:
        return variable
    kept = [axis for axis, length in enumerate(variable.shape) if length > 1]

    def read(box: Box) -> Frames:
        spans = {axis: (each.start, each.stop) for axis, each in zip(kept, box, strict=True)}
        return variable.part(spans).reshape([each.stop - each.start for each in box])

    shape = tuple(variable.shape[axis] for axis in kept)
    return Variable(variable.name, shape, variable.dtype, read, variable.unit)


def cropped(variable: Variable, axis: int, length: int) -> Variable:
    shape = list(variable.shape)
    shape[axis] = min(shape[axis], length)
    return replace(variable, shape=tuple(shape))


def as_complex(name: str, real: Variable, imaginary: Variable) -> Variable:
    def read(box: Box) -> Frames:
        values = real.read(box).astype(np.complex64)
        values.imag = imaginary.read(box)
        return values

    return Variable(name, real.shape, np.dtype(np.complex64), read)


def stacked(name: str, members: Sequence[Variable]) -> Variable:
    """Arrays of one shape, along a new first axis."""
    dtype = np.result_type(*{member.dtype for member in members})

    def read(box: Box) -> Frames:
        return np.array([member.read(box[1:]) for member in members[box[0]]], dtype)

    return Variable(name, (len(members), *members[0].shape), dtype, read)


def folded(stream: Variable, axis: int, length: int) -> Variable:
    """A stream cut along `axis` into lines of `length`. A last, partial line is left out."""

    def read(box: Box) -> Frames:
        lines, samples = box[axis : axis + 2]
        flat = slice(lines.start * length, lines.stop * length)
        values = stream.read((*box[:axis], flat, *box[axis + 2 :]))
        values = values.reshape(*values.shape[:axis], -1, length, *values.shape[axis + 1 :])
        return values[(*(slice(None),) * (axis + 1), samples)]

    shape = (*stream.shape[:axis], stream.shape[axis] // length, length, *stream.shape[axis + 1 :])
    return Variable(stream.name, shape, stream.dtype, read)
