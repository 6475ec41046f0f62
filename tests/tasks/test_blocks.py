import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sparsekit as sk
from sparsekit.audio.clipping import Plateau
from sparsekit.methods.blocks import Pieces, plan_declip, plan_denoise
from sparsekit.tasks._long.plateaus import ClippingRecord
from sparsekit.tasks._long.windows import Layout, Window

SR = 4000
QUICK = {"method": "plain-cosparse", "growth": 0.2, "threads": 1}
WINDOWS = {"window_seconds": 4}  # so a seam is at 3.25 s, and every 2.5 s from there


def music(seconds):
    """Partials that swell and fade on a faint noise floor, with peak 1."""
    rng = np.random.default_rng(1)
    time = np.arange(round(seconds * SR))[:, None] / SR
    hertz, swell = rng.uniform(60, 500, 6), rng.uniform(0.5, 2, 6)
    x = (np.sin(2 * np.pi * hertz * time) * (1.5 + np.sin(2 * np.pi * swell * time))).sum(axis=1)
    x += rng.normal(0, 0.003, len(x))
    return x / np.abs(x).max()


def source(y):
    return lambda: np.array_split(y, 7, axis=-1)


def restored(plan):
    return np.hstack(list(plan.blocks())).squeeze()


def part(start, stop):
    return slice(round(start * SR), round(stop * SR))


@given(length=st.integers(1, 900), chunk=st.integers(1, 400), margin=st.integers(1, 12))
def test_windows_join_up_to_the_stream_whatever_their_edges_hold(length, chunk, margin):
    x, layout = np.random.default_rng(0).normal(size=(2, length)), Layout(100, margin)
    windows = list(layout.cut(x[:, at : at + chunk] for at in range(0, length, chunk)))
    results = [window.samples.copy() for window in windows]
    for earlier, later in zip(results, results[1:], strict=False):
        earlier[:, -margin:] = later[:, :margin] = np.nan
    np.testing.assert_array_equal(np.hstack([w.samples[:, w.own] for w in windows]), x)
    joined = layout.join(zip(windows, results, strict=True))
    np.testing.assert_array_equal(np.hstack(list(joined)), x)


def test_windows_that_disagree_are_faded_without_a_step():
    layout = Layout(1000, 100)
    windows = enumerate(layout.cut([np.zeros((1, 3000))]))
    joined = np.hstack(list(layout.join((w, w.samples + n) for n, w in windows)))[0]
    assert joined[-1] == 3
    assert np.abs(np.diff(joined)).max() < 0.02


def test_one_window_is_the_library_call():
    x = np.stack([music(1), music(1)[::-1]])
    y, n = sk.clip(x, level=0.5), sk.add_noise(x, snr=10, seed=0)
    plan, whole = plan_declip(source(y), SR, threads=1), sk.declip(y, SR, threads=1)
    np.testing.assert_array_equal(restored(plan), whole.audio)
    assert plan.damage == str(whole.clipping)
    for known in ({}, {"sigma": 0.05}, {"noise": (0.2, 0.9)}):
        np.testing.assert_array_equal(
            restored(plan_denoise(source(n), SR, threads=1, **known)),
            sk.denoise(n, SR, threads=1, **known).audio,
        )


def test_declipping_is_consistent_and_as_good_at_the_seams_as_in_one_piece():
    x = music(9)
    y = sk.clip(x, level=0.4)
    plan = plan_declip(source(y), SR, **WINDOWS, **QUICK)
    blocks, whole = restored(plan), sk.declip(y, SR, **QUICK)
    clipped = whole.clipping.mask
    np.testing.assert_array_equal(blocks[~clipped], y[~clipped])
    assert np.abs(blocks[clipped]).min() >= 0.4
    for seam in (part(2.4, 4.1), part(4.9, 6.6)):
        assert sk.sdr(x[seam], blocks[seam]) > sk.sdr(x[seam], whole.audio[seam]) - 1
    assert plan.damage == str(whole.clipping)


def test_a_lone_clipped_sample_is_repaired_and_other_windows_are_left_alone():
    x = music(26)
    lone, quiet, louder = part(5, 12), part(12, 19), part(19, 26)
    x[lone] = 0.3 * music(7)
    spike = np.arange(-200, 201)
    x[8 * SR + spike] = 0.52 * np.cos(0.5 * spike + 0.02) * np.exp(-((spike / 30) ** 2))
    x[quiet] *= 0.01
    y = np.concatenate([x[: louder.start].clip(-0.5, 0.5), x[louder]])
    assert np.count_nonzero(y[lone] == 0.5) == 1
    z = restored(plan_declip(source(y), SR, **WINDOWS, **QUICK))
    assert z[8 * SR] == pytest.approx(0.52, abs=0.01)
    np.testing.assert_array_equal(z[quiet.start :], y[quiet.start :])


@pytest.mark.parametrize(
    ("ripple", "samples", "marked"),
    [
        (0, [0.1, 0.5, 0.3, -0.5], [1]),
        (0, [0.1, 0.499, 0.3, 0], []),
        (0, [0.4, 0.5, 0.6, 0.7], []),
        (0.01, [0.4, 0.49, 0.51, 0.3], [1, 2]),
    ],
    ids=["stops at it", "stays below", "passes through", "ripples about it"],
)
def test_a_window_without_a_plateau_takes_a_neighbours_level(ripple, samples, marked):
    record, y, plateau = ClippingRecord(), np.full((1, 4), 0.5), Plateau(0, 1, 0.5, ripple, 0, 4, 4)
    record.add(Window(y, 0, slice(0, 4)), sk.Clipping(y, SR, np.ones((1, 4), np.int8), (plateau,)))
    y = np.array([samples])
    nothing = sk.Clipping(y, SR, np.zeros((1, 4), np.int8), ())
    completed = record.complete(Window(y, 4, slice(0, 4)), nothing)
    assert np.flatnonzero(completed.mask).tolist() == marked


def test_a_recording_that_changes_between_the_passes_is_an_error():
    chunks = [np.zeros(100)]
    plan = plan_declip(lambda: chunks, SR)
    chunks.append(np.zeros(1))
    with pytest.raises(sk.SparsekitError, match="length changed"):
        restored(plan)


def test_takes_with_levels_of_their_own_are_each_restored_and_reported():
    x = music(12)
    y = np.concatenate([x[part(0, 6)].clip(-0.6, 0.6), x[part(6, 12)].clip(-0.4, 0.4)])
    plan = plan_declip(source(y), SR, **WINDOWS, **QUICK)
    assert all(level in plan.damage for level in ("+0.6", "-0.6", "+0.4", "-0.4"))
    z = restored(plan)
    for take in (part(0, 6), part(6, 12)):
        assert sk.sdr_gain(x[take], y[take], z[take]) > 10


def test_a_mask_follows_the_windows():
    y = sk.clip(music(9), level=0.6)
    mask = (np.abs(y) == 0.6) & (np.arange(len(y)) > 5 * SR)
    z = restored(plan_declip(source(y), SR, mask=source(mask), **WINDOWS, **QUICK))
    assert not (z != y)[~mask].any()
    assert (z != y)[mask].mean() > 0.8
    for wrong in (mask[:-1], np.tile(mask, 2), np.stack([mask, mask])):
        with pytest.raises(sk.SparsekitError, match="mask"):
            plan_declip(source(y), SR, mask=source(wrong), **WINDOWS, **QUICK)


@pytest.mark.parametrize(
    "known", [{"method": "plain-cosparse"}, {"noise": (10.5, 14)}], ids=["blind", "stretch"]
)
def test_one_noise_estimate_serves_every_window(rng, known):
    x = np.concatenate([np.zeros(14 * SR), music(100)])
    y = x + rng.normal(0, 0.02, len(x))
    y[: 10 * SR] = 0
    used = []

    def spy(y, sr, sigma):
        used.append(sigma)
        return y

    plan = plan_denoise(source(y), SR, **WINDOWS, **known)
    assert np.hstack(list(Pieces(plan, spy).blocks())).shape == (1, len(y))
    assert len(used) > 40
    assert len(set(used)) == 1
    assert used[0] == pytest.approx(0.02, rel=0.15)


def test_denoising_is_as_good_at_the_seams_as_in_one_piece(rng):
    x = music(7)
    y = x + rng.normal(0, 0.05, len(x))
    blocks = restored(plan_denoise(source(y), SR, sigma=0.05, threads=1, **WINDOWS))
    whole = sk.denoise(y, SR, sigma=0.05, threads=1).audio
    for start in np.arange(2.25, 4.25, 0.25):
        seam = part(start, start + 0.25)
        assert sk.sdr(x[seam], blocks[seam]) > sk.sdr(x[seam], whole[seam]) - 1


def test_progress_rises_to_one():
    seen = []
    plan = plan_declip(source(sk.clip(music(9), level=0.7)), SR, **WINDOWS, **QUICK)
    list(plan.blocks(progress=seen.append))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        (plan_declip, {"method": "plain-cosparse", "redundancy": 1000}),
        (plan_declip, {"threads": 0}),
        (plan_denoise, {"sigma": [0.1, 0.1, 0.1]}),
        (plan_denoise, {"noise": (2, 1)}),
    ],
)
def test_bad_settings_are_refused_before_the_recording_is_read(plan, options):
    def one_block_only():
        yield np.zeros(100)
        pytest.fail("it read on")

    with pytest.raises(sk.SparsekitError):
        plan(one_block_only, SR, **options)


def test_a_noise_stretch_past_the_end_is_refused():
    with pytest.raises(sk.SparsekitError, match="lasts 9 s"):
        plan_denoise(source(music(9)), SR, noise=(8, 10), **WINDOWS)


def test_a_plan_says_when_its_settings_changed_nothing():
    x = np.append(music(5), np.zeros(6 * SR))
    for planner, y, known, own in (
        (plan_declip, x.clip(-0.5, 0.5), {}, {}),
        (plan_denoise, x, {"sigma": 0.05}, {"post_filter": False}),
    ):
        usual = planner(source(y), SR, **WINDOWS, **QUICK, **known)
        own |= {"method": "plain-cosparse", "shrinkage": lambda z, mu: z}
        idle = planner(source(y), SR, **WINDOWS, **known, **own)
        restored(usual)
        with pytest.warns(sk.SparsekitWarning, match="ended as it began"):
            restored(idle)
        assert usual.notes == []
        assert idle.notes[0] == "With these settings the method changed nothing."
        assert [note.kind for note in idle.notes] == ["unchanged", "shrinkage"]
