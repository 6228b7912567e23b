"""The baseline without gauges: a signal's future guessed from its own past."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavess._types import Array

_LEAST_LAGS, _MOST_LAGS = 40, 400
_RIDGE = 1e-7


def autoregressive_forecasts(record: Array, horizon: int) -> Iterator[Array]:
    """Yield for each sample k the values from k to k + `horizon`, using `record` up to k only.

    The model is refitted by least squares as the record grows; before the first fit the forecast
    is zero. It is fitted forwards and backwards at once, so that a sea which is building up does
    not teach it to grow for ever.
    """
    lags = int(np.clip(horizon, _LEAST_LAGS, _MOST_LAGS))
    recent = sliding_window_view(np.r_[np.zeros(lags), record], lags + 1)  # row k ends at sample k
    most = 2 * np.maximum.accumulate(np.abs(record))[:, None]  # in case a fit is unstable
    yield from np.pad(record[: 2 * lags, None], ((0, 0), (0, horizon)))
    gram, fitted, stride = np.zeros((lags + 1, lags + 1)), 0, lags // 2
    for now in range(2 * lags, len(record), stride):
        gram += recent[fitted : now + 1].T @ recent[fitted : now + 1]
        fitted, both_ways, samples = now + 1, gram + gram[::-1, ::-1], slice(now, now + stride)
        paths = np.pad(recent[samples, 1:], ((0, 0), (0, horizon)))
        if gram.any():
            normal = both_ways[:-1, :-1] + _RIDGE * np.trace(both_ways) * np.eye(lags)
            weights = np.linalg.solve(normal, both_ways[:-1, -1])
            for step in range(horizon):
                paths[:, lags + step] = paths[:, step : lags + step] @ weights
        yield from paths[:, lags - 1 :].clip(-most[samples], most[samples])
