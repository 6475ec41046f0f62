"""Vorbis comments, the tags of FLAC (RFC 9639) and of Ogg (RFC 3533) Vorbis and Opus."""

import base64
import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO, Literal

from sparsekit.audio._tags.model import Picture, Tag, Tags, decoded, splice

COMMENT, _PICTURE, _BLOCK = "Vorbis comment", "picture block", "FLAC block"
_PICTURE_FIELD = b"METADATA_BLOCK_PICTURE"
_FLAC_APPLICATION, _FLAC_COMMENTS, _FLAC_CUES, _FLAC_PICTURE, _FLAC_LAST = 2, 4, 5, 6, 128
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def read(file: BinaryIO, tags: Tags) -> None:
    """From the file's position, since some programs put an ID3 tag in front of a FLAC."""
    magic = file.read(4)
    if magic == b"fLaC":
        for kind, block in _blocks(file):
            if kind == _FLAC_COMMENTS:
                _read_comments(block, tags)
            elif kind == _FLAC_PICTURE:
                tags.add(_read_picture(block))
            elif kind == _FLAC_CUES:
                tags.add(Tag(_BLOCK, "CUESHEET", block, timed=True, plain_name="chapters"))
            elif kind == _FLAC_APPLICATION:
                tags.add(Tag(_BLOCK, "APPLICATION", block))
    elif magic == b"OggS":
        packet = _packets(_pages(file), 2)[1]
        if name := re.match(b"OpusTags|\3vorbis", packet):
            _read_comments(packet[name.end() :], tags)


def _sized(stream: BinaryIO, order: Literal["little", "big"]) -> bytes:
    size = int.from_bytes(head := stream.read(4), order)
    if len(data := stream.read(size)) < size or len(head) < 4:
        raise ValueError("it ends too soon")
    return data


def _read_comments(block: bytes, tags: Tags) -> None:
    stream = io.BytesIO(block)
    _sized(stream, "little")  # the encoder's name
    for _ in range(int.from_bytes(stream.read(4), "little")):
        name, _, value = (entry := _sized(stream, "little")).partition(b"=")
        key = decoded(name)
        if name.upper() == _PICTURE_FIELD:
            tags.add(_read_picture(base64.b64decode(value)))
        elif re.match(r"(?i)CHAPTER\d|CUESHEET", key):
            tags.add(Tag(COMMENT, key, entry, timed=True, plain_name="chapters"))
        else:
            tags.add(Tag(COMMENT, key, entry, key, (decoded(value),)))


def _read_picture(block: bytes) -> Tag:
    stream = io.BytesIO(block[4:])
    mime, description = decoded(_sized(stream, "big")), decoded(_sized(stream, "big"))
    stream.read(16)  # its size and colours
    picture = Picture(mime, int.from_bytes(block[:4]), description, _sized(stream, "big"))
    return Tag(_PICTURE, description, block, picture=picture, plain_name="a picture")


def _picture(picture: Picture) -> bytes:
    texts = (picture.mime.encode()[:256], picture.description.encode()[:2048])
    sized = b"".join(len(text).to_bytes(4) + text for text in texts)
    return picture.kind.to_bytes(4) + sized + len(picture.data).to_bytes(20) + picture.data


def _contents(tags: Tags, *own: str) -> tuple[list[bytes], list[bytes]]:
    """The comments and the picture blocks."""
    fields, pictures = tags.translated(COMMENT, _PICTURE, *own)
    comments = [tag.raw for tag in tags.of(COMMENT)]
    # Of a description and a comment, FFmpeg shows the later.
    for key, values in sorted(fields.items(), key=lambda item: item[0] != "DESCRIPTION"):
        if re.fullmatch("[ -<>-}]+", key):  # names are ASCII, without =
            comments += [f"{key.upper()}={value}".encode() for value in values]
        else:
            tags.lost.append(f"the field {key!r}")
    return comments, [tag.raw for tag in tags.of(_PICTURE)] + list(map(_picture, pictures))


def _listed(old: bytes, comments: list[bytes]) -> bytes:
    vendor = old[: 4 + int.from_bytes(old[:4], "little")]
    sized = (struct.pack("<I", len(comment)) + comment for comment in comments)
    return vendor + struct.pack("<I", len(comments)) + b"".join(sized)


def _blocks(file: BinaryIO) -> Iterator[tuple[int, bytes]]:
    kind = 0
    while kind < _FLAC_LAST:
        kind = file.read(1)[0]
        yield kind % _FLAC_LAST, file.read(int.from_bytes(file.read(3)))


def write_flac(file: BinaryIO, tags: Tags) -> None:
    comments, pictures = _contents(tags, _BLOCK)
    file.seek(4)
    old = dict(_blocks(file))
    old[_FLAC_COMMENTS] = _listed(old.get(_FLAC_COMMENTS, bytes(4)), comments)
    blocks = [*old.items(), *((_FLAC_PICTURE, picture) for picture in pictures)]
    blocks += [(_FLAC_CUES if t.timed else _FLAC_APPLICATION, t.raw) for t in tags.of(_BLOCK)]
    tags.lost += ["tags of over 16 MB" for _, block in blocks if len(block) >= 2**24]
    blocks = [(kind, block) for kind, block in blocks if len(block) < 2**24]
    blocks[-1] = (blocks[-1][0] + _FLAC_LAST, blocks[-1][1])
    splice(file, 4, file.tell(), b"".join(bytes([k]) + len(b).to_bytes(3) + b for k, b in blocks))


def write_ogg(file: BinaryIO, tags: Tags) -> None:
    """Replace the second packet. Pages are numbered, so those after it change too."""
    comments, pictures = _contents(tags)
    comments += [_PICTURE_FIELD + b"=" + base64.b64encode(picture) for picture in pictures]
    pages = _pages(file)
    first, _, identification = next(pages)
    start, is_opus = file.tell(), identification.startswith(b"OpusHead")
    packets = _packets(pages, 1 if is_opus else 2)  # Vorbis has its codebooks on the same pages
    name, framing = (b"OpusTags", b"") if is_opus else (b"\3vorbis", b"\1")
    packets[0] = name + _listed(packets[0][len(name) :], comments) + framing
    headers = b"".join(page for packet in packets for page in _paged(packet, first[14:18]))
    splice(file, start, file.tell(), headers)
    for number, (head, sizes, body) in enumerate(_pages(file)):
        head = head[:18] + struct.pack("<I", number)
        rest = bytes([len(sizes)]) + sizes + body
        end = file.tell()
        file.seek(end - len(rest) - 26)
        file.write(head + _checksum(head + bytes(4) + rest))
        file.seek(end)


def _pages(file: BinaryIO) -> Iterator[tuple[bytes, bytes, bytes]]:
    file.seek(0)
    while head := file.read(27):
        sizes = file.read(head[26])
        yield head, sizes, file.read(sum(sizes))


def _packets(pages: Iterator[tuple[bytes, bytes, bytes]], count: int) -> list[bytes]:
    packets = [bytearray()]
    for _, sizes, body in pages:
        stream = io.BytesIO(body)
        for size in sizes:
            packets[-1] += stream.read(size)
            packets += [bytearray()] * (size < 255)
        if len(packets) > count:
            break
    return [bytes(packet) for packet in packets[:count]]


def _paged(packet: bytes, serial: bytes) -> Iterator[bytes]:
    sizes = b"\xff" * (len(packet) // 255) + bytes([len(packet) % 255])
    for at in range(0, len(sizes), 255):
        own = sizes[at : at + 255]
        position = -1 if own[-1] == 255 else 0  # -1 where no packet ends
        head = struct.pack("<5s?q4s8xB", b"OggS", at > 0, position, serial, len(own))
        yield head + own + packet[255 * at : 255 * (at + 255)]


def _checksum(page: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and without its inversions."""
    crc = zlib.crc32(page.translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return crc.to_bytes(4).translate(_REVERSED_BITS)
