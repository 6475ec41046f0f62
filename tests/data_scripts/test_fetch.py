"""Downloads, against a server on the loopback interface that can be made to fail."""

import csv
import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import unquote

import numpy as np
import pytest
import scipy.io
import soundfile

from data_scripts import _download, _published, fetch
from sparsekit.errors import SparsekitError

SPEECH = ["p232_001.wav", "p232_030.wav", "p257_002.wav"]


def wav(seed):
    file = io.BytesIO()
    soundfile.write(file, np.random.default_rng(seed).uniform(-1, 1, 400), 8000, format="WAV")
    return file.getvalue()


def mat(**variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, do_compression=True)
    return file.getvalue()


def sha(data):
    return hashlib.sha256(data).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        path = unquote(self.path)
        self.server.asked.append(path)
        body = self.server.files.get(path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if body is None or fault == "busy":
            return self.send_error(404 if body is None else 503)
        body = {"page": b"<html>Please log in</html>", "flipped": body[:-1] + b"?"}.get(fault, body)
        self.send_response(200)
        if fault != "cut quietly":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault in ("cut", "cut quietly") else body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(_download, "PAUSE_SECONDS", 0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        http.files, http.faults, http.asked = {"/a.wav": wav(0)}, [], []
        http.url = f"http://127.0.0.1:{http.server_port}/"
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield http
        http.shutdown()


@pytest.fixture
def mirror(server, monkeypatch):
    """Generated stand-ins at the paths of the real sources."""
    grid = np.arange(70.0).reshape(10, 7)
    files = {f"music/Sounds/{name}": wav(i) for i, name in enumerate(fetch.MUSIC)}
    for measure, sign in (("dSDR_all", 1), ("PEAQ", -0.01)):
        plain = {f"{measure}_{name}": sign * grid for name in _published.MUSIC_METHODS.values()}
        stem = f"music/Numerical_results/{measure}_declippingResults"
        files[f"{stem}.mat"] = mat(**plain)
        files[f"{stem}_RR.mat"] = mat(**{f"{measure}_SS_PEW_RR": sign * (grid + 100)})
    files |= {f"speech/speech/{name}": wav(i) for i, name in enumerate(SPEECH)}
    listing = np.array([(name, 844) for name in SPEECH], [("name", object), ("bytes", object)])
    files["speech/results/speech_test.mat"] = mat(audio_files=listing[:, None])
    files["speech/survey toolbox/Numerical_results/dSDR_all_declippingResults_speech.mat"] = mat(
        dSDR_all_aspade=grid[:3, :4], dSDR_all_SS_PEW=-grid[:3, :4]
    )
    files |= {"librosa/a_(b).ogg": b"x", "formats/subset/22 - 12 bit.flac": b"y"}
    pins = {
        "librosa": {"a_(b).ogg": sha(b"x")},
        "formats": {"22 - 12 bit.flac": sha(b"y")},
        "music": {fetch.MUSIC[0]: sha(wav(0))},
        "speech": {SPEECH[1]: sha(wav(1))},
    }
    monkeypatch.setattr(fetch, "pinned", pins.get)
    server.files = {f"/{path}": data for path, data in files.items()}
    return server


def table(path):
    rows = list(csv.reader(path.read_text().splitlines()))
    return {tuple(row[:3]): row[3:] for row in rows}


def test_everything_lands_in_the_layout_and_is_fetched_once(mirror, tmp_path):
    command = ["--to", str(tmp_path), "--mirror", mirror.url]
    assert fetch.main(command) == 0
    assert sorted(p.name for p in tmp_path.glob("*/*.wav")) == fetch.MUSIC + SPEECH
    assert (tmp_path / "librosa/a_(b).ogg").read_bytes() == b"x"
    assert (tmp_path / "formats/22 - 12 bit.flac").read_bytes() == b"y"
    music = table(tmp_path / "music/published.csv")
    assert len(music) == 1 + 10 * 7 * 9
    assert music["file", "input_sdr", "method"] == ["delta_sdr", "peaq_odg"]
    assert music["a16_clarinet.wav", "5", "a-spade"] == ["9", "-0.09"]
    assert music["a16_clarinet.wav", "5", "ista-pew"] == ["109", "-1.09"]
    assert music["a16_clarinet.wav", "5", "clipped"] == ["0", "-0.09"]
    assert table(tmp_path / "speech/published.csv")["p257_002.wav", "10", "ista-pew"] == ["-17"]
    mirror.asked.clear()
    assert fetch.main(command) == 0
    assert mirror.asked == []


def test_a_missing_file_is_reported_and_the_rest_still_come(mirror, tmp_path, capsys):
    del mirror.files["/music/Sounds/a25_harp.wav"]
    assert fetch.main(["music", "--to", str(tmp_path), "--mirror", mirror.url]) == 1
    assert "a25_harp.wav: the server answered 404" in capsys.readouterr().err
    assert len(list(tmp_path.glob("music/*.wav"))) == 9
    assert mirror.asked.count("/music/Sounds/a25_harp.wav") == 1


def test_results_of_another_shape_give_no_table(mirror, tmp_path):
    path = "/music/Numerical_results/PEAQ_declippingResults_RR.mat"
    mirror.files[path] = mat(PEAQ_SS_PEW_RR=np.zeros((7, 10)))
    (failure,) = fetch.fetch("music", tmp_path, mirror.url + "music/")
    assert "PEAQ_SS_PEW" in failure
    assert not (tmp_path / "music/published.csv").exists()


@pytest.mark.parametrize("checksum", [sha(wav(0)), None], ids=["pinned", "unpinned"])
@pytest.mark.parametrize("fault", ["cut", "cut quietly", "page", "busy"])
def test_a_broken_transfer_leaves_nothing_and_is_retried(server, tmp_path, fault, checksum):
    server.faults = [fault] * (_download.ATTEMPTS + 1)
    with pytest.raises(SparsekitError, match="a.wav"):
        _download.download(server.url, "a.wav", tmp_path, checksum, fetch._check_audio)
    assert list(tmp_path.iterdir()) == []
    path = _download.download(server.url, "a.wav", tmp_path, checksum, fetch._check_audio)
    assert path.read_bytes() == wav(0)


def test_one_wrong_byte_fails_the_checksum(server, tmp_path):
    server.faults = ["flipped"] * _download.ATTEMPTS
    with pytest.raises(SparsekitError, match="checksum"):
        _download.download(server.url, "a.wav", tmp_path, sha(wav(0)))


def test_a_different_file_of_the_same_name_is_kept(server, tmp_path):
    (tmp_path / "a.wav").write_bytes(b"mine")
    with pytest.raises(SparsekitError, match="move"):
        _download.download(server.url, "a.wav", tmp_path, sha(wav(0)))
    assert (tmp_path / "a.wav").read_bytes() == b"mine"


def test_a_server_that_hangs_up_ends_its_group_at_once(mirror, tmp_path, monkeypatch):
    monkeypatch.setattr(Handler, "do_GET", lambda self: mirror.asked.append(self.path))
    (failure,) = fetch.fetch("music", tmp_path, mirror.url)
    assert "cannot be reached" in failure
    assert len(mirror.asked) == _download.ATTEMPTS


@pytest.mark.parametrize("group", fetch.SOURCES)
def test_the_checksums_are_those_of_the_real_files(data_dir, group):
    present = {n: d for n, d in fetch.pinned(group).items() if (data_dir / group / n).exists()}
    assert present
    assert {name: sha((data_dir / group / name).read_bytes()) for name in present} == present
