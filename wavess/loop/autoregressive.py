"""The baseline without gauges: a signal's future guessed from its own past."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wavess._types import Array

_LEAST_LAGS, _MOST_LAGS = 40, 400
_RIDGE = 1e-6


def autoregressive_forecast(record: Array, horizon: int) -> Array:
    """Return forecasts (horizon + 1, time); column k uses `record` up to sample k only.

    Each step ahead has its own least-squares fit to the recent samples, so no recursion can
    diverge. The fits are renewed as the record grows; until the first, the forecast is zero.
    """
    lags = int(np.clip(2 * horizon, _LEAST_LAGS, _MOST_LAGS))
    padded = np.r_[np.zeros(lags - 1), record]
    past = sliding_window_view(padded, lags)  # row k ends at sample k
    forecast = np.zeros((horizon + 1, len(record)))
    forecast[0] = record
    gram, cross, fitted = np.zeros((lags, lags)), np.zeros((lags, horizon)), 0
    for now in range(horizon + 2 * lags, len(record), lags // 2) if horizon else ():
        known = past[fitted : now + 1 - horizon]
        gram += known.T @ known
        cross += known.T @ sliding_window_view(record[fitted + 1 : now + 1], horizon)
        fitted += len(known)
        if gram.any():
            ridge = _RIDGE * np.trace(gram) * np.eye(lags)
            until = now + lags // 2
            forecast[1:, now:until] = (past[now:until] @ np.linalg.solve(gram + ridge, cross)).T
    return forecast
