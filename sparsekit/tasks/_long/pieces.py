"""The one loop for long recordings: pieces so short that any passage can be heard soon."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from sparsekit._notes import Note, as_note, raise_warnings
from sparsekit._work import Report
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._long.plan import Plan
from sparsekit.tasks._long.windows import Layout, Place, Window
from sparsekit.tasks._record import holds_damage
from sparsekit.tasks._run import NOTHING_FOUND, Restorer

_MARGIN_SECONDS = 0.25
_SECONDS, _SECONDS_FOR_BEST = 3, 10  # `best` learns from notes that repeat


class _Done(NamedTuple):
    """A restored piece of the window that begins at ``origin`` and answers for ``own``."""

    origin: int
    own: slice
    piece: Window
    result: Restoration


class _Notes:
    """One note of each kind. Pieces with nothing to restore have no say."""

    def __init__(self) -> None:
        self._first: dict[str, Note] = {}
        self._votes, self._pieces = Counter[str](), 0

    def add(self, done: _Done) -> None:
        r = done.result
        if holds_damage(r.damage) and r.damaged.any():
            notes = {note.kind: note for note in map(as_note, r.notes)}
            self._first |= {kind: n for kind, n in notes.items() if kind not in self._first}
            self._votes.update(notes.keys())
            self._pieces += 1

    @property
    def kept(self) -> list[str]:
        return [n for k, n in self._first.items() if not n.whole or self._votes[k] == self._pieces]


class Pieces:
    """Restore passages of a recording whose damage a `Plan` has judged, or all of it.

    The pieces lie on a fixed grid within the plan's windows, so `passage` gives the very samples
    that `blocks` and `Plan.blocks` give there. One plan serves any number of methods.

    Parameters
    ----------
    plan : Plan
    method, preset, threads, **options
        As for `run`. Those of the plan play no part.

    Attributes
    ----------
    offsets : list of float
        The times in seconds from which a passage needs the fewest pieces.
    notes : list of str
        What the user should know about the result, once `blocks` is exhausted.

    Examples
    --------
    >>> from sparsekit.tasks import get_task, plan
    >>> y = np.clip(np.sin(0.1 * np.arange(8000)), -0.8, 0.8)
    >>> pieces = Pieces(plan(get_task("declip"), lambda: [y], 8000), "plain-cosparse", quick=True)
    >>> pieces.passage(0.5, 0.25).audio.shape
    (2000,)
    """

    def __init__(
        self,
        plan: Plan,
        method: str | Callable[..., Any] | None = None,
        *,
        preset: str | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        if not isinstance(plan, Plan) or plan._findings is None:
            raise SparsekitError(
                "plan must be what tasks.plan, plan_declip or one of its like returned"
            )
        self._plan, self._survey, self._threads = plan, plan._findings, threads
        self._task, self._sr = self._survey.task, self._survey.sr
        self._restorer = Restorer(self._task, method, self._sr, preset, options)
        # A denoiser that follows the noise does so along whole windows, and is quick enough.
        whole = plan._whole_windows or self._restorer.method.follows_noise
        self._layout = plan._layout if whole else self._short_layout()
        self._recent: dict[tuple[int, int], _Done] = {}
        edge, seam = 2 * self._layout.margin, 2 * plan._layout.margin
        self.offsets = [
            round((origin + (start + edge if start else origin and seam)) / self._sr, 6)
            for origin, end, _ in plan._layout.places(plan.length)
            for start, _, _ in self._layout.places(end - origin)
        ]
        self.notes: list[str] = []

    def passage(
        self, offset: float, duration: float, *, progress: Report | None = None
    ) -> Restoration:
        """The restoration of ``duration`` seconds from ``offset`` on, or to the end."""
        start, stop = self._plan._samples(offset, duration)
        done: list[_Done] = []
        windows = list(self._restored_windows(start, stop, progress, done.append))
        self._recent = {(d.origin, d.piece.start): d for d in done}
        origin, (y, found) = windows[0][0].start, self._plan.excerpt(offset, duration)
        audio = np.hstack(list(self._plan._layout.join(windows)))[:, start - origin : stop - origin]
        audio, notes = audio.reshape(y.shape).copy(), _Notes()
        for piece in done:
            notes.add(piece)
        kept = notes.kept
        if not holds_damage(found) and np.array_equal(audio, y):
            text = f"This passage holds no {self._task.noun}, so it is unchanged."
            kept = [Note(NOTHING_FOUND, text)]
        return replace(
            done[0].result,
            audio=audio,
            damaged=y,
            notes=tuple(kept),
            seconds=sum(d.result.seconds for d in done),
            **_frames(done, start, stop),
            **Restoration._fields_for(found),
        )

    def blocks(self, *, progress: Report | None = None) -> Iterator[np.ndarray]:
        """Yield all the restored audio, like `Plan.blocks`."""
        notes, length = _Notes(), self._plan.length
        yield from self._plan._layout.join(self._restored_windows(0, length, progress, notes.add))
        self._survey.tape.expect_end(length)
        self.notes = [note for note in notes.kept if as_note(note).kind != NOTHING_FOUND]
        raise_warnings(self.notes)

    def _are_as_planned(self) -> bool:
        """Whether a plan made for this very method would have judged the recording alike."""
        frame, length = frame_of(self._restorer), self._plan.length
        places = Layout.of(self._sr, self._survey.channels, frame, None).places(length)
        alike = self._restorer.search == self._survey.search
        return alike and places == self._plan._layout.places(length)

    def _short_layout(self) -> Layout:
        least = (_MARGIN_SECONDS + self._survey.reach_seconds) * self._sr
        margin = round(max(least, frame_of(self._restorer)))
        seconds = _SECONDS_FOR_BEST if self._restorer.name == "best" else _SECONDS
        return Layout(4 * margin + max(seconds * self._sr, 4 * margin), margin)

    def _restored_windows(
        self, start: int, stop: int, progress: Report | None, seen: Callable[[_Done], object]
    ) -> Iterator[tuple[Window, np.ndarray]]:
        """The plan's windows that a stretch needs, each restored as far as it needs them."""
        report, needed = progress or (lambda _: None), []
        for place in self._plan._layout.covering(self._plan.length, start, stop):
            origin, end, _ = place
            needed.append(
                (place, self._layout.covering(end - origin, start - origin, stop - origin))
            )
        ends = self._plan._done([w[0] + n for w, pieces in needed for p in pieces for n in p[:2]])
        work = np.subtract(ends[1::2], ends[::2])
        shares = pairwise(np.append(0, work.cumsum() / work.sum()).clip(0, 1).tolist())
        for place, pieces in needed:
            (window, found), results = self._survey.judged(place), []
            for piece, (low, high) in zip(pieces, shares, strict=False):
                report(low)
                done = self._recent.get((window.start, piece[0])) or self._restore(
                    window, found, piece, partial(_between, report, low, high)
                )
                results.append((done.piece, np.atleast_2d(done.result.audio)))
                seen(done)
            part, audio = np.hstack(list(self._layout.join(results))), window.samples.copy()
            audio[:, pieces[0][0] : pieces[0][0] + part.shape[1]] = part
            yield window, audio
        report(1.0)

    def _restore(self, window: Window, found: Any, place: Place, report: Report) -> _Done:
        start, stop, own = place
        piece, part = Window(window.samples[:, start:stop], start, own), found
        if piece.samples.shape != window.samples.shape:
            part = self._task.cut(found, start, stop)
        result = self._restorer.restore_found(piece.audio, part, self._threads, report)
        return _Done(window.start, window.own, piece, result)


def frame_of(restorer: Restorer) -> float:
    """About the length of a frame in samples; 0 for a method that chooses its own."""
    if restorer.own:
        return 0
    settings: dict[str, Any] = restorer.settings
    sr = restorer.sr
    return (
        restorer.method._frame_length(settings, sr) or (settings.get("frame_ms") or 0) * sr / 1000
    )


def _between(report: Report, low: float, high: float, fraction: float) -> None:
    report(min(low + fraction * (high - low), high))


def _frames(done: list[_Done], start: int, stop: int) -> dict[str, Any]:
    """The times, iterations and patterns of the frames within a passage."""
    parts = []
    for origin, own, piece, r in done:
        at = piece.start + r.frame_times * r.sr  # in the window
        first = max(start - origin, own.start, piece.start + piece.own.start)
        last = min(stop - origin, own.stop, piece.start + piece.own.stop)
        kept = (first <= at) & (at < last)
        times = (origin + at[kept] - start) / r.sr
        parts.append((times, r.iterations[..., kept], r.patterns[..., kept]))
    columns = (np.concatenate(column, axis=-1) for column in zip(*parts, strict=True))
    return dict(zip(("frame_times", "iterations", "patterns"), columns, strict=True))
