"""The pieces of C source: templates, numbers, and users' text in forms that cannot become code."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping
from importlib import resources
from string import Template
from typing import Any

import numpy as np

from wavess._limits import GAUGES


def fill(template: str, fields: Mapping[str, object]) -> str:
    """Return a file of ``templates/`` with each ``${name}`` replaced."""
    text = (resources.files(__package__) / "templates" / template).read_text(encoding="ascii")
    return Template(text).substitute(fields)


def literals(values: np.ndarray, precision: str) -> list[str]:
    """Return each number as C that reads back to the same bits."""
    if precision == "float" and values.dtype.kind == "f":
        return [f"{value:.8e}f" for value in values.astype(np.float32).ravel().tolist()]
    return list(map(repr, values.ravel().tolist()))


def initialiser(literals: Iterable[str]) -> str:
    """Return the braces that fill an array."""
    items = list(literals) or ["0"]  # C has no empty arrays
    in_a_line = max(1, 96 // (max(map(len, items)) + 2))
    lines = (", ".join(items[i : i + in_a_line]) for i in range(0, len(items), in_a_line))
    return "{\n    " + ",\n    ".join(lines) + "\n}"


def string(text: str) -> str:
    """Return a string literal in which nothing can be a quote, an escape or a trigraph."""
    escaped = re.sub(
        rb"[^\w .,:+\-\[\]()]", lambda byte: b"\\%03o" % byte[0][0], text.encode(errors="replace")
    )
    return f'"{escaped.decode()}"'


def comment(parameters: Mapping[str, Any]) -> str:
    """Return comment lines of JSON in which nothing can end the comment or be a trigraph."""
    text = json.dumps(_abridged(parameters)).replace("*", r"\u002a").replace("?", r"\u003f")
    return textwrap.fill(
        text, 100, initial_indent=" * ", subsequent_indent=" * ", break_on_hyphens=False
    )


def _abridged(value: object) -> object:
    """Return `value` without long lists, such as Hankel values, which would bury the rest."""
    if isinstance(value, dict):
        return {key: _abridged(item) for key, item in value.items()}
    if isinstance(value, list) and len(value) > GAUGES.most:
        return f"{len(value)} values"
    return value
