"""The noise of a long recording: one estimate from all along it, or one for each window."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from sparsekit._checks import MAX_SECONDS, as_number
from sparsekit.audio.noise import Noise
from sparsekit.errors import SparsekitError
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.windows import Window

_PIECES_IN_A_WINDOW = 12


class NoiseSurvey(Survey):
    """A method that follows the noise does so through each window; the report is of a sample."""

    def read(self, windows: Iterable[Window]) -> str:
        sr, clues = self.sr, dict(self.clues)
        stretch = clues.get("noise")
        given = "sigma" in clues or isinstance(stretch, Noise)
        if given:  # a mistake is told before the recording is read
            self.whole = self.task.find(np.zeros((self.channels,) * 2), sr, **clues)
        start, stop = (0, np.inf) if given or stretch is None else _in_samples(stretch, sr)
        sample = _Sample(self.layout.size // _PIECES_IN_A_WINDOW)
        for window in windows:
            first = max(window.own.start, start - window.start)
            last = int(min(window.own.stop, stop - window.start))
            sample.add(window.samples[:, first : max(first, last)])

        if window.start == 0:
            self.whole = self.find(window)
        elif not given:
            y = sample.joined(self.channels)
            if stretch is not None:
                if stop > self.length + 1:
                    raise SparsekitError(
                        f"the noise stretch ends at {stop / sr:g} s, "
                        f"but the recording lasts {self.length / sr:g} s"
                    )
                clues["noise"] = 0, y.shape[1] / sr
            self.whole = self.task.find(y, sr, **clues, **self.search)
        self._by_window = self.search["follow"] and window.start > 0 and not clues
        # A sample may miss noise that a window shows.
        shown = self.whole.sigma.any() or self.whole.rumble.any()
        self.found = bool(shown or (self._by_window and sample.sounds))
        return str(self.whole)

    def found_in(self, window: Window) -> Noise:
        return self.find(window) if self._by_window else self.whole


class _Sample:
    """Pieces from all along a stream, evenly spaced, that fill one or two windows at most."""

    def __init__(self, piece: int) -> None:
        self._piece, self._every, self._seen = piece, 1, 0
        self._kept: list[np.ndarray] = []

    def add(self, samples: np.ndarray) -> None:
        for start in range(0, samples.shape[1], self._piece):
            piece = samples[:, start : start + self._piece]
            if not piece.any():  # digital silence says nothing about the noise
                continue
            if self._seen % self._every == 0:
                self._kept.append(piece.copy())
            self._seen += 1
            if len(self._kept) > 2 * _PIECES_IN_A_WINDOW:
                self._kept, self._every = self._kept[::2], 2 * self._every

    @property
    def sounds(self) -> bool:
        return bool(self._kept)

    def joined(self, channels: int) -> np.ndarray:
        return np.hstack(self._kept) if self._kept else np.zeros((channels, self._piece))


def _in_samples(stretch: Any, sr: int) -> tuple[int, int]:
    if not isinstance(stretch, tuple | list) or len(stretch) != 2:
        raise SparsekitError(f"noise must be (start, end) in seconds, not {stretch!r}")
    start = as_number(stretch[0], "the noise stretch's start", 0, MAX_SECONDS)
    end = as_number(stretch[1], "the noise stretch's end", start, MAX_SECONDS, above=True)
    return round(start * sr), round(end * sr)
