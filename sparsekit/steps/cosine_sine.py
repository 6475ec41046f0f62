"""The analysis operator of CoDec-HT: a DCT stacked on a DST."""

import numpy as np
import scipy.fft

from sparsekit._checks import as_number
from sparsekit.steps.transforms import Transform


class CosineSine(Transform):
    """Ω = [C; S] / √2, with the orthonormal DCT C and DST S (Kitić et al. 2014, section 3).

    The coefficients are real. Each half has P/2 of them, so the redundancy is at least 2.

    Examples
    --------
    >>> omega = CosineSine(3)
    >>> omega.synthesise(omega.analyse(np.array([1.0, 2.0, 3.0]))).round(6).tolist()
    [1.0, 2.0, 3.0]
    """

    def __init__(self, length: int, redundancy: float = 2) -> None:
        super().__init__(length, as_number(redundancy, "the redundancy of a DCT with a DST", 2))
        self.size -= self.size % 2
        self.weights = self._weights()

    def analyse(self, x: np.ndarray) -> np.ndarray:
        """z = Ωx."""
        cosines = scipy.fft.dct(x, n=self.size // 2, norm="ortho")
        sines = scipy.fft.dst(x, n=self.size // 2, norm="ortho")
        return np.concatenate([cosines, sines], axis=-1) * 0.5**0.5

    def synthesise(self, z: np.ndarray) -> np.ndarray:
        """x = Ωᵀz."""
        cosines, sines = np.split(z, 2, axis=-1)
        x = scipy.fft.idct(cosines, norm="ortho") + scipy.fft.idst(sines, norm="ortho")
        return x[..., : self.length] * 0.5**0.5
