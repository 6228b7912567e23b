"""A system as the sum of a stable part, which can be reduced, and the rest, which must stay."""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray, Mask
from wavess.lti.blocks import Matrices
from wavess.lti.timebase import Timebase

MARGINAL = 1e-12  # a pole closer than this to the boundary is on it
# The furthest that rounding moves a single pole, and a chain of four equal ones.
_DRIFT, _SCATTER = 1e-9, 1e-3


def split_stable(parts: Matrices, timebase: Timebase) -> tuple[Matrices, Matrices]:
    """Return the stable part, with D, and the part whose poles are unstable or marginal."""
    A, B, C, D = parts
    poles, stays = _marginal_or_unstable(A, timebase)
    if not stays.any():
        return parts, Matrices(A[:0, :0], B[:0], C[:, :0], 0 * D)

    def is_stable(real: float, imaginary: float) -> bool:
        return not stays[np.abs(poles - complex(real, imaginary)).argmin()]

    return separate(parts, is_stable)


def separate(parts: Matrices, chosen: Callable[[float, float], bool]) -> tuple[Matrices, Matrices]:
    """Return the part, with D, whose poles are `chosen(real, imaginary)`, and the rest."""
    A, B, C, D = parts
    T, vectors, count = linalg.schur(A, sort=chosen)
    one, two = slice(count), slice(count, None)
    B, C = vectors.T @ B, C @ vectors
    # The states x1 - X x2 do not depend on x2.
    X = T[one, two]
    if X.size:
        X, scale, _ = linalg.lapack.dtrsyl(T[one, one], T[two, two], -X, isgn=-1)
        X = X / scale
    return (
        Matrices(T[one, one], B[one] - X @ B[two], C[:, one], D),
        Matrices(T[two, two], B[two], C[:, two] + C[:, one] @ X, 0 * D),
    )


def _marginal_or_unstable(A: Array, timebase: Timebase) -> tuple[ComplexArray, Mask]:
    """Return the poles, and which lie past the boundary or within their rounding error of it.

    Rounding scatters a chain of integrators to both sides of the boundary. Those that land inside
    are known by being as ill conditioned as a neighbour that does not.
    """
    poles, left, right = linalg.eig(A, left=True)
    size, margins = max(timebase.scale(poles), float(np.linalg.norm(A, 1))), timebase.margins(poles)
    overlap = np.abs(np.sum(left.conj() * right, axis=0)).clip(1e-30)
    errors = size * (100 * np.finfo(float).eps / overlap).clip(MARGINAL, _SCATTER)
    outside = margins <= np.minimum(errors, _DRIFT * size)
    apart = np.abs(poles[:, None] - poles[outside])
    return poles, np.any(apart <= 2 * np.minimum.outer(errors, errors[outside]), axis=1)
