"""Musical noise, the radius, the decay, the blocks that SURE chooses, and a comparison."""

import time
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from matplotlib.collections import PolyCollection

import sparsekit as sk
from sparsekit import lab, solvers, steps
from sparsekit.lab._contracts import like, number
from sparsekit.lab._readers_code import takes
from sparsekit.lab.course.lesson09 import solutions

# Blocks of 11 frames, as in the papers, but each yields its middle 5. A fixed α bounds the work.
SOCIAL: dict = {"stretch_ms": 80, "context": 3, "alpha": 0.8}
METHODS: dict[str, tuple[str, dict]] = {
    "Plain": ("plain-cosparse", {"growth": 0.05, "beta": 0.02}),
    "Social": ("social-cosparse", {"quick": True}),
    "AUDASCITY": ("audascity", {"quick": True}),
    "Block thresholding": ("block-threshold", {}),
}
_SECONDS, _ROLES = 1.5, ("music", "percussive", "speech")
_FACTORS = (0.0, 0.6, 1.0, 1.4)
_PATTERN = np.ones((5, 1))
_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_HAMMING, _HOP = steps.make_window("hamming", 1024), 256


def _noisy(role: str, snr: float, seconds: float = _SECONDS) -> tuple[lab.Sound, np.ndarray, float]:
    sound = lab.sound(role, seconds)
    return sound, sk.add_noise(sound.x, snr=snr, seed=0), sk.sigma_for_snr(sound.x, snr)


def musical_noise_view(
    *, rule: str, threshold: float, filtered: str, post_filter: Callable = solutions.post_filter
) -> lab.View:
    """One shrinkage and then the Wiener filter, on music followed by a pause."""
    sound, pause = lab.sound("music", _SECONDS), 12000
    sigma, x = sk.sigma_for_snr(sound.x, 5), np.pad(sound.x, (0, pause))
    y = x + sigma * np.random.default_rng(0).standard_normal(len(x))
    gabor = steps.GaborFrame(len(x), steps.make_window("hann", 1024), _HOP)
    z, noise = gabor.analyse(y), steps.noise_power(sigma, gabor.window, gabor.dft)
    mu = threshold * np.sqrt(noise)
    if rule == "PEW":
        first = gabor.synthesise(steps.persistent_empirical_wiener(z, mu * 5**0.5, np.ones((5, 1))))
    else:
        first = gabor.synthesise(steps.hard_threshold(z, mu))
    again = gabor.analyse(first)
    results = {
        "Shrunk": first,
        "Post-filtered": gabor.synthesise(
            post_filter(z if filtered == "noisy" else again, again, noise)
        ),
        "Oracle": gabor.synthesise(steps.wiener_gain(np.abs(gabor.analyse(x)) ** 2, noise) * z),
    }
    fig, axes = lab.figure(1, 3, height=3)
    lab.spectrograms(axes, results, sound.sr, frame_ms=64)
    quiet = slice(-pause + 2000, None)
    gains = {name: sk.sdr_gain(x, y, audio) for name, audio in results.items()}
    left = {name: np.mean(audio[quiet] ** 2) / sigma**2 for name, audio in results.items()}
    table: list[dict] = [
        {"": "Improvement (dB)", **gains},
        {"": "Noise left in the pause", **{name: f"{v:.2%}" for name, v in left.items()}},
    ]
    return lab.View(
        figure=fig,
        clips={"Noisy": y, **results},
        credit=sound.credit,
        table=table,
        values={"gain": gains, "left": left},
    )


@takes(post_filter=like())
def musical_noise(post_filter: Callable = solutions.post_filter) -> lab.Live:
    return lab.Live(
        musical_noise_view,
        post_filter=post_filter,
        rule=lab.menu("Shrinkage", ["hard", "PEW"]),
        threshold=lab.slider("Threshold (× √N)", 1.0, 4.0, 2.0, step=0.1),
        filtered=lab.menu(
            "Post-filter acts on", {"the estimate": "estimate", "the recording": "noisy"}
        ),
    )


twitter, twitter_view = musical_noise, musical_noise_view  # the names in released notebooks


def _one_block(snr: int) -> tuple[lab.Sound, np.ndarray, float, np.ndarray, float]:
    """One second: the sound, y, σ, the windowed frames of y, and the length of their noise."""
    sound, y, sigma = _noisy("music", snr, 1)
    frames, recorded = (steps.frame(s, _HAMMING, _HOP) for s in (y, np.ones_like(y)))
    return sound, y, sigma, frames.astype(np.float32), sigma * float(np.linalg.norm(recorded))


def _social(
    frames: np.ndarray, epsilon: float, alpha: float = 0.8, callback: Callable | None = None
) -> np.ndarray:
    dft, block = steps.DFT(1024), frames[None]
    return solvers.generic_algorithm(
        steps.NoiseBall(block, epsilon),
        dft,
        partial(steps.persistent_empirical_wiener, pattern=_PATTERN),
        steps.geometric_update(alpha),
        steps.start_from_peak(block, _PATTERN),
        dft.analyse(block),
        max_iterations=int(min(1000, 2 - 5 / np.log10(alpha))),  # a fall of 100 dB
        callback=callback,
    ).frames[0]


@lru_cache(maxsize=64)
def _with_radius(snr: int, factor: float, denoise: Callable) -> np.ndarray:
    _, y, _, frames, length = _one_block(snr)
    if factor == 0:  # the ball is the recording alone
        return y
    return steps.overlap_add(denoise(frames, factor * length), _HAMMING, _HOP, len(y))


def radius_view(
    *, factor: float, snr: int, denoise: Callable = _social, progress: Callable | None = None
) -> lab.View:
    """``denoise(frames, ε)`` on one block, with a ball of ``factor`` times the noise's length."""
    sound, y, _ = _noisy("music", snr, 1)
    printed = steps.printed_noise_radius(1, _HAMMING, 11) / steps.noise_radius(1, _HAMMING, 11)
    factors, curve = sorted({*_FACTORS, factor, printed}), {}
    for done, each in enumerate(factors):
        if progress:
            progress(done / len(factors))
        curve[each] = sk.sdr_gain(sound.x, y, _with_radius(snr, each, denoise))
    restored = _with_radius(snr, factor, denoise)
    fig, (ax, *pictures) = lab.figure(1, 3, height=3, width_ratios=[1.5, 1, 1])
    ax.axhline(0, color=lab.COLOURS["guide"], linewidth=0.8)
    ax.plot(factors, list(curve.values()), ".-", color=lab.COLOURS["guide"])
    ax.plot(factor, curve[factor], "o", markersize=8, color=lab.COLOURS["restored"], label="Yours")
    ax.plot(printed, curve[printed], "s", color=lab.COLOURS["damaged"], label="As printed")
    ax.set(xlabel="ε, in lengths of the noise", ylabel="Improvement (dB)")
    ax.legend(loc="upper right")
    lab.spectrograms(pictures, {"Restored": restored, "Removed": y - restored}, sound.sr)
    for picture in pictures:
        picture.set_xticks([0, 0.4, 0.8])
    return lab.View(
        figure=fig,
        clips={"Noisy": y, "Restored": restored, "Removed": y - restored, "Clean": sound.x},
        credit=sound.credit,
        text=f"The improvement is {curve[factor]:.1f} dB.",
        values={"curve": curve},
    )


@takes(denoise=like(real=True))
def radius(denoise: Callable = _social) -> lab.Live:
    return lab.Live(
        radius_view,
        denoise=denoise,
        factor=lab.slider("Radius factor", 0.0, 4.0, 1.0, step=0.1),
        snr=lab.slider("SNR (dB)", 0, 20, 10, step=5),
    )


@lru_cache(maxsize=16)
def _descent(snr: int, alpha: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The restored audio and, for each iteration, μ against the noise and ΔSNR, both in dB."""
    sound, y, sigma, frames, length = _one_block(snr)
    noise_level = np.sqrt(_PATTERN.sum() * steps.noise_power(sigma, _HAMMING, steps.DFT(1024)))
    levels, gains = [], []

    def audio(frames: np.ndarray) -> np.ndarray:
        return steps.overlap_add(frames, _HAMMING.astype(np.float32), _HOP, len(y))

    def watch(now: solvers.Iterate) -> None:
        levels.append(20 * np.log10(now.mu.item() / noise_level))
        gains.append(sk.sdr_gain(sound.x, y, audio(now.w[0])))

    restored = audio(_social(frames, length, alpha, watch))
    return restored, np.array(levels), np.array(gains)


def _printed_decay(frames: np.ndarray, sigma: float) -> float:
    return steps.noise_decay(frames, sigma, floor=0).item()


def decay_view(*, alpha: float, snr: int, rule: Callable = _printed_decay) -> lab.View:
    """One second as a single block, with this α and with ``rule(frames, σ)``."""
    sound, y, sigma, frames, _ = _one_block(snr)
    printed = float(rule(frames, sigma))
    if not 0 < printed < 1:
        raise sk.SparsekitError(f"α must lie between 0 and 1, and the rule gives {printed:.3g}")
    rules = {"Yours": (alpha, "restored"), "As printed": (printed, "damaged")}
    fig, (threshold, quality) = lab.figure(1, 2, height=3, sharex=True)
    threshold.axhspan(-10, 10, color=lab.COLOURS["guide"], alpha=0.25, linewidth=0)
    quality.axhline(0, color=lab.COLOURS["guide"], linewidth=0.8)
    clips, values, table = {"Noisy": y}, {}, []
    for name, (decay, colour) in rules.items():
        clips[name], levels, gains = _descent(snr, decay)
        iterations = np.arange(1, len(gains) + 1)
        style = {"color": lab.COLOURS[colour], "marker": "." if name == "Yours" else "s", "ms": 4}
        threshold.plot(iterations, levels, label=f"{name}: α = {decay:.2f}", **style)
        quality.plot(iterations, gains, **style)
        near = int(np.sum(np.abs(levels) <= 10))
        values[name] = {"gain": gains[-1], "near": near}
        row = {"Iterations": len(gains), "…in the grey band": near, "Improvement (dB)": gains[-1]}
        table.append({"": name, **row})
    threshold.set(xlabel="Iteration", ylabel="μ against the noise (dB)", title="The threshold")
    quality.set(xlabel="Iteration", ylabel="Improvement (dB)", title="The estimate")
    threshold.legend(loc="upper right")
    clips["Clean"] = sound.x
    return lab.View(figure=fig, clips=clips, credit=sound.credit, table=table, values=values)


@takes(rule=number())
def decay(rule: Callable = _printed_decay) -> lab.Live:
    return lab.Live(
        decay_view,
        rule=rule,
        alpha=lab.slider("Decay α", 0.05, 0.95, 0.8, step=0.05),
        snr=lab.slider("SNR (dB)", 5, 30, 20, step=5),
    )


def blocks_view(*, snr: int) -> lab.View:
    """The blocks that block thresholding keeps, drawn over the noisy coefficients."""
    fig, axes = lab.figure(1, 2, height=3.8, sharey=True)
    length, hop, shown, leaning = 800, 400, 176, {}
    for ax, role in zip(axes, ("tonal", "percussive"), strict=True):
        sound, y, sigma = _noisy(role, snr)
        gabor = steps.GaborFrame(len(y), steps.make_window("sqrt-hann", length), hop)
        z = gabor.analyse(y) / np.sqrt(steps.noise_power(sigma, gabor.window, gabor.dft))
        shrunk, shapes = steps.block_threshold(z)
        dt, df = hop / sound.sr, sound.sr / length / 1000
        level = 20 * np.log10(np.abs(z[:, :shown].T) + 1e-9)
        extent = (0, len(z) * dt, 0, shown * df)
        ax.imshow(
            level, origin="lower", aspect="auto", extent=extent, cmap="Greys", vmin=0, vmax=30
        )
        t, f = np.nonzero(shrunk[:, :shown])
        frames, bins = np.array(steps.BLOCK_SHAPES)[shapes[t // 8, f // 16]].T
        corner = (t % frames == 0) & (f % bins == 0)
        sizes = np.c_[frames, bins][corner]
        boxes = (np.c_[t, f][corner, None] + sizes[:, None] * _SQUARE) * [dt, df]
        ax.add_collection(PolyCollection([*boxes], fc="none", ec=lab.PALETTE[1], linewidth=0.7))
        ax.set(title=role.capitalize(), xlabel="Time (s)", xlim=extent[:2], ylim=extent[2:])
        leaning[role] = 2 ** np.mean(np.log2(sizes[:, 0] / sizes[:, 1]))
    axes[0].set_ylabel("Frequency (kHz)")
    text = (
        "Grey runs from the noise level to 30 dB above it. Frames ÷ bins of a typical tile: "
        "{tonal:.1f} for the tonal sound, {percussive:.1f} for the percussive one."
    )
    return lab.View(figure=fig, text=text.format(**leaning), values=leaning)


def blocks() -> lab.Live:
    return lab.Live(blocks_view, snr=lab.slider("SNR (dB)", 0, 30, 15))


@lru_cache(maxsize=64)
def _entry(role: str, snr: int, label: str) -> tuple[np.ndarray, float]:
    (sound, y, sigma), (method, options) = _noisy(role, snr, 1), METHODS[label]
    run = partial(sk.denoise, sr=sound.sr, method=method, sigma=sigma, threads=1, progress=False)
    # A first call loads compiled code, which is not the method's cost.
    run(y[:64], sigma=sigma / 100, **options)
    started = time.process_time()
    return run(y, **options).audio, time.process_time() - started


def comparison_view(*, role: str, snr: int, progress: Callable | None = None) -> lab.View:
    """The four denoisers on one excerpt, each told the true σ."""
    sound, y, _ = _noisy(role, snr, 1)
    results: dict[str, np.ndarray] = {}
    seconds = {}
    for label in METHODS:
        if progress:
            progress(len(results) / len(METHODS))
        results[label], seconds[label] = _entry(role, snr, label)
    gains = {label: sk.sdr_gain(sound.x, y, audio) for label, audio in results.items()}
    fig, axes = lab.figure(1, 4, height=3)
    lab.spectrograms(axes, results, sound.sr)
    for ax in axes:
        ax.set_xticks([0, 0.4, 0.8])
    for ax in axes[1:]:
        ax.yaxis.set_visible(False)
    clips = {"Clean": sound.x, "Noisy": y, **results}
    table: list[dict] = [
        {"": "Improvement (dB)", **gains},
        {"": "Processor time (s)", **{label: f"{s:.2f}" for label, s in seconds.items()}},
    ]
    return lab.View(figure=fig, clips=clips, credit=sound.credit, table=table, values=gains)


def comparison() -> lab.Live:
    return lab.Live(
        comparison_view, role=lab.sound_menu(*_ROLES), snr=lab.slider("SNR (dB)", 0, 20, 10, step=5)
    )
