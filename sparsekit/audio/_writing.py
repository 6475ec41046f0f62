"""Encoding audio without clipping it again, into a file that appears whole or not at all."""

import math
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._atomic import atomic_write
from sparsekit._checks import as_audio, as_integer, as_rate
from sparsekit.audio import _layouts
from sparsekit.audio._chunks import chunks_of
from sparsekit.audio._formats import FLOAT_BITS, PCM_BITS, Format, choose_format
from sparsekit.audio._reading import AudioReader
from sparsekit.audio._tags import carry
from sparsekit.audio._tags.model import Tags
from sparsekit.errors import SparsekitError, SparsekitWarning

CHUNK = 16_384  # libsndfile's Vorbis encoder overflows its stack on much longer ones
_COMPANDED_CEILING = 0.98  # the largest µ-law or A-law value
_LOSSY_MARGIN = 0.98
_LOSSY_ATTEMPTS = 8
_MP3_FRAME = 1152
_SUBWOOFER_HZ = 200  # about where the codecs cut a subwoofer's channel off
_MASK_AT = 20  # in the format chunk of an extensible WAV

type Chunks = Callable[[], Iterable[np.ndarray]]  # of shape (channels, samples), anew at each call


class AudioWriter:
    """Takes the blocks of a file that :func:`open_writer` has opened.

    Attributes
    ----------
    gain_db : float
        Once the file is written: by how much it was turned down (0 or negative).
    """

    def __init__(self, spool: IO[bytes], channels: int, dtype: type[np.floating]) -> None:
        self.gain_db = 0.0
        self._spool, self._channels, self._dtype = spool, channels, dtype

    def write(self, block: ArrayLike) -> None:
        """Append samples of shape (samples,) or (channels, samples)."""
        samples = np.atleast_2d(as_audio(block, "block"))
        if len(samples) != self._channels:
            raise SparsekitError(f"block has {len(samples)} channels, not {self._channels}")
        self._spool.write(np.ascontiguousarray(samples.T, self._dtype).data)

    def _chunks(self) -> Iterator[np.ndarray]:
        self._spool.seek(0)
        while data := self._spool.read(CHUNK * self._channels * np.dtype(self._dtype).itemsize):
            yield np.frombuffer(data, self._dtype).reshape(-1, self._channels).T


@contextmanager
def open_writer(
    path: str | os.PathLike[str],
    sr: int,
    channels: int,
    *,
    subtype: str | None = None,
    overwrite: bool = False,
    length: int | None = None,
    tags_from: str | os.PathLike[str] | None = None,
    layout: str | None = None,
) -> Iterator[AudioWriter]:
    """Write a file block by block, in little memory, by the rules of :func:`save`.

    Whatever stands in the way is reported on entry; give ``length`` (samples per channel) to have
    the format's size limit checked then too. The gain depends on the last block as much as on the
    first, so the blocks wait in a nameless file beside the target until the ``with`` block ends.

    Examples
    --------
    >>> with open_writer("copy.flac", reader.sr, reader.channels) as writer:  # doctest: +SKIP
    ...     for block in reader.blocks():
    ...         writer.write(block)
    """
    sr, channels = as_rate(sr), as_integer(channels, "channels", 1)
    output = Output(path, sr, channels, subtype, tags_from, layout)
    if length is not None:
        _check_length(output.format, as_integer(length, "length", 0), channels)
    dtype = np.float64 if output.format.subtype in ("DOUBLE", "PCM_32") else np.float32
    with target(path, overwrite) as scratch, tempfile.TemporaryFile(dir=scratch.parent) as spool:
        writer = AudioWriter(spool, channels, dtype)
        yield writer
        writer.gain_db = output.write(scratch, writer._chunks)
    output.announce(stacklevel=4)


@contextmanager
def target(path: str | os.PathLike[str], overwrite: bool) -> Iterator[Path]:
    """Like ``atomic_write``, with a full disk or a failing encoder told in one line."""
    import soundfile

    try:
        with atomic_write(path, overwrite=overwrite) as scratch:
            yield scratch
    except BrokenPipeError:
        raise  # the caller's output, not this file
    except OSError as error:
        raise SparsekitError(f"cannot write {os.fspath(path)!r}: {error.strerror}") from error
    except soundfile.LibsndfileError as error:
        cause = error.error_string.replace("System error.", "the disk is full or failing")
        raise SparsekitError(f"cannot write {os.fspath(path)!r}: {cause}") from error


class Output:
    """A file to be written. The original's tags are read at once, since it may be replaced."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        sr: int,
        channels: int,
        subtype: str | None,
        tags_from: str | os.PathLike[str] | None,
        layout: str | None,
    ) -> None:
        self.format = choose_format(path, sr, channels, subtype)
        self._name, self._sr, self._channels = repr(os.fspath(path)), sr, channels
        self._original = None if tags_from is None else AudioReader(tags_from, allow_nan=True)
        self._tags = carry.read_tags(self._original) if self._original else Tags()
        self._warnings: list[str] = []
        if layout is None and self._original and self._original.channels == channels:
            layout = self._original.layout
        self._mask, self._codec_layout = _layouts.mask_of(layout, channels), None
        if channels <= 2:
            layout, self._mask = None, 0
        elif self.format.lossy:
            is_aac = self.format.subtype == "AAC"
            offered = _layouts.AAC[channels] if is_aac else (_layouts.USUAL[channels],)
            self._codec_layout = _layouts.nearest(self._mask, channels, offered)
            if self._codec_layout is None:
                self._mask = 0
                if self.format.subtype != "OPUS":  # the others must name some speakers
                    self._codec_layout = offered[0]
        if layout and not self._mask:
            self._tags.lost.append(f"the speaker layout {layout}")

    def write(self, scratch: Path, chunks: Chunks) -> float:
        """Encode and tag the audio, and return the gain that was applied, in dB."""
        peak, samples = _measure(chunks())
        if samples == 0:
            raise SparsekitError("there is no audio to write")
        if self.format.subtype != "DOUBLE" and peak > float(np.finfo(np.float32).max):
            raise SparsekitError("the audio is too large for 32-bit floats; use subtype='DOUBLE'")
        length = samples // self._channels
        _check_length(self.format, length, self._channels)
        gain_db = 20 * math.log10(self._encode_to_fit(scratch, chunks, peak, samples))
        if self._original:
            carry.drop_wrong_times(self._tags, self._original, self._sr, length)
        carry.add_layout(self._tags, self.format.container, self._mask, self._channels)
        carry.write_tags(scratch, self.format.container, self._tags)
        if lost := ", ".join(dict.fromkeys(self._tags.lost)):
            self._warnings.append(f"not carried over to {self._name}: {lost}")
        self._check_subwoofer(chunks)
        if gain_db < 0:
            self._warnings.append(
                f"{self._name} was turned down by {max(-gain_db, 0.01):.2f} dB so that its "
                "peaks do not clip; a float .wav keeps the level"
            )
        return gain_db

    def announce(self, stacklevel: int) -> None:
        """Once the file is in place, so that a warning that is made an error does not cost it."""
        for message in self._warnings:
            warnings.warn(message, SparsekitWarning, stacklevel=stacklevel)

    def _encode_to_fit(self, path: Path, chunks: Chunks, peak: float, samples: int) -> float:
        chosen, sr, channels = self.format, self._sr, self._channels
        gain = _gain_to_fit(peak, chosen.subtype)
        for _ in range(_LOSSY_ATTEMPTS):
            scaled = (gain * chunk.astype(np.float64) for chunk in chunks())
            if chosen.subtype == "AAC":
                layout = self._codec_layout or _layouts.AAC[channels][0]
                _encode_with_av(path, chosen, sr, layout, scaled)
            elif chosen.subtype == "OPUS" and channels > 2 and not self._codec_layout:
                _encode_with_av(path, chosen, sr, f"{channels} channels", scaled)
            else:
                _encode_with_soundfile(path, chosen, sr, channels, self._mask, scaled, samples)
            # A lossy codec moves the peaks, and a player would clip them: decode to see where to.
            decoded_peak = _measure(AudioReader(path).blocks())[0] if chosen.lossy else 0.0
            if decoded_peak <= 1:
                return gain
            gain *= _LOSSY_MARGIN / decoded_peak
        raise SparsekitError(f"the {chosen.subtype} encoder keeps clipping this audio; use .wav")

    def _check_subwoofer(self, chunks: Chunks) -> None:
        channel = _layouts.subwoofer(_layouts.mask_of(self._codec_layout, self._channels))
        if channel is not None and _mean_frequency(chunks(), channel) * self._sr > _SUBWOOFER_HZ:
            self._warnings.append(
                f"{self._name} has the layout {self._codec_layout}, so channel {channel + 1} is "
                "a subwoofer's, which codecs and players low-pass; .flac or .wav keeps it whole"
            )


def _mean_frequency(chunks: Iterable[np.ndarray], channel: int) -> float:
    """The root mean square of the frequency, in cycles a sample, from the slope of the signal."""
    slope = energy = 0.0
    for chunk in chunks:
        x = chunk[channel].astype(np.float64)
        slope, energy = slope + float(np.sum(np.diff(x) ** 2)), energy + float(x @ x)
    return math.sqrt(slope / energy) / (2 * math.pi) if energy else 0.0


def _measure(chunks: Iterable[np.ndarray]) -> tuple[float, int]:
    peak, samples = 0.0, 0
    for chunk in chunks:
        peak, samples = max(peak, float(np.abs(chunk).max())), samples + chunk.size
    return peak, samples


def _check_length(chosen: Format, length: int, channels: int) -> None:
    if chosen.container == "MP3" and length < _MP3_FRAME:
        raise SparsekitError(f"MP3 needs at least {_MP3_FRAME} samples, not {length}; use .wav")
    if chosen.container == "AIFF" and chosen.outgrows_32_bits(length * channels):
        raise SparsekitError("AIFF holds at most 4 GB, and this audio needs more; use .wav")


def _gain_to_fit(peak: float, subtype: str) -> float:
    ceiling = _COMPANDED_CEILING if subtype in ("ULAW", "ALAW") else 1.0
    if subtype in FLOAT_BITS or peak <= ceiling:
        return 1.0
    if subtype in PCM_BITS:
        ceiling -= 2.0 ** (1 - PCM_BITS[subtype])  # the highest code is one step below 1
    return ceiling / peak


def _encode_with_soundfile(
    path: Path,
    chosen: Format,
    sr: int,
    channels: int,
    mask: int,
    chunks: Iterable[np.ndarray],
    samples: int,
) -> None:
    import soundfile

    container = chosen.container
    if container == "WAV" and chosen.outgrows_32_bits(samples):
        container = "RF64"
    elif container == "WAV" and channels > 2:
        container = "WAVEX"
    order = _layouts.OGG_ORDER.get(channels) if container == "OGG" else None
    with soundfile.SoundFile(
        str(path) if os.name == "nt" else os.fsencode(path),
        "w",
        sr,
        channels,
        chosen.subtype,
        format=container,
        compression_level=0.2 if chosen.lossy else None,
    ) as sound:
        for chunk in chunks:
            if chosen.subtype in PCM_BITS:
                chunk = _quantise(chunk, PCM_BITS[chosen.subtype])
            sound.write((chunk[order] if order else chunk).T)
    if container in ("WAVEX", "RF64") and channels > 2:  # libsndfile has guessed a layout
        with path.open("rb+") as file:
            file.seek(next(c.start for c in chunks_of(file) if c.name == b"fmt ") + _MASK_AT)
            file.write(mask.to_bytes(4, "little"))


def _quantise(chunk: np.ndarray, bits: int) -> np.ndarray:
    """Round to the nearest code, so that samples read from such a file go back bit for bit."""
    full_scale = 2 ** (bits - 1)
    codes = np.minimum(np.rint(chunk * full_scale), full_scale - 1)
    return codes.astype(np.int32) << (32 - bits)


def _encode_with_av(
    path: Path, chosen: Format, sr: int, layout: str, chunks: Iterable[np.ndarray]
) -> None:
    import av

    if chosen.subtype == "AAC":
        # Counting time in samples keeps the length exact; an index in front survives truncation.
        container, muxing = "ipod", {"movie_timescale": str(sr), "movflags": "+faststart"}
        # Noise substitution would put noise of the codec's own into a denoised recording.
        codec, coding = "aac", {"aac_pns": "0"}
    else:  # Opus with independent channels, which libsndfile cannot write
        container, muxing, codec, coding = "ogg", {}, "libopus", {"mapping_family": "255"}
    try:
        with av.open(str(path), "w", format=container, container_options=muxing) as output:
            stream = output.add_stream(codec, rate=sr, layout=layout, options=coding)
            assert isinstance(stream, av.AudioStream)
            stream.codec_context.bit_rate = stream.codec_context.layout.nb_channels * min(
                128_000, 4 * sr
            )
            position = 0
            for chunk in chunks:
                interleaved = np.ascontiguousarray(chunk.T, np.float32).reshape(1, -1)
                frame = av.AudioFrame.from_ndarray(interleaved, format="flt", layout=layout)
                frame.sample_rate, frame.time_base, frame.pts = sr, Fraction(1, sr), position
                position += chunk.shape[1]
                output.mux(stream.encode(frame))
            output.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(error.errno, error.strerror) from error
