"""The forms in which a system may be given: a block, what holds one, or plain matrices."""

from typing import Any, NamedTuple, TypeAlias

import control
import numpy as np
from scipy import sparse

from wavess._checks import non_negative, real_array
from wavess._limits import DENSE_STATES
from wavess.lti.blocks import Matrices, matrices
from wavess.lti.reduction.result import Reduction
from wavess.prediction.model import WaveModel

Source: TypeAlias = WaveModel | control.StateSpace | Reduction | tuple


class Unpacked(NamedTuple):
    """A system whose A may be sparse, with `dt` as python-control has it."""

    parts: Matrices
    dt: float
    inputs: list[str]
    outputs: list[str]
    name: str

    def dense(self) -> Matrices:
        """Return the matrices as arrays."""
        A: Any = self.parts.A
        if not sparse.issparse(A):
            return self.parts
        DENSE_STATES.check(
            A.shape[0],
            "the system, whose Gramians are dense even though A is not",
            "Project it on fewer states first, with a low-rank method such as pyMOR's.",
        )
        return self.parts._replace(A=A.toarray())


def unpack(source: Any) -> Unpacked:
    """Return a block, the ``system`` of what holds one, or (A, B, C[, D[, dt]]), checked."""
    if not isinstance(source, tuple | list):
        system = getattr(source, "system", source)
        parts = matrices(system, discrete=False)
        return Unpacked(parts, system.dt, system.input_labels, system.output_labels, system.name)
    if not 3 <= len(source) <= 5:
        raise ValueError(
            f"a system's matrices are (A, B, C), (A, B, C, D) or (A, B, C, D, dt), not "
            f"{len(source)} things."
        )
    given: list[Any] = [*source, 0, 0]
    A, B, C, D, dt = given[:5]
    A = _state_matrix(A)
    B, C, D = (
        real_array(name, each.toarray() if sparse.issparse(each) else each)
        for name, each in zip("BCD", (B, C, D), strict=True)
    )
    B, C = B[:, None] if B.ndim == 1 else np.atleast_2d(B), np.atleast_2d(C)
    if (B.ndim, C.ndim) != (2, 2) or not A.shape == (len(B), C.shape[1]) == A.shape[::-1]:
        raise ValueError(
            f"A, B and C have the shapes {A.shape}, {B.shape} and {C.shape}. They must be "
            "(states, states), (states, inputs) and (outputs, states)."
        )
    shape = len(C), B.shape[1]
    D = np.zeros(shape) if D.size == 1 and not D.any() else np.atleast_2d(D)
    if D.shape != shape:
        raise ValueError(f"D has the shape {D.shape}, but B and C need {shape}, or 0.")
    inputs, outputs = [f"u[{i}]" for i in range(shape[1])], [f"y[{i}]" for i in range(shape[0])]
    dt = dt if dt is True else non_negative("dt", dt)
    return Unpacked(Matrices(A, B, C, D), dt, inputs, outputs, "system")


def _state_matrix(A: Any) -> Any:
    if not sparse.issparse(A):
        return np.atleast_2d(real_array("A", A))
    A = sparse.csc_array(A)
    real_array("A.data", A.data)
    return A.astype(float)
