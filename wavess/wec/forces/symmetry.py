"""The force at headings that were not solved, from symmetries that the coefficients bear out.

Haskind's relation ties a motion's damping to its force from every side:

    damping = k / (4 rho g c_g) * mean over headings of |force|^2

So the damping, which the file holds, tests whatever is assumed of the headings that it lacks.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import median_filter

from wavess._types import Array, ComplexArray
from wavess.wec.bodies import direction, rigid_motions
from wavess.wec.dofs import RIGID, body_of, motion_of
from wavess.wec.forces.headings import (
    SAME_HEADING,
    Pattern,
    apart,
    covers_circle,
    holds,
    listed,
    pattern_of,
    wrapped,
)
from wavess.wec.forces.long_waves import half_turn_signs
from wavess.wec.forces.table import WaveForces

_COUPLING = 0.02  # share of the diagonal above which two motions count as coupled
_SAME_PLACE = 0.05  # m
_ABREAST = 0.05  # of the distance across; places that phases show are no closer
_HASKIND = 0.1  # of the damping, so half of it in the force; a coarse mesh is 5 % off by itself
_AGREEMENT = 0.03  # rms, between a solved heading and what a symmetry makes of the others
_NOISE = 1e-3  # of the largest force
# Each horizontal motion's partner, a quarter turn on, and the sign with which it enters.
_QUARTER_TURN = {0: (1, -1.0), 1: (0, 1.0), 3: (4, -1.0), 4: (3, 1.0)}


@dataclass(frozen=True, eq=False)
class Completion:
    """Each motion's force at every heading that can be had, and what was assumed for that."""

    patterns: tuple[Pattern, ...]
    notes: tuple[str, ...] = ()
    warning: str | None = None
    revolution: bool = False

    def force(self, forces: WaveForces, headings: Array) -> ComplexArray:
        """Return the free motions' forces per elevation at the origin, shape (w, headings, n)."""
        local = np.stack([pattern.at(headings) for pattern in self.patterns], axis=-1)
        return local * forces.lag(headings) @ forces.basis


def complete(forces: WaveForces, axisymmetric: bool | None) -> Completion:
    """Return the patterns; they always give the two headings of the line."""
    solved = _patterns(forces.headings, forces.local())
    if not solved[0].gives(forces.line).any():
        along_solved = complete(replace(forces, heading=float(forces.headings[0])), axisymmetric)
        if all(pattern.complete for pattern in along_solved.patterns):
            return along_solved
        raise ValueError(
            f"there is no wave at {forces.heading:g} degrees or opposite to that, only at "
            f"{listed(forces.headings)}. Pass one of those as heading=."
        )
    signs, asymmetry = half_turn_signs(forces)
    reverse = _mirror_along_line(forces, signs) if _abreast(forces) else signs
    asymmetry = _uneven(forces, reverse) or asymmetry
    line, notes, warning = _on_line(forces, solved, reverse, asymmetry)

    round_body, why = _revolution(forces, line, axisymmetric, warning is not None)
    if covers_circle(forces.headings):
        return Completion(solved, revolution=why is not None)
    if why is not None:
        note = f"At other headings the device is taken for a body of revolution, {why}."
        return Completion(round_body, (*notes, note), warning, revolution=True)
    mirrored, planes = _mirrored(forces, signs, asymmetry)
    if mirrored[0].complete and _haskind_misfit(forces, mirrored) < 2 * _HASKIND:
        note = (
            f"The headings {listed(forces.headings)} are mirrored in {planes}, which the added "
            "mass and the damping bear out."
        )
        return Completion(mirrored, (note,))
    return Completion(line, notes, warning)


def _patterns(headings: Array, local: ComplexArray) -> tuple[Pattern, ...]:
    return tuple(pattern_of(headings, motion) for motion in np.moveaxis(local, -1, 0))


def _on_line(
    forces: WaveForces, solved: tuple[Pattern, ...], signs: Array, asymmetry: str | None
) -> tuple[tuple[Pattern, ...], tuple[str, ...], str | None]:
    """Return the solved headings and the line's two, with a note and a warning if one is made."""
    line = forces.line
    given = solved[0].gives(line)
    if given.all():
        return solved, (), None
    opposite = np.stack([pattern.at(line[given]) for pattern in solved], axis=-1) * signs
    local = np.concatenate([forces.local(), opposite], axis=1)
    patterns = _patterns(np.r_[forces.headings, line[~given]], local)
    along = forces.on_site(forces.places)[:, 0]
    through = f" through x = {along[0]:g} m" if np.ptp(along) < _SAME_PLACE else ""
    lacking = "One wave heading only"
    # Notes are part of a stored sweep's key, so that of a device in one place keeps its words.
    if forces.headings.size > 1 and np.ptp(forces.places, axis=0).max() > _SAME_PLACE:
        lacking = f"No wave at {listed(wrapped(line[~given]))} was solved"
    symmetry = "a mirror across the waves" if _abreast(forces) else "half a turn about the vertical"
    note = (
        f"{lacking}: for the opposite wave, each body is assumed unchanged by {symmetry}{through} "
        "(fore-aft symmetry)."
    )
    if asymmetry is None:
        return patterns, (note,), None
    note += f" That is only rough here, as {asymmetry}. Solve the opposite heading too."
    return patterns, (note,), note


def _abreast(forces: WaveForces) -> bool:
    """Return whether the bodies stand side by side, across waves that run along x or y."""
    along, across = np.ptp(forces.on_site(forces.places), axis=0)
    return bool(forces.heading % 90 == 0 and across > _SAME_PLACE and along < _ABREAST * across)


def _mirror_along_line(forces: WaveForces, half_turn: Array) -> Array:
    """Return the signs for the opposite wave where half a turn would swap the bodies.

    Whichever way the wave runs, a neighbour pushes a body to the same side.
    """
    sideways = ("sway", "roll") if forces.heading % 180 == 0 else ("surge", "pitch")
    signs = dict.fromkeys(sideways, 1.0) | {"yaw": -1.0}
    pairs = zip(forces.dofs, half_turn, strict=True)
    return np.array([signs.get(motion_of(dof), sign) for dof, sign in pairs])


def _uneven(forces: WaveForces, signs: Array) -> str | None:
    """Return the evidence, if there is any, that the device differs from its two sides."""
    along = forces.on_site(forces.places)[:, 0]
    if np.ptp(along) > _SAME_PLACE:
        return f"its bodies stand at different x, from {along.min():g} to {along.max():g} m"
    return forces.asymmetries[0] if forces.asymmetries else _coupling(forces, signs)


def _coupling(forces: WaveForces, signs: Array) -> str | None:
    """Return a pair of motions that the added mass couples, though a symmetry would part them."""
    size = np.sqrt(np.abs(np.diag(forces.added_mass)))
    size = np.maximum(size, 1e-2 * size.max())  # a sphere's yaw holds only rounding noise
    coupled = np.abs(forces.added_mass) > _COUPLING * np.outer(size, size)
    pairs = np.argwhere(coupled & (np.outer(signs, signs) < 0))
    if not pairs.size:
        return None
    return f"its added mass couples {forces.dofs[pairs[0, 0]]} to {forces.dofs[pairs[0, 1]]}"


def _revolution(
    forces: WaveForces,
    line: tuple[Pattern, ...],
    stated: bool | None,
    uneven: bool,
) -> tuple[tuple[Pattern, ...], str | None]:
    """Return the patterns of a body of revolution, and the grounds for them; None if it is none."""
    on_one_axis = np.ptp(forces.places, axis=0).max() < _SAME_PLACE
    if stated and not on_one_axis:
        raise ValueError(
            "axisymmetric=True needs all bodies on one vertical axis, but they stand at "
            f"{np.unique(forces.places, axis=0).tolist()}. Solve headings all round instead."
        )
    if stated is False or not on_one_axis or (uneven and not stated):
        return line, None
    patterns = tuple(_harmonics(forces, line, index) for index in range(len(line)))
    if stated:
        return patterns, "as stated"
    misfit = _haskind_misfit(forces, patterns)
    if misfit > _HASKIND or not _agrees(forces, patterns) or _oblong(forces):
        return line, None
    return patterns, f"since its damping and its force agree with that within {misfit:.1%}"


def _harmonics(forces: WaveForces, line: tuple[Pattern, ...], index: int) -> Pattern:
    """Return a + b cos + c sin of the heading, which is any rigid motion's force on such a body."""

    def halves(motion: int) -> ComplexArray:
        ahead, back = line[motion].at(forces.line).T
        return np.array([ahead + back, ahead - back]) / 2

    dof, heading = forces.dofs[index], forces.heading
    even, odd = halves(index)
    side = np.zeros_like(odd)
    if motion_of(dof) in RIGID and (number := RIGID.index(motion_of(dof))) in _QUARTER_TURN:
        partner, sign = _QUARTER_TURN[number]
        motions = rigid_motions(forces.dofs, body_of(dof))
        if partner in motions:
            side = sign * halves(motions[partner])[1]
        elif abs(direction(heading)[int(number in (1, 3))]) < 1 - 1e-6:
            return line[index]  # these waves do not strike it squarely
    nodes = np.sort(wrapped(heading + np.arange(0.0, 360, 90)))
    cos, sin = direction(nodes - heading).T
    pattern = Pattern(nodes, even[:, None] + np.outer(odd, cos) + np.outer(side, sin), True)
    # A flexible mode may have any number of lobes.
    plain = motion_of(dof) in RIGID or _misfit(forces, {index: pattern}) < _HASKIND
    return pattern if plain or len(forces.dofs) == 1 else line[index]


def _oblong(forces: WaveForces) -> bool:
    """Return whether some body's added mass differs between surge and sway."""
    own = np.diag(forces.added_mass)
    bodies = (rigid_motions(forces.dofs, body) for body in set(map(body_of, forces.dofs)))
    pairs = [own[[each[0], each[1]]] for each in bodies if {0, 1} <= each.keys()]
    return any(np.ptp(pair) > _AGREEMENT * np.max(pairs) for pair in pairs)


def _mirrored(
    forces: WaveForces, half_turn: Array, asymmetry: str | None
) -> tuple[tuple[Pattern, ...], str]:
    """Return the solved headings with their images in the vertical planes that allow it."""
    headings, local = forces.headings, forces.local()
    across = _mirror_signs(forces)
    level = np.ptp(forces.places, axis=0) < _SAME_PLACE
    mirrors = [
        ("x", 0.0, across, level[1]),
        ("y", 180.0, across * half_turn, level[0] and not asymmetry),
    ]
    planes = []
    for axis, image, signs, possible in mirrors:
        images = image - headings
        fresh = not all(holds(headings, each) for each in images)
        if possible and fresh and not covers_circle(headings) and not _coupling(forces, signs):
            both = _patterns(np.r_[images, headings], np.hstack([local * signs, local]))
            if _agrees(forces, both):
                both = _patterns(np.r_[headings, images], np.hstack([local, local * signs]))
                headings, local = both[0].headings, np.stack([p.values for p in both], axis=-1)
                planes.append(f"the {axis} axis")
    return _patterns(headings, local), " and ".join(planes)


def _mirror_signs(forces: WaveForces) -> Array:
    """Return -1 for each motion that a mirror in the x axis reverses: head seas leave it still."""
    strength = np.abs(forces.values).max(axis=0)
    head_seas = np.minimum(apart(forces.headings, 0), apart(forces.headings, 180)) < SAME_HEADING
    still = strength[head_seas].max(axis=0, initial=0) < _AGREEMENT * strength.max(axis=0)
    for index, motion in enumerate(map(motion_of, forces.dofs)):
        if motion in RIGID:
            still[index] = motion in {"sway", "roll", "yaw"}
    return np.where(still, -1.0, 1.0)


def _agrees(forces: WaveForces, patterns: tuple[Pattern, ...]) -> bool:
    """Return whether the patterns give back the solved headings, where the device radiates."""
    local = forces.local()
    made = np.stack([pattern.at(forces.headings) for pattern in patterns], axis=-1)
    known = np.column_stack([pattern.gives(forces.headings) for pattern in patterns])
    weight = _weight(forces, list(range(len(patterns))))
    error, size = (np.tensordot(weight, np.abs(x) ** 2, 1) for x in ((made - local) * known, local))
    return bool((error <= _AGREEMENT**2 * size.max(axis=0) + _NOISE**2 * size.max()).all())


def _haskind_misfit(forces: WaveForces, patterns: tuple[Pattern, ...]) -> float:
    """Return the worst misfit of the translations, or of the other motions if there are none.

    Bodies are taken together: a thin plate's own small damping is seldom right to a fifth.
    """
    kinds: dict[str, dict[int, Pattern]] = {}
    for index, (dof, pattern) in enumerate(zip(forces.dofs, patterns, strict=True)):
        if pattern.complete:
            kinds.setdefault(motion_of(dof), {})[index] = pattern
    judged = [kinds[kind] for kind in RIGID[:3] if kind in kinds] or list(kinds.values())
    return max((_misfit(forces, each) for each in judged), default=np.inf)


def _misfit(forces: WaveForces, patterns: dict[int, Pattern]) -> float:
    """Return the mean relative error of Haskind's relation for some motions of one unit."""
    damping = forces.damping[:, list(patterns)].sum(axis=1)
    implied = forces.haskind(forces.omega) * sum(each.mean_square() for each in patterns.values())
    error = median_filter(np.abs(implied - damping), size=5, mode="mirror")
    weight = _weight(forces, list(patterns))
    total = weight @ np.abs(damping)
    return float(weight @ error / total) if total > 0 else np.inf


def _weight(forces: WaveForces, motions: list[int]) -> Array:
    """Return each frequency's share of the damping's area against log frequency."""
    damping = median_filter(forces.damping[:, motions].clip(0).sum(axis=1), size=5, mode="mirror")
    return damping * (np.gradient(np.log(forces.omega)) if forces.omega.size > 1 else 1)
