"""Named recipes in one table."""

import importlib as _importlib
import typing as _typing

from sparsekit.methods._method import Method
from sparsekit.methods._options import Option
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import TASKS, get_method, list_methods
from sparsekit.methods._trace import Trace

__all__ = [
    "TASKS",
    "Method",
    "Option",
    "Restoration",
    "Trace",
    "declip",
    "denoise",
    "dequantize",
    "get_method",
    "inpaint",
    "list_methods",
    "restore",
]


def __getattr__(name: str) -> _typing.Any:
    """`declip` and its like live in `sparsekit.tasks`, and keep their address here."""
    if name in __all__:
        return getattr(_importlib.import_module("sparsekit.tasks"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
