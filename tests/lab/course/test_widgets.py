"""Every widget of every lesson, with each control at its ends and at every menu entry."""

import importlib
import inspect
import pkgutil
import typing

import ipywidgets
import pytest

from sparsekit import lab
from sparsekit._display.view import render
from sparsekit.lab import course
from sparsekit.lab._live import compute

LESSONS = [module.name for module in pkgutil.iter_modules(course.__path__)]


def makers(lesson):
    module = importlib.import_module(f"{course.__name__}.{lesson}.widgets")
    for name, function in inspect.getmembers(module, inspect.isfunction):
        if function.__module__ == module.__name__ and not name.startswith("_"):
            returned = typing.get_type_hints(function).get("return")
            if inspect.isclass(returned) and issubclass(returned, lab.Live):
                yield function


def extremes(control):
    if hasattr(control, "extremes"):
        return list(control.extremes)
    if hasattr(control, "options"):
        return list(control._options_values)
    if isinstance(control.value, bool):
        return [False, True]
    if isinstance(control, ipywidgets.FloatLogSlider):
        return [control.base**control.min, control.base**control.max]
    low, high = control.min, control.max  # any other kind of control must list its `extremes`
    return [(low, low), (low, high), (high, high)] if type(control.value) is tuple else [low, high]


@pytest.mark.parametrize("lesson", LESSONS)
def test_controls_at_their_ends(lesson):
    functions = list(makers(lesson))
    assert functions, "widgets.py has no public function annotated `-> lab.Live`"
    for make in functions:
        live = make()
        assert not live.error, make.__name__
        defaults = live.settings
        for name, control in live.controls.items():
            for value in extremes(control):
                if repr(value) == repr(defaults[name]):
                    continue
                try:
                    view = compute(live.function, {**defaults, name: value}, lambda done: None)
                    assert view.figure is not None or view.clips or view.text or view.table
                    assert "nan" not in view.text.lower().replace(".", " ").split()
                    view.figure = None  # drawing is most of the cost, and the default was drawn
                    render(view)
                except Exception as error:
                    error.add_note(f"{make.__name__} with {name}={value!r}")
                    raise
        live.close()
