"""Frequency responses at many frequencies."""

import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices

_PANEL = 32


def frequency_response(parts: Matrices, angles: Array) -> ComplexArray:
    """Return the response, (outputs, inputs, angles), at `angles` in rad per sample.

    One Schur form serves all frequencies, which are back-substituted together.
    """
    A, B, C, D = parts
    if not A.size:
        return np.repeat(D[..., None] + 0j, angles.size, axis=-1)
    if len(C) < B.shape[1]:
        return frequency_response(Matrices(A.T, C.T, B.T, D.T), angles).transpose(1, 0, 2)
    upper, vectors = linalg.rsf2csf(*linalg.schur(A))
    z = np.exp(1j * angles)
    columns = []
    for forcing in (vectors.conj().T @ B).T:
        state = np.repeat(forcing[:, None], z.size, axis=1)
        for stop in range(len(A), 0, -_PANEL):
            start = max(stop - _PANEL, 0)
            state[start:stop] += upper[start:stop, stop:] @ state[stop:]
            for row in range(stop - 1, start - 1, -1):
                state[row] += upper[row, row + 1 : stop] @ state[row + 1 : stop]
                state[row] /= z - upper[row, row]
        columns.append(C @ vectors @ state)
    return np.stack(columns, axis=1) + D[..., None]


def resolving_grid(A: Array, low: float, high: float, count: int = 1500) -> Array:
    """Return `count` angles from `low` to `high`, and more around each sharp resonance of `A`."""
    poles = np.linalg.eigvals(A)
    sharp = poles[(poles.imag >= 0) & (1 - np.abs(poles) < 2 * (high - low) / count)]
    offsets = np.sinh(np.linspace(-3, 3, 15))
    extra = (np.angle(sharp)[:, None] + (1 - np.abs(sharp))[:, None] * offsets).ravel()
    return np.union1d(np.linspace(low, high, count), extra[(low < extra) & (extra < high)])


def resolvent(A: Array, B: Array, points: np.ndarray) -> ComplexArray:
    """Return (p I - A)^-1 B at each point p, shape (points, states, inputs)."""
    identity = np.eye(len(A))
    solutions = [np.linalg.solve(point * identity - A, B) for point in points]
    return np.reshape(solutions, (len(points), *B.shape))
