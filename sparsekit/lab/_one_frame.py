"""What the lessons on the parts of the algorithm share: one frame, and drawing coefficients."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from sparsekit import steps
from sparsekit.lab._plots import heatmap


@dataclass(frozen=True)
class ClippedFrames:
    """Windowed frames of a clean signal and of its clipped version, with their consistent set."""

    clean: np.ndarray
    clipped: np.ndarray
    allowed: steps.ConsistentSet

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, window: np.ndarray) -> "ClippedFrames":
        """Cut both at 75 % overlap."""
        lower, upper = np.where(x < y, -np.inf, y), np.where(x > y, np.inf, y)
        clean, clipped, *bounds = (
            steps.frame(signal, window, len(window) // 4) for signal in (x, y, lower, upper)
        )
        return cls(clean, clipped, steps.ConsistentSet(*bounds))

    @property
    def worst(self) -> int:
        """The number of the frame that lost most energy."""
        return int(np.sum((self.clean - self.clipped) ** 2, axis=1).argmax())


def decibels(values: np.ndarray) -> np.ndarray:
    """20 log₁₀|values|, with zero far below any axis."""
    return 20 * np.log10(np.abs(values) + 1e-15)


def draw_coefficients(
    ax: Axes, z: np.ndarray, gabor: steps.GaborFrame, sr: int, title: str
) -> AxesImage:
    """Draw coefficients themselves, zeros in black, on the scale of the course's spectrograms."""
    unit_sine = gabor.window.sum() / (2 * np.sqrt(gabor.dft.size))
    first = gabor.hop / 2 - len(gabor.window) / 2  # where the first frame's column begins
    image = heatmap(ax, z.T / unit_sine, sr, len(z) * gabor.hop / sr, start=first / sr, title=title)
    ax.set_xlim(0, gabor.n_samples / sr)
    return image


def colour_bar(ax: Axes, image: AxesImage) -> None:
    """Put the scale of `draw_coefficients` to the right of the axes."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("Level (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)
