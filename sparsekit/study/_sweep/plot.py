"""A sweep's figures: a score against the level or a parameter, and paired differences."""

import re
from typing import Any

import numpy as np
lazy import pandas as pd
lazy from matplotlib.axes import Axes

from sparsekit._checks import one_of
from sparsekit.study._sweep.analysis import paired_tests, per_file, score_of, sweep_summary
from sparsekit.study._sweep.table import grid_column, level_of

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Marker and dashes tell the lines apart in grey. The cycles' lengths share no factor.
_MARKERS = "os^Dv<>PX*p"
_DASHES = ((), (4, 1.5), (1, 1.2), (5, 1.2, 1, 1.2), (8, 2))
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
    score: str | None = None,
    *,
    x: str = "level",
    spread: str = "std",
    ax: Axes | None = None,
) -> Axes:
    """Draw each variant's mean score over the files, with bars for the spread.

    Parameters
    ----------
    table, score
        As for `sweep_summary`.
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
    score = score_of(table, score)
    summary, ticks, logarithmic = sweep_summary(table, score), None, False
    variants = table["variant"].unique()
    if x != "level":
        along, ticks, logarithmic = _along(table, x)
        summary, variants = sweep_summary(along, score), along["variant"].unique()
    bars = _SPREADS[one_of(spread, _SPREADS, "spread")]
    ax = ax or new_axes()
    levels = np.unique(summary["level"]) if ticks is None else np.array([*ticks])
    # Each variant sits a little to the side, so that the bars do not hide each other.
    step = (np.diff(levels).min() if len(levels) > 1 else 1) * min(0.04, 0.4 / len(variants))
    on_axis: Any = np.exp if logarithmic else np.asarray
    lines: list[Any] = []
    for index, variant in enumerate(variants):
        own = summary[summary["variant"] == variant]
        style = _style(index)
        if np.isinf(own["level"]).all():
            dashed: Any = style | {"dashes": style["dashes"] or (2, 2)}
            lines.append(ax.axhline(own["mean"].iloc[0], **dashed))
            continue
        line = ax.errorbar(
            on_axis(own["level"] + step * (index - (len(variants) - 1) / 2)),
            own["mean"],
            own["std"] if spread == "std" else own["high"] - own["mean"],
            capsize=2,
            elinewidth=0.8,
            **style,
        )
        lines.append(line.lines[0])
    _name_lines(ax, lines, variants)
    ax.set_title(f"Mean and {bars} over {_files(summary)}")
    if ticks is None:
        ax.set(xlabel=level_of(table).label, xticks=levels)
    else:
        ax.set_xscale("log" if logarithmic else "linear")
        ax.set_xticks([], minor=True)
        ax.set_xticks(on_axis(levels), [_plain(label) for label in ticks.values()])
        ax.set_xlabel(_plain(x))
    ax.set_ylabel(_LABELS.get(score, _plain(score)))
    return ax


def plot_differences(
    table: pd.DataFrame, score: str | None = None, *, baseline: str, ax: Axes | None = None
) -> Axes:
    """Draw each variant's lead on the baseline: its mean and 95 % interval, and a dot a file.

    Files differ far more than methods do, so the bars of `plot_sweep` overlap even where one
    method wins on every file. Here an interval that stays clear of zero shows a real difference.
    The arguments are those of `paired_tests`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"file": [*"abcabc"], "variant": 3 * ["plain"] + 3 * ["social"],
    ...                       "level": 5, "sdr_gain": [4.0, 6.0, 8.0, 5.0, 8.0, 11.0]})
    >>> ax = plot_differences(table, baseline="plain")
    """
    score = score_of(table, score)
    tests = paired_tests(table, score, baseline=one_of(baseline, _variants(table), "baseline"))
    scores = per_file(table, score).unstack("variant")
    leads = scores.sub(scores[baseline], axis=0)
    places = {level: place for place, level in enumerate(tests["level"].unique())}
    variants = tests["variant"].unique()
    room = 0.7 / len(variants)  # of each variant, in the unit that a level has

    ax = ax or new_axes()
    ax.axhline(0, color="black", linewidth=0.8)
    lines = []
    for index, variant in enumerate(variants):
        own, side = tests[tests["variant"] == variant], room * (index - (len(variants) - 1) / 2)
        style = _style(_variants(table).index(variant))  # as in plot_sweep
        at = leads.index.get_level_values("level").map(places) + side - min(room, 0.3) / 3
        ax.plot(at, leads[variant], ".", color=style["color"], markersize=4, alpha=0.7, mew=0)
        line = ax.errorbar(
            own["level"].map(places) + side,
            own["difference"],
            own["high"] - own["difference"],
            color=style["color"],
            marker=style["marker"],
            linestyle="",
            capsize=2,
            elinewidth=1,
        )
        lines.append(line.lines[0])
    _name_lines(ax, lines, variants)
    ax.set_xticks(range(len(places)), [_plain(_short(level)) for level in places])
    ax.set(xlim=(-0.5, len(places) - 0.5), xlabel=level_of(table).label)
    ax.set_ylabel(f"Lead in {_LABELS.get(score, _plain(score))}")
    ax.set_title(f"Against {_plain(baseline)}: mean and 95 % interval over {_files(tests)}")
    return ax


def new_axes() -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(8, 4), layout="constrained")[1]


def _variants(table: pd.DataFrame) -> list[str]:
    return list(dict.fromkeys(table["variant"])) if "variant" in table else []


def _style(index: int) -> dict[str, Any]:
    cycles = {"color": _COLOURS, "marker": _MARKERS, "dashes": _DASHES}
    return {name: cycle[index % len(cycle)] for name, cycle in cycles.items()}


def _name_lines(ax: Axes, lines: list[Any], variants: Any) -> None:
    names = [_plain(variant) for variant in variants]
    ax.legend(lines, names, loc="upper left", bbox_to_anchor=(1, 1), frameon=False, handlelength=3)


def _files(summary: pd.DataFrame) -> str:
    fewest, most = summary["files"].min(), summary["files"].max()
    files = f"{fewest} to {most}" if fewest < most else f"{most}"
    return f"{files} file{'s' * int(most != 1)}"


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

    def line(row: pd.Series) -> str:
        known = row[row.notna() & (row != "")]
        rest = [f"{name}={_short(known[c])}" for name, c in options.items() if c in known]
        rest += [f"{row['level']:g} {level_of(table).unit}".strip()] * (
            table["level"].nunique() > 1
        )
        return f"{row['method']} ({', '.join(rest)})" if rest else str(row["method"])

    place_of = dict(zip(values, places, strict=True))
    levels = [place_of.get(cell, np.inf) for cell in cells]  # infinity: it lacks the option
    along = table.assign(level=levels, variant=table.apply(line, axis=1))
    return along, {place: _short(value) for value, place in place_of.items()}, logarithmic


def _short(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _plain(text: Any) -> str:
    return str(text).replace("$", r"\$")  # or it is read as mathematics
