"""What a power take-off may not exceed."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import choice, real_array, shown
from wavess._types import Array
from wavess.wec.dofs import is_rotation

UNITS = {"force": "N", "force_rate": "N/s", "stroke": "m", "velocity": "m/s"}
_TURNING = {"force": "N m", "force_rate": "N m/s", "stroke": "rad", "velocity": "rad/s"}


def pto_units(dofs: Sequence[str], pto: Array) -> list[dict[str, str]]:
    """Return `UNITS` for each column of `pto`, from the motions that it acts on.

    A PTO turns if all of those do. Beside a translation, a rotation's entry is a lever arm.
    """
    turning = np.array([is_rotation(dof) for dof in dofs])
    return [_TURNING if turning[column != 0].all() else UNITS for column in pto.T]


def per_pto(
    name: str, value: ArrayLike, ptos: int, valid: Callable[[Array], ArrayLike], demand: str
) -> Array:
    """Return one value for each PTO, given one for all or one for each."""
    values = real_array(name, value, finite=False)
    is_text_or_flag = np.asarray(value).dtype.kind not in "iuf"
    if is_text_or_flag or values.shape not in {(), (ptos,)} or not np.all(valid(values)):
        several = f", or {ptos} such, one per PTO" if ptos > 1 else ""
        raise ValueError(f"{name} must be {demand}{several}, not {shown(value)}.")
    return np.full(ptos, values)


def gain(name: str, value: ArrayLike, ptos: int) -> Array:
    """Return a finite coefficient of 0 or more for each PTO."""
    return per_pto(name, value, ptos, lambda v: (v >= 0) & (v < np.inf), "a number of 0 or more")


def check_limits(ptos: int, **limits: ArrayLike | None) -> dict[str, Array]:
    """Return the limits that were given, one value per PTO, keyed as `UNITS` is."""
    for name in limits:
        choice("each limit", name, UNITS)
    return {
        name: per_pto(f"max_{name}", value, ptos, lambda v: v > 0, "a number above 0")
        for name, value in limits.items()
        if value is not None
    }
