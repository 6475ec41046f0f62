"""The shrinkages as curves, as detectors, and at work on a noisy sound.

Keywords such as ``Hard=hard`` name the reader's own functions of z and μ, to be shown in place of
the library's.
"""

from collections.abc import Callable

import numpy as np
from matplotlib.colors import ListedColormap
from scipy.special import gammainccinv

from sparsekit import lab, steps
from sparsekit.lab._contracts import like
from sparsekit.lab._one_frame import colour_bar, draw_coefficients
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson05.five import NAMES, STYLES, NoisySound, shrink

_FALSE_ALARMS = 0.01
_TWINS_IN_COLUMNS = ("Soft", "Wiener", "Hard", "WGL", "PEW")


def plain_curves_view(*, mu: float, **own: Callable) -> lab.View:
    return _curves(tuple(own or NAMES[:3]), mu, 0, own)


@takes(own=like())
def plain_curves(**own: Callable) -> lab.Live:
    return lab.Live(plain_curves_view, mu=lab.slider("Threshold μ", 0.0, 3.0, 1.0, step=0.1), **own)


def social_curves_view(*, neighbours: float, **own: Callable) -> lab.View:
    return _curves(tuple(own or NAMES), 1.0, neighbours, own)


@takes(own=like())
def social_curves(**own: Callable) -> lab.Live:
    neighbours = lab.slider("Norm of the neighbours", 0.0, 4.0, 1.3, step=0.1)
    return lab.Live(social_curves_view, neighbours=neighbours, **own)


def _energy(z: np.ndarray, frames: int) -> np.ndarray:
    return steps.neighbourhood_energy(z, np.ones((frames, 1)))


def evidence_view(*, frames: int, strength: int, energy: Callable = _energy) -> lab.View:
    rng = np.random.default_rng(0)
    noise = rng.normal(0, np.sqrt(0.5), (120, 60, 2)) @ [1, 1j]
    partial = np.zeros(noise.shape, bool)
    partial[10:110, [8, 20]] = partial[30:90, [33, 48]] = True
    z = noise + 10 ** (strength / 20) * partial
    mean = energy(z, frames) / frames
    # The mean energy of n independent noise coefficients has a gamma distribution.
    threshold = gammainccinv(frames, _FALSE_ALARMS) / frames
    kept = mean > threshold

    fig, (seen, counts, found) = lab.figure(1, 3, height=3)
    picture = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
    seen.imshow(np.abs(z.T), cmap="magma", vmin=0, **picture)
    seen.set(title="Four partials in noise", xlabel="Frame", ylabel="Bin")
    edges = np.linspace(0, 4 + 2 * 10 ** (strength / 10), 41)
    for label, where, colour in [("Noise", ~partial, 1), ("Partial", partial, 0)]:
        share = 100 * np.histogram(mean[where], edges)[0] / where.sum()
        counts.stairs(share, edges, fill=True, alpha=0.6, color=lab.PALETTE[colour], label=label)
    counts.axvline(threshold, color=lab.COLOURS["clean"], linestyle="--", label="Threshold")
    counts.set(title="The evidence", xlabel="Mean energy / N", ylabel="Coefficients (%)")
    counts.legend(loc="upper right")
    colours = ListedColormap(["white", lab.PALETTE[1], lab.PALETTE[0]])
    found.imshow((kept * (1 + partial)).T, cmap=colours, vmin=0, vmax=2, **picture)
    found.set(title="What is kept", xlabel="Frame", ylabel="Bin")
    values = {"found": kept[partial].mean(), "false": kept[~partial].mean()}
    text = "Kept: {found:.0%} of the partials' coefficients, and {false:.1%} of the others."
    return lab.View(figure=fig, text=text.format(**values), values=values)


@takes(energy=like(real=True))
def evidence(energy: Callable = _energy) -> lab.Live:
    return lab.Live(
        evidence_view,
        energy=energy,
        frames=lab.slider("Frames consulted", 1, 21, 1, step=2),
        strength=lab.slider("Partial over noise (dB)", -3, 12, 4),
    )


def gallery_view(*, role: str, snr: int, threshold: float, **own: Callable) -> lab.View:
    case = NoisySound(role, snr)
    sound = case.sound
    shrunk = {name: case.shrunk(name, threshold, own.get(name)) for name in own or NAMES}
    panels = {"Noisy": case.z} | {n: shrunk[n] for n in _TWINS_IN_COLUMNS if n in shrunk} | shrunk
    columns = (len(panels) + 1) // 2
    fig, axes = lab.figure(2, columns, height=3.9, squeeze=False)
    for ax, (name, z) in zip(axes.flat, panels.items(), strict=False):
        image = draw_coefficients(ax, z, case.gabor, sound.sr, name, up_to_khz=4)
        ax.set(xticks=[0, 1, 2], yticks=[0, 2, 4])
        ax.label_outer(remove_inner_ticks=True)
    for ax in axes.flat[len(panels) :]:
        ax.set_axis_off()
    colour_bar(axes[0, -1], image)
    gains = {name: case.gain(z) for name, z in shrunk.items()}
    kept = {name: 100 * np.mean(z != 0) for name, z in shrunk.items()}
    clips = {name: case.gabor.synthesise(z) for name, z in shrunk.items()}
    return lab.View(
        figure=fig,
        clips={"Noisy": case.y, **clips, "Clean": sound.x},
        sr=sound.sr,
        credit=sound.credit,
        table=[{"": "Improvement in SNR (dB)", **gains}, {"": "Coefficients kept (%)", **kept}],
        values={"gain": gains, "kept": kept},
    )


@takes(own=like())
def gallery(**own: Callable) -> lab.Live:
    return lab.Live(
        gallery_view,
        role=lab.sound_menu("tonal", "speech", "percussive"),
        snr=lab.slider("Input SNR (dB)", 0, 30, 10, step=5),
        threshold=lab.slider("Threshold μ / √N", 0.0, 4.0, 1.6, step=0.2),
        **own,
    )


def _curves(names: tuple[str, ...], mu: float, neighbours: float, own: dict) -> lab.View:
    size = np.linspace(0.005, 4, 800)
    beside = np.full_like(size, neighbours / np.sqrt(2))
    z = np.stack([beside, size, beside])
    shrunk = (own[n](z, mu) if own else shrink(n, z, mu, np.ones((3, 1))) for n in names)
    outputs = {name: np.real(rows[1]) for name, rows in zip(names, shrunk, strict=True)}
    fig, (left, right) = lab.figure(1, 2, height=3.2)
    left.plot(size, size, color="#cccccc", linewidth=0.8)
    for index, (name, output) in enumerate(outputs.items()):
        style = STYLES.get(name, {"color": lab.PALETTE[2 + index % 4]})
        left.plot(size, output, label=name, linewidth=1.8, **style)
        right.plot(size, output / size, linewidth=1.8, **style)
    left.set(title="What comes out", xlabel="Input |z|", ylabel="Output |S(z)|", xlim=(0, 4))
    right.set(title="The gain", xlabel="Input |z|", ylabel="|S(z)| / |z|", xlim=(0, 4))
    right.set_ylim(-0.04, 1.04)
    left.legend(loc="upper left")
    text = ", ".join(f"{name} {output[-1]:.2f}" for name, output in outputs.items())
    return lab.View(figure=fig, text=f"An input of 4 comes out as: {text}.", values=outputs)
