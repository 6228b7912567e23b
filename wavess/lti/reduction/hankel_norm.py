"""Optimal Hankel-norm approximation (Glover, 1984), in continuous time.

For a balanced G and its Hankel value s, the first to be dropped, there is a system with only as
many stable poles as there are larger values, whose error has a gain of at most s everywhere. Its
stable part is the approximation. The Hankel norm does not see the rest, F, but the gain does, so
the feedthrough is set to a constant near F. The error's gain is then at most the sum of the
dropped Hankel values: half of truncation's bound.
"""

import numpy as np

from wavess._types import Array, Mask
from wavess.lti.blocks import Matrices
from wavess.lti.reduction.balancing import Balancing
from wavess.lti.reduction.stable_part import separate
from wavess.lti.schur import Schur

# Hankel values this close count as one. The wider gaps are tried if rounding defeats the first.
_EQUAL = (1e-9, 1e-7, 1e-5, 1e-3)


def hankel_approximation(balanced: Matrices, hsv: Array, order: int) -> Matrices:
    """Return the best system of at most `order` states, for a minimal `balanced` one.

    It has fewer if `order` cuts between equal Hankel values, since more would gain nothing.
    """
    if order >= hsv.size:
        return balanced
    for gap in _EQUAL:
        dropped = np.abs(hsv - hsv[order]) <= gap * hsv[order]
        stable, rest = separate(_dilation(balanced, hsv, dropped), lambda real, _: real < 0)
        if len(stable.A) == dropped.argmax():
            return stable._replace(D=stable.D + _nearest_constant(rest))
    raise ValueError(
        f"the Hankel-norm approximation to {order} states is lost in rounding: it drops a Hankel "
        f"value of {hsv[order]:.3g}, and the largest is {hsv[0]:.3g}. Try another order or method."
    )


def _dilation(balanced: Matrices, hsv: Array, dropped: Mask) -> Matrices:
    """Return the system, stable and not, whose error is the `dropped` value times an all-pass."""
    (A, B, C, D), kept, value = balanced, ~dropped, hsv[dropped].mean()
    U = -np.linalg.pinv(C[:, dropped].T, rtol=1e-7) @ B[dropped]
    A, B, C, hsv = A[np.ix_(kept, kept)], B[kept], C[:, kept], hsv[kept]
    gaps = (hsv - value) * (hsv + value)
    right = 1 / np.sqrt(np.abs(gaps))  # these keep the result balanced
    left = (np.sign(gaps) * right)[:, None]
    return Matrices(
        left * (value**2 * A.T + hsv[:, None] * A * hsv - value * C.T @ U @ B.T) * right,
        left * (hsv[:, None] * B + value * C.T @ U),
        (C * hsv + value * U @ B.T) * right,
        D - value * U,
    )


def _nearest_constant(antistable: Matrices) -> Array:
    """Return a constant within the sum of its Hankel values of a system with no stable pole.

    Its mirror image is dilated again and again, by its least Hankel value, until no state is left.
    Made square, it stays stable and balanced, and its A is never needed.
    """
    A, B, C, D = antistable
    mirror = Matrices(-A, B, -C, D)
    balancing = Balancing.exact(Schur.of(mirror), 0.0)
    hsv, size = balancing.hsv[: balancing.rank], max(D.shape)
    _, B, C, _ = balancing.truncate(mirror, hsv.size)
    B, C = np.pad(B, ((0, 0), (0, size - B.shape[1]))), np.pad(C, ((0, size - len(C)), (0, 0)))
    constant = np.zeros((size, size))
    while hsv.size:
        value, count = hsv[-1], np.count_nonzero(hsv > hsv[-1] * (1 + _EQUAL[0]))
        left, _, right = np.linalg.svd(-C[:, count:] @ B[count:])
        U, B, C, hsv = left @ right, B[:count], C[:, :count], hsv[:count]
        scale = 1 / np.sqrt((hsv - value) * (hsv + value))
        B, C = ((B.T * hsv + value * U.T @ C) * scale).T, (C * hsv + value * U @ B.T) * scale
        constant -= value * U
    return constant[: len(D), : D.shape[1]]
