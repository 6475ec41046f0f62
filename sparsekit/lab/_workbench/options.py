"""A control for every option of a method, made from its row in the method table."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import ipywidgets
import traitlets

from sparsekit.errors import SparsekitError
from sparsekit.lab._controls import log_slider, look, menu, slider, toggle
from sparsekit.methods import Method, Option

_QUICK = {"stretch_ms": 1000.0}  # frame by frame, the social methods are too slow to explore


class OptionsPanel(ipywidgets.Box):
    """Its value holds the options that differ from the preset, as typed."""

    value = traitlets.Dict()
    extremes = ()  # the options depend on the method, and have a test of their own

    def __init__(self) -> None:
        super().__init__(layout={"flex_flow": "row wrap"})
        self.controls: dict[str, ipywidgets.ValueWidget] = {}
        self._untouched: dict[str, Any] = {}

    def offer(self, method: Method, preset: str | None) -> None:
        """Replace the controls by this method's, at the preset's values."""
        old, settings = self.controls, method.settings(preset)
        self.controls, self._untouched = {}, {}
        for name, option in method.options.items():
            if (control := _control(option, settings[name])) is not None:
                self.controls[name], self._untouched[name] = control, control.value
                if name in _QUICK and settings[name] is None:
                    control.value = _as_text(_QUICK[name])
                control.tooltip = option.help
                control.observe(self._gather, "value")
        self.children = list(self.controls.values())
        self._gather()
        for control in old.values():
            control.close()

    def _gather(self, change: Any = None) -> None:
        values = {name: control.value for name, control in self.controls.items()}
        self.value = {k: value for k, value in values.items() if value != self._untouched[k]}


def read_options(method: Method, typed: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that a panel's value stands for."""
    options = {}
    for name, value in typed.items():
        option = method.options[name]
        if isinstance(value, str):
            parsed = option.parse(value.strip() or "none")
            # A name may be parsed into an array; the call is to show the name.
            options[name] = parsed if isinstance(parsed, int | float | None) else value.strip()
        elif isinstance(value, float):  # to the digits that the slider shows
            options[name] = min(max(float(f"{value:.3g}"), option.low), option.high)
        else:
            options[name] = value
    return options


def _control(option: Option, value: Any) -> ipywidgets.ValueWidget | None:
    name, low, high = option.name, option.low, option.high
    if option.kind is bool and value is not None:
        return toggle(name, value)
    if option.choices and (value is None or isinstance(value, str)):
        unset = {"(automatic)": ""} if option.default is None else {}
        return menu(name, unset | {choice: choice for choice in option.choices}, value or "")
    if option.default is not None and math.isfinite(high - low):
        if option.kind is int and high - low <= 200:
            return slider(name, int(low), int(high), value)
        if option.kind is float and low > 0 and high / low >= 200:
            return log_slider(name, low, high, value)
        if option.kind is float and not 0 < option.default < high / 20:  # else too coarse
            control = slider(name, float(low), float(high), value, step=0.01)
            control.readout_format = ".3g"
            return control
    with suppress(SparsekitError):
        if callable(option.check(print)):
            return None  # it takes a function, which can only be given in code
    return ipywidgets.Text(
        _as_text(value), placeholder=option.help, continuous_update=False, **look(name)
    )


def _as_text(value: Any) -> str:
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
