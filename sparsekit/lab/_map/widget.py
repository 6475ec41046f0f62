"""The map itself: it runs the points one by one, redraws, and plays the one that is clicked."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import traitlets
from numpy.typing import ArrayLike
lazy import pandas as pd

from sparsekit._checks import as_audio, as_number, as_rate, one_of, require_pesq
from sparsekit._display.view import View, asset, render
from sparsekit._work import Report
from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import Array, Job, clean_path
from sparsekit.lab._job.script import callers_names
from sparsekit.lab._job.session import Session
from sparsekit.lab._live import Live, Screen, watched_shell
from sparsekit.lab._map.chart import Chart
from sparsekit.lab._map.grid import Grid
from sparsekit.lab._map.passage import MEASURES, Outcome, Passage
from sparsekit.tasks import Task, get_task

_LONGEST_S = 30  # what the player plays
_KEPT_BYTES = 200e6  # of restored audio; further points are restored again when they are clicked
_MADE_BY: WeakKeyDictionary[MapView, tuple[str, str]] = WeakKeyDictionary()  # cell and its run


class _MapScreen(Screen):
    _esm = "".join(map(asset, ["keys.js", "player.js", "points.js", "widget.js"])).replace(
        "export default", "const plainScreen ="
    ) + asset("map.js")
    _css = asset("lab.css") + asset("map.css")
    chart = traitlets.Dict().tag(sync=True)


class MapView(Live):
    """A grid on the passage that ``find_passage`` gives. ``refresh`` starts it."""

    _screen_class = _MapScreen

    def __init__(
        self,
        grid: Grid,
        find_passage: Callable[[Report], Passage],
        credit: str = "",
    ) -> None:
        self._grid, self._find_passage, self._credit = grid, find_passage, credit
        self._passage: Passage | None = None
        self._outcomes: dict[int, Outcome] = {}
        self._clicked: int | None = None
        self._heard: tuple[int, View] | None = None
        self._paused = False
        self._drawn: tuple[Any, Chart] | None = None
        self._drawn_at = self._draw_took = 0.0
        super().__init__(self._fill)
        self.remove_class("sk-fitted").add_class("sk-map")

    @property
    def table(self) -> pd.DataFrame:
        """The finished points, as rows of a sweep's table with one more column, ``score``."""
        self._finish()
        return pd.DataFrame([row for _, row in sorted(self._rows().items())])

    @property
    def best(self) -> dict[str, Any]:
        """The keywords of `declip` or `denoise` at the highest score."""
        self._finish()
        if (index := self._best()) is None:
            raise SparsekitError("no point of the map has a score")
        return dict(self._grid.points[index].keywords)

    def pick(self, **values: Any) -> View:
        """Do what a click on the point with these values does, wait, and return the view."""
        points = [point.labels for point in self._grid.points]
        if values not in points:
            raise SparsekitError(f"{values} is no point of the map; one is {points[0]}")
        self._clicked = points.index(values)
        self.refresh()
        return self._result()

    def _finish(self) -> None:
        self.wait()
        if self.error:
            raise SparsekitError(self.error)

    def _rows(self) -> dict[int, dict[str, Any]]:
        return {index: outcome.row for index, outcome in self._outcomes.copy().items()}

    def _best(self) -> int | None:
        scores = {i: row["score"] for i, row in sorted(self._rows().items()) if not row["error"]}
        return max(scores, key=scores.__getitem__, default=None)

    def _chosen(self) -> int | None:
        return None if self._heard is None else self._heard[0]

    def _show_first(self) -> None:
        self._draw()

    def _show(self, request: int, settings: dict[str, Any]) -> None:
        super()._show(request, settings)
        if self._paused:
            self._draw()  # what was finished before the stop

    def _fill(self, progress: Report) -> View:
        if self._passage is None:
            self._begin("Reading the audio and judging the damage")
            self._passage = self._find_passage(progress)
        points, clicked = self._grid.points, self._clicked
        if clicked is not None and clicked in self._outcomes:  # the sound comes before all else
            self._screen._view = self._render(self._listen(clicked, progress)) | {"points": {}}
            self._drawn_at = 0
        # In a mixed order the shape shows early, and the pace so far foretells the rest.
        order = np.random.default_rng(0).permutation(len(points)).tolist()
        waiting = [i for i in order if i not in self._outcomes and not self._paused]
        self._measure(self._passage, waiting, progress)
        chosen = clicked if clicked in self._outcomes else self._best()
        if chosen is None:
            chosen = min(self._outcomes, default=None)  # all failed: show why
        view = View() if chosen is None else self._listen(chosen, progress)
        self._screen.stopped = self._paused and len(self._outcomes) < len(points)
        return replace(view, figure=self._draw().figure, text=f"{self._caption()}\n{view.text}")

    def _measure(self, passage: Passage, waiting: list[int], progress: Report) -> None:
        points = self._grid.points
        self._begin("")
        for done, index in enumerate(waiting):
            self._stage = f"Point {len(self._outcomes) + 1} of {len(points)}"
            self._screen.status = self._screen.status or self._stage

            def report(fraction: float, done: int = done) -> None:
                progress((done + fraction) / len(waiting))

            report(0)
            # Only for someone who waits, and not so often that it crowds out the runs.
            if self._screen.busy and time.monotonic() > self._drawn_at + 1.5 * self._draw_took:
                self._draw()
            outcome = passage.measure(points[index], report)
            if len(self._outcomes) * passage.audio.nbytes > _KEPT_BYTES:
                outcome = replace(outcome, audio=None)
            self._outcomes[index] = outcome

    def _listen(self, index: int, progress: Report) -> View:
        if self._heard is None or self._heard[0] != index:
            self._heard = index, self._view_of(index, progress)
        view = self._heard[1]
        best = " The best so far." if len(self._outcomes) < len(self._grid.points) else " The best."
        return replace(view, text=view.text + best * (index == self._best()))

    def _view_of(self, index: int, progress: Report) -> View:
        assert self._passage is not None
        passage, point = self._passage, self._grid.points[index]
        row, restored = self._outcomes[index].row, self._outcomes[index].audio
        values = {"point": point.labels, "keywords": point.keywords, "score": row["score"]}
        code = passage.code(point)
        if row["error"]:
            return View(text=f"{point} failed. {row['error']}", code=code, values=values)
        if restored is None:
            self._begin(f"Restoring the passage with {point}")
            restored = passage.restore(point, progress)
        clips = {"Damaged": passage.damaged, "Restored": restored}
        if passage.job.practice is not None:
            clips = {"Clean": passage.audio, **clips}
        clips["Difference"] = restored - next(iter(clips.values()))
        text = f"{point}: score {row['score']:.2f}, CPU time {row['cpu_seconds']:.2f} s."
        credit = passage.job.credit or self._credit
        return View(clips=clips, sr=passage.sr, text=text, credit=credit, code=code, values=values)

    def _caption(self) -> str:
        if self._passage is None:
            return ""
        passage = self._passage
        start, name = passage.job.start, Path(passage.job.path).name or passage.job.example
        stop = start + passage.audio.shape[-1] / passage.sr
        where = f"The passage is {start:.1f} to {stop:.1f} s{f' of {name}' if name else ''}."
        failed = sum(bool(row["error"]) for row in self._rows().values())
        failures = f"× marks {failed} that failed; click for the cause." if failed else ""
        words = [where, passage.words, *self._grid.notes, failures]
        return " ".join(filter(None, words))

    def _chart(self) -> Chart:
        label = self._passage.label if self._passage else "Score"
        return Chart(self._grid, self._rows(), label, self._chosen())

    def _draw(self) -> Chart:
        state = self._passage, len(self._outcomes), self._chosen()
        if self._drawn and self._drawn[0] == state:
            return self._drawn[1]
        started, chart = time.monotonic(), self._chart()
        parts = render(View(figure=chart.figure), self._layouts)
        picture = {name: parts[name] for name in ("image", "alt", "width")}
        self._screen.chart = picture | {"spots": chart.spots(), "caption": self._caption()}
        self._drawn, self._draw_took = (state, chart), time.monotonic() - started
        self._drawn_at = time.monotonic()
        return chart

    def _render(self, view: View) -> dict[str, Any]:
        # The picture travels by itself, so that a redraw does not disturb the player.
        text = view.text.removeprefix(f"{self._caption()}\n")
        return render(replace(view, figure=None, text=text)) | {"index": self._chosen()}

    def _still(self) -> dict[str, Any]:
        return render(
            self.view or View(figure=self._chart().figure, text="The map is not finished.")
        )

    def _receive(self, message: dict[str, Any]) -> None:
        if message.get("pick") in self._outcomes:
            self._clicked = message["pick"]
            self.refresh()
        else:
            self._paused &= message.get("ask") != "again"
            super()._receive(message)

    def _stop(self) -> None:
        self._paused = True
        super()._stop()
        if self._worker is None:  # a worker draws as it ends
            self._draw()


class ParameterMap(MapView):
    """Run one or two parameters over a grid on your own audio, and draw the score as it comes in.

    Click a point to hear it, and for the code that repeats it. In a notebook the map fills in the
    background, with the time left and a Stop button; elsewhere the call returns when it is full.
    docs/maps.md has the details, and says how audio without a clean original is scored.

    Parameters
    ----------
    audio : path, or array of (samples,) or (channels, samples)
    sr : int
        The sample rate of an array.
    task : str or Task
        Such as "declip" or "denoise"; or "restore", with a ``projection`` of your own.
    grid : {parameter: values}
        One parameter gives a curve, and two a heat map. A parameter is an option of the method,
        "method", "preset", or a parameter of a part of your own, as "p" or in full "shrinkage.p".
        Name what has no name: ``{"pattern": {"wide": array}}``.
        For a name alone, or a list of two, values around the default are tried.
    method : str, function (y, sr), or {name: function}, optional
        By default the task's; or, if that lacks the options, the first method that has them.
    damage_to : float, optional
        Take the audio as clean, and damage it to this level: an SDR in dB, the length of each gap
        in ms, or bits. By default it is mapped with the damage that it has, which gaps and bits
        cannot be; if none is found, it is damaged to 10 dB.
    damage : function (x, level), optional
        For "restore" on clean audio, as for `sparsekit.study.sweep`. It needs ``damage_to``.
    score : "sdr_gain", "peaq", "pesq" or "stoi"
        The first stands for the task's own score. The others need ``damage_to``.
    offset, duration : float
        The passage, in seconds. By default the most damaged one, or of clean audio the loudest.
    quick : bool
        Use the method's quick form.
    credit : str
        Whose recording it is, to show under the player.
    **options
        Fixed settings of the method, such as ``preset`` or your own ``shrinkage``; several parts,
        as {name: part}, make an axis. Also what the task can be told of the damage, such as
        ``level``, ``sigma``, ``noise=(start, end)`` or ``projection``.

    Attributes
    ----------
    table : pandas.DataFrame
    best : dict
        Both wait until the map is full or stopped.
    view : View or None
        The finished picture with the chosen point's sound and code, which needs no kernel.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> m = ParameterMap(x, sr, task="denoise", grid={"threshold": [0, 1.6, 50]}, damage_to=5)
    >>> m.best
    {'method': 'auto', 'quick': True, 'threshold': 1.6}
    """

    def __init__(
        self,
        audio: str | os.PathLike[str] | ArrayLike,
        sr: int | None = None,
        *,
        task: str | Task,
        grid: Mapping[str, Any] | Iterable[str],
        method: Any = None,
        damage_to: float | None = None,
        damage: Callable[..., Any] | None = None,
        score: str = "sdr_gain",
        offset: float | None = None,
        duration: float = 3.0,
        quick: bool = True,
        credit: str = "",
        **options: Any,
    ) -> None:
        task, names = get_task(task), callers_names(audio, task, grid, method, damage, options)
        if (damage is not None) != (task.damage is None and damage_to is not None):
            raise SparsekitError('damage, a function (x, level), goes with "restore" and damage_to')
        task = replace(task, damage=damage) if damage else task
        clues, options = task._split(options)
        points = Grid(task, grid, {"method": method, "quick": quick, **options}, names)
        measure = "" if one_of(score, ["sdr_gain", *MEASURES], "score") == "sdr_gain" else score
        if damage_to is not None:
            if task.searches and clues:
                raise SparsekitError(f"give only one of {', '.join(clues)} and damage_to")
            damage_to = as_number(
                damage_to, "damage_to", task.level.low, task.level.high, above=True
            )
            damage_to = int(damage_to) if damage_to.is_integer() else damage_to  # for the code
        elif measure or task._probe is None:
            what = measure or f"this map of {task.name}"
            raise SparsekitError(f"{what} needs a clean original: give clean audio and damage_to")
        if measure == "pesq":
            require_pesq()
        start = 0 if offset is None else as_number(offset, "offset", 0, 1e9)
        seconds = as_number(duration, "duration", 0.05, _LONGEST_S)
        how: Any = {"task": task, "method": points.fixed["method"], "clues": clues, "names": names}
        job = Job(start=start, seconds=seconds, practice=damage_to, **how)
        if isinstance(audio, str | os.PathLike):
            if sr is not None:
                raise SparsekitError("a file has its own sample rate: leave out sr")
            job = replace(job, path=clean_path(os.fspath(audio)))
            AudioReader(job.path)  # a missing file is an error of this call
        elif sr is None:
            raise SparsekitError("an array needs its sample rate: ParameterMap(y, sr, ...)")
        else:
            array = Array(as_audio(audio, "audio").copy(), as_rate(sr), audio)
            is_whole = not start and array.length <= round(seconds * array.sr)
            job = replace(job, array=array, seconds=None if is_whole else seconds)
        seek = offset is None and job.seconds is not None
        find_passage = partial(Passage, job, Session(), seek=seek, measure=measure)
        super().__init__(points, find_passage, credit)

    def _show_first(self) -> None:
        if shell := watched_shell():
            _stop_maps_of_earlier_runs(shell.kernel.get_parent(), self)
            self._draw()
            return self._start_in_sight(shell)
        Live._show_first(self)
        if self.error:
            raise SparsekitError(self.error)


def _stop_maps_of_earlier_runs(request: Mapping[str, Any], new: MapView) -> None:
    """A cell that is run again loses its old map's Stop button, so that map must not work on."""
    if cell := request.get("metadata", {}).get("cellId"):
        run = request["header"]["msg_id"]
        for old, (its_cell, its_run) in list(_MADE_BY.items()):
            if its_cell == cell and its_run != run:
                old._receive({"ask": "stop"})
        _MADE_BY[new] = cell, run
