"""A family of shrinkages to turn, and any shrinkage to hear."""

from collections.abc import Callable

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson11 import bench


def audition_view(
    shrinkage: bench.Shrinkage, *, role: str, sdr: int = 10, progress: Callable | None = None
) -> lab.View:
    """What a shrinkage does to one coefficient, and to a clipped sound."""
    sound = lab.sound(role, bench.SECONDS)
    x, y = sound.x, sk.clip(sound.x, sdr=sdr)
    yours, wiener = bench.declip(shrinkage, role, sdr, progress), bench.declip("Wiener", role, sdr)
    fig, (curve, close) = lab.figure(1, 2, height=3.1, width_ratios=[2, 3])
    # Each size is a problem of its own, in which all coefficients are alike.
    sizes = np.linspace(0, 4, 61)
    z = np.tile(sizes.astype(np.complex64)[:, None, None], (1, 5, 1025))
    shrunk = np.abs(bench.with_pattern(shrinkage)(z, np.ones((len(sizes), 1, 1), np.float32)))[:, 2]
    guide = {"color": lab.COLOURS["guide"], "linewidth": 1}
    curve.plot(sizes, sizes, ":", **guide)
    curve.plot(sizes, steps.empirical_wiener(sizes, 1), label="Wiener", **guide)
    if np.allclose(shrunk[:, 16], shrunk[:, 128]):
        curve.plot(sizes, shrunk[:, 16], label="Yours")
    else:
        curve.plot(sizes, shrunk[:, 16], label="Yours, at 125 Hz")
        curve.plot(sizes, shrunk[:, 128], "--", color=lab.PALETTE[3], label="Yours, at 1 kHz")
    curve.set(xlabel="|z| / μ", ylabel="|S(z)| / μ", title="The curve", xlim=(0, 4))
    curve.legend(loc="upper left")
    start = max(0, np.abs(x).argmax() / sound.sr - 0.008)
    signals = {"Clean": x, "Clipped": y, "Restored": yours}
    lab.waveform(
        close, signals, sound.sr, start=start, stop=start + 0.016, title="The highest peak"
    )
    values = {"yours": sk.sdr_gain(x, y, yours), "Wiener": sk.sdr_gain(x, y, wiener)}
    return lab.View(
        figure=fig,
        clips={"Clean": x, "Clipped": y, "Yours": yours, "Wiener": wiener, "Your error": yours - x},
        credit=sound.credit,
        text="ΔSDR: yours {yours:.1f} dB, empirical Wiener {Wiener:.1f} dB.".format(**values),
        values=values,
    )


@takes(shrinkage=like())
def audition(shrinkage: bench.Shrinkage = steps.hard_threshold) -> lab.Live:
    sdr = lab.slider("Input SDR (dB)", 1, 25, 10)
    return lab.Live(audition_view, shrinkage=shrinkage, role=lab.sound_menu(), sdr=sdr)


def _family(z: np.ndarray, mu: np.ndarray, p: float) -> np.ndarray:
    return z * (1 - (mu / np.maximum(np.abs(z), mu)) ** p)


def exponent_view(
    *, role: str, exponent: float, family: Callable = _family, progress: Callable | None = None
) -> lab.View:
    return audition_view(lambda z, mu: family(z, mu, exponent), role=role, progress=progress)


@takes(family=like())
def exponent(family: Callable = _family) -> lab.Live:
    return lab.Live(
        exponent_view,
        family=family,
        role=lab.sound_menu(),
        exponent=lab.slider("Exponent p", 0.5, 10.0, 1.0, step=0.25),
    )
