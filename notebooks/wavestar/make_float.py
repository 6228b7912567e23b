"""Recompute float.nc, coefficients like those of the competition's float, with Capytaine 3.

    python notebooks/wavestar/make_float.py

The hull is the spherical cap that has the waterplane and the volume of the 1:20 Wavestar float.
"""

from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

RADIUS, DRAUGHT, DEPTH = 0.1305, 0.1078, 0.65
CENTRE_OF_MASS = (0.0511, 0.0, 0.0533)
# The lid removes the first irregular frequency; this mesh gives out at 20 rad/s.
OMEGA = np.r_[1:16:0.5, 16:20]


def float_() -> cpt.FloatingBody:
    """Return the wetted hull, with a lid on its waterplane."""
    angles = np.linspace(0, np.arccos(1 - DRAUGHT / RADIUS), 17)
    profile = [(RADIUS * np.sin(a), 0, RADIUS * (1 - np.cos(a)) - DRAUGHT) for a in angles]
    hull = cpt.RotationSymmetricMesh.from_profile_points(np.array(profile), n=36).merged()
    dofs = cpt.rigid_body_dofs(only=["Surge", "Heave", "Pitch"], rotation_center=CENTRE_OF_MASS)
    lid = hull.generate_lid(z=-0.001)
    return cpt.FloatingBody(hull, dofs, lid_mesh=lid, center_of_mass=CENTRE_OF_MASS, name="float")


def main() -> None:
    body = float_()
    cases = xr.Dataset(
        coords={
            "omega": OMEGA,
            "wave_direction": [0.0, np.pi],
            "radiating_dof": list(body.dofs),
            "water_depth": [DEPTH],
            "rho": [1000.0],
        }
    )
    solved = cpt.BEMSolver(method="direct").fill_dataset(cases, body)
    cpt.export_dataset(Path(__file__).with_name("float.nc"), solved, format="netcdf")


if __name__ == "__main__":
    main()
