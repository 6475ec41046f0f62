"""`joint=True`: channels that share a sound help each other, and the others are left alone."""

from functools import partial

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import steps
from sparsekit.errors import SparsekitError
from sparsekit.methods._tuned.joint_gabor import JointGabor
from sparsekit.methods.blocks import plan_declip

SR = 8000
BAND, SPEECH = (sk.example(name, sr=SR, duration=1)[0] for name in ("band", "voice"))
BAND, SPEECH = BAND / BAND.std(), SPEECH / SPEECH.std()
STEREO = np.array([BAND + 0.2 * SPEECH, 0.8 * np.roll(BAND, 3) - 0.2 * SPEECH])
METHODS = {
    "auto": {},
    "best": {"effort": 0.25},
    "ista-pew": {"quick": True, "iterations": 15},
    "weighted-l1": {"quick": True},
}


def restored(x, y, method="auto", **options):
    return sk.declip(y, SR, method, mask=x != y, **METHODS[method], **options).audio


@pytest.mark.parametrize("method", METHODS)
def test_together_beats_apart_and_keeps_every_bound(method):
    y = sk.clip(STEREO, sdr=10)
    apart, together = (restored(STEREO, y, method, joint=joint) for joint in (False, True))
    assert sk.sdr(STEREO, together) > sk.sdr(STEREO, apart) + 1
    np.testing.assert_array_equal(together[y == STEREO], y[y == STEREO])
    assert np.all((together * np.sign(y))[y != STEREO] >= np.abs(y).max())


def test_a_clean_channel_gives_the_peaks_back_and_stays_as_it_is():
    y = np.array([sk.clip(STEREO[0], sdr=10), 1e-3 * STEREO[1]])
    x = np.array([STEREO[0], y[1]])
    r = sk.declip(y, SR, mask=x != y)
    assert r.settings["joint"] and r.iterations[0].any() and not r.iterations[1].any()
    assert sk.sdr(x, r.audio) > sk.sdr(x, restored(x, y, joint=False)) + 4
    np.testing.assert_array_equal(r.audio[1], y[1])


def test_unrelated_and_silent_channels_are_restored_as_if_apart():
    x = np.array([BAND, 0 * BAND, SPEECH])
    y = sk.clip(x, sdr=10)
    np.testing.assert_array_equal(restored(x, y), restored(x, y, joint=False))


def test_mono_stored_as_stereo_is_restored_as_mono():
    y = sk.clip(BAND, sdr=10)
    np.testing.assert_array_equal(restored(BAND, np.array([y, y])), [restored(BAND, y)] * 2)


def test_nearly_identical_channels_lose_nothing():
    x = np.array([BAND, 0.99 * BAND])
    y = sk.clip(x, sdr=10)
    assert sk.sdr(x, restored(x, y)) > sk.sdr(x, restored(x, y, joint=False)) - 0.3


def test_many_channels_find_their_partners_at_any_scale_on_any_threads():
    other = np.random.default_rng(0).standard_normal(len(BAND))
    panned = [np.cos(angle) * BAND + np.sin(angle) * SPEECH for angle in np.linspace(0, 2.5, 9)]
    x = np.array([panned[0], other, *panned[1:]])[:, :3000]
    y = np.clip(x, -1.2, 1.2)
    together, apart = restored(x, y, threads=1), restored(x, y, joint=False)
    np.testing.assert_array_equal(together[1], apart[1])
    assert sk.sdr(x[2:], together[2:]) > sk.sdr(x[2:], apart[2:]) + 3
    np.testing.assert_array_equal(restored(x / 1024, y / 1024, threads=3) * 1024, together)


@pytest.mark.parametrize("samples", [3, 40, 900])
def test_short_signals(samples):
    x = STEREO[:, 1000 : 1000 + samples]
    assert np.abs(restored(x, sk.clip(x, sdr=10))).max() < 3 * np.abs(x).max()


def test_a_gap_in_one_channel_is_filled_from_the_other():
    missing = np.zeros(STEREO.shape, bool)
    missing[0, 3000:3400] = True
    fill = partial(sk.inpaint, STEREO * ~missing, SR, "ista-pew", mask=missing, quick=True)
    apart, together = (
        sk.metrics.gap_sdr(STEREO, fill(joint=j).audio, missing) for j in (False, True)
    )
    assert together > apart + 2


def test_long_files_are_joint_too():
    y = sk.clip(STEREO, sdr=10)
    level = float(np.abs(y).max())
    blocks = plan_declip(lambda: [y], SR, level=level).blocks()
    np.testing.assert_array_equal(np.hstack(list(blocks)), sk.declip(y, SR, level=level).audio)


def test_a_method_without_it_says_so():
    with pytest.raises(SparsekitError, match="the methods that have it are"):
        sk.declip(STEREO, SR, "janssen", joint=True)


def test_the_tuned_frames_shrink_as_the_readable_step_does():
    length, hop, x = 64, 16, STEREO[:, 1000:1640].astype(np.float32)
    window = steps.make_window("hann", length)
    flat = np.pad(np.pad(x, ((0, 0), (0, length))).ravel(), length)
    tuned = JointGabor(flat, length + np.arange(640), window, hop, channels=2)
    found = tuned.synthesise(steps.soft_threshold(tuned.analyse(flat), 0.5 * length**0.5))
    gabor = steps.GaborFrame(640, window, hop)
    z = np.array([*map(gabor.analyse, x)])
    wanted = steps.joint_shrinkage(z, 0.5, steps.soft_threshold, steps.principal_axes(z))
    found = found[length:-length].reshape(2, -1)[:, :640]
    np.testing.assert_allclose(found, [*map(gabor.synthesise, wanted)], atol=1e-4)


def _holed(x, *gaps):
    missing = np.zeros(x.shape, bool)
    for channel, start, stop in gaps:
        missing[channel, start:stop] = True
    return missing, partial(sk.inpaint, x * ~missing, SR, mask=missing)


@pytest.mark.parametrize("method", ["auto", "best"])
def test_a_long_dropout_is_copied_through_the_filter_between_the_channels(method):
    x = np.array([BAND, np.convolve(np.roll(BAND, -4), [0.5, -0.3])[: len(BAND)]])
    missing, fill = _holed(x, (1, 3000, 3800), (0, 5000, 5400))
    r = fill(method=method, quick=True, original=x)
    assert sk.metrics.gap_sdr(x, r.audio, missing) > 20
    np.testing.assert_array_equal(r.audio[~missing], x[~missing])
    assert r.trace.sdr[-1] == pytest.approx(sk.sdr(x, r.audio), abs=0.1)


def test_a_gap_goes_to_a_channel_that_holds_it():
    x = np.array([BAND, 0.5 * BAND, np.roll(BAND, 3) + 0.02 * SPEECH])
    missing, fill = _holed(x, (0, 3000, 3800), (1, 3000, 3800))
    assert sk.metrics.gap_sdr(x, fill().audio, missing) > 20


@pytest.mark.parametrize(
    ("x", "channels"), [(STEREO, (0, 1)), (np.array([BAND, SPEECH]), (0,))], ids=["shared", "alien"]
)
def test_with_nothing_to_borrow_gaps_are_filled_as_if_apart(x, channels):
    _, fill = _holed(x, *((channel, 3000, 3200) for channel in channels))
    np.testing.assert_array_equal(fill().audio, fill(joint=False).audio)
