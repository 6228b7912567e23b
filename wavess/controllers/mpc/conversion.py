"""A convex bound on what an inefficient PTO loses, made tight at the last plan."""

import numpy as np

from wavess._types import Array
from wavess.controllers.mpc.schedule import Schedule
from wavess.wec.pto.efficiency import power_weights

_FLOOR = 0.02  # of the plan's rms; without it a force that once was zero would stay zero


class ConversionLoss:
    """The sum over the moves of (a - 1) f v + b (c f^2 + v^2 / c) / 2, times their lengths.

    Added to the mechanical cost f v, it bounds minus the electrical energy, a f v + b abs(f v),
    and equals it where c = abs(v / f). It is convex for every c > 0, because a - 1 <= b.

    `force` and `velocity` are the rows of each move's f and v on [plan, known], in units whose
    product is the cost's per second, and in which a ratio of 1 is a fair first guess.
    """

    def __init__(self, force: Array, velocity: Array, efficiency: Array, schedule: Schedule):
        a, b = power_weights(efficiency)
        self._rows, self._ptos = np.stack([force, velocity]), len(efficiency)
        self._cross, self._square = (
            np.outer(schedule.lengths, each).ravel() for each in (a - 1, b)
        )
        self._shift, self._shares = schedule.shift(), schedule.lengths / schedule.lengths.sum()
        self.reset()

    def reset(self) -> None:
        """Forget the last plan."""
        self._ratio = np.ones(len(self._cross))

    def quadratic(self, known: Array) -> tuple[Array, Array]:
        """Return the bound's Hessian in the plan, and its gradient at a plan of zero."""
        size = len(self._ratio)
        force, velocity = self._rows[..., :size]
        per_force = (self._square * self._ratio * force.T) + self._cross * velocity.T
        per_velocity = (self._square / self._ratio * velocity.T) + self._cross * force.T
        free = self._rows[..., size:] @ known
        hessian = per_force @ force + per_velocity @ velocity
        return hessian, per_force @ free[0] + per_velocity @ free[1]

    def gradient(self, solution: Array, columns: slice) -> Array:
        """Return the bound's gradient in these `columns` of the `solution`, [plan, known]."""
        force, velocity = self._rows @ solution
        per_force = self._square * self._ratio * force + self._cross * velocity
        per_velocity = self._square / self._ratio * velocity + self._cross * force
        return per_force @ self._rows[0, :, columns] + per_velocity @ self._rows[1, :, columns]

    def follow(self, solution: Array) -> None:
        """Make the next step's bound tight at this `solution`, [plan, known]."""
        squares = (self._shift @ (self._rows @ solution).reshape(2, -1, self._ptos)) ** 2
        force, velocity = squares + _FLOOR**2 * (self._shares @ squares)[:, None] + 1e-30
        self._ratio = np.sqrt(velocity / force).clip(1e-4, 1e4).ravel()

    def arrays(self) -> dict[str, Array]:
        """Return the constants of a step."""
        weights = {"cross": self._cross, "square": self._square, "floor": np.array(_FLOOR)}
        return weights | {"rows": self._rows, "shift": self._shift, "shares": self._shares}
