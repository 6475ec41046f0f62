"""Turning the two kinds of damage, and comparing ways to state how bad they are."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import like, number
from sparsekit.lab._readers_code import takes
from sparsekit.metrics import clipped_share

_CAST = ("music", "percussive", "speech", "melody")


def _clip(x: np.ndarray, level: float) -> np.ndarray:
    return sk.clip(x, level=level)


def _add_noise(x: np.ndarray, sigma: float) -> np.ndarray:
    return x + np.random.default_rng(0).normal(0, sigma, len(x))


def clipping_view(*, role: str, level: float, clip: Callable = _clip) -> lab.View:
    sound = lab.sound(role)
    x, sr = sound.x, sound.sr
    y = clip(x, level)
    fig, (close, histogram, spectrum) = lab.figure(1, 3, height=3, width_ratios=[3, 1.3, 3])
    start = max(0, np.abs(x).argmax() / sr - 0.01)
    signals = {"Clean": x, "Clipped": y}
    lab.waveform(close, signals, sr, start=start, stop=start + 0.02, level=level)
    close.set(title="Around the highest peak", ylim=(-1.1, 1.45))
    edges = np.linspace(-1.02, 1.02, 52)
    for signal, name in [(x, "clean"), (y, "damaged")]:
        counts = np.histogram(signal, edges)[0]
        histogram.stairs(counts, edges, orientation="horizontal", color=lab.COLOURS[name])
    histogram.set(title="Histogram", xlabel="Samples", xscale="log", ylim=(-1.1, 1.45))
    histogram.minorticks_off()
    lab.spectrum(spectrum, {"Clean": x, "Difference": y - x}, sr, title="Spectrum")
    values = {"sdr": sk.sdr(x, y), "share": float(np.mean(np.abs(y - x) > 1e-7))}
    return lab.View(
        figure=fig,
        clips={**signals, "Difference": y - x},
        sr=sr,
        credit=sound.credit,
        text="{share:.1%} of the samples are changed. SDR: {sdr:.1f} dB.".format(**values),
        values=values,
    )


@takes(clip=like(real=True))
def clipping(clip: Callable = _clip) -> lab.Live:
    level = lab.slider("Clipping level τ", 0.02, 1.0, 0.3, step=0.02)
    return lab.Live(clipping_view, clip=clip, role=lab.sound_menu(), level=level)


def noise_view(*, role: str, snr: int, add_noise: Callable = _add_noise) -> lab.View:
    sound = lab.sound(role)
    x, sr = sound.x, sound.sr
    sigma = sk.sigma_for_snr(x, snr)
    y = add_noise(x, sigma)
    fig, axes = lab.figure(1, 3, height=3)
    lab.spectrum(axes[0], {"Clean": x, "Difference": y - x}, sr, title="Spectrum")
    lab.spectrograms(axes[1:], {"Clean": x, "Noisy": y}, sr)
    energy = np.sort(np.abs(np.fft.rfft(x.reshape(-1, 1000), norm="ortho")).ravel() ** 2)
    above = energy > sigma**2
    values = {"sigma": sigma, "share": above.mean(), "energy": energy[above].sum() / energy.sum()}
    text = (
        "σ = {sigma:.3f}. Of the clean signal's short-time DFT coefficients, {share:.1%} stand "
        "above σ, and they hold {energy:.1%} of its energy."
    )
    return lab.View(
        figure=fig,
        clips={"Clean": x, "Noisy": y, "Difference": y - x},
        sr=sr,
        credit=sound.credit,
        text=text.format(**values),
        values=values,
    )


@takes(add_noise=like(real=True))
def noise(add_noise: Callable = _add_noise) -> lab.Live:
    snr = lab.slider("SNR (dB)", -10, 40, 10)
    return lab.Live(noise_view, add_noise=add_noise, role=lab.sound_menu(), snr=snr)


def severity_view(
    *,
    same: str,
    level: float,
    sdr: int,
    measure: Callable = sk.sdr,
    level_for_sdr: Callable = sk.level_for_sdr,
) -> lab.View:
    def severity_at(x: np.ndarray, level: float) -> tuple[float, float]:
        y = np.clip(x, -level, level)
        return float(measure(x, y)), 100 * clipped_share(x, y)

    sounds = {role: lab.sound(role) for role in _CAST}
    fig, (by_level, by_share) = lab.figure(1, 2, height=2.7, sharey=True)
    levels = np.linspace(0.01, 0.95, 32)
    clips, table = {}, []
    for (role, sound), dashes in zip(sounds.items(), ["-", "--", "-.", ":"], strict=True):
        x = sound.x
        tau = level if same == "level" else float(level_for_sdr(x, sdr))
        clips[role] = sk.clip(x, level=tau)
        curve = np.array([severity_at(x, each) for each in levels])
        ratio, percent = severity_at(x, tau)
        (line,) = by_level.plot(levels, curve[:, 0], dashes, label=role)
        by_share.plot(curve[:, 1], curve[:, 0], dashes)
        by_level.plot(tau, ratio, "o", color=line.get_color())
        by_share.plot(percent, ratio, "o", color=line.get_color())
        table.append({"Sound": role, "τ": f"{tau:.2f}", "Clipped (%)": percent, "SDR (dB)": ratio})
    by_level.set(xlabel="Clipping level τ", ylabel="SDR (dB)", ylim=(0, 45), xlim=(0, 1))
    by_share.set(xlabel="Clipped samples (%)", xlim=(0, 100))
    by_level.legend(loc="upper left")
    spread = float(np.ptp([row["SDR (dB)"] for row in table]))
    return lab.View(
        figure=fig,
        clips=clips,
        credit="; ".join(sound.credit for sound in sounds.values()),
        table=table,
        values={"spread": spread},
    )


@takes(measure=number(), level_for_sdr=number())
def severity(measure: Callable = sk.sdr, level_for_sdr: Callable = sk.level_for_sdr) -> lab.Live:
    return lab.Live(
        severity_view,
        measure=measure,
        level_for_sdr=level_for_sdr,
        same=lab.menu("Clip all to the same", ["level", "SDR"]),
        level=lab.slider("…that level", 0.05, 0.7, 0.5, step=0.05),
        sdr=lab.slider("…or that SDR (dB)", 1, 30, 10),
    )


@lab.calm
@takes(clip=like(real=True))
def tones_figure(clip: Callable = _clip) -> Figure:
    """One sine and two sines, clipped: harmonics, then intermodulation."""
    sr = 16000
    t = np.arange(sr) / sr
    one = np.sin(2 * np.pi * 250 * t)
    two = (one + np.sin(2 * np.pi * 400 * t)) / 2
    fig, axes = lab.figure(2, 2, height=4.2, width_ratios=[2, 3])
    for (left, right), x, title in zip(axes, [one, two], ["250 Hz", "250 + 400 Hz"], strict=True):
        y = clip(x, 0.5)
        lab.waveform(left, {"Clean": x, "Clipped": y}, sr, stop=0.012, level=0.5, title=title)
        lab.spectrum(right, {"Clipped": y, "Clean": x}, sr, frame_ms=500)
        right.set(xlim=(0, 3), ylim=(-65, 5))
    return fig
