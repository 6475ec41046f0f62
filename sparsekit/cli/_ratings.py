"""The arguments and messages of `sparsekit ratings`."""

import argparse
from contextlib import ExitStack
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit import study
from sparsekit._atomic import atomic_write
from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError

_FLAGS = {"test=ID": "--test ID", "tolerance_db=1": "--tolerance-db 1"}


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "ratings",
        help="merge and analyse the files of a listening test",
        description="Merge listeners' files, screen the listeners, and print confidence\n"
        "intervals, a repeated-measures ANOVA and paired tests.",
        epilog="example: sparsekit ratings handed-in --csv ratings.csv --plot ratings.png",
    )
    add = parser.add_argument
    add("files", nargs="+", metavar="FOLDER", help="folders of ratings-….json, or the files")
    add("--test", metavar="ID", help="read only this test's files (its id or title)")
    add("--tolerance-db", type=float, metavar="DB", help="merge tests whose SDRs agree this well")
    add("--keep-all", action="store_true", help="keep listeners who missed the hidden reference")
    add("--csv", metavar="FILE", help="write every rating, unscreened")
    add("--plot", metavar="FILE", help="draw the means: .png, .pdf or .svg")
    add("--width", choices=("column", "page"), help="size the plot for a journal")
    add("--force", action="store_true", help="replace those files")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    if args.plot:
        one_of(Path(args.plot).suffix.lower(), (".png", ".pdf", ".svg"), "plot format")
        if args.csv and Path(args.csv).resolve() == Path(args.plot).resolve():
            raise SparsekitError("--csv and --plot name the same file")
    try:
        ratings = study.read_ratings(args.files, test=args.test, tolerance_db=args.tolerance_db)
    except SparsekitError as error:
        message = str(error)
        for keyword, flag in _FLAGS.items():
            message = message.replace(keyword, flag)
        raise SparsekitError(message) from None
    # Both files are checked first and appear last, so a run that fails leaves nothing in the way.
    with ExitStack() as outputs:
        table, picture = (
            path and outputs.enter_context(atomic_write(path, overwrite=args.force))
            for path in (args.csv, args.plot)
        )
        if table:
            study.export_ratings(ratings, table, overwrite=True)
        kept = _analyse(ratings, args.keep_all)
        if picture:
            from matplotlib.figure import Figure

            figure = Figure(figsize=(8, 4), layout="constrained")
            study.plot_ratings(kept, ax=figure.subplots())
            kind = Path(args.plot).suffix[1:].lower()
            study.save_figure(figure, picture, width=args.width, format=kind, overwrite=True)
    return 0


def _analyse(ratings: pd.DataFrame, keep_all: bool) -> pd.DataFrame:
    """Print the statistics, and return the ratings that count."""
    kept = study.screen_listeners(ratings, **({"share": 1} if keep_all else {}))
    listeners = kept["listener"].nunique()
    print(f"{listeners} of {ratings['listener'].nunique()} listeners count.")
    _show("Mean score, with its 95 % interval over listeners", study.rating_summary(kept))
    if listeners > 1:
        controls = kept.loc[kept["role"] == "system", "condition"].nunique() < 2
        _show("Repeated-measures ANOVA", study.rating_anova(kept, controls=controls))
        _show("Paired tests", study.rating_tests(kept, controls=controls))
        if kept["excerpt"].nunique() > 1:
            both = study.rating_tests(kept, controls=controls, unit="both")
            _show("Paired tests, for other excerpts too", both)
    return kept


def _show(title: str, table: pd.DataFrame) -> None:
    formats = {name: "{:.2g}".format for name in table if name.split("_")[0] == "p"}
    text = table.to_string(index=False, float_format="%.2f", formatters=formats, na_rep="-")
    print(f"\n{title}\n{text}")
