"""Files of named arrays, told apart by their first bytes."""

import re
import struct
import warnings
import zlib
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from wavess.io.records.arrays import matlab, netcdf
from wavess.io.records.arrays.variables import Variable, tables_of_variables
from wavess.io.records.selection import Request
from wavess.io.records.table import Format, Table

T = TypeVar("T")

# What SciPy, h5py and xarray let through from a damaged file.
_DAMAGE = (
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    UnboundLocalError,
    ValueError,
    struct.error,
    zlib.error,
)


class ArrayFormat(NamedTuple):
    """A format's name for messages, and what opens a file of it, given `by_row`."""

    name: str
    open: Callable[[Path, bool | None], AbstractContextManager[list[Variable]]]


_MAT_5 = ArrayFormat("a MAT-file", matlab.open_version_5)
_BY_START = {  # a MAT-file starts with free text
    rb".{124}(\x00\x01IM|\x01\x00MI)": _MAT_5,
    rb".{124}(\x00\x02IM|\x02\x00MI)": ArrayFormat("a MAT-file", matlab.open_version_7_3),
    rb"CDF[\x01\x02]": ArrayFormat("NetCDF", netcdf.open_classic),
    rb"\x89HDF\r\n": ArrayFormat("NetCDF or HDF5", netcdf.open_hdf5),
}


def array_format(path: Path) -> ArrayFormat | None:
    """Return the format of a file of named arrays, whatever the file is called."""
    with path.open("rb") as stream:
        head = stream.read(128)
    if head.startswith(b"CDF\x05"):
        raise ValueError(f"{path} is NetCDF in the CDF-5 form. Convert it with 'nccopy -k nc4'.")
    marked = next((each for start, each in _BY_START.items() if re.match(start, head, re.S)), None)
    # Version 4 has no mark, but starts with a small integer.
    return marked or (_MAT_5 if path.suffix.lower() == ".mat" and b"\0\0" in head[:4] else None)


def open_arrays(path: Path, kind: ArrayFormat, request: Request, form: Format) -> list[Table]:
    """Return the tables of the variables that are asked for."""

    def guarded(read: Callable[[], T]) -> T:
        from scipy.io.matlab import MatReadError

        try:
            with warnings.catch_warnings(action="ignore"):  # of variables that nobody asked for
                return read()
        except (*_DAMAGE, MatReadError) as error:
            raise ValueError(
                f"{path} cannot be read as {kind.name} ({error or 'out of memory'}). It is damaged "
                "or cut short: copy or save it again."
            ) from None

    with ExitStack() as files:
        found = guarded(lambda: files.enter_context(kind.open(path, form.by_row)))
        variables = [
            replace(each, read=each.read and partial(guarded, each.read)) for each in found
        ]
        return tables_of_variables(variables, path, request, form)
