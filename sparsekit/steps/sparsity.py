"""How many coefficients the hard-thresholding declippers keep at each iteration."""

import numpy as np

from sparsekit._checks import as_integer, as_number


def sparsity_schedule(
    bins: int, *, step: int = 1, every: int = 1, growth: float = 0, longest: int = 10**6
) -> np.ndarray:
    """k₁ = s, and kᵢ = kᵢ₋₁ + max(s, ⌊growth · kᵢ₋₁⌋) where r divides i, until all bins are kept.

    s is ``step`` and r is ``every``; there are at most ``longest`` iterations. Nobody knows how
    sparse a frame is, so k is found by trying.

    Examples
    --------
    >>> sparsity_schedule(4, every=2).tolist()
    [1, 2, 2, 3, 3, 4]
    """
    step, every = as_integer(step, "step", 1), as_integer(every, "every", 1)
    bins, growth = as_integer(bins, "bins", 1), as_number(growth, "growth", 0)
    counts = [step]
    while (k := counts[-1]) < bins and len(counts) < longest:
        due = (len(counts) + 1) % every == 0
        counts.append(k + max(step, int(growth * k)) if due else k)
    return np.minimum(counts, bins)
