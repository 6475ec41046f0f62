"""What is done to the sounds of a listening test: an anchor is made, and levels are matched."""

import numpy as np
import scipy.fft

# The two stages of K-weighting, as (numerator, denominator) at 48 kHz (ITU-R BS.1770).
_K_WEIGHTING = (
    ((1.53512485958697, -2.69169618940638, 1.19839281085285),
     (1.0, -1.69065929318241, 0.73248077421585)),
    ((1.0, -2.0, 1.0), (1.0, -1.99004745483398, 0.99007225036621)),
)  # fmt: skip
_FADE_S = 0.005


def loudness(x: np.ndarray, sr: int) -> float:
    """−0.691 + 10 log₁₀ of the K-weighted power, summed over channels: BS.1770 without gating.

    The weighting drops the deepest bass and lifts the treble by 4 dB, roughly as the ear does.
    """
    spectrum = scipy.fft.fft(x.astype(float), norm="forward")
    weights = k_weighting(np.abs(scipy.fft.fftfreq(x.shape[-1], 1 / sr)))
    with np.errstate(divide="ignore"):
        return float(-0.691 + 10 * np.log10(np.sum(np.abs(weights * spectrum) ** 2)))


def k_weighting(hertz: np.ndarray) -> np.ndarray:
    """The filter's gain at each frequency. Above 24 kHz it stays as it is there."""
    z = np.exp(2j * np.pi * np.minimum(hertz, 24000) / 48000)
    return np.abs(np.prod([np.polyval(b, z) / np.polyval(a, z) for b, a in _K_WEIGHTING], axis=0))


def low_pass(x: np.ndarray, sr: int, cutoff: float) -> np.ndarray:
    """Keep everything below ``cutoff`` hertz, and nothing from 8/7 of it on. It adds no delay."""
    length = x.shape[-1]
    size = scipy.fft.next_fast_len(length + sr // 4)  # or the end would ring into the start
    beyond = np.clip(7 * (scipy.fft.rfftfreq(size, 1 / sr) / cutoff - 1), 0, 1)
    gain = np.cos(np.pi / 2 * beyond) ** 2
    return scipy.fft.irfft(scipy.fft.rfft(x, size) * gain, size)[..., :length]


def faded(x: np.ndarray, sr: int) -> np.ndarray:
    """With both ends faded, so that a loop does not click."""
    place = np.arange(x.shape[-1])
    return x * np.minimum(1, np.minimum(place, place[::-1]) / (_FADE_S * sr))
