"""A system in the coordinates that make its state matrix triangular."""

from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices

_WORKSPACE = 70  # numbers a state, which is room for LAPACK's blocked algorithms


class Schur(NamedTuple):
    """The real Schur form: `parts` has the states ``vectors.T @ x``."""

    parts: Matrices
    vectors: Array
    poles: ComplexArray

    @classmethod
    def of(cls, parts: Matrices) -> Self:
        """Return the form of any system."""
        A, B, C, D = parts
        if not A.size:
            return cls(parts, A, np.empty(0, complex))
        # With each mode's two states side by side, modes that are not coupled stay exactly so.
        linked = A != 0
        np.fill_diagonal(linked, True)
        order = np.argsort((linked | linked.T).argmax(axis=1), kind="stable")
        upper, _, real, imaginary, vectors, _, failed = linalg.lapack.dgees(
            lambda *_: None, A[order][:, order], lwork=_WORKSPACE * len(A)
        )
        if failed:
            raise np.linalg.LinAlgError("the eigenvalues of A did not converge.")
        vectors = vectors[np.argsort(order)]
        return cls(Matrices(upper, vectors.T @ B, C @ vectors, D), vectors, real + 1j * imaginary)

    def complex(self) -> tuple[ComplexArray, ComplexArray]:
        """Return the triangular complex form of A, and its vectors.

        One rotation splits each pair of poles. The pairs share no state, so all turn at once.
        """
        upper, vectors = self.parts.A + 0j, self.vectors + 0j
        one = np.flatnonzero(self.parts.A.diagonal(-1))
        two = one + 1
        cos, sin = self.poles[one] - upper[two, two], upper[two, one]
        length = np.hypot(np.abs(cos), np.abs(sin))
        cos, sin = cos / length, sin / length
        for each, c in ((upper, cos), (vectors, cos), (upper.T, cos.conj())):
            left, right = each[:, one], each[:, two]
            each[:, one], each[:, two] = left * c + right * sin, right * c.conj() - left * sin
        upper[two, one] = 0
        return upper, vectors
