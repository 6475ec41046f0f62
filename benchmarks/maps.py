"""How much is lost by trusting a map of audio that has no original.

Run ``python -m benchmarks.maps`` with SPARSEKIT_DATA set. No constant of the scores was tuned
on these recordings.
"""

from typing import Any

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_table
from sparsekit import lab

GRIDS: dict[str, tuple[str, list[float]]] = {
    "declip": ("frame_ms", [8, 32, 128, 512]),
    "denoise": ("threshold", [0.4, 1.6, 6.4, 25]),
    "restore": ("frame_ms", [4, 16, 64, 256]),
}


def damaged(task: str, x: np.ndarray) -> tuple[np.ndarray, dict[str, Any]]:
    """The audio, and the keywords that restore it."""
    if task != "restore":
        return sk.clip(x, sdr=10) if task == "declip" else sk.add_noise(x, snr=10, seed=1), {}
    floor = np.quantile(x, 0.2).astype(x.dtype)

    def project(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.where(y > floor, y, np.minimum(x, y))

    return np.maximum(x, floor), {"method": "a-spade", "quick": True, "projection": project}


def losses(task: str, sound: Excerpt) -> tuple[float, float]:
    """How far the map's choice, and a choice at random, fall below the best true ΔSDR."""
    x, sr, (name, values) = sound.x, sound.sr, GRIDS[task]
    y, how = damaged(task, x)
    chosen = lab.ParameterMap(y, sr, task=task, grid={name: values}, **how).best[name]
    true = [sk.sdr(x, getattr(sk, task)(y, sr, **how, **{name: value}).audio) for value in values]
    return max(true) - true[values.index(chosen)], max(true) - float(np.mean(true))


def main() -> None:
    sounds, rows = excerpts("librosa", seconds=1.5, sr=16000), []
    for task, (name, _) in GRIDS.items():
        mapped, at_random = np.array([losses(task, sound) for sound in sounds]).T
        rows.append([f"{task}, `{name}`", mapped.mean(), mapped.max(), at_random.mean()])
    header = ["Map", "Mean loss (dB)", "Largest", "Mean loss of a choice at random"]
    print_table(f"Choosing without the original, on {len(sounds)} recordings", header, rows)


if __name__ == "__main__":
    main()
