"""The map of a parameter: its scores, the code that it shows, stopping it, and a click on it."""

import threading
from functools import partial
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.errors import SparsekitError
from sparsekit.lab._job.job import Array, Job
from sparsekit.lab._job.session import Session
from sparsekit.lab._map.grid import Grid, values_to_try
from sparsekit.lab._map.passage import Passage
from sparsekit.lab._map.widget import MapView, _stop_maps_of_earlier_runs
from sparsekit.methods import list_methods
from sparsekit.study import sweep

X, SR = sk.example("plucks", duration=0.5)
STEREO = np.array([X, 0.8 * X[::-1]])
CLIPPED, NOISY = sk.clip(STEREO, sdr=12), sk.add_noise(STEREO, snr=8, seed=3)
FAST = {"method": "plain-cosparse", "alpha": 0.6}


def power(z, mu, p=2):
    return z * (1 - (mu / np.maximum(np.abs(z), mu)) ** p)


def repeats(view, **variables):
    """Whether its code gives the sound that is heard, and prints the score that is shown."""
    printed = []
    variables |= globals() | {"print": printed.append}
    exec(view.code, variables)
    same = np.array_equal(variables["r"].audio, view.clips["Restored"])
    return same and printed == [view.values["score"]]


def test_clean_audio_scores_as_in_a_sweep_and_a_shrinkage_has_parameters():
    grid = {"p": [2, 1], "frame_ms": [32, 64]}
    m = lab.ParameterMap(X, SR, task="declip", grid=grid, shrinkage=power, alpha=0.6)
    assert "counts as clean" in m.view.text and "quick=True" in m.view.figure.axes[0].get_title(
        "left"
    )
    methods = {"p": ("plain-cosparse", {"shrinkage": partial(power, p=1), "alpha": 0.6})}
    job = {"task": "declip", "methods": methods, "levels": 10, "blind": True, "workers": 1}
    swept = sweep({"x": (X, SR)}, grid={"quick": True, "frame_ms": [32, 64]}, **job)
    assert list(m.table["score"][:2]) == list(swept["sdr_gain"])
    assert m.best["shrinkage"].keywords == {"p": 2} and repeats(m.view)
    other = m.pick(p=1, frame_ms=32)
    assert "partial(power, p=1)" in other.code and repeats(other)
    html = m._repr_mimebundle_()["text/html"]
    assert "<img" in html and "<audio" in html and "partial(power" in html


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("audio", "call"),
    [
        (CLIPPED, {"task": "declip"}),
        (CLIPPED, {"task": "declip", "level": np.float32(0.25)}),
        (NOISY, {"task": "denoise"}),
        (NOISY, {"task": "denoise", "noise": (0, 0.4)}),
        (STEREO, {"task": "denoise", "damage_to": 5}),
    ],
)
def test_the_code_repeats_what_is_heard(audio, call, as_file, tmp_path):
    sk.save(path := tmp_path / "it's.wav", audio / max(1, np.abs(audio).max()), SR)
    grid = {"shrinkage": [steps.empirical_wiener]}
    if as_file:
        m = lab.ParameterMap(path, grid=grid, offset=0.1, duration=0.3, **call, **FAST)
    else:
        m = lab.ParameterMap(audio, SR, grid=grid, offset=0.1, duration=0.3, **call, **FAST)
    assert repeats(m.view, audio=audio)
    assert ("has no original" in m.view.text) == ("damage_to" not in call) == ("sdr" not in m.table)


def test_methods_that_judge_the_noise_differently_are_scored_by_one_judgement(tmp_path):
    sk.save(path := tmp_path / "in.wav", NOISY[0], SR)
    m = lab.ParameterMap(path, task="denoise", grid={"method": ["auto", "block-threshold"]})
    assert repeats(m.pick(method="auto")) and repeats(m.pick(method="block-threshold"))


def test_scores_without_an_original_follow_the_true_ones():
    m = lab.ParameterMap(NOISY, SR, task="denoise", grid={"threshold": [0.1, 1.6, 40]})
    noise = sk.estimate_noise(NOISY, SR)
    restored = [sk.denoise(NOISY, SR, threshold=t, noise=noise).audio for t in (0.1, 1.6, 40)]
    true = [100 * (1 - 10 ** (-sk.sdr_gain(STEREO, NOISY, r) / 10)) for r in restored]
    assert np.allclose(m.table["score"], true, atol=10) and m.best["threshold"] == 1.6

    grid = {"frame_ms": [2, 8, 64]}
    m = lab.ParameterMap(CLIPPED, SR, task="declip", grid=grid, shrinkage="wiener", **FAST)
    true = [sk.sdr(STEREO, m.pick(frame_ms=ms).clips["Restored"]) for ms in grid["frame_ms"]]
    assert list(np.argsort(m.table["score"])) == list(np.argsort(true))


def test_a_failing_point_and_an_idle_option_are_named():
    def fragile(z, mu, p):
        return power(z, mu, 2 // p)

    grid = {"p": [0, 1], "growth": [0.1]}
    m = lab.ParameterMap(X, SR, task="declip", grid=grid, shrinkage=fragile, **FAST)
    assert "1 that failed" in m.view.text and "growth has no effect" in m.view.text
    assert "ZeroDivisionError" in m.pick(p=0, growth=0.1).text
    m = lab.ParameterMap(X, SR, task="denoise", grid={"threshold": [-1, 2, 2]}, damage_to=5)
    assert len(m.table) == 2 and "threshold must" in m.pick(threshold=-1).text


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"grid": {}}, "one or two"),
        ({"grid": {"frame_mss": [8]}}, "frame_ms"),
        ({"grid": {"frame_ms": [-1]}}, "frame_ms must"),
        ({"grid": {"frame_ms": [power, power]}}, "look alike"),
        ({"grid": {"frame_ms": range(1, 30), "effort": np.linspace(1, 2, 30)}}, "at most 400"),
        ({"frame_ms": 8}, "both in the grid and fixed"),
        ({"task": "restore", "damage_to": 1}, "goes with"),
        ({"method": lambda y, sr: y, "grid": {"p": [1]}}, "no parameter p"),
        ({"score": "peaq"}, "clean original"),
        ({"offset": 9}, "past the end"),
        ({"sr": None}, "sample rate"),
        ({"audio": 0 * X}, "silent"),
        ({"audio": "missing.wav", "sr": None}, "missing.wav"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(SparsekitError, match=words):
        lab.ParameterMap(**{"audio": X, "sr": SR, "task": "declip", "grid": "frame_ms"} | call)


@pytest.mark.parametrize("task", ["declip", "denoise"])
def test_every_option_has_values_to_try(task):
    for method in list_methods(task):
        for name, value in method.settings(quick=True).items():
            if (option := method.options[name]).kind is not object or option.choices:
                assert len({*map(repr, map(option.check, values_to_try(option, value)))}) > 1, name


@pytest.mark.parametrize("threads", ["1", "0"])
def test_a_stopped_map_keeps_its_points_and_goes_on(threads, monkeypatch):
    monkeypatch.setenv("SPARSEKIT_WIDGET_THREADS", threads)
    once = threading.Semaphore()

    def stopping(z, mu, p):
        if len(m._outcomes) == 2 and once.acquire(blocking=False):
            if threads == "0":
                raise KeyboardInterrupt
            m._receive({"ask": "stop"})
        return power(z, mu, p)

    task = sk.tasks.get_task("declip")
    grid = Grid(task, {"p": [1, 2, 3, 4]}, {"shrinkage": stopping, **FAST}, {})
    job = Job(task=task, method="auto", array=Array(X, SR, X), practice=9)
    m = MapView(grid, partial(Passage, job, Session()))
    m.refresh()
    assert len(m.table) == 2 and m._screen.stopped and len(m._screen.chart["spots"]) == 4
    assert m.pick(p=m.table["p"][0]).clips and len(m.table) == 2 and m._screen.stopped
    m._receive({"ask": "again"})
    assert len(m.table) == 4 and not m._screen.stopped


def test_running_a_cell_again_stops_its_earlier_map():
    maps = [Mock() for _ in range(4)]
    for m, cell, run in zip(maps, "abaa", "1233", strict=True):
        _stop_maps_of_earlier_runs({"metadata": {"cellId": cell}, "header": {"msg_id": run}}, m)
    assert [m._receive.called for m in maps] == [True, False, False, False]


CELL = """
import os, threading, numpy as np, sparsekit as sk
from sparsekit import lab
os.environ["SPARSEKIT_WIDGET_THREADS"] = "{threads}"
x, sr = sk.example("plucks", duration=0.5)

def mine(z, mu, p):
    while p == 2 and not os.path.exists({gate!r}):
        threading.Event().wait(0.05)
    if "m" in globals():
        m._drawn_at = 0  # a redraw is due after every point
    return z * (1 - (mu / np.maximum(np.abs(z), mu)) ** p)

m = lab.ParameterMap(x, sr, task="declip", grid=dict(p=[1, 2, 3], alpha=[0.6]), shrinkage=mine)
m
"""


@pytest.mark.parametrize("threads", ["1", "0"])
def test_it_fills_in_and_a_click_plays_in_a_browser(threads, page, run_cells, tmp_path):
    expect = pytest.importorskip("playwright.sync_api").expect
    page.set_viewport_size({"width": 1366, "height": 768})
    # Without a thread the cell ends only when the map is full, so no point may be held up.
    gate = tmp_path / "gate" if threads == "1" else tmp_path
    run_cells(CELL.format(threads=threads, gate=str(gate)))
    widget = page.locator(".sk-map")
    expect(widget.get_by_title("p = 1").first).to_be_visible()
    if threads == "1":
        expect(widget.get_by_role("status")).to_contain_text("of 3")
        gate.touch()
    expect(widget).to_contain_text("The best.")
    widget.get_by_title("p = 1").first.click()
    expect(widget.locator("pre")).to_contain_text("partial(mine, p=1)")
    expect(widget.locator(".sk-play")).to_have_text("Pause")
    expect(widget.locator("[aria-pressed=true]")).to_contain_text("Restored")
    assert not widget.evaluate((Path(__file__).parent / "course/measure.js").read_text("utf-8"))
