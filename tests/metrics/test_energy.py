import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparsekit.audio.degrade import add_noise, clip
from sparsekit.errors import SparsekitError
from sparsekit.metrics import clipped_share, clipped_snr, sdr, sdr_gain


@given(level=st.floats(0.5, 60), exponent=st.integers(-200, 200))
def test_sdr_reads_back_the_damage_at_any_scale(level, exponent):
    x, scale = np.random.default_rng(0).standard_normal((2, 300)), 10.0**exponent
    for y in clip(x, sdr=level), add_noise(x, snr=level, seed=1):
        assert sdr(scale * x, scale * y) == pytest.approx(level, abs=1e-6)


def test_gain_is_the_difference_of_two_sdrs(rng):
    x, y, restored = rng.standard_normal((3, 100))
    assert sdr_gain(x, y, restored) == pytest.approx(sdr(x, restored) - sdr(x, y))


def test_perfect_and_silent_signals_give_limits_and_never_nan():
    x, silence = np.ones(4), np.zeros(4)
    assert sdr(x, x) == sdr(silence, silence) == sdr_gain(x, silence, x) == math.inf
    assert sdr(silence, x) == sdr_gain(x, x, silence) == -math.inf
    assert sdr_gain(x, x, x) == sdr(x, silence) == 0


def test_integer_samples_do_not_wrap():
    x = np.array([30_000, -30_000], dtype=np.int16)
    assert sdr(x, -x) == pytest.approx(-20 * math.log10(2))


def test_clipped_snr_ignores_reliable_samples_and_gains_what_sdr_gains(rng):
    x = rng.standard_normal(500)
    y = clip(x, level=1)
    halfway = (x + y) / 2
    assert clipped_snr(x, y, np.where(x == y, 9, halfway)) == clipped_snr(x, y, halfway)
    gain = clipped_snr(x, y, halfway) - clipped_snr(x, y, y)
    assert gain == pytest.approx(sdr_gain(x, y, halfway))
    with pytest.raises(SparsekitError, match="no sample is clipped"):
        clipped_snr(x, x, x)


def test_share_is_not_fooled_by_single_precision(rng):
    x = rng.standard_normal(500)
    assert clipped_share(x, clip(x, level=1).astype(np.float32)) == np.mean(np.abs(x) > 1)


@pytest.mark.parametrize(
    ("estimate", "cause"),
    [(np.ones(3), "shape"), (np.ones((2, 4)), "shape"), ([1, 1, 1, np.nan], "NaN"), ([], "empty")],
)
def test_signals_that_do_not_line_up_are_refused(estimate, cause):
    with pytest.raises(SparsekitError, match=cause):
        sdr(np.ones(4), estimate)
