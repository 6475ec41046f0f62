"""A control for every option of a method, made from its row in the method table."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from html import escape
from typing import Any

import ipywidgets
import traitlets

from sparsekit.errors import SparsekitError
from sparsekit.lab._controls import log_slider, look, menu, slider, toggle
from sparsekit.lab._workbench.menus import Offer
from sparsekit.methods import Option

# The options that change a result most, in that order. The first few of a method stay unfolded.
_WEIGHTIEST = (
    *("frame_ms", "effort", "threshold", "reduction_db", "pattern", "shrinkage"),
    *("iterations", "redundancy", "growth"),
)
_UNFOLDED = 3


class OptionsPanel(ipywidgets.Box):
    """Its value holds the options that differ from the preset and have an effect, as typed.

    The controls follow the value, so a number that is set from code is used to its last digit.
    """

    value = traitlets.Dict()
    extremes = ()  # the options depend on the method, and have a test of their own

    def __init__(self) -> None:
        super().__init__()
        self.add_class("sk-options")
        self.controls: dict[str, ipywidgets.ValueWidget] = {}
        self.children: Any = ()
        self.idle: dict[str, str] = {}
        self.chosen: dict[str, Any] = {}  # the value, and what is idle for now
        self._rows: dict[str, ipywidgets.Box] = {}
        self._following = False
        self._more = ipywidgets.ToggleButton()
        self._more.observe(lambda _: self._fold(), "value")
        self.observe(lambda change: None if self._following else self.put(change.new), "value")

    def offer(self, method: Offer, preset: str, quick: bool, *, keep: bool = False) -> None:
        """Replace the controls by this method's, at the preset's values or those to be kept."""
        self._method, self._preset, self._quick = method, preset, quick
        old, settings = self._rows.values(), method.settings(preset, quick)
        self.controls, self._rows = {}, {}
        for name in dict.fromkeys([*filter(method.options.get, _WEIGHTIEST), *method.options]):
            option = method.options[name]
            if name != "quick" and (control := _control(option, settings[name])) is not None:
                self.controls[name], control.tooltip, control.layout = control, option.help, {}
                control.observe(partial(self._moved, name), "value")
                self._rows[name] = ipywidgets.Box([control, ipywidgets.HTML()])
                self._rows[name].add_class("sk-option")
        self._untouched = {name: control.value for name, control in self.controls.items()}
        self.children = [*self._rows.values(), self._more]
        self.put(self.chosen if keep else {})
        for row in old:
            for widget in (*row.children, row):
                widget.close()

    def put(self, options: Mapping[str, Any]) -> None:
        """Take these options, and for all others the preset's values."""
        self.chosen, self._following = dict(options), True
        try:
            with suppress(SparsekitError):  # the view reports a value that cannot be read
                self.idle = self._method.idle(self._preset, self._quick, options)
            for name, row in self._rows.items():
                (control, remark), value = row.children, options.get(name, self._untouched[name])
                with suppress(traitlets.TraitError):  # likewise
                    control.value = _as_text(value) if isinstance(control.value, str) else value
                control.disabled = name in self.idle
                remark.value = escape(f"unused: {self.idle[name]}") if control.disabled else ""
                (row.add_class if control.disabled else row.remove_class)("sk-idle")
            self._fold()
            self.value = {name: value for name, value in options.items() if name not in self.idle}
        finally:
            self._following = False

    def _moved(self, name: str, change: Any) -> None:
        if not self._following:
            value = change.new
            if isinstance(value, float):  # without the stray digits of a slider's position
                logarithmic = isinstance(change.owner, ipywidgets.FloatLogSlider)
                value = float(f"{value:.{3 if logarithmic else 6}g}")
            chosen = self.chosen | {name: value}
            self.put({k: v for k, v in chosen.items() if k != name or v != self._untouched[k]})

    def _fold(self) -> None:
        """An option that has been set is never out of sight, nor is a part of the user's."""
        own = {name for name in self._rows if name.partition(".")[0] in self._method.parts}
        kept = (own - self.idle.keys()) | self.chosen.keys()
        rest = [name for name in list(self._rows)[_UNFOLDED:] if name not in kept]
        for name, row in self._rows.items():
            row.layout.display = "none" if name in rest and not self._more.value else None
        self._more.description = (
            "Fewer options" if self._more.value else f"More options ({len(rest)})"
        )
        self._more.layout.display = None if rest else "none"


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
        wide = low > 0 and high / low >= 200
        if option.kind is float and (wide or not 0 < option.default < high / 20):  # else too coarse
            make = log_slider if wide else partial(slider, step=0.01)
            control = make(name, float(low), float(high), value)
            control.readout_format = ".6"
            return control
    with suppress(SparsekitError):
        if option.kind is object and callable(option.check(print)):
            return None  # it takes a function, and the user has brought none
    return ipywidgets.Text(
        _as_text(value), placeholder="not set", continuous_update=False, **look(name)
    )


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).removesuffix(".0")
