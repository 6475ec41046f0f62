"""Kinds of short flaws. Each function takes a clean channel, its rate and a random generator."""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import numpy as np
import soxr
from scipy import ndimage, signal

import sparsekit as sk
from benchmarks._excerpts import Excerpt
from sparsekit.audio import mishaps

Kind = Callable[[np.ndarray, int, np.random.Generator], np.ndarray]
Spoil = Callable[[np.ndarray, slice, np.random.Generator], np.ndarray | float]

# A pattern of a file's name, where its excerpt begins in seconds, and the rate that it is given.
_TUNING = (
    ("librosa/Hungarian*.hq.ogg", 5, 44100),
    ("librosa/*Vibe_Ace.hq.ogg", 10, 22050),
    ("librosa/*Drum-bass.hq.ogg", 5, 44100),
    ("librosa/198*.hq.ogg", 2, 16000),
)
_HELD_OUT = (
    ("stereo/clip-16*", 1, 44100),
    ("music/a08*", 0.5, 44100),
    ("music/a58*", 0.5, 22050),
    ("music/a60*", 2, 16000),
    ("speech/p257_277*", 0.4, 48000),
    ("train/speech-test/1688*", 1, 16000),
    ("train/speech-test/3080*", 1, 16000),
)


@cache
def sounds(held_out: bool) -> list[Excerpt]:
    """Mono excerpts of 2 s, at peak 0.9."""
    found = []
    for pattern, offset, sr in _HELD_OUT if held_out else _TUNING:
        path = min(Path(os.environ["SPARSEKIT_DATA"]).glob(pattern))
        x, _ = sk.load(path, sr=sr, mono=True, offset=offset, duration=2)
        found.append(Excerpt(path.name[:20], 0.9 * x / np.abs(x).max(), sr))
    return found


def _places(x: np.ndarray, sr: int, rng: np.random.Generator, per_second: int) -> np.ndarray:
    return rng.integers(sr // 10, len(x) - sr // 10, per_second * len(x) // sr)


def clicks(x: np.ndarray, sr: int, rng: np.random.Generator) -> np.ndarray:
    y = x.copy()
    for at in _places(x, sr, rng, 10):
        decay = np.linspace(1, 0.2, rng.integers(2, round(0.0007 * sr)))
        y[at : at + len(decay)] += rng.normal(0, rng.uniform(1, 5) * x.std() * decay)
    return y


def crackle(x: np.ndarray, sr: int, rng: np.random.Generator) -> np.ndarray:
    y = x.copy()
    for at in _places(x, sr, rng, 300):
        y[at : at + rng.integers(1, 4)] += rng.laplace(0, 0.7 * x.std())
    return y


def _ringing(hertz: float, x: np.ndarray, sr: int, rng: np.random.Generator) -> np.ndarray:
    """Impulses through a resonance, as from a scratch through a pickup."""
    strikes = np.zeros(len(x))
    strikes[_places(x, sr, rng, 5)] = 1
    pops = signal.lfilter(*signal.iirpeak(hertz, 1.5, sr), strikes)
    return np.asarray(x + 4 * x.std() * pops / np.abs(pops).max())


def _now_and_then(ms: float, spoil: Spoil) -> Kind:
    def kind(x: np.ndarray, sr: int, rng: np.random.Generator) -> np.ndarray:
        y = x.copy()
        for at in range(sr // 4, len(x) - sr // 5, 3 * sr // 10):
            span = slice(at, at + max(round(ms * sr / 1000), 1))
            y[span] = spoil(x, span, rng)
        return y

    return kind


def _repeated(times: int, x: np.ndarray, span: slice, _: np.random.Generator) -> np.ndarray:
    length = span.stop - span.start
    return np.resize(x[span.start - length // times : span.start], length)


def _faded(x: np.ndarray, span: slice, _: np.random.Generator) -> np.ndarray:
    return np.asarray(x[span] * (3 * np.abs(np.linspace(-1, 1, len(x[span]))) - 2).clip(0))


def _resampled(x: np.ndarray, sr: int) -> np.ndarray:
    """There and back, which leaves the ringing."""
    lower = soxr.resample(x, sr, 0.9 * sr)
    return np.resize(soxr.resample(lower, 0.9 * sr, sr), len(x))


def _coded(x: np.ndarray, sr: int) -> np.ndarray:
    return mishaps.through_codec(x, sr, kbps=128)


_ZEROS, _REPEAT = _now_and_then(10, lambda *_: 0), _now_and_then(6, partial(_repeated, 1))
# For each kind: the flaws, and what then happens to the whole recording.
KINDS: dict[str, tuple[Kind, Callable[[np.ndarray, int], np.ndarray] | None]] = {
    "Clicks, 10 a second": (clicks, None),
    "Crackle, 300 ticks a second": (crackle, None),
    "A sample held for 6 ms": (_now_and_then(6, lambda x, span, _: x[span.start - 1]), None),
    "6 ms repeated": (_REPEAT, None),
    "8 ms of zeros between fades of 2 ms": (_now_and_then(12, _faded), None),
    "10 ms of zeros, resampled": (_ZEROS, _resampled),
    "10 ms of zeros, as MP3": (_ZEROS, _coded),
}
# The search has no part that was made for one of these.
OTHER_KINDS: dict[str, tuple[Kind, Callable[[np.ndarray, int], np.ndarray] | None]] = {
    "One sample at full scale": (_now_and_then(0, lambda *_: 1), None),
    "Clicks, as MP3": (clicks, _coded),
    "Pops that ring at 3 kHz": (partial(_ringing, 3000), None),
    "Thumps that ring at 300 Hz": (partial(_ringing, 300), None),
    "5 ms of loud noise": (_now_and_then(5, lambda x, s, r: r.uniform(-1, 1, len(x[s]))), None),
    "0.5 ms of zeros, resampled": (_now_and_then(0.5, lambda *_: 0), _resampled),
    "20 ms turned down by 40 dB": (_now_and_then(20, lambda x, span, _: x[span] / 100), None),
    "5 ms repeated three times": (_now_and_then(15, partial(_repeated, 3)), None),
    "6 ms repeated, as MP3": (_REPEAT, _coded),
    "5 ms from elsewhere": (_now_and_then(5, lambda x, span, _: np.roll(x, 3001)[span]), None),
}


def flawed(name: str, x: np.ndarray, sr: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The truth, the recording, and the places of the flaws."""
    kind, then = (KINDS | OTHER_KINDS)[name]
    y = kind(x, sr, np.random.default_rng(0))
    mask = ndimage.binary_closing(np.abs(y - x) > 1e-4 * x.std(), iterations=2)
    if then is None:
        return x, y, mask
    return then(x, sr), then(y, sr), mask
