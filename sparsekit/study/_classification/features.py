"""One feature vector for each 0.18 s segment of 16 kHz audio."""

from functools import cache
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view

from sparsekit.errors import SparsekitError

RATE = 16000
SEGMENT = 2880  # 0.18 s, as in the paper
_FRAME, _BANDS, _COEFFICIENTS = 512, 40, 20
_FLOOR = 1e-5  # −100 dB for a signal of unit power: keeps the logarithm of silence finite
_BATCH = 32  # segments; the scattering of more at once only costs memory


def segments(x: np.ndarray) -> np.ndarray:
    """Half-overlapping segments, (segments, samples). A shorter signal is padded to one."""
    padded = np.pad(x, (0, max(0, SEGMENT - len(x))))
    return sliding_window_view(padded, SEGMENT)[:: SEGMENT // 2]


def mfcc(pieces: np.ndarray) -> np.ndarray:
    """c = DCT(log(M |DFT(w ∘ frame)|²)), averaged over each segment's frames of 32 ms.

    librosa has this too, but the first import of its features compiles for many seconds.
    """
    frames = sliding_window_view(pieces, _FRAME, axis=-1)[:, :: _FRAME // 2]
    power = np.abs(scipy.fft.rfft(frames * np.hanning(_FRAME + 1)[:-1], norm="ortho")) ** 2
    levels = np.log(power @ _mel_bands().T + _FLOOR**2)
    return scipy.fft.dct(levels, norm="ortho")[..., :_COEFFICIENTS].mean(axis=1)


def scattering(pieces: np.ndarray) -> np.ndarray:
    """log mean |x ∗ ψ₁| and log mean ||x ∗ ψ₁| ∗ ψ₂|, over each segment, for all wavelets ψ.

    The first order is much like a mel spectrum. The second tells how each band is modulated,
    which the averaging of MFCC throws away.
    """
    batches = (pieces[first : first + _BATCH] for first in range(0, len(pieces), _BATCH))
    means = np.concatenate([_scatterer()(np.array(batch)).mean(axis=-1) for batch in batches])
    return np.log(np.abs(means[:, 1:]) + _FLOOR)  # order 0 is only the signal's mean


FEATURES = {"mfcc": mfcc, "scattering": scattering}


@cache
def _mel_bands() -> np.ndarray:
    """M: triangles of height 1, evenly spaced in mel = 2595 log₁₀(1 + f / 700)."""
    mel = np.log10(1 + np.fft.rfftfreq(_FRAME, 1 / RATE) / 700)
    edges = np.linspace(0, mel[-1], _BANDS + 2)
    return np.array([np.interp(mel, edges[k : k + 3], [0, 1, 0]) for k in range(_BANDS)])


@cache
def _scatterer() -> Any:
    try:
        # `kymatio.numpy` also loads the 3-D transform, which needs a function gone in SciPy 1.17.
        from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D
    except ImportError as error:
        raise SparsekitError(
            f"scattering features need kymatio, which cannot be imported ({error}); "
            "install it, or pass features=['mfcc']"
        ) from None
    return ScatteringNumPy1D(J=9, shape=SEGMENT, Q=(8, 1))
