"""What a file says about its audio, apart from how any format stores it."""

import os
import re
from dataclasses import dataclass, field
from typing import BinaryIO

MAX_BYTES = 2**24 - 2**12  # of one picture or chunk: what fits in a FLAC block
FRONT_COVER = 3
_STEP = 2**20
# Neither of these holds for the restored audio. Only the loss of the second is worth a word.
_OF_THE_ENCODING = re.compile(
    "encoder|major_brand|minor_version|compatible_brands|handler_name|vendor_id|duration"
    "|.*itunsmpb.*|encoding params|waveformatextensible_channel_mask",
    re.IGNORECASE,
)
_OF_THE_LOUDNESS = re.compile("replaygain_.*|r128_.*|mp3gain_.*|.*itunnorm.*", re.IGNORECASE)


@dataclass(frozen=True)
class Picture:
    mime: str
    kind: int  # as ID3 and FLAC number them
    description: str
    data: bytes


@dataclass
class Tag:
    """One entry, as its own system stores it and, where others have the like, as they need it."""

    system: str  # such as "ID3 frame"
    name: str
    raw: bytes = b""
    key: str = ""  # its common name: a Vorbis comment's, or one of the user's own
    values: tuple[str, ...] = ()
    picture: Picture | None = None
    timed: bool = False  # it points at places in the audio
    plain_name: str = ""

    def __str__(self) -> str:
        return self.plain_name or f"the {self.system} {self.name!r}"


@dataclass
class Tags:
    entries: list[Tag] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)  # the names of what is left behind
    id3_version: int = 4

    def add(self, tag: Tag) -> None:
        if _OF_THE_LOUDNESS.fullmatch(tag.key):
            self.lost.append("loudness values (they no longer hold)")
        elif not _OF_THE_ENCODING.fullmatch(tag.key):
            self.entries.append(tag)

    def of(self, system: str) -> list[Tag]:
        return [tag for tag in self.entries if tag.system == system]

    def fields(self) -> dict[str, list[str]]:
        """The values by common name, in capitals. Of two systems that have a name, the first's."""
        fields: dict[str, list[str]] = {}
        systems: dict[str, str] = {}
        for tag in self.entries:
            key = tag.key.upper()
            if tag.values and systems.setdefault(key, tag.system) == tag.system:
                fields.setdefault(key, []).extend(tag.values)
        return fields

    def translated(self, *own: str) -> tuple[dict[str, list[str]], list[Picture]]:
        """The fields and pictures of other systems than ``own``. The rest is noted as lost."""
        known = Tags(sorted(self.entries, key=lambda tag: tag.system not in own)).fields()
        spellings = {tag.key.upper(): tag.key for tag in self.entries}
        fields, pictures = dict(known), []
        for tag in self.entries:
            values = known.get(tag.key.upper(), [])
            if tag.system in own:
                fields.pop(tag.key.upper(), None)
            elif tag.picture and len(tag.picture.data) <= MAX_BYTES:
                pictures.append(tag.picture)
            elif not values or not set(tag.values) <= {*values, ";".join(values)}:
                self.lost.append(str(tag))
        return {spellings[key]: values for key, values in fields.items()}, pictures


def keys_of(names: dict[str, str]) -> dict[str, str]:
    """From a system's name for each common name, the common name for each of its own."""
    return {name: key for key, name in names.items()}


def decoded(text: bytes) -> str:
    """WAV and AIFF name no encoding: what is not UTF-8 is taken for Western European."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def splice(file: BinaryIO, start: int, stop: int, data: bytes) -> None:
    """Put ``data`` in place of the bytes from ``start`` to ``stop``, in little memory."""
    shift, end = len(data) - (stop - start), file.seek(0, os.SEEK_END)
    places = range(stop, end, _STEP)
    for place in reversed(places) if shift > 0 else places:
        file.seek(place)
        piece = file.read(min(_STEP, end - place))
        file.seek(place + shift)
        file.write(piece)
    file.truncate(end + shift)
    file.seek(start)
    file.write(data)
