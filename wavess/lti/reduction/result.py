"""What a reduction returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import control
import numpy as np

from wavess._figures import Panels, legend_above, stacked_axes
from wavess._types import Array
from wavess.lti.blocks import PredictionMatrices, matrices

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Reduction:
    """A reduced block and what is known of its error.

    It has its block's attributes too, such as ``dt``, ``A`` and ``poles()``, and wavess takes it
    wherever it takes a block. Give python-control its `system`.

    Attributes
    ----------
    system : control.StateSpace
        With the original's `dt` and labels. It is stable, but for a part that was kept.
    hsv : ndarray
        The Hankel singular values, largest first; the weighted ones if there was a weight. They
        are infinite for the unstable and marginal states.
    error_bound : float
        On the largest gain of the error at any frequency, from the full model or system. It is
        infinite if rounding leaves none that holds.
    error_estimate : float or None
        With a weight: an estimate, not a bound, of the error's largest gain through the weights.
        A sea's amplitude spectrum, or a density's, is scaled to a peak of one.
    parameters : dict
        The design and the figures above, which `save_block` and the exports keep.
    """

    system: control.StateSpace
    hsv: Array
    error_bound: float
    error_estimate: float | None
    parameters: dict[str, Any]

    @property
    def order(self) -> int:
        """The number of states."""
        return int(self.system.nstates)

    @property
    def method(self) -> str:
        """As for `reduce_order`."""
        return str(self.parameters.get("method", "truncate"))

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "system" or not hasattr(self.system, name):
            raise AttributeError(f"neither a Reduction nor its system has the attribute {name!r}")
        return getattr(self.system, name)

    def __repr__(self) -> str:
        estimate = self.error_estimate
        weighted = "" if estimate is None else f", weighted error_estimate={estimate:.3g}"
        return (
            f"<Reduction: {self.order} states by {self.method}, "
            f"error_bound={self.error_bound:.3g}{weighted}>"
        )

    def summary(self) -> dict[str, Any]:
        """Return the method, the order, and the error's bound and estimate."""
        names = "method", "order", "error_bound", "error_estimate"
        return {name: getattr(self, name) for name in names}

    def table(self) -> pd.DataFrame:
        """Return each Hankel value, and whether the order has room for it."""
        import pandas as pd

        states = pd.RangeIndex(1, self.hsv.size + 1, name="state")
        return pd.DataFrame({"hsv": self.hsv, "kept": states <= self.order}, index=states)

    def prediction_matrices(self) -> PredictionMatrices:
        """Return the block as plain matrices, for your own MPC."""
        A, B, C, D = matrices(self.system)
        return PredictionMatrices(C, D, A, B, None)

    def plot(self, *, ax: Panels = None) -> Figure:
        """Plot the Hankel values that were kept and dropped, in `ax` if that is given."""
        hsv, order = self.hsv, self.order
        figure, (panel,) = stacked_axes(1, ax=ax)
        states = np.arange(1, hsv.size + 1)
        panel.semilogy(states[:order], hsv[:order], "C0.", label=f"kept ({order})")
        dropped = slice(order, min(max(3 * order, 20), np.count_nonzero(hsv)))
        panel.semilogy(states[dropped], hsv[dropped], ".", color="0.6", label="dropped")
        panel.set(xlabel="state", ylabel="Hankel singular value")
        legend_above(panel)
        return figure
