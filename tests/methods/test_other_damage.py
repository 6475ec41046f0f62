"""Gaps, quantisation, a user's projection and joint channels, through the one way."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import sparsekit as sk
from sparsekit._signals import RestoredChannel
from sparsekit.methods import _table, blocks, get_method, list_methods
from sparsekit.methods._method import JOINT

SR = 8000
X = sk.example("plucks", sr=SR, duration=0.4)[0]
GAP = np.isin(np.arange(len(X)), range(1200, 1240))
COARSE = sk.quantize(X, bits=4)
LONG = np.tile(X, 20)
CHEAP = {"method": "plain-cosparse", "growth": 0.5, "overlap": 0.5, "redundancy": 1}


def names(task):
    return pytest.mark.parametrize("method", [method.name for method in list_methods(task)])


def in_the_gap(x, y, at):
    return np.where(GAP[at], x, y)


@names("inpaint")
def test_a_gap_is_filled_and_nothing_else_is_touched(method):
    r = sk.inpaint(np.where(GAP, np.nan, X), SR, method, quick=True)
    assert sk.sdr(X[GAP], r.audio[GAP]) > 5 and not r.notes
    np.testing.assert_array_equal(r.audio[~GAP], X[~GAP])
    # What the gap holds plays no part, and the settings repeat the run at any scale.
    again = sk.inpaint(np.where(GAP, 99, X) / 1024, SR, method, mask=GAP, threads=3, **r.settings)
    np.testing.assert_array_equal(again.audio * 1024, r.audio)


@pytest.mark.parametrize("method", ["auto", "social-cosparse", "a-spade", "ista-pew", "janssen"])
def test_gaps_at_the_very_ends_and_in_tiny_signals(method):
    x = np.sin(np.arange(2000) / 3) + np.sin(np.arange(2000) / 7)
    r = sk.inpaint(x, SR, method, gaps=[(0, 0.002), (0.248, 1)], quick=True)
    for end in (slice(16), slice(-16, None)):
        assert r.gaps.mask[end].all() and sk.sdr(x[end], r.audio[end]) > 3
    for y in ([1, np.nan, 1], [np.nan, 0.5], [0, np.nan, 0]):
        assert np.abs(sk.inpaint(y, SR, method, quick=True).audio).max() < 2


def test_only_frames_with_a_gap_are_worked_on_and_short_frames_get_a_note():
    r = sk.inpaint([X, X], SR, "a-spade", mask=[GAP & False, GAP], frame_ms=8, quick=True)
    assert not r.iterations[0].any() and 4 <= np.count_nonzero(r.iterations[1]) <= 7
    assert "Raise frame_ms" in r.notes[0] and r.damage is r.gaps


@names("dequantize")
def test_dequantising_gains_and_stays_inside_the_cells(method):
    r = sk.dequantize(COARSE, SR, method, quick=True)
    assert sk.sdr_gain(X, COARSE, r.audio) > 1 and r.quantization.step == 1 / 8
    np.testing.assert_array_equal(sk.quantize(r.audio, bits=4), COARSE)
    assert r.settings.keys().isdisjoint({"step", "bits"})  # or they could not be passed back


def test_the_loops_own_answer_reaches_the_edges_of_the_cells_and_rounds_back():
    y = sk.quantize(X, bits=4, kind="mid-riser")
    audio = sk.dequantize(y, SR, bits=4, reach=1, **CHEAP).audio
    assert np.abs(audio - y).max() > 0.49 / 8
    np.testing.assert_array_equal(sk.quantize(audio, bits=4, kind="mid-riser"), y)


@pytest.mark.parametrize("task", [sk.inpaint, sk.dequantize])
def test_sound_audio_comes_back_unchanged_with_a_note(task):
    y = sk.quantize([X, 0 * X], bits=16)
    r = task(y, SR)
    np.testing.assert_array_equal(r.audio, y)
    assert "unchanged" in r.notes[0]


@names("restore")
def test_a_projection_of_ones_own_does_what_the_librarys_does(method):
    y = np.where(GAP, 0, X) / 50
    options = {"quick": True, "iterations" if method == "plug-and-play" else "max_iterations": 12}
    own = sk.restore(y, SR, method, projection=in_the_gap, **options)
    ours = sk.inpaint(y, SR, method, mask=GAP, **options)
    assert sk.sdr(ours.audio[GAP], own.audio[GAP]) > 50
    np.testing.assert_array_equal(own.audio[~GAP], y[~GAP])
    np.testing.assert_array_equal(own.iterations, ours.iterations)


def test_a_projection_sees_each_channel_in_its_own_units():
    y, half = np.stack([COARSE, 100 * COARSE]), np.array([[1 / 16], [100 / 16]]) + 0 * X

    def project(x, y, at):
        return np.clip(x, y - half[at], y + half[at], out=x)

    r = sk.restore(y, SR, projection=project, window="hann", quick=True)
    assert sk.sdr_gain(X, COARSE, r.audio[1] / 100) > 1 and np.all(
        np.abs(r.audio - y) <= half + 1e-5
    )
    np.testing.assert_array_equal(sk.restore(y, SR, r.method, **r.settings).audio, r.audio)
    assert "no sample free" in sk.restore(X, SR, projection=lambda x, y: y).notes[0]


@pytest.mark.parametrize(
    ("projection", "cause"),
    [
        (None, "must be a function"),
        (lambda x: x, r"takes \(x, y\) or"),
        (lambda x, y: None, "not None"),
        (lambda x, y: x.ravel(), "shape of x"),
        (lambda x, y: x * np.nan, "NaN"),
        (lambda x, y: np.where(GAP, x, y), r"frames of shape .* array\[at\]"),
        (lambda x, y: x[GAP], r"frames of shape .* array\[at\]"),
    ],
)
def test_a_bad_projection_is_named(projection, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        sk.restore(X, SR, projection=projection)


def test_a_projection_may_have_defaults_and_further_keywords():
    y = np.where(GAP, 0, X)
    usual = sk.restore(y, SR, projection=in_the_gap, **CHEAP).audio
    for own in (
        lambda x, y, at=None: in_the_gap(x, y, at),
        lambda x, y, at, unused=1, **more: in_the_gap(x, y, at),
    ):
        np.testing.assert_array_equal(sk.restore(y, SR, projection=own, **CHEAP).audio, usual)


def test_a_mask_in_the_place_of_the_method_is_named():
    with pytest.raises(sk.SparsekitError, match="by keyword"):
        sk.inpaint(X, SR, GAP)


def test_a_step_in_the_units_of_integers_gets_a_note():
    pcm = (COARSE / 2 * 2**15).astype(np.int16)
    assert "larger than the whole sound" in sk.dequantize(pcm, SR, step=2**11, **CHEAP).notes[-1]
    assert not sk.dequantize(pcm, SR, step=2**-4, **CHEAP).notes


def test_a_joint_recipe_gets_all_the_channels_that_sound(monkeypatch):
    def joint(signals, settings, work):
        assert [(round(s.scale, 1), s.damaged.any()) for s in signals] == [(0.2, 1), (0.1, 0)]
        return [RestoredChannel(3 * signals[0].y, np.zeros(1), np.ones(1, int)), None]

    row = get_method("declip", "a-spade")
    row = replace(row, name="both", options={**row.options, "joint": JOINT}, _joint=joint)
    monkeypatch.setattr(_table, "_TABLE", (*_table._TABLE, row))
    y = np.clip([X, 0 * X, X], [[-0.2], [0], [-0.1]], [[0.2], [0], [0.1]])
    r = sk.declip(y, SR, "both", level=0.2, joint=True)
    np.testing.assert_allclose(r.audio, np.where(r.clipping.mask, 3 * y, y), rtol=1e-6)
    with pytest.raises(sk.SparsekitError, match="the methods that have it are auto, best"):
        sk.declip(y, SR, "a-spade", joint=True)
    assert "joint" not in get_method("declip", "a-spade").settings(joint=False)


def test_list_methods_gives_the_papers_two_tasks_unless_asked():
    assert {method.task for method in list_methods()} == {"declip", "denoise"}
    assert {method.task for method in list_methods("all")} == set(sk.methods.TASKS)


def source(y):
    return lambda: np.array_split(np.atleast_2d(y), 7, axis=1)


@pytest.mark.parametrize("told", ["zeros", "nan", "mask", "times", "projection"])
def test_gaps_in_a_long_recording_are_filled_across_its_seams(told):
    # X begins in silence, so each seam of LONG is a dropout itself.
    x = np.pad(X[200:], (0, len(LONG) - len(X[200:])), "reflect")
    starts = np.arange(1250, len(x) - 1000, 1500)
    mask = np.isin(np.arange(len(x)), starts[:, np.newaxis] + np.arange(24))
    y = np.where(mask, {"zeros": 0, "nan": np.nan}.get(told, 0.5), x)
    whole = sk.inpaint(y, SR, mask=mask, **CHEAP)
    given = {"mask": {"mask": source(mask)}, "times": {"gaps": np.c_[starts, starts + 24] / SR}}
    if told == "projection":
        own = {"projection": lambda x, y, at: np.where(mask[at], x, y)}
        plan = blocks.plan_restore(source(y * ~mask), SR, window_seconds=1, **own, **CHEAP)
    else:
        plan = blocks.plan_inpaint(source(y), SR, window_seconds=1, **given.get(told, {}), **CHEAP)
        assert plan.damage.splitlines()[1:] == str(whole.gaps).splitlines()[1:]
    (audio,) = np.hstack(list(plan.blocks()))
    passage = blocks.Pieces(plan, **CHEAP).passage(2, 2)
    np.testing.assert_array_equal(audio[~mask], x[~mask])
    np.testing.assert_array_equal(passage.audio, audio[2 * SR : 4 * SR])
    assert sk.sdr(x, audio) > sk.sdr(x, whole.audio) - 2
    assert told == "projection" or np.array_equal(passage.gaps.mask, mask[2 * SR : 4 * SR])


def test_a_long_recordings_gap_is_refused_by_its_time_in_the_whole():
    for gap, cause in (((6, 6.3), "at 6.000 s lasts"), ((9, 9.1), "lasts 8.000 s")):
        with pytest.raises(sk.SparsekitError, match=cause):
            blocks.plan_inpaint(source(LONG), SR, gaps=[gap], window_seconds=1)


def test_a_plan_names_an_argument_that_is_for_the_call_in_memory():
    for y, given, cause in (
        (X, {}, "source must be a function"),
        (source(X), {"mask": GAP}, "mask must be a function"),
        (source(X), {"progress": False}, r"plan\.blocks"),
    ):
        with pytest.raises(sk.SparsekitError, match=cause):
            blocks.plan_inpaint(y, SR, **given)


def test_a_plan_takes_the_finding_that_the_steps_are_fine():
    plan = blocks.plan_dequantize(source(X), SR, step=sk.find_quantization(X))
    assert not plan.found
    np.testing.assert_array_equal(np.hstack(list(plan.blocks()))[0], X)


def test_a_long_recording_has_one_step_even_where_it_is_nearly_silent():
    x = LONG * np.where(np.arange(len(LONG)) < SR, 1, 0.08)
    y = sk.quantize(x, bits=4, kind="mid-riser")
    plan = blocks.plan_dequantize(source(y), SR, window_seconds=1, **CHEAP)
    (audio,) = np.hstack(list(plan.blocks()))
    assert plan.quantization.step == 1 / 8 and sk.sdr_gain(x[-SR:], y[-SR:], audio[-SR:]) > 1
    np.testing.assert_array_equal(sk.quantize(audio, bits=4, kind="mid-riser"), y)
    np.testing.assert_array_equal(blocks.Pieces(plan, **CHEAP).passage(7, 1).audio, audio[-SR:])


def test_the_manuals_examples_restore():
    page = (Path(__file__).parents[2] / "docs" / "damage.md").read_text("utf-8")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
        if "r = " in block:
            assert sk.sdr_gain(names["x"], names["y"], names["r"].audio) > 1, block
