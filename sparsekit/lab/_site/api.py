"""The pages of the reference, in reStructuredText: one for each subpackage, and the equations."""

import importlib
import re
import textwrap
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sparsekit.lab._site import lessons
from sparsekit.lab._site.catalogue import Entry, entries, named

_COURSE = Path(__file__).parents[1] / "course"
_FIRST = "sparsekit", "sparsekit.reference", "sparsekit.steps", "sparsekit.solvers"
_ALSO = {"sparsekit.solvers": ["sparsekit.steps"]}


def pages(course: Mapping[str, Any], present: set[str]) -> dict[str, str]:
    """{name: text}. ``course`` has its notebooks by stem; ``present`` are those in this site."""
    teachers = _Teachers(course, present)
    rooms: dict[str, list[Entry]] = {room: [] for room in _FIRST}
    for entry in entries():
        rooms.setdefault(entry.room, []).append(entry)
    return {"equations": _equations(teachers)} | {
        room: _room(room, members, teachers) for room, members in rooms.items()
    }


def imports(room: str) -> str:
    """What the examples on a subpackage's page take for granted."""
    offering = {entry.name.rpartition(".")[0] for entry in entries() if entry.room == room}
    stars = [f"from {module} import *" for module in [*_ALSO.get(room, ()), *sorted(offering)]]
    return "\n".join(["import numpy as np", "import sparsekit as sk", *stars])


def as_rst(text: str) -> str:
    """A docstring whose |z|, Φ*x and the like are taken as they stand, and not as markup."""
    code = r"``.+?``|`[^`]+`|^ *>>> (?:.+\n?)+|::\n\n(?: +.*\n?|\n)+"
    return re.sub(
        rf"(?m)({code})|([|*]|_(?!\w)|(?<= )[A-Z](?=\.$))", lambda m: m[1] or f"\\{m[2]}", text
    )


class _Teachers:
    def __init__(self, course: Mapping[str, Any], present: set[str]) -> None:
        self._titles = {stem: lessons.title(notebook) for stem, notebook in course.items()}
        self._present = present
        self._users, self._words = defaultdict(list), {}
        for stem, notebook in course.items():
            text = "\n".join(cell.source for cell in notebook.cells)
            widgets = (
                p.read_text("utf-8") for p in _COURSE.glob(f"lesson{lessons.number(stem)}/*.py")
            )
            self._words[stem] = set(re.findall(r"\w+", "\n".join([text, *widgets])))
            words = re.findall(r"\w+(?:\.\w+)*", text)
            for name in {entry.name for entry in map(named, set(words)) if entry}:
                self._users[name].append(stem)

    def lesson(self, entry: Entry) -> str | None:
        stems = [stem for stem in self._titles if lessons.number(stem) == entry.place]
        return next(iter(stems if entry.place else self._users[entry.name]), None)

    def is_taught(self, entry: Entry) -> bool:
        """Whether its lesson uses it, in a cell or a widget. A file may hold more than that."""
        return entry.name.rpartition(".")[2] in self._words.get(self.lesson(entry) or "", ())

    def link(self, stem: str, *, short: bool = False) -> str:
        label = lessons.number(stem) if short else self._titles[stem]
        return f":doc:`{label} </{stem}>`" if stem in self._present else label

    def line(self, entry: Entry) -> str:
        lesson, sentences = self.lesson(entry), []
        if lesson:
            relation = "Taught in" if self.is_taught(entry) else "Related to"
            sentences.append(f"{relation} lesson {self.link(lesson)}.")
        elif entry.place and entry.place.endswith(".md"):
            sentences.append(f"Explained in :doc:`/docs/{entry.place.removesuffix('.md')}`.")
        if others := [self.link(s, short=True) for s in self._users[entry.name] if s != lesson]:
            sentences.append(f"Used in lesson{'s' * (len(others) > 1)} {', '.join(others)}.")
        return " ".join(sentences)


def _room(room: str, members: list[Entry], teachers: _Teachers) -> str:
    parts = [
        _heading(room, "="),
        f".. automodule:: {room}",
        "The examples on this page assume::",
        textwrap.indent(imports(room), "   "),
    ]
    topics = defaultdict(list)
    for entry in sorted(members, key=lambda e: (e.kind == "data", _topic(e), e.name.lower())):
        topics[_topic(entry)].append(entry)
    for topic, group in topics.items():
        if len(topics) > 1:
            parts.append(_heading(topic, "-"))
        homes = {entry.home for entry in group} - {room}
        if len(homes) == 1 and room != "sparsekit":
            parts.append(as_rst(importlib.import_module(homes.pop()).__doc__ or ""))
        parts += [_entry(entry, teachers) for entry in group]
    return "\n\n".join(parts) + "\n"


def _topic(entry: Entry) -> str:
    """The file or folder that holds it."""
    path = entry.home.split(".")[:3]
    if entry.kind == "data":
        return "constants"
    return path[1 if entry.room == "sparsekit" else -1].lstrip("_")


def _entry(entry: Entry, teachers: _Teachers) -> str:
    if entry.kind == "data":
        module, _, name = entry.name.rpartition(".")
        value = sorted(entry.thing) if isinstance(entry.thing, set | frozenset) else entry.thing
        shown = textwrap.shorten(repr(value), 300)
        return f".. py:data:: {name}\n   :module: {module}\n\n   ``{shown}``"
    text = f".. auto{entry.kind}:: {entry.name}\n"
    text += "   :members:\n" if entry.kind == "class" else ""
    if line := teachers.line(entry):
        text += f"\n   .. container:: sk-taught\n\n      {line}"
    return text


def _equations(teachers: _Teachers) -> str:
    by_lesson = defaultdict(list)
    for entry in sorted(entries(), key=lambda entry: (entry.home, entry.name)):
        if entry.equation:
            by_lesson[teachers.lesson(entry) or ""].append(entry)
    parts = [
        _heading("Index of equations", "="),
        "Find the equation under its lesson, and follow its name to an example and the code.",
    ]
    for stem in sorted(by_lesson, key=lambda stem: (not stem, stem)):
        parts.append(_heading(teachers.link(stem) if stem else "Outside the lessons", "-"))
        related = [entry for entry in by_lesson[stem] if stem and not teachers.is_taught(entry)]
        parts += [_equation(entry) for entry in by_lesson[stem] if entry not in related]
        if related:
            parts += [".. rubric:: Related, but not used by name here", *map(_equation, related)]
    return "\n\n".join(parts) + "\n"


def _equation(entry: Entry) -> str:
    link = f":py:obj:`{entry.name.removeprefix('sparsekit.')} <{entry.name}>`"
    return f"{link}\n   {as_rst(entry.equation)}"


def _heading(text: str, line: str) -> str:
    return f"{text}\n{line * len(text)}"
