"""Dequantising against the plain recipe: denoise with σ = Δ/√12, then clamp to the cells."""

import argparse
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soxr

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_table
from benchmarks._timing import timed
from sparsekit.audio import mishaps

TARGET_DB = 0.5  # above the plain recipe, at 6 bits
TUNED_ON = ("violin", "guitar", "Vibe_Ace", "Hungarian", "198-209", "p232_030", "clip-02")


def held_out(seconds: float) -> Iterator[tuple[str, list[Excerpt]]]:
    groups = {
        "Solo instruments, 44.1 kHz": excerpts("music", seconds=seconds),
        "Mixed music, 44.1 kHz": list(mixes(seconds)),
        "Speech, 48 kHz": excerpts("speech", seconds=seconds)[::2],
        "librosa's examples, 16 kHz": excerpts("librosa", seconds=seconds, sr=16000),
    }
    for title, group in groups.items():
        yield title, [e for e in group if not any(name in e.name for name in TUNED_ON)]


def mixes(seconds: float) -> Iterator[Excerpt]:
    for path in sorted(Path(os.environ["SPARSEKIT_DATA"], "stereo").glob("*.flac"))[1::2]:
        x, sr = sk.load(path, mono=True, duration=seconds)
        yield Excerpt(path.stem, 0.9 * x / np.abs(x).max(), sr)


def measure(excerpt: Excerpt, bits: int) -> tuple[float, float, float]:
    """The gains of the plain recipe and of auto in dB, and auto's CPU time ÷ the duration."""
    x, sr, step = excerpt.x, excerpt.sr, 2.0 ** (1 - bits)
    y = sk.quantize(x, bits=bits)
    denoised = sk.denoise(y, sr, sigma=step / 12**0.5, threads=1, progress=False).audio
    plain = np.clip(denoised, y - step / 2, y + step / 2)
    auto, seconds = timed(
        lambda: sk.dequantize(y, sr, bits=bits, threads=1, progress=False).audio,
        clock=time.process_time,
    )
    return sk.sdr_gain(x, y, plain), sk.sdr_gain(x, y, auto), seconds * sr / len(x)


def processed(x: np.ndarray, sr: int) -> Iterator[tuple[str, np.ndarray, np.ndarray, int]]:
    """8-bit audio whose grid was blurred afterwards: (kind, reference, recording, rate)."""
    y = sk.quantize(x, bits=8)
    yield "Dithered to 16 bits", x, mishaps.dither(y, seed=0), sr
    fade = np.minimum(np.linspace(4, 0, len(x)), 1)
    yield "Faded out over the last quarter", fade * x, fade * y, sr
    yield "Faded by 15 dB throughout", mishaps.fade(x), mishaps.fade(y), sr
    rate = 44100 if sr == 48000 else 48000
    yield "Resampled", soxr.resample(x, sr, rate), soxr.resample(y, sr, rate), rate
    yield "Saved as MP3", x, mishaps.through_codec(y, sr), sr


def afterwards(sounds: list[Excerpt]) -> None:
    gains: dict[str, list[list[float]]] = {}
    for sound in sounds:
        for kind, x, y, sr in processed(sound.x, sound.sr):
            results = sk.denoise(y, sr, threads=1), sk.dequantize(y, sr, bits=8, threads=1)
            gains.setdefault(kind, []).append([sk.sdr_gain(x, y, r.audio) for r in results])
    rows = [[kind, *np.ravel([np.mean(g, 0), np.min(g, 0)], "F")] for kind, g in gains.items()]
    header = ["Afterwards", "denoise: mean", "lowest", "bits=8: mean", "lowest"]
    print_table(f"Gain in SDR on {len(sounds)} recordings of 8 bits, in dB", header, rows)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, nargs="+", default=[2, 4, 6, 8, 10, 12])
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--afterwards", action="store_true", help="8 bits, processed further")
    arguments = parser.parse_args()
    groups = dict(held_out(arguments.seconds))
    if arguments.afterwards:
        afterwards([sound for group in groups.values() for sound in group[:2]])
        return 0
    depths, rows, met = sorted({6, *arguments.bits}), [], True
    for bits in depths:
        found = {title: np.array([measure(e, bits) for e in g]) for title, g in groups.items()}
        found["All"] = np.concatenate(list(found.values()))
        plain, auto, speed = found["All"].T
        rows.append([bits, *decibels(plain, auto), f"{auto.min():.2f}", f"{np.median(speed):.2f}"])
        met &= auto.min() > -0.05 and (bits != 6 or np.mean(auto - plain) >= TARGET_DB)
        if bits == 6:
            header = ["Recordings", "Number", "Plain", "auto", "Lead", "Least lead"]
            by_kind = [
                [title, len(f), *decibels(*f.T[:2]), f"{np.min(f[:, 1] - f[:, 0]):.2f}"]
                for title, f in found.items()
            ]
            print_table("Gain in SDR at 6 bits, in dB", header, by_kind)
    header = ["Bits", "Plain", "auto", "Lead", "auto's least gain", "CPU time ÷ duration"]
    print_table("Gain in SDR at each depth, in dB", header, rows)
    print(f"\nauto leads by {TARGET_DB} dB at 6 bits and never does harm: {'yes' if met else 'NO'}")
    return 0 if met else 1


def decibels(plain: np.ndarray, auto: np.ndarray) -> list[str]:
    return [f"{np.mean(gains):.2f}" for gains in (plain, auto, auto - plain)]


if __name__ == "__main__":
    raise SystemExit(main())
