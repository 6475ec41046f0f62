"""One restoration under any task's record: what to load, how to damage it, and how to mend it."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import sparsekit as sk
from sparsekit import tasks
from sparsekit._as_code import Written
from sparsekit._calling import call_with
from sparsekit._work import Report
from sparsekit.audio.examples import example_info
from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.lab._job.script import Names, Script
from sparsekit.tasks import Pieces, Plan, Task

_MASK_BLOCK = 2**20


@dataclass(frozen=True, eq=False)
class Array:
    """Samples of the user's, which are read as a file is."""

    audio: np.ndarray
    sr: int
    given: Any  # the user's own object, whose name the code uses

    @property
    def channels(self) -> int:
        return len(np.atleast_2d(self.audio))

    @property
    def length(self) -> int:
        return int(self.audio.shape[-1])

    def blocks(self, size: int) -> Iterator[np.ndarray]:
        return iter(np.hsplit(np.atleast_2d(self.audio), range(size, self.length, size)))


class MaskFile(NamedTuple):
    """A mask that `np.save` wrote. Its ``version`` tells when it has been written anew."""

    path: str
    version: Any

    def load(self) -> np.ndarray:
        try:
            mask = np.load(self.path, mmap_mode="r")
        except (OSError, ValueError, EOFError) as error:
            cause = getattr(error, "strerror", None) or "it was not written by np.save"
            raise SparsekitError(f"cannot read the mask {self.path!r}: {cause}") from None
        if not isinstance(mask, np.ndarray) or not mask.ndim:
            raise SparsekitError(f"the mask {self.path!r} must be one array, an entry a sample")
        return mask


class Result(NamedTuple):
    """After damage for practice there is a ``clean`` signal, and as a rule the task's score."""

    restoration: sk.Restoration
    clean: np.ndarray | None = None
    score: float | None = None


@dataclass(frozen=True, kw_only=True)
class Job:
    """The audio is a ``path``, an ``example`` or an ``array``.

    Times count from its start, and ``seconds=None`` is all of it. ``practice`` is a level of the
    task's damage. ``options`` are the method's, with its preset.

    A passage of a recording as it is gets a `plan` of the whole, and is restored in `pieces`.
    Anything else is all there is to judge, and is restored by `run`.
    """

    task: Task
    path: str = ""
    example: str = ""
    array: Array | None = None
    start: float = 0.0
    seconds: float | None = None
    practice: float | None = None
    clues: Mapping[str, Any] = field(default_factory=dict)
    method: str | Callable[..., Any]
    options: Mapping[str, Any] = field(default_factory=dict)
    names: Names = field(default_factory=dict, compare=False, repr=False)

    @property
    def planned(self) -> bool:
        return self.practice is None and not self.example and self.seconds is not None

    @property
    def question(self) -> Any:
        """All that the search for the damage is asked."""
        return self.path, self.planned, self.task, self.clues

    @property
    def credit(self) -> str:
        return example_info(self.example).credit if self.example else ""

    def plan(self, source: Any, sr: int) -> Plan:
        clues = self._clues(mask=lambda mask: partial(_mask_blocks, mask))
        return tasks.plan(self.task, source, sr, self.method, **self._settings() | clues)

    def pieces(self, plan: Plan) -> Pieces:
        return Pieces(plan, self.method, **self._settings())

    def load(self) -> tuple[np.ndarray, int]:
        """The passage, before any damage for practice."""
        if self.example:
            return sk.example(self.example, **self._excerpt())
        if self.array is None:
            return sk.load(self.path, **self._excerpt())
        sr, length = self.array.sr, self.array.length
        if (part := self._samples(sr)).start >= length:
            raise SparsekitError(f"offset {self.start:g} s is past the end, at {length / sr:.2f} s")
        return self.array.audio[..., part], sr

    def clues_within(self, sr: int) -> dict[str, Any]:
        """The clues, for the passage alone."""
        return self._clues(lambda mask: _as_array(mask)[..., self._samples(sr)], self._within)

    def run(self, progress: Report | None) -> Result:
        with warnings.catch_warnings(record=True) as caught:  # a truncated file, say
            warnings.simplefilter("always", SparsekitWarning)
            x, sr = self.load()
        task = self.task
        y, truth = (x, {}) if self.practice is None else task.damaged(x, sr, self.practice)
        keywords = self._settings() | ({} if task.searches else truth) | self.clues_within(sr)
        r = tasks.run(task, y, sr, self.method, progress=progress, **keywords)
        notes = [str(w.message) for w in caught if w.category is SparsekitWarning]
        r = replace(r, notes=(*notes, *r.notes))
        if self.practice is None:
            return Result(r)
        with suppress(SparsekitError):  # the gaps fell on silence, say
            return Result(
                r, x, float(call_with(task.score.measure, x, r.damaged, r.audio, **truth))
            )
        return Result(r, x)

    def script(self, sr: int) -> Script:
        """Code that leaves the same restoration in ``r``."""
        script, task = Script(self.names), self.task
        if self.planned:
            if self.path:
                reader = script.imported("sparsekit.audio.files", "AudioReader")
                nan = {"allow_nan": True} if task.takes_nan else {}
                script.lines.append(f"file = {script.call(reader, self.path, **nan)}")
            passage = script.call("plan.passage", self.start, self.seconds)
            script.lines += [
                self.write_plan(script),
                f"r = {passage}  # plan.blocks() yields the whole",
            ]
            return script

        y, rate = self.write_passage(script)
        if self.array is None:
            load = "sk.example" if self.example else "sk.load"
            loaded = script.call(load, self.example or self.path, **self._excerpt())
            script.lines.append(f"{y}, {rate} = {loaded}")
        clues = self.write_clues(script, sr)
        if self.practice is not None:
            made = script.call(f"{script.write(task)}.damaged", y, rate, self.practice)
            if not task.searches:
                script.lines.append(f"damaged, clues = {made}")
                given = f" | {script.write(clues)}" if clues else ""
                y, clues = Written("damaged"), {"**": Written(f"clues{given}")}
            else:
                y = Written(task._code.format(x=y, sr=rate, level=self.practice) or f"{made}[0]")
                if self.array is None:  # the user's own array may well be called y
                    script.lines.append(f"y = {y}")
                    y = Written("y")
        has_function = (
            task.name in tasks.__all__ and hasattr(sk, task.name) and task in tasks.list_tasks()
        )
        function, *first = (f"sk.{task.name}",) if has_function else ("sk.tasks.run", task)
        script.lines.append(
            f"r = {script.call(function, *first, y, rate, self.method, **self.options, **clues)}"
        )
        return script

    def write_plan(self, script: Script) -> str:
        source: list[Any] = [Written("file.blocks"), Written("file.sr")]
        if self.array:
            source = [Written(f"lambda: [{self._write_array(script)}]"), self.array.sr]
        clues = self._clues(mask=lambda mask: Written(f"lambda: [{_write_mask(script, mask)}]"))
        arguments = self.task, *source, self.method
        return f"plan = {script.call('sk.tasks.plan', *arguments, **self.options, **clues)}"

    def write_passage(self, script: Script) -> tuple[Any, Any]:
        """What stands in the code for the result of `load`."""
        if self.array is None:
            return Written("y" if self.practice is None else "x"), Written("sr")
        part = _as_code(self._samples(self.array.sr))
        return Written(self._write_array(script) + part), self.array.sr

    def write_clues(self, script: Script, sr: int) -> dict[str, Any]:
        """What stands in the code for `clues_within`."""
        part = _as_code(self._samples(sr))
        return self._clues(lambda mask: Written(_write_mask(script, mask) + part), self._within)

    def _write_array(self, script: Script) -> str:
        assert self.array
        name = script.variable(given := self.array.given, "your_audio")
        return name if isinstance(given, np.ndarray) else f"{script.numpy('array')}({name})"

    def _settings(self) -> dict[str, Any]:
        """Given every setting, a method does not warn of idle options, which are shown anyway."""
        if callable(self.method):
            return dict(self.options)
        return self.task.method(self.method).settings(**self.options)

    def _clues(
        self, mask: Callable[[Any], Any], times: Callable[[Any], Any] = lambda given: given
    ) -> dict[str, Any]:
        """The clues, with those that name places put through these functions."""
        by_form = {"mask": mask, "stretch": times, "spans": times}
        change = {c.keyword: by_form[c.form] for c in self.task.clues if c.form in by_form}
        return {k: change[k](v) if k in change else v for k, v in self.clues.items()}

    def _within(self, times: Any) -> Any:
        """Times in the recording as times in the passage."""
        if self.seconds is None:
            return times
        moved = (np.array(times, float) - self.start).round(6)
        if moved.min() < 0 or moved.max() > self.seconds:
            raise SparsekitError("only the passage is judged here, so name times inside it")
        return tuple(moved.tolist())

    def _excerpt(self) -> dict[str, Any]:
        origin = example_info(self.example).offset if self.example else 0
        excerpt = {"offset": round(origin + self.start, 6), "duration": self.seconds}
        return excerpt if self.seconds else {}

    def _samples(self, sr: int) -> slice:
        first = round(self.start * sr)
        return slice(first, self.seconds and first + max(1, round(self.seconds * sr)))


def clean_path(text: str) -> str:
    """A path as people paste it, perhaps in quotes, made absolute."""
    path = text.strip()
    if len(path) > 1 and path[0] == path[-1] and path[0] in "\"'":
        path = path[1:-1]
    return os.path.abspath(os.path.expanduser(path)) if path else ""


def version_of(path: str) -> Any:
    """What changes when a file is written anew."""
    return (path, os.path.getmtime(path), os.path.getsize(path)) if os.path.isfile(path) else path


def alike(first: Any, second: Any) -> bool:
    """Whether settings are equal. Arrays among them are so only if they are the same object."""
    with suppress(ValueError):
        return bool(first == second)
    return False


def _as_code(part: slice) -> str:
    return f"[..., {part.start}:{part.stop}]" if part.stop else ""


def _as_array(mask: Any) -> np.ndarray:
    return mask.load() if isinstance(mask, MaskFile) else np.asarray(mask)


def _mask_blocks(given: Any) -> list[np.ndarray]:
    mask = _as_array(given)
    return np.split(mask, range(_MASK_BLOCK, mask.shape[-1], _MASK_BLOCK), axis=-1)


def _write_mask(script: Script, mask: Any) -> str:
    if isinstance(mask, MaskFile):
        return repr(script.call(script.numpy("load"), mask.path))
    return script.variable(mask, "your_mask")
