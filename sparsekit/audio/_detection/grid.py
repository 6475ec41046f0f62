"""Finding the even grid on which a recording's values lie."""

import numpy as np

MOST_LEVELS = 2**11 + 1  # with more than 11 bits, there is next to nothing to gain
_PCM_16 = 2.0**-15
_MOST_LEVELS_IN_PCM_16 = 128  # more is a quiet 16-bit recording, and not a coarse one
_LEAST_LEVELS = 3  # any two values lie on a grid
_LEAST_INNER_LEVELS = 4  # once some are set aside, chance has more tries
_ADJACENT = 0.5  # of neighbouring values lie one step apart, unlike chance or µ-law's
_SLACK, _MOST_SLACK = 0.02, 0.25  # of a step: for floats, and after a further rounding


def distinct_values(samples: np.ndarray, known: np.ndarray | None = None) -> np.ndarray:
    """The sorted values in ``samples`` and ``known``; incomplete once there are too many."""
    levels = np.empty(0) if known is None else known
    for start in range(0, len(samples), 2**16):
        if len(levels) > MOST_LEVELS:
            break
        levels = np.union1d(levels, samples[start : start + 2**16])
    return levels


def step_of(levels: np.ndarray) -> float:
    """Δ if the sorted ``levels`` are c + kΔ for whole k and few enough; otherwise 0."""
    if len(levels) > MOST_LEVELS:
        return 0.0
    # Added silence, and peaks that a file's full scale cut short, may lie off the grid.
    inner = levels[1:-1]
    step = _fit(levels, _LEAST_LEVELS) or _fit(levels[levels != 0], _LEAST_INNER_LEVELS)
    step = step or _fit(inner[inner != 0], 2 * _LEAST_INNER_LEVELS)
    most = _MOST_LEVELS_IN_PCM_16 if abs(step / _PCM_16 - 1) < 1e-6 else MOST_LEVELS
    return step if step and np.ptp(levels) < most * step else 0.0


def _fit(levels: np.ndarray, least: int) -> float:
    if len(levels) < least:
        return 0.0
    spacings = np.diff(levels)
    # After a gain the levels may have been rounded once more, to 16 bits.
    rounding = _PCM_16 if not np.any(levels % _PCM_16) else 0.0
    rough = spacings[spacings < 1.5 * spacings.min()].mean()
    counts = np.round(spacings / rough)
    if np.mean(counts == 1) < _ADJACENT:
        return 0.0
    k = np.append(0, counts.cumsum())
    k, centred = k - k.mean(), levels - levels.mean()
    step = float(k @ centred / (k @ k))
    slack = min(_SLACK * step + rounding, _MOST_SLACK * step)
    return step if np.abs(centred - k * step).max() <= slack else 0.0
