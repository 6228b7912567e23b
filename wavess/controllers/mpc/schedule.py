"""When each planned command acts, and which steps of the preview the plan reads."""

import math
from dataclasses import dataclass

import numpy as np

from wavess._checks import check_horizon, frozen, non_negative, positive, whole
from wavess._limits import MPC_VARIABLES
from wavess._types import Array

_ROUNDING = 1e-9  # of a step


@dataclass(frozen=True, eq=False)
class Schedule:
    """Move j is commanded from step ``edges[j]`` to ``edges[j + 1]``, and acts `delay` later.

    `pending` commands are on their way at any time, so the plan is that much shorter than the
    preview.
    """

    dt: float
    delay: float
    pending: int
    edges: np.ndarray
    preview_steps: np.ndarray

    @classmethod
    def of(cls, dt: float, horizon: int, delay: float, moves: int | None) -> "Schedule":
        """Check the MPC's arguments and lay out its plan."""
        dt, horizon = positive("dt", dt), check_horizon(horizon, least=2)
        delay = non_negative("delay", delay)
        moves = horizon if moves is None else whole("moves", moves, least=2)
        if delay / dt - _ROUNDING > horizon - 2:
            raise ValueError(
                f"a delay of {delay:g} s leaves under two steps to plan in a horizon of "
                f"{horizon * dt:g} s. Give the delay in seconds, or lengthen the horizon."
            )
        pending = math.ceil(delay / dt - _ROUNDING)
        edges, preview_steps = _widening(horizon - pending, moves), _widening(horizon, moves)
        return cls(dt, delay, pending, frozen(edges), frozen(preview_steps))

    @property
    def moves(self) -> int:
        return len(self.edges) - 1

    @property
    def lengths(self) -> Array:
        """How long each move is held, in s."""
        return self.dt * np.diff(self.edges)

    @property
    def gaps(self) -> Array:
        """The time from the middle of the command before to the middle of each move, in s."""
        return (np.r_[self.dt, self.lengths[:-1]] + self.lengths) / 2

    @property
    def switches(self) -> Array:
        """When each pending command and each move starts to act and the last one ends, in steps."""
        acting = np.r_[-self.pending : 0, self.edges] + self.delay / self.dt
        return acting.clip(0).round(9)

    def check_size(self, ptos: int) -> None:
        """Refuse a plan with too many unknowns."""
        remedy = "Coarsen the plan with moves=60, shorten the horizon or lengthen dt."
        MPC_VARIABLES.check((self.moves + self.pending) * ptos, "the MPC", remedy)

    def shift(self) -> Array:
        """Return the matrix that interpolates a value for each move to one step later."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return interpolation(middles + 1, middles)


def interpolation(points: Array, knots: Array) -> Array:
    """Return the weights, (points, knots), of linear interpolation that holds its end values."""
    return np.column_stack([np.interp(points, knots, unit) for unit in np.eye(len(knots))])


def _widening(steps: int, parts: int) -> np.ndarray:
    """Return the edges that cut `steps` into at most `parts`, growing evenly from one step."""
    parts = min(parts, steps)
    j = np.arange(parts + 1)
    return j + (steps - parts) * j * (j - 1) // (parts * (parts - 1))
