"""ID3v2.3 and 2.4, the tags of MP3, and of WAV and AIFF in a chunk."""

import io
import re
from typing import BinaryIO

from sparsekit.audio._tags.model import Picture, Tag, Tags, keys_of, splice

FRAME = "ID3 frame"
_FRAMES = {
    "TITLE": "TIT2",
    "SUBTITLE": "TIT3",
    "ARTIST": "TPE1",
    "ALBUMARTIST": "TPE2",
    "CONDUCTOR": "TPE3",
    "REMIXER": "TPE4",
    "ALBUM": "TALB",
    "COMPOSER": "TCOM",
    "LYRICIST": "TEXT",
    "GENRE": "TCON",
    "COPYRIGHT": "TCOP",
    "DATE": "TDRC",
    "RELEASEDATE": "TDRL",
    "ORIGINALDATE": "TDOR",
    "TRACKNUMBER": "TRCK",
    "DISCNUMBER": "TPOS",
    "ENCODED_BY": "TENC",
    "ENCODER": "TSSE",
    "DURATION": "TLEN",
    "LANGUAGE": "TLAN",
    "PUBLISHER": "TPUB",
    "GROUPING": "TIT1",
    "COMPILATION": "TCMP",
    "BPM": "TBPM",
    "INITIALKEY": "TKEY",
    "ISRC": "TSRC",
    "MEDIA": "TMED",
    "MOOD": "TMOO",
    "TITLESORT": "TSOT",
    "ARTISTSORT": "TSOP",
    "ALBUMSORT": "TSOA",
    "ALBUMARTISTSORT": "TSO2",
    "COMPOSERSORT": "TSOC",
    "COMMENT": "COMM",
    "LYRICS": "USLT",
}
_KEYS = keys_of(_FRAMES) | {
    "TYER": "DATE",
    "TDAT": "DATE",
    "RVA2": "REPLAYGAIN_",
    "MLLT": "ENCODER",
}
_TIMED = {"CHAP": "chapters", "CTOC": "chapters", "SYLT": "timed lyrics", "ETCO": "markers"}
_ENCODINGS = ("latin-1", "utf-16", "utf-16-be", "utf-8")
_UNSYNCHRONISED, _EXTENDED = 0x80, 0x40  # flags of the tag
_FRAME_UNSYNCHRONISED, _FRAME_SIZED = 2, 1  # of a frame, in version 2.4


def read(file: BinaryIO, tags: Tags) -> None:
    """Read the tag at the file's position, if there is one, and stop behind it."""
    head = file.read(10)
    if not head.startswith(b"ID3"):
        file.seek(-len(head), io.SEEK_CUR)
        return
    version, body = head[3], file.read(_from_sevens(head[6:]))
    if version not in (3, 4):  # FFmpeg reads its common fields
        tags.lost.append(f"any rarer frames of its ID3v2.{version} tag")
        return
    tags.id3_version = version
    size_of = _from_sevens if version == 4 else int.from_bytes
    if version == 3 and head[5] & _UNSYNCHRONISED:
        body = body.replace(b"\xff\0", b"\xff")
    at = size_of(body[:4]) + 4 * (version == 3) if head[5] & _EXTENDED else 0
    while re.fullmatch(b"[A-Z0-9]{4}", name := body[at : at + 4]):
        start, at = at + 8, at + 10 + size_of(body[at + 4 : at + 8])
        tags.add(_tag(name.decode(), body[start:at]))
    if any(body[at:]):
        raise ValueError("what follows the frames is no padding")


def _tag(name: str, raw: bytes) -> Tag:
    """From a frame's two bytes of flags and its content."""
    tag = Tag(FRAME, name, raw, timed=name in _TIMED, plain_name=_TIMED.get(name, ""))
    flags, data = raw[1], raw[2:]
    if flags & ~(_FRAME_UNSYNCHRONISED | _FRAME_SIZED) or not data:  # compressed, or encrypted
        return tag
    if flags & _FRAME_UNSYNCHRONISED:
        data = data.replace(b"\xff\0", b"\xff")
    data = data[4 * (flags & _FRAME_SIZED) :]
    encoding = _ENCODINGS[int.from_bytes(data[:1]) % 4]
    text = rb"((?:..)*?)\0\0" if "16" in encoding else rb"(.*?)\0"
    if name == "APIC":
        if parts := re.fullmatch(rb"(?s).(.*?)\0(.)" + text + b"(.*)", data):
            description = parts[3].decode(encoding, "replace")
            tag.picture = Picture(parts[1].decode("latin-1"), parts[2][0], description, parts[4])
    elif name in _KEYS or name == "TXXX":
        words = data[4 if name in ("COMM", "USLT") else 1 :].decode(encoding, "replace")
        values, tag.key = words.replace("\ufeff", "").rstrip("\0").split("\0"), _KEYS.get(name, "")
        if name in ("TXXX", "COMM", "USLT"):  # these begin with a description
            description = values.pop(0)
            tag.key = description if description and name != "USLT" else tag.key
        # FFmpeg spells out a genre's number, and a date in two frames.
        if name not in ("TYER", "TDAT") and not (name == "TCON" and re.match(r"\(\d|\d+$", words)):
            tag.values = tuple(values or [""]) if tag.key else ()
    return tag


def write_mp3(file: BinaryIO, tags: Tags) -> None:
    splice(file, 0, 0, render(tags, *tags.translated(FRAME)))


def render(tags: Tags, fields: dict[str, list[str]], pictures: list[Picture]) -> bytes:
    """The frames that came, in the version that they came in, and frames for the rest."""
    version = tags.id3_version
    code = 3 if version == 4 else 1  # UTF-8, or UTF-16 before that was allowed
    start, encoding = bytes([0, 0, code]), _ENCODINGS[code]
    frames = [(tag.name, tag.raw) for tag in tags.of(FRAME)]
    for key, values in fields.items():
        name, language = _FRAMES.get(key.upper(), "TXXX"), b""
        if name in ("COMM", "USLT"):
            language, values = b"eng" if name == "COMM" else b"XXX", ["", "\n".join(values)]
        texts = [text.encode(encoding) for text in [key] * (name == "TXXX") + values]
        frames.append((name, start + language + bytes(1 + (code == 1)).join(texts)))
    for picture in pictures:
        about = picture.mime.encode() + bytes([0, picture.kind % 256])
        about += f"{picture.description}\0".encode(encoding)
        frames.append(("APIC", start + about + picture.data))
    body = b"".join(
        name.encode()
        + (_in_sevens(len(raw) - 2) if version == 4 else (len(raw) - 2).to_bytes(4))
        + raw
        for name, raw in frames
    )
    return body and b"ID3" + bytes([version, 0, 0]) + _in_sevens(len(body)) + body


def _in_sevens(size: int) -> bytes:
    return bytes(size >> shift & 127 for shift in (21, 14, 7, 0))


def _from_sevens(size: bytes) -> int:
    return sum(byte << shift for byte, shift in zip(size, (21, 14, 7, 0), strict=True))
