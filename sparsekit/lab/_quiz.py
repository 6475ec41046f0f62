"""Quick multiple-choice questions that check themselves, with no kernel."""

import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from string import ascii_uppercase

from sparsekit._console import for_console
from sparsekit._display.view import asset
from sparsekit.errors import SparsekitError

_VERDICTS = {True: ("✓ Right.", "#009e73"), False: ("✗ No.", "#d55e00")}
# Translucent tints under the page's own text colour suit light and dark themes alike.
_OPTION = "margin:3px 0;padding:0;border:1px solid #8886;border-radius:5px"
_SUMMARY = "display:block;padding:4px 10px;cursor:pointer;color:inherit"
_REASON = "margin:0;padding:6px 10px;border-left:4px solid {0};background:{0}22"
_KEEP_KEYS = 'document.querySelectorAll(".sk-question:not([tabindex])").forEach(keepKeys);'


@dataclass(frozen=True, repr=False)
class Question:
    """One question. ``right`` and ``wrong`` map each option to the reason why it is so.

    All text is plain, except that `backticks` set code.
    """

    text: str
    right: Mapping[str, str]
    wrong: Mapping[str, str]

    def __post_init__(self) -> None:
        if len(self.right) != 1 or not self.wrong or self.right.keys() & self.wrong.keys():
            raise SparsekitError(f"{self.text!r} needs one right option, and other, wrong ones")
        if not all(reason.strip() for reason in self._reasons().values()):
            raise SparsekitError(f"each option of {self.text!r} must say why it is right or wrong")

    def _reasons(self) -> dict[str, str]:
        return {**self.right, **self.wrong}

    def _lettered(self) -> list[tuple[str, str]]:
        """The options, in an order that is the same at every run and gives nothing away."""
        order = sorted(self._reasons(), key=lambda option: zlib.crc32(option.encode()))
        return list(zip(ascii_uppercase, order, strict=False))

    def __repr__(self) -> str:
        options = [f"   {letter}. {option}" for letter, option in self._lettered()]
        return for_console("\n".join([self.text, *options]))

    def _html(self, number: int) -> str:
        # A fold opens by mouse and by key, even where styles, scripts and inputs are stripped.
        html = '<div class="sk-question" style="margin:0 0 14px">'
        html += f'<div style="margin-bottom:5px"><b>{number}. {_with_code(self.text)}</b></div>'
        for letter, option in self._lettered():
            word, colour = _VERDICTS[option in self.right]
            html += (
                f'<details style="{_OPTION}">'
                f'<summary style="{_SUMMARY}">{letter}. {_with_code(option)}</summary>'
                f'<div style="{_REASON.format(colour)}">'
                f"<b>{word}</b> {_with_code(self._reasons()[option])}</div></details>"
            )
        return f"{html}</div>"


class Quiz:
    """Questions to end a cell on. Choosing an option shows whether it is right, and why.

    Examples
    --------
    >>> Quiz(
    ...     Question(
    ...         "Which samples does clipping change?",
    ...         right={"The largest": "Only those beyond the level are cut."},
    ...         wrong={"All of them": "That is noise. Samples below the level stay exact."},
    ...     )
    ... )
    1. Which samples does clipping change?
       A. All of them
       B. The largest
    """

    def __init__(self, *questions: Question) -> None:
        self.questions = questions

    def __repr__(self) -> str:
        return "\n".join(f"{n}. {question!r}" for n, question in enumerate(self.questions, 1))

    def _repr_html_(self) -> str:
        questions = "".join(question._html(n) for n, question in enumerate(self.questions, 1))
        return (
            '<div class="sk-quiz tex2jax_ignore mathjax_ignore" style="max-width:900px">'
            f"{questions}</div><script>(() => {{\n{asset('keys.js')}{_KEEP_KEYS}}})();</script>"
        )


def _with_code(text: str) -> str:
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(text))
