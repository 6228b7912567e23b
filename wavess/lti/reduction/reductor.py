"""Reduction of any system: continuous or discrete, weighted, or partly unstable.

The stable part is balanced once. Weights follow Enns: the controllability Gramian is the system's
own block of that of the input weight feeding it, and likewise for the outputs.
"""

import math
from functools import cached_property

import numpy as np
from scipy import linalg

from wavess._checks import warn
from wavess._progress import progress_bar
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, difference, equilibrated, series, transposed
from wavess.lti.frequency import Triangular
from wavess.lti.gramians import (
    Stein,
    controllability_factor,
    gramians,
    observability_factor,
    square_root,
    state_covariance,
)
from wavess.lti.reduction.balancing import (
    EXACT_FACTORS,
    LARGE,
    SQUARED_GRAMIANS,
    Balancing,
    exact_factors,
)
from wavess.lti.reduction.rounding import Rounding
from wavess.lti.reduction.stable_part import MARGINAL, split_stable
from wavess.lti.reduction.weights import Density, Weights
from wavess.lti.schur import Schur
from wavess.lti.structure import eigenvalues, leading_rotations
from wavess.lti.timebase import bilinear

# Processor time over the cube of the states, on one core of a server.
_DENSE_SECONDS, _MODAL_SECONDS, _PATIENCE = 5e-9, 4e-10, 300.0


class Reductor:
    """One factorisation of a system, from which any order of its stable part can be taken.

    Parameters
    ----------
    parts : Matrices
    weights : Weights
    keep_unstable : bool
        Set the unstable and marginal part aside, rather than refuse it.
    designed : bool
        The system is one of the package's own: discrete, stable, and well scaled.

    Attributes
    ----------
    stable, unstable : Matrices
        The two parts, whose sum is the system.
    balancing : Balancing
        Of the stable part.
    """

    def __init__(
        self,
        parts: Matrices,
        weights: Weights,
        *,
        keep_unstable: bool = False,
        designed: bool = False,
    ) -> None:
        self.weights, self.timebase, self._designed = weights, weights.timebase, designed
        _warn_if_long(parts.A, modal=designed and not weights.filters)
        with progress_bar(3, "balancing", unit="stage") as progress:
            A, B, C, D = self.stable = parts if designed else equilibrated(parts)
            self.unstable = Matrices(A[:0, :0], B[:0], C[:, :0], 0 * D)
            if keep_unstable and not designed and A.size:
                self.stable, self.unstable = split_stable(self.stable, self.timebase)
            if not designed:
                self._check_stable()
            progress.update()
            self._factors = self._factorise()
            progress.update()
            squared = designed or isinstance(weights.inputs, Density)
            self.balancing = Balancing(
                *self._factors, SQUARED_GRAMIANS if squared else EXACT_FACTORS
            )

    @cached_property
    def schur(self) -> Schur:
        """Of the stable part."""
        return Schur.of(self.stable)

    @cached_property
    def poles(self) -> ComplexArray:
        """Those of the stable part."""
        return eigenvalues(self.stable.A) if self._designed else self.schur.poles

    def response(self, omega: Array) -> ComplexArray:
        """Return the stable part's response, (outputs, inputs, omega), at `omega` in rad/s."""
        return self._triangular.response(self.timebase.points(omega))

    def reduce(self, order: int, *, match_dc: bool = False) -> Matrices:
        """Return the stable part with `order` balanced states, checked to be stable."""
        parts, weights = self._project(self.balancing, order, match_dc), self.weights
        if (
            weights.inputs is not None
            and weights.outputs is not None
            and not self._is_stable(parts)
        ):
            parts = self._project(self._stabilised, min(order, self._stabilised.rank), match_dc)
        return self.checked_stable(parts)

    def checked_stable(self, parts: Matrices) -> Matrices:
        """Return a reduction of the stable part, if it is stable itself."""
        if not self._is_stable(parts):
            raise ValueError(
                f"the reduction to {len(parts.A) + len(self.unstable.A)} states is unstable "
                f"({self.timebase.worst(eigenvalues(parts.A))}): it cuts between equal Hankel "
                "values or into rounding noise. Try another order."
            )
        return parts

    def with_rounding(self, bound: float) -> float:
        """Return an error bound of exact arithmetic, plus what rounding may add."""
        # A design's Hankel values have a resolution that is coarser than its rounding.
        return bound if self._designed else bound + self._rounding.beside(bound)

    def checked_bound(self, bound: float, reduced: Matrices) -> float:
        """Return `bound`, or infinity, with a warning, if rounding has broken it."""
        if self._designed or not self.stable.A.size:
            return bound
        return self._rounding.checked(bound, reduced)

    def distance_bound(self, reduced: Matrices) -> float:
        """Return a bound on the largest gain of the error, from the error's own Hankel values."""
        if not (self.stable.A.size or reduced.A.size):
            total = 0.0
        elif self._designed:
            P, Q = gramians(difference(self.stable, reduced))
            noise = SQUARED_GRAMIANS * math.sqrt(P.trace() * Q.trace())
            if len(P) > LARGE:  # the trace of P Q is the sum of their squares
                total = noise + math.sqrt(len(P) * (max(float(np.vdot(P, Q)), 0) + noise**2))
            else:
                total = noise + linalg.svdvals(square_root(Q).T @ square_root(P)).sum()
        else:
            error, dt = difference(self.schur.parts, Schur.of(reduced).parts), self.timebase.dt
            reach, see = controllability_factor(error, dt), observability_factor(error, dt)
            total = linalg.svdvals(see.T @ reach).sum()
        return self.with_rounding(float(2 * total + np.linalg.norm(self.stable.D - reduced.D, 2)))

    @cached_property
    def _triangular(self) -> Triangular:
        return Triangular(self.schur)

    @cached_property
    def _rounding(self) -> Rounding:
        factors = exact_factors(self.schur, self.timebase.dt) if self.weights else self._factors
        return Rounding(self.stable, self.schur, self.timebase, factors)

    def _check_stable(self) -> None:
        poles, timebase = self.poles, self.timebase
        if np.any(timebase.margins(poles) <= MARGINAL * timebase.scale(poles)):
            raise ValueError(
                f"the system is unstable or marginal: it has {timebase.worst(poles)}. Pass "
                "keep_unstable=True to keep that part as it is and reduce the rest."
                + " If it comes from a ConvolutionModel, set loop_gain=0.99."
                * bool(timebase.dt)
            )

    def _is_stable(self, parts: Matrices) -> bool:
        return bool(np.all(self.timebase.margins(np.linalg.eigvals(parts.A)) > 0))

    def _project(self, balancing: Balancing, order: int, match_dc: bool) -> Matrices:
        if match_dc:
            return balancing.residualise(self.stable, order, dc=1.0 if self.timebase.dt else 0.0)
        return balancing.truncate(self.stable, order)

    @cached_property
    def _rate(self) -> float:
        """The frequency that the bilinear map puts in the middle of the unit circle."""
        if isinstance(self.weights.inputs, Density) and self.weights.inputs.centre:
            return self.weights.inputs.centre
        sizes = np.abs(self.poles)
        return math.sqrt(sizes.min() * sizes.max())

    @cached_property
    def _discrete(self) -> Matrices:
        """The stable part, or the bilinear image of a continuous one, with the same Gramians."""
        return self.stable if self.timebase.dt else bilinear(self.stable, self._rate)

    def _factorise(self) -> tuple[Array, Array]:
        """Return the square roots of both weighted Gramians."""
        inputs, outputs, dt = self.weights.inputs, self.weights.outputs, self.timebase.dt
        if not (states := len(self.stable.A)):
            return self.stable.A, self.stable.A
        covariance = None
        if isinstance(inputs, Density):
            covariance = inputs.covariance(dt or 2 / self._rate, warped=not dt)
        if self._designed:
            chain, first = self.stable, 0
            if isinstance(inputs, Matrices):
                chain, first = series(equilibrated(inputs), chain), len(inputs.A)
            if outputs is not None:
                chain = series(chain, equilibrated(outputs))
            own = slice(first, first + states)
            P, Q = gramians(chain, covariance)
            return square_root(P[own, own]), square_root(Q[own, own])
        parts, vectors, _ = self.schur
        # Stability rests on the unweighted Gramian alone, so only a density's may be squared.
        if covariance is not None:
            reach = square_root(state_covariance(self._discrete, covariance))
        else:
            driven = (
                _triangular_series(_schur(inputs), parts) if isinstance(inputs, Matrices) else parts
            )
            reach = vectors @ controllability_factor(driven, dt)[:states]
        seen = parts if outputs is None else _triangular_series(parts, _schur(outputs))
        return reach, vectors @ observability_factor(seen, dt)[-states:]

    @cached_property
    def _stabilised(self) -> Balancing:
        """A balancing whose truncations are all stable, which Enns's with two weights are not.

        Q - A' Q A loses its negative part, so that Q becomes a Gramian of A itself.
        """
        reach, see = self._factors
        A, Q = self._discrete.A, see @ see.T
        values, vectors = np.linalg.eigh(Q - A.T @ Q @ A)
        gramian = Stein(A).solve(vectors * values.clip(0) @ vectors.T, transposed=True)
        return Balancing(reach, square_root(gramian), SQUARED_GRAMIANS)


def _schur(weight: Matrices) -> Matrices:
    return Schur.of(equilibrated(weight)).parts


def _triangular_series(first: Matrices, second: Matrices) -> Matrices:
    """Return `first` feeding `second`, whose states go on top: two Schur forms then make one."""
    return transposed(series(transposed(second), transposed(first)))


def _warn_if_long(A: Array, *, modal: bool) -> None:
    dense = len(A) - (2 * leading_rotations(A).size if modal else 0)
    seconds = _DENSE_SECONDS * dense**3 + _MODAL_SECONDS * len(A) ** 3
    if seconds > _PATIENCE:
        warn(
            f"balancing {len(A):,} states will take about {seconds / 60:.0f} minutes on one core. "
            "If they come from a model, pass the model itself rather than its combined(), and "
            "give it lower cutoffs, a narrower array or a sea without its shortest waves."
        )
