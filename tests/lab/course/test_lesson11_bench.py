"""Lesson 11's bench with a shrinkage that takes a pattern, with files, and with a failing entry."""

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import steps
from sparsekit.errors import SparsekitError
from sparsekit.lab.course.lesson11 import bench, widgets


def test_lesson11_a_third_parameter_gets_the_loops_pattern():
    given = set()

    def social(z, mu, pattern):
        given.add(pattern.sum().item())
        return steps.persistent_empirical_wiener(z, mu, pattern)

    assert bench.examine(social).values["broken"] == []
    view = widgets.audition_view(social, role="drums")
    assert view.values["yours"] == pytest.approx(bench.score("PEW", "drums"), abs=0.05)
    assert len(given) == 1


def test_lesson11_the_scoreboard_takes_files_and_outlives_a_failure(tmp_path):
    burst = np.append(np.zeros(44100), 0.3 * np.sin(0.1 * np.arange(50000)))
    (tmp_path / "more").mkdir()
    for name in ("a.wav", "more/a.wav"):
        sk.save(tmp_path / name, [burst, burst], 44100)

    (tmp_path / "notes.wav").write_text("no audio")

    def loudness(shrinkage, x, sr, sdr):
        if getattr(shrinkage, "__name__", "") == "<lambda>":
            shrinkage(x, 1)
        return np.std(x) * len(x) / sr

    view = bench.scoreboard({"broken": lambda z, mu: 1 // 0}, [tmp_path, "drums"], measure=loudness)
    assert view.values["Wiener"][:2] == pytest.approx([0.5**0.5] * 2, rel=0.1)
    assert len(view.table[0]) == 5 and np.isnan(view.values["broken"]).all()
    assert "broken has no score" in view.text and "ZeroDivisionError" in view.text
    assert "Left out" in view.text and "notes.wav" in view.text
    assert view._repr_html_()
    with pytest.raises(SparsekitError, match="no file, folder, role"):
        bench.scoreboard({}, "musik")
