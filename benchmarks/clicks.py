"""`declick` beside FFmpeg's `adeclick`: gain, harm to clean recordings, and time.

    python -m benchmarks.clicks [gain] [other] [clean] [speed] [framework]

No constant was chosen on the excerpts. For memory: python -m benchmarks.memory --tasks declick
"""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import print_table, run_parts
from benchmarks._flaws import KINDS, OTHER_KINDS, flawed, sounds
from benchmarks._timing import timed

CLEAN = ["librosa", "music", "speech", "stereo", "noisy-speech", "formats", "train/speech"]
CLEAN += ["train/speech-test", "train/noise"]
CLEAN_SECONDS, KEPT = 5, 40
declick = partial(sk.declick, threads=1, progress=False)


def adeclick(y: np.ndarray, sr: int) -> np.ndarray:
    command = f"ffmpeg -v error -f f64le -ar {sr} -i - -af adeclick -f f64le -".split()
    done = subprocess.run(command, input=y.astype("<f8").tobytes(), capture_output=True, check=True)
    return np.frombuffer(done.stdout, "<f8")[: len(y)]


def gain(kinds: Iterable[str]) -> None:
    rows = []
    for kind in kinds:
        gains = []
        for sound in sounds(held_out=True):
            (x, y, mask), sr = flawed(kind, sound.x, sound.sr), sound.sr
            results = declick(y, sr).audio, declick(y, sr, mask=mask).audio, adeclick(y, sr)
            gains.append([sk.sdr_gain(x, y, result) for result in results])
        found, told, rival = np.mean(gains, axis=0).tolist()
        rows.append([kind, found, min(each[0] for each in gains), told, rival])
    print_table("Gain, dB", ["Kind", "auto", "at worst", "Told the places", "adeclick"], rows)


def clean() -> None:
    rows = []
    for folder in CLEAN:
        paths = sorted(Path(os.environ["SPARSEKIT_DATA"], folder).rglob("*.*"))
        flaws, ours, theirs = [], [], list[float]()
        for path in (p for p in paths if p.suffix in (".wav", ".flac", ".ogg")):
            x, sr = sk.load(path, mono=True, duration=CLEAN_SECONDS)
            restored = declick(x, sr)
            flaws.append(len(restored.damage.spans))
            ours.append(sk.sdr(x, restored.audio) if flaws[-1] else np.inf)
            if ours[-1] < KEPT:
                print(f"{path.name}: {ours[-1]:.0f} dB, {flaws[-1]} flaws", file=sys.stderr)
            if len(theirs) < 10:
                theirs.append(sk.sdr(x, adeclick(x, sr)))
        changed, harmed = np.count_nonzero(flaws), sum(sdr < KEPT for sdr in ours)
        rows.append([folder, len(ours), changed, sum(flaws), harmed, min(ours), min(theirs)])
    header = ["Folder", "Files", "Changed", "Flaws", f"Under {KEPT} dB", "Lowest SDR"]
    print_table("Clean recordings", [*header, "adeclick, lowest of the first ten"], rows)


def _all_cpu() -> float:
    return time.process_time() + sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def speed() -> None:
    sound, rows = sounds(held_out=True)[0], []
    x, sr, find = np.tile(sound.x, 10), sound.sr, sk.tasks.get_task("declick").find
    for kind in ("Clean", *list(KINDS)[:2]):
        y = flawed(kind, x, sr)[1] if kind in KINDS else x
        found, finding = timed(partial(find, y, sr), 2, _all_cpu)
        filling = timed(partial(declick, y, sr, gaps=found), 2, _all_cpu)[1]
        rival = timed(partial(adeclick, y, sr), 2, _all_cpu)[1]
        rows.append([kind, *(f"{t * sr / len(x):.3f}" for t in (finding, filling, rival))])
    print_table(f"CPU time ÷ duration, {sr} Hz", ["", "Finding", "Filling", "adeclick"], rows)


def framework() -> None:
    """Labels set by hand are wider than their clicks, and then the second shrinkage matters."""
    rows = []
    for threshold in (0, 0.02, 0.1, 0.3):
        gains = []
        for sound in sounds(held_out=True):
            (x, y, mask), sr = flawed(next(iter(KINDS)), sound.x[: sound.sr], sound.sr), sound.sr
            wide = np.convolve(mask, np.ones(sr // 200), "same") > 0
            mend = partial(declick, y, sr, "plain-cosparse", quick=True, error_threshold=threshold)
            gains.append([sk.sdr_gain(x, y, mend(mask=places).audio) for places in (None, wide)])
        rows.append([str(threshold), *np.mean(gains, axis=0).tolist()])
    print_table("plain-cosparse, quick", ["error_threshold", "Found", "Labels of 5 ms"], rows)


if __name__ == "__main__":
    gains = {"gain": partial(gain, KINDS), "other": partial(gain, OTHER_KINDS)}
    run_parts(gains | {"clean": clean, "speed": speed, "framework": framework}, sys.argv[1:])
