"""A remark for the user, which code can tell from others without reading its words."""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from sparsekit.errors import SparsekitWarning

_notes_are_shown = ContextVar("notes_are_shown", default=False)


class Note(str):
    """A sentence with a ``kind``, which stays the same whatever figures or words it holds.

    One that ``warns`` is raised as a warning too. One about the ``whole`` recording, such as that
    nothing changed, holds for a long one only if it holds for all its pieces.
    """

    kind: str
    warns: bool
    whole: bool

    def __new__(cls, kind: str, text: str, warns: bool = False, whole: bool = False) -> Note:
        note = super().__new__(cls, text)
        note.kind, note.warns, note.whole = kind, warns, whole
        return note

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Note, (self.kind, str.__str__(self), self.warns, self.whole)


def as_note(text: str) -> Note:
    """A plain string, as a user's own detector may give, is a kind of its own."""
    return text if isinstance(text, Note) else Note(text, text)


def kind_of(note: str) -> str:
    return as_note(note).kind


def one_of_each_kind(notes: Iterable[str]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for note in notes:
        first.setdefault(kind_of(note), note)
    return tuple(first.values())


def warn(text: str) -> None:
    """Warn at the user's own line, however deep in the library the cause was met."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("sparsekit.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(str.__str__(text), SparsekitWarning, stacklevel=level)


def raise_warnings(notes: Iterable[str]) -> None:
    for note in map(as_note, notes):
        if note.warns and not _notes_are_shown.get():
            warn(note)


@contextmanager
def notes_only() -> Iterator[None]:
    """For a caller that shows the notes itself. Unlike a filter, it affects no other thread."""
    token = _notes_are_shown.set(True)
    try:
        yield
    finally:
        _notes_are_shown.reset(token)
