import numpy as np
import pytest

import wavess as ws


@pytest.fixture(scope="session")
def sphere():
    return ws.Wec(ws.sphere_hydro())


@pytest.fixture(scope="session")
def rough_sphere(sphere):
    heights = np.linspace(-5, 5, 11)
    parts = [ws.Drag(3e4, z=-2.5), ws.Buoyancy(heights, np.pi * (25 - heights**2))]
    return ws.Wec(sphere.hydro, nonlinear=parts)


@pytest.fixture(scope="session")
def pair(sphere):
    """Two spheres 30 m apart that do not feel each other, with a PTO each, the back one's first."""
    one = sphere.hydro
    delay = np.exp(-30j * ws.wave_number(one.omega, depth=50.0))
    hydro = ws.Hydro(
        one.omega,
        one.added_mass * np.eye(2),
        one.damping * np.eye(2),
        one.excitation * np.column_stack([np.ones_like(delay), delay]),
        dofs=["front__heave", "back__heave"],
        centres=[0.0, 30.0],
        mass=one.mass.item() * np.ones(2),
        stiffness=one.stiffness * np.eye(2),
        added_mass_inf=one.added_mass_inf * np.eye(2),
        depth=50.0,
    )
    return ws.Wec(hydro, pto=[[0, 1], [1, 0]])
