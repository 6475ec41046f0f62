"""Turning a figure into the bytes of a picture, quickly."""

import io
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Layouts = dict[Any, list[Any]]  # the places of the axes, by what surrounds them
_MOST_LAYOUTS = 64


def encode_figure(fig: Figure, layouts: Layouts | None = None) -> tuple[str, bytes]:
    """The media type and the bytes: JPEG if it holds a spectrogram, which as PNG is huge.

    Placing the axes costs as much as drawing them, so a widget keeps its ``layouts``.
    """
    dense = any(np.prod(image.get_size()) > 10_000 for ax in fig.axes for image in ax.images)
    kind = "jpeg" if dense else "png"
    options = {"quality": 88, "subsampling": 0} if dense else {"compress_level": 3}
    engine, file = fig.get_layout_engine(), io.BytesIO()
    _place_axes(fig, {} if layouts is None else layouts)
    fig.set_layout_engine(None)  # with an engine, savefig draws everything twice
    try:
        fig.savefig(file, format=kind, dpi=125, facecolor="white", pil_kwargs=options)
    finally:
        fig.set_layout_engine(engine)
    return f"image/{kind}", file.getvalue()


def planes(fig: Figure) -> list[dict[str, list[float]]]:
    """For each drawn axes, its box in fractions of the picture and the data at the box's edges."""
    return [
        {"box": [*map(float, ax.get_position().extents)], "data": [*map(float, ax.viewLim.extents)]}
        for ax in fig.axes
    ]


def _place_axes(fig: Figure, layouts: Layouts) -> None:
    if (engine := fig.get_layout_engine()) is None:
        return
    words = tuple(text.get_text().count("\n") for text in fig.texts)
    key = (*fig.get_size_inches(), words, len(fig.legends), *map(_surroundings, fig.axes))
    if key in layouts and not (fig.subfigs or fig.texts):  # the engine also places those
        for ax, place in zip(fig.axes, layouts[key], strict=True):
            ax.set_position(place)
            ax.set_in_layout(True)
        return
    engine.execute(fig)
    if len(layouts) < _MOST_LAYOUTS:
        layouts[key] = [ax.get_position(original=True) for ax in fig.axes]


def _surroundings(ax: Axes) -> tuple[Any, ...]:
    """What decides how much room an axes needs around it."""
    spec, legend = ax.get_subplotspec(), ax.get_legend()
    labels = ax.get_title(), ax.get_xlabel(), ax.get_ylabel()
    return (
        spec and spec.get_geometry(),
        ax.axison,
        *(len(label.splitlines()) for label in labels),
        *(
            max((len(tick.get_text()) for tick in axis.get_ticklabels()), default=0)
            for axis in (ax.xaxis, ax.yaxis)
        ),
        legend and tuple(len(text.get_text()) for text in legend.get_texts()),
        tuple(map(_surroundings, ax.child_axes)),  # type: ignore[arg-type]
    )
