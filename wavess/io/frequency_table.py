"""A measured frequency response as a text table: an impedance, or a force per metre of wave."""

import re

import numpy as np

from wavess._types import Array, ComplexArray, FilePath
from wavess.io.text import read_text

_FREQUENCY = {r"omega[\W_]*(rad[/_]s\W*)?": 1.0, r"frequency[\W_]*(hz\W*)?": 2 * np.pi}
_REAL, _IMAGINARY = r"(?<![a-z])re(al)?(?![a-z])", r"(?<![a-z])im(ag(inary)?)?(?![a-z])"
_LAYOUT = (
    "Head one column omega (rad/s) or frequency (Hz), and give a real and an imaginary column for "
    "each entry."
)


def read_frequency_table(path: FilePath) -> tuple[Array, ComplexArray]:
    """Return omega, in rad/s, and the entries, shape (rows, entries); an empty cell is NaN.

    Lines above the heading and columns with other names are passed over.
    """
    numbered = enumerate(read_text(path).replace("\N{MINUS SIGN}", "-").split("\n"), 1)
    lines = ((number, line) for number, line in numbered if line.strip(" \t,;"))
    for _, line in lines:
        delimiter = next((mark for mark in ";\t," if mark in line), None)
        heads = _cells(line.lower().lstrip("# "), delimiter)
        if found := [
            (index, factor)
            for index, head in enumerate(heads)
            for pattern, factor in _FREQUENCY.items()
            if re.fullmatch(pattern, head)
        ]:
            break
    else:
        raise ValueError(f"{path} has no column of frequencies. {_LAYOUT}")
    (first, factor), *_ = found
    real, imag = ([i for i, h in enumerate(heads) if re.search(p, h)] for p in (_REAL, _IMAGINARY))
    if not real or len(real) != len(imag):
        raise ValueError(f"{path} has the columns {', '.join(heads)}. {_LAYOUT}")
    rows = []
    for number, line in lines:
        if len(cells := _cells(line, delimiter)) != len(heads):
            raise ValueError(
                f"{path}, line {number}: {len(cells)} cells stand under {len(heads)} headings."
            )
        try:
            rows.append([float(cells[i].replace(",", ".") or "nan") for i in (first, *real, *imag)])
        except ValueError:
            raise ValueError(f"{path}, line {number}: {line[:80]!r} is not all numbers.") from None
    if not rows:
        raise ValueError(f"{path} has a heading, and no rows under it.")
    frequency, *parts = np.hsplit(np.array(rows), [1, 1 + len(real)])
    return factor * frequency[:, 0], parts[0] + 1j * parts[1]


def _cells(line: str, delimiter: str | None) -> list[str]:
    return [cell.strip().strip('"') for cell in line.split(delimiter)]
