"""Run the lessons and write them as web pages: ``python -m sparsekit.lab.site``."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError

__all__ = ["build_site"]

_WELCOME = """# Restoring audio with sparse models

A course on declipping and denoising. These pages have every figure and every sound, and show each
widget at its default settings. To move the controls and solve the exercises, install sparsekit
and run `sparsekit lab`.

"""


def build_site(lessons: str | Path, out: str | Path, *, only: Sequence[str] = ()) -> Path:
    """Write a page for each ``NN_name.ipynb`` in the folder ``lessons``, and return the index.

    ``only`` names the lessons to run again, by number. A lesson that fails, or whose widget shows
    an error, stops the build.
    """
    import nbformat

    try:
        from sparsekit.lab import _pages
    except ImportError as error:
        raise SparsekitError(f"the site needs {error.name}: pip install {error.name}") from None

    paths = sorted(Path(lessons).glob("[0-9][0-9]_*.ipynb"))
    if not paths:
        raise SparsekitError(f"there are no lessons (NN_name.ipynb) in {str(lessons)!r}")
    if unknown := set(only) - {path.name[:2] for path in paths}:
        raise SparsekitError(f"there is no lesson {min(unknown)!r}; give two digits, as in 01")
    notebooks = {f"{path.stem}.html": nbformat.read(path, as_version=4) for path in paths}
    titles = {name: _title(notebook) or name for name, notebook in notebooks.items()}
    names, out = list(notebooks), Path(out)
    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SparsekitError(f"cannot write to {str(out)!r}: {error.strerror}") from None

    for place, (name, notebook) in enumerate(notebooks.items()):
        if only and name[:2] not in only:
            continue
        print(titles[name], flush=True)
        body = _pages.lesson_html(_execute(notebook, name), name[:2])
        if errors := _pages.errors_shown(body):
            raise SparsekitError(f"a widget in {paths[place].name} shows an error: {errors[0]}")
        links = {other: f"← {titles[other]}" for other in names[:place][-1:]}
        links["index.html"] = "All lessons"
        links |= {other: f"{titles[other]} →" for other in names[place + 1 :][:1]}
        _write(out / name, _pages.page(titles[name], body, links))

    contents = "\n".join(f"- [{title}]({name})" for name, title in titles.items())
    _write(out / "index.html", _pages.page("sparsekit", _pages.markdown(_WELCOME + contents), {}))
    return out / "index.html"


def _title(notebook: Any) -> str:
    return notebook.cells[0].source.partition("\n")[0].lstrip("# ") if notebook.cells else ""


def _execute(notebook: Any, name: str) -> Any:
    from nbclient import NotebookClient
    from nbclient.exceptions import CellExecutionError
    from nbconvert.filters import strip_ansi
    from traitlets.config import Config

    with tempfile.TemporaryDirectory() as scratch:  # whatever a lesson writes is thrown away
        private = {"transport": "ipc", "ip": f"{scratch}/kernel"}  # opens no network port
        client = NotebookClient(
            notebook,
            config=Config({"KernelManager": {} if sys.platform == "win32" else private}),
            timeout=600,
            store_widget_state=False,
            coalesce_streams=True,
            resources={"metadata": {"path": scratch}},
        )
        try:
            return client.execute()
        except CellExecutionError as error:
            raise SparsekitError(f"lesson {name[:2]} failed. {strip_ansi(str(error))}") from None


def _write(path: Path, html: str) -> None:
    with atomic_write(path, overwrite=True) as scratch:
        scratch.write_text(html, encoding="utf-8")


def _main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m sparsekit.lab.site", description=__doc__)
    parser.add_argument("only", nargs="*", metavar="NN", help="lessons to build (default: all)")
    parser.add_argument("--lessons", default="notebooks", help="their folder (default: notebooks)")
    parser.add_argument("--out", default="site", help="the folder to write (default: site)")
    options = parser.parse_args(arguments)
    try:
        print(f"Open {build_site(options.lessons, options.out, only=options.only)}")
    except SparsekitError as error:
        sys.exit(f"error: {error}")


if __name__ == "__main__":
    _main()
