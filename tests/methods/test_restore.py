"""What `declip` and `denoise` promise, whatever the method."""

import _thread
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest

import sparsekit as sk

FRAMEWORK = [f"{a}-{b}" for a in ("plain", "social", "adaptive") for b in ("cosparse", "sparse")]
CASES = [("declip", m) for m in ("auto", "best", *FRAMEWORK)]
CASES += [("denoise", m) for m in ("auto", *FRAMEWORK)]
SR = 8000


@pytest.fixture(scope="module")
def x():
    return sk.example("band", sr=SR, duration=0.5)[0].astype(float)


def restore(task, method, x, scale=1.0, **options):
    if method in FRAMEWORK:
        options = {"preset": "speech", "beta": 0.01} | options
    if task == "declip":
        return sk.declip(scale * sk.clip(x, sdr=10), SR, method, **options)
    noisy, sigma = sk.add_noise(x, snr=10, seed=0), sk.sigma_for_snr(x, 10)
    return sk.denoise(scale * noisy, SR, method, sigma=scale * sigma, **options)


@pytest.mark.parametrize(("task", "method"), CASES)
def test_it_improves_and_ignores_scale_and_thread_count(task, method, x):
    result = restore(task, method, x, threads=1)
    assert sk.sdr(x, result.audio) > 12
    assert result.iterations.shape == result.patterns.shape == result.frame_times.shape
    other = restore(task, method, x, scale=2.0**-20, threads=3)
    np.testing.assert_array_equal(other.audio * 2**20, result.audio)
    if task == "declip":
        y = result.damaged
        np.testing.assert_array_equal(result.audio[x == y], y[x == y])
        assert np.all((result.audio * np.sign(y))[x != y] >= np.abs(y).max())


@pytest.mark.parametrize("method", ["auto", "plain-cosparse"])
def test_any_scale_only_scales_the_output(method, x):
    scaled = restore("declip", method, x, scale=1234.5).audio
    np.testing.assert_allclose(scaled / 1234.5, restore("declip", method, x).audio, atol=1e-6)


@pytest.mark.parametrize(("task", "method"), CASES)
def test_silence_and_a_signal_shorter_than_a_frame(task, method, x):
    silent = getattr(sk, task)(np.zeros((2, 500)), SR, method)
    assert silent.audio.shape == (2, 500) and not silent.audio.any() and silent.notes
    given = {"level": 0.2} if task == "declip" else {"sigma": 0.05}
    for short in (np.array([0.2]), np.clip(np.sin(np.arange(40.0)), -0.2, 0.2)):
        audio = getattr(sk, task)(short, SR, method, **given).audio
        assert audio.shape == short.shape and np.abs(audio).max() < 3


def test_channels_are_restored_apart_and_clean_frames_are_skipped(x):
    y = sk.clip(x * (np.arange(len(x)) < 2000), sdr=10).astype(np.float32)
    result = sk.declip(np.stack([y, 0 * y, -y / 2]), SR, "adaptive-cosparse", preset="speech")
    alone = sk.declip(y, SR, "adaptive-cosparse", **result.settings)
    assert result.audio.dtype == np.float32
    np.testing.assert_array_equal(result.audio[0], alone.audio)
    np.testing.assert_array_equal(result.audio[2], -alone.audio / 2)
    assert not result.iterations[1].any() and not alone.iterations[alone.frame_times > 0.28].any()
    assert set(alone.patterns[alone.iterations > 0]) <= set(sk.steps.PATTERN_NAMES)
    assert set(alone.patterns[alone.iterations == 0]) == {""}


@pytest.mark.parametrize("dtype", [np.int16, np.int32, np.uint8])
def test_integer_arrays_are_scaled(dtype, x):
    limits = np.iinfo(dtype)
    half = (limits.max - limits.min + 1) / 2
    pcm = np.clip(np.round((3 * x + 1) * half + limits.min), limits.min, limits.max).astype(dtype)
    result = sk.declip(pcm, SR)
    assert sk.sdr(3 * x, result.audio) > sk.sdr(3 * x, result.damaged) + 3


@pytest.mark.parametrize("sr", [8000, 44100, 192000])
def test_any_sample_rate(sr):
    clean = sk.example("plucks", sr=sr, duration=0.15)[0]
    for method, options in (("auto", {}), ("plain-cosparse", {"growth": 0.05})):
        assert sk.sdr(clean, sk.declip(sk.clip(clean, sdr=15), sr, method, **options).audio) > 17


@pytest.mark.parametrize("task", ["declip", "denoise"])
def test_a_stretch_keeps_all_its_frames_at_nearly_the_same_quality(task, x):
    single = restore(task, "social-cosparse", x, beta=1e-3)
    stretch = restore(task, "social-cosparse", x, beta=1e-3, stretch_ms=250)
    assert len(set(stretch.iterations) - {0}) <= 3 < len(set(single.iterations))
    assert sk.sdr(x, stretch.audio) == pytest.approx(sk.sdr(x, single.audio), abs=1)


def test_parts_of_ones_own(x):
    def garrote(z, mu):
        return z * np.maximum(1 - mu**2 / (np.abs(z) ** 2 + 1e-30), 0)

    def same(a, b):
        assert sk.sdr(a.audio, b.audio) > 60

    def run(method, **options):
        return restore("declip", method, x, **{"alpha": 0.9} | options)

    same(run("plain-sparse", shrinkage=garrote), run("plain-sparse", shrinkage="wiener"))
    social = run("social-sparse")
    same(run("social-sparse", shrinkage=sk.steps.persistent_empirical_wiener), social)
    same(run("social-sparse", pattern=np.ones((3, 1))), social)
    same(run("social-sparse", alpha=0.1, update=lambda mu, iteration: 0.9 * mu), social)
    chosen = run("adaptive-sparse", patterns={"mine": np.ones((1, 3)), "theirs": "tonal"})
    stock = run("adaptive-sparse", patterns=["transient", "tonal"])
    same(chosen, stock)
    assert "mine" in chosen.patterns
    np.testing.assert_array_equal(chosen.patterns == "mine", stock.patterns == "transient")


@pytest.mark.parametrize(
    "options",
    [{"transform": "dct"}, {"redundancy": 1}, {"window": "hann"}, {"start": "printed"},
     {"warm_start": False}, {"shrinkage": "wgl"}, {"patterns": "rising+falling"}],
    ids=str,
)  # fmt: skip
def test_options_change_the_result_and_still_restore(options, x):
    quick = {"alpha": 0.95, "stretch_ms": 250}
    changed = restore("declip", "adaptive-cosparse", x, **quick, **options).audio
    assert not np.array_equal(changed, restore("declip", "adaptive-cosparse", x, **quick).audio)
    assert sk.sdr(x, changed) > 10


def test_the_printed_radius_is_too_wide(x):
    printed = restore("denoise", "social-cosparse", x, radius="printed", post_filter=False)
    assert sk.sdr(x, printed.audio) < sk.sdr(x, restore("denoise", "social-cosparse", x).audio) - 3


Y = np.clip(np.sin(0.1 * np.arange(800)), -0.5, 0.5)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"method": "plain-cospars"}, "did you mean 'plain-cosparse'"),
        ({"method": "audascity"}, "can denoise but not declip"),
        ({"redundency": 2}, "did you mean 'redundancy'"),
        ({"preset": "opera"}, "preset 'opera'"),
        ({"y": [0.0, np.nan]}, "NaN"),
        ({"y": []}, "empty"),
        ({"y": np.zeros((48000, 2))}, r"y\.T"),
        ({"y": "take.wav"}, "sparsekit.load"),
        ({"sr": 0}, "sample rate"),
        ({"redundancy": 1000}, "redundancy must be at least 1 and at most 8"),
        ({"frame_length": 10**8}, "frame_length"),
        ({"frame_ms": 1000, "sr": 192000, "y": np.zeros(9)}, "limit is 65536"),
        ({"window": "hann", "overlap": 0}, "more overlap"),
        ({"threads": 0}, "threads"),
        ({"progress": "yes"}, "progress"),
        ({"shrinkage": lambda z: z}, r"\(z, mu\)"),
        ({"shrinkage": lambda z, mu: z[0]}, "must return shape"),
        ({"shrinkage": lambda z, mu: z * np.nan}, "NaN"),
        ({"update": lambda mu, i: np.nan}, "finite mu"),
        ({"method": "social-sparse", "pattern_span": 4}, "odd"),
        ({"method": "adaptive-sparse", "patterns": []}, "at least one"),
        ({"clipping": sk.find_clipping(Y[:400], SR)}, "this recording"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        sk.declip(**{"y": Y, "sr": SR, "method": "plain-cosparse"} | arguments)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"sigma": -1}, "sigma"), ({"sigma": [1, 2]}, "2 channels"),
     ({"sigma": 1, "noise": (0, 1)}, "not both")],
)  # fmt: skip
def test_bad_noise_names_its_cause(arguments, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        sk.denoise(Y, SR, **arguments)


def test_progress_rises_to_one_and_the_bar_can_be_shown(x, capsys):
    seen = []
    restore("declip", "social-cosparse", np.stack([x, x]), progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and 0.5 in seen
    restore("declip", "plain-sparse", x, progress=True)
    assert "plain-sparse" in capsys.readouterr().err


def test_an_interrupt_stops_the_threads(x, request):
    # A shell starts background jobs with Ctrl-C ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    calls, threads, waiting = [], threading.active_count(), threading.Event()

    def endless(z, mu):
        calls.append(1)
        if len(calls) == 5:
            waiting.wait(60)  # a pool cannot join a thread that it was interrupted in starting
            _thread.interrupt_main()
        return 0 * z

    with pytest.raises(KeyboardInterrupt):
        restore(
            "declip",
            "plain-cosparse",
            x,
            shrinkage=endless,
            progress=lambda _: waiting.set(),
            threads=1,
        )
    assert len(calls) < 10_000 and threading.active_count() <= threads


def test_importing_loads_no_plotting_or_widget_code():
    heavy = "{'matplotlib', 'ipywidgets', 'anywidget', 'IPython', 'pandas', 'sklearn'}"
    code = f"import sys, sparsekit; sparsekit.declip; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("task", "method", "floor"),
    [("declip", "plain-cosparse", 10), ("declip", "plain-sparse", 8),
     ("denoise", "plain-sparse", 8.5), ("denoise", "social-sparse", 8.5), ("denoise", "auto", 8.5)],
)  # fmt: skip
def test_mean_gain_on_real_recordings_at_5_db(task, method, floor, data_dir, monkeypatch):
    """The quick methods; `python -m benchmarks.framework` holds all of them to their floors."""
    monkeypatch.setenv("LIBROSA_DATA_DIR", str(data_dir / "librosa"))
    names = ["brahms", "vibeace", "nutcracker", "fishin", "trumpet", "choice", "robin"]
    gains = []
    for name in [*names, "libri1", "libri2", "libri3"]:
        clean, sr = sk.example(name)
        options = {"preset": "speech" if name.startswith("libri") else "music", "progress": False}
        options |= {"stretch_ms": 1000} if method == "social-sparse" else {}
        if task == "declip":
            y = sk.clip(clean, sdr=5)
        else:
            y, options["sigma"] = sk.add_noise(clean, snr=5, seed=0), sk.sigma_for_snr(clean, 5)
        gains.append(sk.sdr_gain(clean, y, getattr(sk, task)(y, sr, method, **options).audio))
    assert np.mean(gains) >= floor
