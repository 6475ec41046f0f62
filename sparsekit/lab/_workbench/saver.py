"""The buttons that save and download, and the line that says how it went."""

import os
import secrets
import tempfile
import threading
from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets
import traitlets

from sparsekit._display.scope import Scope
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import clean_path
from sparsekit.lab._live import TimeLeft, start_in_background
from sparsekit.lab._readers_code import plain_words
from sparsekit.lab._workbench import export, layout
from sparsekit.lab._workbench.export import Saved
from sparsekit.lab._workbench.runs import Attempt
from sparsekit.lab._workbench.upload import LIMIT_MB


class Saver(traitlets.HasTraits):
    """``heard()`` gives the run to save, and ``send`` takes a message to the browser.

    The value is the last thing said, with the file if one was saved.
    """

    value: Any = traitlets.Any(Saved())

    def __init__(self, heard: Callable[[], Attempt], send: Callable[..., None]) -> None:
        super().__init__()
        self._heard, self._send, self._stopping = heard, send, threading.Event()
        self.thread: threading.Thread | None = None
        self.target = layout.text("as", "a file name", continuous_update=True)
        self.status, self.working = ipywidgets.HTML(), ipywidgets.HTML()
        self.stop = ipywidgets.Button(description="Stop saving")
        self.stop.on_click(lambda _: self._stopping.set())  # a late click must not clear the status
        self._fetch = self.button("Download it", self._download_saved)
        self.stop.layout.display = self._fetch.layout.display = "none"
        self.parts = {
            "save": self.button("Save passage", self.save_passage),
            "save_whole": self.button("Save whole file", self.save_whole),
            **{"target": self.target, "status": self.status, "working": self.working},
            **{"stop": self.stop, "fetch": self._fetch},
        }

    @traitlets.observe("value")
    def _say(self, change: Any) -> None:
        self.status.value = escape(change.new.words)
        self._fetch.layout.display = None if change.new.path else "none"

    def button(self, label: str, action: Callable[[], Any]) -> ipywidgets.Button:
        made = ipywidgets.Button(description=label)
        made.on_click(lambda _: self.attempt(action))
        return made

    def attempt(self, action: Callable[[], Any]) -> None:
        """Do what a button asks, and say why not if it fails."""
        if not self.value.path:  # an earlier complaint
            self.value = Saved()
        try:
            action()
        except Exception as problem:
            self.value = Saved(plain_words(problem))

    def save_passage(self) -> None:
        run = self._heard()
        self.value = export.save(run, self._path(run, whole=False))

    def save_whole(self) -> None:
        if self.working.value:
            raise SparsekitError("a file is being saved already")
        run, time_left = self._heard(), TimeLeft()
        path = self._path(run, whole=True)
        doing = escape(f"Writing {Path(path).name}")

        def progress(fraction: float) -> None:
            if self._stopping.is_set():
                raise KeyboardInterrupt
            self.working.value = f"{doing}: {fraction:.0%}, {time_left(fraction)}".rstrip(", ")

        def work() -> None:
            try:
                self.value = export.save(run, path, True, progress)
            except KeyboardInterrupt:  # from Stop or, where there is no thread, from the kernel
                self.value = Saved("Stopped.")
            except Exception as problem:
                self.value = Saved(plain_words(problem))
            self.stop.layout.display, self.working.value = "none", ""

        self._stopping.clear()
        self.value, self.stop.layout.display, self.working.value = Saved(), None, doing
        self.thread = start_in_background(work)
        if self.thread is None:
            self.stop.layout.display = "none"  # no click could be heard
            work()

    def download(self, scope: Scope | None, kind: str, **zoomed: Any) -> None:
        """Send the passage as "wav", or a figure of the zoomed view as "svg" or "pdf"."""
        run = self._heard()
        name = export.name_for(run, kind=kind)
        if kind == "wav":
            with tempfile.TemporaryDirectory() as folder:
                export.save(run, path := os.path.join(folder, name))
                self._send_file(name, Path(path).read_bytes())
        elif scope:
            self._send_file(name, export.vector_figure(scope, kind, **zoomed))

    def _path(self, run: Attempt, whole: bool) -> str:
        suggested = export.free_name(Path(export.name_for(run, whole)).absolute())
        return clean_path(self.target.value) or str(suggested)

    def _download_saved(self) -> None:
        if (path := Path(self.value.path)).stat().st_size > LIMIT_MB * 1e6:
            raise SparsekitError(f"it is over {LIMIT_MB} MB; fetch {path} with the file browser")
        self._send_file(path.name, path.read_bytes())

    def _send_file(self, name: str, content: bytes) -> None:
        self._send({"id": secrets.token_hex(), "file": name}, [content])
