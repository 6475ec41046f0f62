"""Real processes, really killed."""

import importlib.util
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sparsekit.errors import SparsekitError, SparsekitWarning
from sparsekit.study import read_results, sweep
from sparsekit.study._sweep import sweep as _sweep

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
TIMES = ["seconds", "cpu_seconds", "time_ratio"]

OWN_METHOD = """
import os, pathlib, time
def shrink(y, sr, seed):
    with open("calls", "a") as calls:
        print(seed, os.getpid(), file=calls)
    while seed == 2 and pathlib.Path("hold").exists():
        time.sleep(0.02)
    return 0.9 * y
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True).stdout
    return state.strip()[:1] not in ("", "Z")


def test_a_killed_command_resumes_without_losing_or_repeating_a_row(folder, out, tmp_path):
    (tmp_path / "mine.py").write_text(OWN_METHOD)
    (tmp_path / "hold").touch()
    main = "import sys; from sparsekit.cli import main; sys.exit(main())"
    command = [sys.executable, "-c", main, "sweep", folder / "a.wav", "--task", "denoise"]
    command += ["--methods", "mine.py:shrink", "--levels", "5", "--seeds", "0,1,2,3", "--out", out]

    process = subprocess.Popen([*command, "--workers", "2"], cwd=tmp_path)
    try:
        wait_until(lambda: (out / "runs.jsonl").exists() and len(read_results(out)) == 3)
    finally:
        process.kill()
        process.wait()
    before = read_results(out)
    workers = set((tmp_path / "calls").read_text().split()[1::2])
    wait_until(lambda: not any(map(is_running, workers)))

    (tmp_path / "hold").unlink()
    (tmp_path / "calls").unlink()
    subprocess.run([*command, "--workers", "1"], cwd=tmp_path, check=True)
    after = read_results(out / "results.csv")
    assert (tmp_path / "calls").read_text().split()[::2] == ["2"]
    assert list(after.seed) == [0, 1, 2, 3]
    pd.testing.assert_frame_equal(after.query("seed != 2").reset_index(drop=True), before)


def test_all_cores_run_a_notebooks_method_and_a_crash_costs_one_run(folder, monkeypatch):
    cell = {"__name__": "__main__"}
    exec("import numpy as np\nk = 3\ndef mine(y, sr): return np.convolve(y, [1/k]*k, 'same')", cell)
    options = {"task": "denoise", "levels": 5, "progress": False}
    expected = sweep(folder, methods=cell["mine"], workers=1, **options)

    def crash(y, sr):
        os.kill(os.getpid(), signal.SIGKILL)

    monkeypatch.setattr(_sweep, "core_count", lambda: 2)
    with pytest.warns(SparsekitWarning, match="1 of 2 runs failed.*worker died"):
        table = sweep(folder / "a.wav", methods=[crash, cell["mine"]], **options)
    assert table.sdr[1] == expected.sdr[0]


PARTS = """
import numpy as np
from sparsekit import steps

class Fading:
    def __init__(self, rate=1.0):
        self.rate, self.share = rate, 1.0
    def __call__(self, z, mu):
        self.share *= self.rate
        return steps.soft_threshold(z, self.share * mu)

class Cosines(steps.DCT):
    pass

def smooth(x, sigma, taps=3):
    return np.convolve(x, np.ones(taps) / taps, "same")
"""


def test_dask_runs_every_kind_of_part_from_a_file_that_its_worker_lacks(
    folder, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    (tmp_path / "my_parts.py").write_text(PARTS)
    spec = importlib.util.spec_from_file_location("my_parts", tmp_path / "my_parts.py")
    mine = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "my_parts", mine)
    spec.loader.exec_module(mine)
    frame = {"transform": mine.Cosines, "window": np.hanning(130)[1:-1], "max_iterations": 5}
    methods = {
        "state": ("a-spade", {"shrinkage": mine.Fading, "max_iterations": 5}),
        "frame": ("a-spade", frame),
        "prior": ("plug-and-play", {"denoiser": mine.smooth}),
    }
    grid = {"shrinkage.rate": [0.5, 0.9], "denoiser.taps": [3, 5]}
    options = {"task": "declip", "methods": methods, "grid": grid, "levels": 5, "progress": False}
    expected = sweep(folder / "a.wav", workers=1, **options)
    assert expected.sdr.nunique() == 5
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, local_directory=str(tmp_path), **local
    ) as cluster:
        table = sweep(folder / "a.wav", scheduler=cluster.scheduler_address, **options)
    assert table.sdr.equals(expected.sdr)


def test_dask_gives_the_same_scores_when_a_worker_is_killed(folder, out, tmp_path):
    distributed = pytest.importorskip("distributed", reason="needs the dask extra")
    fuse = str(tmp_path / "fuse")

    def dies_once(y, sr, seed):
        if seed == 1:
            try:
                Path(fuse).unlink()
                os.kill(os.getpid(), signal.SIGKILL)
            except FileNotFoundError:
                pass
        return 0.9 * y

    methods = [("plain-cosparse", {"growth": 0.1}), dies_once]
    options = {"task": "denoise", "methods": methods, "levels": 5, "seeds": [0, 1]}
    expected = sweep(folder, workers=1, progress=False, **options)
    Path(fuse).touch()
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    ) as cluster:
        address = cluster.scheduler_address
        table = sweep(folder, scheduler=address, out=out, progress=False, **options)
    assert not Path(fuse).exists()
    pd.testing.assert_frame_equal(
        table.drop(columns=TIMES), expected.drop(columns=TIMES), check_exact=True
    )


def test_missing_dask_names_the_install_command(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(SparsekitError, match="pip install distributed"):
        sweep(folder, task="declip", methods="auto", levels=5, scheduler="unused")
