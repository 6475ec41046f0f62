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

from sparsekit._display.view import View
from sparsekit.errors import SparsekitError
from sparsekit.lab._live import TimeLeft, start_in_background
from sparsekit.lab._readers_code import plain_words
from sparsekit.lab._workbench import export, layout
from sparsekit.lab._workbench.job import clean_path
from sparsekit.lab._workbench.upload import LIMIT_MB


class Saver:
    """``ready()`` gives the view on show, and ``send`` takes a message to the browser."""

    def __init__(self, ready: Callable[[], View], send: Callable[..., None]) -> None:
        self._ready, self._send, self._saved = ready, send, ""
        self._stopping = threading.Event()
        self.thread: threading.Thread | None = None
        self.target = layout.text("Save as", "a file name", "restored.wav", continuous_update=True)
        self.status = ipywidgets.HTML()
        self.stop = ipywidgets.Button(description="Stop")
        self.stop.on_click(lambda _: self._stopping.set())  # a late click must not clear the status
        self._fetch = self.button("Download it", self._download_saved)
        self.stop.layout.display = self._fetch.layout.display = "none"
        self.parts = {
            "save": self.button("Save passage", self.save_passage),
            "save_whole": self.button("Save whole file", self.save_whole),
            **{"target": self.target, "status": self.status},
            **{"stop": self.stop, "fetch": self._fetch},
        }

    @property
    def saving(self) -> bool:
        return bool(self.thread and self.thread.is_alive())

    def button(self, label: str, action: Callable[[], Any]) -> ipywidgets.Button:
        made = ipywidgets.Button(description=label)
        made.on_click(lambda _: self.attempt(action))
        return made

    def attempt(self, action: Callable[[], Any]) -> None:
        """Do what a button asks, and say how it went."""
        if not self.saving:
            self.status.value, self._fetch.layout.display = "", "none"
        try:
            if message := action():
                self.status.value = escape(message)
        except Exception as problem:
            self.status.value = escape(plain_words(problem))

    def save_passage(self) -> str:
        target = clean_path(self.target.value)
        message = export.save_passage(self._ready().values["run"], target)
        self._saved, self._fetch.layout.display = target, None
        return message

    def save_whole(self) -> None:
        if self.saving:
            raise SparsekitError("a file is being saved already")
        values, target, time_left = self._ready().values, clean_path(self.target.value), TimeLeft()

        def progress(fraction: float) -> None:
            if self._stopping.is_set():
                raise KeyboardInterrupt
            words = [f"Restoring the whole file: {fraction:.0%}", time_left(fraction)]
            self.status.value = ", ".join(filter(None, words)) if fraction < 1 else "Writing…"

        def work() -> None:
            try:
                message = export.save_whole(values["run"], values["plan"], target, progress)
                self._saved, self._fetch.layout.display = target, None
            except KeyboardInterrupt:  # from Stop or, where there is no thread, from the kernel
                message = "Stopped."
            except Exception as problem:
                message = plain_words(problem)
            self.stop.layout.display, self.status.value = "none", escape(message)

        self._stopping.clear()
        self.stop.layout.display, self.status.value = None, "Restoring the whole file…"
        self.thread = start_in_background(work)
        if self.thread is None:
            self.stop.layout.display = "none"  # no click could be heard
            work()

    def download(self, kind: str, **zoomed: Any) -> None:
        """Send the restored passage as "wav", or a figure of the zoomed view as "svg" or "pdf"."""
        view = self._ready()
        job = view.values["run"].job
        name = f"{Path(job.path).stem or job.example}-{job.method}-{job.start:g}s.{kind}"
        if kind == "wav":
            with tempfile.TemporaryDirectory() as folder:
                export.save_passage(view.values["run"], path := os.path.join(folder, "passage.wav"))
                self._send_file(name, Path(path).read_bytes())
        elif view._scope:
            self._send_file(name, export.vector_figure(view._scope, kind, **zoomed))

    def _download_saved(self) -> None:
        if (path := Path(self._saved)).stat().st_size > LIMIT_MB * 1e6:
            raise SparsekitError(f"it is over {LIMIT_MB} MB; fetch {path} with the file browser")
        self._send_file(path.name, path.read_bytes())

    def _send_file(self, name: str, content: bytes) -> None:
        self._send({"id": secrets.token_hex(), "file": name}, [content])
