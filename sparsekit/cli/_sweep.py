"""The arguments and messages of `sparsekit sweep`."""

import argparse
import hashlib
import importlib.util
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

lazy import pandas as pd

from sparsekit._atomic import atomic_write
from sparsekit._checks import one_of
from sparsekit._parts import label_of
from sparsekit.errors import SparsekitError
from sparsekit.tasks import Task, get_task, list_tasks

_DRAWN = ".plots"  # digests of the plots that this sweep drew, which it may draw again
_PASSED_ON = (
    *("levels", "measures", "seeds", "blind", "sr", "mono", "offset", "duration"),
    *("out", "force", "workers", "scheduler"),
)


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="score methods on a folder of clean recordings",
        description="Damage each clean recording to each level, restore it with each method, and "
        "write the scores to DIR/results.csv. The same command resumes an interrupted sweep.",
        epilog="example: sparsekit sweep music --task declip --methods auto,plain-cosparse "
        "--levels 5,10 --grid redundancy=1,2 --out results",
    )
    add = parser.add_argument
    add("folder", metavar="FOLDER", help="clean recordings; subfolders are categories")
    add("--task", required=True, metavar="TASK",
        help=f"{', '.join(task.name for task in list_tasks())} (that is for a --damage of your "
        "own), or FILE.py:NAME for a task of your own")  # fmt: skip
    add("--methods", required=True, type=_words, metavar="M1,M2",
        help="names from `sparsekit methods`, or FILE.py:FUNCTION for your own; NAME= before "
        "either names it")  # fmt: skip
    add("--levels", required=True, type=_numbers, metavar="L1,L2",
        help="SDR of the clipped or noisy audio in dB (a negative one as --levels=-5,0), "
        "length of each gap in ms, or bits")  # fmt: skip
    add("--out", required=True, metavar="DIR", help="where the results go")
    add("--grid", action="append", default=[], metavar="OPTION=V1,V2",
        help="values to try for an option, or for a part's parameter such as shrinkage.p; a part "
        "is FILE.py:FUNCTION or NAME=FILE.py:FUNCTION; may be repeated")  # fmt: skip
    add("--damage", metavar="FILE.py:FUNCTION",
        help="your function (x, level), which returns the audio and its projection")  # fmt: skip
    add("--preset", help="short for --grid preset=PRESET")
    add("--quick", action="store_true", help="short for --grid quick=true")
    add("--measures", type=_words, default=[], metavar="M1,M2", help="peaq, pesq, stoi")
    add(
        "--seeds", type=_numbers, default=[0], metavar="S1,S2", help="for noise or gaps (default 0)"
    )
    add("--blind", action="store_true", help="let the methods find the damage themselves")
    add("--sr", type=int, metavar="HZ", help="resample the clean audio first")
    add("--mono", action="store_true", help="average the channels first")
    add("--offset", type=float, default=0.0, metavar="S", help="skip the start of each file")
    add("--duration", type=float, metavar="S", help="use only this much of each file")
    add("--workers", type=int, metavar="N", help="runs at a time (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--plot", metavar="FILE", help="draw the mean scores: .png, .pdf or .svg")
    add("--width", choices=("column", "page"), help="size the plot for a journal")
    add("--force", action="store_true",
        help="set aside results in DIR that no longer match; replace any plot")  # fmt: skip
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Return 0 if any run has scores. Failed runs are rows of the table, and a warning."""
    from sparsekit.study import sweep

    task = get_task(_function(args.task, "task") if ":" in args.task else args.task)
    methods = _named(args.methods, _method)
    short = [f"preset={args.preset}"] * bool(args.preset) + ["quick=true"] * args.quick
    grid = _grid(
        args.grid + short, task, methods.values() if isinstance(methods, dict) else methods
    )
    options: dict[str, Any] = {name: getattr(args, name) for name in _PASSED_ON} | {"task": task}
    options["damage"] = args.damage and _function(args.damage, "damage")
    score = task.score.column
    drawn = Path(args.out, _DRAWN)
    with ExitStack() as stack:
        if args.plot:  # a plot that cannot be written is reported before the work
            kind = one_of(Path(args.plot).suffix.lower(), (".png", ".pdf", ".svg"), "plot format")
            if Path(args.plot).parent == Path(args.out):
                with suppress(OSError):  # the sweep says why
                    Path(args.out).mkdir(parents=True, exist_ok=True)
            ours = _digest(Path(args.plot)) in _text_of(drawn).split()
            scratch = stack.enter_context(atomic_write(args.plot, overwrite=args.force or ours))
        progress = None if sys.stderr.isatty() else False
        table = sweep(args.folder, methods=methods, grid=grid, progress=progress, **options)
        scored = int((table["error"] == "").sum())
        print(f"{scored} of {len(table)} runs scored: {Path(args.out, 'results.csv')}")
        if not scored:
            raise SparsekitError(f"every run failed: {table['error'].iloc[0]}")
        _print_statistics(table, score)
        if args.plot:
            _draw(table, score, scratch, kind, args.width)
            with drawn.open("a") as digests:
                print(_digest(scratch), file=digests)
    return 0


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _text_of(path: Path) -> str:
    return path.read_text("ascii", "replace") if path.is_file() else ""


def _print_statistics(table: pd.DataFrame, score: str) -> None:
    from sparsekit.study import paired_tests, sweep_summary

    def show(title: str, frame: pd.DataFrame) -> None:
        formats = {name: "{:.2g}".format for name in frame if name.startswith("p")}
        formats["level"] = "{:g}".format
        text = frame.to_string(index=False, float_format="%.2f", formatters=formats, na_rep="-")
        print(f"\n{title}\n{text}")

    for name in (score, *(n for n in table if n.endswith("_gain") and n != "sdr_gain")):
        show(f"{name}: mean over files, 95 % interval", sweep_summary(table, name))
    variants = table["variant"].unique()
    if len(variants) > 1 and table["file"].nunique() > 1:
        show(f"{score}: paired tests", paired_tests(table, score, baseline=variants[0]))


def _draw(table: pd.DataFrame, score: str, path: Path, ending: str, width: str | None) -> None:
    from matplotlib.figure import Figure

    from sparsekit.study import plot_sweep, save_figure

    figure = Figure(figsize=(8, 4), layout="constrained")
    plot_sweep(table, score, ax=figure.subplots())
    save_figure(figure, path, width=width, format=ending[1:], overwrite=True)


def _words(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in _words(text)]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 5,10, not {text!r}") from None


def _named(words: list[str], read: Callable[[str], Any]) -> list[Any] | dict[Any, Any]:
    """What the words stand for; as a dict, if any is NAME=WORD."""
    pairs = []
    for word in words:
        name, _, rest = word.partition("=")
        is_named = rest and not Path(word.rpartition(":")[0]).is_file()
        pairs.append((name, read(rest)) if is_named else (None, read(word)))
    if not any(name for name, _ in pairs):
        return [value for _, value in pairs]
    labelled = {name or label_of(value): value for name, value in pairs}
    if len(labelled) < len(pairs):
        raise SparsekitError(f"two of {','.join(words)} have the same name")
    return labelled


def _method(text: str) -> Any:
    return _function(text, "method") if ":" in text or text.endswith(".py") else text


def _function(text: str, kind: str) -> Any:
    file, _, name = text.rpartition(":")
    spec = importlib.util.spec_from_file_location(f"_sweep_{Path(file).stem}", file)
    if spec is None or spec.loader is None or not Path(file).is_file():
        raise SparsekitError(f"cannot find {text!r}; name your own {kind} as FILE.py:FUNCTION")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(Path(file).resolve().parent))  # it may import the files beside it
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise SparsekitError(f"{file} failed to load: {type(error).__name__}: {error}") from None
    functions = [
        key for key, value in vars(module).items() if callable(value) or type(value) is Task
    ]
    return getattr(module, one_of(name, functions, f"function in {file}:"))


def _grid(entries: list[str], task: Task, methods: Iterable[Any]) -> dict[str, Any]:
    named = [task.method(method) for method in methods if isinstance(method, str)]
    switches = {name: o.parse for m in named for name, o in m.options.items() if o.kind is bool}
    grid = {}
    for entry in entries:
        name, equals, values = entry.partition("=")
        name = name.strip().replace("-", "_")
        if not equals or name in grid:
            raise SparsekitError(f"give each option once, as --grid OPTION=V1,V2, not {entry!r}")
        grid[name] = _named(_words(values), switches.get(name, _literal))
    return grid


def _literal(word: str) -> Any:
    if ".py:" in word:
        return _function(word, "function")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(word)
    return {"true": True, "false": False, "none": None}.get(word.lower(), word)
