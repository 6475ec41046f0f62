"""Blind `auto` on recordings that none of its constants was chosen on.

Run ``python -m benchmarks.blind_noise`` with SPARSEKIT_DATA set, or name some of its parts:
``recorded`` (beside each rival that is installed), ``generated`` and ``clean``.
"""

import importlib.util
import sys
from collections import defaultdict
from collections.abc import Iterable
from functools import partial

import numpy as np

import sparsekit as sk
from benchmarks import denoising
from benchmarks._excerpts import print_table, run_parts
from benchmarks.rules import Case
from benchmarks.rules.noise import cases, speech_outdoors


def _by_kind(chosen: Iterable[Case]) -> dict[str, np.ndarray]:
    """The SDR of clean recordings after blind denoising, and the gain of noisy ones."""
    scores = defaultdict(list)
    for case in chosen:
        before = 0 if case.truth is None else case.score(case.y)
        scores[case.kind].append(case.score(sk.denoise(case.y, case.sr, threads=1).audio) - before)
    return {kind: np.array(values) for kind, values in scores.items()}


def generated() -> None:
    gains = _by_kind(case for case in cases(True) if case.truth is not None)
    rows = [[kind, len(values), values.mean(), values.min()] for kind, values in gains.items()]
    print_table("Gain in dB", ["Noise", "Recordings", "Mean", "Lowest"], rows)


def clean() -> None:
    kept = _by_kind(case for case in cases(True) if case.truth is None)
    rows = [[kind, len(sdr), sdr.min(), sum(sdr < 20), sum(sdr < 30)] for kind, sdr in kept.items()]
    print_table("SDR kept, up to 60 dB", ["", "Recordings", "Lowest", "Under 20", "Under 30"], rows)


def _pesq(case: denoising.Noisy, audio: np.ndarray) -> float:
    return sk.metrics.pesq(case.x, audio, case.sr) if importlib.util.find_spec("pesq") else np.nan


def recorded() -> None:
    noisy = [
        denoising.Noisy(c.truth, c.y, c.sr, 0, c.y[:0])
        for c in speech_outdoors()
        if c.truth is not None
    ]
    denoisers: dict[str, denoising.Denoiser] = {
        "`auto`": partial(denoising.auto, told="nothing"),
        "RNNoise": denoising.rnnoise,
        "`logmmse`": denoising.logmmse,
        "`afftdn`, tracking": denoising.afftdn_blind,
        "noisereduce": partial(denoising.noisereduce, sample=False),
    }
    before, rows = np.mean([_pesq(case, case.y) for case in noisy]), []
    for name, denoiser in denoising.installed(denoisers).items():
        results = [(case, denoiser(case)) for case in noisy]
        gains = np.array([sk.sdr_gain(case.x, case.y, audio) for case, audio in results])
        quality = np.mean([_pesq(*result) for result in results]) - before
        rows.append([name, gains.mean(), sum(gains < -1), f"{quality:+.2f}"])
    header = ["", "Gain, dB", "Made worse by over 1 dB", "Gain in PESQ"]
    print_table(f"{len(noisy)} utterances in recorded noise", header, rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (recorded, generated, clean)}, sys.argv[1:])
