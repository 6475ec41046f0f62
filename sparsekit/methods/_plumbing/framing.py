"""The options that fix the frames, and what they come to at a given sample rate."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.fft

from sparsekit._tracing import Follower
from sparsekit._work import Work
from sparsekit.errors import SparsekitError
from sparsekit.methods._options import Option
from sparsekit.steps.frames import WINDOWS, frame_starts, make_window, window_overlap
from sparsekit.steps.transforms import Transform

MIN_FRAME, MAX_FRAME = 16, 65536
_ROUNDING = 1e-9  # of its peak: a window's formula may leave this much below zero at its ends

FRAME_MS = Option("frame_ms", float, 64.0, "length of a frame in milliseconds", 1, 1000)
FRAME_LENGTH = Option(
    "frame_length", int, None, "length of a frame in samples, instead", MIN_FRAME, MAX_FRAME
)
OVERLAP = Option("overlap", float, 0.75, "share of a frame that the next one covers", 0, 0.95)
WINDOW = Option(
    "window", object, "hamming", "shape of the window: a name, an array, or a function (length)",
    choices=WINDOWS, accept=lambda given: given if callable(given) else _as_window(given),
)  # fmt: skip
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


def _as_window(given: Any) -> np.ndarray:
    window = np.asarray(given)
    if window.ndim != 1 or window.dtype.kind not in "fiub":
        raise SparsekitError(f"window must be a name, or a row of real numbers, not {given!r:.60}")
    if not MIN_FRAME <= len(window) <= MAX_FRAME:
        raise SparsekitError(
            f"window must have {MIN_FRAME} to {MAX_FRAME} samples, not {len(window)}"
        )
    window = window.astype(float)
    if not (0 < window.max() < np.inf and window.min() >= -_ROUNDING * window.max()):
        raise SparsekitError(
            "window must be finite, not all zero, and nowhere negative, since it weights the "
            f"bounds on the samples too; it runs from {window.min():.3g} to {window.max():.3g}"
        )
    return np.maximum(window, 0)


def window_of(settings: Mapping[str, Any], length: int) -> np.ndarray:
    """The window at this length. An array of another length is stretched."""
    given = settings["window"]
    if isinstance(given, str):
        return make_window(given, length)
    window = _as_window(given(length)) if callable(given) else given
    return np.interp(np.arange(length) * len(window) / length, np.arange(len(window)), window)


def stated_lengths(settings: Mapping[str, Any]) -> dict[str, int]:
    """The options that fix a frame's length in samples, with that length."""
    window, transform = settings.get("window"), settings.get("transform")
    lengths = {
        "frame_length": settings.get("frame_length"),
        "window": isinstance(window, np.ndarray) and len(window),
        "transform": isinstance(transform, Transform) and transform.length,
    }
    return {name: length for name, length in lengths.items() if length}


@dataclass(frozen=True)
class Framing:
    """A window and a hop."""

    window: np.ndarray
    hop: int

    @classmethod
    def of(cls, settings: Mapping[str, Any], sr: int) -> Framing:
        stated = stated_lengths(settings)
        if len(set(stated.values())) > 1:
            lengths = " and ".join(f"{name} {length}" for name, length in stated.items())
            raise SparsekitError(f"a frame has one length, but the samples are, for {lengths}")
        length = max(stated.values(), default=fast_length(settings["frame_ms"] * sr / 1000))
        if length > MAX_FRAME:
            raise SparsekitError(
                f"frame_ms={settings['frame_ms']:g} at {sr} Hz makes frames of {length} samples; "
                f"the limit is {MAX_FRAME}"
            )
        window = window_of(settings, length)
        hop = max(round(length * (1 - settings["overlap"])), 1)
        window_overlap(window, hop)  # refuses windows that leave gaps, before any work
        return cls(window, hop)

    @property
    def length(self) -> int:
        return len(self.window)

    def follow(self, work: Work, frames: np.ndarray, rows: np.ndarray) -> Follower | None:
        """For a trace: a follower of windowed frames (problems, frames, samples) in these rows."""
        if work.tracer is None:
            return None
        places = (rows[..., np.newaxis] + 1) * self.hop - self.length + np.arange(self.length)
        weights = np.tile(self.window / window_overlap(self.window, self.hop), rows.shape[1])
        return work.follow(frames.reshape(len(rows), -1), places.reshape(len(rows), -1), weights)

    def times(self, n_samples: int, sr: int) -> np.ndarray:
        """The middle of each frame in seconds."""
        return (frame_starts(n_samples, self.length, self.hop) + self.length / 2) / sr
