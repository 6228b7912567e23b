"""Reduction to a local minimum of the weighted H2 error, by a damped Gauss-Newton iteration.

Every system near (A, B, C, D) is (A + B F, B, C', D') for just one F, C' and D'. The error is
linear in C' and D', so those are solved for at every F (variable projection). With
X = (z - A)^-1 B, a small F changes the response by C X F X, which gives the step. One is taken
only if it keeps the system stable and lowers the error. Without weights, the iteration ends
where the iterative rational Krylov algorithm (IRKA) does when that converges.
"""

from collections.abc import Callable

import numpy as np
from scipy import linalg

from wavess._checks import warn
from wavess._limits import VALUES
from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray, Mask
from wavess.lti.blocks import Matrices
from wavess.lti.frequency import Triangular
from wavess.lti.reduction.quadrature import Quadrature
from wavess.lti.timebase import Timebase

_STEPS = 40
_SETTLED = 1e-5  # a step that is expected to gain less than this share of the error is the last
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-8, 1e-3, 1e4
_RIDGE = 1e-13
_VALUES_AT_ONCE = 2**18
# Processor time of a step, over the frequencies, inputs and squared states, on one core.
_SECONDS, _PATIENCE = 4e-9, 300.0


def h2_optimum(
    start: Matrices, quadrature: Quadrature, timebase: Timebase, margin: float, direct: Mask
) -> Matrices:
    """Return a system with the states of `start` and no larger error.

    Its poles keep `margin` from the boundary of stability. Only the columns of D that are `direct`
    may change.
    """
    quadrature.resolve(np.linalg.eigvals(start.A))
    _check_size(start, quadrature.points.size)
    best, damping = _Fit(start, quadrature, direct), _FIRST_DAMPING
    with progress_bar(_STEPS, "lowering the H2 error", unit="step") as progress:
        for _ in range(_STEPS):
            hessian, metric, slope = best.normal_equations()
            undamped = _solver(hessian + _LEAST_DAMPING * metric)(slope)
            is_last = undamped @ slope <= 2 * _SETTLED * best.error**2
            while damping < _MOST_DAMPING:
                F = _solver(hessian + damping * metric)(slope)
                A = best.parts.A + start.B @ F.reshape(start.B.T.shape)
                if timebase.margins(poles := np.linalg.eigvals(A)).min() >= margin:
                    if quadrature.resolve(poles):
                        best = _Fit(best.parts, quadrature, direct)
                    trial = _Fit(best.parts._replace(A=A), quadrature, direct)
                    if trial.error < best.error:
                        break
                damping *= 4
            else:
                break
            # Nielsen's rule: damp less the nearer the gain came to what was expected.
            achieved = (best.error**2 - trial.error**2) / (F @ (2 * slope - hessian @ F))
            damping = max(damping * max(1 - (2 * float(achieved) - 1) ** 3, 0.1), _LEAST_DAMPING)
            best = trial
            if is_last:
                break
            progress.update()
    return best.parts


class _Fit:
    """A system with the best C, and `direct` columns of D, for its A and B."""

    def __init__(self, parts: Matrices, quadrature: Quadrature, direct: Mask) -> None:
        A, B, C, D = parts
        before, self._after = quadrature.before, quadrature.after
        states = Triangular(parts).states(quadrature.points)
        self._response = np.tensordot(C, states, 1).transpose(2, 0, 1)
        # What C and D multiply, (signals, points, noises).
        signals = (states.transpose(2, 0, 1) @ before).transpose(1, 0, 2)
        signals = np.concatenate([signals, before[:, direct].transpose(1, 0, 2)])
        self._signals, self._order = np.ascontiguousarray(signals, complex), len(A)
        # A weight that is the same at all frequencies leaves each output a problem of its own.
        self._mixing = self._after.conj().mT @ self._after if self._after.ndim == 3 else None
        if self._mixing is None:
            rows = self._signals.reshape(len(signals), before[:, 0].size).view(float)
            gram = rows @ rows.T
        else:
            gram = _products(self._mixing, self._signals, self._signals)
        self._solve, self._unknowns = _solver(gram), len(gram)

        error = (quadrature.target - self._response - D) @ before
        slope = _correlation(error if self._mixing is None else self._mixing @ error, self._signals)
        change = self._fitted(slope.reshape(-1, 1)).reshape(slope.shape)
        self._response += np.tensordot(change[:, : len(A)], states, 1).transpose(2, 0, 1)
        self.parts = Matrices(A, B, C + change[:, : len(A)], D.copy())
        self.parts.D[:, direct] += change[:, len(A) :]
        self._error = self._after @ (error - np.tensordot(change, signals, 1).transpose(1, 0, 2))
        self.error = float(np.linalg.norm(self._error))

    def normal_equations(self) -> tuple[Array, Array, Array]:
        """Return the Hessian for F with C and D following it, that without, and the slope."""
        states, seen = self._signals[: self._order], self._after @ self._response
        metric = _products(seen.conj().mT @ seen, states, states)
        mixed = seen if self._mixing is None else self._mixing @ self._response
        coupling = _products(mixed, self._signals, states)
        slope = _correlation(seen.conj().mT @ self._error, states).ravel()
        return metric - coupling.T @ self._fitted(coupling), metric, slope

    def _fitted(self, slopes: Array) -> Array:
        """Return the change of C and D, row after row, for each column of `slopes`."""
        outputs = np.split(slopes, len(slopes) // self._unknowns)
        return np.vstack([self._solve(each) for each in outputs])


def _correlation(errors: ComplexArray, signals: ComplexArray) -> Array:
    """Return that of `errors`, (points, rows, noises), with each of `signals`."""
    return np.tensordot(errors.conj(), signals, ([0, 2], [1, 2])).real


def _products(weights: ComplexArray, left: ComplexArray, right: ComplexArray) -> Array:
    """Return the real sum of weights[p, a, b] conj(left[i, p, n]) right[j, p, n], as (ai, bj)."""
    count, rows, columns = weights.shape
    total = np.zeros((rows * columns, len(left) * len(right)))
    step = _VALUES_AT_ONCE // total.shape[1] + 16
    for some in (slice(first, first + step) for first in range(0, count, step)):
        ours, theirs = left[:, some].transpose(1, 0, 2), right[:, some].transpose(1, 2, 0)
        # Real arithmetic: for each point, the real part of the outer product and then the other.
        stacked = np.concatenate([ours.real, ours.imag], axis=2)[:, None]
        turned = [np.concatenate([z.real, z.imag], axis=1) for z in (theirs, 1j * theirs)]
        outer = stacked @ np.stack(turned, axis=1)
        flat = weights[some].reshape(-1, rows * columns)
        parts = np.stack([flat.real, flat.imag], axis=1).reshape(-1, rows * columns)
        total += parts.T @ outer.reshape(len(parts), -1)
    blocks = total.reshape(rows, columns, len(left), len(right)).transpose(0, 2, 1, 3)
    return blocks.reshape(rows * len(left), columns * len(right))


def _solver(matrix: Array) -> Callable[[Array], Array]:
    """Return what solves with a positive semidefinite matrix, whatever its scaling."""
    scale = 1 / np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), np.inf))
    scaled, ridge = matrix * np.outer(scale, scale), _RIDGE
    while True:
        try:
            factor = linalg.cho_factor(scaled + ridge * np.eye(len(scaled)))
        except np.linalg.LinAlgError:
            ridge *= 100
        else:
            return lambda right: (scale * linalg.cho_solve(factor, (scale * right.T).T).T).T


def _check_size(start: Matrices, points: int) -> None:
    states, inputs = start.B.shape
    remedy = "Ask for fewer states, or use method='truncate'."
    VALUES.check(8 * points * states * inputs, "the H2 iteration", remedy)
    if (seconds := _STEPS * _SECONDS * points * inputs * states**2) > _PATIENCE:
        warn(f"the H2 iteration may take {seconds / 60:.0f} minutes on one core. {remedy}")
