"""The look that all plots share."""

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure


def stacked_axes(rows: int, *, sharex: bool = True) -> tuple[Figure, list[Axes]]:
    """Return a new figure with `rows` gridded axes, one above another."""
    figure, grid = plt.subplots(
        rows, sharex=sharex, squeeze=False, figsize=(9, 1.0 + 2.0 * rows), layout="constrained"
    )
    axes = list(grid[:, 0])
    for ax in axes:
        ax.grid(alpha=0.3)
    return figure, axes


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
