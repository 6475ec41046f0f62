"""What blind declipping gains on the kinds of recording that people really bring.

Run ``python -m benchmarks.recordings`` with SPARSEKIT_DATA set. Music is clipped to 10 dB SDR and
then mistreated; gains are ΔSDR in dB, against the original with the same gain, offset and rate.
"""

import argparse
from collections.abc import Iterator, Sequence

import numpy as np
import soxr

import sparsekit as sk
from benchmarks._excerpts import Excerpt, excerpts, print_table
from sparsekit.audio.mishaps import dither, limit, through_codec, wrap_around

Case = tuple[str, np.ndarray, np.ndarray, int]  # kind, reference, recording, rate


def cases(x: np.ndarray, sr: int) -> Iterator[Case]:
    y = sk.clip(x, sdr=10)
    tau = float(np.abs(y).max())
    yield "Clipped only", x, y, sr
    for decibels in (6, 50):
        factor = 10 ** (-decibels / 20)
        yield f"Turned down by {decibels} dB", factor * x, factor * y, sr
    yield "One side only", x, np.minimum(x, tau), sr
    yield "A level for each side", x, np.clip(x, -1.3 * tau, 0.8 * tau), sr
    yield (
        "A level for each channel",
        np.stack([x, x]),
        np.stack([y, sk.clip(x, level=0.7 * tau)]),
        sr,
    )
    shifted = x + 0.3 * tau
    yield "On a DC offset", shifted, sk.clip(shifted, level=tau), sr
    limits = np.where(np.arange(len(x)) < len(x) // 2, tau, 0.6 * tau).astype(x.dtype)
    yield "A level that changes part-way", x, np.clip(x, -limits, limits), sr
    click = np.arange(len(x)) == len(x) // 3
    yield "A click above the plateau", np.where(click, 1, x), np.where(click, 1, y), sr
    yield "Dithered to 16 bits", x, dither(y, seed=0), sr
    for rate in (48000, 22050, 16000):
        reference, recording = (soxr.resample(signal, sr, rate) for signal in (x, y))
        yield f"Resampled to {rate / 1000:g} kHz", reference, recording, rate
    for codec in ("mp3", "aac"):
        yield f"{codec.upper()} at 128 kbit/s", x, through_codec(y, sr, codec), sr
    yield "Wrapped around instead", x, wrap_around(x, level=tau), sr
    yield "Limited instead", x, limit(x, sr, level=tau), sr


def declipping(sounds: Sequence[Excerpt]) -> None:
    results: dict[str, list[tuple[bool, float]]] = {}
    for sound in sounds:
        for kind, reference, recording, sr in cases(sound.x, sound.sr):
            restored = sk.declip(recording, sr, progress=False)
            found = restored.clipping is not None and restored.clipping.found
            gain = sk.sdr_gain(reference, recording, restored.audio)
            results.setdefault(kind, []).append((found, gain))
    rows = []
    for kind, pairs in results.items():
        found_in, gains = zip(*pairs, strict=True)
        rows.append([kind, f"{sum(found_in)} of {len(pairs)}", np.mean(gains), min(gains)])
    print_table("Blind declipping", ["Recording", "Found in", "Mean gain", "Lowest gain"], rows)


def both_orders(x: np.ndarray, y: np.ndarray, sr: int) -> list[float]:
    def declip(audio: np.ndarray) -> np.ndarray:
        return sk.declip(audio, sr, progress=False).audio

    def denoise(audio: np.ndarray) -> np.ndarray:
        return sk.denoise(audio, sr, progress=False).audio

    declipped, denoised = declip(y), denoise(y)
    results = (declipped, denoised, denoise(declipped), declip(denoised))
    return [sk.sdr_gain(x, y, result) for result in results]


def clipped_and_noisy(sounds: Sequence[Excerpt]) -> None:
    rows = []
    for noise_first in (True, False):
        for snr in (10, 20, 30):
            gains = []
            for seed, sound in enumerate(sounds):
                x, tau = sound.x, sk.level_for_sdr(sound.x, 10)
                noise = sk.add_noise(x, snr=snr, seed=seed) - x
                y = sk.clip(x + noise, level=tau) if noise_first else sk.clip(x, level=tau) + noise
                gains.append(both_orders(x, y, sound.sr))
            when = "before" if noise_first else "after"
            rows.append([f"{snr} dB SNR, {when} the clipping", *np.mean(gains, axis=0)])
    header = ["Noise", "Declip", "Denoise", "Declip, then denoise", "Denoise, then declip"]
    print_table("Clipped and noisy", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=2, help="length of each excerpt")
    sounds = excerpts("music", seconds=parser.parse_args().seconds)
    declipping(sounds)
    clipped_and_noisy(sounds)


if __name__ == "__main__":
    main()
