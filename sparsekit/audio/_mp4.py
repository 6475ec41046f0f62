"""The boxes of an MP4, and where its sound ends: AAC pads that, and FFmpegs cut it unevenly."""

import io
from fractions import Fraction
from typing import Any, BinaryIO

_LONGEST_FRAME_SECONDS = 0.3


def exact_end(edited: Any, whole: Any, file: BinaryIO) -> Fraction:
    """In seconds, from the stream opened with its edit list and without.

    The list counts in the movie's ticks, often milliseconds. Within a tick, the track knows better.
    """
    stated = ((edited.start_time or 0) + edited.duration) * edited.time_base
    first = next(edited.container.demux(edited)).pts or 0  # the encoder's delay, negated
    of_track = (first + (whole.duration or 0)) * edited.time_base
    return of_track if abs(of_track - stated) * _ticks_a_second(file) < 1 else stated


def untrimmed(packet: Any, end: Fraction) -> Any:
    """One of the last packets is copied without the note by which FFmpeg would cut it too soon."""
    import av

    start = packet.pts or 0
    if not packet.size or start <= 0 or start * packet.time_base < end - _LONGEST_FRAME_SECONDS:
        return packet  # the first packets carry the note that skips the encoder's delay
    copy = av.Packet(packet.size)
    copy.update(bytes(packet))
    copy.stream, copy.time_base, copy.pts = packet.stream, packet.time_base, packet.pts
    return copy


def _ticks_a_second(file: BinaryIO) -> int:
    """The time scale in the movie header, which PyAV does not tell."""
    header = dict(boxes_in(file, "moov")).get("mvhd", b"")
    return int.from_bytes(header[20:24] if header[:1] == b"\1" else header[12:16]) or 1000


def boxes_in(file: BinaryIO, *path: str) -> list[tuple[str, bytes]]:
    """The name and content of each box inside the one that the names lead to."""
    at, stop, boxes = 0, file.seek(0, io.SEEK_END), []
    while at + 8 <= stop:
        file.seek(at)
        size, name = int.from_bytes(file.read(4)), file.read(4).decode("latin-1")
        size = int.from_bytes(file.read(8)) if size == 1 else size or stop - at
        if not file.tell() <= at + size <= stop:
            break
        if not path:
            boxes.append((name, file.read(at + size - file.tell())))
        elif name == path[0]:
            content = file.read(at + size - file.tell())
            skip = 4 * (name == "meta" and content[4:8] != b"hdlr")  # QuickTime's has no version
            return boxes_in(io.BytesIO(content[skip:]), *path[1:])
        at += size
    return boxes
