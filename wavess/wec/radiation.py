"""A stable, passive state-space model of the radiation force, at an order of its own choosing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import control
import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag
from scipy.sparse.csgraph import connected_components

from wavess._checks import frozen, real_array, warn
from wavess._types import Array, ComplexArray
from wavess.wec.dofs import signal_names
from wavess.wec.hydro import Hydro
from wavess.wec.passivity import ResidueFit, state_space
from wavess.wec.screening import Screening, spans
from wavess.wec.sections import basis, fit_sections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_SAMPLES = 8
_MOST_SECTIONS = 10
_DAMPING_FLOOR = 0.2  # of its peak: where there is less, errors count against this much
_UNCOUPLED = 1e-3
_WORTHWHILE = 0.8  # more states must cut the error to this share
_POOR = 0.03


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
        Largest relative error of the device's admittance over the wave band.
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
        inputs, outputs = signal_names("velocity", n), signal_names("f_rad", n)
        return control.ss(self.A, self.B, self.C, np.zeros((n, n)), inputs=inputs, outputs=outputs)

    def impedance(self, omega: ArrayLike) -> ComplexArray:
        """Return the fitted damping + i omega added mass, shape (frequencies, n, n), in N s/m.

        Parameters
        ----------
        omega : array_like
            Frequencies, in rad/s.
        """
        return _impedance(self.A, self.B, self.C, self.added_mass_inf, real_array("omega", omega))

    def plot(self) -> "Figure":
        """Draw the file's added mass and damping against the fit, and the error of the fit."""
        from wavess.wec.plots import plot_radiation

        return plot_radiation(self)

    def __repr__(self) -> str:
        summary = (
            f"Passive radiation fit with {self.order} states. From {self.band[0]:.3g} to "
            f"{self.band[1]:.3g} rad/s its rms error is {100 * self.error:.2g} % of the damping "
            f"and the device's response is within {100 * self.response_error:.2g} %."
        )
        return "\n  ".join([summary, *self.notes])


def fit_radiation(
    hydro: Hydro, screenings: Sequence[Screening], body: ComplexArray, *, tol: float
) -> RadiationFit:
    """Fit each group of coupled motions; `body` is the impedance of all but the radiation."""
    omega, n = hydro.omega, len(hydro.dofs)
    used = np.column_stack([screening.usable for screening in screenings])
    band = np.column_stack([screening.band for screening in screenings])
    peaks = np.array([screening.peak_damping for screening in screenings])
    _check_sampling(hydro, (used & band).sum(axis=0))
    notes = _fault_notes(hydro, screenings)

    data = _symmetric(hydro.damping + 1j * omega[:, None, None] * hydro.added_mass)
    admittance = np.linalg.inv(body + data)
    weights = _weights(omega, data, admittance, used, band, peaks)

    stated = hydro.added_mass_inf
    if stated is not None and not np.isfinite(stated).all():
        stated = None
    # What makes no waves has the same added mass at every frequency.
    added_mass_inf = _symmetric(np.median(hydro.added_mass, axis=0))
    A, B, C = np.empty((0, 0)), np.empty((0, n)), np.empty((n, 0))
    error, estimated = 0.0, []
    for group in _coupled_groups(hydro, used & band, peaks):
        block = np.ix_(group, group)
        problem = _Problem(omega, data[:, *block], weights[:, group], peaks[group])
        fit = problem.solve(None if stated is None else _symmetric(stated)[block], tol)
        spread = np.eye(n)[group]
        A, B, C = block_diag(A, fit.A), np.vstack([B, fit.B @ spread]), np.c_[C, spread.T @ fit.C]
        added_mass_inf[block], error = fit.added_mass_inf, max(error, fit.error)
        estimated += [hydro.dofs[dof] for dof in group if fit.estimated]
    if estimated:
        reason = "none is given" if stated is None else "the given one fits the other values badly"
        notes.append(f"{', '.join(estimated)}: infinite-frequency added mass estimated; {reason}.")

    fitted = np.linalg.inv(body + _impedance(A, B, C, added_mass_inf, omega))
    rows = used.all(axis=1) & band[:, peaks > 0].any(axis=1) if peaks.any() else band[:, 0]
    misfit = _relative_error(fitted, admittance, band) * rows
    if misfit.max() > _POOR:
        warn(
            f"the fitted response is {100 * misfit.max():.2g} % off the coefficients at "
            f"{omega[misfit.argmax()]:.3g} rad/s, above {100 * _POOR:g} %. Look at "
            "wec.radiation.plot(); leave faulty frequencies out with exclude=, or refine the mesh."
        )
    A, B, C, added_mass_inf, used = map(frozen, (A, B, C, added_mass_inf, used))
    edges = float(omega[0]), float(omega[rows].max(initial=omega[0]))
    return RadiationFit(
        A, B, C, added_mass_inf, error, float(misfit.max()), edges, used, tuple(notes), hydro
    )


@dataclass(frozen=True)
class _GroupFit:
    A: Array
    B: Array
    C: Array
    added_mass_inf: Array
    estimated: bool
    error: float


class _Problem:
    """One coupled group, scaled so that its band ends at 1 and each damping peaks at 1."""

    def __init__(self, omega: Array, data: ComplexArray, weights: ComplexArray, peaks: Array):
        self.top = omega[(weights.imag > 0).any(axis=1)].max()
        self.scale = np.sqrt(np.outer(peaks, peaks))
        self.omega, self.data = omega / self.top, data / self.scale
        real, imag = (np.sqrt(w[:, :, None] * w[:, None, :]) for w in (weights.real, weights.imag))
        self.weights = real + 1j * imag
        self.samples = (weights.imag > 0).sum(axis=0).min()

    def solve(self, added_mass_inf: Array | None, tol: float) -> _GroupFit:
        """Return the smallest fit within `tol`, or past which more states stop paying."""
        best = None
        for count in range(1, min(_MOST_SECTIONS, self.samples // 3) + 1):
            sections = self._sections(count)
            for mass in [None] if added_mass_inf is None else [added_mass_inf, None]:
                # A stated mass gives way only to a far better fit.
                handicap = 2 if mass is None and added_mass_inf is not None else 1
                needed = np.inf if best is None else max(_WORTHWHILE * score, tol)
                fit = self._fit(sections, mass, needed / handicap)
                if fit is not None:
                    best, score = fit, handicap * fit.error
                    if score <= tol:
                        return best
        assert best is not None
        return best

    def _sections(self, count: int) -> Array:
        # A passive matrix shows every pole on its diagonal.
        responses, weights = (np.einsum("wii->wi", array) for array in (self.data, self.weights))
        return fit_sections(self.omega, responses, weights, count)

    def _fit(self, sections: Array, stated: Array | None, needed: float) -> _GroupFit | None:
        """Return the passive fit on these poles if its error is below `needed`."""
        known = 0 * self.scale if stated is None else stated * self.top / self.scale
        s = 1j * self.omega[:, None, None]
        kernel = self.data - s * known
        fit = ResidueFit(sections, self.omega, kernel, self.weights, free_mass=stated is None)

        def error() -> float:
            model = np.tensordot(basis(sections, self.omega), fit.residues, axes=1) + s * fit.mass
            in_band = self.weights.imag
            squares = (np.abs(model - kernel) * in_band) ** 2
            return float(
                np.sqrt(squares.sum(axis=0) / np.maximum((in_band > 0).sum(axis=0), 1)).max()
            )

        if error() > needed:  # passivity would cost time and only add to it
            return None
        fit.make_passive()
        if error() > needed:
            return None
        A, B, C = state_space(sections, fit.residues)
        root = np.sqrt(np.diag(self.scale) * self.top)
        mass = (known + fit.mass) * self.scale / self.top
        return _GroupFit(A * self.top, B * root, root[:, None] * C, mass, stated is None, error())


def _weights(
    omega: Array,
    data: ComplexArray,
    admittance: ComplexArray,
    used: np.ndarray,
    band: np.ndarray,
    peaks: Array,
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
    size = np.minimum(size, np.maximum(impedance, 0.01))
    past = omega[:, None] / (omega[:, None] * band).max(axis=0)
    return used * np.where(band, (1 + 1j) / size, 0.5 / past**2)


def _coupled_groups(hydro: Hydro, trusted: np.ndarray, peaks: Array) -> list[np.ndarray]:
    radiating = np.flatnonzero(peaks > 0)
    both = trusted[:, :, None] & trusted[:, None, :]
    coupling = (np.abs(hydro.damping) * both).max(axis=0)
    linked = coupling > _UNCOUPLED * np.sqrt(np.outer(peaks, peaks))
    count, labels = connected_components(linked[np.ix_(radiating, radiating)], directed=False)
    return [radiating[labels == label] for label in range(count)]


def _check_sampling(hydro: Hydro, counts: np.ndarray) -> None:
    if counts.min() < _FEWEST_SAMPLES:
        raise ValueError(
            f"the coefficients are too sparse to fit: {hydro.dofs[counts.argmin()]} has "
            f"{counts.min()} usable frequencies in the band where it radiates, and at least "
            f"{_FEWEST_SAMPLES} are needed. Solve about 40, from well below the peak of the "
            "damping to where it has faded."
        )


def _fault_notes(hydro: Hydro, screenings: Sequence[Screening]) -> list[str]:
    """Return what is kept out of the fit, and warn of the part that lies in the wave band."""
    notes, serious = [], []
    for dof, screening in zip(hydro.dofs, screenings, strict=True):
        faults = {screening.spike_kind: screening.spikes, "negative damping": screening.negative}
        for fault, mask in faults.items():
            if mask.any():
                notes.append(f"{dof}: {fault} at {spans(hydro.omega, mask)} left out.")
            if (mask & screening.band).any() and fault != "excluded ranges":
                serious.append(f"{fault} in {dof} at {spans(hydro.omega, mask & screening.band)}")
    if serious:
        warn(
            f"the fit leaves out {'; '.join(serious)}. Solve again with a lid or a finer mesh, or "
            "choose the ranges yourself with exclude=."
        )
    return notes


def _relative_error(fitted: ComplexArray, true: ComplexArray, band: np.ndarray) -> Array:
    """Return the largest error at each frequency, each entry against its two diagonal entries."""
    size = np.sqrt(np.abs(np.einsum("wii->wi", true)))
    share = band / size
    return (np.abs(fitted - true) * share[:, :, None] * share[:, None, :]).max(axis=(1, 2))


def _impedance(A: Array, B: Array, C: Array, added_mass_inf: Array, omega: Array) -> ComplexArray:
    s = 1j * omega.reshape(-1, 1, 1)
    kernel = [C @ np.linalg.solve(point * np.eye(len(A)) - A, B) for point in s]
    return np.reshape(kernel, (-1, *added_mass_inf.shape)) + s * added_mass_inf


def _symmetric(matrices: np.ndarray) -> np.ndarray:
    return (matrices + np.swapaxes(matrices, -1, -2)) / 2
