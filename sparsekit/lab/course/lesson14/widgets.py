"""Mistreating a recording after it clipped, and watching the damage being found."""

from collections.abc import Callable
from functools import cache

import numpy as np
import soxr
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab
from sparsekit.audio import mishaps

KINDS = (
    "Clipped only",
    "Turned down",
    "One side only",
    "On a DC offset",
    "Joined takes",
    "A stray click",
    "Dithered to 16 bits",
    "Resampled",
    "Coded as MP3",
    "Coded as AAC",
    "Limited instead",
    "Wrapped around instead",
)


@cache
def recording(role: str, kind: str) -> tuple[np.ndarray, np.ndarray, int]:
    """The reference, the recording and their rate: clipped to 10 dB SDR, then mistreated."""
    sound = lab.sound(role)
    x, sr = sound.x, sound.sr
    tau = sk.level_for_sdr(x, 10)
    y = sk.clip(x, level=tau)
    limits = np.where(np.arange(len(x)) < len(x) // 2, tau, 0.6 * tau).astype(x.dtype)
    click = np.arange(len(x)) == len(x) // 3
    makers: dict[str, Callable[[], tuple[np.ndarray, np.ndarray, int]]] = {
        "Clipped only": lambda: (x, y, sr),
        "Turned down": lambda: (x / 4, y / 4, sr),
        "One side only": lambda: (x, np.minimum(x, tau), sr),
        "On a DC offset": lambda: (x + tau / 3, sk.clip(x + tau / 3, level=tau), sr),
        "Joined takes": lambda: (x, np.clip(x, -limits, limits), sr),
        "A stray click": lambda: (np.where(click, 1, x), np.where(click, 1, y), sr),
        "Dithered to 16 bits": lambda: (x, mishaps.dither(y, seed=0), sr),
        "Resampled": lambda: (soxr.resample(x, sr, 22050), soxr.resample(y, sr, 22050), 22050),
        "Coded as MP3": lambda: (x, mishaps.through_codec(y, sr, "mp3", kbps=48), sr),
        "Coded as AAC": lambda: (x, mishaps.through_codec(y, sr, "aac", kbps=48), sr),
        "Limited instead": lambda: (x, mishaps.limit(x, sr, level=tau), sr),
        "Wrapped around instead": lambda: (x, mishaps.wrap_around(x, level=tau), sr),
    }
    return makers[kind]()


def finding_view(*, role: str, kind: str, progress: Callable | None = None) -> lab.View:
    x, y, sr = recording(role, kind)
    found = sk.find_clipping(y, sr)
    restored = sk.declip(y, sr, clipping=found, progress=progress or False).audio
    fig, axes = lab.figure("AA;BC", height=5, width_ratios=[3, 1.3])
    lab.waveform(axes["A"], {"Damaged": y}, sr, title="The recording, and the levels found")
    for plateau in found.plateaus:
        span = plateau.start / sr, plateau.stop / sr
        axes["A"].hlines(plateau.level, *span, color="black", linestyle="--", linewidth=1)
    start = max(0, np.convolve(np.maximum(x, 0) ** 4, np.ones(9), "same").argmax() / sr - 0.008)
    signals = {"Clean": x, "Damaged": y, "Restored": restored}
    lab.waveform(axes["B"], signals, sr, start=start, stop=start + 0.016, title="A loud moment")
    edges = np.linspace(y.min(), y.max(), 81)
    for samples, label, colour in [
        (y, "All", lab.COLOURS["damaged"]),
        (y[found.mask], "Clipped", "black"),
    ]:
        counts = np.histogram(samples, edges)[0]
        style = {"color": colour, "fill": label == "All", "label": label}
        axes["C"].stairs(counts, edges, orientation="horizontal", **style)
    axes["C"].set(title="Histogram", xlabel="Samples", ylabel="Amplitude")
    axes["C"].margins(x=0.6)  # room for the legend
    axes["C"].legend(loc="center right")
    values = {"found": found.found, "gain": sk.sdr_gain(x, y, restored)}
    return lab.View(
        figure=fig,
        clips=signals,
        sr=sr,
        credit=lab.sound(role).credit,
        text=f"{found}\nGain in SDR: {values['gain']:.1f} dB.",
        values=values,
    )


def finding() -> lab.Live:
    role = lab.sound_menu("music", "tonal", "percussive", "speech")
    return lab.Live(finding_view, role=role, kind=lab.menu("Recording", KINDS, "Coded as MP3"))


def dwell_figure() -> Figure:
    """A round peak and a clipped one, each with a band at its top and the band beneath."""
    t = np.linspace(-2, 2, 2001)
    ripple = 0.02 * np.sin(23 * t) * np.cos(5 * t)
    peaks = {"Round": np.cos(0.8 * t), "Clipped": np.minimum(2.2 * np.cos(0.8 * t), 0.97) + ripple}
    fig, axes = lab.figure(1, 2, height=2.8, sharey=True)
    for ax, (name, y) in zip(axes, peaks.items(), strict=True):
        top, beneath = y > 0.9, (y > 0.8) & (y <= 0.9)
        ax.plot(t, y, color=lab.COLOURS["clean" if name == "Round" else "damaged"])
        for inside, low, colour in [(top, 0.9, lab.PALETTE[2]), (beneath, 0.8, lab.PALETTE[3])]:
            ax.axhspan(low, low + 0.1, color=colour, alpha=0.15, linewidth=0)
            ax.fill_between(t, 0.4, 0.44, where=inside, color=colour, linewidth=0)
        title = f"{name}: dwell ratio {top.sum() / beneath.sum():.1f}"
        ax.set(title=title, xlabel="Time (ms)", ylim=(0.4, 1.05))
    axes[0].set_ylabel("Amplitude")
    return fig


def trust_view(*, percent: int, progress: Callable | None = None) -> lab.View:
    x, y, sr = recording("music", "Coded as MP3")
    level = percent / 100 * float(np.abs(y).max())
    r = sk.declip(y, sr, level=level, progress=progress or False)
    return lab.before_after(y, r.audio, sr, clean=x, credit=lab.sound("music").credit)


def trust() -> lab.Live:
    return lab.Live(trust_view, percent=lab.slider("Level (% of the peak)", 40, 100, 98, step=2))


def noise_view(*, role: str, colour: str, snr: int, coloured: bool) -> lab.View:
    sound = lab.sound(role, seconds=4)
    x, sr = sound.x, sound.sr
    noise = sk.sigma_for_snr(x, snr) * mishaps.coloured_noise(colour, len(x), sr, seed=0)
    y = x + noise
    found = sk.estimate_noise(y, sr)
    restored = sk.denoise(y, sr, noise=found, coloured=coloured, progress=False).audio
    gabor = sk.steps.GaborFrame(len(y), sk.steps.make_window("hann", 2048), 512)
    assumed = found if coloured else sk.Noise.white(found.sigma)
    curves = {
        "Recording": (np.mean(np.abs(gabor.analyse(y)) ** 2, axis=0), lab.COLOURS["damaged"]),
        "True noise": (np.mean(np.abs(gabor.analyse(noise)) ** 2, axis=0), lab.PALETTE[2]),
        "Estimate": (assumed.bin_power(gabor.window, sr)[0], "black"),
    }
    fig, ax = lab.figure(height=3.2)
    hertz = np.fft.rfftfreq(2048, 1 / sr)
    for label, (power, shade) in curves.items():
        decibels = 10 * np.log10(power[3:] / np.mean(gabor.window**2) + 1e-12)
        ax.semilogx(hertz[3:], decibels, color=shade, label=label, linewidth=1.1)
    ax.set(xlabel="Frequency (Hz)", ylabel="Level (dB)", xlim=(hertz[3], sr / 2))
    ax.legend(loc="upper right", ncols=3)
    gain = sk.sdr_gain(x, y, restored)
    return lab.View(
        figure=fig,
        clips={"Clean": x, "Noisy": y, "Restored": restored, "Removed": y - restored},
        sr=sr,
        credit=sound.credit,
        text=f"{found} The true σ is {noise.std():.3g}. Gain in SDR: {gain:.1f} dB.",
        values={"gain": gain},
    )


def noise() -> lab.Live:
    return lab.Live(
        noise_view,
        role=lab.sound_menu("speech", "music", "tonal", "percussive"),
        colour=lab.menu("Noise", mishaps.NOISE_COLOURS, "pink"),
        snr=lab.slider("SNR (dB)", -5, 40, 5),
        coloured=lab.toggle("A level per frequency", True),
    )
