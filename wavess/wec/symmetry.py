"""The force of a wave from the other side, for a device that looks the same from both."""

from collections.abc import Sequence

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.waves.dispersion import wave_number
from wavess.wec.dofs import RIGID, motion_of

_COUPLING = 0.02  # share of the diagonal above which two motions count as coupled


def half_turn_signs(dofs: Sequence[str], excitation: ComplexArray) -> Array:
    """Return +1 for each motion that half a turn about the vertical keeps, -1 if it reverses.

    The longest wave tells for a motion with no standard name: it drives the first kind in phase
    with its elevation and the second in phase with its slope.
    """
    longest = excitation[0]
    kept = np.abs(longest.real) >= np.abs(longest.imag)
    for index, motion in enumerate(map(motion_of, dofs)):
        if motion in RIGID:
            kept[index] = motion in {"heave", "yaw"}
    return np.where(kept, 1.0, -1.0)


def travel(omega: Array, distance: Array, *, depth: float | None, gravity: float) -> ComplexArray:
    """Return exp(-i k distance), shape (frequencies, distances); no depth means deep water."""
    k = wave_number(omega, depth=np.inf if depth is None else depth, gravity=gravity)
    return np.exp(-1j * np.outer(k, distance))


def asymmetry(dofs: Sequence[str], signs: Array, added_mass: Array, centres: Array) -> str | None:
    """Return the evidence, if there is any, that the device differs from its two sides."""
    if np.ptp(centres) > 0:
        return f"its bodies stand at different x, from {centres.min():g} to {centres.max():g} m"
    typical = np.median(added_mass, axis=0)
    size = np.sqrt(np.abs(np.diag(typical)))
    size = np.maximum(size, 1e-2 * size.max())  # a sphere's yaw holds only rounding noise
    coupled = (np.abs(typical) > _COUPLING * np.outer(size, size)) & (np.outer(signs, signs) < 0)
    if coupled.any():
        first, second = np.argwhere(coupled)[0]
        return f"its added mass couples {dofs[first]} to {dofs[second]}"
    return None
