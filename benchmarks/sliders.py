"""How long the core lessons' sliders take to answer, with the notebooks' own functions.

    python -m benchmarks.sliders [00 01 ...]

Each slider is put at both ends and in the middle, with the other controls at their defaults.
The figure is the CPU time of the slowest of the three, from the change to the encoded picture.
It leaves out Python's garbage collector, whose occasional pause would fall on a slider at random.
"""

import contextlib
import gc
import io
import sys
import time
from collections.abc import Iterator
from typing import Any

import ipywidgets
import nbformat
from IPython.core.interactiveshell import InteractiveShell

from sparsekit import lab
from sparsekit._lesson_files import our_lessons

TARGET_S = 0.3


def widgets_of(notebook: Any) -> Iterator[tuple[str, lab.Live]]:
    shell = InteractiveShell.instance()
    shell.reset()
    for cell in notebook.cells:
        if cell.cell_type == "code":
            with contextlib.redirect_stdout(io.StringIO()):
                run = shell.run_cell(cell.source)
            run.raise_error()
            if isinstance(run.result, lab.Live):
                yield cell.id, run.result


def positions(control: Any) -> list[Any]:
    if isinstance(control, ipywidgets.SelectionSlider):
        values = control._options_values
        return [values[0], values[len(values) // 2], values[-1]]
    if isinstance(control, ipywidgets.IntSlider | ipywidgets.FloatSlider):
        steps = round((control.max - control.min) / control.step)
        return [control.min, control.min + steps // 2 * control.step, control.max]
    return []


def seconds(live: lab.Live, name: str, value: Any) -> float:
    gc.disable()
    started = time.process_time()
    live.set(**{name: value})
    taken = time.process_time() - started
    gc.enable()
    return taken


def main(numbers: list[str]) -> None:
    for path in sorted(our_lessons().glob("*.ipynb")):
        notebook, number = nbformat.read(path, as_version=4), path.name.partition("_")[0]
        if number in numbers or (
            not numbers and notebook.metadata.get("sparsekit", {}).get("core")
        ):
            for cell, live in widgets_of(notebook):
                for name, default in live.settings.items():
                    if values := positions(live.controls[name]):
                        slowest = max(seconds(live, name, value) for value in values)
                        live.set(**{name: default})
                        verdict = "" if slowest <= TARGET_S else "  too slow"
                        print(f"{number} {cell:20} {name:12} {slowest:.2f} s{verdict}")


if __name__ == "__main__":
    main(sys.argv[1:])
