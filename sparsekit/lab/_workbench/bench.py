"""The workbench: how its controls, its picture and its buttons act on each other."""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np

from sparsekit._display.scope import Scope
from sparsekit._display.view import SCOPE_SCRIPTS, View, asset, render
from sparsekit.errors import SparsekitError
from sparsekit.lab._live import Live, Screen, watched_shell
from sparsekit.lab._sounds import sound
from sparsekit.lab._workbench import export, layout
from sparsekit.lab._workbench.job import OVERRIDES, Job, clean_path
from sparsekit.lab._workbench.options import read_options
from sparsekit.lab._workbench.pins import Pins
from sparsekit.lab._workbench.runs import Attempt, unjudged_view, view_of
from sparsekit.lab._workbench.saver import Saver
from sparsekit.lab._workbench.session import Report, Session, question
from sparsekit.lab._workbench.upload import Upload
from sparsekit.methods import get_method, list_methods

_EXAMPLE_LAST_START_S, _UNKNOWN_LENGTH_S = 4.0, 86400.0
_PATIENCE_S = 1.0  # after this, a file is shown as it is while its damage is being judged
_FIRST = "path", "role", "task", "method", "preset", "quick"  # each resets some that come later


@dataclass(eq=False)
class _Take:
    """All that belongs to one file or example. It is put aside while another is on the bench."""

    session: Session = field(default_factory=Session)
    held: dict[str, Any] = field(default_factory=dict)  # by its widgets, when it was put aside
    run: Attempt | None = None  # in the picture
    placed: bool = False  # whether the user chose the passage
    sought: str = ""  # the task whose worst passage was looked for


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
        self._takes: dict[str, _Take] = defaultdict(_Take)
        self._scope: Scope | None = None  # the one on show
        self._steering: threading.Thread | None = None  # while it moves the passage by itself
        self._mapped: Attempt | None = None
        self._clip, self._opening = "", False  # the label of the player's clip
        self._pins, self._summary = Pins(self._bring_back), ipywidgets.HTML()
        self.controls = controls = layout.make_controls(projection is not None)
        self._take = self._takes[controls["role"].value]
        self._follow_task()
        for names, follow in [
            (["path", "role"], self._follow_file),
            (["start"], lambda: setattr(self._take, "placed", True)),
            (["task"], self._follow_task),
            (["practice"], self._show_what_applies),
            (["method"], self._follow_method),
            (["preset"], self._follow_preset),
            (["quick"], lambda: self._follow_preset(keep=True)),
        ]:
            for name in names:
                controls[name].observe(self._as_one_request(follow), "value")
        super().__init__(self._view_for, **controls)
        self.controls["pins"] = self._pins  # a change of these asks for no new run
        self._lay_out()
        self._quiet = True
        self._move({"path": path})
        self._quiet = False
        if path and (shell := watched_shell()):
            self._opening = True
            self._start_in_sight(shell)
        else:
            super()._show_first()
            self._follow_state()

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
        """The pinned runs: those of the files that were opened earlier, then this one's."""
        aside = [take.held.get("pins", ()) for take in self._takes.values()]
        return tuple(pin for pins in (*aside, self._pins.value) for pin in pins if pin)

    def pin(self) -> None:
        """Keep the run on show, to compare later ones with."""
        self._pins.add(self.run)

    def save(self, path: str | os.PathLike[str], *, whole: bool = False) -> str:
        """Write the restored passage, or the whole file restored alike. Nothing is overwritten."""
        return export.save(self.run, clean_path(os.fspath(path)), whole).words

    def close(self) -> None:
        if hasattr(self, "_map"):
            self._close_map()
        super().close()

    # From the controls to a view.

    def _show_first(self) -> None:
        """It is shown once the whole bench stands."""

    def _move(self, values: dict[str, Any]) -> None:
        values = {name: values[name] for name in _FIRST if name in values} | values
        if "path" in values:
            values["path"] = os.fspath(values["path"])
        super()._move(values)
        self._take.placed |= "start" in values

    def _view_for(self, *, pins: Any, progress: Report, **settings: Any) -> View:
        job = _job_of(self._projection, **settings)
        take = self._takes[job.path or settings["role"]]
        session = take.session
        self._begin("Reading the file")
        recording = session.open(job.path, self._patient(job, progress, lambda j: j.path))
        if recording and take is self._take:
            self.controls["start"].max = max(0, recording.length / recording.sr - 0.1)
        self._begin("Judging the damage")
        plan = session.judge(job, self._meanwhile(take, self._patient(job, progress, question)))
        progress(0)
        if plan and take.sought != job.task and not take.placed:
            take.sought, job = job.task, replace(job, start=session.worst(job, plan))
            self._steer(job.start)
        self._begin("Restoring")
        run = session.restore(job, plan, progress)
        run.settings.update(settings, start=job.start)
        return view_of(run, self._pins.value, recording)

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

    def _meanwhile(self, take: _Take, report: Report) -> Report:
        """Show the file as it is, at first where it is loudest, if judging it takes a while."""
        began, recording = time.monotonic(), take.session.recording
        start, seconds = self.controls["start"], self.controls["seconds"]
        shown: list[float] = []

        def report_and_show(fraction: float) -> None:
            report(fraction)
            if not (self._worker and recording and time.monotonic() >= began + _PATIENCE_S):
                return
            if not (shown or take.placed or take.sought):
                self._steer(recording.worst(None, seconds.value))
            if shown != (place := [start.value, seconds.value]):
                shown[:], self._screen.error = place, ""
                self._draw(unjudged_view(recording, *place))

        return report_and_show

    def _draw(self, view: View) -> None:
        self._screen._view = self._render(view) | {"points": {}}

    def _render(self, view: View) -> dict[str, Any]:
        self._scope, self._take.run = view._scope, view.values.get("run")
        words = view.values.get("brief", view.text)
        return render(replace(view, figure=None, text=words, table=(), code=""))

    def _still(self) -> dict[str, Any]:
        """Whoever reads it without a kernel has no use for the folders of this machine."""
        if (view := self._newest_view) is None:
            return {}
        path = view.values["run"].job.path
        return render(replace(view, code=view.code.replace(repr(path), repr(Path(path).name))))

    def _follow_state(self, change: Any = None) -> None:
        """Make the picture, the report and the map agree with the pins and the newest result."""
        with self._lock:
            run, pins, busy = self._take.run, self._pins.value, self._screen.busy
            view = None if busy else self._newest_view
            if run and not busy and (view is None or view.values["pins"] != pins):
                self._draw(again := view_of(run, pins, self._take.session.recording))
                view = self._newest_view = view and again
            shown = View(text="There is a report once the first tab shows a result.")
            if view:
                shown = View(text=view.values["report"], table=view.table, code=view.code)
            report = render(shown)
            self._report_tab.html = report["score"] + report["html"]
            self._name_the_clip()
            self._follow_tab()

    # Controls that follow each other.

    def _as_one_request(self, follow: Callable[[], None]) -> Callable[[Any], None]:
        def observer(change: Any) -> None:
            if self._steering is not threading.current_thread():
                with self._one_request():
                    follow()

        return observer

    def _follow_file(self) -> None:
        path, role = clean_path(self.controls["path"].value), self.controls["role"]
        self.controls["path"].label = Path(path).name  # for a page without a kernel
        old, new = self._take, self._takes[path or role.value]
        if new is not old:
            own = {name: self.controls[name] for name in ("start", "practice", *layout.BOXES)}
            own |= {"pins": self._pins, "target": self._saver.target, "said": self._saver}
            old.held = {name: widget.value for name, widget in own.items()}
            old.session = Session()  # lets go of the decoded audio
            fresh = {"start": 0, "practice": not path, "pins": (), "said": export.Saved()}
            self._draw(View())
            self._take, self._newest_view, placed = new, None, new.placed
            self.controls["start"].max = _UNKNOWN_LENGTH_S if path else _EXAMPLE_LAST_START_S
            for name, widget in own.items():
                widget.value = new.held.get(name, fresh.get(name, ""))
            new.held, new.placed = {}, placed
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        task, practice, path = (self.controls[name].value for name in ("task", "practice", "path"))
        shown = [*OVERRIDES[task], *["role"] * (not path.strip())]
        if task != "restore":
            shown += ["practice", *[layout.PRACTICE[task]] * practice]
        for name in (*layout.BOXES, "role", "practice", *layout.SLIDERS):
            self.controls[name].layout.display = None if name in shown else "none"

    def _follow_task(self) -> None:
        task = self.controls["task"].value
        self._show_what_applies()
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
        self._saver = Saver(self._heard, self._screen.send)
        self._report_tab, self._clip_name = layout.Report(), ipywidgets.HTML()
        self._clip_name.add_class("sk-heard")
        self._upload, self._map, button = Upload(), ipywidgets.VBox(), self._saver.button
        self._upload.observe(
            lambda c: c.new and self.controls["path"].set_trait("value", c.new), "path"
        )
        self._screen.layout = {}
        self._tabs = layout.arrange(
            self.controls
            | self._saver.parts
            | {"screen": self._screen, "report": self._report_tab, "map": self._map}
            | {"upload": self._upload, "summary": self._summary, "heard": self._clip_name}
            | {
                "worst": button("Worst passage", self._go_to_worst),
                "pin": button("Pin this run", lambda: self._pins.add(self._ready())),
                "unpin": button("Clear pins", lambda: self._pins.set_trait("value", ())),
            }
        )
        self._tabs.observe(self._follow_tab, "selected_index")
        self._screen.observe(self._follow_state, "busy")
        self._pins.observe(lambda _: None if self._quiet else self._follow_state(), "value")
        self.remove_class("sk-fitted").add_class("sk-bench")
        self.children = [self._tabs]

    def _ready(self) -> Attempt:
        if self._screen.busy:  # waiting for the result here would freeze every control
            raise SparsekitError("the result is not ready yet")
        return self.run

    def _pin_heard(self) -> Attempt | None:
        return {f"Pin {n}": pin for n, pin in enumerate(self._pins.value, 1)}.get(self._clip)

    def _heard(self) -> Attempt:
        """What the buttons save: the pin that the player has selected, or else the newest run."""
        return self._pin_heard() or self._ready()

    def _name_the_clip(self) -> None:
        run = (pin := self._pin_heard()) or self._take.run
        name = f"{self._clip if pin else 'Restored'} ({run.job.method})" if run else ""
        self._clip_name.value = f"Save <b>{escape(name)}</b>"
        self._saver.target.placeholder = export.name_for(run, whole=True) if run else "a file name"

    def _bring_back(self, run: Attempt, **options: Any) -> None:
        with self._one_request():
            quick = options.pop("quick", run.settings["quick"])
            self._move(run.settings | {"quick": quick})
            self.controls["options"].put(run.settings["options"] | options)
        self._tabs.selected_index = 0

    def _receive(self, message: dict[str, Any]) -> None:
        scope, recording = self._scope, self._take.session.recording
        match message:
            case {"ask": "move", "to": middle} if recording:
                seconds, offsets = self.controls["seconds"].value, self._take.session.offsets
                self.controls["start"].value = recording.around(middle, seconds, offsets)
            case {"ask": "sketch", "name": name, "start": start, "stop": stop}:
                if scope and scope.name == name and max(0, start) < scope.whole.length:
                    sketch = scope.sketch(max(0, start), min(stop, scope.whole.length))
                    self._screen.send({"name": name, "sketch": sketch})
            case {"ask": "hear", "label": label}:
                self._clip = label
                self._name_the_clip()
            case {"ask": "download", **wish}:
                self._saver.attempt(lambda: self._saver.download(scope, **wish))
            case _:
                super()._receive(message)

    def _go_to_worst(self) -> None:
        if not (run := self._ready()).plan:
            raise SparsekitError("there is none to look for while an example or practice is in use")
        self.controls["start"].value = self._take.session.worst(run.job, run.plan)

    def _follow_tab(self, change: Any = None) -> None:
        """The Map tab is made when it is opened, for the run on show."""
        if layout.TABS[self._tabs.selected_index or 0] != "Map":
            return
        values = self._newest_view.values if self._newest_view and not self._screen.busy else {}
        if self._map.children and values.get("run") is self._mapped:
            return
        self._close_map()
        if values:
            from sparsekit.lab._map.panel import map_panel  # it builds on this package

            run = values["run"]
            made = map_panel(run, run.plan, lambda options: self._bring_back(run, **options))
        else:
            made = ipywidgets.HTML("The map appears once the first tab shows a result.")
        self._map.children, self._mapped = [made], values.get("run")

    def _close_map(self) -> None:
        old, self._map.children = self._map.children, ()
        for widget in old:
            widget.close()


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
