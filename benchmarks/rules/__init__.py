"""What each rule of the detectors earns, and what harm it prevents.

Run ``python -m benchmarks.rules`` with SPARSEKIT_DATA set. Each rule is switched off in turn, by
replacing a constant or a function from outside, and the recordings are judged again. Each other
module of this package holds the rules of one detector, as a `Suite` called ``SUITE``.
"""

import hashlib
import pickle
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

import sparsekit as sk

UNHARMED = 60.0  # dB of SDR: a recording that keeps this much counts as untouched
HARM = 1.0  # dB: a smaller loss on one recording is not counted as harm

Patches = Mapping[str, object]  # a dotted name, where it is looked up, and what replaces it


@dataclass(frozen=True)
class Case:
    """A recording and what it should become. It is clean if ``truth`` is None."""

    kind: str
    name: str
    y: np.ndarray
    sr: int
    truth: np.ndarray | None = None

    def score(self, restored: np.ndarray) -> float:
        """The SDR of a restoration, up to `UNHARMED`."""
        truth = self.y if self.truth is None else self.truth
        return (
            UNHARMED if np.array_equal(truth, restored) else min(sk.sdr(truth, restored), UNHARMED)
        )


class Exact(Case):
    """A clean recording that counts as harmed if it is changed at all."""

    def score(self, restored: np.ndarray) -> float:
        changed = not np.array_equal(self.y, restored)
        return min(super().score(restored), UNHARMED - 2 * HARM * changed)


@dataclass(frozen=True)
class Suite:
    """The rules of one detector, and how to try them."""

    rules: Mapping[str, Patches]  # for each rule, the patches that switch it off
    cases: Callable[[bool], Iterable[Case]]  # given True, those that no constant was chosen on
    find: Callable[[Case], Any]
    essence: Callable[[Any], object]  # all of a finding that the restoration depends on
    restore: Callable[[Case, Any], np.ndarray]


@contextmanager
def switched_off(patches: Patches) -> Iterator[None]:
    with ExitStack() as stack:
        for name, replacement in patches.items():
            stack.enter_context(mock.patch(name, replacement))
        yield


def scores(suite: Suite, case: Case, known: MutableMapping[str, float]) -> list[float]:
    """The score with all rules, and then without each. Only a new finding is restored."""

    def score() -> float:
        finding = suite.find(case)
        key = hashlib.sha256(pickle.dumps((case.y, case.truth, suite.essence(finding)))).hexdigest()
        if key not in known:
            known[key] = case.score(suite.restore(case, finding))
        return known[key]

    names = {name for patches in suite.rules.values() for name in patches}
    with _watching(names) as unused:
        results = [score()]
    for patches in suite.rules.values():
        with switched_off(patches):
            results.append(results[0] if unused >= patches.keys() else score())
    return results


@contextmanager
def _watching(names: Iterable[str]) -> Iterator[set[str]]:
    """The functions among ``names`` that have not been called: replacing them changes nothing."""
    unused: set[str] = set()

    def watched(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **options: Any) -> Any:
            unused.discard(name)
            return function(*args, **options)

        unused.add(name)
        return call

    found = {name: pkgutil.resolve_name(name) for name in names}
    with switched_off({n: watched(n, f) for n, f in found.items() if hasattr(f, "__code__")}):
        yield unused


def verdict(cases: Sequence[Case], with_rule: np.ndarray, without: np.ndarray) -> list[str]:
    """The mean gain on damaged recordings, that on the kind it helps most, and the harm prevented.

    Harm is a result worse than the recording as it came, be that clean or damaged.
    """
    earned, kinds = with_rule - without, np.array([case.kind for case in cases])
    damaged = np.array([case.truth is not None for case in cases])
    by_kind = {kind: earned[damaged & (kinds == kind)].mean() for kind in set(kinds[damaged])}
    best = max(sorted(by_kind), key=by_kind.__getitem__)
    untouched = np.array([case.score(case.y) for case in cases])
    spared = np.flatnonzero(without < np.minimum(untouched, with_rule) - HARM)
    harm = "none"
    if len(spared):
        worst = spared[np.argmin((without - untouched)[spared])]
        harm = f"{len(spared)}, at worst {without[worst]:.0f} dB SDR ({cases[worst].name})"
    most = f"{by_kind[best]:.2f} ({best})" if by_kind[best] >= 0.005 else "none"
    return [f"{earned[damaged].mean():.2f}", most, harm]
