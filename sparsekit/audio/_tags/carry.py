"""Reading the tags of one file, and writing them into another that has just been encoded."""

import io
import struct
import warnings
from pathlib import Path
from typing import BinaryIO

from sparsekit.audio import _layouts
from sparsekit.audio._reading import AudioReader, _Undecodable
from sparsekit.audio._tags import chunks, ffmpeg, id3, mp4, vorbis
from sparsekit.audio._tags.model import Tag, Tags
from sparsekit.errors import SparsekitWarning

_WRITERS = {
    "WAV": chunks.write_wav,
    "RF64": chunks.write_wav,
    "AIFF": chunks.write_aiff,
    "FLAC": vorbis.write_flac,
    "OGG": vorbis.write_ogg,
    "MP3": id3.write_mp3,
    "M4A": mp4.write_m4a,
}
_BY_BITMAP = 1 << 16  # Core Audio's name for a layout that is given as WAV's mask


def read_tags(reader: AudioReader) -> Tags:
    tags = Tags()
    with io.BufferedReader(reader._open()) as file:
        for systems in ((id3.read, vorbis.read), (chunks.read,), (mp4.read,)):
            file.seek(0)
            try:
                for read in systems:
                    read(file, tags)
            except ValueError, IndexError:
                tags.lost.append("tags that are damaged")
        if _has_ape_tag(file):
            tags.lost.append("the APE tag")
    try:
        with reader._av_stream() as stream:
            ffmpeg.read(stream, tags, reader._start, reader.sr)
    except _Undecodable:
        tags.lost += ["any tags, since they cannot be read"] * (not tags.entries)
    return tags


def _has_ape_tag(file: BinaryIO) -> bool:
    file.seek(max(0, file.seek(0, io.SEEK_END) - 160))  # its footer, and perhaps an ID3v1 tag
    return b"APETAGEX" in file.read()


def drop_wrong_times(tags: Tags, reader: AudioReader, sr: int, length: int) -> None:
    """Times are counted from the start of the original, and often in its samples."""
    timed = [t for t in tags.entries if t.timed or t.key.upper() in ("TIME_REFERENCE", "TIMECODE")]
    if timed and sr == reader.sr and length != reader.length:
        with warnings.catch_warnings(action="ignore", category=SparsekitWarning):
            for _ in reader.blocks():  # not every header states the length, or states it truly
                pass
    if sr != reader.sr or length != reader.length:
        names = (str(tag) if tag.timed else "the time code" for tag in timed)
        tags.lost += [f"{name} (the rate or length differs)" for name in names]
        tags.entries = [tag for tag in tags.entries if tag not in timed]


def add_layout(tags: Tags, container: str, mask: int, channels: int) -> None:
    """For the formats that keep a layout among their tags."""
    if container == "AIFF" and mask:
        tags.entries.append(Tag(chunks.AIFF, "CHAN", struct.pack(">3I", _BY_BITMAP, mask, 0)))
    elif container == "FLAC" and mask != _layouts.mask_of(_layouts.USUAL.get(channels), channels):
        comment = f"{_layouts.FLAC_MASK_FIELD}=0x{mask:04X}"
        tags.entries.append(Tag(vorbis.COMMENT, _layouts.FLAC_MASK_FIELD, comment.encode()))


def write_tags(path: Path, container: str, tags: Tags) -> None:
    if tags.entries:
        with path.open("rb+") as file:
            _WRITERS[container](file, tags)
