"""The tags of WAV and AIFF, with broadcast WAV's (EBU Tech 3285)."""

import io
import re
import struct
from typing import BinaryIO

from sparsekit.audio._chunks import SAMPLES, chunks_of
from sparsekit.audio._tags import id3
from sparsekit.audio._tags.model import MAX_BYTES, Tag, Tags, decoded, keys_of, splice

AIFF, _WAV, _INFO, _BEXT = "AIFF chunk", "WAV chunk", "INFO field", "broadcast-WAV field"
_PLAIN_NAMES = {
    "bext": "the broadcast-WAV chunk",
    "iXML": "iXML",
    "axml": "aXML",
    "_PMX": "XMP",
    "cue ": "markers",
    "LIST": "markers",  # their labels
    "MARK": "markers",
    "smpl": "loops",
    "acid": "loops",
}
# These describe the old encoding, or are padding.
_NOT_COPIED = {
    *("fmt ", "data", "fact", "ds64", "PEAK", "levl", "MD5 ", "JUNK", "junk", "PAD ", "FLLR"),
    *("COMM", "SSND", "FVER", "CHAN"),
}
_AIFF_KEYS = {"NAME": "TITLE", "AUTH": "ARTIST", "ANNO": "COMMENT", "(c) ": "COPYRIGHT"}
_INFO_NAMES = {
    "TITLE": "INAM",
    "ARTIST": "IART",
    "ALBUM": "IPRD",
    "COMMENT": "ICMT",
    "COPYRIGHT": "ICOP",
    "DATE": "ICRD",
    "GENRE": "IGNR",
    "LANGUAGE": "ILNG",
    "TRACKNUMBER": "IPRT",
    "ENCODED_BY": "ITCH",
    "ENCODER": "ISFT",
    "TIMECODE": "ISMP",
    "SOURCE": "ISRC",  # older than the recording code of that name
} | {name: name for name in ("IARL", "ICMS", "IENG", "IKEY", "IMED", "ISBJ", "ISRF")}
_INFO_KEYS = keys_of(_INFO_NAMES) | {"ITRK": "TRACKNUMBER"}
_BEXT_TEXTS = {
    "DESCRIPTION": 256,
    "ORIGINATOR": 32,
    "ORIGINATOR_REFERENCE": 32,
    "ORIGINATION_DATE": 10,
    "ORIGINATION_TIME": 8,
}
_BEXT_TIME, _BEXT_HISTORY = 338, 602  # where they start


def read(file: BinaryIO, tags: Tags) -> None:
    file.seek(0)
    system = AIFF if file.read(4) == b"FORM" else _WAV
    # ID3 first: where it differs from INFO, that has usually been cut short or lost its accents.
    for chunk in sorted(chunks_of(file), key=lambda chunk: chunk.name.lower() != b"id3 "):
        name = chunk.name.decode()
        if name in _NOT_COPIED:
            continue
        if chunk.stated > min(chunk.size, 2 * MAX_BYTES):
            tags.lost.append(f"the chunk {name!r} (cut off, or too large)")
            continue
        data = chunk.read(file)
        if name.lower() == "id3 ":
            id3.read(io.BytesIO(data), tags)
        elif name == "LIST" and data.startswith(b"INFO"):
            _read_info(data, tags)
        elif name in _AIFF_KEYS:
            tags.add(Tag(system, name, data, _AIFF_KEYS[name], (_text(data),)))
        else:  # of a chunk that we do not know, we cannot tell that it holds no times
            tags.add(Tag(system, name, data, timed=True, plain_name=_PLAIN_NAMES.get(name, "")))
        if name == "bext":
            for key, value in _fields_of_bext(data).items():
                tags.add(Tag(_BEXT, key, key=key, values=(value,)))


def _text(data: bytes) -> str:
    return decoded(data.partition(b"\0")[0])


def _read_info(data: bytes, tags: Tags) -> None:
    at = 4
    while re.fullmatch(rb"(?s)[ -~]{4}.{4}", head := data[at : at + 8]):
        name, size = head[:4].decode(), int.from_bytes(head[4:], "little")
        raw, key = data[at + 8 : at + 8 + size], _INFO_KEYS.get(name, "")
        tags.add(Tag(_INFO, name, raw, key, (_text(raw),) if key else ()))
        at += 8 + size
        at += data[at : at + 1] == b"\0"  # some writers forget to pad
    if any(data[at:]):
        raise ValueError("what follows the fields is no padding")


def _fields_of_bext(data: bytes) -> dict[str, str]:
    texts = struct.unpack_from("256s32s32s10s8s", data.ljust(_BEXT_TIME, b"\0"))
    named = dict(zip(_BEXT_TEXTS, texts, strict=True), CODING_HISTORY=data[_BEXT_HISTORY:])
    fields = {key: _text(text) for key, text in named.items()}
    fields["TIME_REFERENCE"] = str(int.from_bytes(data[_BEXT_TIME : _BEXT_TIME + 8], "little"))
    return {key: value for key, value in fields.items() if value}


def _bext_of(fields: dict[str, str]) -> bytes:
    texts = [
        fields.get(key, "").encode()[:size].decode(errors="ignore").encode()
        for key, size in _BEXT_TEXTS.items()
    ]
    fixed = struct.pack("<256s32s32s10s8sQH", *texts, int(fields["TIME_REFERENCE"]), 1)
    return fixed.ljust(_BEXT_HISTORY, b"\0") + fields.get("CODING_HISTORY", "").encode()


def write_wav(file: BinaryIO, tags: Tags) -> None:
    """INFO, which most programs read, holds a few fields; ID3 holds all, and the pictures."""
    texts = {key: ";".join(values) for key, values in tags.fields().items()}
    chunks = _as_they_came(tags, _WAV)
    if "bext" not in dict(chunks) and re.fullmatch("[0-9]{1,19}", texts.get("TIME_REFERENCE", "")):
        chunks.insert(0, ("bext", _bext_of(texts)))
    held = _fields_of_bext(dict(chunks)["bext"]) if "bext" in dict(chunks) else {}
    fields, pictures = tags.translated(_WAV, _INFO, id3.FRAME)
    fields = {key: values for key, values in fields.items() if [held.get(key.upper())] != values}
    info = _as_they_came(tags, _INFO) or [
        (_INFO_NAMES[key], text.encode() + b"\0")
        for key, text in texts.items()
        if key in _INFO_NAMES
    ]
    if info:
        chunks.append(("LIST", b"INFO" + _joined(info, "<")))
    # Some FFmpegs ignore ID3 after other tags.
    _insert(file, [("id3 ", id3.render(tags, fields, pictures)), *chunks], "<")


def write_aiff(file: BinaryIO, tags: Tags) -> None:
    rest = id3.render(tags, *tags.translated(AIFF, id3.FRAME))
    _insert(file, [*_as_they_came(tags, AIFF), ("ID3 ", rest)], ">")


def _as_they_came(tags: Tags, system: str) -> list[tuple[str, bytes]]:
    return [(tag.name, tag.raw) for tag in tags.of(system)]


def _joined(chunks: list[tuple[str, bytes]], order: str) -> bytes:
    return b"".join(
        struct.pack(f"{order}4sI", name.encode(), len(data)) + data + bytes(len(data) % 2)
        for name, data in chunks
        if data
    )


def _insert(file: BinaryIO, chunks: list[tuple[str, bytes]], order: str) -> None:
    """Before the samples, where a program that stops at them has seen the chunks."""
    at = next(chunk.start - 8 for chunk in chunks_of(file) if chunk.name in SAMPLES)
    splice(file, at, at, _joined(chunks, order))
    size = file.seek(0, io.SEEK_END) - 8
    file.seek(0)
    is_long = file.read(4) == b"RF64"
    file.seek(20 if is_long else 4)
    file.write(struct.pack("<Q" if is_long else f"{order}I", size))
