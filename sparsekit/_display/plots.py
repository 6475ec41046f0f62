"""The one plot style, and the plots that most lessons need.

Nothing here touches pyplot or matplotlib's global settings, so figures can be drawn on any thread
and the user's own plots keep their look.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.text import Text
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from sparsekit._display.view import View

# The palette of Okabe and Ito, which stays distinct under the common kinds of colour blindness.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
COLOURS = {
    "clean": "#333333",
    "damaged": "#d55e00",
    "restored": "#0072b2",
    "difference": "#009e73",
    "guide": "#999999",
}
_RANGE_DB = 90
_MOST_COLUMNS = 800  # about the width of a plot in pixels


class _Axes(Axes):
    def clear(self) -> None:
        super().clear()
        self.set_prop_cycle(color=PALETTE)
        self.spines[["top", "right"]].set_visible(False)
        self.tick_params(labelsize=8.5, length=3)
        self.xaxis.label.set_fontsize(9)
        self.yaxis.label.set_fontsize(9)

    def set_title(self, label: str, *args: Any, **options: Any) -> Text:
        # A fixed y spares matplotlib a slow search for a free place.
        return super().set_title(label, *args, **{"fontsize": 10, "y": 1, **options})

    def legend(self, *args: Any, **options: Any) -> Legend:
        style = {"fontsize": 8.5, "framealpha": 0.85, "edgecolor": "none"}
        return super().legend(*args, **{**style, **options})


class _Figure(Figure):
    def _repr_html_(self) -> str:
        return View(figure=self)._repr_html_()


def figure(
    rows: int | str = 1, columns: int = 1, *, height: float | None = None, **options: Any
) -> tuple[Figure, Any]:
    """A styled figure and its axes, like ``plt.subplots``. End a cell on the figure to show it.

    ``rows`` may be a mosaic such as ``"AA;BC"``; the axes are then a dict. ``height`` is in inches,
    of a figure 9 wide. Other options (``sharex``, ``width_ratios``, ...) go to matplotlib.

    Examples
    --------
    >>> fig, axes = figure("AA;BC", height=4)
    >>> sorted(axes)
    ['A', 'B', 'C']
    """
    row_count = rows.count(";") + 1 if isinstance(rows, str) else rows
    fig = _Figure(figsize=(9, height or 0.8 + 2 * row_count), layout="constrained")
    FigureCanvasAgg(fig)  # measuring text needs a canvas
    options.setdefault("subplot_kw", {"axes_class": _Axes})
    if isinstance(rows, str):
        return fig, fig.subplot_mosaic(rows, **options)
    return fig, fig.subplots(rows, columns, **options)


def waveform(
    ax: Axes,
    signals: Mapping[str, ArrayLike] | ArrayLike,
    sr: int,
    *,
    start: float = 0.0,
    stop: float | None = None,
    level: float | None = None,
    origin: float = 0.0,
    title: str = "",
) -> None:
    """Draw mono signals, the first at the back, from ``start`` to ``stop`` seconds.

    Labels that begin with clean, damaged (or clipped, noisy), restored or difference get those
    colours. ``level`` draws the clipping lines at ±level. ``origin`` is added to the times shown.

    Examples
    --------
    >>> fig, ax = figure()
    >>> x = np.sin(np.arange(400) / 10)
    >>> waveform(ax, {"Clean": x, "Clipped": x.clip(-0.5, 0.5)}, 16000, level=0.5)
    """
    labelled = signals if isinstance(signals, Mapping) else {"": signals}
    for index, (label, signal) in enumerate(labelled.items()):
        first = max(0, round(start * sr))
        samples = np.asarray(signal)[first : None if stop is None else round(stop * sr)]
        style: dict[str, Any] = {"label": label, "color": _colour(label, index)}
        if len(samples) <= 4 * _MOST_COLUMNS:
            times = origin + (first + np.arange(len(samples))) / sr
            ax.plot(times, samples, linewidth=1.2, **style)
        else:
            edges = np.linspace(0, len(samples), _MOST_COLUMNS, endpoint=False).astype(int)
            low, high = np.minimum.reduceat(samples, edges), np.maximum.reduceat(samples, edges)
            ax.fill_between(origin + (first + edges) / sr, low, high, linewidth=0.4, **style)
    for line in () if level is None else (-level, level):
        ax.axhline(line, color=COLOURS["guide"], linewidth=0.8, linestyle="--")
    ax.margins(x=0)
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(axis="x", useOffset=False)
    ax.set(xlabel="Time (s)", ylabel="Amplitude", title=title)
    if len(labelled) > 1:
        ax.legend(loc="upper right", ncols=len(labelled), columnspacing=1, handlelength=1.2)
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom, top + 0.2 * (top - bottom))  # room for the legend


def spectrum(
    ax: Axes, signals: Mapping[str, ArrayLike], sr: int, *, frame_ms: float = 64, title: str = ""
) -> None:
    """Draw the mean power spectrum of mono signals, in dB relative to a sine of amplitude 1.

    Examples
    --------
    >>> fig, ax = figure()
    >>> x = np.sin(np.arange(8000) / 10)
    >>> spectrum(ax, {"Clean": x, "Clipped": x.clip(-0.5, 0.5)}, 16000)
    """
    top = -np.inf
    for index, (label, signal) in enumerate(signals.items()):
        level = _decibels(_power(signal, sr, frame_ms).mean(axis=1))
        kilohertz = np.linspace(0, sr / 2000, len(level))
        ax.plot(kilohertz, level, label=label, color=_colour(label, index), linewidth=1)
        top = max(top, level[np.isfinite(level)].max(initial=-300))
    ax.set(xlabel="Frequency (kHz)", ylabel="Level (dB)", title=title)
    ax.set(xlim=(0, sr / 2000), ylim=(top - _RANGE_DB, top + 8))
    ax.legend(loc="upper right")


def heatmap(
    ax: Axes,
    coefficients: ArrayLike,
    sr: int,
    seconds: float,
    *,
    top: float = 0.0,
    start: float = 0.0,
    title: str = "",
) -> AxesImage:
    """Draw the magnitudes of (bins, frames) coefficients over the 90 dB below ``top``.

    Examples
    --------
    >>> fig, ax = figure()
    >>> image = heatmap(ax, np.eye(32), 16000, seconds=1, title="A rising tone")
    """
    image = ax.imshow(
        _decibels(np.abs(coefficients).astype(float) ** 2),
        origin="lower",
        aspect="auto",
        extent=(start, start + seconds, 0, sr / 2000),
        cmap="magma",
        vmin=top - _RANGE_DB,
        vmax=top,
        interpolation_stage="data",
    )
    ax.set(xlabel="Time (s)", ylabel="Frequency (kHz)", title=title)
    return image


def spectrogram(
    ax: Axes, signal: ArrayLike, sr: int, *, frame_ms: float = 32, **options: Any
) -> AxesImage:
    """Draw a mono signal's spectrogram; 0 dB is a sine of amplitude 1. Options as in `heatmap`.

    Examples
    --------
    >>> fig, ax = figure()
    >>> image = spectrogram(ax, np.sin(np.arange(8000) / 10), 16000, title="A tone")
    """
    magnitude = np.sqrt(_power(signal, sr, frame_ms))
    return heatmap(ax, magnitude, sr, np.size(signal) / sr, **options)


def spectrograms(
    axes: Sequence[Axes], signals: Mapping[str, ArrayLike], sr: int, **options: Any
) -> None:
    """Draw one titled spectrogram on each of a row of axes, under one colour bar.

    Examples
    --------
    >>> fig, axes = figure(1, 2)
    >>> x = np.sin(np.arange(8000) / 10)
    >>> spectrograms(axes, {"Clean": x, "Clipped": x.clip(-0.5, 0.5)}, 16000)
    """
    for index, (ax, (label, signal)) in enumerate(zip(axes, signals.items(), strict=True)):
        image = spectrogram(ax, signal, sr, title=label, **options)
        if index:
            ax.set_ylabel("")
            ax.tick_params(labelleft=False)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("Level (dB)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)


def _colour(label: str, index: int) -> str:
    word = label.lower().partition(" ")[0].strip(",:")
    role = "damaged" if word in ("clipped", "noisy") else word
    return COLOURS.get(role, PALETTE[index % len(PALETTE)])


def _power(signal: ArrayLike, sr: int, frame_ms: float) -> np.ndarray:
    length = 2 * max(4, round(frame_ms * sr / 2000))
    samples = np.asarray(signal)
    samples = np.pad(samples, (0, max(0, length - len(samples))))
    hop = max(length // 4, len(samples) // _MOST_COLUMNS)
    window = np.hanning(length + 1)[:-1]
    spectra = np.fft.rfft(sliding_window_view(samples, length)[::hop] * window)
    return np.abs(spectra.T * 2 / window.sum()) ** 2


def _decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power + 1e-30)
