"""The four methods, each from the one factorisation, and what is known of their errors."""

import math
from functools import cached_property

import numpy as np

from wavess._checks import choice
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.reduction.balancing import EXACT_FACTORS, Balancing
from wavess.lti.reduction.h2 import h2_optimum
from wavess.lti.reduction.hankel_norm import hankel_approximation
from wavess.lti.reduction.quadrature import Quadrature
from wavess.lti.reduction.reductor import Reductor
from wavess.lti.reduction.rounding import rounding_of_schur_form
from wavess.lti.reduction.weights import Weights
from wavess.lti.schur import Schur
from wavess.lti.timebase import Timebase, bilinear, inverse_bilinear
from wavess.prediction.model import Compressed

METHODS = ("truncate", "matchdc", "hankel", "h2")
_LEAST_MARGIN = 0.1  # of the slowest pole's: the H2 iteration may not ring for much longer


def check_method(method: object, *, weighted: bool) -> str:
    """Return a method that can serve a reduction which is `weighted`, or is not."""
    if method == "hankel" and weighted:
        raise ValueError(
            "method 'hankel' takes no weight: it is optimal for the plain Hankel norm alone. "
            "Leave the weights out, or use 'h2', which minimises the weighted error."
        )
    return choice("method", method, METHODS)


class Methods:
    """Reductions of a system's stable part. Each `order` counts the states of that part alone."""

    def __init__(self, system: Compressed, reductor: Reductor) -> None:
        self._system, self._reductor, self._timebase = system, reductor, reductor.timebase
        self._optima: dict[int, Matrices] = {}  # which cost too much to find twice

    def response(self, omega: Array) -> ComplexArray:
        """Return that of the stable part as it was before any compression."""
        if self._system.error:
            return self._system.response(omega * self._timebase.dt)
        return self._reductor.response(omega)

    def reduced(self, order: int, method: str) -> Matrices:
        """Return the reduction, which is stable."""
        if method == "hankel":
            return self._hankel(order)
        if method == "h2":
            if order not in self._optima:
                self._optima[order] = self._h2(order)
            return self._optima[order]
        parts = self._reductor.reduce(order, match_dc=method == "matchdc")
        if method == "matchdc":
            # What the compression and the states past the rank gave is missing too.
            system, dt = self._system, self._timebase.dt
            exact = system.response(np.zeros(1))[..., 0].real if system.error else None
            full = _dc_gain(self._reductor.stable, dt) if exact is None else exact
            parts = parts._replace(D=parts.D + full - _dc_gain(parts, dt))
        return parts

    def limits(self, method: str) -> Array:
        """Return each order's error bound, or with a weight its estimate.

        The balancing's rounding is left out. The H2 iteration has none before it has run.
        """
        bounds = self._reductor.balancing.bounds()
        if method == "hankel":  # the states past the rank are truncated first
            bounds = (bounds + bounds[-1]) / 2 + self._hankel_rounding
        # Restoring the DC gain can add the compression's error once more.
        return bounds + self._system.error * (2 if method == "matchdc" else 1)

    def limit(self, order: int, method: str) -> float:
        """Return one of `limits`, with the rounding that a bound must allow for."""
        limit = float(self.limits(method)[order])
        return limit if self._reductor.weights else self._reductor.with_rounding(limit)

    def bound(self, order: int, method: str, reduced: Matrices) -> float:
        """Return a bound on the gain of the error of `reduced`, with no weights."""
        if self._reductor.weights or method == "h2":
            bound = self._reductor.distance_bound(reduced) + self._system.error
        else:
            bound = self.limit(order, method)
        return self._reductor.checked_bound(bound, reduced)

    def h2_error(self, reduced: Matrices) -> float:
        """Return the H2 norm of the error through weights that are systems, or through none."""
        weights, through = self._reductor.weights, self._reductor.stable.D - reduced.D
        if isinstance(weights.inputs, Matrices):
            through = through @ weights.inputs.D
        if weights.outputs is not None:
            through = weights.outputs.D @ through
        rounding = EXACT_FACTORS * self._reductor.balancing.hsv.max(initial=0)
        if np.abs(through).max(initial=0) > rounding and not self._timebase.dt:
            return math.inf
        return self._quadrature(weights).norm(reduced)

    def _quadrature(self, weights: Weights) -> Quadrature:
        return Quadrature(self.response, self._reductor.poles, weights)

    def _h2(self, order: int) -> Matrices:
        reductor, timebase = self._reductor, self._timebase
        start = reductor.reduce(order)
        if order in (0, len(reductor.stable.A)):
            return start
        slowest = timebase.margins(np.append(reductor.poles, np.linalg.eigvals(start.A))).min()
        quadrature = self._quadrature(reductor.weights)
        # Only weights can make another D better. A new direct path could close an algebraic loop.
        direct = (np.count_nonzero(start.D, axis=0) > 0) & bool(timebase.dt and reductor.weights)
        parts = h2_optimum(start, quadrature, timebase, _LEAST_MARGIN * slowest, direct)
        balancing = Balancing.exact(Schur.of(parts), timebase.dt)
        if balancing.rank == order:  # balanced states suit single precision best
            parts = balancing.truncate(parts, order)
        # Where truncation's error is rounding already, so is the iteration's gain.
        return parts if quadrature.norm(parts) < quadrature.norm(start) else start

    def _hankel(self, order: int) -> Matrices:
        parts = hankel_approximation(*self._balanced, order)
        return self._reductor.checked_stable(bilinear(parts, 1.0) if self._timebase.dt else parts)

    @cached_property
    def _hankel_rounding(self) -> float:
        return rounding_of_schur_form(self._balanced[0], Timebase(0.0))

    @cached_property
    def _balanced(self) -> tuple[Matrices, Array]:
        """A minimal balanced system in continuous time, and its Hankel values."""
        reductor = self._reductor
        balancing = Balancing.exact(reductor.schur, self._timebase.dt)
        parts = inverse_bilinear(reductor.stable, 1.0) if self._timebase.dt else reductor.stable
        return balancing.truncate(parts, balancing.rank), balancing.hsv[: balancing.rank]


def _dc_gain(parts: Matrices, dt: float) -> Array:
    A, B, C, D = parts
    return C @ np.linalg.solve(bool(dt) * np.eye(len(A)) - A, B) + D
