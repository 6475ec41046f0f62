"""Clipping with hiss on top: it is found, and both are removed in one loop."""

import numpy as np
import pytest
from scipy.stats import norm

import sparsekit as sk
from sparsekit import tasks
from sparsekit._signals import HissingSignal
from sparsekit.methods._recipes.under_hiss import _pull

SR = 16000
X = sk.example("plucks", sr=SR, duration=2)[0].astype(float)
LEVEL, SIGMA = np.quantile(np.abs(X), 0.8), 0.15 * X.std()
HISS = SIGMA * np.random.default_rng(0).standard_normal(len(X))
Y = np.clip(X, -LEVEL, LEVEL) + HISS
T = np.arange(len(X)) / SR


def test_the_levels_and_the_hiss_are_found_under_any_gain_and_offset():
    top, bottom = sk.find_clipping(0.01 * (Y + 0.1), SR).plateaus
    assert 100 * top.level - 0.1 == pytest.approx(LEVEL, abs=0.5 * SIGMA)
    assert 100 * bottom.level - 0.1 == pytest.approx(-LEVEL, abs=0.5 * SIGMA)
    assert 100 * top.ripple == pytest.approx(SIGMA, rel=0.15)


def test_both_are_removed_and_a_note_says_so():
    r = sk.declip(Y, SR, original=X)
    assert sk.sdr_gain(X, Y, r.audio) > 6
    assert any("all samples changed" in note for note in r.notes)
    assert r.trace.sdr[-1] == pytest.approx(sk.sdr(X, r.audio), abs=0.01)


def test_a_named_method_keeps_the_other_samples():
    r = sk.declip(Y, SR, "plain-cosparse", quick=True)
    np.testing.assert_array_equal(r.audio[~r.clipping.mask], Y[~r.clipping.mask])
    assert sk.sdr_gain(X, Y, r.audio) > 1
    assert not any("all samples changed" in note for note in r.notes)


def test_a_plainly_clipped_channel_beside_it_keeps_its_reliable_samples():
    y = np.array([Y, sk.clip(X[::-1], sdr=10)])
    r, reliable = sk.declip(y, SR, effort=0.5), y[1] == X[::-1]
    np.testing.assert_array_equal(r.audio[1, reliable], y[1, reliable])
    assert min(map(sk.sdr_gain, [X, X[::-1]], y, r.audio, strict=True)) > 4


@pytest.mark.parametrize(
    "x",
    [X, 0 * X, np.sin(1400 * T), np.sin(1400 * T) * (T % 0.5 < 0.3), np.sign(np.sin(1400 * T))],
    ids=["music", "silence", "tone", "beeps", "square"],
)
def test_mere_hiss_is_no_clipping(x):
    assert not sk.find_clipping(X.std() * x / (x.std() or 1) + HISS, SR).found


def test_in_a_long_file_the_hiss_goes_from_the_unclipped_parts_too():
    quiet = np.tile(0.1 * X, 4)
    noise = SIGMA * np.random.default_rng(1).standard_normal(len(quiet))
    y = np.concatenate([Y, Y[::-1], quiet + noise])
    plan = tasks.plan(tasks.get_task("declip"), lambda: [y], SR, effort=0.25, window_seconds=4)
    left = plan.passage(11, 1).audio - quiet[-SR:]
    assert left.std() < 0.5 * SIGMA


def test_the_pull_is_the_slope_of_the_likelihood():
    guess, y = np.random.default_rng(0).uniform(-1.3, 1.3, (2, 50))
    y, x = guess.clip(-1, 1) + 0.2 * y, np.linspace(-3, 3, 60_001)[:, None]

    def log_likelihood(g):
        return np.log(np.sum(norm.pdf(x, g, 0.1) * norm.pdf(y, x.clip(-1, 1), 0.1), axis=0))

    slope = (log_likelihood(guess + 1e-4) - log_likelihood(guess - 1e-4)) / 2e-4
    pull = _pull(guess, HissingSignal(y, SR, 1, -1, 1, 0.1, guess))
    np.testing.assert_allclose(pull, 2 * 0.1**2 * slope, atol=1e-4)
