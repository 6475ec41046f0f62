"""The workbench's controls, and where they stand."""

from collections.abc import Iterable, Mapping
from typing import Any

import anywidget
import ipywidgets
import traitlets

from sparsekit._display.view import asset
from sparsekit.lab._controls import menu, slider, sound_menu, toggle
from sparsekit.lab._workbench.options import OptionsPanel

TABS = "Restore", "Report and code", "Map"


class Report(anywidget.AnyWidget):
    _esm = asset("player.js") + asset("report.js")
    html = traitlets.Unicode().tag(sync=True)


def text(label: str, placeholder: str, value: str = "", **options: Any) -> ipywidgets.Text:
    box = ipywidgets.Text(
        value,
        placeholder=placeholder,
        description=label,
        style={"description_width": "initial"},
        **{"continuous_update": False, **options},
    )
    box.extremes = [""]
    return box


def make_controls(tasks: list[str]) -> dict[str, Any]:
    controls = {
        "path": text("Your file", "its path, then Enter"),
        "role": sound_menu(),
        "start": slider("Passage from (s)", 0.0, 4.0, 0.0, step=0.1),
        "seconds": slider("for (s)", 0.5, 15.0, 3.0, step=0.5),
        "practice": toggle("Damage it first", True),
        "task": menu("Task", tasks),
        "method": menu("Method", ["auto"]),
        "preset": menu("Preset", {"(none)": ""}),
        "quick": toggle("Quick", True),
        "options": OptionsPanel(),
    }
    for control in controls.values():
        control.layout = {}  # lab.css shares out the room
    controls["role"].description = "or example"
    controls["quick"].tooltip = "Settings that give nearly the same much sooner"
    controls["method"].extremes = ["auto"]  # the rest have a test of their own, on less audio
    return controls


def arrange(
    parts: Mapping[str, Any], sliders: Iterable[str], boxes: Iterable[str]
) -> ipywidgets.Tab:
    """The tabs, of the controls and of the bench's other parts, all by name."""

    def box(style: str, *children: Any) -> ipywidgets.Box:
        named = [parts[child] if isinstance(child, str) else child for child in children]
        return ipywidgets.Box(named).add_class(style)

    result = box(
        "sk-outcome",
        box("sk-row", "start", "seconds", "worst"),
        "screen",
        box("sk-row", "heard", "target", "save", "save_whole"),
        box("sk-row", "status", "fetch", "working", "stop").add_class("sk-said"),
    )
    practice = box("sk-row", "practice", *sliders).add_class("sk-practice")
    side = box("sk-side", practice, "summary", "options", box("sk-row", "pin", "unpin"), "pins")
    restore = box(
        "sk-restore",
        box("sk-row", "path", "upload", "recorder", "role"),
        box("sk-row", "task", "method", "preset", "quick", *boxes),
        box("sk-body", side, result),
    )
    tabs = ipywidgets.Tab([restore, parts["report"], parts["map"]])
    for index, title in enumerate(TABS):
        tabs.set_title(index, title)
    return tabs
