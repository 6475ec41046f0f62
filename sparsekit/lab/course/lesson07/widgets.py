"""Why neighbours help, a pattern of your own, and patterns inside the declipper."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chndtr, gammainc, gammainccinv

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.errors import SparsekitError
from sparsekit.lab.course.lesson07.figures import draw_pattern, shrink_once
from sparsekit.lab.course.lesson07.grid import SIZE, PatternGrid, centred

_FALSE_ALARMS = 0.01


def vote_view(*, count: int, fitting: int, level: int) -> lab.View:
    """The mean power of ``count`` independent coefficients, without and with a signal in some."""
    filled, power = max(1, round(count * fitting / 100)), 10 ** (level / 10)
    threshold = gammainccinv(count, _FALSE_ALARMS) / count

    def signal_below(mean: np.ndarray) -> np.ndarray:
        # Twice the energy, in units of the noise, is non-central χ² with 2K degrees of freedom.
        return chndtr(2 * count * mean, 2 * count, 2 * filled * power)

    edges = np.linspace(0, max(8, 2 * power + 4), 401)
    middles = (edges[1:] + edges[:-1]) / 2
    fig, ax = lab.figure(height=2.8)
    for label, cumulative, wrong, colour in [
        ("Noise alone", gammainc(count, count * edges), middles > threshold, "damaged"),
        ("Signal and noise", signal_below(edges), middles < threshold, "restored"),
    ]:
        density = np.diff(cumulative) / np.diff(edges)
        ax.plot(middles, density, color=lab.COLOURS[colour], label=label)
        ax.fill_between(middles, density, where=wrong, color=lab.COLOURS[colour], alpha=0.3)
    ax.axvline(threshold, color=lab.COLOURS["clean"], linestyle="--", label="Threshold λ")
    ax.set(xlabel="Mean power under the pattern (units of N)", ylabel="Probability density")
    ax.set(xlim=(0, edges[-1]), ylim=(0, None))
    ax.legend(loc="upper right")
    missed = float(signal_below(threshold))
    text = (
        f"To pass only {_FALSE_ALARMS:.0%} of the noise, λ is {threshold:.2f}. With the signal "
        f"in {filled} of the {count} cells, it is then lost {missed:.0%} of the time (shaded blue)."
    )
    return lab.View(figure=fig, text=text, values={"threshold": threshold, "missed": missed})


def vote() -> lab.Live:
    return lab.Live(
        vote_view,
        count=lab.slider("Cells in the pattern, K", 1, 25, 9),
        fitting=lab.slider("Cells with signal (%)", 5, 100, 100, step=5),
        level=lab.slider("Signal over noise (dB)", -6, 12, 3),
    )


def drawing_view(*, pattern: ArrayLike, snr: int = 15, strength: float = 2.0) -> lab.View:
    """One pass of PEW with this pattern, over a tonal and a percussive sound in noise."""
    cells = np.array(centred(pattern), float)
    if not cells.any():
        raise SparsekitError("the pattern is empty; click at least one cell")
    fig, axes = lab.figure("Pabc;.def", height=4.3, width_ratios=[0.62, 1, 1, 1])
    draw_pattern(axes["P"], cells, SIZE)
    axes["P"].set(title=f"Γ, K = {cells.sum():.0f}", ylabel="Bins")
    clips: dict[str, np.ndarray] = {}
    table, gains, credits = [], {}, []
    for role, name, keys in [("tonal", "Notes", "abc"), ("percussive", "Drums", "def")]:
        sound = lab.sound(role)
        x, sigma = sound.x, sk.sigma_for_snr(sound.x, snr)
        y = sk.add_noise(x, snr=snr, seed=0)
        shrunk, alone = (shrink_once(y, sigma, p, strength) for p in (cells, np.ones((1, 1))))
        shown = {f"{name}, noisy": y, "Shrunk": shrunk, "Error": shrunk - x}
        lab.spectrograms([axes[key] for key in keys], shown, sound.sr, top=-5)
        clips |= {name: y, f"{name} shrunk": shrunk, f"{name} error": shrunk - x}
        gains[role] = sk.sdr_gain(x, y, shrunk)
        table.append(
            {
                "Sound": role,
                "Gain with this pattern (dB)": gains[role],
                "With no neighbours (dB)": sk.sdr_gain(x, y, alone),
            }
        )
        credits.append(sound.credit)
    return lab.View(figure=fig, clips=clips, table=table, credit="; ".join(credits), values=gains)


def drawing() -> lab.Live:
    return lab.Live(
        drawing_view,
        pattern=PatternGrid(),
        snr=lab.slider("SNR (dB)", 0, 30, 15),
        strength=lab.slider("Threshold λ", 0.5, 10.0, 2.0, step=0.5),
    )


def declipping_view(
    *, role: str, name: str, span: int, progress: Callable | None = None
) -> lab.View:
    """The social declipper with one stock pattern, beside the same without neighbours."""
    sound = lab.sound(role, 1.5)
    y = sk.clip(sound.x, sdr=10)
    restored = _declip(y, sound.sr, name, span, progress)
    text = f"With no neighbours the gain is {_gain_alone(role):.1f} dB."
    view = lab.before_after(y, restored, sound.sr, clean=sound.x, credit=sound.credit, text=text)
    view.values["alone"] = _gain_alone(role)
    return view


def declipping() -> lab.Live:
    return lab.Live(
        declipping_view,
        role=lab.sound_menu("music", "tonal", "percussive", "speech"),
        name=lab.menu("Pattern", steps.PATTERN_NAMES),
        span=lab.slider("Span", 1, 21, 5, step=2),
    )


def _declip(y: np.ndarray, sr: int, name: str, span: int, progress: Callable | None) -> np.ndarray:
    quick: dict = {"stretch_ms": 2000, "alpha": 0.95, "progress": progress or False}
    return sk.declip(y, sr, "social-cosparse", pattern=name, pattern_span=span, **quick).audio


@lru_cache
def _gain_alone(role: str) -> float:
    sound = lab.sound(role, 1.5)
    y = sk.clip(sound.x, sdr=10)
    return sk.sdr_gain(sound.x, y, _declip(y, sound.sr, "tonal", 1, None))
