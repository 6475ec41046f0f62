"""The loop on gaps and on a quantiser's cells, and autoregression as its rival."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from matplotlib.axes import Axes

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import like, shaped
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson18 import parts, solutions
from sparsekit.metrics import gap_sdr

_SECONDS, _SPACING_MS = 1, 250
_GAPS_MS = (2, 5, 10, 20, 40, 80)
_CONTEXT = 1600  # samples that a prediction learns from
_ROLES = "tonal", "speech", "percussive"


def dropouts(count: int, sr: int, gap_ms: float) -> np.ndarray:
    """True in one gap in the middle of every quarter of a second."""
    return (1000 * np.arange(count) / sr - (_SPACING_MS - gap_ms) / 2) % _SPACING_MS < gap_ms


def gaps_view(
    *,
    gap_ms: int = 20,
    frame_ms: int = 64,
    role: str = "tonal",
    mend: Callable = parts.mend,
    project: Callable = solutions.project_gaps,
) -> lab.View:
    sound = lab.sound(role, _SECONDS)
    x, sr = sound.x, sound.sr
    missing = dropouts(len(x), sr, gap_ms)
    y, restored = np.where(missing, 0, x), _filled(mend, project, role, gap_ms, frame_ms)
    fig, (wave, picture) = lab.figure(1, 2, height=3.2, width_ratios=[1.7, 1])
    _draw_gap(wave, x, {"Restored": restored}, missing, sr)
    lab.spectrogram(picture, restored, sr, title="Restored")
    score = gap_sdr(x, restored, missing)
    level = 10 * np.log10(np.sum(restored[missing] ** 2) / np.sum(x[missing] ** 2) + 1e-10)
    return lab.View(
        figure=fig,
        clips={"With gaps": y, "Restored": restored, "Clean": x},
        sr=sr,
        credit=sound.credit,
        text=f"Mean SDR inside the gaps: {score:.1f} dB. Level of the fills: {level:+z.1f} dB.",
        values={"sdr": score, "level": level},
    )


@takes(mend=like(real=True), project=like(real=True))
def gaps(mend: Callable = parts.mend, project: Callable = solutions.project_gaps) -> lab.Live:
    return lab.Live(
        gaps_view,
        mend=mend,
        project=project,
        gap_ms=notched_slider("Gap (ms)", _GAPS_MS, 20),
        frame_ms=notched_slider("Frame (ms)", (16, 32, 64, 128, 256), 64),
        role=lab.sound_menu(*_ROLES),
    )


def cells_view(
    *,
    bits: int = 4,
    last_k: int = 500,
    role: str = "tonal",
    mend: Callable = parts.mend,
    project: Callable = solutions.project_cells,
) -> lab.View:
    sound, step = lab.sound(role, _SECONDS), 2.0 ** (1 - bits)
    x, sr = sound.x, sound.sr
    y = sk.quantize(x, bits=bits)
    restored = mend(y, lambda guess: project(guess, y, step), 1024, last_k)
    places = {"Clean": (x - y) / step, "Restored": (restored - y) / step}

    fig, (wave, spread) = lab.figure(1, 2, height=3.2, width_ratios=[1.7, 1])
    # A passage of a few steps' height shows the cells best.
    heights = np.ptp(x[: len(x) // 50 * 50].reshape(-1, 50), axis=1)
    near = 50 * np.abs(heights - 4 * step).argmin() + np.arange(50)
    ms, low, high = 1000 * near / sr, y[near] - step / 2, y[near] + step / 2
    colour = lab.COLOURS["damaged"]
    wave.fill_between(ms, low, high, step="mid", color=colour, alpha=0.25, lw=0, label="Cells")
    for label, signal in (("Clean", x), ("Restored", restored)):
        style = {"color": lab.COLOURS[label.lower()], "label": label, "linewidth": 1.3}
        wave.plot(ms, signal[near], **style)
        counts, edges = np.histogram(places[label].clip(-0.5, 0.5), 20, (-0.5, 0.5))
        spread.stairs(100 * counts / len(x), edges, **style)
    wave.set(title="Fifty samples", xlabel="Time (ms)", ylabel="Amplitude", xlim=ms[[0, -1]])
    _legend(wave, 3)
    spread.set(title="Where in its cell?", xlabel="Distance from y (steps)", ylabel="Samples (%)")

    values = {
        "gain": sk.sdr_gain(x, y, restored),
        "halfway": sk.sdr_gain(x, y, (y + restored) / 2),
        "on_edge": 100 * np.mean(np.abs(places["Restored"]) > 0.499),
    }
    text = (
        "The SDR changes by {gain:+.1f} dB, or by {halfway:+.1f} dB halfway from y. "
        "{on_edge:.0f} % of the samples lie on an edge."
    )
    return lab.View(
        figure=fig,
        clips={"Quantised": y, "Restored": restored, "Clean": x},
        sr=sr,
        credit=sound.credit,
        text=text.format(**values),
        values=values,
    )


@takes(mend=like(real=True), project=like(real=True))
def cells(mend: Callable = parts.mend, project: Callable = solutions.project_cells) -> lab.Live:
    return lab.Live(
        cells_view,
        mend=mend,
        project=project,
        bits=lab.slider("Bits", 2, 8, 4),
        last_k=notched_slider("Last k", (10, 40, 100, 200, 350, 500, 700, 1000), 500),
        role=lab.sound_menu(*_ROLES),
    )


def rivals_view(
    *, gap_ms: int = 20, order: int = 256, role: str = "tonal", predict: Callable = parts.predict
) -> lab.View:
    sound = lab.sound(role, _SECONDS)
    x, sr = sound.x, sound.sr
    missing = dropouts(len(x), sr, gap_ms)
    forwards, both = np.tile(np.where(missing, 0, x), (2, 1))
    for start, stop in sk.find_gaps(x, sr, mask=missing).spans[:, 1:]:
        before, after = x[max(start - _CONTEXT, 0) : start], x[stop : stop + _CONTEXT]
        forwards[start:stop] = predict(before, stop - start, order)
        backwards = predict(after[::-1], stop - start, order)[::-1]
        fade = np.linspace(0, 1, stop - start)
        both[start:stop] = (1 - fade) * forwards[start:stop] + fade * backwards
    fills = {
        "Forwards": forwards,
        "From both sides": both,
        "The loop": _filled(parts.mend, solutions.project_gaps, role, gap_ms, 64),
        **_librarys(role, gap_ms),
    }
    scores = {label: gap_sdr(x, fill, missing) for label, fill in fills.items()}

    fig, (wave, bars) = lab.figure(1, 2, height=3.2, width_ratios=[2.2, 1])
    _draw_gap(wave, x, {label: fills[label] for label in ("Forwards", "The loop")}, missing, sr)
    colours = [lab.PALETTE[0], lab.COLOURS["guide"], lab.PALETTE[1], *2 * [lab.COLOURS["guide"]]]
    drawn = bars.barh(list(scores), np.nan_to_num(list(scores.values())), color=colours)
    bars.bar_label(drawn, fmt="%.1f", padding=2, fontsize=8.5)
    bars.set(title="Mean SDR inside the gaps", xlabel="SDR (dB)", ylim=(len(scores) - 0.5, -0.5))
    bars.margins(x=0.25)
    clips = {**fills, "Clean": x}
    return lab.View(figure=fig, clips=clips, sr=sr, credit=sound.credit, values=scores)


@takes(predict=shaped(lambda past, count, order: (count,), "have count samples", real=True))
def rivals(predict: Callable = parts.predict) -> lab.Live:
    return lab.Live(
        rivals_view,
        predict=predict,
        gap_ms=notched_slider("Gap (ms)", _GAPS_MS, 20),
        order=notched_slider("Order p", (2, 8, 32, 128, 256, 512), 256),
        role=lab.sound_menu(*_ROLES),
    )


@lru_cache(maxsize=16)
def _filled(mend: Callable, project: Callable, role: str, gap_ms: int, frame_ms: int) -> np.ndarray:
    sound = lab.sound(role, _SECONDS)
    missing = dropouts(len(sound.x), sound.sr, gap_ms)
    y = np.where(missing, 0, sound.x)
    return np.asarray(
        mend(y, lambda guess: project(guess, y, missing), frame_ms * sound.sr // 1000)
    )


@lru_cache(maxsize=16)
def _librarys(role: str, gap_ms: int) -> dict[str, np.ndarray]:
    sound = lab.sound(role, _SECONDS)
    missing = dropouts(len(sound.x), sound.sr, gap_ms)
    return {
        method: sk.inpaint(sound.x, sound.sr, method, mask=missing, progress=False).audio
        for method in ("janssen-gapwise", "auto")
    }


def _draw_gap(
    ax: Axes, x: np.ndarray, fills: dict[str, np.ndarray], missing: np.ndarray, sr: int
) -> None:
    """The loudest gap, and a little of the sound on each side."""
    spans = sk.find_gaps(x, sr, mask=missing).spans[:, 1:]
    start, stop = max(spans, key=lambda span: np.sum(x[slice(*span)] ** 2))
    extra = max((stop - start) // 5, 32)
    near = np.arange(start - extra, stop + extra)
    ms = 1000 * (near - start) / sr
    ax.axvspan(0, 1000 * (stop - start) / sr, color="#f3f3f3")
    ax.plot(ms, x[near], color="#bbbbbb", linewidth=3, label="Clean")
    for label, fill in fills.items():
        ax.plot(ms, fill[near], linewidth=1, label=label)
    ax.set(title="The loudest gap", xlabel="Time (ms)", ylabel="Amplitude", xlim=ms[[0, -1]])
    _legend(ax, 1 + len(fills))


def outliers_view(
    *, height: float = 10, count: int = 1, fit: Callable = parts.robust_fit
) -> lab.View:
    rng, t = np.random.default_rng(0), np.arange(100)
    phases = np.outer(t, [0.11, 0.27, 0.45])
    atoms = np.hstack([np.cos(phases), np.sin(phases)])
    x = atoms @ [0.5, 0.2, -0.1, 0.3, -0.3, 0.15]
    y = x + rng.normal(0, 0.01, len(t))
    wrong = rng.permutation(len(t))[:count]
    y[wrong] += height
    fits = {"Least squares": atoms @ np.linalg.lstsq(atoms, y)[0], "Robust fit": fit(atoms, y)}

    fig, ax = lab.figure(height=3.2)
    ax.plot(t, np.clip(y, -2, 2), ".", color=lab.COLOURS["damaged"], label="Samples")
    ax.plot(wrong, np.minimum(y[wrong], 2), "^", color=lab.COLOURS["damaged"], label="Clicks")
    for (label, curve), role in zip(fits.items(), ("difference", "restored"), strict=True):
        ax.plot(t, curve, color=lab.COLOURS[role], label=label, linewidth=1.5)
    ax.set(xlabel="Time (samples)", ylabel="Amplitude", ylim=(-2.1, 2.3))
    _legend(ax, 4)
    values = {label: sk.sdr(x, curve) for label, curve in fits.items()}
    scores = " ".join(f"{label}: {sdr:.1f} dB SDR." for label, sdr in values.items())
    return lab.View(figure=fig, text=f"{scores} A click above 2 is drawn at 2.", values=values)


@takes(fit=like(1, real=True))
def outliers(fit: Callable = parts.robust_fit) -> lab.Live:
    return lab.Live(
        outliers_view,
        fit=fit,
        height=notched_slider("Height", (0.1, 0.3, 1, 3, 10, 30, 100), 10),
        count=lab.slider("Clicks", 1, 70, 1),
    )


def _legend(ax: Axes, columns: int) -> None:
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + 0.15 * (top - bottom))
    ax.legend(loc="upper center", ncols=columns, borderaxespad=0)
