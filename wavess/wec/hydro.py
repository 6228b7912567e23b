"""The frequency-domain coefficients of a device, in one convention whatever their source."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, warn
from wavess._types import Array, ComplexArray, Mask
from wavess.waves.dispersion import GRAVITY
from wavess.waves.response import PROGRESSIVE, REGRESSIVE
from wavess.wec.dofs import find_dofs
from wavess.wec.symmetry import asymmetry, half_turn_signs, travel


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Hydro:
    """Linear hydrodynamic coefficients of n degrees of freedom at w frequencies.

    Everything is in SI units and exp(+i omega t). Entry ``[i, j]`` of a matrix is the force on
    ``i`` from the motion of ``j``. Each argument becomes a read-only attribute; ``print`` shows
    a summary with the `notes`.

    Parameters
    ----------
    omega : array_like, shape (w,)
        Frequencies in rad/s, in any order. A row at infinity becomes `added_mass_inf`. A row at
        zero is left out, and so, with a warning, is one that holds NaN.
    added_mass, damping : array_like, shape (w, n, n)
        In kg and N s/m, or their like for rotations. Shape (w,) will do for n = 1.
    excitation : array_like, shape (w, n), or None
        Complex force per metre of the progressive wave's elevation at x = 0, in N/m.
    regressive_excitation : array_like, shape (w, n), optional
        The same for the wave that travels towards -x. If one of the two is None, each body
        is taken to look the same from both sides.
    dofs : sequence of str, optional
        Names, such as ``"heave"`` or ``"float__heave"``.
    centres : array_like, shape (n,), optional
        The x at which the body of each degree of freedom stands, in m. Zero by default.
    mass, stiffness, added_mass_inf : array_like, shape (n, n), optional
        The body's inertia, the hydrostatic stiffness and the added mass at infinite frequency.
        A number or a vector gives the diagonal; NaN marks an entry that is not known.
    depth, rho : float, optional
        Water depth in m (may be ``inf``) and density in kg/m^3, where known.
    gravity : float
        In m/s^2.
    notes : sequence of str
        What was assumed or left out on the way here.

    Examples
    --------
    >>> hydro = Hydro([0.5, 1.0], [2.1e5, 1.5e5], [2.7e4, 8.8e4], [6.4e5, 4.0e5 + 9.2e4j])
    >>> hydro.damping.shape, hydro.excitation.shape
    ((2, 1, 1), (2, 1))
    """

    omega: Array
    added_mass: Array
    damping: Array
    excitation: ComplexArray
    regressive_excitation: ComplexArray
    dofs: tuple[str, ...]
    centres: Array
    mass: Array | None
    stiffness: Array | None
    added_mass_inf: Array | None
    depth: float | None
    rho: float | None
    gravity: float
    notes: tuple[str, ...]

    def __init__(
        self,
        omega: ArrayLike,
        added_mass: ArrayLike,
        damping: ArrayLike,
        excitation: ArrayLike | None,
        *,
        regressive_excitation: ArrayLike | None = None,
        dofs: Sequence[str] | None = None,
        centres: ArrayLike | None = None,
        mass: ArrayLike | None = None,
        stiffness: ArrayLike | None = None,
        added_mass_inf: ArrayLike | None = None,
        depth: float | None = None,
        rho: float | None = None,
        gravity: float = GRAVITY,
        notes: Sequence[str] = (),
    ) -> None:
        omega = _frequencies(omega)
        added_mass = real_array("added_mass", added_mass, finite=False)
        w, n = omega.size, added_mass.shape[-1] if added_mass.ndim == 3 else 1
        tables = {
            "added_mass": _shaped("added_mass", added_mass, (w, n, n)),
            "damping": _shaped("damping", real_array("damping", damping, finite=False), (w, n, n)),
        }
        waves = {"excitation": excitation, "regressive_excitation": regressive_excitation}
        tables |= {name: _forces(name, x, (w, n)) for name, x in waves.items() if x is not None}
        if tables.keys().isdisjoint(waves):
            raise ValueError("give excitation, regressive_excitation or both.")
        if added_mass_inf is None and np.isinf(omega).any():
            added_mass_inf = tables["added_mass"][np.argmax(omega)]
        centres = np.zeros(n) if centres is None else real_array("centres", centres)

        self._set(
            dofs=_names(dofs, n),
            centres=_shaped("centres", np.atleast_1d(centres), (n,)),
            mass=_if_known("mass", mass, n),
            stiffness=_if_known("stiffness", stiffness, n),
            added_mass_inf=_if_known("added_mass_inf", added_mass_inf, n),
            depth=None if depth is None else positive("depth", depth, infinite=True),
            rho=None if rho is None else positive("rho", rho),
            gravity=positive("gravity", gravity),
            notes=tuple(notes),
        )
        rows = self._complete_rows(omega, tables.values())
        self._set(omega=omega[rows], **{name: table[rows] for name, table in tables.items()})
        if regressive_excitation is None:
            self._set(regressive_excitation=self._opposite(self.excitation, PROGRESSIVE))
        if excitation is None:
            self._set(excitation=self._opposite(self.regressive_excitation, REGRESSIVE))

    def select(self, *dofs: str | int | Sequence[str | int]) -> "Hydro":
        """Return the coefficients of some degrees of freedom, the others being held still.

        Parameters
        ----------
        *dofs : str or int
            Names in any letter case, or 0-based indices, singly or in a list. ``"heave"``
            selects the heave of every body.
        """
        keys = [key for item in dofs for key in np.ravel(np.array(item, dtype=object))]
        keep = find_dofs(self.dofs, keys)

        def block(matrix: Array | None) -> Array | None:
            return None if matrix is None else matrix[np.ix_(keep, keep)]

        return Hydro(
            self.omega,
            self.added_mass[:, keep][:, :, keep],
            self.damping[:, keep][:, :, keep],
            self.excitation[:, keep],
            regressive_excitation=self.regressive_excitation[:, keep],
            dofs=[self.dofs[index] for index in keep],
            centres=self.centres[keep],
            mass=block(self.mass),
            stiffness=block(self.stiffness),
            added_mass_inf=block(self.added_mass_inf),
            depth=self.depth,
            rho=self.rho,
            gravity=self.gravity,
            notes=self.notes,
        )

    def __repr__(self) -> str:
        depth = "not stated" if self.depth is None else f"{self.depth:g} m"
        summary = (
            f"Hydro: {', '.join(self.dofs)}; {self.omega.size} frequencies from "
            f"{self.omega[0]:.4g} to {self.omega[-1]:.4g} rad/s; depth {depth}"
        )
        return "\n  ".join([summary, *self.notes])

    def _set(self, **fields: object) -> None:
        for name, value in fields.items():
            object.__setattr__(
                self, name, frozen(value) if isinstance(value, np.ndarray) else value
            )

    def _note(self, note: str, *, doubtful: bool) -> None:
        self._set(notes=(*self.notes, note))
        if doubtful:
            warn(note)

    def _complete_rows(self, omega: Array, tables: Iterable[np.ndarray]) -> np.ndarray:
        """Return the rows that hold a wave and all of its values, by rising frequency."""
        waves = (omega > 0) & np.isfinite(omega)
        complete: Mask = np.logical_and.reduce(
            [np.isfinite(table).reshape(omega.size, -1).all(axis=1) for table in tables]
        )
        if not (waves & complete).any():
            raise ValueError("no frequency between 0 and infinity has all of its coefficients.")
        if (missing := np.sort(omega[waves & ~complete])).size:
            listed = ", ".join(f"{value:.4g}" for value in missing[:6])
            self._note(
                f"{missing.size} of {waves.sum()} frequencies hold NaN and are left out: "
                f"{listed}{', ...' if missing.size > 6 else ''} rad/s.",
                doubtful=True,
            )
        order = np.argsort(omega)
        return order[(waves & complete)[order]]

    def _opposite(self, force: ComplexArray, direction: int) -> ComplexArray:
        """Return the force of the opposite wave by symmetry, and note the assumption."""
        lag = travel(self.omega, direction * self.centres, depth=self.depth, gravity=self.gravity)
        signs = half_turn_signs(self.dofs, force / lag)
        assumption = "each body is assumed unchanged by half a turn about the vertical"
        if np.ptp(self.centres) == 0:
            assumption += f" through x = {self.centres[0]:g} m"
        note = f"One wave heading only: for the opposite wave, {assumption} (fore-aft symmetry)."
        evidence = asymmetry(self.dofs, signs, self.added_mass, self.centres)
        if evidence:
            note += f" That is only rough here, as {evidence}. Solve the opposite heading too."
        self._note(note, doubtful=evidence is not None)
        return signs * force / lag**2


def square_matrix(name: str, values: ArrayLike, n: int, *, finite: bool = True) -> Array:
    """Return an (n, n) matrix from itself, its diagonal or, for n = 1, a number."""
    array = real_array(name, values, finite=finite)
    if array.shape == (n,) or (array.ndim == 0 and (n == 1 or array == 0)):
        return np.diag(np.broadcast_to(array, n))
    if array.shape != (n, n):
        raise ValueError(
            f"{name} has shape {array.shape}, but there are {n} degrees of freedom. Give {n} "
            f"diagonal values or a {n} x {n} matrix, or keep fewer with hydro.select()."
        )
    return array


def _if_known(name: str, values: ArrayLike | None, n: int) -> Array | None:
    if values is None:
        return None
    matrix = square_matrix(name, values, n, finite=False)
    return matrix if np.isfinite(np.diag(matrix)).any() else None


def _frequencies(values: ArrayLike) -> Array:
    omega = real_array("omega", values, finite=False)
    if omega.ndim != 1 or omega.size == 0:
        raise ValueError(f"omega must be a list of frequencies, not of shape {omega.shape}.")
    if not (omega >= 0).all():
        raise ValueError(f"omega must be 0 or more, not {omega[~(omega >= 0)][0]:g} rad/s.")
    distinct, counts = np.unique(omega, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"omega holds {distinct[counts.argmax()]:g} rad/s twice; keep one.")
    return omega


def _forces(name: str, values: ArrayLike, shape: tuple[int, int]) -> ComplexArray:
    try:
        forces = np.asarray(values, dtype=complex)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of complex numbers: {error}.") from None
    return _shaped(name, forces, shape)


def _shaped(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if array.shape == shape or (array.shape == shape[:1] and array.size == np.prod(shape)):
        return array.reshape(shape)
    raise ValueError(
        f"{name} has shape {array.shape} but must have {shape}: frequencies first, where it "
        "depends on them, then degrees of freedom."
    )


def _names(dofs: Sequence[str] | None, n: int) -> tuple[str, ...]:
    if dofs is None:
        return tuple(f"dof{index}" for index in range(n))
    names = (dofs,) if isinstance(dofs, str) else tuple(map(str, dofs))
    if len(names) != n or len({name.lower() for name in names}) != n:
        raise ValueError(f"dofs must be {n} different names, not {list(names)}.")
    return names
