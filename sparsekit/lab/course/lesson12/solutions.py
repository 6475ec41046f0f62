"""Worked solutions of lesson 12."""

import numpy as np

import sparsekit as sk


def best_frame(x: np.ndarray, sr: int, lengths: list[int]) -> int:
    """Damage once, so that every candidate meets the same problem, and score against the clean
    signal. Scoring against the clipped one would reward the run that changed least.
    """
    y = sk.clip(x, sdr=10)

    def score(length: int) -> float:
        r = sk.declip(y, sr, method="plain-cosparse", growth=0.05, frame_ms=length)
        return sk.sdr(x, r.audio)

    return max(lengths, key=score)


def gain_to_fit(audio: np.ndarray) -> float:
    """Dividing by the peak brings it to 1. Taking the larger of the peak and 1 leaves quiet audio
    alone, and spares silence a division by zero.
    """
    return -20 * np.log10(max(np.abs(audio).max(), 1))


MISTAKES = {
    "best_frame": [(lambda x, sr, lengths: max(lengths), "gains more"), (lambda *_: 1, "or place")],
    "gain_to_fit": [
        (lambda audio: -20 * np.log10(audio.max()), "negative one"),
        (lambda audio: -20 * np.log10(np.abs(audio).max()), "left alone"),
    ],
}
