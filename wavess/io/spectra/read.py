"""From a buoy's tables to a series of spectra, with their directions if it measured them."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from itertools import compress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wavess._checks import frozen, number, warn
from wavess._types import Array, FilePath
from wavess.io.records.findings import listed
from wavess.io.spectra.ndbc import (
    EXPECTED,
    QUANTITIES,
    Measurement,
    by_time,
    quantity_in_name,
    read_table,
)
from wavess.io.spectra.series import Spectra, durations
from wavess.waves.seas.spectra import Spectrum

Tables = Mapping[str, Mapping[datetime, Measurement]]

# Breaking holds short waves near Phillips' density of 0.0081 g^2 / (2 pi)^4 f^5.
_PHILLIPS = 5e-4
_FAR_PAST_BREAKING = 30
_MOST_UNDIRECTED = 0.1  # of a spectrum's variance
_THE_FIVE = "swden, swdir, swdir2, swr1 and swr2"


def read_spectra(path: FilePath | Iterable[FilePath], *, x_bearing: float = 90.0) -> Spectra:
    """Read a buoy's wave spectra from tables of the US National Data Buoy Center.

    Rows with missing values, no waves or impossible ones are left out, with a `WavessWarning`.

    Parameters
    ----------
    path : path, or several
        Spectral wave density in m^2/Hz: a historical table of any year, with the frequencies in
        its header, or a real-time ``.data_spec`` table, with each in brackets after its density.
        It may be gzipped, saved again by a spreadsheet, or several tables joined end to end.
        For directional seas, give the five tables swden, swdir, swdir2, swr1 and swr2: under
        NDBC's names, for as many years as you like, or else in that order.
    x_bearing : float
        The compass bearing of +x, for directional seas. By default x points east, and y north.

    Returns
    -------
    Spectra
        A sequence of `Spectrum` or of directional `Sea`, with the `time` of each and the `hours`
        that it stands for.
    """
    x_bearing = number("x_bearing", x_bearing)
    tables = _tables([Path(p) for p in ([path] if isinstance(path, str | os.PathLike) else path)])
    rows = list(tables["density"].values())
    kept = _possible(rows)
    _warn_of(rows, ~kept, "have missing values, no waves or impossible ones")
    moments = None
    if len(tables) > 1:
        found = [
            _moments(row, tables, x_bearing) if k else None
            for row, k in zip(rows, kept, strict=True)
        ]
        directed = np.array([each is not None for each in found])
        if not directed.any():
            raise ValueError(
                f"{rows[0].source}: no spectrum has directions at its time. Give the tables of one "
                "buoy and one period, or the density alone."
            )
        _warn_of(rows, kept & ~directed, "lack their directions")
        kept, moments = directed, tuple(each for each in found if each is not None)
    time = np.array([row.time for row in rows], "datetime64[s]")
    spectra = tuple(Spectrum.from_hertz(row.hertz, row.values) for row in compress(rows, kept))
    return Spectra(spectra, frozen(time[kept]), frozen(durations(time)[kept]), moments)


def _tables(paths: Sequence[Path]) -> Tables:
    """Return the rows of each quantity. A file's header tells which, or its name, or its place."""
    rows: dict[str, list[Measurement]] = {}
    for place, path in enumerate(paths):
        stated, found = read_table(path)
        in_order = list(QUANTITIES)[place] if len(paths) == len(QUANTITIES) else "density"
        named = quantity_in_name(path) if len(paths) > 1 else None
        quantity = stated or named or in_order
        values = np.concatenate([[0.0], *(row.values for row in found)])
        if quantity in ("r1", "r2") and (highest := np.nanmax(values)) > 1:
            if highest > 100:
                raise ValueError(
                    f"{path} reaches {highest:g}, so it cannot hold {quantity}, which is at most 1 "
                    f"or 100 hundredths. Give {_THE_FIVE} in that order."
                )
            found = [row._replace(values=row.values / 100) for row in found]  # a historical table
        rows.setdefault(quantity, []).extend(found)
    if rows.keys() not in ({"density"}, {"density", "alpha1", "r1"}, QUANTITIES.keys()):
        raise ValueError(
            f"{listed(paths) or 'path'} gives {', '.join(rows) or 'no table'}. Give {EXPECTED}, "
            f"alone or with the tables of directions: {_THE_FIVE}."
        )
    if not any(np.sum(row.values) > 0 for row in rows["density"]):
        raise ValueError(f"{listed(paths)} has no row with a whole spectrum. Give {EXPECTED}.")
    return {quantity: by_time(found) for quantity, found in rows.items()}


def _possible(rows: Sequence[Measurement]) -> NDArray[np.bool_]:
    """Return which rows are whole spectra, of waves that are not far past breaking."""
    excess = np.array([np.mean(row.values * row.hertz**5) for row in rows]) / _PHILLIPS
    if (usual := np.median(excess[excess > 0])) > _FAR_PAST_BREAKING:
        raise ValueError(
            f"{rows[0].source} cannot hold densities in m^2/Hz at frequencies in Hz: its short "
            f"waves would have {usual:,.0f} times the energy at which they break. NDBC's tables of "
            f"directions (swdir, swr1) look alike. Give {EXPECTED}."
        )
    return (excess > 0) & (excess <= _FAR_PAST_BREAKING)


def _warn_of(rows: Sequence[Measurement], left_out: NDArray[np.bool_], reason: str) -> None:
    for source in dict.fromkeys(row.source for row in compress(rows, left_out)):
        numbers = sorted(row.row for row in compress(rows, left_out) if row.source == source)
        total = sum(row.source == source for row in rows)
        warn(
            f"{source}: {len(numbers):,} of {total:,} rows {reason}, and are left out: "
            f"row {listed(numbers)}."
        )


def _moments(density: Measurement, tables: Tables, x_bearing: float) -> np.ndarray | None:
    """Return the two circular moments of the heading, unless too many of them are missing."""

    def values(quantity: str) -> Array:
        row = tables.get(quantity, {}).get(density.time)
        if row is None:
            return np.full(density.hertz.shape, np.nan)
        # Real-time tables round the frequencies to 0.001 Hz.
        if row.hertz.shape != density.hertz.shape or np.abs(row.hertz - density.hertz).max() > 1e-3:
            raise ValueError(
                f"{row.source}, row {row.row} has other frequencies than {density.source}, row "
                f"{density.row}. Give the tables of one buoy."
            )
        return row.values

    # NDBC's angles are compass bearings of where the waves come from.
    first, second = (
        values(f"r{n}") * np.exp(1j * n * np.radians(x_bearing - 180 - values(f"alpha{n}")))
        for n in (1, 2)
    )
    known, variance = np.isfinite(first), density.values * np.gradient(density.hertz)
    if variance[~known].sum() > _MOST_UNDIRECTED * variance.sum():
        return None
    second = np.where(np.isfinite(second), second, first**2)  # which adds nothing to the first
    filled = [np.interp(density.hertz, density.hertz[known], m[known]) for m in (first, second)]
    return frozen(np.array(filled))
