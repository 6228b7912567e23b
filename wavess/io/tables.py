"""Results as CSV tables."""

import re
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._files import atomic_path
from wavess._progress import progress_bar
from wavess._types import FilePath

# Fifteen digits keep 10 microseconds of a Unix time and still print 0.1 + 0.2 as 0.3.
_FORMATS = {"f": "%.15g", "i": "%d", "u": "%d"}
_ROWS_AT_ONCE = 20_000
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def write_table(path: FilePath, columns: Mapping[str, ArrayLike]) -> None:
    """Write named columns as a UTF-8 CSV file, whole or not at all.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Parameters
    ----------
    path : str or path
        The file to write.
    columns : mapping of str to array_like
        One-dimensional columns of numbers or text, all of one length. A DataFrame, such as a
        result's ``table()``, will do; its named index levels come first.
    """
    if hasattr(columns, "reset_index"):
        frame: Any = columns
        columns = dict(frame.reset_index(drop=not any(frame.index.names)).items())
    arrays = [_as_column(values) for values in columns.values()]
    shapes = {array.shape for array in arrays}
    if len(shapes) != 1 or arrays[0].ndim != 1:
        found = {name: array.shape for name, array in zip(columns, arrays, strict=True)}
        raise ValueError(f"a table needs one-dimensional columns of one length, not {found}.")
    row_format = ",".join(_FORMATS.get(array.dtype.kind, "%s") for array in arrays) + "\n"
    rows = len(arrays[0])
    with (
        atomic_path(path) as scratch,
        scratch.open("w", encoding="utf-8", newline="") as stream,
        progress_bar(rows, "writing", unit="row") as bar,
    ):
        stream.write(",".join(map(_cell, columns)) + "\n")
        for start in range(0, rows, _ROWS_AT_ONCE):
            parts = [_printable(array[start : start + _ROWS_AT_ONCE]) for array in arrays]
            cells = tuple(chain.from_iterable(zip(*parts, strict=True)))
            stream.write(row_format * len(parts[0]) % cells)
            bar.update(len(parts[0]))


def _as_column(values: ArrayLike) -> np.ndarray:
    array = np.asarray(values)
    # NumPy would turn the numbers of a mixed list into text.
    return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array


def _printable(array: np.ndarray) -> list:
    values = array.tolist()
    return values if array.dtype.kind in _FORMATS else [_cell(value) for value in values]


def _cell(value: object) -> str:
    if isinstance(value, int | float | np.number):
        return str(value)
    text = "" if value is None else str(value)
    if _FORMULA.match(text):
        text = "'" + text
    # Spreadsheets in some locales split at semicolons or tabs, which would start a new cell.
    if re.search(r'[,;"\t\r\n]', text):
        text = '"' + text.replace('"', '""') + '"'
    return text
