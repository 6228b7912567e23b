"""A measured frequency response as a text table: an impedance, or a force per metre of wave."""

import re

import numpy as np

from wavess._types import Array, ComplexArray, FilePath
from wavess.io.text import read_text

_TO_OMEGA = {"omega": 1.0, "frequency": 2 * np.pi}
_UNITS = {"omega": {"", "rad/s"}, "frequency": {"", "hz"}}
_LAYOUT = (
    "Head the first column omega (rad/s) or frequency (Hz), and then give a real and an imaginary "
    "column for each entry."
)


def read_frequency_table(path: FilePath) -> tuple[Array, ComplexArray]:
    """Return omega, in rad/s, and the entries, shape (rows, entries); an empty cell is NaN."""
    numbered = enumerate(read_text(path).split("\n"), 1)
    lines = [(n, line) for n, line in numbered if line.strip(" \t,;") and line.strip()[0] != "#"]
    if len(lines) < 2:
        raise ValueError(f"{path} holds no table. {_LAYOUT}")
    delimiter = next((mark for mark in ";\t," if mark in lines[0][1]), None)
    heads = _cells(lines[0][1].lower(), delimiter)
    name, unit = re.fullmatch(r"([a-z]*)[\s_(\[]*(.*?)[\s)\]]*", heads[0]).groups()  # type: ignore[union-attr]
    parts = [re.search(r"(?<![a-z])(?:re|real|im|imag|imaginary)(?![a-z])", h) for h in heads[1:]]
    kinds = [part and part[0][:2] for part in parts]
    if unit not in _UNITS.get(name, ()) or kinds != ["re", "im"] * max(len(kinds) // 2, 1):
        raise ValueError(f"{path} has the columns {', '.join(heads)}. {_LAYOUT}")
    rows = []
    for number, line in lines[1:]:
        try:
            rows.append(
                [float(cell.replace(",", ".") or "nan") for cell in _cells(line, delimiter)]
            )
        except ValueError:
            raise ValueError(f"{path}, line {number}: {line[:80]!r} is not all numbers.") from None
        if len(rows[-1]) != len(heads):
            raise ValueError(
                f"{path}, line {number}: {len(rows[-1])} cells stand under {len(heads)} headings."
            )
    values = np.array(rows)
    return _TO_OMEGA[name] * values[:, 0], values[:, 1::2] + 1j * values[:, 2::2]


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(delimiter)]
