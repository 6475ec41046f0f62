"""The workbench: how its controls, its picture and its buttons act on each other."""

import os
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from html import escape
from typing import Any

import ipywidgets
import numpy as np

from sparsekit._display.scope import Scope
from sparsekit._display.view import SCOPE_SCRIPTS, View, asset, render
from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError
from sparsekit.lab._live import Live, Screen, start_in_background
from sparsekit.lab._sounds import sound
from sparsekit.lab._workbench import export, layout
from sparsekit.lab._workbench.job import OVERRIDES, Job, clean_path
from sparsekit.lab._workbench.options import read_options
from sparsekit.lab._workbench.runs import Attempt, unjudged_view, view_of
from sparsekit.lab._workbench.saver import Saver
from sparsekit.lab._workbench.session import Report, Session, question
from sparsekit.lab._workbench.upload import Upload
from sparsekit.methods import get_method, list_methods

_MOST_PINS = 5  # with the four usual clips, one for each digit key
_EXAMPLE_LAST_START_S, _UNKNOWN_LENGTH_S = 4.0, 86400.0
_LONG_SAMPLES = 30_000_000  # of all channels; a longer file is opened in the background
_SAMPLES_PER_BYTE = 6  # of an MP3 that states no length


class _BenchScreen(Screen):
    _esm = "".join(map(asset, [*SCOPE_SCRIPTS, "keys.js", "player.js", "points.js", "widget.js"]))
    _css = asset("lab.css") + asset("bench.css")


class Workbench(Live):
    """Restore any recording with any method; zoom, pin, compare, save and copy the call.

    The damage of a file is judged once, on all of it. The bench opens at the worst passage, and
    what it plays are the samples that `save` writes there. docs/workbench.md has the details.

    Parameters
    ----------
    path : str or path, optional
        The recording to start with. Without one, an example is damaged for practice.
    projection : function (x, y) or (x, y, at), optional
        Your own, as for `sparsekit.restore`. It adds the task "restore", and starts with it.
    """

    _screen_class = _BenchScreen

    def __init__(
        self,
        path: str | os.PathLike[str] = "",
        *,
        projection: Callable[..., np.ndarray] | None = None,
    ) -> None:
        if projection is not None and not callable(projection):
            raise SparsekitError(f"projection must be a function of (x, y), not {projection!r:.60}")
        self._projection = projection
        self._session, self._report_tab = Session(), layout.Report()
        self._scope: Scope | None = None  # the one on show
        self._steering: threading.Thread | None = None  # while it moves the passage by itself
        self._mapped: Attempt | None = None
        self._opening = self._long = self._placed = False
        self._sought: Any = None  # the file and task whose worst passage was looked for
        controls = layout.make_controls(os.fspath(path), projection is not None)
        self.controls, self._summary = controls, ipywidgets.HTML()
        self._follow_path()
        self._follow_task()
        for name, follow in [
            ("path", self._follow_path),
            ("start", lambda: setattr(self, "_placed", True)),
            ("task", self._follow_task),
            ("method", self._follow_method),
            ("preset", self._follow_preset),
            ("quick", lambda: self._follow_preset(keep=True)),
        ]:
            controls[name].observe(self._as_one_request(follow), "value")
        super().__init__(self._view_for, **controls)
        self._lay_out()

    @property
    def view(self) -> View | None:
        """The newest result; None after an error or a stop. It waits for a long file to open."""
        if self._opening:
            self.wait()
        return self._newest_view

    @view.setter
    def view(self, view: View | None) -> None:
        self._newest_view, self._opening = view, False

    @property
    def run(self) -> Attempt:
        """The run on show: its ``.restoration``, its ``.clean`` signal if any, its ``.code``."""
        return self._result().values["run"]

    @property
    def pins(self) -> tuple[Attempt, ...]:
        """The pinned runs, oldest first."""
        return self.controls["pins"].value

    def set(self, **values: Any) -> View:
        with self._one_request():
            if "path" in values:  # first, since it resets the start
                self.controls["path"].value = os.fspath(values.pop("path"))
            self._placed |= "start" in values
            self._move(values)
        return self._result()

    def pin(self) -> None:
        """Keep the run on show, to compare later ones with."""
        if (run := self.run) not in self.pins:
            if len(self.pins) == _MOST_PINS:
                raise SparsekitError(f"there is room for {_MOST_PINS} pins; clear them first")
            self.controls["pins"].value = (*self.pins, run)

    def save(self, path: str | os.PathLike[str], *, whole: bool = False) -> str:
        """Write the restored passage, or the whole file restored alike. Nothing is overwritten."""
        values, target = self._result().values, clean_path(os.fspath(path))
        if whole:
            return export.save_whole(values["run"], values["plan"], target, None)
        return export.save_passage(values["run"], target)

    def close(self) -> None:
        if hasattr(self, "_map"):
            self._close_map()
        super().close()

    # From the controls to a view.

    def _show_first(self) -> None:
        if self._long and (worker := start_in_background(lambda: None)):
            worker.join()
            self._opening = True
            self.refresh()
        else:
            super()._show_first()

    def _view_for(self, *, pins: tuple[Attempt, ...], progress: Report, **settings: Any) -> View:
        job = _job_of(self._projection, **settings)
        self._begin("Reading the file")
        recording = self._session.open(job.path, self._patient(job, progress, lambda j: j.path))
        if recording and job.path == clean_path(self.controls["path"].value):
            self.controls["start"].max = max(0, recording.length / recording.sr - 0.1)
        seeking = job.planned and self._sought != (job.path, job.task)
        if recording and seeking and self._long and not self._placed:
            self._steer(recording.worst(None, settings["seconds"]))  # the loudest, meanwhile
        self._begin("Judging the damage")
        plan = self._session.judge(job, self._meanwhile(self._patient(job, progress, question)))
        progress(0)
        if plan and seeking and not self._placed:
            self._sought = job.path, job.task
            job = replace(job, start=self._session.worst(job, plan))
            self._steer(job.start)
        self._begin("Restoring")
        view = view_of(self._session.restore(job, plan, progress), pins, recording, plan)
        view.values["plan"] = plan
        return view

    def _steer(self, start: float) -> None:
        """Move the passage, without taking it for the user's choice or for a new request."""
        with self._lock:
            self._steering = threading.current_thread()
            try:
                self.controls["start"].value = start
            finally:
                self._steering = None
            if self._waiting:
                self._waiting["start"] = start

    def refresh(self) -> None:
        if self._steering is not threading.current_thread():
            super().refresh()

    def _patient(self, job: Job, progress: Report, need: Callable[[Job], Any]) -> Report:
        """A report for work that a newer request needs as well, and so must not end."""
        checked = [self._newest]

        def report(fraction: float) -> None:
            self._report(fraction)
            if checked[0] != self._newest:
                checked[0], wanted = self._newest, False
                with suppress(SparsekitError):
                    settings = {k: v for k, v in self.settings.items() if k != "pins"}
                    newer = _job_of(self._projection, **settings)
                    wanted = self._waiting is not None and need(newer) == need(job)
                if not wanted:
                    progress(fraction)

        return report

    def _meanwhile(self, report: Report) -> Report:
        """Show the file as it is, if judging it takes a while."""
        began = time.monotonic()
        shown: list[float] = []

        def report_and_show(fraction: float) -> None:
            report(fraction)
            place = [self.controls["start"].value, self.controls["seconds"].value]
            slow = self._long or time.monotonic() > began + 1
            if self._worker and slow and place != shown and (recording := self._session.recording):
                shown[:] = place
                view = unjudged_view(recording, *place)
                self._scope, self._screen.error = view._scope, ""
                self._screen._view = render(view) | {"points": {}}

        return report_and_show

    def _render(self, view: View) -> dict[str, Any]:
        self._scope = view._scope
        report = render(View(text=view.values["report"], code=view.code))
        self._report_tab.html = report["score"] + report["html"]
        return render(replace(view, figure=None, text=view.values["brief"], code=""))

    def _still(self) -> dict[str, Any]:
        return render(self._newest_view) if self._newest_view else {}

    # Controls that follow each other.

    def _as_one_request(self, follow: Callable[[], None]) -> Callable[[Any], None]:
        def observer(change: Any) -> None:
            if self._steering is not threading.current_thread():
                with self._one_request():
                    follow()

        return observer

    def _follow_path(self) -> None:
        path, start = clean_path(self.controls["path"].value), self.controls["start"]
        last, self._long = _EXAMPLE_LAST_START_S, False
        with suppress(SparsekitError, ValueError):  # the view reports a file that cannot be read
            reader = AudioReader(path)
            last = max(0, reader.length / reader.sr - 0.1) if reader.length else _UNKNOWN_LENGTH_S
            samples = (reader.length or 0) * reader.channels
            self._long = (samples or _SAMPLES_PER_BYTE * os.path.getsize(path)) > _LONG_SAMPLES
        start.value, start.max = 0, last
        self._placed, self._sought = False, None
        self.controls["practice"].value = not path
        self.controls["role"].disabled = bool(path)

    def _follow_task(self) -> None:
        task = self.controls["task"].value
        shown = [
            *OVERRIDES[task],
            *(("practice", layout.PRACTICE[task]) if task != "restore" else ()),
        ]
        for name in (*layout.BOXES, "practice", *layout.SLIDERS):
            self.controls[name].layout.display = None if name in shown else "none"
        self.controls["method"].options = [method.name for method in list_methods(task)]
        self.controls["method"].value = "social-cosparse" if task == "restore" else "auto"
        self._follow_method()

    def _follow_method(self) -> None:
        method = get_method(self.controls["task"].value, self.controls["method"].value)
        preset, kept = self.controls["preset"], self.controls["preset"].value
        preset.value = ""
        preset.options = [("(none)", ""), *((name, name) for name in method.presets)]
        preset.value = kept if kept in method.presets else ""
        self._summary.value = escape(f"{method.summary.rstrip('.')} ({method.paper}).")
        self._follow_preset()

    def _follow_preset(self, keep: bool = False) -> None:
        value = {name: control.value for name, control in self.controls.items()}
        method = get_method(value["task"], value["method"])
        self.controls["options"].offer(method, value["preset"] or None, value["quick"], keep=keep)

    # Buttons, tabs, and what the picture asks for.

    def _lay_out(self) -> None:
        self._saver = Saver(self._ready, self._screen.send)
        self._upload, self._map, button = Upload(), ipywidgets.VBox(), self._saver.button
        self._upload.observe(
            lambda c: c.new and self.controls["path"].set_trait("value", c.new), "path"
        )
        self._screen.layout = {}
        self._tabs = layout.arrange(
            self.controls
            | self._saver.parts
            | {"screen": self._screen, "report": self._report_tab, "map": self._map}
            | {"upload": self._upload, "summary": self._summary}
            | {
                "worst": button("Worst passage", self._go_to_worst),
                "pin": button("Pin this run", self._pin_if_ready),
                "unpin": button("Clear pins", lambda: self.controls["pins"].set_trait("value", ())),
            }
        )
        self._tabs.observe(self._follow_tab, "selected_index")
        self._screen.observe(self._follow_tab, "busy")
        self.remove_class("sk-fitted").add_class("sk-bench")
        self.children = [self._tabs]

    def _ready(self) -> View:
        if self._screen.busy:  # waiting for the result here would freeze every control
            raise SparsekitError("the result is not ready yet")
        return self._result()

    def _receive(self, message: dict[str, Any]) -> None:
        scope, recording = self._scope, self._session.recording
        match message:
            case {"ask": "move", "to": middle} if recording:
                seconds, offsets = self.controls["seconds"].value, self._session.offsets
                self.controls["start"].value = recording.around(middle, seconds, offsets)
            case {"ask": "sketch", "name": name, "start": start, "stop": stop}:
                if scope and scope.name == name and max(0, start) < scope.whole.length:
                    sketch = scope.sketch(max(0, start), min(stop, scope.whole.length))
                    self._screen.send({"name": name, "sketch": sketch})
            case {"ask": "download", **wish}:
                self._saver.attempt(lambda: self._saver.download(**wish))
            case _:
                super()._receive(message)

    def _pin_if_ready(self) -> None:
        self._ready()
        self.pin()

    def _go_to_worst(self) -> None:
        values = self._ready().values
        if not values["plan"]:
            raise SparsekitError("there is none to look for while an example or practice is in use")
        self.controls["start"].value = self._session.worst(values["run"].job, values["plan"])

    def _follow_tab(self, change: Any) -> None:
        """The Map tab is made when it is opened, for the run on show."""
        if layout.TABS[self._tabs.selected_index or 0] != "Map":
            return
        values = self._newest_view.values if self._newest_view and not self._screen.busy else {}
        if self._map.children and values.get("run") is self._mapped:
            return
        self._close_map()
        if values:
            from sparsekit.lab._map.panel import map_panel  # it builds on this package

            made = map_panel(values["run"], values["plan"], on_pick=self._take)
        else:
            made = ipywidgets.HTML("The map appears once the first tab shows a result.")
        self._map.children, self._mapped = [made], values.get("run")

    def _close_map(self) -> None:
        old, self._map.children = self._map.children, ()
        for widget in old:
            widget.close()

    def _take(self, options: dict[str, Any]) -> None:
        self._tabs.selected_index = 0
        with self._one_request():
            self.controls["options"].put(options)


def _job_of(
    projection: Any, *, role: str, path: str, practice: bool, quick: bool, options: Any, **rest: Any
) -> Job:
    levels = {name: rest.pop(name) for name in layout.SLIDERS}
    path, method = clean_path(path), get_method(rest["task"], rest["method"])
    return Job(
        path=path,
        example="" if path else sound(role).name,
        practice=levels.get(layout.PRACTICE.get(rest["task"], "")) if practice else None,
        projection=projection,
        options=({"quick": True} if quick else {}) | read_options(method, options),
        **rest,
    )
