"""The controls that describe the damage, from the tasks' records: boxes for clues, and levels."""

import ast
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sparsekit.errors import SparsekitError
from sparsekit.lab._controls import slider
from sparsekit.lab._job.job import MaskFile, clean_path, version_of
from sparsekit.lab._workbench.layout import text
from sparsekit.tasks import Clue, Task

# Notebooks move these controls by name, in `Workbench.set`.
_SLIDER_BY_UNIT = {"dB": "decibels", "ms": "gap_ms", "bits": "bits"}
_BOX_BY_KEYWORD = {"noise": "stretch"}


class DamageControls:
    """``taken`` are the names of the bench's other controls. Tasks share what they can."""

    def __init__(self, tasks: Iterable[Task], taken: Iterable[str]) -> None:
        self.boxes: dict[str, Any] = {}
        self.sliders: dict[str, Any] = {}
        self._clues: dict[Task, dict[str, Clue]] = {}
        self._slider_of: dict[Task, str] = {}
        taken, ranges = {*taken, *_SLIDER_BY_UNIT.values()}, dict[str, Any]()
        for task in tasks:
            self._clues[task] = {}
            for clue in (clue for clue in task.clues if clue.form in _READERS):
                name = _BOX_BY_KEYWORD.get(clue.keyword, clue.keyword)
                name = f"given_{name}" if name in taken else name
                self._clues[task][name] = clue
                self.boxes[name] = self.boxes.get(name) or text(clue.label, "")
            if task.damage:
                name, scale = _SLIDER_BY_UNIT.get(task.level.unit, ""), _scale(task)
                if not name or ranges.setdefault(name, scale) != scale:
                    name = f"{task.name}_level"
                self._slider_of[task] = name
                self.sliders[name] = self.sliders.get(name) or _slider(*scale)
        for control in [*self.sliders.values()][1:]:
            control.extremes = []  # they act in other tasks

    def show(self, task: Task, practice: bool) -> None:
        """Only the task's own, under its words."""
        in_use = [*self._clues[task], *[self._slider_of.get(task)] * practice]
        for name, control in (self.boxes | self.sliders).items():
            control.layout.display = None if name in in_use else "none"
        if task.damage:
            self.sliders[self._slider_of[task]].description = task.level.label
        is_first = True
        for place, (name, clue) in enumerate(self._clues[task].items(), 1):
            label, hint = clue.label, clue.example
            if clue.names_damage and is_first:
                hint, is_first = f"found, or {hint}" if hint and task.searches else hint, False
            elif clue.names_damage:
                label = f"or {label[:1].lower()}{label[1:]}"
            self.boxes[name].description, self.boxes[name].placeholder = label, hint
            self.boxes[name].layout.order = str(place)

    def typed(self, task: Task, settings: Mapping[str, Any]) -> dict[str, str]:
        """What stands in the task's boxes, without the empty ones."""
        return {name: words for name in self._clues[task] if (words := settings[name].strip())}

    def clues(self, task: Task, settings: Mapping[str, Any]) -> dict[str, Any]:
        """The same, as the library takes it."""
        given = {
            self._clues[task][name]: words for name, words in self.typed(task, settings).items()
        }
        if len(rivals := [clue.keyword for clue in given if clue.names_damage]) > 1:
            raise SparsekitError(f"fill in either the {' or the '.join(rivals)}, not both")
        return {c.keyword: _READERS[c.form](words, c.keyword) for c, words in given.items()}

    def level(self, task: Task, settings: Mapping[str, Any]) -> float | None:
        """How badly to damage the audio for practice, if at all."""
        return settings[self._slider_of[task]] if settings["practice"] and task.damage else None


def _scale(task: Task) -> tuple[float, float, float]:
    level = task.level
    step = (level.high - level.low) / 100
    return level.usual or (level.low + step, level.low + 50 * step, level.high)


def _slider(least: float, first: float, greatest: float) -> Any:
    whole = all(isinstance(number, int) for number in (least, first, greatest))
    step = 1 if whole else float(f"{(greatest - least) / 100:.1g}")
    made = slider("", least, greatest, first, step=step)
    made.layout = {}  # bench.css shares out the room
    return made


def _numbers(words: str, name: str) -> Any:
    if re.search(r"\d,\d", words) and "." not in words:
        raise SparsekitError(f"{words!r} is ambiguous: write decimals as 0.3, and pairs as 1, 2")
    try:
        return ast.literal_eval(words.replace("−", "-"))
    except ValueError, SyntaxError, TypeError:
        raise SparsekitError(f"the {name} must be numbers with commas, not {words!r}") from None


def _stretch(words: str, name: str) -> tuple[float, float]:
    match _numbers(words.replace(":", ", "), name):
        case [int() | float() as first, int() | float() as last] if 0 <= first < last:
            return first, last
    raise SparsekitError(f"give the {name} as start, end in seconds: 0.2, 1.5")


def _spans(words: str, name: str) -> list[tuple[float, float]]:
    try:
        pairs = [entry.split(":") for entry in words.split(",")]
        return [(float(start), float(end)) for start, end in pairs]
    except ValueError:
        raise SparsekitError(f"give the {name} as start:end in seconds: 1.5:1.52, 4:4.01") from None


def _mask(words: str, name: str) -> MaskFile:
    return MaskFile(path := clean_path(words), version_of(path))


_READERS: dict[str, Callable[[str, str], Any]] = {
    **dict.fromkeys(("number", "amplitudes", "levels"), _numbers),
    **{"stretch": _stretch, "spans": _spans, "mask": _mask},
}
