"""Figures of Hankel values and order studies."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._figures import Panels, legend_above, literal, stacked_axes
from wavess._types import Array

if TYPE_CHECKING:
    import pandas as pd

_GAINS = {
    "error_bound": ("error bound", "C3", ".--"),
    "error_estimate": ("weighted error, estimate", "C3", ".:"),
    "band_error": ("peak error in the band", "C0", "o-"),
    "weighted_error": ("weighted error, measured", "C1", "s-."),
}
_NORMS = {"h2_error": "H2 norm of the error", "nrmse": "NRMSE from the full model"}
_OWN = {"hsv", "operations", *_GAINS, *_NORMS}


def plot_order_study(hsv: Array, table: pd.DataFrame, ax: Panels = None) -> Figure:
    """Plot the Hankel values, the errors, a judge's figures and the cost against the order.

    In a table of several methods, each has a colour.
    """
    overlaid = "method" in table.index.names
    groups = table.groupby("method", sort=False) if overlaid else [("", table)]
    tables = {str(name): rows.droplevel("method") if overlaid else rows for name, rows in groups}
    norms = [name for name in _NORMS if name in table]
    judged = [name for name in table.select_dtypes(["number", "bool"]) if name not in _OWN]
    figure, (values, gains, *others, cost) = stacked_axes(3 + len(norms) + len(judged), ax=ax)

    shown = hsv[: int(1.1 * table.index.get_level_values("order").max()) + 1]
    values.semilogy(np.arange(1, shown.size + 1), shown, ".", color="0.3", ms=3)
    values.set_ylabel("Hankel singular value")
    _plot_gains(gains, tables)
    for panel, name in zip(others, norms + judged, strict=True):
        for index, (method, rows) in enumerate(tables.items()):
            colour = f"C{index}" if overlaid else "C2" if name in norms else "C4"
            panel.plot(rows.index, rows[name].astype(float), "o-", c=colour, ms=4, label=method)
        panel.set_ylabel(_NORMS.get(name) or literal(str(name)).replace("_", " "))
        panel.set_yscale("log" if name in norms else "linear")
    if overlaid:
        legend_above(others[0])
    rows = next(iter(tables.values()))
    cost.plot(rows.index, rows["operations"], "o-", color="0.3", ms=4)
    cost.set(xlabel="order", ylabel="multiply-adds per step")
    return figure


def _plot_gains(ax: Axes, tables: dict[str, pd.DataFrame]) -> None:
    """Plot the bounds and peaks. The legend tells them apart by line, not by method."""
    for index, (method, rows) in enumerate(tables.items()):
        for column, (label, colour, style) in _GAINS.items():
            if column in rows and method:
                ax.semilogy(rows.index, rows[column], style, c=f"C{index}", ms=4)
                ax.plot([], [], style, c="0.3", ms=4, label="" if index else label)
            elif column in rows:
                ax.semilogy(rows.index, rows[column], style, c=colour, ms=4, label=label)
    ax.set_ylabel("gain of the error")
    legend_above(ax)
