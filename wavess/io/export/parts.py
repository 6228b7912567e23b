"""C source that is put together from parts, such as a preview, a solver and a controller.

A part is a template with two halves, parted by a line of dashes: the struct ``@memory``, which goes
into the header, and the functions that work on it. ``@`` stands for the start of the part's own
names. Its sizes are macros, and its constants are ``@name``. Lines between ``#if SIZE`` and
``#endif`` are left out here if that size is zero.
"""

import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._limits import Limit
from wavess._types import Array
from wavess.io.export.products import LANES, padded
from wavess.io.export.text import fill, initialiser, literals

Arrays = dict[str, np.ndarray]

UNLIMITED = 1e30  # stands for infinity, which C99 can write only with <math.h>

_ENTRIES = Limit(5_000_000, "constants")  # 120 MB of source
_DASHES = re.compile(r"^/\* -+ \*/\n", re.MULTILINE)
_FIELD = re.compile(r"^    (\w+) (\w+)((?:\[\d+])*);", re.MULTILINE)
_WORD = 8  # bytes of a double, which no struct's alignment exceeds


class Matrix:
    """Marks a constant as a `matrix` for ``multiply``, where a plain array would be flat."""

    def __init__(self, entries: ArrayLike) -> None:
        self.entries: Array = np.atleast_2d(np.asarray(entries, dtype=float))


class Signals(Matrix):
    """Marks a constant as `signals` for ``add_signals``: a row for each, on a plan."""


class Parts:
    """The parts so far. One that is added twice, as for a farm of equal devices, is kept once."""

    def __init__(self, prefix: str, precision: str, max_iterations: int | None = None) -> None:
        self._prefix, self.precision, self.max_iterations = prefix, precision, max_iterations
        self._names: dict[str, str] = {}
        self._counts: Counter[str] = Counter()
        self._bytes = {f"{prefix}_real": np.dtype(self._float).itemsize, "int": 4}
        self._constants: Counter[str] = Counter()
        self.structs: list[str] = []
        self.functions: list[str] = []
        self.iteration_caps: list[int] = []

    @property
    def constant_bytes(self) -> int:
        """The size of all tables."""
        return self._constants["real"] * self._bytes[f"{self._prefix}_real"] + (
            self._constants["int"] * self._bytes["int"]
        )

    def memory_bytes(self, part: str) -> int:
        """Return the most that a part's struct takes, whatever its padding."""
        return self._bytes[f"{part}memory"]

    def use(self, *helpers: str) -> None:
        """Add functions that parts share, each unless it is there."""
        for helper in helpers:
            if (text := fill(f"{helper}.c.in", {})) not in self.functions:
                self.functions.append(text)

    def add(
        self,
        template: str,
        sizes: Mapping[str, int],
        constants: Mapping[str, Any],
        *,
        role: str | None = None,
        **fields: object,
    ) -> str:
        """Add a part, and return the start of its names. `fields` name the parts that it holds."""
        struct, code = _DASHES.split(_chosen_lines(fill(f"{template}.c.in", fields), sizes))
        sizes = {
            key: size for key, size in sizes.items() if re.search(rf"\b{key}\b", struct + code)
        }
        before = self._constants.copy()
        tables = [self._constant(name, value) for name, value in constants.items()]
        macros = [f"#define {name} ({int(size)})\n" for name, size in sizes.items()]
        ends = [f"#undef {name}\n" for name in sizes]
        code = "".join([*macros, "\n", *tables, code, "\n", *ends])
        if code in self._names:
            self._constants = before
            return self._names[code]
        role = role or template
        self._counts[role] += 1
        number = self._counts[role] if self._counts[role] > 1 else ""
        name = self._names[code] = f"{self._prefix}_{role}{number}_"
        struct = _with_sizes(struct, sizes).replace("@", name)
        struct = re.sub(r"^    real ", f"    {self._prefix}_real ", struct, flags=re.MULTILINE)
        self._bytes[f"{name}memory"] = self._size_of(struct)
        self.structs.append(struct.strip() + "\n")
        self.functions.append(code.replace("@", name))
        return name

    @property
    def _float(self) -> type:
        return np.float32 if self.precision == "float" else np.float64

    def _constant(self, name: str, value: Matrix | ArrayLike) -> str:
        if isinstance(value, Signals):
            return self._signals(name, value.entries)
        if isinstance(value, Matrix):
            return self._matrix(name, value.entries)
        values = np.asarray(value)
        kind = "real" if values.dtype.kind == "f" else "int"
        values = values.clip(-UNLIMITED, UNLIMITED) if kind == "real" else values.astype(int)
        self._constants[kind] += values.size
        _ENTRIES.check(self._constants.total(), "the controller", "Give its preview an order.")
        numbers = literals(values, self.precision)
        if not values.ndim:
            return f"static const {kind} @{name} = {numbers[0]};\n"
        return f"static const {kind} @{name}[] = {initialiser(numbers)};\n"

    def _matrix(self, name: str, entries: Array) -> str:
        """Return a matrix in strips of eight rows, each without its columns of zeros."""
        rows, columns = entries.shape
        whole = np.pad(entries, ((0, padded(rows) - rows), (0, 0)))
        strips = whole.reshape(padded(rows) // LANES, LANES, columns).transpose(0, 2, 1)
        kept = np.asarray(strips.any(axis=2))
        arrays = {
            f"{name}_starts": np.append(0, kept.sum(axis=1).cumsum()),
            f"{name}_columns": kept.nonzero()[1],
            f"{name}_entries": strips[kept],
        }
        return self._struct("matrix", name, rows, arrays)

    def _signals(self, name: str, entries: Array) -> str:
        first, last = dependent_rows(entries)
        arrays = {f"{name}_first": first, f"{name}_last": last, f"{name}_entries": widened(entries)}
        return self._struct("signals", name, padded(entries.shape[1]), arrays)

    def _struct(self, kind: str, name: str, size: int, arrays: Mapping[str, np.ndarray]) -> str:
        tables = "".join(self._constant(*each) for each in arrays.items())
        members = ", ".join(f"@{each}" for each in arrays)
        return f"{tables}static const {kind} @{name} = {{\n    {size}, {members}\n}};\n"

    def _size_of(self, struct: str) -> int:
        total = 0
        for kind, _, lengths in _FIELD.findall(struct):
            count = np.prod([int(each) for each in re.findall(r"\d+", lengths)], dtype=int)
            total += -(-self._bytes[kind] * int(count) // _WORD) * _WORD
        return total


def widened(matrix: Array) -> Array:
    """Return `matrix` with its rows padded with zeros to whole lanes."""
    return np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % LANES)))


def dependent_rows(matrix: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each eight columns, the first row that is not zero and one past the last."""
    used = np.count_nonzero(widened(matrix).reshape(len(matrix), -1, LANES), axis=2) > 0
    first = np.where(used.any(axis=0), used.argmax(axis=0), len(matrix) - 1)
    return first, len(matrix) - used[::-1].argmax(axis=0)


def _chosen_lines(text: str, sizes: Mapping[str, int]) -> str:
    kept, conditions = [], []
    for line in text.splitlines(keepends=True):
        if line.startswith("#if "):
            conditions.append(sizes[line.split()[1]])
        elif line.startswith("#endif"):
            conditions.pop()
        elif all(conditions):
            kept.append(line)
    return "".join(kept)


def _with_sizes(struct: str, sizes: Mapping[str, int]) -> str:
    """Write the arrays' lengths as numbers, so that the header defines no macro of a part."""
    # C has no empty arrays.
    return re.sub(r"\[([A-Z_]+)]", lambda found: f"[{max(sizes[found[1]], 1)}]", struct)
