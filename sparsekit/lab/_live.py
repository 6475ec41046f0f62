"""The live widget: controls above the view that a plain function makes of their values."""

import ctypes
import inspect
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

import anywidget
import ipywidgets
import traitlets

from sparsekit._checks import one_of
from sparsekit._display.picture import Layouts
from sparsekit._display.view import View, asset, page_html, render
from sparsekit.errors import SparsekitError
from sparsekit.lab._claim import strict
from sparsekit.lab._point import Point
from sparsekit.lab._readers_code import handed_in, plain_words

_PATIENCE_S = 1.0  # how long stopped work has to end by itself

# When a saved notebook meets a new kernel, JupyterLab writes "model not found" in place of a
# widget and runs none of its code. A style sheet, saved as an output, puts other words there.
_LOST = ".jp-OutputArea-output.jupyter-widgets:not(:has(*), :empty)"
_WHEN_REOPENED = f"""<style class="sk-reopened">
.jp-OutputArea-child:has(.sk-reopened) {{ display: none }}
{_LOST} {{ visibility: hidden; font-size: 0 }}
{_LOST}::before {{
  content: "To use this widget, run the cells again: choose Run ▸ Run All Cells.";
  visibility: visible; font-size: var(--jp-content-font-size1); line-height: 2;
}}
</style>"""


class _Superseded(Exception):
    """Raised through ``progress`` into work that nobody wants any more."""


class TimeLeft:
    """Call it with the fraction done, for words on how long the rest will take."""

    def __init__(self) -> None:
        self._history = [(time.monotonic(), 0.0)]

    def __call__(self, fraction: float) -> str:
        now, history = time.monotonic(), self._history
        if fraction < history[-1][1]:  # another round has begun
            history[:] = [(now, fraction)]
        if now - history[-1][0] > 0.2:
            history.append((now, fraction))
        # The pace of the last two thirds: a start is often slower or quicker than the rest.
        then, before = history[len(history) // 3]
        if now - history[0][0] < 1 or fraction <= before:
            return ""
        seconds = (1 - fraction) * (now - then) / (fraction - before)
        if seconds > 90:
            return f"about {seconds / 60:.0f} min left"
        return f"about {5 * round(seconds / 5) if seconds > 20 else max(1, round(seconds))} s left"


class Screen(anywidget.AnyWidget):
    """The figure, the player and the words, with a progress bar and a place for an error."""

    _esm = "".join(map(asset, ["keys.js", "player.js", "points.js", "widget.js"]))
    _css = asset("lab.css")
    _view = traitlets.Dict().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    progress = traitlets.Float().tag(sync=True)
    status = traitlets.Unicode().tag(sync=True)
    stoppable = traitlets.Bool(True).tag(sync=True)
    stopped = traitlets.Bool().tag(sync=True)
    error = traitlets.Unicode().tag(sync=True)


class Live(ipywidgets.VBox):
    """Show ``function(**values of the controls)``, and again whenever a control changes.

    The first view is made at once, so that "Run all" and exported pages have it. Later ones are
    made on a thread of their own, and only the newest request is ever shown. On Colab, and with the
    environment variable ``SPARSEKIT_WIDGET_THREADS=0``, each is made in turn, without a thread.
    Work that takes over a second shows a Stop button; without a thread, interrupt the kernel.

    Parameters
    ----------
    function : callable returning a View
        If it has a parameter ``progress``, it is given a callable of the fraction done, to call
        or to hand to ``declip`` or ``denoise``. That shows the time left, and ends outdated work.
    **arguments
        Named as the function's parameters. A widget with a ``value`` is a control. Anything else,
        such as a function that the reader wrote, is handed on at every call.

    Attributes
    ----------
    view : View or None
        The newest result; None after an error or a stop.
    """

    _screen_class = Screen
    _tallest_figure = 4.3  # inches, which leaves room for the rest on a laptop's screen

    def __init__(self, function: Callable[..., View], /, **arguments: Any) -> None:
        controls = {k: v for k, v in arguments.items() if isinstance(v, ipywidgets.Widget)}
        fixed = {k: handed_in(v) for k, v in arguments.items() if k not in controls}
        self.function = partial(function, **fixed) if fixed else function
        self.controls: dict[str, Any] = controls
        self.view: View | None = None
        self._screen = self._screen_class(layout={"flex": "1 1 0", "min_width": "0"})
        self._layouts: Layouts = {}
        self._lock = threading.RLock()
        self._newest = 0  # requests are numbered
        self._waiting: dict[str, Any] | None = None
        self._worker: threading.Thread | None = None
        self._quiet = self._put_off = False
        self._began = 0  # the request under way, and the thread while it is in the function
        self._computing: threading.Thread | None = None
        self._stage, self._time_left, self._reported, self._took = "", TimeLeft(), 0.0, 0.0
        self._points = {k: v for k, v in controls.items() if isinstance(v, Point)}
        beside = [c for c in controls.values() if hasattr(c, "beside")]
        above = [c for c in controls.values() if c not in (*beside, *self._points.values())]
        for control in beside:
            control.layout.flex = f"0 0 {control.beside}px"
        self._widest_figure = 9 - sum(control.beside for control in beside) / 100
        panel = ipywidgets.Box(above, layout={"flex_flow": "row wrap"})
        result = ipywidgets.HBox([*beside, self._screen])
        super().__init__([panel, result], layout={"max_width": "910px"})
        self.add_class("sk-live").add_class("sk-fitted")
        self._show_first()
        self._screen.on_msg(lambda _, message, __: self._receive(message))
        for control in controls.values():
            control.observe(lambda _: self.refresh(), "value")

    @property
    def settings(self) -> dict[str, Any]:
        """The controls' values."""
        return {name: control.value for name, control in self.controls.items()}

    @property
    def error(self) -> str:
        """The error on show, or an empty string."""
        return self._screen.error

    def set(self, **values: Any) -> View:
        """Move controls from code, wait, and return the view. An error is also raised."""
        with self._one_request():
            self._move(values)
        return self._result()

    def refresh(self) -> None:
        """Ask for a new view. It replaces any request that is waiting or under way."""
        with self._lock:
            if self._quiet:
                return
            self._newest += 1
            self._waiting, self._put_off = self.settings, False
            self._screen.busy, self._screen.stopped = True, False
            self._worker = self._worker or start_in_background(self._work)
            self._screen.stoppable = self._worker is not None
            if self._worker is None:
                try:
                    self._work()
                except KeyboardInterrupt:
                    self._stop()
                    self._screen.busy = False

    def wait(self) -> None:
        """Return when the view matches the controls."""
        if self._put_off:
            self.refresh()
        while worker := self._worker:
            worker.join()

    def close(self) -> None:
        self._newest, self._waiting = -1, None
        super().close()

    @contextmanager
    def _one_request(self) -> Iterator[None]:
        """Let several controls change for the price of one view."""
        outer, self._quiet = self._quiet, True
        try:
            yield
        finally:
            self._quiet = outer
            self.refresh()

    def _move(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            self.controls[one_of(name, self.controls, "control")].value = value

    def _result(self) -> View:
        self.wait()
        if self.view is None:
            raise SparsekitError(self.error or "the work was stopped")
        return self.view

    def _show_first(self) -> None:
        self._show(self._newest, self.settings)
        if self.error and strict():
            raise SparsekitError(self.error)

    def _start_in_sight(self, shell: Any) -> None:
        """In place of `_show_first`, for work that is to show its progress and a Stop button."""
        if start_in_background(lambda: None):
            return self.refresh()

        def start(*_: Any) -> None:  # without a thread, the widget must be on the screen first
            shell.events.unregister("post_run_cell", start)
            self.wait()

        self._put_off = True
        shell.events.register("post_run_cell", start)

    def _receive(self, message: dict[str, Any]) -> None:
        if "at" in message:
            self._points[message["name"]].value = message["at"]
        elif message.get("ask") == "stop" and self._screen.busy:
            self._stop()
        elif message.get("ask") == "again":
            self.refresh()

    def _stop(self) -> None:
        with self._lock:
            self._newest += 1
            self._waiting, self.view, self._screen.stopped = None, None, True
            if self._worker:
                threading.Timer(_PATIENCE_S, self._interrupt, [self._began]).start()

    def _interrupt(self, request: int) -> None:
        """End work that never calls ``progress``, as Ctrl-C would on the main thread."""
        with self._lock:
            if self._computing and self._began == request:
                thread = ctypes.c_ulong(self._computing.ident or 0)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(_Superseded))

    def _begin(self, stage: str) -> None:
        """Start the bar anew, under these words."""
        self._stage, self._time_left = stage, TimeLeft()
        with self._screen.hold_sync():
            self._screen.progress, self._screen.status = 0, stage

    def _report(self, fraction: float) -> None:
        left, now = self._time_left(fraction), time.monotonic()
        if abs(fraction - self._screen.progress) >= 0.02 or now > self._reported + 1:
            self._reported = now  # each report is a message
            with self._screen.hold_sync():
                self._screen.progress = float(fraction)
                self._screen.status = f"{self._stage}: {left}" if left else self._stage

    def _render(self, view: View) -> dict[str, Any]:
        if (fig := getattr(view, "figure", None)) is not None:
            room = self._widest_figure, self._tallest_figure
            fig.set_size_inches(*map(min, fig.get_size_inches(), room, strict=True))
        return render(view, self._layouts)

    def _still(self) -> dict[str, Any]:
        """The parts of the view for a reader who has no kernel."""
        return self._screen._view

    def _work(self) -> None:
        while True:
            with self._lock:
                request, settings, self._waiting = self._newest, self._waiting, None
                if settings is None:
                    self._worker, self._screen.busy = None, False
                    return
            self._show(request, settings)

    def _show(self, request: int, settings: dict[str, Any]) -> None:
        def progress(fraction: float) -> None:
            if request != self._newest:
                raise _Superseded
            self._report(fraction)

        started = time.monotonic()
        self._begin("Working")
        if self._took > 2:  # all that is known of a function that reports nothing
            self._screen.status = f"Working: last time this took {self._took:.0f} s"
        try:
            try:
                with self._lock:
                    self._began, self._computing = request, threading.current_thread()
                view = compute(self.function, settings, progress)
            finally:
                with self._lock:
                    self._computing = None
            progress(1)
            self._took = time.monotonic() - started
            parts, error = self._render(view), ""
            parts["points"] = {name: point.handle() for name, point in self._points.items()}
        except _Superseded:
            return
        except Exception as problem:
            view, parts, error = None, self._screen._view, plain_words(problem)
        with self._lock, self._screen.hold_sync():
            if request == self._newest:
                self.view, self._screen._view, self._screen.error = view, parts, error

    def _repr_mimebundle_(self, **options: Any) -> Any:
        """The widget and, for readers without a kernel, its present view as plain HTML."""
        prepare_for_reopening()
        shown = [
            f"{control.description}: {_as_shown(control)}"
            for control in self.controls.values()
            if getattr(control, "description", "")
            and isinstance(control.value, str | int | float)
            and control.value != ""
        ]
        note = " · ".join(["Run this lesson in JupyterLab to move the controls", *shown])
        heading = f'<div class="sk-small">{escape(note)}</div>'
        heading += f'<div class="sk-error">{escape(self.error)}</div>' if self.error else ""
        model = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        data = {
            "application/vnd.jupyter.widget-view+json": model,
            "text/plain": "A live widget: run this cell to use it.",
            "text/html": page_html(self._still(), heading),
        }
        _, metadata = self._screen._repr_mimebundle_(**options) or ({}, {})  # Colab needs it
        return (data, metadata) if metadata else data


def compute(
    function: Callable[..., View], settings: dict[str, Any], progress: Callable[[float], None]
) -> View:
    wants_progress = "progress" in inspect.signature(function).parameters
    return function(**settings, **({"progress": progress} if wants_progress else {}))


def start_in_background(work: Callable[[], None]) -> threading.Thread | None:
    """Start a thread, or return None where widgets must do without.

    Colab shows no update that a thread makes, and Python in a browser has no threads.
    """
    usual = "0" if "google.colab" in sys.modules else "1"
    if (os.environ.get("SPARSEKIT_WIDGET_THREADS") or usual) == "0":
        return None
    thread = threading.Thread(target=work, daemon=True)
    try:
        thread.start()
    except RuntimeError:
        return None
    return thread


def watched_shell() -> Any:
    """The shell of a notebook in a browser, which can be asked for input; else None."""
    ipython = sys.modules.get("IPython")
    shell: Any = ipython and ipython.get_ipython()
    request = shell.kernel.get_parent() if hasattr(shell, "kernel") else {}
    return shell if request and request.get("content", {}).get("allow_stdin", True) else None


def prepare_for_reopening() -> None:
    """Call it while a widget is being displayed."""
    if shell := watched_shell():
        shell.display_pub.publish({"text/html": _WHEN_REOPENED})


def _as_shown(control: ipywidgets.Widget) -> str:
    if isinstance(control.value, bool):
        return "on" if control.value else "off"
    value = getattr(control, "label", None) or control.value
    return f"{value:.3g}" if isinstance(value, float) else str(value)
