"""The passive model of a measured impedance, and how far it can be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, real_array, warn
from wavess._types import Array, ComplexArray
from wavess.wec.hydro import Hydro
from wavess.wec.measured.network import Network
from wavess.wec.measured.regression import Estimate, Table, motion_scales
from wavess.wec.measured.table import likely_mistake
from wavess.wec.radiation.fit import RadiationFit, entry_table, symmetric
from wavess.wec.trust.spikes import spans

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wavess._figures import Panels

_POOR = 0.15  # of the admittance
_LEAST_MODEL_ERROR = 0.02  # one test, at one amplitude, cannot vouch for less
_NOT_RECIPROCAL = 0.02


@dataclass(frozen=True, eq=False, repr=False)
class ImpedanceFit(RadiationFit):
    """The passive model of a measured impedance; ``print`` gives the report.

    It is the ``radiation`` of its `Wec` too: K(s) holds all that varies with frequency.

    Attributes
    ----------
    omega, measured : ndarray, shapes (w,) and (w, n, n)
        The table, in rad/s and N s/m.
    error : float
        The rms error of the admittance over the table, as a share of its rms. It includes the
        table's own noise. Each motion is scaled by its own admittance.
    response_error : float
        The largest relative error at any one frequency.
    model_error : float
        A value for that argument of a preview: twice the standard error of the mass and the
        stiffness, or twice the force that the fit leaves unexplained against theirs; at least 2 %.
    band : tuple of float
        The table's range, in rad/s.
    """

    omega: Array
    measured: ComplexArray
    network: Network
    model_error: float

    def admittance(self, omega: ArrayLike) -> ComplexArray:
        """Return the fitted velocity per force, shape (frequencies, n, n), in m/(N s).

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        """
        return np.linalg.inv(self.network.impedance(real_array("omega", omega).ravel()))

    def summary(self) -> dict[str, float]:
        """Return the errors, the suggested ``model_error``, the states and the band."""
        return super().summary() | {"model_error": self.model_error}

    def table(self) -> pd.DataFrame:
        """Return the measured and the fitted impedance, a row for each frequency and entry."""
        fitted = self.network.impedance(self.omega)
        return entry_table(self.omega, self.hydro.dofs, measured=self.measured, fitted=fitted)

    def plot(self, ax: Panels = None) -> Figure:
        """Draw the admittance's size and phase, the damping and the error, against frequency.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw the four panels.
        """
        from wavess.wec.measured.plots import plot_impedance

        errors = admittance_errors(self.network.impedance(self.omega), self.measured)[1]
        return plot_impedance(self.omega, self.measured, self.network, errors, self.hydro.dofs, ax)

    def __repr__(self) -> str:
        summary = (
            f"Passive fit to a measured impedance, with {self.order} states beside the motion's. "
            f"From {self.band[0]:.3g} to {self.band[1]:.3g} rad/s its admittance is "
            f"{100 * self.error:.2g} % off the table in rms. Suggested model_error: "
            f"{self.model_error:.2g}."
        )
        return "\n  ".join([summary, *self.notes])


def assess(
    table: Table, estimate: Estimate, hydro: Hydro, mass: Array, notes: Sequence[str]
) -> ImpedanceFit:
    """Return the fit with its errors; `mass` is the part of its inertia that is the body's own."""
    omega, measured, network = table.omega, table.impedance, estimate.network
    fitted, (inertia, stiffness, _) = network.impedance(omega), network.matrices
    error, errors = admittance_errors(fitted, measured)
    if error > _POOR:
        warn(
            f"the passive fit is {error:.0%} off the measured admittance. Look at wec.fit.plot(): "
            "noise alone does no harm, but a delay between the sensors, or a spring that is "
            "negative, cannot be fitted."
        )
    reactance = np.hypot(np.outer(omega, np.diag(inertia)), np.outer(1 / omega, np.diag(stiffness)))
    unexplained = np.abs(np.einsum("wii->wi", fitted - measured)) / reactance
    doubt = 2 * max(np.median(unexplained, axis=0).max(), estimate.uncertainty)
    A, B, C = map(frozen, network.resonators())
    return ImpedanceFit(
        A,
        B,
        C,
        frozen(inertia - mass),
        error=error,
        response_error=float(errors.max()),
        band=(float(omega[0]), float(omega[-1])),
        used=frozen(np.ones((omega.size, network.size), dtype=bool)),
        notes=(*notes, *_remarks(table, fitted, hydro.dofs)),
        hydro=hydro,
        omega=frozen(omega),
        measured=frozen(measured),
        network=network,
        model_error=float(f"{np.clip(doubt, _LEAST_MODEL_ERROR, 1):.2g}"),
    )


def check_convention(table: Table, estimate: Estimate) -> None:
    """Refuse a table that a change of convention explains, unless it can be fitted as it is."""
    if (mistake := likely_mistake(table)) is None:
        return
    message = f"the impedance does not look like a floating body's. Most likely {mistake}."
    errors = admittance_errors(estimate.network.impedance(table.omega), table.impedance)[1]
    if np.median(errors) > _POOR:
        raise ValueError(message)
    warn(message)


def admittance_errors(fitted: ComplexArray, measured: ComplexArray) -> tuple[float, Array]:
    """Return the admittance's relative error as a whole, and at each frequency."""
    scales = motion_scales(measured)
    ours, theirs = (np.linalg.inv(each * np.outer(scales, scales)) for each in (fitted, measured))
    miss, size = (np.linalg.norm(each, axis=(1, 2)) for each in (ours - theirs, theirs))
    return float(np.linalg.norm(miss) / np.linalg.norm(size)), miss / size


def _remarks(table: Table, fitted: ComplexArray, dofs: Sequence[str]) -> list[str]:
    """Return what the table holds that no passive, reciprocal model can, and what it lacks."""
    remarks = []
    for i, dof in enumerate(dofs):
        if (negative := table.impedance[:, i, i].real < 0).any():
            remarks.append(
                f"{dof}: the measured damping is below zero at {spans(table.omega, negative)}, "
                "where the fit's is not."
            )
        if np.ptp(np.sign(fitted[:, i, i].imag)) == 0:
            remarks.append(f"{dof}: the table holds no resonance, so the fit's is extrapolated.")
    if (
        skew := admittance_errors(symmetric(table.impedance), table.impedance)[0]
    ) > _NOT_RECIPROCAL:
        remarks.append(
            f"The table is not symmetric, which alone costs {skew:.1%}: a body is reciprocal, so "
            "the mean of each pair of entries is fitted."
        )
    return remarks
