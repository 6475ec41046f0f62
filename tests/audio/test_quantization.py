import numpy as np
import pytest

import sparsekit as sk

X = sk.example("band", duration=1)[0]
KINDS = ("mid-tread", "mid-riser")


@pytest.mark.parametrize("kind", KINDS)
def test_quantising_moves_a_sample_by_at_most_half_a_step(kind):
    y = sk.quantize(X, bits=6, kind=kind)
    assert y.dtype == X.dtype and 0.49 / 32 < np.abs(y - X).max() <= 0.5 / 32
    assert set(32 * y % 1) == {0 if kind == "mid-tread" else 0.5}
    np.testing.assert_array_equal(sk.quantize(y, step=1 / 32, kind=kind), y)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("bits", [2, 4, 6, 8, 11])
def test_the_step_is_found_after_a_gain_a_shift_and_saving(bits, kind):
    y, step = sk.quantize(X, bits=bits, kind=kind), 2 / 2**bits
    versions = {1: y, 0.37: sk.quantize(0.37 * y, bits=16), 1e-9: 1e-9 * y, 3: 3 * y + 0.123}
    for gain, version in versions.items():
        assert sk.find_quantization(version).step == pytest.approx([gain * step], rel=1e-3, abs=0)
    assert sk.find_quantization(np.pad(y, 99)).step == pytest.approx([step])


def test_each_channel_has_its_own_step():
    found = sk.find_quantization([sk.quantize(X, bits=4), X, 0 * X, sk.quantize(X, bits=8)])
    assert found.step.tolist() == [1 / 8, 0, 0, 1 / 128] and "channel 2: not" in str(found)


def test_fine_and_uneven_values_have_no_step():
    mu_law = sk.quantize(np.sign(X) * np.log1p(255 * np.abs(X)) / np.log(256), bits=8)
    for y in (
        *(sk.quantize(gain * X, bits=16) for gain in (1, 0.01)),
        sk.quantize(X, bits=13),
        X[2000:2100],
        np.sin(2 * np.pi * np.arange(800) / 8),
        np.sign(mu_law) * (256 ** np.abs(mu_law) - 1) / 255,
        np.ones(9),
    ):
        assert not sk.find_quantization(y).found
    assert "give step or bits" in str(sk.find_quantization([0.5, -0.5]))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"step": 0}, "step must be (above|at least)"),
        ({"bits": 0}, "bits must be at least 1"),
        ({"step": "a"}, "step must be a finite number"),
        ({"step": 1, "bits": 1}, "one of|not both"),
    ],
)
@pytest.mark.parametrize("function", [sk.quantize, sk.find_quantization])
def test_bad_steps_name_their_cause(function, given, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        function(X, **given)


def test_the_advice_for_a_blurred_grid_works():
    y = sk.audio.mishaps.dither(sk.quantize(X, bits=8), seed=0)
    (note,) = sk.find_quantization(y).notes
    assert note.kind == "no grid" and "bits=8" in note
    assert sk.sdr_gain(X, y, sk.dequantize(y, 16000, bits=8).audio) > 1
