"""One declipper in close-up, all of them on one excerpt, and all of them across levels."""

import time
from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson10 import ablation
from sparsekit.lab.course.lesson10._close_up import close_up

_GROW, _BRIEF = {"growth": 0.03}, {"stages": 10, "iterations": 40}
_STRETCH = {"stretch_ms": 1000, "alpha": 0.96}
# Each entry: the method, and the shortcuts that make it quick enough for a widget.
QUICK: dict[str, tuple[str, dict]] = {
    "Janssen": ("janssen", {"iterations": 3, "overlap": 0.5}),
    "C-OMP": ("c-omp", {"atoms": 32, "overlap": 0.5, "growth": 0.5}),
    "C-IHT": ("c-iht", _GROW),
    "CoDec-HT": ("codec-ht", _GROW),
    "A-SPADE": ("a-spade", _GROW),
    "S-SPADE": ("s-spade", _GROW),
    "ISTA, lasso": ("ista-lasso", _BRIEF),
    "ISTA, PEW": ("ista-pew", _BRIEF),
    "Plain cosparse": ("plain-cosparse", _GROW),
    "Plain sparse": ("plain-sparse", _GROW),
    "Social cosparse": ("social-cosparse", _STRETCH),
    "Adaptive cosparse": ("adaptive-cosparse", {"quick": True}),
}
FIELD = (
    "Janssen", "C-OMP", "C-IHT", "CoDec-HT", "A-SPADE", "ISTA, PEW", "Plain cosparse",
    "Social cosparse",
)  # fmt: skip
_SECONDS = 1.0
_loaded: set[str] = set()


@lru_cache(maxsize=256)
def _run(label: str, role: str, sdr: int, quick: bool) -> tuple[np.ndarray, float]:
    sound, (method, shortcuts) = lab.sound(role, _SECONDS), QUICK[label]
    y = sk.clip(sound.x, sdr=sdr)
    options: dict = {"level": float(np.abs(y).max()), **(shortcuts if quick else {})}
    options["preset"] = "speech" if role == "speech" else "music"
    if "cautious" in sk.methods.get_method("declip", method).options:
        options["cautious"] = False  # the papers' overlap-add, which the older methods use too
    run = partial(sk.declip, sr=sound.sr, method=method, threads=1, progress=False, **options)
    if method not in _loaded:  # a first call loads code, which is not the method's cost
        run(y=y[np.abs(y).argmax() :][:64])
        _loaded.add(method)
    started = time.process_time()
    return run(y=y).audio, time.process_time() - started


def restored(label: str, role: str = "music", sdr: int = 10, *, quick: bool = True) -> np.ndarray:
    """One second of a role's sound, clipped to ``sdr`` dB and restored. Results are remembered."""
    return _run(label, role, sdr, quick)[0].copy()


def gain(label: str, role: str = "music", sdr: int = 10, *, quick: bool = True) -> float:
    """ΔSDR of `restored`, in dB."""
    x = lab.sound(role, _SECONDS).x
    return sk.sdr_gain(x, sk.clip(x, sdr=sdr), restored(label, role, sdr, quick=quick))


def peaks_view(labels: Sequence[str], sdr: int = 10, role: str = "music") -> lab.View:
    """What each of these methods makes of the stretch around the highest peak."""
    sound = lab.sound(role, _SECONDS)
    x, y = sound.x, sk.clip(sound.x, sdr=sdr)
    start = max(0, np.abs(x).argmax() / sound.sr - 0.006)
    columns = min(len(labels), 4)
    rows = -(-len(labels) // columns)
    fig, axes = lab.figure(
        rows, columns, height=0.9 + 1.6 * rows, sharex=True, sharey=True, squeeze=False
    )
    clips, gains = {"Clean": x, "Clipped": y}, {}
    for ax, label in zip(axes.flat, labels, strict=False):
        clips[label], gains[label] = restored(label, role, sdr), gain(label, role, sdr)
        window = slice(round(start * sound.sr), round((start + 0.012) * sound.sr))
        milliseconds = 1000 * np.arange(len(x[window])) / sound.sr
        ax.axhspan(
            -np.abs(y).max(), np.abs(y).max(), color=lab.COLOURS["damaged"], alpha=0.12, lw=0
        )
        ax.plot(milliseconds, x[window], color=lab.COLOURS["clean"], linewidth=0.9, label="Clean")
        ax.plot(milliseconds, clips[label][window], linewidth=1.5, label="Restored")
        ax.set(title=f"{label}: {gains[label]:+.1f} dB", ylim=(-1.3, 1.3), xlim=(0, 12))
        ax.set(xlabel="Time (ms)", ylabel="Amplitude")
        ax.label_outer()
    text = (
        f"Input SDR {sdr} dB. Black is clean, blue is restored; only the shaded band was recorded."
    )
    return lab.View(figure=fig, clips=clips, credit=sound.credit, text=text, values=gains)


def single_view(*, label: str, sdr: int) -> lab.View:
    sound = lab.sound("music", _SECONDS)
    y, audio = sk.clip(sound.x, sdr=sdr), restored(label, "music", sdr)
    return close_up(sound, y, audio)


def _library_janssen(y: np.ndarray, missing: np.ndarray, order: int) -> np.ndarray:
    return sk.solvers.janssen_interpolation(y, missing, order=order, iterations=3)


def interpolation_view(*, sdr: int, order: int, janssen: Callable = _library_janssen) -> lab.View:
    """``janssen(frame, missing, order)`` on the 32 ms around the highest peak."""
    sound, window = lab.sound("music", _SECONDS), steps.make_window("hann", 512)
    clipped = sk.clip(sound.x, sdr=sdr)
    start = np.clip(np.abs(sound.x).argmax() - 256, 0, len(clipped) - 512)
    x, y = (window * signal[start : start + 512] for signal in (sound.x, clipped))
    missing, level = x != y, window * np.abs(clipped).max()
    filled = janssen(y, missing, order)
    short = missing & (filled * np.sign(y) < level)
    fig, ax = lab.figure(height=3)
    ms = 1000 * np.arange(512) / sound.sr
    ax.fill_between(ms, -level, level, color=lab.COLOURS["damaged"], alpha=0.12, linewidth=0)
    ax.plot(ms, x, color=lab.COLOURS["clean"], linewidth=0.9, label="Clean")
    ax.plot(ms, filled, color=lab.COLOURS["restored"], label="Filled in")
    ax.plot(ms[short], filled[short], ".", color=lab.COLOURS["damaged"], label="Falls short")
    ax.set(xlabel="Time (ms)", ylabel="Windowed amplitude", xlim=(0, 32), ylim=(-1.2, 1.2))
    ax.legend(loc="upper right")
    values = {"missing": missing.mean(), "short": short.sum() / max(missing.sum(), 1)}
    values["gain"] = sk.sdr_gain(x, y, filled)
    text = "{missing:.0%} of the samples are clipped, and {short:.0%} of those fall short. "
    text += "The improvement in this frame is {gain:.1f} dB."
    return lab.View(figure=fig, text=text.format(**values), values=values)


@takes(janssen=like(real=True))
def interpolation(janssen: Callable = _library_janssen) -> lab.Live:
    return lab.Live(
        interpolation_view,
        janssen=janssen,
        sdr=lab.slider("Input SDR (dB)", 1, 20, 10),
        order=lab.slider("Order p", 2, 128, 64, step=2),
    )


def switches_view(
    *, analysis: bool, memory: bool, sdr: int, loop: Callable = ablation.library_loop
) -> lab.View:
    sound = lab.sound("music", _SECONDS)
    y = sk.clip(sound.x, sdr=sdr)
    return close_up(sound, y, ablation.declip(y, analysis=analysis, memory=memory, loop=loop))


@takes(loop=like(real=True))
def switches(loop: Callable = ablation.library_loop) -> lab.Live:
    return lab.Live(
        switches_view,
        loop=loop,
        analysis=lab.toggle("Analysis model"),
        memory=lab.toggle("Dual variable"),
        sdr=lab.slider("Input SDR (dB)", 1, 20, 3),
    )


def single() -> lab.Live:
    return lab.Live(
        single_view,
        label=lab.menu("Method", list(QUICK), "Plain cosparse"),
        sdr=lab.slider("Input SDR (dB)", 1, 30, 10),
    )


def field_view(*, role: str, sdr: int, progress: Callable | None = None) -> lab.View:
    for done, label in enumerate(FIELD):
        if progress:
            progress(done / len(FIELD))
        restored(label, role, sdr)
    return peaks_view(FIELD, sdr, role)


def field() -> lab.Live:
    return lab.Live(
        field_view,
        role=lab.sound_menu("music", "percussive", "speech"),
        sdr=lab.menu("Input SDR (dB)", [3, 10, 20], 10),
    )


def league(
    role: str = "music", levels: Sequence[int] = (3, 10, 20), *, quick: bool = True
) -> lab.View:
    """ΔSDR and processor time against the input SDR. ``values[method][level]`` is the first."""
    gains = {k: {sdr: gain(k, role, sdr, quick=quick) for sdr in levels} for k in FIELD}
    fig, (quality, cost) = lab.figure(1, 2, height=3.8, width_ratios=[3, 2])
    colours = (lab.COLOURS["guide"], *lab.PALETTE[::-1])
    for label, marker, colour in zip(FIELD, "x+v^DsoP", colours, strict=True):
        style = {"marker": marker, "color": colour, "markersize": 5, "linewidth": 1.3}
        quality.plot(levels, list(gains[label].values()), label=label, **style)
        cost.plot(levels, [_run(label, role, sdr, quick)[1] / _SECONDS for sdr in levels], **style)
    quality.set(xlabel="Input SDR (dB)", ylabel="Improvement (dB)", xticks=levels, title="Quality")
    cost.set(xlabel="Input SDR (dB)", ylabel="Processor time ÷ duration", xticks=levels)
    cost.set(title="Cost, with shortcuts" if quick else "Cost", ylim=(0, None))
    quality.legend(loc="lower right", ncols=2)
    table = [{"ΔSDR (dB) at": f"{sdr} dB", **{k: gains[k][sdr] for k in FIELD}} for sdr in levels]
    return lab.View(figure=fig, table=table, values=gains)
