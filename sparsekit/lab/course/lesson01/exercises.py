"""The checks of lesson 01."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab.course.lesson01.questions import quiz as quiz


@exercise(
    "There are three conditions: one for each of the reliable, upper and lower samples.",
    "The masks are `np.abs(y) < level`, `y >= level` and `y <= -level`.",
    "Or in one line: what would you get by clipping a consistent candidate again?",
)
def is_consistent(answer: Callable) -> str:
    y = [0.1, 0.5, 0.5, -0.2, -0.5]
    cases = [
        ([0.1, 0.9, 0.6, -0.2, -0.7], True, "A clipped sample may lie anywhere beyond its level."),
        (y, True, "The recording is consistent with itself: the bounds include the level."),
        ([0.2, 0.9, 0.6, -0.2, -0.7], False, "A reliable sample has been changed."),
        ([0.1, 0.4, 0.6, -0.2, -0.7], False, "A sample clipped from above must be at least τ."),
        ([0.1, 0.9, 0.6, -0.2, -0.3], False, "A sample clipped from below must be at most −τ."),
        ([0.1, -0.9, 0.6, -0.2, -0.7], False, "A clipped sample keeps its sign."),
        ([0.1, 0.9, 0.6, -0.2, 0.7], False, "A clipped sample keeps its sign."),
        ([0.1, 0.9, 0.6, -0.3, -0.7], False, "A reliable sample has been changed."),
        ([-0.1, 0.9, 0.6, -0.2, -0.7], False, "A reliable sample keeps its sign."),
        ([0.101, 0.9, 0.6, -0.2, -0.7], False, "A reliable sample is known exactly."),
        ([0.1, 0.9, 0.499, -0.2, -0.7], False, "Every clipped sample must reach τ."),
        ([0.1, 40.0, 0.6, -0.2, -7.0], True, "There is no limit to how large a peak was."),
    ]
    for candidate, truth, why in cases:
        said = answer(np.array(candidate), np.array(y), 0.5)
        expect(np.ndim(said) == 0, "Return one True or False for the whole signal: use np.all.")
        expect(bool(said) == truth, f"For y = {y}, τ = 0.5 and {candidate} you say {said}. {why}")
    for candidate, truth in [([0.3, 0.1], True), ([0.3, 0.15], False)]:
        said = answer(np.array(candidate), np.array([0.2, 0.1]), 0.2)
        expect(bool(said) == truth, f"For y = [0.2, 0.1], τ = 0.2 and {candidate} you say {said}.")
    return "You have described the set in which every declipper searches."


@exercise(
    "The noise's power is σ². The signal's power is the mean of its squared samples.",
    r"Solve $\mathrm{SNR} = 10 \log_{10}(\text{power} / \sigma^2)$ for $\sigma$.",
)
def sigma_for_snr(answer: Callable) -> str:
    for snr, size, length in [(20, 1, 400), (5, 0.1, 50), (-6, 3, 7)]:
        x = size * (0.3 + np.sin(np.arange(length)))
        sigma = sk.sigma_for_snr(x, snr)
        expect_close(
            answer(x, snr),
            sigma,
            f"σ is off for an SNR of {snr} dB.",
            mistakes={
                "That is the variance σ². Take its square root.": sigma**2,
                "σ is an amplitude, so the decibels are divided by 20.": sigma * 10 ** (-snr / 20),
                "A higher SNR means less noise: check the exponent's sign.": sigma
                * 10 ** (snr / 10),
                "σ is per sample: use the mean of x², not the sum.": sigma * np.sqrt(len(x)),
                "np.std leaves out the mean, which is signal too.": x.std() * 10 ** (-snr / 20),
            },
        )
    return "Each 6 dB halves σ."


@exercise(
    "The SDR rises steadily with the level, so you can use bisection.",
    "Start from `low, high = 0, np.abs(x).max()`. Clip at the middle and measure with `sk.sdr`.",
    "If the SDR is too low, the level is too low: move `low` up. Forty halvings are plenty.",
)
def level_for_sdr(answer: Callable) -> str:
    shape = np.random.default_rng(1).laplace(size=2000)
    for peak, target in [(1, 5), (1, 20), (30, 10), (0.001, 10), (2, 40)]:
        x = peak * shape / np.abs(shape).max()
        if target == 40:
            x = 0.1 - np.abs(x)  # its peak is negative
        level = answer(x, target)
        expect(np.ndim(level) == 0, "Return the level, one number, and not the clipped signal.")
        expect(level > 0, "The level must be above 0. Is the bisection going the wrong way?")
        reached = sk.sdr(x, sk.clip(x, level=float(level)))
        advice = (
            "The level must depend on the shape of x."
            if peak == 1
            else "Do not assume a peak of 1, or that the peak is positive."
        )
        expect(
            abs(reached - target) <= 0.01,
            f"For a signal with peak {peak} your level gives {reached:.2f} dB, not {target} dB. "
            + (advice if abs(reached - target) > 1 else "That is close: search for longer."),
        )
    return "This is how test signals are made in every experiment of the course."
