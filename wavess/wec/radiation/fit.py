"""A stable, passive state-space model of the radiation force, at an order of its own choosing."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import control
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from wavess._checks import frozen, real_array, warn
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import indexed
from wavess.lti.frequency import resolvent
from wavess.waves.places import distances
from wavess.wec.hydro import Hydro
from wavess.wec.radiation.order import OrderSearch
from wavess.wec.trust.causality import Resonance
from wavess.wec.trust.screening import Screening

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from wavess._figures import Panels

_FEWEST_SAMPLES = 8
_DAMPING_FLOOR = 0.2  # of its peak: where there is less, errors count against this much
_INERTIA_FLOOR = 0.02  # the same for errors of the added mass, of itself
_WEAK_FLOOR = 1.0  # and where there is no damping to speak of, against all of it
_UNCOUPLED = 1e-3


@dataclass(frozen=True, eq=False, repr=False)
class RadiationFit:
    """The radiation force as ``-added_mass_inf @ acceleration - K(s) @ velocity``.

    K(s) = C (sI - A)^-1 B is stable and passive, and K(0) = 0. ``print`` gives the report.

    Attributes
    ----------
    A, B, C : ndarray
        The matrices of K.
    added_mass_inf : ndarray, shape (n, n)
        In kg: the file's, or the estimate where it has none that agrees with its other values.
    error : float
        Root-mean-square error of K over the wave band, relative to the damping.
    response_error : float
        Largest relative error over the wave band, against the coefficients as they were given:
        of the motion per force, or per wave with the force that is used, whichever is worse.
    band : tuple of float
        The wave band: where the device radiates and resonates, in rad/s.
    used : ndarray of bool, shape (w, n)
        Which frequencies of each degree of freedom were fitted.
    notes : tuple of str
        What was left out or estimated.
    hydro : Hydro
        The data.
    """

    A: Array
    B: Array
    C: Array
    added_mass_inf: Array
    error: float
    response_error: float
    band: tuple[float, float]
    used: np.ndarray
    notes: tuple[str, ...]
    hydro: Hydro

    @property
    def order(self) -> int:
        """The number of states."""
        return len(self.A)

    def system(self) -> control.StateSpace:
        """Return K(s), from ``velocity`` to ``f_rad``, which opposes the motion."""
        n = len(self.C)
        inputs, outputs = indexed("velocity", n), indexed("f_rad", n)
        return control.ss(self.A, self.B, self.C, np.zeros((n, n)), inputs=inputs, outputs=outputs)

    def impedance(self, omega: ArrayLike) -> ComplexArray:
        """Return the fitted damping + i omega added mass, shape (frequencies, n, n), in N s/m.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        """
        return _impedance(self.A, self.B, self.C, self.added_mass_inf, real_array("omega", omega))

    def summary(self) -> dict[str, float]:
        """Return the errors, the states and the band."""
        errors = {"error": self.error, "response_error": self.response_error}
        band = {"lowest_omega": self.band[0], "highest_omega": self.band[1]}
        return errors | {"states": self.order} | band

    def table(self) -> pd.DataFrame:
        """Return the given and the fitted radiation impedance, by frequency and entry."""
        hydro = self.hydro
        given = hydro.damping + 1j * hydro.omega[:, None, None] * hydro.added_mass
        return entry_table(hydro.omega, hydro.dofs, given=given, fitted=self.impedance(hydro.omega))

    def plot(self, ax: Panels = None) -> Figure:
        """Draw the file's added mass and damping against the fit, and the error of the fit.

        Parameters
        ----------
        ax : Axes or sequence of Axes, optional
            Where to draw: three panels for each degree of freedom.
        """
        from wavess.wec.radiation.plots import plot_radiation

        return plot_radiation(self.hydro, self.impedance, self.used, self.band, ax)

    def __repr__(self) -> str:
        summary = (
            f"Passive radiation fit with {self.order} states. From {self.band[0]:.3g} to "
            f"{self.band[1]:.3g} rad/s its rms error is {100 * self.error:.2g} % of the damping "
            f"and the device's response to forces and to waves is within "
            f"{100 * self.response_error:.2g} %."
        )
        return "\n  ".join([summary, *self.notes])


def fit_radiation(
    hydro: Hydro, screenings: Sequence[Screening], body: ComplexArray, *, tol: float
) -> RadiationFit:
    """Fit each group of coupled motions; `body` is the impedance of all but the radiation.

    The result's `response_error` is left for `audit`, which knows the force too.
    """
    omega, n = hydro.omega, len(hydro.dofs)
    used = np.column_stack([screening.usable for screening in screenings])
    band = np.column_stack([screening.band for screening in screenings])
    peaks = np.array([screening.peak_damping for screening in screenings])
    weak = np.array([screening.weak for screening in screenings])
    _check_sampling(hydro, screenings)

    data = symmetric(hydro.damping + 1j * omega[:, None, None] * hydro.added_mass)
    weights = _weights(omega, data, np.linalg.inv(body + data), used, band, peaks, weak)
    stated = np.full((n, n), np.nan) if hydro.added_mass_inf is None else hydro.added_mass_inf
    # What makes no waves has the same added mass at every frequency.
    added_mass_inf = symmetric(np.median(hydro.added_mass, axis=0))
    A, B, C = np.empty((0, 0)), np.empty((0, n)), np.empty((n, 0))
    error, notes = 0.0, []
    for group in _coupled_groups(hydro, used & band, peaks):
        block = np.ix_(group, group)
        given = symmetric(stated[block]) if np.isfinite(stated[block]).all() else None
        own, true = (each[:, group][:, :, group] for each in (body, data))
        judged = band[:, group] & used[:, group].all(axis=1, keepdims=True)
        judge = partial(_response_error, own, np.linalg.inv(own + true), judged)
        sharp = _distinct([each for i in group for each in screenings[i].sharp])
        search = OrderSearch(omega, true, weights[:, group], peaks[group], sharp, judge)
        fit = search.run(given, tol, _ripples(hydro, omega[band[:, group].any(axis=1)][-1]))
        spread = np.eye(n)[group]
        A, B, C = block_diag(A, fit.A), np.vstack([B, fit.B @ spread]), np.c_[C, spread.T @ fit.C]
        added_mass_inf[block], error = fit.added_mass_inf, max(error, fit.error)
        if fit.estimated:
            notes.append(_estimate_note([hydro.dofs[i] for i in group], fit.added_mass_inf, given))

    rows = used.all(axis=1) & band[:, peaks > 0].any(axis=1) if peaks.any() else band[:, 0]
    A, B, C, added_mass_inf, used = map(frozen, (A, B, C, added_mass_inf, used))
    edges = float(omega[0]), float(omega[rows].max(initial=omega[0]))
    return RadiationFit(A, B, C, added_mass_inf, error, np.nan, edges, used, tuple(notes), hydro)


def _response_error(
    body: ComplexArray, admittance: ComplexArray, judged: np.ndarray, fitted: ComplexArray
) -> float:
    return float(admittance_error(np.linalg.inv(body + fitted), admittance, judged).max())


def _distinct(resonances: Sequence[Resonance]) -> list[Resonance]:
    """Return one of each, since every motion that feels a resonance finds it."""
    kept: list[Resonance] = []
    for each in resonances:
        if all(abs(each.pole / other.pole - 1) > 0.01 for other in kept):
            kept.append(each)
    return kept


def _ripples(hydro: Hydro, top: float) -> float:
    """Return how many half wavelengths of the shortest wave fit between the farthest bodies."""
    k = hydro.forces.wave_number(np.array(top))
    return float(k * distances(hydro.forces.places).max() / np.pi)


def _weights(
    omega: Array,
    data: ComplexArray,
    admittance: ComplexArray,
    used: np.ndarray,
    band: np.ndarray,
    peaks: Array,
    weak: np.ndarray,
) -> ComplexArray:
    """Return each motion's weight on damping + i its weight on added mass, per peak damping.

    A controller can move the resonance anywhere, and there the damping is all the impedance that
    is left: so errors count against the damping. Past the band, added mass is often spoilt by the
    mesh, and only the fading of the damping is asked for.
    """
    peaks = np.where(peaks > 0, peaks, 1.0)
    damping = np.einsum("wii->wi", data.real) * used / peaks
    impedance = 1 / np.abs(np.einsum("wii->wi", admittance)) / peaks
    size = np.clip(np.maximum.accumulate(damping), _DAMPING_FLOOR, 1)
    # A heave plate's added mass dwarfs its damping, and so does the noise on it.
    floor = np.where(weak, _WEAK_FLOOR, _INERTIA_FLOOR)
    inertia = np.maximum(size, floor * np.abs(np.einsum("wii->wi", data.imag)) / peaks)
    size, inertia = (np.minimum(each, np.maximum(impedance, 0.01)) for each in (size, inertia))
    past = omega[:, None] / (omega[:, None] * band).max(axis=0)
    return used * np.where(band, 1 / size + 1j / inertia, 0.5 / past**2)


def _coupled_groups(hydro: Hydro, trusted: np.ndarray, peaks: Array) -> list[np.ndarray]:
    radiating = np.flatnonzero(peaks > 0)
    both = trusted[:, :, None] & trusted[:, None, :]
    coupling = (np.abs(hydro.damping) * both).max(axis=0)
    linked = coupling > _UNCOUPLED * np.sqrt(np.outer(peaks, peaks))
    count, labels = connected_components(linked[np.ix_(radiating, radiating)], directed=False)
    return [radiating[labels == label] for label in range(count)]


def _check_sampling(hydro: Hydro, screenings: Sequence[Screening]) -> None:
    counts = np.array([np.sum(screening.usable & screening.band) for screening in screenings])
    if counts.min() < _FEWEST_SAMPLES:
        raise ValueError(
            f"the coefficients are too sparse to fit: {hydro.dofs[counts.argmin()]} has "
            f"{counts.min()} usable frequencies in the band where it radiates, and at least "
            f"{_FEWEST_SAMPLES} are needed. Solve about 40, from well below the peak of the "
            "damping to where it has faded."
        )
    for dof, screening in zip(hydro.dofs, screenings, strict=True):
        if screening.resonance > hydro.omega[-1]:
            warn(
                f"{dof} resonates near {screening.resonance:.3g} rad/s, but the coefficients stop "
                f"at {hydro.omega[-1]:.3g} rad/s, so the fit is extrapolated there. Solve up to "
                f"{1.5 * screening.resonance:.2g} rad/s or more."
            )


def _estimate_note(dofs: Sequence[str], estimate: Array, given: Array | None) -> str:
    note = f"{', '.join(dofs)}: infinite-frequency added mass estimated"
    if given is None:
        return f"{note}; none is given."
    change = np.abs(np.diag(estimate - given)).max() / np.abs(np.diag(estimate)).max()
    return f"{note}, {100 * change:.2g} % from the given one, which suits the other values less."


def admittance_error(fitted: ComplexArray, true: ComplexArray, band: np.ndarray) -> Array:
    """Return the largest error at each frequency, each entry against its two diagonal entries."""
    size = np.sqrt(np.abs(np.einsum("wii->wi", true)))
    share = band / size
    return (np.abs(fitted - true) * share[:, :, None] * share[:, None, :]).max(axis=(1, 2))


def _impedance(A: Array, B: Array, C: Array, added_mass_inf: Array, omega: Array) -> ComplexArray:
    s = 1j * omega.ravel()
    return C @ resolvent(A, B, s) + s[:, None, None] * added_mass_inf


def entry_table(omega: Array, dofs: Sequence[str], **matrices: ComplexArray) -> pd.DataFrame:
    """Return matrices of shape (w, n, n) as columns, with a row for each frequency and entry."""
    import pandas as pd

    rows = pd.MultiIndex.from_product([omega, dofs, dofs], names=["omega", "on", "from"])
    return pd.DataFrame({name: each.ravel() for name, each in matrices.items()}, rows).reset_index()


def symmetric(matrices: np.ndarray) -> np.ndarray:
    """Return the mean of each matrix and its transpose."""
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2
