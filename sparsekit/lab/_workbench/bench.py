"""The workbench: how its controls, its picture and its buttons act on each other."""

import os
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html import escape
from numbers import Real
from pathlib import Path
from typing import Any

import ipywidgets
import numpy as np
import traitlets

from sparsekit._display.scope import Scope
from sparsekit._display.view import SCOPE_SCRIPTS, View, asset, render
from sparsekit._parts import bind
from sparsekit._work import Report
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import Job, alike, clean_path
from sparsekit.lab._job.session import Session
from sparsekit.lab._live import Live, Screen, watched_shell
from sparsekit.lab._recorder import Recorder
from sparsekit.lab._sounds import sound
from sparsekit.lab._workbench import export, layout
from sparsekit.lab._workbench.damage import DamageControls
from sparsekit.lab._workbench.map_tab import MapTab
from sparsekit.lab._workbench.menus import Menus, Offer
from sparsekit.lab._workbench.pins import Pins
from sparsekit.lab._workbench.runs import Attempt, unjudged_view, view_of
from sparsekit.lab._workbench.saver import Saver
from sparsekit.lab._workbench.upload import Upload, keep_take
from sparsekit.tasks import Task

_LONGEST_TAKE_S = 30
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
    diagnosed: bool = False


class _BenchScreen(Screen):
    _esm = "".join(map(asset, [*SCOPE_SCRIPTS, "keys.js", "player.js", "points.js", "widget.js"]))
    _esm = _esm.replace("export default", "const plainScreen =") + asset("bench.js")
    _css = asset("lab.css") + asset("bench.css")
    brought_back = traitlets.Int().tag(sync=True)


class Workbench(Live):
    """Restore any recording with any method; zoom, pin, compare, save and copy the call.

    The damage of a file is judged once, on all of it. The bench opens at the worst passage, and
    what it plays are the samples that `save` writes there. docs/workbench.md has the details.

    Parameters
    ----------
    path : str or path, optional
        The recording to start with. Without one, an example is damaged for practice.
    task : str or Task, optional
        The one to start with; by default the first that `sparsekit.diagnose` names for the file.
        The menu has the library's tasks, and those that were registered.
    method : str, function (y, sr), or {name: function}, optional
        The one to start with. Methods of your own are put first in the menu.
    projection : function (x, y) or (x, y, at), optional
        Your own, as for `sparsekit.restore`. It adds the task "restore", and starts with it.
    **parts
        A ``shrinkage``, ``transform``, ``window`` or other part of your own, or {name: part} for
        several. They join the menu of every method that has such a part, and the first is chosen.
    """

    _screen_class = _BenchScreen

    def __init__(
        self,
        path: str | os.PathLike[str] = "",
        *,
        task: str | Task | None = None,
        method: Any = None,
        projection: Callable[..., np.ndarray] | None = None,
        **parts: Any,
    ) -> None:
        if projection is not None and not callable(projection):
            raise SparsekitError(f"projection must be a function of (x, y), not {projection!r:.60}")
        self._menus = Menus(task, {"projection": projection} if projection else {})
        for option, given in ({"method": method} | parts).items():
            if given is not None:
                self._menus.add(option, given)
        # Until the user chooses a task, or anything that belongs to one, the file decides.
        self._file_decides = all(own is None for own in (task, method, projection, *parts.values()))
        self._takes: dict[str, _Take] = defaultdict(_Take)
        self._scope: Scope | None = None  # the one on show
        self._steering: threading.Thread | None = None  # while it moves the passage by itself
        self._clip, self._opening = "", False  # the label of the player's clip
        self._recorded = ""  # the file that the microphone's last take went to
        self._pins, self._summary = Pins(self._bring_back), ipywidgets.HTML()
        self.controls = controls = layout.make_controls([*self._menus.tasks])
        self._damage = DamageControls(self._menus.tasks.values(), [*controls, "pins", "progress"])
        controls |= self._damage.sliders | self._damage.boxes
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
        for name in ("task", "method", "preset", "options"):
            controls[name].observe(self._note_choice, "value")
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
            self._map.clear()
        super().close()

    # From the controls to a view.

    def _show_first(self) -> None:
        """It is shown once the whole bench stands."""

    def _move(self, values: dict[str, Any]) -> None:
        values = {name: values[name] for name in _FIRST if name in values} | values
        if values.keys() - {"path", "role", "start", "seconds", "quick"}:
            self._file_decides = False
        if "path" in values:
            values["path"] = os.fspath(values["path"])
        if not isinstance(values.get("method", ""), str):
            values["method"] = self._menus.add("method", values["method"])
            self._follow_task()
        options = values.pop("options", None)
        super()._move(values)
        if options is not None:
            self.controls["options"].value = self._by_name(options)
        self._take.placed |= "start" in values

    def _by_name(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options, with each part among them put on its menu."""
        own = {k: v for k, v in options.items() if not isinstance(v, str | Real | None)}
        names = {option: self._menus.add(option, part) for option, part in own.items()}
        if names:
            self._follow_preset()
        return {**options, **names}

    def _job_of(self, settings: Mapping[str, Any]) -> tuple[Job, Offer]:
        offer = self._menus.offer(settings["task"], settings["method"])
        task, path = offer.task, clean_path(settings["path"])
        if not (path or task.damage):
            raise SparsekitError(f"this task needs a file with its {task.noun}: type the path")
        job = Job(
            task=task,
            path=path,
            example="" if path else sound(settings["role"]).name,
            start=settings["start"],
            seconds=settings["seconds"],
            practice=self._damage.level(task, settings),
            clues=self._menus.clues_for(task) | self._damage.clues(task, settings),
            method=offer.method,
            options=bind(
                offer.keywords(settings["preset"], settings["quick"], settings["options"])
            ),
            names=self._menus.names,
        )
        return job, offer

    def _label(self, offer: Offer, settings: Mapping[str, Any]) -> str:
        form = {"preset": settings["preset"], "quick": settings["quick"] and bool(offer.row)}
        given = self._damage.typed(offer.task, settings) | {k: v for k, v in form.items() if v}
        given |= offer.first_parts | settings["options"]
        words = ["quick" if name == "quick" else f"{name}={value}" for name, value in given.items()]
        return ", ".join([f"{settings['task']} {settings['method']}", *words])

    def _view_for(self, *, pins: Any, progress: Report, **settings: Any) -> View:
        job, offer = self._job_of(settings)
        take = self._takes[job.path or settings["role"]]
        session = take.session
        self._begin("Reading the file")
        recording = session.open(job, self._patient(job, progress, lambda j: j.path))
        if recording and take is self._take:
            self.controls["start"].max = max(0, recording.length / recording.sr - 0.1)
        if self._file_decides and job.planned and not (take.diagnosed or job.clues):
            self._begin("Looking for damage")
            patient = self._patient(job, progress, lambda j: j.question)
            needed = session.first_task(self._meanwhile(take, job.path, patient))
            progress(0)
            take.diagnosed = True
            if needed and needed is not job.task and needed.name in self._menus.tasks:
                settings |= self._steer_to(needed)
                job, offer = self._job_of(settings)
        self._begin("Judging the damage")
        patient = self._patient(job, progress, lambda j: j.question)
        plan = session.judge(job, self._meanwhile(take, job.path, patient))
        progress(0)
        if plan and take.sought != job.task.name and not take.placed:
            take.sought, job = job.task.name, replace(job, start=session.worst(job, plan))
            self._steer(job.start)
        self._begin("Restoring")
        result, label = session.restore(job, plan, progress), self._label(offer, settings)
        run = Attempt(job, *result, plan, offer, settings | {"start": job.start}, label)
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

    def _steer_to(self, task: Task) -> dict[str, Any]:
        """Likewise change the task, and return the settings that follow from it."""
        with self._lock:
            self._steering = threading.current_thread()
            try:
                self.controls["task"].value = task.name
                self._follow_task()
            finally:
                self._steering = None
            return {k: self.controls[k].value for k in ("task", "method", "preset", "options")}

    def _note_choice(self, change: Any) -> None:
        if self._steering is not threading.current_thread():
            self._file_decides = False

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
                    newer, _ = self._job_of(self.settings)
                    wanted = self._waiting is not None and alike(need(newer), need(job))
                if not wanted:
                    progress(fraction)

        return report

    def _meanwhile(self, take: _Take, path: str, report: Report) -> Report:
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
                self._draw(unjudged_view(recording, path, *place))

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
        name = Path(path := view.values["run"].job.path).name
        scope = view._scope and replace(view._scope, name=name)
        return render(replace(view, code=view.code.replace(repr(path), repr(name)), _scope=scope))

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
            own = {name: self.controls[name] for name in ("start", "practice")} | self._damage.boxes
            own |= {"pins": self._pins, "target": self._saver.target, "said": self._saver}
            old.held = {name: widget.value for name, widget in own.items()}
            old.diagnosed = False
            old.session = Session()  # lets go of the decoded audio
            fresh = {"start": 0, "practice": not path, "pins": (), "said": export.Saved()}
            self._draw(View())
            self._map.clear()
            if path != clean_path(self._recorded):
                self._recorder._reset()
            self._take, self._newest_view, placed = new, None, new.placed
            self.controls["start"].max = _UNKNOWN_LENGTH_S if path else _EXAMPLE_LAST_START_S
            for name, widget in own.items():
                widget.value = new.held.get(name, fresh.get(name, ""))
            new.held, new.placed = {}, placed
        self._show_what_applies()

    def _show_what_applies(self) -> None:
        task, practice, path = (self.controls[name].value for name in ("task", "practice", "path"))
        self._damage.show(record := self._menus.tasks[task], practice)
        self.controls["role"].layout.display = "none" if path.strip() else None
        self.controls["practice"].layout.display = None if record.damage else "none"

    def _follow_task(self) -> None:
        self._show_what_applies()
        self.controls["method"].options = names = self._menus.methods(self.controls["task"].value)
        self.controls["method"].value = names[0]
        self._follow_method()

    def _follow_method(self) -> None:
        offer, preset, kept = self._offer(), self.controls["preset"], self.controls["preset"].value
        preset.value = ""
        preset.options = [("(none)", ""), *((name, name) for name in offer.presets)]
        preset.value = kept if kept in offer.presets else ""
        preset.disabled = self.controls["quick"].disabled = offer.row is None
        self._summary.value = escape(offer.summary)
        self._follow_preset()

    def _follow_preset(self, keep: bool = False) -> None:
        preset, quick = self.controls["preset"].value, self.controls["quick"].value
        self.controls["options"].offer(self._offer(), preset, quick, keep=keep)

    def _offer(self) -> Offer:
        return self._menus.offer(self.controls["task"].value, self.controls["method"].value)

    # Buttons, tabs, and what the picture asks for.

    def _lay_out(self) -> None:
        self._saver = Saver(self._heard, self._screen.send)
        self._report_tab, self._clip_name = layout.Report(), ipywidgets.HTML()
        self._clip_name.add_class("sk-heard")
        self._upload, self._map, button = Upload(), MapTab(self._bring_back), self._saver.button
        self._recorder, path = Recorder(_LONGEST_TAKE_S), self.controls["path"]
        self._upload.observe(lambda c: c.new and path.set_trait("value", c.new), "path")
        self._recorder.observe(lambda _: self._saver.attempt(self._open_take), "value")
        self._screen.layout = {}
        self._tabs = layout.arrange(
            self.controls
            | self._saver.parts
            | {"screen": self._screen, "report": self._report_tab, "map": self._map}
            | {"upload": self._upload, "recorder": self._recorder}
            | {"summary": self._summary, "heard": self._clip_name}
            | {
                "worst": button("Worst passage", self._go_to_worst),
                "pin": button("Pin this run", lambda: self._pins.add(self._ready())),
                "unpin": button("Clear pins", lambda: self._pins.set_trait("value", ())),
            },
            self._damage.sliders,
            self._damage.boxes,
        )
        self._tabs.observe(self._follow_tab, "selected_index")
        self._screen.observe(self._follow_state, "busy")
        self._pins.observe(lambda _: None if self._quiet else self._follow_state(), "value")
        self.remove_class("sk-fitted").add_class("sk-bench")
        self.children = [self._tabs]

    def _open_take(self) -> None:
        self._recorded = str(keep_take(self._recorder.value))
        self.controls["path"].value = self._recorded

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
        name = f"{self._clip if pin else 'Restored'} ({run.method})" if run else ""
        self._clip_name.value = f"Save <b>{escape(name)}</b>"
        self._saver.target.placeholder = export.name_for(run, whole=True) if run else "a file name"

    def _bring_back(self, run: Attempt, **options: Any) -> None:
        with self._one_request():
            quick = options.pop("quick", run.settings["quick"])
            self._move(run.settings | {"quick": quick})
            self.controls["options"].put(run.settings["options"] | options)
        self._tabs.selected_index = 0
        self._screen.brought_back += 1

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
        if layout.TABS[self._tabs.selected_index or 0] == "Map":
            view = None if self._screen.busy else self._newest_view
            self._map.follow(view.values["run"] if view else None, self._take.session)
