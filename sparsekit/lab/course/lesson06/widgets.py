"""Scrubbing through the iterations of one frame, and hurrying the schedule on a whole sound."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import decibels
from sparsekit.lab.course.lesson06 import history

_SPARSE = lab.PALETTE[3]
_LAST = 10**6


def scrubber_view(*, iteration: int, task: str, model: str, shrinkage: str, role: str) -> lab.View:
    case, run = history.problem(role, task), history.standard_run(role, task, model, shrinkage)
    total, sr = len(run.sdr), lab.sound(role).sr
    i = min(iteration, total) - 1
    fig, axes = lab.figure("www;ccc;rms", height=6.8, height_ratios=[1.3, 1.3, 1])
    fig.set_layout_engine("constrained", hspace=0.06)
    _draw_waveform(axes["w"], case, run, i, sr)
    _draw_coefficients(axes["c"], case, run, i, sr)

    counts = shrinkage == "largest"
    curves = {
        "r": (run.residual, "Residual", "‖MW − Z‖ / ‖MW‖"),
        "m": (run.mu, "Strength μ", "Coefficients dropped" if counts else "Threshold"),
        "s": (run.sdr, "SDR (unknown to the loop)", "SDR (dB)"),
    }
    for key, (curve, title, unit) in curves.items():
        ax, numbers = axes[key], np.arange(1, total + 1)
        ax.plot(numbers, curve, color="#cccccc", linewidth=1)
        ax.plot(numbers[: i + 1], curve[: i + 1], color=lab.COLOURS["restored"], linewidth=1.3)
        ax.plot(i + 1, curve[i], "o", color=lab.COLOURS["restored"])
        ax.set(title=title, xlabel="Iteration", ylabel=unit)
    axes["r"].axhline(history.BETA, color=lab.COLOURS["guide"], linestyle="--", linewidth=0.8)
    axes["r"].set_yscale("log")
    axes["r"].minorticks_off()

    kept = int(np.count_nonzero(run.z[i]))
    text = (
        f"Iteration {i + 1} of {total}: Z holds {kept} of {history.DFT.bins} coefficients, the "
        f"residual is {run.residual[i]:.2g}, and the SDR has gone from {run.sdr[0]:.1f} to "
        f"{run.sdr[i]:.1f} dB."
    )
    values = {"iteration": i + 1, "kept": kept, "sdr": run.sdr[i], "residual": run.residual[i]}
    return lab.View(figure=fig, text=text, values=values)


def scrubber() -> lab.Live:
    numbers = [*range(1, 40), *range(40, 200, 10), *range(200, 800, 50)]
    return lab.Live(
        scrubber_view,
        iteration=notched_slider("Iteration", {str(n): n for n in numbers} | {"last": _LAST}, 150),
        task=lab.menu("Task", ["declip", "denoise"]),
        model=lab.menu("Model", ["analysis", "synthesis"]),
        shrinkage=lab.menu(
            "Shrinkage", {"k largest": "largest", "Wiener": "wiener", "soft": "soft"}
        ),
        role=lab.sound_menu("tonal", "speech", "percussive"),
    )


def hurry_view(*, growth: int, beta: float, progress: Callable | None = None) -> lab.View:
    sound = lab.sound("tonal", seconds=1)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    r = sk.declip(
        y, sr, "plain-cosparse", level=y.max(), growth=growth / 100, beta=beta,
        progress=progress or False,
    )  # fmt: skip
    iterations = float(r.iterations[r.iterations > 0].mean())
    text = f"A frame took {iterations:.0f} iterations on average."
    view = lab.before_after(y, r.audio, sr, clean=x, credit=sound.credit, text=text)
    view.values["iterations"] = iterations
    return view


def hurry() -> lab.Live:
    return lab.Live(
        hurry_view,
        growth=notched_slider("k grows by (%)", (0, 1, 2, 3, 5, 10, 20, 50, 100), 3),
        beta=notched_slider("Stop at β", (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3), 0.001),
    )


def _draw_waveform(ax: Axes, case: history.Problem, run: history.History, i: int, sr: int) -> None:
    middle = slice(352, 672)
    times = 1000 * np.arange(len(case.clean))[middle] / sr
    sparse = history.DFT.synthesise(run.z[i])
    for label, signal, colour, dashes, width in [
        ("Clean", case.clean, lab.COLOURS["clean"], "-", 0.9),
        ("Damaged", case.damaged, lab.COLOURS["damaged"], "-", 0.9),
        ("Sparse, from Z", sparse, _SPARSE, "--", 1.5),
        ("Allowed, from W", run.signal[i], lab.COLOURS["restored"], "-", 1.5),
    ]:
        ax.plot(times, signal[middle], dashes, label=label, color=colour, linewidth=width)
    reach = 1.25 * max(np.abs(case.clean[middle]).max(), np.abs(case.damaged[middle]).max())
    ax.set(title="The middle of the frame", xlabel="Time in the frame (ms)", ylabel="Amplitude")
    ax.set(xlim=(times[0], times[-1]), ylim=(-reach, 1.35 * reach))
    ax.legend(loc="upper center", ncols=4, borderaxespad=0)


def _draw_coefficients(
    ax: Axes, case: history.Problem, run: history.History, i: int, sr: int
) -> None:
    clean = decibels(history.DFT.analyse(case.clean))
    top, kept = clean.max(), run.z[i] != 0
    kilohertz = np.linspace(0, sr / 2000, history.DFT.bins)
    ax.fill_between(kilohertz, -200, clean - top, color="#dddddd", linewidth=0, label="Clean")
    level = decibels(run.mw[i]) - top
    ax.plot(kilohertz, level, color=lab.COLOURS["restored"], linewidth=0.8, label="Allowed, MW")
    level = decibels(run.z[i, kept]) - top
    ax.plot(kilohertz[kept], level, "o", color=_SPARSE, markersize=3, label="Sparse, Z")
    ax.set(title="Its coefficients", xlabel="Frequency (kHz)", ylabel="Level (dB)")
    ax.set(xlim=(0, 3), ylim=(-65, 18))
    ax.legend(loc="upper right", ncols=3, borderaxespad=0)
