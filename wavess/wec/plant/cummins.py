"""The Cummins equation as a state-space system, and its natural periods."""

import control
import numpy as np

from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.wec.radiation.fit import RadiationFit


def linear_plant(
    mass: Array, damping: Array, stiffness: Array, pto: Array, fit: RadiationFit
) -> control.StateSpace:
    """Return the continuous plant, whose states are positions, velocities and those of `fit`."""
    n, ptos = pto.shape
    mobility = np.linalg.inv(mass + fit.added_mass_inf)
    A = np.block(
        [
            [np.zeros((n, n)), np.eye(n), np.zeros((n, fit.order))],
            [-mobility @ np.hstack([stiffness, damping, fit.C])],
            [np.zeros((fit.order, n)), fit.B, fit.A],
        ]
    )
    B = np.zeros((len(A), n + ptos))
    B[n : 2 * n] = mobility @ np.hstack([np.eye(n), pto])
    outputs = indexed("position", n) + indexed("velocity", n)
    return control.ss(
        A,
        B,
        np.eye(2 * n, len(A)),
        0,
        inputs=indexed("f_exc", n) + indexed("f_pto", ptos),
        outputs=outputs,
        states=outputs + [f"radiation[{index}]" for index in range(fit.order)],
        name="plant",
    )


def sampled_plant(plant: control.StateSpace, dt: float, hold: str) -> control.StateSpace:
    """Return the discrete plant, which holds f_pto, and f_exc too unless `hold` is "foh"."""
    sampled = plant.sample(dt, "zoh", name="plant")
    if hold == "foh":
        ramped, waves = plant.sample(dt, "foh"), slice(plant.noutputs // 2)
        sampled.B[:, waves], sampled.D[:, waves] = ramped.B[:, waves], ramped.D[:, waves]
    return sampled


def natural_periods(mass: Array, stiffness: Array, fit: RadiationFit) -> Array:
    """Return the periods at which a mode's inertia, added mass included, balances its spring."""
    omega = np.geomspace(fit.hydro.omega[0] / 100, fit.hydro.omega[-1] * 100, 3000)
    inertia = mass + fit.impedance(omega).imag / omega[:, None, None]
    excess = np.linalg.eigvalsh(stiffness / omega[:, None, None] ** 2 - inertia)
    periods = []
    for curve in excess.T:
        (below,) = np.nonzero(curve < 0)
        pair = [below[0], below[0] - 1] if below.size else [-1, -1]
        periods.append(2 * np.pi / np.interp(0, curve[pair], omega[pair]) if pair[0] else np.inf)
    return np.array(periods)
