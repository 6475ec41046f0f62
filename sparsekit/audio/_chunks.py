"""The chunks of a WAV or AIFF file, and where its samples truly end, whatever its header says."""

import os
import re
from typing import BinaryIO, Literal, NamedTuple

type ByteOrder = Literal["little", "big"]

SAMPLES = (b"data", b"SSND")
_ORDERS: dict[bytes, ByteOrder] = {b"RIFF": "little", b"RF64": "little", b"BW64": "little"}
_ORDERS |= {b"RIFX": "big", b"FORM": "big"}
# Any four letters may name a chunk, and samples may look like letters. These we can be sure of.
_KNOWN = re.compile(
    rb"LIST|id3 |ID3 |bext|iXML|axml|_PMX|cart|cue |smpl|acid|inst|plst|levl|PEAK|JUNK|fmt |fact"
    rb"|COMM|MARK|COMT|INST|NAME|AUTH|ANNO|APPL|CHAN"
)
# What programs append without making it a chunk: padding, a few stray bytes, or an MP3's tags.
_TRAILER = re.compile(rb"\0*|.{,7}|\0?(TAG.{125}|ID3[\2-\4]\0.*|APETAGEX.*)", re.DOTALL)
_LONGEST_PADDING = 2**16
_LONGEST_TAIL = 2**24  # of the chunks that are looked for behind samples of unknown size


class Chunk(NamedTuple):
    name: bytes
    start: int  # of its content
    size: int  # what it holds
    stated: int  # what the header says that it holds

    def read(self, file: BinaryIO) -> bytes:
        file.seek(self.start)
        return file.read(self.size)


def chunks_of(file: BinaryIO) -> list[Chunk]:
    """In their order; none if the file is of another format."""
    file.seek(0)
    order = _ORDERS.get(file.read(4))
    if order is None:
        return []
    chunks, at, long_size = [], 12, None
    while chunk := _chunk_at(file, at, order):
        if chunk.name == b"ds64":
            long_size = int.from_bytes(chunk.read(file)[8:16], order)
        elif chunk.name in SAMPLES:
            stated = (
                long_size if long_size is not None and chunk.stated == 2**32 - 1 else chunk.stated
            )
            stop = _end_of_samples(file, chunk.start, stated, order)
            chunk = chunk._replace(size=stop - chunk.start, stated=stated)
        chunks.append(chunk)
        at = _past_padding(file, chunk.start, chunk.size)
    return chunks


def sample_bytes(file: BinaryIO, chunks: list[Chunk]) -> range:
    """The position of each block of samples: one of every channel, unless they are compressed."""
    named = {chunk.name: chunk for chunk in chunks}
    if b"fmt " in named and b"data" in named:
        file.seek(0)
        order, samples, skip = _ORDERS[file.read(4)], named[b"data"], 0
        block = int.from_bytes(named[b"fmt "].read(file)[12:14], order)
    elif b"COMM" in named and b"SSND" in named:
        about, samples = named[b"COMM"].read(file), named[b"SSND"]
        block = int.from_bytes(about[:2]) * -(-int.from_bytes(about[6:8]) // 8)
        file.seek(samples.start)
        skip = 8 + int.from_bytes(file.read(4))
    else:
        return range(0)
    block = max(block, 1)
    return range(samples.start + skip, samples.start + samples.size - block + 1, block)


def _chunk_at(file: BinaryIO, at: int, order: ByteOrder) -> Chunk | None:
    end = file.seek(0, os.SEEK_END)
    file.seek(at)
    if not re.fullmatch(rb"(?s)[ -~]{4}.{4}", head := file.read(8)):
        return None
    stated = int.from_bytes(head[4:], order)
    return Chunk(head[:4], at + 8, min(stated, end - at - 8), stated)


def _past_padding(file: BinaryIO, start: int, size: int) -> int:
    """A chunk of odd size is followed by one more byte, unless its writer forgot."""
    file.seek(start + size)
    return start + size + (size % 2 and not _KNOWN.fullmatch(file.read(4)))


def _end_of_samples(file: BinaryIO, start: int, stated: int, order: ByteOrder) -> int:
    end = file.seek(0, os.SEEK_END)
    for stop in range(start + stated, end + 1, 2**32):  # a size of 32 bits wraps around
        at = _past_padding(file, start, stop - start)
        chunk = _chunk_at(file, at, order)
        if (chunk and _KNOWN.fullmatch(chunk.name)) or _only_chunks_from(file, at, order):
            return stop
    first = file.seek(max(start, end - _LONGEST_TAIL))
    for name in _KNOWN.finditer(file.read()):
        if _only_chunks_from(file, first + name.start(), order):
            return first + name.start()
    return end


def _only_chunks_from(file: BinaryIO, at: int, order: ByteOrder) -> bool:
    while (chunk := _chunk_at(file, at, order)) and chunk.size == chunk.stated:
        at = _past_padding(file, chunk.start, chunk.size)
    file.seek(at)
    rest = file.read(_LONGEST_PADDING + 1)
    return bool(_TRAILER.fullmatch(rest)) and (len(rest) <= _LONGEST_PADDING or any(rest))
