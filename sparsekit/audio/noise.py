"""Find how much steady noise a recording holds at each frequency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import as_audio, as_number, as_rate


@dataclass(frozen=True, eq=False)
class Noise:
    """Steady noise, as a level for each channel and frequency."""

    frequencies: np.ndarray
    levels: np.ndarray
    source: str = "given"

    @classmethod
    def white(cls, sigma: ArrayLike) -> "Noise":
        """White noise of standard deviation σ: one number, or one for each channel."""
        values = [as_number(v, "sigma", 0) for v in np.atleast_1d(np.asarray(sigma, object))]
        return cls(np.zeros(1), np.array(values)[:, None])

    @property
    def sigma(self) -> np.ndarray:
        """The standard deviation in each channel."""
        return np.sqrt(np.mean(self.levels**2, axis=1))

    def level(self, frequencies: ArrayLike) -> np.ndarray:
        """The σ of the white noise that has this noise's density at each frequency."""
        hertz = np.atleast_1d(np.asarray(frequencies, float))
        return np.array([np.interp(hertz, self.frequencies, row) for row in self.levels])

    def channel(self, index: int) -> "Noise":
        """The noise of one channel. A one-channel noise stands for every channel."""
        return Noise(self.frequencies, self.levels[[index if len(self.levels) > 1 else 0]])

    def scaled(self, factor: float) -> "Noise":
        """The noise of the recording multiplied by ``factor``."""
        return Noise(self.frequencies, self.levels * abs(factor), self.source)

    def __str__(self) -> str:
        return "White noise, σ = " + ", ".join(f"{s:.3g}" for s in self.sigma)


def estimate_noise(y: ArrayLike, sr: int, *, stretch: tuple[float, float] | None = None) -> Noise:
    """Estimate the noise, blindly or from a (start, end) stretch in seconds."""
    channels, rate = np.atleast_2d(as_audio(y, "y")), as_rate(sr)
    if stretch is not None:
        return Noise.white(channels[:, int(stretch[0] * rate) : int(stretch[1] * rate)].std(axis=1))
    size = min(512, channels.shape[1])
    frames = channels[:, : channels.shape[1] // size * size].reshape(len(channels), -1, size)
    window = np.hanning(size + 2)[1:-1]
    power = np.abs(np.fft.rfft(frames * window)[..., size // 4 :]) ** 2 / np.sum(window**2)
    return Noise.white(np.sqrt(np.median(power, axis=(1, 2)) / np.log(2)))
