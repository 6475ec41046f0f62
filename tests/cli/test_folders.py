import os
from pathlib import Path

import numpy as np
import pytest
import soundfile

import sparsekit as sk
from sparsekit.cli import _restore, main

SR = 8000
X = np.sin(np.arange(2000) / 5).clip(-0.8, 0.8)
DECLIP = ["declip", "in", "in/out", "--method", "plain-cosparse", "--quick", "--level", "0.79"]


@pytest.fixture(autouse=True)
def _hand_ins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/Zoë 1").mkdir(parents=True)
    for name in ("a.wav", "a.flac", ".hidden.wav"):
        sk.save(f"in/{name}", X, SR)
    with soundfile.SoundFile("in/Zoë 1/-take", "w", SR, 1, format="FLAC") as file:
        file.title = "Été"
        file.write(X / 2)
    Path("in/notes.txt").write_text("Dear diary")


def results():
    return {p.relative_to("in/out").as_posix() for p in Path("in/out").rglob("[!.]*.*")}


def test_a_bad_file_does_not_stop_the_rest(capsys):
    Path("in/0.wav").write_text("broken")
    assert main(DECLIP) == 1
    assert results() == {"a.wav.wav", "a.flac.wav", "Zoë 1/-take.wav"}
    assert soundfile.SoundFile("in/out/Zoë 1/-take.wav").title == "Été"
    expected = sk.declip(*sk.load("in/a.wav"), "plain-cosparse", quick=True, level=0.79)
    np.testing.assert_array_equal(sk.load("in/out/a.wav.wav")[0], expected.audio)
    printed = capsys.readouterr()
    assert "Restored: 2; nothing to restore: 1; skipped: 1; failed: 1." in printed.out
    assert f"'a.wav': restored\n    {str(expected.clipping).splitlines()[0]}" in printed.out
    assert "0.wav" in printed.err


def test_a_rerun_resumes_and_only_force_replaces(capsys, monkeypatch):
    real = _restore._examine

    def interrupted(args, reader, options):
        if reader.path.endswith("a.wav"):
            raise KeyboardInterrupt
        return real(args, reader, options)

    with monkeypatch.context() as patch:
        patch.setattr(_restore, "_examine", interrupted)
        assert main(DECLIP) == 130
    assert "left for the next run: 1" in capsys.readouterr().out
    assert len(results()) == 2
    Path("in/out/a.flac.wav").write_text("mine")
    assert main(DECLIP) == 0
    assert len(results()) == 3
    assert Path("in/out/a.flac.wav").read_text() == "mine"
    assert main([*DECLIP, "--force", "--no-tags"]) == 1
    assert "has changed since it was written" in capsys.readouterr().err
    assert Path("in/out/a.flac.wav").read_text() == "mine"
    assert soundfile.SoundFile("in/out/Zoë 1/-take.wav").title == ""


def test_force_never_replaces_a_recording():
    os.mkdir("in/in")
    sk.save("in/in/b.wav", X, SR)
    sk.save("in/b.wav", X / 4, SR)
    before = Path("in/b.wav").read_bytes()
    assert main(["declip", "in", ".", "--force", *DECLIP[3:]]) == 1
    assert Path("in/b.wav").read_bytes() == before


def test_force_replaces_whatever_is_in_an_out_apart_from_in():
    os.mkdir("out")
    Path("out/a.flac.wav").write_text("old")
    assert main(["declip", "in", "out", "--force", *DECLIP[3:]]) == 0
    assert len(sk.load("out/a.flac.wav")[0]) == len(X)
    assert not list(Path("out").glob(".*"))


@pytest.mark.parametrize("out", ["in/day2", "in/.day2", "in/more/day2", "linked"])
@pytest.mark.parametrize("force", [[], ["--force"]])
def test_an_original_in_an_out_inside_in_is_never_replaced(capsys, out, force):
    os.makedirs(out)
    if out == "linked":
        os.symlink("../linked", "in/day2")
    sk.save("in/take.wav", X, SR)
    sk.save(f"{out}/take.wav", X / 4, SR)
    before = Path(out, "take.wav").read_bytes()
    assert main(["declip", "in", out, *force, *DECLIP[3:]]) == 1
    assert Path(out, "take.wav").read_bytes() == before
    assert Path(out, "a.wav.wav").exists()
    printed = capsys.readouterr()
    assert "may be an original" in printed.err and "--force" not in printed.out + printed.err


@pytest.mark.parametrize("words", ["in in", "in out --preset jazz", "in out --mask m.npy"])
def test_a_mistake_is_told_once(capsys, words):
    assert main(["declip", *words.split()]) == 1
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not os.path.exists("out")


@pytest.mark.parametrize("paths", [["in", "out"], ["in/a.wav", "out.wav"]])
def test_notes_made_during_the_work_are_printed(capsys, monkeypatch, paths):
    def blocks(plan, **_):
        yield X
        plan.notes.append("Listen to it.")

    monkeypatch.setattr(_restore.Plan, "blocks", blocks)
    assert main(["declip", *paths]) == 0
    assert "Listen to it." in capsys.readouterr().out
