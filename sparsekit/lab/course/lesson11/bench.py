"""A test bench for shrinkages: quick checks of their form, and scores on clipped sound."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.audio.examples import ROLES
from sparsekit.errors import SparsekitError

Shrinkage = Callable[[np.ndarray, np.ndarray], np.ndarray]
# The whole excerpt is one problem, so that a shrinkage may look at other frames.
SETTINGS: dict = {"stretch_ms": 2000, "context": 0, "alpha": 0.9, "max_iterations": 150}
RIVALS: dict[str, Shrinkage | str] = {
    "soft": steps.soft_threshold,
    "hard": steps.hard_threshold,
    "Wiener": steps.empirical_wiener,
    "PEW": "pew",
}
SECONDS = 1.0


def examine(shrinkage: Shrinkage) -> lab.View:
    """Try the rules that the loop relies on. ``values["broken"]`` lists those that fail."""
    z = (np.random.default_rng(0).normal(size=(2, 9, 33, 2)) @ [1, 1j]).astype(np.complex64)
    mu = np.array([0.4, 1.1], np.float32).reshape(2, 1, 1)

    def shrink(z: np.ndarray, mu: np.ndarray) -> np.ndarray:
        return np.asarray(shrinkage(z.copy(), mu.copy()))

    def leaves_input() -> bool:
        given = z.copy(), mu.copy()
        shrinkage(*given)
        return np.array_equal(given[0], z) and np.array_equal(given[1], mu)

    def close(a: np.ndarray, b: np.ndarray | float) -> bool:
        return np.allclose(a, b, atol=1e-3)

    rules = {
        "returns an array shaped like z": lambda: shrink(z, mu).shape == z.shape,
        "leaves its arguments as they were": leaves_input,
        "turns silence into silence, not NaN": lambda: close(shrink(0 * z, mu), 0),
        "keeps the phase": lambda: close(np.abs(out := shrink(z, mu)) * z / np.abs(z), out),
        "never enlarges": lambda: np.all(np.abs(shrink(z, mu)) <= 1.001 * np.abs(z)),
        "changes nothing as μ tends to 0": lambda: close(shrink(z, 1e-12 * mu), z),
        "keeps nothing when μ is huge": lambda: close(shrink(z, 1e6 * mu), 0),
        "treats μ as an amplitude": lambda: close(shrink(8 * z, 8 * mu) / 8, shrink(z, mu)),
        "keeps the problems apart": lambda: close(shrink(z[:1], mu[:1]), shrink(z, mu)[:1]),
    }
    table, broken = [], []
    for rule, holds in rules.items():
        try:
            with np.errstate(all="ignore"):
                verdict = "✓" if holds() else "✗ no"
        except Exception as error:
            verdict = f"✗ {type(error).__name__}: {error}"
        table.append({"The shrinkage…": rule, "Verdict": verdict})
        if verdict != "✓":
            broken.append(rule)
    return lab.View(table=table, values={"broken": broken})


def declip(
    shrinkage: Shrinkage | str, role: str, sdr: float = 10, progress: Callable | None = None
) -> np.ndarray:
    """One second of a sound, clipped and then restored with a function or with one of `RIVALS`."""
    if isinstance(shrinkage, str):
        if shrinkage not in RIVALS:
            raise SparsekitError(f"the rivals are {', '.join(RIVALS)}, not {shrinkage!r}")
        return _rival(shrinkage, role, sdr).copy()
    return _declip(shrinkage, role, sdr, progress)


def score(shrinkage: Shrinkage | str, role: str, sdr: float = 10) -> float:
    """ΔSDR of `declip`, in dB."""
    x = lab.sound(role, SECONDS).x
    return sk.sdr_gain(x, sk.clip(x, sdr=sdr), declip(shrinkage, role, sdr))


def scoreboard(
    entries: Mapping[str, Shrinkage], roles: Sequence[str] = tuple(ROLES), sdr: float = 10
) -> lab.View:
    """Your shrinkages and the rivals on the same sounds. ``values[name]`` holds the gains."""
    if not roles:
        raise SparsekitError("give at least one sound")
    if taken := RIVALS.keys() & entries.keys():
        raise SparsekitError(f"{min(taken)!r} is a rival's name; give yours another")
    field = {**{name: name for name in ("Wiener", "hard", "PEW")}, **entries}
    gains = {k: np.array([score(each, role, sdr) for role in roles]) for k, each in field.items()}
    leads = {name: gain - gains["Wiener"] for name, gain in gains.items() if name != "Wiener"}
    fig, ax = lab.figure(height=1.4 + 0.42 * len(leads))
    ax.grid(axis="y", color="#e5e5e5")
    ax.axvline(0, color=lab.COLOURS["clean"], linewidth=0.8)
    for index, role in enumerate(roles):
        column = [lead[index] for lead in leads.values()]
        ax.plot(column, range(len(leads)), "os^vD"[index % 5], label=role, markersize=6, alpha=0.85)
    means = [lead.mean() for lead in leads.values()]
    ax.plot(means, range(len(leads)), "|", color="black", markersize=22, mew=2, label="mean")
    ax.set_yticks(range(len(leads)), list(leads))
    ax.set(xlabel="Lead over empirical Wiener on the same sound (dB)")
    ax.set(ylim=(len(leads) - 0.5, -0.5))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.9)
    table = [
        {"Gain (dB)": name, **dict(zip(roles, gain, strict=True)), "Mean": gain.mean()}
        for name, gain in gains.items()
    ]
    return lab.View(figure=fig, table=table, values=gains)


def _declip(
    shrinkage: Shrinkage | str, role: str, sdr: float, progress: Callable | None
) -> np.ndarray:
    sound = lab.sound(role, SECONDS)
    y = sk.clip(sound.x, sdr=sdr)
    options: dict = SETTINGS | {"level": float(np.abs(y).max()), "progress": progress or False}
    return sk.declip(y, sound.sr, "social-cosparse", shrinkage=shrinkage, **options).audio


@lru_cache(maxsize=128)  # only rivals: a reader's function may read variables that change
def _rival(name: str, role: str, sdr: float) -> np.ndarray:
    return _declip(RIVALS[name], role, sdr, None)
