"""Projections that fit on a page: of two samples, and of two coefficients."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from sparsekit import lab, steps

GUESS = lab.PALETTE[3]
ALLOWED = "#cfe5f3"
DAMAGES = ("both clipped", "one clipped", "noise", "noise, rim only")
Z = (-0.45, 0.75)
_LEVEL = 0.6


def plane_view(
    *,
    damage: str,
    first: float = -0.2,
    second: float = 1.4,
    guess: tuple[float, float] | None = None,
    nearest: Callable | None = None,
) -> lab.View:
    """Project ``guess``, or else the guess with the samples ``first`` and ``second``."""
    x, y, allowed = _two_samples(damage)
    is_rim = damage.endswith("rim only")

    def exact(v: np.ndarray) -> np.ndarray:
        if is_rim:
            angle = np.arctan2(*(v - y).T[::-1])
            return y + np.linalg.norm(x - y) * np.transpose([np.cos(angle), np.sin(angle)])
        return allowed.nearest(v[..., None, :])[..., 0, :]

    members = exact(_grid(np.linspace(-0.6, 1.7, 47)))

    def project(v: np.ndarray) -> np.ndarray:
        # The exact answer is on offer, so that the spacing does not show, and in no special row.
        return (
            nearest(v, np.insert(members, len(members) // 3, exact(v), 0)) if nearest else exact(v)
        )

    v = np.array(guess or (first, second))
    p = project(v)
    fig, (one, many) = lab.figure(1, 2, height=4)
    for ax in (one, many):
        _draw_set(ax, allowed, is_rim)
        ax.set(xlim=(-0.6, 1.7), ylim=(-0.6, 1.7), aspect="equal")
        ax.set(xlabel="Sample 0", ylabel="Sample 1")
    for end, colour in [(v, GUESS), (p, lab.COLOURS["restored"])]:
        one.plot(*np.transpose([end, x]), ":", color=colour)
    _arrow(one, v, p)
    one.plot(*x, "*", color=lab.COLOURS["clean"], markersize=12, label="Original x")
    one.plot(*y, "s", color=lab.COLOURS["damaged"], label="Recording y")
    one.plot(*v, "o", color=GUESS, markersize=10, label="Guess v")
    one.plot(*p, "o", color=lab.COLOURS["restored"], label="Projection Π(v)")
    one.legend(loc="upper left", bbox_to_anchor=(1, 1))
    one.set_title("Drag the guess")
    others = _grid(np.linspace(-0.4, 1.5, 6))
    landed = np.array([project(other) for other in others])
    many.plot(*np.transpose([others, landed], (2, 0, 1)), color="#bbbbbb", linewidth=0.7)
    many.plot(*others.T, "o", color=GUESS, markersize=5)
    many.plot(*landed.T, ".", color=lab.COLOURS["restored"], zorder=3)
    many.set_title("Where other guesses land")
    values = {"before": np.linalg.norm(v - x), "after": np.linalg.norm(p - x)}
    text = "Distance to the original: {before:.2f} from the guess, {after:.2f} from its projection."
    distances = [np.linalg.norm(end - others, axis=1) for end in (landed, exact(others))]
    values["excess"] = np.abs(np.subtract(*distances)).max()
    if values["excess"] > 1e-9:
        text += " For some guesses, your function's answer is not the nearest point of Θ."
    return lab.View(figure=fig, text=text.format(**values), values=values)


def coefficients_view(
    *,
    z: tuple[float, float] = Z,
    project_analysis: Callable | None = None,
    project_synthesis: Callable | None = None,
) -> lab.View:
    """Analysis lands on a half-line of coefficients, synthesis anywhere in a half-plane."""
    transform, given = steps.DCT(1, redundancy=2), np.array(z)
    allowed = steps.ConsistentSet(np.array([1.0]), np.array([np.inf]))
    direction = transform.analyse(np.ones(1))
    null = direction[::-1] * [-1, 1]

    def projected(own: Callable | None, library: Callable) -> np.ndarray:
        if own:
            return np.real(own(given, direction[None], allowed.nearest))
        return library(given, transform, allowed)

    by_analysis = transform.analyse(projected(project_analysis, steps.project_analysis))
    by_synthesis = projected(project_synthesis, steps.project_synthesis)
    dropped = transform.analyse(transform.synthesise(given))

    fig, (left, right) = lab.figure(1, 2, height=4)
    left.plot(*np.outer(direction, [1, 4]), color=ALLOWED, linewidth=9, solid_capstyle="butt")
    corners = np.array([[1, -4], [1, 4], [5, 4], [5, -4]]) @ [direction, null]
    right.fill(*corners.T, color=ALLOWED)
    for ax, model in [(left, "Analysis"), (right, "Synthesis")]:
        ax.axline((0, 0), direction, color=lab.COLOURS["guide"], linewidth=0.9)
        ax.text(-0.62, -0.76, "all Ax", color="#666666", rotation=45, fontsize=9)
        _point(ax, given, "$Z$", GUESS, (-20, -3))
        ax.set(xlim=(-1, 2), ylim=(-0.8, 1.9), aspect="equal")
        ax.set(xlabel="Coefficient 0", ylabel="Coefficient 1")
        ax.set_title(f"{model}: the null-space component is {'dropped' if ax is left else 'kept'}")
    if np.linalg.norm(dropped - by_analysis) > 0.25:  # else the labels would collide
        _point(left, dropped, "$AA^H Z$", lab.COLOURS["guide"], (6, -13))
    _point(left, by_analysis, "$AW$", lab.COLOURS["restored"], (8, -11))
    _point(right, by_synthesis, "$W$", lab.COLOURS["restored"], (8, 0))
    _arrow(left, given, dropped)
    _arrow(left, dropped, by_analysis)
    _arrow(right, given, by_synthesis)
    left.text(1.65, 1.8, "Ax of consistent signals", ha="right", va="center", fontsize=9)
    right.text(1.65, 1.8, "W with a consistent signal", ha="right", va="center", fontsize=9)
    ends = {"Analysis": by_analysis, "Synthesis": by_synthesis}
    values = {
        model: {"signal": float(direction @ w), "moved": float(np.linalg.norm(w - given))}
        for model, w in ends.items()
    }
    text = " ".join(
        "{} moves Z by {moved:.2f}, to the signal {signal:.2f}.".format(model, **numbers)
        for model, numbers in values.items()
    )
    return lab.View(figure=fig, text=text, values=values)


def _two_samples(
    damage: str,
) -> tuple[np.ndarray, np.ndarray, steps.ConsistentSet | steps.NoiseBall]:
    """An original of two samples, its recording, and the set that the recording allows."""
    if damage.startswith("noise"):
        x, y = np.array([1.1, 0.85]), np.array([0.7, 0.55])
        return x, y, steps.NoiseBall(y, float(np.linalg.norm(x - y)))
    x = np.array([1.2, 0.9 if damage == "both clipped" else 0.3])
    y = np.minimum(x, _LEVEL)
    return x, y, steps.ConsistentSet(y, np.where(x > y, np.inf, y))


def _grid(ticks: np.ndarray) -> np.ndarray:
    return np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)


def _draw_set(ax: Axes, allowed: steps.ConsistentSet | steps.NoiseBall, is_rim: bool) -> None:
    if isinstance(allowed, steps.NoiseBall):
        disc = Circle(tuple(allowed.centre), float(allowed.radius), color=ALLOWED, label="Θ")
        disc.set(fill=not is_rim, linewidth=6 if is_rim else 1)
        ax.add_patch(disc)
        return
    low, high = allowed.lower, np.minimum(allowed.upper, 2)
    thickness = 0.03 * (low[1] == high[1])  # so that a half-line can be seen
    span = [low[0], high[0]]
    ax.fill_between(span, low[1] - thickness, high[1] + thickness, color=ALLOWED, label="Θ")


def _arrow(ax: Axes, start: np.ndarray, end: np.ndarray) -> None:
    style = {"arrowstyle": "-|>", "color": lab.COLOURS["clean"], "shrinkA": 5, "shrinkB": 4}
    if np.linalg.norm(end - start) > 0.1:
        ax.annotate("", tuple(end), tuple(start), arrowprops=style)


def _point(ax: Axes, where: np.ndarray, label: str, colour: str, offset: tuple[int, int]) -> None:
    ax.plot(*where, "o", color=colour, markersize=8)
    ax.annotate(label, tuple(where), offset, textcoords="offset points", fontsize=11)
