"""Two bodies across the waves, whose places only their phases show."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import j0

import wavess as ws

OMEGA = np.linspace(0.1, 2, 39)
K = OMEGA[:, None] ** 2 / 9.81
PLACES = {"port": (10.0, 15.0), "starboard": (10.0, -15.0)}
DOFS = [f"{body}__{motion}" for body in PLACES for motion in ("surge", "sway", "heave")]


def forces(headings):
    """Each body follows the water's acceleration and its level, and is pushed off the other."""
    cos, sin = np.cos(np.radians(headings)), np.sin(np.radians(headings))
    columns = []
    for x, y in PLACES.values():
        wave = 3e5 * np.exp(-3 * K - 1j * K * (x * cos + y * sin))
        columns += [3j * K * cos * wave, (3j * K * sin + 0.02 * y * K**2) * wave, wave]
    return np.stack(columns, axis=-1)


def pair(headings):
    own = np.zeros((OMEGA.size, 6, 6))
    own[:, range(6), range(6)] = OMEGA[:, None] ** 7  # too little to shift a phase
    own[:, 2, 5] = own[:, 5, 2] = own[:, 2, 2] * j0(30 * K[:, 0])
    added_mass = np.tile(1e5 * np.eye(6), (OMEGA.size, 1, 1))
    options = {"dofs": DOFS, "bodies": list(map(ws.Body, PLACES)), "rho": 1000, "depth": np.inf}
    return ws.Hydro(OMEGA, added_mass, own, forces(headings), headings=headings, **options)


@pytest.mark.parametrize("headings", [[0, 90], [0, 90, 180, 270], [0, 45, 90]])
def test_they_are_placed_and_the_opposite_wave_is_their_mirror_image(headings):
    hydro = pair(headings)
    assert_allclose(hydro.places[[0, 3]], list(PLACES.values()), atol=0.02)
    assert_allclose(hydro.regressive_excitation, forces([180])[:, 0], rtol=0.02)
    assert "One wave heading" not in repr(hydro)


def test_head_seas_cannot_show_the_distance_between_them_and_that_is_said():
    hydro = pair([0, 180])
    assert "port and starboard stand apart" in repr(hydro)
    bodies = [ws.Body(name, place=place) for name, place in PLACES.items()]
    assert_allclose(hydro.with_(bodies=bodies, forces=None).places[3], PLACES["starboard"])
