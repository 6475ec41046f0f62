"""What a sweep is to run, and how that differs from what a folder already holds."""

import hashlib
import itertools
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from sparsekit._version import __version__
from sparsekit.study._sweep.fingerprint import Fingerprint
from sparsekit.study._sweep.sources import Recording
from sparsekit.study._sweep.table import FORMAT, Row, grid_column
from sparsekit.study._sweep.variants import Variant
from sparsekit.study._trial import as_json
from sparsekit.tasks import Task


@dataclass(frozen=True)
class Setup:
    """What all runs share, and any of which can change a score."""

    task: str
    measures: tuple[str, ...]
    blind: bool
    sr: int | None
    mono: bool
    offset: float
    duration: float | None
    version: str = __version__
    damage: str = ""  # the digest of a user's own

    def stored(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value != ""}


@dataclass(frozen=True)
class Run:
    setup: Setup
    source: Recording
    level: float
    seed: int
    variant: Variant

    @cached_property
    def key(self) -> str:
        """Changes with anything that can change the run's result."""
        file, variant = self.source, self.variant
        inputs = [file.name, file.digest, self.level, self.seed, variant.label, variant.digest]
        inputs += [Fingerprint(file.damage).digest] if file.damage else []
        return hashlib.sha256(json.dumps([self.setup.stored(), inputs]).encode()).hexdigest()[:16]

    def row(self, outcome: Row) -> Row:
        return {
            "format": FORMAT,
            "task": self.setup.task,
            "file": self.source.name,
            "category": self.source.name.rpartition("/")[0],
            "level": self.level,
            "seed": self.seed,
            "method": self.variant.method,
            "variant": self.variant.label,
            **{grid_column(name): value for name, value in self.variant.point.items()},
            "version": self.setup.version,
            **outcome,
        }


class SweepPlan:
    """Files × levels × seeds × variants, file by file so that each is read once.

    ``arguments`` are the checked keywords that make it again, and ``record`` is what is stored.
    """

    def __init__(
        self,
        task: Task,
        setup: Setup,
        sources: list[Recording],
        levels: list[float],
        seeds: list[int],
        variants: list[Variant],
        arguments: dict[str, Any],
    ) -> None:
        self.task, self.arguments = task, arguments
        self.runs = [
            Run(setup, *each) for each in itertools.product(sources, levels, seeds, variants)
        ]
        self.record: dict[str, Any] = {
            "settings": json.loads(json.dumps(setup.stored())),
            "files": {source.name: source.digest for source in sources},
            "methods": {variant.label: variant.digest for variant in variants},
            "options": {v.label: as_json([v.restorer, v.options]) for v in variants},
            "levels": levels,
            "seeds": seeds,
            "runs": [run.key for run in self.runs],
        }

    def edited_since(self, earlier: dict[str, Any]) -> str:
        """The methods whose code was edited, if all that an earlier plan had is otherwise here."""
        now = self.record
        same_call = earlier.get("options", {}).items() <= now["options"].items()
        unedited = earlier | {"methods": {n: now["methods"].get(n) for n in earlier["methods"]}}
        if "options" not in earlier or not same_call or self.changes_since(unedited):
            return ""
        edited = [name for name, was in earlier["methods"].items() if now["methods"][name] != was]
        return _some(edited)

    def changes_since(self, earlier: dict[str, Any]) -> str:
        """In words, what an earlier plan had that this one lacks."""
        now = self.record
        changes = [
            "the damage changed"
            if name == "damage"
            else f"{name} was {value!r} and is now {now['settings'].get(name)!r}"
            for name, value in earlier["settings"].items()
            if value != now["settings"].get(name)
        ]
        for kind in ("files", "methods", "levels", "seeds"):
            if gone := [name for name in earlier[kind] if name not in now[kind]]:
                changes.append(f"{kind} left out: {_some(gone)}")
        for kind in ("files", "methods"):
            if edited := [n for n, was in earlier[kind].items() if now[kind].get(n, was) != was]:
                changes.append(f"{kind} changed: {_some(edited)}")
        return "; ".join(changes)


def _some(names: Iterable[Any]) -> str:
    shown = [repr(name) for name in names]
    return ", ".join(shown[:3]) + (f" and {len(shown) - 3} more" if len(shown) > 3 else "")
