"""The list of pinned runs, each with a button that brings it back and one that removes it."""

from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets
import traitlets

from sparsekit.errors import SparsekitError
from sparsekit.lab._workbench.runs import PIN_COLOURS, Attempt, figures


class Pins(ipywidgets.Box):
    """Its value has a place for each number, None if free, so a pin keeps its number and colour."""

    value = traitlets.Tuple()
    extremes = ((),)

    def __init__(self, use: Callable[[Attempt], None]) -> None:
        super().__init__()
        self._use = use
        self.children: Any = ()
        self.add_class("sk-pins").observe(self._list, "value")

    def add(self, run: Attempt) -> None:
        if run not in self.value:
            if (place := [*self.value, None].index(None)) == len(PIN_COLOURS):
                raise SparsekitError(f"there is room for {place} pins; remove one first")
            self.value = (*self.value[:place], run, *self.value[place + 1 :])

    def remove(self, run: Attempt) -> None:
        self.value = tuple(None if pin is run else pin for pin in self.value)

    def _list(self, change: Any) -> None:
        old = self.children
        self.children = [self._row(n, pin) for n, pin in enumerate(self.value, 1) if pin]
        for row in old:
            for widget in (*row.children, row):
                widget.close()

    def _row(self, number: int, pin: Attempt) -> ipywidgets.Box:
        label = escape(pin.label)
        numbers = escape(", ".join([f"at {pin.job.start:g} s", *figures(pin)]))
        name = f'<b style="border-color: {PIN_COLOURS[number - 1]}">Pin {number}</b>'
        words = f'<div title="{label}; {numbers}">{name} {label}<br><i>{numbers}</i></div>'
        use = ipywidgets.Button(
            description="Use", tooltip=f"Bring back the settings of pin {number}"
        )
        remove = ipywidgets.Button(description="×", tooltip=f"Remove pin {number}")
        use.on_click(lambda _: self._use(pin))
        remove.on_click(lambda _: self.remove(pin))
        return ipywidgets.Box([ipywidgets.HTML(words), use, remove]).add_class("sk-pin")
