"""Why neighbours help, a pattern of your own, and patterns inside the declipper."""

from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

import sparsekit as sk
from sparsekit import lab, solvers, steps
from sparsekit.errors import SparsekitError
from sparsekit.lab._contracts import like, number, shaped
from sparsekit.lab._one_frame import FramePairs
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson07.figures import gabor_frame
from sparsekit.lab.course.lesson07.grid import PatternGrid, centred
from sparsekit.lab.course.lesson07.solutions import threshold as _threshold

_FALSE_ALARMS = 0.01
_MOST_CELLS = 25
_SECONDS = 1.0  # to declip; more makes the slider slow
_PEW = steps.persistent_empirical_wiener


def _mean_power(cells: np.ndarray) -> np.ndarray:
    return np.mean(np.abs(cells) ** 2, axis=1)


def detection_view(
    *, count: int, fitting: int, level: int, evidence: Callable = _mean_power
) -> lab.View:
    """The evidence in ``count`` independent coefficients, without and with a signal in some."""
    filled = max(1, round(count * fitting / 100))
    noise = _noise()[:, :count]
    signal = 10 ** (level / 20) * (np.arange(count) < filled)
    alone, both = evidence(noise), evidence(noise + signal.astype(np.float32))
    threshold = float(np.quantile(alone, 1 - _FALSE_ALARMS))
    edges = np.linspace(min(0, alone.min()), max(8, np.quantile(both, 0.99)), 121)
    middles = (edges[1:] + edges[:-1]) / 2
    fig, ax = lab.figure(height=2.8)
    for label, draws, wrong, colour in [
        ("Noise alone", alone, middles > threshold, "damaged"),
        ("Signal and noise", both, middles < threshold, "restored"),
    ]:
        density = np.histogram(draws, edges)[0] / len(draws) / np.diff(edges)
        ax.plot(middles, density, color=lab.COLOURS[colour], label=label)
        ax.fill_between(middles, density, where=wrong, color=lab.COLOURS[colour], alpha=0.3)
    ax.axvline(threshold, color=lab.COLOURS["clean"], linestyle="--", label="Threshold λ")
    ax.set(xlabel="Evidence under the pattern (units of N)", ylabel="Probability density")
    ax.set(xlim=edges[[0, -1]], ylim=(0, None))
    ax.legend(loc="upper right")
    missed = float(np.mean(both <= threshold))
    text = (
        f"To pass only {_FALSE_ALARMS:.0%} of the noise, λ is {threshold:.1f}. With the signal "
        f"in {filled} of the {count} cells, it is then lost {missed:.0%} of the time (shaded blue)."
    )
    return lab.View(figure=fig, text=text, values={"threshold": threshold, "missed": missed})


@takes(evidence=shaped(lambda cells: (len(cells),), "have one number for each row", real=True))
def detection(evidence: Callable = _mean_power) -> lab.Live:
    return lab.Live(
        detection_view,
        evidence=evidence,
        count=lab.slider("Cells in the pattern, K", 1, _MOST_CELLS, 9),
        fitting=lab.slider("Cells with signal (%)", 5, 100, 100, step=5),
        level=lab.slider("Signal over noise (dB)", -6, 12, 3),
    )


vote, vote_view = detection, detection_view  # as released lessons call them


@cache
def _noise() -> np.ndarray:
    """Complex, of power 1. So many draws give the shares to about one part in a hundred."""
    draws = np.random.default_rng(0).normal(size=(50_000, _MOST_CELLS, 2))
    return (draws @ [1, 1j] / np.sqrt(2)).astype(np.complex64)


def drawing_view(
    *,
    pattern: ArrayLike,
    snr: int = 15,
    strength: float = 2.0,
    pew: Callable = _PEW,
    threshold: Callable = _threshold,
) -> lab.View:
    """One pass of PEW with this pattern, over a tonal and a percussive sound in noise."""
    cells = np.array(centred(pattern), float)
    if not cells.any():
        raise SparsekitError("the pattern is empty; click at least one cell")
    fig, axes = lab.figure(2, 2, height=3.5)
    clips: dict[str, np.ndarray] = {}
    improvements, alone, credits = {}, {}, []
    for role, name, row in zip(("tonal", "percussive"), ("Notes", "Drums"), axes, strict=True):
        sound = lab.sound(role)
        x, y, gabor = sound.x, sk.add_noise(sound.x, snr=snr, seed=0), gabor_frame(len(sound.x))
        z = gabor.analyse(y)
        noise = steps.noise_power(sk.sigma_for_snr(x, snr), gabor.window, gabor.dft)
        shrunk, lonely = (
            gabor.synthesise(pew(z, threshold(p, noise, strength), p))
            for p in (cells, np.ones((1, 1)))
        )
        shown = {f"{name} shrunk": shrunk, f"{name} error": shrunk - x}
        lab.spectrograms(row, shown, sound.sr, top=-5)
        row[0].set_ylabel("kHz")
        clips |= {name: y, **shown}
        improvements[role], alone[role] = sk.sdr_gain(x, y, shrunk), sk.sdr_gain(x, y, lonely)
        credits.append(sound.credit)
    for ax in axes[0]:
        ax.set(xlabel="", xticks=[])
    table = [
        {"Improvement (dB)": label, "Notes": row["tonal"], "Drums": row["percussive"]}
        for label, row in [(f"Your pattern, K = {cells.sum():.0f}", improvements), ("Alone", alone)]
    ]
    credit = "; ".join(credits)
    return lab.View(figure=fig, clips=clips, table=table, credit=credit, values=improvements)


@takes(pew=like(), threshold=number())
def drawing(pew: Callable = _PEW, threshold: Callable = _threshold) -> lab.Live:
    return lab.Live(
        drawing_view,
        pew=pew,
        threshold=threshold,
        pattern=PatternGrid(),
        snr=lab.slider("SNR (dB)", 0, 30, 15),
        strength=lab.slider("Threshold λ", 0.5, 10.0, 2.0, step=0.5),
    )


def declipping_view(
    *,
    role: str,
    name: str,
    span: int,
    pew: Callable | None = None,
    progress: Callable | None = None,
) -> lab.View:
    """The social declipper with one stock pattern, beside the same without neighbours."""
    sound = lab.sound(role, _SECONDS)
    x, y = sound.x, sk.clip(sound.x, sdr=10)
    restored = _declip(x, y, steps.make_patterns(span)[name], pew, progress)
    alone = _alone(role, library=pew is None)
    fig, axes = lab.figure(1, 2, height=2.9)
    clips = {"Clean": x, "Clipped": y, "Restored": restored, "Error": restored - x}
    shown = {"The error of clipping": y - x, "The error that is left": restored - x}
    lab.spectrograms(axes, shown, sound.sr, top=-5)
    for ax in axes:
        ax.locator_params(nbins=3)  # ticks are slow to draw
    before, after = sk.sdr(x, y), sk.sdr(x, restored)
    text = f"The SDR improves by {after - before:.1f} dB, and by {alone:.1f} dB with no neighbours."
    values = {"before": before, "after": after, "gain": after - before, "alone": alone}
    return lab.View(figure=fig, clips=clips, text=text, credit=sound.credit, values=values)


@takes(pew=like())
def declipping(pew: Callable | None = None) -> lab.Live:
    return lab.Live(
        declipping_view,
        pew=pew,
        role=lab.sound_menu("music", "tonal", "percussive", "speech"),
        name=lab.menu("Pattern", steps.PATTERN_NAMES),
        span=lab.slider("Span", 1, 21, 5, step=2),
    )


def _declip(
    x: np.ndarray,
    y: np.ndarray,
    pattern: np.ndarray,
    pew: Callable | None,
    progress: Callable | None,
) -> np.ndarray:
    """The whole excerpt as one block, with a threshold that falls by a tenth an iteration.

    Without a reader's ``pew`` it is the library's method, whose threshold falls half as fast.
    """
    if pew is None:
        options: dict = {"stretch_ms": 2000, "alpha": 0.95, "progress": progress or False}
        return sk.declip(y, 16000, "social-cosparse", pattern=pattern, **options).audio
    window, dft, iterations = steps.make_window("hamming", 1024), steps.DFT(1024, 2), 50
    frames = FramePairs.of(x, y, window)
    block = np.arange(len(frames.clipped))[None]
    z = dft.analyse(frames.clipped[block])
    found = solvers.generic_algorithm(
        frames.allowed[block],
        dft,
        lambda z, mu: pew(z[0], mu.item(), pattern)[None],
        steps.geometric_update(0.9),
        steps.start_from_energy(z, pattern),
        z,
        max_iterations=iterations,
        callback=lambda now: progress and progress(now.iteration / iterations),
    )
    return steps.overlap_add(found.frames[0], window, 256, len(y))


@lru_cache
def _alone(role: str, *, library: bool) -> float:
    x = lab.sound(role, _SECONDS).x
    y = sk.clip(x, sdr=10)
    pew = None if library else lambda z, mu, _: steps.empirical_wiener(z, mu)
    return sk.sdr_gain(x, y, _declip(x, y, np.ones((1, 1)), pew, None))
