"""Writing try/index.html, which restores sound in the visitor's browser, and what it loads."""

import base64
import json
import zipfile
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import soundfile

from sparsekit._display.view import SCOPE_SCRIPTS, asset
from sparsekit.audio.examples import example, list_examples
from sparsekit.errors import SparsekitError
from sparsekit.lab._site import runtime, visitor

_PACKAGE = Path(__file__).parents[2]
_SMALL_CORE = "*.py", "steps/*.py", "audio/**/*.py", "metrics/*.py"
_SOUND_SECONDS = 6

SHRINKAGES = {
    "PEW (social Wiener)": """\
def shrink(z, mu, pattern):
    energy = steps.neighbourhood_energy(z, pattern)
    gain = 1 - mu**2 / (energy + 1e-20)
    return z * np.maximum(gain, 0)
""",
    "WGL (social lasso)": """\
def shrink(z, mu, pattern):
    energy = steps.neighbourhood_energy(z, pattern)
    gain = 1 - mu / np.sqrt(energy + 1e-20)
    return z * np.maximum(gain, 0)
""",
    "Empirical Wiener": """\
def shrink(z, mu):
    gain = 1 - mu**2 / (np.abs(z) ** 2 + 1e-20)
    return z * np.maximum(gain, 0)
""",
    "Soft threshold": """\
def shrink(z, mu):
    gain = 1 - mu / (np.abs(z) + 1e-20)
    return z * np.maximum(gain, 0)
""",
    "Hard threshold": """\
def shrink(z, mu):
    return np.where(np.abs(z) > mu, z, 0)
""",
}
DEFAULTS = {
    "sound": "band",
    "start": "0",
    "seconds": "2",
    "damage": "clip",
    "level": "5",
    "model": "cosparse",
    "pattern": "tonal",
    "effort": "quick",
    "code": next(iter(SHRINKAGES.values())),
}


def write(folder: Path) -> str:
    """Write the page. Returns what it lacks in order to run, if anything."""
    (folder / "sounds").mkdir(parents=True)
    sounds = {entry.name: entry.title for entry in list_examples() if entry.builtin}
    for name in sounds:
        x, sr = example(name, duration=_SOUND_SECONDS)
        soundfile.write(folder / "sounds" / f"{name}.flac", x, sr)
    _zip_small_core(folder / "sparsekit.zip")
    try:
        runtime.unpack(folder / "pyodide")
        missing = ""
    except SparsekitError as error:
        missing = str(error)

    data = {
        "defaults": DEFAULTS,
        "shrinkages": SHRINKAGES,
        "example": _example(folder),
        "numpy": runtime.NUMPY.file,
        "missing": missing,
    }
    scripts = map(asset, ["player.js", *SCOPE_SCRIPTS, "record.js", "try-sound.js", "try.js"])
    page = jinja2.Template(asset("try.html"), autoescape=True)
    for name, text in {
        "index.html": page.render(sounds=sounds, shrinkages=SHRINKAGES, runtime=runtime),
        "try.js": f"const DATA = {json.dumps(data)};\n{''.join(scripts)}",
        "try.css": asset("lab.css") + asset("try.css"),
        "worker.js": asset("try-worker.js"),
    }.items():
        (folder / name).write_text(text, encoding="utf-8")
    return missing


def _zip_small_core(path: Path) -> None:
    files = sorted(file for pattern in _SMALL_CORE for file in _PACKAGE.glob(pattern))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in files:
            archive.write(file, file.relative_to(_PACKAGE.parent))
        archive.write(visitor.__file__, "visitor.py")


def _example(folder: Path) -> dict[str, Any]:
    """The result of the default settings, to be heard while Python is still on its way."""
    x, sr = soundfile.read(folder / "sounds" / f"{DEFAULTS['sound']}.flac")
    result = visitor.run(x[: int(DEFAULTS["seconds"]) * sr], sr, DEFAULTS, lambda share: None)
    if "error" in result:
        raise SparsekitError(f"the try page's example failed: {result['error']}")
    clips = {
        label: base64.b64encode(np.asarray(clip, "<f4").tobytes()).decode()
        for label, clip in result["clips"].items()
    }
    return result | {"clips": clips, "rate": sr}
