"""The estimate beside the true error, the choices over the spectrogram, and a softer choice."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Patch

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import Slip, like, number
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson08.contest import SR
from sparsekit.lab.course.lesson08b import tiles
from sparsekit.lab.course.lesson08b.tiles import HOP, Tile, Trial

_SOUNDS = {"notes, then drums": "both", "music": "music", "speech": "speech"}
_THRESHOLDS = np.geomspace(0.25, 8, 16)
_TEMPERATURES = (0, 1, 2, 5, 10, 30, 100, 1000)
_SHOWN_KILOHERTZ = 4  # little of the sound stands above the noise further up
_trial = lru_cache(maxsize=4)(Trial)


def _estimates(result: Any, arguments: dict[str, Any]) -> Any:
    """The contract of ``candidates``."""
    if not (isinstance(result, dict) and result and all(np.shape(k) == (2,) for k in result)):
        raise Slip("should return a dict of {(pattern, ms): estimate}.")
    return {name: like(real=True)(signal, arguments) for name, signal in result.items()}


def _sure(f: Callable, y: np.ndarray, sigma: float) -> float:
    probe = np.random.default_rng(1).standard_normal(len(y))  # the same as the lesson's
    estimate = f(y) / sigma
    response = (f(y + 0.1 * sigma * probe) / sigma - estimate) / 0.1
    return float(sigma**2 * steps.stein_risk(y / sigma, estimate, probe, response).sum())


def estimate_view(*, role: str, snr: int, misjudged: float, sure: Callable = _sure) -> lab.View:
    """PEW's true error at each threshold, and ``sure(f, y, sigma)`` with σ off by so many dB."""
    sound, y, sigma = tiles.noisy(role, snr)
    gabor = steps.GaborFrame(len(y), steps.make_window("sqrt-hann", 1024), 512)
    power, total = steps.noise_power(sigma, gabor.window, gabor.dft), len(y) * sigma**2

    def pew(v: np.ndarray, threshold: float) -> np.ndarray:
        mu = float(threshold * power) ** 0.5
        shrunk = steps.persistent_empirical_wiener(gabor.analyse(v), mu, np.ones((3, 3)) / 3)
        return gabor.synthesise(shrunk)

    told, results = sigma * 10 ** (misjudged / 20), np.array([pew(y, t) for t in _THRESHOLDS])
    errors, removed = (np.sum((results - v) ** 2, axis=1) / total for v in (sound.x, y))
    guesses = np.array([float(sure(partial(pew, threshold=t), y, told)) for t in _THRESHOLDS])
    guesses /= total
    best, chosen = errors.argmin(), guesses.argmin()

    fig, ax = lab.figure(height=3)
    ax.semilogx(_THRESHOLDS, removed, color=lab.COLOURS["guide"], label="What was removed")
    for values, low, colour, label in (
        (errors, best, "clean", "The true error"),
        (guesses, chosen, "restored", "Your estimate of it"),
    ):
        ax.plot(_THRESHOLDS, values, "o-", markevery=[low], color=lab.COLOURS[colour], label=label)
    ax.set_xticks([0.25, 0.5, 1, 2, 4, 8], ["¼", "½", "1", "2", "4", "8"])
    ax.minorticks_off()
    ax.axhline(0, color=lab.COLOURS["guide"], linewidth=0.5)
    ax.set(xlabel="Threshold, in units of the noise power", ylabel="Energy ÷ that of the noise")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    lost = float(10 * np.log10(errors[chosen] / errors[best]))
    return lab.View(
        figure=fig,
        clips={"Noisy": y, "Your choice": results[chosen], "The best": results[best]},
        credit=sound.credit,
        text=f"Your estimate chooses {_THRESHOLDS[chosen]:.2f}, and the clean signal "
        f"{_THRESHOLDS[best]:.2f}. That costs {lost:.2f} dB.",
        values={"lost": lost, "off": float(np.abs(guesses - errors).max())},
    )


@takes(sure=number())
def estimate(sure: Callable = _sure) -> lab.Live:
    return lab.Live(
        estimate_view,
        sure=sure,
        role=lab.menu("Sound", _SOUNDS),
        snr=lab.slider("SNR (dB)", -5, 25, 5, step=5),
        misjudged=lab.slider("Error in σ (dB)", -4.0, 4.0, 0.0, step=0.5),
    )


@lru_cache(maxsize=16)
def _chosen(trial: Trial, criterion: Callable, tile: Tile) -> np.ndarray:
    return trial.choose(criterion, tile)


def choices_view(
    *,
    role: str,
    snr: int = 5,
    ms: int = 128,
    hertz: int = 500,
    colour: int = 1,
    candidates: Callable = tiles.fixed_candidates,
    criterion: Callable = tiles.by_sure,
) -> lab.View:
    """Each tile's choice by three rules. ``colour`` is 0 to show the pattern, 1 the length."""
    trial, tile = _trial(candidates, role, snr), (ms * SR // 1000 // HOP, hertz * 2 * HOP // SR)
    errors = trial.errors(tile)
    chosen = {
        "Your criterion": _chosen(trial, criterion, tile),
        "Entropy": _chosen(trial, tiles.by_entropy, tile),
        "Oracle": errors.argmin(axis=0),
    }
    fixed = errors.sum(axis=(1, 2)).argmin()
    clips = {rule: trial.audio(choice, tile) for rule, choice in chosen.items()}
    clips["Best fixed"] = trial.audio(np.full(errors.shape[1:], fixed), tile)
    draws = np.random.default_rng(0).integers(len(errors), size=(10, *errors.shape[1:]))
    scores = {"Random": float(np.mean([trial.gain(trial.audio(draw, tile)) for draw in draws]))}
    for rule in ("Entropy", "Best fixed", "Your criterion", "Oracle"):
        scores[rule] = trial.gain(clips[rule])

    kinds = list(dict.fromkeys(name[colour] for name in trial.names))
    palette = to_rgba_array([lab.PALETTE[k % len(lab.PALETTE)] for k in range(len(kinds))])
    colours = palette[[kinds.index(name[colour]) for name in trial.names]]
    # A tile in which all candidates do alike is left pale, for its choice means nothing.
    stake = np.clip((errors.mean(axis=0) - errors.min(axis=0)) / np.prod(tile) ** 0.5, 0.15, 1)
    fig, axes = lab.figure(1, 3, height=3.5, sharey=True)
    for ax, (rule, choice) in zip(axes, chosen.items(), strict=True):
        tint = colours[choice]
        tint[..., 3] = 0.6 * stake
        _over_the_sound(ax, trial, trial.spread(tint, tile))
        ax.set(title=rule, xlabel="Time (s)")
    axes[0].set_ylabel("Frequency (kHz)")
    labels = [f"Frames of {kind} ms" if colour else str(kind) for kind in kinds]
    patches = [Patch(color=c, alpha=0.6) for c in palette]
    fig.legend(patches, labels, loc="outside upper center", ncols=7, fontsize=9, frameon=False)
    pattern, length = trial.names[fixed]
    return lab.View(
        figure=fig,
        clips={"Noisy": trial.y, **clips, "Clean": trial.sound.x},
        credit=trial.sound.credit,
        text=f"The best fixed candidate is {pattern}, with frames of {length} ms.",
        table=[{"": "Improvement (dB)", **{rule: f"{dB:.2f}" for rule, dB in scores.items()}}],
        values=scores | {"Dice": scores["Random"]},  # the key in released notebooks
    )


@takes(candidates=_estimates, criterion=number())
def choices(
    candidates: Callable = tiles.fixed_candidates, criterion: Callable = tiles.by_sure
) -> lab.Live:
    return lab.Live(
        choices_view,
        candidates=candidates,
        criterion=criterion,
        role=lab.menu("Sound", _SOUNDS),
        colour=lab.menu("Colour by", {"frame length": 1, "pattern": 0}),
        snr=lab.slider("SNR (dB)", -5, 25, 5, step=5),
        ms=notched_slider("Tile (ms)", (64, 128, 256, 512), 128),
        hertz=notched_slider("Tile (Hz)", (250, 500, 1000, 2000, 4000, 8000), 500),
    )


def _over_the_sound(ax: Axes, trial: Trial, tint: np.ndarray) -> None:
    """Draw colours, one for each coefficient, over the clean sound in grey."""
    seconds = (len(tint) - 0.5) * HOP / SR
    grey = np.clip((20 * np.log10(np.abs(trial.clean) + 1e-9) + 15) / 35, 0, 1)[..., np.newaxis]
    picture = (1 - tint[..., 3:] * (1 - tint[..., :3])) * (1 - 0.8 * grey)
    extent = (-0.5 * HOP / SR, seconds, 0, SR / 2000)
    ax.imshow(picture.swapaxes(0, 1), origin="lower", aspect="auto", extent=extent)
    ax.set(xlim=(0, len(trial.y) / SR), ylim=(0, _SHOWN_KILOHERTZ))


def _select(y: np.ndarray, sigma: float, region: int, temperature: float) -> np.ndarray:
    return sk.denoise(
        y, SR, "sure", sigma=sigma, region=region, temperature=temperature, progress=False
    ).audio


@lru_cache(maxsize=4)
def _selected(select: Callable, role: str, region: int) -> list[np.ndarray]:
    _, y, sigma = tiles.noisy(role, 5)
    return [select(y, sigma, region, temperature or 1e-3) for temperature in _TEMPERATURES]


def softness_view(
    *,
    role: str,
    region: int = 9,
    candidates: Callable = tiles.fixed_candidates,
    select: Callable = _select,
) -> lab.View:
    """The gain of ``select(y, sigma, region, temperature)`` at each temperature, at 5 dB."""
    sound, y, sigma = tiles.noisy(role, 5)
    gain, fixed = partial(sk.sdr_gain, sound.x, y), list(candidates(y, sigma).values())
    results = _selected(select, role, region)
    gains, best_fixed = [gain(audio) for audio in results], max(fixed, key=gain)
    values = {"best fixed": gain(best_fixed), "mean": gain(np.mean(fixed, axis=0))}

    fig, ax = lab.figure(height=3)
    ax.plot(list(map(str, _TEMPERATURES)), gains, "o-", label="Your denoiser")
    for (label, level), style in zip(values.items(), ("--", ":"), strict=True):
        ax.axhline(level, color=lab.COLOURS["clean"], linestyle=style, label=f"The {label}")
    ax.set(xlabel="Temperature T, in units of the noise power", ylabel="Improvement (dB)")
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    top = int(np.argmax(gains))
    clips = {"Noisy": y, "Best fixed": best_fixed, "T = 0": results[0]}
    return lab.View(
        figure=fig,
        clips=clips | {f"T = {_TEMPERATURES[top]}": results[top], "Clean": sound.x},
        credit=sound.credit,
        text=f"The top is {gains[top]:.2f} dB, against {values['best fixed']:.2f} for the best "
        f"fixed candidate and {values['mean']:.2f} for the mean of all.",
        values=values | {f"T = {t}": dB for t, dB in zip(_TEMPERATURES, gains, strict=True)},
    )


@takes(candidates=_estimates, select=like(real=True))
def softness(candidates: Callable = tiles.fixed_candidates, select: Callable = _select) -> lab.Live:
    return lab.Live(
        softness_view,
        candidates=candidates,
        select=select,
        role=lab.menu("Sound", _SOUNDS),
        region=notched_slider("Region (frames and bins)", (1, 3, 5, 9, 17, 33), 9),
    )
