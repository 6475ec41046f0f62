"""The checks of lesson 00."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit.lab import exercise, expect, expect_close


@exercise(
    "`sk.denoise` is called just like `sk.declip`.",
    "It returns a `Restoration`. The samples are in its attribute `audio`.",
)
def remove_noise(answer: Callable) -> str:
    x, sr = sk.example("plucks", duration=1)
    noisy = sk.add_noise(x, snr=5, seed=0)
    restored = answer(noisy, sr)
    expect(not isinstance(restored, sk.Restoration), "That is the whole result: return its .audio.")
    expect(np.shape(restored) == x.shape, "Return an array of the same shape as the input.")
    gain = sk.sdr_gain(x, noisy, restored)
    expect(gain > 3, f"The SDR changed by {gain:+.1f} dB only. This is noise, not clipping.")
    return f"The SDR rose by {gain:.1f} dB."


@exercise(
    "A sample was clipped if its size, whatever its sign, equals the largest in the recording.",
    "The mean of an array of True and False is the share of True.",
)
def clipped_share(answer: Callable) -> str:
    y = np.array([0.1, 0.4, 0.4, 0.3, -0.4, -0.2, 0.0, 0.2])
    mistakes = {
        "You have counted the top only. Clipping cuts the bottom too.": 2 / 8,
        "That is the count. Divide by the length.": 3,
        "That is a percentage. Return a share between 0 and 1.": 37.5,
        "You found none: the clipped samples equal the level, which need not be 1.": 0,
    }
    expect_close(answer(y), 3 / 8, f"Three of {y.tolist()} are clipped.", mistakes=mistakes)
    expect_close(answer(y[:4] / 2), 1 / 2, "Find the level from the recording itself.")
    return "Real recordings make this harder, as lesson 14 shows."
