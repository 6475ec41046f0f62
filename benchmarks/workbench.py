"""How soon the workbench opens an hour of 48 kHz stereo, and in how much memory.

    python -m benchmarks.workbench [--minutes 60] [--file YOURS] [--pieces]

Times are CPU seconds, set against plainly reading the same file. The first picture must come
within three readings, and memory must stay under 1 GB. An hour needs 2.1 GB of free disk.
Runs on Linux and macOS.
"""

import argparse
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks.memory import LIMIT_MB, write_recording
from sparsekit import lab
from sparsekit.audio.files import AudioReader

MOST_READINGS = 3


def timed(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(path: Path) -> bool:
    bench = lab.Workbench()  # loads the compiled code, which no length of file changes
    before, reader = peak_mb(), AudioReader(path)
    reading = timed(lambda: sum(1 for _ in reader.blocks()))
    pictures: list[float] = []

    def note(change: Any) -> None:
        if change.new["clips"]:  # the picture is first cleared, which does not count
            pictures.append(time.process_time())

    bench._screen.observe(note, "_view")
    start = time.process_time()
    bench.set(path=str(path))
    seconds = (reader.length or 0) / reader.sr
    rows = {
        "reading the file": reading,
        "first picture and sound": pictures[0] - start,
        "damage judged, worst passage restored": pictures[-1] - start,
        "another passage, near the end": timed(lambda: bench.set(start=max(0, seconds - 56))),
        "another setting": timed(lambda: bench.set(options={"effort": 0.5})),
    }
    print(f"{path.name}: {seconds / 60:.0f} min, {reader.channels} channels, {reader.sr} Hz")
    for name, cpu in rows.items():
        print(f"{name:40}{cpu:7.1f} s {cpu / reading:7.2f} readings")
    print(f"peak memory {peak_mb():.0f} MB; with the example alone, {before:.0f} MB")
    prompt = pictures[0] - start < MOST_READINGS * reading or seconds < 1800
    return prompt and peak_mb() < LIMIT_MB


def compare_pieces() -> None:
    """What restoring in short pieces costs, on 15 s of real recordings clipped to 10 dB."""
    for name in ("vibeace", "brahms", "nutcracker", "libri2"):
        x, sr = sk.example(name, duration=15, offset=0)
        y = sk.clip(x, sdr=10)
        plan = sk.tasks.plan(sk.tasks.get_task("declip"), [y].copy, sr)
        at_once, in_pieces = sk.declip(y, sr, progress=False).audio, np.hstack([*plan.blocks()])[0]
        print(
            f"{name:12}at once {sk.sdr(x, at_once):.2f} dB, in pieces {sk.sdr(x, in_pieces):.2f} dB"
        )


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Opening a long file in the workbench.")
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--file", type=Path, help="a recording in place of the generated one")
    parser.add_argument("--pieces", action="store_true", help="compare SDRs instead")
    args = parser.parse_args(argv)
    if args.pieces:
        compare_pieces()
        return 0
    with tempfile.TemporaryDirectory() as folder:
        if (path := args.file) is None:
            write_recording(path := Path(folder, "generated.wav"), round(60 * args.minutes), 48_000)
        return 0 if measure(path) else 1


if __name__ == "__main__":
    sys.exit(main())
