"""A Record button, whose take arrives in Python."""

from typing import Any

import anywidget
import numpy as np
import traitlets

from sparsekit._checks import as_number, as_rate
from sparsekit._display.view import asset
from sparsekit.lab._sounds import Sound

_LONGEST_S = 120


class Recorder(anywidget.AnyWidget):
    """A button that records from the microphone, with the browser's own sound processing off.

    Show it in a cell, or give it to `Live` as a control.

    Parameters
    ----------
    seconds : float
        It stops by itself after so long.

    Attributes
    ----------
    value : Sound or None
        The last take: one channel ``x`` as it was recorded, with full scale at 1, at the
        microphone's rate ``sr``.

    Examples
    --------
    >>> Recorder(seconds=5).value is None
    True
    """

    _esm = "".join(map(asset, ["keys.js", "record.js", "recorder.js"]))
    _css = asset("lab.css")
    seconds = traitlets.Float().tag(sync=True)
    value: Any = traitlets.Any(None)
    extremes = ()

    def __init__(self, seconds: float = 10) -> None:
        super().__init__(seconds=as_number(seconds, "seconds", 0.1, _LONGEST_S))
        self._received = bytearray()
        self.on_msg(lambda _, header, buffers: self._receive(header, buffers[0]))

    def _reset(self) -> None:
        """End any recording, and clear the words on the last."""
        self.send({})

    def _receive(self, header: dict[str, Any], piece: bytes) -> None:
        self._received[header["offset"] :] = piece
        if len(self._received) == header["size"]:
            x, self._received = np.frombuffer(self._received, "<f4"), bytearray()
            self.value = Sound(x, as_rate(header["rate"]), "your recording", "")
