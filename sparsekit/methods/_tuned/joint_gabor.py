"""`PartialGabor` for channels that lie end to end in one signal, turned to their principal axes."""

import numpy as np
import scipy.fft

from sparsekit.methods._tuned.partial_gabor import PartialGabor, _gather, _power
from sparsekit.steps.channels import from_axes, principal_axes, to_axes


class JointGabor(PartialGabor):
    """Its coefficients and powers are those of one axis after another, so any shrinkage is joint.

    Each channel is a whole number of hops long, and ends in a window's length of silence.
    The axes are those of the first guess ``x``.
    """

    def __init__(
        self, x: np.ndarray, clipped: np.ndarray, window: np.ndarray, hop: int, channels: int
    ) -> None:
        size = (len(x) - 2 * len(window)) // channels
        self._channels, self._sounding = channels, channels * size // hop
        self._axes: np.ndarray | None = None
        in_any = np.unique((clipped - len(window)) % size) + len(window)
        super().__init__(x, np.add.outer(size * np.arange(channels), in_any).ravel(), window, hop)

    def analyse(self, x: np.ndarray) -> np.ndarray:
        frames = np.empty((len(self.rows), len(self.window)), np.float32)
        _gather(x, self._starts, self.window, frames)
        z = scipy.fft.rfft(frames)
        by_channel = self._by_channel(z[: self._sounding])  # any after these are silent
        if self._axes is None:  # the first call has every frame
            self._axes = principal_axes(by_channel)
        by_channel[:] = to_axes(by_channel, self._axes)
        _power(z.view(np.float32), self.rows, self.scale, self.power)
        return z

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        assert self._axes is not None
        return super().synthesise(from_axes(self._by_channel(z), self._axes).reshape(z.shape))

    def _by_channel(self, z: np.ndarray) -> np.ndarray:
        return z.reshape(self._channels, -1, z.shape[-1])
