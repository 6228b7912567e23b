"""Plots for choosing a model's order and a gauge layout."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from wavess._figures import legend_above, stacked_axes
from wavess._types import Array

if TYPE_CHECKING:
    from wavess.prediction.layout import Layout

_ERRORS = {
    "error_bound": ("error bound", "C3.--"),
    "error_estimate": ("weighted error, estimate", "C3.:"),
    "band_error": ("peak error in the band", "C0o-"),
}


def plot_hankel_values(hsv: Array, order: int) -> Figure:
    """Plot the Hankel values on either side of `order`."""
    figure, (ax,) = stacked_axes(1)
    states = np.arange(1, hsv.size + 1)
    ax.semilogy(states[:order], hsv[:order], "C0.", label=f"kept ({order})")
    dropped = slice(order, min(max(3 * order, 20), np.count_nonzero(hsv)))
    ax.semilogy(states[dropped], hsv[dropped], ".", color="0.6", label="dropped")
    ax.set(xlabel="state", ylabel="Hankel singular value")
    legend_above(ax)
    return figure


def plot_order_study(hsv: Array, table: pd.DataFrame) -> Figure:
    """Plot the Hankel values, the errors and the cost against the order."""
    figure, (values, errors, *in_sea, cost) = stacked_axes(4 if "nrmse" in table else 3)
    shown = hsv[: int(1.1 * table.index.max()) + 1]
    values.semilogy(np.arange(1, shown.size + 1), shown, ".", color="0.3", ms=3)
    values.set_ylabel("Hankel singular value")
    for column, (label, style) in _ERRORS.items():
        if column in table:
            errors.semilogy(table.index, table[column], style, ms=4, label=label)
    errors.set_ylabel("gain of the error")
    legend_above(errors)
    for ax in in_sea:
        ax.semilogy(table.index, table["nrmse"], "C2s-", ms=4)
        ax.set_ylabel("NRMSE from the full model")
    cost.plot(table.index, table["operations"], "o-", color="0.3", ms=4)
    cost.set(xlabel="order", ylabel="multiply-adds per step")
    return figure


def plot_layout(layout: Layout) -> Figure:
    """Plot a layout's error against frequency, against horizon, and with one more gauge."""
    figure, (spectral, ahead, places) = stacked_axes(3, sharex=False)
    shape = layout.signal_density / layout.signal_density.max()
    spectral.fill_between(layout.omega, shape, color="0.88", label="spectrum, scaled")
    last = layout.lead[-1]
    spectral.plot(layout.omega, layout.error_by_frequency[-1], "C1", label=f"{last:.3g} s ahead")
    spectral.plot(layout.omega, layout.error_by_frequency[0], "C0", label="now")
    if layout.blind_frequencies.size:
        blind = layout.blind_frequencies
        spectral.plot(blind, np.full(blind.size, 1.04), "kv", ms=3, label="blind")
    spectral.set(xlabel="frequency [rad/s]", ylabel="relative error")
    spectral.set(ylim=(0, 1.1), xlim=layout.omega[[0, -1]])

    best = layout.best_position
    ahead.plot(layout.lead, layout.error, "C0", label="this layout")
    ahead.plot(layout.lead, layout.best_error, "C2", label=f"with a gauge at {best:.4g} m")
    ahead.set(xlabel="horizon [s]", ylabel="expected NRMSE", ylim=(0, None))

    places.plot(layout.candidates, layout.candidate_error, "C2.", label="with a gauge here")
    places.axhline(np.sqrt(np.mean(layout.error**2)), color="C0", label="this layout")
    positions, floor = layout.model.array.positions, places.get_xaxis_transform()
    places.plot(positions, np.full(positions.size, 0.05), "k^", transform=floor, label="gauges")
    places.plot(layout.model.targets[0].at, 0.05, "C3*", ms=10, transform=floor, label="target")
    places.set(xlabel="position [m]", ylabel="NRMSE over the horizon", ylim=(0, None))
    for ax in (spectral, ahead, places):
        legend_above(ax)
    return figure
