"""How a verdict depends on its rule, on the recordings drawn, and on details of the code."""

from collections import Counter
from collections.abc import Callable
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import instance, number, several
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson17.figures import draw_interval, finish_axis, recorded, shade
from sparsekit.study import claims

_COMPARISONS = (
    "Social − plain, declipping music at 5 dB",
    "Social − plain, declipping music at 20 dB",
    "Analysis − synthesis, denoising at 20 dB",
    "R = 2 − R = 1, declipping at 5 dB",
)
_LOOPS = {
    "as printed": {},
    "nested projection": {"projection": "nested"},
    "corrected in 2019": {"dual": "samples"},
}


def _library_interval(d: np.ndarray, confidence: float) -> tuple[float, ...]:
    return claims.interval(d, ratio=False, confidence=confidence)[1:]


def rule_view(
    *,
    comparison: str,
    confidence: int,
    drawn: int,
    interval: Callable = _library_interval,
    verdict: Callable = claims.verdict,
) -> lab.View:
    row = recorded().set_index("comparison").loc[comparison].copy()
    names, values = list(row["values"]), np.array([*row["values"].values()])
    drawn = min(drawn, len(values))

    def judged(sample: Any) -> tuple[tuple[float, ...], str]:
        low, high = interval(np.array(sample), confidence / 100)
        claimed = row["claimed_low"], row["claimed_high"]
        return (np.mean(sample), low, high), verdict(low, high, claimed)

    (row["ours"], row["low"], row["high"]), word = judged(values)
    fig, (each, luck) = lab.figure(1, 2, height=3.3, width_ratios=[5, 3])
    each.plot(values, range(len(values)), "o", color=lab.COLOURS["clean"], markersize=4)
    draw_interval(each, row, len(values))
    finish_axis(each, "dB")
    shade(each, row, -0.6, len(values) + 0.6)
    each.set_yticks(range(len(values) + 1), [*names, f"mean, {confidence} % interval"])
    each.set(ylim=(len(values) + 0.6, -0.6), title="The smaller experiment")

    count = Counter(judged(sample)[1] for sample in combinations(values, drawn))
    shares = {
        name: 100 * count[name] / count.total() for name in ("holds", "undecided", "does not hold")
    }
    colours = [lab.PALETTE[2], lab.COLOURS["guide"], lab.PALETTE[1]]
    luck.bar_label(luck.bar([*shares], [*shares.values()], color=colours), fmt="%.0f", fontsize=9)
    luck.set(ylabel="Share of the choices (%)", ylim=(0, 110))
    luck.set_title(f"Had we used only {drawn} of the {len(values)}")
    ours, low, high = (claims.number(row[end], row["unit"]) for end in ("ours", "low", "high"))
    text = f"{comparison}: {ours} ({low} to {high}) dB. Verdict: {word}."
    return lab.View(figure=fig, text=text, values={"verdict": word, **shares})


@takes(interval=several(low=number(), high=number()), verdict=instance(str, "be a word"))
def rule(interval: Callable = _library_interval, verdict: Callable = claims.verdict) -> lab.Live:
    return lab.Live(
        rule_view,
        interval=interval,
        verdict=verdict,
        comparison=lab.menu("Comparison", _COMPARISONS),
        confidence=lab.slider("Confidence (%)", 50, 99, 95),
        drawn=lab.slider("Recordings drawn", 2, 6, 4),
    )


def details_view(*, role: str, beta: float, cautious: bool, loop: str = "as printed") -> lab.View:
    sound = lab.sound(role, seconds=1)
    y = sk.clip(sound.x, sdr=5)
    methods = {"Analysis": None, "Synthesis": loop}
    results = {label: _declipped(role, each, beta, cautious) for label, each in methods.items()}
    gains = {label: sk.sdr_gain(sound.x, y, r.audio) for label, r in results.items()}
    rounds = {label: r.iterations[r.iterations > 0].mean() for label, r in results.items()}
    return lab.View(
        clips={"Clean": sound.x, "Clipped": y} | {label: r.audio for label, r in results.items()},
        sr=sound.sr,
        credit=sound.credit,
        table=[
            {
                "Model": label,
                "Improvement (dB)": gains[label],
                "Iterations per frame": rounds[label],
            }
            for label in methods
        ],
        text=f"Analysis − synthesis: {gains['Analysis'] - gains['Synthesis']:+.1f} dB.",
        values={"gap": gains["Analysis"] - gains["Synthesis"], **rounds},
    )


def details() -> lab.Live:
    return lab.Live(
        details_view,
        role=lab.sound_menu("music", "tonal", "speech"),
        beta=lab.menu("Stop at β", [1e-1, 1e-2, 1e-3, 1e-4], 1e-3),
        cautious=lab.toggle("Cautious overlap-add"),
        loop=lab.menu("Synthesis loop", tuple(_LOOPS)),
    )


@cache
def _declipped(role: str, loop: str | None, beta: float, cautious: bool) -> sk.Restoration:
    """With that synthesis loop, or with analysis."""
    sound = lab.sound(role, seconds=1)
    options: dict[str, Any] = {"growth": 0.02, "beta": beta, "cautious": cautious}
    method, options = (
        ("plain-sparse", options | _LOOPS[loop]) if loop else ("plain-cosparse", options)
    )
    return sk.declip(sk.clip(sound.x, sdr=5), sound.sr, method, progress=False, **options)
