"""Mistreating a recording after it clipped, and watching the damage being found."""

from collections.abc import Callable
from functools import cache

import numpy as np
import soxr
from matplotlib.figure import Figure
from scipy.ndimage import uniform_filter
from scipy.signal import istft, stft

import sparsekit as sk
from sparsekit import lab
from sparsekit.audio import mishaps
from sparsekit.lab._contracts import like, number, shaped
from sparsekit.lab._readers_code import takes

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
    "AAC, clipped again",
    "Faded out",
    "Low cut at 80 Hz",
    "Soft knee instead",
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
        "AAC, clipped again": lambda: (
            x,
            sk.clip(recording(role, "Coded as AAC")[1], level=tau),
            sr,
        ),
        "Faded out": lambda: (mishaps.fade(x), mishaps.fade(y), sr),
        "Low cut at 80 Hz": lambda: (mishaps.low_cut(x, sr), mishaps.low_cut(y, sr), sr),
        "Soft knee instead": lambda: (x, mishaps.soft_clip(x, level=tau), sr),
        "Limited instead": lambda: (x, mishaps.limit(x, sr, level=tau), sr),
        "Wrapped around instead": lambda: (x, mishaps.wrap_around(x, level=tau), sr),
    }
    return makers[kind]()


def finding_view(
    *, role: str, kind: str, dwell: Callable | None = None, progress: Callable | None = None
) -> lab.View:
    x, y, sr = recording(role, kind)
    found = sk.find_clipping(y, sr, unwrap=True)
    restored = sk.declip(y, sr, clipping=found, quick=True, progress=progress or False).audio
    fig, axes = lab.figure("AA;BC", height=3.7, width_ratios=[3, 1.3])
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
    title = "Histogram" if dwell is None else f"Dwell ratio {dwell(y):.1f}"
    axes["C"].set(title=title, xlabel="Samples", ylabel="Amplitude")
    axes["C"].margins(x=1.0)  # room for the legend
    axes["C"].legend(loc="center right")
    values = {"found": found.found, "gain": sk.sdr_gain(x, y, restored)}
    return lab.View(
        figure=fig,
        clips=signals,
        sr=sr,
        credit=lab.sound(role).credit,
        text=f"{found}\nΔSDR: {values['gain']:.1f} dB.",
        values=values,
    )


@takes(dwell=number())
def finding(dwell: Callable | None = None) -> lab.Live:
    role = lab.sound_menu("music", "tonal", "percussive", "speech")
    kind = lab.menu("Recording", KINDS, "Coded as MP3")
    return lab.Live(finding_view, dwell=dwell, role=role, kind=kind)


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


def trust_view(
    *, percent: int, mark: Callable | None = None, progress: Callable | None = None
) -> lab.View:
    x, y, sr = recording("music", "Coded as MP3")
    level = percent / 100 * float(np.abs(y).max())
    damage = {"level": level} if mark is None else {"mask": mark(y, percent / 100)}
    r = sk.declip(y, sr, quick=True, progress=progress or False, **damage)
    assert r.clipping is not None
    clipped, marked = np.abs(x) >= sk.level_for_sdr(x, 10), r.clipping.mask
    signals = {"Clean": x, "Damaged": y, "Restored": r.audio}
    fig, ax = lab.figure(height=3)
    start = max(0, int(np.abs(x).argmax()) - 200)
    near = np.arange(start, min(start + 400, len(x)))
    lab.waveform(
        ax, signals, sr, start=start / sr, stop=near[-1] / sr, title="Dots: marked samples"
    )
    ax.plot(near[marked[near]] / sr, y[near][marked[near]], ".", color="black", markersize=3)
    gain = sk.sdr_gain(x, y, r.audio)
    text = (
        f"Marked: {100 * marked[clipped].mean():.0f} % of the clipped samples and "
        f"{100 * marked[~clipped].mean():.0f} % of the sound ones. ΔSDR: {gain:.1f} dB."
    )
    credit = lab.sound("music").credit
    return lab.View(
        figure=fig, clips=signals, sr=sr, credit=credit, text=text, values={"gain": gain}
    )


@takes(mark=like(real=True))
def trust(mark: Callable | None = None) -> lab.Live:
    percent = lab.slider("Level (% of peak)", 20, 100, 98, step=2)
    return lab.Live(trust_view, mark=mark, percent=percent)


def _undo_low_cut(y: np.ndarray, sr: int, hertz: float) -> np.ndarray:
    return y + np.tan(np.pi * hertz / sr) * (2 * np.cumsum(y) - y)


def tilt_view(*, hertz: int, undo: Callable = _undo_low_cut) -> lab.View:
    """A low cut undone on trial, and how many level steps each trial leaves."""
    _, y, sr = recording("music", "Low cut at 80 Hz")
    y = y.astype(float)

    def flat(corner: float) -> float:
        return 100 * np.mean(np.abs(np.diff(undo(y, sr, corner))) < 1e-3 * np.abs(y).max())

    fig, (wave, scores) = lab.figure(1, 2, height=3, width_ratios=[2, 1])
    start = max(0, np.abs(recording("music", "Clipped only")[0]).argmax() / sr - 0.012)
    signals = {"Damaged": y, "Restored": undo(y, sr, hertz)}
    lab.waveform(wave, signals, sr, start=start, stop=start + 0.024, title="A loud moment")
    corners, share = np.arange(0, 161, 5), flat(hertz)
    scores.plot(corners, [flat(corner) for corner in corners.tolist()], color=lab.PALETTE[0])
    scores.plot(hertz, share, "o", color="black")
    scores.set(title="Every trial", xlabel="Trial corner (Hz)", ylabel="Flat steps (%)")
    text = f"{share:.1f} % of the steps from one sample to the next are flat."
    return lab.View(figure=fig, text=text, values={"flat": share})


@takes(undo=like(real=True))
def tilt(undo: Callable = _undo_low_cut) -> lab.Live:
    return lab.Live(tilt_view, undo=undo, hertz=lab.slider("Trial corner (Hz)", 0, 160, 20, step=5))


def noise_view(
    *, role: str, colour: str, snr: int, coloured: bool, floor: Callable | None = None
) -> lab.View:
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
        "Library": (assumed.bin_power(gabor.window, sr)[0], "black"),
    }
    if floor is not None:
        curves["Yours"] = floor(np.abs(gabor.analyse(y)) ** 2), lab.PALETTE[3]
    fig, ax = lab.figure(height=3.2)
    hertz = np.fft.rfftfreq(2048, 1 / sr)
    for label, (power, shade) in curves.items():
        decibels = 10 * np.log10(power[3:] / np.mean(gabor.window**2) + 1e-12)
        ax.semilogx(hertz[3:], decibels, color=shade, label=label, linewidth=1.1)
    ax.set(xlabel="Frequency (Hz)", ylabel="Level (dB)", xlim=(hertz[3], sr / 2))
    ax.legend(loc="upper right", ncols=4)
    gain = sk.sdr_gain(x, y, restored)
    return lab.View(
        figure=fig,
        clips={"Clean": x, "Noisy": y, "Restored": restored, "Removed": y - restored},
        sr=sr,
        credit=sound.credit,
        text=f"{found} The true σ is {noise.std():.3g}. ΔSDR: {gain:.1f} dB.",
        values={"gain": gain},
    )


@takes(floor=shaped(lambda P: P.shape[1:], "have one power for each bin", real=True))
def noise(floor: Callable | None = None) -> lab.Live:
    return lab.Live(
        noise_view,
        floor=floor,
        role=lab.sound_menu("speech", "music", "tonal", "percussive"),
        colour=lab.menu("Noise", mishaps.NOISE_COLOURS, "pink"),
        snr=lab.slider("SNR (dB)", -5, 40, 5),
        coloured=lab.toggle("A level per frequency", True),
    )


@cache
def _in_a_room(role: str, room: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The clean sound, the noise, and what blind `auto` makes of their sum."""
    sound = lab.sound(role, seconds=6)
    x, sr = sound.x, sound.sr
    noise = mishaps.coloured_noise("pink", len(x), sr, seed=0)
    if room == "swelling":
        noise = mishaps.fade(noise, decibels=12)
    noise = (room != "none") * sk.sigma_for_snr(x, 5) * noise / noise.std()
    return x, noise, sk.denoise(x + noise, sr, progress=False).audio


def room_view(*, role: str, room: str, evidence: bool, follow: Callable | None = None) -> lab.View:
    """Noise followed over time, and removed by one plain gain for each coefficient."""
    sound = lab.sound(role, seconds=6)
    x, noise, auto = _in_a_room(role, room)
    y, sr, length = x + noise, sound.sr, sound.sr // 10
    _, times, z = stft(y, sr, nperseg=length, boundary="even")
    power = np.abs(z.T) ** 2 + 1e-20
    if follow is None:
        window = sk.steps.make_window("hann", length)
        found = sk.estimate_noise(y, sr, follow=evidence)
        estimate = found.bin_power(window, sr, times=times)[0] * length / np.sum(window) ** 2
    else:
        estimate = follow(power, evidence)
    estimate = np.broadcast_to(estimate, power.shape)
    gains = np.maximum(1 - 2 * estimate / uniform_filter(power, 3).clip(1e-20), 10 ** (-15 / 20))
    restored = istft(z * gains.T, sr, nperseg=length)[1][: len(y)]

    curves = {"Recording": (power, lab.COLOURS["damaged"]), "Estimate": (estimate, "black")}
    if room != "none":
        true = np.abs(stft(noise, sr, nperseg=length, boundary="even")[2].T) ** 2
        curves["True noise"] = true, lab.PALETTE[2]
    fig, ax = lab.figure(height=3)
    for label, (curve, colour) in curves.items():
        level = 10 * np.log10(curve[:-2, 10:400].sum(axis=1) + 1e-12)
        ax.plot(times[:-2], level, color=colour, label=label, linewidth=1.2)
    ax.set(xlabel="Time (s)", ylabel="Level, 0.1 to 4 kHz (dB)")
    ax.margins(y=0.2)
    ax.legend(loc="upper right", ncols=3)
    signals = {"Recording": y, "Restored": restored, "auto": auto}
    values = {name: min(sk.sdr(x, signal), 99.0) for name, signal in signals.items()}
    text = "SDR (99 dB at most): " + ", ".join(f"{k} {v:.1f} dB" for k, v in values.items())
    clips = {"Clean": x, **signals, "Removed": y - restored}
    return lab.View(figure=fig, clips=clips, sr=sr, credit=sound.credit, text=text, values=values)


@takes(follow=like(real=True))
def room(follow: Callable | None = None) -> lab.Live:
    return lab.Live(
        room_view,
        follow=follow,
        role=lab.sound_menu("speech", "music", "tonal", "melody"),
        room=lab.menu("Noise", ("swelling", "steady", "none")),
        evidence=lab.toggle("Ask for evidence", True),
    )
