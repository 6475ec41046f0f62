"""A score against the damage level or a parameter, with a line for each method."""

import re
from typing import Any

import numpy as np
lazy import pandas as pd
lazy from matplotlib.axes import Axes

from sparsekit._checks import one_of
from sparsekit.study._sweep.analysis import sweep_summary
from sparsekit.study._sweep.table import grid_column, task_of
from sparsekit.tasks import Level, list_tasks

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "osD^vP"
_SPREADS = {"interval": "95 % interval", "std": "standard deviation"}
_LABELS = {
    "sdr": "SDR (dB)",
    "sdr_gain": "ΔSDR (dB)",
    "clipped_snr": "SNR on the clipped samples (dB)",
    "gap_sdr": "SDR inside the gaps (dB)",
    "peaq": "PEAQ (ODG)",
    "peaq_gain": "ΔPEAQ (ODG)",
    "pesq": "PESQ (MOS)",
    "pesq_gain": "ΔPESQ (MOS)",
    "stoi": "STOI",
    "stoi_gain": "ΔSTOI",
    "time_ratio": "Time ÷ duration",
    "iterations": "Iterations per frame",
}


def plot_sweep(
    table: pd.DataFrame,
    score: str = "sdr_gain",
    *,
    x: str = "level",
    spread: str = "std",
    ax: Axes | None = None,
) -> Axes:
    """Draw each variant's mean score over the files, with bars for the spread.

    Parameters
    ----------
    table : pandas.DataFrame
        From `sweep` or `read_results`.
    score : str
        The column to draw.
    x : str
        The horizontal axis: "level", or an option of the grid. Against an option there is a line
        for each method, level and value of the other options; a method without it is a flat line.
    spread : "std" or "interval"
        How much the files differ, or the 95 % confidence interval of their mean.
    ax : matplotlib Axes, optional
        By default a new figure.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"file": [*"abcabc"], "variant": 3 * ["plain"] + 3 * ["social"],
    ...                       "level": 5, "sdr_gain": [4.0, 6.0, 8.0, 5.0, 8.0, 11.0]})
    >>> ax = plot_sweep(table, spread="interval")
    """
    summary, ticks, logarithmic = sweep_summary(table, score), None, False
    variants = table["variant"].unique()
    if x != "level":
        along, ticks, logarithmic = _along(table, x)
        summary, variants = sweep_summary(along, score), along["variant"].unique()
    bars = _SPREADS[one_of(spread, _SPREADS, "spread")]
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=(8, 4), layout="constrained")[1]
    levels = np.unique(summary["level"]) if ticks is None else np.array([*ticks])
    # Each variant sits a little to the side, so that the bars do not hide each other.
    step = (np.diff(levels).min() if len(levels) > 1 else 1) * min(0.04, 0.4 / len(variants))
    on_axis: Any = np.exp if logarithmic else np.asarray
    lines: list[Any] = []
    for index, variant in enumerate(variants):
        own = summary[summary["variant"] == variant]
        colour = _COLOURS[index % len(_COLOURS)]
        if np.isinf(own["level"]).all():
            lines.append(ax.axhline(own["mean"].iloc[0], color=colour, linestyle="--"))
            continue
        line = ax.errorbar(
            on_axis(own["level"] + step * (index - (len(variants) - 1) / 2)),
            own["mean"],
            own["std"] if spread == "std" else own["high"] - own["mean"],
            color=colour,
            marker=_MARKERS[index % len(_MARKERS)],
            capsize=3,
            elinewidth=1,
        )
        lines.append(line)
    names = [_plain(variant) for variant in variants]
    ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)

    fewest, most = summary["files"].min(), summary["files"].max()
    files = f"{fewest} to {most}" if fewest < most else f"{most}"
    ax.set_title(f"Mean and {bars} over {files} file{'s' * int(most != 1)}")
    if ticks is None:
        ax.set(xlabel=_scale(table).label, xticks=levels)
    else:
        ax.set_xscale("log" if logarithmic else "linear")
        ax.set_xticks([], minor=True)
        ax.set_xticks(on_axis(levels), [_plain(label) for label in ticks.values()])
        ax.set_xlabel(_plain(x))
    ax.set_ylabel(_LABELS.get(score, score))
    return ax


def _along(table: pd.DataFrame, option: str) -> tuple[pd.DataFrame, dict[float, str], bool]:
    """The table with the option's place on the axis as its level; the labels; and whether the
    places are logarithms, as they are for values in nearly equal ratios.
    """
    variants = table["variant"].astype(str)
    options = {
        name: column
        for column in table.columns
        for name in (column, str(column).removeprefix("option_"))
        if grid_column(name) == column
        and variants.str.contains(rf"(?:\(|, ){re.escape(str(name))}=").any()
    }
    cells = table[options.pop(one_of(option, ["level", *options], "x"))]
    values = [value for value in cells.dropna().drop_duplicates().tolist() if value != ""]
    places, logarithmic = np.arange(len(values), dtype=float), False
    if all(type(value) in (int, float) and np.isfinite(value) for value in values):
        values.sort()
        places = np.array(values, float)
        if len(values) > 2 and values[0] > 0:
            steps, ratios = np.diff(places), np.diff(np.log(places))
            logarithmic = bool(ratios.min() / ratios.max() > steps.min() / steps.max())
            places = np.log(places) if logarithmic else places

    def text(value: Any) -> str:
        return f"{value:g}" if isinstance(value, float) else str(value)

    def line(row: pd.Series) -> str:
        known = row[row.notna() & (row != "")]
        rest = [f"{name}={text(known[c])}" for name, c in options.items() if c in known]
        rest += [f"{row['level']:g} {_scale(table).unit}".strip()] * (table["level"].nunique() > 1)
        return f"{row['method']} ({', '.join(rest)})" if rest else str(row["method"])

    place_of = dict(zip(values, places, strict=True))
    levels = [place_of.get(cell, np.inf) for cell in cells]  # infinity: it lacks the option
    along = table.assign(level=levels, variant=table.apply(line, axis=1))
    return along, {place: text(value) for value, place in place_of.items()}, logarithmic


def _scale(table: pd.DataFrame) -> Level:
    task = task_of(table["task"].iloc[0]) if "task" in table else list_tasks()[0]
    return task.level if task else Level("Level of the damage", "", -np.inf, np.inf)


def _plain(text: Any) -> str:
    return str(text).replace("$", r"\$")  # or it is read as mathematics
