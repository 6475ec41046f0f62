"""The one check on a result."""

import pickle

import numpy as np
import pytest

import sparsekit as sk
from sparsekit import tasks
from sparsekit.cli import main

pytestmark = pytest.mark.filterwarnings("error::sparsekit.SparsekitWarning")
SR = 8000
X = sk.example("band", sr=SR, duration=0.8)[0]
NOISY = sk.add_noise(X, snr=30, seed=0)


def kinds(r):
    return [note.kind for note in r.notes]


@pytest.mark.parametrize("task", [t for t in tasks.list_tasks() if t.damage], ids=repr)
def test_no_damage_in_the_usual_range_raises_an_alarm(task):
    for level in task.level.usual:
        y, clues = task.damaged(X, SR, level)
        r = tasks.run(task, y, SR, quick=True, **clues)
        assert not {"overdone", "emptied"} & set(kinds(r))


def test_a_forgotten_minus_is_warned_of_once(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    sk.save("in.wav", np.tile(NOISY, 10), SR)
    assert (
        main(["denoise", "in.wav", "out.wav", "--sigma", "40dB", "--method", "block-threshold"])
        == 0
    )
    printed = capsys.readouterr()
    assert printed.err.count("Almost nothing is left") == printed.err.count("-40dB") == 1
    assert "Almost" not in printed.out


def test_a_change_beyond_the_damage_is_warned_of_at_the_users_line():
    def wrong_side(x, y):  # it should be the minimum
        return np.where(y > -0.5, y, np.maximum(x, -30 * y))

    with pytest.warns(sk.SparsekitWarning, match="far more than the damage") as caught:
        r = sk.restore(np.maximum(X, -0.5), SR, "a-spade", projection=wrong_side, quick=True)
    assert kinds(r) == ["overdone"] and caught[0].filename == __file__


def test_a_pause_of_noise_alone_in_a_long_file_is_no_alarm():
    y = sk.add_noise(np.append(np.zeros(9 * SR), X), sigma=0.01, seed=0)
    plan = tasks.plan(tasks.get_task("denoise"), lambda: [y], SR, sigma=0.01, window_seconds=4)
    assert np.hstack(list(plan.blocks()))[0, : 4 * SR].std() < 0.001
    assert plan.notes == []


def test_a_note_is_a_string_that_keeps_its_kind_in_another_process():
    (note,) = pickle.loads(pickle.dumps(sk.declip(X, SR).notes))
    assert (note, note.kind) == (
        "No clipping was found, so the audio is unchanged.",
        "nothing found",
    )
