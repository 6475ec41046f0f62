"""Pyodide and NumPy for the try page: fetched by npm and pip, and kept in the user's cache."""

import hashlib
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pooch

from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError

_PYODIDE_FILES = "pyodide.mjs pyodide.asm.mjs pyodide.asm.wasm python_stdlib.zip pyodide-lock.json"
_PATIENCE_S = 300


@dataclass(frozen=True)
class _Package:
    title: str
    file: str
    sha256: str
    client: tuple[str, ...]
    arguments: str

    def is_at(self, path: Path) -> bool:
        return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == self.sha256


PYODIDE = _Package(
    "Pyodide 314.0.8",
    "pyodide-314.0.8.tgz",
    "9a52704e0ae5b07aaacb8e4fed9f1658e8024694a078695ea45ac79dee4cefcb",
    ("npm",),
    "pack --ignore-scripts --fetch-retries=0 --loglevel=error pyodide@314.0.8",
)
NUMPY = _Package(
    "NumPy 2.6.0",
    "numpy-2.6.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl",
    "25d2d483a1f15de63ea4a840f2ba0995bcf6e752a51394d67d3460632022a7fc",
    (sys.executable, "-m", "pip"),
    "download --no-deps --only-binary=:all: --retries=1 --disable-pip-version-check "
    "--platform=pyemscripten_2026_0_wasm32 --python-version=3.14 numpy==2.6.0",
)


def cache() -> Path:
    return Path(pooch.os_cache("sparsekit"))


def fetch() -> None:
    """Fill the cache, or raise an error that says what is missing and why."""
    for package in PYODIDE, NUMPY:
        if not package.is_at(cache() / package.file):
            try:
                _download(package)
            except (OSError, subprocess.SubprocessError, SparsekitError) as error:
                # The client's own words may hold a private address, and this goes on a web page.
                why = error if isinstance(error, SparsekitError) else "its download failed"
                raise SparsekitError(f"{package.title} is missing, because {why}") from error


def unpack(folder: Path) -> None:
    """Put what the browser loads into ``folder``."""
    fetch()
    with tarfile.open(cache() / PYODIDE.file) as archive:
        for name in _PYODIDE_FILES.split():
            archive.extract(archive.getmember(f"package/{name}").replace(name=name), folder)
    shutil.copyfile(cache() / NUMPY.file, folder / NUMPY.file)


def _download(package: _Package) -> None:
    name, *options = package.client
    if os.environ.get("SPARSEKIT_OFFLINE", "").lower() not in ("", "0", "false", "no"):
        raise SparsekitError("SPARSEKIT_OFFLINE forbids a download")
    if not (program := shutil.which(name)):
        raise SparsekitError("npm, which comes with Node.js, is not installed")
    print(f"Fetching {package.title}", flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        command = [program, *options, *package.arguments.split()]
        subprocess.run(
            command, cwd=scratch, stdout=subprocess.DEVNULL, timeout=_PATIENCE_S, check=True
        )
        if not package.is_at(Path(scratch, package.file)):
            raise SparsekitError("the file that arrived has the wrong checksum")
        cache().mkdir(parents=True, exist_ok=True)
        with atomic_write(cache() / package.file, overwrite=True) as target:
            shutil.copyfile(Path(scratch, package.file), target)


if __name__ == "__main__":
    try:
        fetch()
    except SparsekitError as error:
        sys.exit(f"error: {error}")
    print(f"{PYODIDE.title} and {NUMPY.title} are in {cache()}")
