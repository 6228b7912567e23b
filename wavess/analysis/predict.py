"""From measured records to a prediction in one call: choose, design, resample, reduce and run."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, real_array, shown, warn, whole
from wavess._types import Array
from wavess.analysis.reduction.full_order import model_block
from wavess.analysis.reduction.study import OrderStudy
from wavess.lti.running.multirate import Multirate
from wavess.lti.running.simulation import simulate
from wavess.prediction.array import GaugeArray, check_array, check_records
from wavess.prediction.convolution.kernels import CAUSAL_DEPTHS
from wavess.prediction.convolution.model import TARGET_DEPTHS, ConvolutionModel
from wavess.prediction.diagnostics import (
    TOLERATED_LOSS,
    share_outside,
    starts_still,
    warn_if_blind,
    warn_unless_still,
)
from wavess.prediction.kalman.fit.fitting import fit_sea
from wavess.prediction.kalman.fit.result import SeaFit
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import WaveModel
from wavess.prediction.result import Prediction
from wavess.waves.places import Place, as_point
from wavess.waves.response import Response
from wavess.waves.seas.sea import SeaLike
from wavess.waves.window import PAPER_CUTOFFS, make_window

METHODS = ("convolution", "kalman")
_SAMPLES_PER_SHORTEST_WAVE = 8


def predict(
    array: GaugeArray,
    records: ArrayLike,
    *,
    at: Place,
    method: str | None = None,
    order: int | None = None,
    horizon: int = 0,
    lag: int = 0,
    sea: SeaLike | None = None,
    noise: ArrayLike | None = None,
    time: ArrayLike | None = None,
    fit: SeaFit | None = None,
    direction: str | None = None,
    current: Place | None = None,
    wall: float | None = None,
) -> Prediction:
    """Split measured records and predict the elevation at one place, as ``wavess predict`` does.

    Records that are sampled faster than the waves need go through a model with a longer step and
    come back at their own. Neither direction of that resampling uses a later sample.

    Parameters
    ----------
    array : GaugeArray
    records : array_like, (gauges, time)
        Elevations about the still-water level, in m, or the result of `read_records`.
    at : float or Point
        The target's position, in m.
    method : {"convolution", "kalman"}, optional
        Prefer "kalman". It is the default, except where two gauges stand far enough from each other
        and from the target for the convolution model, the records start in still water and its
        window passes their waves.
    order : int, optional
        Take the elevation from the model reduced to this many states.
    horizon, lag : int
        In samples of the records, as for `KalmanModel.run`.
    sea, noise : optional
        For the Kalman model; `fit_sea` finds them, and the waves' propagation, unless both are
        given.
    time : array_like, optional
        The samples' times, in s, for the result. By default they count from zero.
    fit : SeaFit, optional
        For the Kalman model: a fit to earlier records of these gauges, in place of one to these.
    direction, current, wall : optional
        For the Kalman model: what is known of a flume, as for `fit_sea`.

    Examples
    --------
    >>> from wavess import jonswap, nrmse
    >>> array = GaugeArray([0.0, 0.4, 1.1], depth=0.5, dt=0.01)
    >>> waves = array.waves(jonswap(hs=0.05, tp=1.5), jonswap(hs=0.02, tp=1.5), duration=90, seed=0)
    >>> result = predict(array, array.measure(waves, noise=2e-4, seed=0), at=0.8)
    >>> type(result.model).__name__, nrmse(result.elevation, waves.elevation(0.8)) < 0.03
    ('KalmanModel', True)
    """
    values, target = check_records(check_array(array), records), Response(at)
    horizon, lag = whole("horizon", horizon), whole("lag", lag)
    times = array.dt * np.arange(values.shape[1]) if time is None else real_array("time", time)
    if times.shape != values.shape[1:]:
        raise ValueError(f"time must have the shape {values.shape[1:]}, not {times.shape}.")
    if lag and (horizon or order is not None):
        raise ValueError("lag smooths with the full model, so it goes with no horizon or order.")
    model: WaveModel
    known: dict[str, Any] = {"sea": sea, "noise": noise}
    known |= {"direction": direction, "current": current, "wall": wall}
    kalman = {"lag": lag or None, "fit": fit, **known}
    if choose_method(array, values, target.at, method, **kalman) == "convolution":
        top = PAPER_CUTOFFS[1] * math.sqrt(array.gravity / array.depth)
        model = ConvolutionModel(array.with_(dt=_step(array, top, values.shape[1])), at=target)
        warn_unless_still(array, values)
    else:
        if fit is None:
            names = getattr(records, "names", None)
            fit = fit_sea(array, values, towards=target.at, names=names, **known)
        else:
            _check_fit(fit, array, also=[name for name, each in known.items() if each is not None])
        step = _step(array, fit.top_frequency, values.shape[1])
        model = KalmanModel.from_fit(fit.at_step(step), at=target)
    rate = Multirate(round(model.array.dt / array.dt), horizon)
    stated = model.array.flume is array.flume and array.flume is not None and array.flume.reflects
    if model.sea is None or (model.sea.on_line and not stated):  # a known echo needs no splitting
        warn_if_blind(model.array, rate.down(values))
    result = model.apply(values, factor=rate.factor, horizon=horizon, lag=lag)
    if order is not None:
        result = _with_reduced_elevation(result, rate, order)
    return replace(result, time=times, lead=(horizon - lag) * array.dt)


def choose_method(
    array: GaugeArray, records: Array, at: Place, method: str | None, **kalman_options: object
) -> str:
    """Return the `method` asked for, or else the default; options that are not None need Kalman's.

    The default is the convolution model where all that it assumes holds.
    """
    given = [name for name, value in kalman_options.items() if value is not None]
    if method is None:
        return "kalman" if given or not _suits_convolution(array, records, at) else "convolution"
    if choice("method", method, METHODS) == "convolution" and given:
        raise ValueError(
            f"a lag, a fit and what is known of the sea belong to the Kalman model, and {given[0]} "
            "is given. Choose that method."
        )
    return method


def _suits_convolution(array: GaugeArray, records: Array, target: Place) -> bool:
    (low, high), (at, beside) = array.span, as_point("at", target)
    if len(array) != 2 or not array.on_line or beside or high - low < CAUSAL_DEPTHS * array.depth:
        return False
    if not low <= at <= high:
        return True  # and it refuses: outside so wide a pair, the target is likely a slip
    window = make_window(None, "cosine", depth=array.depth, gravity=array.gravity, dt=array.dt)
    return (
        not 0 < min(at - low, high - at) < TARGET_DEPTHS * array.depth
        and starts_still(array, records)
        and share_outside(records, array.dt, window) <= TOLERATED_LOSS
    )


def _check_fit(fit: SeaFit, array: GaugeArray, *, also: list[str]) -> None:
    if not isinstance(fit, SeaFit):
        raise ValueError(f"fit must be the result of fit_sea, not {shown(fit)}.")
    if also:
        raise ValueError(f"a fit holds the {also[0]} already. Give that to fit_sea instead.")
    if len(fit.array) != len(array) or not np.allclose(fit.array.places, array.places):
        raise ValueError(
            f"the fit is for gauges at {fit.array.places.tolist()}, but the array has "
            f"{array.places.tolist()}. Choose its gauges with fit.select."
        )
    array.water.check_same(fit.array.water, "the fit has", "the array")


def _with_reduced_elevation(full: Prediction, rate: Multirate, order: int) -> Prediction:
    model = full.model
    coarse = rate.down(model.complete(full.records))
    study = OrderStudy(model_block(model, "combined", rate.steps[-1]), weight=model.sea)
    reduction = study.reduce(order=min(whole("order", order, least=1), study.rank))
    outputs = simulate(reduction.system[rate.steps, :], coarse).y
    elevation = np.empty(full.records.shape[1])
    rate.up(outputs, elevation)
    settled = slice(elevation.size // 2, None)
    change, scale = np.std((elevation - full.elevation)[settled]), np.std(full.records)
    if change > 0.1 * scale:
        warn(
            f"with {reduction.order} states the elevation is off the full model's by "
            f"{change / scale:.0%} of the waves' rms, which is over 10 %. Raise the order."
        )
    # The optimal filter's error is independent of anything computed from the same samples.
    bars = full.error_std and replace(
        full.error_std, elevation=np.hypot(full.error_std.elevation, change)
    )
    return replace(full, elevation=elevation, error_std=bars, reduction=reduction)


def _step(array: GaugeArray, top: float, samples: int) -> float:
    """Return the longest multiple of the array's step that suits waves up to `top`."""
    suitable = 2 * math.pi / _SAMPLES_PER_SHORTEST_WAVE / top if top else array.dt
    return max(min(int(suitable / array.dt), samples // 8), 1) * array.dt
