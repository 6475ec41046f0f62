"""The two generalised projections, for one sample and two coefficients."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sparsekit import lab, steps
from sparsekit.lab.course.lesson04.widgets import ALLOWED, GUESS


def two_projections() -> Figure:
    """Analysis lands on a half-line of coefficients, synthesis anywhere in a half-plane."""
    transform = steps.DCT(1, redundancy=2)
    allowed = steps.ConsistentSet(np.array([1.0]), np.array([np.inf]))
    heard = transform.analyse(np.ones(1))
    silent = heard[::-1] * [-1, 1]
    z = 0.2 * heard + 0.85 * silent
    by_analysis = transform.analyse(steps.project_analysis(z, transform, allowed))
    by_synthesis = steps.project_synthesis(z, transform, allowed)
    dropped = transform.analyse(transform.synthesise(z))

    fig, (left, right) = lab.figure(1, 2, height=4)
    left.plot(*np.outer(heard, [1, 4]), color=ALLOWED, linewidth=9, solid_capstyle="butt")
    corners = np.array([[1, -4], [1, 4], [5, 4], [5, -4]]) @ [heard, silent]
    right.fill(*corners.T, color=ALLOWED)
    for ax, model in [(left, "Analysis"), (right, "Synthesis")]:
        ax.axline((0, 0), heard, color=lab.COLOURS["guide"], linewidth=0.9)
        ax.text(-0.52, -0.66, "all Ax", color="#666666", rotation=45, fontsize=9)
        _point(ax, z, "$Z$", GUESS, (-16, -3))
        ax.set(xlim=(-0.9, 1.8), ylim=(-0.7, 1.7), aspect="equal")
        ax.set(xlabel="Coefficient 0", ylabel="Coefficient 1")
        ax.set_title(f"{model}: the silent part is {'dropped' if ax is left else 'kept'}")
    _point(left, dropped, "$AA^H Z$", lab.COLOURS["guide"], (6, -13))
    _point(left, by_analysis, "$AW$", lab.COLOURS["restored"], (8, -11))
    _point(right, by_synthesis, "$W$", lab.COLOURS["restored"], (8, 0))
    for ax, start, end in [
        (left, z, dropped),
        (left, dropped, by_analysis),
        (right, z, by_synthesis),
    ]:
        style = {"arrowstyle": "-|>", "shrinkA": 5, "shrinkB": 5, "linewidth": 1.3}
        ax.annotate("", tuple(end), tuple(start), arrowprops=style)
    left.text(1.75, 0.8, "analyses of\nallowed signals", ha="right", va="center", fontsize=9)
    right.text(1.75, 0.65, "recipes of\nallowed signals", ha="right", va="center", fontsize=9)
    return fig


def _point(ax: Axes, where: np.ndarray, label: str, colour: str, offset: tuple[int, int]) -> None:
    ax.plot(*where, "o", color=colour, markersize=8)
    ax.annotate(label, tuple(where), offset, textcoords="offset points", fontsize=11)
