"""Gains that maximise a linear controller's electrical power in a sea, with its force held."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from wavess._types import Array, ComplexArray
from wavess.lti.frequency import resolvent
from wavess.waves.cross_spectra import unit_cross_spectra
from wavess.waves.response import PROGRESSIVE
from wavess.waves.seas.sea_state import SeaState, as_spectra, is_plane, lines, trains
from wavess.waves.water import Water
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics, Sampled
from wavess.wec.pto.efficiency import mean_magnitude_slopes, power_weights

# Limits are set this many standard deviations out. A clipped force does little harm.
_PEAK_FACTORS = {"force": 2.0, "stroke": 3.0}
_GAIN_MARGIN = 1.5  # on the damping, which a held force turns unstable
_PREVIEW_ERROR = 0.05  # assumed in each step of a forecast, so that no weight amplifies it
_RELAXATION = 0.1  # of the power's weights in each round; whole steps overshoot


class Tuner:
    """The steady response to a sea. Phasors are (frequency, signal, 1), scaled to their rms."""

    def __init__(
        self, wec: Wec, dt: float, sea: SeaState, limits: dict[str, Array], efficiency: Array
    ) -> None:
        self._dynamics = dynamics = Dynamics.of(wec)
        self._dt, self._sampled, self._efficiency = dt, dynamics.sample(dt), efficiency
        omega, forces = (np.concatenate(each) for each in zip(*_force_lines(wec, sea), strict=True))
        self._f_exc = forces[..., None]
        self._shift = np.exp(1j * omega * dt)[:, None, None]
        self._free = resolvent(dynamics.A, dynamics.E, 1j * omega) @ self._f_exc
        self._per_force = resolvent(self._sampled.A, self._sampled.B, self._shift.ravel())
        sine_peak = np.sqrt(2 * len(omega)) if len(omega) <= 2 else np.inf
        self._most_rms = {
            name: limits[name] / min(factor, sine_peak)
            for name, factor in _PEAK_FACTORS.items()
            if name in limits
        }

    def feedback(self, *, reactive: bool) -> tuple[Array, Array]:
        """Return the best damping, and the best stiffness or zero, for each PTO."""
        dynamics = self._dynamics
        impedance = dynamics.inertia * np.maximum(dynamics.frequency, self._mean_frequency())
        spring = impedance**2 / dynamics.inertia
        typical_power = np.sum(impedance * _rms(dynamics.speed @ self._free) ** 2)
        if typical_power == 0:
            raise ValueError("this sea does not move the PTO, so there is nothing to tune to.")

        def gains(x: Array) -> tuple[Array, Array]:
            stiffness = spring * (x[dynamics.ptos :] if reactive else 0.0)
            felt = impedance * np.exp(x[: dynamics.ptos].clip(-20, 20))
            return felt + stiffness * self._dt / 2, stiffness  # a held spring acts half a step late

        def shortfall(x: Array) -> float:
            damping, stiffness = gains(x)
            trials = (damping, _GAIN_MARGIN * np.abs(damping))
            if not all(is_stable(dynamics, self._sampled, each, stiffness) for each in trials):
                return 1e12
            signals = self._respond(damping, stiffness, np.zeros((1, dynamics.ptos, 0)))
            excess = sum(
                np.sum((_rms(signals[name]) / most - 1).clip(0))
                for name, most in self._most_rms.items()
            )
            means = _products(signals)[..., 0, 0]
            return 100 * excess + np.sum(self._weights(means) * means) / typical_power

        grid = [np.arange(-6.0, 2.0), np.linspace(-0.8, 0.8, 9)][: 1 + reactive]
        start = min((np.repeat(x, dynamics.ptos) for x in itertools.product(*grid)), key=shortfall)
        simplex = start + 0.1 * np.eye(len(start) + 1, len(start), k=-1)
        options = {"initial_simplex": simplex}
        return gains(optimize.minimize(shortfall, start, method="Nelder-Mead", options=options).x)

    def feedforward(self, damping: Array, horizon: int) -> Array:
        """Return the best weights, (ptos, dofs * (horizon + 1)), on the force preview."""
        ptos = self._dynamics.ptos
        preview = self._f_exc * self._shift ** np.arange(horizon + 1)
        per_weight = np.kron(np.eye(ptos), preview.reshape(len(preview), 1, -1))
        signals = self._respond(damping, np.zeros(ptos), per_weight)
        products = _products(signals)
        cost_weights = self._weights(products[..., 0, 0])
        squares = [
            _mean_product(signals[name][:, [pto]], signals[name][:, [pto]]) / most[pto] ** 2
            for name, most in self._most_rms.items()
            for pto in range(ptos)
        ]
        # Each limit's price rises or falls until the limit is just met or does not matter.
        prices = np.full(len(squares), 0.01)
        for _ in range(300 if squares or self._efficiency.min() < 1 else 1):
            cost = np.tensordot(cost_weights, products)
            total = cost + abs(cost[0, 0]) * sum(map(np.multiply, prices, squares))
            normal = total[1:, 1:] + _PREVIEW_ERROR**2 * np.diag(np.diag(total)[1:])
            scale = 1 / np.sqrt(np.diag(normal).clip(np.finfo(float).tiny))
            balanced = scale[:, None] * normal * scale + 1e-12 * np.eye(len(scale))
            weights = np.r_[1, scale * np.linalg.solve(balanced, -scale * total[1:, 0])]
            usage = np.array([weights @ square @ weights for square in squares])
            prices = (prices * usage**0.7).clip(1e-9, 1e6)
            cost_weights += _RELAXATION * (
                self._weights(products @ weights @ weights) - cost_weights
            )
        return weights[1:].reshape(ptos, -1)

    def _mean_frequency(self) -> float:
        weights = np.sum(np.abs(self._f_exc) ** 2, axis=(1, 2)) + np.finfo(float).tiny
        return np.average(np.abs(np.angle(self._shift.ravel())), weights=weights) / self._dt

    def _respond(
        self, damping: Array, stiffness: Array, added: np.ndarray
    ) -> dict[str, ComplexArray]:
        """Return each PTO's signals: column 0 due to the waves, the rest due to `added` forces."""
        dynamics = self._dynamics
        feedback = _state_feedback(dynamics, damping, stiffness)
        loop = np.eye(dynamics.ptos) + feedback @ self._per_force
        inputs = np.broadcast_to(added, (len(loop), *added.shape[1:]))
        force = np.linalg.solve(loop, np.concatenate([-feedback @ self._free, inputs], axis=2))
        stroke = dynamics.stroke @ self._per_force @ force
        stroke[..., :1] += dynamics.stroke @ self._free
        return {"force": force, "stroke": stroke, "speed": (self._shift - 1) / self._dt * stroke}

    def _weights(self, means: Array) -> Array:
        """Return the slopes of minus the electrical power in the means of `_products`."""
        a, b = power_weights(self._efficiency)
        return b * mean_magnitude_slopes(*means) + np.outer([0, 0, 1], a)


def _force_lines(wec: Wec, sea: SeaState) -> Iterator[tuple[Array, ComplexArray]]:
    """Yield frequencies and the force's rms phasors, (frequencies, dofs), all uncorrelated."""
    if not is_plane(sea):
        for direction, train in trains(sea).items():
            omega, variance = lines(train)
            heading = 0.0 if direction == PROGRESSIVE else 180.0
            yield omega, wec.force(omega, heading) * np.sqrt(variance)[:, None]
        return
    forces, water = wec.excitation(), Water(wec.hydro.depth or np.inf, wec.hydro.gravity)
    for system in as_spectra(sea).systems:
        omega, variance = lines(system.spectrum)
        shares, shapes = np.linalg.eigh(unit_cross_spectra(forces, system, omega, water))
        for share, shape in zip(shares.T.clip(0), shapes.transpose(2, 0, 1), strict=True):
            yield omega, shape * np.sqrt(share * variance)[:, None]


def _products(signals: dict[str, ComplexArray]) -> Array:
    """Return the means of f^2, v^2 and f v as quadratic forms: (3, ptos, columns, columns)."""
    force, speed = signals["force"], signals["speed"]
    return np.array(
        [
            [_mean_product(first[:, [pto]], second[:, [pto]]) for pto in range(force.shape[1])]
            for first, second in [(force, force), (speed, speed), (force, speed)]
        ]
    )


def is_stable(dynamics: Dynamics, sampled: Sampled, damping: Array, stiffness: Array) -> bool:
    """Return whether held feedback leaves no growing mode; a free drift is allowed."""
    A, B, _ = sampled
    poles = np.linalg.eigvals(A - B @ _state_feedback(dynamics, damping, stiffness))
    return bool(np.abs(poles).max() <= 1 + 1e-6)


def _state_feedback(dynamics: Dynamics, damping: Array, stiffness: Array) -> Array:
    return damping[:, None] * dynamics.speed + stiffness[:, None] * dynamics.stroke


def _rms(phasors: ComplexArray | Array) -> Array:
    return np.linalg.norm(phasors[..., 0], axis=0)


def _mean_product(first: ComplexArray, second: ComplexArray) -> Array:
    product = np.tensordot(first.conj(), second, axes=([0, 1], [0, 1])).real
    return (product + product.T) / 2
