"""Reading what users type: levels, stretches, method options and mask files."""

import argparse
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from sparsekit.audio.files import AudioReader
from sparsekit.errors import SparsekitError
from sparsekit.methods import Method

_MASK_CHUNK = 2**18


def _amplitude(text: str) -> float:
    """0.5, or the same as -6dB."""
    word = text.strip().lower()
    try:
        return 10 ** (float(word[:-2]) / 20) if word.endswith("db") else float(word)
    except ValueError, OverflowError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number like 0.5 or -6dB") from None


def sigmas(text: str) -> list[float]:
    """One amplitude, or one for each channel."""
    values = [_amplitude(part) for part in text.split(",")]
    if len(values) > 1 and values[0] == 0 and values[1] >= 1:
        raise argparse.ArgumentTypeError("write decimals with a point; a comma parts channels")
    return values


def levels(text: str) -> list[tuple[float | None, float | None]]:
    """The (low, high) of ``0.5`` or ``-0.4:0.5``, or of one such entry for each channel."""
    pairs: list[tuple[float | None, float | None]] = []
    for entry in text.split(","):
        low, colon, high = (part.strip() for part in entry.partition(":"))
        if not colon and _amplitude(low) <= 0:
            raise argparse.ArgumentTypeError(f"{text!r} is not a level like 0.5, -6dB or -0.4:0.5")
        bottom = _amplitude(low) if low else None
        if bottom is not None and (not colon or low.lower().endswith("db")):
            bottom = -bottom
        pairs.append((bottom, _amplitude(high if colon else low) if high or not colon else None))
    return pairs


def stretch(text: str) -> tuple[float, float]:
    try:
        start, end = map(float, text.split(":"))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not START:END in seconds, like 0:1.5"
        ) from None
    return start, end


def method_options(method: Method, assignments: list[str]) -> dict[str, Any]:
    options = {}
    for assignment in assignments:
        name, equals, text = assignment.partition("=")
        if not equals:
            raise SparsekitError(f"--set takes NAME=VALUE, like redundancy=4, not {assignment!r}")
        option = method._option(name.strip().replace("-", "_"))
        options[option.name] = option.parse(text)
    return options


def mask_source(path: str) -> Callable[[], Iterable[np.ndarray]]:
    """The blocks of a NumPy array file, or of an audio file that is silent where all is well."""
    if not path.lower().endswith(".npy"):
        return AudioReader(path).blocks

    def mapped() -> np.ndarray:
        try:
            mask = np.load(path, mmap_mode="r", allow_pickle=False)
        except (OSError, ValueError, EOFError) as error:
            cause = getattr(error, "strerror", None) or "it is not a NumPy array file"
            raise SparsekitError(f"cannot read the mask {path!r}: {cause}") from None
        if not isinstance(mask, np.ndarray) or mask.dtype != bool or mask.ndim not in (1, 2):
            raise SparsekitError(
                f"the mask {path!r} must be one boolean array, (samples,) or (channels, samples)"
            )
        return mask

    length = mapped().shape[-1]

    def blocks() -> Iterator[np.ndarray]:
        for start in range(0, length, _MASK_CHUNK):
            # Mapping anew lets go of the pages that have been read.
            yield np.array(mapped()[..., start : start + _MASK_CHUNK])

    return blocks
