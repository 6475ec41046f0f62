"""Keeping the largest coefficients, and what the frame, window, overlap and redundancy change."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like, shaped
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import colour_bar, decibels, draw_coefficients
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson02.figures import FRAMES

_FRAME_MS = (4, 8, 16, 32, 64, 128, 256, 512, 1024)
_CAST = ("tonal", "speech", "percussive")
_WINDOWS = ("rectangular", "hamming", "hann", "blackman")
_PER_SECOND = 500  # coefficients kept when frame lengths are compared


def largest_view(*, role: str, k: int, keep_largest: Callable = steps.keep_largest) -> lab.View:
    sound = _white_noise() if role == "white noise" else lab.sound(role)
    x, sr = sound.x, sound.sr
    gabor = _gabor(len(x), 1024)
    z = gabor.analyse(x)
    kept = np.array([keep_largest(frame, k) for frame in z])
    approximation = gabor.synthesise(kept)

    fig, (one, before, after) = lab.figure(1, 3, height=3.1)
    n = int(gabor.dft.norm(z, axis=1).argmax())
    kilohertz = np.linspace(0, sr / 2000, gabor.dft.bins)
    level, is_kept = decibels(z[n] / np.abs(z[n]).max()), kept[n] != 0
    one.plot(kilohertz, level, color=lab.COLOURS["guide"], linewidth=0.7, label="All")
    one.plot(kilohertz[is_kept], level[is_kept], ".", markersize=4, label="Kept")
    one.set(title="The loudest frame", xlabel="Frequency (kHz)", ylabel="Level (dB re largest)")
    one.set(ylim=(-90, 18), xlim=(-0.15, sr / 2000))
    one.legend(loc="upper right", ncols=2)
    draw_coefficients(before, z, gabor, sr, "All coefficients")
    colour_bar(after, draw_coefficients(after, kept, gabor, sr, f"{k} in each frame"))
    after.set(ylabel="", yticklabels=[])
    sdr = sk.sdr(x, approximation)
    verdict = "nothing is lost" if k >= gabor.dft.bins else f"the SDR is {sdr:.1f} dB"
    return lab.View(
        figure=fig,
        clips={"Clean": x, "Kept": approximation, "Difference": x - approximation},
        sr=sr,
        credit=sound.credit,
        text=f"With {k} of {gabor.dft.bins} coefficients ({k / gabor.dft.bins:.1%}), {verdict}.",
        values={"sdr": sdr},
    )


@takes(keep_largest=like())
def largest(keep_largest: Callable = steps.keep_largest) -> lab.Live:
    counts = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 513)
    return lab.Live(
        largest_view,
        keep_largest=keep_largest,
        role=lab.sound_menu("music", "speech", "percussive", "melody", "white noise"),
        k=notched_slider("Coefficients kept, k", counts, 32),
    )


def frame_length_view(*, role: str, frame_ms: int, cut_frames: Callable = steps.frame) -> lab.View:
    sound = lab.sound(role)
    gabor, kept = _on_a_budget(sound, frame_ms, cut_frames)
    approximation = gabor.synthesise(kept)
    curves = {each: _sdr_by_frame_length(each, cut_frames) for each in _CAST}

    fig, (scores, picture) = lab.figure(1, 2, height=3.2)
    for (each, curve), dashes in zip(curves.items(), ["-", "--", "-."], strict=True):
        (line,) = scores.semilogx(list(curve), list(curve.values()), dashes, label=each)
        if each == role:
            scores.plot(frame_ms, curve[frame_ms], "o", color=line.get_color(), markersize=8)
    scores.set_xticks(_FRAME_MS, map(str, _FRAME_MS))
    scores.minorticks_off()
    scores.set(xlabel="Frame length (ms)", ylabel="SDR (dB)")
    scores.set_title(f"Keeping {_PER_SECOND} coefficients a second")
    scores.legend(loc="lower right")
    image = draw_coefficients(picture, kept, gabor, sound.sr, "Where they are spent", up_to_khz=3)
    colour_bar(picture, image)
    return lab.View(
        figure=fig,
        clips={"Clean": sound.x, "Kept": approximation, "Difference": sound.x - approximation},
        sr=sound.sr,
        credit=sound.credit,
        text=f"Frames of {frame_ms} ms have bins {1000 / frame_ms:.3g} Hz apart. "
        f"SDR: {curves[role][frame_ms]:.1f} dB.",
        values={"curves": curves},
    )


@takes(cut_frames=FRAMES)
def frame_length(cut_frames: Callable = steps.frame) -> lab.Live:
    length = notched_slider("Frame length (ms)", _FRAME_MS, 64)
    return lab.Live(
        frame_length_view, cut_frames=cut_frames, role=lab.sound_menu(*_CAST), frame_ms=length
    )


def leakage_view(*, window: str, cycles: float, own_window: Callable | None = None) -> lab.View:
    length, fine = 64, 16
    shape = (
        own_window(length)
        if own_window and window == "yours"
        else steps.make_window(window, length)
    )
    frame = shape * np.cos(2 * np.pi * cycles * np.arange(length) / length)
    between = np.abs(np.fft.rfft(frame, fine * length))
    level = decibels(between / (between.max() or 1))
    on_bins = level[::fine]

    fig, (left, right) = lab.figure(1, 2, height=2.9)
    left.plot(np.tile(frame, 2), color=lab.COLOURS["guide"], linewidth=1)
    left.plot(frame, ".-", linewidth=1, markersize=4)
    left.plot(shape, ":", color=lab.COLOURS["clean"], linewidth=1)
    left.plot([length - 1, length], frame[[-1, 0]], color=lab.COLOURS["damaged"], linewidth=2.5)
    left.set(title="The frame, and the repeat that the DFT assumes", ylim=(-1.1, 1.1))
    left.set(xlabel="Sample", ylabel="Amplitude")
    right.plot(np.arange(len(level)) / fine, level, color="#aaaaaa", linewidth=0.8)
    right.plot(on_bins, "o", markersize=4, color=lab.PALETTE[0])
    right.set(title="Its DFT samples the grey curve", xlabel="Bin", ylabel="Level (dB)")
    right.set_ylim(-80, 5)
    count = int(np.sum(on_bins > on_bins.max() - 35))
    text = f"Coefficients within 35 dB of the largest: {count} of {len(on_bins)}."
    return lab.View(figure=fig, text=text, values={"count": count})


@takes(own_window=shaped(lambda L: (L,), "have L samples", real=True))
def leakage(own_window: Callable | None = None) -> lab.Live:
    """``own_window(L)`` heads the menu, as "yours"."""
    return lab.Live(
        leakage_view,
        own_window=own_window,
        window=lab.menu("Window", ("yours", *_WINDOWS) if own_window else _WINDOWS),
        cycles=lab.slider("Cycles in the frame", 4.0, 5.0, 4.5, step=0.05),
    )


def overlap_view(
    *, window: str, overlap: int, overlap_add: Callable = steps.overlap_add
) -> lab.View:
    sound = lab.sound("tonal")
    x, sr, length = sound.x, sound.sr, 1024
    shape, hop = steps.make_window(window, length), length * (100 - overlap) // 100
    fig, (cover, picture) = lab.figure(1, 2, height=3)
    total = np.zeros(5 * length)
    for start in range(0, 4 * length + 1, hop):
        total[start : start + length] += shape**2
        times = 1000 * (start - length + np.arange(-1, length + 1)) / sr
        cover.fill_between(times, np.pad(shape**2, 1), alpha=0.3, linewidth=0)
    times = 1000 * (np.arange(len(total)) - length) / sr
    cover.plot(times, total, color=lab.COLOURS["clean"])
    cover.set(title="Squared windows and their sum", xlabel="Time (ms)", ylabel="Weight")
    cover.set(xlim=(0, 3000 * length / sr), ylim=(0, 1.15 * total.max()))
    if total[length:-length].min() < 1e-12:
        picture.set_axis_off()
        text = "The sum touches zero: some samples are in no frame, so nothing can bring them back."
        return lab.View(figure=fig, text=text)

    dft = steps.DFT(length, 1)
    z = steps.keep_largest(dft.analyse(steps.frame(x, shape, hop)), 32)
    rebuilt = overlap_add(dft.synthesise(z), shape, hop, len(x))
    lab.spectrograms([picture], {"From 32 coefficients a frame": rebuilt}, sr, frame_ms=16)
    # The kept coefficients lie low, so what is found high up was made at the seams.
    tapered = np.abs(np.fft.rfft(rebuilt * np.hanning(len(x)))) ** 2
    high = 10 * np.log10(tapered[len(tapered) * 3 // 4 :].sum() / tapered.sum())
    sdr = sk.sdr(x, rebuilt)
    return lab.View(
        figure=fig,
        clips={"Rebuilt": rebuilt, "Clean": x},
        sr=sr,
        credit=sound.credit,
        text=f"SDR: {sdr:.1f} dB. Share of the energy above 6 kHz: {high:.0f} dB.".replace(
            "-", "−"
        ),
        values={"sdr": sdr, "high": high},
    )


@takes(overlap_add=shaped(lambda *given: (given[3],), "have n_samples samples", real=True))
def overlap(overlap_add: Callable = steps.overlap_add) -> lab.Live:
    share = notched_slider("Overlap (%)", (0, 25, 50, 75), 0)
    return lab.Live(
        overlap_view,
        overlap_add=overlap_add,
        window=lab.menu("Window", _WINDOWS[:3]),
        overlap=share,
    )


def _dft_matrix(length: int, redundancy: int) -> np.ndarray:
    return np.fft.fft(np.eye(length), redundancy * length, axis=0, norm="ortho")


def redundancy_view(
    *, redundancy: int, cycles: float, dft_matrix: Callable = _dft_matrix
) -> lab.View:
    length = 16
    size = redundancy * length
    analysis = np.asarray(dft_matrix(length, redundancy))
    tone = np.exp(2j * np.pi * cycles * np.arange(length) / length) / np.sqrt(length)
    match = redundancy * np.abs(analysis @ tone) ** 2  # an atom has energy 1/R
    between = np.abs(np.fft.fft(tone, 32 * length)) ** 2 / length

    fig, (grid, *squares) = lab.figure(1, 3, height=2.9, width_ratios=[1.7, 1, 1])
    grid.plot(np.arange(len(between)) / 32, 100 * between, color="#cccccc", linewidth=1)
    grid.vlines(np.arange(size) / redundancy, 0, 100 * match, linewidth=1)
    grid.plot(np.arange(size) / redundancy, 100 * match, "o", markersize=4)
    grid.set(title="How much of the tone one atom explains", xlim=(1.5, 7.5), ylim=(-3, 105))
    grid.set(xlabel="Frequency of the atom (cycles a frame)", ylabel="Energy (%)")
    products = {
        ("$|A^H A|$", "Sample"): analysis.conj().T @ analysis,
        ("$|A A^H|$", "Coefficient"): analysis @ analysis.conj().T,
    }
    for ax, ((title, index), product) in zip(squares, products.items(), strict=True):
        image = ax.imshow(np.abs(product), cmap="Blues", vmin=0, vmax=1)
        ax.set(title=title, xlabel=index, ylabel=index)
        ax.locator_params(integer=True, nbins=4)
    fig.colorbar(image, cax=ax.inset_axes((1.05, 0, 0.06, 1))).ax.tick_params(labelsize=8.5)
    text = f"{length} samples, {size} coefficients. The best atom explains {match.max():.0%}."
    return lab.View(figure=fig, text=text, values={"best": match.max()})


@takes(dft_matrix=shaped(lambda L, R: (R * L, L), "have a row for each coefficient"))
def redundancy(dft_matrix: Callable = _dft_matrix) -> lab.Live:
    return lab.Live(
        redundancy_view,
        dft_matrix=dft_matrix,
        redundancy=notched_slider("Redundancy R", (1, 2, 4, 8), 2),
        cycles=lab.slider("Cycles in the frame", 4.0, 5.0, 4.25, step=0.025),
    )


def _white_noise() -> lab.Sound:
    noise = np.random.default_rng(0).normal(0, 0.1, 32000)
    return lab.Sound(noise, 16000, "white noise", "Gaussian white noise")


def _gabor(n_samples: int, length: int) -> steps.GaborFrame:
    return steps.GaborFrame(n_samples, steps.make_window("sqrt-hann", length), length // 2)


def _on_a_budget(
    sound: lab.Sound, frame_ms: int, cut_frames: Callable
) -> tuple[steps.GaborFrame, np.ndarray]:
    """The largest coefficients of the whole excerpt, equally many at every frame length."""
    gabor = _gabor(len(sound.x), frame_ms * sound.sr // 1000)
    z = gabor.dft.analyse(cut_frames(sound.x, gabor.window, gabor.hop))
    budget = _PER_SECOND * len(sound.x) // sound.sr
    return gabor, steps.keep_largest(z.ravel(), budget).reshape(z.shape)


@lru_cache(maxsize=8)
def _sdr_by_frame_length(role: str, cut_frames: Callable) -> dict[int, float]:
    sound = lab.sound(role)
    trials = {frame_ms: _on_a_budget(sound, frame_ms, cut_frames) for frame_ms in _FRAME_MS}
    return {ms: sk.sdr(sound.x, gabor.synthesise(z)) for ms, (gabor, z) in trials.items()}
