"""The device's own waves beside Capytaine's free surface, for a sphere, a flap and a farm.

    python -m benchmarks.accuracy.own_waves

Each case is solved on a coarse mesh, written to a file and read back as a user's would be.
"""

import logging
import tempfile
import warnings
from pathlib import Path

import capytaine as cpt
import numpy as np
import xarray as xr

import wavess as ws
from wavess.waves.water import Water
from wavess.wec.own_waves import OwnWaves

OMEGA = np.arange(5, 46) * 0.04
CHECKED = {"to 1.1 rad/s": [0.5, 0.66, 0.8, 0.94, 1.1], "at 1.4 rad/s": [1.4]}
GAUGES = np.array([[-130.0, 0.0], [-110.0, 70.0], [0.0, -90.0], [120.0, 10.0]])
HEADING, WATER = 20.0, Water(np.inf)


def sphere(place: tuple[float, float], name: str, motions: list[str]) -> cpt.FloatingBody:
    mesh = cpt.mesh_sphere(radius=5.0, center=(*place, 0), resolution=(10, 12))
    dofs = cpt.rigid_body_dofs(only=motions, rotation_center=(*place, 0))
    return cpt.FloatingBody(mesh, dofs, center_of_mass=(*place, -2), name=name).immersed_part()


def flap() -> cpt.FloatingBody:
    """Return a plate 18 m wide and 8 m deep, with all six motions."""
    mesh = cpt.mesh_parallelepiped(size=(2, 18, 10), center=(0, 0, -3), resolution=(2, 10, 5))
    return cpt.FloatingBody(mesh, cpt.rigid_body_dofs(rotation_center=(0, 0, -8))).immersed_part()


def farm(motions: list[str]) -> cpt.FloatingBody:
    places = [(-40.0, -30.0), (-40.0, 30.0), (10.0, 0.0), (50.0, 25.0)]
    first, *others = (sphere(place, f"wec{i}", motions) for i, place in enumerate(places))
    return first.join_bodies(*others)


def device(body: cpt.FloatingBody, motion: str) -> ws.Wec:
    cases = xr.Dataset(
        coords={
            "omega": OMEGA,
            "wave_direction": np.radians(np.arange(0, 360, 15)),
            "radiating_dof": list(body.dofs),
        }
    )
    stated = body.center_of_mass is not None
    solved = cpt.BEMSolver().fill_dataset(cases, body, hydrostatics=stated, progress_bar=False)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        cpt.export_dataset(path := Path(folder, "bem.nc"), solved)
        hydro = ws.read_hydro(path).select(motion)
        ones = np.ones(len(hydro.dofs))
        return ws.Wec(hydro, mass=2.6e5 * ones, stiffness=7.7e5 * ones)


def errors(body: cpt.FloatingBody, motion: str) -> str:
    """Return the largest errors, each with the largest wave, of the first body's `motion`."""
    own = OwnWaves(device(body, motion), [ws.Response(ws.Point(*g)) for g in GAUGES], water=WATER)
    moving = next(name for name in body.dofs if name.lower().endswith(motion))
    solver, cells = cpt.BEMSolver(), []
    way = np.array([np.cos(np.radians(HEADING)), np.sin(np.radians(HEADING))])

    def surface(problem: cpt.RadiationProblem | cpt.DiffractionProblem) -> np.ndarray:
        return solver.compute_free_surface_elevation(GAUGES, solver.solve(problem)).conj()

    for omega in map(np.array, CHECKED.values()):
        incident = np.exp(-1j * np.outer(WATER.wave_number(omega), GAUGES @ way))
        scattered = (
            np.column_stack([s.phasor(omega, HEADING) for s in own.sensors]) - 1
        ) * incident
        for ours, problem, option in [
            (own.radiated(omega)[..., 0], cpt.RadiationProblem, {"radiating_dof": moving}),
            (scattered, cpt.DiffractionProblem, {"wave_direction": np.radians(HEADING)}),
        ]:
            true = np.array([surface(problem(body=body, omega=w, **option)) for w in omega])
            cells.append(f"{abs(ours - true).max():.3f} of {abs(true).max():.2f}")
    return " | ".join(cells)


def main() -> None:
    logging.getLogger("capytaine").setLevel(logging.ERROR)
    print(
        "| | " + " | ".join(f"{w} {b}" for b in CHECKED for w in ("radiated", "scattered")) + " |"
    )
    for name, body, motion in [
        ("sphere, solved in heave and surge", sphere((0, 0), "s", ["Surge", "Heave"]), "heave"),
        ("sphere, in heave only", sphere((0, 0), "s", ["Heave"]), "heave"),
        ("surging flap, in six motions", flap(), "surge"),
        ("four spheres, in three motions", farm(["Surge", "Sway", "Heave"]), "heave"),
        ("four spheres, in heave only", farm(["Heave"]), "heave"),
    ]:
        print(f"| {name} | {errors(body, motion)} |", flush=True)


if __name__ == "__main__":
    main()
