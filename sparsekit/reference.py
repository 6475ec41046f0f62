"""The whole method of Gaultier et al. (2017, 2020), to be read from top to bottom.

Cut the recording into frames. In each, alternate a projection (what the recording tells us) with
a shrinkage (what audio is like) until the two agree. Add the frames up again.

Copy this file anywhere, change a line, and run it: ``python reference.py social-cosparse``.
`sparsekit.declip` and `sparsekit.denoise` run the same methods several times faster.

The margin cites the 2017 paper, unless it says 2020. A star marks a departure from the printed
recipe; docs/methods.md gives the reasons. Arrays are (frames, samples) or (frames, bins).
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from sparsekit import steps
from sparsekit.errors import SparsekitError, SparsekitWarning

__all__ = ["declip", "denoise"]  # the other names are yours to change, and may change here too

Theta = steps.ConsistentSet | steps.NoiseBall  # Θ: the signals that the recording allows

# The formatter would not keep the margin straight.
# fmt: off
FRAME_SECONDS = 0.064      # L; the papers take 0.032 for speech
REDUNDANCY = 2             # R: coefficients for each sample
CONTEXT = 5                # b: a social block is 2b + 1 frames; 1 for speech
PATTERNS = steps.make_patterns("music")  # Γ₁ … Γ₆, by name
BETA = 1e-3                # β: how closely projection and shrinkage must agree
TRIAL_ITERATIONS = 10      # i_max, small
MAX_ITERATIONS = 10_000    # i_max, large *


def generic_algorithm(
    theta: Theta, dft: steps.Transform, model: str, shrink: Callable, update: Callable,
    mu: float, z: np.ndarray, iterations: int,
) -> tuple[np.ndarray, float, np.ndarray]:
    """Algorithm 1: the one loop of every method. Returns MW, μ and Z."""
    u = np.zeros_like(z)                                       # U: all disagreements so far
    for _ in range(iterations):
        if model == "cosparse":                                # analysis: M = A, W holds frames
            w = steps.project_analysis(z - u, dft, theta)      # eq. 6 (noise), 15 (clipping)
            mw = dft.analyse(w)
        else:                                                  # synthesis: M = I
            mw = steps.project_synthesis(z - u, dft, theta)    # eq. 7; 2020, eq. 8
        z = shrink(mw + u, mu)                                 # Z = S_μ(MW + U)
        u = u + mw - z
        mu = update(mu)                                        # μ = F(μ): shrink less next time
        if dft.norm(mw - z) <= BETA * dft.norm(mw):            # the stopping rule of 2020
            break
    return mw, mu, z


def solve_block(
    y: np.ndarray, theta: Theta, dft: steps.Transform, method: str,
    start: Callable, alpha: float, trial_alpha: float,
) -> np.ndarray:
    """Estimate the middle frame of the block Y. ``start`` gives μ⁽⁰⁾ for a pattern Γ."""
    family, model = method.split("-")
    run = partial(generic_algorithm, theta, dft, model)
    z0 = dft.analyse(y)                                        # Z⁽⁰⁾ = AY

    def pew(pattern: np.ndarray) -> Callable:
        return lambda z, mu: steps.persistent_empirical_wiener(z, mu, pattern)  # eq. 4

    if family == "plain":                                      # Tables I and V
        # S_μ = H_(P−μ) keeps the largest coefficient, then the largest two, and so on.
        mw, _, _ = run(steps.drop_smallest, lambda mu: mu - 1, dft.bins - 1, z0, MAX_ITERATIONS)
    elif family == "social":                                   # Tables II and VI
        # A coefficient survives if its neighbours under Γ are strong enough together.
        pattern = PATTERNS["tonal"]
        mw, _, _ = run(pew(pattern), lambda mu: alpha * mu, start(pattern), z0, MAX_ITERATIONS)
    else:                                                      # Algorithms 2 and 3
        # Try each Γ briefly, and go on with the one whose residual looks most like noise.
        trials = []
        for pattern in PATTERNS.values():
            shrink, mu = pew(pattern), start(pattern)
            mw, mu, z = run(shrink, lambda mu: trial_alpha * mu, mu, z0, TRIAL_ITERATIONS)
            entropy = steps.residual_entropy(mw - z0)          # eq. 8 and 9
            trials.append((entropy, shrink, mu, z))
        _, shrink, mu, z = max(trials, key=lambda trial: trial[0])  # k* = argmax e_k
        mw, _, _ = run(shrink, lambda mu: alpha * mu, mu, z, MAX_ITERATIONS)
    return dft.synthesise(mw)[len(y) // 2]                     # X̂ = W or DW; Fig. 5


def declip(y: np.ndarray, sr: int, method: str = "plain-cosparse") -> np.ndarray:
    """Restore the samples that lie flat at the top or the bottom of ``y`` (section IV).

    ``y`` has shape (samples,) or (channels, samples). ``method`` is "plain", "social" or
    "adaptive", joined to "-cosparse" (analysis) or "-sparse" (synthesis).

    >>> x = np.sin(np.arange(400) / 3) * np.hanning(400)
    >>> float(declip(x.clip(-0.7, 0.7), 8000).max().round(1))
    1.0
    """
    y = checked(y, sr, method)
    if y.ndim == 2:
        return np.stack([declip(channel, sr, method) for channel in y])
    window, hop, dft, b = framing(sr, method)

    def clipped_at(level: float) -> np.ndarray:                # a lone peak is only a peak
        reached = np.abs(y) == abs(level)
        return (y == level) & np.any(reached[1:] & reached[:-1])

    upper = np.where(clipped_at(y.max()) & (y > 0), np.inf, y)   # Ω₊: x ≥ τ, by eq. 12
    lower = np.where(clipped_at(y.min()) & (y < 0), -np.inf, y)  # Ω₋: x ≤ −τ; elsewhere x = y
    if np.all(lower < upper):
        raise SparsekitError("every sample of y is clipped, so there is nothing to go by")
    if np.all(lower == upper):
        message = "a channel with no flat tops is unchanged; sparsekit.declip finds blurred ones"
        warnings.warn(message, SparsekitWarning, stacklevel=2)
        return y

    frames = steps.frame(y, window, hop)
    ys, lowers, uppers = (blocks(signal, window, hop, b) for signal in (y, lower, upper))
    for n in range(len(frames)):
        if np.any(lowers[n][b] < uppers[n][b]):                # else the frame is known already
            theta = steps.ConsistentSet(lowers[n], uppers[n])  # section IV-A, windowed *
            start = partial(steps.start_from_energy, dft.analyse(ys[n]))  # not ‖Γ‖₀(1 − τ) *
            frames[n] = solve_block(ys[n], theta, dft, method, start, alpha=0.99, trial_alpha=1)
    x = steps.cautious_overlap_add(frames, window, hop, y)     # section IV-B3, weighted *
    return x.clip(lower, upper)                                # undo the rounding errors


def denoise(y: np.ndarray, sr: int, sigma: float, method: str = "plain-cosparse") -> np.ndarray:
    """Remove white noise of standard deviation ``sigma`` from ``y`` (section III, eq. 5).

    ``y`` and ``method`` are as for `declip`.

    Examples
    --------
    >>> x = np.sin(np.arange(400) / 3) * np.hanning(400)
    >>> y = x + np.random.default_rng(0).normal(0, 0.1, 400)
    >>> bool(np.std(denoise(y, 8000, sigma=0.1) - x) < 0.07)
    True
    """
    y = checked(y, sr, method)
    if np.ndim(sigma) or np.asarray(sigma).dtype.kind not in "fiu" or not 0 <= sigma < np.inf:
        raise SparsekitError(f"sigma must be one finite number, at least 0, not {sigma!r}")
    if y.ndim == 2:
        return np.stack([denoise(channel, sr, sigma, method) for channel in y])
    if sigma == 0:
        return y
    window, hop, dft, b = framing(sr, method)

    # Plain synthesis would fit the noise in a tight ball, so it keeps the printed, wider one.
    radius = steps.printed_noise_radius if method == "plain-sparse" else steps.noise_radius  # *
    noise = steps.noise_power(sigma, window, dft)
    frames = steps.frame(y, window, hop)
    ys, recorded = (blocks(signal, window, hop, b) for signal in (y, np.ones_like(y)))
    for n in range(len(frames)):
        share = np.mean(recorded[n] ** 2) / np.mean(window**2)  # no noise beyond the ends
        epsilon = radius(sigma, window, 2 * b + 1) * np.sqrt(share)
        theta = steps.NoiseBall(ys[n], epsilon)                # section III-A: ‖X − Y‖ ≤ ε
        start = partial(steps.start_from_peak, ys[n])          # eq. 10
        alpha = steps.noise_decay(ys[n], sigma).item()         # eq. 11, at least 0.8 *
        estimate = solve_block(ys[n], theta, dft, method, start, alpha, trial_alpha=alpha)
        frames[n] = steps.wiener_post_filter(frames[n], estimate, dft, noise)  # III-B3, of Y *
    return steps.overlap_add(frames, window, hop, len(y))


def framing(sr: int, method: str) -> tuple[np.ndarray, int, steps.Transform, int]:
    """The window w, the hop, the transform A and the context b (section III-C)."""
    hop = max(round(FRAME_SECONDS * sr / 4), 4)
    while pow(2 * 3 * 5, hop, hop):                            # the FFT likes no other factors
        hop += 1
    length = 4 * hop                                           # 75 % overlap
    b = 0 if method.startswith("plain") else CONTEXT           # a plain block is one frame
    return steps.make_window("hamming", length), hop, steps.DFT(length, REDUNDANCY), b


def blocks(signal: np.ndarray, window: np.ndarray, hop: int, b: int) -> list[np.ndarray]:
    """Yₙ for every n: the windowed frames n − b … n + b, silent beyond the ends (section II-A)."""
    frames = np.pad(steps.frame(signal, window, hop), [(b, b), (0, 0)])
    return [frames[n : n + 2 * b + 1] for n in range(len(frames) - 2 * b)]
# fmt: on


def checked(y: np.ndarray, sr: int, method: str) -> np.ndarray:
    """A copy of ``y`` in double precision, or an error that names what is wrong."""
    y = np.asarray(y)
    methods = [f"{f}-{m}" for f in ("plain", "social", "adaptive") for m in ("cosparse", "sparse")]
    if method not in methods:
        raise SparsekitError(f"unknown method {method!r}; choose from {', '.join(methods)}")
    if np.ndim(sr) or np.asarray(sr).dtype.kind not in "fiu" or not 100 <= sr <= 768_000:
        raise SparsekitError(f"sr must be a sample rate from 100 to 768000 Hz, not {sr!r}")
    if y.dtype.kind != "f":
        raise SparsekitError(f"y must hold floats, as sparsekit.load gives them, not {y.dtype}")
    if y.size == 0:
        raise SparsekitError("y is empty")
    if y.ndim not in (1, 2) or len(y) > y.shape[-1]:
        raise SparsekitError(f"y must have shape (samples,) or (channels, samples), not {y.shape}")
    if not np.isfinite(y).all():
        raise SparsekitError("y contains NaN or infinite samples")
    return y.astype(np.float64)


if __name__ == "__main__":
    import sys

    import sparsekit as sk

    method = sys.argv[1] if len(sys.argv) > 1 else "plain-cosparse"
    x, sr = sk.example("band", duration=0.5)  # or sk.load("yours.wav")
    y = sk.clip(x, sdr=10)
    print(f"{method} declipping gains {sk.sdr_gain(x, y, declip(y, sr, method)):.2f} dB")
    y, sigma = sk.add_noise(x, snr=10, seed=0), sk.sigma_for_snr(x, 10)
    print(f"{method} denoising gains {sk.sdr_gain(x, y, denoise(y, sr, sigma, method)):.2f} dB")
