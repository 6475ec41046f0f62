"""What only FFmpeg can tell: the tags of other formats, and a video's time code."""

import re
from fractions import Fraction
from typing import Any

from sparsekit.audio._tags.model import FRONT_COVER, Picture, Tag, Tags, decoded

_FIELD = "field"
_KEYS = {"album_artist": "ALBUMARTIST", "track": "TRACKNUMBER", "disc": "DISCNUMBER"}
_BESIDE_AN_ITEM_LIST = re.compile(r"creation_time|language|timecode|com\..*")
_MIMES = {"mjpeg": "image/jpeg"} | {n: f"image/{n}" for n in ("png", "gif", "bmp", "tiff", "webp")}


def read(audio: Any, tags: Tags, start: Fraction, sr: int) -> None:
    """Add to what has been read natively. ``start`` is the time of the first sample."""
    import av

    container, natively = audio.container, bool(tags.entries)
    attached = av.stream.Disposition.attached_pic
    pictures = [s for s in container.streams.video if s.disposition & attached]
    videos = [s for s in container.streams.video if s not in pictures]
    fields = {_text(k): _text(v) for k, v in (audio.metadata | container.metadata).items()}
    for stream in (*videos, *container.streams.data):
        if "timecode" in stream.metadata:
            fields["timecode"] = stream.metadata["timecode"]
    for tag in tags.entries:
        # A genre that is stored as a number, or a date in several pieces
        spelt = fields.get(tag.key.lower()) if tag.key in ("GENRE", "DATE") else None
        if spelt and not tag.values and tag.key not in tags.fields():
            tag.values = (spelt,)
    known, is_mp4 = tags.fields(), "mp4" in container.format.name
    for name, value in fields.items():
        is_new = not natively or (is_mp4 and _BESIDE_AN_ITEM_LIST.fullmatch(name))
        if is_new and value and name.upper() not in known and (name, value) != ("language", "und"):
            tags.add(Tag(_FIELD, name, key=_KEYS.get(name.lower(), name), values=(value,)))
    if videos:
        tags.lost.append("the video")
        _add_time_reference(videos[0], tags, start, sr)
    if len(container.streams.audio) > 1:
        tags.lost.append("the other sound tracks")
    if container.chapters() and not {"chapters", "markers"} & set(map(str, tags.entries)):
        tags.lost.append("chapters")
    if not any(tag.picture or tag.name == "APIC" for tag in tags.entries):
        # Attached pictures are the first packets.
        for _, packet in zip(pictures, container.demux(pictures), strict=False):
            tags.add(_picture(packet))


def _text(value: str) -> str:
    return decoded(value.encode(errors="surrogateescape"))


def _picture(packet: Any) -> Tag:
    codec, title = packet.stream.codec_context, _text(packet.stream.metadata.get("title", ""))
    tag = Tag("picture", title, plain_name="a picture")
    if codec is not None and codec.name in _MIMES and packet.size:
        tag.picture = Picture(_MIMES[codec.name], FRONT_COVER, title, bytes(packet))
    return tag


def _add_time_reference(video: Any, tags: Tags, start: Fraction, sr: int) -> None:
    """Where the sound starts on the video's clock, in samples, as broadcast WAV counts."""
    if "TIME_REFERENCE" in (fields := tags.fields()):
        return
    code = re.fullmatch(r"(\d\d):(\d\d):(\d\d)([:;.])(\d{1,3})", fields.get("TIMECODE", [""])[0])
    seconds = start - (video.start_time or 0) * Fraction(video.time_base)
    if code and video.guessed_rate:
        rate = Fraction(video.guessed_rate)
        minutes = 60 * int(code[1]) + int(code[2])
        frames = (60 * minutes + int(code[3])) * round(rate) + int(code[5])
        if code[4] != ":":  # at 29.97 a second, nine minutes in ten skip two frames' numbers
            frames -= round(rate) // 15 * (minutes - minutes // 10)
        seconds += frames / rate
    samples = round(seconds * sr)
    if samples < 0:
        tags.lost.append(f"the sound's start, {-samples / sr:.3f} s before the video's")
    elif samples or code:
        tags.add(Tag(_FIELD, "TIME_REFERENCE", key="TIME_REFERENCE", values=(str(samples),)))
