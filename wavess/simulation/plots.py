"""The figure of a closed-loop run."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from wavess._checks import real_array
from wavess._figures import Panels, legend_above, stacked_axes
from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.simulation.adaptation import Adaptation
from wavess.simulation.energy import mean_frequency

WATTS = EngFormatter("W", places=1)

_WAVES_SHOWN = 15


class Panel(NamedTuple):
    """One signal's `rows`, with their `limits` and with what the controller has `seen` of them."""

    name: str
    rows: Array
    label: str
    limits: Array | None = None
    seen: Array | None = None
    held: bool = False


def plot_run(
    time: Array,
    panels: list[Panel],
    powers: dict[str, Array],
    mean_power: float,
    title: str,
    span: tuple[float, float] | None,
    given: Panels,
    adaptation: Adaptation | None,
) -> Figure:
    """Draw the panels and the powers over `span`, above the energy of the whole run."""
    ends = real_array("span", _around_largest_wave(time, panels[0].rows) if span is None else span)
    shown = (time >= ends.min()) & (time <= ends.max())
    if ends.shape != (2,) or not shown.any():
        raise ValueError(f"span must be two times from 0 to {time[-1]:g} s, not {span}.")
    part = time[shown]
    figure, drawn = stacked_axes(len(panels) + (4 if adaptation else 2), sharex=False, ax=given)
    if adaptation:
        adaptation.plot(ax=drawn[-2:])
        del drawn[-2:]
    *axes, power, energy = drawn

    for panel, ax in zip(panels, axes, strict=True):
        for label, row in zip(indexed(panel.name, len(panel.rows)), panel.rows, strict=True):
            ax.plot(part, row[shown], label=label, drawstyle="steps-post" if panel.held else None)
        if panel.seen is not None:
            lines = ax.plot(part, panel.seen[:, shown].T, "k--", linewidth=0.8)
            lines[0].set_label("as the controller saw it")
        if panel.limits is not None:
            levels = np.r_[panel.limits, -panel.limits]
            ax.hlines(levels, part[0], part[-1], "C3", ":", label="limit")
    for label, values in powers.items():
        power.plot(part, values[shown], label=label, drawstyle="steps-post")
        energy.plot(time, np.cumsum(values) * time[1], label=label)
    power.axhline(mean_power, color="k", linewidth=0.8, label="mean absorbed")
    energy.axvspan(part[0], part[-1], color="0.9", label="shown above")

    labels = [*(panel.label for panel in panels), "power [W]", "energy [J]"]
    for ax, label in zip(drawn, labels, strict=True):
        ax.set(ylabel=label, xmargin=0)
        if max(map(abs, ax.get_ylim())) >= 1e3:
            ax.yaxis.set_major_formatter(EngFormatter())
        legend_above(ax)
    energy.set_xlabel("time [s]")
    if given is None:
        figure.suptitle(title)
    return figure


def _around_largest_wave(time: Array, f_exc: Array) -> tuple[float, float]:
    force, dt = f_exc[f_exc.var(axis=1).argmax()], time[1]
    period = 2 * np.pi / (mean_frequency(force, dt) or np.inf)
    length = max(_WAVES_SHOWN * period, 100 * dt)
    start = min(time[np.abs(force).argmax()] - length / 2, time[-1] - length)
    return max(start, 0), max(start, 0) + length
