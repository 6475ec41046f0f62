"""``sparsekit inspect``: what is wrong with a recording, and the commands that mend it."""

import argparse
import os
from typing import Any

from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError
from sparsekit.tasks import diagnose

_DESCRIPTION = """Say what is wrong with a recording, and which commands to run in which order.

IN may be of any length, and is not changed. The exit status is 0 whether or
not anything is found."""


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "inspect", help="say what is wrong with a recording", description=_DESCRIPTION
    )
    parser.add_argument("input", metavar="IN", help="the recording")
    parser.set_defaults(run=_run)


def _run(args: argparse.Namespace) -> int:
    if os.path.isdir(args.input):
        raise SparsekitError(f"inspect takes one recording, and {args.input!r} is a folder")
    reader = AudioReader(args.input, allow_nan=True)
    diagnosis = diagnose(reader.blocks, reader.sr)
    print(diagnosis)
    if commands := diagnosis.commands(args.input):
        print("\nTo restore it, run:", *commands, sep="\n  ")
    return 0
