"""A row of the method table."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sparsekit._checks import one_of
from sparsekit._signals import RestoredChannel
from sparsekit.errors import SparsekitError
from sparsekit.methods._options import Option, printable_repr
from sparsekit.methods._plumbing.framing import Framing, stated_lengths
from sparsekit.methods._plumbing.shrinking import shrinkage_of

Settings = Mapping[str, Any]


@dataclass(frozen=True)
class Idle:
    """Options that have no effect ``when`` the settings are so. ``reason`` says how they are."""

    names: tuple[str, ...]
    reason: str
    when: Callable[[Settings], object]


# These hold for every method that has the option.
_EVERYWHERE = (
    Idle(("frame_ms",), "frame_length is set", lambda s: s.get("frame_length")),
    Idle(("frame_ms",), "the window or the transform has its own length", stated_lengths),
    Idle(("redundancy",), "the transform has its own", lambda s: "transform" in stated_lengths(s)),
    Idle(("post_filter_on",), "post_filter is off", lambda s: not s["post_filter"]),
)

_QUICK = Option("quick", bool, False, "start from settings that give nearly the same much sooner")
JOINT = Option("joint", bool, False, "restore the channels together, each helped by the others")
_ELSEWHERE = {
    "projection": "a projection of your own goes to sparsekit.restore(y, sr, projection=...)",
    "trace": "a trace is of one array in memory, so give it to sparsekit.declip or its like",
}


@dataclass(frozen=True, repr=False)
class Method:
    """A named recipe. The command line, the widgets' menus and the checks all follow from it.

    ``presets`` holds only what differs from the options' defaults, which are those for music.
    Every method has the option ``quick``, which changes the defaults of others.
    """

    name: str
    task: str
    summary: str
    paper: str
    options: Mapping[str, Option] = field(repr=False)
    presets: Mapping[str, Settings] = field(repr=False)
    _recipe: Callable[..., RestoredChannel] = field(repr=False)  # (signal, settings, work)
    _idle: tuple[Idle, ...] = field(default=(), repr=False)
    # What quick=True changes: for an option, a value or a function of the preset's value.
    _quick: Settings = field(default_factory=dict, repr=False)
    # With the option JOINT: (signals, settings, work) for all the channels that are not silent.
    # It may return None for one that is not damaged.
    _joint: Callable[..., Sequence[RestoredChannel | None]] | None = field(default=None, repr=False)
    # The recipe for a `HissingSignal`. Without one, the method gets bounds that give way.
    _under_hiss: Callable[..., RestoredChannel] | None = field(default=None, repr=False)
    _iterates: bool = field(default=True, repr=False)
    _takes_whole: bool = field(default=False, repr=False)  # it projects a channel, not frames
    # The rows of the table, to which an error may point.
    _others: Sequence[Method] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", {**self.options, _QUICK.name: _QUICK})

    def __repr__(self) -> str:
        return printable_repr(self)

    @property
    def follows_noise(self) -> bool:
        """Whether it can use noise of any colour as it changes, and not only one σ."""
        return "coloured" in self.options

    def settings(self, preset: str | None = None, **options: Any) -> dict[str, Any]:
        """Every option's value: the defaults, the preset, the quick form, the checked keywords.

        Examples
        --------
        >>> from sparsekit.methods import get_method
        >>> method = get_method("declip", "a-spade")
        >>> method.settings()["growth"] < method.settings(quick=True)["growth"]
        True
        """
        values = {name: option.default for name, option in self.options.items()}
        if preset is not None:
            values |= self.presets[one_of(preset, self.presets, f"{self.name} preset")]
        given = {
            name: self._option(name).check(value)
            for name, value in options.items()
            if name in self.options or not (name in (JOINT.name, *_ELSEWHERE) and value is False)
        }
        if ("frame_ms" in given or stated_lengths(given)) and "frame_length" in values:
            values["frame_length"] = None  # or a preset's length would silently win
        values |= given
        for name, change in self._quick.items() if values["quick"] else ():
            value = change(values[name]) if callable(change) else change
            # It neither replaces a keyword nor takes away its effect.
            spoilt = (
                self._idle_under(values | {name: value}).keys() - self._idle_under(values).keys()
            )
            if name not in options and spoilt.isdisjoint(options):
                values[name] = value
        return values

    def idle_options(self, preset: str | None = None, **options: Any) -> dict[str, str]:
        """The options that have no effect under these settings, each with the reason.

        Examples
        --------
        >>> from sparsekit.methods import get_method
        >>> get_method("declip", "ista-pew").idle_options(momentum_rule="growing")
        {'momentum': 'momentum_rule is "growing"'}
        """
        return self._idle_under(self.settings(preset, **options))

    def _counts(self, settings: Settings) -> bool:
        """Whether its loop's μ counts coefficients, as it does if its own shrinkage does."""
        option = self.options.get("shrinkage")
        is_own_way = option is not None and option.default == "largest"
        return is_own_way and shrinkage_of(settings).counts

    def _option(self, name: str) -> Option:
        if name not in self.options:
            if name in _ELSEWHERE:
                raise SparsekitError(f"{self.name} has no option {name}: {_ELSEWHERE[name]}")
            if owners := self._those_that(lambda method: name in method.options):
                raise SparsekitError(
                    f"unknown {self.name} option {name!r}; the methods that have it are {owners}"
                )
        return self.options[one_of(name, self.options, f"{self.name} option")]

    def _those_that(self, fit: Callable[[Method], bool]) -> str:
        """Their names: for this task, or if it has none, for the first task that has."""
        fitting = sorted(filter(fit, self._others), key=lambda method: method.task != self.task)
        task = fitting[0].task if fitting else self.task
        names = ", ".join(method.name for method in fitting if method.task == task)
        return names if task == self.task else f"{names}, when they {task}"

    def _frame_length(self, settings: Settings, sr: int) -> int:
        """In samples, or 0 if the settings do not fix it. Impossible frames are refused."""
        is_framed = {"frame_ms", "frame_length", "window", "overlap"} <= settings.keys()
        return Framing.of(settings, sr).length if is_framed else 0

    def _idle_under(self, settings: Settings) -> dict[str, str]:
        idle: dict[str, str] = {}
        for rule in (*_EVERYWHERE, *self._idle):
            for name in rule.names:
                if name in self.options and rule.when(settings):
                    idle.setdefault(name, rule.reason)
        return idle


def by_name(options: Iterable[Option]) -> dict[str, Option]:
    """Index options by their names. A later one replaces an earlier one."""
    return {option.name: option for option in options}
