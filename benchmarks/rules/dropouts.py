"""The rules that tell a dropout from a sound's own zeros."""

from collections.abc import Iterator

import numpy as np

import sparsekit as sk
from benchmarks.rules import Case, Exact, Patches, Suite
from benchmarks.rules._recordings import recordings
from benchmarks.rules._synthetic import synthetic

_IN = "sparsekit.audio._detection.dropouts."
RULES: dict[str, Patches] = {
    "Zeros are too many for chance": {_IN + "_LEAST_SURPRISE": -1},
    "Steps at the edges add to the evidence": {_IN + "_MOST_FROM_EDGES": 0},
    "One zero in a smooth sound": {_IN + "_SPIKE": np.inf},
    "The sound does not fade into them": {_IN + "_FADED_LEVEL": 0},
    "The sound is well above its last bit": {_IN + "_LEAST_STEPS": 0},
    "Both sides are about as loud": {_IN + "_MOST_CONTRAST": 1e30},
    "A pause between takes": {_IN + "_PAUSE_SECONDS": np.inf},
    "The floor of a one-sided wave": {_IN + "_is_floor": lambda *_: False},
    "Zeros shared with another channel": {"sparsekit.audio.gaps._LEAST_SHARED": np.inf},
}


def damaged(x: np.ndarray, sr: int) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Four dropouts a second: (kind, truth, recording)."""
    since = (np.arange(len(x)) + sr // 8) % (sr // 4)
    for bits in (16, 8):
        for length, name in ((1, "1 sample"), (3, "3 samples"), (sr // 100, "10 ms")):
            yield f"{name}, {bits} bits", x, sk.quantize(x, bits=bits) * (since >= length)
    stereo = np.stack([x, x[::-1]])
    yield "8 samples in stereo, 8 bits", stereo, sk.quantize(stereo, bits=8) * (since >= 8)


def undamaged(x: np.ndarray, sr: int) -> Iterator[tuple[str, np.ndarray]]:
    for bits in (16, 8, 4):
        yield f"in {bits} bits", sk.quantize(x, bits=bits)
    yield "rectified", np.maximum(x, 0)
    t = np.arange(len(x)) / sr % 0.25
    yield "gated", x * np.clip(np.minimum(t, 0.2 - t) / 0.005, 0, 1)
    yield "in notes that end", x * np.exp(-t / 0.03) * (t < 0.2)
    hiss = np.random.default_rng(0).normal(0, 1e-3, sr // 10)
    yield "in two takes", np.concatenate([x[: sr // 2], hiss, 0 * hiss, hiss, x[sr // 2 :]])


def cases(held_out: bool) -> Iterator[Case]:
    for sound in recordings(held_out):
        for kind, truth, y in damaged(sound.x, sound.sr):
            yield Case(kind, sound.name, y, sound.sr, truth)
        for form, y in undamaged(sound.x, sound.sr):
            yield Exact("Clean", f"{sound.name} {form}", y, sound.sr)
    for name, y, sr in synthetic(seed=int(held_out)):
        if name.endswith(("16 bits", "step")):
            yield Exact("Synthetic", name, y, sr)


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.find_gaps(case.y, case.sr),
    essence=lambda found: found.mask,
    restore=lambda case, found: sk.inpaint(case.y, case.sr, gaps=found, rounds=0, threads=1).audio,
)
