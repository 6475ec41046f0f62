"""A remark for the user, which code can tell from others without reading its words."""

from collections.abc import Iterable


class Note(str):
    """A sentence with a ``kind``, which stays the same whatever figures or words it holds."""

    kind: str

    def __new__(cls, kind: str, text: str) -> "Note":
        note = super().__new__(cls, text)
        note.kind = kind
        return note

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return Note, (self.kind, str.__str__(self))


def kind_of(note: str) -> str:
    """A plain string, as a user's own detector may give, is a kind of its own."""
    return getattr(note, "kind", note)


def one_of_each_kind(notes: Iterable[str]) -> tuple[str, ...]:
    first: dict[str, str] = {}
    for note in notes:
        first.setdefault(kind_of(note), note)
    return tuple(first.values())
