"""What a bank of previews did during a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from wavess._figures import Panels, stacked_axes
from wavess._types import Array, Mask

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 6  # members


@dataclass(frozen=True, eq=False, repr=False)
class Adaptation:
    """A bank's weights and suspects, about twice in each wave period.

    Attributes
    ----------
    time : ndarray
        In s.
    weights : mapping of str to ndarray
        By member, for those that ever had 2 %.
    suspects : mapping of str to ndarray of bool
        By sensor, for those that were ever distrusted.
    """

    time: Array
    weights: Mapping[str, Array]
    suspects: Mapping[str, Mask]

    def __repr__(self) -> str:
        return f"<Adaptation: {len(self.weights)} members used; suspects: {list(self.suspects)}>"

    def summary(self) -> dict[str, float]:
        """Return when each suspect was first named, in s."""
        return {label: float(self.time[each.argmax()]) for label, each in self.suspects.items()}

    def table(self) -> pd.DataFrame:
        """Return the `weights` and the `suspects` by time."""
        import pandas as pd

        return pd.DataFrame({**self.weights, **self.suspects}, pd.Index(self.time, name="time"))

    def plot(self, *, ax: Panels = None) -> Figure:
        """Draw the main members' weights above the suspects, in `ax` if it is given."""
        figure, (weights, suspects) = stacked_axes(2, ax=ax)
        main = sorted(self.weights, key=lambda name: -self.weights[name].sum())[:_SHOWN]
        rows = [self.weights[name] for name in main]
        colours = [*(f"C{i}" for i in range(len(rows))), "0.85"]
        weights.stackplot(self.time, *rows, 1 - sum(rows), labels=[*main, "others"], colors=colours)
        weights.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, fontsize="small"
        )
        weights.set(ylabel="weights", ylim=(0, 1), xmargin=0)
        for row, named in enumerate(self.suspects.values()):
            suspects.fill_between(
                self.time, row - 0.3, row + 0.3, where=named, color="C3", step="post"
            )
        suspects.set_yticks(np.arange(len(self.suspects)), list(self.suspects))
        top = max(len(self.suspects), 1) - 0.5
        suspects.set(
            xlabel="time [s]", ylabel="suspects", ylim=(-0.5, top), xlim=self.time[[0, -1]]
        )
        return figure
