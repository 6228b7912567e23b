"""Figures of the radiation fit and the excitation kernel."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._figures import legend_above, literal, stacked_axes
from wavess._types import Array, Mask
from wavess.wec.dofs import force_unit, is_rotation
from wavess.wec.excitation import ExcitationKernel
from wavess.wec.radiation import RadiationFit


def plot_radiation(fit: RadiationFit) -> Figure:
    """Draw added mass, damping and the error of the fit, in a column per degree of freedom."""
    hydro, n = fit.hydro, len(fit.hydro.dofs)
    figure, axes = stacked_axes(3)
    if n > 1:
        figure.clear()
        figure.set_figwidth(max(9, 3.2 * n))
        axes = list(figure.subplots(3, n, sharex=True).T.ravel())
    omega = hydro.omega
    fine = np.linspace(omega[0], omega[-1], 800)
    curve, at_samples = fit.impedance(fine), fit.impedance(omega)
    for i, dof in enumerate(hydro.dofs):
        mass_ax, damping_ax, error_ax = axes[3 * i : 3 * i + 3]
        added_mass, damping = hydro.added_mass[:, i, i], hydro.damping[:, i, i]
        used = fit.used[:, i]
        mass_unit, damping_unit = ("kg m²", "N m s") if is_rotation(dof) else ("kg", "N s/m")
        _compare(mass_ax, omega, added_mass, used, fine, curve[:, i, i].imag / fine)
        mass_ax.set_ylabel(f"added mass [{mass_unit}]")
        _compare(damping_ax, omega, damping, used, fine, curve[:, i, i].real)
        damping_ax.set_ylabel(f"damping [{damping_unit}]")

        shown = used & (omega <= fit.band[1])
        error = np.abs(at_samples[:, i, i] - damping - 1j * omega * added_mass)
        if fit.C[i].any():
            error_ax.plot(omega[shown], 100 * error[shown] / damping[shown].max(), ".", ms=3)
        else:
            error_ax.text(0.5, 0.5, "makes no waves", ha="center", transform=error_ax.transAxes)
        error_ax.set(xlabel="frequency [rad/s]", ylabel="error [% of peak damping]", ylim=(0, None))
        mass_ax.set_title(literal(dof), loc="left")
    for ax in axes:
        ax.axvspan(*fit.band, color="C0", alpha=0.07, lw=0, label="wave band")
        ax.grid(alpha=0.3)
    handles = {
        label: handle
        for ax in axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(handles.values(), handles, loc="outside upper right", ncols=4, frameon=False)
    return figure


def _compare(ax: Axes, omega: Array, values: Array, used: Mask, fine: Array, fit: Array) -> None:
    ax.plot(omega[used], values[used], "o", ms=3, alpha=0.6, label="coefficients")
    ax.plot(fine, fit, "k", lw=1, label="fit")
    if not used.all():
        # Spikes may be far off the scale of everything else, so they are drawn at its edge.
        low, high = ax.set_ylim(ax.get_ylim())
        shown = np.clip(values[~used], low, high)
        ax.plot(omega[~used], shown, "C3x", ms=4, label="left out", clip_on=False)


def plot_kernel(kernel: ExcitationKernel) -> Figure:
    """Draw each degree of freedom's kernels over the time that holds nearly all their energy."""
    figure, axes = stacked_axes(len(kernel.dofs))
    for i, (ax, early) in enumerate(zip(axes, kernel.missed_energy(), strict=True)):
        ax.plot(kernel.time, kernel.progressive[i], label="progressive")
        ax.plot(kernel.time, kernel.regressive[i], "--", label="regressive")
        ax.axvspan(kernel.time[0], 0, color="C3", alpha=0.07, lw=0, label="needs preview")
        ax.set_ylabel(f"kernel [{force_unit(kernel.dofs[i])}/(m s)]")
        title = f"{literal(kernel.dofs[i])}: {100 * early:.0f} % of the energy before t = 0"
        ax.set_title(title, loc="left", fontsize="medium")
    size = np.abs(kernel.progressive) + np.abs(kernel.regressive)
    visible = kernel.time[size.max(axis=0) >= 0.003 * size.max()]
    axes[-1].set(xlabel="time after the wave passes x = 0 [s]", xlim=1.2 * visible[[0, -1]])
    legend_above(axes[0])
    return figure
