"""Looking behind a mean, and seeing what chance alone can do to a comparison."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
from scipy import signal, stats

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import like, number, several, shaped
from sparsekit.lab._readers_code import takes
from sparsekit.study import paired_tests, sweep

ROLES = ("music", "tonal", "percussive", "speech", "melody")
_SCORES = {"sdr_gain": "ΔSDR (dB)", "peaq": "PEAQ (ODG)", "time_ratio": "Time ÷ duration"}
_UNITS = {"sdr_gain": "dB", "peaq": "ODG", "time_ratio": "s for each second of sound"}
_REPEATS = 2000
_SIMULATED = shaped(lambda _, shape, *rest: shape, "have the shape that it is given", real=True)


def pairs_view(
    table: pd.DataFrame,
    *,
    variant: str,
    against: str,
    level: float,
    score: str,
    interval: Callable | None = None,
    p_value: Callable | None = None,
) -> lab.View:
    if variant == against:
        return lab.View(text="Choose two different methods.")
    rows = table[(table["level"] == level) & table["variant"].isin([variant, against])]
    by_file = rows.pivot_table(index="file", columns="variant", values=score, sort=False)
    test = paired_tests(rows, score, baseline=against).iloc[0].copy()
    new, old = by_file[[variant, against]].dropna().to_numpy().T
    if interval:
        test["low"], test["high"] = interval(new, old)
    if p_value:
        test["p"] = float(p_value(new, old))

    fig, (apart, paired) = lab.figure(1, 2, height=3.2, width_ratios=[3, 2])
    for (file, scores), marker in zip(by_file.iterrows(), "osD^v" * len(by_file), strict=False):
        (line,) = apart.plot([0, 1], scores[[against, variant]], marker=marker, label=file)
        paired.plot(0, scores[variant] - scores[against], marker, color=line.get_color())
    apart.set(title="Each recording's two scores", ylabel=_SCORES[score], xlim=(-0.25, 1.7))
    apart.set_xticks([0, 1], [against, variant])
    apart.legend(loc="center right")
    paired.axhline(0, color=lab.COLOURS["guide"], linestyle="--", linewidth=0.8)
    paired.plot([1, 1], [test.low, test.high], "_-", color=lab.COLOURS["clean"], markersize=10)
    paired.plot(1, test.difference, "o", color=lab.COLOURS["clean"])
    paired.set(title=f"{variant} minus {against}", ylabel=_SCORES[score], xlim=(-0.5, 1.6))
    paired.set_xticks([0, 1], ["Differences", "Mean, 95 % interval"])
    verdict = "holds 0: the order is open" if test.low <= 0 <= test.high else "excludes 0"
    higher, lower = ("slower", "faster") if score == "time_ratio" else ("better", "worse")
    average = f"{higher if test.difference > 0 else lower} by {abs(test.difference):.2g}"
    average += f" {_UNITS[score]}"
    text = (
        f"{variant} is {higher} than {against} on {test.wins} of {test.files} recordings. On "
        f"average it is {average if test.difference else 'the same'} (p = {test.p:.2g}). "
        f"The interval {verdict}."
    )
    return lab.View(figure=fig, text=text, values=test.to_dict())


@takes(interval=several(low=number(), high=number()), p_value=number())
def pairs(
    table: pd.DataFrame | None = None,
    interval: Callable | None = None,
    p_value: Callable | None = None,
) -> lab.Live:
    """Any two variants of a sweep's table, file by file. The functions take (new, old)."""
    table = _small_sweep() if table is None else table
    variants, levels = list(table["variant"].unique()), table["level"].unique().tolist()
    return lab.Live(
        pairs_view,
        table=table,
        interval=interval,
        p_value=p_value,
        variant=lab.menu("Method", variants),
        against=lab.menu("Against", variants, variants[1 % len(variants)]),
        level=lab.menu("Input SDR (dB)", {f"{level:g}": level for level in levels}),
        score=lab.menu("Score", {label: name for name, label in _SCORES.items() if name in table}),
    )


@cache
def _small_sweep() -> pd.DataFrame:
    files = {role: (lab.sound(role, 0.5).x, 16000) for role in ROLES}
    methods, grid = ["plain-cosparse", "plain-sparse"], {"growth": 0.1}
    return sweep(
        files, task="declip", methods=methods, grid=grid, levels=[5, 20], workers=1, progress=False
    )


def _simulate(
    generator: np.random.Generator,
    shape: tuple[int, int],
    advantage: float,
    between: float,
    within: float,
) -> tuple[np.ndarray, np.ndarray]:
    old, new = generator.normal(0, between, shape) + generator.normal(0, within, (2, *shape))
    return new + advantage, old


def chance_view(
    *, files: int, advantage: float, between: float, within: float, simulate: Callable = _simulate
) -> lab.View:
    """Simulate the same comparison many times: score = recording + method + scatter."""
    new, old = simulate(np.random.default_rng(0), (_REPEATS, files), advantage, between, within)
    tests = {
        "Paired": stats.ttest_rel(new, old, axis=1),
        "Unpaired": stats.ttest_ind(new, old, axis=1),
    }

    fig, axes = lab.figure(1, 2, height=3.2, sharey=True)
    shown, values = np.arange(40), {}
    for ax, (name, test) in zip(axes, tests.items(), strict=True):
        low, high = test.confidence_interval()
        found = test.pvalue < 0.05
        values[name.lower()] = float(found.mean())
        for chosen, colour, width in [(found, lab.PALETTE[0], 3), (~found, "#999999", 1)]:
            some = shown[chosen[shown]]
            ax.vlines(some + 1, low[some], high[some], color=colour, linewidth=width)
        ax.axhline(0, color=lab.COLOURS["clean"], linewidth=0.8)
        ax.axhline(advantage, color=lab.PALETTE[1], linewidth=1, linestyle="--")
        ax.set(title=f"{name}: p < 0.05 in {found.mean():.1%}", xlabel="Simulated experiment")
    axes[0].set_ylabel("95 % interval of the difference (dB)")
    text = (
        f"The first 40 of {_REPEATS} simulated experiments. The dashed line is the true advantage, "
        "and a thick interval excludes 0."
    )
    return lab.View(figure=fig, text=text, values=values)


@takes(simulate=several(new=_SIMULATED, old=_SIMULATED))
def chance(simulate: Callable = _simulate) -> lab.Live:
    return lab.Live(
        chance_view,
        simulate=simulate,
        files=lab.slider("Recordings n", 2, 50, 5),
        advantage=lab.slider("True advantage (dB)", 0.0, 3.0, 1.0, step=0.1),
        between=lab.slider("Recordings' spread (dB)", 0.0, 6.0, 3.0, step=0.5),
        within=lab.slider("Scatter (dB)", 0.1, 3.0, 0.4, step=0.1),
    )


def measures_view(*, role: str, sdr: int, shape: Callable | None = None) -> lab.View:
    """Three errors of one energy, under each measure."""
    sound = lab.sound(role, 1.0)
    x, sr = sound.x, sound.sr
    noise = np.real((shape or _noise_shaped_like)(x))
    noise = noise * np.linalg.norm(x) / (np.linalg.norm(noise) or 1)
    versions = {
        "Clipped": sk.clip(x, sdr=sdr),
        "White noise": sk.add_noise(x, snr=sdr, seed=0),
        "Hidden noise": x + noise * 10 ** (-sdr / 20),
    }
    grades = {name: sk.metrics.peaq(x, y, sr) for name, y in versions.items()}
    table = [
        {"Version": name, "SDR (dB)": sk.sdr(x, y), "PEAQ (ODG)": grades[name]}
        | ({"STOI": f"{sk.metrics.stoi(x, y, sr):.2f}"} if role == "speech" else {})
        for name, y in versions.items()
    ]
    clips = {"Clean": x, **versions}
    return lab.View(clips=clips, sr=sr, table=table, credit=sound.credit, values=grades)


def _noise_shaped_like(x: np.ndarray) -> np.ndarray:
    """Noise with the spectrogram of x, so that it is loud only where x is."""
    stft = signal.ShortTimeFFT.from_window("hann", fs=1, nperseg=256, noverlap=192)
    magnitude = np.abs(stft.stft(x))
    phase = np.random.default_rng(0).uniform(0, 2 * np.pi, magnitude.shape)
    return stft.istft(magnitude * np.exp(1j * phase), k1=len(x))


@takes(shape=like())
def measures(shape: Callable | None = None) -> lab.Live:
    sounds = lab.sound_menu("music", "percussive", "speech")
    return lab.Live(
        measures_view, shape=shape, role=sounds, sdr=lab.slider("SDR (dB)", 5, 60, 20, step=5)
    )
