"""The variables of a NetCDF or other HDF5 file, as xarray opens them."""

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from wavess.io.records.arrays.cf import decoded, doubts, heading_of
from wavess.io.records.arrays.signals import as_text
from wavess.io.records.arrays.variables import Variable, summarise
from wavess.io.records.column_headings import parse_heading


@contextmanager
def open_classic(path: Path, by_row: bool | None) -> Iterator[list[Variable]]:
    """Yield the variables of a NetCDF 3 file."""
    with _dataset(path, engine="scipy", mmap=False) as dataset:
        yield list(_variables(dataset, "", by_row))


@contextmanager
def open_hdf5(path: Path, by_row: bool | None) -> Iterator[list[Variable]]:
    """Yield the variables of every group of a NetCDF 4 or HDF5 file."""
    import h5py

    groups = [""]
    with h5py.File(path, "r") as file:
        file.visititems(lambda name, node: groups.append(name) if hasattr(node, "keys") else None)
    with ExitStack() as files:
        variables: list[Variable] = []
        for group in groups:
            dataset = _dataset(path, engine="h5netcdf", group=group or None, phony_dims="sort")
            prefix = group.replace("/", ".") + "." if group else ""
            variables += _variables(files.enter_context(dataset), prefix, by_row)
        yield variables


def time_dimension(sizes: Mapping[Hashable, int]) -> Hashable:
    """Return the dimension that is named as the time, or else the longest."""
    return max(sizes, key=lambda dim: (parse_heading(str(dim)).names_time, sizes[dim]))


def _dataset(path: Path, **options: Any) -> Any:
    import xarray as xr

    # `cf` decodes the variables that are asked for, so a fault in another does no harm.
    kept = ["mask_and_scale", "decode_times", "decode_timedelta", "decode_coords"]
    options |= dict.fromkeys(kept, False)
    return xr.open_dataset(path, **options)


def _variables(dataset: Any, group: str, by_row: bool | None) -> Iterator[Variable]:
    for name, stored in dataset.variables.items():
        heading, array = heading_of(name, dataset.variables, str(name)), stored.squeeze()
        summary = summarise(stored.shape, array.to_numpy)
        if not 1 <= array.ndim <= 2 or not array.size or array.dtype.kind not in "fiuOSU":
            yield Variable(heading, group, summary)
            continue
        stated = by_row is not None and array.ndim == 2
        time = array.dims[bool(by_row)] if stated else time_dimension(array.sizes)
        samples = array.sizes[time]
        yield Variable(
            heading,
            group,
            summary,
            partial(_read, dataset, name, time),
            # Plain HDF5 names no dimensions, so there only the length can tell.
            samples if str(time).startswith("phony_dim") else (time, samples),
            samples,
            array.size // samples,
            _labels(dataset, set(array.dims) - {time}),
            is_coordinate=name == time,
            doubts=partial(doubts, name, dataset.variables),
        )


def _read(dataset: Any, name: Hashable, time: Hashable) -> Any:
    array = decoded(name, dataset.variables).squeeze().transpose(..., time)
    return array.to_numpy().reshape(-1, array.sizes[time])


def _labels(dataset: Any, dimensions: set[Hashable]) -> list[str]:
    """Return the names of the gauges along a dimension, if some variable has them."""
    found = []
    for name, variable in dataset.variables.items():
        kinds = "OSUiu" if name in dimensions else "OSU"
        if dimensions and set(variable.dims) == dimensions and variable.dtype.kind in kinds:
            names = [as_text(each).strip() for each in variable.to_numpy()]
            # A station's number will do, unless it could be taken for a column's.
            numbers = [int(each) for each in names if each.isdecimal()]
            if all(names) and len(set(names)) == len(names) < min(numbers, default=math.inf):
                found.append((len(numbers), names))
    return min(found, key=lambda each: each[0], default=(0, []))[1]
