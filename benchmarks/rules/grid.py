"""The rules that find the step of a coarsely quantised recording."""

from collections.abc import Iterator

import numpy as np

import sparsekit as sk
from benchmarks.rules import Case, Exact, Patches, Suite
from benchmarks.rules._recordings import recordings
from benchmarks.rules._synthetic import synthetic

_IN = "sparsekit.audio._detection.grid."
RULES: dict[str, Patches] = {
    "All values lie on the grid": {_IN + "_SLACK": 9, _IN + "_MOST_SLACK": 9},
    "Most neighbours are one step apart": {_IN + "_ADJACENT": 0},
    "Allow for a later rounding to 16 bits": {_IN + "_MOST_SLACK": 0.02},
    "Allow for silence and cut peaks": {_IN + "_LEAST_INNER_LEVELS": np.inf},
    "Quiet 16-bit audio is fine": {_IN + "_MOST_LEVELS_IN_PCM_16": np.inf},
}


def damaged(x: np.ndarray) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    for bits in (4, 8):
        yield f"{bits} bits", x, sk.quantize(x, bits=bits)
    yield "Turned down, in 16 bits", 0.037 * x, sk.quantize(0.037 * sk.quantize(x, bits=8), bits=16)
    y = sk.quantize(x, bits=6, kind="mid-riser")
    yield "With silence added", np.pad(x, 99), np.pad(y, 99)
    yield "With its peaks cut", x, y.clip(-0.87, 0.87)


def cases(held_out: bool) -> Iterator[Case]:
    for sound in recordings(held_out):
        x, sr = sound.x, sound.sr
        for kind, truth, y in damaged(x):
            yield Case(kind, sound.name, y, sr, truth)
        yield Exact("Clean", f"{sound.name}, quiet", sk.quantize(0.01 * x, bits=16), sr)
        companded = sk.quantize(np.log1p(255 * np.abs(x)) / np.log(256), bits=8)
        yield Exact("Clean", f"{sound.name} in µ-law", np.sign(x) * (256**companded - 1) / 255, sr)
    for name, y, sr in synthetic(seed=int(held_out)):
        if name.endswith(("floats", "16 bits")):
            yield Exact("Synthetic", name, y, sr)


SUITE = Suite(
    RULES,
    cases,
    find=lambda case: sk.find_quantization(case.y),
    essence=lambda found: found.step,
    restore=lambda case, found: sk.dequantize(case.y, case.sr, step=found, threads=1).audio,
)
