"""One run of the workbench: what to restore and how, as library calls to make and to print."""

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
from sparsekit.methods import blocks, get_method
from sparsekit.methods.blocks import Pieces, Plan, Source

_MASK_BLOCK = 2**20
# For each task, the ways to say what its damage is.
OVERRIDES = {
    "declip": ("level", "mask"),
    "denoise": ("sigma", "stretch"),
    "inpaint": ("gaps", "mask"),
    "dequantize": ("step",),
    "restore": (),
}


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
        return f"{self.targets} = {self.expression}"

    @property
    def expression(self) -> str:
        words = [*map(repr, self.args), *(f"{k}={v!r}" for k, v in self.options.items())]
        return f"{self.function}({', '.join(words)})"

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


@dataclass(frozen=True)
class _MaskFile:
    """A mask as the source of a plan."""

    path: str

    def __call__(self) -> list[np.ndarray]:
        mask = _load_mask(self.path, mmap_mode="r")
        return np.split(mask, range(_MASK_BLOCK, mask.shape[-1], _MASK_BLOCK), axis=-1)

    def __repr__(self) -> str:
        return f"lambda: [np.load({self.path!r})]"


_X, _Y, _SR = _Name("x"), _Name("y"), _Name("sr")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What to load, how to damage it for practice, and how to restore it.

    Times count from the start of the file. ``seconds=None`` is all of it. ``practice`` is a level
    as in a sweep. The `OVERRIDES` are text as the user typed it; empty means "find it".

    A file as it is gets a `plan` of the whole, and is restored in `pieces`. An example, or a
    passage damaged for practice, is all there is to judge, and is restored by `run`.
    """

    path: str = ""
    example: str = ""
    start: float = 0.0
    seconds: float | None = None
    practice: float | None = None
    task: str = "declip"
    method: str = "auto"
    preset: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    level: str = ""
    mask: str = ""
    sigma: str = ""
    stretch: str = ""
    gaps: str = ""
    step: str = ""
    projection: Callable[..., np.ndarray] | None = None

    @property
    def planned(self) -> bool:
        return bool(self.path) and self.practice is None

    def judgement(self) -> dict[str, Any]:
        """The keywords of the plan: all that the judgement of the damage depends on."""
        keywords = self._damage()
        if "mask" in keywords:
            keywords["mask"] = _MaskFile(keywords["mask"])
        steady = self.task == "denoise" and not get_method(self.task, self.method).follows_noise
        if steady and not keywords:
            keywords["method"] = "plain-cosparse"  # they all want the same one estimate
        return keywords

    def plan(self, source: Source, sr: int) -> Plan:
        return getattr(blocks, f"plan_{self.task}")(source, sr, **self.judgement())

    def pieces(self, plan: Plan) -> Pieces:
        return Pieces(plan, **self._method())

    def practise(self, x: np.ndarray, sr: int) -> dict[str, Any]:
        """The damaged ``y`` of a clean signal, and for gaps where it is ``missing``."""
        variables = {"x": x, "sr": sr}
        self._practice_call(_X, _SR).make(variables)
        return variables

    def practice_code(self, x: str, sr: int) -> str:
        """An expression for that ``y``."""
        return self._practice_call(_Name(x), sr).expression + "[0]" * (self.task == "inpaint")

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
        lines: list[Any] = ["import numpy as np"] if "mask" in self._damage() else []
        if not self.planned:
            return "\n".join([*lines, "import sparsekit as sk", "", *map(str, self._calls())])
        source = _Name("file.blocks"), _Name("file.sr")
        told, options = self.judgement(), {"allow_nan": True} if self.task == "inpaint" else {}
        if self.task == "restore":
            name = getattr(self.projection, "__name__", "")
            told["projection"] = _Name(name if name.isidentifier() else "your_projection")
            lines.append(f"# First define your function {told['projection']}.")
        lines += [
            "from sparsekit.audio.files import AudioReader",
            f"from sparsekit.methods.blocks import Pieces, plan_{self.task}",
            "",
            _Call("file", "AudioReader", (self.path,), options),
            _Call("plan", f"plan_{self.task}", source, told),
            _Call("pieces", "Pieces", (_Name("plan"),), self._method()),
            _Call("r", "pieces.passage", (self.start, self.seconds)),
            "# pieces.blocks() yields the whole file, as Save writes it",
        ]
        return "\n".join(map(str, lines))

    def label(self) -> str:
        """The method, and whatever was set by hand."""
        given = {**self._overrides(), "preset": self.preset or ""}
        settings = [f"{k}={v}" for k, v in given.items() if v.strip()]
        options = ["quick" if k == "quick" else f"{k}={v}" for k, v in self.options.items()]
        return ", ".join([f"{self.task} {self.method}", *settings, *options])

    def _overrides(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in OVERRIDES[self.task]}

    def _method(self) -> dict[str, Any]:
        preset = {"preset": self.preset} if self.preset else {}
        return {"method": self.method, **preset, **self.options}

    def _damage(self) -> dict[str, Any]:
        """What the user said of the damage, under the library's keyword."""
        if self.task == "restore":
            if not self.path:
                raise SparsekitError("your projection needs a file with that damage: type its path")
            return {"projection": self.projection}
        given = {name: text for name, text in self._overrides().items() if text.strip()}
        if len(given) > 1:
            raise SparsekitError(f"fill in either the {' or the '.join(given)}, not both")
        if "mask" in given:
            return {"mask": clean_path(self.mask)}
        if "stretch" in given:
            return {"noise": _stretch(self.stretch)}
        if "gaps" in given:
            return {"gaps": _gaps(self.gaps)}
        return {name: _numbers(text, name) for name, text in given.items()}

    def _calls(self) -> list[_Call]:
        calls = [self._load("y, sr" if self.practice is None else "x, sr")]
        if self.practice is not None:
            calls.append(self._practice_call(_X, _SR))
        damage = self._damage()
        if "mask" in damage:
            calls.append(_Call("mask", "np.load", (damage["mask"],), {"mmap_mode": "r"}))
            damage["mask"] = _Name("mask", self._samples())
        if "noise" in damage:
            damage["noise"] = self._within("noise", *damage["noise"])
        if "gaps" in damage:
            damage["gaps"] = [self._within("damage", *gap) for gap in damage["gaps"]]
        return [*calls, _Call("r", f"sk.{self.task}", (_Y, _SR), self._method() | damage)]

    def _within(self, what: str, first: float, last: float) -> tuple[float, float]:
        """Times in the file as times in the passage."""
        if first < self.start or (self.seconds and last > self.start + self.seconds):
            raise SparsekitError(f"this {what} is only in the passage: name a stretch inside it")
        return round(first - self.start, 6), round(last - self.start, 6)

    def _practice_call(self, x: _Name, sr: _Name | int) -> _Call:
        level = self.practice
        return {
            "declip": _Call("y", "sk.clip", (x,), {"sdr": level}),
            "denoise": _Call("y", "sk.add_noise", (x,), {"snr": level, "seed": 0}),
            "inpaint": _Call("y, missing", "sk.add_gaps", (x, sr), {"ms": level, "seed": 0}),
            "dequantize": _Call("y", "sk.quantize", (x,), {"bits": level}),
        }[self.task]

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
    except ValueError, SyntaxError, TypeError:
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


def _gaps(text: str) -> list[tuple[float, float]]:
    try:
        pairs = [entry.split(":") for entry in text.split(",")]
        return [(float(start), float(end)) for start, end in pairs]
    except ValueError:
        raise SparsekitError("give the gaps as start:end in seconds: 1.5:1.52, 4:4.01") from None


def _stretch(text: str) -> tuple[float, float]:
    match _numbers(text, "noise stretch"):
        case [int() | float() as first, int() | float() as last] if 0 <= first < last:
            return first, last
    raise SparsekitError("give the noise stretch as start, end in seconds: 0.2, 1.5")
