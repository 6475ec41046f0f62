"""A first restoration to play with."""

from collections.abc import Callable

import sparsekit as sk
from sparsekit import lab


def restoration_view(
    *, role: str, damage: str, sdr: int, progress: Callable | None = None
) -> lab.View:
    sound = lab.sound(role)
    if damage == "clipping":
        r = sk.declip(sk.clip(sound.x, sdr=sdr), sound.sr, progress=progress or False)
    else:
        noisy = sk.add_noise(sound.x, snr=sdr, seed=0)
        r = sk.denoise(noisy, sound.sr, progress=progress or False)
    return lab.before_after(r.damaged, r.audio, sound.sr, clean=sound.x, credit=sound.credit)


def restoration() -> lab.Live:
    return lab.Live(
        restoration_view,
        role=lab.sound_menu(),
        damage=lab.menu("Damage", ["clipping", "noise"]),
        sdr=lab.slider("SDR before (dB)", 1, 25, 5),
    )
