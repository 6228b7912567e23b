"""What the longest waves tell about a file: its time sign, its phase origin, its stiffness.

A body that is small against the wave feels the water's motion u through its own radiation
impedance: its diffraction force is (damping + i omega added mass) u in exp(+i omega t).
"""

import numpy as np

from wavess._types import Array
from wavess.io.hydro.solution import Solution, along
from wavess.wec.bodies import find_body
from wavess.wec.dofs import body_of, motion_of

_LONG = 0.2  # omega damping / |excitation| up to which a wave counts as long
_VERY_LONG = 0.005  # inertia over stiffness force, up to which a wave acts as a tide
_CLEAR = 0.02  # rad; phases rounded to degrees are within 0.009


def settle_time_sign(solution: Solution, stated: int | None) -> int:
    """Return the file's time sign, and say so if it is not the format's own."""
    shown = _sign_of_diffraction(solution) or _sign_of_heave(solution) or _sign_of_surge(solution)
    sign = stated or (solution.other_sign and shown) or solution.time_sign
    evidence = f"The phases of the longest waves show {_phasor(shown or sign)}"
    if shown and shown != sign:
        solution.warn(
            f"{evidence}, but they are read as {_phasor(sign)}. "
            f"Pass time_sign={shown:+d} to follow the phases."
        )
    elif stated is None and sign != solution.time_sign:
        solution.warn(
            f"{evidence}, {solution.other_sign}; they are read so. "
            f"Pass time_sign={sign:+d} to confirm it."
        )
    elif stated is None and solution.sign_uncertain and not shown:
        solution.warn(
            f"The longest waves do not show the time sign, so Capytaine's {_phasor(sign)} is "
            "assumed. Pass time_sign=-1 to confirm it, or +1 for a file from WecOptTool."
        )
    return sign


def phases_show_places(solution: Solution) -> bool | None:
    """Return whether long waves reach the bodies as late as their places require.

    False means that each body's phases refer to the wave at that body, and None that nothing shows.
    """
    forces = solution.forces(solution.time_sign)
    row = _longest_wave(solution)
    if row is None:
        return None
    moving = [i for i, dof in enumerate(solution.dofs) if motion_of(dof) == "heave"]
    points = np.array([_place(solution, i) for i in moving])
    lag = solution.wave_numbers()[row] * along(points.reshape(-1, 2), solution.headings)
    # The force of a long wave is in phase or in antiphase with the elevation at the body.
    square = forces[row][:, moving] ** 2
    here, there = (np.abs((square * np.exp(2j * each)).imag).sum() for each in (0, lag))
    return True if there < here / 2 else False if here < there / 2 else None


def check_stiffness(solution: Solution) -> None:
    """Warn of a heave stiffness that is not the force of a very long wave, as it must be."""
    row = _longest_wave(solution)
    if solution.stiffness is None or solution.mass is None or row is None:
        return
    for i, dof in enumerate(solution.dofs):
        stiffness, force = solution.stiffness[i, i], abs(solution.excitation[row, 0, i])
        inertia = solution.omega[row] ** 2 * (solution.mass[i, i] + solution.added_mass[row, i, i])
        very_long = motion_of(dof) == "heave" and 0 < inertia < _VERY_LONG * stiffness
        if very_long and abs(force / stiffness - 1) > 4 * _VERY_LONG:
            solution.warn(
                f"The stiffness in {dof} is {stiffness:.6g} N/m, but the longest wave's force "
                f"shows {force:.6g} N/m. It may be for another density or mesh; pass stiffness= "
                "to Wec."
            )


def _longest_waves(solution: Solution) -> np.ndarray:
    complete = (solution.omega > 0) & np.isfinite(solution.excitation).all(axis=(1, 2))
    rows = np.flatnonzero(complete & np.isfinite(solution.omega))
    return rows[solution.omega[rows].argsort()]


def _longest_wave(solution: Solution) -> int | None:
    return next(map(int, _longest_waves(solution)), None)


def _place(solution: Solution, dof: int) -> Array:
    body = find_body(solution.bodies, body_of(solution.dofs[dof]))
    return np.array((body and body.stands_at) or (0.0, 0.0))


def _phasor(sign: int) -> str:
    return f"exp({'+' if sign > 0 else '-'}i omega t)"


def _sign_of_diffraction(solution: Solution) -> int | None:
    """Compare diffraction with Froude-Krylov forces, which works wherever the body stands."""
    if solution.froude_krylov is None:
        return None
    omega = solution.omega[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        damping, added_mass = (
            np.einsum("wii->wi", table) for table in (solution.damping, solution.added_mass)
        )
        loss = (damping / (omega * added_mass))[:, None]
        ratio = solution.excitation / solution.froude_krylov - 1
        votes = -ratio.imag / ratio.real / loss  # the time sign, for a long wave
        strength = np.abs(solution.froude_krylov)
        rising = omega <= solution.omega[np.nan_to_num(damping).argmax(axis=0)]
        counted = (rising[:, None] & (loss > 1e-3) & (loss < 0.7)) & (
            strength > 1e-3 * np.nan_to_num(strength).max(axis=(1, 2), keepdims=True)
        )
    votes = votes[counted & (np.abs(np.abs(votes) - 1) < 0.5)]
    agreement = np.sign(votes).mean() if votes.size else 0.0
    return int(np.sign(agreement)) if abs(agreement) > 0.6 else None


def _sign_of_heave(solution: Solution) -> int | None:
    """Return the one sign, if any, for which a heave force leads as its damping requires."""
    heaves = [i for i, dof in enumerate(solution.dofs) if motion_of(dof) == "heave"]
    order = np.argsort(solution.omega)
    omega, k = solution.omega[order], solution.wave_numbers()[order]
    forces = {sign: solution.forces(sign)[order, 0] for sign in (1, -1)}
    for i in heaves:
        place = _place(solution, i)
        travel = np.exp(1j * k * along(place[None], solution.headings[:1]).item())
        damping = solution.damping[order, i][:, heaves].sum(axis=1)
        for sign, force in forces.items():
            if _leads(omega, force[:, i] * travel, damping):
                return sign
    return None


def _sign_of_surge(solution: Solution) -> int | None:
    """Return the sign for which long waves push a lone body as they accelerate the water there.

    That is a quarter period before the crest, whether the body floats or is submerged.
    """
    rows = _longest_waves(solution)[:2]  # a misplaced body's lag would differ between them
    if "surge" not in solution.dofs or solution.turned or rows.size < 2:
        return None
    i, wave = solution.dofs.index("surge"), np.abs(np.cos(np.radians(solution.headings))).argmax()
    heading = solution.headings[[wave]]
    distance = along(_place(solution, i)[None], heading).item()
    push = 1j * np.cos(np.radians(heading)) * np.exp(-1j * solution.wave_numbers()[rows] * distance)
    loss = np.abs(solution.omega[rows] * solution.damping[rows, i, i])
    for sign in (1, -1):
        force = solution.forces(sign)[rows, wave, i]
        long = (loss < _LONG * np.abs(force)) & (np.abs(push) > 0.5)
        if long.all() and np.abs(np.angle(force / push)).max() < 2 * _LONG:
            return sign
    return None


def _leads(omega: Array, force: np.ndarray, damping: Array) -> bool:
    """Return whether long waves lift the body, with the lead that its damping gives.

    A submerged body is pushed down by a crest, and the water there moves less than the surface
    by an unknown factor, so it never counts.
    """
    valid = (omega > 0) & np.isfinite(omega + damping + force) & (force != 0)
    sine = (omega[valid] * damping[valid]) / np.abs(force[valid])
    long = np.logical_and.accumulate(np.abs(sine) < _LONG)
    lead = np.arcsin(sine[long])
    largest = np.abs(lead).max(initial=0)
    misfit = np.abs(np.angle(force[valid][long] * np.exp(-1j * lead))).max(initial=0)
    return bool(largest > 2 * _CLEAR and misfit < 0.2 * largest)
