"""The kernels behind one interface: in this process, or built for NEON and run by driver.c."""

import platform
import subprocess
from pathlib import Path

import numpy as np
from pulsewall.kernels._native import ffi, lib

from pulsewall.kernels import lines as line_kernels
from pulsewall.kernels import matching
from pulsewall.kernels.demodulate import Demodulator
from pulsewall.kernels.ffi_build import FLAGS
from pulsewall.kernels.layer import LayerMotion
from pulsewall.kernels.tracker import Tracker

SOURCES = Path(__file__).parents[2] / "host/pulsewall/kernels/c"
ON_ARM = platform.machine() == "aarch64"


class InProcess:
    def __init__(self, simd):
        self.simd = simd

    def demodulate(self, taps, step, frames, first, count, declip=False):
        return Demodulator(taps, step, declip=declip)(frames, first, count, self.simd)

    def align(self, lines, centres, length, wavenumber):
        return line_kernels.align(lines, centres, length, wavenumber, self.simd)

    def track(self, rules, lines, step_s, start):
        return Tracker(rules, [start], self.simd).follow(lines, step_s).position[0]

    def correlate(self, window, span):
        best = matching.correlate(window, span, self.simd)
        return best.offset, best.score

    def warp(self, before, after, band, penalty):
        return matching.warp(before, after, band, penalty, self.simd)

    def match_walls(self, templates, power, places, scales, priors):
        fields = templates.described(scales, priors)
        out = np.zeros((templates.kinds, templates.thicknesses, len(places)))
        given = ffi.from_buffer("double[]", power), places.tolist(), len(places)
        target = ffi.from_buffer("double[]", out)
        lib.pw_match_walls(self.simd, ffi.new("pw_templates *", fields), *given, target)
        return out

    def follow_layer(self, follower, lines, path, level):
        return follower(lines, path, level, self.simd)


class NeonProgram:
    def __init__(self, folder):
        program = folder / "driver"
        flags = [*FLAGS, "-static"]
        sources = [Path(__file__).with_name("driver.c"), *SOURCES.glob("*.c")]
        compiler = "cc" if ON_ARM else "aarch64-linux-gnu-gcc"
        subprocess.run(
            [compiler, *flags, "-I", SOURCES, *sources, "-lm", "-o", program], check=True
        )
        self._command = [program] if ON_ARM else ["qemu-aarch64", program]

    def _run(self, kernel, numbers, *arrays):
        blobs = [each.tobytes() for each in (np.array(numbers, float), *arrays)]
        given = b"".join(np.int64(len(blob)).tobytes() + blob for blob in blobs)
        done = subprocess.run(
            [*self._command, kernel], input=given, capture_output=True, check=True
        )
        return np.frombuffer(done.stdout)

    def demodulate(self, taps, step, frames, first, count, declip=False):
        numbers = len(taps), step, declip, frames.dtype == np.int16, *frames.shape, first, count
        out = self._run("demodulate", numbers, single(taps.real), single(taps.imag), frames)
        return out.view(complex).reshape(len(frames), count)

    def align(self, lines, centres, length, wavenumber):
        taps = line_kernels.shift_taps(wavenumber)
        out = self._run("align", (*lines.shape, length), lines, taps, centres)
        return out.view(complex).reshape(len(lines), length)

    def track(self, rules, lines, step_s, start):
        taps = line_kernels.shift_taps(rules.wavenumber)
        # Both processors lay this struct out alike.
        tracking = raw(Tracker(rules, [start])._tracking)
        return self._run("track", (*lines.shape, start), lines, taps, tracking, step_s)

    def correlate(self, window, span):
        numbers = len(window), len(span) - len(window) + 1
        return tuple(self._run("correlate", numbers, single(window), single(span)))

    def warp(self, before, after, band, penalty):
        out = self._run("warp", (len(before), band, penalty), single(before), single(after))
        return matching.Warp(out[1:], out[0])

    def match_walls(self, templates, power, places, scales, priors):
        shape, group, count, _, weights, _, _ = templates.described(scales, priors)
        numbers = count, templates.kinds, templates.thicknesses, len(places), *scales
        bank = [raw(each) for each in (shape, group, *weights)]
        out = self._run("walls", numbers, *bank, priors, power, np.intc(places))
        return out.reshape(numbers[1:4])

    def follow_layer(self, follower, lines, path, level):
        rules = follower._rules
        numbers = *lines.shape, rules.length, rules.wavenumber, rules.min_strength
        given = lines, follower._taps, *map(raw, follower._kept[:2]), path, level
        out = self._run("layer", (*numbers, rules.strength_tap_count), *given)
        return LayerMotion(out[1:], out[0])


def raw(cdata):
    return np.frombuffer(ffi.buffer(cdata)[:], np.uint8)


def single(values):
    return np.asarray(values, np.float32)
