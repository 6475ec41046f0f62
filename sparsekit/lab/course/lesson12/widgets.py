"""The workbench, and a recording to practise on."""

from pathlib import Path

import numpy as np

import sparsekit as sk
from sparsekit import lab


def workbench() -> lab.Workbench:
    return lab.Workbench()


def hissy_take(folder: str) -> Path:
    """Write a file of speech under steady hiss, whose first second holds the hiss alone."""
    speech = lab.sound("speech", seconds=3)
    take = np.concatenate([np.zeros(speech.sr), 0.5 * speech.x])
    path = Path(folder) / "take.wav"
    sk.save(path, sk.add_noise(take, sigma=0.02, seed=0), speech.sr)
    return path
