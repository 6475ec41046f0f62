"""Checks a lesson from inside its kernel, after each cell (see docs/writing-lessons.md).

It runs that cell's part of lessonNN.py, pastes in the worked solution if the cell is an exercise,
and spoils each function that the cell hands to a widget. The notebook's variables are restored.
"""

import ast
import contextlib
import functools
import inspect
import io
import json
import re
from pathlib import Path

import numpy as np

from sparsekit import lab
from sparsekit._display.view import render
from sparsekit.lab._live import compute


class Checker:
    def __init__(self, notebook, checks, shell):
        cells = json.loads(Path(notebook).read_text("utf-8"))["cells"]
        self.cells = {c["id"]: "".join(c["source"]) for c in cells if c["cell_type"] == "code"}
        self.shell, self.names, self.shown = shell, shell.user_ns, {}
        self.scope = {"claim": lab.claim, "edit": self.edit, "shown": self.value_of, "np": np}
        self.parts = {}
        text = Path(checks).read_text("utf-8")
        for part in re.finditer(r"(?ms)^# %% (\S+).*?(?=^# %% |\Z)", text):
            assert part[1] in self.cells, f"the lesson has no code cell with the id {part[1]}"
            code = "\n" * text.count("\n", 0, part.start()) + part[0]  # keeps the line numbers
            self.parts.setdefault(part[1], []).append(compile(code, checks, "exec"))
        shell.events.register("post_run_cell", self.remember)

    def remember(self, run):
        self.shown[run.info.raw_cell] = run.result

    def value_of(self, cell):
        """What the cell ended on. Of a widget, its view."""
        value = self.shown[self.cells[cell]]
        return value.view if isinstance(value, lab.Live) else value

    def after(self, cell):
        self.cell = cell
        for part in self.parts.get(cell, ()):
            self.scope.update(self.names)
            exec(part, self.scope)
        for call in ast.walk(self.parse(self.cells[cell])):
            called = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
            if re.fullmatch(r"exercises\.\w+\.check", called):
                self.paste_solution(call)
            elif re.fullmatch(r"(widgets|figures)\.\w+", called):
                for name in self.functions_in(call):
                    self.spoil(call, name)

    def parse(self, source):
        return ast.parse(self.shell.transform_cell(source))

    @contextlib.contextmanager
    def undone(self):
        before = dict(self.names)
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                yield
        finally:
            for name in self.names.keys() - before.keys():
                del self.names[name]
            self.names.update(before)

    def run(self, source):
        """Run a cell, and return what it printed and what it ended on."""
        *body, last = self.parse(source).body
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(ast.Module(body, []), "<cell>", "exec"), self.names)
            run = eval if isinstance(last, ast.Expr) else exec
            value = run(ast.unparse(last), self.names)
        return printed.getvalue(), value

    def edit(self, cell, old, new, rerun=None):
        """Edit a cell, run it and then only those in `rerun` (this one), and demand a change.

        Returns what the last of them now ends on; of a widget, its view.
        """
        rerun = [self.cell] if rerun is None else rerun
        last = (rerun or [cell])[-1]
        assert self.cells[cell].count(old) == 1, f"{old!r} is not in {cell} exactly once"
        sources = self.cells | {cell: self.cells[cell].replace(old, new)}
        with self.undone():
            before = "", self.shown[self.cells[last]]
            if before[1] is None:
                before = self.run(self.cells[last])
            for each in rerun if rerun[:1] == [cell] else [cell, *rerun]:
                printed, value = self.run(sources[each])
        now = printed if value is None else looks(value)
        assert now != (before[0] if before[1] is None else looks(before[1])), (
            f"{new!r} changes nothing in {last}"
        )
        return value.view if isinstance(value, lab.Live) else value

    def paste_solution(self, call):
        exercise = eval(ast.unparse(call.func.value), self.names)
        with self.undone():
            exec(re.findall(r"(?s)```python\n(.*?)```", exercise.solution().text)[-1], self.names)
            verdict = eval(ast.unparse(call), self.names)
        assert verdict, f"the solution of {exercise.name}, pasted into its cell: {verdict}"

    def functions_in(self, call):
        """The notebook's functions among a call's arguments, or in a dict that is written there."""
        for argument in [*call.args, *(keyword.value for keyword in call.keywords)]:
            for node in argument.values if isinstance(argument, ast.Dict) else [argument]:
                value = self.names.get(getattr(node, "id", None))
                if inspect.isfunction(value) and value.__module__ == "__main__":
                    yield node.id

    def spoil(self, call, name):
        function, where = self.names[name], f"{ast.unparse(call.func)}, given a `{name}`"
        slips = {"the wrong shape": misshapen, "NaN": filled(np.nan)}
        if inspect.isgeneratorfunction(function):
            slips["return for yield"] = None
        slips["infinity"] = filled(np.inf)  # last, since a result that is allowed may be cached
        change = misshapen

        def changed(result):
            return (change(result[0]), *result[1:]) if type(result) is tuple else change(result)

        @functools.wraps(function)
        def slipping(*args, **options):
            result = function(*args, **options)
            if inspect.isgenerator(result):
                return map(changed, result) if change else next(result)
            return changed(result)

        with self.undone():
            self.names[name] = slipping
            use = next(filter(complaint, uses(ast.unparse(call), self.names)), None)
            assert use, f"{where} with the wrong shape, says nothing"
            for slip in slips:
                change = slips[slip]
                said = complaint(use)
                allowed = slip == "infinity" and not said  # a contract may allow it
                assert allowed or f"Your `{function.__name__}`" in said, (
                    f"{where} with {slip}: {said}"
                )


def looks(value):
    if isinstance(value, lab.Live):
        return value._screen._view
    if hasattr(value, "savefig"):
        value = lab.View(figure=value)
    return render(value) if isinstance(value, lab.View) else repr(value)


def misshapen(result):
    return np.zeros((2, *np.shape(result), 2)) if numeric(result) else 0.0


def filled(value):
    return lambda result: np.full(np.shape(result), value) if numeric(result) else value


def numeric(result):
    return isinstance(result, np.ndarray | np.generic | int | float | complex | list)


def uses(call, names):
    """Ways to make a widget call a function: as it starts, and then with each other choice."""
    made = []
    yield lambda: made.append(eval(call, names))
    live = made[0]
    for name, control in reversed(getattr(live, "controls", {}).items()):
        for value in getattr(control, "extremes", getattr(control, "_options_values", ())):
            if name != "role" and value is not control.value:
                settings = live.settings | {name: value}
                yield functools.partial(compute, live.function, settings, lambda done: None)


def complaint(use):
    try:
        use()
    except Exception as error:
        return str(error)
    return ""
