"""Reading and writing audio files, whole or block by block."""

import os
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._checks import MAX_SECONDS, as_audio, as_number, as_rate
from sparsekit.audio import _writing
from sparsekit.audio._formats import FORMATS
from sparsekit.audio._reading import AudioReader
from sparsekit.audio._writing import AudioWriter, open_writer
from sparsekit.errors import SparsekitError

__all__ = ["AUDIO_ENDINGS", "AudioReader", "AudioWriter", "load", "open_writer", "save"]

# By these a search of a folder tells audio from other files.
AUDIO_ENDINGS = frozenset({*FORMATS, ".aac", ".aifc", ".au", ".caf", ".sph", ".w64", ".wma"})


def load(
    path: str | os.PathLike[str],
    *,
    sr: int | None = None,
    mono: bool = False,
    offset: float = 0.0,
    duration: float | None = None,
    allow_nan: bool = False,
) -> tuple[np.ndarray, int]:
    """Read an audio file: WAV, AIFF, FLAC, Ogg, Opus, MP3, M4A, or a video's sound track.

    The format is told from the content, whatever the name. A truncated file gives what it holds,
    with a warning, and so does one that holds more than its header says.

    Parameters
    ----------
    path : str or path
    sr : int, optional
        Resample to this rate. Leave it out before declipping: resampling blurs the plateaus.
    mono : bool
        Average the channels.
    offset, duration : float
        The stretch to read, in seconds. It ends with the file at the latest.
    allow_nan : bool
        Keep samples that are NaN, for `inpaint` to fill in, instead of refusing the file.

    Returns
    -------
    audio : ndarray of shape (samples,) or (channels, samples)
        Full scale is 1. The type is float32, or float64 where the file holds more than that.
    sr : int

    Examples
    --------
    >>> x, sr = sk.load("take.flac", offset=30, duration=5)  # doctest: +SKIP
    """
    rate = None if sr is None else as_rate(sr)
    offset = as_number(offset, "offset", 0, MAX_SECONDS)
    if duration is not None:
        duration = min(as_number(duration, "duration", 0, above=True), MAX_SECONDS)
    reader = AudioReader(path, allow_nan=allow_nan)
    start = round(offset * reader.sr)
    stop = None if duration is None else start + max(1, round(duration * reader.sr))
    pieces, position = [], 0
    for block in reader.blocks():
        if position + block.shape[1] > start:
            piece = block[:, max(0, start - position) : None if stop is None else stop - position]
            pieces.append(piece.mean(axis=0, keepdims=True) if mono else piece)
        position += block.shape[1]
        if stop is not None and position >= stop:
            break
    if not pieces:
        raise SparsekitError(
            f"offset {offset:g} s is past the end of {os.fspath(path)!r}, "
            f"which lasts {position / reader.sr:.2f} s"
        )
    audio = np.concatenate(pieces, axis=1)
    if rate is not None and rate != reader.sr:
        import soxr

        audio = np.ascontiguousarray(soxr.resample(audio.T, reader.sr, rate).T)
    return audio[0] if len(audio) == 1 else audio, rate or reader.sr


def save(
    path: str | os.PathLike[str],
    audio: ArrayLike,
    sr: int,
    *,
    subtype: str | None = None,
    overwrite: bool = False,
    tags_from: str | os.PathLike[str] | None = None,
    layout: str | None = None,
) -> float:
    """Write an audio file without clipping it, keeping its rate, length and channels.

    Restored peaks exceed full scale. A float WAV holds them as they are. For an integer or lossy
    format the whole file is turned down until they fit, with a warning that says by how much.
    The file appears whole or not at all.

    Parameters
    ----------
    path : str or path
        Its ending chooses the format: .wav, .rf64, .aiff, .flac, .ogg, .opus, .mp3 or .m4a.
    audio : array of shape (samples,) or (channels, samples)
    sr : int
    subtype : str, optional
        The sample encoding, such as "PCM_16". WAV is "FLOAT" by default, FLAC and AIFF "PCM_24".
    overwrite : bool
        Replace the file if it exists.
    tags_from : str or path, optional
        An audio file whose tags, cover art, time code and markers the new file gets. A warning
        names what cannot be carried over.
    layout : str, optional
        The speakers of more than two channels, such as "quad", "5.1" or "FL+FR+LFE". By default
        they are those of ``tags_from``, and otherwise the channels are independent.

    Returns
    -------
    float
        The gain applied, in dB: 0 or negative.

    Examples
    --------
    >>> sk.save("restored.wav", r.audio, sr)  # doctest: +SKIP
    0.0
    """
    samples, sr = np.atleast_2d(as_audio(audio)), as_rate(sr)
    output = _writing.Output(path, sr, len(samples), subtype, tags_from, layout)

    def chunks() -> Iterator[np.ndarray]:
        for start in range(0, samples.shape[1], _writing.CHUNK):
            yield samples[:, start : start + _writing.CHUNK]

    with _writing.target(path, overwrite) as scratch:
        gain_db = output.write(scratch, chunks)
    output.announce(stacklevel=3)
    return gain_db
