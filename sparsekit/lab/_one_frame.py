"""What the lessons on the parts of the algorithm share: one frame, and drawing coefficients."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from sparsekit import steps
from sparsekit._display.plots import heatmap

_MOST_CELLS = 257  # fewer than a panel has pixels


@dataclass(frozen=True)
class FramePairs:
    """Windowed frames of a clean signal and of its clipped version, with their consistent set."""

    clean: np.ndarray
    clipped: np.ndarray
    allowed: steps.ConsistentSet

    @classmethod
    def of(cls, x: np.ndarray, y: np.ndarray, window: np.ndarray) -> FramePairs:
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
    ax: Axes, z: np.ndarray, gabor: steps.GaborFrame, sr: int, title: str, *, up_to_khz: float = 8
) -> AxesImage:
    """Draw coefficients themselves, zeros in black, on the scale of the course's spectrograms."""
    unit_sine = gabor.window.sum() / (2 * np.sqrt(gabor.dft.size))
    spacing = sr / 1000 / gabor.dft.size
    sizes = np.abs(z[:, : round(up_to_khz / spacing) + 1].T) / unit_sine
    bins, frames = sizes.shape
    # A cell shows the largest of its coefficients: in an average, zeros would swallow a lone one.
    for axis, count in enumerate(sizes.shape):
        starts = np.linspace(0, count, min(count, _MOST_CELLS), endpoint=False).astype(int)
        sizes = np.maximum.reduceat(sizes, starts, axis=axis)
    image = heatmap(ax, sizes, sr, gabor.n_samples / sr, title=title)
    first = (gabor.hop - len(gabor.window)) / 2 / sr  # where the first frame's column begins
    image.set_extent((first, first + frames * gabor.hop / sr, -spacing / 2, (bins - 0.5) * spacing))
    image.set_interpolation("nearest")
    ax.set(xlim=(0, gabor.n_samples / sr), ylim=(0, min(up_to_khz, sr / 2000)))
    return image


def colour_bar(ax: Axes, image: AxesImage) -> None:
    """Put the scale of `draw_coefficients` to the right of the axes."""
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("Level (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)
