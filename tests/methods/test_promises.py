"""What every method outside the framework promises, through `declip` and `denoise`."""

import itertools

import numpy as np
import pytest

import sparsekit as sk
from sparsekit.errors import SparsekitError

SR = 8000
ISTA = [f"ista-{name}" for name in ("lasso", "wgl", "ew", "pew", "ht")]
QUICK = {
    **{name: {"growth": 0.05} for name in ("a-spade", "s-spade", "codec-ht", "c-iht")},
    **{name: {"iterations": 12} for name in ISTA},
    "weighted-l1": {"iterations": 40},
    "c-omp": {"atoms": 24},
    "janssen": {"iterations": 3},
    "audascity": {"alpha": 0.8, "trial_iterations": 3, "context": 1},
    "block-threshold": {},
    "sure": {},
}
DENOISERS = ("audascity", "block-threshold", "sure")
every_method = pytest.mark.parametrize("method", QUICK)


@pytest.fixture(scope="module")
def x():
    return sk.example("band", sr=SR, duration=0.5)[0].astype(float)


def restore(method, x, *, sr=SR, scale=1.0, **options):
    options = QUICK[method] | options
    if method in DENOISERS:
        noisy, sigma = sk.add_noise(x, snr=15, seed=0), sk.sigma_for_snr(x, 15)
        return sk.denoise(scale * noisy, sr, method, sigma=scale * sigma, **options)
    y = scale * sk.clip(x, sdr=15)
    return sk.declip(y, sr, method, level=float(np.abs(y).max()), **options)


@every_method
def test_it_improves_mild_damage_at_any_scale_on_any_threads(method, x):
    result = restore(method, x, threads=1)
    assert sk.sdr(x, result.audio) > 16
    assert result.iterations.shape == result.frame_times.shape and result.iterations.max() > 0
    other = restore(method, x, scale=2.0**-20, threads=3)
    np.testing.assert_array_equal(other.audio * 2**20, result.audio)
    if method not in DENOISERS:
        y = result.damaged
        np.testing.assert_array_equal(result.audio[x == y], y[x == y])
        assert np.all((result.audio * np.sign(y))[x != y] >= np.abs(y).max())


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("ista-pew", {"iterations": 2}),
        ("audascity", {"max_iterations": 2}),
        ("c-omp", {"atoms": 2}),
    ],
)
def test_work_that_is_really_shared_ignores_the_thread_count(method, options, x):
    long = np.tile(x, 10)
    one, three = (restore(method, long, threads=n, **options).audio for n in (1, 3))
    np.testing.assert_array_equal(one, three)


def test_no_method_is_an_alias_of_another(x):
    results = [restore(method, x[:2000]).audio for method in QUICK]
    results.append(sk.declip(sk.clip(x[:2000], sdr=15), SR, "plain-cosparse", growth=0.05).audio)
    assert max(sk.sdr(a, b) for a, b in itertools.combinations(results, 2)) < 60


@every_method
def test_presets_and_rates(method):
    for preset, sr in (("speech", 11025), ("survey", 44100)):
        clean = 0.5 * sk.example("plucks", sr=sr, duration=0.12)[0]
        short = {"frame_length": 2048} if preset == "survey" else {}
        assert sk.sdr(clean, restore(method, clean, sr=sr, preset=preset, **short).audio) > 15


@every_method
def test_silence_short_signals_and_nothing_reliable(method):
    task = sk.denoise if method in DENOISERS else sk.declip
    given = {"sigma": 0.05} if method in DENOISERS else {"level": 0.2}
    assert not task(np.zeros(300), SR, method, **given).audio.any()
    square = 0.2 * np.sign(np.sin(np.arange(1, 900) / 9))
    for y in (np.array([0.2]), np.clip(np.sin(np.arange(40.0)), -0.2, 0.2), square, abs(square)):
        audio = task(y, SR, method, **given, **QUICK[method]).audio
        assert audio.shape == y.shape and np.abs(audio).max() < 10


@every_method
@pytest.mark.filterwarnings("ignore:.* has no effect on")
def test_every_option_at_its_ends_gives_audio_or_a_clear_error(method, x):
    task = "denoise" if method in DENOISERS else "declip"
    slow = {"frame_ms", "frame_length", "iterations", "stages", "trial_iterations", "every"}
    slow |= {"max_iterations"}
    base = {"frame_length": 32, "overlap": 0.5} | ({"stages": 2} if method in ISTA else {})
    base |= {"max_iterations": 2, "patterns": "tonal"} if method == "audascity" else {}
    for name, option in sk.methods.get_method(task, method).options.items():
        ends = {bool: (True, False), str: option.choices, object: option.choices}.get(
            option.kind, (option.low,) if name in slow else (option.low, option.high)
        )
        for value in ends:
            try:
                audio = restore(method, x[1000:1064], **base | {name: value}).audio
            except SparsekitError as error:
                assert name in str(error) or name == "overlap"
            else:
                assert np.isfinite(audio).all(), (name, value)


@pytest.mark.parametrize("method", ["a-spade", "c-omp", "ista-pew", "audascity"])
def test_an_exception_from_progress_stops_work_that_would_take_hours(method, x):
    endless = {"ista-pew": {"iterations": 100_000}, "a-spade": {"growth": 0, "every": 100}}

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        restore(method, np.tile(x, 100), progress=stop, **endless.get(method, {}))


@pytest.mark.parametrize("method", ["ista-ew", "audascity", "block-threshold"])
def test_progress_rises_to_one(method, x):
    seen = []
    restore(method, x, progress=seen.append)
    assert seen == sorted(seen) and seen[0] >= 0 and seen[-1] == 1


def test_ista_can_leave_the_reliable_samples_as_it_found_them(x):
    left, put_back = (restore("ista-pew", x, keep_reliable=keep) for keep in (False, True))
    reliable = x == left.damaged
    assert np.mean(left.audio[reliable] != x[reliable]) > 0.99
    assert sk.sdr(x, put_back.audio) > sk.sdr(x, left.audio) > 16


@pytest.mark.parametrize(
    ("method", "thresholds"),
    [("a-spade", {"epsilon": 0.1}), ("ista-ew", {"lambda_start": 1.0, "lambda_end": 0.01})],
)
def test_absolute_units_are_peak_units_times_the_peak(method, thresholds, x):
    relative = restore(method, x, **thresholds)
    peak = np.abs(relative.damaged).max()
    scaled = {name: value * peak for name, value in thresholds.items()}
    assert sk.sdr(relative.audio, restore(method, x, units="absolute", **scaled).audio) > 80


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("ista-pew", {"neighbour_frames": 4}, "neighbour_frames must be odd"),
        ("ista-ew", {"neighbour_frames": 3}, "unknown ista-ew option"),
        ("ista-ew", {"lambda_start": 1e-5}, "at least lambda_end"),
        ("codec-ht", {"redundancy": 1}, "redundancy of a DCT with a DST must be at least 2"),
        ("c-omp", {"frame_length": 65536, "atoms": 1024}, "lower atoms"),
        ("janssen", {"frame_length": 65536, "order": 4096}, "lower order"),
        ("audascity", {"frame_length": 65536, "context": 32, "redundancy": 8}, "lower context"),
    ],
)
def test_bad_settings_name_their_cause(method, options, cause, x):
    with pytest.raises(SparsekitError, match=cause):
        restore(method, x, **options)
