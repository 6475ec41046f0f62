"""How a shrinkage tells the methods what it needs."""

from functools import partial
from typing import Any

from sparsekit._checks import one_of
from sparsekit.errors import SparsekitError


def shrinkage(
    function: Any = None,
    /,
    *,
    strength: str = "threshold",
    pattern: bool | None = None,
    state: bool = False,
) -> Any:
    """Z = S_μ(Z | Γ): declare what μ means to a shrinkage, and what else it is to be given.

    A plain function of coefficients and a threshold needs no declaration. One that is made stays
    with the function through `functools.partial` and `functools.wraps`.

    Parameters
    ----------
    strength : "threshold", "dropped" or "kept"
        μ is a magnitude, or the number of coefficients to drop from each frame, or to keep in it.
    pattern : bool, optional
        Whether it gets the pattern Γ. By default it does if it has a third parameter with no
        default.
    state : bool
        Whether it remembers something from one iteration to the next. A function then gets an
        empty dict as the keyword ``state`` for each problem, and an object is copied for each.

    Examples
    --------
    >>> import sparsekit as sk
    >>> @shrinkage(strength="kept")
    ... def twice_as_many(z, k):
    ...     return sk.steps.keep_largest(z, 2 * k)
    >>> x, sr = sk.example("plucks", duration=0.25)
    >>> r = sk.declip(sk.clip(x, sdr=10), sr, "plain-cosparse", shrinkage=twice_as_many, quick=True)
    >>> sk.sdr(x, r.audio) > 13
    True
    """
    one_of(strength, ("threshold", "dropped", "kept"), "strength")
    if not (isinstance(pattern, bool | None) and isinstance(state, bool)):
        raise SparsekitError("pattern and state say what a shrinkage wants: True or False")
    if function is None:
        return partial(shrinkage, strength=strength, pattern=pattern, state=state)
    if not callable(function):
        raise SparsekitError(f"declare by keyword, as in shrinkage(strength={function!r})")
    if not hasattr(function, "__dict__") or hasattr(function, "__self__"):  # takes no attributes
        function = partial(function)
    function._declaration = {"strength": strength, "pattern": pattern, "state": state}
    return function
