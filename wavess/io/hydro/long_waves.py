"""What the longest waves tell about a file: its time sign, its bodies' places, its stiffness.

A body that is small against the wave feels the water's motion u through its own radiation
impedance: its diffraction force is (damping + i omega added mass) u in exp(+i omega t).
"""

import numpy as np

from wavess._types import Array
from wavess.io.hydro.solution import Solution, along
from wavess.waves.dispersion import wave_number
from wavess.wec.dofs import body_of, motion_of

_LONG = 0.2  # omega damping / |excitation| up to which a wave counts as long
_VERY_LONG = 0.005  # inertia over stiffness force, up to which a wave acts as a tide
_CLEAR = 0.02  # rad; phases rounded to degrees are within 0.009


def settle_time_sign(solution: Solution, heading: float, stated: int | None) -> int:
    """Return the file's time sign, and say so if it is not the format's own."""
    shown = _sign_of_diffraction(solution) or _sign_of_heave(solution, heading)
    sign = stated or (solution.sign_in_doubt and shown) or solution.time_sign
    evidence = f"The phases of the longest waves show {_phasor(shown or sign)}"
    if shown and shown != sign:
        solution.doubt(
            f"{evidence}, but they are read as {_phasor(sign)}. "
            f"Pass time_sign={shown:+d} to follow the phases."
        )
    elif stated is None and sign != solution.time_sign:
        solution.doubt(
            f"{evidence}, as WecOptTool writes, not Capytaine's own sign; they are read so. "
            f"Pass time_sign={sign:+d} to confirm it."
        )
    elif stated is None and solution.sign_in_doubt and not shown:
        solution.doubt(
            f"No wave is long enough to show the time sign, so Capytaine's {_phasor(sign)} is "
            "assumed. Pass time_sign=-1 to confirm it, or +1 for a file from WecOptTool."
        )
    return sign


def locate_bodies(solution: Solution, heading: float, time_sign: int) -> dict[str, float]:
    """Return each body's distance along `heading`: as stated, or else as its heave shows."""
    centres = {}
    for body in dict.fromkeys(map(body_of, solution.dofs)):
        if body in solution.places:
            centres[body] = along(solution.places[body], heading)
            continue
        centres[body] = 0.0
        k, lag, _ = _heave_lag(solution, body, heading, time_sign)
        if k.size >= 3 and np.abs(lag).max() > _CLEAR:
            distance = float(k @ lag / (k @ k))
            if np.abs(lag - k * distance).max() < 0.1 * np.abs(lag).max():
                centres[body] = float(f"{distance:.4g}")
                solution.notes.append(
                    f"{body or 'The body'} stands at x = {distance:.4g} m, going by its phases."
                )
    return centres


def check_stiffness(solution: Solution) -> None:
    """Warn of a heave stiffness that is not the force of a very long wave, as it must be."""
    complete = (solution.omega > 0) & np.isfinite(solution.excitation).all(axis=(1, 2))
    if solution.stiffness is None or solution.mass is None or not complete.any():
        return
    row = np.flatnonzero(complete)[solution.omega[complete].argmin()]
    for i, dof in enumerate(solution.dofs):
        stiffness, force = solution.stiffness[i, i], abs(solution.excitation[row, 0, i])
        inertia = solution.omega[row] ** 2 * (solution.mass[i, i] + solution.added_mass[row, i, i])
        very_long = motion_of(dof) == "heave" and 0 < inertia < _VERY_LONG * stiffness
        if very_long and abs(force / stiffness - 1) > 4 * _VERY_LONG:
            solution.doubt(
                f"The stiffness in {dof} is {stiffness:.6g} N/m, but the longest wave's force "
                f"shows {force:.6g} N/m. It may be for another density or mesh; pass stiffness= "
                "to Wec."
            )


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


def _sign_of_heave(solution: Solution, heading: float) -> int | None:
    """Return the one sign, if any, for which a heave force leads as its damping requires."""
    for body in dict.fromkeys(map(body_of, solution.dofs)):
        distance = along(solution.places.get(body, np.zeros(2)), heading)
        for sign in (1, -1):
            k, lag, lead = _heave_lag(solution, body, heading, sign)
            if k.size and np.abs(lead).max() > 2 * _CLEAR:
                misfit = np.angle(np.exp(2j * (lag - k * distance))) / 2
                if np.abs(misfit).max() < 0.2 * np.abs(lead).max():
                    return sign
    return None


def _heave_lag(
    solution: Solution, body: str, heading: float, time_sign: int
) -> tuple[Array, Array, Array]:
    """Return the long waves' k, the lag that is due to the body's place, and its own lead."""
    heaves = [i for i, dof in enumerate(solution.dofs) if motion_of(dof) == "heave"]
    own = [i for i in heaves if body_of(solution.dofs[i]) == body]
    direction = 1 if solution.find_heading(heading) is not None else -1
    force = solution.force(heading + 90 * (1 - direction), time_sign)
    if not own or force is None:
        return np.empty(0), np.empty(0), np.empty(0)
    order = np.argsort(solution.omega)
    omega, force = solution.omega[order], force[order, own[0]]
    damping = solution.damping[order, own[0]][:, heaves].sum(axis=1)
    valid = (omega > 0) & np.isfinite(omega + damping + force) & (force != 0)
    omega, force, damping = omega[valid], force[valid], damping[valid]
    sine = omega * damping / np.abs(force)
    long = np.logical_and.accumulate(np.abs(sine) < _LONG)
    lead = np.arcsin(sine[long])
    lag = -np.unwrap(np.angle(force[long] * np.exp(-1j * lead)))
    k = wave_number(omega[long], depth=solution.depth or np.inf, gravity=solution.gravity)
    return k, direction * lag, lead
