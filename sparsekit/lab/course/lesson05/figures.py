"""Where hard and soft come from, each shrinkage at its best, and each in a declipper."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import sparsekit as sk
from sparsekit import lab
from sparsekit.lab._contracts import like
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson05.five import NAMES, STYLES, NoisySound


def penalties() -> Figure:
    """The cost of each output v, for a small and a large input, under the two penalties."""
    v = np.arange(-100, 301) / 100
    kinds = {
        "Hard: the ℓ0 penalty, μ²/2 unless v = 0": 0.5 * (v != 0),
        "Soft: the ℓ1 penalty, μ|v|": np.abs(v),
    }
    fig, axes = lab.figure(1, 2, height=3, sharey=True)
    for ax, (title, penalty) in zip(axes, kinds.items(), strict=True):
        for z, colour, dashes in [(0.7, lab.PALETTE[2], "--"), (2, lab.PALETTE[3], "-")]:
            cost = (v - z) ** 2 / 2 + penalty
            ax.plot(v[v != 0], cost[v != 0], dashes, color=colour, label=f"Input z = {z}")
            ax.plot(0, cost[v == 0], ".", color=colour)
            ax.plot(v[cost.argmin()], cost.min(), "o", color=colour, markersize=9)
        ax.set(title=title, xlabel="Output v", ylim=(0, 3.6), xlim=(-1, 3))
    axes[0].set_ylabel("Total cost, for μ = 1")
    axes[0].legend(loc="upper center")
    return fig


bargains = penalties  # the name in released notebooks


@lab.calm
@takes(own=like())
def tuning(**own: Callable) -> lab.View:
    """The improvement by each shrinkage against its threshold, at an input SNR of 10 dB."""
    names = list(own or NAMES)
    thresholds = np.linspace(0.4, 3.2, 15)
    fig, axes = lab.figure(1, 2, height=3.3, sharey=True)
    best, where = {}, {}
    for ax, role in zip(axes, ("tonal", "percussive"), strict=True):
        case = NoisySound(role, 10)
        for name in names:
            scores = [case.gain(case.shrunk(name, mu, own.get(name))) for mu in thresholds]
            best[role, name], where[role, name] = max(scores), thresholds[np.argmax(scores)]
            style = STYLES.get(name, {"color": lab.PALETTE[2 + names.index(name) % 4]})
            ax.plot(thresholds, scores, label=name, **style)
            ax.plot(where[role, name], best[role, name], "o", color=style["color"])
        ax.set(title=role.capitalize(), xlabel="Threshold μ / √N", ylim=(0, 10))
    axes[0].set_ylabel("Improvement in SNR (dB)")
    axes[1].legend(loc="lower right", ncols=3)
    table = [
        {"Best improvement (dB)": role, **{name: best[role, name] for name in names}}
        for role in ("tonal", "percussive")
    ]
    return lab.View(figure=fig, table=table, values={"best": best, "where": where})


def declipping() -> lab.View:
    """The loop of lesson 06 with each shrinkage, at an input SDR of 10 dB."""
    sound = lab.sound("tonal", seconds=1)
    x, sr = sound.x, sound.sr
    y = sk.clip(x, sdr=10)
    restored = {}
    for name in NAMES:
        social = name in ("WGL", "PEW")
        method = "social-cosparse" if social else "plain-cosparse"
        options: dict[str, Any] = {"stretch_ms": 1000} if social else {}
        r = sk.declip(
            y,
            sr,
            method,
            level=y.max(),
            shrinkage=name.lower(),
            alpha=0.95,
            progress=False,
            **options,
        )
        restored[name] = r.audio

    fig, ax = lab.figure(height=3.2)
    first = max(0, int(np.abs(x).argmax()) - 32)
    part = slice(first, first + 64)
    times = 1000 * np.arange(len(x))[part] / sr
    ax.plot(times, x[part], color="#cccccc", linewidth=5, label="Clean")
    for name, audio in restored.items():
        ax.plot(times, audio[part], label=name, **STYLES[name])
    for level in (y.min(), y.max()):
        ax.axhline(level, color=lab.COLOURS["guide"], linewidth=0.8, linestyle="--")
    ax.set(title="Around the highest peak", xlabel="Time (ms)", ylabel="Amplitude")
    ax.margins(x=0)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    gains = {name: sk.sdr_gain(x, y, audio) for name, audio in restored.items()}
    # The share of the lost peaks' height that came back, by least squares.
    heights = {
        name: (audio - y) @ (x - y) / np.sum((x - y) ** 2) for name, audio in restored.items()
    }
    percent = {name: round(100 * float(height)) for name, height in heights.items()}
    return lab.View(
        figure=fig,
        clips={"Clipped": y, **restored, "Clean": x},
        sr=sr,
        credit=sound.credit,
        table=[
            {"": "Improvement in SDR (dB)", **gains},
            {"": "Lost height regained (%)", **percent},
        ],
        values={"gain": gains, "height": heights},
    )
