"""A trace changes nothing, and leads from the recording to the result."""

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import _tracing
from sparsekit.methods import list_methods

SR = 8000
X = sk.example("band", sr=SR, duration=0.25)[0]
GAP = np.arange(len(X)) // 40 == 25
DAMAGE = {
    "declip": lambda x: (sk.clip(x, level=0.2), {"level": 0.2}),
    "denoise": lambda x: (sk.add_noise(x, snr=8, seed=0), {"sigma": sk.sigma_for_snr(x, 8)}),
    "inpaint": lambda x: (x * ~GAP, {"mask": GAP}),
    "dequantize": lambda x: (sk.quantize(x, bits=4), {"bits": 4}),
}
# Without the steps that follow a loop, the last iterate is the result.
BARE = {"cautious": False, "post_filter": False, "atoms": 6}
MIX_AFTERWARDS = {"best": 0.7, "janssen": 1.0}
METHODS = [
    m
    for m in list_methods("all")
    if m._iterates and m.task in DAMAGE
    if m.task in ("declip", "denoise") or m.name in ("auto", "janssen-gapwise", "plug-and-play")
]


def run(task, name, x=X, **options):
    y, told = DAMAGE[task](x)
    return getattr(sk, task)(y, SR, name, quick=True, **told | options)


@pytest.mark.parametrize("method", METHODS, ids=lambda m: f"{m.task}-{m.name}")
def test_it_ends_at_the_result_which_it_leaves_as_it_is(method):
    bare = {name: value for name, value in BARE.items() if name in method.options}
    plain = run(method.task, method.name, **bare)
    traced = run(method.task, method.name, original=X, **bare)
    np.testing.assert_array_equal(plain.audio, traced.audio)
    trace, slack = traced.trace, MIX_AFTERWARDS.get(method.name, 0.1)
    assert plain.trace is None and len(trace) > 1
    assert trace.sdr[-1] == pytest.approx(sk.sdr(X, plain.audio), abs=slack)
    assert trace.threshold.shape == trace.disagreement.shape == trace.change.shape
    assert not (trace.threshold[-1] > trace.threshold[0])


def test_each_entry_is_that_of_a_run_that_ends_there():
    trace = run("declip", "plain-cosparse", cautious=False, original=X).trace
    before, at = (
        run("declip", "plain-cosparse", cautious=False, max_iterations=n) for n in (19, 20)
    )
    assert trace.sdr[19] == pytest.approx(sk.sdr(X, at.audio), abs=0.01)
    moved = np.linalg.norm(at.audio - before.audio) / np.linalg.norm(at.damaged)
    assert trace.change[19] == pytest.approx(moved, rel=1e-3)
    assert trace.threshold[19] == 513 - 20 and trace.running[0] == np.count_nonzero(at.iterations)


@pytest.mark.parametrize("joint", [False, True])
@pytest.mark.parametrize("other", [X, 0.9 * np.roll(X, 2), 0.1 * X, 0 * X])
@pytest.mark.parametrize("own", [{}, {"shrinkage": "soft"}])
def test_channels_are_traced_together(joint, other, own):
    x = np.stack([other, X])
    r = run("declip", "weighted-l1", x, joint=joint, original=x, iterations=20, **own)
    assert r.trace.sdr[-1] == pytest.approx(sk.sdr(x, r.audio), abs=0.01)


def test_a_long_recording_is_sampled(monkeypatch):
    monkeypatch.setattr(_tracing, "_MOST_SAMPLES", 1500)
    r = run("denoise", "social-cosparse", post_filter=False, original=X)
    assert 0 < abs(r.trace.sdr[-1] - sk.sdr(X, r.audio)) < 0.4


def test_the_plot_has_a_panel_for_each_quantity():
    def titles(*arguments, **options):
        return [ax.get_title() for ax in run(*arguments, **options).trace.plot().axes]

    assert titles("declip", "a-spade", original=X) == [
        "Coefficients dropped", "Disagreement", "Change of the estimate", "SDR (dB)",
    ]  # fmt: skip
    assert titles("declip", "auto", trace=True)[0] == "Threshold"
    assert titles("inpaint", "auto", trace=True) == ["Change of the estimate"]


def test_with_nothing_to_restore_it_is_empty():
    trace = sk.declip(X, SR, original=X).trace
    assert len(trace) == 0 and repr(trace) == "<Trace: 0 iterations>" and trace.plot()


@pytest.mark.parametrize(
    ("task", "options", "cause"),
    [
        ("denoise", {"trace": True}, "auto has no iterations.*plain-cosparse"),
        ("declip", {"trace": X}, "original="),
        ("declip", {"original": X[1:]}, "original has shape"),
    ],
)
def test_a_wrong_request_names_its_cause(task, options, cause):
    with pytest.raises(sk.SparsekitError, match=cause):
        run(task, "auto", **options)
