"""The ``sparsekit`` command: arguments, messages and exit codes. It computes nothing itself."""

import argparse
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from sparsekit._console import SPELL_OUT
from sparsekit._version import __version__
from sparsekit.cli import _course, _inspect, _lab, _methods, _ratings, _reproduce, _restore, _sweep
from sparsekit.errors import SparsekitError, SparsekitWarning

__all__ = ["main"]

_EPILOG = """examples:
  sparsekit lab
  sparsekit inspect take.wav
  sparsekit declip clipped.wav restored.wav
  sparsekit denoise interview.m4a clean.flac --noise 0:1.5
  sparsekit inpaint dropouts.wav mended.wav

`sparsekit COMMAND --help` tells more about each."""


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, and takes no abbreviation that a later option could break."""

    def __init__(self, **keywords: Any) -> None:
        keywords.setdefault("formatter_class", argparse.RawDescriptionHelpFormatter)
        keywords["allow_abbrev"] = False
        super().__init__(**keywords)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"sparsekit: error: {message} (see {self.prog} --help)\n")


class _Terminated(KeyboardInterrupt):
    """Asked to stop by the signal ``args[0]``."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. Returns 0, 1 after an error, 2 after a mistake in the arguments, or 130.

    Examples
    --------
    >>> main(["declip", "take.flac", "restored.wav"])  # doctest: +SKIP
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)  # not every console can show σ
    parser = _parser()
    try:
        args = parser.parse_args(_attach_negative_values(sys.argv[1:] if argv is None else argv))
        if args.command is None:
            parser.print_help()
            return 2
        with _plain_warnings(), _signals_interrupt():
            status = int(args.run(args))
        sys.stdout.flush()
        return status
    except SystemExit as stop:
        return int(stop.code or 0)
    except BrokenPipeError:  # as in `sparsekit methods | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (SparsekitError, OSError) as error:
        _say(f"error: {error}")
        return 1
    except MemoryError:
        _say("error: out of memory; try shorter frames, less redundancy or fewer threads")
        return 1
    except KeyboardInterrupt as interrupt:
        _say("interrupted")
        return 128 + (interrupt.args[0] if isinstance(interrupt, _Terminated) else signal.SIGINT)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sparsekit",
        description="Restore clipped and noisy audio with sparse models, and learn how it works.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"sparsekit {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for module in (_lab, _course, _inspect, _restore, _methods, _sweep, _ratings, _reproduce):
        module.add_parser(commands)
    return parser


def _attach_negative_values(argv: Sequence[str]) -> list[str]:
    """Turn ``--level -6dB`` into ``--level=-6dB``; argparse would take the value for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.fullmatch(r"--[a-z]+", words[-1]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _say(message: str) -> None:
    from tqdm import tqdm

    tqdm.write(f"sparsekit: {' '.join(message.splitlines())}", file=sys.stderr)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("default", SparsekitWarning)
        warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
        yield


@contextmanager
def _signals_interrupt() -> Iterator[None]:
    """Let ``kill`` and a closed terminal clean up as Ctrl-C does, unless nohup has them ignored."""

    def interrupt(number: int, _: object) -> None:
        raise _Terminated(number)

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [n for n in numbers if in_main_thread and signal.getsignal(n) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
