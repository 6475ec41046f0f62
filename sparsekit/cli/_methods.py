"""``sparsekit methods``: the method table, and one method's options."""

import argparse
import shutil
import textwrap
from typing import Any

from sparsekit._checks import one_of
from sparsekit.methods import Method, Option, list_methods
from sparsekit.tasks import list_tasks


def _commands() -> dict[str, list[Method]]:
    """The methods of each task that has a command."""
    return {task.name: task.methods for task in list_tasks() if task.searches}


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "methods",
        help="list the methods, or the options of one",
        description="List the methods. With a name, list its options, limits and presets.",
    )
    parser.add_argument("name", nargs="?", metavar="METHOD", help="such as plain-cosparse")
    parser.add_argument("--task", choices=_commands(), help="only for this task")
    parser.set_defaults(run=_run)


def _settable(option: Option) -> bool:
    """Whether a value can be typed; an option that takes only a function is for Python."""
    return option.kind is not object or bool(option.choices) or option.name == "patterns"


def _run(args: argparse.Namespace) -> int:
    rows = [(t, m) for t, own in _commands().items() if args.task in (None, t) for m in own]
    # The papers' methods serve the other tasks too, with nearly the same options.
    of_the_papers = {method.task for method in list_methods()}
    if args.name is not None:
        name = one_of(args.name, dict.fromkeys(method.name for _, method in rows), "method")
        named = {task: method for task, method in rows if method.name == name}
        shown = [t for t in named if t in of_the_papers or name in ("auto", "best")] or [*named]
        print("\n\n".join(_details(task, named[task]) for task in shown))
        if others := [task for task in named if task not in shown]:
            print(f"\nIt can also {' and '.join(others)}: add --task {others[0]}.")
        return 0
    seen: dict[str, str] = {}
    for task in dict(rows):
        own = {method.name: method.summary for its, method in rows if its == task}
        if again := [n for n in own if task not in of_the_papers and seen.get(n) == own[n]]:
            own = {n: own[n] for n in own if n not in again} | {"as above": ", ".join(again)}
        seen = own | seen
        print(f"{task}:\n{_columns(own)}\n")
    print("`sparsekit methods METHOD` lists a method's options.")
    return 0


def _details(task: str, method: Method) -> str:
    options = {
        f"{name}={_typed(option.default)}": option.help + _values(option)
        for name, option in method.options.items()
        if _settable(option)
    }
    presets = {
        name: " ".join(f"{key}={_typed(value)}" for key, value in changes.items()) or "the defaults"
        for name, changes in method.presets.items()
    }
    usual = method.settings()
    quick = " ".join(
        f"{key}={_typed(value)}"
        for key, value in method.settings(quick=True).items()
        if key != "quick" and value != usual[key]
    )
    parts = [f"{task} --method {method.name}"]
    parts += [
        textwrap.fill(text, _width(), initial_indent="  ", subsequent_indent="  ")
        for text in (method.summary, method.paper)
        if text
    ]
    for title, rows in (("options (--set NAME=VALUE)", options), ("presets (--preset)", presets)):
        if rows:
            parts.append(f"\n{title}:\n{_columns(rows)}")
    if quick:
        parts.append("\n" + _columns({"--quick": quick}))
    return "\n".join(parts)


def _values(option: Option) -> str:
    if option.choices:
        return f" [{', '.join(option.choices)}]"
    return f" [{option.low:g} to {option.high:g}]" if option.kind in (int, float) else ""


def _typed(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()


def _width() -> int:
    return max(shutil.get_terminal_size((100, 24)).columns - 1, 60)


def _columns(rows: dict[str, str]) -> str:
    indent = max(map(len, rows)) + 4
    return "\n".join(
        textwrap.fill(
            text,
            _width(),
            initial_indent=f"  {name}".ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
        for name, text in rows.items()
    )
