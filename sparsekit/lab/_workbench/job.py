"""One run of the workbench, as a list of library calls that can be both made and printed.

The code on show and the audio on show come from the same list, so they cannot disagree.
"""

import ast
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit.audio.examples import example_info
from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError, SparsekitWarning


@dataclass(frozen=True)
class _Name:
    """A variable that an earlier call has set, or a stretch of samples of it."""

    name: str
    part: slice | None = None

    def __repr__(self) -> str:
        if self.part is None:
            return self.name
        return f"{self.name}[..., {self.part.start}:{self.part.stop or ''}]"


@dataclass(frozen=True)
class _Call:
    """``targets = function(*args, **options)``."""

    targets: str
    function: str
    args: tuple[Any, ...]
    options: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        words = [*map(repr, self.args), *(f"{k}={v!r}" for k, v in self.options.items())]
        return f"{self.targets} = {self.function}({', '.join(words)})"

    def make(self, variables: dict[str, Any], **unprinted: Any) -> None:
        def resolve(value: Any) -> Any:
            if not isinstance(value, _Name):
                return value
            return variables[value.name][..., value.part] if value.part else variables[value.name]

        function: Any = _load_mask if self.function == "np.load" else getattr(sk, self.function[3:])
        options = {name: resolve(value) for name, value in self.options.items()}
        result = function(*map(resolve, self.args), **options, **unprinted)
        names = self.targets.split(", ")
        variables.update(zip(names, result if len(names) > 1 else [result], strict=True))


_X, _Y, _SR = _Name("x"), _Name("y"), _Name("sr")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to load, how to damage it for practice, and how to restore it.

    Times count from the start of the file. ``seconds=None`` is all of it. ``level``, ``mask``,
    ``sigma`` and ``stretch`` are text as the user typed it; empty means "find it".
    """

    path: str = ""
    example: str = ""
    start: float = 0.0
    seconds: float | None = None
    practice_db: float | None = None
    task: str = "declip"
    method: str = "auto"
    preset: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    level: str = ""
    mask: str = ""
    sigma: str = ""
    stretch: str = ""

    def run(
        self, progress: Callable[[float], None] | None
    ) -> tuple[sk.Restoration, np.ndarray | None]:
        """The restoration, and the clean signal if there is one."""
        variables: dict[str, Any] = {}
        *preparations, restore = self._calls()
        with warnings.catch_warnings(record=True) as caught:  # a truncated file, say
            warnings.simplefilter("always", SparsekitWarning)
            for call in preparations:
                call.make(variables)
        restore.make(variables, progress=progress)
        notes = [str(w.message) for w in caught if w.category is SparsekitWarning]
        r = variables["r"]
        return replace(r, notes=(*notes, *r.notes)), variables.get("x")

    def code(self) -> str:
        """A script that leaves the same restoration in ``r``."""
        imports = ["import numpy as np"] if self.task == "declip" and self.mask.strip() else []
        return "\n".join([*imports, "import sparsekit as sk", "", *map(str, self._calls())])

    def label(self) -> str:
        """The method, and whatever was set by hand."""
        given = {**self._overrides(), "preset": self.preset or ""}
        settings = [f"{k}={v}" for k, v in given.items() if v.strip()]
        return ", ".join(
            [
                f"{self.task} {self.method}",
                *settings,
                *(f"{k}={v}" for k, v in self.options.items()),
            ]
        )

    def _overrides(self) -> dict[str, str]:
        names = ("level", "mask") if self.task == "declip" else ("sigma", "stretch")
        return {name: getattr(self, name) for name in names}

    def _calls(self) -> list[_Call]:
        calls = [self._load("y, sr" if self.practice_db is None else "x, sr")]
        if self.practice_db is not None and self.task == "declip":
            calls.append(_Call("y", "sk.clip", (_X,), {"sdr": self.practice_db}))
        elif self.practice_db is not None:
            calls.append(_Call("y", "sk.add_noise", (_X,), {"snr": self.practice_db, "seed": 0}))
        options: dict[str, Any] = {"method": self.method}
        options |= {"preset": self.preset} if self.preset else {}
        given = {name: text for name, text in self._overrides().items() if text.strip()}
        if len(given) > 1:
            raise SparsekitError(f"fill in either the {' or the '.join(given)}, not both")
        for name, text in given.items():
            if name == "mask":
                calls.append(_Call("mask", "np.load", (clean_path(text),), {"mmap_mode": "r"}))
                options["mask"] = _Name("mask", self._samples())
            elif name == "stretch":
                options["noise"] = self._noise(calls)
            else:
                options[name] = _numbers(text, name)
        return [*calls, _Call("r", f"sk.{self.task}", (_Y, _SR), {**options, **self.options})]

    def _load(self, targets: str) -> _Call:
        if not self.path:
            offset = round(example_info(self.example).offset + self.start, 6)
            return _Call(
                targets, "sk.example", (self.example,), {"offset": offset, "duration": self.seconds}
            )
        excerpt = {"offset": self.start, "duration": self.seconds} if self.seconds else {}
        return _Call(targets, "sk.load", (self.path,), excerpt)

    def _samples(self) -> slice:
        sr = AudioReader(self.path).sr if self.path else 16000
        first = round(self.start * sr)
        return slice(first, None if self.seconds is None else first + round(self.seconds * sr))

    def _noise(self, calls: list[_Call]) -> Any:
        """The stretch in the excerpt's own time or, if outside it, the noise measured there."""
        stretch = _numbers(self.stretch, "noise stretch")
        pair = isinstance(stretch, tuple | list) and len(stretch) == 2
        if not (pair and all(isinstance(t, int | float) for t in stretch)) or not (
            0 <= stretch[0] < stretch[1]
        ):
            raise SparsekitError("give the noise stretch as start, end in seconds: 0.2, 1.5")
        first, last = stretch
        if first >= self.start and (self.seconds is None or last <= self.start + self.seconds):
            return round(first - self.start, 6), round(last - self.start, 6)
        if not self.path or self.practice_db is not None:
            raise SparsekitError("this noise is only in the excerpt: name a stretch inside it")
        length = round(last - first, 6)
        calls.append(
            _Call("pause, sr", "sk.load", (self.path,), {"offset": first, "duration": length})
        )
        calls.append(
            _Call("noise", "sk.estimate_noise", (_Name("pause"), _SR), {"stretch": (0, length)})
        )
        return _Name("noise")


def clean_path(text: str) -> str:
    """A path as people paste it, perhaps in quotes, made absolute."""
    path = text.strip()
    if len(path) > 1 and path[0] == path[-1] and path[0] in "\"'":
        path = path[1:-1]
    return os.path.abspath(os.path.expanduser(path)) if path else ""


def _numbers(text: str, name: str) -> Any:
    if re.search(r"\d,\d", text) and "." not in text:
        raise SparsekitError(f"{text!r} is ambiguous: write decimals as 0.3, and pairs as 1, 2")
    try:
        return ast.literal_eval(text.strip().replace("−", "-"))
    except (ValueError, SyntaxError, TypeError):
        raise SparsekitError(f"the {name} must be numbers with commas, not {text!r}") from None


def _load_mask(path: str, /, **options: Any) -> np.ndarray:
    try:
        mask = np.load(path, **options)
    except (OSError, ValueError, EOFError) as error:
        cause = getattr(error, "strerror", None) or "it was not written by np.save"
        raise SparsekitError(f"cannot read the mask {path!r}: {cause}") from None
    if not isinstance(mask, np.ndarray) or not mask.ndim:
        raise SparsekitError(f"the mask {path!r} must be one array, with an entry for each sample")
    return mask
