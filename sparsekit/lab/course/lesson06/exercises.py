"""The checks of lesson 06."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit.lab import exercise, expect, expect_close
from sparsekit.lab.course.lesson06.questions import quiz as quiz


@exercise(
    "Three lines, in this order: project, shrink, update `u`. Each uses the newest values.",
    "The projection gets `z - u`, and the shrinkage gets `mw + u`.",
    "The new `u` is the old one plus `mw` minus the *new* `z`.",
)
def iterate(answer: Callable) -> str:
    z, u = np.random.default_rng(0).normal(size=(2, 6))

    def project(v: np.ndarray) -> np.ndarray:
        return 0.6 * v + 1

    def shrink(v: np.ndarray) -> np.ndarray:
        return np.tanh(v)

    got = answer(z, u, project, shrink)
    expect(isinstance(got, tuple | list) and len(got) == 3, "Return three arrays: mw, z, u.")
    mw = project(z - u)
    new_z = shrink(mw + u)
    expect_close(
        got[0],
        mw,
        "The first result, MW, is off.",
        mistakes={
            "The projection should get Z − U: U is missing.": project(z),
            "The projection should get Z − U, not Z + U.": project(z + u),
            "Return them in the order mw, z, u.": new_z,
        },
    )
    expect_close(
        got[1],
        new_z,
        "MW is right, but the new Z is off.",
        mistakes={
            "The shrinkage should get MW + U: U is missing.": shrink(mw),
            "The shrinkage should get MW + U, not MW − U.": shrink(mw - u),
            "Shrink the projection MW, not the old Z.": shrink(z + u),
        },
    )
    expect_close(
        got[2],
        u + mw - new_z,
        "MW and Z are right, but the new U is off.",
        mistakes={
            "U is a running sum: add the difference to the old U.": mw - new_z,
            "The difference is MW − Z, not Z − MW.": u - mw + new_z,
            "Use the new Z, not the old one.": u + mw - z,
        },
    )
    return "That is the whole of algorithm 1, but for the schedule and the stopping rule."


@exercise(
    "Copy `denoise`. Each frame needs `clamp` and its two bounds, in place of `pull` and its ball.",
    "Both bounds start as `y`. Put `-np.inf` into `lower` where the sample "
    "was at `-level`, and `np.inf` into `upper` where it was at `level`.",
    "`np.where(y >= level, np.inf, y)` is the upper bound of the whole signal. Cut it like `y`.",
)
def declip(answer: Callable) -> str:
    t = np.arange(3072) / 16000
    improvements = []
    for pitches, level in [([220, 347, 563, 910], 0.375), ([180, 415, 660, 1230], 0.5)]:
        partials = np.sin(2 * np.pi * np.outer(t, pitches)) @ [0.4, 0.3, 0.2, 0.1]
        x = (partials * np.hanning(len(t))).astype(np.float32)
        improvements.append(_judge_declipper(answer, x, level))
    return f"You have built a declipper. On four partials it adds {min(improvements):.0f} dB."


def _judge_declipper(answer: Callable, x: np.ndarray, level: float) -> float:
    y = np.clip(x, -level, level)
    got = np.asarray(answer(y, level))
    expect(
        got.shape == y.shape,
        f"Return a signal of shape {y.shape}, not {got.shape}: overlap-add the frames.",
    )
    expect(np.isfinite(got).all(), "The result is not finite. Only the bounds may hold infinities.")
    reliable, added = np.abs(y) < level, (got - y) * np.sign(y)
    expect(
        np.allclose(got[reliable], y[reliable], atol=1e-3),
        "Reliable samples have changed. Window the bounds like the frames, overlap-add with the "
        "same window and hop, and return the projection, not the sparse Z.",
    )
    expect(
        added.min() > -1e-3,
        "Some clipped samples end below the level. Each keeps one bound: is it the right one?",
    )
    for side, name in [(y >= level, "above"), (y <= -level, "below")]:
        expect(
            added[side].max() > 0.01,
            f"The samples clipped from {name} have not moved. Open their bound to infinity, find "
            "them with >= or <= before any window, and start at k = 1.",
        )
    improvement = sk.sdr_gain(x, y, got)
    expect(
        improvement > 20,
        f"Consistent, but the improvement is only {improvement:.1f} dB; over 20 dB is within "
        "reach. Start with one coefficient and let k grow slowly.",
    )
    return improvement
