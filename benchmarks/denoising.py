"""The default denoiser beside afftdn, logmmse, RNNoise and noisereduce: gain and time, in one run.

Run ``python -m benchmarks.denoising`` with SPARSEKIT_DATA set. A peer that is not installed is
left out. Gains are mean ΔSDR in dB. Name ``rooms`` or ``speed`` to run that part alone.
``rivals`` compares them with the papers' methods in white noise.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.signal

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_leads, print_summary, print_table
from benchmarks.selection import held_out
from sparsekit.audio.mishaps import coloured_noise

SNRS = (0, 5, 20)
SAMPLE_SECONDS = 2  # of noise alone, for the methods that can learn from it
RIVALS = ("plain-cosparse", "social-cosparse", "audascity", "block-threshold")
SWITCHES = ("multiresolution", "social", "wiener", "local_choice")


@dataclass(frozen=True)
class Noisy:
    x: np.ndarray
    y: np.ndarray
    sr: int
    sigma: float
    sample: np.ndarray  # more of the same noise, alone


Denoiser = Callable[[Noisy], np.ndarray]


def noisy(excerpt: Excerpt, colour: str, snr: float, seed: int) -> Noisy:
    x, sr = excerpt.x, excerpt.sr
    sigma = sk.sigma_for_snr(x, snr)
    noise = sigma * coloured_noise(colour, len(x) + SAMPLE_SECONDS * sr, sr, seed=seed)
    noise = noise.astype(np.float32)
    return Noisy(x, x + noise[: len(x)], sr, sigma, noise[len(x) :])


def auto(
    case: Noisy, *, told: str = "sigma", threads: int | None = 1, **options: Any
) -> np.ndarray:
    if told == "sigma":
        options["sigma"] = case.sigma
    elif told == "sample":
        options["noise"] = sk.estimate_noise(case.sample, case.sr, stretch=(0, SAMPLE_SECONDS))
    return sk.denoise(case.y, case.sr, threads=threads, progress=False, **options).audio


def ffmpeg(y: np.ndarray, sr: int, filters: str) -> np.ndarray:
    raw = ["-f", "f32le", "-ar", str(sr), "-ac", "1"]
    command = ["ffmpeg", "-v", "error", *raw, "-i", "-", "-af", filters, *raw, "-"]
    done = subprocess.run(command, input=y.astype("<f4").tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout, "<f4")


def afftdn(case: Noisy, *, sample: bool = False) -> np.ndarray:
    """20 dB of reduction, told the floor. The audio is scaled to bring that within its range."""
    scale, delay = 0.01 / case.sigma, 2 * (case.sr // 80)
    lead = case.sample if sample else case.sample[:0]
    learn = f"asendcmd=0 afftdn sn start,asendcmd={SAMPLE_SECONDS - 0.1} afftdn sn stop," * sample
    y = scale * np.concatenate([lead, case.y, np.zeros(delay, np.float32)])
    return ffmpeg(y, case.sr, f"{learn}afftdn=nr=20:nf=-40")[len(lead) + delay :] / scale


def noisereduce(case: Noisy, *, sample: bool = True) -> np.ndarray:
    from noisereduce import reduce_noise

    return reduce_noise(case.y, case.sr, stationary=sample, y_noise=case.sample if sample else None)


def afftdn_blind(case: Noisy) -> np.ndarray:
    """20 dB of reduction, tracking the noise."""
    delay = 2 * (case.sr // 80)
    return ffmpeg(np.pad(case.y, (0, delay)), case.sr, "afftdn=nr=20:tn=1")[delay:]


def logmmse(case: Noisy) -> np.ndarray:
    with np.errstate():  # importing it makes NumPy raise on every underflow
        from logmmse import logmmse as run

        np.seterr(all="ignore")
        audio = run(case.y.astype(np.float32), case.sr).ravel()
    return np.concatenate([audio, case.y[len(audio) :]])  # it drops the last frames


def rnnoise(case: Noisy) -> np.ndarray:
    """At its own rate of 48 kHz, and realigned."""
    from pyrnnoise import rnnoise as library

    size, delay = library.FRAME_SIZE, 2 * library.FRAME_SIZE
    y = scipy.signal.resample_poly(case.y, 48000, case.sr)
    y = np.pad(y, (0, delay + -len(y) % size))
    frames = np.round(32767 * np.clip(y, -1, 1)).astype(np.int16).reshape(-1, size)
    state = library.create()
    audio = np.concatenate([library.process_mono_frame(state, frame)[0] for frame in frames])
    library.destroy(state)
    return scipy.signal.resample_poly(audio[delay:] / 32767, case.sr, 48000)[: len(case.y)]


def installed(denoisers: dict[str, Denoiser]) -> dict[str, Denoiser]:
    missing = [] if shutil.which("ffmpeg") else ["afftdn"]
    modules = {"noisereduce": "noisereduce", "logmmse": "logmmse", "RNNoise": "pyrnnoise"}
    missing += [name for name, module in modules.items() if not importlib.util.find_spec(module)]
    return {name: d for name, d in denoisers.items() if not any(m in name for m in missing)}


def mean_gain(denoiser: Denoiser, sounds: Sequence[Excerpt], colour: str, snr: float) -> float:
    cases = (noisy(sound, colour, snr, seed) for seed, sound in enumerate(sounds))
    return float(np.mean([sk.sdr_gain(case.x, case.y, denoiser(case)) for case in cases]))


def white_noise(title: str, sounds: Sequence[Excerpt], *, switches: bool = False) -> None:
    denoisers: dict[str, Denoiser] = {
        "`auto`, told σ": auto,
        "`auto`, blind": partial(auto, told="nothing"),
        "`afftdn`, told the floor": afftdn,
        "noisereduce, given a sample": noisereduce,
    }
    for switch in SWITCHES if switches else ():
        off: dict[str, Any] = {switch: False}
        denoisers[f"`auto`, told σ, `{switch}=False`"] = partial(auto, **off)
    rows = []
    for name, denoiser in installed(denoisers).items():
        gains = [mean_gain(denoiser, sounds, "white", snr) for snr in SNRS]
        rows.append([name, *gains, np.mean(gains)])
    print_table(f"White noise, {title}", ["", *(f"{snr} dB" for snr in SNRS), "Mean"], rows)


def rivals() -> None:
    """At 5 dB, told σ. A paper's method has its preset for music or for speech."""

    def as_method(denoiser: Denoiser) -> Callable[..., np.ndarray]:
        return lambda y, sr, sigma: denoiser(Noisy(y, y, sr, sigma, y[:0]))

    ours = "auto", "sure"
    peers = installed({"afftdn": afftdn, "logmmse": logmmse, "RNNoise": rnnoise})
    tables = []
    for kind in ("music", "speech"):
        methods: dict[str, Any] = {name: as_method(peer) for name, peer in peers.items()}
        methods |= {name: name for name in ours}
        methods |= {name: (name, {"preset": kind}) for name in RIVALS}
        files = {sound.name: (sound.x, sound.sr) for sound in held_out(kind)}
        tables.append(sk.study.sweep(files, task="denoise", methods=methods, levels=5, workers=1))
    table = pd.concat(tables, ignore_index=True)
    print_summary("White noise, beside the rivals: mean ΔSDR in dB", sk.study.sweep_summary(table))
    print_leads(table, ours)


def coloured(sounds: Sequence[Excerpt]) -> None:
    denoisers: dict[str, Denoiser] = {
        "`auto`, blind": partial(auto, told="nothing"),
        "`auto`, given a sample": partial(auto, told="sample"),
        "`sure`, blind": partial(auto, told="nothing", method="sure"),
        "`sure`, given a sample": partial(auto, told="sample", method="sure"),
        "`auto`, told only σ": auto,
        "`afftdn`, told the floor": afftdn,
        "`afftdn`, given a sample too": partial(afftdn, sample=True),
        "noisereduce, blind": partial(noisereduce, sample=False),
        "noisereduce, given a sample": noisereduce,
    }
    columns = [(colour, snr) for colour in ("pink", "hiss", "hum") for snr in (5, 20)]
    rows = [
        [name, *(mean_gain(denoiser, sounds, *column) for column in columns)]
        for name, denoiser in installed(denoisers).items()
    ]
    print_table(
        "Coloured noise, librosa at 16 kHz", ["", *(f"{c} {s} dB" for c, s in columns)], rows
    )


def rooms() -> None:
    """Speech in recorded noise, all blind."""
    root = Path(os.environ.get("SPARSEKIT_DATA", ""), "noisy-speech")
    sets: list[list[Noisy]] = [[], []]
    for path in sorted(root.glob("noisy/*.flac")):
        (x, sr), y = sk.load(root / "clean" / path.name), sk.load(path)[0]
        sets[path.name.startswith("dns")].append(Noisy(x, y, sr, float(np.std(y - x)), y[:0]))
    if not all(sets):
        print(f"\nNo pairs in {root}: real noise is left out.")
        return
    denoisers: dict[str, Denoiser] = {
        "`auto`": partial(auto, told="nothing"),
        "`sure`": partial(auto, told="nothing", method="sure"),
        "`logmmse`": logmmse,
        "`afftdn`, tracking": afftdn_blind,
        "RNNoise": rnnoise,
    }

    def quality(case: Noisy, audio: np.ndarray) -> float:
        if not importlib.util.find_spec("pesq"):
            return np.nan
        from pesq import pesq

        return float(pesq(case.sr, case.x, audio, "wb"))

    before = [np.mean([quality(case, case.y) for case in cases]) for cases in sets]
    rows = []
    for name, denoiser in installed(denoisers).items():
        row: list[object] = [name]
        for cases, unchanged in zip(sets, before, strict=True):
            results = [(case, denoiser(case)) for case in cases]
            row.append(np.mean([sk.sdr_gain(case.x, case.y, audio) for case, audio in results]))
            row.append(f"{np.mean([quality(*result) for result in results]) - unchanged:+.2f}")
        rows.append(row)
    header = ["", "VoiceBank, dB", "VoiceBank, PESQ", "DNS, dB", "DNS, PESQ"]
    print_table("Speech in recorded noise", header, rows)


def clean(sets: dict[str, list[Excerpt]]) -> None:
    rows = []
    for title, sounds in sets.items():
        kept = [sk.sdr(s.x, sk.denoise(s.x, s.sr, progress=False).audio) for s in sounds]
        rows.append([title, min(kept), np.median(kept)])
    print_table("SDR of clean recordings after blind denoising", ["", "Lowest", "Median"], rows)


def seconds(job: Callable[[], object]) -> np.ndarray:
    """Wall and processor seconds, those of child processes included."""

    def clocks() -> np.ndarray:
        return np.array([time.perf_counter(), time.process_time() + sum(os.times()[2:4])])

    before = clocks()
    job()
    return clocks() - before


def speed(sound: Excerpt) -> None:
    denoisers: dict[str, Denoiser] = {
        "`auto`, told σ": partial(auto, threads=None),
        "`auto`, told σ, one thread": auto,
        "`auto`, blind": partial(auto, told="nothing", threads=None),
        "`sure`, blind": partial(auto, told="nothing", threads=None, method="sure"),
        "`afftdn`": afftdn,
        "of that, starting ffmpeg and piping, without `afftdn`": lambda c: ffmpeg(
            c.y, c.sr, "anull"
        ),
        "noisereduce": noisereduce,
        "`logmmse`": logmmse,
    }
    cases = [
        noisy(Excerpt(sound.name, np.resize(sound.x, duration * sound.sr), sound.sr), "white", 5, 0)
        for duration in (6, 60)
    ]
    rows = []
    for name, denoiser in installed(denoisers).items():
        best = [np.min([seconds(partial(denoiser, case)) for _ in range(3)], 0) for case in cases]
        rows.append([name, *(f"{1000 * value:.0f}" for value in np.concatenate(best))])
    header = ["", "6 s, wall", "6 s, processor", "60 s, wall", "60 s, processor"]
    print_table(f"Milliseconds at {sound.sr} Hz, best of three", header, rows)


def main(part: str = "") -> None:
    if part == "rivals":
        return rivals()
    if part != "speed":
        rooms()
    if part == "speed":
        speed(excerpts("music", seconds=4)[0])
    if part:
        return
    sets = {
        "librosa at 16 kHz": excerpts("librosa", seconds=4, sr=16000),
        "music at 44.1 kHz": excerpts("music", seconds=4),
        "speech at 48 kHz": excerpts("speech", seconds=4),
    }
    for index, (title, sounds) in enumerate(sets.items()):
        white_noise(title, sounds, switches=index == 0)
    coloured(sets["librosa at 16 kHz"])
    clean(sets)
    speed(sets["music at 44.1 kHz"][0])


if __name__ == "__main__":
    main(*sys.argv[1:2])
