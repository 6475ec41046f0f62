"""A test bench for shrinkages: quick checks of their form, and scores on clipped sound."""

import os
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit._shrinkage import Shrinkage as Contract
from sparsekit.audio.examples import ROLES
from sparsekit.audio.files import AUDIO_ENDINGS
from sparsekit.errors import SparsekitError
from sparsekit.lab._claim import strict
from sparsekit.lab._contracts import like
from sparsekit.lab._readers_code import handed_in, plain_words

Shrinkage = Callable[..., np.ndarray]  # of (z, mu) or (z, mu, pattern)
Measure = Callable[[Shrinkage | str, np.ndarray, int, float], float]
Sounds = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
# The whole excerpt is one problem, so that a shrinkage may look at other frames.
SETTINGS: dict = {"stretch_ms": 2000, "context": 0, "alpha": 0.9, "max_iterations": 150}
RIVALS: dict[str, Shrinkage | str] = {
    "soft": steps.soft_threshold,
    "hard": steps.hard_threshold,
    "Wiener": steps.empirical_wiener,
    "PEW": "pew",
}
SECONDS = 1.0
_SR = 16000


def with_pattern(shrinkage: Shrinkage) -> Shrinkage:
    """A function of (z, mu). Like the loop, it hands the pattern to one that wants it."""
    if not Contract(shrinkage).wants_pattern:
        return shrinkage
    return lambda z, mu: shrinkage(z, mu, np.ones((5, 1), np.float32))  # the default, "tonal"


def examine(shrinkage: Shrinkage) -> lab.View:
    """Try the rules that the loop relies on. ``values["broken"]`` lists those that fail."""
    z = (np.random.default_rng(0).normal(size=(2, 9, 33, 2)) @ [1, 1j]).astype(np.complex64)
    mu = np.array([0.4, 1.1], np.float32).reshape(2, 1, 1)

    def shrink(z: np.ndarray, mu: np.ndarray) -> np.ndarray:
        return np.asarray(with_pattern(shrinkage)(z.copy(), mu.copy()))

    def leaves_input() -> bool:
        given = z.copy(), mu.copy()
        with_pattern(shrinkage)(*given)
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
    return _restore(shrinkage, sk.clip(lab.sound(role, SECONDS).x, sdr=sdr), progress)


def score(shrinkage: Shrinkage | str, role: str, sdr: float = 10) -> float:
    """ΔSDR of `declip`, in dB."""
    x = lab.sound(role, SECONDS).x
    return sk.sdr_gain(x, sk.clip(x, sdr=sdr), declip(shrinkage, role, sdr))


def scoreboard(
    entries: Mapping[str, Shrinkage],
    roles: Sounds = tuple(ROLES),
    sdr: float = 10,
    *,
    measure: Measure | None = None,
) -> lab.View:
    """Your shrinkages and the rivals on the same sounds. ``values[name]`` holds the improvements.

    A sound is a role, an example's name, a clean file, or a folder of such files. Of a file, the
    loudest second is taken, in mono at 16 kHz. ``measure(shrinkage, x, sr, sdr)`` gives one score.
    """
    if taken := RIVALS.keys() & entries.keys():
        raise SparsekitError(f"{min(taken)!r} is a rival's name; give yours another")
    (sounds, troubles), measure, scores = _sounds(roles), measure or _improvement, {}
    for name in ("Wiener", "hard", "PEW", *entries):
        try:
            row = [
                measure(handed_in(entries[name], like()), x.copy(), _SR, sdr)
                if name in entries
                else _rival_score(measure, name, x.tobytes(), sdr)
                for x in sounds.values()
            ]
            scores[name] = np.array(row, float)
        except Exception as problem:
            if strict():
                raise
            scores[name] = np.full(len(sounds), np.nan)
            troubles.append(f"{name} has no score. {plain_words(problem)}")
    table = [
        {"ΔSDR (dB)": name, "Mean": row.mean(), **dict(zip(sounds, row, strict=True))}
        for name, row in scores.items()
    ]
    leads = {name: row - scores["Wiener"] for name, row in scores.items() if name != "Wiener"}
    figure = _draw_leads(leads, list(sounds))
    return lab.View(figure=figure, text="\n".join(troubles), table=table, values=scores)


def _draw_leads(leads: Mapping[str, np.ndarray], sounds: list[str]) -> Figure:
    fig, ax = lab.figure(height=1.4 + 0.42 * len(leads))
    ax.grid(axis="y", color="#e5e5e5")
    ax.axvline(0, color=lab.COLOURS["clean"], linewidth=0.8)
    for index, name in enumerate(sounds):
        column = [lead[index] for lead in leads.values()]
        style: dict = {"marker": "os^vD"[index % 5], "label": name[:24].replace("$", r"\$")}
        if len(sounds) > len(lab.PALETTE):  # too many to tell apart
            style = {"marker": "o", "color": lab.PALETTE[0], "label": "" if index else "a sound"}
        ax.plot(column, range(len(leads)), linestyle="", markersize=6, alpha=0.8, **style)
    means = [lead.mean() for lead in leads.values()]
    ax.plot(means, range(len(leads)), "|", color="black", markersize=22, mew=2, label="mean")
    ax.set_yticks(range(len(leads)), [name.replace("$", r"\$") for name in leads])
    ax.set(xlabel="Lead over empirical Wiener on the same sound (dB)")
    ax.set(ylim=(len(leads) - 0.5, -0.5))
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.7)
    return fig


def _sounds(wanted: Sounds) -> tuple[dict[str, np.ndarray], list[str]]:
    """The sounds by name, and a sentence for each file that had to be left out."""
    left_out = []
    sounds, examples = {}, {*ROLES, *(example.name for example in sk.list_examples())}
    for each in [wanted] if isinstance(wanted, str | os.PathLike) else wanted:
        if isinstance(each, str) and each in examples:
            sounds[each] = lab.sound(each, SECONDS).x.astype(np.float32)
            continue
        path = Path(each).expanduser()
        if not path.exists():
            raise SparsekitError(
                f"{str(each)!r} is no file, folder, role ({', '.join(ROLES)}) or example"
            )
        found = (p for p in path.rglob("[!.]*") if p.suffix.lower() in AUDIO_ENDINGS)
        for file in sorted(found) if path.is_dir() else [path]:
            try:
                sounds[str(file) if file.name in sounds else file.name] = _loudest_second(file)
            except SparsekitError as error:
                left_out.append(f"Left out: {error}.")
    if not sounds:
        raise SparsekitError(" ".join(["give at least one sound.", *left_out]))
    return sounds, left_out


def _loudest_second(path: Path) -> np.ndarray:
    x, count = sk.load(path, sr=_SR, mono=True)[0].astype(float), round(SECONDS * _SR)
    if not x.any():
        raise SparsekitError(f"{str(path)!r} is silent")
    if len(x) > count:
        energy = np.cumsum(np.append(0, x**2))
        x = x[np.argmax(energy[count:] - energy[:-count]) :][:count]
    return (x / np.abs(x).max()).astype(np.float32)


def _improvement(shrinkage: Shrinkage | str, x: np.ndarray, sr: int, sdr: float) -> float:
    y = sk.clip(x, sdr=sdr)
    return sk.sdr_gain(x, y, _restore(shrinkage, y, None))


def _restore(shrinkage: Shrinkage | str, y: np.ndarray, progress: Callable | None) -> np.ndarray:
    options: dict = SETTINGS | {"level": float(np.abs(y).max()), "progress": progress or False}
    return sk.declip(y, _SR, "social-cosparse", shrinkage=shrinkage, **options).audio


# Only rivals are remembered: a reader's shrinkage may read variables that change.
@lru_cache(maxsize=128)
def _rival(name: str, role: str, sdr: float) -> np.ndarray:
    return _restore(RIVALS[name], sk.clip(lab.sound(role, SECONDS).x, sdr=sdr), None)


@lru_cache(maxsize=256)
def _rival_score(measure: Measure, name: str, samples: bytes, sdr: float) -> float:
    return measure(RIVALS[name], np.frombuffer(samples, np.float32).copy(), _SR, sdr)
