"""A summary as a table for a paper, in LaTeX or Markdown. One layout serves both."""

import numbers
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
lazy import pandas as pd

from sparsekit._checks import as_integer, one_of
from sparsekit.errors import SparsekitError

_ESTIMATES = "mean", "difference", "accuracy", "ours"  # the column that `low` and `high` belong to
_ACROSS = "level", "features"  # means get a column for each value of these
_COUNTS = "files", "recordings"
_COSTS = "seconds", "cpu_seconds", "time_ratio", "iterations"  # of which less is better
_HEADINGS = {
    **{"variant": "Method", "std": "SD", "n": "n", "df": "df", "df_error": "df (error)", "p": "p"},
    **{"p_holm": "p (Holm)", "p_wilcoxon": "p (Wilcoxon)", "p_uncorrected": "p (uncorrected)"},
    **{"partial_eta2": "Partial η²", "epsilon": "ε"},
}
_SMALLEST_P = 0.001

_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # or \\ would read them as its own
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\\": r"\textbackslash{}"},
    **{"^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "`": r"\`{}", '"': r'\texttt{"}'},
    **{"−": "$-$", "±": r"$\pm$", "×": r"$\times$", "÷": r"$\div$", "≤": r"$\le$", "≥": r"$\ge$"},
    **{"ℓ": r"$\ell$", "µ": r"$\mu$", "∞": r"$\infty$", "→": r"$\to$", "–": r"\textendash{}"},
    **{digit: f"$_{number}$" for number, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"$^{number}$" for number, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{c: f"$\\{unicodedata.name(c).split()[-1].lower()}$" for c in "αβγδεζηθικμνξπρστυφχψω"},
    **{c: f"$\\{unicodedata.name(c).split()[-1].title()}$" for c in "ΓΔΘΞΠΣΦΨΩ"},
    **{"λ": r"$\lambda$", "Λ": r"$\Lambda$"},  # which Unicode spells otherwise
}


@dataclass(frozen=True)
class _Cell:
    text: str
    after: str = ""  # the interval, which is never bold
    is_best: bool = False


@dataclass(frozen=True)
class _Layout:
    headings: list[str]
    rows: list[list[_Cell]]
    is_numeric: list[bool]
    over: str = ""  # the heading of all columns but the first

    def lines(self, escape: Callable[[str], str], bold: str) -> list[list[str]]:
        def written(cell: _Cell) -> str:
            text = escape(cell.text)
            return (bold % text if cell.is_best else text) + escape(cell.after)

        return [[*map(escape, self.headings)], *([*map(written, row)] for row in self.rows)]


def to_latex(summary: pd.DataFrame, *, decimals: int = 2, best: str | None = "auto") -> str:
    r"""A summary as a LaTeX ``tabular``, with the best in bold and ± the 95 % interval.

    The document needs ``\usepackage{booktabs}``. Names stay text, whatever they hold.

    Parameters
    ----------
    summary : pandas.DataFrame
        From `sweep_summary`, `paired_tests`, `rating_summary` or any other of this module, or a
        selection of its rows and columns. Means get a row for each method and a column for each
        level; one over fewer files than the others says how many. Any other table keeps its shape.
    decimals : int
    best : "auto", "highest", "lowest" or None
        Which mean or difference of a level is bold. "auto" is the lowest for a time or a count of
        iterations, and otherwise the highest.

    Examples
    --------
    >>> from sparsekit.study import benchmark, sweep_summary
    >>> table = benchmark("survey-music", files="violin", levels=10, published=["nmf", "ista-pew"])
    >>> print(to_latex(sweep_summary(table), decimals=1).splitlines()[6])
    ista-pew (published) & \textbf{13.0} \\
    """
    layout = _layout(summary, decimals, best)
    head, *rows = (" & ".join(line) + r" \\" for line in layout.lines(_latex, r"\textbf{%s}"))
    columns = len(layout.headings)
    over = [
        rf" & \multicolumn{{{columns - 1}}}{{c}}{{{_latex(layout.over)}}} \\",
        rf"\cmidrule(l){{2-{columns}}}",
    ]
    alignment = "".join("r" if numeric else "l" for numeric in layout.is_numeric)
    lines = [
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        *(over if layout.over else []),
        head,
    ]
    return "\n".join([*lines, r"\midrule", *rows, r"\bottomrule", r"\end{tabular}", ""])


def to_markdown(summary: pd.DataFrame, *, decimals: int = 2, best: str | None = "auto") -> str:
    """The table of `to_latex`, in Markdown.

    Examples
    --------
    >>> from sparsekit.study import benchmark, sweep_summary
    >>> table = benchmark("survey-music", files="violin", levels=10, published="ista-pew")
    >>> print(to_markdown(sweep_summary(table)), end="")
    | Input SDR (dB) | 10 |
    | --- | ---: |
    | ista-pew (published) | 13.02 |
    """
    layout = _layout(summary, decimals, best)
    head, *rows = layout.lines(_markdown, "**%s**")
    head[0] = _markdown(layout.over) or head[0]
    rule = ["---:" if numeric else "---" for numeric in layout.is_numeric]
    return "".join(f"| {' | '.join(line)} |\n" for line in (head, rule, *rows))


def _latex(text: str) -> str:
    text = re.sub(r"\s+", " ", unicodedata.normalize("NFC", text))
    written = "".join(_LATEX.get(c, c) for c in text if c.isprintable())
    return re.sub(r"([-'])(?=\1)", r"\1{}", written)  # or the pair would become one sign


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", re.sub(r"\s+", " ", text))


def _layout(summary: pd.DataFrame, decimals: int, best: str | None) -> _Layout:
    if not isinstance(summary, pd.DataFrame) or summary.empty:
        raise SparsekitError("give a summary with rows, such as sweep_summary(table)")
    if {"file", "variant", "seed"} <= {*summary.columns}:
        raise SparsekitError("this is a table of runs; summarise it, as with sweep_summary(table)")
    decimals = as_integer(decimals, "decimals", 0, 12)
    if best is not None and one_of(best, ("auto", "highest", "lowest"), "best") == "auto":
        best = "lowest" if summary.attrs.get("score") in _COSTS else "highest"
    level = summary.attrs.get("level", "Level")
    is_labelled = any(summary.index.names) or not pd.api.types.is_integer_dtype(summary.index)
    frame = summary.reset_index(drop=not is_labelled)
    if frame.columns.nlevels > 1:
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    if not frame.columns.is_unique:
        raise SparsekitError("two columns of the summary have the same name")
    if "verdict" in frame:  # claims do not compete, and each file's value is too much to print
        frame, best = frame.drop(columns="values", errors="ignore"), None

    cells = {name: _column(name, frame[name], decimals) for name in frame}
    is_numeric = {name: pd.api.types.is_numeric_dtype(frame[name]) for name in frame}
    headings = {name: level if name == "level" else _heading(name) for name in frame}
    if estimate := next((name for name in _ESTIMATES if is_numeric.get(name)), None):
        cells[estimate] = _estimates(frame, estimate, decimals, best)
        cells = {name: column for name, column in cells.items() if name not in ("low", "high")}
        across = next((name for name in _ACROSS if name in frame), None)
        names = [name for name in frame if name != across and not is_numeric[name]]
        if across and len(names) == 1 and not frame.duplicated([across, *names]).any():
            rows = _spread(frame, cells[names[0]], cells[across], cells[estimate])
            columns = list(dict.fromkeys(cell.text for cell in cells[across]))
            numeric = [False] + [True] * len(columns)
            return _Layout([headings[names[0]], *columns], rows, numeric, headings[across])
    rows = [list(row) for row in zip(*cells.values(), strict=True)]
    return _Layout([headings[name] for name in cells], rows, [is_numeric[name] for name in cells])


def _spread(
    frame: pd.DataFrame, names: list[_Cell], levels: list[_Cell], means: list[_Cell]
) -> list[list[_Cell]]:
    """A row for each name and a column for each level."""
    counts = next((frame[name] for name in _COUNTS if name in frame), pd.Series(0, frame.index))
    found = {}
    for name, level, mean, count in zip(names, levels, means, counts, strict=True):
        fewer = f" (n = {count})" if 0 < count < counts.max() else ""
        found[name, level] = _Cell(mean.text, mean.after + fewer, mean.is_best)
    return [
        [name, *(found.get((name, level), _Cell("–")) for level in dict.fromkeys(levels))]
        for name in dict.fromkeys(names)
    ]


def _estimates(frame: pd.DataFrame, name: str, decimals: int, best: str | None) -> list[_Cell]:
    """With their intervals. All that print as the best of their level are bold."""
    shown = frame[name].map(lambda value: round(value, decimals)) * (-1 if best == "lowest" else 1)
    if "condition" in frame:
        shown = shown.mask(frame["condition"].isin(["reference", "clean"]))  # these win by design
    groups = [frame[key] for key in (*_ACROSS, "against") if key in frame] or np.zeros(len(frame))
    rivals = shown.groupby(groups)
    is_best = (shown == rivals.transform("max")) & (rivals.transform("count") > 1) & bool(best)
    bounds = frame.reindex(columns=["low", "high"])
    cells = []
    for value, low, high, bold in zip(frame[name], *bounds.T.values, is_best, strict=True):
        after = ""
        if np.isclose(high - value, value - low):
            after = f" ± {_number(high - value, decimals)}"
        elif np.isfinite(high - low):  # cut off at the end of a scale
            after = f" ({_number(low, decimals)} to {_number(high, decimals)})"
        cells.append(_Cell(_number(value, decimals), after, bold))
    return cells


def _column(name: Any, values: pd.Series, decimals: int) -> list[_Cell]:
    def text(value: Any) -> str:
        if value is None or value is pd.NA:
            return "–"
        if isinstance(value, bool | np.bool_) or not isinstance(value, numbers.Real):
            return str(value)
        if isinstance(value, numbers.Integral) or name == "level":
            return f"{value:.12g}".replace("-", "−")
        if str(name).split("_")[0] == "p":
            return f"< {_SMALLEST_P}" if value < _SMALLEST_P else _number(value, 3)
        return _number(value, decimals)

    return [_Cell(text(value)) for value in values]


def _number(value: Any, decimals: int) -> str:
    if np.isnan(value):
        return "–"
    return f"{value:z.{decimals}f}".replace("-", "−").replace("inf", "∞")


def _heading(name: Any) -> str:
    """The columns of our summaries get words, and the user's own keep their names."""
    ours = *_ESTIMATES, *_ACROSS, *_COUNTS, "against", "wins", "missing", "condition", "effect"
    return name.capitalize() if name in ours else _HEADINGS.get(name, str(name))
