"""Argument checks and the package's warning, so that every message has the same form."""

import inspect
import math
import numbers
import warnings
from collections.abc import Collection
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wavess._limits import HORIZON
from wavess._types import Array

_PACKAGE = str(Path(__file__).parent)


class WavessWarning(UserWarning):
    """A set-up or a record that works but deserves a second look."""


def warn(message: str) -> None:
    """Issue a `WavessWarning` that points at the first caller outside the package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, WavessWarning, stacklevel=level)


def shown(value: object) -> str:
    """Return `value` for a message: as it prints if that is one short line, else by its type."""
    text = repr(value)
    return text if len(text) <= 80 and "\n" not in text else f"this {type(value).__name__}"


def number(name: str, value: object, *, infinite: bool = False) -> float:
    """Return `value` as a float, refusing text, NaN and, unless allowed, infinity."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} must be a number, not {shown(value)}.")
    if math.isnan(value) or (math.isinf(value) and not infinite):
        raise ValueError(f"{name} must be a finite number, not {value}.")
    return float(value)


def positive(name: str, value: object, *, infinite: bool = False) -> float:
    """Return `value` as a float above zero."""
    checked = number(name, value, infinite=infinite)
    if checked <= 0:
        raise ValueError(f"{name} must be above 0, not {checked:g}.")
    return checked


def non_negative(name: str, value: object) -> float:
    """Return `value` as a finite float of zero or more."""
    checked = number(name, value)
    if checked < 0:
        raise ValueError(f"{name} must be 0 or more, not {checked:g}.")
    return checked


def whole(name: str, value: object, *, least: int = 0) -> int:
    """Return `value` as an integer of `least` or more."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ValueError(f"{name} must be a whole number, not {shown(value)}.")
    if int(value) < least:
        raise ValueError(f"{name} must be {least} or more, not {value}.")
    return int(value)


def check_horizon(horizon: object, *, least: int = 0) -> int:
    """Return a horizon in steps."""
    if isinstance(horizon, float):
        raise ValueError(
            f"horizon counts steps, so it must be a whole number and cannot be {horizon}. "
            "Use round(time / dt)."
        )
    steps = whole("horizon", horizon, least=least)
    HORIZON.check(steps, "the horizon", "Shorten it or lengthen dt.")
    return steps


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return `value` if it is one of `options`."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(map(repr, options))
        raise ValueError(f"{name} must be one of {listed}, not {shown(value)}.")
    return value


def flag(name: str, value: object) -> bool:
    """Return `value` if it is true or false."""
    if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False, not {shown(value)}.")
    return bool(value)


def real_array(name: str, values: ArrayLike, *, finite: bool = True) -> Array:
    """Return `values` as a float array; masked entries become NaN, which `finite` refuses."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it is complex")
        array: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a regular array of real numbers: {error}.") from None
    if finite and not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0]
        place = f"{name}{index.tolist()}" if array.ndim else name
        raise ValueError(f"{place} is {array[tuple(index)]}; every value must be finite.")
    return np.asarray(array)


def frozen(array: np.ndarray) -> np.ndarray:
    """Return a read-only copy, for the fields of frozen objects."""
    copy = np.array(array)
    copy.flags.writeable = False
    return copy
