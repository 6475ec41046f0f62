"""A part of the user's own goes into every loop, and the method's own part gives its result."""

import warnings
from functools import partial

import numpy as np
import pytest
import scipy.signal

import sparsekit as sk
from sparsekit import steps
from sparsekit.methods import list_methods

SR = 8000
X = sk.example("band", sr=SR, duration=0.3)[0]
STEREO = np.stack([X, 0.7 * np.roll(X, 3)])
pew = steps.persistent_empirical_wiener
OWN = {
    **dict.fromkeys(("a-spade", "s-spade", "codec-ht", "c-iht"), steps.keep_largest),
    **dict.fromkeys(("ista-pew", "audascity", "auto"), pew),
    **dict.fromkeys(("ista-lasso", "weighted-l1"), steps.soft_threshold),
    "ista-wgl": steps.windowed_group_lasso,
    "ista-ew": steps.empirical_wiener,
    "ista-ht": steps.hard_threshold,
}
LOOPS = ["a-spade", "c-iht", "ista-pew", "weighted-l1", "audascity", "adaptive-sparse"]


def restore(method, x=X, **options):
    options = {"quick": True} | options
    if method.startswith("ista"):
        options["iterations"] = 10
    if method == "audascity":
        noisy = sk.add_noise(x, snr=8, seed=0)
        return sk.denoise(noisy, SR, method, sigma=sk.sigma_for_snr(x, 8), **options)
    y = sk.clip(x, sdr=8)
    return sk.declip(y, SR, method, level=float(np.abs(y).max()), **options)


def sdr(method, x=X, **options):
    return sk.sdr(x, restore(method, x, **options).audio)


@pytest.mark.parametrize("method", OWN)
def test_the_methods_own_shrinkage_gives_its_result(method):
    assert sdr(method, shrinkage=partial(OWN[method])) == pytest.approx(sdr(method), abs=0.05)


@pytest.mark.parametrize("method", ["ista-pew", "weighted-l1", "auto"])
def test_also_with_the_channels_together(method):
    ours = sdr(method, STEREO, joint=True)
    assert sdr(method, STEREO, joint=True, shrinkage=OWN[method]) == pytest.approx(ours, abs=0.05)


@pytest.mark.parametrize("method", ["a-spade", "s-spade", "ista-ew", "weighted-l1"])
def test_a_threshold_falls(method):
    seen = []

    def wiener(z, mu):
        seen.append(mu[0].max())
        return steps.empirical_wiener(z, mu)

    short = X[1000:1200]
    restore(method, short, shrinkage=wiener, frame_length=512, overlap=0, window="rectangular")
    assert seen == sorted(seen, reverse=True) and seen[-1] < seen[0] / 10


class Reweighted:
    """Its state has the shape of z, so frames must not leave the stack under it."""

    previous = None

    def __call__(self, z, mu):
        size = np.abs(z) if self.previous is None else (np.abs(z) + np.abs(self.previous)) / 2
        self.previous = z * np.maximum(1 - mu**2 / (size**2 + 1e-20), 0)
        return self.previous


@steps.shrinkage(state=True)
def reweighted(z, mu, state):
    return state.setdefault("own", Reweighted())(z, mu)


@pytest.mark.parametrize("method", [*LOOPS, "auto", "plain-cosparse"])
def test_each_problem_has_a_fresh_state(method):
    first = restore(method, shrinkage=Reweighted, threads=1).audio
    assert sk.sdr(X, first) > 9
    np.testing.assert_array_equal(first, restore(method, shrinkage=reweighted, threads=3).audio)


def test_state_that_was_not_declared_is_pointed_out():
    with pytest.warns(sk.SparsekitWarning, match="'previous'.*pass its class"):
        restore("ista-ew", shrinkage=Reweighted())


@pytest.mark.parametrize("method", ["plain-cosparse", "a-spade", "ista-pew", "auto"])
def test_a_run_that_ends_as_it_began_warns(method):
    with pytest.warns(sk.SparsekitWarning, match='strength="dropped"'):
        restore(method, shrinkage=lambda z, mu: steps.drop_smallest(z, np.minimum(mu, 1)))


@pytest.mark.parametrize("method", [*LOOPS, "auto"])
def test_a_shrinkage_that_gives_nan_is_named(method):
    with pytest.raises(sk.SparsekitError, match="check the shrinkage"):
        restore(method, shrinkage=lambda z, mu: z * np.nan)


class HalfSpectrum(steps.Transform):
    """As a user would write the DFT: in double precision, and with no word on its weights."""

    def analyse(self, x):
        return np.fft.rfft(x.astype(float), self.size, norm="ortho")

    def synthesise(self, z):
        return np.fft.irfft(z, self.size, norm="ortho")[..., : self.length]


@pytest.mark.parametrize("method", ["ista-pew", "weighted-l1", "audascity", "social-cosparse"])
def test_the_dft_written_anew_gives_the_result(method):
    assert sdr(method, transform=HalfSpectrum) == pytest.approx(sdr(method), abs=0.05)


@pytest.mark.parametrize("method", LOOPS)
def test_a_transform_by_name_class_and_object(method):
    named = restore(method, transform="dct", frame_length=256, redundancy=2).audio
    assert sk.sdr(X, named) > 9
    for same in (
        {"transform": steps.DCT, "frame_length": 256, "redundancy": 2},
        {"transform": steps.DCT(256, 2)},
    ):
        np.testing.assert_array_equal(named, restore(method, **same).audio)


def test_real_coefficients_of_two_channels_together():
    assert sdr("ista-pew", STEREO, joint=True, transform="dct") > 14


class Unscaled(HalfSpectrum):
    def analyse(self, x):
        return 2 * super().analyse(x)

    def synthesise(self, z):
        return super().synthesise(z) / 2


class Lossy(HalfSpectrum):
    def synthesise(self, z):
        return 0.9 * super().synthesise(z)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"transform": Unscaled}, "Unscaled is not a tight frame.* is 2 times"),
        ({"transform": Lossy}, "misses x by 10 %"),
        ({"transform": 3}, "subclass of steps.Transform"),
        ({"transform": np.zeros}, "subclass of steps.Transform"),
        ({"transform": steps.Transform}, "abstract"),
        ({"window": np.ones((20, 20))}, "row of real numbers"),
        ({"window": np.ones(5)}, "16 to 65536 samples"),
        ({"window": scipy.signal.windows.flattop(64)}, "nowhere negative"),
        ({"window": np.full(64, np.nan)}, "finite"),
        ({"window": np.ones(64), "frame_length": 128}, "frame_length 128 and window 64"),
        ({"denoiser": abs}, "the methods that have it are plug-and-play"),
        ({"pattern": "tonal"}, "have it are social-cosparse, social-sparse$"),
        ({"post_filter": True}, "audascity.*when they denoise"),
        ({"windw": "hann"}, "did you mean 'window'"),
    ],
)
def test_a_bad_part_names_its_cause(options, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        restore("a-spade", **options)


@pytest.mark.parametrize(
    "method", [m for m in list_methods() if "window" in m.options], ids=lambda m: m.task + m.name
)
def test_a_window_as_an_array_is_the_named_one(method):
    y, told = sk.clip(X[1000:1400], sdr=12), {"sigma": 0.01} if method.task == "denoise" else {}
    told |= {"lengths": 1} if method.name == "sure" else {}
    run = partial(getattr(sk, method.task), y, SR, method.name, quick=True, **told)
    named = run(window="blackman", frame_length=64).audio
    np.testing.assert_array_equal(named, run(window=steps.make_window("blackman", 64)).audio)


def test_an_array_replaces_a_presets_length_and_a_function_gets_the_length():
    array = restore("a-spade", window=np.hanning(256), preset="survey").audio
    function = restore("a-spade", window=np.hanning, preset="survey", frame_length=256).audio
    np.testing.assert_array_equal(array, function)


def test_our_denoiser_is_the_one_that_plugs_in_unasked():
    def ours(x, sigma):
        assert x.shape == X.shape
        return sk.denoise(x, SR, sigma=sigma).audio

    unasked = sdr("plug-and-play")
    with warnings.catch_warnings(action="error"):
        plugged = sdr("plug-and-play", denoiser=ours)
    assert plugged == pytest.approx(unasked, abs=0.05)
    assert unasked > sdr("auto") - 2


def test_a_denoiser_fills_gaps_and_cells():
    y, mask = sk.add_gaps(np.tile(X, 3), SR, ms=5, seed=0)
    filled = sk.inpaint(y, SR, "plug-and-play", mask=mask, quick=True).audio
    assert sk.metrics.gap_sdr(np.tile(X, 3), filled, mask) > 8
    np.testing.assert_array_equal(filled[~mask], y[~mask])
    coarse = sk.quantize(X, bits=5)
    assert sk.sdr_gain(X, coarse, sk.dequantize(coarse, SR, "plug-and-play").audio) > 2


@pytest.mark.parametrize(
    ("denoiser", "cause"),
    [
        (lambda x: x, r"function of \(x, sigma\)"),
        (lambda x, sigma, sr: x, r"function of \(x, sigma\)"),
        (lambda x, sigma: x[1:], "your denoiser lambda returned shape"),
        (lambda x, sigma: x * np.nan, "your denoiser lambda returned contains NaN"),
    ],
)
def test_a_bad_denoiser_is_named(denoiser, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        restore("plug-and-play", denoiser=denoiser)


def test_a_projection_that_mixes_samples_needs_the_whole_signal():
    def lose(x):  # every fourth bin of the whole signal's spectrum
        z = np.fft.rfft(x)
        z[..., 1::4] = 0
        return np.fft.irfft(z, x.shape[-1])

    def project(x, y):
        return x + lose(y - x)

    y = lose(X)
    with warnings.catch_warnings(action="error"):
        whole = sk.restore(y, SR, "plug-and-play", projection=project, quick=True).audio
    np.testing.assert_allclose(lose(whole), y, atol=1e-5)
    assert sk.sdr_gain(X, y, whole) > 1
    with pytest.warns(sk.SparsekitWarning, match="mixes samples.*plug-and-play"):
        sk.restore(y, SR, "a-spade", projection=project, quick=True)
