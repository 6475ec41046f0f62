"""Exercises that check themselves, with hints and worked solutions."""

import importlib
import inspect
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._console import for_console
from sparsekit.lab._readers_code import Misfit, Unsolved, guarded, readers_line
from sparsekit.lab._source import Prose, code_of

_LOOKS = {
    "right": ("✓ Right.", "#009e73"),
    "wrong": ("✗ Not yet.", "#d55e00"),
    "unsolved": ("○ Unsolved.", "#999999"),
}


class _Wrong(Exception):
    pass


@dataclass(frozen=True, repr=False)
class Verdict:
    """What a check found. It is true if the answer is right."""

    status: Literal["right", "wrong", "unsolved"]
    message: str

    def __bool__(self) -> bool:
        return self.status == "right"

    def __repr__(self) -> str:
        return for_console(f"{_LOOKS[self.status][0]} {self.message}")

    def _repr_html_(self) -> str:
        word, colour = _LOOKS[self.status]
        style = f"padding:8px 12px;border-left:4px solid {colour};background:{colour}18"
        return f'<div style="{style}"><b>{word}</b> {escape(self.message)}</div>'


class Exercise:
    """One task: ``check(answer)``, ``hint()`` and ``solution()``. Make it with `exercise`."""

    def __init__(
        self, checker: Callable[[Any], str | None], hints: tuple[str, ...], value: bool
    ) -> None:
        self.name, self.hints = checker.__name__, hints
        self._checker, self._value, self._hints_given = checker, value, 0

    def __repr__(self) -> str:
        return f"Exercise {self.name}: call .check(your_answer), .hint() or .solution()"

    def check(self, answer: Any) -> Verdict:
        """Say whether the answer is right and, if not, what is wrong. It raises no error."""
        stuck = f"Stuck? Run exercises.{self.name}.hint() in a new cell."
        if answer is None or answer is ...:
            return Verdict("unsolved", f"Put your answer in place of the dots. {stuck}")
        if not self._value and not callable(answer):
            return Verdict("wrong", "Pass the function itself, without calling it.")
        try:
            praise = self._checker(guarded(answer) if inspect.isfunction(answer) else answer)
        except Unsolved, NotImplementedError:
            return Verdict("unsolved", f"Your function returns nothing yet. {stuck}")
        except (_Wrong, Misfit) as wrong:
            return Verdict("wrong", str(wrong))
        except Exception as error:
            cause = f"{type(error).__name__} ({error}) {readers_line(error)}".rstrip()
            return Verdict("wrong", f"Your answer could not be used: {cause}.")
        return Verdict("right", praise or "")

    def use(self, answer: Any) -> Any:
        """The answer if it is right, and otherwise the worked solution. It prints which."""
        verdict = self.check(answer)
        if verdict:
            print(f"Using your {self.name}.")
            return answer
        state = "unsolved" if verdict.status == "unsolved" else "not right yet"
        print(f"Your {self.name} is {state}, so the worked solution stands in for it.")
        return self.answer

    def hint(self) -> Prose:
        """One more hint at each call."""
        self._hints_given = min(self._hints_given + 1, len(self.hints))
        given = enumerate(self.hints[: self._hints_given], 1)
        return Prose("\n\n".join(f"**Hint {n} of {len(self.hints)}.** {text}" for n, text in given))

    def solution(self) -> Prose:
        """The worked solution."""
        worked = self._worked()
        body = code_of(worked, summary=False).partition(":\n")[2]
        if self._value:  # the reader's cell has `name = ...`, and no function
            code = re.sub(r"(?m)^return ", f"{self.name} = ", textwrap.dedent(body))
        else:  # without the annotations, whose names the notebook need not have
            parameters = inspect.signature(worked).parameters.values()
            bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
            code = f"def {self.name}{bare}:\n{body}"
        return Prose(f"{inspect.getdoc(worked)}\n\n```python\n{code}\n```")

    @property
    def answer(self) -> Any:
        """The solution's function or value, for going on with a lesson without having solved it."""
        return self._worked()() if self._value else self._worked()

    def _worked(self) -> Callable[..., Any]:
        package = self._checker.__module__.rpartition(".")[0]
        return getattr(importlib.import_module(f"{package}.solutions"), self.name)


def exercise(*hints: str, value: bool = False) -> Callable[[Callable[[Any], str | None]], Exercise]:
    """Turn ``checker(answer)`` into an `Exercise`, with hints in Markdown from gentle to plain.

    The checker calls `expect` and `expect_close`, and may return a line to show on success. The
    solution is the function of the same name in ``solutions.py`` beside it. With ``value``, the
    answer is not a function but what that one returns.

    Examples
    --------
    >>> @exercise("Square each sample, then add.")
    ... def energy(answer):
    ...     expect(answer(np.array([3.0, -4.0])) == 25, "The energy of (3, −4) is 25.")
    >>> energy.check(lambda x: x @ x).status, energy.check(np.linalg.norm).status
    ('right', 'wrong')
    """
    return lambda checker: Exercise(checker, hints, value)


def expect(condition: Any, message: str) -> None:
    """End the check with ``message`` unless the condition holds.

    Examples
    --------
    >>> @exercise(value=True)
    ... def hop(answer):
    ...     expect(answer == 256, "A hop is a quarter of the frame.")
    >>> hop.check(512).message
    'A hop is a quarter of the frame.'
    """
    if not condition:
        raise _Wrong(message)


def expect_close(
    got: Any,
    wanted: ArrayLike,
    message: str,
    *,
    mistakes: Mapping[str, ArrayLike] | None = None,
    tolerance: float = 1e-5,
) -> None:
    """End the check unless ``got`` equals ``wanted``, to a tolerance relative to its peak.

    ``mistakes`` maps a diagnosis to the result that this mistake gives, and is tried first.

    Examples
    --------
    >>> @exercise(value=True)
    ... def energy(answer):
    ...     expect_close(answer, 25, "The energy is off.", mistakes={"That is the norm.": 5})
    >>> energy.check(5).message
    'That is the norm.'
    """
    got, wanted = np.asarray(got), np.asarray(wanted)
    expect(got.dtype.kind in "biufc", "The result should be a number or an array of numbers.")

    def errors(target: np.ndarray) -> np.ndarray:
        scale = np.abs(target[np.isfinite(target)].astype(complex)).max(initial=0) or 1
        return ~np.isclose(got, target, rtol=0, atol=tolerance * scale)

    if got.shape == wanted.shape and not errors(wanted).any():
        return
    for diagnosis, result in (mistakes or {}).items():
        expect(np.shape(result) != got.shape or errors(np.asarray(result)).any(), diagnosis)
    expect(got.shape == wanted.shape, f"The result has shape {got.shape}, not {wanted.shape}.")
    expect(not np.isnan(got).any(), f"{message} The result holds NaN: is something divided by 0?")
    first = tuple(np.argwhere(errors(wanted))[0].tolist())
    where = f"At index {list(first)} you" if first else "You"
    raise _Wrong(f"{message} {where} have {got[first]:.4g}; it should be {wanted[first]:.4g}.")
