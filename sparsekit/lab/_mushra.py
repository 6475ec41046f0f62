"""The listening test's widget. The browser is sent sounds by position, and never their names."""

import os
import random
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import numpy as np
import traitlets

from sparsekit._checks import as_integer
from sparsekit._display.view import asset, page_html
from sparsekit.errors import SparsekitError
from sparsekit.lab._live import prepare_for_reopening
from sparsekit.study import ListeningTest, RatingSheet

_PRACTICE = -1  # the page before the first


class Mushra(anywidget.AnyWidget):
    """Take a listening test. Every rating is saved at once, and a listener can resume by name.

    Parameters
    ----------
    test : ListeningTest, or the path of a saved one
    folder : path
        Each listener gets a file there. Nothing is written before somebody starts.
    practice : bool
        Begin with a page whose ratings are not kept.
    """

    _esm = asset("keys.js") + asset("mushra-player.js") + asset("mushra.js")
    _css = asset("lab.css") + asset("mushra.css")
    _screen = traitlets.Dict().tag(sync=True)
    _sounds = traitlets.Dict().tag(sync=True)

    def __init__(
        self,
        test: ListeningTest | str | os.PathLike[str],
        folder: str | os.PathLike[str] = "ratings",
        *,
        practice: bool = True,
    ) -> None:
        if not isinstance(test, ListeningTest | str | os.PathLike):
            raise SparsekitError("test must be a ListeningTest, or the path of a saved one")
        super().__init__()
        self.test = test if isinstance(test, ListeningTest) else ListeningTest.load(test)
        self.folder = Path(folder).absolute()
        self._first_page = _PRACTICE if practice else 0
        self._name, self._page = "", 0
        self._namesakes: list[RatingSheet] = []
        self._practice_scores: list[int | None] = []
        self._sheet: RatingSheet
        self._show("welcome")
        self.on_msg(lambda _, message, __: self._receive(message))

    def _receive(self, message: dict[str, Any]) -> None:
        # A second click may arrive after the first has turned the page.
        if message.get("turn") != self._screen["turn"]:
            return
        try:
            with self.hold_sync():
                self._act(message.get("action"), message)
        except SparsekitError as error:
            lost = "That rating was not saved: " if message.get("action") == "rate" else ""
            text = f"{lost}{error}."
            self._update(error=text[0].upper() + text[1:])

    def _act(self, action: Any, message: dict[str, Any]) -> None:
        match self._screen["stage"], action:
            case "welcome", "start":
                self._name = message.get("name", "")
                self._namesakes = RatingSheet.find(self.test, self.folder, self._name)
                if self._namesakes:
                    earlier = [_describe(sheet) for sheet in self._namesakes]
                    self._show(
                        "returning", name=self._namesakes[0].listener["name"], earlier=earlier
                    )
                else:
                    self._open(RatingSheet.begin(self.test, self.folder, self._name))
            case "returning", "resume":
                which = as_integer(message.get("which"), "the choice", 0, len(self._namesakes) - 1)
                self._open(RatingSheet.read(self._namesakes[which].path))
            case "returning", "anew":
                self._open(RatingSheet.begin(self.test, self.folder, self._name))
            case "page", "rate":
                self._rate(message.get("position"), message.get("score"))
            case "page", "next":
                if self._page != _PRACTICE and (missing := _missing(self._scores())):
                    raise SparsekitError(missing)
                self._turn_to(self._page + 1)
            case (("page" | "done"), "back") if self._page > 0:
                self._turn_to(self._page - 1)
            case _, "leave":
                self._show("welcome")

    def _open(self, sheet: RatingSheet) -> None:
        self._sheet, pages = sheet, len(sheet.order)
        unfinished = next((page for page in range(pages) if _missing(sheet.scores(page))), pages)
        self._turn_to(unfinished if sheet.ratings else self._first_page)

    def _turn_to(self, page: int) -> None:
        self._page, order = page, self._sheet.order
        if page == len(order):
            self._show("done", name=self._sheet.listener["name"], file=str(self._sheet.path))
            return
        # Practice is on the excerpt that comes last, in an order of its own.
        excerpt, conditions = order[page]["excerpt"], order[page]["conditions"]
        if page == _PRACTICE:
            conditions = random.SystemRandom().sample(conditions, len(conditions))
            self._practice_scores = [None] * len(conditions)
        self._show(
            "page",
            [self.test.sounds[excerpt][name] for name in ("reference", *conditions)],
            name=self._sheet.listener["name"],
            page=page + 1,
            scores=self._scores(),
            credit=self.test.credits[excerpt],
        )

    def _scores(self) -> list[int | None]:
        practising = self._page == _PRACTICE
        return list(self._practice_scores) if practising else self._sheet.scores(self._page)

    def _rate(self, position: Any, score: Any) -> None:
        if self._page == _PRACTICE:
            place = as_integer(position, "the position", 0, len(self._practice_scores) - 1)
            self._practice_scores[place] = as_integer(score, "a score", 0, 100)
        else:
            self._sheet.rate(self._page, position, score)
        self._update(scores=self._scores(), error="")

    def _show(self, stage: str, sounds: list[np.ndarray] | None = None, **details: Any) -> None:
        turn = self._screen.get("turn", 0) + 1
        clips = [_pcm(sound) for sound in sounds or []]
        channels = len(sounds[0]) if sounds else 1
        self._sounds = {"turn": turn, "rate": self.test.sr, "channels": channels, "clips": clips}
        about = {"title": self.test.title, "pages": len(self.test.sounds)}
        self._screen = {"stage": stage, "turn": turn, "reply": 0, "error": "", **about, **details}

    def _update(self, **changes: Any) -> None:
        """Every request gets a reply, even if nothing else differs from the last one."""
        self._screen = self._screen | changes | {"reply": self._screen["reply"] + 1}

    def __repr__(self) -> str:
        return "A listening test: run this cell in JupyterLab to take it."

    def _repr_mimebundle_(self, **options: Any) -> Any:
        prepare_for_reopening()
        data, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        note = f'<div class="sk-text"><b>{escape(self.test.title)}.</b> {self!r}</div>'
        return data | {"text/plain": repr(self), "text/html": page_html({}, note)}, metadata


def _pcm(sound: np.ndarray) -> bytes:
    """Uncompressed and with fresh dither: no size and no equal bytes mark the reference."""
    dither = np.random.default_rng().triangular(-1, 0, 1, sound.shape)
    return np.round(32767 * sound + dither).astype("<i2").tobytes()


def _missing(scores: list[int | None]) -> str:
    """What keeps a page from being finished, or nothing."""
    if unrated := [chr(ord("A") + place) for place, score in enumerate(scores) if score is None]:
        return f"please also rate {', '.join(unrated)}"
    return "" if 100 in scores else "one of these is the reference itself, so give at least one 100"


def _describe(sheet: RatingSheet) -> str:
    pages = range(len(sheet.order))
    done = sum(not _missing(sheet.scores(page)) for page in pages)
    started = sheet.listener["started"][:16].replace("T", " at ")
    return f"begun on {started}, {done} of {len(pages)} pages done"
