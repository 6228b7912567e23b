"""Drag, buoyancy, a linkage and hinged masses, against closed forms."""

import pickle

import control
import numpy as np
import pytest

import wavess as ws
from wavess.waves.water import Water

from support import ROOT
from truths.nonlinear import HULL, sphere, sphere_force

HYDRO = ws.sphere_hydro()
HINGE, ANCHOR, ATTACHMENT = (-0.438, 0, 0.302), (-0.438, 0, 0.714), (-0.6214, 0, 0.3817)
MASSES = {
    "mass": [3.075, 1.157],
    "inertia": [0.00145, 0.0606],
    "centre_of_mass": [(0.0511, 0, 0.0533), (-0.3301, 0, 0.2551)],
}


@pytest.fixture(scope="module")
def float_():
    return ws.read_hydro(ROOT / "notebooks/wavestar/float.nc")


def extra_force(wec, position, velocity, water):
    """Return the force by which the nonlinear plant differs from the linear one."""
    linear = wec.plant()
    state = np.r_[position, velocity, np.zeros(linear.nstates - 2)]
    rate = wec.nonlinear_plant().dynamics(0, state, [0, 0, *water])
    return (rate - linear.A @ state)[1] / linear.B[1, 0]


def test_the_spheres_forces_are_those_of_the_closed_form_in_the_water_and_out_of_it():
    wec = pickle.loads(pickle.dumps(sphere(2e4)))
    for rise in (-7.0, -2.0, 0.0, 1.5, 4.0, 9.0):
        expected = sphere_force(2e4, rise, -1.2)[0]
        found = extra_force(wec, rise + 0.4, -0.7, water=[0.5, 0.4])
        assert found == pytest.approx(expected, rel=2e-3)


def test_a_cylinder_with_a_shoulder_loses_stiffness_only_past_it():
    area = 25 * np.pi
    hull = ws.Buoyancy([4, 1, 1, -3], [area / 4, area / 4, area, area])  # from the top down
    wec = ws.Wec(HYDRO, nonlinear=hull)
    found = [extra_force(wec, z, 0, water=[0]) for z in (2.9, -0.9, -3.0, 4.0)]
    assert found == pytest.approx(9810 * area * np.array([0, 0, -0.75 * 2, 1]), abs=1e-3)


def test_drag_feels_the_waters_velocity_at_its_level_and_place():
    omega, water = np.array([0.3, 1.0]), Water(depth=20.0)
    k = water.wave_number(omega)
    parts = [ws.Drag(1, z=-6), ws.Drag(1)]
    moving, still = ws.Wec(HYDRO, nonlinear=parts).nonlinear_forces.water(30.0, water)
    assert moving.phasor(omega, 70) == pytest.approx(1j * omega * np.sinh(14 * k) / np.sinh(20 * k))
    assert (moving.at, np.abs(still.phasor(omega, 0)).max()) == (30, 0)


def test_drag_in_still_water_is_that_of_the_plants_own_keyword():
    wec = ws.Wec(HYDRO, nonlinear=[ws.Drag(3e4)])
    state = np.linspace(1, 2, wec.plant().nstates)
    assert isinstance(wec.plant(), control.StateSpace)
    assert wec.nonlinear_plant().dynamics(0, state, [5, 7, 0]) == pytest.approx(
        wec.plant(drag=3e4).dynamics(0, state, [5, 7])
    )


def test_a_hinged_floats_drag_acts_through_its_lever(float_):
    arm = 0.438  # to the hull, which stands at x = 0
    wec = ws.Wec(float_.hinge(HINGE, **MASSES), nonlinear=ws.Drag(20, z=-0.05, dof="heave"))
    # Turning forwards sinks the float, against water that rises.
    assert extra_force(wec, 0, 2.0, water=[0.3]) == pytest.approx(-arm * 20 * (2 * arm + 0.3) ** 2)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ws.Drag(-1), "c must be 0 or more"),
        (lambda: ws.Drag(1, z=2), "a depth is negative"),
        (lambda: ws.Buoyancy([0, 5, 10], [0, 78, 0]), "both sides of the still waterline"),
        (lambda: ws.Buoyancy([-1, 2, 1], [1, 1, 1]), "in order"),
        (lambda: ws.Buoyancy([-1, 1], [1]), "one length"),
        (lambda: ws.Buoyancy([-1, 1], [1, -1]), "areas must be 0 or more"),
        (lambda: ws.Wec(HYDRO, nonlinear=[3e4]), "list of Drag and Buoyancy"),
        (lambda: ws.Wec(HYDRO, nonlinear=[ws.Drag([1, 2])]), "one for each of heave"),
        (lambda: ws.Wec(HYDRO, nonlinear=[HULL.with_(dof="surge")]), "no degree of freedom"),
        (lambda: ws.Wec(HYDRO, pto=ws.Linkage(HINGE, ANCHOR, ATTACHMENT)), "one hinged body"),
        (lambda: ws.Linkage((0, 0, 0), (2, 0, 0), (1, 0, 0)), "no lever"),
    ],
)
def test_bad_parts_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_the_water_does_not_turn_with_a_hinge(float_):
    with pytest.raises(ValueError, match='dof="heave"'):
        ws.Wec(float_.hinge(HINGE, **MASSES), nonlinear=ws.Drag(1, z=0))


def test_areas_of_another_hull_are_warned_of():
    with pytest.warns(ws.WavessWarning, match="that of 78.54 m"):
        ws.Wec(HYDRO, nonlinear=HULL.with_(areas=HULL.areas / 2))


def test_a_linkage_has_the_length_and_the_lever_of_its_triangle():
    linkage, angles = ws.Linkage(HINGE, ANCHOR, ATTACHMENT), np.linspace(-0.5, 0.5, 201)
    hinge, anchor, end = (complex(x, z) for x, _, z in (HINGE, ANCHOR, ATTACHMENT))
    lengths = np.abs(hinge + (end - hinge) * np.exp(-1j * angles) - anchor)  # +y turns z into x
    assert linkage.stroke(angles) == pytest.approx(lengths - abs(end - anchor))
    assert linkage.lever(angles)[1:-1] == pytest.approx(np.gradient(lengths, angles)[1:-1], 1e-4)
    assert np.abs(linkage.stroke(linkage.reach(0.08) * np.r_[-1, 1])).max() == pytest.approx(0.08)


def test_several_masses_add_by_the_parallel_axis_theorem_and_their_centre_is_printed(float_):
    both = float_.hinge(HINGE, **MASSES)
    hull = float_.hinge(HINGE, **{name: values[0] for name, values in MASSES.items()})
    x, z = -0.3301 + 0.438, 0.2551 - 0.302
    assert (both.mass - hull.mass).item() == pytest.approx(0.0606 + 1.157 * (x**2 + z**2))
    assert (both.stiffness - hull.stiffness).item() == pytest.approx(-1.157 * 9.81 * z)
    assert "4.232 kg with its centre at (-0.05312, 0, 0.1085)" in repr(both)
    with pytest.raises(ValueError, match=r"2 mass\(es\) but 1 centre"):
        float_.hinge(HINGE, mass=[3, 1], inertia=[1, 1])
    with pytest.raises(ValueError, match="one for each of the 2 masses"):
        float_.hinge(HINGE, **MASSES | {"inertia": 1.0})
