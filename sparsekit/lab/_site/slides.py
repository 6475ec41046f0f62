"""A lesson's deck: the cells that are marked under "Slide Type" in Jupyter, one screen at a time.

Sphinx sets the cells as one page, with a comment before each, and `split` cuts it at those.
"""

import re
from dataclasses import dataclass, field
from typing import Any

from nbformat.v4 import new_markdown_cell, new_notebook

from sparsekit.lab._site import lessons

_SHOWN = "slide", "subslide", "fragment", "notes"
_MARK = re.compile(r"<!-- deck: (\w+) -->")
_HEADING = re.compile(r"<h([1-6])>(.*?)</h\1>", re.DOTALL)
# A deck has its own use for the arrows, and its audience has no controls to move.
_NOT_FOR_A_DECK = re.compile(
    r'</?section[^>]*>|<a class="headerlink".*?</a>|, arrows seek|Run this lesson in [^<·]*(· )?'
)


@dataclass
class Slide:
    """HTML. A slide that opens without a heading repeats the last one as its ``topic``."""

    topic: str
    steps: list[str]
    notes: list[str] = field(default_factory=list)


def has_deck(notebook: Any) -> bool:
    return any(_kind(cell) == "slide" for cell in notebook.cells)


def as_deck(notebook: Any, *, run: bool) -> Any:
    """The marked cells. One that has an output shows that, and one that has none its code."""
    cells = []
    for cell in lessons.stills(notebook, run=run):
        if _kind(cell) in _SHOWN:
            cells += [new_markdown_cell(f"<!-- deck: {_kind(cell)} -->"), cell]
            cell.metadata = {"tags": ["remove-input"] if cell.get("outputs") else []}
    if not run:
        cells.insert(2, new_markdown_cell(lessons.NOT_RUN))
    return new_notebook(
        cells=cells, metadata=lessons.METADATA | {"orphan": True, "no-search": True}
    )


def split(body: str) -> list[Slide]:
    slides: list[Slide] = []
    topic = ""
    _, *parts = _MARK.split(_NOT_FOR_A_DECK.sub("", body))
    for kind, html in zip(parts[::2], map(str.strip, parts[1::2]), strict=True):
        if kind in ("slide", "subslide") or not slides:
            slides.append(Slide("" if _HEADING.match(html) else topic, []))
        (slides[-1].notes if kind == "notes" else slides[-1].steps).append(html)
        topic = [topic, *(text for _, text in _HEADING.findall(html))][-1]
    return slides


def _kind(cell: Any) -> str:
    return cell.metadata.get("slideshow", {}).get("slide_type", "")
