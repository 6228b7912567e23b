"""Checks of the arrays that make up a set of coefficients."""

from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array
from wavess._types import Array, ComplexArray
from wavess.wec.bodies import Body


class Coefficients(Protocol):
    """A `Hydro`, as the modules that it is built from see it."""

    @property
    def omega(self) -> Array: ...
    @property
    def added_mass(self) -> Array: ...
    @property
    def damping(self) -> Array: ...
    @property
    def dofs(self) -> tuple[str, ...]: ...
    @property
    def bodies(self) -> tuple[Body, ...]: ...
    @property
    def mass(self) -> Array | None: ...
    @property
    def stiffness(self) -> Array | None: ...
    @property
    def depth(self) -> float | None: ...
    @property
    def rho(self) -> float | None: ...
    @property
    def gravity(self) -> float: ...


def complete_rows(omega: Array, tables: Iterable[np.ndarray]) -> tuple[np.ndarray, str | None]:
    """Return the rows that hold a wave and all of its values, rising, and what is left out."""
    waves = (omega > 0) & np.isfinite(omega)
    complete = np.logical_and.reduce(
        [np.isfinite(table).reshape(omega.size, -1).all(axis=1) for table in tables]
    )
    if not (waves & complete).any():
        raise ValueError("no frequency between 0 and infinity has all of its coefficients.")
    note = None
    if (missing := np.sort(omega[waves & ~complete])).size:
        listed = ", ".join(f"{value:.4g}" for value in missing[:6])
        note = (
            f"{missing.size} of {waves.sum()} frequencies hold NaN and are left out: "
            f"{listed}{', ...' if missing.size > 6 else ''} rad/s."
        )
    order = np.argsort(omega)
    return order[(waves & complete)[order]], note


def solved_waves(
    excitation: ArrayLike | None,
    regressive: ArrayLike | None,
    headings: ArrayLike | None,
    heading: float,
    shape: tuple[int, int],
) -> tuple[Array, ComplexArray]:
    """Return the headings that were given, and the forces with shape (w, headings, n)."""
    if headings is not None:
        if excitation is None or regressive is not None:
            raise ValueError("with headings=, give every heading's force in excitation alone.")
        solved = real_array("headings", headings).ravel()
        if not solved.size:
            raise ValueError("headings must hold at least one heading, in degrees.")
        return solved, force_table("excitation", excitation, (shape[0], solved.size, shape[1]))
    pair = {0: ("excitation", excitation), 180: ("regressive_excitation", regressive)}
    given = {turn: force_table(name, x, shape) for turn, (name, x) in pair.items() if x is not None}
    if not given:
        raise ValueError("give excitation, regressive_excitation or both.")
    return heading + np.array(list(given)), np.stack(list(given.values()), axis=1)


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


def positive_mass(mass: Array) -> Array:
    if np.diag(mass).min() <= 0:
        raise ValueError(f"mass must be above 0 on its diagonal, not {np.diag(mass).tolist()}.")
    return mass


def if_known(name: str, values: ArrayLike | None, n: int) -> Array | None:
    if values is None:
        return None
    matrix = square_matrix(name, values, n, finite=False)
    return matrix if np.isfinite(np.diag(matrix)).any() else None


def frequency_table(values: ArrayLike) -> Array:
    omega = real_array("omega", values, finite=False)
    if omega.ndim != 1 or omega.size == 0:
        raise ValueError(f"omega must be a list of frequencies, not of shape {omega.shape}.")
    if not (omega >= 0).all():
        raise ValueError(f"omega must be 0 or more, not {omega[~(omega >= 0)][0]:g} rad/s.")
    distinct, counts = np.unique(omega, return_counts=True)
    if counts.max() > 1:
        raise ValueError(f"omega holds {distinct[counts.argmax()]:g} rad/s twice; keep one.")
    return omega


def positive_frequencies(omega: ArrayLike) -> Array:
    values = real_array("omega", omega).ravel()
    if (values <= 0).any():
        raise ValueError(f"omega must be above 0, not {values.min():g} rad/s.")
    return values


def force_table(name: str, values: ArrayLike, shape: tuple[int, ...]) -> ComplexArray:
    try:
        forces = np.asarray(values, dtype=complex)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of complex numbers: {error}.") from None
    return shaped(name, forces, shape)


def shaped(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    if array.shape == shape[: array.ndim] and array.ndim and array.size == np.prod(shape):
        return array.reshape(shape)
    raise ValueError(
        f"{name} has shape {array.shape} but must have {shape}: frequencies first, where it "
        "depends on them, then headings, if headings= is given, then degrees of freedom."
    )


def dof_names(dofs: Sequence[str] | None, n: int) -> tuple[str, ...]:
    if dofs is None:
        return tuple(f"dof{index}" for index in range(n))
    names = (dofs,) if isinstance(dofs, str) else tuple(map(str, dofs))
    if len(names) != n or len({name.lower() for name in names}) != n:
        raise ValueError(f"dofs must be {n} different names, not {list(names)}.")
    return names
