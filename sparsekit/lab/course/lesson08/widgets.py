"""What the entropy sees, the trial in one block, and the choices along a sound."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

from sparsekit import lab, steps
from sparsekit.lab.course.lesson08.contest import HOP, KEPT, SR, Contest, contest

_SOUNDS = {"tonal, then percussive": "both", "music": "music", "speech": "speech"}
_TASKS = {"denoise (10 dB)": "denoise", "declip (10 dB)": "declip"}


def leftover_view(*, leftover: str, level: int, order: str) -> lab.View:
    """A made-up residual: white noise of power 1, and something that should not be in it."""
    rng = np.random.default_rng(0)
    residual = rng.normal(size=(32, 64, 2)) @ [1, 1j] / np.sqrt(2)
    places: dict = {"a partial": np.s_[:, 20], "one coefficient": np.s_[16, 20]}
    if leftover != "nothing":
        residual[places[leftover]] += 10 ** (level / 20)
    magnitude = np.abs(residual)
    if order == "shuffled":
        magnitude = rng.permutation(magnitude.ravel()).reshape(magnitude.shape)
    elif order == "sorted":
        magnitude = np.sort(magnitude, axis=None).reshape(magnitude.shape)

    fig, (picture, histogram) = lab.figure(1, 2, height=3)
    image = picture.imshow(magnitude.T, origin="lower", aspect="auto", cmap="magma", vmin=0, vmax=4)
    picture.set(title="The residual's magnitude", xlabel="Frame", ylabel="Bin")
    fig.colorbar(image, extend="max").ax.tick_params(labelsize=8.5)
    entropy = _histogram(histogram, magnitude, lab.COLOURS["restored"])
    histogram.set(title=f"Its histogram: {entropy:.2f} bits", ylabel="Share of the entries")
    histogram.set(xlabel="|R|, in units of the noise", xlim=(0, 13), ylim=(0, 0.7))
    return lab.View(figure=fig, values={"entropy": entropy})


def leftover() -> lab.Live:
    return lab.Live(
        leftover_view,
        leftover=lab.menu("Left in the noise", ["a partial", "one coefficient", "nothing"]),
        level=lab.slider("Its level (dB)", -6, 21, 12),
        order=lab.menu("The entries are", ["in place", "shuffled", "sorted"]),
    )


def trial_view(*, role: str, task: str, time: float, progress: Callable | None = None) -> lab.View:
    """The six residual histograms of the damaged block nearest to ``time``."""
    outcome = contest(role, task, progress=progress)
    block = int(np.abs(outcome.times - time).argmin())
    winner, best = outcome.by_entropy[block], outcome.by_oracle[block]
    fig, axes = lab.figure(2, 4, height=4.2)
    panels, where = [*axes[:, :3].flat, axes[1, 3]], axes[0, 3]
    residuals = [*outcome.residuals[:, block], outcome.ideal[block]]
    colours = [lab.COLOURS["restored" if k == winner else "guide"] for k in range(6)]
    labels = [*outcome.names, "perfect"]
    tallest = max(steps.residual_histogram(residual)[0].max() for residual in residuals)
    reach = 1.05 * max(residual.max() for residual in residuals)
    for ax, name, residual, colour in zip(
        panels, labels, residuals, [*colours, lab.COLOURS["difference"]], strict=True
    ):
        ax.set(title=f"{name}: {_histogram(ax, residual, colour):.2f} bits", xlabel="|R|")
        ax.set(xlim=(0, reach), ylim=(0, 1.1 * tallest))
    for ax in axes[:, 0]:
        ax.set_ylabel("Share of the entries")
    lab.waveform(where, {"Damaged": outcome.damaged}, SR, title="The block")
    middle = outcome.times[block]
    where.axvspan(middle - 0.112, middle + 0.112, color=lab.COLOURS["guide"], alpha=0.4)
    where.set(xlim=(0, len(outcome.damaged) / SR), xticks=[0, 0.5, 1, 1.5])

    rows = {
        "Entropy (bits)": outcome.entropies[:, block],
        "Largest |R|": outcome.residuals[:, block].max(axis=(1, 2)),
        "Final error above the best (dB)": _excess(outcome)[:, block],
    }
    table = [
        {"": label, **{name: f"{v:.3f}" for name, v in zip(outcome.names, row, strict=True)}}
        for label, row in rows.items()
    ]
    text = f"The entropy chooses {labels[winner]}. The clean signal would choose {labels[best]}."
    return lab.View(figure=fig, text=text, table=table, values={"winner": labels[winner]})


def trial() -> lab.Live:
    return lab.Live(
        trial_view,
        role=lab.menu("Sound", _SOUNDS),
        task=lab.menu("Task", _TASKS),
        time=lab.slider("Time (s)", 0.0, 1.44, 0.4, step=0.08),
    )


def choices_view(
    *, role: str, task: str, span: int = 5, fair: bool = False, progress: Callable | None = None
) -> lab.View:
    """Each block's choice by entropy and by the clean signal, under the spectrogram."""
    outcome = contest(role, task, span=span, fair=fair, progress=progress)
    sound, times, step = outcome.sound, outcome.times, KEPT * HOP / SR
    fig, (top, strip) = lab.figure(2, 1, height=4.6, sharex=True)
    lab.spectrogram(top, sound.x, SR, top=-5, title="The clean sound")
    top.set_xlabel("")
    excess = np.full((6, outcome.rows.max() // KEPT + 1), np.nan)
    excess[:, outcome.rows[:, 0] // KEPT] = _excess(outcome)
    first = times[0] - (outcome.rows[0, 0] // KEPT + 0.5) * step
    edges = first + step * np.arange(excess.shape[1] + 1)
    mesh = strip.pcolormesh(edges, np.arange(7) - 0.5, excess, cmap="Oranges", vmin=0, vmax=3)
    ring = {"markerfacecolor": "none", "markersize": 12, "color": lab.COLOURS["clean"]}
    strip.plot(times, outcome.by_oracle, "o", label="Chosen by the clean signal", **ring)
    strip.plot(times, outcome.by_entropy, "o", label="Chosen by entropy", markersize=6)
    strip.set_yticks(range(6), outcome.names)
    strip.set(xlabel="Time (s)", xlim=(0, len(sound.x) / SR), ylim=(5.5, -1.6))
    strip.legend(loc="upper center", ncols=2, borderaxespad=0, frameon=False)
    bar = fig.colorbar(mesh, cax=strip.inset_axes((1.01, 0, 0.015, 1)), extend="max")
    bar.set_label("Error above the best (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)

    gains = outcome.summary()
    fixed = int(np.argmax([outcome.gain(k) for k in range(6)]))
    agree = float(np.mean(outcome.by_entropy == outcome.by_oracle))
    clips = {
        "Clean": sound.x,
        "Damaged": outcome.damaged,
        "Entropy": outcome.audio(outcome.by_entropy),
        f"Best fixed ({outcome.names[fixed]})": outcome.audio(fixed),
        "Oracle": outcome.audio(outcome.by_oracle),
    }
    return lab.View(
        figure=fig,
        clips=clips,
        credit=sound.credit,
        text=f"The two agree in {agree:.0%} of the blocks. Dice would agree in 17%.",
        table=[{"": "Gain (dB)", **{way: f"{gain:.2f}" for way, gain in gains.items()}}],
        values={**gains, "agree": agree},
    )


def choices() -> lab.Live:
    return lab.Live(
        choices_view,
        role=lab.menu("Sound", _SOUNDS),
        task=lab.menu("Task", _TASKS),
        span=lab.slider("Span of the patterns", 3, 11, 5, step=2),
        fair=lab.toggle("Fair start (for noise)"),
    )


def peak_view(outcome: Contest) -> lab.View:
    """Each trial's entropy against its largest entry, both less the mean of the block's six."""
    peaks = outcome.residuals.max(axis=(2, 3))
    across, up = (v - v.mean(axis=0) for v in (np.log2(peaks), outcome.entropies))
    fig, ax = lab.figure(height=3.2)
    for name, marker, x, y in zip(outcome.names, "os^v<>", across, up, strict=True):
        ax.plot(x, y, marker, label=name, markersize=5, alpha=0.8)
    ax.axline((0, 0), slope=-1, color=lab.COLOURS["guide"], linestyle="--", label="slope −1")
    ax.set(xlabel="log₂ of the largest |R|, against the block's mean")
    ax.set(ylabel="Entropy against the block's mean (bits)")
    ax.legend(loc="upper right", ncols=2)
    values = {
        "correlation": float(np.corrcoef(across.ravel(), up.ravel())[0, 1]),
        "same": float(np.mean(peaks.argmin(axis=0) == outcome.by_entropy)),
    }
    text = (
        "The correlation is {correlation:.2f}. In {same:.0%} of the blocks, the highest entropy "
        "goes to the pattern whose largest entry is smallest."
    )
    return lab.View(figure=fig, text=text.format(**values).replace("-", "−"), values=values)


def _histogram(ax: Axes, residual: np.ndarray, colour: str) -> float:
    shares, edges = steps.residual_histogram(residual)
    ax.bar(edges[:-1], shares, edges[1], align="edge", color=colour, edgecolor="white", lw=0.4)
    ax.axvline(np.max(residual), color=lab.COLOURS["clean"], linestyle=":", linewidth=1)
    return steps.residual_entropy(residual)


def _excess(outcome: Contest) -> np.ndarray:
    return 10 * np.log10(outcome.errors / outcome.errors.min(axis=0))
