"""Plots of predictions and of their reflection analysis."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from wavess._figures import Panels, legend_above, literal, stacked_axes
from wavess._types import Array
from wavess.prediction.components import Estimates
from wavess.waves.seas.spectra import Spectrum

_COLUMNS = 4000  # a longer record is drawn by its extremes in this many columns


def plot_prediction(result: Estimates, truth: Array | None, given: Panels = None) -> Figure:
    """Plot the gauges, each target with its error if `truth` is known, and each wave."""
    array, targets, errors = result.model.array, result.model.targets, result.error_std
    waves = _waves(result)
    figure, axes = stacked_axes(
        1 + len(targets) * (1 if truth is None else 2) + len(waves), ax=given
    )
    rows = iter(axes)
    ax = next(rows)
    for sensor, record in zip(array.sensors, result.records, strict=True):
        name = "gauge" if sensor.is_elevation else sensor.name
        _line(ax, result.time, record, lw=0.7, label=f"{name} at {sensor.at:g} m")
    ax.set_ylabel(literal(f"gauges [{', '.join(dict.fromkeys(s.unit for s in array.sensors))}]"))

    label = "predicted"
    if result.lead:
        label = f"{'predicted' if result.lead > 0 else 'smoothed'}, {abs(result.lead):.3g} s "
        label += "ahead" if result.lead > 0 else "lag"
    for i, target in enumerate(targets):
        ax, values = next(rows), np.atleast_2d(result.elevation)[i]
        spread = None if errors is None else np.atleast_2d(errors.elevation)[i]
        ax.set_ylabel(literal(f"{target.name} [{target.unit}]") + f"\nat {target.at:g} m")
        if truth is not None:
            reference = np.atleast_2d(truth)[i]
            _line(ax, result.time, reference, color="0.15", lw=1.4, label="reference")
            _error(next(rows), result.time, values - reference, spread, target.unit)
        _estimate(ax, result.time, values, spread, "C3", label)

    for i, (ax, (name, (values, spread))) in enumerate(zip(rows, waves.items(), strict=True)):
        _estimate(ax, result.time, values, spread, ("C0", "C2", "C4", "C5")[i % 4], f"{name} wave")
        ax.set_ylabel(f"{name} [m]\nwhere it enters")
        if i:
            ax.sharey(axes[-len(waves)])
            ax.autoscale(axis="y")
    axes[-1].set_xlabel("time [s]")
    for ax in axes:
        ax.margins(x=0)
        legend_above(ax)
    return figure


def plot_reflection(
    incident: Spectrum,
    reflected: Spectrum,
    by_frequency: Array,
    blind: np.ndarray | None,
    title: str,
    ax: Panels = None,
) -> Figure:
    """Plot the two spectra over the reflection coefficient `by_frequency`, shaded where `blind`."""
    figure, (upper, lower) = stacked_axes(2, ax=ax)
    omega = incident.omega
    for name, spectrum, style in (("incident", incident, "C0"), ("reflected", reflected, "C1--")):
        upper.plot(omega, spectrum.density, style, label=f"{name}, Hm0 = {spectrum.hs:.3g} m")
    upper.set(ylabel="density [m² s/rad]", ylim=(0, None))
    lines = (literal(each) for line in title.splitlines() for each in textwrap.wrap(line, 110))
    upper.set_title("\n".join(lines), loc="left", fontsize="medium")
    lower.plot(omega, by_frequency, "C3.-", label="by frequency")
    overall = reflected.hs / incident.hs
    lower.axhline(overall, color="0.3", ls="--", label=f"overall, {overall:.2f}")
    lower.set(xlabel="frequency [rad/s]", ylabel="reflection coefficient")
    shown = omega[~np.isnan(by_frequency)]
    low, high = 0.6 * shown.min(), 1.3 * shown.max()
    if blind is not None and blind[(omega > low) & (omega < high)].any():
        whole = lower.get_xaxis_transform()
        label = "gauges nearly blind"
        lower.bar(omega[blind], 1, omega[1], color="0.88", transform=whole, label=label)
    lower.set(xlim=(low, high), ylim=(0, max(1.0, 1.1 * np.nanmax(by_frequency))))
    upper.set_xlim(low, high)
    upper.legend(loc="upper right", fontsize="small")
    legend_above(lower)
    return figure


def _waves(result: Estimates) -> dict[str, tuple[Array, Array | None]]:
    """Return each wave and its error: the systems in the plane, or the two along x."""
    errors = result.error_std
    if result.systems is None or errors is None or errors.systems is None:
        names = ("progressive", "regressive")
        return {name: (getattr(result, name), getattr(errors, name, None)) for name in names}
    pairs = zip(result.systems, errors.systems, strict=True)
    return {f"system {i}": pair for i, pair in enumerate(pairs)}


def _error(ax: Axes, time: Array, error: Array, spread: Array | None, unit: str) -> None:
    centred = error - np.nanmean(error)
    _line(ax, time, centred, color="C3", lw=0.7, label="predicted less reference")
    if spread is not None:
        _line(ax, time, 2 * spread, color="0.3", lw=1, ls="--", label="± 2 standard errors")
        _line(ax, time, -2 * spread, color="0.3", lw=1, ls="--")
    # The first error bars are as wide as the waves, and would hide the rest.
    reach = max(
        np.nanquantile(np.abs(centred), 0.995), 0 if spread is None else 2 * np.median(spread)
    )
    ax.set(ylabel=literal(f"error [{unit}]"), ylim=np.array([-1.5, 1.5]) * (reach or 1))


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
