"""Noise: the original lies no further from the recording than the noise is strong."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._notes import Note
from sparsekit._signals import NoisySignal
from sparsekit._work import Progress
from sparsekit.audio.degrade import add_noise, sigma_for_snr
from sparsekit.audio.noise import Noise, estimate_noise
from sparsekit.errors import SparsekitError
from sparsekit.methods import Restoration
from sparsekit.tasks._balance import FAR_MORE, energy
from sparsekit.tasks._call import Call
from sparsekit.tasks._constraints import Constraint
from sparsekit.tasks._long.noise import NoiseSurvey
from sparsekit.tasks._probes import Stein
from sparsekit.tasks._record import Clue, Level, Task
from sparsekit.tasks._run import run

_NEGLIGIBLE_NOISE = 1e-7  # of the peak: below what single precision resolves
_WORTH_REMOVING_DB = 23  # under the recording: clean ones have a floor too, further down
LITTLE_REMOVED = Note(
    "little removed",
    "Little was removed. If noise remains, name a stretch that holds noise alone: "
    "noise=(start, end), or --noise START:END on the command line.",
    whole=True,
)
_TOO_LOUD = Note(
    "noise too loud",
    "The given noise is much louder than the whole recording. Sigma is a share of full scale, "
    "which is 1, so in decibels it is negative: 0.01 is -40dB.",
    warns=True,
    whole=True,
)


def denoise(
    y: ArrayLike,
    sr: int,
    method: str = "auto",
    *,
    sigma: ArrayLike | None = None,
    noise: Noise | tuple[float, float] | None = None,
    preset: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
    **options: Any,
) -> Restoration:
    """Remove noise from a recording.

    Parameters
    ----------
    y : array, (samples,) or (channels, samples)
    sr : int
        The sample rate in hertz.
    method : str
        "auto" is quick. It and "sure" follow noise of any colour as it changes; the papers'
        methods assume steady white noise.
    sigma : float, or one for each channel, optional
        The standard deviation of white noise, with full scale at 1. By default it is estimated.
    noise : (start, end) in seconds, or Noise, optional
        Instead of ``sigma``: a stretch that holds noise alone, or a result of `estimate_noise`.
    preset, threads, progress, **options
        As for `declip`.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=1)
    >>> restored = sk.denoise(sk.add_noise(x, snr=5, seed=0), sr, method="plain-cosparse")
    >>> sk.sdr(x, restored.audio) > 10
    True
    """
    told: dict[str, Any] = {"sigma": sigma, "noise": noise}
    return run(
        DENOISE, y, sr, method, preset=preset, threads=threads, progress=progress, **told, **options
    )


def _damage(x: np.ndarray, level: float, seed: int) -> tuple[np.ndarray, dict[str, float]]:
    return add_noise(x, snr=level, seed=seed), {"sigma": sigma_for_snr(x, level)}


def _find(
    y: np.ndarray, sr: int, sigma: Any = None, noise: Any = None, follow: bool = False
) -> Noise:
    if sigma is not None and noise is not None:
        raise SparsekitError("give sigma or noise, not both")
    if sigma is not None:
        noise = Noise.white(sigma)
    elif not isinstance(noise, Noise):
        noise = estimate_noise(y, sr, stretch=noise, follow=follow and noise is None)
    channels = len(np.atleast_2d(y))
    if len(noise.sigma) not in (1, channels):
        raise SparsekitError(
            f"sigma or noise describes {len(noise.sigma)} channels, but the audio has {channels}"
        )
    return noise


@dataclass(frozen=True)
class _Ball(Constraint):
    """‖x − y‖ ≤ ε. Each method takes its own ε from the noise."""

    noise: Noise

    def restore(self, call: Call) -> np.ndarray:
        def signal(channel: int, unit: np.ndarray, peak: float) -> NoisySignal | None:
            own = self.noise.channel(channel).scaled(1 / peak)
            noisy = own.sigma[0] > _NEGLIGIBLE_NOISE or own.rumble[0]
            return NoisySignal(unit, call.sr, peak, own) if noisy else None

        return call.restore_channels(signal, call.damaged)

    def explains(self, y: np.ndarray) -> float:
        # Rumble is no part of σ, and may have any strength.
        return math.inf if self.noise.rumble.any() else y.size * float(np.mean(self.noise.sigma**2))


def _review(noise: Noise, call: Call, restored: np.ndarray) -> list[Note]:
    y = call.damaged
    if noise.source == "estimated":
        return [LITTLE_REMOVED] * _little_removed(y, restored, call.sr)
    too_loud = call.restored and _Ball(noise).explains(y) > FAR_MORE * energy(y)
    return [_TOO_LOUD] if too_loud and noise.source == "given" else []


def _little_removed(noisy: np.ndarray, denoised: np.ndarray, sr: int) -> bool:
    """Whether under 1 % of the energy went, and the quietest tenth fell by less than 6 dB."""
    noisy, denoised = np.atleast_2d(noisy), np.atleast_2d(denoised)
    peak, size = max(noisy.max(), -noisy.min()), min(max(sr // 10, 1), noisy.shape[1])
    if peak == 0:
        return False

    def energies(audio: np.ndarray) -> np.ndarray:
        blocks = audio[:, : audio.shape[1] // size * size].reshape(len(audio), -1, size) / peak
        return np.asarray(np.einsum("cbn,cbn->b", blocks, blocks))

    before, after = energies(noisy), energies(denoised)
    quiet = np.argsort(np.where(before > 0, before, np.inf))[: np.count_nonzero(before) // 10 + 1]
    if after[quiet].sum() < 0.25 * before[quiet].sum():
        return False
    return bool(energies(noisy - denoised).sum() < 0.01 * before.sum())


def _is_loud(noise: Noise, y: np.ndarray) -> bool:
    power = np.var(np.atleast_2d(y), axis=1, dtype=float).sum()
    return bool(np.sum(noise.sigma**2) > 10 ** (-_WORTH_REMOVING_DB / 10) * power)


def _tell(noise: Noise) -> dict[str, Any]:
    return {"sigma": float(np.sqrt(np.mean(noise.sigma**2)))}


DENOISE = Task(
    name="denoise",
    level=Level("Input SNR", "dB", -100, 100, usual=(1, 10, 30), is_sdr=True),
    damage=_damage,
    find=_find,
    constraint=_Ball,
    clues=(
        Clue(
            "sigma",
            "the standard deviation of white noise: 0.01 or -40dB; commas between channels",
            "amplitudes",
            label="Noise σ",
            example="0.02",
        ),
        Clue(
            "noise",
            "a stretch that holds noise alone, in seconds",
            "stretch",
            label="Pause (s)",
            example="0.2:1.5",
        ),
    ),
    order=50,  # last, for it hides all other damage
    matters=_is_loud,
    methods_of="denoise",
    default_method="auto",
    noun="noise",
    marked="noise",
    done="Denoised",
    purpose="remove the steady noise",
    made="adds white noise, to an SDR of {:g} dB",
    advice="If you hear noise, name a stretch of it alone: --noise START:END.",
    manual="""examples:
  sparsekit denoise tape.wav clean.wav
  sparsekit denoise hand-ins clean --format flac
  sparsekit denoise interview.m4a clean.flac --noise 0:1.5 --preset speech
  sparsekit denoise noisy.wav clean.wav --method adaptive-cosparse --sigma 0.02""",
    _code="sk.add_noise({x}, snr={level}, seed=0)",
    _search=lambda method: {"follow": method.follows_noise},
    _tell=_tell,
    _review=_review,
    _cells=lambda x, y, restored, clues: {"sigma": clues["sigma"]},
    _survey=NoiseSurvey,
    _probe=Stein,
)
