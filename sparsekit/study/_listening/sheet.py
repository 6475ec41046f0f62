"""One listener's file: which test, in which order, and every rating given so far.

The list of ratings is only ever added to, and a later entry for a sound replaces an earlier one.
An older copy of a file is therefore the beginning of a newer one, which is how merging knows it.
"""

import json
import random
import re
import secrets
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from sparsekit._atomic import atomic_write
from sparsekit._checks import as_integer
from sparsekit.errors import SparsekitError
from sparsekit.study._listening.design import ListeningTest
from sparsekit.study._stored import Damaged, check_format, parse_json
from sparsekit.study._sweep.sources import printable

_FORMAT, _KIND = 1, "sparsekit ratings"
_LONGEST_NAME = 100


@dataclass
class RatingSheet:
    """One listener's file of ratings, for a program that presents a `ListeningTest`.

    Get one from `begin`, `find` or `read`. ``order`` lists the pages, each an ``excerpt`` with its
    ``conditions`` from left to right; ``listener`` has an ``id``, a ``name`` and ``started``.
    """

    path: Path
    test: dict[str, Any]
    listener: dict[str, str]
    order: list[dict[str, Any]]
    ratings: list[dict[str, Any]]

    @classmethod
    def begin(cls, test: ListeningTest, folder: Path, name: str) -> RatingSheet:
        """Draw a new listener's order, and write their file."""
        started = datetime.now().astimezone().isoformat(timespec="seconds")
        listener = {"id": secrets.token_hex(8), "name": tidy_name(name), "started": started}
        order = [
            {"excerpt": excerpt, "conditions": shuffled(list(test.conditions))}
            for excerpt in shuffled(list(test.sounds))
        ]
        # The id makes the file's name unique; the name is there only to help a person find it.
        words = re.findall(r"[a-z0-9]+", _ascii(listener["name"]).lower())
        path = folder / f"ratings-{'-'.join([*words[:3], ''])[:40]}{listener['id'][:8]}.json"
        sheet = cls(path, {"id": test.id, **test._layout}, listener, order, [])
        sheet._write([], overwrite=False)
        return sheet

    @classmethod
    def read(cls, path: Path) -> RatingSheet:
        """Open a listener's file."""
        try:
            record = parse_json(path.read_bytes(), path)
        except OSError as error:
            raise Damaged(f"cannot read {str(path)!r}: {error.strerror}") from None
        if not isinstance(record, dict) or record.get("kind") != _KIND:
            raise Damaged(f"{str(path)!r} is not a file of ratings")
        try:
            check_format(record["format"], path)
            sheet = cls(path, *(record[key] for key in ("test", "listener", "order", "ratings")))
            fault = next(sheet._faults(), None)
        except KeyError as error:
            fault = f"an entry {error} is missing"
        except TypeError, AttributeError:
            fault = "an entry is not the list or the object that it should be"
        if fault:
            raise Damaged(f"{str(path)!r} is damaged: {fault}")
        return sheet

    @classmethod
    def find(cls, test: ListeningTest, folder: Path, name: str) -> list[RatingSheet]:
        """The sheets of this test under this name, the oldest first."""
        wanted, sheets = (test.id, tidy_name(name).casefold()), []
        for path in sorted(folder.glob("*.json")):
            with suppress(SparsekitError):  # another listener's damaged file must not stop this one
                sheet = cls.read(path)
                if (sheet.test["id"], sheet.listener["name"].casefold()) == wanted:
                    sheets.append(sheet)
        sheets.sort(key=lambda sheet: len(sheet.ratings))
        newest_copies = {sheet.listener["id"]: sheet for sheet in sheets}
        return sorted(newest_copies.values(), key=lambda sheet: sheet.listener["started"])

    def scores(self, page: int) -> list[int | None]:
        """A page's scores from left to right; None where there is none yet."""
        excerpt, conditions = self.order[page]["excerpt"], self.order[page]["conditions"]
        latest = {r["condition"]: r["score"] for r in self.ratings if r["excerpt"] == excerpt}
        return [latest.get(condition) for condition in conditions]

    def _is_finished(self) -> bool:
        """`Mushra` accepts a page only with a 100 on it; another program may not ask for one."""
        pages = [self.scores(page) for page in range(len(self.order))]
        had_100 = {rating["excerpt"] for rating in self.ratings if rating["score"] == 100}
        was_asked = all(page["excerpt"] in had_100 for page in self.order[:-1])
        return all(None not in scores and (100 in scores or not was_asked) for scores in pages)

    def rate(self, page: int, position: int, score: int) -> None:
        """Add a rating. If this raises, the rating is neither on the disk nor in the sheet."""
        shown = self.order[as_integer(page, "the page", 0, len(self.order) - 1)]
        place = as_integer(position, "the position", 0, len(shown["conditions"]) - 1)
        rating = {"excerpt": shown["excerpt"], "condition": shown["conditions"][place]}
        rating["score"] = as_integer(score, "a score", 0, 100)
        if self.path.exists():  # the same listener may have the test open in another window too
            saved = RatingSheet.read(self.path)
            if saved.listener["id"] != self.listener["id"]:
                raise SparsekitError(f"{str(self.path)!r} now holds another listener's ratings")
            self.ratings = max(saved.ratings, self.ratings, key=len)
        self._write([*self.ratings, rating], overwrite=True)

    def _write(self, ratings: list[dict[str, Any]], *, overwrite: bool) -> None:
        record = {"kind": _KIND, "format": _FORMAT, "listener": self.listener, "test": self.test}
        text = json.dumps(record | {"order": self.order, "ratings": ratings}, indent=1)
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_write(self.path, overwrite=overwrite) as scratch:
                scratch.write_text(text + "\n", encoding="ascii")  # which no mail program garbles
        except OSError as error:
            raise SparsekitError(f"cannot write {str(self.path)!r}: {error.strerror}") from None
        self.ratings = ratings

    def _faults(self) -> Iterator[str]:
        excerpts, conditions = self.test["excerpts"], self.test["conditions"]
        texts = [self.test["id"], self.test["title"], *conditions.values()]
        texts += [self.listener[key] for key in ("id", "name", "started")]
        numbers = [facts["seconds"] for facts in excerpts.values()]
        numbers += [facts["sdr"][name] or 0 for facts in excerpts.values() for name in conditions]
        for text in texts:
            if not isinstance(text, str) or printable(text) != text:
                yield f"{text!r} stands where text belongs"
        for number in numbers:
            if not isinstance(number, int | float):
                yield f"{number!r} stands where a number belongs"
        if sorted(page["excerpt"] for page in self.order) != sorted(excerpts) or any(
            sorted(page["conditions"]) != sorted(conditions) for page in self.order
        ):
            yield "its order does not list the test's excerpts and conditions, each once"
        if not isinstance(self.ratings, list):
            yield "its ratings are not a list"
        for number, rating in enumerate(self.ratings, 1):
            for key, known in (("excerpt", excerpts), ("condition", conditions)):
                if rating[key] not in known:
                    yield f"rating {number} is of the {key} {rating[key]!r}, which the test lacks"
            if type(score := rating["score"]) not in (int, float) or not 0 <= score <= 100:
                yield f"rating {number} has the score {score!r}, not a number from 0 to 100"


def shuffled(items: list[str]) -> list[str]:
    """From the system's entropy: no seed, name or clock lets anyone work the order out."""
    return random.SystemRandom().sample(items, len(items))


def tidy_name(name: Any) -> str:
    """One line of text, in the form that two keyboards agree on."""
    words = unicodedata.normalize("NFC", printable(name)).split() if isinstance(name, str) else []
    text = "".join(c for c in " ".join(words) if unicodedata.category(c) != "Cc")
    if not 0 < len(text) <= _LONGEST_NAME:
        raise SparsekitError(f"give a name or a code of 1 to {_LONGEST_NAME} characters")
    return text


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
