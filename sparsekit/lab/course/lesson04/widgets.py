"""Projecting a guess at a clipped or noisy sound, and coefficients by iteration."""

from collections.abc import Callable
from itertools import islice
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import Slip, like, several, shaped, yields
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import FramePairs
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson04.by_iteration import project_by_iteration
from sparsekit.lab.course.lesson04.drawing import (
    ALLOWED,
    DAMAGES,
    GUESS,
    Z,
    coefficients_view,
    plane_view,
)

_ITERATIONS = 40
_WINDOW = steps.make_window("hamming", 512)
_HOP = 128


def _clamp(v: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    return steps.ConsistentSet(lower, upper).nearest(v)


def _frame_bounds(y: np.ndarray, level: float, window: np.ndarray, hop: int) -> list[np.ndarray]:
    bounds = np.where(y <= -level, -np.inf, y), np.where(y >= level, np.inf, y)
    return [steps.frame(bound, window, hop) for bound in bounds]


def _bounds(result: Any, arguments: dict[str, Any]) -> Any:
    """The contract of ``frame_bounds``."""
    y = next(iter(arguments.values()))
    frames = steps.frame(y, _WINDOW, _HOP)
    bound = shaped(lambda *_: frames.shape, "have a row for each frame", real=True, infinite=True)
    lower, upper = several(lower=bound, upper=bound)(result, arguments)
    if np.any(lower > upper):
        raise Slip("returned a lower bound above its upper bound. The order is lower, upper.")
    return lower, upper


def _pull(v: np.ndarray, y: np.ndarray, radius: float) -> np.ndarray:
    return steps.NoiseBall(y[:, None], radius).nearest(v[:, None])[:, 0]  # one problem a frame


@takes(nearest=like(real=True))
def plane(nearest: Callable | None = None) -> lab.Live:
    """``nearest(v, members)`` picks the projection of v from the rows of ``members``."""
    guess = lab.point("Guess v", (-0.2, 1.4), limits=(-0.5, 1.6))
    return lab.Live(plane_view, nearest=nearest, damage=lab.menu("Damage", DAMAGES), guess=guess)


@takes(
    project_analysis=shaped(lambda z, D, _: D.shape[:1], "be a signal"), project_synthesis=like()
)
def coefficients(
    project_analysis: Callable | None = None, project_synthesis: Callable | None = None
) -> lab.Live:
    """Both functions take ``(z, D, nearest)``. The first returns a signal."""
    return lab.Live(
        coefficients_view,
        project_analysis=project_analysis,
        project_synthesis=project_synthesis,
        z=lab.point("Z", Z, limits=(-0.7, 1.6)),
    )


def clamp_view(
    *,
    role: str,
    k: int,
    windowed: bool,
    clamp: Callable = _clamp,
    frame_bounds: Callable = _frame_bounds,
) -> lab.View:
    sound = lab.sound(role)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    frames = FramePairs.of(x, y, _WINDOW)
    allowed = steps.ConsistentSet(*frame_bounds(y, np.abs(y).max(), _WINDOW, _HOP))
    allowed = allowed if windowed else _bounds_at_level(allowed, y.max())
    guess = _sparse_guess(frames.clipped, k)
    projected = clamp(guess, allowed.lower, allowed.upper)

    fig, ax = lab.figure(height=3.5)
    n, times = frames.worst, 1000 * np.arange(len(_WINDOW)) / sr
    reach = 1.25 * max(np.abs(frames.clean[n]).max(), y.max())
    low, high = (np.clip(bound[n], -reach, reach) for bound in (allowed.lower, allowed.upper))
    ax.fill_between(times, low, high, where=low < high, color=ALLOWED, label="Free to move")
    for sign in (-1, 1):
        ax.plot(times, sign * y.max() * _WINDOW, "--", color=lab.COLOURS["guide"], linewidth=0.8)
    ax.plot(times, frames.clean[n], color=lab.COLOURS["clean"], linewidth=0.9, label="Clean")
    ax.plot(times, guess[n], "--", color=GUESS, linewidth=1.4, label="Guess")
    ax.plot(times, projected[n], color=lab.COLOURS["restored"], linewidth=1.5, label="Projected")
    ax.set(title="The worst frame. Dashed grey: the level times the window", ylabel="Amplitude")
    ax.set(xlabel="Time in the frame (ms)", xlim=(0, times[-1]), ylim=(-reach, 1.3 * reach))
    ax.legend(loc="upper center", ncols=4)
    clips = {"Clipped": y, "Guess": _join(guess, x), "Projected": _join(projected, x)}
    values = {name: sk.sdr(x, clip) for name, clip in clips.items()}
    text = "SDR: clipped {Clipped:.1f} dB, guess {Guess:.1f} dB, projected {Projected:.1f} dB."
    values["original"] = sk.sdr(x, _join(clamp(frames.clean, allowed.lower, allowed.upper), x))
    if values["original"] < 100:
        text += " The original is outside this set: projected, it keeps only {original:.1f} dB."
    return lab.View(
        figure=fig,
        clips={**clips, "Clean": x},
        sr=sr,
        credit=sound.credit,
        text=text.format(**values),
        values=values,
    )


@takes(clamp=like(real=True), frame_bounds=_bounds)
def clamp(clamp: Callable = _clamp, frame_bounds: Callable = _frame_bounds) -> lab.Live:
    return lab.Live(
        clamp_view,
        clamp=clamp,
        frame_bounds=frame_bounds,
        role=lab.sound_menu("tonal", "music", "speech"),
        k=notched_slider("Coefficients in guess", (0, 2, 4, 8, 12, 16, 32, 64, 128, 257), 12),
        windowed=lab.toggle("Window the bounds", True),
    )


def ball_view(*, k: int, factor: float, pull: Callable = _pull) -> lab.View:
    sound = lab.sound("tonal")
    x, sr = sound.x, sound.sr
    y = sk.add_noise(x, snr=10, seed=0)
    radius = steps.noise_radius(sk.sigma_for_snr(x, 10), _WINDOW)
    noisy = steps.frame(y, _WINDOW, _HOP)
    guess = _sparse_guess(noisy, k)

    def projected(factor: float) -> np.ndarray:
        return _join(pull(guess, noisy, factor * radius), x)

    fig, (lengths, scores) = lab.figure(1, 2, height=3)
    distances = np.linalg.norm(steps.frame(y - x, _WINDOW, _HOP)[3:-4], axis=1) / radius
    guessed = np.linalg.norm(guess - noisy, axis=1)[3:-4] / radius
    edges = np.linspace(0, 3, 91)
    lengths.axvspan(0, factor, color=ALLOWED, label="Inside the ball")
    for label, each, colour in [("Original", distances, "#333333"), ("Guess", guessed, GUESS)]:
        lengths.stairs(
            np.histogram(each, edges)[0], edges, color=colour, label=label, linewidth=1.4
        )
    lengths.set(title="Distance from the noisy frame", xlabel="Distance / ε", ylabel="Frames")
    lengths.set_xlim(0, 3)
    lengths.legend(loc="upper right")
    factors = np.linspace(0, 3, 31)
    clips = {"Noisy": y, "Guess": _join(guess, x), "Projected": projected(factor)}
    values = {name: sk.sdr(x, clip) for name, clip in clips.items()}
    scores.plot(factors, [sk.sdr(x, projected(each)) for each in factors], label="Projected")
    scores.plot(factor, values["Projected"], "o", color=lab.COLOURS["restored"])
    for name, colour, dashes in [("Noisy", lab.COLOURS["damaged"], ":"), ("Guess", GUESS, "--")]:
        scores.axhline(values[name], color=colour, linestyle=dashes, label=name)
    scores.set(title="The result", xlabel="Radius / ε", ylabel="SNR (dB)", xlim=(0, 3))
    scores.legend(loc="best")
    values["inside"] = float(np.mean(distances <= factor))
    text = (
        "The ball holds the original in {inside:.0%} of the frames. "
        "SNR: noisy {Noisy:.1f} dB, guess {Guess:.1f} dB, projected {Projected:.1f} dB."
    )
    return lab.View(
        figure=fig,
        clips={**clips, "Clean": x},
        sr=sr,
        credit=sound.credit,
        text=text.format(**values),
        values=values,
    )


@takes(pull=like(real=True))
def ball(pull: Callable = _pull) -> lab.Live:
    return lab.Live(
        ball_view,
        pull=pull,
        k=notched_slider("Coefficients in guess", (0, 2, 4, 8, 16, 32, 64), 8),
        factor=lab.slider("Radius / ε", 0.0, 3.0, 1.0, step=0.05),
    )


def iteration_view(
    *, step: float, tight: bool, iterate: Callable = project_by_iteration
) -> lab.View:
    x = lab.sound("tonal").x.astype(float)
    frames = FramePairs.of(x, sk.clip(x, sdr=10), _WINDOW)
    n, dft = frames.worst, steps.DFT(len(_WINDOW), 2)
    nearest = frames.allowed[np.array(n)].nearest
    z = steps.keep_largest(dft.analyse(frames.clipped[n]), 12)
    lengths = np.ones(dft.bins) if tight else np.linspace(0.7, 1, dft.bins)

    def synthesise(w: np.ndarray) -> np.ndarray:
        return dft.synthesise(lengths * w)

    def analyse(v: np.ndarray) -> np.ndarray:
        return lengths * dft.analyse(v)

    def outside(w: np.ndarray) -> float:
        return float(np.linalg.norm(synthesise(w) - nearest(synthesise(w))) / dft.norm(z))

    formula = z - analyse(synthesise(z) - nearest(synthesise(z)))
    path = [z, *islice(iterate(z, synthesise, analyse, nearest, step), _ITERATIONS)]
    apart = [float(dft.norm(w - formula) / dft.norm(z)) for w in path]

    fig, (left, right) = lab.figure(1, 2, height=3, sharey=True)
    floor = 1e-16  # rounding
    left.semilogy(np.maximum(apart, floor), ".-")
    left.set(title="Distance between the iteration and the formula", xlabel="Iteration")
    left.set(ylabel="Relative to ‖Z‖", ylim=(floor / 5, 5))
    right.semilogy([max(outside(w), floor) for w in path], ".-", label="Iteration")
    right.axhline(max(outside(formula), floor), color=lab.PALETTE[1], ls="--", label="Formula")
    right.set(title="How far DW lies outside Θ", xlabel="Iteration")
    right.legend(loc="lower left", bbox_to_anchor=(0.12, 0.12))
    values = {"apart": apart, "iteration": outside(path[-1]), "formula": outside(formula)}
    text = (
        f"After {_ITERATIONS} iterations the two differ by {apart[-1]:.0e}. The formula's W is "
        + ("consistent." if outside(formula) < 1e-12 else "not consistent: it is no projection.")
    )
    return lab.View(figure=fig, text=text, values=values)


@takes(iterate=yields(like()))
def iteration(iterate: Callable = project_by_iteration) -> lab.Live:
    step = lab.slider("Step t", 0.1, 1.9, 0.4, step=0.1)
    return lab.Live(
        iteration_view, iterate=iterate, step=step, tight=lab.toggle("Tight frame", True)
    )


def _sparse_guess(frames: np.ndarray, k: int) -> np.ndarray:
    dft = steps.DFT(len(_WINDOW), 1)
    return dft.synthesise(steps.keep_largest(dft.analyse(frames), k))


def _join(frames: np.ndarray, like: np.ndarray) -> np.ndarray:
    return steps.overlap_add(frames, _WINDOW, _HOP, len(like))


def _bounds_at_level(allowed: steps.ConsistentSet, level: float) -> steps.ConsistentSet:
    """The mistake: clipped samples of a windowed frame must reach ±τ itself."""
    lower = np.where(np.isposinf(allowed.upper), level, allowed.lower)
    upper = np.where(np.isneginf(allowed.lower), -level, allowed.upper)
    return steps.ConsistentSet(lower, upper)
