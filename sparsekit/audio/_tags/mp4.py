"""The item list that holds an M4A's tags."""

import io
import re
import struct
from typing import BinaryIO

import numpy as np

from sparsekit.audio._mp4 import boxes_in
from sparsekit.audio._tags.model import FRONT_COVER, Picture, Tag, Tags, decoded, keys_of, splice

_ITEM, _BOX = "MP4 item", "MP4 box"
_ITEMS = {
    "TITLE": "©nam",
    "ARTIST": "©ART",
    "ALBUMARTIST": "aART",
    "ALBUM": "©alb",
    "COMPOSER": "©wrt",
    "COMMENT": "©cmt",
    "DATE": "©day",
    "GENRE": "©gen",
    "GROUPING": "©grp",
    "LYRICS": "©lyr",
    "COPYRIGHT": "cprt",
    "DESCRIPTION": "desc",
    "TITLESORT": "sonm",
    "ARTISTSORT": "soar",
    "ALBUMSORT": "soal",
    "ALBUMARTISTSORT": "soaa",
    "COMPOSERSORT": "soco",
    "ENCODER": "©too",
    "TRACKNUMBER": "trkn",
    "DISCNUMBER": "disk",
    "BPM": "tmpo",
    "COMPILATION": "cpil",
}
_KEYS = keys_of(_ITEMS) | {"gnre": "GENRE"}
_COUNTS, _INTEGER_BYTES = ("trkn", "disk"), {"tmpo": 2, "cpil": 1}
_PICTURE_TYPES = {"image/jpeg": 13, "image/png": 14, "image/bmp": 27}
_BINARY, _UTF8, _INTEGER = 0, 1, 21


def read(file: BinaryIO, tags: Tags) -> None:
    """The lists that QuickTime and phones keep instead are left to FFmpeg."""
    if "keys" in dict(boxes_in(file, "moov", "udta", "meta")):
        return
    for name, body in boxes_in(file, "moov", "udta", "meta", "ilst"):
        parts = boxes_in(io.BytesIO(body))
        data = [(int.from_bytes(part[:4]), part[8:]) for kind, part in parts if kind == "data"]
        if name == "covr":
            for kind, image in data:
                mime = next((m for m, k in _PICTURE_TYPES.items() if k == kind), "image/jpeg")
                picture = Picture(mime, FRONT_COVER, "", image)
                tags.add(Tag("MP4 picture", name, picture=picture))
            continue
        key = _KEYS.get(name) or decoded(dict(parts).get("name", b"")[4:])
        values = tuple(text for kind, value in data if key and (text := _text(name, kind, value)))
        tags.add(Tag(_ITEM, key if name == "----" else name, _box(name, body), key, values))
    for name, body in boxes_in(file, "moov", "udta") if tags.entries else ():
        if name not in ("meta", "free", "chpl"):  # the last is half of the chapters
            tags.add(Tag(_BOX, name, _box(name, body)))


def _text(name: str, kind: int, value: bytes) -> str:
    if name in _COUNTS:
        return f"{int.from_bytes(value[2:4])}/{int.from_bytes(value[4:6])}".removesuffix("/0")
    if name in _INTEGER_BYTES:
        return str(int.from_bytes(value[:8]))
    return decoded(value) if kind == _UTF8 else ""


def _item(key: str, values: list[str]) -> bytes:
    name, text = _ITEMS.get(key.upper()), ";".join(values)
    texts = [_data(_UTF8, value.encode()) for value in values]
    if name in _COUNTS:
        if count := re.fullmatch(r"([0-9]{1,4})(?:/([0-9]{1,4}))?", text):
            numbers = struct.pack(">4H", 0, int(count[1]), int(count[2] or 0), 0)
            return _box(name, _data(_BINARY, numbers))
    elif name in _INTEGER_BYTES:
        if re.fullmatch("[0-9]{1,5}", text) and int(text) < 256 ** _INTEGER_BYTES[name] // 2:
            return _box(name, _data(_INTEGER, int(text).to_bytes(_INTEGER_BYTES[name])))
    elif name:
        return _box(name, *texts)
    owner = _box("mean", bytes(4), b"com.apple.iTunes")
    return _box("----", owner, _box("name", bytes(4), key.encode()), *texts)


def write_m4a(file: BinaryIO, tags: Tags) -> None:
    """Into a file of the encoder's, whose index (moov) comes before the samples."""
    fields, pictures = tags.translated(_ITEM, _BOX)
    items = [tag.raw for tag in tags.of(_ITEM)] + [_item(*field) for field in fields.items()]
    covers = []
    for picture in pictures:
        if picture.mime not in _PICTURE_TYPES:
            tags.lost.append(f"a picture ({picture.mime!r})")
            continue
        covers.append(_data(_PICTURE_TYPES[picture.mime], picture.data))
        if picture.kind != FRONT_COVER or picture.description:
            tags.lost.append("a picture's type and description")
    if covers:
        items.append(_box("covr", *covers))
    others = [tag.raw for tag in tags.of(_BOX)]
    handler = _box("hdlr", bytes(8), b"mdirappl", bytes(9))
    user_data = _box("udta", _box("meta", bytes(4), handler, _box("ilst", *items)), *others)
    file.seek(0)
    start = file.seek(int.from_bytes(file.read(4)))
    size = int.from_bytes(file.read(8)[:4])
    old = file.read(size - 8)
    index = _rebuilt(old, 0) + user_data
    shift = max(len(index) + 8 - len(old), 8)  # a free box, of 8 bytes or more, fills the rest
    index = _rebuilt(old, shift) + user_data
    free = _box("free", bytes(len(old) + shift - len(index) - 8))
    splice(file, start, start + size, _box("moov", index) + free)


def _rebuilt(boxes: bytes, shift: int) -> bytes:
    """Without the encoder's own tags, and pointing at samples that lie ``shift`` bytes later."""
    result = b""
    for name, body in boxes_in(io.BytesIO(boxes)):
        if name in ("trak", "mdia", "minf", "stbl"):
            body = _rebuilt(body, shift)
        elif name in ("stco", "co64"):
            offsets = np.frombuffer(body[8:], ">u4" if name == "stco" else ">u8")
            body = body[:8] + (offsets + shift).astype(offsets.dtype).tobytes()
        if name != "udta":
            result += _box(name, body)
    return result


def _data(kind: int, content: bytes) -> bytes:
    return _box("data", kind.to_bytes(4), bytes(4), content)


def _box(name: str, *parts: bytes) -> bytes:
    return (8 + sum(map(len, parts))).to_bytes(4) + name.encode("latin-1") + b"".join(parts)
