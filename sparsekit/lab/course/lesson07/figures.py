"""What surrounds a strong coefficient, the stock patterns, and pre-echo."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import shaped
from sparsekit.lab._readers_code import takes

_REACH = 8
_INK = LinearSegmentedColormap.from_list("ink", ["white", lab.PALETTE[0]])


def gabor_frame(n_samples: int, length: int = 1024) -> steps.GaborFrame:
    """The lesson's transform: a Hann window, 75 % overlap and no zero padding."""
    return steps.GaborFrame(n_samples, steps.make_window("hann", length), length // 4)


def notes_from_drums() -> lab.View:
    """A mixture, split by where each coefficient has more energy: beside it, or above and below."""
    notes, drums = lab.sound("tonal", seconds=3), lab.sound("percussive", seconds=3)
    mix, gabor = (notes.x + drums.x) / 2, gabor_frame(len(notes.x))
    z, line = gabor.analyse(mix), np.ones((2 * _REACH + 1, 1))
    beside, above = (steps.neighbourhood_energy(z, pattern) for pattern in (line, line.T))
    lasting = gabor.synthesise(z * beside**2 / (beside**2 + above**2 + 1e-30))
    return lab.View(
        clips={"Mixture": mix, "More beside": lasting, "More above and below": mix - lasting},
        credit=f"{notes.credit}; {drums.credit}",
        values={
            "notes": sk.sdr_gain(notes.x / 2, mix, lasting),
            "drums": sk.sdr_gain(drums.x / 2, mix, mix - lasting),
        },
    )


def shrink_once(
    y: np.ndarray, sigma: float, pattern: np.ndarray, strength: float = 2, length: int = 1024
) -> np.ndarray:
    """One pass of PEW, with μ² at ``strength`` times the noise's mean energy under the pattern."""
    gabor = gabor_frame(len(y), length)
    noise = steps.noise_power(sigma, gabor.window, gabor.dft)
    mu = np.sqrt(strength * np.sum(pattern**2) * noise)
    return gabor.synthesise(steps.persistent_empirical_wiener(gabor.analyse(y), mu, pattern))


def surroundings(x: np.ndarray) -> np.ndarray:
    """The mean level around the strongest 5 % of the coefficients from 1 to 7 kHz, in dB.

    The result is indexed [frame, bin], and is 0 in its middle.
    """
    return _average_patch(_levels(x))


def _levels(x: np.ndarray) -> np.ndarray:
    return 20 * np.log10(np.abs(gabor_frame(len(x)).analyse(x)[3:-3, 64:448]) + 1e-9)


def _average_patch(level: np.ndarray) -> np.ndarray:
    patches = sliding_window_view(level, (2 * _REACH + 1, 2 * _REACH + 1))
    centres = patches[..., _REACH, _REACH]
    mean = patches[centres >= np.quantile(centres, 0.95)].mean(axis=0)
    return mean - mean[_REACH, _REACH]


@lab.calm
@takes(average_patch=shaped(lambda *_: (None, None), "be a square patch", real=True))
def surroundings_view(average_patch: Callable = _average_patch) -> lab.View:
    """Three spectrograms, each above the average patch around its strong coefficients."""
    tonal, percussive = lab.sound("tonal"), lab.sound("percussive")
    noise = np.random.default_rng(0).normal(0, 0.05, len(tonal.x))
    signals = {"Tonal": tonal.x, "Percussive": percussive.x, "White noise": noise}
    fig, (top, bottom) = lab.figure(2, 3, height=4.8)
    lab.spectrograms(top, signals, tonal.sr, frame_ms=64)
    leaning = {}
    for ax, (name, signal) in zip(bottom, signals.items(), strict=True):
        patch = average_patch(_levels(signal))
        reach = len(patch) // 2
        far = np.abs(np.arange(-reach, reach + 1)) >= 0.75 * reach
        leaning[name] = float(patch[far, reach].mean() - patch[reach, far].mean())
        edges = np.arange(-reach - 0.5, reach + 1)
        mesh = ax.pcolormesh(edges, edges, patch.T, vmin=-24, vmax=0, cmap="viridis")
        ax.set(xlabel="Frames away", xticks=[-reach, 0, reach], yticks=[-reach, 0, reach])
    bottom[0].set_ylabel("Bins away")
    bar = fig.colorbar(mesh, cax=bottom[-1].inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("Level against the centre (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)
    return lab.View(figure=fig, values=leaning)


def draw_pattern(ax: Axes, pattern: np.ndarray, size: int) -> None:
    """Γ on a square of cells, turned like a spectrogram, with a dot on the middle."""
    cells = np.pad(pattern, [((size - side) // 2,) * 2 for side in pattern.shape])
    edges = np.arange(size + 1) - size / 2
    ax.pcolormesh(edges, edges, cells.T, cmap=_INK, vmin=0, edgecolors="#dddddd", linewidth=0.5)
    ax.plot(0, 0, "o", color="white", markeredgecolor="#333333", markersize=4)
    ticks = [-(size // 2), 0, size // 2]
    ax.set(aspect="equal", xticks=ticks, yticks=ticks, xlabel="Frames")


def stock_figure() -> Figure:
    """The six patterns for music."""
    fig, axes = lab.figure(1, 6, height=2, sharey=True)
    for ax, (name, pattern) in zip(axes, steps.make_patterns("music").items(), strict=True):
        draw_pattern(ax, pattern, 5)
        ax.set_title(name)
    axes[0].set_ylabel("Bins")
    return fig


@lab.calm
def pre_echo_view(both: np.ndarray | None = None, past: np.ndarray | None = None) -> lab.View:
    """A burst in noise, shrunk with neighbours on both sides and in the past alone."""
    sr, onset, sigma = 16000, 0.3, 0.03
    t = np.arange(round(0.8 * sr)) / sr - onset
    rng = np.random.default_rng(0)
    x = 0.3 * rng.standard_normal(len(t)) * (t >= 0) * np.exp(-np.abs(t) / 0.05)
    y = x + sigma * rng.standard_normal(len(t))
    stock = steps.make_patterns(21)
    clips = {"Clean": x, "Noisy": y}
    for own, name, label in [(both, "tonal", "Past and future"), (past, "pre-echo", "Past only")]:
        pattern = steps.as_pattern(stock[name] if own is None else own)
        clips[label] = shrink_once(y, sigma, pattern, strength=3, length=512)
    fig, axes = lab.figure(1, 3, height=2.6, sharey=True)
    colours = [lab.COLOURS["damaged"], lab.COLOURS["restored"], lab.COLOURS["restored"]]
    for ax, label, colour in zip(axes, list(clips)[1:], colours, strict=True):
        ax.plot(1000 * t, clips[label], color=colour, linewidth=0.4)
        ax.set(title=label, xlabel="Time from the attack (ms)", xlim=(-200, 300), ylim=(-0.4, 0.4))
    axes[0].set_ylabel("Amplitude")
    before = (t > -0.06) & (t < -0.02)
    left = {k: np.sum(clips[k][before] ** 2) / np.sum(y[before] ** 2) for k in list(clips)[2:]}
    text = "Of the noise's energy 60 to 20 ms before the attack, {:.0%} and {:.0%} are left."
    return lab.View(figure=fig, clips=clips, sr=sr, text=text.format(*left.values()), values=left)
