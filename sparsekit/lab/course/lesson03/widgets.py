"""Sparsity, and the two models: in the plane, in space, on a frame of music and in a declipper."""

from collections.abc import Callable
from functools import lru_cache
from itertools import combinations, islice

import numpy as np
from matplotlib.axes import Axes

import sparsekit as sk
from sparsekit import lab, solvers, steps
from sparsekit.lab._contracts import like, shaped, yields
from sparsekit.lab._notches import notched_slider
from sparsekit.lab._one_frame import FramePairs, decibels
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson03 import geometry, solutions

COLOURS = {"Synthesis": lab.PALETTE[2], "Analysis": lab.PALETTE[0]}
_MOST_ATOMS = 40
_SECONDS = 1.0
_SNAP = 0.06  # no hand can put a point exactly on a line


def _approximate(x: np.ndarray, k: int) -> np.ndarray:
    gabor = geometry.stft(len(x))
    return gabor.synthesise(steps.keep_largest(gabor.analyse(x), k))


def sparsity_view(
    *,
    role: str,
    k: int,
    approximate: Callable = _approximate,
    keep_largest: Callable = steps.keep_largest,
) -> lab.View:
    """How fast the sorted coefficients fall, and the sound that the k largest make."""
    sound = lab.sound(role)
    x, gabor = sound.x, geometry.stft(len(sound.x))
    keep_largest(gabor.analyse(x), k)  # a slip in this part would otherwise be blamed on the whole
    kept = approximate(x, k)
    versions = {"Clean": x, "Clipped": sk.clip(x, sdr=10), "Noisy": sk.add_noise(x, snr=10, seed=0)}
    curves = {
        name: np.sqrt(np.mean(np.sort(np.abs(gabor.analyse(signal)))[:, ::-1] ** 2, axis=0))
        for name, signal in versions.items()
    }
    fig, (falling, *pictures) = lab.figure(1, 3, height=3)
    colours = lab.COLOURS["clean"], lab.COLOURS["damaged"], lab.PALETTE[3]
    for (name, curve), colour, dashes in zip(
        curves.items(), colours, ("-", "--", ":"), strict=True
    ):
        level = decibels(curve / curves["Clean"][0])
        falling.plot(1 + np.arange(len(level)), level, dashes, color=colour, label=name)
    falling.axvline(k, color=lab.COLOURS["guide"])
    falling.set(title="Sorted coefficients", xlabel="Rank", ylabel="Level (dB)", ylim=(-80, 3))
    falling.legend(loc="upper right")
    clips = {"Clean": x, "Approximation": kept}
    lab.spectrograms(pictures, clips, sound.sr)
    values = {"sdr": sk.sdr(x, kept), "tails": {name: c[100] for name, c in curves.items()}}
    text = f"With {k} of 513 coefficients in each frame, the SDR is {values['sdr']:.1f} dB."
    return lab.View(figure=fig, clips=clips, text=text, credit=sound.credit, values=values)


@takes(approximate=like(real=True), keep_largest=like())
def sparsity(
    approximate: Callable = _approximate, keep_largest: Callable = steps.keep_largest
) -> lab.Live:
    role = lab.sound_menu("tonal", "music", "speech", "percussive")
    k = notched_slider("Coefficients k", (1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 400), 10)
    return lab.Live(
        sparsity_view, approximate=approximate, keep_largest=keep_largest, role=role, k=k
    )


def plane_view(
    *,
    atoms: int,
    angle: float = 60,
    point: tuple[float, float] | None = None,
    sparsest_recipe: Callable = geometry.sparsest_recipe,
) -> lab.View:
    """The signal is ``point``, moved onto a line that is near, or a unit vector at ``angle``."""
    analysis = geometry.plane_frame(atoms)
    along = analysis / np.linalg.norm(analysis, axis=1, keepdims=True)
    lines = {"Synthesis": along, "Analysis": along[:, ::-1] * [-1, 1]}
    if point is None:
        x = np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))])
    else:
        x = _snapped(np.array(point), np.vstack(list(lines.values())))
    numbers = {"Synthesis": sparsest_recipe(analysis, x), "Analysis": analysis @ x}

    fig, (ax, bars) = lab.figure(1, 2, height=4, width_ratios=[1.7, 1])
    styles = {
        "Synthesis": ("-", "one atom\nis enough"),
        "Analysis": ("--", "one entry\nof Ax is 0"),
    }
    for model, (dashes, meaning) in styles.items():
        for direction in lines[model]:
            on_it = abs(direction @ x) > np.linalg.norm(x) - 1e-9
            style = {"color": COLOURS[model], "linestyle": dashes, "linewidth": 3 if on_it else 1}
            ax.axline((0, 0), direction, **style)
        ax.plot([], [], dashes, color=COLOURS[model], label=f"{model}:\n{meaning}")
    for p, atom in enumerate(analysis):
        ax.annotate("", atom, (0, 0), arrowprops={"arrowstyle": "-|>", "shrinkB": 0})
        ax.text(*(0.8 * atom + 0.12 * lines["Analysis"][p]), f"$d_{p}$", ha="center", va="center")
    _mark(ax, x)
    ax.set(title="Drag x: it snaps to the lines", xlabel="Sample 0", ylabel="Sample 1")
    ax.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3), xticks=[-1, 0, 1], yticks=[-1, 0, 1], aspect="equal")
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), labelspacing=1)
    labels = {"Synthesis": "Sparsest z", "Analysis": "Ax"}
    for shift, (model, z) in zip((-0.19, 0.19), numbers.items(), strict=True):
        bars.bar(np.arange(atoms) + shift, z, 0.36, color=COLOURS[model], label=labels[model])
    bars.axhline(0, color=lab.COLOURS["clean"], linewidth=0.8)
    bars.set(title="Coefficients of x", xlabel="Atom", xticks=range(atoms), ylim=(-2.1, 2.6))
    bars.legend(loc="upper center", ncols=2, columnspacing=1)
    counts = {model: geometry.count_nonzero(z) for model, z in numbers.items()}
    text = "Not zero: {Synthesis} in the sparsest z with Dz = x, and {Analysis} in Ax."
    return lab.View(figure=fig, text=text.format(**counts), values=counts)


@takes(sparsest_recipe=shaped(lambda A, x: (len(A),), "have one entry for each atom", real=True))
def plane(sparsest_recipe: Callable = geometry.sparsest_recipe) -> lab.Live:
    return lab.Live(
        plane_view,
        sparsest_recipe=sparsest_recipe,
        atoms=lab.menu("Atoms P", {"2 (a basis)": 2, "3": 3, "5": 5}, 3),
        point=lab.point("x", (0.5, 0.866), limits=(-1.1, 1.1)),
    )


def space_view(*, atoms: int, tilt: int, frame: Callable = geometry.space_frame) -> lab.View:
    fig, (left, right) = lab.figure(1, 2, height=3.7)
    singles, pairs = _globes(left, right, _tilted(frame(atoms), tilt))
    text = "A plane cuts the sphere in a circle, and a line in a dot. Each × is an atom."
    return lab.View(figure=fig, text=text, values={"singles": singles, "pairs": pairs})


@takes(frame=shaped(lambda P: (P, 3), "have P rows of 3 samples", real=True))
def space(frame: Callable = geometry.space_frame) -> lab.Live:
    atoms, tilt = lab.slider("Atoms P", 3, 7, 5), lab.slider("Tilt (°)", 0, 90, 15, step=5)
    return lab.Live(space_view, frame=frame, atoms=atoms, tilt=tilt)


def nearest_view(
    *,
    atoms: int,
    dimension: int,
    point: tuple[float, float],
    nearest_sparse: Callable = solutions.nearest_sparse,
    nearest_cosparse: Callable = solutions.nearest_cosparse,
) -> lab.View:
    """The nearest signal in each model's subspaces, to the unit signal seen at ``point``."""
    analysis, seen = (
        _tilted(geometry.space_frame(atoms), 15),
        np.array(point) / max(1, np.hypot(*point)),
    )
    x = np.append(seen, np.sqrt(max(0, 1 - seen @ seen)))
    supports, cosupports = (combinations(range(atoms), n) for n in (dimension, 3 - dimension))
    candidates = {
        "Synthesis": [nearest_sparse(analysis.T, list(each), x) for each in supports],
        "Analysis": [nearest_cosparse(analysis, list(each), x) for each in cosupports],
    }
    fig, (left, right) = lab.figure(1, 2, height=3.9)
    _globes(left, right, analysis)
    values = {}
    for ax, (model, signals) in zip((left, right), candidates.items(), strict=True):
        distances = np.linalg.norm(np.array(signals) - x, axis=1)
        best, values[model] = signals[distances.argmin()], distances.min()
        ends = np.transpose([x, best / np.linalg.norm(best)])[:2]
        ax.plot(*ends, "-s", color=lab.COLOURS["clean"], markevery=[1], zorder=5)
        _mark(ax, seen)
    text = (
        "Drag x on the left. The square marks the nearest signal: {Synthesis:.2f} away for "
        "synthesis, {Analysis:.2f} for analysis."
    )
    return lab.View(figure=fig, text=text.format(**values), values=values)


@takes(nearest_sparse=like(2, real=True), nearest_cosparse=like(2, real=True))
def nearest(
    nearest_sparse: Callable = solutions.nearest_sparse,
    nearest_cosparse: Callable = solutions.nearest_cosparse,
) -> lab.Live:
    return lab.Live(
        nearest_view,
        nearest_sparse=nearest_sparse,
        nearest_cosparse=nearest_cosparse,
        atoms=lab.slider("Atoms P", 3, 7, 5),
        dimension=lab.menu("Subspaces", {"lines": 1, "planes": 2}),
        point=lab.point("x", (0.15, 0.1), limits=(-1, 1)),
    )


def one_frame_view(
    *, role: str, redundancy: int, k: int, pursuit: Callable = geometry.pursuit
) -> lab.View:
    dft = steps.DFT(1024, redundancy)
    most = max(k, _MOST_ATOMS)
    frame, pursued = _loudest_frame(role), _pursued(role, redundancy, pursuit, most)
    z = dft.analyse(frame)
    counts = np.arange(1, most + 1)
    models = {"Synthesis": pursued, "Analysis": steps.keep_largest(z, counts[:, None])}
    titles = {"Synthesis": "Synthesis: chosen by pursuit", "Analysis": "Analysis: the largest"}
    sr = lab.sound(role).sr
    hertz = np.arange(dft.bins) * sr / dft.size
    top = decibels(z).max()

    fig, axes = lab.figure("sc;ac", height=3.9, width_ratios=[2, 1])
    values = {}
    for (model, stack), ax in zip(models.items(), (axes["s"], axes["a"]), strict=True):
        errors = np.linalg.norm(dft.synthesise(stack) - frame, axis=1)
        curve = decibels(np.linalg.norm(frame)) - decibels(errors)
        used, colour = np.flatnonzero(stack[k - 1]), COLOURS[model]
        level = decibels(stack[k - 1, used]) - top
        ax.plot(hertz, decibels(z) - top, color="#bbbbbb", linewidth=0.9, label="Ax")
        ax.vlines(hertz[used], -99, level, color=colour, linewidth=0.8)
        ax.plot(hertz[used], level, "o", color=colour, markersize=3.5)
        ax.set(title=titles[model], ylabel="Level (dB)", ylim=(-45, 24))
        ax.set_xlim(0, 1.1 * hertz[np.flatnonzero(pursued[max(k, 20) - 1])].max(initial=0) + 50)
        axes["c"].plot(counts, curve, "-" if ax is axes["s"] else "--", color=colour, label=model)
        axes["c"].plot(k, curve[k - 1], "o", color=colour)
        values[model] = curve[k - 1]
    axes["s"].legend(loc="upper right")
    axes["a"].set_xlabel("Frequency (Hz)")
    axes["c"].set(title="Approximation", xlabel="Coefficients k", ylabel="SDR (dB)", ylim=(0, None))
    axes["c"].legend(loc="upper left")
    for ax in axes.values():
        ax.locator_params(nbins=4)  # ticks are slow to draw
    text = "SDR of the frame: {Synthesis:.1f} dB by synthesis, {Analysis:.1f} dB by analysis."
    return lab.View(figure=fig, text=text.format(**values), values=values)


@takes(pursuit=yields(shaped(lambda x, dft: (dft.bins,), "have one entry for each bin")))
def one_frame(pursuit: Callable = geometry.pursuit) -> lab.Live:
    return lab.Live(
        one_frame_view,
        pursuit=pursuit,
        role=lab.sound_menu("tonal", "speech", "melody"),
        redundancy=notched_slider("Redundancy R", (1, 2, 4, 8), 4),
        k=lab.slider("Coefficients k", 1, _MOST_ATOMS, 20),
    )


def declipping_view(
    *,
    role: str,
    redundancy: int,
    before_ranking: Callable | None = None,
    column: str = "Gain (dB)",
    progress: Callable | None = None,
) -> lab.View:
    """Both models, and synthesis with ``before_ranking(Z, dft)`` ahead of its shrinkage if given.

    ``column`` heads the improvement in the table. Released lessons look it up by the default.
    """
    sound = lab.sound(role, seconds=_SECONDS)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    variants: dict[str, Callable | None] = {"Synthesis": None, "Analysis": None}
    if before_ranking:
        variants["Synthesis, changed"] = before_ranking
    restored: dict[str, np.ndarray] = {}
    table, improvement, iterations, replaced = [], {}, {}, {}
    for name, change in variants.items():
        if progress:
            progress(len(restored) / len(variants))
        model = "analysis" if name == "Analysis" else "synthesis"
        restored[name], iterations[name], replaced[name] = _declip(role, redundancy, model, change)
        improvement[name] = sk.sdr_gain(x, y, restored[name])
        table.append(
            {
                "Model": name,
                column: improvement[name],
                "Iterations a frame": iterations[name],
                "Atoms replaced an iteration (%)": replaced[name],
            }
        )

    apart = restored["Analysis"] - restored["Synthesis"]
    fig, ax = lab.figure(height=2.7)
    start = max(0, np.abs(x).argmax() / sr - 0.008)
    signals = {"Clean": x, **restored, "Clipped": y}
    lab.waveform(ax, signals, sr, start=start, stop=start + 0.016, level=y.max())
    ax.lines[1].set(color=COLOURS["Synthesis"], linewidth=1.6)
    ax.lines[2].set(color=COLOURS["Analysis"], linewidth=1.6, linestyle="--")
    ax.legend(loc="upper right", ncols=5)
    ax.set_title("Around the highest peak")
    return lab.View(
        figure=fig,
        clips={"Clipped": y, **restored, "Clean": x, "Difference (analysis − synthesis)": apart},
        sr=sr,
        credit=sound.credit,
        table=table,
        values={
            "apart": float(np.abs(apart).max()),
            "improvement": improvement,
            "replaced": replaced,
            "iterations": iterations,
        },
    )


@takes(before_ranking=like())
def declipping(before_ranking: Callable | None = None) -> lab.Live:
    return lab.Live(
        declipping_view,
        before_ranking=before_ranking,
        column="ΔSDR (dB)",
        role=lab.sound_menu("tonal", "music", "speech"),
        redundancy=lab.menu("Redundancy R", (1, 2, 4), 2),
    )


@lru_cache(maxsize=32)
def _declip(
    role: str, redundancy: int, model: str, before_ranking: Callable | None
) -> tuple[np.ndarray, int, float]:
    """The signal, the mean number of iterations, and the percentage of atoms that each replaces."""
    x = lab.sound(role, seconds=_SECONDS).x
    window, dft = steps.make_window("hamming", 1024), steps.DFT(1024, redundancy)
    pairs = FramePairs.of(x, sk.clip(x, sdr=10), window)
    damaged = np.flatnonzero(np.any(pairs.clean != pairs.clipped, axis=1))[:, None]
    early = []

    def shrink(z: np.ndarray, mu: np.ndarray) -> np.ndarray:
        return steps.drop_smallest(before_ranking(z, dft) if before_ranking else z, mu)

    def note(now: solvers.Iterate) -> None:
        if 10 <= now.iteration <= 40 and len(now.active) == len(damaged):
            early.append(now.z != 0)

    found = solvers.generic_algorithm(
        pairs.allowed[damaged], dft, shrink, steps.growth_update(dft.bins, 0.03), dft.bins - 1,
        dft.analyse(pairs.clipped[damaged]), model=model, max_iterations=250, callback=note,
    )  # fmt: skip
    frames, used = pairs.clipped.copy(), np.array(early)
    frames[damaged] = found.frames
    replaced = 100 * np.sum(used[:-1] & ~used[1:]) / max(1, used[:-1].sum()) if early else 0.0
    return steps.overlap_add(frames, window, 256, len(x)), round(found.iterations.mean()), replaced


def _snapped(x: np.ndarray, directions: np.ndarray) -> np.ndarray:
    feet = (directions @ x)[:, None] * directions
    distances = np.linalg.norm(feet - x, axis=1)
    if np.linalg.norm(x) < _SNAP:
        return 0 * x
    return feet[distances.argmin()] if distances.min() < _SNAP else x


def _mark(ax: Axes, x: np.ndarray) -> None:
    ax.plot(*x, "o", color=lab.COLOURS["damaged"], markersize=9, zorder=6)
    ax.annotate("$x$", tuple(x), (11, 7), textcoords="offset points", color=lab.COLOURS["damaged"])


def _tilted(analysis: np.ndarray, tilt: float) -> np.ndarray:
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    return analysis @ np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]])


def _globes(left: Axes, right: Axes, analysis: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Draw both models' subspaces. Return the atoms' directions and the normals of their pairs."""
    singles = analysis / np.linalg.norm(analysis, axis=1, keepdims=True)
    pairs = geometry.pair_normals(analysis)
    _globe(left, "Synthesis", lines=singles, normals=pairs)
    _globe(right, "Analysis", lines=pairs, normals=singles)
    for ax in (left, right):
        ax.plot(*_facing(singles).T[:2], "x", color="black", markersize=6, zorder=4)
    return singles, pairs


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
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1))
    ax.set_axis_off()


def _loudest_frame(role: str) -> np.ndarray:
    frames = steps.frame(lab.sound(role).x.astype(float), steps.make_window("hamming", 1024), 256)
    return frames[np.sum(frames**2, axis=1).argmax()]


@lru_cache(maxsize=16)
def _pursued(role: str, redundancy: int, pursuit: Callable, most: int) -> np.ndarray:
    search = pursuit(_loudest_frame(role), steps.DFT(1024, redundancy))
    return np.array(list(islice(search, most)))
