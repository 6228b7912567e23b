"""The weighted H2 norm of a reduction's error, as an integral over frequency.

Gramians give it as a small difference of large numbers, and know no density. Gauss's rule has
neither fault. Its panels are halved until no pole, of either system or of a weight, is close.
"""

import math
from collections.abc import Callable

import numpy as np

from wavess._types import Array, ComplexArray, Mask
from wavess.lti.blocks import Matrices
from wavess.lti.frequency import Triangular
from wavess.lti.reduction.weights import Density, Weights
from wavess.lti.structure import eigenvalues

_NODES, _SHARES = np.polynomial.legendre.leggauss(6)
# A pole's distances to a panel's two ends, over its width. The rule then errs by about 1e-4 there.
_CLEARANCE = 1.3
_TOP = 1e6  # the end of a continuous integral, over the fastest pole
# A density's panels: their first number, their accuracy, and how often and how far they are halved.
_PANELS, _ACCURACY, _HALVINGS, _MOST_PANELS = 64, 1e-3, 8, 2000


class Quadrature:
    """The `full` response and the weights, sampled densely enough to integrate an error.

    Attributes
    ----------
    points : ndarray
        z or s at each node.
    target : ndarray, (points, outputs, inputs)
    before, after : ndarray
        Those of the `Weights`; `before` includes the root of each node's share of the integral.
    """

    def __init__(
        self, full: Callable[[Array], ComplexArray], poles: ComplexArray, weights: Weights
    ) -> None:
        self._full, self._weights, self._dt = full, weights, weights.timebase.dt
        self._poles = np.concatenate([poles, *(eigenvalues(each.A) for each in weights.filters)])
        sizes = np.abs(self._poles) if self._poles.size else np.ones(1)
        top = math.pi / self._dt if self._dt else _TOP * sizes.max()
        self._edges = np.array([0, top])
        if isinstance(density := weights.inputs, Density):
            lowest = 1e-3 * (density.centre or (1e-2 * top if self._dt else sizes.min()))
            self._edges = np.union1d(self._edges, np.geomspace(lowest, top, _PANELS))
            if self._dt:
                self._edges = np.union1d(self._edges, np.linspace(0, top, _PANELS))
            self._halve(lambda low, high: _is_rough(density, low, high), _HALVINGS, _MOST_PANELS)
        self._halve(lambda low, high: self._is_close(self._poles, low, high))
        self._sample()

    def resolve(self, poles: ComplexArray) -> bool:
        """Make room for a reduced system's `poles`, and return whether that moved any node."""
        count = self._edges.size
        self._halve(lambda low, high: self._is_close(poles, low, high))
        if self._edges.size > count:
            self._sample()
        return self._edges.size > count

    def norm(self, reduced: Matrices) -> float:
        """Return the norm of the weighted error of a stable system."""
        triangular = Triangular(reduced)
        self.resolve(triangular.poles)
        error = self.target - triangular.response(self.points).transpose(2, 0, 1)
        return float(np.linalg.norm(self.after @ error @ self.before))

    def _sample(self) -> None:
        omega, shares = (each.ravel() for each in _rule(self._edges[:-1], self._edges[1:]))
        self.points = self._weights.timebase.points(omega)
        self.target = self._full(omega).transpose(2, 0, 1)
        outputs, inputs = self.target.shape[1:]
        roots = np.sqrt(shares * (self._dt or 1) / math.pi)
        self.before = self._weights.before(omega, inputs) * roots[:, None, None]
        self.after = self._weights.after(omega, outputs)

    def _halve(
        self, fails: Callable[[Array, Array], Mask], times: int = 80, most: float = math.inf
    ) -> None:
        low, high = self._edges[:-1], self._edges[1:]
        for _ in range(times):
            failed = fails(low, high)
            if not failed.any() or self._edges.size > most:
                return
            middle = (low + high)[failed] / 2
            self._edges = np.union1d(self._edges, middle)
            low, high = np.append(low[failed], middle), np.append(middle, high[failed])

    def _is_close(self, poles: ComplexArray, low: Array, high: Array) -> Mask:
        """Return which panels have one pole close by, or a whole turn of phase from many."""
        upper, width = poles[(poles.imag >= 0) & (poles != 0)], high - low
        upper = np.log(upper.real + 1j * np.abs(upper.imag)) / self._dt if self._dt else upper
        around = np.abs(upper - 1j * low[:, None]) + np.abs(upper - 1j * high[:, None])
        timebase = self._weights.timebase
        apart = np.abs(timebase.points((low + high) / 2)[:, None] - poles)
        delay = (self._dt or 1) * np.sum(2 * timebase.margins(poles) / apart**2, axis=1)
        return (around.min(axis=1, initial=np.inf) < _CLEARANCE * width) | (delay * width > 7)


def _rule(low: Array, high: Array) -> tuple[Array, Array]:
    """Return the nodes and their shares, each (panels, nodes)."""
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (1 + _NODES), half * _SHARES


def _is_rough(density: Density, low: Array, high: Array) -> Mask:
    """Return on which panels the density's integral differs from that over their two halves."""
    middle = (low + high) / 2
    omega, shares = _rule(np.r_[low, low, middle], np.r_[high, middle, high])
    values = density(omega.ravel()).reshape(*omega.shape, -1)
    whole, first, second = np.split(np.einsum("pn,pnv->pv", shares, values), 3)
    sizes = np.abs(whole).max(axis=1) + 1e-12 * np.abs(whole).max()
    return np.abs(first + second - whole).max(axis=1) > _ACCURACY * sizes
