"""The FFT ear model of PEAQ (ITU-R BS.1387, as described by Kabal 2002, sections 2 to 4).

Arrays are (channels, frames, bins) or (channels, frames, bands). Energies are scaled so that
10 log₁₀ of one is a sound pressure level in dB.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

RATE = 48_000
FRAME = 2048
HOP = 1024
FRAME_RATE = RATE / HOP
BARK_STEP = 0.25
TINY = 1e-12


def _band_edges_in_bark() -> np.ndarray:
    low, high = 7 * np.arcsinh(np.array([80, 18_000]) / 650)
    return np.append(np.arange(low, high, BARK_STEP), high)


_BARKS = _band_edges_in_bark()
EDGES = 650 * np.sinh(_BARKS / 7)
CENTRES = 650 * np.sinh((_BARKS[:-1] + _BARKS[1:]) / 14)
BANDS = len(CENTRES)
INTERNAL_NOISE = 10 ** (0.1456 * (CENTRES / 1000) ** -0.8)


@dataclass(frozen=True)
class Heard:
    """One signal as the model ear takes it in."""

    excitation: np.ndarray  # spread over frequency and time
    modulation: np.ndarray  # how fast each band's envelope moves, relative to its size
    envelope: np.ndarray  # the smoothed excitation, compressed as loudness is
    loudness: np.ndarray  # (channels, frames), in sone


def hear(energy: np.ndarray) -> Heard:
    """Turn band energies into the patterns that the model compares."""
    spread = _spread(energy + INTERNAL_NOISE) / _spread(np.ones(BANDS))
    # Forward masking: the ear follows a rise at once and lets go of it slowly.
    excitation = np.maximum(spread, smooth(spread, 0.030))
    compressed = spread**0.3
    envelope = smooth(compressed, 0.050)
    movement = smooth(FRAME_RATE * np.abs(np.diff(compressed, axis=1, prepend=0)), 0.050)
    return Heard(excitation, movement / (1 + envelope / 0.3), envelope, _loudness(excitation))


def power_spectra(frames: np.ndarray, level_db: float) -> np.ndarray:
    """Hann-windowed |X|², scaled so that a full-scale sine at 1019.5 Hz peaks at ``level_db``."""
    window = np.hanning(FRAME)
    sine = np.sin(2 * np.pi * 1019.5 / RATE * np.arange(FRAME))
    gain = 10 ** (level_db / 20) / np.abs(np.fft.rfft(window * sine)).max()
    return np.abs(np.fft.rfft(frames * (gain * window))) ** 2


def band_energy(power: np.ndarray) -> np.ndarray:
    """Pass a power spectrum through the outer and middle ear and sum it into quarter-bark bands."""
    return np.maximum(power @ _bins_to_bands(), TINY)


@cache
def _bins_to_bands() -> np.ndarray:
    width = RATE / FRAME
    hertz = np.arange(1, FRAME // 2 + 1)[:, None] * width
    khz = hertz / 1000
    ear_db = -2.184 * khz**-0.8 + 6.5 * np.exp(-0.6 * (khz - 3.3) ** 2) - 0.001 * khz**3.6
    overlap = np.minimum(EDGES[1:], hertz + width / 2) - np.maximum(EDGES[:-1], hertz - width / 2)
    weights = 10 ** (ear_db / 10) * np.maximum(overlap, 0) / width
    return np.vstack([np.zeros(BANDS), weights])  # the ear passes nothing at 0 Hz


def _spread(energy: np.ndarray) -> np.ndarray:
    """Let each band excite its neighbours: a triangle in dB, flatter upwards the louder it is."""
    down = 10 ** (-27 * BARK_STEP / 10)
    up = 10 ** ((-24 - 230 / CENTRES + 2 * np.log10(energy)) * BARK_STEP / 10)
    band = np.arange(BANDS)
    area = (1 - down ** (band + 1)) / (1 - down) + (1 - up ** (BANDS - band)) / (1 - up) - 1

    # The triangles add after compression by the power 0.4.
    source = (energy / area) ** 0.4
    total = source @ np.tril(down ** (0.4 * (band[:, None] - band)))
    step_up = up**0.4
    for distance in range(1, BANDS):
        source = source[..., :-1] * step_up[..., :-distance]
        total[..., distance:] += source
    return total ** (1 / 0.4)


def smooth(pattern: np.ndarray, seconds_at_100_hz: float) -> np.ndarray:
    """A first-order low-pass along the frames, quicker in the higher bands."""
    seconds = 0.008 + 100 / CENTRES * (seconds_at_100_hz - 0.008)
    memory = np.exp(-1 / (FRAME_RATE * seconds))
    smoothed = (1 - memory) * pattern
    for frame in range(1, pattern.shape[1]):
        smoothed[:, frame] += memory * smoothed[:, frame - 1]
    return smoothed


def _loudness(excitation: np.ndarray) -> np.ndarray:
    """Zwicker's law in each band, summed."""
    threshold = 10 ** (0.364 * (CENTRES / 1000) ** -0.8)
    index_db = -2 - 2.05 * np.arctan(CENTRES / 4000) - 0.75 * np.arctan((CENTRES / 1600) ** 2)
    index = 10 ** (index_db / 10)
    growth = (1 - index + index * excitation / threshold) ** 0.23 - 1
    specific = 1.07664 * (threshold / (index * 1e4)) ** 0.23 * growth
    return 24 * np.maximum(specific, 0).mean(axis=-1)


def adapt(reference: np.ndarray, test: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Remove from two excitations the slow differences of level and colour that go unnoticed."""
    slow_reference, slow_test = smooth(reference, 0.050), smooth(test, 0.050)
    shared = np.sqrt(slow_reference * slow_test).sum(axis=-1, keepdims=True)
    level = (shared / slow_test.sum(axis=-1, keepdims=True)) ** 2
    # Here and below it is always the stronger of the two that is turned down.
    reference, test = reference / np.maximum(level, 1), test * np.minimum(level, 1)

    colour = smooth(test * reference, 0.050) / smooth(reference**2, 0.050)
    offset = np.arange(BANDS)[:, None] - np.arange(BANDS)
    near = (offset >= -3) & (offset <= 4)
    average = near / near.sum(axis=0)
    return (
        reference * smooth(np.minimum(colour, 1) @ average, 0.050),
        test * smooth(np.minimum(1 / colour, 1) @ average, 0.050),
    )
