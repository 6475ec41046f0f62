import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from sparsekit.audio import examples
from sparsekit.audio._synth import synthesise
from sparsekit.audio.examples import ROLES, example, example_for, example_info, list_examples
from sparsekit.errors import SparsekitError

BUILTIN = [entry.name for entry in list_examples() if entry.builtin]


@pytest.fixture
def librosa(monkeypatch, tmp_path):
    """An empty cache and a stand-in for librosa, whose download each test scripts."""
    stand_in = SimpleNamespace(calls=[], download=None)

    def fetch(name, hq):
        stand_in.calls.append(name)
        return stand_in.download(name)

    stand_in.example = fetch
    monkeypatch.setitem(sys.modules, "librosa", stand_in)
    monkeypatch.setenv("LIBROSA_DATA_DIR", str(tmp_path))
    monkeypatch.delenv("SPARSEKIT_OFFLINE", raising=False)
    monkeypatch.delenv("SPARSEKIT_EXAMPLES", raising=False)
    monkeypatch.setattr(examples, "_unreachable", threading.Event())
    return stand_in


def put_in_cache(name):
    path = examples._cache_path(example_info(name), hq=False)
    soundfile.write(path, 0.1 * np.sin(np.arange(8000)), 8000)
    return str(path)


def refuse(name):
    raise ConnectionError


@pytest.mark.parametrize("name", BUILTIN)
def test_builtin_is_normalised_and_neither_clipped_nor_exactly_sparse(name):
    x, sr = example(name)
    assert (x.shape, x.dtype, sr, np.abs(x).max()) == ((64000,), np.float32, 16000, 1)
    assert np.sum(np.abs(x) > 0.999) < 5
    spectra = np.abs(np.fft.rfft(x.reshape(-1, 1000) * np.hanning(1000)))
    assert 1e-5 < np.median(spectra) / spectra.max() < 1e-2


def test_builtin_is_seeded_and_safe_from_its_users():
    first, _ = example("drums")
    kept, first[:] = first.copy(), 0
    synthesise.cache_clear()
    np.testing.assert_array_equal(example("drums")[0], kept)


def test_rate_offset_and_duration():
    assert example("drums", sr=44100, duration=0.5)[0].shape == (22050,)
    assert example("drums", sr=8000, offset=7, duration=None)[0].shape == (8000,)
    with pytest.raises(SparsekitError, match="lasts 8.0 s"):
        example("drums", offset=9)


def test_unknown_names():
    with pytest.raises(SparsekitError, match="did you mean 'brahms'"):
        example("brams")
    with pytest.raises(SparsekitError, match="unknown role"):
        example_for("jazz")


def test_role_downloads_once(librosa):
    librosa.download = put_in_cache
    assert [example_for("speech"), example_for("speech")] == ["libri1", "libri1"]
    assert librosa.calls == ["libri1"]


def test_roles_fall_back_after_one_failure_but_a_name_never_does(librosa):
    librosa.download = refuse
    assert [example_for(role) for role in ROLES] == [builtin for _, builtin in ROLES.values()]
    assert len(librosa.calls) == 1
    with pytest.raises(SparsekitError, match="download failed"):
        example("brahms")


def test_role_gives_up_on_a_download_that_hangs(librosa, monkeypatch):
    release = threading.Event()
    librosa.download = lambda name: release.wait(30) and "never read"
    monkeypatch.setattr(examples, "_PATIENCE_S", 0.05)
    assert example_for("music") == "band"
    release.set()


def test_offline_uses_the_cache_and_nothing_else(librosa, monkeypatch):
    monkeypatch.setenv("SPARSEKIT_OFFLINE", "1")
    put_in_cache("libri1")
    assert (example_for("speech"), example_for("music")) == ("libri1", "band")
    with pytest.raises(SparsekitError, match="SPARSEKIT_OFFLINE"):
        example("brahms")
    monkeypatch.setenv("SPARSEKIT_EXAMPLES", "builtin")
    assert example_for("speech") == "voice"
    assert librosa.calls == []


def test_download_examples_fills_the_cache(librosa, tmp_path):
    librosa.download = put_in_cache
    assert examples.download_examples() == tmp_path
    assert len(list(tmp_path.iterdir())) == 10


def test_damaged_cache_names_the_file(librosa):
    examples._cache_path(example_info("robin"), hq=False).write_bytes(b"not audio")
    with pytest.raises(SparsekitError, match="robin.*delete it"):
        example("robin")


def test_real_excerpts_start_with_sound(data_dir, monkeypatch):
    monkeypatch.setenv("LIBROSA_DATA_DIR", str(data_dir / "librosa"))
    monkeypatch.setenv("SPARSEKIT_OFFLINE", "1")
    for entry in list_examples()[:10]:
        x, sr = example(entry.name, duration=2)
        assert len(x) == 2 * sr and np.abs(x[: sr // 2]).max() > 0.2, entry.name
