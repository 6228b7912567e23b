"""What the longest waves tell about a body: where it stands, and which way a motion faces.

A long wave pushes a body in phase with its elevation or with its slope. Turning the wave round
keeps the first kind of force and reverses the second. Either is out of that phase by
omega damping / |force|: ahead if buoyancy drives it, behind if the water's inertia does.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from wavess._types import Array, ComplexArray
from wavess.wec.bodies import direction, rigid_motions
from wavess.wec.dofs import RIGID, body_of, motion_of
from wavess.wec.forces.headings import covers_circle, holds
from wavess.wec.forces.table import WaveForces

_LONG = 0.2  # omega damping / |force| up to which a wave counts as long
_CLEAR = 0.02  # rad; phases rounded to degrees are within 0.009
_MIXED = np.radians(25)  # from both the elevation's phase and the slope's
_NOISE = 1e-4  # of the largest force of the same wave
_SURGE, _SWAY, _HEAVE = range(3)


class _Fit(NamedTuple):
    """A `place`, the projection on the directions in which it is `seen`, and its `doubt` in m."""

    place: Array
    seen: Array
    doubt: float


def place_from_phases(forces: WaveForces, body: str) -> tuple[Array | None, str | None]:
    """Return the (x, y) that a body's phases show, or None and any asymmetry that they suggest.

    An uneven hull has a phase of its own that passes for a distance. But it differs between heave
    and surge, whereas a real distance delays both alike. Surge shows nothing of y in waves that
    pass it from the side, so the two are compared only in the directions that both show.
    """
    motions = rigid_motions(forces.dofs, body)
    heave, surge, sway = (
        _fit_place(forces, motions[each]) if each in motions else None
        for each in (_HEAVE, _SURGE, _SWAY)
    )
    if (best := heave or surge) is None:
        return None, None
    place = best.place
    if heave and surge and place.any():
        gap = surge.seen @ (place - surge.place)
        if np.linalg.norm(gap) > max(0.25 * np.linalg.norm(place), heave.doubt):
            return None, (
                f"no place is stated for {body or 'the body'}, and its heave shows "
                f"{np.linalg.norm(surge.seen @ place):.3g} m from the origin but its surge "
                f"{np.linalg.norm(surge.place):.3g} m"
            )
        if np.linalg.norm(gap) > 0.25 * np.linalg.norm(surge.seen @ place):
            place = place - gap
    elif not heave and sway:
        place = place + sway.place - best.seen @ sway.place
    return np.array([float(f"{value:.4g}") for value in place]).round(3) + 0.0, None


def half_turn_signs(forces: WaveForces) -> tuple[Array, str | None]:
    """Return +1 for each force that half a turn of the wave keeps, else -1, and any asymmetry."""
    local = forces.local()
    longest = np.take_along_axis(local[0], np.abs(local[0]).argmax(axis=0)[None], axis=0)[0]
    signs, asymmetry = np.where(np.abs(longest.real) >= np.abs(longest.imag), 1.0, -1.0), None
    # Sway in head seas is the mesh's noise: far too weak to account for its damping.
    implied = (forces.haskind(forces.omega)[:, None, None] * np.abs(local) ** 2).max(axis=(0, 1))
    felt = implied > np.maximum(0.01 * forces.damping.max(axis=0), _NOISE**2 * implied.max())
    telling = felt & (forces.omega[0] * np.abs(forces.damping[0]) < _LONG * np.abs(longest))
    for index, dof in enumerate(forces.dofs):
        motion = motion_of(dof)
        usual = 1.0 if motion in {"heave", "yaw"} else -1.0
        mixed = abs(np.angle(longest[index] ** 4)) / 4 > _MIXED
        if motion in RIGID and (mixed or not telling[index]):
            signs[index] = usual
        elif mixed and felt[index]:
            asymmetry = f"the longest wave drives {dof} both by its height and by its slope"
        # With surge in the file, the added mass shows such a mixture.
        elif motion in RIGID[3:] and signs[index] != usual and not _has_surge(forces, dof):
            asymmetry = f"{dof} is driven as if it turned about a point beside the body"
    return signs, asymmetry


def _has_surge(forces: WaveForces, dof: str) -> bool:
    return _SURGE in rigid_motions(forces.dofs, body_of(dof))


def _fit_place(forces: WaveForces, index: int) -> _Fit | None:
    """Return the place whose delay explains one motion's phases, or None if none does."""
    strength = np.abs(forces.values[0, :, index])
    strong = strength > max(0.3 * strength.max(), _NOISE * np.abs(forces.values[0]).max())
    if not strong.any():
        return None
    k, lags, lead = _lags(forces, index, forces.values[:, strong, index])
    headings, neighbours = forces.headings[strong], len(set(map(body_of, forces.dofs))) - 1
    ways = direction(headings)
    seen = np.linalg.pinv(ways, rcond=1e-3) @ ways
    # What is not a place averages out over headings all round, so more of it can be borne. So
    # does a neighbour's part between opposite headings.
    shares = [0.5 if covers_circle(headings) else 0.1]
    if neighbours and all(holds(headings, each + 180) for each in headings):
        shares.append(0.5)
    # A neighbour's waves disturb the shorter of the long waves.
    for share, count in product(shares, [each for each in (k.size, k.size // 2) if each >= 3]):
        lag, slopes = lags[:count], k[:count, None, None] * ways
        # Each neighbour's damping adds about as much lead as the body's own, like a distance.
        doubt = neighbours * float(np.max(np.abs(lead[:count]) / k[:count]))
        if np.abs(lag).max() <= _CLEAR:
            return _Fit(np.zeros(2), seen, doubt)
        place = np.linalg.lstsq(slopes.reshape(-1, 2), lag.ravel(), rcond=1e-3)[0]
        if np.abs(lag - slopes @ place).max() < share * np.abs(lag).max():
            return _Fit(place, seen, doubt)
    return None


def _lags(forces: WaveForces, index: int, force: ComplexArray) -> tuple[Array, Array, Array]:
    """Return the long waves' k, the lag at each heading due to the place, and damping's lead."""
    size = np.abs(force).max(axis=1)
    sine = forces.omega * forces.damping[:, index] / np.maximum(size, np.finfo(float).tiny)
    long = np.logical_and.accumulate((np.abs(sine) < _LONG) & (np.abs(force).min(axis=1) > 0))
    if long.sum() < 3:
        return np.empty(0), np.empty(0), np.empty(0)
    buoyant = size[2] / size[0] < np.sqrt(forces.omega[2] / forces.omega[0])
    lead = np.arcsin(sine[long]) * (1 if buoyant else -1)
    phase = np.unwrap(np.angle(force[long]) - lead[:, None], axis=0)
    k = forces.wave_number(forces.omega[long])
    # At k = 0 the phase is that of the elevation or the slope: a whole number of right angles.
    start = phase[0] - k[0] * (phase[2] - phase[0]) / (k[2] - k[0])
    return k, np.pi / 2 * np.round(start / (np.pi / 2)) - phase, lead
