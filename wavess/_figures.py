"""The look that all plots share."""

from collections.abc import Sequence
from typing import TypeAlias

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._checks import shown

Panels: TypeAlias = Axes | Sequence[Axes] | None


def stacked_axes(rows: int, *, sharex: bool = True, ax: Panels = None) -> tuple[Figure, list[Axes]]:
    """Return a figure and `rows` gridded axes, one above another: new ones, or those of `ax`."""
    if ax is None:
        size = (9, 1.0 + 2.0 * rows)
        ax = plt.subplots(rows, sharex=sharex, figsize=size, layout="constrained")[1]
    figure, axes = given_axes(ax, rows, sharex=sharex)
    for each in axes:
        each.grid(alpha=0.3)
    return figure, axes


def given_axes(ax: Panels, rows: int, *, sharex: bool = False) -> tuple[Figure, list[Axes]]:
    """Return the figure of `ax` and `rows` axes. A single one shares its place with the rest."""
    axes: list[Axes] = list(np.ravel(np.array(ax, dtype=object)))
    if not all(isinstance(each, Axes) for each in axes) or len(axes) not in (1, rows):
        raise ValueError(f"ax must be one Matplotlib axes, or {rows} of them, not {shown(ax)}.")
    first = axes[0]
    if len(axes) < rows:
        place = first.get_subplotspec()
        if place is None:
            raise ValueError(f"this plot has {rows} panels. Give a subplot as ax, or {rows} axes.")
        grid = place.subgridspec(rows, 1)
        first.set_subplotspec(grid[0])
        others = [grid[row] for row in range(1, rows)]
        axes += [
            first.figure.add_subplot(each, sharex=first if sharex else None) for each in others
        ]
    return first.figure.figure, axes


def legend_above(ax: Axes) -> None:
    """Put the legend in one row over the axes, where it hides no data."""
    ax.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=5,
        frameon=False,
        fontsize="small",
        borderaxespad=0,
    )


def literal(text: str) -> str:
    """Return a user's text so that Matplotlib draws it as typed, not as mathematics."""
    return "".join(c if c.isprintable() else " " for c in text).replace("$", r"\$")
