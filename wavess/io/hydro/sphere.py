"""The one device that comes with the package."""

from importlib.resources import files

import numpy as np

from wavess.wec.hydro import Hydro

RADIUS, DEPTH, RHO, GRAVITY = 5.0, 50.0, 1000.0, 9.81


def sphere_hydro() -> Hydro:
    """Return the heave coefficients of a half-submerged sphere of radius 5 m in 50 m of water.

    They were computed with Capytaine, with a lid against irregular frequencies, for a density of
    1000 kg/m^3. The mass and the stiffness are those of the freely floating sphere.

    Examples
    --------
    >>> hydro = sphere_hydro()
    >>> hydro.dofs, round(hydro.mass.item())
    (('heave',), 261799)
    """
    with files(__package__).joinpath("sphere.csv").open(encoding="ascii") as table:
        omega, added_mass, damping, real, imag = np.loadtxt(table, delimiter=",", unpack=True)
    return Hydro(
        omega,
        added_mass,
        damping,
        real + 1j * imag,
        regressive_excitation=real + 1j * imag,
        dofs=["heave"],
        mass=RHO * 2 / 3 * np.pi * RADIUS**3,
        stiffness=RHO * GRAVITY * np.pi * RADIUS**2,
        depth=DEPTH,
        rho=RHO,
        gravity=GRAVITY,
    )
