from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

from sparsekit import SparsekitError, steps
from sparsekit.steps import shrinkages

PATTERNS = steps.make_patterns("music")
SHRINKAGES = [
    steps.drop_smallest,
    steps.hard_threshold,
    steps.soft_threshold,
    steps.empirical_wiener,
    partial(steps.windowed_group_lasso, pattern=PATTERNS["rising"]),
    partial(steps.persistent_empirical_wiener, pattern=PATTERNS["default"]),
]


@st.composite
def coefficients(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32 - 1)))
    shape = (2, draw(st.integers(1, 6)), draw(st.integers(1, 40)))
    z = rng.standard_normal(shape) + 1j * rng.standard_normal(shape)
    z[rng.random(shape) < 0.2] = 0
    return z.astype(np.complex64) if draw(st.booleans()) else z.real.astype(np.float32)


@pytest.mark.parametrize("shrink", SHRINKAGES)
@given(z=coefficients(), mu=st.floats(0, 3))
def test_a_shrinkage_is_odd_and_never_enlarges(shrink, z, mu):
    np.testing.assert_array_equal(shrink(-z, mu), -shrink(z, mu))
    assert np.all(np.abs(shrink(z, mu + 1)) <= np.abs(shrink(z, mu)) + 1e-6)
    np.testing.assert_allclose(shrink(z, 0.0), z, rtol=1e-6)
    assert not shrink(z, np.inf).any()


@given(st.floats(-5, 5), st.floats(0, 3))
def test_soft_thresholding_minimises_the_lasso(z, mu):
    best = minimize_scalar(lambda v: (v - z) ** 2 / 2 + mu * abs(v), bounds=(-6, 6))
    assert steps.soft_threshold(np.array([z]), mu)[0] == pytest.approx(best.x, abs=1e-4)


@given(coefficients())
def test_a_lone_neighbourhood_gives_the_plain_shrinkages(z):
    alone, close = np.ones((1, 1)), partial(np.testing.assert_allclose, atol=1e-5)
    close(steps.windowed_group_lasso(z, 0.7, alone), steps.soft_threshold(z, 0.7))
    close(steps.persistent_empirical_wiener(z, 0.7, alone), steps.empirical_wiener(z, 0.7))


def test_edges_are_mirrored_and_pre_echo_looks_back():
    z = np.array([[1.0], [2.0], [3.0]])
    speech = steps.make_patterns("speech")
    assert steps.neighbourhood_energy(z, speech["tonal"]).ravel().tolist() == [9, 14, 17]
    assert steps.neighbourhood_energy(z, speech["pre-echo"]).ravel().tolist() == [5, 5, 13]


@pytest.mark.parametrize("scale", ["music", "speech"])
def test_the_six_patterns_differ_and_hold_their_middle(scale):
    patterns = steps.make_patterns(scale)
    assert tuple(patterns) == steps.PATTERN_NAMES
    assert len({(p.shape, p.tobytes()) for p in patterns.values()}) == 6
    assert all(p[p.shape[0] // 2, p.shape[1] // 2] == 1 for p in patterns.values())


@given(coefficients(), st.integers(0, 42), st.booleans())
def test_compiled_selection_equals_the_readable_one(z, dropped, with_ties):
    z = np.round(z.real) if with_ties else z
    mu = np.array([dropped, 1], np.float32).reshape(2, 1, 1)
    assert shrinkages._is_stack(z, mu) and not shrinkages._is_stack(z, mu.astype(float))
    assert shrinkages._compiled()
    readable = steps.drop_smallest(z, mu.astype(float))
    np.testing.assert_array_equal(steps.drop_smallest(z, mu), readable)


@given(coefficients(), st.sampled_from(steps.PATTERN_NAMES), st.sampled_from([1, 0.5]))
def test_compiled_pew_equals_the_readable_one(z, name, weight):
    mu, pattern = np.array([0, 1.5], np.float32).reshape(2, 1, 1), weight * PATTERNS[name]
    np.testing.assert_allclose(
        steps.persistent_empirical_wiener(z, mu, pattern),
        steps.persistent_empirical_wiener(z, mu.astype(float), pattern),
        atol=1e-5,
    )


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [(np.ones((2, 3)), "odd"), (np.zeros((1, 1)), "zero"), (np.ones((65, 1)), "at most 63")],
)
def test_a_bad_pattern_is_refused(pattern, cause):
    with pytest.raises(SparsekitError, match=cause):
        steps.as_pattern(pattern)


def test_entropy_is_scale_free_and_higher_for_noise_than_for_a_tone(rng):
    noise = rng.standard_normal((11, 1024))
    tone = 0.01 * noise + (np.arange(1024) == 40)
    assert steps.sturges_bins(noise.size) == 14
    assert steps.residual_entropy(8 * noise) == steps.residual_entropy(noise)
    assert steps.residual_entropy(tone) < 0.1 < 2 < steps.residual_entropy(noise) < np.log2(14)
    assert steps.residual_entropy(np.zeros(5)) == 0


def test_noise_power_and_radius_match_drawn_noise(rng):
    window, dft = steps.make_window("hamming", 256), steps.DFT(256)
    frames = 0.3 * rng.standard_normal((500, 256)) * window
    power = np.mean(np.abs(dft.analyse(frames)) ** 2)
    assert steps.noise_power(0.3, window, dft) == pytest.approx(power, rel=0.02)
    assert steps.noise_radius(0.3, window, 500) == pytest.approx(np.linalg.norm(frames), rel=0.01)
    filtered = steps.wiener_post_filter(frames, frames, dft, 0.0)
    np.testing.assert_allclose(filtered, frames, atol=1e-12)
    assert steps.wiener_gain(np.array([0.0, 1.0, 3.0]), 1.0).tolist() == [0, 0.5, 0.75]


def test_update_rules():
    mu = np.array([1000.0, 500.0, 0.0])
    assert steps.linear_update(2, every=2)(mu, 1).tolist() == [1000, 500, 0]
    assert steps.linear_update(2, every=2)(mu, 2).tolist() == [998, 498, 0]
    assert steps.growth_update(1001, 0.02)(mu, 1).tolist() == [999, 490, 0]
    assert steps.geometric_update(0.5)(mu, 1).tolist() == [500, 250, 0]


@given(coefficients())
def test_the_first_threshold_is_the_lowest_that_keeps_nothing(z):
    pattern = PATTERNS["tonal"]
    mu = steps.start_from_energy(z, pattern)
    assert not steps.persistent_empirical_wiener(z, 1.001 * mu, pattern).any()
    assert np.all(steps.neighbourhood_energy(z, pattern).max(axis=(1, 2)) >= 0.99 * mu.ravel() ** 2)
