"""Every step works as an option, and an option that does nothing says so."""

import io
import sys
import warnings

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import steps
from sparsekit.methods import blocks, get_method, list_methods

SR = 8000
CLEAN = sk.example("plucks", sr=SR, duration=0.25)[0]
DAMAGED = {"declip": sk.clip(CLEAN, sdr=8), "denoise": sk.add_noise(CLEAN, snr=8, seed=0)}
QUICK = {"frame_ms": 16, "max_iterations": 40, "iterations": 4, "stages": 2, "context": 1}
FRAMEWORK = [m for m in list_methods() if "update" in m.options]
NAMES = {
    steps.drop_smallest: "largest",
    steps.keep_largest: "largest",
    steps.hard_threshold: "hard",
    steps.soft_threshold: "soft",
    steps.empirical_wiener: "wiener",
    steps.windowed_group_lasso: "wgl",
    steps.persistent_empirical_wiener: "pew",
}
# Between them, these meet the condition of every rule.
SITUATIONS = (
    {},
    {"frame_length": 128, "post_filter": False, "alpha": 0.7, "radius_factor": 1.1},
    {"frame_length": 128, "momentum_rule": "growing", "stages": 1, "wiener": False},
    {"shrinkage": steps.drop_smallest},
    {"shrinkage": steps.soft_threshold, "overlap": 0, "window": "hamming"},
    {"update": steps.geometric_update(0.8), "backward_caching": False, "multiresolution": False},
    {"pattern": np.ones((3, 1)), "patterns": [np.ones((3, 1))], "radius_factor": 0},
    {"neighbour_frames": 1, "iterations": 1, "run_frames": 1, "threshold": 0},
    {"context": 0},
    {"span_ms": 24},
)
OTHER_VALUES = {
    "alpha": 0.6, "alpha_floor": 0.95, "start": "printed", "start_factor": 0.1, "step": 3,
    "growth": 0.5, "pattern": "rising", "patterns": "rising+falling", "pattern_span": 3,
    "histogram_bins": 3, "frame_ms": 24, "post_filter_on": "estimate", "momentum": 0.3,
    "lambda_start": 0.5, "tolerance": 0.9, "neighbour_energy": "mean", "run_frames": 3,
    "context": 2,
}  # fmt: skip


def name_of(method):
    return f"{method.task}-{method.name}"


def restore(method, **options):
    known = {name: value for name, value in (QUICK | options).items() if name in method.options}
    if "frame_length" in known and "frame_ms" not in options:
        del known["frame_ms"]
    return getattr(sk, method.task)(DAMAGED[method.task], SR, method.name, **known)


def other_value(option, value):
    if option.kind is bool:
        return not value
    return OTHER_VALUES.get(option.name) or next(c for c in option.choices if c != value)


@pytest.mark.parametrize("method", FRAMEWORK, ids=name_of)
def test_every_shrinkage_restores_and_equals_its_name(method):
    y = DAMAGED[method.task]
    for step, name in NAMES.items():
        threshold = name != "largest" and method.task == "declip"
        options = {"alpha": 0.85} if threshold else {}
        options |= {"patterns": "tonal"} if name != "largest" else {}
        audio = restore(method, shrinkage=step, **options).audio
        assert sk.sdr_gain(CLEAN, y, audio) > 0.5, step.__name__
        if name in method.options["shrinkage"].choices:
            np.testing.assert_array_equal(audio, restore(method, shrinkage=name, **options).audio)


@pytest.mark.parametrize(
    ("name", "steps_given", "the_same"),
    [
        ("plain-cosparse", {"update": steps.linear_update(2)}, {"step": 2}),
        ("plain-sparse", {"update": steps.growth_update(129, 0.2)}, {"growth": 0.2}),
        ("social-sparse", {"update": steps.geometric_update(0.7)}, {"alpha": 0.7}),
        ("social-cosparse", {"pattern": steps.make_patterns()["rising"]}, {"pattern": "rising"}),
        ("adaptive-cosparse", {"patterns": steps.make_patterns("speech")}, {"pattern_span": 3}),
    ],
)
@pytest.mark.parametrize("task", DAMAGED)
def test_update_rules_and_patterns_equal_their_options(task, name, steps_given, the_same):
    method = get_method(task, name)
    ours, theirs = (restore(method, **options).audio for options in (steps_given, the_same))
    np.testing.assert_array_equal(ours, theirs)


def test_an_update_rule_that_was_not_made_is_refused():
    with pytest.raises(sk.SparsekitError, match=r"update=linear_update\(\.\.\.\)"):
        restore(FRAMEWORK[0], update=steps.linear_update)


@pytest.mark.parametrize("task", DAMAGED)
def test_a_run_that_changes_nothing_says_so(task):
    method = get_method(task, "plain-cosparse")
    idle = restore(method, shrinkage=lambda z, mu: z, post_filter=False)
    assert "changed nothing" in idle.notes[0] and not restore(method).notes


@pytest.mark.filterwarnings("ignore::sparsekit.SparsekitWarning")
@pytest.mark.parametrize(
    "method",
    [m for m in list_methods() if m.name in ("ista-pew", "a-spade", "audascity", "auto")]
    + FRAMEWORK[::2],
    ids=name_of,
)
def test_an_idle_option_has_no_effect(method):
    tried = set()
    for situation in SITUATIONS:
        given = {name: value for name, value in situation.items() if name in method.options}
        idle = {pair for pair in method.idle_options(**given).items() if pair not in tried}
        tried |= idle
        before = restore(method, **given) if idle else None
        for name, _ in idle:
            change = {name: other_value(method.options[name], before.settings[name])}
            after = restore(method, **before.settings | change)
            np.testing.assert_allclose(after.audio, before.audio, atol=1e-5, err_msg=name)


def test_an_idle_option_warns_once_at_the_caller_and_not_when_the_run_is_repeated():
    y, options = DAMAGED["declip"], {"alpha": 0.5, "max_iterations": 5}
    with pytest.warns(sk.SparsekitWarning, match="alpha has no effect.*largest") as caught:
        first = sk.declip(y, SR, "plain-cosparse", **options)
        plan = blocks.plan_declip(
            lambda: [np.tile(y, 80)], SR, "plain-cosparse", window_seconds=1, **options
        )
        assert len(list(plan.blocks())) > 1
    assert len(caught) == 2 and caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sk.declip(y, SR, "plain-cosparse", **first.settings)
        sk.declip(y, SR, "plain-cosparse", shrinkage="soft", **options)
        sk.declip(y, SR, "plain-cosparse", preset="survey", frame_ms=20, max_iterations=5)


def test_sure_warns_of_a_span_that_no_pattern_uses():
    with pytest.warns(sk.SparsekitWarning, match="pattern_span has no effect"):
        sk.denoise(DAMAGED["denoise"], SR, "sure", patterns=[np.ones((3, 1))], pattern_span=3)


def test_results_and_methods_print_on_a_windows_console(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    silent = sk.declip(np.zeros((2, 100)), SR)
    print(silent, silent.notes, [(method, method.options) for method in list_methods()], flush=True)
    assert b"2 channels" in (printed := sys.stdout.buffer.getvalue()) and b"Kitic" in printed
