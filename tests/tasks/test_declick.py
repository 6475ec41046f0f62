"""Flaws at unknown places: what is found, what is left alone, and what changes."""

import numpy as np
import pytest
from scipy import signal

import sparsekit as sk
from sparsekit import tasks
from sparsekit.audio._detection import flaws, outliers
from sparsekit.cli import main

X, SR = sk.example("plucks", duration=1)
DECLICK = tasks.get_task("declick")
CLICKED = DECLICK.damaged(X, SR, 10)[0]
T = np.arange(SR) / SR
SPAN = slice(6000, 6120)
HISS = np.random.default_rng(0).normal(0, 1e-4, len(X))
DROPOUTS = {
    "held": X[SPAN.start - 1],
    "repeated": X[5880:6000],
    "faded": X[SPAN] * (4 * np.abs(np.linspace(-1, 1, 120)) - 3).clip(0),
    "dithered": HISS[SPAN],
}


def with_span(samples, span=SPAN):
    y = X.copy()
    y[span] = samples
    return y


@pytest.mark.parametrize(("per_second", "least"), [(1, 15), (10, 15), (300, 10)])
def test_clicks_are_mended_and_nothing_else_changes(per_second, least):
    y, clues = DECLICK.damaged(X, SR, per_second)
    r = sk.declick(y, SR)
    assert sk.sdr_gain(X, y, r.audio) > least
    assert np.array_equal(r.audio[~r.gaps.mask], y[~r.gaps.mask])
    assert np.mean(clues["mask"][r.gaps.mask]) > 0.7
    assert "damaged, in" in str(r.damage)


@pytest.mark.parametrize("mend", [sk.declick, sk.inpaint])
@pytest.mark.parametrize("kind", DROPOUTS)
def test_dropouts_that_are_not_zeros_are_found(kind, mend):
    y = with_span(DROPOUTS[kind])
    r = mend(y, SR)
    assert np.abs(r.gaps.spans - [0, SPAN.start, SPAN.stop]).max() < 30
    assert sk.sdr_gain(X, y, r.audio) > 6


def test_a_burst_of_noise_is_a_flaw_but_no_gap():
    y = with_span(np.random.default_rng(0).uniform(-3, 3, 120))
    assert sk.sdr_gain(X, y, sk.declick(y, SR).audio) > 20
    assert not sk.inpaint(y, SR).gaps.found
    assert not sk.inpaint(CLICKED, SR).gaps.found


@pytest.mark.parametrize("fill", [0, np.nan])
def test_exact_gaps_keep_their_edges(fill):
    for mend in (sk.declick, sk.inpaint):
        assert mend(with_span(fill), SR).gaps.spans.tolist() == [[0, 6000, 6120]]


@pytest.mark.parametrize("name", ["plucks", "drums", "voice", "band"])
def test_clean_examples_are_left_alone(name):
    x, sr = sk.example(name, duration=2)
    r = sk.declick(x, sr)
    assert np.array_equal(r.audio, x) and "No flaws were found" in r.notes[0]


OWN_SURPRISES = {
    "square": signal.square(2 * np.pi * 221 * T) / 2 + HISS,
    "saw": signal.sawtooth(2 * np.pi * 113 * T) / 2 + HISS,
    "metronome": (np.arange(SR) % 4000 == 2000) + HISS,
    "closure": np.where(abs(T - 0.5) < 0.02, 0.02, 1) * np.sin(2000 * T),
    "silence": 0 * T,
    "three samples": np.array([0.1, 0.9, 0.1]),
    "four bits": sk.quantize(X, bits=4),
}


@pytest.mark.parametrize("name", OWN_SURPRISES)
def test_a_sounds_own_surprises_are_no_flaws(name):
    assert not DECLICK.find(OWN_SURPRISES[name], SR).found


def test_the_margin_falls_with_sensitivity_and_among_other_flaws():
    weak, strong = (100, 101, 300.0), [(n, n + 1, 1e4) for n in (2000, 4000, 6000)]
    assert len(flaws._believed([weak], SR, 1, 800, 12)) == 0
    assert len(flaws._believed([weak], SR, 4, 800, 12)) == 1
    assert len(flaws._believed([weak, *strong], SR, 1, 800, 12)) == 4
    counts = [len(DECLICK.find(CLICKED, SR, sensitivity=s).spans) for s in (0.01, 100)]
    assert counts[0] < counts[1]
    with pytest.raises(sk.SparsekitError, match="sensitivity"):
        sk.declick(X, SR, sensitivity=0)


def test_each_channel_has_its_own_flaws_at_any_scale():
    found = DECLICK.find(np.stack([X, CLICKED, 1e-12 * CLICKED]), SR).mask
    assert not found[0].any() and found[1].any() and np.array_equal(found[1], found[2])


@pytest.mark.parametrize("seed", range(2))
def test_the_kernel_equals_its_twin(seed):
    rng, a = np.random.default_rng(seed), np.pad([1, -1.6, 0.8], (0, outliers.ORDER - 2))
    y = signal.lfilter([1], a, rng.standard_normal(outliers.ORDER + 128))
    y[50:53] += 30
    y[70:75] += rng.normal(0, 30, 5)
    x, d = y.copy(), outliers.stepwise(y, a, 1.0)
    outliers._correct(x, a[np.newaxis], np.ones(1), outliers._BRIDGE)
    assert d[18:21].all()
    np.testing.assert_allclose((y - x)[outliers.ORDER :][:64], d[:64], atol=1e-8)


def test_the_lag_of_a_copy_is_among_those_noted():
    y, lags = np.random.default_rng(0).standard_normal(2000), np.zeros(2000, np.int32)
    y[1000:1100] = y[900:1000]
    flaws._try_lags(y, 32, 300, 1e-6, 400.0, lags)
    assert set(lags) == {0, 100} and not lags[:1000].any() and not lags[1100:].any()


@pytest.mark.parametrize("method", ["plain-cosparse", "social-sparse"])
@pytest.mark.parametrize("shrinkage", ["hard", "soft"])
def test_the_framework_mends_clicks(method, shrinkage):
    x, y = X[3000:9000], CLICKED[3000:9000]
    r = sk.declick(y, SR, method, quick=True, error_shrinkage=shrinkage)
    assert sk.sdr_gain(x, y, r.audio) > 10
    assert np.array_equal(r.audio[~r.gaps.mask], y[~r.gaps.mask])


def test_the_second_shrinkage_keeps_good_samples_inside_a_wide_label():
    y = with_span(1, slice(6100, 6102))
    mend = {"method": "plain-cosparse", "quick": True, "gaps": [(5800 / SR, 6400 / SR)]}
    as_gap, shrunk = (sk.declick(y, SR, error_threshold=t, **mend).audio for t in (0, 1))
    assert sk.sdr(X, shrunk) > sk.sdr(X, as_gap) + 3


def test_a_long_recording_lists_each_flaw_once():
    y = DECLICK.damaged(np.tile(X, 8), SR, 5)[0]
    plan = tasks.plan(DECLICK, lambda: np.split(y, 8), SR, window_seconds=4)
    changed = np.hstack(list(plan.blocks()))[0] != y
    named = np.zeros(len(y), int)
    for line in plan.labels():
        start, stop = (round(float(time) * SR) for time in line.split("\t")[:2])
        named[start:stop] += 1
    assert named.max() == 1 and changed.sum() > 50 and np.array_equal(changed, named > 0)


def test_saved_labels_repeat_the_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sk.save("in.wav", CLICKED, SR)
    assert main(["declick", "in.wav", "a.wav", "--save-labels", "a.txt"]) == 0
    assert main(["declick", "in.wav", "b.wav", "--labels", "a.txt"]) == 0
    assert np.array_equal(sk.load("a.wav")[0], sk.load("b.wav")[0])
    assert (tmp_path / "a.txt").read_text() == sk.declick(sk.load("in.wav")[0], SR).gaps.labels
    for taken, words in (("a.txt", "exists already"), ("c.wav", "file of its own")):
        assert main(["declick", "in.wav", "c.wav", "--save-labels", taken]) != 0
        assert words in capsys.readouterr().err and not (tmp_path / "c.wav").exists()
