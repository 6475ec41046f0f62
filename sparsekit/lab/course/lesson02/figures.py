"""How fast sorted coefficients fall, and sparsity as a guide through the consistent set."""

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._one_frame import decibels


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


def prior() -> lab.View:
    """Walk from the clipped signal through the original and beyond, measuring sparsity."""
    walk = np.linspace(0, 2, 17)
    fig, (shapes, scores) = lab.figure(1, 2, height=3.2)
    curves = {}
    for role, dashes in [("tonal", "-"), ("music", "--"), ("percussive", "-.")]:
        x = lab.sound(role).x
        y = sk.clip(x, sdr=10)
        curve = np.array([_outside_largest(y + t * (x - y)) for t in walk])
        curves[role] = curve - curve[0]
        (line,) = scores.plot(walk, curves[role], dashes, label=role)
        scores.plot(walk[curve.argmin()], curves[role].min(), "o", color=line.get_color())
    scores.axvline(1, color=lab.COLOURS["guide"], linewidth=0.8)
    scores.set(title="Energy outside each frame's 64 largest", xlabel="t")
    scores.set_ylabel("Share (dB re clipped)")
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


def _outside_largest(x: np.ndarray) -> float:
    gabor = steps.GaborFrame(len(x), steps.make_window("hamming", 1024), 256)
    power = np.sort(np.abs(gabor.analyse(x)) ** 2)
    return 10 * np.log10(power[:, :-64].sum() / power.sum())
