"""Making and unpacking labelled discrete `control.StateSpace` blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import control
import numpy as np
from scipy import linalg

from wavess._limits import DENSE_STATES
from wavess._types import Array


class Matrices(NamedTuple):
    """The system x[k+1] = A x[k] + B u[k], y[k] = C x[k] + D u[k]; unlike a block, it pickles."""

    A: Array
    B: Array
    C: Array
    D: Array


@dataclass(frozen=True, eq=False)
class PredictionMatrices:
    """The forecast as ``from_state @ x[k] + from_gauges @ gauges[k]``, for an MPC.

    Attributes
    ----------
    from_state, from_gauges : ndarray
        One row per output of ``combined(horizon)``.
    state_from_state, state_from_gauges : ndarray
        The update ``x[k+1] = state_from_state @ x[k] + state_from_gauges @ gauges[k]``.
    error_covariance : ndarray or None
        Of the outputs' errors, for chance constraints. Only the Kalman model knows it.
    """

    from_state: Array
    from_gauges: Array
    state_from_state: Array
    state_from_gauges: Array
    error_covariance: Array | None


def matrices(system: control.StateSpace, *, discrete: bool = True) -> Matrices:
    """Return the matrices of a system, or say why it is not one, or not a `discrete` one.

    What stands in for its ``system``, as a `Reduction` does, counts as that.
    """
    if hasattr(system, "dt"):
        system = getattr(system, "system", system)
    if not isinstance(system, control.StateSpace):
        raise ValueError(
            f"expected a control.StateSpace, not a {type(system).__name__}. "
            "Take a loaded block's .system, or a model's .combined(). "
            "Convert a transfer function with control.ss."
        )
    if discrete and (system.dt == 0 or (system.dt is None and system.nstates)):
        raise ValueError(
            f"the system is not discrete (dt={system.dt}). Discretise it with system.sample(dt)."
        )
    parts = Matrices(*(np.asarray(getattr(system, name), dtype=float) for name in "ABCD"))
    for name, part in zip("ABCD", parts, strict=True):
        if not np.isfinite(part).all():
            raise ValueError(f"the system's {name} matrix holds NaN or infinite values.")
    return parts


def block(
    parts: Matrices, dt: float, *, inputs: Sequence[str], outputs: Sequence[str], name: str
) -> control.StateSpace:
    """Return a labelled block with exactly these states."""
    return control.StateSpace(
        *parts,
        dt,
        inputs=list(inputs),
        outputs=list(outputs),
        name=name,
        remove_useless_states=False,
    )


def indexed(name: str, count: int) -> list[str]:
    """Return the labels of `count` signals: bare for one, indexed for several.

    Examples
    --------
    >>> indexed("position", 1), indexed("gauge", 2)
    (['position'], ['gauge[0]', 'gauge[1]'])
    """
    return [name] if count == 1 else [f"{name}[{i}]" for i in range(count)]


def series(first: Matrices, second: Matrices) -> Matrices:
    """Return `first` feeding `second`, with the states of `first` on top."""
    corner = np.zeros((len(first.A), len(second.A)))
    return Matrices(
        np.block([[first.A, corner], [second.B @ first.C, second.A]]),
        np.vstack([first.B, second.B @ first.D]),
        np.hstack([second.D @ first.C, second.C]),
        second.D @ first.D,
    )


def parallel(first: Matrices, second: Matrices) -> Matrices:
    """Return the sum of two systems, with the states of `first` on top."""
    return Matrices(
        linalg.block_diag(first.A, second.A),
        np.vstack([first.B, second.B]),
        np.hstack([first.C, second.C]),
        first.D + second.D,
    )


def difference(first: Matrices, second: Matrices) -> Matrices:
    """Return `first` less `second`, with the states of `first` on top."""
    return parallel(first, second._replace(C=-second.C, D=-second.D))


def transposed(parts: Matrices) -> Matrices:
    """Return the system whose response is the transpose."""
    return Matrices(parts.A.T, parts.C.T, parts.B.T, parts.D.T)


def equilibrated(parts: Matrices) -> Matrices:
    """Scale the states by powers of two, so that mixed units cost no accuracy."""
    A, B, C, D = parts
    bordered = np.empty((len(A) + 1, len(A) + 1), order="F")
    bordered[:-1, :-1] = A
    bordered[:-1, -1], bordered[-1, :-1] = np.linalg.norm(B, axis=1), np.linalg.norm(C, axis=0)
    np.fill_diagonal(bordered, 0)
    scale = linalg.lapack.dgebal(bordered, scale=True, overwrite_a=True)[3]
    scale = scale[:-1] / scale[-1]
    return Matrices(A * np.outer(1 / scale, scale), B / scale[:, None], C * scale, D)


def check_dense(states: int, subject: str) -> None:
    """Refuse a dense system that would not fit in memory."""
    DENSE_STATES.check(
        states,
        f"{subject} would need {8e-9 * states**2:,.1f} GB as dense matrices",
        "Reduce it with wavess.balanced_truncation(model, order=...), which never forms them, "
        "or use model.run().",
    )
