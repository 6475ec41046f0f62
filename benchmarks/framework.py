"""The framework's methods on 4 s of each librosa recording at 16 kHz, and what a stretch costs.

Run ``python -m benchmarks.framework`` with LIBROSA_DATA_DIR set. It fails if a mean gain is below
its floor. The speech recordings get the speech preset.
"""

import sys
from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import print_table

NAMES = ["brahms", "vibeace", "nutcracker", "fishin", "trumpet", "choice", "robin"]
NAMES += ["libri1", "libri2", "libri3"]
METHODS = [f"{a}-{b}" for a in ("plain", "social", "adaptive") for b in ("cosparse", "sparse")]
FLOORS = {("declip", 5): 8.0, ("denoise", 5): 8.5, ("denoise", 20): 3.5}
PLAIN_COSPARSE_FLOOR = 10.0


def measure(task: str, level: float, method: str, **options: Any) -> tuple[float, float]:
    """The mean gain in dB, and the time in seconds."""
    gains, seconds = [], 0.0
    for name in NAMES:
        x, sr = sk.example(name)
        options |= {"preset": "speech" if name.startswith("libri") else "music", "progress": False}
        if task == "declip":
            result = sk.declip(sk.clip(x, sdr=level), sr, method, **options)
        else:
            noisy, sigma = sk.add_noise(x, snr=level, seed=0), sk.sigma_for_snr(x, level)
            result = sk.denoise(noisy, sr, method, sigma=sigma, **options)
        gains.append(sk.sdr_gain(x, result.damaged, result.audio))
        seconds += result.seconds
    return float(np.mean(gains)), seconds


def main() -> int:
    header = ["Method", *(f"{task} at {level} dB" for task, level in FLOORS)]
    found = {(m, *case): measure(*case, m) for m in METHODS for case in FLOORS}
    rows = [[f"`{m}`", *(f"{found[m, *case][0]:.2f}" for case in FLOORS)] for m in METHODS]
    print_table("Mean gain in dB", header, rows)

    rows = []
    for method in ("social-cosparse", "adaptive-cosparse"):
        rows.append([f"`{method}`"])
        for case in FLOORS:
            gain, seconds = found[method, *case]
            quick_gain, quick_seconds = measure(*case, method, stretch_ms=1000)
            rows[-1].append(
                f"{quick_gain - gain:+.2f} dB, {seconds / quick_seconds:.1f} times quicker"
            )
    print_table("With stretch_ms=1000", header, rows)

    floors = {key: FLOORS[key[1:]] for key in found}
    floors["plain-cosparse", "declip", 5] = PLAIN_COSPARSE_FLOOR
    missed = [key for key, floor in floors.items() if found[key][0] < floor]
    print(f"\nBelow their floor: {missed or 'none'}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
