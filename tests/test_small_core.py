"""The reference, its steps, the built-in sounds, their damage and the SDR need only NumPy."""

import json
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest
import scipy.fft

import sparsekit as sk

ROOT = Path(__file__).parents[1]
WORK = """
import json
import numpy as np
import sparsekit as sk

x, sr = sk.example("glide", duration=0.5)[0][-100:], 500
clipped, noisy, sigma = sk.clip(x, sdr=10), sk.add_noise(x, snr=10, seed=0), sk.sigma_for_snr(x, 10)
sk.reference.MAX_ITERATIONS, scores = 30, []
for method in "plain-cosparse", "social-sparse", "adaptive-cosparse":
    scores.append(sk.sdr(x, sk.reference.declip(clipped, sr, method)))
    scores.append(sk.sdr(x, sk.reference.denoise(noisy, sr, sigma, method)))
stack, mu = np.float32([[[1, -4, 3]]]), np.float32([[[2]]])  # compiled, where numba is there
scores.append(float(sk.steps.drop_smallest(stack, mu).sum()))
print(json.dumps(scores))
"""


def run(python, code):
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"
    return subprocess.check_output([python, "-I", "-c", code], text=True)


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    """A new environment whose one package is the NumPy of this one."""
    folder = tmp_path_factory.mktemp("numpy-alone")
    venv.create(folder, symlinks=sys.platform != "win32")
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    packages = Path(run(python, "import sysconfig; print(sysconfig.get_path('purelib'))").strip())
    for part in Path(np.__file__).parents[1].glob("numpy*"):
        if part.name in ("numpy", "numpy.libs"):
            (packages / part.name).symlink_to(part, target_is_directory=True)
    return python


def test_numpy_alone_gives_the_results_of_the_full_install(bare_python, capsys):
    absent = "from importlib.util import find_spec; print(find_spec('scipy'), find_spec('numba'))"
    assert run(bare_python, absent).split() == ["None", "None"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sk.reference, "MAX_ITERATIONS", 30)  # so that it is put back
        exec(WORK, {})
    full = json.loads(capsys.readouterr().out)
    assert json.loads(run(bare_python, WORK)) == pytest.approx(full, abs=1e-6)


def test_the_full_install_loads_nothing_heavy_for_the_reference():
    loaded = run(sys.executable, "import sparsekit.reference; print(*sys.modules)").split()
    assert {"scipy", "numba", "librosa"}.isdisjoint(loaded)


def test_names_and_submodules_are_there_before_their_first_use():
    code = """
import sparsekit as sk
assert {"declip", "steps", "__version__"} <= set(dir(sk)) and "DFT" in dir(sk.steps)
assert not any(hasattr(sk, name) for name in ("declipp", "steps.DFT", "__main__", ""))
print(sk.errors.SparsekitError.__name__, sk.audio.degrade.clip is sk.clip, sk.steps.frames.__name__)
"""
    assert run(sys.executable, code).split() == ["SparsekitError", "True", "sparsekit.steps.frames"]


def test_the_reference_takes_the_hop_that_scipy_would():
    for sr in range(100, 200_000, 997):
        wanted = scipy.fft.next_fast_len(max(round(0.016 * sr), 4), real=True)
        assert sk.reference.framing(sr, "plain-cosparse")[1] == wanted
