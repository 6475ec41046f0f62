"""The default method."""

from dataclasses import replace

from sparsekit.methods import _framework
from sparsekit.methods._method import by_name

_PLAIN = next(method for method in _framework.METHODS if method.task == "declip")
_OPTIONS = by_name((*_PLAIN.options.values(), _PLAIN.options["growth"].at(0.02)))
METHODS = (replace(_PLAIN, name="auto", options=_OPTIONS),)
