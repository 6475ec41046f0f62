"""How to make a folder's results again: the call with the user's code, the files, the versions."""

import importlib.metadata
import inspect
import linecache
import os
import platform
import re
import symtable
import textwrap
import tokenize
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from sparsekit._as_code import Written, as_code
from sparsekit._version import __version__
from sparsekit.study._sweep.fingerprint import global_of, is_installed
from sparsekit.study._sweep.sources import printable

_LIBRARIES = "numpy", "scipy", "numba", "soundfile", "av", "soxr", "pystoi", "pesq"
_MOST_VALUES = 16384  # of an array that is written out: enough for a window


def installed_versions() -> dict[str, str]:
    """Of all that reads, restores or scores the audio."""
    versions = {"sparsekit": __version__, "Python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions | {"system": f"{platform.system()} {platform.machine()}"}


def provenance(plan: dict[str, Any], versions: list[dict[str, str]]) -> str:
    """The page for a stored plan, whose runs were made under these versions."""
    distinct = {tuple(each.items()): each for each in versions or [plan["versions"]]}
    listed = [
        "\n".join(f"{name} {number}" for name, number in each.items()) or "not recorded"
        for each in distinct.values()
    ]
    files = "\n".join(f"{digest}  {name}" for name, digest in plan["files"].items())
    credits = dict.fromkeys(row["published_in"] for row in plan.get("published", ()))
    paragraphs = [
        "# How to make these results again",
        f"The seeds were {plan['seeds']}. The column `settings` of results.csv holds every option "
        "of each run.",
        _fenced(plan["call"], "python"),
        *(f"The rows marked as published are from {credit}." for credit in credits),
        "## Recordings",
        "Each file's SHA-256, as `sha256sum` prints it. A shorter digest is that of an array.",
        _fenced(files),
        "## Versions",
        *["The runs were not all made under the same versions."] * (len(listed) > 1),
        *map(_fenced, listed),
    ]
    return "\n\n".join(paragraphs) + "\n"


def call_as_code(function: str, first: Any, keywords: Mapping[str, Any]) -> str:
    """A script that ends with the call, and defines the user's functions and classes before it."""
    script = _Script()
    words = [repr(_as_paths(first, script.lines))]
    words += [f"{name}={script.written(_as_text(value))}" for name, value in keywords.items()]
    call = f"table = sk.study.{function}(\n" + "".join(f"    {word},\n" for word in words) + ")"
    lines = dict.fromkeys(script.lines)
    imports = sorted(line for line in lines if line.startswith(("import ", "from ")))
    rest = [line for line in lines if line not in imports]
    return printable("\n\n".join(["\n".join(imports), *rest, call]))


class _Script:
    """The lines that a call needs before it. What cannot be written gets a comment."""

    def __init__(self) -> None:
        self.lines = ["import sparsekit as sk"]
        self.names: dict[int, str] = {}
        self.globals: set[str] = set()

    def written(self, value: Any) -> str:
        try:
            leaves = list(_leaves(value))
        except RecursionError:  # it holds itself
            leaves = [value]
        for leaf in leaves:
            if id(leaf) not in self.names and not _is_plain(leaf):
                self._define(leaf)
        return repr(as_code(value, self.names, self.lines))

    def _define(self, thing: Any) -> None:
        name = getattr(thing, "__name__", type(thing).__name__.lower())
        source, inside = _source(thing)
        is_whole = source and getattr(thing, "__qualname__", "") == name != "<lambda>"
        if not (inside and is_whole) or name in self.names.values():
            name = self.names[id(thing)] = f"your_{name.strip('<>')}_{len(self.names) + 1}"
            if not is_installed(type(thing).__module__):
                self.written(type(thing))  # an object's class can be written, if not its state
            comment = f"Define {name} yourself: it cannot be written out here.\n{source}"
            self.lines.append(textwrap.indent(comment.strip(), "# ", lambda _: True))
            return
        self.names[id(thing)] = name
        for used in _global_names(symtable.symtable(source, name, "exec")):
            if used in inside.__globals__ and used not in self.globals:
                self.globals.add(used)
                self._assign(used, global_of(inside, used))
        self.lines.append(source)

    def _assign(self, name: str, value: Any) -> None:
        if isinstance(value, ModuleType):
            self.lines.append(f"import {value.__name__}" + f" as {name}" * (name != value.__name__))
        elif (text := self.written(value)) != name:
            self.lines.append(f"{name} = {text}")


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, partial):
        value = [value.func, value.args, value.keywords]
    if isinstance(value, Mapping | list | tuple):
        for each in value.values() if isinstance(value, Mapping) else value:
            yield from _leaves(each)
    else:
        yield value


def _is_plain(value: Any) -> bool:
    """Whether `as_code` writes it: a number, a word, a small array, or a name in a library."""
    if isinstance(value, np.ndarray):
        return value.size <= _MOST_VALUES
    if isinstance(value, str | int | float | np.generic | None):
        return True
    return hasattr(value, "__name__") and is_installed(getattr(value, "__module__", None) or "")


def _source(thing: Any) -> tuple[str, FunctionType | None]:
    """The text of a function or a class, and a function that shares its globals.

    `inspect.getsource` does not find the class of a notebook, but its methods know their cell.
    """
    is_class = isinstance(thing, type)
    for member in vars(thing).values() if is_class else [thing]:
        function = inspect.unwrap(member) if callable(member) else member
        if isinstance(function, FunctionType) and not is_installed(function.__module__ or ""):
            code = function.__code__
            first = getattr(thing, "__firstlineno__", 0) if is_class else code.co_firstlineno
            if first and (lines := linecache.getlines(code.co_filename)[first - 1 :]):
                with suppress(SyntaxError, tokenize.TokenError):  # edited since it was loaded
                    source = textwrap.dedent("".join(inspect.getblock(lines))).rstrip()
                    symtable.symtable(source, code.co_filename, "exec")
                    return source, function
    return "", None


def _global_names(table: symtable.SymbolTable) -> Iterator[str]:
    yield from (s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced())
    for child in table.get_children():
        yield from _global_names(child)


def _as_paths(files: Any, lines: list[str]) -> Any:
    paths = _as_text(files)
    if all(isinstance(leaf, str) for leaf in _leaves(paths)):
        return paths
    lines.append("# Define files yourself, as {name: (audio, sr)}. Their digests are below.")
    return Written("files")


def _as_text(value: Any) -> Any:
    """With strings for paths."""
    if isinstance(value, Mapping):
        return {name: _as_text(each) for name, each in value.items()}
    if isinstance(value, list | tuple | set):
        items = [_as_text(each) for each in value]
        return tuple(items) if isinstance(value, tuple) else items
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _fenced(text: str, language: str = "") -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text}\n{fence}"
