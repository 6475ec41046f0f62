"""The formats that can be written, and what each can hold."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from sparsekit._checks import MAX_CHANNELS, MAX_RATE, one_of
from sparsekit.errors import SparsekitError

PCM_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
FLOAT_BITS = {"FLOAT": 32, "DOUBLE": 64}
# WAV and AIFF count their bytes in 32 bits. The margin is for the header and the tags.
MAX_CHUNK_BYTES = 2**32 - 2**27


@dataclass(frozen=True)
class Format:
    """A container with its sample encodings; the first of these is the one to use."""

    container: str
    subtypes: tuple[str, ...]
    max_channels: int = MAX_CHANNELS
    rates: tuple[int, ...] | range = range(1, MAX_RATE + 1)

    @property
    def subtype(self) -> str:
        return self.subtypes[0]

    @property
    def lossy(self) -> bool:
        return self.subtype in ("VORBIS", "OPUS", "MPEG_LAYER_III", "AAC")

    def outgrows_32_bits(self, samples: int) -> bool:
        return samples * (PCM_BITS | FLOAT_BITS).get(self.subtype, 8) // 8 > MAX_CHUNK_BYTES


_WAV_SUBTYPES = ("FLOAT", "DOUBLE", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "ULAW", "ALAW")
_MPEG_RATES = (8000, 11025, 12000, 16000, 22050, 24000, 32000, 44100, 48000)
_AIFF = Format("AIFF", ("PCM_24", "PCM_S8", "PCM_16", "PCM_32", "FLOAT"))
_VORBIS = Format("OGG", ("VORBIS",), 8, range(8000, 192_001))
FORMATS = {
    ".wav": Format("WAV", _WAV_SUBTYPES),
    ".rf64": Format("RF64", _WAV_SUBTYPES),
    ".aiff": _AIFF,
    ".aif": _AIFF,
    ".flac": Format("FLAC", ("PCM_24", "PCM_S8", "PCM_16"), 8, range(1, 655_351)),
    ".ogg": _VORBIS,
    ".oga": _VORBIS,
    ".opus": Format("OGG", ("OPUS",), 8, (8000, 12000, 16000, 24000, 48000)),
    ".mp3": Format("MP3", ("MPEG_LAYER_III",), 2, _MPEG_RATES),
    ".m4a": Format("M4A", ("AAC",), 8, (*_MPEG_RATES, 64000, 88200, 96000)),
}


def choose_format(
    path: str | os.PathLike[str], sr: int, channels: int, subtype: str | None
) -> Format:
    """Return the format that the name asks for, if it can keep the rate and the channels."""
    if not isinstance(path, str | os.PathLike):
        raise SparsekitError(f"path must be a file name, not {type(path).__name__}")
    refusal = f"cannot write {os.fspath(path)!r}"
    if os.path.isdir(path):
        raise SparsekitError(f"{refusal}: it is a folder")
    suffix = "." + Path(path).name.rpartition(".")[2].lower()
    if suffix not in FORMATS or "." not in Path(path).name:
        raise SparsekitError(f"{refusal}: the name must end in one of {', '.join(FORMATS)}")
    chosen = FORMATS[suffix]
    if channels > chosen.max_channels:
        raise SparsekitError(
            f"{refusal}: {suffix} holds at most {chosen.max_channels} channels, "
            f"not {channels}; use .wav"
        )
    if sr not in chosen.rates:
        rates = chosen.rates
        held = f"{rates[0]} to {rates[-1]}" if isinstance(rates, range) else str(rates)[1:-1]
        raise SparsekitError(f"{refusal}: {suffix} holds {held} Hz, not {sr} Hz; use .wav")
    if chosen.container == "FLAC" and sr > 65_535 and sr % 10:
        raise SparsekitError(
            f"{refusal}: above 65535 Hz, {suffix} holds only multiples of 10 Hz, not {sr} Hz; "
            "use .wav"
        )
    if subtype is None:
        return chosen
    wanted = one_of(str(subtype).upper(), chosen.subtypes, f"{suffix} subtype")
    return replace(chosen, subtypes=(wanted,))
