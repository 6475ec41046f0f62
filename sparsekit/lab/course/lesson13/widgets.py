"""Switching off the ingredients of `auto` and `best`, and pictures of the two new projections."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, steps

_SECONDS = 2


@lru_cache(maxsize=32)
def _damaged(task: str, role: str, level: int) -> np.ndarray:
    x = lab.sound(role, seconds=_SECONDS).x
    return sk.clip(x, sdr=level) if task == "declip" else sk.add_noise(x, snr=level, seed=0)


def _restore(task: str, method: str, role: str, level: int, **options: Any) -> np.ndarray:
    sound = lab.sound(role, seconds=_SECONDS)
    given = {"sigma": sk.sigma_for_snr(sound.x, level)} if task == "denoise" else {}
    return getattr(sk, task)(
        _damaged(task, role, level), sound.sr, method, **given, **options
    ).audio


@lru_cache(maxsize=32)
def _complete(task: str, method: str, role: str, level: int) -> np.ndarray:
    return _restore(task, method, role, level, progress=False)


def _without(
    task: str, method: str, role: str, level: int, progress: Callable | None, on: dict[str, bool]
) -> lab.View:
    """The complete method beside the one that the switches leave."""
    sound, y = lab.sound(role, seconds=_SECONDS), _damaged(task, role, level)
    x, sr, complete = sound.x, sound.sr, _complete(task, method, role, level)
    off = [name for name, used in on.items() if not used]
    yours = (
        _restore(task, method, role, level, progress=progress or False, **on) if off else complete
    )
    errors = {"Error, as switched": yours - x, "Error, all on": complete - x}
    fig, (close, spectrum) = lab.figure(1, 2, height=3)
    start = max(np.abs(yours - x).argmax() / sr - 0.006, 0)
    signals = {"Clean": x, "Damaged": y, "Restored": yours}
    lab.waveform(close, signals, sr, start=start, stop=start + 0.012, title="At the largest error")
    lab.spectrum(spectrum, {"Clean": x, **errors}, sr, title="Spectrum of the error")
    for line, colour in zip(spectrum.lines[1:], ("difference", "restored"), strict=True):
        line.set_color(lab.COLOURS[colour])
    spectrum.legend(loc="upper right")
    values = {"gain": sk.sdr_gain(x, y, yours), "complete": sk.sdr_gain(x, y, complete)}
    text = f"With everything on, {method} gains {values['complete']:.1f} dB."
    if off:
        text += f" Without {' and '.join(off)} it gains {values['gain']:.1f} dB."
    clips = {"Clean": x, "Damaged": y, "As switched": yours, "All on": complete}
    clips["Difference"] = yours - x
    return lab.View(figure=fig, clips=clips, sr=sr, credit=sound.credit, text=text, values=values)


def _switches(*names: str, off: str) -> dict[str, Any]:
    return {name: lab.toggle(name.replace("_", " ").capitalize(), name != off) for name in names}


def auto_view(*, role: str, sdr: int, progress: Callable | None = None, **on: bool) -> lab.View:
    return _without("declip", "auto", role, sdr, progress, on)


def auto() -> lab.Live:
    switches = _switches("momentum", "memory", "censoring", "whitening", off="censoring")
    sdr = lab.slider("Input SDR (dB)", 1, 20, 3)
    return lab.Live(auto_view, role=lab.sound_menu(), sdr=sdr, **switches)


def best_view(*, sdr: int, progress: Callable | None = None, **on: bool) -> lab.View:
    return _without("declip", "best", "tonal", sdr, progress, on)


def best() -> lab.Live:
    switches = _switches("low_rank", "ensemble", off="")
    return lab.Live(best_view, sdr=lab.slider("Input SDR (dB)", 3, 20, 5), **switches)


def denoiser_view(*, role: str, snr: int, progress: Callable | None = None, **on: bool) -> lab.View:
    return _without("denoise", "auto", role, snr, progress, on)


def denoiser() -> lab.Live:
    switches = _switches("multiresolution", "social", "wiener", "local_choice", off="social")
    snr = lab.slider("Input SNR (dB)", 0, 20, 5)
    return lab.Live(denoiser_view, role=lab.sound_menu(), snr=snr, **switches)


def censoring_figure() -> Figure:
    """The clamp, and the mean of a Gaussian guess given that the truth lies beyond the level."""
    fig, (density, curve) = lab.figure(1, 2, height=3)
    value = np.linspace(0, 2.2, 400)
    bell = np.exp(-((value - 0.95) ** 2) / (2 * 0.3**2)) / (0.3 * np.sqrt(2 * np.pi))
    density.plot(value, bell, color=lab.COLOURS["clean"])
    density.fill_between(value, bell, where=value >= 1, color=lab.PALETTE[0], alpha=0.25)
    mean = 0.95 + steps.expected_excess(np.array(-0.05), 0.3)
    density.axvline(1, ymax=0.75, color=lab.COLOURS["damaged"], label="Clamp")
    density.axvline(
        mean, ymax=0.75, color=lab.COLOURS["restored"], label="Mean of what is possible"
    )
    density.set(xlabel="True sample ÷ τ", ylabel="Probability density", ylim=(0, 1.9))
    density.set_title("A guess of 0.95τ, give or take 0.3τ")
    density.legend(loc="upper right")
    for spread, colour in zip((0.0, 0.1, 0.3), lab.PALETTE[1:], strict=False):
        estimate = value + steps.expected_excess(value - 1, spread)
        curve.plot(value, estimate, color=colour, label=f"s = {spread:g}τ")
    curve.set(xlabel="Guess ÷ τ", ylabel="Estimate ÷ τ", title="A clamp with a rounded corner")
    curve.legend(loc="upper left")
    return fig


def gap_view(*, pole: float) -> lab.View:
    """One lost peak, a guess that is too small, and its projection in two metrics."""
    n = np.arange(64)
    x = np.sin(np.pi * n / 63) + 0.08 * np.sin(0.45 * n)
    y, guess = np.minimum(x, 0.6), 0.7 * x
    upper = np.where(x > y, np.inf, y)
    taps, pinned = np.poly([pole, pole]), np.zeros(len(n), bool)
    for _ in range(20):
        correction, pinned = steps.whitened_correction(guess, y, upper, taps, pinned)
    results = {"Clamp": np.clip(guess, y, upper), "Whitened": guess + correction}
    fig, (signal, change) = lab.figure(1, 2, height=3)
    signal.plot(x, color=lab.COLOURS["clean"], label="Clean")
    signal.plot(guess, ":", color=lab.COLOURS["clean"], label="Guess")
    for (name, result), colour in zip(results.items(), ("damaged", "restored"), strict=True):
        signal.plot(result, color=lab.COLOURS[colour], label=name)
        change.plot(result - guess, color=lab.COLOURS[colour], label=name)
    change.plot(x - guess, color=lab.COLOURS["clean"], label="Needed")
    for ax, title in ((signal, "The nearest consistent signal"), (change, "The correction")):
        ax.axvspan(*np.flatnonzero(x > y)[[0, -1]], color="0.5", alpha=0.12, linewidth=0)
        ax.set(xlabel="Sample (the shaded ones are clipped)", ylabel="Amplitude", title=title)
    signal.legend(loc="lower center", ncols=2)
    values = {name.lower(): sk.sdr(x, result) for name, result in results.items()}
    text = "SDR after the clamp: {clamp:.1f} dB. After the whitened projection: {whitened:.1f} dB."
    return lab.View(figure=fig, text=text.format(**values), values=values)


def gap() -> lab.Live:
    return lab.Live(gap_view, pole=lab.slider("Whitening p", 0.0, 1.0, 0.96, step=0.02))
