"""Matching levels, the reader's own ratings, and simulated ones on which to learn statistics."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import sparsekit as sk
from sparsekit import lab, study
from sparsekit.lab._contracts import like, shaped
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson16 import solutions
from sparsekit.lab.course.lesson16.simulation import LABEL, false_alarms, simulated_ratings
from sparsekit.metrics import loudness

_MEASURES = {
    "nothing": lambda x, sr: 0.0,
    "peak": lambda x, sr: 20 * np.log10(np.abs(x).max()),
    "loudness": loudness,
}


def enhancement(x: np.ndarray) -> dict[str, np.ndarray]:
    """Kept out of the notebook, where the code would spoil the surprise."""
    return {"Original": x, "Enhanced": x * 10 ** (1 / 20)}


def levels_view(*, role: str, match: str, match_loudness: Callable | None = None) -> lab.View:
    sound = lab.sound(role)
    sr, measure = sound.sr, _MEASURES[match]
    clips = {
        name: x * 10 ** ((measure(sound.x, sr) - measure(x, sr)) / 20)
        for name, x in _versions(role).items()
    }
    if match == "loudness" and match_loudness:
        clips = {name: match_loudness(x, sound.x, sr) for name, x in _versions(role).items()}
    louder = {name: loudness(x, sr) - loudness(sound.x, sr) for name, x in clips.items()}
    fig, axes = lab.figure(1, 3, height=2.3, sharey=True)
    for ax, (name, x) in zip(axes, clips.items(), strict=True):
        change = f"{round(louder[name], 1) + 0:+.1f}".replace("-", "−")
        lab.waveform(ax, {name: x}, sr, title=f"{name}: loudness {change} dB")
        ax.label_outer()
    return lab.View(figure=fig, clips=clips, sr=sr, credit=sound.credit, values=louder)


@takes(match_loudness=like(real=True))
def levels(match_loudness: Callable | None = None) -> lab.Live:
    return lab.Live(
        levels_view,
        match_loudness=match_loudness,
        role=lab.sound_menu("music", "percussive", "speech"),
        match=lab.menu("Give all the same", _MEASURES.keys()),
    )


def real_ratings(test: study.ListeningTest, folder: str = "ratings") -> lab.View:
    """What the finished listeners in the folder said, beside what the SDR says."""
    if not any(Path(folder).rglob("*.json")):
        return lab.View(text="No ratings yet. Take the test above, then run this cell again.")
    try:
        ratings = study.screen_listeners(
            study.read_ratings(folder, test=test, tolerance_db=1), share=1
        )
    except sk.SparsekitError as error:
        return lab.View(text=f"Nothing to show: {error}.")
    fig, (means, against) = lab.figure(1, 2, height=3.6, width_ratios=[3, 2])
    study.plot_ratings(ratings, ax=means)
    names = [label.get_text().replace("\n", " ") for label in means.get_xticklabels()]
    means.set_xticks(range(len(names)), names, rotation=25, ha="right", rotation_mode="anchor")
    audible = ratings[ratings["role"] != "reference"]
    points = audible.groupby(["condition", "excerpt"], sort=False)[["sdr", "score"]].mean()
    for index, (condition, own) in enumerate(points.groupby(level=0, sort=False)):
        against.plot(own["sdr"], own["score"], "osD^vPX"[index % 7], label=condition)
    against.set(xlabel="SDR (dB)", ylim=(-3, 103), title="A point for each excerpt")
    fig.legend(loc="outside right center", fontsize=8.5, frameon=False)
    hidden = ratings.loc[ratings["role"] == "reference", "score"]
    text = (
        f"The hidden reference got 90 or more on {(hidden >= 90).sum()} of {len(hidden)} pages. "
        "Everyone who finished is shown, without screening."
    )
    return lab.View(figure=fig, text=text, values={"ratings": ratings})


def panel_view(
    *,
    listeners: int,
    gap: int,
    careless: int,
    screen: bool,
    seed: int,
    one_listener: Callable | None = None,
    trusted: Callable = solutions.trusted,
) -> lab.View:
    ratings = simulated_ratings(
        listeners=listeners, gap=gap, careless=careless, seed=seed, one_listener=one_listener
    )
    if screen:
        references = ratings[ratings["role"] == "reference"]
        hidden = references.pivot(index="listener", columns="excerpt", values="score")
        kept = hidden.index[np.asarray(trusted(hidden.to_numpy()), bool)]
        ratings = ratings[ratings["listener"].isin(kept)]
    fig, (means, pairs) = lab.figure(1, 2, height=3.5, width_ratios=[5, 3])
    fig.suptitle(LABEL, color=lab.COLOURS["damaged"], fontsize=11, fontweight="bold")
    study.plot_ratings(ratings, ax=means)
    count = ratings["listener"].nunique()
    means.set_title(f"Mean and 95 % interval over {count} simulated listeners")
    own = ratings.pivot_table(index="listener", columns="condition", values="score")
    pairs.plot(own[["B", "C"]].T.to_numpy(), ".-", color=lab.PALETTE[0], alpha=0.5, linewidth=1)
    pairs.set_xticks([0, 1], ["B", "C"])
    pairs.set(xlim=(-0.3, 1.3), ylim=(-3, 103), title="A line for each of them")
    last = study.rating_tests(ratings).iloc[-1]
    text = (
        "Simulated. C − B = {difference:.1f} points (95 % interval {low:.1f} to {high:.1f}); "
        "p = {p_holm:.2g} after Holm's correction for three pairs."
    )
    return lab.View(figure=fig, text=text.format(**last), values={"ratings": ratings, **last})


@takes(
    one_listener=like(1, real=True),
    trusted=shaped(lambda hidden: hidden.shape[:1], "have one value for each listener"),
)
def panel(one_listener: Callable | None = None, trusted: Callable = solutions.trusted) -> lab.Live:
    return lab.Live(
        panel_view,
        one_listener=one_listener,
        trusted=trusted,
        listeners=lab.slider("Simulated listeners", 6, 40, 12),
        gap=lab.slider("True C − B (points)", 0, 15, 6),
        careless=lab.slider("…who answer at random", 0, 4, 0),
        screen=lab.toggle("Screen them"),
        seed=lab.slider("Draw", 0, 20, 0),
    )


def units_view(
    *, listeners: int, excerpts: int, taste: int, fit: int, test: Callable | None = None
) -> lab.View:
    rates = false_alarms(listeners=listeners, excerpts=excerpts, taste=taste, fit=fit, test=test)
    names = ["On every rating", "On listeners' means", "On excerpts' means"]
    names += ["Those two must agree", "Both variances added"]
    fig, ax = lab.figure(height=2.9)
    fig.suptitle(LABEL, color=lab.COLOURS["damaged"], fontsize=11, fontweight="bold")
    bars = ax.barh(names, 100 * np.array([*rates.values()]), height=0.6)
    ax.bar_label(bars, fmt="%.0f %%", padding=8, fontsize=9)
    ax.axvline(5, color=lab.COLOURS["clean"], linestyle="--", linewidth=1)
    ax.invert_yaxis()
    ax.set(xlim=(0, 100), ylabel="The test")
    ax.set_xlabel("Experiments that find a difference between equal systems (%; 5 is promised)")
    return lab.View(figure=fig, values=rates)


@takes(test=shaped(lambda d: d.shape[:1], "have one p for each experiment", real=True))
def units(test: Callable | None = None) -> lab.Live:
    return lab.Live(
        units_view,
        test=test,
        listeners=lab.slider("Simulated listeners", 3, 60, 20),
        excerpts=lab.slider("Excerpts", 3, 30, 6),
        taste=lab.slider("Listener interaction σᵤ", 0, 12, 6),
        fit=lab.slider("Excerpt interaction σᵥ", 0, 12, 0),
    )


@cache
def _versions(role: str) -> dict[str, np.ndarray]:
    sound = lab.sound(role)
    y = sk.clip(sound.x, sdr=3)
    restored = sk.declip(y, sound.sr, "plain-cosparse", growth=0.05, progress=False).audio
    return {"Clean": sound.x, "Clipped": y, "Restored": restored}
