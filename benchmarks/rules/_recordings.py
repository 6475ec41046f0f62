"""The recordings on which rules are chosen, and those that are held out to report on."""

import os
from pathlib import Path

import numpy as np

import sparsekit as sk
from benchmarks._excerpts import Excerpt

# A pattern of a file's name, where the excerpt begins in seconds, and the rate that it is given.
_TUNING = (
    ("music/a08*", 3, 22050),
    ("music/a18*", 0.5, 22050),
    ("music/a35*", 1, 44100),
    ("speech/p257_001*", 0.6, 16000),
    ("train/speech/103-*", 2, 16000),
    ("librosa/*Vibe_Ace.hq.ogg", 10, 22050),
    ("librosa/Hungarian*.hq.ogg", 12, 22050),
    ("librosa/*Drum-bass.hq.ogg", 5, 16000),
)
_HELD_OUT = (
    ("train/speech-test/1688*", 1, 16000),
    ("train/speech-test/3080*", 1, 16000),
    ("train/speech-test/533*", 1, 16000),
    ("speech/p257_277*", 0.7, 48000),
    ("music/a60*", 2, 22050),
    ("librosa/*Sugar_Plum*.hq.ogg", 60, 22050),
    ("librosa/*trumpet*.hq.ogg", 0.5, 22050),
    ("stereo/clip-16*", 1, 44100),
)


def recordings(held_out: bool, seconds: float = 1) -> list[Excerpt]:
    """Eight mono excerpts of speech and music, at peak 0.9."""
    root, found = Path(os.environ["SPARSEKIT_DATA"]), []
    for pattern, offset, sr in _HELD_OUT if held_out else _TUNING:
        path = min(root.glob(pattern))
        x, _ = sk.load(path, sr=sr, mono=True, offset=offset, duration=seconds)
        found.append(Excerpt(path.name.split(".")[0][-20:], 0.9 * x / np.abs(x).max(), sr))
    return found


def mixes(held_out: bool) -> list[Excerpt]:
    """Two seconds each of dense stereo music."""
    names = ("clip-04", "clip-12", "clip-18") if held_out else ("clip-06", "clip-10")
    root = Path(os.environ["SPARSEKIT_DATA"], "stereo")
    return [Excerpt(name, *sk.load(root / f"{name}.flac", duration=2)) for name in names]
