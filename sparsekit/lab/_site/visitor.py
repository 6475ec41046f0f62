"""What the try page runs in a visitor's browser: `reference`, with the visitor's shrinkage.

Pyodide has Python 3.14 and NumPy alone, so this file may use nothing more.
"""

import inspect
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit import reference, steps

EDITOR = "the editor"  # the file name of the visitor's code
# The papers' settings need ten times the iterations, on blocks of 11 frames.
QUICK = {"BETA": 0.01, "CONTEXT": 1, "PATTERNS": steps.make_patterns(3), "MAX_ITERATIONS": 100}
QUICK_ALPHA = 0.85
RIPPLE = 0.1  # of the peak: resampling makes a flat top overshoot by up to about this much

Settings = dict[str, Any]
Progress = Callable[[float], object]


def run(sound: np.ndarray, sr: int, settings: Settings, progress: Progress) -> dict[str, Any]:
    """Damage and restore ``sound``: the ``clips`` and their SDRs, or an ``error`` and its line."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return _experiment(np.asarray(sound, float), sr, settings, progress)
    except SyntaxError as error:
        return {"error": f"{type(error).__name__}: {error.msg}", "line": error.lineno}
    except BaseException as error:  # the visitor's exit() too
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == EDITOR]
        kind = "" if isinstance(error, sk.SparsekitError) else f"{type(error).__name__}: "
        return {"error": f"{kind}{error}", "line": lines[-1] if lines else None}


def _experiment(x: np.ndarray, sr: int, settings: Settings, progress: Progress) -> dict[str, Any]:
    if not x.any():
        raise sk.SparsekitError("This part of the sound is silent. Start somewhere else.")
    x, damage, level = x / np.abs(x).max(), settings["damage"], float(settings["level"])
    names, method = _reference_with(settings)
    if damage == "noise":
        y = sk.add_noise(x, snr=level, seed=0)
        _watch_blocks(names, np.ones_like(y), sr, settings, progress)
        restored = names["denoise"](y, sr, sk.sigma_for_snr(x, level), method)
    else:
        y = sk.clip(x, sdr=level) if damage == "clip" else _with_flat_tops(x)
        _watch_blocks(names, (y == y.max()) | (y == y.min()), sr, settings, progress)
        restored = names["declip"](y, sr, method)
    if damage != "none":
        clips = {"Clean": x, "Damaged": y, "Restored": restored, "Difference": restored - x}
        return {"clips": clips, "before": sk.sdr(x, y), "after": sk.sdr(x, restored)}
    if np.array_equal(restored, y):
        raise sk.SparsekitError("No clipping was found in this part of the sound.")
    return {"clips": {"Damaged": x, "Restored": restored, "Difference": restored - x}}


def _with_flat_tops(x: np.ndarray) -> np.ndarray:
    """Clip again just below the ripple. The true signal is beyond that level too."""
    at_peak = np.abs(x) == 1
    return x if np.any(at_peak[1:] & at_peak[:-1]) else sk.clip(x, level=1 - RIPPLE)


def _reference_with(settings: Settings) -> tuple[dict[str, Any], str]:
    """The names of a fresh copy of reference.py, a few changed, and the method to ask for."""
    names: dict[str, Any] = {"__name__": "reference"}
    exec(compile(Path(reference.__file__).read_bytes(), reference.__file__, "exec"), names)
    shrink, is_social = _visitors_shrinkage(settings["code"])
    names["steps"] = ModuleType("steps")  # the library's steps, but for the shrinkage
    vars(names["steps"]).update(vars(steps), persistent_empirical_wiener=shrink)
    names |= QUICK if settings["effort"] == "quick" else {}
    if not is_social:
        names |= {"PATTERNS": {"tonal": np.ones((1, 1))}, "CONTEXT": 0}
    elif settings["pattern"] == "adaptive":
        return names, f"adaptive-{settings['model']}"
    else:  # the social methods take the pattern called tonal
        names["PATTERNS"] = {"tonal": names["PATTERNS"][settings["pattern"]]}
    return names, f"social-{settings['model']}"


def _visitors_shrinkage(code: str) -> tuple[Callable, bool]:
    """The code's ``shrink`` with a check on what it returns, and whether it takes a pattern."""
    names = {"np": np, "sk": sk, "steps": steps}
    exec(compile(code, EDITOR, "exec"), names)
    shrink = names.get("shrink")
    if not callable(shrink) or (count := len(inspect.signature(shrink).parameters)) not in (2, 3):
        raise sk.SparsekitError("The code must define shrink(z, mu) or shrink(z, mu, pattern).")

    def checked(z: np.ndarray, mu: np.ndarray, pattern: np.ndarray) -> np.ndarray:
        shrunk = shrink(*(z, mu.item(), pattern)[:count])
        if not isinstance(shrunk, np.ndarray) or shrunk.shape != z.shape:
            got = f"shape {shrunk.shape}" if isinstance(shrunk, np.ndarray) else repr(shrunk)[:40]
            raise sk.SparsekitError(
                f"Your shrink returned {got}. "
                f"It should return an array with the shape of z, {z.shape}."
            )
        if not np.isfinite(shrunk).all():
            raise sk.SparsekitError("Your shrink returned NaN or infinity. Does it divide by zero?")
        return shrunk

    return checked, count == 3


def _watch_blocks(
    names: dict[str, Any], damaged: np.ndarray, sr: int, settings: Settings, progress: Progress
) -> None:
    """Have ``solve_block`` report its progress and, to be quick, lower μ faster."""
    window, hop, *_ = reference.framing(sr, "plain")
    total = np.count_nonzero(steps.frame(damaged.astype(float), window, hop).any(axis=1))
    solve_block, done = names["solve_block"], 0

    def watched(
        y: np.ndarray, theta: Any, dft: Any, method: str, start: Any, alpha: float, **trials: float
    ) -> np.ndarray:
        nonlocal done
        progress(done / total)
        done += 1
        alpha = min(alpha, QUICK_ALPHA) if settings["effort"] == "quick" else alpha
        return solve_block(y, theta, dft, method, start, alpha, **trials)

    names["solve_block"] = watched
