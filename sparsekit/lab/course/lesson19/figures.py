"""The reader's success rates: over sparsity and reliable samples, and along one line of that."""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import norm

from sparsekit import lab
from sparsekit.lab._contracts import number
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson19.parts import COEFFICIENTS, D, L, bounds

_SPARSITIES, _RELIABLE = np.arange(2, 30, 3), np.arange(6, 55, 6)


def samples_needed(k: ArrayLike) -> np.ndarray:
    """The m at which ℓ₁ recovers half of all k-sparse vectors from Gaussian measurements.

    It is the statistical dimension of the ℓ₁ norm's descent cone (Amelunxen et al. 2014).
    """
    t, k = np.linspace(0, 4, 401)[:, None], np.asarray(k)
    beyond = 2 * ((1 + t**2) * norm.sf(t) - t * norm.pdf(t))  # E (|g| − t)₊²
    return np.min(k * (1 + t**2) + (L - k) * beyond, axis=0)


@lab.calm
@takes(success_rate=number(), solve=COEFFICIENTS, damage=bounds)
def phase_diagram(
    success_rate: Callable, solve: Callable, damage: Callable, trials: int = 10
) -> lab.View:
    """``values["rate"][k, m]`` is the share recovered, and ``["half"][m]`` the k of 50 %."""
    rng = np.random.default_rng(0)
    rates = np.array(
        [
            [success_rate(D, k, m, damage, solve, trials, rng) for m in _RELIABLE.tolist()]
            for k in _SPARSITIES.tolist()
        ]
    )
    fig, ax = lab.figure(height=3.8)
    image = ax.pcolormesh(_RELIABLE, _SPARSITIES, 100 * rates, cmap="Blues", vmin=0, vmax=100)
    k = np.linspace(0.5, 30.5, 61)
    theory = "Theory for random measurements: 50 %"
    ax.plot(samples_needed(k), k, color=lab.COLOURS["damaged"], linewidth=2, label=theory)
    ax.plot(2 * k, k, "--", color=lab.PALETTE[4], linewidth=2, label="m = 2k")
    ax.set(title=f"{solve.__name__} after {damage.__name__}", xlim=(3, 57), ylim=(0.5, 30.5))
    ax.set(xlabel=f"Reliable samples m, of {L}", xticks=_RELIABLE)
    ax.set(ylabel="Atoms k", yticks=_SPARSITIES)
    ax.legend(loc="upper left")
    bar = fig.colorbar(image, ax=ax)
    bar.set_label(f"Recovered, of {trials} trials (%)", fontsize=9)
    bar.ax.tick_params(labelsize=8.5)
    # Each cell stands for three values of k, so the area under a column is where it crosses 50 %.
    half = dict(zip(_RELIABLE.tolist(), 0.5 + 3 * rates.sum(axis=0), strict=True))
    rate = {(_SPARSITIES[i], _RELIABLE[j]): share for (i, j), share in np.ndenumerate(rates)}
    text = f"With {L // 2} reliable samples, half of the trials succeed at about k = "
    text += f"{half[L // 2]:.0f}."
    return lab.View(figure=fig, text=text, values={"rate": rate, "half": half})


@lab.calm
@takes(success_rate=number(), solvers=COEFFICIENTS, damages=bounds)
def transitions(
    success_rate: Callable,
    solvers: Mapping[str, Callable],
    damages: Mapping[str, Callable],
    trials: int = 15,
) -> lab.View:
    """Half of the samples are reliable. ``values["rate"][solver, damage][k]`` holds each rate."""
    fig, axes = lab.figure(1, len(solvers), height=3.2, sharey=True, squeeze=False)
    sparsities, values = [2, 5, 8, 11, 14, 17, 20, 23], {}
    for ax, (solver, solve) in zip(axes[0], solvers.items(), strict=True):
        for index, (name, damage) in enumerate(damages.items()):
            rates = [
                success_rate(D, k, L // 2, damage, solve, trials, np.random.default_rng(k))
                for k in sparsities
            ]
            style = ("o-", "s-", "x--")[index % 3]
            ax.plot(sparsities, 100 * np.array(rates), style, label=name)
            values[solver, name] = dict(zip(sparsities, rates, strict=True))
        ax.set(title=solver, xlabel="Atoms k", xticks=sparsities, ylim=(-4, 104))
    axes[0, 0].set_ylabel(f"Recovered, of {trials} trials (%)")
    axes[0, 0].legend(loc="upper right")
    return lab.View(figure=fig, values={"rate": values})
