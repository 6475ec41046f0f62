"""For the readable loops on a whole signal, which run when a part is the user's own."""

import numpy as np

from sparsekit import steps
from sparsekit.methods._method import Settings
from sparsekit.methods._plumbing.framing import Framing
from sparsekit.methods._plumbing.transforming import transform_of


def has_own_parts(settings: Settings) -> bool:
    """The compiled twins know only their own shrinkage, and the DFT."""
    return settings["shrinkage"] is not None or settings["transform"] != "dft"


class Turned(steps.GaborFrame):
    """Φ for y of shape (channels, samples), with any transform, along y's principal axes."""

    def __init__(self, y: np.ndarray, framing: Framing, settings: Settings) -> None:
        super().__init__(y.shape[-1], framing.window, framing.hop)
        self.dft = transform_of(settings, framing.length)  # type: ignore[assignment]
        self._axes: np.ndarray | None = None
        if len(y) > 1:
            z = self.analyse(y)
            axes = steps.principal_axes(z)
            self._axes = axes if np.iscomplexobj(z) else axes.real

    def analyse(self, x: np.ndarray) -> np.ndarray:
        return steps.to_axes(np.array([*map(super().analyse, x)]), self._axes)

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        return np.array([*map(super().synthesise, steps.from_axes(z, self._axes))])
