"""The variables of a MAT-file, under the names that MATLAB would give them: ``run(2).wg.eta``."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from wavess.io.records.arrays.signals import as_text
from wavess.io.records.arrays.variables import Variable, summarise
from wavess.io.records.column_headings import parse_heading

_MOST_ELEMENTS = 1000  # of a cell or struct array that is looked into
_DEEPEST = 20  # references in a damaged file may form a circle
_OBJECT = "(a table, a datetime or another object; save plain arrays, as table2array gives)"


@contextmanager
def open_version_5(path: Path, by_row: bool | None) -> Iterator[list[Variable]]:
    """Yield the variables of a file of version 4 to 7."""
    from scipy.io import loadmat

    with path.open("rb") as stream:
        head = stream.peek(128)[:128]
        # SciPy would take a header whose text is left blank for that of version 4.
        blank = b"\0" in head[:4] and head[124:] in (b"\0\1IM", b"\1\0MI")
        content = loadmat(BytesIO(b"text" + stream.read()[4:]) if blank else stream)
    named = ((name, value) for name, value in content.items() if not name.startswith("__"))
    yield [each for name, value in named for each in _Walk(by_row).loaded("", name, value)]


@contextmanager
def open_version_7_3(path: Path, by_row: bool | None) -> Iterator[list[Variable]]:
    """Yield the variables of a file of version 7.3, which is HDF5 and is read as needed."""
    import h5py

    with h5py.File(path, "r") as file:
        names = (name for name in file if not name.startswith("#"))
        yield [each for name in names for each in _Walk(by_row).stored("", name, file[name])]


class _Walk:
    """Goes down through structs and cells, as SciPy has `loaded` them or HDF5 has `stored` them."""

    def __init__(self, by_row: bool | None) -> None:
        self._by_row = by_row

    def loaded(self, group: str, name: str, value: Any) -> Iterator[Variable]:
        if type(value).__name__ == "MatlabOpaque":
            # SciPy may know such a variable only as "None", with its name in the first field.
            yield _other(group, as_text(value[0][0]) if name == "None" else name, _OBJECT)
        elif not isinstance(value, np.ndarray):
            yield _other(group, name, "(sparse)")
        elif value.dtype.names:
            elements = value.ravel(order="F")
            fields = {field: elements[field] for field in value.dtype.names}
            yield from self._structs(group, name, fields, value.size, self.loaded)
        elif value.dtype.kind == "O":
            yield from self._cells(group, name, value.ravel(order="F"), value.size, self.loaded)
        else:
            yield self._array(group, name, value.shape, value.dtype, lambda: value)

    def stored(self, group: str, name: str, node: Any) -> Iterator[Variable]:
        def follow(group: str, name: str, reference: Any) -> Iterator[Variable]:
            return self.stored(group, name, node.file[reference])

        kind = as_text(node.attrs.get("MATLAB_class", ""))
        if "MATLAB_object_decode" in node.attrs:
            yield _other(group, name, _OBJECT)
        elif node.attrs.get("MATLAB_empty") or "MATLAB_sparse" in node.attrs:
            yield _other(group, name, "(empty or sparse)")
        elif hasattr(node, "keys"):
            # In an array of structs each field is an array of references, with no class.
            fields = {field: node[field] for field in node}
            first: Any = next(iter(fields.values()), None)
            if getattr(first, "dtype", None) == "O" and "MATLAB_class" not in first.attrs:
                references = {field: each[()].ravel() for field, each in fields.items()}
                yield from self._structs(group, name, references, first.size, follow)
            else:
                single = {field: [each] for field, each in fields.items()}
                yield from self._structs(group, name, single, 1, self.stored)
        elif node.dtype == "O":
            yield from self._cells(group, name, node[()].ravel(), node.size, follow)
        elif kind == "char":
            rows = node[()].T.astype("<u2")
            text = np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows])
            yield self._array(group, name, text.shape, text.dtype, lambda: text)
        else:
            # MATLAB stores by columns, so HDF5 has the dimensions in reverse.
            yield self._array(group, name, node.shape[::-1], node.dtype, lambda: node[()].T)

    def _structs(
        self, group: str, name: str, fields: dict[str, Any], count: int, walk: "_Step"
    ) -> Iterator[Variable]:
        if count > _MOST_ELEMENTS or group.count(".") > _DEEPEST:
            yield _other(group, name, f"({count:,} structs; save each field as one array)")
            return
        for i in range(count):
            inner = f"{group}{name}({i + 1})." if count > 1 else f"{group}{name}."
            for field, values in fields.items():
                yield from walk(inner, field, values[i])

    def _cells(
        self, group: str, name: str, cells: Iterable[Any], count: int, walk: "_Step"
    ) -> Iterator[Variable]:
        if count > _MOST_ELEMENTS or name.count("{") > _DEEPEST:
            yield _other(group, name, f"({count:,} cells; save them as one array)")
            return
        for number, cell in enumerate(cells, 1):
            yield from walk(group, f"{name}{{{number}}}", cell)

    def _array(
        self,
        group: str,
        name: str,
        shape: tuple[int, ...],
        dtype: np.dtype,
        read: Callable[[], Any],
    ) -> Variable:
        if dtype.kind not in "fiuU":
            return _other(group, name, "(not real numbers)")
        sizes = [size for size in shape if size != 1]
        if not 1 <= len(sizes) <= 2 or not math.prod(sizes):
            return _other(group, name, summarise(shape, read))
        rows, columns = [*sizes, 1][:2]
        by_row = len(sizes) == 2 and (columns > rows if self._by_row is None else self._by_row)
        samples = columns if by_row else rows

        def channels() -> np.ndarray:
            matrix = read().reshape(rows, columns)
            return matrix if by_row else matrix.T

        heading, count = parse_heading(name), rows * columns // samples
        return Variable(heading, group, summarise(shape, read), channels, samples, samples, count)


_Step = Callable[[str, str, Any], Iterator[Variable]]


def _other(group: str, name: str, summary: str) -> Variable:
    return Variable(parse_heading(name), group, summary)
