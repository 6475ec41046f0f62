"""The widget's Python half, sent the messages that a browser would send."""

import numpy as np
import pytest

from sparsekit import SparsekitWarning, lab
from sparsekit.lab.course.lesson16.widgets import real_ratings
from sparsekit.study import read_ratings, screen_listeners
from sparsekit.study._listening.sheet import RatingSheet


def send(widget, action, **details):
    widget._receive({"action": action, "turn": widget._screen["turn"], **details})
    return widget._screen


def rate_page(widget):
    for position, score in enumerate([100, 0, 40, 60]):
        send(widget, "rate", position=position, score=score)


@pytest.fixture
def widget(test, tmp_path):
    widget = lab.Mushra(test, tmp_path / "ratings", practice=False)
    assert not (tmp_path / "ratings").exists()
    send(widget, "start", name="script")
    return widget


def test_nothing_that_the_browser_gets_tells_which_is_which(widget):
    rate_page(widget)
    state = widget.get_state()
    clips = [bytes(clip) for clip in state["_sounds"].pop("clips")]
    told = repr({k: v for k, v in state.items() if k not in ("_esm", "_css")})
    told += repr(widget) + repr(widget._repr_mimebundle_())
    assert not any(word in told for word in ("clipped", "noisy", "anchor", "reference", "sdr"))
    assert len(set(clips)) == 5 and len({len(clip) for clip in clips}) == 1
    shown = widget._sheet.order[0]
    for clip, condition in zip(clips, ["reference", *shown["conditions"]], strict=True):
        meant = widget.test.sounds[shown["excerpt"]][condition]
        assert np.allclose(np.frombuffer(clip, "<i2") / 32767, meant, atol=2 / 32767)


def test_a_page_needs_every_score_and_one_of_100(widget):
    send(widget, "rate", position=1, score=0)
    assert "rate A, C, D" in send(widget, "next")["error"]
    for position in range(4):
        send(widget, "rate", position=position, score=99)
    assert "at least one 100" in send(widget, "next")["error"]
    rate_page(widget)
    turn = widget._screen["turn"]
    assert send(widget, "next")["page"] == 2
    assert send(widget, "rate", position=0, score=5, turn=turn)["scores"] == [None] * 4
    rate_page(widget)
    assert send(widget, "next")["stage"] == "done"
    assert send(widget, "back")["scores"] == [100, 0, 40, 60]
    assert read_ratings(widget.folder)["score"].sum() == 400


def test_resuming_and_a_namesake(widget, tmp_path):
    rate_page(widget), send(widget, "next"), send(widget, "rate", position=2, score=7)
    widget.test.save(tmp_path / "test.npz")
    later = lab.Mushra(tmp_path / "test.npz", widget.folder)
    assert "1 of 2 pages" in send(later, "start", name="Script ")["earlier"][0]
    screen = send(later, "resume", which=0)
    assert (screen["page"], screen["scores"]) == (2, [None, None, 7, None])
    assert later._sheet.order == widget._sheet.order

    send(later, "leave"), send(later, "start", name="script")
    assert send(later, "anew")["page"] == 0
    rate_page(later)  # in practice
    assert send(later, "next")["scores"] == [None] * 4
    assert later._sheet.path != widget._sheet.path and not later._sheet.ratings


def test_a_rating_that_cannot_be_saved_says_so(widget, monkeypatch):
    send(widget, "rate", position=0, score=10)
    before = widget._sheet.path.read_bytes()

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    screen = send(widget, "rate", position=0, score=20)
    assert "not saved" in screen["error"] and "No space" in screen["error"]
    assert screen["scores"][0] == 10 and widget._sheet.path.read_bytes() == before
    assert list(widget.folder.iterdir()) == [widget._sheet.path]


def test_a_missing_name_or_an_unusable_folder_is_said_at_the_start(test, tmp_path):
    (tmp_path / "file").touch()
    widget = lab.Mushra(test, tmp_path / "file")
    assert "Give a name" in send(widget, "start", name=" \t")["error"]
    assert "Cannot write" in send(widget, "start", name="script")["error"]


def test_the_lesson_shows_ratings_only_once_somebody_has_finished(test, fill, tmp_path):
    assert "No ratings yet" in real_ratings(test, tmp_path / "none").text
    RatingSheet.begin(test, tmp_path, "idle").rate(0, 0, 50)
    assert real_ratings(test, tmp_path).figure is None
    fill(test, tmp_path, "script")
    with pytest.warns(SparsekitWarning, match="did not finish"):
        view = real_ratings(test, tmp_path)
    assert set(view.values["ratings"]["listener"]) == {"script"} and "<img" in view._repr_html_()


def test_a_listener_whose_finish_was_refused_has_not_finished(widget, test, fill):
    fill(test, widget.folder, "another script")
    rate_page(widget)
    send(widget, "next")
    for position in range(4):
        send(widget, "rate", position=position, score=95)
    assert "at least one 100" in send(widget, "next")["error"]
    with pytest.warns(SparsekitWarning, match="did not finish: 'script'"):
        kept = screen_listeners(read_ratings(widget.folder), share=1)
    assert set(kept["listener"]) == {"another script"}
    send(widget, "rate", position=0, score=100)
    assert send(widget, "next")["stage"] == "done"
    assert screen_listeners(read_ratings(widget.folder), share=1)["listener"].nunique() == 2
