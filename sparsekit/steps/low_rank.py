"""A spectrogram as a few spectra that come and go: non-negative matrix factorisation."""

import numpy as np

_FLOOR = 1e-12  # a factor that reached zero could never grow again, and tiny floats are slow


def low_rank_start(power: np.ndarray, rank: int, seed: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Random activations H (frames, rank) and templates W (rank, bins) with the right slope."""
    random = np.random.default_rng(seed).uniform
    activations = random(0.5, 1.5, (len(power), rank))
    templates = random(0.5, 1.5, (rank, power.shape[1])) * (power.mean(axis=0) + _FLOOR) / rank
    return activations.astype(power.dtype), templates.astype(power.dtype)


def low_rank_update(
    power: np.ndarray, activations: np.ndarray, templates: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """H ← H ∘ ((P/HW)Wᵀ)/(1Wᵀ), then W ← W ∘ (Hᵀ(P/HW))/(Hᵀ1) (Lee and Seung 2001).

    Each call lowers the Kullback–Leibler divergence of V = HW from the power P.
    """
    h, w = activations, templates
    h = np.maximum(h * ((power / (h @ w)) @ w.T) / w.sum(axis=1), _FLOOR)
    w = np.maximum(w * (h.T @ (power / (h @ w))) / h.sum(axis=0)[:, np.newaxis], _FLOOR)
    return h, w
