"""The two models in the plane, in space, on one frame of music, and in a declipper."""

from collections.abc import Callable
from functools import lru_cache
from itertools import islice

import numpy as np
from matplotlib.axes import Axes

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import decibels
from sparsekit.lab.course.lesson03 import geometry

COLOURS = {"Synthesis": lab.PALETTE[2], "Analysis": lab.PALETTE[0]}
_MOST_ATOMS = 40


def plane_view(*, atoms: int, angle: int) -> lab.View:
    analysis = geometry.plane_frame(atoms)
    x = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    along = analysis / np.linalg.norm(analysis, axis=1, keepdims=True)
    lines = {"Synthesis": along, "Analysis": along[:, ::-1] * [-1, 1]}
    titles = {
        "Synthesis": "Synthesis: one atom is enough",
        "Analysis": "Analysis: one atom gives 0",
    }
    numbers = {"Synthesis": geometry.sparsest_recipe(analysis, x), "Analysis": analysis @ x}

    fig, (*planes, bars) = lab.figure(1, 3, height=3.2)
    for ax, (model, directions) in zip(planes, lines.items(), strict=True):
        for direction in directions:
            on_it = abs(direction @ x) > 1 - 1e-9
            ax.axline((0, 0), direction, color=COLOURS[model], linewidth=3.5 if on_it else 1.2)
        for p, atom in enumerate(analysis):
            ax.annotate("", atom, (0, 0), arrowprops={"arrowstyle": "-|>", "shrinkB": 0})
            ax.text(
                *(0.8 * atom + 0.14 * lines["Analysis"][p]), f"$d_{p}$", ha="center", va="center"
            )
        ax.plot(*x, "o", color=lab.COLOURS["damaged"], markersize=9)
        ax.annotate("$x$", x, (7, 5), textcoords="offset points", color=lab.COLOURS["damaged"])
        ax.set(title=titles[model], xlabel="Sample 0", ylabel="Sample 1", aspect="equal")
        ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), xticks=[-1, 0, 1], yticks=[-1, 0, 1])
    labels = {"Synthesis": "Sparsest z", "Analysis": "Ax"}
    for shift, (model, z) in zip((-0.19, 0.19), numbers.items(), strict=True):
        bars.bar(np.arange(atoms) + shift, z, 0.36, color=COLOURS[model], label=labels[model])
    bars.axhline(0, color=lab.COLOURS["clean"], linewidth=0.8)
    bars.set(title="Coefficients of x", xlabel="Atom", xticks=range(atoms), ylim=(-1.7, 2.1))
    bars.legend(loc="upper center", ncols=2, columnspacing=1)
    counts = {model: geometry.count_nonzero(z) for model, z in numbers.items()}
    text = "Not zero: {Synthesis} in the sparsest z with Dz = x, and {Analysis} in Ax."
    return lab.View(figure=fig, text=text.format(**counts), values=counts)


def plane() -> lab.Live:
    return lab.Live(
        plane_view,
        atoms=lab.menu("Atoms P", {"2 (a basis)": 2, "3": 3, "5": 5}, 3),
        angle=lab.slider("Direction of x (°)", 0, 180, 60, step=6),
    )


def space_view(*, atoms: int, tilt: int) -> lab.View:
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    analysis = geometry.space_frame(atoms) @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])
    singles = analysis / np.linalg.norm(analysis, axis=1, keepdims=True)
    pairs = geometry.pair_normals(analysis)
    fig, (left, right) = lab.figure(1, 2, height=3.7)
    _globe(left, "Synthesis", lines=singles, normals=pairs)
    _globe(right, "Analysis", lines=pairs, normals=singles)
    for ax in (left, right):
        ax.plot(*_facing(singles).T[:2], "x", color="black", markersize=6, zorder=4)
    text = "A plane cuts the sphere in a circle, and a line in a dot. Each × is an atom."
    return lab.View(figure=fig, text=text, values={"singles": singles, "pairs": pairs})


def space() -> lab.Live:
    atoms, tilt = lab.slider("Atoms P", 3, 7, 5), lab.slider("Tilt (°)", 0, 90, 15, step=5)
    return lab.Live(space_view, atoms=atoms, tilt=tilt)


def one_frame_view(*, role: str, redundancy: int, k: int) -> lab.View:
    dft = steps.DFT(1024, redundancy)
    frame, recipes = _loudest_frame(role), _recipes(role, redundancy)
    z = dft.analyse(frame)
    counts = np.arange(1, _MOST_ATOMS + 1)
    models = {"Synthesis": recipes, "Analysis": steps.keep_largest(z, counts[:, None])}
    titles = {"Synthesis": "Synthesis: chosen by pursuit", "Analysis": "Analysis: the largest"}
    sr = lab.sound(role).sr
    hertz = np.arange(dft.bins) * sr / dft.size
    top = decibels(z).max()

    fig, axes = lab.figure("sc;ac", height=3.9, width_ratios=[2, 1])
    values = {}
    for (model, stack), ax in zip(models.items(), (axes["s"], axes["a"]), strict=True):
        curve = [sk.sdr(frame, approximation) for approximation in dft.synthesise(stack)]
        used, colour = np.flatnonzero(stack[k - 1]), COLOURS[model]
        level = decibels(stack[k - 1, used]) - top
        ax.plot(hertz, decibels(z) - top, color="#bbbbbb", linewidth=0.9, label="Ax")
        ax.vlines(hertz[used], -99, level, color=colour, linewidth=0.8)
        ax.plot(hertz[used], level, "o", color=colour, markersize=3.5)
        ax.set(title=titles[model], ylabel="Level (dB)", ylim=(-45, 24))
        ax.set_xlim(0, 1.1 * hertz[np.flatnonzero(recipes[max(k, 20) - 1])].max() + 50)
        axes["c"].plot(counts, curve, "-" if ax is axes["s"] else "--", color=colour, label=model)
        axes["c"].plot(k, curve[k - 1], "o", color=colour)
        values[model] = curve[k - 1]
    axes["s"].legend(loc="upper right")
    axes["a"].set_xlabel("Frequency (Hz)")
    axes["c"].set(title="Approximation", xlabel="Coefficients k", ylabel="SDR (dB)", ylim=(0, None))
    axes["c"].legend(loc="upper left")
    text = "SDR of the frame: {Synthesis:.1f} dB by synthesis, {Analysis:.1f} dB by analysis."
    return lab.View(figure=fig, text=text.format(**values), values=values)


def one_frame() -> lab.Live:
    return lab.Live(
        one_frame_view,
        role=lab.sound_menu("tonal", "speech", "melody"),
        redundancy=notched_slider("Redundancy R", (1, 2, 4, 8), 4),
        k=lab.slider("Coefficients k", 1, _MOST_ATOMS, 20),
    )


def declipping_view(*, role: str, redundancy: int, progress: Callable | None = None) -> lab.View:
    sound = lab.sound(role, seconds=1.5)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    restored: dict[str, np.ndarray] = {}
    table = []

    def report(done: float) -> None:
        if progress:
            progress((len(restored) + done) / 2)

    for model, method in [("Synthesis", "plain-sparse"), ("Analysis", "plain-cosparse")]:
        r = sk.declip(
            y, sr, method, level=y.max(), redundancy=redundancy, growth=0.03, cautious=False,
            progress=report,
        )  # fmt: skip
        restored[model] = r.audio
        iterations = round(r.iterations[r.iterations > 0].mean())
        gain = sk.sdr_gain(x, y, r.audio)
        table.append({"Model": model, "Gain (dB)": gain, "Iterations a frame": iterations})

    apart = restored["Analysis"] - restored["Synthesis"]
    fig, ax = lab.figure(height=2.8)
    start = max(0, np.abs(x).argmax() / sr - 0.008)
    signals = {"Clean": x, **restored, "Clipped": y}
    lab.waveform(ax, signals, sr, start=start, stop=start + 0.016, level=y.max())
    ax.lines[1].set(color=COLOURS["Synthesis"], linewidth=1.6)
    ax.lines[2].set(color=COLOURS["Analysis"], linewidth=1.6, linestyle="--")
    ax.legend(loc="upper right", ncols=4)
    ax.set_title("Around the highest peak")
    return lab.View(
        figure=fig,
        clips={"Clipped": y, **restored, "Clean": x, "Difference (analysis − synthesis)": apart},
        sr=sr,
        credit=sound.credit,
        table=table,
        values={"apart": float(np.abs(apart).max())},
    )


def declipping() -> lab.Live:
    return lab.Live(
        declipping_view,
        role=lab.sound_menu("tonal", "music", "speech"),
        redundancy=lab.menu("Redundancy R", (1, 2, 4), 2),
    )


def _facing(directions: np.ndarray) -> np.ndarray:
    """Of the two points where each line cuts the sphere, the one towards the viewer."""
    return np.where(directions[:, 2:] < 0, -directions, directions)


def _globe(ax: Axes, model: str, *, lines: np.ndarray, normals: np.ndarray) -> None:
    turn = np.linspace(0, 2 * np.pi, 361)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    ax.fill(*circle.T, color="#f3f3f3", edgecolor="#bbbbbb")
    for normal in normals:
        points = circle @ np.linalg.svd(normal[None])[2][1:]
        ax.plot(*points.T[:2], color=COLOURS[model], linewidth=0.6, alpha=0.2)
        points[points[:, 2] < -0.01] = np.nan  # the far side stays faint
        ax.plot(*points.T[:2], color=COLOURS[model], linewidth=1.5)
    ax.plot(*_facing(lines).T[:2], "o", color=lab.PALETTE[4], markersize=10)
    ax.set(title=f"{model}: {len(lines)} lines in {len(normals)} planes", aspect="equal")
    ax.set_axis_off()


def _loudest_frame(role: str) -> np.ndarray:
    frames = steps.frame(lab.sound(role).x.astype(float), steps.make_window("hamming", 1024), 256)
    return frames[np.sum(frames**2, axis=1).argmax()]


@lru_cache(maxsize=16)
def _recipes(role: str, redundancy: int) -> np.ndarray:
    search = geometry.pursuit(_loudest_frame(role), steps.DFT(1024, redundancy))
    return np.array(list(islice(search, _MOST_ATOMS)))
