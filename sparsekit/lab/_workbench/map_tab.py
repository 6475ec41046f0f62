"""The workbench's tab: choose one or two parameters, and map them on the passage on show."""

from collections.abc import Callable
from copy import copy
from html import escape
from typing import Any

import ipywidgets

from sparsekit.errors import SparsekitError
from sparsekit.lab._controls import menu
from sparsekit.lab._job.session import Session
from sparsekit.lab._map.grid import Grid, shown, values_to_try
from sparsekit.lab._map.passage import Passage
from sparsekit.lab._map.widget import MapView
from sparsekit.lab._readers_code import plain_words
from sparsekit.lab._workbench.runs import Attempt

_NOTHING = "(nothing)"


class MapTab(ipywidgets.VBox):
    """A map stays until Start is pressed again. ``use(run, **values)`` takes a point of it."""

    def __init__(self, use: Callable[..., None]) -> None:
        super().__init__()
        self.map: MapView | None = None
        self._run: Attempt | None = None  # on the first tab
        self._mapped: Attempt | None = None
        self._use, self._session = use, Session()
        self.menus: Any = menu("Map", [_NOTHING]), menu("and", [_NOTHING])
        self.values = [ipywidgets.Text(placeholder="values, with commas") for _ in self.menus]
        for choice in self.menus:
            choice.observe(lambda change: self._suggest(change.owner), "value")
        self._start = ipywidgets.Button(description="Start", button_style="primary")
        self._take = ipywidgets.Button(description="Use these settings", disabled=True)
        self._start.on_click(lambda _: self.start())
        self._take.on_click(lambda _: self.use())
        row = self.menus[0], self.values[0], self.menus[1], self.values[1], self._start, self._take
        self._words, self._place = ipywidgets.HTML(), ipywidgets.VBox()
        self.children = [ipywidgets.Box(row).add_class("sk-row"), self._words, self._place]

    def follow(self, run: Attempt | None, session: Session) -> None:
        """Make Start map this run."""
        self._run, self._session, self._start.disabled = run, session, run is None
        if run is None:
            return self._say("" if self.map else "There is a map once the first tab has a result.")
        idle = run.offer.idle(*run.typed)
        names = [
            name
            for name, option in run.offer.options.items()
            if name not in idle and (option.kind is not object or option.choices)
        ]
        for choice, entries in zip(self.menus, (names, [_NOTHING, *names]), strict=True):
            if list(choice.options) != entries:
                kept, choice.options = choice.value, entries
                choice.value = kept if kept in entries else next(iter(entries), None)
            if not self.map:
                self._suggest(choice)
        self._start.disabled = not names
        words = f"Start runs {run.label} on the passage on show, at each of these values."
        self._say("" if self.map else words if names else "This method has no parameter to map.")

    def start(self) -> None:
        if (run := self._run) is None:
            return
        job, session = run.job, copy(self._session)
        if job.practice is None and job.task._probe is None:
            return self._say("This task is scored against a clean original: tick Damage it first.")
        try:
            axes = self._axes(run)
            fixed = {k: v for k, v in run.offer.keywords(*run.typed).items() if k not in axes}
            grid = Grid(job.task, axes, fixed | {"method": {run.method: job.method}}, job.names)
        except SparsekitError as problem:
            return self._say(plain_words(problem))
        self.clear()
        self.map, self._mapped = MapView(grid, lambda report: Passage(job, session, report)), run
        self.map._screen.observe(self._allow_use, "_view")
        self._place.children = [self.map]
        self.map.refresh()

    def use(self) -> None:
        if self.map and (index := self.map._chosen()) is not None:
            self._use(self._mapped, **self.map._grid.points[index].labels)

    def clear(self) -> None:
        if self.map:
            self.map.close()
        self.map, self._mapped, self._place.children, self._take.disabled = None, None, (), True
        self._say("")

    def _allow_use(self, change: Any) -> None:
        self._take.disabled = self.map is None or self.map._chosen() is None

    def _say(self, words: str) -> None:
        self._words.value, self._words.layout.display = escape(words), None if words else "none"

    def _suggest(self, choice: Any) -> None:
        run, name, values = self._run, choice.value, []
        if run and name in run.offer.options:
            preset, quick, typed = run.typed
            present = run.offer.settings(preset, quick) | run.offer.keywords(preset, quick, typed)
            values = values_to_try(run.offer.options[name], present[name])
        box = self.values[self.menus.index(choice)]
        box.value, box.disabled = ", ".join(map(shown, values)), not values

    def _axes(self, run: Attempt) -> dict[str, Any]:
        if self.menus[0].value == self.menus[1].value:
            raise SparsekitError("choose two different parameters")
        axes: dict[str, Any] = {}
        for choice, box in zip(self.menus, self.values, strict=True):
            if (name := choice.value) in run.offer.parts:  # their names may hold spaces
                words = filter(None, map(str.strip, box.value.split(",")))
                axes[name] = {word: run.offer.read(name, word) for word in words}
            elif name != _NOTHING:
                axes[name] = [run.offer.read(name, w) for w in box.value.replace(",", " ").split()]
        return axes
