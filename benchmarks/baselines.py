"""What each named method costs, what AUDASCITY's caching saves, and what the denoisers gain.

Run ``python -m benchmarks.baselines`` with SPARSEKIT_DATA set. All times are CPU time on one
thread, for 4 s at 16 kHz. It fails if a method takes a minute, or misses its gain.
"""

import argparse
import sys
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import print_table

SECONDS, SR, LIMIT_SECONDS = 4, 16_000, 60
MUSIC = ("vibeace", "brahms", "nutcracker", "fishin", "trumpet", "choice")
SPEECH = ("libri1", "libri2", "libri3")
DENOISER_TARGETS = {5: 8.5, 20: 3.5}  # input SNR: least mean gain


def _run(task: str, method: str, name: str, level: float, **options: Any) -> tuple[float, float]:
    """The gain in dB and the CPU seconds."""
    x, _ = sk.example(name, sr=SR, duration=SECONDS)
    options |= {"preset": "speech" if name in SPEECH else "music", "threads": 1, "progress": False}
    if task == "declip":
        y = sk.clip(x, sdr=level)
        options["level"] = float(np.abs(y).max())
    else:
        y = sk.add_noise(x, snr=level, seed=0)
        options["sigma"] = sk.sigma_for_snr(x, level)
    restore = getattr(sk, task)
    loudest = int(np.abs(y).argmax())
    restore(y[loudest:][:2], SR, method, **options)  # loads the compiled kernels
    started = time.process_time()
    audio = restore(y, SR, method, **options).audio
    return sk.sdr_gain(x, y, audio), time.process_time() - started


def costs(wanted: Sequence[str]) -> bool:
    rows, met = [], True
    for method in sk.methods.list_methods():
        if method.name not in ("auto", "best") and (not wanted or method.name in wanted):
            gain, seconds = _run(method.task, method.name, MUSIC[0], 10)
            rows.append((method.task, method.name, gain, f"{seconds / SECONDS:.3f}"))
            met &= gain > 0 and seconds < LIMIT_SECONDS
    print_table(f"{MUSIC[0]} at 10 dB", ("Task", "Method", "Gain, dB", "CPU ÷ duration"), rows)
    return met


def caching(_: Sequence[str]) -> bool:
    rows = []
    for level in (0, 10, 20):
        (gain_on, time_on), (gain_off, time_off) = (
            np.mean(
                [_run("denoise", "audascity", n, level, backward_caching=on) for n in MUSIC[:2]],
                axis=0,
            )
            for on in (True, False)
        )
        saved = f"{1 - time_on / time_off:.0%}"
        rows.append((level, f"{gain_on:.2f}", f"{gain_off:.2f}", saved))
    header = ("Input SNR, dB", "Gain with caching", "Gain without", "CPU time saved")
    print_table(f"AUDASCITY on {' and '.join(MUSIC[:2])} (the paper saves 30 %)", header, rows)
    return True  # a paper's claim is measured, not required


def denoisers(_: Sequence[str]) -> bool:
    rows, met = [], True
    for method in ("audascity", "block-threshold"):
        for level, target in DENOISER_TARGETS.items():
            gain = np.mean([_run("denoise", method, name, level)[0] for name in MUSIC + SPEECH])
            rows.append((method, level, float(gain), target))
            met &= bool(gain >= target)
    print_table("Mean gain on music and speech", ("Method", "Input SNR", "Gain", "Target"), rows)
    return met


def main(argv: Sequence[str] | None = None) -> int:
    parts = {part.__name__: part for part in (costs, caching, denoisers)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.baselines", description=__doc__)
    parser.add_argument("--only", choices=list(parts), help="default: all three")
    parser.add_argument("--methods", default="", help="whose costs, such as c-omp,janssen")
    arguments = parser.parse_args(argv)
    methods = [name for name in arguments.methods.split(",") if name]
    if unknown := set(methods) - {method.name for method in sk.methods.list_methods()}:
        parser.error(f"unknown methods: {', '.join(sorted(unknown))}")
    met = [part(methods) for name, part in parts.items() if arguments.only in (None, name)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
