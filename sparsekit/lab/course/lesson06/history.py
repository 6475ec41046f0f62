"""Running the generic algorithm on one frame, and keeping what happened at every iteration."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np

import sparsekit as sk
from sparsekit import lab, steps
from sparsekit.errors import SparsekitError
from sparsekit.lab._contracts import like, several, yields
from sparsekit.lab._one_frame import FramePairs
from sparsekit.solvers import Iterate, generic_algorithm
from sparsekit.solvers.generic import Shrink
from sparsekit.steps.projections import Constraint
from sparsekit.steps.schedules import Update

WINDOW = steps.make_window("hamming", 1024)
DFT = steps.DFT(1024, redundancy=2)
BETA = 1e-3
LOOP = yields(several(mw=like(2), z=like(2)))  # of loop(project, shrink, z, strengths)
_MOST_ITERATIONS = 2000


@dataclass(frozen=True)
class Problem:
    """One windowed frame, clean and damaged, and the set that the damaged one allows."""

    clean: np.ndarray
    damaged: np.ndarray
    allowed: Constraint


@dataclass(frozen=True)
class History:
    """Row i of each array belongs to iteration i + 1."""

    signal: np.ndarray
    mw: np.ndarray
    z: np.ndarray
    mu: np.ndarray
    residual: np.ndarray
    sdr: np.ndarray


def problem(role: str = "tonal", task: str = "declip") -> Problem:
    """The frame that clipping to 10 dB harms most; for "denoise", that one at an SNR of 5 dB."""
    x = lab.sound(role).x
    frames = FramePairs.of(x, sk.clip(x, sdr=10), WINDOW)
    n = frames.worst
    clean = frames.clean[n]
    if task == "declip":
        return Problem(clean, frames.clipped[n], frames.allowed[np.array([[n]])])
    sigma = sk.sigma_for_snr(clean / WINDOW, 5)
    noise = np.random.default_rng(0).normal(0, sigma, len(WINDOW))
    noisy = (clean + WINDOW * noise).astype(np.float32)
    return Problem(
        clean, noisy, steps.NoiseBall(noisy[None, None], steps.noise_radius(sigma, WINDOW))
    )


def record(
    case: Problem,
    shrink: Shrink,
    update: Update,
    mu: float,
    *,
    model: str = "analysis",
    max_iterations: int = _MOST_ITERATIONS,
) -> History:
    """Run the library's own loop, and look on through its callback."""
    seen: list[Iterate] = []
    generic_algorithm(
        case.allowed, DFT, shrink, update, mu, DFT.analyse(case.damaged)[None, None],
        model=model, beta=BETA, max_iterations=max_iterations, callback=seen.append,
    )  # fmt: skip
    mw, z, strength = (
        np.array([getattr(iterate, name).squeeze() for iterate in seen])
        for name in ("mw", "z", "mu")
    )
    return _history(case, mw, z, strength, DFT)


def plain_loop(
    project: Callable, shrink: Callable, z: np.ndarray, strengths: Iterable, remember: bool = True
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield MW and Z for each μ, as the lesson's loop does. Unless ``remember``, U stays zero."""
    u = np.zeros_like(z)
    for mu in strengths:
        mw = project(z - u)
        z = shrink(mw + u, mu)
        if remember:
            u = u + mw - z
        yield mw, z


def watch(
    loop: Callable,
    case: Problem,
    shrink: Callable,
    strengths: Iterable,
    *,
    model: str = "analysis",
    dft: steps.Transform = DFT,
) -> History:
    """Run a reader's ``loop(project, shrink, z, strengths)``, which yields MW and Z."""

    def project(v: np.ndarray) -> np.ndarray:
        if model == "analysis":
            return dft.analyse(steps.project_analysis(v, dft, case.allowed))
        return steps.project_synthesis(v, dft, case.allowed)

    mus, start = list(strengths), dft.analyse(case.damaged)[None, None]
    with np.errstate(all="ignore"):  # a loop with a wrong sign overflows
        turns = islice(loop(project, shrink, start, mus), min(len(mus), _MOST_ITERATIONS))
        seen = np.array([(mw.ravel().copy(), z.ravel().copy()) for mw, z in turns])
        if not len(seen):
            raise SparsekitError("the loop must yield mw, z at least once")
        return _history(case, seen[:, 0], seen[:, 1], np.ravel(mus[: len(seen)]), dft)


def _history(
    case: Problem, mw: np.ndarray, z: np.ndarray, mu: np.ndarray, dft: steps.Transform
) -> History:
    signal = dft.synthesise(mw).copy()
    error = np.maximum(np.sum((signal - case.clean) ** 2, axis=1), 1e-30)
    sdr = 10 * np.log10(np.sum(case.clean**2) / error)
    return History(signal, mw, z, mu, dft.norm(mw - z, axis=1) / dft.norm(mw, axis=1), sdr)


def take_turns(
    allowed: Constraint, z: np.ndarray, shrink: Shrink, mus: Iterable[np.ndarray], remember: bool
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Yield W, MW and Z of the analysis loop for each μ. Unless ``remember``, U stays zero."""

    def project(v: np.ndarray) -> np.ndarray:
        return DFT.analyse(steps.project_analysis(v, DFT, allowed))

    for mw, sparse in plain_loop(project, shrink, z, mus, remember):
        yield DFT.synthesise(mw), mw, sparse


@lru_cache(maxsize=4)  # about 15 MB each; scrubbing then only draws
def standard_run(
    role: str,
    task: str,
    model: str,
    shrinkage: str,
    loop: Callable | None = None,
    own: Callable | None = None,
) -> History:
    """The papers' schedule for "largest"; for "wiener" and "soft", a threshold falling by 2 %.

    ``own`` is the reader's version of that shrinkage.
    """
    case = problem(role, task)
    shrink: Callable
    if shrinkage == "largest":
        shrink, update = dropping(own), steps.linear_update()
        mus = np.arange(DFT.bins - 1.0, -1, -1)
    else:
        shrink = own or {"wiener": steps.empirical_wiener, "soft": steps.soft_threshold}[shrinkage]
        update = steps.geometric_update(0.98)
        mus = np.abs(DFT.analyse(case.damaged)).max() * 0.98 ** np.arange(800)
    if loop is None:
        return record(case, shrink, update, mus[0], model=model)
    return watch(loop, case, shrink, mus.astype(np.float32), model=model)


def dropping(keep_largest: Callable | None) -> Callable:
    """The shrinkage that drops μ coefficients, from the reader's that keeps k."""
    if keep_largest is None:
        return steps.drop_smallest
    return lambda z, mu: keep_largest(z, DFT.bins - int(mu.item()))
