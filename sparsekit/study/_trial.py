"""One trial: damage a signal, restore it, and score the result. Sweeps and maps repeat it."""

import json
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit import metrics
from sparsekit._calling import call_with, name_of, wanted_by
from sparsekit._checks import as_audio, as_list, as_rate, one_of
from sparsekit._notes import notes_only
from sparsekit._work import Report
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks import Task, get_task, run

MEASURES = ("peaq", "pesq", "stoi")
Restorer = str | Callable[..., Any]

_WARM_UP_SAMPLES = 256  # on each side of the first damaged one
_LISTED_VALUES = 1024  # of an array among the settings; more would swamp the table
_warmed_up: set[tuple[str, str]] = set()


@dataclass(frozen=True, eq=False)
class Trial:
    """What `trial` returns.

    Attributes
    ----------
    score : float
        The task's own score, or its estimate where there is no original.
    row : dict
        All that was measured, under the names of a sweep's columns.
    damaged, restored : array
        What the method was given, and what it gave back.
    """

    score: float
    row: dict[str, Any]
    damaged: np.ndarray
    restored: np.ndarray


def trial(
    x: ArrayLike,
    sr: int,
    task: str | Task,
    method: Restorer | None = None,
    *,
    level: float | None = None,
    found: Any = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    blind: bool = False,
    measures: str | Iterable[str] = (),
    threads: int | None = None,
    progress: Report | None = None,
) -> Trial:
    """Damage a clean signal to a level, restore it with one method, and score the result.

    Parameters
    ----------
    x : array, (samples,) or (channels, samples)
    sr : int
    task : str or Task
    method, level, seed, blind, measures
        One of each, as `sweep` takes them. The default method is the task's.
    found : Clipping or Noise, optional
        Instead of ``level``: x came with this damage, and has no original. A little more is
        added, and the score is estimated from how the method answers that.
    options : dict, optional
        The method's.
    threads, progress
        As for `sparsekit.declip`, but there is no bar.

    Examples
    --------
    >>> import sparsekit as sk
    >>> result = trial(*sk.example("plucks", duration=1), "declip", level=10)
    >>> result.score > 5, round(result.row["input_sdr"])
    (True, 10)
    """
    x, sr, task, report = (
        as_audio(x, "x"),
        as_rate(sr),
        get_task(task),
        progress or (lambda _: None),
    )
    measures = [one_of(name, MEASURES, "measure") for name in as_list(measures, "measures", 9)]
    if (level is None) == (found is None):
        raise SparsekitError("give a level for clean audio, or what was found in damaged audio")
    attempt = _Attempt(task, task.default_method if method is None else method, sr, threads)
    options = dict(options or {})
    if found is not None:
        return _without_original(attempt, x, found, options, report)

    y, clues = task.damaged(x, sr, task.level.check(level), seed)
    told = {} if blind else deepcopy(clues)
    restored, row = attempt.timed(x, y, told, options, seed, report)
    y = np.nan_to_num(y)
    row |= {"input_sdr": metrics.sdr(x, y), "sdr": metrics.sdr(x, restored)}
    row |= {"sdr_gain": metrics.sdr_gain(x, y, restored), **task._cells(x, y, restored, clues)}
    row[task.score.column] = score = float(call_with(task.score.measure, x, y, restored, **clues))
    for name in measures:
        try:
            before, after = (getattr(metrics, name)(x, signal, sr) for signal in (y, restored))
            row |= {f"input_{name}": before, name: after, f"{name}_gain": after - before}
        except SparsekitError as error:  # too short for one measure, say: the others still count
            row["notes"] = f"{row['notes']} {error}.".lstrip()
    return Trial(score, row, y, restored)


def _without_original(
    attempt: _Attempt, y: np.ndarray, found: Any, options: dict[str, Any], report: Report
) -> Trial:
    task = attempt.task
    probe = task._probe and task._probe(y, attempt.sr, found)
    if not (probe and probe.is_usable):
        raise SparsekitError(f"this {task.noun} cannot be scored without the clean original")

    def stage(index: int) -> Report:
        return lambda fraction: report((index + fraction) / probe.restorations)

    def restore(audio: np.ndarray) -> np.ndarray:
        return attempt.timed(y, audio, probe.clues, options, 0, stage(1))[0]

    restored, row = attempt.timed(y, probe.y, probe.clues, options, 0, stage(0))
    return Trial(probe.score(restored, restore), row, probe.y, restored)


@dataclass(frozen=True)
class _Attempt:
    task: Task
    method: Restorer
    sr: int
    threads: int | None

    @notes_only()
    def timed(
        self,
        x: np.ndarray,
        y: np.ndarray,
        clues: dict[str, Any],
        options: dict[str, Any],
        seed: int,
        report: Report,
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """The restored audio, and the cells that say what it cost and how it was made."""
        if callable(self.method):
            restore, settings = self._own(self.method, y, clues, seed, options)
        else:
            restore, settings = self._named(self.method, x, y, clues | options, report)
        given = y.copy()  # a user's method may write into its input
        started, cpu_started = time.perf_counter(), time.process_time()
        result = restore(given)
        seconds, cpu_seconds = time.perf_counter() - started, time.process_time() - cpu_started

        duration = y.shape[-1] / self.sr
        row = {"sr": self.sr, "duration": duration, "seconds": seconds, "cpu_seconds": cpu_seconds}
        cells: dict[str, Any] = {**row, "time_ratio": seconds / duration, "notes": ""}
        if isinstance(result, Restoration):
            worked = result.iterations[result.iterations > 0]
            cells["iterations"] = float(worked.mean()) if worked.size else 0.0
            settings, cells["notes"] = settings | result.settings, " ".join(result.notes)
            result = result.audio
        restored = as_audio(result, "what the method returned")
        if restored.shape != y.shape:
            raise SparsekitError(f"the method returned shape {restored.shape} for input {y.shape}")
        return restored, cells | {"settings": as_json(settings)}

    def _own(
        self,
        method: Callable[..., Any],
        y: np.ndarray,
        clues: dict[str, Any],
        seed: int,
        options: dict[str, Any],
    ) -> tuple[Callable[[np.ndarray], Any], dict[str, Any]]:
        wanted, offered = wanted_by(method, 2), clues | {"seed": seed}
        needed = [n for n, p in wanted.items() if p.default is p.empty and p.kind != p.VAR_KEYWORD]
        if {*needed} - {*offered, *options}:  # as `run` does, tell it what the search finds
            offered = {**self.task._tell(self.task.find(y, self.sr, **clues)), **offered}
        defaults = {name: p.default for name, p in wanted.items() if p.default is not p.empty}
        keywords = {name: value for name, value in offered.items() if name in wanted} | options
        return lambda y: method(y, self.sr, **keywords), defaults | keywords

    def _named(
        self, name: str, x: np.ndarray, y: np.ndarray, keywords: dict[str, Any], report: Report
    ) -> tuple[Callable[[np.ndarray], Any], dict[str, Any]]:
        task, (clues, options) = self.task, self.task._split(keywords)
        # Given every setting, a method does not warn of idle options: the caller says that once.
        every: dict[str, Any] = (
            task.method(name).settings(**options) | clues | {"threads": self.threads}
        )
        if (task.name, name) not in _warmed_up:
            # The first call in a process imports and compiles: no part of the method's cost.
            first = int(np.argmax(np.atleast_2d(x != y).any(axis=0)))
            start, stop = max(first - _WARM_UP_SAMPLES, 0), first + _WARM_UP_SAMPLES
            excerpt = y[..., start:stop]

            def find(_: np.ndarray, sr: int, **told: Any) -> Any:
                return task.cut(task.find(y, sr, **told), start, start + excerpt.shape[-1])

            with suppress(Exception):  # the run itself reports what is wrong
                short = replace(task, find=find)
                run(short, excerpt, self.sr, name, progress=lambda _: report(0), **every)
            _warmed_up.add((task.name, name))
        in_time = {clue.keyword for clue in task.clues if clue.is_in_time}
        recorded = {name: value for name, value in keywords.items() if name not in in_time}
        return lambda audio: run(task, audio, self.sr, name, progress=report, **every), recorded


def as_json(settings: Any) -> str:
    """With parts by their names, and the parameters that were bound to them."""

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray | np.generic) and value.size <= _LISTED_VALUES:
            return value.tolist()
        if isinstance(value, partial) and value.keywords:
            bound = ", ".join(f"{name}={as_json(v)}" for name, v in value.keywords.items())
            return f"{name_of(value)}({bound})"
        return name_of(value)

    return json.dumps(settings, default=plain)
