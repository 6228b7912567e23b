"""What the assessment of a layout found, and its figure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from wavess._figures import Panels, given_axes, legend_above, stacked_axes
from wavess._types import Array
from wavess.prediction.kalman.model import KalmanModel
from wavess.waves.places import Place, coordinates

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """The errors that the best linear predictor reaches with a layout, relative to the rms.

    Attributes
    ----------
    model : KalmanModel
        The predictor that reaches them.
    lead, error : ndarray, (horizon + 1,)
        Time ahead, in s, and the expected NRMSE there.
    omega, signal_density : ndarray
        Frequencies in the wave band, in rad/s, and the target's spectrum.
    error_by_frequency : ndarray, (horizon + 1, omega)
        The error's amplitude relative to the target's.
    blind_frequencies : ndarray
        Those in the wave band, in rad/s. A sea in the plane has none.
    candidates, candidate_error : ndarray
        The places tried for one more gauge, in m, and the NRMSE over all leads with it. In the
        plane the places have the shape (places, 2).
    best_position, best_error : float or Point, and ndarray
        The best of them, and `error` with a gauge there.
    error_map : ndarray
        The NRMSE of the present elevation at each of `candidates`, from the gauges as they are.
    edge : {"outer", "clearance"} or None
        Whether the best place lies at the outer limit of the search, or as near the target as it
        may. A better one may then lie beyond.
    """

    model: KalmanModel
    lead: Array
    error: Array
    omega: Array
    signal_density: Array
    error_by_frequency: Array
    blind_frequencies: Array
    candidates: Array
    candidate_error: Array
    best_position: Place
    best_error: Array
    error_map: Array
    edge: str | None

    def __repr__(self) -> str:
        edge = ", at the edge of the search" * bool(self.edge)
        return (
            f"<Layout: NRMSE {self.error[0]:.3g}, next gauge at {self.best_position:.4g} m{edge}>"
        )

    def summary(self) -> dict[str, Any]:
        """Return the NRMSE now and over all leads, as it is and with a gauge at the best place."""
        return {
            "gauges": len(self.model.array),
            "horizon": float(self.lead[-1]),
            "error_now": float(self.error[0]),
            "error": _rms(self.error),
            "best_position": self.best_position,
            "best_error_now": float(self.best_error[0]),
            "best_error": _rms(self.best_error),
            "edge": self.edge,
        }

    def table(self) -> pd.DataFrame:
        """Return a row for each candidate place, the best first.

        The columns are ``x`` and ``y``, in m, and its `candidate_error` and `error_map`.
        """
        import pandas as pd

        x, y = coordinates(self.candidates).T
        errors = {"candidate_error": self.candidate_error, "error_map": self.error_map}
        table = pd.DataFrame({"x": x, "y": y} | errors)
        return table.sort_values("candidate_error", kind="stable", ignore_index=True)

    def plot(self, ax: Panels = None) -> Figure:
        """Plot the error against frequency and horizon, and with one more gauge at each place.

        Parameters
        ----------
        ax : Axes or sequence of them, optional
            One to divide, or one for each panel: three on a line, and four in the plane.
        """
        if self.candidates.ndim == 1:
            figure, (spectral, ahead, places) = stacked_axes(3, sharex=False, ax=ax)
            self._plot_line(places)
        else:
            if ax is None:
                ax = plt.subplots(
                    2, 2, figsize=(10, 7), layout="constrained", height_ratios=[2, 3]
                )[1]
            figure, (spectral, ahead, known, helped) = given_axes(ax, 4)
            self._plot_map(known, self.error_map, "NRMSE of the elevation here")
            self._plot_map(helped, self.candidate_error, "target's NRMSE with a gauge here")
            helped.plot(
                *np.ravel(self.best_position), "o", mfc="none", mec="C3", ms=12, mew=2, label="best"
            )
            legend_above(helped)
        shape, last = self.signal_density / self.signal_density.max(), self.lead[-1]
        spectral.fill_between(self.omega, shape, color="0.88", label="spectrum, scaled")
        spectral.plot(self.omega, self.error_by_frequency[-1], "C1", label=f"{last:.3g} s ahead")
        spectral.plot(self.omega, self.error_by_frequency[0], "C0", label="now")
        if (blind := self.blind_frequencies).size:
            spectral.plot(blind, np.full(blind.size, 1.04), "kv", ms=3, label="blind")
        spectral.set(xlabel="frequency [rad/s]", ylabel="relative error")
        spectral.set(ylim=(0, 1.1), xlim=self.omega[[0, -1]])

        ahead.plot(self.lead, self.error, "C0", label="this layout")
        ahead.plot(
            self.lead, self.best_error, "C2", label=f"with a gauge at {self.best_position:.4g} m"
        )
        ahead.set(xlabel="horizon [s]", ylabel="expected NRMSE", ylim=(0, None))
        for each in (spectral, ahead):
            each.grid(True, alpha=0.3)
            legend_above(each)
        return figure

    def _plot_line(self, ax: Axes) -> None:
        ax.plot(self.candidates, self.candidate_error, "C2.", label="with a gauge here")
        ax.axhline(_rms(self.error), color="C0", label="this layout")
        x, floor = self.model.array.places[:, 0], ax.get_xaxis_transform()
        ax.plot(x, np.full(x.size, 0.05), "k^", transform=floor, label="gauges")
        ax.plot(self.model.targets[0].place.x, 0.05, "C3*", ms=10, transform=floor, label="target")
        ax.set(xlabel="position [m]", ylabel="NRMSE over the horizon", ylim=(0, None))
        legend_above(ax)

    def _plot_map(self, ax: Axes, values: Array, label: str) -> None:
        x, y = self.candidates.T
        if len(x) >= 20 and np.linalg.matrix_rank(self.candidates - self.candidates[0]) == 2:
            shades = ax.tricontourf(x, y, values, levels=10, cmap="viridis_r")
            target = self.model.targets[0].place
            untried = np.linalg.norm(self.candidates - target, axis=1).min()
            ax.add_patch(Circle(target, untried, color="w"))
        else:
            shades = ax.scatter(x, y, c=values, cmap="viridis_r")  # type: ignore[assignment]
        ax.figure.colorbar(shades, ax=ax, label=label, shrink=0.8)
        ax.plot(*self.model.array.places.T, "^", mfc="w", mec="k", label="gauges")
        ax.plot(*self.model.targets[0].place, "*", mfc="C3", mec="w", ms=13, label="target")
        ax.set(xlabel="x [m]", ylabel="y [m]", aspect="equal")


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
