"""Redundant frequency transforms of one frame, as tight frames: AᴴA = I, and D = Aᴴ."""

from abc import ABC, abstractmethod
from functools import cache
from types import ModuleType

import numpy as np

from sparsekit._checks import as_integer, as_number


class Transform(ABC):
    """A tight frame on the last axis, made redundant by padding L samples with zeros to P = RL.

    Attributes
    ----------
    length, size, bins : int
        L, P, and the number of coefficients that are stored.
    weights : array, (bins,)
        How many coefficients each stored one stands for.
    """

    def __init__(self, length: int, redundancy: float = 2) -> None:
        self.length = as_integer(length, "length", 1)
        self.size = round(length * as_number(redundancy, "redundancy", 1))
        self.weights = self._weights()

    @property
    def bins(self) -> int:
        return len(self.weights)

    def _weights(self) -> np.ndarray:
        return np.ones(self.size, np.float32)

    @abstractmethod
    def analyse(self, x: np.ndarray) -> np.ndarray:
        """z = Ax."""

    @abstractmethod
    def synthesise(self, z: np.ndarray) -> np.ndarray:
        """x = Aᴴz = Dz."""

    def norm(self, z: np.ndarray, axis: int | tuple[int, ...] | None = None) -> np.ndarray:
        """‖z‖, counting the coefficients that are not stored, so that ‖Ax‖ = ‖x‖."""
        return np.sqrt(np.sum(self.weights * np.abs(z) ** 2, axis=axis))


class DFT(Transform):
    """A[p, l] = exp(−2πi·pl/P) / √P (Gaultier et al. 2017, section III-C).

    The coefficients of a real frame come in conjugate pairs, so only p = 0 … P/2 are stored.

    Examples
    --------
    >>> dft = DFT(4, redundancy=2)
    >>> dft.synthesise(dft.analyse(np.array([1.0, 2.0, 3.0, 4.0]))).round(6).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """

    def _weights(self) -> np.ndarray:
        p = np.arange(self.size // 2 + 1)
        is_own_conjugate = (p == 0) | (2 * p == self.size)
        return np.where(is_own_conjugate, 1, 2).astype(np.float32)

    def analyse(self, x: np.ndarray) -> np.ndarray:
        """z = Ax."""
        return _fft().rfft(x, self.size, norm="ortho")

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        """x = Aᴴz = Dz."""
        return _fft().irfft(z, self.size, norm="ortho")[..., : self.length]


class DCT(Transform):
    """A[p, l] = cₚ cos(πp(l + ½)/P), with c₀ = √(1/P) and cₚ = √(2/P): real coefficients."""

    def analyse(self, x: np.ndarray) -> np.ndarray:
        """z = Ax."""
        import scipy.fft

        return scipy.fft.dct(x, n=self.size, norm="ortho")

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        """x = Aᴴz = Dz."""
        import scipy.fft

        return scipy.fft.idct(z, norm="ortho")[..., : self.length]


@cache
def _fft() -> ModuleType:
    """SciPy's FFT, which is the quicker on many frames at once, or else NumPy's."""
    try:
        import scipy.fft
    except ModuleNotFoundError:
        return np.fft
    return scipy.fft
