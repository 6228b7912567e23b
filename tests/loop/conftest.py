import numpy as np
import pytest

import wavess as ws


@pytest.fixture(scope="session")
def wec():
    return ws.Wec(ws.sphere_hydro())


@pytest.fixture(scope="session")
def twins():
    """Two spheres 30 m apart that do not feel each other's waves, with a PTO between them."""
    one = ws.sphere_hydro()
    delay = np.exp(-30j * ws.wave_number(one.omega, depth=50.0))
    hydro = ws.Hydro(
        one.omega,
        one.added_mass * np.eye(2),
        one.damping * np.eye(2),
        one.excitation * np.column_stack([np.ones_like(delay), delay]),
        regressive_excitation=one.excitation * np.column_stack([np.ones_like(delay), 1 / delay]),
        dofs=["front__heave", "back__heave"],
        centres=[0.0, 30.0],
        mass=one.mass.item() * np.array([1.0, 2.0]),
        stiffness=one.stiffness * np.eye(2),
        added_mass_inf=one.added_mass_inf * np.eye(2),
        depth=50.0,
    )
    return ws.Wec(hydro, pto=[1, -1])


@pytest.fixture(scope="session")
def array():
    return ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=0.25)


@pytest.fixture(scope="session")
def sea():
    return ws.Sea(ws.jonswap(hs=1.8, tp=8.0), ws.jonswap(hs=0.9, tp=8.0))


@pytest.fixture(scope="session")
def model(wec, array, sea):
    return ws.KalmanModel(array, at=wec.excitation(), sea=sea, noise=0.01)


@pytest.fixture(scope="session")
def waves(array, sea):
    return array.waves(sea, duration=400.0, seed=7)


@pytest.fixture
def mpc(wec):
    return ws.MPC(wec, dt=0.25, horizon=60, max_force=1e6, max_stroke=2.5)
