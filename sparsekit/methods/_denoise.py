"""`denoise`: find the noise, and take it out of each channel."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sparsekit._blas import one_blas_thread
from sparsekit._signals import NoisySignal
from sparsekit._work import Progress
from sparsekit.audio.noise import Noise, estimate_noise
from sparsekit.errors import SparsekitError
from sparsekit.methods._call import Call
from sparsekit.methods._restoration import Restoration
from sparsekit.methods._table import get_method

_NEGLIGIBLE_NOISE = 1e-7  # of the peak: below what single precision resolves
LITTLE_REMOVED = (
    "Little was removed. If noise remains, name a stretch that holds noise alone: "
    "noise=(start, end), or --noise START:END on the command line."
)


@one_blas_thread()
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
    call = Call(get_method("denoise", method), y, sr, preset, options)
    found = _as_noise(call.damaged, call.sr, sigma, noise, follow=call.method.follows_noise)

    def signal(channel: int, unit: np.ndarray, peak: float) -> NoisySignal | None:
        own = found.channel(channel).scaled(1 / peak)
        noisy = own.sigma[0] > _NEGLIGIBLE_NOISE or own.rumble[0]
        return NoisySignal(unit, call.sr, peak, own) if noisy else None

    audio = call.restore_channels(signal, threads, progress)
    notes: tuple[str, ...] = ()
    if not call.restored:
        notes += ("No noise was found, so the audio is unchanged.",)
    if sigma is None and noise is None and little_removed(call.damaged, audio, call.sr):
        notes += (LITTLE_REMOVED,)
    return call.restoration(audio, notes, None, found)


def little_removed(noisy: np.ndarray, denoised: np.ndarray, sr: int) -> bool:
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


def _as_noise(
    audio: np.ndarray, sr: int, sigma: ArrayLike | None, noise: Any, *, follow: bool
) -> Noise:
    if sigma is not None and noise is not None:
        raise SparsekitError("give sigma or noise, not both")
    if sigma is not None:
        noise = Noise.white(sigma)
    elif not isinstance(noise, Noise):
        noise = estimate_noise(audio, sr, stretch=noise, follow=follow and noise is None)
    channels = len(np.atleast_2d(audio))
    if len(noise.sigma) not in (1, channels):
        raise SparsekitError(
            f"sigma or noise describes {len(noise.sigma)} channels, but the audio has {channels}"
        )
    return noise
