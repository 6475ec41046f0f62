"""The short-time Fourier transform of a whole signal, as one tight frame."""

import numpy as np

from sparsekit.steps.frames import add_frames, apply_window, frame, window_overlap
from sparsekit.steps.transforms import DFT


class GaborFrame:
    """(Φ*x)[n, p] = Σₗ g[l] x[sₙ + l] exp(−2πi·pl/P) / √P, with g = w / √(Σₙ w²[· − nH]).

    Dividing the window by its overlap makes ΦΦ* = I (Siedenburg et al. 2014, section 4.1).

    Examples
    --------
    >>> gabor = GaborFrame(100, np.hanning(16), hop=4)
    >>> x = np.sin(np.arange(100.0))
    >>> bool(np.allclose(gabor.synthesise(gabor.analyse(x)), x))
    True
    """

    def __init__(self, n_samples: int, window: np.ndarray, hop: int, redundancy: float = 1) -> None:
        self.n_samples = n_samples
        self.hop = hop
        self.window = window / np.sqrt(window_overlap(window, hop))
        self.dft = DFT(len(window), redundancy)

    def analyse(self, x: np.ndarray) -> np.ndarray:
        """z = Φ*x, of shape (frames, bins)."""
        return self.dft.analyse(frame(x, self.window, self.hop))

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        """x = Φz."""
        frames = apply_window(self.dft.synthesise(z), self.window)
        return add_frames(frames, self.hop, self.n_samples)
