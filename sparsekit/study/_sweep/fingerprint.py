"""A digest of a user's method that survives a restart and changes when the method does.

A pickle would not do: it holds line numbers and the name of the notebook cell, and it refers to
a function of another file by name alone.
"""

import dis
import hashlib
import importlib.util
import secrets
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, LazyImportType, ModuleType
from typing import Any

import numpy as np

_LIBRARY_FOLDERS = [
    Path(str(folder)).resolve()
    for folder in (
        sysconfig.get_path("stdlib"),
        *site.getsitepackages(),
        site.getusersitepackages(),
        Path(__file__).parents[2],  # sparsekit itself, even in an editable install
    )
]
_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_CLASS_NOISE = {
    *("__dict__", "__doc__", "__firstlineno__", "__module__", "__slotnames__"),
    *("__annotate_func__", "__annotations_cache__", "__dataclass_fields__"),
}


class Fingerprint:
    """Follows a value through the code, defaults, closures and globals that it uses.

    An installed package counts by its name and version. ``own_modules`` lists the user's modules
    whose functions and classes were met: another machine cannot import those.
    """

    def __init__(self, value: Any) -> None:
        self.own_modules: set[str] = set()
        self._open: list[int] = []
        self._known: dict[int, tuple[Any, str]] = {}  # holds the value, so that its id stays taken
        try:
            self.digest = self._digest(value)
        except RecursionError:  # too deep to follow, so it must never pass for unchanged
            self.digest = secrets.token_hex(10)

    def _digest(self, value: Any) -> str:
        if type(value) in _PLAIN:
            return repr(value)
        if id(value) in self._open:
            return "itself"
        if id(value) not in self._known:
            self._open.append(id(value))
            parts = [type(value).__name__, *map(self._digest, self._parts(value))]
            self._open.pop()
            self._known[id(value)] = value, _sha("\n".join(parts).encode())
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, np.ndarray) and value.dtype.kind != "O":
            return [str(value.dtype), value.shape, _sha(value.tobytes())]
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, set | frozenset):
            return sorted(map(self._digest, value))
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, CodeType):
            return list(_instructions(value))
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, type):
            if self._is_installed(value.__module__):
                return [value.__module__, value.__qualname__]
            members = {name: v for name, v in vars(value).items() if name not in _CLASS_NOISE}
            return [value.__bases__, members]
        if isinstance(value, property):
            return [value.fget]
        is_method = isinstance(value, classmethod | staticmethod)
        if is_method or "__wrapped__" in getattr(value, "__dict__", ()):
            return [value.__wrapped__]  # compiled or cached: the wrapper's own state comes and goes
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:  # a lock or an open file has nothing to compare
            return []
        if isinstance(recipe, str):
            return [recipe]
        return [list(part) if isinstance(part, Iterator) else part for part in recipe]

    def _function(self, function: FunctionType) -> list[Any]:
        enclosed = []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not assigned yet
                enclosed.append(cell.cell_contents)
        home = function.__globals__.get("__name__", "")
        if self._is_installed(home):
            return [sys.modules[home], function.__qualname__, enclosed]
        used: dict[str, Any] = {}
        for operation, name in _instructions(function.__code__):
            if operation in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                used[name] = global_of(function, name)
            elif operation == "IMPORT_NAME":
                used[f"import {name}"] = _own_source(name)
        if hasattr(function, "_declaration"):
            used["steps.shrinkage"] = function._declaration
        return [function.__code__, function.__defaults__, function.__kwdefaults__, enclosed, used]

    def _module(self, module: ModuleType) -> list[Any]:
        if _is_library(getattr(module, "__file__", None)):
            package = sys.modules.get(module.__name__.partition(".")[0])
            return [module.__name__, str(getattr(package, "__version__", ""))]
        # What is loaded counts, not what is on disk: the file may have been edited since.
        return [{name: v for name, v in vars(module).items() if not name.startswith("__")}]

    def _is_installed(self, name: str) -> bool:
        installed = is_installed(name)
        if not installed and name != "__main__" and name in sys.modules:
            self.own_modules.add(name)
        return installed


def is_installed(module: str) -> bool:
    """Whether a module is a library's, and not the user's own."""
    if module == "__main__" or module not in sys.modules:
        return False
    return _is_library(getattr(sys.modules[module], "__file__", None))


def global_of(function: FunctionType, name: str) -> Any:
    """What a global name means to a function, even if it is a lazy import not yet used."""
    value = function.__globals__[name]
    with suppress(ImportError):
        return value.resolve() if isinstance(value, LazyImportType) else value
    return None


def _instructions(code: CodeType) -> Iterator[tuple[str, Any]]:
    """What the code does, without its comments, docstring, line numbers or file name."""
    for step in dis.get_instructions(code):
        if isinstance(step.argval, CodeType):
            yield from _instructions(step.argval)
        else:
            yield step.opname, step.argval


def _is_library(file: str | None) -> bool:
    return file is None or any(map(Path(file).resolve().is_relative_to, _LIBRARY_FOLDERS))


def _own_source(module_name: str) -> str | None:
    """The digest of a user's module that a function imports only when it runs."""
    with suppress(ImportError, OSError, ValueError):
        spec = importlib.util.find_spec(module_name)
        if spec and spec.origin and not _is_library(spec.origin):
            return _sha(Path(spec.origin).read_bytes())
    return None


def _sha(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:20]
