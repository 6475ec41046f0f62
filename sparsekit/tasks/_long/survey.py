"""The first pass over a long recording, and its findings at any place afterwards."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from sparsekit._calling import wanted_by
from sparsekit._checks import as_audio
from sparsekit._notes import kind_of
from sparsekit.audio.gaps import spans_of_times
from sparsekit.errors import SparsekitError
from sparsekit.tasks._long.tape import Source, Tape, as_source
from sparsekit.tasks._long.windows import Layout, Place, Window
from sparsekit.tasks._record import Task, holds_damage

TALLY_STEP = 1024
_WINDOWS_KEPT = 3  # with their findings, so that other settings need no new search


class Survey:
    """Judges each window on its own. A task overrides what needs the whole in view.

    Attributes
    ----------
    found : bool
        Whether any window holds damage.
    whole : optional
        A finding that describes the whole recording, if the task has one.
    spans : list of arrays
        Rows (channel, start, stop) for a label file, if the task lists its damage so.
    reported : set of str
        The kinds of the notes that the report holds.
    """

    reach_seconds = 0.0  # how much further than a frame the sound around a flaw matters

    def __init__(
        self,
        task: Task,
        source: Source,
        sr: int,
        channels: int,
        layout: Layout,
        clues: Mapping[str, Any],
        search: Mapping[str, Any],
    ) -> None:
        self.task, self.sr, self.channels, self.layout = task, sr, channels, layout
        self.clues, self.search, self.length = dict(clues), search, 0
        self.found, self.reported = False, set[str]()
        self.whole: Any = None
        self.spans: list[np.ndarray] = []
        self._source = source
        self.tape = Tape(source, "the recording's length changed while it was being restored")
        self._counts: list[tuple[int, np.ndarray]] = []
        self._recent: dict[int, tuple[Window, Any]] = {}
        self._masks: dict[str, Tape] = {}
        self._spans: dict[str, np.ndarray] = {}
        for clue in task.clues:
            if clue.is_in_time and (given := clues.get(clue.keyword)) is not None:
                if clue.form == "mask":
                    mismatch = "the mask and the recording differ in length"
                    self._masks[clue.keyword] = Tape(as_source(given, clue.keyword), mismatch)
                else:
                    self._spans[clue.keyword] = spans_of_times(given, sr)

    def examine(self) -> str:
        """Make the first pass, and return the report."""
        report = self.read(self._windows())
        for tape in self._masks.values():
            tape.expect_end(self.length)
        for keyword in self._spans:  # refuses one that lies beyond the end
            spans_of_times(self.clues[keyword], self.sr, self.length)
        return report

    def read(self, windows: Iterable[Window]) -> str:
        """Go through all the windows, and say what was found."""
        reports: dict[str, int] = {}
        for window, found in self.findings(windows):
            if holds_damage(found):
                reports.setdefault(str(found), window.start + window.own.start)
        if len(reports) < 2:
            return next(iter(reports), str(found))
        lines = [f"From {start / self.sr:.1f} s: {text}" for text, start in reports.items()]
        more = [f"and so on, in {len(lines) - 3} more parts"] * (len(lines) > 3)
        return "\n".join(lines[:3] + more)

    def findings(self, windows: Iterable[Window]) -> Iterator[tuple[Window, Any]]:
        """Each window with what the task finds in it, which is counted on the way."""
        for window in windows:
            found = self.find(window)
            self.found |= holds_damage(found)
            self.reported.update(map(kind_of, getattr(found, "notes", ())))
            if (mask := getattr(found, "mask", None)) is not None:
                first, skipped = divmod(window.start + window.own.start, TALLY_STEP)
                for channel in np.broadcast_to(mask, window.samples.shape)[:, window.own]:
                    places = np.flatnonzero(channel) + skipped
                    self._counts.append((first, np.bincount(places // TALLY_STEP)))
            yield window, found

    def find(self, window: Window) -> Any:
        """The task's search, with the user's clues cut to the window."""
        clues = self.clues | {name: _marks(tape, window) for name, tape in self._masks.items()}
        for name, spans in self._spans.items():
            near = spans[(spans[:, 1] > window.start) & (spans[:, 0] < window.stop)]
            clues[name] = np.maximum(near - window.start, 0) / self.sr
        if "first_sample" in wanted_by(self.task.find):
            clues["first_sample"] = window.start
        return self.task.find(window.audio, self.sr, **clues, **self.search)

    def found_in(self, window: Window) -> Any:
        """What a window is restored under, once the first pass is over."""
        return self.find(window)

    def join(self, parts: list[Any]) -> Any:
        """One finding for consecutive parts of windows; None if the task cannot join them."""
        return None if len(parts) > 1 and hasattr(parts[0], "mask") else parts[0]

    def judged(self, place: Place) -> tuple[Window, Any]:
        """One of the windows, and what it is restored under."""
        start, stop, own = place
        if (judged := self._recent.get(start)) is None:
            window = Window(self._checked(self.tape.read(start, stop)), start, own)
            judged = window, self.found_in(window)
            self._recent = dict([*self._recent.items(), (start, judged)][-_WINDOWS_KEPT:])
        return judged

    def shares(self) -> np.ndarray | None:
        """The damaged share of each step along the recording, where findings have a mask."""
        if not self._counts:
            return None
        total = np.zeros(-(-self.length // TALLY_STEP), np.float32)
        for first, counts in self._counts:
            total[first : first + len(counts)] += counts
        return total / (self.channels * TALLY_STEP)

    def _windows(self) -> Iterator[Window]:
        for window in self.layout.cut(map(self._checked, self._source())):
            self.length = window.stop
            yield window

    def _checked(self, block: np.ndarray) -> np.ndarray:
        block = np.atleast_2d(block)
        if len(block) != self.channels:
            raise SparsekitError(
                f"a block has {len(block)} channels, and the first {self.channels}"
            )
        # As one row, a block of many channels and few samples is not taken for its transpose.
        return as_audio(block.ravel(), "a block", allow_nan=self.task.takes_nan).reshape(
            block.shape
        )


def _marks(mask: Tape, window: Window) -> np.ndarray:
    marks = mask.read(window.start, window.stop) != 0
    if len(marks) not in (1, len(window.samples)):
        raise SparsekitError(
            f"the mask has {len(marks)} channels, and the recording {len(window.samples)}"
        )
    return np.broadcast_to(marks, window.samples.shape).reshape(window.audio.shape)
