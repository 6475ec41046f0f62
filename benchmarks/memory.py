"""Peak memory of the command line on an hour of 48 kHz stereo, which must stay under 1 GB.

    python -m benchmarks.memory [--minutes 60] [--rate 48000] [--tasks denoise] [--method auto]

The input is generated: chords in noise, with one accent a minute that clips. An hour needs 3.5 GB
of free disk in the temporary folder. Runs on Linux and macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soundfile

LIMIT_MB = 1000


def write_recording(path: Path, seconds: int, sr: int) -> None:
    rng = np.random.default_rng(0)
    time = np.arange(sr) / sr
    chords = [
        np.exp(-4 * time) * np.sin(2 * np.pi * time * rng.uniform(100, 2000, (5, 2, 1))).mean(0)
        for _ in range(7)
    ]
    with soundfile.SoundFile(path, "w", sr, 2, "PCM_16") as sound:
        for second in range(seconds):
            chord = chords[second % len(chords)] * (1.6 if second % 60 == 5 else 0.4)
            sound.write(np.clip(chord + 0.003 * rng.standard_normal((2, sr), np.float32), -1, 1).T)


def measure(arguments: list[str]) -> tuple[float, float]:
    """Run the command, and return its peak resident memory in MB and its CPU seconds."""
    process = subprocess.Popen([sys.executable, "-m", "sparsekit", *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"sparsekit {arguments[0]} failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return usage.ru_maxrss * unit / 1e6, usage.ru_utime + usage.ru_stime


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description="Peak memory of the command line.")
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--rate", type=int, default=48_000)
    parser.add_argument("--tasks", nargs="+", default=["declip", "denoise"])
    parser.add_argument("--method", default="auto")
    args = parser.parse_args(argv)
    seconds, rows = round(60 * args.minutes), []
    with tempfile.TemporaryDirectory() as folder:
        damaged, restored = Path(folder, "in.wav"), Path(folder, "out.wav")
        write_recording(damaged, seconds, args.rate)
        for task in args.tasks:
            peak, cpu = measure([task, str(damaged), str(restored), "--method", args.method])
            if soundfile.info(restored).frames != seconds * args.rate:
                raise SystemExit(f"sparsekit {task} changed the length")
            restored.unlink()
            rows.append((task, peak, cpu))
    print(f"\n{args.minutes:g} min of {args.rate / 1000:g} kHz stereo, method {args.method}\n")
    print(f"| Task | Peak memory, MB (limit {LIMIT_MB}) | CPU time ÷ duration |")
    print("| --- | --- | --- |")
    for task, peak, cpu in rows:
        print(f"| {task} | {peak:.0f} | {cpu / seconds:.3f} |")
    return int(any(peak >= LIMIT_MB for _, peak, _ in rows))


if __name__ == "__main__":
    sys.exit(main())
