r"""The patterns of the waves that leave a device, from its excitation forces alone.

Each force is written as harmonics about the bodies' centres :math:`p_l`, in the heading
:math:`\theta` with the direction e:

.. math:: X_j(\theta) = \sum_{l, m} c_{jlm} \exp(i m \theta - i k p_l \cdot e).

By Haskind's relation, motion j radiates the pattern :math:`X_j(\beta + \pi)` towards
:math:`\beta`. By Newman's, the fixed bodies turn waves that come in with the pattern
:math:`\bar X_j(\theta)` into that same one. This gives the scattering of every pattern that some
force responds to.
"""

import numpy as np
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.sparse import csgraph

from wavess._types import Array, ComplexArray
from wavess.waves.cross_spectra import transfer
from wavess.waves.places import Point, along, coordinates, distances
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec
from wavess.wec.dofs import is_rotation

_LINES = 400
_HEADINGS = np.arange(0.0, 360.0, 10.0)
_ORDERS = np.arange(-17, 18)
_FAINT = 0.02  # of a force's peak: the phase of a weaker pattern says nothing about scattering
_ALIKE = 0.15  # in long waves a farm's patterns differ by little more than their errors
_NEGLIGIBLE = 1e-3  # of a force's energy
_NEIGHBOUR = 0.03  # of a body's force: about what each neighbour's scattered wave adds
_LIKELY_ORDERS = np.array([0.01, 0.03, 1, 1, 1, 0.03, 0.01])  # the sizes of m = -3 to 3 in a farm
_SCATTER = 0.003  # of a force: what no centre explains


class FarField:
    """The harmonics of a device's forces, and of its scattering.

    Attributes
    ----------
    centres, sizes : ndarray
        The place and the size, in m, of each cluster of moving bodies.
    orders : ndarray
        The harmonics m that matter.
    top : float
        The frequency above which little is radiated, in rad/s.
    """

    def __init__(self, wec: Wec, at: Point, water: Water) -> None:
        if wec.hydro.rho is None:
            raise ValueError(
                "the device's own waves need the water's density, which its coefficients do not "
                "state. Give rho= to read_hydro, Hydro or Excitation."
            )
        self.rho = wec.hydro.rho
        hydro, free = wec.hydro, wec.excitation(at)
        places, sizes = coordinates(each.place for each in free), _sizes(wec, self.rho)
        count, cluster = csgraph.connected_components(distances(places) < sizes[:, None] + sizes)
        self.centres = np.array([places[cluster == i].mean(axis=0) for i in range(count)])
        self.sizes = np.array([sizes[cluster == i].max() for i in range(count)])

        omega = np.linspace(0, 1.8 * hydro.omega[-1], _LINES)
        held = [force for dof, force in wec.body_forces(at).items() if dof not in hydro.dofs]
        forces = np.stack(
            [self._expand(each, omega, water, hydro.has_all_headings) for each in (*free, *held)], 1
        )
        energy = (np.abs(forces) ** 2).sum(axis=(0, 2))
        strong = (energy > _NEGLIGIBLE * energy.sum(axis=1, keepdims=True)).any(axis=0)
        strong |= strong[::-1]
        self.orders, forces = _ORDERS[strong], forces[..., strong]
        size = np.linalg.norm(forces[:, : len(free)], axis=(2, 3))
        self.top = omega[(size > _FAINT * size.max(axis=0)).any(axis=1)].max(initial=omega[1])
        self._last, self._forces = omega[-1], CubicSpline(omega, forces[:, : len(free)])
        if hydro.is_axisymmetric and count == 1:  # sway is surge, turned by a right angle
            forces = np.hstack([forces, forces * 1j**self.orders])
        self._scattering = CubicSpline(omega, self._newman(forces, water.wave_number(omega)))

    def forces(self, omega: Array) -> ComplexArray:
        """Return c for the free degrees of freedom, (omega, dofs, centres, orders)."""
        return self._forces(omega.clip(max=self._last)) * (omega < self._last)[:, None, None, None]

    def scattered(self, omega: Array, readings: ComplexArray) -> ComplexArray:
        """Return a sensor's reading for each incident term, from that for each term that leaves.

        Both have the shape (omega, centres, orders).
        """
        flat = readings.reshape(omega.size, 1, -1)
        total = np.zeros_like(flat)
        inside = np.flatnonzero(omega < self._last)
        for part in np.array_split(inside, 1 + inside.size // _LINES):
            total[part] = flat[part] @ self._scattering(omega[part])
        return total.reshape(readings.shape)

    def _expand(self, force: Response, omega: Array, water: Water, known: bool) -> ComplexArray:
        """Return one force's c, (omega, centres, orders); `known` is whether all headings are."""
        own = np.linalg.norm(self.centres - force.place, axis=1).argmin()
        headings = _HEADINGS if known else np.array([0.0, 180.0])
        table = transfer([force], omega[:, None], headings, water, origin=self.centres[own])[0]
        if not known:
            ahead, behind = table.T[..., None]
            table = (ahead + behind) / 2 + (ahead - behind) / 2 * np.cos(np.radians(_HEADINGS))
        terms = np.zeros((omega.size, len(self.centres), _ORDERS.size), complex)
        if len(self.centres) == 1 or not known:
            terms[:, own] = fft.fft(table, norm="forward")[:, _ORDERS]
            return terms
        # The headings do not fix every term. Take the likeliest, which are low and the body's own.
        low, offsets = np.abs(_ORDERS) <= 3, self.centres - self.centres[own]
        likely = np.outer(np.where(offsets.any(axis=1), _NEIGHBOUR, 1), _LIKELY_ORDERS)
        basis = _terms(water.wave_number(omega), offsets, _ORDERS[low], _HEADINGS)
        basis *= likely.reshape(-1, 1)
        covariance = basis.mT @ basis.conj() + _SCATTER**2 * np.eye(_HEADINGS.size)
        shares = basis.conj() @ np.linalg.solve(covariance, table[..., None])
        terms[..., low] = shares.reshape(omega.size, *likely.shape) * likely
        return terms

    def _newman(self, forces: ComplexArray, k: Array) -> ComplexArray:
        """Return each term that leaves for each incident one, (omega, terms, terms)."""
        peaks = np.linalg.norm(forces, axis=(2, 3)).max(axis=0)
        forces = forces[:, peaks > 0] / peaks[peaks > 0, None, None]
        change = forces * (-1.0) ** self.orders - forces[..., ::-1].conj()
        forces, change = (each.reshape(*each.shape[:2], -1) for each in (forces, change))
        all_round = np.arange(0.0, 360.0, 2.5)
        patterns = forces @ _terms(k, self.centres, self.orders, all_round)
        overlap = patterns @ patterns.conj().mT / all_round.size
        ridge = _FAINT**2 + _ALIKE**2 * overlap.real * (len(self.centres) > 1)
        return change.mT @ np.linalg.solve(overlap + ridge * np.eye(forces.shape[1]), forces) / 2


def _terms(k: Array, centres: Array, orders: np.ndarray, headings: Array) -> ComplexArray:
    """Return every term of the sum at these headings, (k, centres times orders, headings)."""
    lag = np.exp(-1j * k[:, None, None, None] * along(centres, headings)[:, None])
    terms = lag * np.exp(1j * np.outer(orders, np.radians(headings)))
    return terms.reshape(k.size, -1, headings.size)


def _sizes(wec: Wec, rho: float) -> Array:
    """Return, for each motion, the side of a cube of water that is as hard to move, in m."""
    volumes = np.diag(wec.mass + wec.radiation.added_mass_inf) / rho
    return volumes ** np.where([is_rotation(dof) for dof in wec.hydro.dofs], 1 / 5, 1 / 3)
