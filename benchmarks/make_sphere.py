"""Recompute the shipped sphere, wavess/io/hydro/sphere.csv, with Capytaine 3.

    python -m benchmarks.make_sphere

It takes about six minutes. Runs in finite depth do not repeat to the last digit, so the shipped
heave and surge, which come from two runs, return only to within 0.1 % of their largest values.
`benchmarks.accuracy.plants` compares the result with WAMIT's.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

from wavess.io.hydro import sphere

OMEGA = [*np.arange(2, 60) * 0.05, *np.arange(30, 61) * 0.1, np.inf]
MOTIONS = ["Heave", "Surge"]
SECTORS, HULL_RINGS, LID_RINGS = 160, 50, 20


def hemisphere() -> cpt.FloatingBody:
    """Return the wetted half, with a lid on its waterplane against irregular frequencies."""
    # Panels shrink towards the waterline, where short waves act.
    polar = np.pi / 2 * (1 - np.linspace(1, 0, HULL_RINGS + 1) ** 1.3)
    hull = sphere.RADIUS * np.column_stack([np.sin(polar), 0 * polar, -np.cos(polar)])
    lid = np.outer(np.linspace(0, sphere.RADIUS, LID_RINGS + 1), [1, 0, 0])
    revolve = cpt.RotationSymmetricMesh.from_profile_points
    return cpt.FloatingBody(
        revolve(hull, n=SECTORS),
        cpt.rigid_body_dofs(only=MOTIONS),
        lid_mesh=revolve(lid, n=SECTORS),
    )


def main() -> None:
    cases = xr.Dataset(
        coords={
            "omega": OMEGA,
            "wave_direction": [0.0],
            "radiating_dof": MOTIONS,
            "water_depth": [sphere.DEPTH],
            "rho": [sphere.RHO],
            "g": [sphere.GRAVITY],
        }
    )
    solver = cpt.BEMSolver(method="direct")
    solved = solver.fill_dataset(cases, hemisphere(), hydrostatics=False).squeeze()
    columns = [solved.omega]
    for motion in MOTIONS:
        own = solved.sel(influenced_dof=motion, radiating_dof=motion)
        force = np.nan_to_num(own.excitation_force.values.conj())  # none at infinite frequency
        columns += [own.added_mass, own.radiation_damping, force.real, force.imag]
    np.savetxt(
        Path(sphere.__file__).with_suffix(".csv"),
        np.column_stack(columns),
        fmt="%.6g",
        delimiter=",",
        header=f"Written by benchmarks/make_sphere.py with Capytaine {cpt.__version__}.\n"
        "SI units, exp(+i omega t), a wave towards +x.\n"
        "omega; then for heave, and for surge: added mass, damping, real and imaginary force",
    )


if __name__ == "__main__":
    main()
