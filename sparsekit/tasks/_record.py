"""All that a task means, in one record. Commands, sweeps, maps and the workbench read only this."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sparsekit._calling import call_with
from sparsekit._checks import as_audio, as_number, one_of
from sparsekit.errors import SparsekitError
from sparsekit.methods import TASKS, Method, get_method, list_methods
from sparsekit.metrics import sdr_gain

_FORMS = ("number", "amplitudes", "levels", "stretch", "spans", "labels", "mask", "object")
_FORMS_IN_TIME = ("spans", "labels", "mask")


class Level(NamedTuple):
    """What the level of a task's damage measures. It lies above ``low``, and up to ``high``.

    ``usual`` holds the least, the first and the greatest value of a slider. ``is_sdr`` says that
    the damaged audio has the level as its SDR.
    """

    name: str
    unit: str
    low: float
    high: float
    usual: tuple[float, float, float] | None = None
    is_sdr: bool = False

    @property
    def label(self) -> str:
        """The name with its unit, for an axis."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def check(self, level: Any) -> float:
        """The level as a number, or an error that gives its range."""
        name = "a level" if self.unit in ("dB", "") else f"a level (in {self.unit})"
        return as_number(level, name, self.low, self.high, above=True)


class Score(NamedTuple):
    """``measure(x, y, restored)`` says how good a result is; higher is better.

    It also gets those clues of the damage that it has parameters for. ``column`` is its name in
    a sweep's table.
    """

    label: str
    measure: Callable[..., float]
    column: str = "task_score"


@dataclass(frozen=True)
class Clue:
    """A keyword of a task's ``find``, which becomes a flag, and a box of the workbench.

    Attributes
    ----------
    keyword, help : str
    form : str
        How it is typed: a "number"; "amplitudes" such as 0.1 or -20dB, one for each channel;
        clipping "levels"; a "stretch" or several "spans" in seconds; a file of "labels" that
        lists spans, which gets no box; a "mask" file; or not at all, for an "object".
    label, example : str
        For its box.
    flag : str
        If that is not the keyword.
    names_damage : bool
        It replaces the search, so only one such clue may be given. Otherwise it steers the search.
    """

    keyword: str
    help: str = ""
    form: str = "number"
    label: str = ""
    example: str = ""
    flag: str = ""
    names_damage: bool = True

    def __post_init__(self) -> None:
        one_of(self.form, _FORMS, "form of a clue")
        object.__setattr__(self, "flag", self.flag or self.keyword.replace("_", "-"))
        object.__setattr__(self, "label", self.label or self.keyword.capitalize())

    @property
    def is_in_time(self) -> bool:
        """Whether it names places, and so fits only one recording."""
        return self.form in _FORMS_IN_TIME


def _part(found: Any, start: int, stop: int) -> Any:
    return found.part(start, stop) if hasattr(found, "part") else found


def _says_found(found: Any, y: np.ndarray) -> bool:
    return bool(getattr(found, "found", False))


def _nothing(*_: Any) -> dict[str, Any]:
    return {}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Task:
    """A kind of damage: how to make it, find it, restore it and score the result.

    docs/tasks.md builds one, and takes it through every tool.

    Attributes
    ----------
    name : str
        One word, which is also its command.
    level : Level
    damage : function (x, level)
        Returns the damaged audio; or that, and a dict of clues that describe it exactly. It is
        also given ``sr`` and ``seed`` if it has parameters of those names.
    find : function (y, sr, **clues)
        Returns what was found, as any object; `str` of it is the report. It may have ``found``,
        False if there is nothing to restore; ``mask``, the damaged samples; and ``notes``.
    cut : function (found, start, stop)
        What was found, for those samples alone. By default that is ``found.part(start, stop)``;
        a finding without that method holds everywhere.
    constraint : function (found)
        Returns the projection on the allowed signals, as `sparsekit.restore` takes it.
    score : Score
    clues : tuple of Clue
    searches : bool
        Whether ``find`` works with no clue. If not, the task has no command.
    takes_nan : bool
        Whether samples that are NaN count as damage, and not as an error.
    order : float
        Its place when `diagnose` lists several tasks: the lowest runs first. Ours lie from 10 to
        50, so by default a task of your own comes before them.
    matters : function (found, y)
        Whether what was found in y is worth restoring; by default ``found.found``.
    methods_of, default_method : str
        The task in the table of methods whose methods serve, and the one that runs unasked.
    noun, marked, done, purpose, made, advice, manual : str
        Its words: "clipping"; "clipped"; "Declipped"; "restore the clipped peaks"; "clips it to
        {:g} dB"; what the command advises when it finds nothing; and the end of its help.

    Examples
    --------
    >>> import sparsekit as sk
    >>> lift = Task(
    ...     name="lift",
    ...     level=Level("Floor", "", 0, 1),
    ...     damage=lambda x, level: np.maximum(x, -level),
    ...     find=lambda y, sr: y.min(),
    ...     constraint=lambda floor: lambda x, y: np.where(y > floor, y, np.minimum(x, y)),
    ... )
    >>> x, sr = sk.example("plucks", duration=0.5)
    >>> y, _ = lift.damaged(x, sr, 0.05)
    >>> sk.sdr_gain(x, y, run(lift, y, sr, quick=True).audio) > 5
    True
    """

    name: str
    level: Level
    damage: Callable[..., Any] | None
    find: Callable[..., Any]
    constraint: Callable[[Any], Any]
    cut: Callable[[Any, int, int], Any] = _part
    score: Score = Score("ΔSDR (dB)", sdr_gain, "sdr_gain")
    clues: tuple[Clue, ...] = ()
    searches: bool = True
    takes_nan: bool = False
    order: float = 0
    matters: Callable[[Any, np.ndarray], bool] = _says_found
    methods_of: str = "restore"
    default_method: str = "social-cosparse"

    noun: str = "damage"
    marked: str = "damaged"
    done: str = "Restored"
    purpose: str = "restore the damage"
    made: str = "damages it to a level of {:g}"
    advice: str = ""
    manual: str = ""

    _unfound: str = ""  # where "No {noun} was found" will not do
    # `damage` as a user would write it, with the fields {x}, {sr} and {level}.
    _code: str = ""
    # (method) -> further keywords of `find`, where the search depends on the method.
    _search: Callable[[Method], Mapping[str, Any]] = _nothing
    # (found) -> the clues that a user's whole method may ask for.
    _tell: Callable[[Any], Mapping[str, Any]] = _nothing
    # (found, call, restored) -> notes on the result.
    _review: Callable[..., Any] = _nothing
    # (x, y, restored, clues) -> further cells of a sweep's row.
    _cells: Callable[..., Mapping[str, float]] = _nothing
    # A Survey for long recordings, where judging each window alone is not enough.
    _survey: Callable[..., Any] | None = None
    # (y, sr, found) -> a Probe, which scores a method where there is no original.
    _probe: Callable[..., Any] | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"[^\W\d_][\w-]*", self.name)):
            raise SparsekitError(f"a task's name must be one word, not {self.name!r:.60}")
        for name, kind in (("level", Level), ("score", Score)):
            if not isinstance(getattr(self, name), kind):
                raise SparsekitError(f"a task's {name} must be a sparsekit.tasks.{kind.__name__}")
        for name in (
            "find",
            "constraint",
            "cut",
            "matters",
            *["damage"] * (self.damage is not None),
        ):
            if not callable(getattr(self, name)):
                raise SparsekitError(f"a task's {name} must be a function")
        as_number(self.order, "a task's order")
        one_of(self.methods_of, TASKS, "methods_of")
        self.method()

    def __repr__(self) -> str:
        return f"<Task: {self.name}>"

    @property
    def methods(self) -> list[Method]:
        """The named methods that can do it."""
        return list_methods(self.methods_of)

    def method(self, name: str | None = None) -> Method:
        """One of them; by default the one that runs unasked."""
        return get_method(self.methods_of, self.default_method if name is None else name)

    def damaged(
        self, x: np.ndarray, sr: int, level: float, seed: int = 0
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Clean audio damaged to a level, and the clues that describe that damage exactly."""
        if self.damage is None:
            raise SparsekitError(f"the task {self.name!r} has no damage of its own: give damage=")
        x, clues = as_audio(x, "x"), {}
        made = call_with(self.damage, x.copy(), level, sr=sr, seed=seed)
        if isinstance(made, tuple) and len(made) == 2 and isinstance(made[1], Mapping):
            made, clues = made[0], dict(made[1])
        elif isinstance(made, tuple) and len(made) == 2 and callable(made[1]):
            made, clues = made[0], {"projection": made[1]}
        y = as_audio(made, "what the damage returned", allow_nan=self.takes_nan)
        if y.shape != x.shape:
            raise SparsekitError(f"the damage returned shape {y.shape} for input {x.shape}")
        return y, clues

    def _split(self, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """The clues that were given, and the other keywords."""
        names = {clue.keyword for clue in self.clues}
        clues = {k: v for k, v in keywords.items() if k in names and v is not None}
        return clues, {k: v for k, v in keywords.items() if k not in names}


def holds_damage(found: Any) -> bool:
    """A finding that does not say counts as damage."""
    return bool(getattr(found, "found", True))
