"""Switching off the ingredients of `auto` and `best`, and pictures of the two new projections."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson13._one_pass import (
    compare_passes,
    library_anneal,
    library_expected,
    one_pass,
)


def _sound(method: str, role: str) -> lab.Sound:
    return lab.sound(role, seconds=1 if method == "best" else 2)


def _damaged(task: str, x: np.ndarray, level: int) -> np.ndarray:
    return sk.clip(x, sdr=level) if task == "declip" else sk.add_noise(x, snr=level, seed=0)


def _restore(task: str, method: str, role: str, level: int, **options: Any) -> np.ndarray:
    sound = _sound(method, role)
    y = _damaged(task, sound.x, level)
    if task == "denoise":
        return sk.denoise(
            y, sound.sr, method, sigma=sk.sigma_for_snr(sound.x, level), **options
        ).audio
    return sk.declip(y, sound.sr, method, quick=True, **options).audio


@lru_cache(maxsize=32)
def _complete(task: str, method: str, role: str, level: int) -> np.ndarray:
    return _restore(task, method, role, level, progress=False)


def _without(
    task: str, method: str, role: str, level: int, progress: Callable | None, on: dict[str, bool]
) -> lab.View:
    """The complete method beside the one that the switches leave."""
    sound = _sound(method, role)
    y = _damaged(task, sound.x, level)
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
    text = f"With everything on, {method} improves the SDR by {values['complete']:.1f} dB."
    if off:
        text += f" Without {' and '.join(map(_in_words, off))}, by {values['gain']:.1f} dB."
    clips = {"Clean": x, "Damaged": y, "As switched": yours, "All on": complete}
    clips["Difference"] = yours - x
    return lab.View(figure=fig, clips=clips, sr=sr, credit=sound.credit, text=text, values=values)


def _in_words(option: str) -> str:
    return "dual variable" if option == "memory" else option.replace("_", " ")


def _switches(*names: str, off: str) -> dict[str, Any]:
    return {name: lab.toggle(_in_words(name).capitalize(), name != off) for name in names}


def loop_view(
    *, momentum: float, memory: float, sdr: int, anneal: Callable = library_anneal
) -> lab.View:
    settings = {"Plain alternation": (0.0, 0.0), "Yours": (momentum, memory)}
    passes = {k: one_pass(sdr, anneal, *each, library_expected, 0) for k, each in settings.items()}
    return compare_passes(sdr, passes)


@takes(anneal=like(real=True))
def loop(anneal: Callable = library_anneal) -> lab.Live:
    return lab.Live(
        loop_view,
        anneal=anneal,
        momentum=lab.slider("Momentum γ", 0.0, 0.95, 0.7, step=0.05),
        memory=lab.slider("Dual weight ρ", 0.0, 1.0, 0.8, step=0.05),
        sdr=lab.slider("SDR (dB)", 1, 20, 3),
    )


def peaks_view(
    *,
    doubt: float,
    sdr: int,
    anneal: Callable = library_anneal,
    expected_sample: Callable = library_expected,
) -> lab.View:
    doubts = {"Clamp": 0.0, "Expected sample": doubt}
    passes = {k: one_pass(sdr, anneal, 0.7, 0.8, expected_sample, d) for k, d in doubts.items()}
    return compare_passes(sdr, passes)


@takes(anneal=like(real=True), expected_sample=like(real=True))
def peaks(
    anneal: Callable = library_anneal, expected_sample: Callable = library_expected
) -> lab.Live:
    return lab.Live(
        peaks_view,
        anneal=anneal,
        expected_sample=expected_sample,
        doubt=lab.slider("s ÷ measured error", 0.0, 4.0, 2.0, step=0.25),
        sdr=lab.slider("Input SDR (dB)", 1, 20, 2),
    )


def _library_low_rank(magnitudes: np.ndarray, rank: int) -> np.ndarray:
    rng, (frames, bins) = np.random.default_rng(0), magnitudes.shape
    factors = rng.random((frames, rank)), rng.random((rank, bins))
    for _ in range(40):
        factors = steps.low_rank_update(magnitudes, *factors)
    return factors[0] @ factors[1]


def notes_view(*, role: str, rank: int, low_rank: Callable = _library_low_rank) -> lab.View:
    """The magnitudes below 2 kHz, and ``low_rank(magnitudes, rank)``."""
    sound = lab.sound(role, seconds=3)
    gabor = steps.GaborFrame(len(sound.x), steps.make_window("sqrt-hann", 1024), 512)
    magnitudes = np.abs(gabor.analyse(sound.x))[:, :128] + 1e-9
    model = low_rank(magnitudes, rank)
    fig, axes = lab.figure(1, 2, height=3.2, sharey=True)
    pictures = {"The magnitudes": magnitudes, f"A mix of {rank} spectra": model}
    for ax, (title, picture) in zip(axes, pictures.items(), strict=True):
        level = 20 * np.log10(np.maximum(picture.T / magnitudes.max(), 1e-3))
        look = {"origin": "lower", "aspect": "auto", "cmap": "magma", "vmin": -60, "vmax": 0}
        ax.imshow(level, extent=(0, len(sound.x) / sound.sr, 0, 2), **look)
        ax.set(title=title, xlabel="Time (s)")
    axes[0].set_ylabel("Frequency (kHz)")
    explained = 1 - np.sum((magnitudes - model) ** 2) / np.sum(magnitudes**2)
    text = f"The model explains {explained:.0%} of the energy. The colours span 60 dB."
    return lab.View(figure=fig, text=text, credit=sound.credit, values={"explained": explained})


@takes(low_rank=like(real=True))
def notes(low_rank: Callable = _library_low_rank) -> lab.Live:
    return lab.Live(
        notes_view,
        low_rank=low_rank,
        role=lab.sound_menu("tonal", "melody", "speech"),
        rank=lab.slider("Spectra (the rank)", 1, 40, 8),
    )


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
    return lab.Live(best_view, sdr=lab.menu("Input SDR (dB)", [3, 5, 10, 20], 5), **switches)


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


def _library_whitened(
    guess: np.ndarray, y: np.ndarray, clipped: np.ndarray, taps: np.ndarray
) -> np.ndarray:
    upper, pinned = np.where(clipped, np.inf, y), np.zeros(len(y), bool)
    for _ in range(20):
        correction, pinned = steps.whitened_correction(guess, y, upper, taps, pinned)
    return guess + correction


def gap_view(*, pole: float, whitened: Callable = _library_whitened) -> lab.View:
    """One lost peak, a guess that is too small, and its projection in two metrics."""
    n = np.arange(64)
    x = np.sin(np.pi * n / 63) + 0.08 * np.sin(0.45 * n)
    y, guess = np.minimum(x, 0.6), 0.7 * x
    upper = np.where(x > y, np.inf, y)
    results = {"Clamp": np.clip(guess, y, upper)}
    results["Whitened"] = whitened(guess, y, x > y, np.poly([pole, pole]))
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


@takes(whitened=like(real=True))
def gap(whitened: Callable = _library_whitened) -> lab.Live:
    return lab.Live(
        gap_view, whitened=whitened, pole=lab.slider("Whitening p", 0.0, 1.0, 0.96, step=0.02)
    )
