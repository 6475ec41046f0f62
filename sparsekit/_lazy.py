"""Packages whose names load on first use, so that each needs only the libraries that it calls."""

import ast
import importlib
import importlib.util
import inspect
import sys
from typing import Any


def load_on_first_use(package: str) -> None:
    """Offer what ``package`` imports under ``if TYPE_CHECKING:``, and its submodules.

    Those imports are the one table of its names: type checkers read them, and so does this.
    """
    module = sys.modules[package]
    homes = {
        alias.name: statement.module
        for block in ast.parse(inspect.getsource(module)).body
        if isinstance(block, ast.If)
        for statement in block.body
        if isinstance(statement, ast.ImportFrom) and statement.module
        for alias in statement.names
    }

    def load(name: str) -> Any:
        if homes.get(name, package) != package:
            value = getattr(importlib.import_module(homes[name]), name)
        elif name.isidentifier() and name[0] != "_" and _exists(f"{package}.{name}"):
            value = importlib.import_module(f"{package}.{name}")
        else:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        setattr(module, name, value)
        return value

    vars(module).update(
        __all__=sorted(homes), __getattr__=load, __dir__=lambda: sorted({*vars(module), *homes})
    )


def _exists(module: str) -> bool:
    return importlib.util.find_spec(module) is not None
