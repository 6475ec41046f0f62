import shutil
import subprocess
import sys

import pytest

from sparsekit._assignments.sandbox import sandbox

pytestmark = pytest.mark.skipif(not shutil.which("bwrap"), reason="needs bubblewrap")


@pytest.mark.parametrize("environment", ["env", "course/.venv"])
def test_python_starts_through_links_and_sees_nothing_beside_them(
    tmp_path, monkeypatch, environment
):
    for folder in ("home/bin", "course"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "private").touch()
    (tmp_path / "home/bin/python3").symlink_to(sys._base_executable)
    (tmp_path / "shortcut").symlink_to("home/../home")
    python = tmp_path / "shortcut/bin/python3"
    subprocess.run([python, "-m", "venv", "--without-pip", tmp_path / environment], check=True)
    (tmp_path / "current").symlink_to(tmp_path / environment)
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "current"))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "current/bin/python"))
    code = f"import glob, sys; print(sys.prefix, *glob.glob('{tmp_path}/**/private', recursive=1))"
    seen = subprocess.check_output([*sandbox(tmp_path / "course"), sys.executable, "-c", code])
    assert seen.decode().strip() == sys.prefix
