"""Frequency responses at many frequencies."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, equilibrated
from wavess.lti.schur import Schur

_PANEL = 32
_VALUES_AT_ONCE = 2**20
# A Schur form costs about this many dense solves, and serves every frequency.
_SOLVES_PER_SCHUR = 12
# Sparse solves win from this many states on, while their factors fill at most this share.
_SPARSE_STATES, _SPARSE_FILL = 300, 0.05


class Triangular:
    """A system in complex Schur form, in which all points are back-substituted together."""

    def __init__(self, system: Matrices | Schur) -> None:
        schur = system if isinstance(system, Schur) else Schur.of(system)
        self._upper, self._vectors = schur.complex()
        (_, B, C, self._D), self.poles = schur.parts, schur.poles
        self._B = self._vectors.conj().T @ (schur.vectors @ B)
        self._C = C @ schur.vectors.T @ self._vectors

    def response(self, points: ComplexArray) -> ComplexArray:
        """Return C (p I - A)^-1 B + D at each point p, as (outputs, inputs, points)."""
        gains = np.repeat(self._D[..., None] + 0j, points.size, axis=-1)
        step = _VALUES_AT_ONCE // max(len(self._upper) * min(self._D.shape), 1) + 1
        for some in (slice(first, first + step) for first in range(0, points.size, step)):
            if len(self._C) < self._B.shape[1]:
                part = np.tensordot(self._B.T, self._observed(points[some]), 1).swapaxes(0, 1)
            else:
                part = np.tensordot(self._C, _substitute(self._upper, self._B, points[some]), 1)
            gains[..., some] += part
        return gains

    def states(self, points: ComplexArray) -> ComplexArray:
        """Return (p I - A)^-1 B at each point p, as (states, inputs, points)."""
        return np.tensordot(self._vectors, _substitute(self._upper, self._B, points), 1)

    def adjoint_states(self, points: ComplexArray) -> ComplexArray:
        """Return the transpose of C (p I - A)^-1 at each point p, as (states, outputs, points)."""
        return np.tensordot(self._vectors.conj(), self._observed(points), 1)

    def _observed(self, points: ComplexArray) -> ComplexArray:
        flipped = np.ascontiguousarray(self._upper.T[::-1, ::-1])  # upper triangular again
        return _substitute(flipped, self._C.T[::-1], points)[::-1]


def frequency_response(parts: Matrices, angles: Array) -> ComplexArray:
    """Return the response, (outputs, inputs, angles), at `angles` in rad per sample."""
    return Triangular(parts).response(np.exp(1j * angles))


def evaluate(parts: Matrices, points: ComplexArray) -> ComplexArray:
    """Return the response at `points` in the quickest way. A may be sparse.

    It is not finite at a pole.
    """
    A: Any = parts.A
    states = A.shape[0]
    is_sparse = sparse.issparse(A) or np.count_nonzero(A) <= _SPARSE_FILL * states**2
    if states >= _SPARSE_STATES and is_sparse:
        gains = _sparse_response(parts, points)
        if gains is not None:
            return gains
    A, B, C, D = parts = equilibrated(parts._replace(A=A.toarray() if sparse.issparse(A) else A))
    if points.size < _SOLVES_PER_SCHUR:
        try:
            return (C @ resolvent(A, B, points) + D).transpose(1, 2, 0)
        except np.linalg.LinAlgError:
            pass  # one of them is a pole
    with np.errstate(divide="ignore", invalid="ignore"):
        return Triangular(parts).response(points)


def resolvent(A: Array, B: Array, points: np.ndarray) -> ComplexArray:
    """Return (p I - A)^-1 B at each point p, shape (points, states, inputs)."""
    identity = np.eye(len(A))
    solutions = [np.linalg.solve(point * identity - A, B) for point in points]
    return np.reshape(solutions, (len(points), *B.shape))


def _sparse_response(parts: Matrices, points: ComplexArray) -> ComplexArray | None:
    """Return the response from a sparse LU factorisation at each point, unless that fills in."""
    A: Any = sparse.csc_array(parts.A)
    B, C, D = parts[1:]
    identity = sparse.eye_array(A.shape[0], format="csc")
    gains = np.full((*D.shape, points.size), complex(np.inf, np.nan))
    with progress_bar(points.size, "frequency response", unit="frequency") as progress:
        for index, point in enumerate(points):
            try:
                factors = splu(complex(point) * identity - A)
            except RuntimeError:  # exactly singular
                continue
            if factors.nnz > _SPARSE_FILL * A.shape[0] ** 2:
                return None
            gains[..., index] = C @ factors.solve(B + 0j) + D
            progress.update()
    return gains


def _substitute(upper: ComplexArray, forcing: ComplexArray, points: ComplexArray) -> ComplexArray:
    """Return (p I - upper)^-1 forcing at each point p, as (states, columns, points)."""
    state: np.ndarray = np.repeat(forcing, points.size, axis=1)
    each_point = np.tile(points, forcing.shape[1])
    for stop in range(len(upper), 0, -_PANEL):
        start = max(stop - _PANEL, 0)
        state[start:stop] += upper[start:stop, stop:] @ state[stop:]
        for row in range(stop - 1, start - 1, -1):
            state[row] += upper[row, row + 1 : stop] @ state[row + 1 : stop]
            state[row] /= each_point - upper[row, row]
    return state.reshape(*forcing.shape, points.size)
