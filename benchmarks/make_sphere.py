"""Recompute the shipped sphere, wavess/io/hydro/sphere.csv, with Capytaine 3.

    python benchmarks/make_sphere.py

`validate_plants.py` compares the result with WAMIT's.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

from wavess.io.hydro import sphere

OMEGA = [*np.arange(2, 60) * 0.05, *np.arange(30, 61) * 0.1, np.inf]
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
        cpt.rigid_body_dofs(only=["Heave"]),
        lid_mesh=revolve(lid, n=SECTORS),
    )


def main() -> None:
    cases = xr.Dataset(
        coords={
            "omega": OMEGA,
            "wave_direction": [0.0],
            "radiating_dof": ["Heave"],
            "water_depth": [sphere.DEPTH],
            "rho": [sphere.RHO],
            "g": [sphere.GRAVITY],
        }
    )
    solver = cpt.BEMSolver(method="direct")
    solved = solver.fill_dataset(cases, hemisphere(), hydrostatics=False).squeeze()
    force = np.nan_to_num(solved.excitation_force.values.conj())  # none at infinite frequency
    np.savetxt(
        Path(sphere.__file__).with_suffix(".csv"),
        np.column_stack(
            [solved.omega, solved.added_mass, solved.radiation_damping, force.real, force.imag]
        ),
        fmt="%.6g",
        delimiter=",",
        header=f"Written by benchmarks/make_sphere.py with Capytaine {cpt.__version__}.\n"
        "SI units, exp(+i omega t).\nomega,added_mass,damping,excitation_real,excitation_imag",
    )


if __name__ == "__main__":
    main()
