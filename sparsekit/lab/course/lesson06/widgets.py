"""Three shrinkages, the loop with and without U, one frame's iterations, and its schedule."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, solvers, steps
from sparsekit.lab._contracts import like, shaped
from sparsekit.lab._glance import glance
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import FramePairs, decibels
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson06 import history

_SPARSE = lab.PALETTE[3]
_LAST = 10**6
_FORGETFUL = partial(history.plain_loop, remember=False)
_SHRINKAGES = {
    "Wiener": steps.empirical_wiener,
    "hard": steps.hard_threshold,
    "soft": steps.soft_threshold,
}


def shrinkages_view(*, name: str, mu: float, choices: Mapping = _SHRINKAGES) -> lab.View:
    """One shrinkage's curve, and one pass of it over a noisy sound."""
    sound, shrink = lab.sound("tonal"), choices[name]
    x, y = sound.x, sk.add_noise(sound.x, snr=10, seed=0)
    gabor = steps.GaborFrame(len(x), history.WINDOW, 256)
    unit = steps.noise_power(sk.sigma_for_snr(x, 10), gabor.window, gabor.dft) ** 0.5
    clips = {"Noisy": y, "Shrunk": gabor.synthesise(shrink(gabor.analyse(y), mu * unit))}
    fig, (curve, *pictures) = lab.figure(1, 3, height=3)
    size = np.linspace(0, 12, 481)
    curve.plot(size, size, color=lab.COLOURS["guide"], linestyle="--", linewidth=0.8)
    curve.plot(size, np.abs(shrink(size, mu)), color=lab.COLOURS["restored"])
    curve.set(title="In units of the noise", xlabel="|z| before", ylabel="|z| after")
    lab.spectrograms(pictures, clips, sound.sr)
    gain = sk.sdr_gain(x, y, clips["Shrunk"])
    return lab.View(
        figure=fig,
        clips={**clips, "Clean": x},
        credit=sound.credit,
        text=f"The SDR improves by {gain:.1f} dB.",
        values={"gain": gain},
    )


@takes(choices=like())
def shrinkages(choices: Mapping[str, Callable] = _SHRINKAGES) -> lab.Live:
    name, mu = lab.menu("Shrinkage", list(choices)), lab.slider("μ", 0.0, 6.0, 2.0, step=0.25)
    return lab.Live(shrinkages_view, choices=choices, name=name, mu=mu)


@lab.calm
@takes(denoise=like(real=True))
def denoising(denoise: Callable) -> lab.View:
    """Run ``denoise(y, sigma)`` on a second of sound at an SNR of 5 dB."""
    sound = lab.sound("tonal", seconds=1)
    y = sk.add_noise(sound.x, snr=5, seed=0)
    restored = denoise(y, sk.sigma_for_snr(sound.x, 5))
    return lab.before_after(y, restored, sound.sr, clean=sound.x, credit=sound.credit)


def duel_view(
    *,
    signal: str,
    shrinkage: str,
    mu: float = 0.3,
    k: int = 60,
    without: Callable = _FORGETFUL,
    with_u: Callable = history.plain_loop,
    soft: Callable = steps.soft_threshold,
    keep_largest: Callable = steps.keep_largest,
) -> lab.View:
    """Both loops on one clipped frame at a fixed strength, until they agree or give up."""
    case, dft = (history.problem(), history.DFT) if signal == "music" else _five_sinusoids()
    shrink, strength = (soft, mu) if shrinkage == "soft" else (keep_largest, k)
    fig, (wave, scores, gaps) = lab.figure(1, 3, height=3.1, width_ratios=[1.5, 1, 1])
    _place(fig, bottom=0.15, top=0.91, wspace=0.33)
    peak = int(np.abs(case.clean[60:-60]).argmax()) + 60
    near = np.arange(peak - 60, peak + 60)
    wave.plot(near, case.clean[near], color="#cccccc", linewidth=5, label="Clean")
    wave.plot(near, case.damaged[near], color=lab.COLOURS["damaged"], linewidth=1, label="Clipped")
    values = {}
    for label, loop, colour in [("Without U", without, 2), ("With U", with_u, 0)]:
        run = history.watch(loop, case, shrink, [strength] * 200, dft=dft)
        agreed = np.flatnonzero(run.residual <= history.BETA)  # one stopping rule for both
        ran = int(agreed[0]) + 1 if agreed.size else len(run.sdr)
        numbers, style = 1 + np.arange(ran), {"color": lab.PALETTE[colour], "lw": 1.3}
        wave.plot(near, run.signal[ran - 1, near], label=label, **style)
        scores.plot(numbers, run.sdr[:ran], **style)
        gaps.plot(numbers, np.maximum(run.residual[:ran], 1e-6), **style)
        values[label] = {"sdr": run.sdr[ran - 1], "disagreement": run.residual[ran - 1], "ran": ran}
    reach = 1.2 * abs(case.clean[peak])
    wave.set(title="At the end", xlabel="Sample", ylabel="Amplitude", ylim=(-reach, 1.6 * reach))
    wave.legend(loc="upper center", ncols=2, borderaxespad=0)
    scores.set(title="SDR", xlabel="Iteration", ylabel="SDR (dB)")
    gaps.set(title="Relative residual", xlabel="Iteration", ylabel="‖MW − Z‖ / ‖MW‖")
    _decades(gaps)
    for ax in (wave, scores):
        ax.locator_params(nbins=4)
    table = [
        {
            "": label,
            "SDR (dB)": end["sdr"],
            "Relative residual": f"{end['disagreement']:.2g}",
            "Iterations": end["ran"],
        }
        for label, end in values.items()
    ]
    text = f"The clipped frame has an SDR of {sk.sdr(case.clean, case.damaged):.1f} dB."
    return lab.View(figure=fig, text=text, table=table, values=values)


@takes(without=history.LOOP, with_u=history.LOOP, soft=like(), keep_largest=like())
def duel(
    without: Callable = _FORGETFUL,
    with_u: Callable = history.plain_loop,
    soft: Callable = steps.soft_threshold,
    keep_largest: Callable = steps.keep_largest,
) -> lab.Live:
    return lab.Live(
        duel_view,
        without=without,
        with_u=with_u,
        soft=soft,
        keep_largest=keep_largest,
        signal=lab.menu("Frame", {"five sinusoids": "sinusoids", "music": "music"}),
        shrinkage=lab.menu("Shrinkage", {"soft, at μ": "soft", "k largest": "largest"}),
        mu=notched_slider("μ", (0.01, 0.03, 0.1, 0.3, 1, 3), 0.3),
        k=notched_slider("k", (3, 5, 10, 20, 60, 100, 150, 300, 500), 60),
    )


def scrubber_view(
    *,
    iteration: int,
    task: str,
    model: str,
    shrinkage: str,
    role: str,
    loop: Callable | None = None,
    **shrinkages: Callable | None,
) -> lab.View:
    """``shrinkages`` holds the reader's own, by the values of ``shrinkage``."""
    case, run = (
        history.problem(role, task),
        history.standard_run(role, task, model, shrinkage, loop, shrinkages.get(shrinkage)),
    )
    total, sr = len(run.sdr), lab.sound(role).sr
    i = min(iteration, total) - 1
    fig, axes = lab.figure("wc;rs", height=4.3, height_ratios=[1.9, 1])
    _place(fig, bottom=0.1, top=0.94, hspace=0.55, wspace=0.22)
    _draw_waveform(axes["w"], case, run, i, sr)
    _draw_coefficients(axes["c"], case, run, i, sr)

    curves = {
        "r": (run.residual, "Relative residual", "‖MW − Z‖ / ‖MW‖"),
        "s": (run.sdr, "SDR (unknown to the loop)", "SDR (dB)"),
    }
    for key, (curve, title, unit) in curves.items():
        ax, numbers = axes[key], np.arange(1, total + 1)
        ax.plot(numbers, curve, color="#cccccc", linewidth=1)
        ax.plot(numbers[: i + 1], curve[: i + 1], color=lab.COLOURS["restored"], linewidth=1.3)
        ax.plot(i + 1, curve[i], "o", color=lab.COLOURS["restored"])
        ax.set(title=title, xlabel="Iteration", ylabel=unit)
        ax.locator_params(nbins=4)
    axes["r"].axhline(history.BETA, color=lab.COLOURS["guide"], linestyle="--", linewidth=0.8)
    _decades(axes["r"])

    kept = int(np.count_nonzero(run.z[i]))
    text = (
        f"Iteration {i + 1} of {total}: Z holds {kept} of {history.DFT.bins} coefficients, the "
        f"residual is {run.residual[i]:.2g}, and the SDR has gone from {run.sdr[0]:.1f} to "
        f"{run.sdr[i]:.1f} dB."
    )
    values = {"iteration": i + 1, "kept": kept, "sdr": run.sdr[i], "residual": run.residual[i]}
    return lab.View(figure=fig, text=text, values=values)


@takes(loop=history.LOOP, keep_largest=like(), wiener=like(), soft=like())
def scrubber(
    loop: Callable | None = None,
    keep_largest: Callable | None = None,
    wiener: Callable | None = None,
    soft: Callable | None = None,
) -> lab.Live:
    numbers = [*range(1, 40), *range(40, 200, 10), *range(200, 800, 50)]
    return lab.Live(
        scrubber_view,
        loop=loop,
        largest=keep_largest,
        wiener=wiener,
        soft=soft,
        iteration=notched_slider("Iteration", {str(n): n for n in numbers} | {"last": _LAST}, 150),
        task=lab.menu("Task", ["declip", "denoise"]),
        model=lab.menu("Model", ["analysis", "synthesis"]),
        shrinkage=lab.menu(
            "Shrinkage", {"k largest": "largest", "Wiener": "wiener", "soft": "soft"}
        ),
        role=lab.sound_menu("tonal", "speech", "percussive"),
    )


def hurry_view(
    *,
    growth: int,
    beta: float,
    schedule: Callable | None = None,
    progress: Callable | None = None,
) -> lab.View:
    """The plain declipper, with the k of each iteration from ``schedule(growth)`` if given."""
    sound = lab.sound("tonal", seconds=0.5 if schedule else 1)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    if schedule:
        audio, counts = _declip_on_schedule(x, y, schedule(growth / 100), beta)
    else:
        r = sk.declip(
            y, sr, "plain-cosparse", level=y.max(), growth=growth / 100, beta=beta,
            progress=progress or False,
        )  # fmt: skip
        audio, counts = r.audio, r.iterations[r.iterations > 0]
    iterations = float(counts.mean())
    text = f"A frame took {iterations:.0f} iterations on average."
    view = glance(sound, y, audio, text=text, spectra=False)
    view.values["iterations"] = iterations
    return view


@takes(schedule=shaped(lambda *_: (None,), "be a list with one k for each iteration", real=True))
def hurry(schedule: Callable | None = None) -> lab.Live:
    growths = (2, 3, 5, 10, 20, 50, 100)
    return lab.Live(
        hurry_view,
        schedule=schedule,
        growth=notched_slider("k grows by (%)", growths if schedule else (0, 1, *growths), 3),
        beta=notched_slider("Stop at β", (0.0001, 0.001, 0.01, 0.03, 0.1, 0.3), 0.001),
    )


def _five_sinusoids() -> tuple[history.Problem, steps.Transform]:
    """Whole numbers of cycles, with no window and no redundancy: exactly five coefficients."""
    cycles = np.outer(np.arange(1024) / 1024, [14, 23, 37, 58, 91])
    x = np.cos(2 * np.pi * cycles + np.arange(5)) @ [1, 0.8, 0.6, 0.5, 0.3]
    x /= np.abs(x).max()
    y = x.clip(-0.3, 0.3)
    allowed = steps.ConsistentSet(np.where(x < y, -np.inf, y), np.where(x > y, np.inf, y))
    return history.Problem(x, y, allowed), steps.DFT(1024, redundancy=1)


def _declip_on_schedule(
    x: np.ndarray, y: np.ndarray, counts: list[int], beta: float
) -> tuple[np.ndarray, np.ndarray]:
    """The restored signal, and how many iterations each clipped frame took."""
    dft, frames = history.DFT, FramePairs.of(x, y, history.WINDOW)
    mus = dft.bins - np.clip([*counts, dft.bins], 0, dft.bins)
    damaged = np.flatnonzero(np.any(frames.clean != frames.clipped, axis=1))[:, None]
    found = solvers.generic_algorithm(
        frames.allowed[damaged], dft, steps.drop_smallest, lambda mu, i: np.full_like(mu, mus[i]),
        mus[0], dft.analyse(frames.clipped[damaged]), beta=beta, max_iterations=len(mus) - 1,
    )  # fmt: skip
    restored = frames.clipped.copy()
    restored[damaged] = found.frames
    hop = len(history.WINDOW) // 4
    return steps.overlap_add(restored, history.WINDOW, hop, len(y)), found.iterations


def _place(fig: Figure, **margins: float) -> None:
    """Fixed margins: finding them anew for each picture takes longer than the loop."""
    fig.set_layout_engine(None)
    fig.subplots_adjust(left=0.08, right=0.98, **margins)


def _decades(ax: Axes) -> None:
    ax.set_yscale("log")
    ax.set_yticks([1e-3, 1e-2, 0.1, 1], ["0.001", "0.01", "0.1", "1"])
    ax.minorticks_off()


def _draw_waveform(ax: Axes, case: history.Problem, run: history.History, i: int, sr: int) -> None:
    middle = slice(432, 592)
    times = 1000 * np.arange(len(case.clean))[middle] / sr
    sparse = history.DFT.synthesise(run.z[i])
    for label, signal, colour, dashes, width in [
        ("Clean", case.clean, lab.COLOURS["clean"], "-", 0.9),
        ("Damaged", case.damaged, lab.COLOURS["damaged"], "-", 0.9),
        ("Sparse, from Z", sparse, _SPARSE, "--", 1.5),
        ("Consistent, W", run.signal[i], lab.COLOURS["restored"], "-", 1.5),
    ]:
        ax.plot(times, signal[middle], dashes, label=label, color=colour, linewidth=width)
    reach = 1.25 * max(np.abs(case.clean[middle]).max(), np.abs(case.damaged[middle]).max())
    ax.set(title="The middle of the frame", xlabel="Time in the frame (ms)", ylabel="Amplitude")
    ax.set(xlim=(times[0], times[-1]), ylim=(-reach, 1.6 * reach))
    ax.locator_params(nbins=3)
    ax.legend(loc="upper center", ncols=2, borderaxespad=0)


def _draw_coefficients(
    ax: Axes, case: history.Problem, run: history.History, i: int, sr: int
) -> None:
    clean = decibels(history.DFT.analyse(case.clean))
    top, kept = clean.max(), run.z[i] != 0
    kilohertz = np.linspace(0, sr / 2000, history.DFT.bins)
    ax.fill_between(kilohertz, -200, clean - top, color="#dddddd", linewidth=0, label="Clean")
    level = decibels(run.mw[i]) - top
    ax.plot(kilohertz, level, color=lab.COLOURS["restored"], linewidth=0.8, label="Consistent, MW")
    level = decibels(run.z[i, kept]) - top
    ax.plot(kilohertz[kept], level, "o", color=_SPARSE, markersize=3, label="Sparse, Z")
    ax.set(title="Its coefficients", xlabel="Frequency (kHz)", ylabel="Level (dB)")
    ax.set(xlim=(0, 3), ylim=(-65, 18), xticks=[0, 1, 2, 3])
    ax.legend(loc="upper right", ncols=3, borderaxespad=0, columnspacing=1)
