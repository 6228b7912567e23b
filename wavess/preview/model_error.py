r"""The forces that a model of the device leaves out, as noise.

If the mass M and the stiffness K are off by a share e, the motion x adds a force of about
:math:`e K x` and :math:`e M \ddot x` to the waves'. Two such errors that are unrelated have the
spectrum of

.. math:: e (M s^2 + \sqrt{2 K M} s + K) x.

The motion is the controller's doing and is not known at design time. It is taken to be as large as
a good controller makes it, with a spectrum that is flat from the sea's median frequency down to
zero. A spectrum that followed the sea's would leave the filter trusting slow motions, and those
are what a loop with a wrong stiffness runs away in.
"""

from collections.abc import Sequence
from typing import NamedTuple

import control
import numpy as np

from wavess._checks import non_negative
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, matrices
from wavess.waves.cross_spectra import cross_spectra
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.water import Water
from wavess.wec.device import Wec

MODEL_ERROR = 0.1

_DETUNING = 0.05  # of the spring and the inertia: the reactance that a real controller leaves
_LEAST = 0.01  # of the liveliest motion
_LINES = 120


class TypicalLevels(NamedTuple):
    """The rms of each wave force, and of each position with `idle` PTOs and under good control."""

    f_exc: Array
    idle: Array
    position: Array
    frequency: float


def check_model_error(value: object) -> float:
    """Return it as a share from 0 to 1."""
    share = non_negative("model_error", value)
    if share > 1:
        raise ValueError(f"model_error is a share from 0 to 1, not {share:g}. For 10 %, give 0.1.")
    return share


def band_covariances(
    responses: Sequence[Response], sea: Sea, water: Water
) -> tuple[Array, ComplexArray]:
    """Return frequencies across the sea's band, and the responses' covariance round each."""
    edges = np.linspace(*sea.limits, _LINES + 1)
    omega = (edges[1:] + edges[:-1]) / 2
    return omega, cross_spectra(responses, sea, omega, water) * np.diff(edges)[:, None, None]


def typical_levels(wec: Wec, sea: Sea, water: Water) -> TypicalLevels:
    """Return how much a device does in a sea, about its median `frequency`."""
    omega, forces = band_covariances(wec.excitation(), sea, water)
    if not forces.any():
        raise ValueError(
            f"the device feels no force from this sea, whose waves lie from {omega[0]:.3g} to "
            f"{omega[-1]:.3g} rad/s. Check their heading and their units."
        )
    inertia, identity = _inertia(wec), np.eye(len(wec.pto))
    reactance = np.hypot(np.outer(omega, inertia), np.outer(1 / omega, np.diag(wec.stiffness)))
    mobility = np.linalg.inv(wec.impedance(omega) + _DETUNING * reactance[..., None] * identity)
    to_ptos = wec.pto.T @ mobility
    f_pto = -np.linalg.pinv(2 * (to_ptos @ wec.pto).real) @ to_ptos  # complex-conjugate control
    idle = mobility / omega[:, None, None]

    def rms(gain: ComplexArray, weights: Array) -> Array:
        # A motion that this sea does not drive, such as sway in head seas, still needs a scale.
        variance = np.einsum("wii->i", gain @ forces @ gain.conj().mT).real * weights
        return np.sqrt(variance.clip(_LEAST**2 * variance.max()) / weights)

    return TypicalLevels(
        rms(identity + 0j, 1 / inertia),
        rms(idle, inertia),
        rms(idle @ (identity + wec.pto @ f_pto), inertia),
        sea.median_frequency,
    )


def error_force(wec: Wec, typical: TypicalLevels, model_error: float, dt: float) -> Matrices:
    """Return the filter from unit white noise to that force on each degree of freedom."""
    mass, stiffness, corner = _inertia(wec), np.diag(wec.stiffness), typical.frequency
    # The states are x and its rate, in units of their rms and of `corner` times that.
    A = corner * np.array([[0, 1], [-1, -np.sqrt(2)]])
    B = np.array([[0], [np.sqrt(2 * np.sqrt(2) * corner / dt)]])
    forces = []
    for m, k, size in zip(mass, stiffness, model_error * typical.position, strict=True):
        C = [k, np.sqrt(2 * k * m) * corner] + m * corner * A[1]
        forces.append(control.ss(A, B, size * C, size * m * corner * B[1]))
    return matrices(control.append(*forces).sample(dt))


def _inertia(wec: Wec) -> Array:
    return np.diag(wec.mass + wec.radiation.added_mass_inf)
