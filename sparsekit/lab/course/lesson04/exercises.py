"""The checks of lesson 04."""

from collections.abc import Callable

import numpy as np

from sparsekit import steps
from sparsekit.lab import exercise, expect, expect_close


@exercise(
    "Find the clipped samples from `y` as it was recorded. The window hides them.",
    "The bound at every sample, reliable or clipped, is `window * y`.",
    "Use `np.maximum` with the bound where `y >= level`, `np.minimum` where `y <= -level`, and the "
    "bound itself elsewhere.",
)
def project_clipped(answer: Callable) -> str:
    y = np.array([0.1, 0.5, 0.5, 0.5, -0.2, -0.5, -0.5, -0.5])
    guess = np.array([0.3, 0.9, 0.1, -0.8, 0.0, -0.7, -0.1, 0.6])
    why = [
        "A reliable sample is known: put it back.",
        "A guess beyond the level is consistent: leave it.",
        "A guess that falls short must be raised to the level.",
        "The guess has the wrong sign here. Compare its value with the bound, not its magnitude.",
    ] * 2
    why[6] = "For a sample clipped from below, the bound is an upper one."
    got = answer(guess, y, 0.5, np.ones(8))
    expect(np.shape(got) == y.shape, "Return the whole frame.")
    for i, wanted in enumerate([0.1, 0.9, 0.5, 0.5, -0.2, -0.7, -0.5, -0.5]):
        expect(
            np.isclose(got[i], wanted),
            f"With no window, τ = 0.5, y = {y[i]} and a guess of {guess[i]} you give {got[i]:.3g}, "
            f"not {wanted}. {why[i]}",
        )

    window = np.linspace(0.2, 0.9, 8)
    lower, upper = np.where(y <= -0.5, -np.inf, y), np.where(y >= 0.5, np.inf, y)
    guess = np.array([0.3, 0.3, 0.1, 0.4, 0.0, -0.4, -0.1, -0.9])
    unwindowed = np.clip(guess, lower, upper)
    expect_close(
        answer(guess, y, 0.5, window),
        np.clip(guess, window * lower, window * upper),
        "It is right without a window, but not with one. Every bound is window * y.",
        mistakes={
            "The guess is a windowed frame, so the bounds must be windowed too.": unwindowed,
            "In a windowed frame a clipped sample need only reach window * τ, not τ.": np.where(
                lower == upper, window * y, unwindowed
            ),
            "You found no clipped sample. Look for them before applying the window.": window * y,
            "The guess is windowed already. Window only the bounds.": window * unwindowed,
        },
    )
    y, guess = np.array([0.2, -0.2, 0.19]), np.array([0.9, 0.0, 0.9])
    expect_close(
        answer(guess, y, 0.2, np.full(3, 0.5)),
        [0.9, -0.1, 0.095],
        "It fails for τ = 0.2 and y = [0.2, −0.2, 0.19]. Only samples at the level are clipped.",
    )
    return "This is the second of the two steps of a declipper."


@exercise(
    "Work with the offset `v - y`. Its direction stays, and its length becomes at most the radius.",
    "If the offset is no longer than the radius, there is nothing to do.",
)
def project_ball(answer: Callable) -> str:
    y, offset = np.array([1.0, -2.0, 0.5]), np.array([3.0, 0.0, -4.0])
    expect_close(
        answer(y + offset, y, 2.0),
        y + 0.4 * offset,
        "A point outside the ball does not land in the right place.",
        mistakes={
            "That is the offset. Add the centre y back.": 0.4 * offset,
            "Clamping each sample projects onto a cube. Scale the whole offset.": y
            + np.clip(offset, -2, 2),
            "The ball is centred on y, not on zero.": 2 * (y + offset) / np.linalg.norm(y + offset),
            "You moved by the radius. Move until the radius is what is left.": y + 0.6 * offset,
            "Divide by the offset's length, not by its square.": y + 0.08 * offset,
        },
    )
    expect_close(
        answer(y + offset, y, 10.0),
        y + offset,
        "A point inside the ball should stay where it is.",
        mistakes={"You pushed a point inside the ball out to its surface.": y + 2 * offset},
    )
    rng = np.random.default_rng(0)
    for length, scale in [(6, 1.0), (40, 0.01), (2, 30.0)]:
        centre, away = scale * rng.normal(size=(2, length))
        for share in (0.3, 0.98, 1.02):  # just outside and just inside tell the norms apart
            expect_close(
                answer(centre + away, centre, share * np.linalg.norm(away)),
                centre + min(share, 1) * away,
                f"It fails when the radius is {share} times ‖v − y‖. Measure that distance with "
                "np.linalg.norm, both to decide whether v is inside and to scale the offset.",
            )
    with np.errstate(all="ignore"):
        expect_close(answer(y, y, 1.0), y, "The centre should stay where it is.")
    return "Swap this for the clamp, and a declipper becomes a denoiser."


@exercise(
    "Synthesise the signal, and find out by how much `nearest` moves it.",
    "Analyse that correction with `D.conj().T`, and add it to `z`.",
)
def project_synthesis(answer: Callable) -> str:
    analysis = np.fft.fft(np.eye(4), 8, axis=0, norm="ortho")
    dictionary = analysis.conj().T
    z = np.fft.fft(np.random.default_rng(0).normal(size=8), norm="ortho")  # of a real signal
    box = steps.ConsistentSet(np.array([0.2, 0.5, -np.inf, 0]), np.array([0.2, np.inf, -0.5, 0]))

    def nearest(v: np.ndarray) -> np.ndarray:
        expect(np.shape(v) == (4,), "`nearest` takes a signal, not coefficients: synthesise first.")
        return box.nearest(np.real(v))

    signal = dictionary @ z
    correction = nearest(signal) - signal
    got = answer(z, dictionary, nearest)
    expect(np.shape(got) == z.shape, "Return coefficients, not a signal.")
    expect_close(
        got,
        z + analysis @ correction,
        "These are not the nearest consistent coefficients.",
        mistakes={
            "Consistent, but you dropped the null-space component of z. That is the analysis "
            "projection.": analysis @ nearest(signal),
            "The correction has the wrong sign, and doubles the violation.": z
            - analysis @ correction,
            "The atoms are complex: use D.conj().T, not D.T.": z + dictionary.T @ correction,
            "That is the correction alone. Add it to z.": analysis @ correction,
        },
    )
    dictionary, z = steps.DCT(2, 3).synthesise(np.eye(6)).T, np.arange(6, dtype=complex)
    expect_close(
        answer(z, dictionary, lambda v: np.minimum(np.real(v), -1)),
        z + dictionary.T @ (np.minimum(dictionary @ z, -1) - dictionary @ z),
        "It fails for another dictionary and another set.",
    )
    return "It works for the box, for the ball, and for any other convex set."
