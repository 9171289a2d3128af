"""Analytic lines as the C kernels see them, and the kernels that only read them."""

from functools import lru_cache
from typing import Any

import numpy as np

from pulsewall.arrays import Complexes, Floats, Frames, Ints
from pulsewall.kernels._native import ffi, lib
from pulsewall.kernels.series import doubles
from pulsewall.kernels.simd import BEST

MAX_STRIP: int = lib.PW_MAX_STRIP


@lru_cache(maxsize=8)
def shift_taps(wavenumber: float) -> Complexes:
    """Lanczos interpolation, moved up to the carrier: one row for each fraction of a sample."""
    half = lib.PW_SHIFT_TAPS // 2
    fraction = np.arange(lib.PW_SHIFT_STEPS)[:, None] / lib.PW_SHIFT_STEPS
    distance = fraction - np.arange(1 - half, half + 1)
    taps = np.sinc(distance) * np.sinc(distance / half)
    taps /= taps.sum(axis=1, keepdims=True)
    return np.asarray(taps * np.exp(1j * wavenumber * distance), np.complex64)


def address(array: Frames | Complexes) -> Any:
    """Of its first element. The buffer protocol is the quicker, but takes no strides."""
    return ffi.from_buffer(array) if array.flags.c_contiguous else array.ctypes.data


def describe(lines: Complexes, taps: Complexes | None = None) -> Any:
    """A `pw_lines` that borrows both arrays. Rows may be strided, or run backwards."""
    if lines.dtype != np.complex64 or lines.ndim != 2:
        raise ValueError("lines must be a complex64 matrix")
    if lines.size and lines.shape[1] > 1 and lines.strides[1] != lines.itemsize:
        raise ValueError("each line must be contiguous")
    data = ffi.cast("float *", address(lines))
    table = ffi.NULL if taps is None else ffi.from_buffer("float[]", taps)
    return ffi.new("pw_lines *", [data, lines.strides[0] // lines.itemsize, *lines.shape, table])


def per_line(values: Floats, lines: Complexes) -> Any:
    """A `double[]` with one value for each line."""
    if values.shape != (len(lines),):
        raise ValueError("one value is needed for each line")
    return doubles(values)


def align(
    lines: Complexes, centres: Floats, length: int, wavenumber: float, simd: int = BEST
) -> Complexes:
    """Strips whose sample `length // 2` is each line's centre; zero where that is NaN."""
    if not 0 < length <= MAX_STRIP:
        raise ValueError(f"a strip holds 1 to {MAX_STRIP} samples")
    out = np.empty((len(lines), length), np.complex64)
    taps = shift_taps(wavenumber)
    target = ffi.from_buffer("float[]", out)
    lib.pw_align(simd, describe(lines, taps), per_line(centres, lines), length, target)
    return out


def align_runs(
    lines: Complexes, rows: Ints, centres: Floats, length: int, wavenumber: float
) -> Complexes:
    """As `align`, with the mean strip of each run. `rows` and `centres` are runs x lines."""
    if not 0 < length <= MAX_STRIP or rows.shape != centres.shape:
        raise ValueError(f"each row needs a centre, and a strip holds 1 to {MAX_STRIP} samples")
    listed = np.ascontiguousarray(rows, np.int64)
    if not listed.view(np.uint64).max() < len(lines):
        raise ValueError("a row must be one of the lines")
    out = np.empty((len(rows), length), np.complex64)
    given = ffi.from_buffer("int64_t[]", listed), doubles(centres.ravel()), *rows.shape, length
    taps = shift_taps(wavenumber)
    lib.pw_align_runs(BEST, describe(lines, taps), *given, ffi.from_buffer("float[]", out))
    return out


def echo_strength(lines: Complexes, position: Floats, span: int) -> Floats:
    """c/lines.h explains it."""
    if position.shape[1:] != (len(lines),):
        raise ValueError("each echo needs a position in each line")
    out = np.empty(position.shape)
    given = doubles(position.ravel()), len(position), span, doubles(out.ravel())
    lib.pw_echo_strength(describe(lines), *given)
    return out


def wall_ratios(
    lines: Complexes, near: Floats, far: Floats, *, search: int, region: int, margin: int
) -> Floats:
    """Lines x (near, far) x (amplitude, width, energy) ratios."""
    out = np.empty((3, 2, len(lines)), np.float32)  # NumPy is quicker along the lines
    regions = ffi.new("pw_wall_regions *", [search, region, margin])
    walls = per_line(near, lines), per_line(far, lines)
    lib.pw_wall_ratios(BEST, describe(lines), regions, *walls, ffi.from_buffer("float[]", out))
    return out.T
