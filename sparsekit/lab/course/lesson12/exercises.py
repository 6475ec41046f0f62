"""The checks of lesson 12."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit.lab import exercise, expect, expect_close


@exercise(
    "Clip the clean signal once, with `sk.clip(x, sdr=10)`, and restore it at each frame length.",
    'The call is `sk.declip(y, sr, method="plain-cosparse", growth=0.05, frame_ms=...)`.',
    "`max(lengths, key=score)` returns the length itself, and not its score.",
)
def best_frame(answer: Callable) -> str:
    for name, lengths in [("plucks", [4, 64, 8]), ("glide", [256, 32])]:
        x, sr = sk.example(name, duration=0.5)
        chosen = answer(x, sr, lengths)
        expect(chosen in lengths, f"Return one of the lengths {lengths}, not its score or place.")
        expect(
            chosen == lengths[1],
            f"On {name!r} you chose {chosen} ms of {lengths}, but {lengths[1]} ms gains more. "
            "Score against the clean signal, and take the highest.",
        )
    return "Steady notes want long frames, and a moving pitch shorter ones."


@exercise(
    "The restored peak is `np.abs(audio).max()`. What factor brings it to 1?",
    "A factor $g$ is $20 \\log_{10} g$ decibels. Audio that fits already needs no change.",
)
def gain_to_fit(answer: Callable) -> str:
    mistakes = {
        "Turning down is a negative gain.": 20 * np.log10(2),
        "Samples are amplitudes: use 20 log₁₀, not 10 log₁₀.": -10 * np.log10(2),
        "The largest peak here is a negative one.": -20 * np.log10(1.5),
        "That is the factor. Give it in decibels.": 0.5,
    }
    got = answer(np.array([0.3, 1.5, -2.0]))
    expect_close(got, -20 * np.log10(2), "A peak of 2 must be halved.", mistakes=mistakes)
    expect_close(answer(np.array([0.1, -0.5])), 0, "Audio that fits is left alone.")
    expect_close(answer(np.zeros(3)), 0, "Silence is left alone.")
    return "`sk.save` does this for every format that cannot hold values above 1."
