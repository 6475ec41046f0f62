"""A diagram of the loop, and what the dual variable U and the schedule of μ are each good for."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._one_frame import FramePairs
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson06 import history
from sparsekit.lab.course.lesson06.history import DFT, WINDOW

_LOOPS = {"With U": (True, "-"), "Without": (False, "--")}


def loop_diagram() -> Figure:
    """The way of W, Z and U through one iteration."""
    fig, ax = lab.figure(height=3.1)
    ax.set(xlim=(0, 18), ylim=(0, 6.2))
    ax.set_axis_off()
    blue, green, pink, grey = lab.PALETTE[0], lab.PALETTE[2], lab.PALETTE[3], "#666666"
    for x, y, words, colour in [
        (4.5, 3.3, "Projection\nW ← P(Z − U)", blue),
        (13.5, 3.3, "Shrinkage\nZ ← S(MW + U)", pink),
        (9, 0.8, "Dual variable\nU ← U + MW − Z", green),
    ]:
        box = {"boxstyle": "round,pad=0.6", "facecolor": "white", "edgecolor": colour, "lw": 2}
        ax.text(x, y, words, ha="center", va="center", fontsize=11, bbox=box, linespacing=1.5)
    for path, words, where, colour in [
        ([(6.05, 3.3), (11.7, 3.3)], "MW, the consistent estimate", (9, 3.65), blue),
        ([(13.5, 4), (13.5, 5.4), (4.5, 5.4), (4.5, 4)], "Z, the sparse estimate", (9, 5.75), pink),
        ([(12.6, 2.6), (10.2, 1.5)], "what was thrown away", (9.55, 2.25), grey),
        ([(11, 0.8), (14.2, 0.8), (14.2, 2.6)], "+ U: offer it again", (15.7, 1.6), green),
        ([(7, 0.8), (3.8, 0.8), (3.8, 2.6)], "− U: allow for it", (2.4, 1.6), green),
        ([(0.3, 3.3), (2.95, 3.3)], "the recording, Θ", (1.5, 3.65), grey),
        ([(17.9, 3.3), (15.3, 3.3)], "the strength, μ", (16.7, 3.65), grey),
    ]:
        ax.plot(*np.transpose(path[:-1]), color=colour, linewidth=1.5)
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 1.5, "shrinkA": 0}
        ax.annotate("", path[-1], path[-2], arrowprops=arrow)
        ax.text(*where, words, ha="center", va="center", fontsize=10, color=colour)
    return fig


def memory() -> lab.View:
    """With and without U: the residual at a fixed soft threshold, and the SDR as k grows."""
    case = history.problem()
    start = DFT.analyse(case.damaged)
    thresholds = np.full(100, 0.01 * np.abs(start).max())
    fig, (gaps, *scores) = lab.figure(1, 3, height=3)
    values: dict[str, dict[str, float]] = {"residual": {}, "tonal": {}, "speech": {}}
    for label, (remember, dashes) in _LOOPS.items():
        turns = history.take_turns(case.allowed, start, steps.soft_threshold, thresholds, remember)
        residual = [DFT.norm(mw - z) / DFT.norm(mw) for _, mw, z in turns]
        gaps.semilogy(1 + np.arange(len(residual)), residual, dashes, label=label)
        values["residual"][label] = float(residual[-1])
        for ax, role in zip(scores, ("tonal", "speech"), strict=True):
            gains = _gains_as_k_grows(role, remember)
            ax.plot(1 + np.arange(len(gains)), gains, dashes)
            ax.set(title=f"k growing: {role}", xlabel="Iteration", ylabel="Improvement in SDR (dB)")
            values[role][label] = gains[-1]
    scores[1].sharey(scores[0])
    scores[0].autoscale()
    gaps.set(title="Soft, μ fixed: one frame", xlabel="Iteration", ylabel="‖MW − Z‖ / ‖MW‖")
    gaps.legend(loc="center right")
    return lab.View(figure=fig, values=values)


@lab.calm
@takes(loop=history.LOOP, keep_largest=like())
def schedules(
    loop: Callable | None = None, plans: dict | None = None, keep_largest: Callable | None = None
) -> lab.View:
    """The SDR of one frame over the iterations, for each plan: a label, and a k an iteration."""
    case = history.problem()
    if plans is None:
        plans = {f"k = {k}": [k] * 400 for k in (10, 100, 500)} | {"k = 1, 2, 3, …": range(1, 401)}
    curves = {}
    for label, counts in plans.items():
        mus = DFT.bins - np.array(counts, np.float32).clip(0, DFT.bins)
        curves[label] = history.watch(
            loop or history.plain_loop, case, history.dropping(keep_largest), mus
        ).sdr
    fig, ax = lab.figure(height=3)
    for label, sdr in curves.items():
        ax.plot(1 + np.arange(len(sdr)), sdr, label=label, linewidth=1.3)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    ax.axhline(sdr[0], color=lab.COLOURS["guide"], linestyle="--", linewidth=0.8)
    ax.set(
        title="One frame. Dashed: the clipped frame's SDR", xlabel="Iteration", ylabel="SDR (dB)"
    )
    ax.margins(x=0)
    return lab.View(figure=fig, values={name: sdr - sdr[0] for name, sdr in curves.items()})


def _gains_as_k_grows(role: str, remember: bool) -> list[float]:
    """The improvement of a whole second of sound at every iteration, with k growing by 4 %."""
    x = lab.sound(role, seconds=1).x
    y = sk.clip(x, sdr=10)
    frames = FramePairs.of(x, y, WINDOW)
    each_alone = np.arange(len(frames.clipped))[:, None]
    update, mus = steps.growth_update(DFT.bins, 0.04), [np.full(each_alone.shape, DFT.bins - 1.0)]
    while mus[-1].max() > 0:
        mus.append(update(mus[-1], len(mus)))
    start = DFT.analyse(frames.clipped[each_alone])
    strengths = [np.asarray(mu, np.float32).reshape(-1, 1, 1) for mu in mus]
    turns = history.take_turns(
        frames.allowed[each_alone], start, steps.drop_smallest, strengths, remember
    )
    restored = (steps.overlap_add(w[:, 0], WINDOW, len(WINDOW) // 4, len(x)) for w, _, _ in turns)
    return [sk.sdr(x, signal) - 10 for signal in restored]
