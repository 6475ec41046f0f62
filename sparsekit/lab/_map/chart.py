"""A map's picture: the score over the grid, beside the score against the time taken."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from sparsekit._display.plots import COLOURS, PALETTE, figure
from sparsekit.lab._map.grid import Grid, are_numbers, shown

_DOT = 22  # pixels that answer to a click
_MOST_TICKS, _MOST_NUMBERS = 12, 100
_RING: dict[str, Any] = {"ms": 13, "mfc": "none", "mec": COLOURS["damaged"], "mew": 2}


@dataclass
class Chart:
    """``rows`` holds the finished points' rows of the table, by their place in the grid."""

    grid: Grid
    rows: Mapping[int, Mapping[str, Any]]
    label: str
    chosen: int | None
    _places: list[tuple[int, Axes, tuple[float, float], bool]] = field(default_factory=list)

    def __post_init__(self) -> None:
        def column(name: str) -> np.ndarray:
            cells = [self.rows.get(i, {}).get(name, np.nan) for i in range(len(self.grid.points))]
            return np.where(np.isfinite(cells), cells, np.nan)

        self.scores, self.seconds = column("score"), np.maximum(column("cpu_seconds"), 1e-3)
        self.scored = np.flatnonzero(np.isfinite(self.scores)).tolist()
        self.figure, (left, right) = figure(1, 2, height=2.8, width_ratios=[3, 2])
        (self._curve if len(self.grid.axes) == 1 else self._heat_map)(left)
        left.set_title(self.grid.title().replace("$", r"\$"), loc="left")
        self._against_time(right)

    def spots(self) -> list[dict[str, Any]]:
        """Where each finished point lies in the drawn picture, in fractions of its size."""
        found, (width, height) = [], self.figure.get_size_inches() * 100
        for index, ax, (x, y), is_cell in self._places:
            to_picture = ax.transData + self.figure.transFigure.inverted()
            middle, size = to_picture.transform((x, y)), np.array([_DOT / width, _DOT / height])
            if is_cell:
                size = np.abs(to_picture.transform((x + 1, y + 1)) - middle)
            score = "failed" if self.rows[index]["error"] else f"{self.rows[index]['score']:.2f}"
            box = [middle[0] - size[0] / 2, 1 - middle[1] - size[1] / 2, *size]
            title = f"{self.grid.points[index]}: {score}"
            found.append(
                {"index": index, "box": [*map(float, box)], "title": title, "cell": is_cell}
            )
        return found

    def _curve(self, ax: Axes) -> None:
        ((name, axis),) = self.grid.axes.items()
        labels, numeric = list(axis), are_numbers(axis)
        x = np.array(labels if numeric else range(len(labels)), float)
        if numeric and len(x) > 2 and x[0] > 0 and _evenness(np.log(x)) > 1.2 * _evenness(x):
            ax.set_xscale("log")
            ax.xaxis.set_minor_locator(NullLocator())
        ax.plot(x[self.scored], self.scores[self.scored], "o-" if numeric else "o", ms=5)
        # Points that have no score keep their place, on the floor.
        floor = ax.get_xaxis_transform()
        waiting = [i for i in range(len(x)) if i not in self.rows]
        failed = [i for i in self.rows if i not in self.scored]
        for some, marker, colour in [(waiting, ".", COLOURS["guide"]), (failed, "x", PALETTE[1])]:
            ax.plot(x[some], [0.04] * len(some), marker, color=colour, transform=floor)
        ax.margins(x=0.06 if numeric else 0.4 / len(x), y=0.15)
        _ticks(ax.xaxis, x, labels, ax.xaxis.get_transform().transform(x))
        ax.set(xlabel=_plain(name), ylabel=self.label)
        if not self.scored:
            ax.set_yticks([])
        low, high = ax.get_ylim()
        for index in self.rows:
            y = self.scores[index] if index in self.scored else low + 0.04 * (high - low)
            self._dot(ax, index, x[index], y)
        ax.set_ylim(low, high)

    def _heat_map(self, ax: Axes) -> None:
        (across, columns), (up, rows) = self.grid.axes.items()
        cells = self.scores.reshape(len(columns), len(rows)).T
        ax.set_facecolor("#eeeeee")
        image = ax.imshow(cells, origin="lower", aspect="auto", interpolation="nearest")
        bar = self.figure.colorbar(image, ax=ax, pad=0.02, ticks=None if self.scored else [])
        bar.ax.tick_params(labelsize=8.5)  # the label of the plot beside it serves both
        for axis, labels in [(ax.xaxis, list(columns)), (ax.yaxis, list(rows))]:
            _ticks(axis, np.arange(len(labels)), labels, np.arange(len(labels)))
        ax.set(xlabel=_plain(across), ylabel=_plain(up))
        roomy = cells.size <= _MOST_NUMBERS and max(cells.shape) <= _MOST_TICKS
        digits = 2 if self.scored and np.ptp(self.scores[self.scored]) < 1 else 1
        for index in self.rows:
            x, y = divmod(index, len(rows))
            score, style = self.scores[index], {"ha": "center", "va": "center", "fontsize": 8}
            if index not in self.scored:
                ax.text(x, y, "×", style, color=PALETTE[1])
            elif roomy:
                low, high = image.get_clim()
                colour = "black" if score > low + 0.55 * (high - low) else "white"
                ax.text(x, y, f"{score:.{digits}f}", style, color=colour, in_layout=False)
            if index == self.chosen:
                frame = Rectangle((x - 0.5, y - 0.5), 1, 1, fill=False, clip_on=False, zorder=5)
                ax.add_patch(frame).set(color=COLOURS["damaged"], linewidth=2.5)
            self._places.append((index, ax, (x, y), True))

    def _against_time(self, ax: Axes) -> None:
        ax.set_title("Against time (line: the best for the time)", loc="left")
        ax.set(xlabel="CPU time of a run (s)", ylabel=self.label)
        if not self.scored:
            ax.set(xticks=[], yticks=[])
            return
        front: list[int] = []
        for index in sorted(self.scored, key=self.seconds.__getitem__):
            if not front or self.scores[index] > self.scores[front[-1]]:
                front.append(index)
        seconds = self.seconds[self.scored]
        if seconds.max() > 10 * seconds.min():
            ax.set_xscale("log")
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 3)))
            ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            ax.xaxis.set_minor_locator(NullLocator())
        else:
            ax.set_xlim(0, 1.1 * seconds.max())
            ax.locator_params(axis="x", nbins=5)
        ax.plot(seconds, self.scores[self.scored], "o", ms=4, color=COLOURS["guide"])
        ax.plot(self.seconds[front], self.scores[front], "o-", ms=5, drawstyle="steps-post")
        ax.margins(y=0.18)
        top = front[-1]
        to_the_left = self.seconds[top] > np.median(seconds)
        words = ", ".join(_plain(shown(label)) for label in self.grid.points[top].labels.values())
        place: dict[str, Any] = {
            "ha": "right" if to_the_left else "left",
            "textcoords": "offset points",
        }
        best = self.seconds[top], self.scores[top]
        ax.annotate(words, best, (0, 9), fontsize=8, in_layout=False, **place)
        for index in self.scored:
            self._dot(ax, index, self.seconds[index], self.scores[index])

    def _dot(self, ax: Axes, index: int, x: float, y: float) -> None:
        self._places.append((index, ax, (x, y), False))
        if index == self.chosen:
            ax.plot(x, y, "o", **_RING)


def _evenness(places: np.ndarray) -> float:
    return float(np.diff(places).min() / max(np.diff(places).max(), 1e-300))


def _ticks(axis: Any, places: np.ndarray, labels: list[Any], drawn_at: np.ndarray) -> None:
    """Label each value, but for numbers that would run into their neighbour."""
    kept, room = [0], 0.99 * np.ptp(drawn_at) / (_MOST_TICKS - 1) * are_numbers(labels)
    for index in range(1, len(labels)):
        if drawn_at[index] - drawn_at[kept[-1]] >= room:
            kept.append(index)
    words = [_plain(shown(labels[index])) for index in kept]
    crowded = axis.axis_name == "x" and len(words) * max(map(len, words)) > 60
    axis.set_ticks(places[kept], words, **({"rotation": 30, "ha": "right"} if crowded else {}))


def _plain(text: str) -> str:
    return text[:24].replace("$", r"\$")  # or it is read as mathematics
