"""Decoding a file block by block: with soundfile where it can, and with PyAV where it cannot."""

import io
import itertools
import os
import re
import stat
import warnings
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from sparsekit._checks import MAX_CHANNELS, MAX_RATE, MIN_RATE, as_integer
from sparsekit.audio import _chunks, _layouts, _mp4
from sparsekit.errors import SparsekitError, SparsekitWarning

_CHUNK = 16_384
_UNKNOWN_LENGTH = 2**62
_MISSING_BYTES = re.compile(r"^ *(?:data|SSND|Riff size|riff) *: (\d+) \(should be (\d+)\)", re.M)
# What a program that writes to a pipe puts in the header in place of a size.
_PLACEHOLDER_SIZES = {0x7FFFF000, 0x7FFFFFFF, 0xFFFFFFFF}


class AudioReader:
    """An audio file that can be read in blocks, any number of times, in little memory.

    The format is told from the content, whatever the name. Samples that are NaN are refused,
    unless ``allow_nan``: `inpaint` takes them for gaps.

    Attributes
    ----------
    sr, channels : int
        The sample rate in hertz and the number of channels.
    length : int or None
        Samples per channel: what the header states, and the true count after one full reading.

    Examples
    --------
    >>> reader = AudioReader("concert.flac")  # doctest: +SKIP
    >>> peak = max(abs(block).max() for block in reader.blocks())  # doctest: +SKIP
    """

    def __init__(self, path: str | os.PathLike[str], *, allow_nan: bool = False) -> None:
        if not isinstance(path, str | os.PathLike):
            raise SparsekitError(f"path must be a file name, not {type(path).__name__}")
        self.path, self._allow_nan = path, allow_nan
        self.length: int | None = None
        self._name = repr(os.fspath(path))
        self._dtype: type[np.floating] = np.float32
        self._damaged = False
        self._start = Fraction(0)  # of the sound, in seconds on the file's clock
        self._end: Fraction | None = None  # the same, of an MP4
        self._sample_bytes = range(0)  # where a header misplaces their end
        self._understated = self._read_through = False
        self._by_soundfile = self._header_is_right() and self._probe_with_soundfile()
        if not self._by_soundfile:
            self._probe_with_av()
        if not 1 <= self.channels <= MAX_CHANNELS or not MIN_RATE <= self.sr <= MAX_RATE:
            raise SparsekitError(
                f"{self._name} has {self.channels} channels at {self.sr} Hz; the limits are "
                f"{MAX_CHANNELS} channels and {MIN_RATE} to {MAX_RATE} Hz"
            )

    @cached_property
    def layout(self) -> str | None:
        """The speakers of more than two channels, such as "5.1", if the file names them."""
        if self.channels <= 2:
            return None
        try:
            with self._av_stream() as stream:
                # FFmpeg takes this field away unless it names no speakers, and then assumes some.
                if _layouts.FLAC_MASK_FIELD in map(str.upper, stream.container.metadata):
                    return None
                return _layouts.name_of(stream.codec_context.layout)
        except _Undecodable:
            return None

    def blocks(self, size: int = 65_536) -> Iterator[np.ndarray]:
        """Yield the audio as (channels, size) float arrays; the last may be shorter."""
        size = as_integer(size, "size", 1)
        waiting: list[np.ndarray] = []
        held = total = 0
        with closing(self._chunks()) as chunks:
            for chunk in chunks:
                self._refuse_nonfinite(chunk, total)
                waiting.append(chunk)
                held += chunk.shape[1]
                total += chunk.shape[1]
                if held >= size:
                    joined = np.ascontiguousarray(np.concatenate(waiting, axis=1))
                    whole, held = held - held % size, held % size
                    waiting = [joined[:, whole:].copy()]
                    yield from (joined[:, at : at + size] for at in range(0, whole, size))
        self._conclude(total)
        if held:
            yield np.ascontiguousarray(np.concatenate(waiting, axis=1))

    def _refuse_nonfinite(self, chunk: np.ndarray, position: int) -> None:
        refused = np.isinf(chunk) if self._allow_nan else ~np.isfinite(chunk)
        if refused.any():
            first = position + int(np.argmax(refused.any(axis=0)))
            cause, cure = "infinite", ""
            if np.isnan(chunk[refused]).any():
                cause, cure = "NaN", "; `sparsekit inpaint` fills them in"
            raise SparsekitError(
                f"{self._name} contains {cause} samples, the first at {first / self.sr:.3f} s{cure}"
            )

    def _conclude(self, total: int) -> None:
        if total == 0:
            raise SparsekitError(f"{self._name} holds no audio samples")
        short = self.length is not None and total < self.length - self._slack
        if (short or self._damaged or self._understated) and not self._read_through:
            fault = (
                "is longer than its header says" if self._understated else "is truncated or damaged"
            )
            warnings.warn(
                f"{self._name} {fault}; using the {total / self.sr:.2f} s that it holds",
                SparsekitWarning,
                stacklevel=4,
            )
        self.length, self._read_through = total, True

    def _chunks(self) -> Generator[np.ndarray]:
        import soundfile

        delivered = 0
        if self._by_soundfile:
            try:
                for chunk in self._soundfile_chunks():
                    delivered += chunk.shape[1]
                    yield chunk
                return
            except soundfile.SoundFileError:
                pass  # PyAV goes on from here: it salvages more of a broken stream
        try:
            for chunk in self._av_chunks():
                if delivered < chunk.shape[1]:
                    yield chunk[:, delivered:]
                delivered = max(0, delivered - chunk.shape[1])
        except _Undecodable:
            self._damaged = True

    def _open(self) -> io.FileIO:
        """Open by descriptor, so that no decoder takes the name for a format or an address."""
        try:
            status = os.stat(self.path)
            if not stat.S_ISREG(status.st_mode):
                kind = "a folder" if stat.S_ISDIR(status.st_mode) else "not a regular file"
                raise SparsekitError(f"cannot read {self._name}: it is {kind}")
            if status.st_size == 0:
                raise SparsekitError(f"cannot read {self._name}: the file is empty")
            file = io.FileIO(self.path)
        except OSError as error:
            raise SparsekitError(f"cannot read {self._name}: {error.strerror}") from None
        file.name = ""
        return file

    def _header_is_right(self) -> bool:
        """Whether a decoder that trusts it reads all the samples, and nothing else as samples."""
        with self._open() as file:
            chunks = _chunks.chunks_of(file)
            for chunk in (chunk for chunk in chunks if chunk.name in _chunks.SAMPLES):
                if chunk.size > chunk.stated or (chunk.size < chunk.stated and chunk != chunks[-1]):
                    self._sample_bytes = _chunks.sample_bytes(file, chunks)
                    self._understated = chunk.size > chunk.stated > 0
        return not self._sample_bytes

    def _probe_with_soundfile(self) -> bool:
        import soundfile

        with self._open() as file:
            # libsndfile guesses the length of an MP3, and ends an Ogg after its first stream.
            if file.read(3).startswith((b"ID3", b"\xff")) or _is_chained_ogg(file):
                return False
            file.seek(0)
            try:
                with _sound_of(file) as sound:
                    log = sound.extra_info
                    self._damaged = "lacks an end-of-stream" in log or any(
                        int(stated) > int(real) + 1 and int(stated) not in _PLACEHOLDER_SIZES
                        for stated, real in _MISSING_BYTES.findall(log)
                    )
                    if not 0 < sound.frames < _UNKNOWN_LENGTH or "MPEG" in sound.subtype:
                        return False
                    self.sr: int = sound.samplerate
                    self.channels: int = sound.channels
                    self.length, self._slack = sound.frames, 0
                    if sound.subtype in ("PCM_32", "DOUBLE"):
                        self._dtype = np.float64
            except soundfile.SoundFileError:
                return False
        return True

    def _soundfile_chunks(self) -> Iterator[np.ndarray]:
        with self._open() as file, _sound_of(file) as sound:
            order = _layouts.OGG_ORDER.get(self.channels) if sound.format == "OGG" else None
            if order and not _layouts.mask_of(self.layout, self.channels):
                order = None  # Opus may also hold channels that are for no speakers
            dtype = np.dtype(self._dtype).name
            while len(chunk := sound.read(_CHUNK, dtype=dtype, always_2d=True)):
                yield chunk.T[np.argsort(order)] if order else chunk.T

    @contextmanager
    def _av_stream(self, **options: str) -> Iterator[Any]:
        import av

        # A playlist must not make the decoder open other files or addresses.
        options["protocol_whitelist"] = "none"
        try:
            with self._open() as file:
                # Past a wrong size FFmpeg would search all the samples for chunks: hide them.
                places = self._sample_bytes
                seen = io.BytesIO(file.read(places.start + _CHUNK)) if places else file
                with av.open(seen, "r", options=options) as container:
                    streams = container.streams.audio
                    if not streams or streams[0].codec_context is None:
                        raise _Undecodable
                    yield streams[0]
        except av.FFmpegError, OSError:
            raise _Undecodable from None

    def _probe_with_av(self) -> None:
        try:
            with self._av_stream() as stream:
                frames = list(itertools.islice(self._av_frames(stream), 2))
                if not frames:
                    raise SparsekitError(f"{self._name} holds no audio samples")
                first = frames[0]
                self.sr, self.channels = first.sample_rate, first.layout.nb_channels
                if stream.codec_context.name.startswith(("pcm_s32", "pcm_f64")):
                    self._dtype = np.float64
                if frames[-1].pts is not None:
                    # An MP4 may make its sound start late by stretching the first frame's time.
                    before = Fraction(first.samples * (len(frames) - 1), self.sr)
                    self._start = frames[-1].pts * Fraction(stream.time_base) - before
                if self._sample_bytes:
                    blocks = len(self._sample_bytes)
                    self.length = (
                        blocks * first.samples // min(blocks, self._blocks_a_packet(stream))
                    )
                elif stream.duration and self._states_length(stream):
                    self.length = round(stream.duration * stream.time_base * self.sr)
                    if "mp4" in stream.container.format.name:
                        self._end = self._mp4_end()
                        self.length = round((self._end - self._start) * self.sr)
                self._slack = 0 if stream.container.format.name == "flac" else 4096
        except _Undecodable:
            with self._open() as file:
                is_mp4 = file.read(8)[4:] == b"ftyp"
            cause = (
                "this MP4 file has no audio track, or was cut off before its index"
                if is_mp4
                else "it is not audio in a known format"
            )
            raise SparsekitError(f"cannot read {self._name}: {cause}") from None

    def _states_length(self, stream: Any) -> bool:
        """Tell a length in the header from one that the decoder guessed from the bit rate."""
        formats = stream.container.format.name.split(",")
        if "mp3" in formats:
            return bool(stream.start_time)  # set from the header that also holds the length
        return "mp4" in formats or "flac" in formats

    def _mp4_end(self) -> Fraction:
        with (
            self._av_stream() as edited,
            self._av_stream(ignore_editlist="1") as whole,
            self._open() as file,
        ):
            return _mp4.exact_end(edited, whole, file)

    @staticmethod
    def _blocks_a_packet(stream: Any) -> int:
        return _CHUNK if stream.codec_context.name.startswith("pcm_") else 1

    def _packets(self, stream: Any) -> Iterator[Any]:
        import av

        if not self._sample_bytes:
            yield from stream.container.demux(stream)
            return
        places, count = self._sample_bytes, self._blocks_a_packet(stream)
        with self._open() as file:
            file.seek(places.start)
            for first in range(0, len(places), count):
                packet = av.Packet(file.read(min(count, len(places) - first) * places.step))
                packet.stream = stream
                yield packet

    def _av_frames(self, stream: Any) -> Iterator[Any]:
        import av

        for packet in self._packets(stream):
            if self._end is not None:
                packet = _mp4.untrimmed(packet, self._end)
            try:
                yield from packet.decode()
            except av.FFmpegError:
                self._damaged = True

    def _av_chunks(self) -> Iterator[np.ndarray]:
        with self._av_stream() as stream:
            for frame in self._av_frames(stream):
                if frame.layout.nb_channels != self.channels:
                    raise SparsekitError(f"{self._name} changes its channel count part-way")
                if frame.sample_rate != self.sr and not self._by_soundfile:
                    raise SparsekitError(f"{self._name} changes its sample rate part-way")
                keep = frame.samples
                if self._end is not None and frame.pts is not None:  # AAC pads its last frames
                    keep = max(0, round((self._end - frame.pts * stream.time_base) * self.sr))
                yield _samples_of(frame, self._dtype)[:, :keep]


class _Undecodable(Exception):
    """PyAV cannot open the file, or cannot go on with it."""


def _is_chained_ogg(file: io.FileIO) -> bool:
    """Whether the last page belongs to another stream than the first, as in a radio recording."""
    file.seek(0)
    head = file.read(18)
    file.seek(max(0, os.fstat(file.fileno()).st_size - 2**16))
    _, _, last_page = file.read().rpartition(b"OggS\0")
    return head.startswith(b"OggS") and last_page[9:13] != head[14:18]


def _sound_of(file: io.FileIO) -> Any:
    import soundfile

    # Given a file object, soundfile reads through callbacks, and those swallow Ctrl-C.
    return soundfile.SoundFile(os.dup(file.fileno()))


def _samples_of(frame: Any, dtype: type[np.floating]) -> np.ndarray:
    import av

    if frame.format.is_planar and frame.layout.nb_channels >= 8:
        # PyAV miscounts the planes of a frame that has eight or more; interleaved, it has one.
        (frame,) = av.AudioResampler(format=frame.format.packed).resample(frame)
    samples = frame.to_ndarray()
    if not frame.format.is_planar:
        samples = samples.reshape(-1, frame.layout.nb_channels).T
    if samples.dtype.kind == "f":
        return samples.astype(dtype)
    full_scale = 2.0 ** (8 * samples.itemsize - 1)
    return samples.astype(dtype) / full_scale - (samples.dtype.kind == "u")
