"""Every pattern run to its end on every block, so that any way of choosing can be scored.

It is the library's adaptive method with ``SETTINGS``, except that the losers are not dropped.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.solvers import Selection, adaptive_algorithm
from sparsekit.steps import persistent_empirical_wiener

SR, HOP, KEPT, CONTEXT = 16000, 256, 5, 3  # blocks of 11 frames, of which the middle 5 are kept
_QUICK = {"redundancy": 1, "stretch_ms": 1000 * KEPT * HOP / SR, "context": CONTEXT}
SETTINGS: dict[str, dict] = {
    "denoise": _QUICK | {"alpha": 0.8, "post_filter": False},
    "declip": _QUICK | {"alpha": 0.9, "cautious": False},
}
INPUT_DB = 10
_WINDOW = steps.make_window("hamming", 4 * HOP).astype(np.float32)
_DFT = steps.DFT(len(_WINDOW), redundancy=1)
_MIDDLE = slice(CONTEXT, CONTEXT + KEPT)
_finished: dict[tuple, Contest] = {}


@dataclass(frozen=True, eq=False)
class Contest:
    """The outcome. Arrays are indexed by pattern, then by block; undamaged blocks are left out."""

    sound: lab.Sound
    damaged: np.ndarray
    names: list[str]
    rows: np.ndarray  # the numbers of each block's kept frames
    frames: np.ndarray  # those frames after the full run
    errors: np.ndarray  # their squared error
    residuals: np.ndarray  # |Δ| after the trial
    entropies: np.ndarray
    ideal: np.ndarray  # the |Δ| that a perfect estimate would leave
    window: np.ndarray = field(default_factory=_WINDOW.copy)
    hop: int = HOP

    @classmethod
    def of(cls, run: Any, criterion: Callable = steps.residual_entropy) -> Contest:
        """A run of the notebook's experiment, with ``criterion`` in the entropy's place."""
        touched, kept = run.touched, run.finals.shape[2]
        residuals = run.residuals[:, touched]
        return cls(
            sound=run.sound,
            damaged=run.y,
            names=run.names,
            rows=kept * np.flatnonzero(touched)[:, np.newaxis] + np.arange(kept),
            frames=run.finals[:, touched],
            errors=run.errors[:, touched],
            residuals=np.abs(residuals),
            entropies=np.array([[float(criterion(r)) for r in row] for row in residuals]),
            ideal=np.abs(run.perfect[touched]),
            window=run.window,
            hop=run.hop,
        )

    @property
    def times(self) -> np.ndarray:
        """The middle of each block, in seconds."""
        return ((self.rows.mean(axis=1) + 1) * self.hop - len(self.window) / 2) / SR

    @property
    def by_entropy(self) -> np.ndarray:
        return self.entropies.argmax(axis=0)

    @property
    def by_oracle(self) -> np.ndarray:
        return self.errors.argmin(axis=0)

    def audio(self, choice: int | np.ndarray) -> np.ndarray:
        """The restoration with one pattern throughout, or with one for each block."""
        frames = steps.frame(self.damaged, self.window, self.hop)
        inside = self.rows < len(frames)
        frames[self.rows[inside]] = self.frames[choice, np.arange(len(self.rows))][inside]
        return steps.overlap_add(frames, self.window, self.hop, len(self.damaged))

    def gain(self, choice: int | np.ndarray) -> float:
        """ΔSDR of that restoration, in dB."""
        return sk.sdr_gain(self.sound.x, self.damaged, self.audio(choice))

    def summary(self) -> dict[str, float]:
        """The improvement in dB by four ways to choose. "Dice" is the mean of 20 throws."""
        throws = np.random.default_rng(0).integers(len(self.names), size=(20, len(self.rows)))
        return {
            "Dice": float(np.mean([self.gain(throw) for throw in throws])),
            "Entropy": self.gain(self.by_entropy),
            "Best fixed": max(self.gain(k) for k in range(len(self.names))),
            "Oracle": self.gain(self.by_oracle),
        }


def excerpt(role: str) -> lab.Sound:
    """A role's first 1.5 s. "both" is tonal and then percussive sound, at one mean power."""
    if role != "both":
        return lab.sound(role, 1.5)
    parts = [lab.sound(each, 0.75) for each in ("tonal", "percussive")]
    fade = np.minimum(np.arange(len(parts[0].x))[::-1] / 400, 1)  # or the join would click
    x = np.concatenate([fade * part.x / part.x.std() for part in parts], dtype=np.float32)
    return lab.Sound(x / np.abs(x).max(), SR, role, "; ".join(part.credit for part in parts))


def contest(
    role: str,
    task: str,
    *,
    span: int = 5,
    fair: bool = False,
    progress: Callable[[float], None] | None = None,
) -> Contest:
    """Damage an excerpt to 10 dB, and try all six patterns on it. The last results are kept.

    With ``fair``, the denoiser's first threshold grows as √‖Γ‖₀, and not as ‖Γ‖₀.
    """
    fair = fair and task == "denoise"
    key = role, task, span, fair
    if key not in _finished:
        if len(_finished) >= 12:
            del _finished[next(iter(_finished))]
        _finished[key] = _run(excerpt(role), task, span, fair, progress or (lambda done: None))
    return _finished[key]


def _run(
    sound: lab.Sound, task: str, span: int, fair: bool, progress: Callable[[float], None]
) -> Contest:
    x, noisy = sound.x, task == "denoise"
    y = sk.add_noise(x, snr=INPUT_DB, seed=0) if noisy else sk.clip(x, sdr=INPUT_DB)
    touched = _blocks(y - x)[:, _MIDDLE].any(axis=(1, 2))
    clean, observed = _blocks(x)[touched], _blocks(y)[touched]
    z, decay = _DFT.analyse(observed), steps.geometric_update(SETTINGS[task]["alpha"])
    constraint: steps.NoiseBall | steps.ConsistentSet
    if noisy:
        weight = np.linalg.norm(_blocks(np.ones_like(x)), axis=(1, 2))  # √((2b+1)Σw²), or less
        constraint = steps.NoiseBall(observed, sk.sigma_for_snr(x, INPUT_DB) * weight)
        start, trial_update = partial(steps.start_from_peak, observed), decay
    else:
        bounds = np.where(x < y, -np.inf, y), np.where(x > y, np.inf, y)
        constraint = steps.ConsistentSet(*(_blocks(bound)[touched] for bound in bounds))
        start, trial_update = partial(steps.start_from_energy, z), steps.geometric_update(1.0)

    patterns = steps.make_patterns(span)
    runs: list[Selection] = []
    for pattern in patterns.values():
        progress(len(runs) / len(patterns))
        shrink = partial(persistent_empirical_wiener, pattern=pattern)
        mu = start(pattern) * (float(np.sqrt(span / pattern.sum())) if fair else 1)
        runs.append(
            adaptive_algorithm(
                constraint, _DFT, [shrink], decay, [mu], z, trial_update=trial_update
            )
        )
    frames = np.array([run.estimate.frames[:, _MIDDLE] for run in runs])
    return Contest(
        sound=sound,
        damaged=y,
        names=list(patterns),
        rows=KEPT * np.flatnonzero(touched)[:, np.newaxis] + np.arange(KEPT),
        frames=frames,
        errors=np.sum((frames - clean[:, _MIDDLE]) ** 2, axis=(2, 3)),
        residuals=np.abs([run.residuals[0] for run in runs]),
        entropies=np.array([run.entropies[0] for run in runs]),
        ideal=np.abs(_DFT.analyse(clean) - z),
    )


def _blocks(signal: np.ndarray) -> np.ndarray:
    frames = steps.frame(signal.astype(np.float32), _WINDOW, HOP)
    padded = np.pad(frames, [(CONTEXT, CONTEXT + KEPT), (0, 0)])
    return padded[np.arange(0, len(frames), KEPT)[:, np.newaxis] + np.arange(KEPT + 2 * CONTEXT)]
