"""Fitting a `Network` to a table, by weighted least squares on the admittance.

Resonators are added one at a time, each where it helps most, for as long as the Bayesian
information criterion falls. A row counts by the table's own scatter about it, and outliers count
less. Everything is scaled so that frequencies and each motion's admittance are near 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.optimize import least_squares

from wavess._types import Array, ComplexArray
from wavess.wec.measured.network import Network, resonances, rigid_terms

FEWEST_ROWS = 5

_TOLERANCE = 0.005  # of the admittance: no closer fit is sought
_OUTLIER = 3.0  # standard deviations
_PRIOR = 0.3  # how far M and K are likely to be from those of a rigid body's fit
_LIGHTEST = 1e-4  # the least eigenvalue that a search starts from
_REACH = (
    1.0,
    2.0,
)  # of the resonators, past each end of the table: a slower one passes for a spring
_DAMPING_RATIOS = (0.02, 1.5)
_WORTHWHILE = 0.1  # of the squared error; a smooth table's errors are not independent
_MEDIAN_SQUARE = np.log(2)  # of complex Gaussian noise, over its mean square
_INDEPENDENT_ROWS = 8
_MOST_RESONATORS = 8  # for each motion


class Table(NamedTuple):
    """An impedance (w, n, n) at rising frequencies, and any known relative error of each row."""

    omega: Array
    impedance: ComplexArray
    uncertainty: Array


class Estimate(NamedTuple):
    """A fitted network, and the relative standard error of its least certain mass or spring."""

    network: Network
    uncertainty: float


def motion_scales(impedance: ComplexArray) -> Array:
    """Return the root of each motion's typical admittance, which makes N and N m comparable."""
    own = np.abs(np.einsum("wii->wi", np.linalg.inv(impedance)))
    return np.mean(median_filter(own, size=(3, 1), mode="mirror") ** 2, axis=0) ** 0.25


def rigid_matrices(omega: Array, impedance: ComplexArray, weights: Array) -> Array:
    """Return the M, K and B, of any sign, that fit an impedance best; shape (3, n, n)."""
    terms, values = rigid_terms(omega) * weights[:, None], impedance * weights[:, None, None]
    found = np.linalg.lstsq(_real(terms), _real(values.reshape(omega.size, -1)))[0]
    return found.reshape(3, *impedance.shape[1:])


def fit_network(table: Table, stiffness: Array | None, resonators: int | None) -> Estimate:
    """Return the network that fits `table`, with a given `stiffness` or number of `resonators`."""
    centre, scales = (
        float(np.sqrt(table.omega[0] * table.omega[-1])),
        motion_scales(table.impedance),
    )
    outer = np.outer(scales, scales)
    scaled = Table(table.omega / centre, table.impedance * outer, table.uncertainty)
    problem = _Problem(scaled, None if stiffness is None else stiffness * outer / centre)
    network = problem.search(resonators)
    return Estimate(network.rescaled(centre, 1 / scales), problem.uncertainty(network))


class _Problem:
    """The scaled table, each row's present weight, and what is believed of M and K."""

    def __init__(self, table: Table, stiffness: Array | None) -> None:
        omega, impedance = table.omega, (table.impedance + table.impedance.mT) / 2
        self._omega, self._stated = omega, table.uncertainty
        self._admittance = np.linalg.inv(impedance)
        self._entries = np.triu_indices(impedance.shape[1])
        self._counts = np.sqrt(2 - np.eye(impedance.shape[1]))[self._entries]

        # The median keeps an outlier from setting the start, or its own weight.
        size = median_filter(_norm(impedance), size=5, mode="mirror")
        rigid = rigid_matrices(omega, impedance, 1 / np.maximum(size, _norm(impedance)))
        if stiffness is not None:
            rigid[0] += stiffness - rigid[1]  # which keeps the reactance at the band's centre
            rigid[1] = stiffness
        self._start = Network.rigid(rigid, 100 * _LIGHTEST)
        self._prior = self._start.matrices[:2]
        own = np.sqrt(np.einsum("mii->mi", self._prior))
        own[1] = np.maximum(own[1], omega[0] * own[0])  # a softer spring is not felt in the band
        self._sizes = own[:, :, None] * own[:, None, :]
        self._prior_weights = 1 / (_PRIOR * self._sizes)
        if stiffness is not None:
            self._prior[1], self._prior_weights[1] = stiffness, 1e4 / self._sizes[1]
        size = _norm(self._admittance)
        self._weights = 10 / np.maximum(size, median_filter(size, size=5, mode="mirror"))

    def search(self, resonators: int | None) -> Network:
        """Return the network with that many resonators, or with as many as the table bears out."""
        best = network = self._refine(self._start)
        n, values = network.size, 2 * self._omega.size * self._counts.size
        most = min(_MOST_RESONATORS * n, (values // 2 - 3 * self._counts.size) // (n + 2))
        price = max((n + 2) * np.log(values) / values, _WORTHWHILE / self._counts.size)
        for count in range(1, 1 + (most if resonators is None else resonators)):
            self._reweigh(network)
            network = self._refine(self._grown(network))
            gain = np.log(self._cost(best) / self._cost(network))
            if resonators is not None or gain > price * (count - len(best.poles)):
                best = network
            elif count - len(best.poles) > n:
                break
            if resonators is None and self._is_close(best):
                break
        for _ in range(2):
            self._reweigh(best)
            best = self._refine(best)
        return best

    def uncertainty(self, network: Network) -> float:
        """Return the largest standard error on the diagonals of M and K, as a share of each."""
        slopes = np.einsum("miip->mip", network.rigid_slopes()[:2] / self._sizes[..., None])
        spread = slopes @ np.linalg.pinv(self._jacobian(network), rtol=1e-8)
        return float(np.linalg.norm(spread, axis=-1).max())

    def _misfit(self, network: Network) -> ComplexArray:
        return np.linalg.inv(network.impedance(self._omega)) - self._admittance

    def _is_close(self, network: Network) -> bool:
        return bool(np.mean(_norm(self._misfit(network)) ** 2) < _TOLERANCE**2 * network.size)

    def _reweigh(self, network: Network) -> None:
        """Weigh each row by the noise about it, plus an even share of what no fit explains."""
        misfit = self._misfit(network)
        size = _norm(misfit + self._admittance)
        # Noise is the misfit that neighbouring rows do not share.
        relative = misfit / size[:, None, None]
        rough = np.pad(_norm(np.diff(relative, 2, axis=0)), 1, "edge") / np.sqrt(6)
        span = max(self._omega.size // 8, 7)
        medians = median_filter([rough, _norm(relative)], (1, span), mode="mirror")
        noise = uniform_filter1d(medians.min(axis=0) ** 2, span) / _MEDIAN_SQUARE
        noise = np.maximum(noise, self._stated**2) * size**2
        # Midway between an absolute error, which heeds only the resonance, and a relative one.
        scale = size * np.sqrt(np.mean(size**2))
        unexplained = np.median((_norm(misfit) ** 2 / _MEDIAN_SQUARE - noise) / scale)
        bias = max(unexplained, _TOLERANCE**2) * scale
        excess = np.maximum(_norm(misfit) / (_OUTLIER * np.sqrt(noise + bias)), 1)
        # Neighbouring rows share their bias, so more of them tell no more.
        deviation = np.sqrt(noise + bias * max(self._omega.size / _INDEPENDENT_ROWS, 1))
        self._weights = np.sqrt(2 * self._counts.size) / (deviation * excess)

    def _weighted(self, values: ComplexArray) -> Array:
        """Return the real rows of the least-squares problem, from shape (w, n, n, columns)."""
        rows = values[:, *self._entries] * np.outer(self._weights, self._counts)[..., None]
        return _real(rows.reshape(-1, values.shape[-1]))

    def _residuals(self, network: Network) -> Array:
        departure = (network.matrices[:2] - self._prior) * self._prior_weights
        return np.append(self._weighted(self._misfit(network)[..., None]), departure)

    def _jacobian(self, network: Network) -> Array:
        rows = self._weighted(network.admittance_slopes(self._omega))
        departure = network.rigid_slopes()[:2] * self._prior_weights[..., None]
        return np.vstack([rows, departure.reshape(-1, rows.shape[1])])

    def _cost(self, network: Network) -> float:
        return float(np.sum(self._residuals(network) ** 2)) + _TOLERANCE

    def _pole_limits(self) -> Array:
        """Return the least and the largest pole. None is so sharp that it could hide in a gap."""
        sharpest = np.clip(np.median(np.diff(np.log(self._omega))), _DAMPING_RATIOS[0], 0.3)
        low, high = self._omega[[0, -1]] * _REACH
        return np.log([[low, sharpest], [high, _DAMPING_RATIOS[1]]])

    def _refine(self, network: Network) -> Network:
        free = np.full(network.vectors.size, np.inf)
        low, high = np.tile(self._pole_limits(), len(network.poles))
        found = least_squares(
            lambda values: self._residuals(network.with_parameters(values)),
            network.parameters,
            lambda values: self._jacobian(network.with_parameters(values)),
            bounds=(np.append(-free, low), np.append(free, high)),
            ftol=1e-4,
            max_nfev=60,
        )
        return network.with_parameters(found.x)

    def _grown(self, network: Network) -> Network:
        """Return `network` with the resonator that helps most once the rest has made way for it."""
        n, (low, high) = network.size, self._pole_limits()
        axes = np.linspace(low[0], high[0], 42)[1:-1], np.linspace(low[1], high[1], 7)[1:-1]
        poles = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        admittance = self._misfit(network) + self._admittance
        shapes = resonances(self._omega, poles)
        pull = admittance.conj() @ self._misfit(network) @ admittance.conj()
        slope = np.einsum("wp,w,wij->pij", shapes.conj(), self._weights**2, pull).real
        vectors = np.linalg.eigh(slope)[1][..., -1]
        moved = admittance @ vectors.T
        columns = self._weighted(-moved[:, :, None] * moved[:, None] * shapes[:, None, None])
        columns = np.pad(columns, ((0, 2 * n * n), (0, 0)))
        others = np.linalg.qr(self._jacobian(network))[0]
        novel = columns - others @ (others.T @ columns)
        benefit = -self._residuals(network) @ novel
        curvature = np.sum(novel**2 + 1e-3 * columns**2, axis=0)
        best = np.argmax(benefit / np.sqrt(curvature))
        height = max(benefit[best] / curvature[best] / 2, _LIGHTEST)
        return network.with_resonator(np.sqrt(height) * vectors[best], poles[best], _LIGHTEST)


def _norm(matrices: ComplexArray) -> Array:
    return np.linalg.norm(matrices, axis=(1, 2))


def _real(values: ComplexArray) -> Array:
    return np.concatenate([values.real, values.imag])
