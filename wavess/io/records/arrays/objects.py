"""Arrays, and pandas and xarray objects."""

import math
from collections.abc import Hashable, Mapping, Sequence, Sized
from dataclasses import replace
from typing import Any

import numpy as np

from wavess._checks import real_array
from wavess._limits import GAUGES
from wavess.io.records.arrays.cf import decoded, doubts, heading_of
from wavess.io.records.arrays.netcdf import time_dimension
from wavess.io.records.arrays.signals import Signal, table_of_signals
from wavess.io.records.column_headings import Heading, parse_heading
from wavess.io.records.findings import option
from wavess.io.records.table import Format, Origin, Table, check_size
from wavess.io.records.timing.epoch import seconds_since_1970


def open_object(data: Any, form: Format) -> Table:
    """Return the table of an object in memory. An index or a coordinate is its last column."""
    source, by_row = f"the {type(data).__name__}", False
    libraries = {each.__module__.partition(".")[0] for each in type(data).__mro__}
    has_fields = getattr(getattr(data, "dtype", None), "names", None)
    if "xarray" in libraries:
        signals = _xarray_signals(data, source)
    elif (
        has_fields or isinstance(data, Mapping) or ("pandas" in libraries and hasattr(data, "iloc"))
    ):
        frame = _as_frame(data, source)
        by_row = _by_row(frame.shape, form.by_row, usual=False)
        signals = _frame_signals(frame.T if by_row else frame)
    else:
        source, array = "the array", _as_matrix(data)
        by_row = _by_row(array.shape, form.by_row, usual=True)
        array = array if by_row else array.T
        check_size(source, array.shape[1], 1)
        GAUGES.check(len(array), source, f"Check {option('by_row')}, or take fewer gauges.")
        signals = [Signal(Heading(), values) for values in array]
    origin = Origin(source, range(1, len(signals) + 1) if by_row else None)
    return table_of_signals(signals, origin, form)


def _as_matrix(data: Any) -> np.ndarray:
    """Return `data` with two dimensions, refusing it by its size before any copy is made."""
    if not (isinstance(data, np.ndarray) and data.dtype.kind in "fiu"):
        shape = getattr(data, "shape", ())
        if isinstance(data, Sequence) and data:
            shape = (len(data), len(data[0]) if _has_length(data[0]) else 1)
        if shape and max(shape):
            check_size("the array", max(shape), math.prod(shape) // max(shape))
        data = real_array("source", data, finite=False)
    if data.ndim > 2:
        raise ValueError(f"source has shape {data.shape}; it must be (gauges, time).")
    return np.atleast_2d(data if isinstance(data, np.ma.MaskedArray) else np.asarray(data))


def _has_length(value: object) -> bool:
    return isinstance(value, Sized) and getattr(value, "ndim", 1) > 0


def _by_row(shape: tuple[int, ...], stated: bool | None, *, usual: bool) -> bool:
    """Return whether gauges are rows: as is `usual`, unless that makes far too many gauges."""
    if stated is not None:
        return stated
    gauges, samples = shape if usual else shape[::-1]
    return usual != (gauges > max(samples, GAUGES.most))


def _as_frame(data: Any, source: str) -> Any:
    import pandas as pd

    columns = data.values() if isinstance(data, Mapping) else [data]
    check_size(source, max(map(len, filter(_has_length, columns)), default=0), 1)
    try:
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data, copy=False)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{source} must hold columns of one length: {error}.") from None


def _frame_signals(frame: Any) -> list[Signal]:
    numbered = list(frame.columns) == list(range(frame.shape[1]))
    signals = [
        Signal(Heading() if numbered else _heading(label), _plain(values))
        for label, values in frame.items()
    ]
    index = frame.index
    if index.nlevels > 1 or (index.name is None and index.dtype.kind in "iu"):
        return signals
    return [*signals, Signal(_heading(index.name or ""), _plain(index.to_series()))]


def _plain(series: Any) -> np.ndarray:
    """Return a column in one of NumPy's own types."""
    if isinstance(series.dtype, np.dtype):
        return series.to_numpy()
    if series.dtype.kind == "M" and series.dt.tz is not None:
        series = series.dt.tz_convert(None)
    if series.dtype.kind in "fiu":
        return series.to_numpy(dtype=float, na_value=np.nan)
    return series.to_numpy()


def _heading(label: object) -> Heading:
    if isinstance(label, tuple):  # as read from a row of names above a row of units
        return parse_heading(str(label[0]), str(label[-1]), (" ".join(map(str, label)),))
    return parse_heading(str(label))


def _xarray_signals(data: Any, source: str) -> list[Signal]:
    if not data.sizes:
        raise ValueError(f"{source} has no dimensions; it needs one for time.")
    axis = time_dimension(data.sizes)
    check_size(source, data.sizes[axis], 1)

    arrays = dict(data.data_vars) if hasattr(data, "data_vars") else {data.name or "": data}
    along = {name: coord for name, coord in data.coords.items() if coord.dims == (axis,)}
    variables = {name: array.variable for name, array in (along | arrays).items()}

    def heading(name: Hashable, label: object) -> Heading:
        return replace(heading_of(name, variables, str(label)), doubts=doubts(name, variables))

    signals = []
    for name, array in (arrays | along).items():
        others = [dim for dim in array.dims if dim != axis]
        if axis not in array.dims:
            continue
        if len(others) > 1:
            raise ValueError(
                f"{source} has dimensions {array.dims}; select until time and gauge are left."
            )
        own, values = heading(name, name), decoded(name, variables)
        if others:
            labels = array[others[0]].to_numpy().tolist()
            for index, label in enumerate(labels):
                own = heading(name, label if others[0] in array.coords else "")
                signals.append(Signal(own, values.isel({others[0]: index})))
        elif not isinstance(values.dtype, np.dtype):  # such as dates with a time zone
            signals.append(Signal(own, _plain(values.to_index().to_series())))
        elif values.dtype == object and hasattr(values.values[0], "calendar"):  # cftime's dates
            signals.append(
                Signal(replace(own, unit="s", dated=True), seconds_since_1970(values.values))
            )
        else:
            signals.append(Signal(own, values))
    return signals
