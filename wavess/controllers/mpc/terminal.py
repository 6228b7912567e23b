"""What the state at the end of a plan is worth."""

import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.efficiency import power_weights

# The price of speed after the horizon, in units of each PTO's impedance. Without it the plan
# counts on motions that the waves beyond the horizon undo; docs/validation/controllers.md
# compares other values.
DRAG = 0.1
_DISCOUNT = 1e-3  # per radian; it settles free drifts and steady forces, which cost nothing


def cost_to_go(
    dynamics: Dynamics, omega: Array, efficiency: Array, loss: Array, rate_price: Array
) -> Array:
    """Return P such that s P s, with s = [state, command], is the least cost in calm water, in J.

    That is the integral over all later time of

        a f v + b (f^2 / Z + Z v^2) / 2 + loss f^2 + rate_price (du/dt)^2 + DRAG Z v^2,

    with Z = inertia omega and the a and b of `power_weights`. It is never below minus the energy
    stored in a passive plant, so a convex plan stays convex.
    """
    states, ptos = len(dynamics.A), dynamics.ptos
    impedance = dynamics.inertia * omega
    spring = impedance * omega
    energy = spring.mean()
    units = np.r_[np.full(states, energy), spring]  # forces as the strokes that they cause
    units[dynamics.body] = 1

    A = np.pad(np.hstack([dynamics.A, dynamics.B]), ((0, ptos), (0, 0))) * units / units[:, None]
    force = np.hstack([dynamics.F, dynamics.D]) * units
    speed = np.pad(dynamics.speed, ((0, 0), (0, ptos))) * units
    a, b = power_weights(efficiency)
    power = (
        (force.T * (loss + b / 2 / impedance)) @ force
        + (force.T * a) @ speed
        + (speed.T * (DRAG + b / 2) * impedance) @ speed
    )
    value = linalg.solve_continuous_are(
        A - _DISCOUNT * omega.min() * np.eye(len(A)),
        np.eye(len(A), ptos, -states),
        (power + power.T) / 2 / energy,
        np.diag(rate_price * spring**2 / energy),
    )
    return energy * value / np.outer(units, units)
