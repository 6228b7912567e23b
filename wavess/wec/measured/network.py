r"""An impedance that is passive whatever its parameters: masses, springs, dampers and resonators.

.. math:: Z(s) = M s + K / s + B + \sum_j \frac{2 \zeta_j w_j s}{s^2 + 2 \zeta_j w_j s + w_j^2}
          v_j v_j^T

M, K and B are sums of such outer products too. So every term is a positive-real function times
:math:`v v^T`, and the sum is passive and reciprocal.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array, ComplexArray


@dataclass(frozen=True, eq=False)
class Network:
    """The `vectors` v, a row each: n for each of M, K and B, then one for each resonator.

    `poles` has a row for each resonator, with the logarithms of its frequency and damping ratio.
    """

    vectors: Array
    poles: Array

    @classmethod
    def rigid(cls, matrices: Array, least: float) -> Self:
        """Return the network of M, K and B alone, with their eigenvalues raised to `least`."""
        values, axes = np.linalg.eigh(matrices)
        rows = (axes * np.sqrt(values.clip(least))[:, None]).mT
        return cls(np.vstack(list(rows)), np.empty((0, 2)))

    @property
    def size(self) -> int:
        """The number of motions, n."""
        return self.vectors.shape[1]

    @property
    def matrices(self) -> Array:
        """M, K and B, shape (3, n, n)."""
        factors = self.vectors[: 3 * self.size].reshape(3, self.size, self.size)
        return factors.mT @ factors

    @property
    def parameters(self) -> Array:
        return np.append(self.vectors, self.poles)

    def with_parameters(self, values: Array) -> Network:
        vectors, poles = np.split(values, [self.vectors.size])
        return Network(vectors.reshape(-1, self.size), poles.reshape(-1, 2))

    def with_resonator(self, vector: Array, pole: Array, least: float) -> Network:
        """Return one resonator more. M, K and B are lifted off zero, where they have no slope."""
        rows = Network.rigid(self.matrices, least).vectors, self.vectors[3 * self.size :], vector
        return Network(np.vstack(rows), np.vstack([self.poles, pole]))

    def impedance(self, omega: Array) -> ComplexArray:
        """Return Z, shape (frequencies, n, n)."""
        return (self.vectors.T * self._terms(omega)[:, None]) @ self.vectors

    def admittance_slopes(self, omega: Array) -> ComplexArray:
        """Return the derivative of 1 / Z by each parameter, (frequencies, n, n, parameters)."""
        admittance, terms = np.linalg.inv(self.impedance(omega)), self._terms(omega)
        moved, first = admittance @ self.vectors.T, 3 * self.size
        half = np.einsum("wik,wja->wijka", moved * terms[:, None], admittance)
        frequency, ratio = np.exp(self.poles.T)
        x, shape = omega[:, None] / frequency, terms[:, first:]
        by_pole = np.stack([0.5j * (x + 1 / x) / ratio * shape**2, shape * (1 - shape)], axis=-1)
        outer = moved[:, :, None, first:] * moved[:, None, :, first:]
        parts = half + half.swapaxes(1, 2), outer[..., None] * by_pole[:, None, None]
        return -np.concatenate([part.reshape(*admittance.shape, -1) for part in parts], axis=-1)

    def rigid_slopes(self) -> Array:
        """Return the derivative of `matrices` by each parameter, (3, n, n, parameters)."""
        n = self.size
        factors = self.vectors[: 3 * n].reshape(3, n, n)
        half = np.einsum("mp,mki,ja->mijpka", np.eye(3), factors, np.eye(n)).reshape(3, n, n, -1)
        others = self.parameters.size - 3 * n * n
        return np.pad(half + half.swapaxes(1, 2), [(0, 0)] * 3 + [(0, others)])

    def rescaled(self, frequency: float, sizes: Array) -> Network:
        """Return the network whose impedance is ``sizes Z(s / frequency) sizes``."""
        factors = np.ones(len(self.vectors))
        factors[: 2 * self.size] = np.repeat([frequency**-0.5, frequency**0.5], self.size)
        poles = self.poles + np.log([frequency, 1.0])
        return Network(self.vectors * np.outer(factors, sizes), poles)

    def resonators(self) -> tuple[Array, Array, Array]:
        """Return A, B and C of the resonators' sum. Half the state's square is their energy."""
        pairs = np.exp(self.poles)
        A = block_diag(np.empty((0, 0)), *(w * np.array([[-2 * z, -1], [1, 0]]) for w, z in pairs))
        B = np.zeros((len(A), self.size))
        B[::2] = np.sqrt(2 * pairs.prod(axis=1, keepdims=True)) * self.vectors[3 * self.size :]
        return A, B, B.T

    def _terms(self, omega: Array) -> ComplexArray:
        return np.hstack([rigid_terms(omega).repeat(self.size, 1), resonances(omega, self.poles)])


def rigid_terms(omega: Array) -> ComplexArray:
    """Return s, 1 / s and 1, which multiply M, K and B; shape (frequencies, 3)."""
    return (1j * omega[:, None]) ** np.array([1, -1, 0])


def resonances(omega: Array, poles: Array) -> ComplexArray:
    """Return each resonator's response, which peaks at 1; shape (frequencies, resonators)."""
    frequency, ratio = np.exp(poles.T)
    x = omega[:, None] / frequency
    return 1 / (1 + 0.5j * (x - 1 / x) / ratio)
