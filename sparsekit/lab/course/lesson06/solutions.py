"""Worked solutions of lesson 06."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit import steps
from sparsekit.lab.course.lesson06.parts import clamp, cut_frames, hop, overlap_add, solve, window


def iterate(
    z: np.ndarray, u: np.ndarray, project: Callable, shrink: Callable
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """To remember the signs, note that both steps try to make MW − Z + U small. Solve that for MW
    and you get Z − U. Solve it for Z and you get MW + U. The expression itself is the new U.
    """
    mw = project(z - u)
    z = shrink(mw + u)
    return mw, z, u + mw - z


def declip(y: np.ndarray, level: float) -> np.ndarray:
    """Only the set differs from the denoiser. The clipped samples are found before the window
    hides them, and the bounds then go through the same framing as the signal.
    """
    lower, upper = np.where(y <= -level, -np.inf, y), np.where(y >= level, np.inf, y)
    Y, lower, upper = (cut_frames(signal, window, hop) for signal in (y, lower, upper))
    frames = [solve(Y[n], clamp, lower[n], upper[n]) for n in range(len(Y))]
    return overlap_add(frames, window, hop, len(y))


MISTAKES = {
    "iterate": [
        (lambda z, u, p, s: iterate(z, -u, p, s), "not Z + U"),
        (lambda z, u, p, s: (p(z - u), s(p(z - u)), u), "MW + U: U is missing"),
        (lambda z, u, p, s: (*iterate(z, u, p, s)[:2], iterate(z, u, p, s)[2] - u), "running sum"),
    ],
    "declip": [
        (lambda y, level: y, "have not moved"),
        (lambda y, level: 2 * y, "Reliable samples"),
        (lambda y, level: np.where(abs(y) < level, y, 0), "below the level"),
        (lambda y, level: np.where(abs(y) < level, y, 1.2 * y), "improvement is only"),
        (lambda y, level: declip(y, 0.375), "Reliable samples"),
        (lambda y, level: steps.cut(y, 1024, 256), "overlap-add the frames"),
    ],
}
ALSO_RIGHT = {
    "iterate": [lambda z, u, p, s: [mw := p(z - u), new := s(v := mw + u), v - new]],
    "declip": [lambda y, level: sk.declip(y, 16000, "plain-sparse", level=level, quick=True).audio],
}
