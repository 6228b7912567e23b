"""Whittle's likelihood, and its most probable parameters by Fisher's scoring.

With P the periodogram matrix of a band, C its expectation and w its weight, the cost is::

    sum over bands of  w (log det C + trace(C^-1 P))  +  the priors' cost

C depends on a few quantities at the band's frequency, and each of those is linear in unknowns whose
priors have a mean of 0 and a scale of 1.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray
from wavess.prediction.kalman.fit.periodogram import Bands

_FREEDOM = 3  # of Student's t: a prior that gives way when the records insist
_SETTLED = 0.05  # a step that gains less than this in log-likelihood ends the search
_LONGEST_STEP = 3.0  # in prior scales
_MOST_STEPS = 40

Values = Mapping[str, Array]


@dataclass(frozen=True, eq=False)
class Quantity:
    """A function of frequency, ``mean(omega) + basis(omega) @ unknowns``, with its prior.

    The first unknown shifts the whole function, and its prior has heavy tails. The others, if any,
    bend it, and are Gaussian.
    """

    mean: Callable[[Array], Array]
    basis: Callable[[Array], Array]
    unknowns: Array
    free: bool = True

    def __call__(self, omega: Array) -> Array:
        """Return the values at `omega`."""
        return self.mean(omega) + self.basis(omega) @ self.unknowns

    def held(self) -> "Quantity":
        """Return the quantity fixed at its prior's mean."""
        return replace(self, unknowns=np.zeros_like(self.unknowns), free=False)

    def at(self, value: float) -> "Quantity":
        """Return a level quantity moved to `value`, under the same prior."""
        anywhere = np.ones(1)
        shift = (value - self.mean(anywhere)[0]) / self.basis(anywhere)[0, 0]
        return replace(self, unknowns=shift * np.eye(self.unknowns.size)[0])


Quantities = dict[str, Quantity]


class CrossSpectra(Protocol):
    """The bands' expected matrices, and on request their slopes with respect to each value."""

    def __call__(self, values: Values) -> tuple[ComplexArray, Callable[[str], ComplexArray]]: ...


@dataclass(frozen=True, eq=False)
class Estimate:
    """The most probable quantities.

    Attributes
    ----------
    cost : float
        Minus the log of likelihood and prior.
    evidence : float
        The log of the likelihood averaged over the prior, by Laplace's approximation: what
        compares two models fairly.
    scores : dict
        Each free quantity's first unknown, in its own standard errors.
    errors : dict
        Those standard errors, in the quantities' units.
    """

    quantities: dict[str, Quantity]
    cost: float
    evidence: float
    scores: dict[str, float]
    errors: dict[str, float]


def misfit(bands: Bands, expected: ComplexArray) -> float:
    """Return minus Whittle's log-likelihood; infinite if `expected` is no covariance."""
    try:
        root = np.linalg.cholesky(expected)
    except np.linalg.LinAlgError:
        return np.inf
    log_det = 2 * np.log(np.einsum("bii->bi", root).real).sum(axis=1)
    trace = np.einsum("bij,bji->b", np.linalg.inv(expected), bands.matrices).real
    return float(bands.weight @ (log_det + trace))


def most_probable(bands: Bands, model: CrossSpectra, start: dict[str, Quantity]) -> Estimate:
    """Return the quantities that cost least, searching from `start`."""
    free = [name for name, each in start.items() if each.free]
    edges = np.cumsum([0, *(start[name].unknowns.size for name in free)])
    design = np.zeros((bands.omega.size, len(free), edges[-1]))
    for i, name in enumerate(free):
        design[:, i, edges[i] : edges[i + 1]] = start[name].basis(bands.omega)
    fixed = {name: (each.mean if each.free else each)(bands.omega) for name, each in start.items()}
    heavy = np.isin(np.arange(edges[-1]), edges)

    def evaluate(x: Array) -> tuple[float, ComplexArray, Callable[[str], ComplexArray]]:
        moved = {name: fixed[name] + u for name, u in zip(free, (design @ x).T, strict=True)}
        expected, slope = model(fixed | moved)
        prior = np.where(heavy, (_FREEDOM + 1) / 2 * np.log1p(x**2 / _FREEDOM), x**2 / 2)
        return misfit(bands, expected) + prior.sum(), expected, slope

    x = np.concatenate([start[name].unknowns for name in free])
    cost, expected, slope = evaluate(x)
    for _ in range(_MOST_STEPS):
        gradient, information = _score(bands, expected, [slope(name) for name in free], design)
        stiffness = np.where(heavy, (_FREEDOM + 1) / (_FREEDOM + x**2), 1)
        factor = linalg.cho_factor(
            information + np.diag(stiffness + 1e-12 * information.diagonal())
        )
        step = -linalg.cho_solve(factor, gradient + stiffness * x)
        step /= max(np.abs(step / np.where(heavy, np.hypot(1, x), 1)).max() / _LONGEST_STEP, 1)
        trials = ((x + step / 3**i, *evaluate(x + step / 3**i)) for i in range(6))
        better = next((trial for trial in trials if trial[1] < cost), None)
        if better is None:
            break
        gained = cost - better[1]
        x, cost, expected, slope = better
        if gained < _SETTLED:
            break

    errors = np.sqrt(linalg.cho_solve(factor, np.eye(x.size)).diagonal())
    found = {
        name: replace(start[name], unknowns=unknowns)
        for name, unknowns in zip(free, np.split(x, edges[1:-1]), strict=True)
    }
    scores = dict(zip(free, (x / errors)[heavy].tolist(), strict=True))
    occam = np.log(factor[0].diagonal()).sum() - heavy.sum() * np.log(1 + 1 / _FREEDOM) / 2
    sizes = errors[heavy] * np.abs(design[0].sum(axis=0)[heavy])
    spreads = dict(zip(free, sizes.tolist(), strict=True))
    return Estimate(start | found, cost, float(-cost - occam), scores, spreads)


def _score(
    bands: Bands, expected: ComplexArray, slopes: list[ComplexArray], design: Array
) -> tuple[Array, Array]:
    """Return the misfit's gradient and Fisher's information, for the unknowns."""
    whiten = np.linalg.inv(np.linalg.cholesky(expected))[:, None]
    count, size = expected.shape[:2]
    matrices = np.stack([expected - bands.matrices, *slopes], axis=1)
    white = whiten @ matrices @ whiten.conj().swapaxes(-1, -2)
    flat = (white.real + white.imag).reshape(count, -1, size**2)  # keeps Hermitian inner products
    products = bands.weight[:, None, None] * flat[:, 1:] @ flat.swapaxes(1, 2)
    rows = design.reshape(-1, design.shape[-1])
    return products[..., 0].ravel() @ rows, rows.T @ (products[..., 1:] @ design).reshape(
        rows.shape
    )
