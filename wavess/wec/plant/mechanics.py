"""Checks of the matrices that describe a device's own mass, springs, dampers and PTOs."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import median_filter

from wavess._checks import frozen, real_array, warn
from wavess._types import Array
from wavess.wec.dofs import is_rotation
from wavess.wec.hydro import Hydro
from wavess.wec.plant.linkage import Linkage
from wavess.wec.tables import square_matrix

_ROUNDING = 1e-4  # of the diagonal


def given_or_stated(
    name: str, given: ArrayLike | None, stated: Array | None, dofs: Sequence[str]
) -> Array:
    """Return the user's matrix, or else the one that came with the coefficients."""
    if given is not None:
        return square_matrix(name, given, len(dofs))
    if stated is None or not np.isfinite(stated).all():
        known = np.zeros(len(dofs), bool) if stated is None else np.isfinite(np.diag(stated))
        missing = [dof for dof, found in zip(dofs, known, strict=True) if not found] or dofs
        raise ValueError(
            f"the coefficients give no {name} for {', '.join(missing)}. Pass {name}=, or keep "
            "fewer degrees of freedom with hydro.select()."
        )
    return stated


def without_rounding(stiffness: Array, mass: Array, hydro: Hydro, *, stated: bool) -> Array:
    """Return the hydrostatic stiffness with zeros for a mesh's rounding errors.

    These are springs that would take a hundred wave periods to swing the body. One that the user
    gave, and is not `stated` by the file, is taken at its word unless it is negative.
    """
    inertia = np.diag(mass) + np.abs(np.diag(np.median(hydro.added_mass, axis=0)))
    radiation = median_filter(np.einsum("wii->wi", hydro.damping), size=(5, 1)) / inertia
    typical = hydro.omega[(radiation / hydro.omega[:, None]).max(axis=1).argmax()]
    noise = np.abs(stiffness) < _ROUNDING * typical**2 * np.sqrt(np.outer(inertia, inertia))
    return np.where(noise & (stated | np.diag(np.diag(stiffness) < 0)), 0.0, stiffness)


def passive_matrix(name: str, matrix: Array, dofs: Sequence[str], *, remedy: str) -> Array:
    """Return `matrix` symmetric and positive semidefinite, refusing more than rounding errors."""
    diagonal = np.abs(np.diag(matrix))
    size = (
        np.sqrt(np.maximum(diagonal, _ROUNDING * diagonal.max()))
        if diagonal.any()
        else 1 + diagonal
    )
    scale = np.outer(size, size)
    skew = np.abs(matrix - matrix.T) / scale
    if skew.max() > 100 * _ROUNDING:
        i, j = np.unravel_index(skew.argmax(), skew.shape)
        warn(
            f"{name} is not symmetric: {matrix[i, j]:g} against {matrix[j, i]:g} between {dofs[i]} "
            f"and {dofs[j]}. Their mean is used, since a passive plant needs that."
        )
    matrix = (matrix + matrix.T) / 2
    values, vectors = np.linalg.eigh(matrix / scale)
    if values[0] < -100 * _ROUNDING:
        worst = np.abs(vectors[:, 0]).argmax()
        raise ValueError(
            f"{name} is negative for a motion that is mostly {dofs[worst]} (diagonal entry "
            f"{matrix[worst, worst]:g}), so the plant would not be stable and passive. {remedy}"
        )
    if values[0] < 0:
        matrix = (vectors * np.maximum(values, 0)) @ vectors.T * scale
    return frozen(matrix)


def pto_matrix(pto: ArrayLike | Linkage | None, dofs: Sequence[str]) -> Array:
    """Return the (dofs, ptos) matrix; a vector is one PTO, and a linkage its lever at rest."""
    n = len(dofs)
    if isinstance(pto, Linkage):
        if n != 1 or not is_rotation(dofs[0]):
            raise ValueError(
                f"a Linkage turns one hinged body, but the device moves in {', '.join(dofs)}. Use "
                "hydro.hinge(), or give pto as a matrix of constant levers."
            )
        pto = pto.lever(0.0)
    matrix = np.eye(n) if pto is None else real_array("pto", pto)
    if matrix.ndim < 2:
        matrix = matrix.reshape(-1, 1)
    if matrix.ndim != 2 or len(matrix) != n or not matrix.size or not matrix.any(axis=0).all():
        raise ValueError(
            f"pto must have {n} rows, one per degree of freedom, and a non-zero column per PTO, "
            f"such as [1, -1] between two bodies; not {matrix.tolist()}."
        )
    return frozen(matrix)


def frequency_ranges(exclude: ArrayLike | None) -> Array | None:
    """Return `exclude` as rows of (low, high)."""
    if exclude is None:
        return None
    ranges = real_array("exclude", exclude, finite=False)
    if ranges.size and (ranges.shape[-1:] != (2,) or not (np.diff(ranges) >= 0).all()):
        raise ValueError(f"exclude must be (low, high) pairs in rad/s, not {ranges.tolist()}.")
    return ranges.reshape(-1, 2)
