"""The dynamics between a PTO's command and the force that it delivers."""

from typing import TypeAlias

import control
import numpy as np

from wavess._checks import non_negative, shown
from wavess._types import Array, Mask
from wavess.lti.blocks import Matrices

Actuator: TypeAlias = float | control.StateSpace | control.TransferFunction


def actuator_matrices(actuator: Actuator, ptos: int) -> Matrices:
    """Return all PTOs' actuators as one continuous system; a number is a lag, in s."""
    if not isinstance(actuator, control.StateSpace | control.TransferFunction):
        actuator = control.tf(1, [non_negative("actuator", actuator), 1])
    if actuator.dt is True or {actuator.ninputs, actuator.noutputs} not in ({1}, {ptos}):
        raise ValueError(
            "actuator must be a time constant in s, or a system from command to force for one PTO "
            f"or for all {ptos}, continuous or with its own dt, not {shown(actuator)}."
        )
    try:
        system = control.ss(actuator)
    except ValueError:
        raise ValueError("the actuator has more zeros than poles. Add its fast poles.") from None
    copies = np.eye(ptos // actuator.ninputs)
    parts = Matrices(*(np.kron(copies, each) for each in control.ssdata(system)))
    if system.dt:
        parts = _continuous(parts, system.dt)
    check_follows(*parts)
    return parts


def _continuous(parts: Matrices, dt: float) -> Matrices:
    """Invert Tustin's rule: for a held command, that keeps the mean force over each step."""
    A, B, C, D = parts
    if (largest := np.abs(np.linalg.eigvals(A)).max(initial=0)) >= 1:
        raise ValueError(
            f"the actuator has a pole of size {largest:.3g}, so its force never settles. Model it "
            "with its own force loop closed."
        )
    identity = np.eye(len(A))
    inverse = np.linalg.inv(identity + A)
    rate = 2 / dt * inverse
    return Matrices(rate @ (A - identity), rate @ B, 2 * C @ inverse, D - C @ inverse @ B)


def check_follows(A: Array, B: Array, C: Array, D: Array) -> None:
    """Refuse an actuator whose force does not settle on the side of its command."""
    poles = np.linalg.eigvals(A)
    if (poles.real >= 0).any():
        raise ValueError(
            f"the actuator has a pole at {poles[poles.real.argmax()]:.3g} rad/s, so its force "
            "never settles. Model it with its own force loop closed."
        )
    steady = np.diag(D - C @ np.linalg.solve(A, B))
    if steady.min() <= 0:
        raise ValueError(
            f"the actuator's steady force is {steady.min():.3g} times its command; it should be "
            "about 1. Check its sign."
        )


def actuator_states(A: Array, E: Array, B: Array, C: Array) -> Mask:
    """Mark the states that a command passes through before it reaches the body.

    The body's own states are those that the waves drive through E or that C measures.
    """
    hidden = ~(E.any(axis=1) | C.any(axis=0))
    found = np.asarray(hidden & B.any(axis=1))
    while (more := hidden & ~found & A[:, found].any(axis=1)).any():
        found |= more
    return found
