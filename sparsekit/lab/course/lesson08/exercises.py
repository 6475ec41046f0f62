"""The checks of lesson 08."""

from collections.abc import Callable

import numpy as np

from sparsekit import steps
from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab.course.lesson08.questions import quiz as quiz


def _bits(shares: np.ndarray) -> float:
    shares = shares[shares > 0]
    return -np.sum(shares * np.log2(shares))


@exercise(
    "`np.histogram(values, bins, range=(0, values.max()))` returns the counts first.",
    "Divide the counts by their sum. Leave out the empty bins, since 0 · log 0 counts as 0.",
)
def entropy(answer: Callable) -> str:
    rng = np.random.default_rng(0)
    residual = (rng.normal(size=(11, 40, 2)) @ [1, 1j]) + 5  # no entry is near 0
    residual[3, 7] = 14  # and some bins are empty
    size = np.abs(residual)
    for bins in (9, 16):
        shares, edges = steps.residual_histogram(residual, bins)
        own_range = np.histogram(size, bins)[0] / size.size
        got = answer(residual, bins)
        expect(np.isfinite(got).all(), "An empty bin gives log 0. Leave such bins out of the sum.")
        expect_close(
            got,
            _bits(shares),
            "The entropy is off.",
            mistakes={
                "The sign is wrong: an entropy is never negative.": -_bits(shares),
                "That is in nats. Use np.log2 for bits.": _bits(shares) * np.log(2),
                "Those are counts. Divide by their sum.": _bits(shares * size.size),
                "density=True gives heights, which do not sum to 1.": _bits(shares / edges[1]),
                "Start the histogram at 0, not at the smallest entry.": _bits(own_range),
                "Count the magnitudes, not their squares.": steps.residual_entropy(size**2, bins),
                "Make a histogram first: the p are shares of entries.": _bits(size / size.sum()),
            },
        )
    expect_close(answer(np.array([0, 0, 1j, -1]), 2), 1, "The example of the text should give 1.")
    return "Notice that your function never asks where an entry lies."


@exercise(
    "You may not change the values, but you may move them.",
    "`np.sort(magnitude, axis=None)` gives all the entries in order, as one long row.",
)
def forgery(answer: Callable) -> str:
    magnitude = np.random.default_rng(1).rayleigh(size=(32, 64))
    forged = np.asarray(answer(magnitude))
    expect(forged.shape == magnitude.shape, f"Keep the shape {magnitude.shape}.")
    expect(np.isfinite(forged).all(), "The picture must hold finite numbers.")
    expect(np.ptp(np.abs(forged)) > 0, "A constant has an entropy of 0: it fills one bin.")
    before, after = steps.residual_entropy(magnitude), steps.residual_entropy(forged)
    expect(
        after > before - 1e-9,
        f"The entropy fell from {before:.2f} to {after:.2f} bits. What can you change without "
        "changing the histogram?",
    )
    size = np.abs(forged)
    pairs = [(size[1:], size[:-1]), (size[:, 1:], size[:, :-1])]
    alike = max(abs(np.corrcoef(a.ravel(), b.ravel())[0, 1]) for a, b in pairs)
    expect(alike > 0.8, f"Neighbours correlate by only {alike:.2f}. It still looks like noise.")
    return f"Neighbours correlate by {alike:.2f}, and the entropy is {after:.2f} bits all the same."


@exercise(
    "The best fixed pattern has the least *total* error: sum over the blocks, then take the least.",
    "The oracle takes the least in each block, then sums. The errors are energies: use 10 log₁₀.",
)
def headroom(answer: Callable) -> str:
    errors = np.random.default_rng(2).exponential(size=(6, 20)) + 0.2
    fixed, oracle = errors.sum(axis=1).min(), errors.min(axis=0).sum()
    wanted = 10 * np.log10(fixed / oracle)
    expect_close(
        answer(errors),
        wanted,
        "The headroom is off.",
        mistakes={
            "The sign is wrong: the oracle is never the worse of the two.": -wanted,
            "These are energies already, so it is 10 log₁₀ and not 20.": 2 * wanted,
            "Give the ratio in decibels.": fixed / oracle,
            "Use np.log10, not np.log.": wanted * np.log(10),
            "The axes are swapped: a row is a pattern, and a column a block.": 10
            * np.log10(errors.sum(axis=0).min() / errors.min(axis=1).sum()),
            "Compare with the best fixed pattern, not the average one.": 10
            * np.log10(errors.sum(axis=1).mean() / oracle),
        },
    )
    errors = errors[:4, :9] + np.arange(4)[:, None] * 50
    expect(abs(answer(errors)) < 1e-6, "If one pattern wins every block, the headroom is 0 dB.")
    return f"These errors are random numbers, and still there are {wanted:.1f} dB: luck counts too."
