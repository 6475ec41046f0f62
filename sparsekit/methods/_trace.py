"""What each iteration of a run did."""

from dataclasses import dataclass

import numpy as np
lazy from matplotlib.figure import Figure

lazy from sparsekit._display.plots import COLOURS, figure


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The way of a run with ``trace=True``: arrays with one entry for each iteration.

    Many methods run a loop on each frame or stretch. Entry i then describes all of them after
    their own iteration i + 1, and those that have finished stay as they ended.

    Attributes
    ----------
    threshold : array
        The strength μ, as a mean over the loops that still run; NaN if the method has none. Where
        the shrinkage counts, it is the number of coefficients dropped.
    disagreement : array
        How far the model is from what the recording allows, in the loop's own measure.
    change : array
        ‖x̂⁽ⁱ⁾ − x̂⁽ⁱ⁻¹⁾‖ / ‖y‖, of the whole estimate.
    running : array
        How many loops still run.
    sdr : array or None
        That of the whole estimate in dB, if the run was given the ``original``.

    Examples
    --------
    >>> import sparsekit as sk
    >>> x, sr = sk.example("plucks", duration=0.25)
    >>> trace = sk.declip(sk.clip(x, sdr=10), sr, "a-spade", quick=True, original=x).trace
    >>> bool(trace.sdr[-1] > trace.sdr[0] and trace.threshold[-1] < trace.threshold[0])
    True
    """

    threshold: np.ndarray
    disagreement: np.ndarray
    change: np.ndarray
    running: np.ndarray
    sdr: np.ndarray | None
    _counts: bool = False

    def __len__(self) -> int:
        return len(self.change)

    def __repr__(self) -> str:
        ending = (
            f", to an SDR of {self.sdr[-1]:.1f} dB" if len(self) and self.sdr is not None else ""
        )
        return f"<Trace: {len(self)} iterations{ending}>"

    def plot(self) -> Figure:
        """Draw each quantity against the iteration. End a cell on the figure, or ``savefig`` it."""
        curves = {
            "Coefficients dropped" if self._counts else "Threshold": self.threshold,
            "Disagreement": self.disagreement,
            "Change of the estimate": self.change,
            "SDR (dB)": self.sdr,
        }
        shown = {t: c for t, c in curves.items() if c is not None and not np.isnan(c).all()}
        fig, axes = figure(1, len(shown) or 1, height=2.4, squeeze=False)
        for ax, (title, curve) in zip(axes[0], shown.items(), strict=False):
            marker = "." if len(self) < 20 else ""
            ax.plot(np.arange(len(self)) + 1, curve, color=COLOURS["restored"], marker=marker)
            ax.set(title=title, xlabel="Iteration")
            ax.locator_params("x", integer=True, nbins=4)
            is_linear = curve is self.sdr or (self._counts and curve is self.threshold)
            if not is_linear and (curve > 0).any():
                ax.set_yscale("log", nonpositive="mask")
        return fig

    def _repr_html_(self) -> str | None:
        return self.plot()._repr_html_() if len(self) else None  # type: ignore[attr-defined]
