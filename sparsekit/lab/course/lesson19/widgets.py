"""Atoms that look alike, the smallest point of a line, and one attempt at recovery."""

from collections.abc import Callable

import numpy as np

from sparsekit import lab
from sparsekit.lab._contracts import number, shaped
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson19 import parts, solutions
from sparsekit.lab.course.lesson19.parts import D, L

_MASKS: dict[str, Callable[[int], np.ndarray]] = {
    "at random": lambda m: np.random.default_rng(0).permutation(L)[:m],
    "evenly spaced": lambda m: ((np.arange(m) + 0.5) * L / m).astype(int),
    "around one gap": lambda m: np.r_[: m // 2, L - m + m // 2 : L],
}


def atoms_view(*, mask: str, m: int, coherence: Callable = solutions.coherence) -> lab.View:
    kept = _MASKS[mask](m)
    seen = D[kept] / np.linalg.norm(D[kept], axis=0)
    gram = seen.T @ seen
    first, second = sorted(divmod(int(np.abs(gram - np.eye(L)).argmax()), L))
    fig, (pair, all_pairs) = lab.figure(1, 2, height=3.1, width_ratios=[2.3, 1])
    for p, sign, colour, marker in [
        (first, 1, lab.PALETTE[0], "o"),
        (second, np.sign(gram[first, second]), lab.PALETTE[1], "x"),
    ]:
        label = f"Atom {p}" if sign > 0 else f"Atom {p}, upside down"
        pair.plot(sign * D[:, p], color=colour, linewidth=0.6, alpha=0.5)
        pair.plot(kept, sign * D[kept, p], marker, color=colour, markersize=5, label=label)
    pair.set(title="The two atoms that are most alike on the reliable samples", ylim=(-0.21, 0.29))
    pair.set(xlabel="Sample", ylabel="Amplitude")
    pair.legend(loc="upper right", ncols=2)
    image = all_pairs.imshow(np.abs(gram), cmap="Blues", vmin=0, vmax=1)
    all_pairs.set(title="|Correlation| of each pair", xlabel="Atom", ylabel="Atom")
    fig.colorbar(image, cax=all_pairs.inset_axes((1.05, 0, 0.06, 1))).ax.tick_params(labelsize=8.5)
    mu = float(coherence(D[kept]))
    sure = int(np.sum((2 * np.arange(1, m + 1) - 1) * mu < 1 - 1e-9))  # k < (1 + 1/μ) / 2
    promise = f"Uniqueness is guaranteed up to k = {sure}." if sure else "Nothing is guaranteed."
    text = f"The coherence is {mu:.2f}. {promise}"
    return lab.View(figure=fig, text=text, values={"coherence": mu, "guaranteed": sure})


@takes(coherence=number())
def atoms(coherence: Callable = solutions.coherence) -> lab.Live:
    return lab.Live(
        atoms_view,
        coherence=coherence,
        mask=lab.menu("Samples kept", list(_MASKS)),
        m=lab.slider("Reliable samples m", 10, 55, 30, step=5),
    )


def _l1_norm(z: np.ndarray) -> np.ndarray:
    return np.abs(z).sum(axis=1)


def smallest_view(*, a: float, penalty: Callable = _l1_norm) -> lab.View:
    """The point of the line z₀ + a z₁ = 1 with the least ℓ₂ norm, and with the least penalty."""
    first = np.arange(-300, 601) / 300
    line = np.column_stack([first, (1 - first) / a])
    ticks = np.arange(-80, 81) / 50
    plane = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
    penalties = {"Least energy": lambda z: np.sum(z**2, axis=1), "Your penalty": penalty}
    fig, axes = lab.figure(1, 2, height=3.6)
    values = {}
    for ax, (name, size) in zip(axes, penalties.items(), strict=True):
        sizes = size(line)
        values[name] = line[sizes.argmin()]
        inside = (size(plane) - sizes.min()).reshape(len(ticks), -1)
        ax.contourf(ticks, ticks, inside, [-np.inf, 1e-9], colors="#cfe5f3")
        ax.axhline(0, color=lab.COLOURS["guide"], linewidth=0.6)
        ax.axvline(0, color=lab.COLOURS["guide"], linewidth=0.6)
        ax.plot(*line.T, color=lab.COLOURS["damaged"], label="Consistent")
        ax.plot(*values[name], "o", color=lab.COLOURS["restored"], label="The smallest")
        ax.set(title=name, xlabel="Coefficient z₀", ylabel="Coefficient z₁", aspect="equal")
        ax.set(xlim=(-1.6, 1.6), ylim=(-1.6, 1.6))
    axes[0].legend(loc="lower left")
    text = " ".join(f"{name}: z = ({z[0]:z.2f}, {z[1]:z.2f})." for name, z in values.items())
    return lab.View(figure=fig, text=text, values=values)


@takes(penalty=shaped(lambda z: z.shape[:1], "have one number for each row of z", real=True))
def smallest(penalty: Callable = _l1_norm) -> lab.Live:
    a = lab.slider("The second atom's sample, a", 0.1, 2.0, 0.5, step=0.1)
    return lab.Live(smallest_view, penalty=penalty, a=a)


def recovery_view(
    *,
    k: int,
    m: int,
    draw: int,
    solve: Callable = parts.basis_pursuit,
    damage: Callable = parts.random_gaps,
) -> lab.View:
    rng, z = np.random.default_rng(draw), np.zeros(L)
    z[rng.permutation(L)[:k]] = rng.normal(size=L)[:k]  # a larger k keeps the smaller one's atoms
    x = D @ z
    lower, upper = damage(x, m, rng)
    reliable = np.flatnonzero(lower == upper)
    found, least_energy = solve(D, lower, upper), D.T @ np.clip(0, lower, upper)

    fig, (samples, atoms) = lab.figure(1, 2, height=3.2)
    samples.plot(x, color="#bbbbbb", linewidth=3, label="Clean")
    samples.plot(D @ found, linewidth=1, label="Restored")
    samples.plot(reliable, x[reliable], ".", color=lab.COLOURS["clean"], label="Reliable")
    samples.set(title="The signal", xlabel="Sample", ylabel="Amplitude")
    atoms.vlines(range(L), 0, z, color="#bbbbbb", linewidth=4, label="Clean")
    atoms.plot(least_energy, "x", color=lab.COLOURS["damaged"], markersize=4, label="Least energy")
    atoms.plot(found, "o", markersize=3.5, color=lab.COLOURS["restored"], label="Restored")
    atoms.set(title="Its coefficients", xlabel="Atom", ylabel="Coefficient")
    for ax in (samples, atoms):
        bottom, top = ax.get_ylim()
        ax.set_ylim(bottom, top + 0.2 * (top - bottom))
        ax.legend(loc="upper center", ncols=3, columnspacing=1)
    error, baseline = (np.linalg.norm(v - z) / np.linalg.norm(z) for v in (found, least_energy))
    energy = np.sum(x[reliable] ** 2) / np.sum(x**2)
    text = (
        f"{'Recovered' if error < 0.01 else 'Not recovered'}: the error is {error:.0%} of ‖z‖, "
        f"against {baseline:.0%} for least energy. "
        f"The reliable samples hold {energy:.0%} of the signal's energy."
    )
    size = np.abs(found).sum() / np.abs(z).sum()
    values = {"error": error, "least energy": baseline, "energy": energy, "l1 ratio": size}
    return lab.View(figure=fig, text=text, values=values)


@takes(solve=parts.COEFFICIENTS, damage=parts.bounds)
def recovery(
    solve: Callable = parts.basis_pursuit, damage: Callable = parts.random_gaps
) -> lab.Live:
    return lab.Live(
        recovery_view,
        solve=solve,
        damage=damage,
        k=lab.slider("Atoms k", 1, 30, 6),
        m=lab.slider("Reliable samples m", 2, 58, 30, step=2),
        draw=lab.slider("Draw", 0, 20, 0),
    )
