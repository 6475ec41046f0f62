"""Sparse and dense sounds, the many representations of a signal, and its one analysis."""

import numpy as np
from matplotlib.figure import Figure

from sparsekit import lab, steps
from sparsekit.lab.course.lesson03.geometry import plane_frame, stft
from sparsekit.lab.course.lesson03.widgets import COLOURS


def music_and_noise(share: float) -> lab.View:
    """Both, beside what is left with this share of each frame's coefficients."""
    music = lab.sound("music", seconds=3)
    noise = np.random.default_rng(0).normal(0, music.x.std() / 2, len(music.x))
    gabor, kept = stft(len(noise)), {}
    clips: dict[str, np.ndarray] = {}
    for name, x in {"Music": music.x, "Noise": noise}.items():
        z = gabor.analyse(x)
        largest = steps.keep_largest(z, round(share * z.shape[-1]))
        clips |= {name: x, f"{name} from {share:.0%}": gabor.synthesise(largest)}
        kept[name] = np.sum(np.abs(largest) ** 2) / np.sum(np.abs(z) ** 2)
    text = "What is kept holds {Music:.0%} of the music's energy, and {Noise:.0%} of the noise's."
    return lab.View(clips=clips, text=text.format(**kept), credit=music.credit, values=kept)


def representations() -> Figure:
    """All z with Dz = x for three atoms in the plane and x = d₀, with their norms."""
    analysis = plane_frame(3)
    t = np.linspace(-0.9, 0.9, 181)
    z = analysis @ analysis[0] + t[:, None]
    fig, (entries, norms) = lab.figure(1, 2, height=3)
    entries.plot(t, z[:, 0], color=lab.PALETTE[1], label="$z_0$")
    entries.plot(t, z[:, 1], "--", color=lab.PALETTE[3], label="$z_1 = z_2$")
    entries.axhline(0, color=lab.COLOURS["guide"], linewidth=0.8)
    entries.set(title="Every t gives the same signal", xlabel="t", ylabel="Coefficient")
    norms.plot(t, np.abs(z).sum(axis=1), color=lab.COLOURS["clean"], label=r"$\|z\|_1$")
    norms.plot(t, np.linalg.norm(z, axis=1), ":", color=lab.COLOURS["clean"], label=r"$\|z\|_2$")
    norms.set(title="The shortest is not the sparsest", xlabel="t", ylabel="Norm", ylim=(0, 3))
    for ax in (entries, norms):
        ax.axvline(0, color=COLOURS["Analysis"], linewidth=1)
        ax.axvline(1 / 3, color=COLOURS["Synthesis"], linewidth=1)
        place = {"transform": ax.get_xaxis_transform(), "fontsize": 9}
        ax.text(-0.02, 0.04, "z = Ax", color=COLOURS["Analysis"], ha="right", **place)
        ax.text(0.36, 0.04, "z = (1, 0, 0)", color=COLOURS["Synthesis"], **place)
    entries.legend(loc="upper left")
    norms.legend(loc="upper left", bbox_to_anchor=(0.2, 1))
    return fig


recipes = representations  # as released lessons call it


def smearing() -> Figure:
    """Two atoms, and the analysis of the signal that they make, as R grows."""
    length = 32
    fig, axes = lab.figure(1, 3, height=2.8, sharey=True)
    for ax, redundancy in zip(axes, (1, 2, 4), strict=True):
        size = redundancy * length
        z = np.zeros(size)
        z[[5 * redundancy, 11 * redundancy]] = 1, 0.6
        analysed = np.abs(np.fft.fft(np.fft.ifft(z)[:length], size))
        cycles = np.arange(size) / redundancy
        ax.vlines(cycles, 0, analysed, color=COLOURS["Analysis"], linewidth=1)
        ax.plot(cycles, analysed, ".", color=COLOURS["Analysis"], label="Analysis, |ADz|")
        style = {"color": COLOURS["Synthesis"], "fillstyle": "none", "markeredgewidth": 1.5}
        ax.plot(cycles[z > 0], z[z > 0], "s", markersize=8, label="Synthesis, z", **style)
        count = np.sum(analysed > 1e-9)
        ax.set(title=f"R = {redundancy}: {count} of {size} are not zero", xlim=(0, 16))
        ax.set_xlabel("Frequency (cycles a frame)")
    axes[0].set(ylabel="Magnitude", ylim=(-0.03, 1.1))
    axes[2].legend(loc="upper right")
    return fig
