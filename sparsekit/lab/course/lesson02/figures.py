"""How fast sorted coefficients fall, framing, and sparsity as a guide to the original."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import number, shaped
from sparsekit.lab._one_frame import decibels
from sparsekit.lab._readers_code import takes

FRAMES = shaped(
    lambda x, window, hop: (len(steps.frame_starts(len(x), len(window), hop)), len(window)),
    "have one row for each frame",
    real=True,
)


def decay() -> lab.View:
    """The same numbers sorted by size, as samples and as DFT coefficients, for music and noise."""
    music = lab.sound("music").x[: 31 * 1024].reshape(-1, 1024).astype(float)
    noise = np.random.default_rng(0).normal(size=music.shape)
    cases = {
        "Music, DFT": (np.fft.fft(music), lab.PALETTE[0], "-"),
        "Music, samples": (music, lab.PALETTE[0], "--"),
        "Noise, DFT": (np.fft.fft(noise), lab.PALETTE[1], "-"),
        "Noise, samples": (noise, lab.PALETTE[1], "--"),
    }
    fig, (sizes, scores) = lab.figure(1, 2, height=3.1)
    percent, at_a_tenth = 100 * np.arange(1024) / 1024, {}
    for label, (numbers, colour, dashes) in cases.items():
        power = np.sort(np.abs(numbers) ** 2)[:, ::-1].mean(axis=0)
        power /= power.mean()
        dropped = np.cumsum(power[::-1])[::-1] / power.sum()
        sizes.plot(percent, decibels(power) / 2, dashes, color=colour, label=label)
        scores.plot(percent, -decibels(dropped) / 2, dashes, color=colour)
        at_a_tenth[label] = -10 * np.log10(dropped[102])
    sizes.set(title="Sorted by size, in frames of 1024", xlabel="Rank (%)")
    sizes.set(ylabel="Power (dB re mean)", ylim=(-45, 28))
    sizes.legend(loc="upper right", ncols=2)
    scores.set(title="Keeping the largest", xlabel="Numbers kept (%)", ylabel="SDR (dB)")
    scores.set(xlim=(0, 50), ylim=(0, 35))
    return lab.View(figure=fig, values=at_a_tenth)


@lab.calm
@takes(cut_frames=FRAMES)
def framing(cut_frames: Callable = steps.frame, length: int = 512, hop: int = 256) -> Figure:
    """A signal, the windows that slide along it, and four of the frames that they cut out."""
    if not (4 <= length <= 4096 and 1 <= hop <= length):
        raise sk.SparsekitError("choose a length from 4 to 4096, and a hop from 1 to the length")
    window, sound = steps.make_window("hamming", length), lab.sound("speech").x
    span, first = length + 3 * hop, -(-length // hop) - 1  # the first frame without padding
    start = int(steps.frame_starts(span, length, hop)[first])
    x = np.roll(sound, span // 2 - np.abs(sound).argmax())[: start + span]
    frames = cut_frames(x, window, hop)[first : first + 4]

    fig, ax = lab.figure(height=4.2)
    ax.plot(x[start:], color=lab.COLOURS["clean"], linewidth=0.8)
    ax.text(-0.02 * span, 0, "signal x", ha="right", va="center")
    for n, frame in enumerate(frames):
        place, row, colour = n * hop + np.arange(length), -2.6 - 1.7 * n, lab.PALETTE[n]
        ax.plot(place, 1.15 * window, color=colour, linewidth=1.2)
        ax.fill_between(place, row - 0.8 * window, row + 0.8 * window, color=colour, alpha=0.12)
        ax.plot(place, row + 0.8 * frame, color=colour, linewidth=0.8)
        ax.vlines(place[0], row, 0, color=colour, linewidth=0.7, linestyle=":")
        name = f"frame n + {n}" if n else "frame n"
        ax.text(-0.02 * span, row, name, ha="right", va="center", color=colour)
    for words, end, height in [
        (f"length L = {length}", length, 1.5),
        (f"hop H = {hop}", hop, -1.6),
    ]:
        ax.annotate("", (0, height), (end, height), arrowprops={"arrowstyle": "<->"})
        ax.text(end + 0.01 * span, height, words, va="center", fontsize=9)
    ax.text(span, 1.5, "the window w, moved on by H each time", ha="right", va="center", fontsize=9)
    ax.text(span, -2.6, "frame = window × signal", ha="right", va="center", fontsize=9)
    ax.set(xlim=(-0.14 * span, 1.02 * span), ylim=(-8.7, 1.9))
    ax.set_axis_off()
    return fig


def _outside_largest(x: np.ndarray) -> float:
    gabor = steps.GaborFrame(len(x), steps.make_window("hamming", 1024), 256)
    power = np.sort(np.abs(gabor.analyse(x)) ** 2)
    return power[:, :-64].sum() / power.sum()


@lab.calm
@takes(measure=number())
def prior(measure: Callable = _outside_largest) -> lab.View:
    """Walk from the clipped signal through the original and beyond, measuring sparsity."""
    walk = np.linspace(0, 2, 17)
    fig, (shapes, scores) = lab.figure(1, 2, height=3.2)
    curves = {}
    for role, dashes in [("tonal", "-"), ("music", "--"), ("percussive", "-.")]:
        x = lab.sound(role).x
        y = sk.clip(x, sdr=10)
        curve = decibels(np.array([measure(y + t * (x - y)) for t in walk])) / 2
        curves[role] = curve - curve[0]
        (line,) = scores.plot(walk, curves[role], dashes, label=role)
        scores.plot(walk[curve.argmin()], curves[role].min(), "o", color=line.get_color())
    scores.axvline(1, color=lab.COLOURS["guide"], linewidth=0.8)
    scores.set(title="The measure along the line: lower is sparser", xlabel="t")
    scores.set_ylabel("Measure (dB re clipped)")
    scores.legend(loc="lower left")

    sound = lab.sound("tonal")
    x, y = sound.x, sk.clip(sound.x, sdr=10)
    peak = np.abs(x).argmax() / sound.sr
    three = {"t = 2": 2 * x - y, "Clean, t = 1": x, "Clipped, t = 0": y}
    lab.waveform(shapes, three, sound.sr, start=peak - 0.004, stop=peak + 0.004, level=y.max())
    shapes.set_title("Three signals with the same recording")
    best = {role: float(walk[curve.argmin()]) for role, curve in curves.items()}
    depth = {role: float(-curve.min()) for role, curve in curves.items()}
    return lab.View(figure=fig, values={"best": best, "depth": depth})
