"""A smooth curve through noisy complex samples, by Gaussian-process regression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from wavess._types import Array, ComplexArray

_LENGTHS = np.geomspace(0.06, 1.0, 9)  # of the highest frequency; a shorter one rings for long
_NOISE_RATIOS = np.geomspace(1e-6, 1e2, 25)  # of the samples' scatter to the curve's variance
_MOST_SAMPLES = 300


@dataclass(frozen=True, eq=False)
class SmoothCurve:
    """A `level` plus Gaussians of one `length` at the `nodes`; far from them, the level alone."""

    nodes: Array
    weights: ComplexArray
    length: float
    level: complex

    @classmethod
    def through(cls, omega: Array, values: ComplexArray, trust: Array) -> Self:
        """Return the likeliest curve; `trust` is in proportion to each sample's inverse error."""
        groups = np.arange(omega.size) * min(_MOST_SAMPLES, omega.size) // omega.size
        starts = np.flatnonzero(np.diff(groups, prepend=-1))
        precision = np.add.reduceat(trust**2, starts)
        nodes, values = (np.add.reduceat(x * trust**2, starts) / precision for x in (omega, values))
        level, trust = precision @ values / precision.sum(), np.sqrt(precision / precision.max())
        if not (scaled := (values - level) * trust).any():
            return cls(nodes, scaled, nodes[-1], level)
        candidates = []
        for length in _LENGTHS * nodes[-1]:
            powers, axes = np.linalg.eigh(_kernel(nodes, nodes, length) * np.outer(trust, trust))
            parts, variances = axes.T @ scaled, powers + _NOISE_RATIOS[:, None]
            size = np.mean(np.abs(parts) ** 2 / variances, axis=1)
            cost = np.log(size) + np.log(variances).mean(axis=1)
            weights = trust * (axes @ (parts / variances[cost.argmin()]))
            candidates.append((cost.min(), cls(nodes, weights, length, level)))
        return min(candidates, key=lambda each: each[0])[1]

    def __call__(self, omega: Array) -> ComplexArray:
        distinct, index = np.unique(omega, return_inverse=True)
        blocks = np.array_split(distinct, 1 + distinct.size // 10_000)
        values = [_kernel(block, self.nodes, self.length) @ self.weights for block in blocks]
        return self.level + np.concatenate(values)[index].reshape(np.shape(omega))


def _kernel(first: Array, second: Array, length: float) -> Array:
    return np.exp(-0.5 * (np.subtract.outer(first, second) / length) ** 2)
