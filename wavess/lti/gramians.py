"""Gramians of stable systems and their square-root factors."""

import itertools
from typing import Any

import numpy as np
import slycot
from scipy import linalg, sparse

from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.krylov import polynomials, power_series
from wavess.lti.structure import diagonal_blocks, leading_rotations

_UNSTABLE = "the powers of A do not decay: it is not stable."
_WELL_CONDITIONED = 1e-7  # a least eigenvalue that leaves nine digits of each Hankel value


class Stein:
    """Solves X = A X A' + Q, block by block of A.

    Between rotations the solution is a quotient. Elsewhere it is summed by repeated squaring, with
    matrix products only: twenty squarings sum a million steps, so slow poles cost little.
    """

    def __init__(self, A: Array) -> None:
        self._poles = leading_rotations(A)
        if np.abs(self._poles).max(initial=0) >= 1:
            raise np.linalg.LinAlgError(_UNSTABLE)
        first = 2 * self._poles.size
        blocks = diagonal_blocks(A[first:, first:], len(A) / 8)  # many small ones would be slower
        self._blocks = [slice(first + each.start, first + each.stop) for each in blocks]
        self._squares: list[list[Any]] = [_squares(A[block, block]) for block in self._blocks]
        if first:
            turns = [sparse.csr_array(A[:first, :first])]
            while len(turns) < max(map(len, self._squares), default=0):
                turns.append(turns[-1] @ turns[-1])
            self._blocks.insert(0, slice(first))
            self._squares.insert(0, turns)

    def solve(self, Q: Array, *, transposed: bool = False) -> Array:
        """Return X for a symmetric `Q`; with `transposed`, for A' in place of A."""
        X, largest = np.zeros_like(Q), np.abs(Q).max(initial=0)
        pairs = itertools.combinations_with_replacement(
            zip(self._blocks, self._squares, strict=True), 2
        )
        if self._poles.size:
            (rows, _), _ = next(pairs)
            poles = self._poles.conj() if transposed else self._poles
            _between_rotations(poles, Q[rows, rows], out=X[rows, rows])
        with progress_bar(None, "summing a Gramian", unit="step") as progress:
            for (rows, lefts), (columns, rights) in pairs:
                part = Q[rows, columns]
                if np.abs(part).max(initial=0) <= 1e-15 * largest:
                    continue
                for left, right in zip(lefts, rights, strict=False):
                    part = part + (left.T @ part @ right if transposed else left @ part @ right.T)
                    progress.update()
                X[rows, columns], X[columns, rows] = part, part.T
        return X


def gramians(parts: Matrices, covariance: Array | None = None) -> tuple[Array, Array]:
    """Return the controllability and observability Gramians of a discrete system.

    With `covariance[k]` = E u[t + k] u[t]', the first is the covariance of the state under that
    input instead of under white noise.
    """
    stein = Stein(parts.A)
    return (
        stein.solve(_state_forcing(parts, covariance)),
        stein.solve(parts.C.T @ parts.C, transposed=True),
    )


def square_root(gramian: Array) -> Array:
    """Return L with L L' = `gramian`, by pivoted Cholesky, with as many columns as its rank."""
    floor = 1e-16 * gramian.diagonal().max()
    lower, pivots, rank, _ = linalg.lapack.dpstrf(gramian, lower=True, tol=floor)
    return np.tril(lower[:, :rank])[np.argsort(pivots)]


def state_covariance(parts: Matrices, covariance: Array) -> Array:
    """Return the first of `gramians` alone."""
    return Stein(parts.A).solve(_state_forcing(parts, covariance))


def controllability_factor(schur: Matrices, dt: float) -> Array:
    """Return a square root of the Gramian of a system in real Schur form, continuous or discrete.

    Hammarling's method never forms the Gramian, and so keeps even the smallest Hankel values exact.
    """
    factor = _factor_of_modes(schur.A, schur.B, dt)
    return _hammarling(schur.A, schur.B.T, dt, "T") if factor is None else factor


def observability_factor(schur: Matrices, dt: float) -> Array:
    """Return the counterpart of `controllability_factor`."""
    factor = _factor_of_modes(schur.A.T, schur.C.T, dt)
    return _hammarling(schur.A, schur.C, dt, "N").T if factor is None else factor


def _factor_of_modes(A: Array, B: Array, dt: float) -> Array | None:
    """Return the factor sooner, if A holds only separate oscillations that B can tell apart.

    Their Gramian is known entry by entry, and well conditioned once its diagonal is scaled to one.
    Cholesky's method then keeps the small Hankel values too.
    """
    above, below = A.diagonal(1)[::2], A.diagonal(-1)[::2]
    if not A.size or len(A) % 2 or np.any(above * below >= 0):
        return None
    if np.count_nonzero(A) != len(A) + np.count_nonzero(A.diagonal()):
        return None
    imaginary, stretch = np.sqrt(-above * below), np.ones(len(A))
    stretch[1::2] = below / imaginary  # which makes each block a rotation
    B, gramian = B / stretch[:, None], np.empty(A.shape)
    _between_rotations(A.diagonal()[::2] + 1j * imaginary, B @ B.T, gramian, discrete=bool(dt))
    if not np.all(gramian.diagonal() > 0):
        return None
    sizes = np.sqrt(gramian.diagonal())
    lower, failed = linalg.lapack.dpotrf(gramian / np.outer(sizes, sizes), lower=True)
    if failed or linalg.lapack.dpocon(lower, 1.0, uplo="L")[0] < _WELL_CONDITIONED:
        return None
    return (sizes * stretch)[:, None] * lower


def _hammarling(upper: Array, rows: Array, dt: float, trans: str) -> Array:
    states = len(upper)
    square = np.zeros((states, states), order="F")
    if not (states and len(rows)):
        return square
    if len(rows) > states:
        rows = np.linalg.qr(rows).R
    (square if trans == "N" else square.T)[: len(rows)] = rows
    identity, domain = np.eye(states, order="F"), "D" if dt else "C"
    factor, scale, _ = slycot.sb03od(
        states, len(rows), upper, identity, square, domain, "F", trans, ldwork=64 * states
    )
    return factor if scale == 1 else factor / scale


def _state_forcing(parts: Matrices, covariance: Array | None) -> Array:
    A, B = parts.A, parts.B
    if covariance is None:
        return B @ B.T
    lagged, poles = covariance[1:].transpose(0, 2, 1), leading_rotations(A)
    first = 2 * poles.size
    # The sum over k of A^k B covariance[k + 1]', which for a rotation is a polynomial in its pole.
    sums = polynomials(lagged.transpose(1, 2, 0), poles)
    turned = np.einsum("nm,mpn->np", B[:first:2] + 1j * B[1:first:2], sums)
    state_with_input = np.vstack(
        [
            np.stack([turned.real, turned.imag], axis=1).reshape(first, B.shape[1]),
            power_series(A[first:, first:], B[first:], lagged),
        ]
    )
    half = (A @ state_with_input + B @ covariance[0] / 2) @ B.T
    return half + half.T


def _between_rotations(poles: ComplexArray, Q: Array, out: Array, *, discrete: bool = True) -> None:
    """Solve for each 2 by 2 block, as a rotation plus a reflection, which A only turns."""
    a, b, c, d = Q[::2, ::2], Q[::2, 1::2], Q[1::2, ::2], Q[1::2, 1::2]
    rotation, reflection = (
        part / (2 - 2 * np.outer(poles, others) if discrete else -2 * np.add.outer(poles, others))
        for part, others in ((a + d + 1j * (c - b), poles.conj()), (a - d + 1j * (c + b), poles))
    )
    out[::2, ::2], out[1::2, 1::2] = (rotation + reflection).real, (rotation - reflection).real
    out[1::2, ::2], out[::2, 1::2] = (reflection + rotation).imag, (reflection - rotation).imag


def _squares(A: Array) -> list[Array]:
    """Return A, A^2, A^4, ... for as long as they matter."""
    squares = [A]
    while (size := np.linalg.norm(squares[-1])) > 1e-9:
        if len(squares) > 45 or size > 1e100:
            raise np.linalg.LinAlgError(_UNSTABLE)
        squares.append(squares[-1] @ squares[-1])
    return squares[:-1] or squares
