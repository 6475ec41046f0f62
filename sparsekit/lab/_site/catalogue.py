"""Every public name of the library, and where it is taught."""

import importlib
import inspect
import pkgutil
import re
import typing
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from types import ModuleType
from typing import Any

# A lesson's number, or a page of the manual where no lesson teaches it: the names and the files
# (or folders) that it teaches. The most exact match counts. What is not here goes to the first
# lesson that names it. A name that its lesson never uses is shown as related, and not as taught.
_TEACHES = {
    "00": "audio.examples methods._restoration",
    "01": "audio.degrade metrics._energy",
    "02": "steps.frames steps.gabor steps.transforms",
    "04": "steps.projections",
    "05": "steps.shrinkages",
    "06": "reference solvers.generic steps.frames.cautious_overlap_add steps.schedules",
    "07": "steps.patterns steps.shrinkages.neighbourhood_energy",
    "08": "solvers.adaptive steps.entropy",
    "08b": "solvers.least_risk steps.risk",
    "09": "tasks._denoise solvers.backward_caching steps.blocks steps.wiener",
    "10": "tasks._declip solvers._stack solvers.iht solvers.ista solvers.janssen solvers.omp "
    "solvers.spade steps.cosine_sine steps.sparsity",
    "11": "methods._trace steps.contract",
    "12": "audio.files lab._workbench",
    "13": "solvers.annealing solvers.multiresolution steps.censoring steps.low_rank "
    "steps.whitening",
    "14": "audio.clipping audio.mishaps audio.noise",
    "15": "lab._map metrics._peaq metrics._speech study._sweep study._trial",
    "16": "lab._mushra metrics._loudness study._listening",
    "17": "steps.projections.project_synthesis_nested study._claims",
    "18": "audio.degrade.add_gaps audio.degrade.quantize audio.degrade.step_for_bits "
    "metrics._energy.gap_sdr audio.gaps audio.quantization tasks._dequantize tasks._inpaint "
    "tasks._restore solvers.douglas_rachford solvers.propagation solvers.reweighted "
    "steps.autoregression steps.cells steps.channels tasks._declick",
    "classification.md": "study._classification",
    "command-line.md": "cli methods.blocks tasks._long",
    "library.md": "errors methods._method methods._options methods._table",
    "measures.md": "metrics",
    "publishing.md": "study._publishing",
    "site.md": "lab.site",
    "tasks.md": "tasks",
    "writing-lessons.md": "_display lab",
}
_PLACES = {name: place for place, names in _TEACHES.items() for name in names.split()}
_SIGNS_OF_AN_EQUATION = re.compile(r"[=←∝∈≥‖Σ∘ᴴ]|log₁₀|^\S+_\S+:|^[A-Z]\w?[:\[]")


@dataclass
class Entry:
    """A public function, class or constant. The first of its ``names`` is the one documented."""

    thing: Any
    names: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.names[0]

    @property
    def kind(self) -> str:
        if typing.get_origin(self.thing) or not callable(self.thing):  # a type alias, a constant
            return "data"
        if inspect.isclass(self.thing):
            return "exception" if issubclass(self.thing, BaseException) else "class"
        return "function"

    @property
    def room(self) -> str:
        """The subpackage that offers it, or the package itself."""
        return ".".join(self.name.split(".")[:-1][:2])

    @property
    def home(self) -> str:
        """The module that defines it."""
        return self.name.rpartition(".")[0] if self.kind == "data" else self.thing.__module__

    @property
    def opening(self) -> str:
        """The first paragraph of its docstring."""
        text = "" if self.kind == "data" else inspect.getdoc(self.thing) or ""
        return text.partition("\n\n")[0].replace("\n", " ")

    @property
    def equation(self) -> str:
        """Its opening, if that states an equation."""
        stated = _SIGNS_OF_AN_EQUATION.search(re.sub("`+[^`]+`+", "", self.opening))
        return self.opening if stated else ""

    @property
    def abbreviations(self) -> list[str]:
        """Those by which its opening names it, as in "S_μ(z) = …: PEW (Gaultier et al. 2017)"."""
        return re.findall(r"(?:^|: (?:the )?)([A-Z][A-Z-]+[A-Z])\b", self.opening)

    @property
    def place(self) -> str | None:
        """Its key in `_TEACHES`: by the file that defines it, or else by the one that offers it."""
        for name in (f"{self.home}.{self.name.rpartition('.')[2]}", self.name):
            path = name.removeprefix("sparsekit.")
            while path and path not in _PLACES:
                path = path.rpartition(".")[0]
            if path:
                return _PLACES[path]
        return None


@cache
def entries() -> list[Entry]:
    found: dict[int, Entry] = {}
    for module in _public_modules(importlib.import_module("sparsekit")):
        own = [k for k, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__]
        for name in getattr(module, "__all__", own):
            thing = getattr(module, name)
            if name[0] != "_" and not inspect.ismodule(thing):
                found.setdefault(id(thing), Entry(thing)).names.append(f"{module.__name__}.{name}")
    return list(found.values())


def named(code: str) -> Entry | None:
    """The entry that a piece of code such as ``sk.declip(y, sr)`` or ``steps.cut`` stands for."""
    return _spellings().get(re.sub(r"^sk\.", "sparsekit.", re.sub(r"\(.*\)$", "", code)))


@cache
def _spellings() -> dict[str, Entry]:
    """Each name with any of its leading parts left out, unless it could then mean another thing."""
    pairs = [
        (spelling, entry)
        for entry in entries()
        for spelling in {n.split(".", cut)[-1] for n in entry.names for cut in range(4)}
        if not re.fullmatch("[a-z]+", spelling)  # `frame` or `sweep` is often just a word
    ]
    meanings = Counter(spelling for spelling, _ in pairs)
    return {spelling: entry for spelling, entry in pairs if meanings[spelling] == 1}


def _public_modules(package: ModuleType) -> Iterator[ModuleType]:
    """All but the lessons' own packages, which only draw and check."""
    yield package
    for module in pkgutil.iter_modules(getattr(package, "__path__", []), f"{package.__name__}."):
        if "._" not in module.name and module.name != "sparsekit.lab.course":
            yield from _public_modules(importlib.import_module(module.name))
