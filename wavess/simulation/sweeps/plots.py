"""Figures of a sweep."""

import math
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from wavess._figures import Panels, given_axes, legend_above, literal, stacked_axes

if TYPE_CHECKING:
    import pandas as pd


def plot_power_matrices(matrices: dict[str, "pd.DataFrame"], label: str, given: Panels) -> Figure:
    """Draw one annotated matrix of mean power, in W, per title, on one colour scale."""
    figure, axes = given_axes(_grid_for(matrices) if given is None else given, len(matrices))
    top = max(matrix.fillna(0).to_numpy().max() for matrix in matrices.values()) or 1.0
    bottom = min(0.0, *(matrix.fillna(0).to_numpy().min() for matrix in matrices.values()))
    unit, name = _unit_for(top - bottom)
    scale: dict = {"vmin": bottom / unit, "vmax": top / unit}
    for ax, (title, matrix) in zip(axes, matrices.items(), strict=True):
        values = matrix.to_numpy(dtype=float)
        image = ax.imshow(values / unit, origin="lower", aspect="auto", **scale)
        for row, column in np.argwhere(np.isfinite(values)):
            value = values[row, column]
            colour = "black" if value - bottom > 0.6 * (top - bottom) else "white"
            text = f"{float(f'{value / unit:.3g}'):g}"
            ax.text(column, row, text, ha="center", va="center", color=colour)
        ax.set_xticks(range(matrix.shape[1]), [f"{tp:g}" for tp in matrix.columns])
        ax.set_yticks(range(matrix.shape[0]), [f"{hs:g}" for hs in matrix.index])
        ax.set(xlabel="peak period [s]", ylabel="significant height [m]")
        ax.set_title(literal(title), fontsize="medium")
    figure.colorbar(image, ax=axes, label=f"{label} [{name}]")
    return figure


def plot_power_in_time(
    heights: "pd.Series", powers: dict[str, "pd.Series"], label: str, ax: Panels
) -> Figure:
    """Draw the wave height, in m, above one series of mean power, in W, per title."""
    figure, (sea, power) = stacked_axes(2, ax=ax)
    unit, name = _unit_for(max(series.abs().fillna(0).max() for series in powers.values()))
    sea.plot(heights, ".-", color="k")
    for title, series in powers.items():
        power.plot(series / unit, ".-", label=literal(title))
    sea.set_ylabel("significant height [m]")
    power.set_ylabel(f"{label} [{name}]")
    if heights.index.dtype.kind == "M":
        power.xaxis.set_major_formatter(ConciseDateFormatter(power.xaxis.get_major_locator()))
    else:
        power.set_xlabel("time [h]")
    legend_above(power)
    return figure


def plot_power_against_load(
    points: dict[str, "pd.DataFrame"], load: str, power: str, ax: Panels
) -> Figure:
    """Draw, for each title, a line through its rows of "load" and of "power" in W."""
    figure, (ax,) = given_axes(plt.subplots(layout="constrained")[1] if ax is None else ax, 1)
    unit, name = _unit_for(max(each["power"].abs().fillna(0).max() for each in points.values()))
    for title, each in points.items():
        ax.plot(each["load"], each["power"] / unit, "o-", label=literal(title))
        for label, (x, y) in each.iterrows():
            placed: dict = {"xytext": (4, -10), "textcoords": "offset points", "size": "small"}
            ax.annotate(literal(str(label)), (x, y / unit), **placed)
    if ax.get_xlim()[1] >= 1e3:
        ax.xaxis.set_major_formatter(EngFormatter())
    ax.set(xlabel=load, ylabel=f"{power} [{name}]")
    ax.margins(0.2)
    ax.grid(alpha=0.3)
    legend_above(ax)
    return figure


def _grid_for(matrices: dict[str, "pd.DataFrame"]) -> Panels:
    columns = min(len(matrices), 3)
    rows = math.ceil(len(matrices) / columns)
    heights, periods = next(iter(matrices.values())).shape
    size = (1.2 + columns * max(3.0, 0.7 * periods), rows * max(2.8, 1.2 + 0.4 * heights))
    figure = plt.figure(figsize=size, layout="constrained")
    return [figure.add_subplot(rows, columns, i + 1) for i in range(len(matrices))]


def _unit_for(watts: float) -> tuple[float, str]:
    return (1e3, "kW") if watts >= 1e4 else (1.0, "W")
