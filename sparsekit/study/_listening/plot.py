"""The usual figure of a listening test, with every listener in it."""

import textwrap

import numpy as np
lazy import pandas as pd
lazy from matplotlib.axes import Axes

from sparsekit.study._listening.statistics import complete, rating_summary
from sparsekit.study._sweep.plot import new_axes

_GRADES = ("Bad", "Poor", "Fair", "Good", "Excellent")


def plot_ratings(ratings: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw each condition's mean with its 95 % interval, beside a dot for each listener's mean.

    Examples
    --------
    >>> import pandas as pd
    >>> design = {"listener": [*"abc"], "excerpt": [1, 2], "condition": ["clipped", "auto"]}
    >>> rows = pd.MultiIndex.from_product(design.values(), names=list(design)).to_frame(False)
    >>> made_up = [30, 70, 40, 75, 35, 60, 30, 80, 20, 65, 45, 70]
    >>> ratings = rows.assign(score=made_up, role="system")
    >>> ax = plot_ratings(ratings)
    """
    finished = complete(ratings)
    summary = rating_summary(finished)
    means = finished.pivot_table(index="listener", columns="condition", values="score")
    ax = ax or new_axes()
    roles = dict(zip(finished["condition"], finished["role"], strict=True))
    sideways = np.linspace(-0.3, -0.12, len(means))
    for place, row in enumerate(summary.itertuples()):
        colour, marker = ("#0072B2", "o") if roles[row.condition] == "system" else ("#555555", "s")
        ax.plot(place + sideways, means[row.condition], ".", color=colour, alpha=0.4)
        ax.errorbar(place, row.mean, row.high - row.mean, color=colour, marker=marker, capsize=4)
    # A dollar sign would start maths.
    names = [textwrap.fill(str(name), 14).replace("$", r"\$") for name in summary["condition"]]
    ax.set_xticks(range(len(names)), names)
    ax.set(xlim=(-0.6, len(names) - 0.5), ylim=(-3, 103), ylabel="Score (0 to 100)")
    ax.grid(axis="y", color="#e5e5e5")
    for index, grade in enumerate(_GRADES):
        where = ax.get_yaxis_transform()
        ax.text(1.01, 10 + 20 * index, grade, transform=where, va="center", size=8.5, color="#555")
    count = len(means)
    ax.set_title(f"Mean and 95 % interval over {count} listeners" if count > 1 else "One listener")
    return ax
