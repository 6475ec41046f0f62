"""The one way through the library: find the damage, restore within its constraint, and check."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._calling import name_of, wanted_by
from sparsekit._checks import as_audio, as_rate
from sparsekit._notes import Note, raise_warnings
from sparsekit._work import Progress, Work, start_work
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._balance import weigh
from sparsekit.tasks._call import Call, settle
from sparsekit.tasks._constraints import Constraint, Projected
from sparsekit.tasks._record import Task, holds_damage

NOTHING_FOUND = "nothing found"  # the kind of that note


def run(
    task: Task,
    y: ArrayLike,
    sr: int,
    method: str | Callable[..., Any] | None = None,
    *,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    trace: bool = False,
    original: ArrayLike | None = None,
    **options: Any,
) -> Restoration:
    """Restore a recording under any task's record, as `sparsekit.declip` does under its own.

    Parameters
    ----------
    task : Task
    y, sr, preset, threads, progress, trace, original
        As for `sparsekit.declip`.
    method : str or function (y, sr), optional
        A name, or a whole method of your own that returns the audio. That is also given
        ``level``, ``mask``, ``sigma``, ``step`` or ``projection`` as they were found, where the
        task has them and it has parameters of those names.
    **options
        The task's clues, and the method's options.

    Examples
    --------
    >>> y = np.clip(np.sin(0.1 * np.arange(8000)), -0.8, 0.8)
    >>> round(float(run(get_task("declip"), y, 8000).audio[4000:5000].max()), 1)
    1.0
    """
    clues, options = check_task(task)._split(options)
    restorer = Restorer(task, method, sr, preset, options, clues)
    y = as_audio(y, "y", allow_nan=task.takes_nan)
    if trace is not False or original is not None:
        restorer.ask_for_trace(trace, original, y.shape)
    result = restorer.restore(y, clues, threads, progress)
    raise_warnings(result.notes)
    return result


def check_task(task: Any) -> Task:
    if not isinstance(task, Task):
        raise SparsekitError(f"task must be a record, such as get_task('declip'), not {task!r:.60}")
    return task


def without_nan(audio: np.ndarray) -> np.ndarray:
    missing = np.isnan(audio)
    return np.where(missing, 0, audio) if missing.any() else audio


class Restorer:
    """A task's method with its checked settings. It is named, or a user's ``own`` function."""

    def __init__(
        self,
        task: Task,
        method: str | Callable[..., Any] | None,
        sr: int,
        preset: str | None,
        options: dict[str, Any],
        clues: Mapping[str, Any] | None = None,
    ) -> None:
        self.task, self.sr = task, as_rate(sr)
        self.own = method if callable(method) else None
        self.method = task.method(None if callable(method) else method)
        self.name = name_of(self.own or self.method.name)
        self.search = task._search(self.method)
        self._traces = False
        self._original: np.ndarray | None = None
        if self.own:
            self.settings = options | ({"preset": preset} if preset else {})
        else:  # a projection is a clue, and one of the settings that repeat a run
            shared = {k: v for k, v in (clues or {}).items() if k in self.method.options}
            self.settings = settle(self.method, self.sr, preset, options | shared)

    def ask_for_trace(self, trace: Any, original: ArrayLike | None, shape: tuple[int, ...]) -> None:
        if not isinstance(trace, bool | np.bool_):
            raise SparsekitError("trace must be True or False; the clean signal goes to original=")
        self._traces = bool(trace) or original is not None
        if self._traces and (self.own or not self.method._iterates):
            others = self.method._those_that(lambda method: method._iterates)
            raise SparsekitError(f"{self.name} has no iterations of ours to trace; {others} have")
        if original is not None:
            self._original = as_audio(original, "original")
            if self._original.shape != shape:
                raise SparsekitError(f"original has shape {self._original.shape}, and y {shape}")

    @one_blas_thread()
    def restore(
        self, y: np.ndarray, clues: Mapping[str, Any], threads: int | None, progress: Progress
    ) -> Restoration:
        started = time.perf_counter()
        found = self.task.find(y, self.sr, **clues, **self.search)
        result = self.restore_found(y, found, threads, progress)
        return replace(result, seconds=time.perf_counter() - started)

    @one_blas_thread()
    def restore_found(
        self, y: np.ndarray, found: Any, threads: int | None, progress: Progress
    ) -> Restoration:
        started, y = time.perf_counter(), without_nan(y)
        with start_work(threads, progress, self.name) as work:
            audio, notes, frames = self._solve(y, found, work)
        return Restoration(
            audio=audio.reshape(y.shape),
            damaged=y,
            sr=self.sr,
            task=self.task.name,
            method=self.name,
            settings=self.settings,
            notes=notes,
            seconds=time.perf_counter() - started,
            _done=self.task.done,
            **frames,
            **Restoration._fields_for(found),
        )

    def _solve(
        self, y: np.ndarray, found: Any, work: Work
    ) -> tuple[np.ndarray, tuple[str, ...], dict[str, Any]]:
        task, call = self.task, Call(self.method, self.settings, y, self.sr, work, self._traces)
        notes = tuple(getattr(found, "notes", ()))
        if self.own:
            audio = self._by_own(self.own, y, found)
            return audio, notes + weigh(y, audio, math.inf, task.noun), call.frames()
        audio = np.atleast_2d(y).copy()
        if holds_damage(found):
            allowed = task.constraint(found)
            allowed = allowed if isinstance(allowed, Constraint) else Projected(allowed)
            audio = allowed.restore(call)
            notes += allowed.notes + call.misgivings()
            if call.restored:
                notes = weigh(np.atleast_2d(y), audio, allowed.explains(y), task.noun) + notes
        notes += tuple(task._review(found, call, audio))
        if not (call.restored or getattr(found, "found", False)):
            notes = (_nothing_found(task), *notes)
        return audio, notes, {**call.frames(), "trace": call.trace(self._original)}

    def _by_own(self, method: Callable[..., Any], y: np.ndarray, found: Any) -> np.ndarray:
        try:
            wanted = wanted_by(method, 2)
        except TypeError:
            raise SparsekitError(f"your method {self.name} must take (y, sr)") from None
        told = {k: v for k, v in self.task._tell(found).items() if k in wanted}
        result = method(y.copy(), self.sr, **told | self.settings)
        audio = as_audio(getattr(result, "audio", result), "what the method returned")
        if audio.shape != y.shape:
            raise SparsekitError(f"the method returned shape {audio.shape} for input {y.shape}")
        return audio.astype(y.dtype)


def _nothing_found(task: Task) -> Note:
    text = task._unfound or f"No {task.noun} was found"
    return Note(NOTHING_FOUND, f"{text}, so the audio is unchanged.", whole=True)
