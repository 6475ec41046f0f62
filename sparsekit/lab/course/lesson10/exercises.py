"""The checks of lesson 10."""

from collections.abc import Callable

import numpy as np

from sparsekit import steps
from sparsekit.lab import exercise, expect, expect_close


@exercise(
    "The error is `B @ x`. Split it: `B[:, missing] @ x[missing] + B[:, ~missing] @ x[~missing]`.",
    "The second part is known. Use `np.linalg.lstsq` to bring the first as near as possible to "
    "*minus* the second, and put the result into a copy of `y`.",
)
def fill_gaps(answer: Callable) -> str:
    time = np.arange(40)
    x, missing = np.sin(0.3 * time + 1), np.isin(time, [11, 12, 13, 14, 23, 24, 25])
    errors = np.eye(38, 40, 2) - 2 * np.cos(0.3) * np.eye(38, 40, 1) + np.eye(38, 40)
    y = np.where(missing, 0.5 * np.sign(x), x)
    got = np.asarray(answer(y, missing, errors))
    expect(got.shape == x.shape, "Return the whole frame, with the gaps filled in.")
    expect_close(got[~missing], x[~missing], "The known samples must stay as they are.")
    expect_close(
        got,
        x,
        "This frame is one sinusoid, and should come back exactly.",
        mistakes={
            "The sign is wrong: the gaps must cancel the rest.": np.where(missing, -x, x),
            "The gaps still hold the clipped values.": y,
            "Take only the known samples for the right-hand side.": np.where(missing, x - y, x),
        },
    )
    y = np.random.default_rng(0).normal(size=40)  # no filling is perfect here
    best = y.copy()
    best[missing] = np.linalg.lstsq(errors[:, missing], -errors[:, ~missing] @ y[~missing])[0]
    expect_close(answer(y, missing, errors), best, "On noise, a shorter error is possible.")
    return "A sinusoid obeys a predictor of order 2 exactly, so the gaps came back exactly."


@exercise(
    "The gradient of half the squared distance to a convex set is `v - nearest(v)`.",
    "Here `v = dft.synthesise(z)`. Bring the gradient back with `dft.analyse`, and subtract it.",
    "End with `steps.keep_largest(..., k)`.",
)
def iht_step(answer: Callable) -> str:
    rng, dft = np.random.default_rng(0), steps.DFT(32, redundancy=2)
    x = rng.normal(size=32)
    y = np.clip(x, -0.7, 0.7)
    allowed = steps.ConsistentSet(np.where(x < y, -np.inf, y), np.where(x > y, np.inf, y))
    z = steps.keep_largest(dft.analyse(1.5 * x), 20)
    v = dft.synthesise(z)
    gradient = dft.analyse(v - allowed.nearest(v))
    wrong = {
        "That step goes uphill. Subtract the gradient.": z + gradient,
        "That is the gradient alone. Step from z.": -gradient,
        "That is the analysis step, which forgets z. Keep z and add a correction.": dft.analyse(
            allowed.nearest(v)
        ),
        "Clipped samples count too, whenever they fall short of the level.": z
        - dft.analyse(np.where(x == y, v - y, 0)),
        "A clipped sample beyond the level is no error.": z - dft.analyse(v - y),
    }
    mistakes = {words: steps.keep_largest(result, 8) for words, result in wrong.items()}
    mistakes["Keep only the k largest at the end."] = z - gradient
    wanted = steps.keep_largest(z - gradient, 8)
    expect_close(answer(z, 8, dft, allowed), wanted, "The step is off.", mistakes=mistakes)
    wanted = steps.keep_largest(z - gradient, 3)
    expect_close(answer(z, 3, dft, allowed), wanted, "The step is off for k = 3.")
    return "Before the thresholding, this is exactly the synthesis projection of lesson 04."


@exercise(
    "Only the samples where `y` differs from `x` count, in the signal and in the error.",
    "Select them with `lost = x != y`, and compute the usual SDR on those.",
)
def clipped_sdr(answer: Callable) -> str:
    x = np.random.default_rng(0).normal(size=200)
    y = np.clip(x, -1, 1)
    estimate, lost = 0.3 * y + 0.68 * x, x != y

    def decibels(signal: np.ndarray, error: np.ndarray) -> float:
        return 10 * np.log10(np.sum(signal**2) / np.sum(error**2))

    error = x - estimate
    wanted = decibels(x[lost], error[lost])
    expect_close(
        answer(x, y, estimate),
        wanted,
        "The result is off.",
        mistakes={
            "That is the SDR of the whole signal.": decibels(x, error),
            "Take the signal's energy on the clipped samples too.": decibels(x, error[lost]),
            "Those are the reliable samples.": decibels(x[~lost], error[~lost]),
            "Samples are clipped from below as well.": decibels(x[x > y], error[x > y]),
            "That is the improvement. Return the ratio itself.": decibels(
                (x - y)[lost], error[lost]
            ),
            "Use 10 log₁₀ for energies, or 20 log₁₀ for norms.": 2 * wanted,
            "Use 20 log₁₀ for norms, or 10 log₁₀ for energies.": wanted / 2,
        },
    )
    x, y, estimate = 0.3 * x, 0.3 * y, 0.3 * estimate
    expect_close(answer(x, y, estimate), wanted, "The clipping level need not be 1.")
    return "Now run the next cell, and see whether you predicted its improvement."
