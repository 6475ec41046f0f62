"""What the entropy sees, the trial in one block, and the choices along a sound.

``runs`` holds the results of the notebook's own experiment, by label. Without it, the widgets run
the library's `contest`.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sparsekit import lab, steps
from sparsekit.lab._contracts import by_label, number
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson08.contest import SR, Contest, contest, excerpt

_SOUNDS = {"tonal, then percussive": "both", "music": "music", "speech": "speech"}
_TASKS = {"denoise (10 dB)": "denoise", "declip (10 dB)": "declip"}


def notes_then_drums() -> lab.Sound:
    return excerpt("both")


def three_choices() -> lab.View:
    """That sound, denoised with one pattern, and with the entropy's and the oracle's choices."""
    outcome = contest("both", "denoise")
    clips = {
        "Noisy": outcome.damaged,
        "Always tonal": outcome.audio(outcome.names.index("tonal")),
        "Chosen by entropy": outcome.audio(outcome.by_entropy),
        "Chosen by the oracle": outcome.audio(outcome.by_oracle),
        "Clean": outcome.sound.x,
    }
    return lab.player(clips, SR, credit=outcome.sound.credit)


def leftover_view(
    *, leftover: str, level: int, order: str, entropy: Callable = steps.residual_entropy
) -> lab.View:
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
    _histogram(histogram, magnitude, lab.COLOURS["restored"])
    bits = float(entropy(magnitude, steps.sturges_bins(magnitude.size)))
    histogram.set(title=f"Its histogram: {bits:.2f} bits", ylabel="Share of the entries")
    histogram.set(xlabel="|Δ|, in units of the noise", xlim=(0, 13), ylim=(0, 0.7))
    return lab.View(figure=fig, values={"entropy": bits})


@takes(entropy=number())
def leftover(entropy: Callable = steps.residual_entropy) -> lab.Live:
    return lab.Live(
        leftover_view,
        entropy=entropy,
        leftover=lab.menu("Left in the noise", ["a partial", "one coefficient", "nothing"]),
        level=lab.slider("Its level (dB)", -6, 21, 12),
        order=lab.menu("The entries are", ["in place", "shuffled", "sorted"]),
    )


def trial_view(*, role: str, task: str, time: float, progress: Callable | None = None) -> lab.View:
    """The six residual histograms of the damaged block nearest to ``time``."""
    return _trial(contest(role, task, progress=progress), time)


@takes(criterion=number())
def trial(
    runs: Mapping[str, Any] | None = None, criterion: Callable = steps.residual_entropy
) -> lab.Live:
    time = lab.slider("Time (s)", 0.0, 1.44, 0.4, step=0.08)
    if runs is None:
        role, task = lab.menu("Sound", _SOUNDS), lab.menu("Task", _TASKS)
        return lab.Live(trial_view, role=role, task=task, time=time)

    @lru_cache
    def judged(case: str, criterion: Callable) -> Contest:
        return Contest.of(runs[case], criterion)

    def view(*, case: str, time: float, criterion: Callable) -> lab.View:
        return _trial(judged(case, criterion), time)

    return lab.Live(view, case=lab.menu("Run", list(runs)), time=time, criterion=criterion)


def _trial(outcome: Contest, time: float) -> lab.View:
    block = int(np.abs(outcome.times - time).argmin())
    names, winner, best = outcome.names, outcome.by_entropy[block], outcome.by_oracle[block]
    fig, (where, trials, perfect) = lab.figure(1, 3, height=3, width_ratios=[1, 1.7, 1])
    lab.waveform(where, {"Damaged": outcome.damaged}, SR, title="The block")
    middle = outcome.times[block]
    where.axvspan(middle - 0.112, middle + 0.112, color=lab.COLOURS["guide"], alpha=0.4)
    where.set(xlim=(0, len(outcome.damaged) / SR), xticks=[0, 0.5, 1, 1.5], yticks=[], ylabel="")

    # One histogram a row, each standing on its own line.
    counted = [steps.residual_histogram(residual) for residual in outcome.residuals[:, block]]
    tallest = 1.1 * max(shares.max() for shares, _ in counted)
    for k, (shares, edges) in enumerate(counted):
        colour = lab.COLOURS["restored" if k == winner else "guide"]
        trials.stairs(shares / tallest - k, edges, baseline=-k, fill=True, color=colour)
    ends, floors = [edges[-1] for _, edges in counted], -np.arange(len(names))
    trials.vlines(ends, floors, floors + 0.8, color=lab.COLOURS["clean"], linestyle=":")
    trials.set_yticks(floors + 0.4, names)
    trials.set(title="The residuals' histograms", xlabel="|Δ|", xlim=(0, None))
    _histogram(perfect, outcome.ideal[block], lab.COLOURS["difference"])
    bits = steps.residual_entropy(outcome.ideal[block])
    perfect.set(title=f"Perfect: {bits:.2f} bits", xlabel="|Δ|", ylabel="Share of the entries")

    rows = {
        "Criterion (entropy in bits)": outcome.entropies[:, block],
        "Largest |Δ|": outcome.residuals[:, block].max(axis=(1, 2)),
        "Final error above the best (dB)": _excess(outcome)[:, block],
    }
    table = [
        {"": label, **{name: f"{v:.3f}" for name, v in zip(names, row, strict=True)}}
        for label, row in rows.items()
    ]
    text = f"The criterion chooses {names[winner]}. The oracle would choose {names[best]}."
    return lab.View(figure=fig, text=text, table=table, values={"winner": names[winner]})


def choices_view(
    *, role: str, task: str, span: int = 5, fair: bool = False, progress: Callable | None = None
) -> lab.View:
    """Each block's choice by entropy and by the clean signal, under the spectrogram."""
    outcome = contest(role, task, span=span, fair=fair, progress=progress)
    return _choices(outcome, outcome.summary(), "Entropy")


@takes(criterion=number(), yardsticks=by_label(number()))
def choices(
    runs: Mapping[str, Any] | None = None,
    criterion: Callable = steps.residual_entropy,
    yardsticks: Callable | None = None,
) -> lab.Live:
    """``yardsticks(run, criterion)`` gives the table's improvements, by label."""
    if runs is None:
        return lab.Live(
            choices_view,
            role=lab.menu("Sound", _SOUNDS),
            task=lab.menu("Task", _TASKS),
            span=lab.slider("Span of the patterns", 3, 11, 5, step=2),
            fair=lab.toggle("Fair start (for noise)"),
        )

    def view(*, case: str, criterion: Callable, yardsticks: Callable | None) -> lab.View:
        outcome = Contest.of(runs[case], criterion)
        scores = yardsticks(runs[case], criterion) if yardsticks else outcome.summary()
        return _choices(outcome, scores, "Criterion")

    case = lab.menu("Run", list(runs))
    return lab.Live(view, case=case, criterion=criterion, yardsticks=yardsticks)


def _choices(outcome: Contest, scores: dict[str, float], rule: str) -> lab.View:
    sound, times, kept = outcome.sound, outcome.times, outcome.rows.shape[1]
    count, step = len(outcome.names), kept * outcome.hop / SR
    fig, (top, strip) = lab.figure(2, 1, height=3.8, sharex=True, height_ratios=[1, 1.4])
    lab.spectrogram(top, sound.x, SR, top=-5, title="The clean sound")
    top.set(xlabel="", ylabel="kHz")
    excess = np.full((count, outcome.rows.max() // kept + 1), np.nan)
    excess[:, outcome.rows[:, 0] // kept] = _excess(outcome)
    first = times[0] - (outcome.rows[0, 0] // kept + 0.5) * step
    edges, rows = first + step * np.arange(excess.shape[1] + 1), np.arange(count + 1) - 0.5
    mesh = strip.pcolormesh(edges, rows, excess, cmap="Oranges", vmin=0, vmax=3)
    ring = {"markerfacecolor": "none", "markersize": 12, "color": lab.COLOURS["clean"]}
    strip.plot(times, outcome.by_oracle, "o", label="Chosen by the oracle", **ring)
    strip.plot(times, outcome.by_entropy, "o", label=f"Chosen by the {rule.lower()}", markersize=6)
    strip.set_yticks(range(count), outcome.names)
    strip.set(xlabel="Time (s)", xlim=(0, len(sound.x) / SR), ylim=(count - 0.5, -1.7))
    strip.legend(loc="upper center", ncols=2, borderaxespad=0, frameon=False)
    bar = fig.colorbar(mesh, cax=strip.inset_axes((1.01, 0, 0.015, 1)), extend="max")
    bar.set_label("Error above the best (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)

    fixed = int(outcome.errors.sum(axis=1).argmin())
    agree = float(np.mean(outcome.by_entropy == outcome.by_oracle))
    clips = {
        "Clean": sound.x,
        "Damaged": outcome.damaged,
        rule: outcome.audio(outcome.by_entropy),
        f"Best fixed ({outcome.names[fixed]})": outcome.audio(fixed),
        "Oracle": outcome.audio(outcome.by_oracle),
    }
    return lab.View(
        figure=fig,
        clips=clips,
        credit=sound.credit,
        text=f"The two agree in {agree:.0%} of the blocks, and would by chance in {1 / count:.0%}.",
        table=[{"": "Improvement (dB)", **{way: f"{dB:.2f}" for way, dB in scores.items()}}],
        values={**scores, "agree": agree},
    )


def peak_view(outcome: Any) -> lab.View:
    """Each trial's entropy against its largest entry, both less the mean of the block's six.

    It takes a `Contest`, or a run of the notebook's experiment.
    """
    outcome = outcome if isinstance(outcome, Contest) else Contest.of(outcome)
    peaks = outcome.residuals.max(axis=(2, 3))
    across, up = (v - v.mean(axis=0) for v in (np.log2(peaks), outcome.entropies))
    fig, ax = lab.figure(height=3.2)
    for name, marker, x, y in zip(outcome.names, cycle("os^v<>"), across, up, strict=False):
        ax.plot(x, y, marker, label=name, markersize=5, alpha=0.8)
    ax.axline((0, 0), slope=-1, color=lab.COLOURS["guide"], linestyle="--", label="slope −1")
    ax.set(xlabel="log₂ of the largest |Δ|, against the block's mean")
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


def _histogram(ax: Axes, residual: np.ndarray, colour: str) -> None:
    shares, edges = steps.residual_histogram(residual)
    ax.bar(edges[:-1], shares, edges[1], align="edge", color=colour, edgecolor="white", lw=0.4)
    ax.axvline(np.max(residual), color=lab.COLOURS["clean"], linestyle=":", linewidth=1)


def _excess(outcome: Contest) -> np.ndarray:
    return 10 * np.log10(outcome.errors / outcome.errors.min(axis=0))
