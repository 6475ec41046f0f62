"""The checks of lesson 07."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import sparsekit as sk
from sparsekit import steps
from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab.course.lesson07.figures import gabor_frame, shrink_once
from sparsekit.lab.course.lesson07.questions import quiz as quiz


@exercise(
    "Cut out the patch of `z` that has the pattern's shape and `(t, f)` in its middle.",
    "With `T, F = pattern.shape[0] // 2, pattern.shape[1] // 2`, the patch is "
    "`z[t - T : t + T + 1, f - F : f + F + 1]`.",
    "Multiply the patch by the pattern, then sum the squared *magnitudes*.",
)
def energy_at(answer: Callable) -> str:
    z = np.random.default_rng(0).normal(size=(12, 14, 2)) @ [1, 1j]
    lopsided = np.array([[1.0, 1, 0], [0, 1, 0], [0, 0, 0]])
    weighted = np.array([[0.5], [2], [1], [0], [0]])
    for pattern, t, f in [(lopsided, 5, 7), (weighted, 6, 3)]:
        frames, bins = pattern.shape
        patch = z[t - frames // 2 : t + 1 + frames // 2, f - bins // 2 : f + 1 + bins // 2]
        energy = np.sum(np.abs(patch * pattern) ** 2)
        others = {
            "That is the norm. The energy is its square.": np.sqrt(energy),
            "z is complex: square its magnitude, not z itself.": np.sum((patch * pattern) ** 2),
            "Square the magnitudes before you add them up.": np.sum(np.abs(patch * pattern)),
            "That is the whole patch. Multiply it by the pattern.": np.sum(np.abs(patch) ** 2),
            "The weights are inside the square too.": np.sum(np.abs(patch) ** 2 * pattern),
        }
        for diagnosis, used, place in [
            ("The pattern is flipped, as in a convolution.", pattern[::-1, ::-1], (t, f)),
            ("Frames and bins are swapped: the first axis is time.", pattern.T, (t, f)),
            (
                "Put the middle on (t, f), not the corner.",
                pattern,
                (t + frames // 2, f + bins // 2),
            ),
        ]:
            others[diagnosis] = steps.neighbourhood_energy(z, used)[place]
        expect_close(answer(z, pattern, t, f), energy, "The energy is off.", mistakes=others)
    return "Done for every (t, f) at once, this is a two-dimensional correlation of |Z|² with Γ²."


@exercise(
    r"In noise alone each $|Z|^2$ has mean $N$. What is the mean of $\sum \Gamma^2 |Z|^2$?",
    r"Set $\mu^2$ to $\lambda$ times that mean, and do not forget the square root.",
)
def threshold(answer: Callable) -> str:
    tapered = np.array([[0.5], [1], [0.5]])
    cases = [(np.ones((5, 3)), 0.03, 2), (np.eye(5, 3), 4.0, 3), (tapered, 0.5, 1.5)]
    for pattern, noise, strength in cases:
        power = strength * noise
        weight = np.sum(pattern**2)
        expect_close(
            answer(pattern, noise, strength),
            np.sqrt(power * weight),
            f"μ is off for a pattern of shape {pattern.shape}.",
            mistakes={
                "That is μ². Take its square root.": power * weight,
                "Energies add, not amplitudes: μ grows as √K, not as K.": np.sqrt(power) * weight,
                "A larger pattern collects more noise, so μ must depend on it.": np.sqrt(power),
                "λ multiplies the energy, so it goes under the root.": np.sqrt(
                    strength * power * weight
                ),
                "Cells that are 0 collect nothing.": np.sqrt(power * pattern.size),
                "A cell of weight ½ collects ¼ of the energy.": np.sqrt(power * pattern.sum()),
                "A cell of weight ½ counts ¼, not 1.": np.sqrt(power * np.count_nonzero(pattern)),
            },
        )
    return "With this μ, patterns of any size can be compared."


@exercise(
    "A hop lasts 256/16000 s, and a bin is 16000/1024 Hz wide. How many bins does it rise a hop?",
    "About 2. Three frames from the middle it is 6 bins away, so you need shape `(7, 13)`.",
    "Start from `np.zeros((7, 13))` and set `[t, 2 * t]` for each frame `t`.",
    value=True,
)
def glide_pattern(answer: ArrayLike) -> str:
    pattern = np.asarray(answer, float)
    expect(pattern.ndim == 2, "A pattern is a 2-D array, of shape (frames, bins).")
    expect(all(side % 2 for side in pattern.shape), "Both sides must be odd, to have a middle.")
    weights = steps.as_pattern(pattern) ** 2
    t, f = np.indices(pattern.shape) - (np.array(pattern.shape) // 2)[:, None, None]
    frames = np.count_nonzero(weights.sum(axis=1) > 1e-6 * weights.max())
    expect(frames > 1, "The pattern must reach other frames. The first axis is time.")
    slope = np.sum(weights * t * f) / np.sum(weights * t * t)
    expect(slope > -0.2, "Yours falls. Later frames and higher bins both have larger indices.")
    expect(slope > 0.2, "Yours is level, and the whistle leaves it within a frame or two.")
    expect(abs(slope - 0.5) > 0.15, "Yours rises half a bin a frame. Are the axes swapped?")
    expect(abs(slope - 2) < 0.3, f"Yours rises {slope:.1f} bins a frame. Work the slope out again.")
    expect(frames == 7, f"The slope is right. Now cover 7 frames, not {frames}.")

    time = np.arange(32000) / 16000
    x = np.sin(2 * np.pi * (500 * time + 1000 * time**2))
    z = gabor_frame(len(x)).analyse(x)
    ridge = np.arange(20, 100), np.abs(z[20:100]).argmax(axis=1)
    under = steps.neighbourhood_energy(z, pattern)[ridge].mean() / weights.sum()
    fit = under / np.mean(np.abs(z[ridge]) ** 2)
    expect(
        fit > 0.6,
        f"The slope is right, but too much lies off the glide: the mean power under your pattern "
        f"is {fit:.0%} of the whistle's. Make it narrow, and let it pass through the middle.",
    )
    y, sigma = sk.add_noise(x, snr=-10, seed=0), sk.sigma_for_snr(x, -10)
    yours, level = (sk.sdr(x, shrink_once(y, sigma, p, 3)) for p in (pattern, np.ones((7, 1))))
    return f"From an SNR of −10 dB it reaches {yours:.1f} dB. A level pattern gives {level:.1f} dB."
