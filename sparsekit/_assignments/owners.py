"""Whose hand-in is it? Its path gives names, and the best of them wins.

From best to worst: a name on the class list, the ID in ``ID_lab1``, the account that a learning
platform put in front, a folder, an archive. Whatever is less than certain comes with its reason.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import IntEnum

from sparsekit._assignments.hand_ins import HandIn, is_archive, without_extension

Parts = tuple[str, ...]

_PLATFORMS = [
    # Moodle: Ada Lovelace_4711_assignsubmission_file_ada_lab1.ipynb, or a folder of that name
    r"(?P<name>.+?)_+(?P<number>\d+)_assignsubmission_[a-z]+_?(?P<rest>.*)",
    # Blackboard: Lab 1_ada_attempt_2026-10-01-09-30-00_lab1.ipynb
    r".*_(?P<name>[^_]+)_attempt_(?P<number>)[\d-]{19}_?(?P<rest>.*)",
    # Canvas: lovelaceada_LATE_4711_123456_ada_lab1-1.ipynb
    r"(?P<name>\D+?)_(?:(?:LATE|late)_)?(?P<number>\d+)_\d{3,}_(?P<rest>.+)",
]
_LAB = re.compile(r"(?<![a-z])lab[-_ ]?\d+", re.IGNORECASE)
_NO_NAME = re.compile(r"^(copy of|yourid)\b", re.IGNORECASE)  # Colab's, and the lab's own example
_EDGES = "-_ .()"


class Kind(IntEnum):
    ID = 0
    ACCOUNT = 1
    FOLDER = 2
    ARCHIVE = 3
    WORD = 4  # as in lab1_final: a name only if the class list has it


@dataclass(frozen=True)
class Name:
    kind: Kind
    text: str
    source: Parts  # the file or folder that bears it
    number: str = ""  # of an account


@dataclass
class Owner:
    student: str | None
    doubt: str = ""


class ClassList:
    """The students who are known, from each one's ID to their full names and other aliases."""

    def __init__(self, students: Mapping[str, Iterable[str]]) -> None:
        self.ids = list(students)
        self._ids = {student.casefold(): student for student in students}
        self._aliases: dict[str, set[str]] = defaultdict(set)
        for student, aliases in students.items():
            for alias in filter(None, map(_letters, (student, *aliases))):
                self._aliases[alias].add(student)

    def __bool__(self) -> bool:
        return bool(self._ids)

    def find(self, text: str) -> str | None:
        fits = self._aliases[_letters(text)]
        return self._ids.get(text.casefold()) or (next(iter(fits)) if len(fits) == 1 else None)


def as_id(text: str) -> str:
    """Fit to be a folder's name, and a pattern for nbgrader that matches only itself."""
    return re.sub(r"[^\w .@'-]+", "", text).strip(_EDGES + "@'")


def find_owners(hand_ins: list[HandIn], known: ClassList) -> list[Owner]:
    """The owner of each. They are found together, for a folder with many owners is nobody's."""
    names = [_names(hand_in.parts) for hand_in in hand_ins]
    inside: dict[Parts, set[str]] = defaultdict(set)
    by_account: dict[tuple[str, str], list[Name]] = defaultdict(list)
    for hand_in, found in zip(hand_ins, names, strict=True):
        if hand_in.content is None:
            continue
        for outer in found:
            inner = [n for n in found if len(n.source) > len(outer.source) and n.kind < Kind.WORD]
            inside[outer.source] |= {n.text.casefold() for n in sorted(inner, key=_kind)[:1]}
        if account := _account(found):
            by_account[account] += found
    owners = []
    for found in names:
        if account := _account(found):  # what one account sent has one owner
            owners.append(_by_account(by_account.get(account, found), known))
        else:
            owners.append(_by_path(found, inside, known))
    _tell_accounts_apart(owners, [_account(found) for found in names], known)
    spellings: dict[str, str] = {}
    for owner in owners:
        if owner.student:
            if known and not known.find(owner.student):
                owner.doubt = owner.doubt or f"{owner.student} is not a known student"
            owner.student = spellings.setdefault(owner.student.casefold(), owner.student)
    return owners


def _names(parts: Parts) -> list[Name]:
    names = []
    for depth, part in enumerate(parts, 1):
        source, is_file = parts[:depth], depth == len(parts)
        kind = Kind.WORD if is_file else Kind.ARCHIVE if is_archive(part) else Kind.FOLDER
        part = without_extension(part)
        if sent := next(filter(None, (re.fullmatch(form, part) for form in _PLATFORMS)), None):
            names = [Name(Kind.ACCOUNT, as_id(sent["name"]), source, sent["number"])]
            part, kind = sent["rest"], Kind.WORD
        before, *after = _LAB.split(part, maxsplit=1)
        if after:
            names.append(Name(Kind.ID, as_id(_NO_NAME.sub("", as_id(before))), source))
            names.append(Name(Kind.WORD, as_id(after[0].partition(".")[0]), source))
        else:
            names.append(Name(kind, as_id(part), source))
    return [name for name in names if name.text]


def _by_account(names: list[Name], known: ClassList) -> Owner:
    account = next(name for name in names if name.kind == Kind.ACCOUNT)
    others = sorted((name for name in names if name.kind != Kind.ACCOUNT), key=_kind)
    signed = [name.text for name in others if name.kind == Kind.ID]
    listed = [student for name in others if (student := known.find(name.text))]
    if sender := known.find(account.text) or known.find(account.number):
        strangers = [student for student in listed if student != sender]
        return Owner(sender, f"{sender} sent it, but it names {strangers[0]}" if strangers else "")
    if not listed and not signed:
        return Owner(account.text, "it bears no ID, only the name of the account that sent it")
    student = [*listed, *signed][0]
    fits = _resembles(student, account.text) or any(map(str.isdigit, student))
    return Owner(student, "" if fits else f"{account.text} sent it, but it names {student}")


def _by_path(names: list[Name], inside: Mapping[Parts, set[str]], known: ClassList) -> Owner:
    bundles = [name for name in names if len(inside.get(name.source, ())) > 1]
    names = [name for name in names if name not in bundles]
    if listed := list(dict.fromkeys(filter(None, (known.find(name.text) for name in names)))):
        return Owner(listed[0], f"it names {' and '.join(listed)}" if listed[1:] else "")
    signed = [name for name in names if name.kind == Kind.ID]
    if signed:  # the folders within a student's own are theirs to name
        depth = len(signed[0].source)
        names = signed + [n for n in names if n.kind == Kind.FOLDER and len(n.source) < depth]
    else:
        names = sorted((name for name in names if name.kind < Kind.WORD), key=_kind)
        names += [name for name in bundles if name.kind == Kind.ID and names]
    if not names or (not signed and names[0].kind == Kind.ARCHIVE and inside.get(names[0].source)):
        return Owner(None, "nothing says whose it is")
    rivals = list({name.text.casefold(): name.text for name in names}.values())
    if rivals[1:]:
        return Owner(names[0].text, f"it names {' and '.join(rivals)}")
    is_archive_name = names[0].kind == Kind.ARCHIVE
    return Owner(names[0].text, "only the archive's name says whose it is" * is_archive_name)


def _tell_accounts_apart(
    owners: list[Owner], accounts: list[tuple[str, str] | None], known: ClassList
) -> None:
    """Two accounts are two people, even if both give one ID."""
    claims: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for owner, account in zip(owners, accounts, strict=True):
        if account and owner.student:
            claims[owner.student.casefold()].add(account)
    for owner, account in zip(owners, accounts, strict=True):
        if not (account and (student := owner.student)):
            continue
        rivals = claims[student.casefold()]
        likely = [a for a in rivals if known.find(a[0]) == student or _resembles(student, a[0])]
        if len(rivals) > 1 and likely != [account]:
            owner.student = "_".join(filter(None, account))
            owner.doubt = f"another account also hands in as {student}"


def _account(names: list[Name]) -> tuple[str, str] | None:
    return next(((n.text, n.number) for n in names if n.kind == Kind.ACCOUNT), None)


def _kind(name: Name) -> Kind:
    return name.kind


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _resembles(student: str, name: str) -> bool:
    """Whether three letters in a row of an ID are in the name, as of alove in lovelaceada."""
    letters, name = _letters(student), _letters(name)
    return any(letters[i : i + 3] in name for i in range(max(1, len(letters) - 2)))
