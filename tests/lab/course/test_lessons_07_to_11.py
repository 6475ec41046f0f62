"""The functions under the widgets of lessons 07 to 11, held against the library and the theory."""

import numpy as np
import pytest
from scipy.special import chndtr

import sparsekit as sk
from sparsekit import steps
from sparsekit.errors import SparsekitError
from sparsekit.lab.course.lesson07 import figures, grid
from sparsekit.lab.course.lesson07 import widgets as patterns
from sparsekit.lab.course.lesson08 import contest
from sparsekit.lab.course.lesson08 import widgets as entropy
from sparsekit.lab.course.lesson09 import widgets as denoising
from sparsekit.lab.course.lesson10 import ablation
from sparsekit.lab.course.lesson10 import widgets as declipping
from sparsekit.lab.course.lesson11 import bench


def test_lesson07_a_pattern_acts_the_same_on_the_grid(rng):
    z = rng.normal(size=(20, 20))
    for pattern in steps.make_patterns(5).values():
        on_grid = steps.neighbourhood_energy(z, grid.centred(pattern))
        np.testing.assert_allclose(on_grid, steps.neighbourhood_energy(z, pattern))


@pytest.mark.parametrize("shape", [(2, 3), (13, 1), (3,)])
def test_lesson07_the_grid_refuses_what_does_not_fit(shape):
    with pytest.raises(SparsekitError, match="both odd and at most 11"):
        grid.PatternGrid().value = np.ones(shape)


def test_lesson07_an_empty_drawing_is_explained():
    with pytest.raises(SparsekitError, match="click at least one cell"):
        patterns.drawing_view(pattern=np.zeros((3, 3)))


def test_lesson07_the_simulated_detection_matches_the_theory():
    found = patterns.detection_view(count=8, fitting=50, level=3).values
    # Twice the energy, in units of the noise, is non-central χ² with 2K degrees of freedom.
    energy = 2 * 8 * found["threshold"]
    assert 1 - chndtr(energy, 2 * 8, 0) == pytest.approx(0.01, abs=0.002)
    assert chndtr(energy, 2 * 8, 2 * 4 * 10**0.3) == pytest.approx(found["missed"], abs=0.01)


def test_lesson07_a_glide_prefers_the_pattern_of_its_slope():
    t = np.arange(16000) / 16000
    x = np.sin(2 * np.pi * (500 * t + 1000 * t**2))
    y, sigma = sk.add_noise(x, snr=-10, seed=0), sk.sigma_for_snr(x, -10)
    scores = {}
    for slope in (-2, 0, 2):
        pattern = np.zeros((7, 13))
        pattern[np.arange(7), 6 + slope * np.arange(-3, 4)] = 1
        scores[slope] = sk.sdr(x, figures.shrink_once(y, sigma, pattern, 3))
    assert scores[2] > scores[0] + 0.3 and scores[0] > scores[-2]


@pytest.mark.parametrize("task", ["denoise", "declip"])
def test_lesson08_the_contest_is_the_adaptive_method(task):
    outcome = contest.contest("music", task)
    x, y = outcome.sound.x, outcome.damaged
    known = {"sigma": sk.sigma_for_snr(x, 10)} if task == "denoise" else {"level": np.abs(y).max()}
    r = getattr(sk, task)(y, 16000, "adaptive-cosparse", **known, **contest.SETTINGS[task])
    chosen = [max(r.patterns[rows[rows < len(r.patterns)]]) for rows in outcome.rows]
    assert np.mean(np.array(outcome.names)[outcome.by_entropy] == chosen) >= 0.9  # ties may flip
    assert outcome.gain(outcome.by_entropy) == pytest.approx(sk.sdr_gain(x, y, r.audio), abs=0.1)
    middles = np.interp(outcome.rows[:-1, 2], np.arange(len(r.frame_times)), r.frame_times)
    np.testing.assert_allclose(outcome.times[:-1], middles)


def test_lesson08_all_residuals_of_a_noisy_block_are_equally_long():
    lengths = steps.DFT(1024, 1).norm(contest.contest("music", "denoise").residuals, axis=(2, 3))
    np.testing.assert_allclose(lengths / lengths[0], 1, rtol=1e-3)


def test_lesson08_the_entropy_ignores_the_order():
    views = [
        entropy.leftover_view(leftover="a partial", level=12, order=order)
        for order in ("in place", "shuffled", "sorted")
    ]
    assert len({view.values["entropy"] for view in views}) == 1


def test_lesson09_the_radius_is_the_length_of_what_is_removed():
    view = denoising.radius_view(factor=0.6, snr=10)
    noise = view.clips["Noisy"] - view.clips["Clean"]
    assert np.std(view.clips["Removed"]) / np.std(noise) == pytest.approx(0.6, abs=0.05)


def test_lesson09_the_traced_run_is_the_social_denoiser():
    view = denoising.decay_view(alpha=0.8, snr=20)
    x, y = view.clips["Clean"], view.clips["Noisy"]
    options = {"stretch_ms": 2000, "context": 0, "alpha": 0.8, "post_filter": False}
    r = sk.denoise(y, 16000, "social-cosparse", sigma=sk.sigma_for_snr(x, 20), **options)
    assert sk.sdr(r.audio, view.clips["Yours"]) > 50
    assert view.values["Yours"]["gain"] == pytest.approx(sk.sdr_gain(x, y, r.audio), abs=0.01)


@pytest.mark.parametrize(
    ("label", "analysis", "memory"),
    [("C-IHT", False, False), ("Plain sparse", False, True), ("Plain cosparse", True, True)],
)
def test_lesson10_the_switches_give_the_named_methods(label, analysis, memory):
    x, _ = sk.example("band", duration=1)
    y = sk.clip(x, sdr=3)
    gain = sk.sdr_gain(x, y, ablation.declip(y, analysis=analysis, memory=memory))
    assert gain == pytest.approx(declipping.gain(label, "band", 3), abs=0.4)


def test_lesson10_a_reader_cannot_spoil_a_remembered_result():
    declipping.restored("C-IHT", "band", 3)[:] = 0
    assert declipping.gain("C-IHT", "band", 3) > 1


def in_place(z, mu):
    z *= np.abs(z) > mu
    return z


@pytest.mark.parametrize(
    ("shrinkage", "rule"),
    [
        (lambda z, mu: steps.soft_threshold(z, mu)[0], "shaped like z"),
        (in_place, "leaves its arguments"),
        (lambda z, mu: z / np.abs(z) * np.maximum(np.abs(z) - mu, 0), "not NaN"),
        (lambda z, mu: np.abs(steps.soft_threshold(z, mu)), "phase"),
        (lambda z, mu: 1.1 * steps.hard_threshold(z, mu), "enlarges"),
        (lambda z, mu: 0.9 * steps.hard_threshold(z, mu), "tends to 0"),
        (lambda z, mu: z, "huge"),
        (lambda z, mu: steps.hard_threshold(z, mu**2), "amplitude"),
        (lambda z, mu: steps.hard_threshold(z, mu.mean()), "apart"),
        (lambda z: z, "shaped like z"),
    ],
)
def test_lesson11_each_fault_is_named(shrinkage, rule):
    assert any(rule in broken for broken in bench.examine(shrinkage).values["broken"])


def test_lesson11_sound_shrinkages_pass():
    def pew(z, mu):
        return steps.persistent_empirical_wiener(z, mu, np.ones((5, 3)))

    for shrinkage in (steps.soft_threshold, steps.hard_threshold, steps.empirical_wiener, pew):
        assert bench.examine(shrinkage).values["broken"] == []


def test_lesson11_an_entry_meets_the_rivals_on_equal_terms_and_is_never_remembered():
    chosen = [steps.empirical_wiener]

    def entry(z, mu):
        return chosen[0](z, mu)

    gains = bench.scoreboard({"entry": entry}, roles=["drums"]).values
    assert gains["entry"] == gains["Wiener"]
    chosen[0] = steps.hard_threshold
    assert bench.score(entry, "drums") == gains["hard"][0] != gains["Wiener"][0]


def test_lesson11_refusals():
    with pytest.raises(SparsekitError, match="rival's name"):
        bench.scoreboard({"hard": steps.soft_threshold})
    with pytest.raises(SparsekitError, match="at least one sound"):
        bench.scoreboard({}, roles=[])
    with pytest.raises(SparsekitError, match="the rivals are"):
        bench.score("firm", "drums")
