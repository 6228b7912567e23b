"""Reduction of wave models and of any linear system, and the choice of an order."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

import control
import numpy as np

from wavess._checks import choice, frozen, positive, warn, whole
from wavess._figures import Panels
from wavess._progress import progress_bar
from wavess.analysis.reduction.comparison import Comparison
from wavess.analysis.reduction.full_order import FullOrder, Weight, full_order
from wavess.analysis.reduction.methods import Methods, check_method
from wavess.analysis.reduction.plots import plot_order_study
from wavess.analysis.reduction.sources import Source
from wavess.lti.blocks import Matrices, block, parallel
from wavess.lti.reduction.reductor import Reductor
from wavess.lti.reduction.result import Reduction
from wavess.lti.reduction.weights import Density
from wavess.waves.seas.sea import SeaLike, as_sea

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Judge: TypeAlias = Callable[[control.StateSpace], Mapping[str, Any]]


class OrderStudy:
    """Factorise a model or system once, then reduce it to any order, by any method.

    Parameters
    ----------
    model_or_system, weight, output_weight, block, horizon, method, keep_unstable
        As for `reduce_order`. This `method` serves wherever no other is named.

    Attributes
    ----------
    hsv : ndarray
        The Hankel singular values, largest first; infinite for each unstable or marginal state.
    rank : int
        The highest order: the states that stand out from rounding noise.

    Examples
    --------
    >>> from wavess import ConvolutionModel, GaugeArray
    >>> array = GaugeArray([0.0, 8.0], depth=1.0, dt=0.25, gravity=1.0)
    >>> study = OrderStudy(ConvolutionModel(array, at=4.0))
    >>> study.reduce(order=100).system.nstates
    100
    >>> list(study.table([60, 80, 100]).columns)
    ['hsv', 'error_bound', 'band_error', 'operations']
    """

    def __init__(
        self,
        model_or_system: Source | FullOrder,
        *,
        weight: Weight | None = None,
        output_weight: control.LTI | None = None,
        block: str = "combined",
        horizon: int = 0,
        method: str = "truncate",
        keep_unstable: bool = False,
    ) -> None:
        self._weighted = weight is not None or output_weight is not None
        self._method = check_method(method, weighted=self._weighted)
        self._full = full = full_order(model_or_system, block, horizon)
        self._sea = as_sea(weight) if isinstance(weight, SeaLike) else None
        self._reductor = reductor = Reductor(
            full.compressed.parts,
            full.weights(weight if self._sea is None else self._sea, output_weight),
            keep_unstable=keep_unstable,
            designed=full.from_model,
        )
        self._methods, self._kept = Methods(full.compressed, reductor), len(reductor.unstable.A)
        self.hsv = frozen(np.append(np.full(self._kept, np.inf), reductor.balancing.hsv))
        self.rank = self._kept + reductor.balancing.rank

    def __repr__(self) -> str:
        states, weighted = self._full.compressed.states, ", weighted" * self._weighted
        return f"<OrderStudy of {self._full.name}: {states} states of rank {self.rank}{weighted}>"

    def summary(self) -> dict[str, Any]:
        """Return the full order, the rank, and the number of states that are not stable."""
        return {"states": self._full.compressed.states, "rank": self.rank, "unstable": self._kept}

    def reduce(
        self, *, order: int | None = None, tol: float | None = None, method: str | None = None
    ) -> Reduction:
        """Return the reduction to `order` states, or the smallest that meets `tol`.

        Parameters
        ----------
        order, tol, method
            As for `reduce_order`.
        """
        method = self._checked(method)
        _check_order_or_tol(order, tol, method)
        order = self._order_for(positive("tol", tol), method) if order is None else order
        order = self._within_rank(order)
        parts = self._reduced(order, method)
        bound = self._methods.bound(order - self._kept, method, parts)
        estimate = self._estimate(order, method, parts) if self._weighted else None
        parameters = self._full.parameters | {
            "method": method,
            "weight": self._sea and self._sea.parameters,
            "hsv": self.hsv.tolist(),
            "error_bound": bound,
            "error_estimate": estimate,
        }
        return Reduction(self._block(parts), self.hsv, bound, estimate, parameters)

    def system(self, order: int, *, method: str | None = None) -> control.StateSpace:
        """Return the block of `reduce` for this `order` and `method`, sparing its error bound."""
        return self._block(self._reduced(self._within_rank(order), self._checked(method)))

    def table(
        self,
        orders: Iterable[int] | None = None,
        *,
        methods: Iterable[str] | None = None,
        sea: SeaLike | None = None,
        judge: Judge | None = None,
    ) -> pd.DataFrame:
        """Compare several orders with the full model; with `keep_unstable`, its stable part.

        Parameters
        ----------
        orders : iterable of int, optional
            By default a dozen, up to where the Hankel values have fallen by 1e5.
        methods : iterable of str, optional
            Compare these too. The rows are then indexed by method and order.
        sea : Sea or Spectrum, optional
            Sets the wave band. The default is the weight or the model's own sea; with neither,
            the band is all frequencies.
        judge : callable, optional
            ``judge(block)`` returns further columns for a reduced block, as a dict: what the
            order costs in your own application.

        Returns
        -------
        pandas.DataFrame
            By order: ``hsv``, the first Hankel value dropped; ``error_bound``, or with a weight
            ``error_estimate``; ``band_error``, the measured peak gain of the error in the wave
            band; ``weighted_error``, that gain through the weights, if any is a system; ``nrmse``
            from the full model, if a sea or a weight gives the inputs; ``h2_error``, if methods
            are compared or the method is "h2", and no sea or density is the weight; and
            ``operations``, the multiply-adds per step.
        """
        import pandas as pd

        names = [methods] if isinstance(methods, str | None) else list(methods)
        names = list(dict.fromkeys(map(self._checked, names)))
        chosen = list(dict.fromkeys(map(self._within_rank, self._orders(orders))))
        comparison, full, rows = self._comparison(sea), self._full, {}
        with_h2 = methods is not None or self._method == "h2"
        with_h2 &= not isinstance(self._reductor.weights.inputs, Density)
        with progress_bar(len(names) * len(chosen), "comparing orders", unit="order") as progress:
            for method, order in itertools.product(map(str, names), chosen):
                parts = self._reduced(order, method)
                rows[method, order] = {
                    "hsv": np.append(self.hsv, 0)[order],
                    **self._limit(order, method, parts),
                    **comparison.errors(parts),
                    **({"h2_error": self._methods.h2_error(parts)} if with_h2 else {}),
                    "operations": (order + len(full.outputs)) * (order + len(full.inputs)),
                    **(judge(self._block(parts)) if judge else {}),
                }
                progress.update()
        index = pd.MultiIndex.from_tuples(rows, names=["method", "order"])
        table = pd.DataFrame(list(rows.values()), index=index)
        return table.droplevel("method") if methods is None else table

    def plot(
        self,
        orders: Iterable[int] | None = None,
        *,
        methods: Iterable[str] | None = None,
        sea: SeaLike | None = None,
        judge: Judge | None = None,
        ax: Panels = None,
    ) -> Figure:
        """Plot the Hankel values and the `table`.

        Parameters
        ----------
        orders, methods, sea, judge
            As for `table`.
        ax : Axes, or one for each panel, optional
        """
        table = self.table(orders, methods=methods, sea=sea, judge=judge)
        if table.empty:
            raise ValueError("there is nothing to plot. Give at least one order and one method.")
        return plot_order_study(self.hsv, table, ax)

    def _checked(self, method: str | None) -> str:
        return self._method if method is None else check_method(method, weighted=self._weighted)

    def _orders(self, orders: Iterable[int] | None) -> Iterable[int]:
        if orders is not None:
            return orders
        finite = self.hsv[self._kept :]
        top = min(self._kept + int(np.sum(finite > 1e-5 * finite[:1])), self.rank)
        return np.unique(np.linspace(self._kept, top, 13).round().astype(int)[1:]).tolist()

    def _order_for(self, tol: float, method: str) -> int:
        for order in np.flatnonzero(self._methods.limits(method) <= tol).tolist():
            if self._methods.limit(order, method) <= tol:
                return int(self._kept + order)
        least = self._methods.limit(self.rank - self._kept, method)
        raise ValueError(
            f"no order meets tol = {tol:g}: the least that can be certified is {least:.3g}, with "
            f"{self.rank} states. Raise tol: it is a gain in the system's own units, and the "
            f"largest Hankel value is {self._reductor.balancing.hsv.max(initial=0):.3g}."
        )

    def _within_rank(self, order: int) -> int:
        order, rank, states = whole("order", order), self.rank, self._full.compressed.states
        if order > states:
            raise ValueError(f"order is {order}, but the system has only {states} states.")
        if order < self._kept:
            raise ValueError(
                f"order is {order}, but {self._kept} states are unstable or marginal and must "
                "stay. The order counts them too: ask for that many or more."
            )
        if order > rank:
            warn(
                f"order is {order}, but only {rank} states stand out from rounding noise, "
                f"so the result has {rank}. Ask for that many or fewer."
            )
        return min(order, rank)

    def _reduced(self, order: int, method: str) -> Matrices:
        """Return the stable part of the reduction to `order` states in all."""
        parts = self._methods.reduced(order - self._kept, method)
        if method == "hankel" and (states := self._kept + len(parts.A)) < order:
            warn(
                f"order is {order}, which cuts between equal Hankel values. The result has "
                f"{states} states, and the same error. Ask for that many, or for more than {order}."
            )
        return parts

    def _limit(self, order: int, method: str, parts: Matrices) -> dict[str, float]:
        if self._weighted:
            return {"error_estimate": self._estimate(order, method, parts)}
        return {"error_bound": self._methods.bound(order - self._kept, method, parts)}

    def _estimate(self, order: int, method: str, parts: Matrices) -> float:
        if method == "h2":
            return self._comparison(None).weighted_peak(parts)
        return self._methods.limit(order - self._kept, method)

    def _block(self, stable: Matrices) -> control.StateSpace:
        full = self._full
        parts = parallel(self._reductor.unstable, stable) if self._kept else stable
        system = block(parts, full.dt, inputs=full.inputs, outputs=full.outputs, name=full.name)
        if full.parameters and not full.from_model:  # such as what a preview was built for
            system.parameters = dict(full.parameters)
        return system

    def _comparison(self, given: SeaLike | None) -> Comparison:
        weights, sea = self._reductor.weights, self._sea if given is None else as_sea(given)
        if sea is None and weights.inputs is None:
            sea = getattr(self._full.kalman, "sea", None)
        omega = weights.timebase.grid(self._reductor.poles, None if sea is None else sea.limits)
        if sea is not None and sea is not self._sea:
            weights = replace(weights, inputs=self._full.density(sea))
        return Comparison(self._methods.response(omega), omega, weights)


def reduce_order(
    system: Source,
    *,
    order: int | None = None,
    method: str = "truncate",
    tol: float | None = None,
    weight: Weight | None = None,
    output_weight: control.LTI | None = None,
    block: str = "combined",
    horizon: int = 0,
    keep_unstable: bool = False,
) -> Reduction:
    """Reduce a wave model, or any continuous or discrete system, to fewer states.

    For the system G and the weights Wi and Wo, the result Gr is stable, and keeps this small::

        Wo (G - Gr) Wi

    A `ConvolutionModel` is first split into its resonances and a short remainder, so its dense
    matrices are never formed. The error bound covers that stage too.

    Parameters
    ----------
    system : model, control.StateSpace, Reduction, loaded block, or (A, B, C, D, dt)
        A model stands for its ``combined()``. Matrices may be sparse; D and dt default to 0.
    order : int, optional
        The number of states to keep, unstable ones included.
    method : {"truncate", "matchdc", "hankel", "h2"}
        Balanced truncation; singular perturbation, which keeps the DC gain; the optimal
        Hankel-norm approximation, which has half their error bound but takes no weight; or an
        iteration from truncation to the least mean-square error, which takes no `tol`.
    tol : float, optional
        Or: keep the fewest states whose ``error_bound`` (with a weight, ``error_estimate``) is
        at most this. It is absolute: a gain, in the outputs' units over the inputs'.
    weight : Sea, Spectrum, control.LTI or callable, optional
        What the inputs are like. With a sea, pass a model if you can: a plain system does not tell
        where its gauges stand, so its inputs are weighted as unrelated. A system shapes white
        noise into the inputs. A function takes rad/s, and returns their cross-spectral density,
        (omega, inputs, inputs).
    output_weight : control.LTI, optional
        A stable system that the outputs feed. A weight with one input and one output, on either
        side, serves every signal.
    block : {"combined", "decomposer", "predictor"}
        Which block of a model.
    horizon : int
        Steps that a model's block looks ahead.
    keep_unstable : bool
        Keep a system's unstable and marginal part as it is, and reduce the rest.

    See Also
    --------
    OrderStudy : many orders and methods from one factorisation.

    Examples
    --------
    >>> from wavess import ConvolutionModel, GaugeArray
    >>> array = GaugeArray([0.0, 8.0], depth=1.0, dt=0.25, gravity=1.0)
    >>> reduction = reduce_order(ConvolutionModel(array, at=4.0), order=100, method="hankel")
    >>> reduction.system.dt, reduction.system.output_labels
    (0.25, ['elevation'])
    """
    _check_order_or_tol(order, tol, method)
    study = OrderStudy(
        system,
        weight=weight,
        output_weight=output_weight,
        block=block,
        horizon=horizon,
        method=method,
        keep_unstable=keep_unstable,
    )
    return study.reduce(order=order, tol=tol)


def balanced_truncation(
    model_or_system: Source,
    *,
    order: int | None = None,
    tol: float | None = None,
    weight: Weight | None = None,
    output_weight: control.LTI | None = None,
    block: str = "combined",
    horizon: int = 0,
    method: str = "truncate",
    keep_unstable: bool = False,
) -> Reduction:
    """Balance a wave model or any system, and drop its weakest states.

    Parameters
    ----------
    model_or_system, order, tol, weight, output_weight, block, horizon, keep_unstable
        As for `reduce_order`, which has further methods.
    method : {"truncate", "matchdc"}
        Drop the weak states, or let them settle at once, which keeps the DC gain.
    """
    return reduce_order(
        model_or_system,
        order=order,
        method=choice("method", method, ("truncate", "matchdc")),
        tol=tol,
        weight=weight,
        output_weight=output_weight,
        block=block,
        horizon=horizon,
        keep_unstable=keep_unstable,
    )


def _check_order_or_tol(order: int | None, tol: float | None, method: str) -> None:
    """Refuse anything but one valid order or one valid tolerance."""
    if (order is None) == (tol is None):
        raise ValueError(f"give exactly one of order and tol, not order={order} and tol={tol}.")
    if order is not None:
        whole("order", order)
    elif positive("tol", tol) and method == "h2":
        raise ValueError(
            f"method 'h2' cannot aim at tol = {tol:g}, as its error has no bound in advance. "
            "Give order, chosen from OrderStudy.table."
        )
