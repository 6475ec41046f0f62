"""Undamaged sounds with flat tops, jumps and zeros of their own, which detection must leave alone.

Each function takes the times of the samples and a random generator.
"""

from collections.abc import Callable, Iterator

import numpy as np
import soxr
from scipy import signal

import sparsekit as sk
from sparsekit.audio import mishaps

Wave = Callable[[np.ndarray, np.random.Generator], np.ndarray]


def _note(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The phase of one note between 50 and 800 Hz."""
    return 2 * np.pi * (50 * 16 ** rng.random() * t + rng.random())


def _steps(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    return values[np.arange(len(t)) * len(values) // len(t)]


def _tune(t: np.ndarray, rng: np.random.Generator, lowest: float = 110) -> np.ndarray:
    """The phase of six notes within an octave."""
    return 2 * np.pi * np.cumsum(_steps(t, lowest * 2 ** (rng.integers(13, size=6) / 12))) * t[1]


def _low_passed(x: np.ndarray, t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    order, hertz = rng.choice([1, 2, 4]), rng.uniform(600, 3000)
    return signal.sosfilt(signal.butter(order, hertz, fs=1 / t[1], output="sos"), x)


def _harmonics(phase: np.ndarray, numbers: range, decay: float = 1) -> np.ndarray:
    return np.sum([np.sin(k * phase) / k**decay for k in numbers], axis=0)


def _chip_tune(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    lead = signal.square(_tune(t, rng, 440), 0.25) * np.ceil(15 - 80 * (t % (1 / 6))) / 15
    bass = np.round(7.5 * signal.sawtooth(_tune(t, rng, 55), 0.5) + 0.5) / 8
    return lead + signal.square(_tune(t, rng, 220)) / 2 + bass


def _clicks(t: np.ndarray, heights: np.ndarray, width: int = 1) -> np.ndarray:
    x = np.zeros(len(t))
    x[np.arange(1, len(heights) + 1) * len(t) // (len(heights) + 1)] = heights
    return np.convolve(x, np.ones(width), "same")


def _brass(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    pulses = np.exp(rng.uniform(3, 8) * (np.cos(_note(t, rng)) - 1))
    return (pulses - pulses.mean()) * (1 + 0.04 * np.sin(25 * t))


def _bell_on_an_offset(t: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    t, ring = np.maximum(t - 0.07, 0), np.sin(2 * np.pi * rng.uniform(700, 1200) * t) * (t > 0.07)
    return 3 * np.exp(-30 * t) * ring + np.exp(-4 * t) * (1 + ring / 2) * np.tanh(30 * t)


WAVES: dict[str, Wave] = {
    "sine": lambda t, r: np.sin(_note(t, r)),
    "low sine": lambda t, r: np.sin(_note(t, r) / 10),
    "test tone": lambda t, r: np.sin(2 * np.pi * r.choice([50, 100, 1000]) * (t + t[1] / 2)),
    "two tones": lambda t, r: np.sin(_note(t, r)) + np.sin(_note(t, r)),
    "sweep": lambda t, r: signal.chirp(t, 20, t[-1], r.uniform(500, 7000), "logarithmic"),
    "FM tone": lambda t, r: np.sin((p := _note(t, r)) + 3 * np.exp(-2 * t) * np.sin(2 * p)),
    "square": lambda t, r: signal.square(_note(t, r)),
    "pulse": lambda t, r: signal.square(_note(t, r), r.uniform(0.05, 0.3)),
    "swept pulse": lambda t, r: signal.square(_tune(t, r), 0.5 + 0.4 * np.sin(5 * t)),
    "decaying square": lambda t, r: signal.square(_tune(t, r)) * np.exp(-9 * (t % (1 / 6))),
    "band-limited square": lambda t, r: _harmonics(_tune(t, r), range(1, 32, 2)),
    "square bass": lambda t, r: _low_passed(signal.square(_tune(t, r, 45)), t, r),
    "pulse bass": lambda t, r: _low_passed(signal.square(_tune(t, r, 45), 0.3), t, r),
    "fading square bass": lambda t, r: _low_passed(signal.square(_tune(t, r, 45)), t, r) / 6**t,
    "saw": lambda t, r: signal.sawtooth(_note(t, r)),
    "band-limited saw": lambda t, r: _harmonics(_tune(t, r), range(1, 32)),
    "two saws": lambda t, r: signal.sawtooth(p := _tune(t, r)) + signal.sawtooth(1.01 * p),
    "triangle": lambda t, r: signal.sawtooth(_note(t, r), 0.5),
    "stepped triangle": lambda t, r: np.round(7.5 * signal.sawtooth(_tune(t, r), 0.5) + 0.5),
    "chip tune": _chip_tune,
    "chip noise": lambda t, r: _steps(t, r.choice([-1.0, 1.0], r.integers(500, 8000))),
    "gated tone": lambda t, r: np.sin(_note(t, r)) * (t % 0.3 < r.uniform(0.1, 0.2)),
    "gated square": lambda t, r: signal.square(_tune(t, r)) * (t % (1 / 6) < 0.1),
    "beeps": lambda t, r: np.sin(_note(t, r)) * np.clip(12 - 200 * np.abs(t % 0.2 - 0.1), 0, 1),
    "click track": lambda t, r: _clicks(t, np.ones(r.integers(2, 20))),
    "accented clicks": lambda t, r: _clicks(
        t, np.resize([1, -0.5, 0.5, -1], 12), int(r.integers(1, 9))
    ),
    "thumps": lambda t, r: np.maximum(np.sin(2 * np.pi * r.uniform(3, 9) * t) - 0.9, 0) ** 2,
    "DC steps": lambda t, r: _steps(t, r.uniform(-1, 1, r.integers(5, 40))),
    "reed": lambda t, r: _harmonics(_note(t, r) + 0.4 * np.sin(31 * t), range(1, 8, 2), 1.1),
    "reed tune": lambda t, r: _harmonics(_tune(t, r), range(1, 6, 2), r.uniform(1, 2)),
    "brass": _brass,
    "bell on an offset": _bell_on_an_offset,
    "Gaussian noise": lambda t, r: r.standard_normal(len(t)),
    "uniform noise": lambda t, r: r.uniform(-1, 1, len(t)),
}

FORMS: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "in floats": lambda x, sr: x,
    "in 16 bits": lambda x, sr: sk.quantize(x, bits=16),
    "in 8 bits": lambda x, sr: sk.quantize(x, bits=8),
    "dithered": lambda x, sr: mishaps.dither(x, seed=0),
    "as MP3": lambda x, sr: mishaps.through_codec(x, sr, kbps=64),
    "resampled": lambda x, sr: soxr.resample(x, 44100, 48000),
}


def synthetic(seed: int) -> Iterator[tuple[str, np.ndarray, int]]:
    """A second of each wave in each form, and silence of ±1 step: (name, samples, rate)."""
    rng = np.random.default_rng(seed)
    for name, wave in WAVES.items():
        for form, store in FORMS.items():
            sr = int(rng.choice([16000, 22050, 44100]))
            x = wave(np.arange(sr) / sr, rng)
            yield f"{name} {form}", store(rng.uniform(0.3, 0.9) * x / np.abs(x).max(), sr), sr
    for share in (0.001, 0.05, 0.33, 0.5):
        steps = rng.choice([-1, 0, 1], 16000, p=[share, 1 - 2 * share, share])
        yield f"silence with {200 * share:g} % at ±1 step", steps / 2**15, 16000
