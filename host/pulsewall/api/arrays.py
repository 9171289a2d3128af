"""A caller's array as a recording, and the slips that only an array can hold."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pulsewall.acquisition import Acquisition, Cuff
from pulsewall.arrays import Frames, Ints
from pulsewall.errors import InputError
from pulsewall.measure.frames import FrameLog, as_channels
from pulsewall.readers.layout import traits
from pulsewall.readers.layout.echo_array import DECISIVE, MAX_CHANNELS, STEADY, EchoArray
from pulsewall.readers.layout.lines import EchoLines
from pulsewall.readers.layout.timeline import Timeline
from pulsewall.readers.recording import EchoRecording
from pulsewall.readers.variables import in_memory

# Most blocks of an array are views, which take no memory.
BLOCK_BYTES = 32 << 20

TRANSPOSED = (
    "The frames seem to be transposed, with depth down the rows: give frames x samples, "
    "as in frames.T."
)


def recording_of(
    frames: ArrayLike, acq: Acquisition, frame_index: ArrayLike | None
) -> EchoRecording:
    if acq.demodulation_frequency_hz is not None and isinstance(frames, tuple) and len(frames) == 2:
        frames = _from_i_and_q(*map(np.asarray, frames))
    array = as_channels(frames, most=MAX_CHANNELS, kinds="iufc")
    index, channels = FrameLog().add(len(array), frame_index), array.shape[1]
    timeline = Timeline(np.zeros(len(index), int), index, 1, np.zeros(1), None)
    echoes = EchoArray(in_memory("frames", array), 0, 2)
    lines = EchoLines(echoes, timeline, array.shape[2], verbatim=True, block_bytes=BLOCK_BYTES)
    if channels > 2 and acq.element_spacing_mm is not None:
        raise InputError(f"element_spacing_mm needs two channels, and the frames have {channels}")
    selections = ((0, 1),) if channels == 2 else tuple((each,) for each in range(channels))
    return EchoRecording(lines, acq, selections)


def _from_i_and_q(real: Frames, imaginary: Frames) -> Frames:
    if real.shape != imaginary.shape:
        raise InputError(f"I and Q must have one shape, not {real.shape} and {imaginary.shape}")
    return np.asarray(real + np.complex64(1j) * imaginary)


def is_transposed(recording: EchoRecording) -> bool:
    """Echoes last from frame to frame, and come in bursts along depth. These do the reverse."""
    if recording.lines.array.lines < 32:
        return False
    # Most refused frames are plainly the right way round, which is far quicker to see.
    pairs = recording.sampled_pairs(places=16, frames=2).real
    if np.abs(np.diff(pairs, axis=2)).mean() >= np.abs(np.diff(pairs, axis=1)).mean():
        return False
    squares = traits.patches(recording.lines.array.variable, (0, 2))
    down, along = (traits.lasting_pattern(squares, axis) for axis in (0, 1))
    return down > DECISIVE * along and traits.burstiness(squares, 0) > STEADY


def on_the_frames_clock(cuff: Cuff, index: Ints, rate_hz: float) -> tuple[Cuff, tuple[str, ...]]:
    """Frames counted from 1, as MATLAB counts, would be a frame late on the cuff's clock."""
    if not len(index) or index[0] != 1 or np.isclose(cuff.start_s, 1 / rate_hz):
        return cuff, ()
    if index[-1] != len(index):
        raise InputError(
            "frame_index starts at 1, so frame 0 was lost or the count is from 1, and the cuff's "
            "timing depends on which: count from 0, and give the cuff's start_s from that frame"
        )
    warning = "frame_index counts from 1, so the cuff's time 0 is taken to be at frame 1."
    return replace(cuff, start_s=cuff.start_s + 1 / rate_hz), (warning,)
