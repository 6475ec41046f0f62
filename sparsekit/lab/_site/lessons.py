"""Running a lesson, and making it fit for a reader who has no kernel."""

import copy
import importlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from html import unescape
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_markdown_cell, new_notebook
from traitlets.config import Config

from sparsekit.errors import SparsekitError

NOT_RUN = '<p class="sk-not-run">This lesson was not run, so it shows no figures or sounds.</p>'
METADATA = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
_SHOWN = "text/html", "text/markdown", "image/png", "image/jpeg", "text/plain"


def find(folder: Path) -> list[Path]:
    """The lessons in order. One that lies between two others has a letter, as 08b does."""
    return sorted([*folder.glob("[0-9][0-9]_*.ipynb"), *folder.glob("[0-9][0-9][a-z]_*.ipynb")])


def number(name: str) -> str:
    return name.partition("_")[0]


def read(path: Path) -> Any:
    try:
        return nbformat.read(path, as_version=4)
    except (OSError, ValueError, AttributeError, nbformat.ValidationError) as error:
        raise SparsekitError(f"cannot read the lesson {str(path)!r}: {error}") from None


def title(notebook: Any) -> str:
    """The heading that opens the notebook, if one does."""
    opening = notebook.cells and notebook.cells[0].cell_type == "markdown"
    heading = opening and re.match(r"\s*# +(.+)", notebook.cells[0].source)
    return heading[1].strip() if heading else ""


def is_core(notebook: Any) -> bool:
    return bool(notebook.metadata.get("sparsekit", {}).get("core"))


def execute(notebook: Any, name: str) -> Any:
    """A copy with its outputs. A cell that fails, or a widget that shows an error, raises."""
    with tempfile.TemporaryDirectory() as scratch:  # whatever a lesson writes is thrown away
        private = {"transport": "ipc", "ip": f"{scratch}/kernel"}  # opens no network port
        client = NotebookClient(
            copy.deepcopy(notebook),
            config=Config({"KernelManager": {} if sys.platform == "win32" else private}),
            timeout=600,
            store_widget_state=False,
            coalesce_streams=True,
            resources={"metadata": {"path": scratch}},
        )
        try:
            executed = client.execute()
        except CellExecutionError as error:
            uncoloured = re.sub(r"\x1b\[[\d;]*m", "", str(error))
            raise SparsekitError(f"lesson {number(name)} failed. {uncoloured}") from None
    for output in (output for cell in executed.cells for output in cell.get("outputs", ())):
        html = output.get("data", {}).get("text/html", "")
        if shown := re.search(r'<div class="sk-error">([^<]+)', html):
            raise SparsekitError(f"a widget in {name} shows an error: {unescape(shown[1])}")
        _hide_folders(output)
    return executed


def stills(notebook: Any, *, run: bool) -> Iterator[Any]:
    """Copies of the cells, with only such outputs as a page can show."""
    for place, cell in enumerate(copy.deepcopy(notebook.cells)):
        if cell.cell_type == "markdown":
            yield new_markdown_cell(spell_bars(cell.source), metadata=cell.metadata)
        elif cell.cell_type == "code" and cell.source.strip():
            cell.outputs = [_still(out) for out in cell.outputs if run and _worth_showing(out)]
            cell.id = f"code-{place}"
            yield cell


def as_page(notebook: Any, name: str, *, run: bool, lead: str = "") -> Any:
    """The notebook with hints and solutions that fold out, and ``lead`` under its heading."""
    cells = [] if title(notebook) else [new_markdown_cell(f"# {Path(name).stem}")]
    for cell in stills(notebook, run=run):
        code = cell.source if cell.cell_type == "code" else ""
        checked = dict.fromkeys(re.findall(r"exercises\.(\w+)\.check\(", code))
        cells += [cell, *(fold for task in checked for fold in _folds(number(name), task))]
    heading, _, rest = cells[0].source.strip().partition("\n")
    cells[0].source = "\n\n".join([heading, "" if run else NOT_RUN, lead, rest])
    return new_notebook(cells=cells, metadata=METADATA)


def _hide_folders(output: Any) -> None:
    """A page is public, so a path in it keeps only what follows this machine's own folders."""
    folders = [tempfile.gettempdir(), sys.prefix, str(Path.home()), str(Path(__file__).parents[3])]
    folders += filter(None, map(os.environ.get, ["SPARSEKIT_DATA", "LIBROSA_DATA_DIR"]))
    names = {str(form) for f in folders for form in (Path(f), Path(f).resolve()) if form.name}
    longest_first = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    folder = rf"(?<![\w+/])(?:{longest_first})(?:[/\\]tmp\w{{8}})*(?![\w.-])"  # not inside base64
    for holder in output, output.get("data", {}):
        for key in [key for key in holder if key.startswith("text")]:
            holder[key] = re.sub(folder, "…", holder[key])


def spell_bars(markdown: str) -> str:
    """In Jupyter a bar in an equation does not end a table's cell. Elsewhere it does."""

    def spelt(tex: re.Match[str]) -> str:
        return tex[0].replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")

    return re.sub(r"(?m)^\s*\|.*", lambda row: re.sub(r"\$[^$]+\$", spelt, row[0]), markdown)


def _worth_showing(output: Any) -> bool:
    if "text" in output:
        return bool(output.text.strip()) and "%|" not in output.text  # not a progress bar
    data = output.get("data", {})
    if "application/vnd.jupyter.widget-view+json" in data:
        return "text/html" in data
    return "data" not in output or any(kind in data for kind in _SHOWN)


def _still(output: Any) -> Any:
    if "data" in output:
        best = next(kind for kind in _SHOWN if kind in output.data)
        output.data = {best: output.data[best]}
    return output


def _folds(lesson: str, name: str) -> list[Any]:
    try:
        exercises = importlib.import_module(f"sparsekit.lab.course.lesson{lesson}.exercises")
        exercise = getattr(exercises, name)
    except ModuleNotFoundError, AttributeError:  # an instructor's own, kept elsewhere
        return []
    folds = {f"Hint {n}": hint for n, hint in enumerate(exercise.hints, 1)}
    folds["Worked solution"] = exercise.solution().text
    return [
        new_markdown_cell(f"<details><summary>{label}</summary>\n\n{text}\n\n</details>")
        for label, text in folds.items()
    ]
