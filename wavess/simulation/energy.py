"""The energy that a device holds, and the most that any controller could absorb."""

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from wavess._types import Array
from wavess.lti.frequency import resolvent
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.power import conjugate_power

_TAIL = 2e-4  # of the force's variance, left out at each end: there the damping vanishes too


def stored_energy(wec: Wec, motion: Array) -> Array:
    """Return v' (M + A_inf) v / 2 + z' K z / 2, in J, for the rows [z..., v...] of `motion`."""
    position, velocity = np.split(motion, 2)
    inertia = wec.mass + wec.radiation.added_mass_inf
    twice = velocity * (inertia @ velocity) + position * (wec.stiffness @ position)
    return twice.sum(axis=0) / 2


def mean_frequency(f_exc: Array, dt: float) -> float:
    """Return the rms frequency of the force, in rad/s; 0 in still water."""
    return float(np.linalg.norm(np.diff(f_exc)) / (np.linalg.norm(f_exc) or 1) / dt)


def power_limit(dynamics: Dynamics, f_exc: Array, dt: float) -> float:
    """Return the mean power, in W, of complex-conjugate control under `f_exc`, (dofs, time)."""
    window = tukey(f_exc.shape[1] + 2, 0.2)[1:-1]
    amplitudes = 2 * fft.rfft(f_exc * window)[:, 1:] / np.sqrt(window.size * np.sum(window**2))
    omega = 2 * np.pi * fft.rfftfreq(window.size, dt)[1:]
    below = np.cumsum(np.sum(np.abs(dynamics.speed @ dynamics.E @ amplitudes) ** 2, axis=0))
    if not below.any():
        return 0.0
    low, high = np.searchsorted(below / below[-1], [_TAIL, 1 - _TAIL])
    band = slice(low, high + 1)
    inputs = np.hstack([dynamics.E, dynamics.B])
    response = dynamics.speed @ resolvent(dynamics.A, inputs, 1j * omega[band])
    per_f_exc, admittance = np.split(response, [dynamics.dofs], axis=2)
    free = np.einsum("wpd,dw->wp", per_f_exc, amplitudes[:, band])
    return float(conjugate_power(free, admittance).sum())
