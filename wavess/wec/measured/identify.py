"""From measurements to the parts of a device: its fit, and coefficients with its wave force."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import whole
from wavess._types import Array, ComplexArray
from wavess.wec.hydro import Hydro
from wavess.wec.measured.excitation import Excitation, smoothed
from wavess.wec.measured.fit import ImpedanceFit, admittance_errors, assess, check_convention
from wavess.wec.measured.network import Network, rigid_terms
from wavess.wec.measured.regression import Table, fit_network, motion_scales, rigid_matrices
from wavess.wec.plant.mechanics import passive_matrix
from wavess.wec.radiation.fit import RadiationFit, symmetric
from wavess.wec.tables import dof_names, positive_mass, square_matrix
from wavess.wec.trust.screening import Screening

NO_FORCE = "No wave force was measured; the zeros only stand in for it."

_SOLVER_ERROR = 0.03  # of the admittance, outside the measured band
_ROWS = 60  # of a table that is made from a smooth model


class Solved(NamedTuple):
    """A solver's model of the same device."""

    radiation: RadiationFit
    mass: Array
    stiffness: Array

    def impedance(self, omega: Array) -> ComplexArray:
        s = 1j * omega[:, None, None]
        return self.radiation.impedance(omega) + self.mass * s + self.stiffness / s


def fit_impedance(
    table: Table,
    notes: Sequence[str],
    solved: Solved | None,
    dofs: Sequence[str] | None,
    mass: ArrayLike | None,
    stiffness: ArrayLike | None,
    resonators: int | None,
) -> ImpedanceFit:
    """Return the fit to `table`; the other arguments are those of `Wec.from_impedance`."""
    n = table.impedance.shape[1]
    names = dof_names(dofs, n) if solved is None else _solved_names(solved.radiation.hydro, dofs, n)
    spring = None if stiffness is None else square_matrix("stiffness", stiffness, n)
    if spring is not None:
        spring = passive_matrix("stiffness", spring, names, remedy="Give 0 or more.")
    count = None if resonators is None else whole("resonators", resonators)
    estimate = fit_network(table, spring, count)
    check_convention(table, estimate)
    if solved is None:
        inertia = estimate.network.matrices[0]
        own = inertia if mass is None else positive_mass(square_matrix("mass", mass, n))
        still = np.zeros((table.omega.size, n))
        hydro = _coefficients(
            estimate.network, own, table.omega, still, dofs=names, notes=[NO_FORCE]
        )
        return assess(table, estimate, hydro, own, notes)
    gap = admittance_errors(solved.impedance(table.omega), table.impedance)[0]
    note = (
        "Outside that band it follows the coefficients, whose own admittance is "
        f"{gap:.0%} off the table."
    )
    estimate = fit_network(_extended(table, solved), spring, count)
    return assess(table, estimate, solved.radiation.hydro, solved.mass, [*notes, note])


def with_measured_force(
    fit: ImpedanceFit, test: Excitation
) -> tuple[Hydro, list[Screening], list[float]]:
    """Return coefficients with the test's force, screenings that keep it all, and its errors."""
    omega, dofs = np.linspace(test.omega[0], test.omega[-1], _ROWS), fit.hydro.dofs
    force, errors = smoothed(test, len(dofs), omega)
    mass = fit.network.matrices[0] - fit.added_mass_inf
    water = {"depth": test.depth, "rho": test.rho, "axisymmetric": test.axisymmetric}
    hydro = _coefficients(fit.network, mass, omega, force, dofs=dofs, **water)
    everywhere = np.ones(omega.size, dtype=bool)
    kept = Screening(everywhere, ~everywhere, ~everywhere, 0.0, chosen=True)
    return hydro, [kept] * len(dofs), errors


def _coefficients(
    network: Network, mass: Array, omega: Array, force: ComplexArray, **stated: Any
) -> Hydro:
    """Return the network as coefficients. Their damping leaves out the constant friction."""
    inertia, stiffness, friction = network.matrices
    s = 1j * omega[:, None, None]
    radiation = network.impedance(omega) - mass * s - stiffness / s - friction
    return Hydro(
        omega,
        radiation.imag / s.imag,
        radiation.real,
        force,
        regressive_excitation=force if not force.any() else None,
        mass=mass,
        stiffness=stiffness,
        added_mass_inf=inertia - mass,
        axisymmetric=stated.pop("axisymmetric", False),
        **stated,
    )


def _solved_names(hydro: Hydro, dofs: Sequence[str] | None, n: int) -> tuple[str, ...]:
    if len(hydro.dofs) != n or (dofs is not None and dof_names(dofs, n) != hydro.dofs):
        measured = f"{n} motion(s)" if dofs is None else ", ".join(dof_names(dofs, n))
        raise ValueError(
            f"the coefficients are of {', '.join(hydro.dofs)}, but {measured} were measured. Keep "
            "the same ones, in the same order, with hydro.select()."
        )
    return hydro.dofs


def _extended(table: Table, solved: Solved) -> Table:
    """Return `table` with the solver's rows on both sides of it.

    The mass, spring and damper that the solver lacks within the table are added to those rows.
    """
    scales, inside = motion_scales(table.impedance), solved.impedance(table.omega)
    weights = 1 / np.linalg.norm(inside * np.outer(scales, scales), axis=(1, 2))
    lacking = rigid_matrices(table.omega, symmetric(table.impedance) - inside, weights)
    omega = np.linspace(0, 1.5 * solved.radiation.band[1], _ROWS + 1)[1:]
    omega = omega[(omega < table.omega[0]) | (omega > table.omega[-1])]
    rows = solved.impedance(omega) + np.tensordot(rigid_terms(omega), lacking, 1)
    added = Table(omega, rows, np.full(omega.size, _SOLVER_ERROR))
    order = np.argsort(np.append(table.omega, omega))
    return Table._make(np.concatenate(pair)[order] for pair in zip(table, added, strict=True))
