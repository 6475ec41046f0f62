"""Which speaker each channel is for, and what each format can say about it.

A layout is kept as WAV's channel mask: a bit for each speaker, the channels in the order of the
bits. A mask of 0 stands for channels that are no speakers' at all, as in a multitrack recording.
"""

from typing import Any

from sparsekit.errors import SparsekitError

_NAMES = "FL FR FC LFE BL BR FLC FRC BC SL SR TC TFL TFC TFR TBL TBC TBR"
_BITS = {name: 1 << bit for bit, name in enumerate(_NAMES.split())}
_BACK, _SIDE = _BITS["BL"] | _BITS["BR"], _BITS["SL"] | _BITS["SR"]

FLAC_MASK_FIELD = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK"
# Ogg has one layout for each number of channels, and so has FLAC without the field above.
USUAL = {3: "3.0", 4: "quad", 5: "5.0(side)", 6: "5.1(side)", 7: "6.1", 8: "7.1"}
# Ogg orders them its own way. Its channel i is channel OGG_ORDER[n][i] of a WAV.
OGG_ORDER = {
    3: [0, 2, 1],
    5: [0, 2, 1, 3, 4],
    6: [0, 2, 1, 4, 5, 3],
    7: [0, 2, 1, 5, 6, 4, 3],
    8: [0, 2, 1, 6, 7, 4, 5, 3],
}
# AAC must name speakers. These come back from it in their order; the first has no subwoofer.
AAC = {
    1: ("mono",),
    2: ("stereo",),
    3: ("3.0", "2.1"),
    4: ("4.0", "quad", "3.1"),
    5: ("5.0", "4.1"),
    6: ("hexagonal", "5.1"),
    7: ("7.0", "6.1(back)"),
    8: ("octagonal", "7.1", "7.1(wide)"),
}


def name_of(layout: Any) -> str | None:
    """FFmpeg's name for one of its layouts, unless that leaves a channel unnamed."""
    return None if any(channel.name == "NONE" for channel in layout.channels) else layout.name


def mask_of(layout: str | None, channels: int) -> int:
    """0 too for what no mask can say: Ambisonics, or speakers in another order than WAV's."""
    import av

    if layout is None:
        return 0
    try:
        bits = [_BITS.get(channel.name, 0) for channel in av.AudioLayout(layout).channels]
    except ValueError, TypeError:
        raise SparsekitError(f"layout must be like 'quad' or '5.1', not {layout!r}") from None
    if len(bits) != channels:
        raise SparsekitError(f"the layout {layout!r} has {len(bits)} channels, not {channels}")
    return sum(bits) if all(bits) and bits == sorted(set(bits)) else 0


def nearest(mask: int, channels: int, offered: tuple[str, ...]) -> str | None:
    """The layout on offer with the same speakers. Codecs put one surround pair beside or behind."""
    for layout in offered:
        own = mask_of(layout, channels)
        if own == mask or (own ^ mask == _BACK | _SIDE and not mask & _BITS["BC"]):
            return layout
    return None


def subwoofer(mask: int) -> int | None:
    """The index of the low-frequency channel."""
    return (mask % _BITS["LFE"]).bit_count() if mask & _BITS["LFE"] else None
