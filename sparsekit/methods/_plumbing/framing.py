"""The options that fix the frames, and what they come to at a given sample rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from sparsekit.errors import SparsekitError
from sparsekit.methods._options import Option
from sparsekit.steps.frames import WINDOWS, frame_starts, make_window, window_overlap

MIN_FRAME, MAX_FRAME = 16, 65536

FRAME_MS = Option("frame_ms", float, 64.0, "length of a frame in milliseconds", 1, 1000)
FRAME_LENGTH = Option(
    "frame_length", int, None, "length of a frame in samples, instead", MIN_FRAME, MAX_FRAME
)
OVERLAP = Option("overlap", float, 0.75, "share of a frame that the next one covers", 0, 0.95)
WINDOW = Option("window", str, "hamming", "shape of the window", choices=WINDOWS)
REDUNDANCY = Option("redundancy", float, 2, "R: coefficients for each sample of a frame", 1, 8)
FRAME_OPTIONS = (FRAME_MS, FRAME_LENGTH, OVERLAP, WINDOW, REDUNDANCY)

SPEECH_FRAMES = {"frame_ms": 32.0}
SURVEY_FRAMES = {"frame_length": 8192, "window": "hann"}


def fast_length(samples: float) -> int:
    """The nearest multiple of 4 that the FFT is quick for: 64 ms at 44.1 kHz becomes 2880."""
    quarter = max(round(samples / 4), MIN_FRAME // 4)
    below = next(n for n in range(quarter, 0, -1) if scipy.fft.next_fast_len(n, real=True) == n)
    above = scipy.fft.next_fast_len(quarter, real=True)
    return 4 * (below if quarter - below < above - quarter else above)


@dataclass(frozen=True)
class Framing:
    """A window and a hop."""

    window: np.ndarray
    hop: int

    @classmethod
    def of(cls, settings: Mapping[str, Any], sr: int) -> Framing:
        length = settings["frame_length"] or fast_length(settings["frame_ms"] * sr / 1000)
        if length > MAX_FRAME:
            raise SparsekitError(
                f"frame_ms={settings['frame_ms']:g} at {sr} Hz makes frames of {length} samples; "
                f"the limit is {MAX_FRAME}"
            )
        window = make_window(settings["window"], length)
        hop = max(round(length * (1 - settings["overlap"])), 1)
        window_overlap(window, hop)  # refuses windows that leave gaps, before any work
        return cls(window, hop)

    @property
    def length(self) -> int:
        return len(self.window)

    def times(self, n_samples: int, sr: int) -> np.ndarray:
        """The middle of each frame in seconds."""
        return (frame_starts(n_samples, self.length, self.hop) + self.length / 2) / sr
