"""What each order of a force preview costs in the loop that it feeds."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import control
import numpy as np

from wavess._checks import WavessWarning, number, shown, whole
from wavess._figures import Panels, stacked_axes
from wavess._progress import progress_bar
from wavess._types import Seed
from wavess.analysis.reduction.study import OrderStudy
from wavess.controllers.preview_controller import PreviewController
from wavess.controllers.protocol import AnyController
from wavess.lti.reduction.result import Reduction
from wavess.prediction.array import GaugeArray
from wavess.prediction.model import WaveModel
from wavess.preview.design import force_preview
from wavess.preview.settings import Predictor
from wavess.simulation.orders.weights import WeightingRun
from wavess.simulation.result import LoopResult
from wavess.simulation.scenario import Scenario
from wavess.waves.field import WaveField
from wavess.waves.seas.sea_state import as_spectra
from wavess.waves.true_sea import TrueSea, stated_sea
from wavess.wec.device import Wec

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_PULSE_HEIGHT, _PULSE_RUN = 1e-3, 40  # of the sea's height, and in its periods


class PreviewStudy:
    """Reduce a force preview for the loop that it feeds, and run that loop at each order.

    The full preview is first run in other waves of the same sea. That gives both weights of
    the reduction: the preview's inputs as the controlled plant really makes them, and how far an
    error in each of its outputs moves the controller's command.

    Parameters
    ----------
    wec, controller, sea, array
        A `Scenario` alone, or its parts as for `closed_loop`. The controller must use a preview,
        and the sea must state its spectra.
    predictor : str, model or control.StateSpace, optional
        The full preview: "fused", "kalman", "convolution", a model, or a block from
        `force_preview`.
    seed : int, optional
        For the waves and the noise in which every order is judged.
    options
        Further keywords of `closed_loop`, such as ``duration``, ``noise`` and ``motion_noise``.

    Attributes
    ----------
    preview : control.StateSpace
        The full block.
    full : LoopResult
        Its run.
    hsv : ndarray
        The weighted Hankel singular values.

    Examples
    --------
    >>> from wavess import FeedForward, jonswap, sphere_hydro
    >>> wec, sea = Wec(sphere_hydro()), jonswap(hs=1.0, tp=8.0)
    >>> array = GaugeArray([-150.0], depth=50.0, dt=0.5)
    >>> controller = FeedForward(wec, dt=0.5, sea=sea, horizon=10, max_stroke=2.0)
    >>> study = PreviewStudy(wec, controller, sea, array, duration=300.0, settle=80.0, seed=1)
    >>> (study.table([2, 30])["share"] > 0.98).tolist()
    [False, True]
    """

    def __init__(
        self,
        wec: Wec | Scenario,
        controller: AnyController | None = None,
        sea: TrueSea | None = None,
        array: GaugeArray | None = None,
        *,
        predictor: Predictor | None = None,
        seed: Seed = None,
        **options: Any,
    ) -> None:
        self._length = {key: options.pop(key) for key in ("duration", "settle") if key in options}
        parts: Any = (wec, controller, sea, array)
        scenario = wec if isinstance(wec, Scenario) else Scenario(*parts)
        options |= {} if predictor is None else {"predictor": predictor}
        self._scenario = scenario = scenario.with_(**options)
        if scenario.preview.order is not None:
            raise ValueError("the study chooses the order. Leave it out, and use table(orders).")
        if (stated := stated_sea(scenario.sea)) is None:
            raise ValueError(
                "the study finds its weights in other waves of the same sea, which a WaveField "
                "cannot give. Pass the sea's spectra, with duration and seed."
            )
        self._sea, self.preview = as_spectra(stated), _full_preview(scenario)
        # Every order must meet the same waves, so a generator or no seed is drawn from once.
        drawn = np.random.default_rng(seed).integers(2**63, size=2).tolist()
        self._seed = seed if isinstance(seed, int) else drawn[0]
        self.full = scenario.with_(preview=self.preview).run(seed=self._seed, **self._length)

        site: dict[str, Any] = {"wec": scenario.wec, "array": scenario.sensors.gauges}
        joined = PreviewController(self.preview, scenario.controller, **site)
        assert joined.signals is not None
        watched = WeightingRun(joined.controller, self.preview, joined.signals, self.full.time.size)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", WavessWarning)  # the run above has given them
            other = scenario.with_(preview=watched, controller=watched.controller)
            other.run(seed=drawn[1], **self._length)
        self._study = OrderStudy(
            self.preview, weight=watched.density(), output_weight=watched.sensitivity()
        )
        self.hsv = self._study.hsv
        self._rows: dict[int, dict[str, Any]] = {}

    def __repr__(self) -> str:
        return "<PreviewStudy: {states} states, {power:.4g} W in full>".format(**self.summary())

    def summary(self) -> dict[str, float]:
        """Return the full preview's "states", and its figures as in `table`."""
        return {"states": self.preview.nstates} | _figures(self.full)

    def reduce(self, *, order: int) -> Reduction:
        """Return the preview with at most `order` states."""
        return self._study.reduce(order=min(whole("order", order), self._study.rank))

    def table(self, orders: Iterable[int] | None = None) -> pd.DataFrame:
        """Run the loop at each of `orders`; by default at eight, spaced by ratio.

        Returns
        -------
        pandas.DataFrame
            By order: the mean electrical ``power``, in W, and its ``share`` of the full preview's;
            ``steps_past_limits``, and the largest ``excess`` as a share of its limit; ``stable``,
            whether the motion dies out after a small wave group, with no limit to hold it; and the
            run's ``warnings``. A run that diverges has NaN for its figures.
        """
        import pandas as pd

        if orders is None:
            top = max(int(np.sum(self.hsv > 1e-4 * self.hsv[0])), 2)
            orders = np.unique(np.geomspace(min(4, top), top, 8).round().astype(int)).tolist()
        chosen, rows = list(orders), {}
        with progress_bar(len(chosen), "running each order", unit="order") as progress:
            for order in chosen:
                rows[order] = self._row(order)
                progress.update()
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("order")

    def fewest_states(self, share: float = 0.99) -> int:
        """Return the order from which the loop is stable and keeps this `share` of the power.

        It is found by doubling and bisection, and the next two orders must pass too. The power
        need not rise with every state, so a lower order may pass by luck.
        """
        if not 0 < number("share", share) < 1:
            raise ValueError(f"share must lie between 0 and 1, such as 0.99, not {share:g}.")
        rank = self._study.rank

        def passes(order: int) -> bool:
            rows = (self._row(each) for each in range(order, min(order + 2, rank) + 1))
            return all(row["stable"] and row["share"] >= share for row in rows)

        low, high = 0, min(16, rank)
        while not passes(high):
            if high == rank:
                raise ValueError(
                    f"no order gives a stable loop with {share:.1%} of the power; the full preview "
                    f"gives {self.full.electrical_power:.4g} W. See table() for the cause."
                )
            low, high = high, min(2 * high, rank)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if passes(middle) else (middle, high)
        return high

    def plot(self, orders: Iterable[int] | None = None, *, ax: Panels = None) -> Figure:
        """Plot the power, the violations and the stability of `table` at `orders`, in `ax`."""
        table = self.table(orders)
        figure, (power, limits) = stacked_axes(2, ax=ax)
        power.axhline(100, color="0.5", lw=1, label=f"all {self.preview.nstates} states")
        power.plot(table.index, 100 * table["share"], "C0o-", ms=4)
        unstable = table[~table["stable"]]
        if len(unstable):
            shares = 100 * unstable["share"].fillna(0)
            power.plot(unstable.index, shares, "C3x", ms=10, label="unstable")
        power.set_ylabel("power, % of the full one's")
        power.legend(loc="lower right")
        limits.axhline(_figures(self.full)["steps_past_limits"], color="0.5", lw=1)
        limits.plot(table.index, table["steps_past_limits"], "C1o-", ms=4)
        limits.set(xlabel="order", ylabel="steps past a limit", ylim=(0, None))
        return figure

    def _row(self, order: int) -> dict[str, Any]:
        if order not in self._rows:
            scenario = self._scenario.with_(preview=self.reduce(order=order).system)
            run, messages = _try(scenario, seed=self._seed, **self._length)
            figures = _figures(run)
            best = self.full.electrical_power
            self._rows[order] = {
                "power": figures["power"],
                "share": figures["power"] / best if best > 0 else math.nan,
                **figures,
                "stable": run is not None and self._settles(scenario),
                "warnings": " ".join(messages),
            }
        return self._rows[order]

    def _settles(self, scenario: Scenario) -> bool:
        """Return whether the motion dies out after a group of waves too small to reach a limit."""
        sea, array = self._sea, scenario.sensors.array
        turns = (
            np.arange(round(_PULSE_RUN * sea.tp / array.dt)) * array.dt / sea.tp - _PULSE_RUN / 5
        )
        group = _PULSE_HEIGHT * sea.hs * np.exp(-(turns**2)) * np.sin(2 * np.pi * turns)
        heading = max(sea.systems, key=lambda each: each.spectrum.hs).mean_heading
        waves = WaveField.from_record(
            group, water=array.water, dt=array.dt, at=scenario.device.at, heading=heading
        )
        run, _ = _try(scenario.with_(sea=waves, noise=0.0, motion_noise=(0.0, 0.0), faults=()))
        if run is None:
            return False
        during, _, after = (np.abs(part).max(axis=1) for part in np.array_split(run.stroke, 3, 1))
        return bool(np.all(after <= during / 2))


def _full_preview(scenario: Scenario) -> control.StateSpace:
    full, design = scenario.predictor, scenario.design
    if design is None:
        raise ValueError("the controller uses no preview, so no order matters. Try an MPC.")
    if isinstance(full, WaveModel):
        options: dict[str, Any] = {"horizon": design.horizon, "at": scenario.device.at}
        full = force_preview(design.model, design.array, predictor=full, **options)
    if not isinstance(full, control.StateSpace):
        raise ValueError(
            f"predictor is {shown(scenario.preview.predictor)}, which has no states to reduce. "
            'Give "fused", "kalman", "convolution", a model or a block.'
        )
    return full


def _try(scenario: Scenario, **options: Any) -> tuple[LoopResult | None, list[str]]:
    """Return a run and its warnings, or None and the reason if it diverges."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", WavessWarning)
        try:
            run = scenario.run(**options)
        except ValueError as error:  # the same scenario has worked with the full preview
            return None, [str(error)]
    return run, list(dict.fromkeys(str(each.message) for each in caught))


def _figures(run: LoopResult | None) -> dict[str, float]:
    if run is None:
        return dict.fromkeys(["power", "steps_past_limits", "excess"], math.nan)
    violations = run.violations.values()
    return {
        "power": run.electrical_power,
        "steps_past_limits": sum(each.steps for each in violations),
        "excess": max((each.excess for each in violations), default=0.0),
    }
