"""A long recording between its two passes."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sparsekit._checks import MAX_SECONDS, as_number
from sparsekit._notes import kind_of
from sparsekit._work import Report
from sparsekit.audio.gaps import label_lines
from sparsekit.audio.noise import Noise
from sparsekit.audio.quantization import Quantization
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._long.survey import Survey
from sparsekit.tasks._long.windows import Layout
from sparsekit.tasks._run import without_nan


@dataclass(frozen=True, eq=False)
class Plan:
    """A recording whose damage has been judged, ready to be restored.

    Attributes
    ----------
    damage : str
        What was found, in plain words.
    found : bool
        Whether there is anything to restore.
    length : int
        Samples per channel.
    notes : list of str
        What the user should know about the result; complete once `blocks` is exhausted.
    clipped : array or None
        Where the damage lies, if it has places: its share of every 1024 samples, in all channels.
    noise : Noise or None
        The noise of the recording as a whole.
    quantization : Quantization or None
    """

    damage: str
    found: bool
    length: int
    _layout: Layout = field(repr=False)
    _restorations: Callable[[Plan], Any] = field(repr=False)  # makes the plan's own `Pieces`
    notes: list[str] = field(default_factory=list)
    clipped: np.ndarray | None = field(default=None, repr=False)
    noise: Noise | None = None
    _findings: Survey | None = field(default=None, repr=False)
    quantization: Quantization | None = None
    _whole_windows: bool = field(default=False, repr=False)

    def blocks(self, *, progress: Report | None = None) -> Iterator[np.ndarray]:
        """Yield the restored audio as consecutive (channels, samples) arrays.

        ``progress`` gets the fraction done; an exception from it stops the work.
        """
        assert self._findings is not None
        pieces = self._restorations(self)
        yield from pieces.blocks(progress=progress)
        self.notes[:] = [n for n in pieces.notes if kind_of(n) not in self._findings.reported]

    def labels(self) -> Iterator[str]:
        """Yield the lines of a label file for the gaps or flaws, like `sparsekit.Gaps.labels`."""
        assert self._findings is not None
        for spans in self._findings.spans:
            yield from label_lines(spans, self._findings.sr)

    def passage(self, offset: float, duration: float) -> Restoration:
        """The restoration of so many seconds, with the very samples that `blocks` has there."""
        restored: Restoration = self._restorations(self).passage(offset, duration)
        return restored

    def excerpt(self, offset: float, duration: float) -> tuple[np.ndarray, Any]:
        """So many seconds as they were recorded, and what was found in them."""
        assert self._findings is not None
        survey, (start, stop), samples, parts = (
            self._findings,
            self._samples(offset, duration),
            [],
            [],
        )
        for place in self._layout.places(self.length):
            origin, _, own = place
            first, last = max(start - origin, own.start), min(stop - origin, own.stop)
            if first < last:
                window, found = survey.judged(place)
                samples.append(window.audio[..., first:last])
                parts.append(survey.task.cut(found, first, last))
        return without_nan(np.hstack(samples)), survey.join(parts)

    def _samples(self, offset: float, duration: float) -> tuple[int, int]:
        assert self._findings is not None
        sr, length = self._findings.sr, self.length
        start = round(as_number(offset, "offset", 0, MAX_SECONDS) * sr)
        seconds = min(as_number(duration, "duration", 0, above=True), MAX_SECONDS)
        if start >= length:
            raise SparsekitError(f"offset {offset:g} s is past the end, at {length / sr:.2f} s")
        return start, min(start + max(1, round(seconds * sr)), length)

    def _done(self, samples: list[int]) -> list[float]:
        """The share of the work that lies before each sample. Undamaged audio costs little."""
        work = np.ones(1) if self.clipped is None else (self.clipped > 0) + 0.005
        before = np.append(0, work.cumsum())
        places = np.linspace(0, self.length, len(before))
        return np.interp(samples, places, before / before[-1]).tolist()
