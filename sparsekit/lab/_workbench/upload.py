"""An upload button that copes with large files, and says so when one is too large."""

from pathlib import Path
from typing import Any

import anywidget
import traitlets

from sparsekit._atomic import atomic_write
from sparsekit._display.view import asset
from sparsekit.errors import SparsekitError
from sparsekit.lab._workbench.export import numbered, plain_name

LIMIT_MB = 200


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


def _keep(name: str, content: bytearray) -> Path:
    Path("uploads").mkdir(exist_ok=True)
    for path in numbered(Path("uploads", plain_name(name) or "upload")):
        if not path.exists():
            with atomic_write(path) as scratch:
                scratch.write_bytes(content)
        if path.is_file() and path.stat().st_size == len(content) and path.read_bytes() == content:
            break
    return path
