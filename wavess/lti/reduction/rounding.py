"""What rounding does to a reduction's error bound.

A change dA moves the response by y' dA x, with x = (z - A)^-1 B and y' = C (z - A)^-1. Each entry
of A is rounded by a share of its own size, so a fast mode does not blur a slow one that it is not
coupled to. The harm is greatest beside the least damped poles.
"""

import math
from functools import cached_property

import numpy as np

from wavess._checks import warn
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices
from wavess.lti.frequency import Triangular, resolvent
from wavess.lti.schur import Schur
from wavess.lti.timebase import Timebase

_ROUNDING = 8 * np.finfo(float).eps  # of each entry, over the whole computation
_NEGLIGIBLE = 0.05  # of a bound: a ceiling on the rounding below this is not worth sharpening
_SHARP_POLES = 96
_BLURRED = 1e-6  # of its damping: a pole that rounding may move so far calls for a check


class Rounding:
    """The rounding of a stable system, given the square roots of its unweighted Gramians."""

    def __init__(
        self, parts: Matrices, schur: Schur, timebase: Timebase, factors: tuple[Array, Array]
    ) -> None:
        self._parts, self._schur, self._timebase = parts, schur, timebase
        # No response with these poles has a squared peak over `ringing` times its energy.
        ringing, sizes = float(np.sum(2 / timebase.margins(schur.poles))), np.abs(parts.A)
        x, y = (np.sqrt(np.einsum("ij,ij->i", each, each)) for each in factors)
        self._ceiling = _ROUNDING * ringing * float(y @ sizes @ x + bool(timebase.dt) * y @ x)
        self._blurred = _ROUNDING * ringing * sizes.max(initial=0) > _BLURRED

    def beside(self, bound: float) -> float:
        """Return how far rounding may move the response, as sharply as matters beside `bound`."""
        if self._ceiling <= _NEGLIGIBLE * bound:
            return self._ceiling
        return min(self._ceiling, self._at_sharp_poles)

    def checked(self, bound: float, reduced: Matrices) -> float:
        """Return `bound`, or infinity if the error passes it beside the least damped poles."""
        if self._ceiling <= _NEGLIGIBLE * bound and not self._blurred:
            return bound
        theirs = Triangular(reduced)
        both = self._schur.poles, theirs.poles
        points = np.concatenate([_beside_sharp_poles(poles, self._timebase) for poles in both])
        full = self._triangular.response(points)
        errors, peak = _gains(full - theirs.response(points)), np.abs(full).max()
        limit = bound + _ROUNDING * peak
        # A Schur form has rounding of its own, which a direct solve does not share.
        suspects = points[errors > limit]
        error = _gains(_solved(self._parts, suspects) - _solved(reduced, suspects)).max(initial=0)
        cause = (
            f"the system has {self._timebase.worst(self._schur.poles)}, and is so sensitive to "
            "rounding that {}. If that pole stands for an integrator, put it on the boundary and "
            "pass keep_unstable=True; otherwise use a better conditioned realisation."
        )
        if error > limit:
            warn(cause.format(f"an error of {error:.3g} breaks the bound, which is withheld"))
            return math.inf
        if (rounding := self.beside(bound)) > max(bound / 2, 1e-8 * peak):
            warn(cause.format(f"this makes up {rounding:.3g} of the error bound"))
        return bound

    @cached_property
    def _triangular(self) -> Triangular:
        return Triangular(self._schur)

    @cached_property
    def _at_sharp_poles(self) -> float:
        """The effect of independent errors in the entries of A, and of one in each pole."""
        points = _beside_sharp_poles(self._schur.poles, self._timebase)
        triangular = self._triangular
        x = np.linalg.norm(triangular.states(points), axis=1)
        y = np.linalg.norm(triangular.adjoint_states(points), axis=1)
        entries = np.sqrt(np.sum(y**2 * (self._parts.A**2 @ x**2), axis=0))
        return float(_ROUNDING * np.max(entries + np.abs(points) * np.sum(x * y, axis=0)))


def rounding_of_schur_form(parts: Matrices, timebase: Timebase) -> float:
    """Return how far a response may move when orthogonal steps mix all its states."""
    if not parts.A.size:
        return 0.0
    triangular = Triangular(parts)
    points = _beside_sharp_poles(triangular.poles, timebase)
    x = np.linalg.norm(triangular.states(points), axis=(0, 1))
    y = np.linalg.norm(triangular.adjoint_states(points), axis=(0, 1))
    return float(_ROUNDING * np.linalg.norm(parts.A) / math.sqrt(len(parts.A)) * np.max(x * y))


def _beside_sharp_poles(poles: ComplexArray, timebase: Timebase) -> ComplexArray:
    """Return the points of the boundary beside the least damped poles, and at rest."""
    nearest = poles[np.argsort(timebase.margins(poles))[:_SHARP_POLES]]
    return timebase.points(np.union1d(timebase.frequencies(nearest), 0.0))


def _solved(parts: Matrices, points: ComplexArray) -> ComplexArray:
    return (parts.C @ resolvent(parts.A, parts.B, points) + parts.D).transpose(1, 2, 0)


def _gains(response: ComplexArray) -> Array:
    return np.linalg.norm(response, 2, axis=(0, 1))
