"""Fetch the recordings that the tests and benchmarks read, with their published results."""

import argparse
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from importlib.resources import files
from pathlib import Path

from data_scripts import _published
from data_scripts._download import Unreachable, download
from sparsekit.audio.files import load
from sparsekit.errors import SparsekitError, SparsekitWarning

_GITHUB = "https://raw.githubusercontent.com/"
SOURCES = {
    "librosa": "https://librosa.org/data/audio/",
    "music": _GITHUB + "rajmic/declipping2020_codes/9b6c0e32c345e14fbda1a1b98b57c0c30507506c/",
    "speech": _GITHUB + "ondrejmokry/RegularizedAutoregression/HEAD/",
    "formats": _GITHUB + "ietf-wg-cellar/flac-test-files/HEAD/",
}
CREDITS = {
    "librosa": "librosa's examples; the credit and licence of each is in its .txt file",
    "music": "EBU SQAM excerpts, for research use; results by Záviška et al. (2021)",
    "speech": "Valentini-Botinhao (2017), doi:10.7488/ds/2117; results by Mokrý and Rajmic",
    "formats": "FLAC test files of the IETF CELLAR working group, CC0",
}
MUSIC = [
    "a08_violin.wav",
    "a16_clarinet.wav",
    "a18_bassoon.wav",
    "a25_harp.wav",
    "a35_glockenspiel.wav",
    "a41_celesta.wav",
    "a42_accordion.wav",
    "a58_guitar_sarasate.wav",
    "a60_piano_schubert.wav",
    "a66_wind_ensemble_stravinsky.wav",
]
MUSIC_RESULTS = [
    f"{measure}_declippingResults{variant}.mat"
    for measure in ("dSDR_all", "PEAQ")
    for variant in ("", "_RR")
]


def pinned(group: str) -> dict[str, str]:
    """The known SHA-256 of each file of a group, by name."""
    if group == "librosa":
        text = files("librosa.util.example_data").joinpath("registry.txt").read_text("utf-8")
        return {name: digest for name, digest, *_ in map(str.split, text.splitlines())}
    of_benchmarks = files("sparsekit.study").joinpath("_publishing/published/checksums.txt")
    lists = of_benchmarks, Path(__file__).with_name("checksums.txt")
    lines = [line for each in lists for line in each.read_text("utf-8").splitlines()]
    entries = (line.partition(f"  {group}/") for line in lines)
    return {name: digest for digest, found, name in entries if found}


def _check_audio(path: Path) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("error", SparsekitWarning)
        try:
            load(path)
        except SparsekitError, SparsekitWarning:
            raise SparsekitError("it is not a whole audio file") from None


def _fetch_all(base_url: str, names: Iterable[str], folder: Path) -> list[str]:
    """Fetch what can be had, and return a line for each file that cannot."""
    checksums, failures = pinned(folder.name), []
    for name in names:
        try:
            download(base_url, name, folder, checksums.get(name), _check_audio)
        except Unreachable:
            raise
        except SparsekitError as error:
            failures.append(str(error))
        else:
            how = "checksum matches" if name in checksums else "no checksum known; it decodes"
            print(f"  {name}: {how}")
    return failures


def _librosa(base_url: str, folder: Path, failures: list[str]) -> None:
    names = [name for name in pinned("librosa") if name.endswith((".ogg", ".txt"))]
    failures += _fetch_all(base_url, names, folder)


def _formats(base_url: str, folder: Path, failures: list[str]) -> None:
    failures += _fetch_all(base_url + "subset/", pinned("formats"), folder)


def _music(base_url: str, folder: Path, failures: list[str]) -> None:
    failures += _fetch_all(base_url + "Sounds/", MUSIC, folder)
    if not (folder / "published.csv").exists():
        url, read = base_url + "Numerical_results/", _published.read_mat
        results = [download(url, name, folder / "results", None, read) for name in MUSIC_RESULTS]
        _published.write_rows(folder / "published.csv", _published.music_rows(MUSIC, results))


def _speech(base_url: str, folder: Path, failures: list[str]) -> None:
    known, results = pinned("speech"), folder / "results"
    failures += _fetch_all(base_url + "speech/", known, folder)
    # The experiment's own record names all its utterances, and tells which row is which.
    read_names = _published.speech_names
    names = read_names(
        download(base_url + "results/", "speech_test.mat", results, None, read_names)
    )
    failures += _fetch_all(base_url + "speech/", [n for n in names if n not in known], folder)
    if not (folder / "published.csv").exists():
        url = base_url + "survey%20toolbox/Numerical_results/"
        name = "dSDR_all_declippingResults_speech.mat"
        result = download(url, name, results, None, _published.read_mat)
        _published.write_rows(folder / "published.csv", _published.speech_rows(names, result))


_GROUPS: dict[str, Callable[[str, Path, list[str]], None]] = {
    "librosa": _librosa,
    "music": _music,
    "speech": _speech,
    "formats": _formats,
}


def fetch(group: str, root: Path, base_url: str | None = None) -> list[str]:
    """Complete ``root/group``, and return a line for each thing that failed."""
    failures: list[str] = []
    try:
        (root / group).mkdir(parents=True, exist_ok=True)
        _GROUPS[group](base_url or SOURCES[group], root / group, failures)
    except SparsekitError as error:
        failures.append(str(error))
    except OSError as error:
        failures.append(f"cannot write to {str(root / group)!r}: {error.strerror}")
    return failures


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m data_scripts.fetch", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(_GROUPS)} (all)")
    parser.add_argument(
        "--to", default=os.environ.get("SPARSEKIT_DATA"), help="the folder (SPARSEKIT_DATA)"
    )
    parser.add_argument(
        "--mirror", metavar="URL", help="fetch from URL/GROUP/, a copy of each source's tree"
    )
    args = parser.parse_args(argv)
    if not args.to:
        parser.error("name a folder with --to, or set SPARSEKIT_DATA")
    if unknown := set(args.groups) - set(_GROUPS):
        parser.error(f"unknown group {min(unknown)!r}; choose from {', '.join(_GROUPS)}")
    root, failures = Path(args.to).expanduser().absolute(), []
    try:
        for group in args.groups or _GROUPS:
            print(f"{group}: {CREDITS[group]}")
            failures += fetch(group, root, args.mirror and f"{args.mirror.rstrip('/')}/{group}/")
    except KeyboardInterrupt:
        print("Interrupted. Run it again to fetch the rest.", file=sys.stderr)
        return 130
    for failure in failures:
        print(f"failed: {failure}", file=sys.stderr)
    if not failures:
        print(f"Done. Set SPARSEKIT_DATA to {root} and LIBROSA_DATA_DIR to {root / 'librosa'}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
