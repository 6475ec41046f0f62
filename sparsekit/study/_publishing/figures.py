"""Saving a figure as a journal wants it: at the column's width, with its fonts embedded."""

import itertools
import textwrap
from pathlib import Path
from typing import Any

lazy import matplotlib
lazy from matplotlib.axes import Axes
lazy from matplotlib.figure import Figure
lazy from matplotlib.text import Text

from sparsekit._atomic import atomic_write
from sparsekit._checks import as_number, one_of
from sparsekit.errors import SparsekitError
from sparsekit.study._sweep.sources import FilePath

_FORMATS = "pdf", "eps", "svg", "png"
_WIDTHS = {"column": 88.9, "page": 181.9}  # IEEE's 3.5 and 7.16 inches, in millimetres
_MILLIMETRES = 25.4  # in an inch
_POINTS = 8  # the least size of type that most journals allow
_LETTER = 0.58 * _POINTS / 72  # a generous mean width, in inches
_MARGIN = 0.6  # inches that the labels of an axis take
_SHAPE, _TALLEST = 0.72, 2.8  # height ÷ width of a row of axes, and its limit in inches
_LINE, _MARKER = 1.0, 4.0  # the most points that suit a figure of this size
_TRUETYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # the default is Type 3


def save_figure(
    figure: Axes | Figure,
    path: FilePath,
    *,
    width: str | float | None = "column",
    height: float | None = None,
    title: bool = True,
    format: str | None = None,
    overwrite: bool = False,
) -> None:
    """Save a figure at the size at which it will be printed, in 8-point type and with no Type 3.

    A legend beside the axes moves below them. The figure keeps its new form, so a notebook shows
    what was saved.

    Parameters
    ----------
    figure : matplotlib Axes or Figure
        What `plot_sweep` or any other function returned.
    path : str or path
        Ends in .pdf, .eps, .svg or .png, unless ``format`` names one of those.
    width : "column", "page", a number of millimetres, or None
        The first two are IEEE's 88.9 and 181.9 mm. None leaves size and type as they are.
    height : float, optional
        In millimetres. By default it follows from the width and the legend.
    title : bool
        False leaves the title to your caption.
    overwrite : bool
        Replace a file that is there.

    Examples
    --------
    >>> from sparsekit.study import benchmark, plot_sweep
    >>> save_figure(plot_sweep(benchmark("speech")), "speech.pdf")
    """
    if not isinstance(figure, Axes | Figure):
        raise SparsekitError(f"give a matplotlib figure or its axes, not {figure!r:.60}")
    whole: Any = figure.get_figure(root=True)
    kind = one_of(format or Path(path).suffix[1:].lower(), _FORMATS, "figure format")
    if isinstance(width, str):
        width = _WIDTHS[one_of(width, _WIDTHS, "width")]
    across, down = (
        size if size is None else as_number(size, f"{name} in millimetres", 30, 1000) / _MILLIMETRES
        for name, size in (("width", width), ("height", height))
    )
    with atomic_write(path, overwrite=overwrite) as scratch, matplotlib.rc_context(_TRUETYPE):
        for ax in () if title else whole.axes:
            ax.set_title("")
        if across:
            _fit(whole, across)
        if down:
            whole.set_figheight(down)
        # A user's own setting of "tight" would change the width.
        with matplotlib.rc_context({"savefig.bbox": "standard"}):
            whole.savefig(scratch, format=kind, dpi=600 if across else 150)


def _fit(figure: Figure, width: float) -> None:
    grids = [grid for ax in figure.axes if (grid := ax.get_gridspec())]
    rows, columns = grids[0].get_geometry() if grids else (1, 1)
    beside = _take_legends(figure)
    for text in figure.findobj(Text):
        text.set_fontsize(_POINTS)
    for ax in figure.axes:
        ax.tick_params(labelsize=_POINTS)
        ax.title.set_text(_wrapped(ax.get_title(), width / columns - _MARGIN))
    for line in [*(line for ax in figure.axes for line in ax.lines), *beside.values()]:
        if isinstance(line, matplotlib.lines.Line2D):
            line.set_linewidth(min(line.get_linewidth(), _LINE))
            line.set_markersize(min(line.get_markersize(), _MARKER))
    height = rows * min(_SHAPE * width / columns + _MARGIN * (columns > 1), _TALLEST)
    figure.set_size_inches(width, height)
    if figure.get_layout_engine() is None:
        # Once a colour bar is there, matplotlib allows only the older way of making room.
        figure.set_layout_engine("tight" if len(figure.axes) > rows * columns else "constrained")
    if beside:
        figure.set_figheight(height + _legend_below(figure, beside))
    figure.draw_without_rendering()
    for ax in figure.axes:
        _slant_crowded_labels(ax)


def _slant_crowded_labels(ax: Axes) -> None:
    labels = ax.get_xticklabels()
    boxes = [label.get_window_extent() for label in labels if label.get_text()]
    if any(left.overlaps(right) for left, right in itertools.pairwise(boxes)):
        for label in labels:
            label.set(rotation=35, horizontalalignment="right", rotation_mode="anchor")


def _take_legends(figure: Figure) -> dict[str, Any]:
    """Remove the legends that stand outside their axes, and return their entries."""
    outside = [
        legend
        for ax in figure.axes
        if (legend := ax.get_legend()) and legend.get_window_extent().x0 >= ax.bbox.x1
    ]
    entries: dict[str, Any] = {}
    for legend in [*outside, *figure.legends]:
        labels = [text.get_text() for text in legend.get_texts()]
        entries |= dict(zip(labels, legend.legend_handles, strict=True))
        legend.remove()
    return entries


def _legend_below(figure: Figure, entries: dict[str, Any]) -> float:
    """In as many columns as fit. Returns its height in inches."""
    labels = [_wrapped(label, figure.get_figwidth() - _MARGIN) for label in entries]
    style: dict[str, Any] = {"fontsize": _POINTS, "frameon": False, "loc": "outside lower center"}
    style |= {"handlelength": 2.6, "handletextpad": 0.4, "columnspacing": 0.8, "borderpad": 0}
    for columns in range(len(entries), 0, -1):
        legend = figure.legend(list(entries.values()), labels, ncols=columns, **style)
        extent = legend.get_window_extent()
        if columns == 1 or extent.width <= figure.bbox.width:
            break
        legend.remove()
    return float(extent.height / figure.dpi)


def _wrapped(text: str, inches: float) -> str:
    letters = max(int(inches / _LETTER), 12)
    return textwrap.fill(text, letters, break_on_hyphens=False, break_long_words=False)
