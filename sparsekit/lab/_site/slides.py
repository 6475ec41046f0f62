"""A lesson's deck: the cells that are marked under "Slide Type" in Jupyter, one screen at a time.

Sphinx sets the cells as one page, with a comment before each, and `split` cuts it at those.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from nbformat.v4 import new_markdown_cell, new_notebook

from sparsekit.lab._site import lessons

_OPENS = "slide", "subslide"
_MARK = re.compile(r"<!-- deck: (\w+) -->")
_HEADING = re.compile(r"(?ms)^```.*?^```|^(#+ [^\n]+)")  # a comment in a block of code is none
# A deck has its own use for the arrows, and its audience has no controls to move.
_NOT_FOR_A_DECK = re.compile(
    r'</?section[^>]*>|<a class="headerlink".*?</a>|, arrows seek|Run this lesson in [^<·]*(· )?'
)


@dataclass
class Slide:
    """The HTML of each step and note."""

    steps: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def has_deck(notebook: Any) -> bool:
    return any(_kind(cell) == "slide" for cell in notebook.cells)


def as_deck(notebook: Any, *, run: bool) -> Any:
    """The marked cells. A slide that has no heading gets that of its part of the lesson."""
    cells, heading = [], ""
    for cell in lessons.stills(notebook, run=run):
        kind, prose = _kind(cell), cell.source if cell.cell_type == "markdown" else ""
        if kind in (*_OPENS, "fragment", "notes"):
            above = heading if kind in _OPENS and not prose.startswith("#") else ""
            cells += [new_markdown_cell(f"<!-- deck: {kind} -->\n\n{above}"), _trimmed(cell)]
        for found in filter(None, _HEADING.findall(prose)):
            heading = heading if found.lstrip("# ").startswith("Exercise") else found
    if not run:
        cells.insert(2, new_markdown_cell(lessons.NOT_RUN))
    return new_notebook(
        cells=cells, metadata=lessons.METADATA | {"orphan": True, "no-search": True}
    )


def split(body: str) -> list[Slide]:
    slides: list[Slide] = []
    _, *parts = _MARK.split(_NOT_FOR_A_DECK.sub("", body))
    for kind, html in zip(parts[::2], map(str.strip, parts[1::2]), strict=True):
        if kind in _OPENS or not slides:
            slides.append(Slide())
        (slides[-1].notes if kind == "notes" else slides[-1].steps).append(html)
    return slides


def _trimmed(cell: Any) -> Any:
    """A code cell shows one thing: its figure, or else what it prints, or else its code."""
    if cell.get("outputs"):
        cell.outputs = [output for output in cell.outputs if "data" in output] or cell.outputs
        cell.metadata = {"tags": ["remove-input"]}
    return cell


def _kind(cell: Any) -> str:
    return cell.metadata.get("slideshow", {}).get("slide_type", "")
