r"""Square-root balancing: factorise once, then take any order.

With Gramian factors :math:`P = L_c L_c^T` and :math:`Q = L_o L_o^T`, the SVD
:math:`L_o^T L_c = U \Sigma V^T` gives the Hankel values and the projection
:math:`T = L_c V_r \Sigma_r^{-1/2}`, :math:`W = L_o U_r \Sigma_r^{-1/2}`. The system
:math:`(W^T A T, W^T B, C T, D)` is within :math:`2 \sum_{i > r} \sigma_i` of the original.
"""

from typing import Self

import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.lti.blocks import Matrices
from wavess.lti.gramians import controllability_factor, observability_factor
from wavess.lti.schur import Schur

LARGE = 1200  # states, past which a full SVD would take most of the time

# Relative to the largest, Hankel values below these are rounding noise.
EXACT_FACTORS, SQUARED_GRAMIANS, _SQUARED_PRODUCT = 1e-13, 1e-7, 1e-6
_EPS = np.finfo(float).eps


class Balancing:
    """The Hankel values and the projections that go with two Gramian factors.

    Attributes
    ----------
    hsv : ndarray
        One for each state, largest first.
    rank : int
        The number of them that stand out from `resolution` times the largest.
    """

    def __init__(self, reach: Array, see: Array, resolution: float) -> None:
        product = see.T @ reach
        # The factors of a system with few Hankel values have many columns that add nothing.
        squares = product**2
        least = _EPS**2 * squares.max(initial=0)
        rows, columns = squares.sum(axis=1) > least, squares.sum(axis=0) > least
        if not (rows.all() and columns.all()):
            reach, see, product = reach[:, columns], see[:, rows], product[rows][:, columns]
        self._reach, self._see = reach, see
        if min(product.shape) > LARGE and resolution >= SQUARED_GRAMIANS:
            squares, V = linalg.eigh(product.T @ product, overwrite_a=True, driver="evd")
            hsv, self._V = np.sqrt(squares[::-1].clip(0)), V[:, ::-1]
            self._U, resolution = None, _SQUARED_PRODUCT
        else:
            self._U, hsv, Vt = np.linalg.svd(product, full_matrices=False)
            self._V = Vt.T
        self._floor = resolution * float(hsv.max(initial=0))
        self.rank = int(np.count_nonzero(hsv > self._floor))
        self.hsv: Array = np.append(hsv, np.zeros(len(reach)))[: len(reach)]

    @classmethod
    def exact(cls, schur: Schur, dt: float) -> Self:
        """Return that of a stable system, with no weights."""
        return cls(*exact_factors(schur, dt), EXACT_FACTORS)

    def bounds(self) -> Array:
        """Return twice the sum of the dropped Hankel values, for each order from 0 to the rank."""
        tails = np.append(np.cumsum(self.hsv[::-1])[::-1], 0)
        return 2 * (tails[: self.rank + 1] + self._floor)

    def truncate(self, parts: Matrices, order: int) -> Matrices:
        """Return the system with only its leading `order` balanced states."""
        hsv = self.hsv[:order]
        T = self._reach @ self._V[:, :order] / np.sqrt(hsv)
        if self._U is None:
            W = self._see @ (self._see.T @ T)
        else:
            W = self._see @ self._U[:, :order] / np.sqrt(hsv)
        W = np.linalg.solve(W.T @ T, W.T).T  # rounding has blurred W' T = I
        return Matrices(W.T @ parts.A @ T, W.T @ parts.B, parts.C @ T, parts.D)

    def residualise(self, parts: Matrices, order: int, dc: float) -> Matrices:
        """Return the singular perturbation, which is exact at the point `dc`: z = 1, or s = 0."""
        A, B, C, D = self.truncate(parts, self.rank)
        kept, fast = slice(order), slice(order, None)
        settled = np.linalg.solve(
            dc * np.eye(self.rank - order) - A[fast, fast], np.hstack([A[fast, kept], B[fast]])
        )
        from_state, from_input = settled[:, :order], settled[:, order:]
        return Matrices(
            A[kept, kept] + A[kept, fast] @ from_state,
            B[kept] + A[kept, fast] @ from_input,
            C[:, kept] + C[:, fast] @ from_state,
            D + C[:, fast] @ from_input,
        )


def exact_factors(schur: Schur, dt: float) -> tuple[Array, Array]:
    """Return the square roots of both Gramians, in the system's own coordinates."""
    parts, vectors, _ = schur
    return vectors @ controllability_factor(parts, dt), vectors @ observability_factor(parts, dt)
