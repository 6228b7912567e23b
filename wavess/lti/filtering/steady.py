"""The steady Kalman filter of a process driven by white noise."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import linalg

from wavess._progress import progress_bar
from wavess._types import Array
from wavess.lti.blocks import Matrices
from wavess.lti.filtering.process import Measured
from wavess.lti.gramians import Stein

_REFINEMENTS = 4
_MOST_DOUBLINGS = 48
_DECAYING = 30  # the norm of a transition matrix below which it may have lost rank


class SteadyFilter(NamedTuple):
    """The settled filter of `process`.

    `covariance` is that of the state's error before a sample arrives, and `gain` corrects the
    state for that sample.
    """

    process: Measured
    covariance: Array
    gain: Array

    def estimator(self, rows: Array, known: Array | None = None) -> Matrices:
        """Return the system from y[k] to the estimate of ``rows @ x[k]``, using y[k] itself.

        With the columns G of `known` inputs, which add G u[k] to x[k], its inputs are (y, u).
        """
        A, _, C, _ = self.process
        inputs = self.gain
        if known is not None:
            inputs = np.hstack([inputs, known - self.gain @ (C @ known)])
        return Matrices(
            A - A @ self.gain @ C, A @ inputs, rows - rows @ self.gain @ C, rows @ inputs
        )

    def error_root(self, noise: Array) -> Array:
        """Return a root of the corrected state's error covariance that is due to `noise` alone.

        `noise` holds columns of B.
        """
        A, _, C, _ = self.process
        leap = A - self.gain @ (C @ A)
        root: Array = noise - self.gain @ (C @ noise)
        return _summed(leap, root)


def steady_filter(process: Measured) -> SteadyFilter:
    """Solve the filter's Riccati equation, or raise `numpy.linalg.LinAlgError`.

    The doubling algorithm covers 2^k steps of the Riccati recursion in k passes of matrix
    products. On hundreds of states that is many times faster than SciPy's QZ method.
    """
    A, B, C, noise = process
    with progress_bar(None, "solving the Riccati equation", unit="doubling") as progress:
        steps = (progress.update() for _ in range(_MOST_DOUBLINGS))
        root = _doubling(A, B, (C / noise[:, None]).T, steps)
    covariance = root @ root.T
    for _ in range(_REFINEMENTS + 1):
        innovation = C @ covariance @ C.T + np.diag(noise**2)
        gain = np.linalg.solve(innovation, C @ covariance).T
        residual = A @ (covariance - gain @ (C @ covariance)) @ A.T + B @ B.T - covariance
        if np.linalg.norm(residual) <= 1e-7 * np.linalg.norm(covariance):
            return SteadyFilter(process, covariance, gain)
        # Very quiet sensors cost the doubling its last digits. A Newton step restores them.
        covariance = covariance + Stein(A - A @ gain @ C).solve((residual + residual.T) / 2)
    raise np.linalg.LinAlgError("the Riccati equation has no accurate solution")


def _doubling(transition: Array, driven: Array, seen: Array, steps: Iterator[object]) -> Array:
    """Return a root of the covariance, from roots of the noise's and of a sample's information.

    Roots long stay thin. `transition` is a high power of the filter's own, so its decay proves
    stability; and once only slow modes are left in it, the rest is an equation of their size.
    """
    for _ in steps:
        link = seen.T @ driven
        outer, inner = (np.linalg.cholesky(np.eye(len(M)) + M @ M.T) for M in (link, link.T))
        # Roots of the covariance after the samples, and of their information before the noise.
        posterior, informed = _over(driven, inner), _over(seen, outer)
        crossing, size = _over(link, inner), np.linalg.norm(transition)
        if (slow := _slow_modes(transition) if size < _DECAYING else None) is not None:
            rows = slow.T @ transition
            within = rows @ (slow - posterior @ (crossing.T @ (seen.T @ slow)))
            rest = _doubling(within, rows @ posterior, slow.T @ informed, steps)
            return np.hstack([driven, slow @ rest])
        forward, backward = transition @ posterior, transition.T @ informed
        transition = (transition - forward @ (seen @ crossing).T) @ transition
        driven, seen = _joined(driven, forward), _joined(seen, backward)
        if (size := np.linalg.norm(transition)) <= 1e-5:
            return driven
        if not size < 1e30:
            break
    raise np.linalg.LinAlgError("the Riccati equation has no stabilising solution")


def _summed(leap: Array, root: Array) -> Array:
    """Return a root of the sum of L^k R R' L'^k, which is `_doubling` with nothing seen."""
    while (size := np.linalg.norm(leap)) > 1e-5:
        if (slow := _slow_modes(leap) if size < _DECAYING else None) is not None:
            rows = slow.T @ leap
            return np.hstack([root, slow @ _summed(rows @ slow, rows @ root)])
        root, leap = _joined(root, leap @ root), leap @ leap
    return root


def _over(rows: Array, lower: Array) -> Array:
    """Return `rows` times the inverse of the transpose of a `lower` triangle."""
    return linalg.solve_triangular(lower, rows.T, lower=True, check_finite=False).T


def _slow_modes(transition: Array) -> Array | None:
    """Return orthonormal columns that span those of `transition`, if they are many fewer."""
    lower, pivots, rank, _ = linalg.lapack.dpstrf(transition @ transition.T, lower=True, tol=1e-13)
    if rank > 0.7 * len(transition):
        return None
    return np.linalg.qr(np.tril(lower[:, :rank])[np.argsort(pivots)])[0]


def _joined(first: Array, second: Array) -> Array:
    """Return a root of first first' + second second', with as many columns as its rank."""
    both = np.hstack([first, second])
    if 8 * both.shape[1] < len(both) or not both.any():
        return both
    scale = np.linalg.norm(both, axis=1, keepdims=True)
    unit = both / np.where(scale > 0, scale, 1)
    lower, pivots, rank, _ = linalg.lapack.dpstrf(unit @ unit.T, lower=True, tol=1e-15)
    return scale * np.tril(lower[:, :rank])[np.argsort(pivots)]
