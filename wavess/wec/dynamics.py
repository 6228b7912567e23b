"""A linear WEC as its controller sees it: force held over a step, waves varying within it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import control
import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.wec.device import Wec
from wavess.wec.pto.actuator import Actuator, actuator_matrices, actuator_states, check_follows

_ROUNDING = 1e-9


class Sampled(NamedTuple):
    """x[k+1] = A x[k] + B u[k] + sum over j of E[j] f_exc(t[k] + j dt / (len(E) - 1))."""

    A: Array
    B: Array
    E: Array


@dataclass(frozen=True, eq=False)
class Dynamics:
    """dx/dt = A x + E f_exc + B u, with [position, velocity] = C x and f_pto = F x + D u.

    u is the command. Without an actuator it is the force itself: F = 0 and D = I. `body` indexes
    the states that are not the actuator's, and `push` is what f_pto adds to dx/dt.
    """

    A: Array
    E: Array
    B: Array
    C: Array
    F: Array
    D: Array
    pto: Array
    push: Array
    body: np.ndarray

    @classmethod
    def of(cls, wec: Wec | control.StateSpace, actuator: Actuator | None = None) -> "Dynamics":
        """Unpack a `Wec`, or a continuous system with the signals of ``Wec.plant()``.

        The system may hold an actuator's states already; otherwise `actuator` appends them.
        """
        plant = wec.plant() if isinstance(wec, Wec) else wec
        if not isinstance(plant, control.StateSpace) or plant.dt != 0:
            raise ValueError(
                "wec must be a Wec, or a continuous StateSpace like its plant(), "
                f"not a {'discrete ' * hasattr(wec, 'dt')}{type(wec).__name__}."
            )
        dofs = plant.noutputs // 2
        pto = np.array(wec.pto) if isinstance(wec, Wec) else np.eye(dofs)
        if (plant.ninputs, plant.noutputs) != (sum(pto.shape), 2 * dofs) or plant.D.any():
            raise ValueError(
                "the plant must take [f_exc..., f_pto...] to [position..., velocity...] with no "
                f"feedthrough, but it has {plant.ninputs} inputs and {plant.noutputs} outputs"
                f"{' and D is not zero' * bool(plant.D.any())}."
            )
        A, E, B, C = plant.A, plant.B[:, :dofs], plant.B[:, dofs:], plant.C
        inner = actuator_states(A, E, B, C)
        F: Array = np.zeros(B.T.shape)
        D: Array = np.eye(pto.shape[1])
        push = B
        if inner.any():
            if actuator is not None:
                raise ValueError("this plant has an actuator's states already. Leave out actuator.")
            push = E @ pto
            # The force is whatever accelerates the body as the actuator does.
            per_rate = np.linalg.pinv(C[dofs:] @ push) @ C[dofs:]
            F, D = per_rate @ A * inner, per_rate @ B
            check_follows(A[np.ix_(inner, inner)], B[inner], F[:, inner], D)
        elif actuator is not None:
            a, b, c, D = actuator_matrices(actuator, len(D))
            more = (0, len(a))
            A = np.block([[A, B @ c], [np.zeros((len(a), len(A))), a]])
            E, push = (np.pad(each, (more, (0, 0))) for each in (E, B))
            B, C, F = np.vstack([B @ D, b]), np.pad(C, ((0, 0), more)), np.hstack([F, c])
        return cls(A, E, B, C, F, D, pto, push, np.flatnonzero(~inner))

    @property
    def actuated(self) -> bool:
        """Whether the force differs from its command."""
        return bool(self.F.any() or (np.eye(self.ptos) != self.D).any())

    @property
    def dofs(self) -> int:
        return self.pto.shape[0]

    @property
    def ptos(self) -> int:
        return self.pto.shape[1]

    @property
    def stroke(self) -> Array:
        """The rows that give each PTO's displacement from the state."""
        return self.pto.T @ self.C[: self.dofs]

    @property
    def speed(self) -> Array:
        """The rows that give each PTO's velocity from the state."""
        return self.pto.T @ self.C[self.dofs :]

    @property
    def inertia(self) -> Array:
        """The mass that each PTO feels in the first instant, in kg."""
        mobility = np.diag(self.speed @ self.push)
        if (mobility <= _ROUNDING * np.abs(np.diag(self.speed @ self.E @ self.pto))).any():
            raise ValueError(
                f"a positive f_pto must accelerate its PTO forwards, but PTO {mobility.argmin()} "
                "stays still or goes backwards. Check the signs in the plant. If it holds an "
                "actuator, keep that in states of its own, or pass it apart as actuator=."
            )
        return 1 / mobility

    @property
    def frequency(self) -> Array:
        """The frequency at which each PTO starts to ring when it is struck, in rad/s."""
        return np.sqrt(np.abs(np.diag(self.speed @ self.A @ self.A @ self.push)) * self.inertia)

    def sample(self, dt: float, degree: int = 1) -> Sampled:
        """Integrate exactly over `dt`, with f_exc a polynomial through `degree` + 1 even points.

        Holding f_exc too would delay it by half a step.
        """
        states, terms = len(self.A), degree + 1
        # A chain of integrators produces s^j / j!, with s going from 0 to 1 over the step.
        chain = np.kron(np.eye(terms, k=1), np.eye(self.dofs))
        joint = linalg.block_diag(self.A * dt, np.zeros((self.ptos, self.ptos)), chain)
        joint[:states, states : states + self.ptos + self.dofs] = np.hstack([self.B, self.E]) * dt
        A, B, per_term = np.hsplit(linalg.expm(joint)[:states], [states, states + self.ptos])
        powers = np.vander(np.linspace(0, 1, terms), increasing=True)
        terms_from_points = np.linalg.inv(powers / [math.factorial(j) for j in range(terms)])
        per_term = per_term.reshape(states, terms, self.dofs)
        return Sampled(A, B, np.einsum("stf,tp->psf", per_term, terms_from_points))
