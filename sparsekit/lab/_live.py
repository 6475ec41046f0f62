"""The live widget: controls above the view that a plain function makes of their values."""

import inspect
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any

import anywidget
import ipywidgets
import traitlets

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError
from sparsekit.lab._view import View, asset, page_html, render


class _Superseded(Exception):
    """Raised through ``progress`` into work that nobody wants any more."""


class _Screen(anywidget.AnyWidget):
    """The figure, the player and the words, with a progress bar and a place for an error."""

    _esm = asset("player.js") + asset("widget.js")
    _css = asset("lab.css")
    _view = traitlets.Dict().tag(sync=True)
    busy = traitlets.Bool().tag(sync=True)
    progress = traitlets.Float().tag(sync=True)
    error = traitlets.Unicode().tag(sync=True)


class Live(ipywidgets.VBox):
    """Show ``function(**values of the controls)``, and again whenever a control changes.

    The first view is made at once, so that "Run all" and exported pages have it. Later ones are
    made on a thread of their own, and only the newest request is ever shown.

    Parameters
    ----------
    function : callable returning a View
        If it has a parameter ``progress``, it is given a callable of the fraction done, to call
        or to hand to ``declip`` or ``denoise``. That moves the bar, and ends outdated work.
    **controls : widgets with a ``value``
        Named as the function's parameters.

    Attributes
    ----------
    view : View or None
        The newest result; None after an error.
    """

    def __init__(self, function: Callable[..., View], /, **controls: ipywidgets.Widget) -> None:
        self.function, self.controls = function, controls
        self.view: View | None = None
        self._screen = _Screen()
        self._lock = threading.RLock()
        self._newest = 0  # requests are numbered
        self._waiting: dict[str, Any] | None = None
        self._worker: threading.Thread | None = None
        self._quiet = False
        panel = ipywidgets.Box(list(controls.values()), layout={"flex_flow": "row wrap"})
        super().__init__([panel, self._screen], layout={"max_width": "910px"})
        self._show(self._newest, self.settings)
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
            for name, value in values.items():
                self.controls[one_of(name, self.controls, "control")].value = value
        self.wait()
        if self.view is None:
            raise SparsekitError(self.error)
        return self.view

    def refresh(self) -> None:
        """Ask for a new view. It replaces any request that is waiting or under way."""
        with self._lock:
            if self._quiet:
                return
            self._newest += 1
            self._waiting = self.settings
            self._screen.busy, self._screen.progress = True, 0
            if self._worker is None:
                self._worker = threading.Thread(target=self._work, daemon=True)
                self._worker.start()

    def wait(self) -> None:
        """Return when the view matches the controls."""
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
            if abs(fraction - self._screen.progress) >= 0.02:  # each step is a message
                self._screen.progress = float(fraction)

        try:
            view = compute(self.function, settings, progress)
            progress(1)
            parts, error = render(view), ""
        except _Superseded:
            return
        except Exception as problem:
            view, parts, error = None, self._screen._view, plain_words(problem)
        with self._lock, self._screen.hold_sync():
            if request == self._newest:
                self.view, self._screen._view, self._screen.error = view, parts, error

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """The widget and, for readers without a kernel, its present view as plain HTML."""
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
        return {
            **super()._repr_mimebundle_(**options),
            "text/plain": "A live widget: run this cell to use it.",
            "text/html": page_html(self._screen._view, heading),
        }


def compute(
    function: Callable[..., View], settings: dict[str, Any], progress: Callable[[float], None]
) -> View:
    wants_progress = "progress" in inspect.signature(function).parameters
    return function(**settings, **({"progress": progress} if wants_progress else {}))


def plain_words(problem: Exception) -> str:
    if isinstance(problem, SparsekitError):
        return f"That cannot be done: {problem}"
    if isinstance(problem, MemoryError):
        return "That needs more memory than there is. Try a shorter excerpt or smaller settings."
    return f"The computation failed ({type(problem).__name__}: {problem}). Try other settings."


def _as_shown(control: ipywidgets.Widget) -> str:
    if isinstance(control.value, bool):
        return "on" if control.value else "off"
    value = getattr(control, "label", None) or control.value
    return f"{value:.3g}" if isinstance(value, float) else str(value)
