"""The figure of a radiation fit."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._figures import Panels, literal, stacked_axes
from wavess._types import Array, ComplexArray, Mask
from wavess.wec.dofs import is_rotation
from wavess.wec.hydro import Hydro


def plot_radiation(
    hydro: Hydro,
    impedance: Callable[[Array], ComplexArray],
    fitted: Mask,
    band: tuple[float, float],
    ax: Panels,
) -> Figure:
    """Draw added mass, damping and the error of the fit, in a column per degree of freedom."""
    n = len(hydro.dofs)
    is_ours = ax is None
    figure, axes = stacked_axes(3 if is_ours else 3 * n, ax=ax)
    if is_ours and n > 1:
        figure.clear()
        figure.set_figwidth(max(9, 3.2 * n))
        axes = list(figure.subplots(3, n, sharex=True).T.ravel())
    omega = hydro.omega
    fine = np.linspace(omega[0], omega[-1], 800)
    curve, at_samples = impedance(fine), impedance(omega)
    for i, dof in enumerate(hydro.dofs):
        mass_ax, damping_ax, error_ax = axes[3 * i : 3 * i + 3]
        added_mass, damping = hydro.added_mass[:, i, i], hydro.damping[:, i, i]
        used = fitted[:, i]
        mass_unit, damping_unit = ("kg m²", "N m s") if is_rotation(dof) else ("kg", "N s/m")
        _compare(mass_ax, omega, added_mass, used, fine, curve[:, i, i].imag / fine)
        mass_ax.set_ylabel(f"added mass [{mass_unit}]")
        _compare(damping_ax, omega, damping, used, fine, curve[:, i, i].real)
        damping_ax.set_ylabel(f"damping [{damping_unit}]")

        shown = used & (omega <= band[1])
        error = np.abs(at_samples[:, i, i] - damping - 1j * omega * added_mass)
        if curve[:, i, i].real.any():
            error_ax.plot(omega[shown], 100 * error[shown] / damping[shown].max(), ".", ms=3)
        else:
            error_ax.text(0.5, 0.5, "makes no waves", ha="center", transform=error_ax.transAxes)
        error_ax.set(xlabel="frequency [rad/s]", ylabel="error [% of peak damping]", ylim=(0, None))
        mass_ax.set_title(literal(dof), loc="left")
    for ax in axes:
        ax.axvspan(*band, color="C0", alpha=0.07, lw=0, label="wave band")
        ax.grid(alpha=0.3)
    handles = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if is_ours:
        figure.legend(handles.values(), handles, loc="outside upper right", ncols=4, frameon=False)
    else:
        axes[0].legend(handles.values(), handles, fontsize="small")
    return figure


def _compare(ax: Axes, omega: Array, values: Array, used: Mask, fine: Array, fit: Array) -> None:
    ax.plot(omega[used], values[used], "o", ms=3, alpha=0.6, label="coefficients")
    ax.plot(fine, fit, "k", lw=1, label="fit")
    if not used.all():
        # Spikes may be far off the scale of everything else, so they are drawn at its edge.
        low, high = ax.set_ylim(ax.get_ylim())
        shown = np.clip(values[~used], low, high)
        ax.plot(omega[~used], shown, "C3x", ms=4, label="left out", clip_on=False)
