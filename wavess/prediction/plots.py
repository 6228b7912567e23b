"""Plots of predictions and of their reflection analysis."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._figures import legend_above, literal, stacked_axes
from wavess._types import Array

if TYPE_CHECKING:
    from wavess.prediction.reflection import Reflection
    from wavess.prediction.result import Prediction

_COLUMNS = 4000  # a longer record is drawn by its extremes in this many columns


def plot_prediction(result: Prediction, truth: Array | None) -> Figure:
    """Plot the gauges, each target and the two waves against time."""
    array, targets, errors = result.model.array, result.model.targets, result.error_std
    figure, axes = stacked_axes(3 + len(targets))
    for position, record in zip(array.positions, result.records, strict=True):
        _line(axes[0], result.time, record, lw=0.7, label=f"gauge at {position:g} m")
    axes[0].set_ylabel("gauges [m]")

    label = "predicted"
    if result.lead:
        label = f"{'predicted' if result.lead > 0 else 'smoothed'}, {abs(result.lead):.3g} s "
        label += "ahead" if result.lead > 0 else "lag"
    for i, (ax, target) in enumerate(zip(axes[1:], targets, strict=False)):
        if truth is not None:
            _line(ax, result.time, np.atleast_2d(truth)[i], color="0.15", lw=1.4, label="reference")
        spread = None if errors is None else np.atleast_2d(errors.elevation)[i]
        _estimate(ax, result.time, np.atleast_2d(result.elevation)[i], spread, "C3", label)
        ax.set_ylabel(literal(f"{target.name} [{target.unit}]") + f"\nat {target.at:g} m")

    ends = zip(axes[-2:], ("progressive", "regressive"), array.span, ("C0", "C2"), strict=True)
    for ax, name, position, colour in ends:
        spread = None if errors is None else getattr(errors, name)
        _estimate(ax, result.time, getattr(result, name), spread, colour, f"{name} wave")
        ax.set_ylabel(f"{name} [m]\nat {position:g} m")
    axes[-1].sharey(axes[-2])
    axes[-1].autoscale(axis="y")
    axes[-1].set_xlabel("time [s]")
    for ax in axes:
        ax.margins(x=0)
        legend_above(ax)
    return figure


def plot_reflection(reflection: Reflection) -> Figure:
    """Plot the incident and reflected spectra over the reflection coefficient."""
    figure, (upper, lower) = stacked_axes(2)
    for name, colour in (("incident", "C0"), ("reflected", "C2")):
        spectrum = getattr(reflection, name)
        label = f"{name}, Hm0 = {spectrum.hs:.3g} m"
        upper.plot(spectrum.omega, spectrum.density, colour, label=label)
    upper.set_ylabel("density [m² s/rad]")
    by_frequency = reflection.coefficient_by_frequency
    lower.plot(reflection.omega, by_frequency, "C3.-", label="by frequency")
    overall = reflection.coefficient
    lower.axhline(overall, color="0.3", ls="--", label=f"overall, {overall:.2f}")
    lower.set(xlabel="frequency [rad/s]", ylabel="reflection coefficient")
    top = 1.4 * reflection.omega[~np.isnan(by_frequency)].max()
    lower.set(xlim=(0, top), ylim=(0, max(1.0, 1.1 * np.nanmax(by_frequency))))
    legend_above(upper)
    legend_above(lower)
    return figure


def _estimate(
    ax: Axes, time: Array, values: Array, error: Array | None, colour: str, label: str
) -> None:
    _line(ax, time, values, color=colour, lw=0.8, label=label)
    if error is not None:
        starts = _column_starts(time.size)
        low = np.fmin.reduceat(values - 2 * error, starts)
        high = np.fmax.reduceat(values + 2 * error, starts)
        band = "± 2 standard errors"
        ax.fill_between(time[starts], low, high, color=colour, alpha=0.25, lw=0, label=band)


def _line(ax: Axes, time: Array, values: Array, **style: Any) -> None:
    starts = _column_starts(time.size)
    if starts.size < time.size:
        extremes = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        time, values = time[starts].repeat(2), np.ravel(extremes, order="F")
    ax.plot(time, values, **style)


def _column_starts(samples: int) -> np.ndarray:
    return np.arange(0, samples, samples // _COLUMNS if samples > 5 * _COLUMNS else 1)
