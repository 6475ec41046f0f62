"""The synthesis projection by iteration: slow, but right for any dictionary."""

from collections.abc import Callable, Iterator

import numpy as np

Operator = Callable[[np.ndarray], np.ndarray]


def project_by_iteration(
    z: np.ndarray, synthesise: Operator, analyse: Operator, nearest: Operator, step: float
) -> Iterator[np.ndarray]:
    """Yield W = Z − Dᴴλ for ever better multipliers λ. It converges if 0 < step < 2/‖D‖²."""
    w, multiplier = z, np.zeros_like(synthesise(z))
    while True:
        released = (
            synthesise(w) + multiplier / step
        )  # roughly where the samples would go, if let go
        multiplier = step * (released - nearest(released))
        w = z - analyse(multiplier)
        yield w
