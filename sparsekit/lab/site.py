"""Build the executed lessons, the manual and the reference as one site that needs no network."""

import argparse
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from sparsekit._lesson_files import our_lessons
from sparsekit.errors import SparsekitError

__all__ = ["build_site"]


def build_site(
    lessons: str | Path, out: str | Path, *, only: Sequence[str] = (), manual: bool = True
) -> Path:
    """Write a site with a page for each ``NN_name.ipynb`` in ``lessons``, and return its index.

    A lesson that fails, a widget that shows an error, a warning and a broken link each stop the
    build, and leave the pages in ``out`` as they were.

    Parameters
    ----------
    lessons, out : folder
        In ``out``, only the files of an earlier site are replaced.
    only : list of str
        The lessons to run again, by number. The others keep the pages that they have.
    manual : bool
        Add the manual, the reference, and the page that restores sound in the browser.

    Examples
    --------
    >>> build_site("notebooks", "site", only=["01"])  # doctest: +SKIP
    01 · Clipping and noise
    PosixPath('site/index.html')
    """
    try:
        from sparsekit.lab._site import publish, try_page
        from sparsekit.lab._site.build import build
        from sparsekit.lab._site.lessons import execute, find, number, read, title
        from sparsekit.lab._site.sources import Sources
    except ImportError as error:
        raise SparsekitError(f"the site needs {error.name}: install sparsekit again") from None

    paths, out = find(Path(lessons)), Path(out)
    if not paths:
        raise SparsekitError(f"there are no lessons (NN_name.ipynb) in {str(lessons)!r}")
    if unknown := set(only) - {number(path.name) for path in paths}:
        raise SparsekitError(f"there is no lesson {min(unknown)!r}; give two digits, as in 01")
    notebooks = {path: read(path) for path in paths}
    to_run = [path for path in paths if not only or number(path.name) in only]
    publish.prepare(out, ["index.html", *(f"{path.stem}.html" for path in paths)])

    with tempfile.TemporaryDirectory() as scratch:
        sources = Sources(Path(scratch).resolve() / "sources", paths)
        pages = sources.folder.with_name("pages")
        sources.add_index(notebooks, manual=manual)
        if manual and (missing := try_page.write(pages / "try")):
            print(f"The try page will only play its example: {missing}.", flush=True)
        for path, notebook in notebooks.items():
            sources.add_lesson(path, notebook, run=False)
        if len(to_run) > 2:  # a fault in the text should not cost minutes of running
            print("Checking the pages and their links", flush=True)
            build(sources.folder, pages, manual=manual)
            publish.prepare(out, publish.differences(pages, out))
        for path in to_run:
            print(title(notebooks[path]) or path.name, flush=True)
            sources.add_lesson(path, execute(notebooks[path], path.name), run=True)
        build(sources.folder, pages, manual=manual)
        others = [f"{path.stem}.html" for path in paths if path not in to_run]
        publish.publish(pages, out, not_run={*others, *(f"slides/{name}" for name in others)})
    return out / "index.html"


def _main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m sparsekit.lab.site", description=__doc__)
    parser.add_argument("only", nargs="*", metavar="NN", help="lessons to run (default: all)")
    parser.add_argument(
        "--lessons", help="their folder (default: notebooks, or else those that are installed)"
    )
    parser.add_argument("--out", default="site", help="the folder to write (default: site)")
    parser.add_argument("--no-manual", action="store_true", help="build the lessons alone")
    options = parser.parse_args(arguments)
    lessons = options.lessons or ("notebooks" if Path("notebooks").is_dir() else our_lessons())
    try:
        index = build_site(lessons, options.out, only=options.only, manual=not options.no_manual)
    except SparsekitError as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    print(f"Open {index}")


if __name__ == "__main__":
    _main()
