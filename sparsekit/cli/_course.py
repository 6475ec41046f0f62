"""``sparsekit course``: write the graded labs as an nbgrader course."""

import argparse
import importlib.util
import warnings
from pathlib import Path
from typing import Any

from sparsekit.errors import SparsekitError, SparsekitWarning

_GUESSABLE = 12  # characters
_NO_NBGRADER = 'nbgrader is not installed; in sparsekit\'s folder, run: pip install ".[teach]"'
_DESCRIPTION = """Write four graded labs to DIR, as a course for nbgrader.

The seed draws the sounds, the variants of the tasks and the answers. It is
kept in DIR/course.json. Nothing that is in DIR already is replaced,
except by --upgrade. DIR/README.md tells how to hand out, grade and export."""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "course", help="write graded labs for nbgrader", description=_DESCRIPTION
    )
    parser.add_argument("folder", type=Path, metavar="DIR", help="the instructor's folder")
    parser.add_argument("--seed", help="any secret text (default: that of DIR, or a random one)")
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--check", action="store_true", help="list what needs a person before the marks are final"
    )
    either.add_argument(
        "--upgrade", action="store_true", help="give an older course today's grading; edits stay"
    )
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    from sparsekit._assignments import write_course

    folder = args.folder.expanduser().absolute()
    if args.check:
        return _check(folder)
    course = write_course(folder, args.seed, upgrade=args.upgrade)
    print(f"The course is in {str(folder)!r}. It holds the answers: hand out only release/.")
    done = {"upgraded": course.upgraded, "added": course.added, "kept your": course.kept}
    for verb, names in done.items():
        for name in names:
            print(f"  {verb} {name}")
    print("Next, in that folder: nbgrader generate_assignment lab1. README.md there has the rest.")
    print("Grading runs the students' code; README.md tells how to contain it.")
    if course.outdated:
        message = "this course misreads some hand-ins and essays; add --upgrade to mend that"
        warnings.warn(message, SparsekitWarning, stacklevel=1)
    if len(course.seed) < _GUESSABLE:
        message = "a student who guesses so short a seed gets every answer; a random one is safer"
        warnings.warn(message, SparsekitWarning, stacklevel=1)
    if importlib.util.find_spec("nbgrader") is None:
        warnings.warn(_NO_NBGRADER, SparsekitWarning, stacklevel=1)
    return 0


def _check(folder: Path) -> int:
    if not (folder / "nbgrader_config.py").is_file():
        raise SparsekitError(f"there is no course in {str(folder)!r}")
    if importlib.util.find_spec("nbgrader") is None:
        raise SparsekitError(_NO_NBGRADER)
    from sparsekit._assignments import marking

    to_do = marking.check(folder)
    print(marking.report(to_do))
    return 1 if to_do else 0
