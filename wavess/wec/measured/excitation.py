"""The wave force as an excitation test measures it, and its use in place of a solver's."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, shown, warn
from wavess._types import Array, ComplexArray
from wavess.wec.measured.smoothing import SmoothCurve
from wavess.wec.tables import complete_rows, force_table, frequency_table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wavess._figures import Panels

SENSOR_ERROR = 0.03  # gauges and load cells are seldom calibrated to better than 2 % each

_FEWEST_ALONE = 5
_UNLIKE = 0.5  # a calibration that changes the force by more is suspect


@dataclass(frozen=True, eq=False, repr=False)
class Excitation:
    """The measured force on a held device, per metre of the incident wave at the device's origin.

    Parameters
    ----------
    omega : array_like, shape (w,)
        In rad/s, in any order. Rows with NaN are left out.
    force : array_like, shape (w, n), or (w,) for one motion
        Complex, in N/m and exp(+i omega t), for waves towards +x. It may be noisy.
    weight : array_like, shape (w,), optional
        How much each row counts, in proportion to its inverse error.
    error : float or array_like, shape (n,)
        The relative error that all rows share, such as the sensors' calibration. Their scatter is
        added to it.
    depth, rho : float, optional
        The water's depth in m and density in kg/m^3. The device's own waves need the density.
    axisymmetric : bool
        Whether the device is a body of revolution, whose force is then known at every heading.
        These last three serve only a device that has no coefficients.

    Examples
    --------
    >>> Excitation([4.1, 5.2], [1290 + 410j, 880 + 560j])
    Excitation: 1 motion(s); 2 frequencies from 4.1 to 5.2 rad/s
    """

    omega: Array
    force: ComplexArray
    _: KW_ONLY
    weight: Array | None = None
    error: ArrayLike = SENSOR_ERROR
    depth: float | None = None
    rho: float | None = None
    axisymmetric: bool = False

    def __post_init__(self) -> None:
        omega, shape = frequency_table(self.omega), np.shape(np.asarray(self.force, dtype=object))
        force = force_table("excitation", self.force, (omega.size, shape[-1] if shape[1:] else 1))
        weight = np.ones(omega.size) if self.weight is None else real_array("weight", self.weight)
        if weight.shape != omega.shape or (weight <= 0).any():
            raise ValueError(f"weight must be {omega.size} numbers above 0, one for each row.")
        error = real_array("error", self.error)
        if error.shape not in {(), force.shape[1:]} or (error < 0).any():
            raise ValueError(f"error must be 0 or more, for all motions or for each, not {error}.")
        rows, note = complete_rows(omega, [force])
        if note:
            warn(f"excitation: {note}")
        checked = {
            "omega": frozen(omega[rows]),
            "force": frozen(force[rows]),
            "weight": frozen(weight[rows]),
            "error": frozen(np.broadcast_to(error, force.shape[1])),
            "depth": None if self.depth is None else positive("depth", self.depth, infinite=True),
            "rho": None if self.rho is None else positive("rho", self.rho),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def with_(self, **changes: Any) -> Self:
        """Return a copy with the `changes`, which are arguments of `Excitation`."""
        return replace(self, **changes)

    def joined(self, *others: Excitation) -> Self:
        """Return the rows of several tests of one device, such as regular waves of each period.

        Parameters
        ----------
        *others : Excitation
            Rows of the same frequency are averaged by their weights.
        """
        tests: list[Excitation] = [self, *others]
        omega, index = np.unique(np.concatenate([t.omega for t in tests]), return_inverse=True)
        shares = np.concatenate([np.square(test.trust) for test in tests])
        precision, total = np.bincount(index, shares), np.zeros((omega.size, self.size), complex)
        np.add.at(total, index, np.vstack([t.sized(self.size) for t in tests]) * shares[:, None])
        error = np.sqrt(np.mean([np.square(test.error) for test in tests], axis=0))
        force, weight = total / precision[:, None], np.sqrt(precision)
        return self.with_(omega=omega, force=force, weight=weight, error=error)

    @property
    def size(self) -> int:
        """The number of motions."""
        return self.force.shape[1]

    @property
    def trust(self) -> Array:
        """`weight` as an array."""
        return np.asarray(self.weight)

    def sized(self, n: int) -> ComplexArray:
        """Return `force` if it has `n` motions."""
        if self.size != n:
            raise ValueError(
                f"the excitation has {self.size} motion(s), but the device has {n}. Give a column "
                "for each."
            )
        return self.force

    def summary(self) -> dict[str, float]:
        """Return the number of rows, their range and the largest shared error."""
        band = {"lowest_omega": float(self.omega[0]), "highest_omega": float(self.omega[-1])}
        return {"frequencies": self.omega.size, **band, "error": float(np.max(self.error))}

    def table(self) -> pd.DataFrame:
        """Return the force's amplitude, and its phase in degrees, by frequency and motion."""
        import pandas as pd

        rows = pd.MultiIndex.from_product([self.omega, range(self.size)], names=["omega", "motion"])
        force = self.force.ravel()
        columns = {"amplitude": np.abs(force), "phase": np.angle(force, deg=True)}
        return pd.DataFrame(columns, rows).reset_index()

    def plot(self, ax: Panels = None, **devices: Any) -> Figure:
        """Draw the force's amplitude and phase against frequency.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw the two panels.
        devices : Wec
            Devices whose force to draw beside it, by label: ``solver=wec, calibrated=other``.
        """
        from wavess.wec.measured.plots import plot_excitation

        models = {label: device.force for label, device in devices.items()}
        return plot_excitation(self.omega, self.force, models, ax)

    def __repr__(self) -> str:
        return (
            f"Excitation: {self.size} motion(s); {self.omega.size} frequencies from "
            f"{self.omega[0]:.3g} to {self.omega[-1]:.3g} rad/s"
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    """The factor on a solver's force: smooth, near constant outside the test, and real at zero."""

    ratio: SmoothCurve

    def __call__(self, omega: Array) -> ComplexArray:
        ratio = self.ratio(omega)
        return ratio.real + 1j * ratio.imag * np.tanh(3 * omega / self.ratio.nodes[0])


def calibrations(
    test: Excitation, solved: ComplexArray, dofs: Sequence[str]
) -> list[tuple[Calibration, float]]:
    """Return each motion's factor on the `solved` force, and the relative error that is left."""
    found = []
    for i, (dof, force) in enumerate(zip(dofs, solved.T, strict=True)):
        measured = test.sized(len(dofs))[:, i]
        if not force.all():
            raise ValueError(
                f"the coefficients give no force on {dof} at {test.omega[force == 0][0]:.3g} "
                "rad/s, so there is none to calibrate. Check the motions' order and the units."
            )
        factor = Calibration(
            SmoothCurve.through(test.omega, measured / force, test.trust * np.abs(force))
        )
        if abs(factor.ratio.level - 1) > _UNLIKE:
            warn(
                f"the measured force on {dof} is {abs(factor.ratio.level):.2g} times the solver's, "
                f"and leads it by {np.angle(factor.ratio.level, deg=True):.0f} degrees. Check the "
                "load cell's sign and units, and where the device stands."
            )
        found.append((factor, _error(test, i, force * factor(test.omega))))
    return found


def smoothed(test: Excitation, n: int, omega: Array) -> tuple[ComplexArray, list[float]]:
    """Return the force at `omega`, (frequencies, n), less its noise; and its relative errors."""
    if test.omega.size < _FEWEST_ALONE:
        raise ValueError(
            f"the excitation has {test.omega.size} frequencies. That can calibrate a solver's "
            f"force, but it takes {_FEWEST_ALONE} to stand alone. Measure more, or give hydro=."
        )
    columns, errors = [], []
    for i, force in enumerate(test.sized(n).T):
        curve = SmoothCurve.through(test.omega, force, test.trust)
        columns.append(curve(omega))
        errors.append(_error(test, i, curve(test.omega)))
    return np.column_stack(columns), errors


def as_excitation(excitation: Excitation | ArrayLike | None, omega: ArrayLike) -> Excitation | None:
    """Return an array, which must go with the frequencies `omega`, as an `Excitation`."""
    if excitation is None or isinstance(excitation, Excitation):
        return excitation
    return Excitation(omega, excitation)  # type: ignore[arg-type]


def check_excitation(excitation: object) -> Excitation | None:
    """Return `excitation` if it is an `Excitation` or None."""
    if not isinstance(excitation, Excitation | None):
        raise ValueError(
            f"excitation must be an Excitation(omega, force), with its own frequencies, not "
            f"{shown(excitation)}."
        )
    return excitation


def _error(test: Excitation, motion: int, used: ComplexArray) -> float:
    measured, shared = test.force[:, motion], np.asarray(test.error)[motion]
    size = np.linalg.norm(test.trust * measured) or 1.0
    return float(np.hypot(shared, np.linalg.norm(test.trust * (used - measured)) / size))
