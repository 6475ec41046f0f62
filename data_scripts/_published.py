"""Turn the authors' MATLAB result files into ``published.csv``.

Each of their variables is a matrix with a row for each recording, in alphabetical order, and a
column for each input SDR. It is named MEASURE_METHOD, and MEASURE_METHOD_RR where the reliable
samples were put back before scoring.
"""

import csv
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from sparsekit._atomic import atomic_write
from sparsekit.errors import SparsekitError

MUSIC_LEVELS = (1, 3, 5, 7, 10, 15, 20)
SPEECH_LEVELS = (3, 5, 7, 10)
MUSIC_METHODS = {
    "clipped": "clipped",
    "ista-pew": "SS_PEW",
    "ista-ew": "SS_EW",
    "a-spade": "aspade",
    "s-spade": "sspade_new",
    "janssen": "Janssen",
    "c-omp": "consOMP",
    "nmf": "NMF",
    "weighted-l1": "CP_parabola",
}
SPEECH_METHODS = {"a-spade": "aspade", "ista-pew": "SS_PEW"}


def read_mat(path: Path, names: Sequence[str] | None = None) -> dict[str, Any]:
    try:
        variables = scipy.io.loadmat(path, variable_names=names, simplify_cells=True)
    except Exception as error:  # SciPy raises many kinds, by where the file breaks
        raise SparsekitError(f"it is not a readable MATLAB file ({error})") from None
    return {name.lower(): value for name, value in variables.items()}


def speech_names(path: Path) -> list[str]:
    """The utterances of the speech experiment, in the order of its rows."""
    try:
        names = [str(entry["name"]) for entry in read_mat(path, ["audio_files"])["audio_files"]]
    except KeyError, TypeError, IndexError:
        names = []
    if not names or not all(re.fullmatch(r"p\d+_\d+\.wav", name) for name in names):
        raise SparsekitError("it does not list the utterances")
    return names


def music_rows(files: Sequence[str], results: Sequence[Path]) -> list[dict[str, Any]]:
    variables = {name: value for path in results for name, value in read_mat(path).items()}
    shape = (len(files), len(MUSIC_LEVELS))
    columns = {}
    for method, theirs in MUSIC_METHODS.items():
        untouched = method == "clipped"
        gain = np.zeros(shape) if untouched else _matrix(variables, f"dSDR_all_{theirs}", shape)
        peaq = _matrix(variables, f"PEAQ_{theirs}", shape)
        columns[method] = {"delta_sdr": gain.round(2), "peaq_odg": peaq.round(3)}
    return _rows(files, MUSIC_LEVELS, columns)


def speech_rows(files: Sequence[str], result: Path) -> list[dict[str, Any]]:
    variables, shape = read_mat(result), (len(files), len(SPEECH_LEVELS))
    columns = {
        method: {"delta_sdr": _matrix(variables, f"dSDR_all_{theirs}", shape).round(2)}
        for method, theirs in SPEECH_METHODS.items()
    }
    return _rows(files, SPEECH_LEVELS, columns)


def write_rows(path: Path, rows: list[dict[str, Any]]) -> None:
    with atomic_write(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        table = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        table.writeheader()
        table.writerows(rows)


def _matrix(variables: dict[str, Any], name: str, shape: tuple[int, int]) -> np.ndarray:
    """The _RR matrix if there is one: a method that keeps the reliable samples needs none."""
    matrix = variables.get(f"{name}_RR".lower(), variables.get(name.lower()))
    if matrix is None or np.shape(matrix) != shape:
        raise SparsekitError(f"the published results hold no matrix {name} of shape {shape}")
    return np.asarray(matrix, float)


def _rows(
    files: Sequence[str], levels: Sequence[int], columns: dict[str, dict[str, np.ndarray]]
) -> list[dict[str, Any]]:
    return [
        {"file": file, "input_sdr": level, "method": method}
        | {score: f"{matrix[row, column]:g}" for score, matrix in scores.items()}
        for row, file in enumerate(files)
        for column, level in enumerate(levels)
        for method, scores in columns.items()
    ]
