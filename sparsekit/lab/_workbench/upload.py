"""Keeping what comes from the browser: a file of any size up to a limit, or a recording."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from sparsekit._atomic import atomic_write
from sparsekit._display.view import asset
from sparsekit.audio.files import save
from sparsekit.errors import SparsekitError
from sparsekit.lab._sounds import Sound
from sparsekit.lab._workbench.export import free_name, numbered, plain_name

LIMIT_MB = 200
_FOLDER = Path("uploads")


class Upload(anywidget.AnyWidget):
    """Keeps the file in ``uploads/`` beside the notebook, where a copied call finds it again."""

    _esm = asset("upload.js")
    _css = asset("lab.css")
    path = traitlets.Unicode()

    def __init__(self) -> None:
        super().__init__()
        self._received = bytearray()
        self.on_msg(lambda _, header, buffers: self.send(self.receive(header, buffers[0])))

    def receive(self, header: dict[str, Any], piece: bytes) -> dict[str, Any]:
        """Take one piece. The reply asks for the next, or ends the upload with a message."""
        name, size = header["name"], header["size"]
        if size > LIMIT_MB * 1e6:
            return {
                "message": f"{name} is too large to upload ({size / 1e6:.0f} MB; the limit is "
                f"{LIMIT_MB} MB). Type its path instead: that works at any size."
            }
        if header["offset"] == 0:
            self._received = bytearray()
        if header["offset"] != len(self._received):
            return {"message": "The upload was interrupted. Please choose the file again."}
        self._received += piece
        if len(self._received) < size:
            return {"next": len(self._received)}
        content, self._received = self._received, bytearray()
        try:
            kept = _keep(name, content)
        except (SparsekitError, OSError) as error:
            return {"message": f"The upload could not be kept: {error}"}
        self.path = ""  # so that the same file twice counts as a change
        self.path = str(kept)
        return {"message": ""}  # the box beside it says where the file is kept


def keep_take(take: Sound) -> Path:
    """Write a recording from the microphone beside the uploads."""
    _FOLDER.mkdir(exist_ok=True)
    save(path := free_name(_FOLDER / "recording.wav"), take.x, take.sr)
    return path


def _keep(name: str, content: bytearray) -> Path:
    _FOLDER.mkdir(exist_ok=True)
    for path in numbered(_FOLDER / (plain_name(name) or "upload")):
        if not path.exists():
            with atomic_write(path) as scratch:
                scratch.write_bytes(content)
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            break
    return path
