"""The figures of a measured impedance and a measured excitation."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from wavess._figures import Panels, legend_above, literal, stacked_axes
from wavess._types import Array, ComplexArray
from wavess.wec.dofs import is_rotation
from wavess.wec.measured.network import Network

_STYLES = ("--", "-", ":", "-.")


def plot_impedance(
    omega: Array,
    measured: ComplexArray,
    network: Network,
    errors: Array,
    dofs: Sequence[str],
    ax: Panels,
) -> Figure:
    """Draw the table as dots and the fit as lines, which go on a little past it."""
    figure, axes = stacked_axes(4, ax=ax)
    size_ax, phase_ax, damping_ax, error_ax = axes
    fine = np.linspace(0.7 * omega[0], 1.15 * omega[-1], 600)
    n, dots = len(dofs), {"marker": "o", "ms": 3, "ls": "", "alpha": 0.6}
    entries = [(i, j) for i in range(n) for j in range(i, n) if i == j or n == 2]
    for x, impedance, style in ((omega, measured, dots), (fine, network.impedance(fine), {})):
        admittance = np.linalg.inv(impedance)
        for index, (i, j) in enumerate(entries):
            name = literal(" to ".join(dict.fromkeys([dofs[j], dofs[i]])))
            label = ("measured" if style else "fit") if n == 1 else "_" * bool(style) + name
            look: dict[str, Any] = {"color": "k" if n == 1 and not style else f"C{index}", **style}
            size_ax.semilogy(x, np.abs(admittance[:, i, j]), label=label, **look)
            if i == j:
                phase_ax.plot(x, np.angle(admittance[:, i, i], deg=True), **look)
                damping_ax.plot(x, impedance[:, i, i].real, **look)
    error_ax.plot(omega, 100 * errors, "k.", ms=4)
    units = " or ".join(dict.fromkeys("N m s" if is_rotation(dof) else "N s/m" for dof in dofs))
    size_ax.set_ylabel(f"admittance [1/({units})]")
    phase_ax.set_ylabel("phase [deg]")
    damping_ax.set_ylabel(f"damping [{units}]")
    damping_ax.axhline(0, color="0.5", lw=0.8)
    error_ax.set(xlabel="frequency [rad/s]", ylabel="admittance error [%]", ylim=(0, None))
    legend_above(size_ax)
    return figure


def plot_excitation(
    omega: Array,
    force: ComplexArray,
    models: Mapping[str, Callable[[Array], ComplexArray]],
    ax: Panels,
) -> Figure:
    """Draw the measured force as dots, and each of the `models` as a line."""
    figure, axes = stacked_axes(2, ax=ax)
    fine = np.linspace(0.7 * omega[0], 1.15 * omega[-1], 300)
    series = [(omega, force, "o", "measured")]
    series += [
        (fine, model(fine), _STYLES[index % len(_STYLES)], label)
        for index, (label, model) in enumerate(models.items())
    ]
    for x, values, style, label in series:
        for i, column in enumerate(values.T):
            axes[0].plot(x, np.abs(column), f"C{i}{style}", ms=4, label="_" * i + label)
            axes[1].plot(x, np.angle(column, deg=True), f"C{i}{style}", ms=4)
    axes[0].set(ylabel="force per metre of wave", ylim=(0, None))
    axes[1].set(xlabel="frequency [rad/s]", ylabel="phase [deg]")
    legend_above(axes[0])
    return figure
