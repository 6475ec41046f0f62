"""A user's parts, methods and projections, on the workbench and in maps."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import lab

X, SR = sk.example("plucks", sr=8000, duration=0.5)
CLIPPED, FLOORED = sk.clip(X, sdr=10), np.maximum(X, -0.1)
WIDE = np.ones((5, 1), bool)


def hard(z, mu, p=2):  # the library has one of this name
    return z * (1 - (mu / np.maximum(np.abs(z), mu)) ** p)


def louder(y, sr, mask, gain=1.2):
    return np.where(mask, gain * y, y)


def floor(x, y):
    return np.where(y > -0.1, y, np.minimum(x, y))


def cut_off(x, level):
    return np.maximum(x, -level), floor


@pytest.fixture(autouse=True)
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lab.Workbench, "_render", lambda *_: {})
    sk.save("take.wav", CLIPPED, SR)


def outcome(code):
    """The audio that a script gives in the user's namespace, and what it prints."""
    assert " at 0x" not in code and "First give" not in code
    printed = []
    exec(code, variables := globals() | {"print": printed.append})
    return variables["r"].audio, printed


def repeats(view):
    audio, printed = outcome(view.code)
    scores = [view.values["score"]] if "score" in view.values else []
    return np.array_equal(audio, np.squeeze(view.clips["Restored"])) and printed == scores


def test_parts_join_the_menus_under_their_names():
    bench = lab.Workbench(
        "take.wav",
        method="plain-cosparse",
        shrinkage={"hard": hard, "<b>firm": lambda z, mu: z * (np.abs(z) > 2 * mu)},
    )
    panel = bench.controls["options"]
    assert panel.controls["shrinkage"]._options_values[:2] == ("hard (yours)", "<b>firm")
    assert "hard" in panel.controls["shrinkage"]._options_values
    assert bench.run.restoration.settings["shrinkage"] is hard and repeats(bench.view)
    assert "shrinkage=hard (yours)" in bench.run.label
    assert not panel._rows["shrinkage.p"].layout.display
    panel.controls["shrinkage.p"].value = "1.5"
    assert "partial(hard, p=1.5)" in bench.run.code and repeats(bench.view)
    panel.controls["shrinkage"].value = "<b>firm"
    assert "shrinkage=lambda z, mu:" in bench.run.code and repeats(bench.view)
    assert panel.controls["shrinkage.p"].disabled
    assert "shrinkage='hard'" in bench.set(options={"shrinkage": "hard"}).code
    assert "shrinkage" not in bench.set(method="janssen", seconds=0.5).code


def test_it_starts_with_a_method_that_has_the_part_and_takes_more_later():
    bench = lab.Workbench("take.wav", pattern=WIDE)
    assert "pattern=WIDE" in bench.run.label and repeats(bench.view)
    view = bench.set(options={"shrinkage": hard})
    assert bench.controls["options"].controls["shrinkage"].value == "hard (yours)" and repeats(view)


class Cosines(sk.steps.DCT):
    pass


def gently(x, sigma, factor=1.0):
    return np.fft.irfft(sk.steps.soft_threshold(np.fft.rfft(x), factor * sigma), len(x))


@dataclass
class Gate:
    factor: float

    def __call__(self, z, mu):
        return z * (np.abs(z) > self.factor * mu)


SINE = np.sin(np.pi * (np.arange(400) + 0.5) / 400)


@pytest.mark.parametrize(
    ("given", "options", "words"),
    [
        ({"shrinkage": {"gate": Gate(2)}}, {}, "shrinkage=Gate(factor=2)"),
        ({"transform": Cosines}, {"max_iterations": 5}, "transform=Cosines"),
        ({"window": SINE}, {"max_iterations": 5}, "window=SINE"),
        ({"denoiser": gently}, {"denoiser.factor": 2}, "denoiser=partial(gently, factor=2)"),
    ],
)
def test_every_kind_of_part(given, options, words):
    bench = lab.Workbench("take.wav", **given)
    view = bench.set(options=options)
    assert words in view.code and repeats(view)
    assert str(Path.cwd()) not in bench._repr_mimebundle_()["text/html"]
    dotted = {name for name in bench.controls["options"].controls if "." in name}
    assert dotted == options.keys() - {"max_iterations"}


def test_a_whole_method_has_its_parameters_on_the_bench_and_in_its_map():
    bench = lab.Workbench("take.wav", method={"my way": louder})
    assert bench.run.label == "declip my way" and repeats(bench.view)
    bench._tabs.selected_index = 2
    bench._map.values[0].value = "1, 1.1"
    bench._map.start()
    assert bench._map.map.best == {"method": louder, "gain": 1.1} and repeats(bench._map.map.view)
    bench._map.use()
    assert "by declip my way, gain=1.1" in bench.save("whole.wav", whole=True)
    np.testing.assert_array_equal(sk.load("whole.wav")[0], louder(CLIPPED, SR, CLIPPED != X, 1.1))
    assert repeats(bench.set(practice=True)) and "auto" in bench.set(method="auto").code


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"shrinkge": hard}, "did you mean 'shrinkage'"),
        ({"shrinkage": 3}, "shrinkage must be a function"),
        ({"shrinkage": {}}, "no value"),
        ({"method": lambda y: y}, r"function of \(y, sr\)"),
        ({"method": "a-spad"}, "did you mean 'a-spade'"),
    ],
)
def test_mistakes_are_told_at_once(given, words):
    with pytest.raises(sk.SparsekitError, match=words):
        lab.Workbench("take.wav", **given)


def test_several_parts_or_methods_are_an_axis_of_a_map():
    parts = {"mine": hard, "theirs": "wiener"}
    how = {"task": "declip", "damage_to": 10}
    m = lab.ParameterMap(X, SR, grid={"alpha": [0.6]}, shrinkage=parts, **how)
    assert list(m.table["shrinkage"]) == [*parts] and repeats(m.pick(alpha=0.6, shrinkage="mine"))
    m = lab.ParameterMap(X, SR, grid={"method": {"mine": louder, "ours": "auto"}}, **how)
    assert list(m.table["method"]) == ["mine", "ours"] and m.best["method"] == "auto"
    assert repeats(m.pick(method="mine"))


PROJECTED = {"task": "restore", "method": "a-spade", "grid": {"frame_ms": [2, 64]}}


@pytest.mark.parametrize("told", [{}, {"projection": floor}])
def test_a_map_makes_a_damage_of_your_own(told):
    m = lab.ParameterMap(X, SR, damage=cut_off, damage_to=0.1, **told, **PROJECTED)
    assert m.best["frame_ms"] == 64 and repeats(m.view)
    assert m.view.values["score"] == sk.sdr_gain(X, FLOORED, m.view.clips["Restored"]) > 5


@pytest.mark.parametrize("offset", [None, 0.1])
def test_a_map_takes_a_projection_without_the_original(offset):
    y = np.array([FLOORED, FLOORED[::-1]])

    def project(x, recorded, at):
        assert np.array_equal(recorded, y[at])
        return floor(x, recorded)

    m = lab.ParameterMap(y, SR, projection=project, offset=offset, **PROJECTED)
    assert m.best["frame_ms"] == 64 and m.view.values["score"] > 5
    exec(m.view.code, {"y": y, "project": project, "print": (printed := []).append})
    assert printed == [m.view.values["score"]]
    with pytest.raises(sk.SparsekitError, match="without the clean original"):
        lab.ParameterMap(y, SR, projection=lambda x, y: np.clip(x, y - 1, y + 1), **PROJECTED)
