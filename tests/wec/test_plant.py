"""The Cummins plant against its equation of motion."""

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import toeplitz
from scipy.optimize import brentq
from wec import devices
from wec.devices import buoy, response

import wavess as ws

OMEGA = np.linspace(0.3, 2.2, 41)
DAMPING, MOORING = np.diag([1e4, 3e4]), np.diag([0, 2e5])


@pytest.fixture(scope="module")
def single():
    return ws.Wec(buoy())


@pytest.fixture(scope="module")
def pair():
    return ws.Wec(devices.pair(), damping=np.diag(DAMPING), mooring=MOORING, pto=[1, -1])


def pair_admittance(omega):
    s = 1j * omega[:, None, None]
    body = s * devices.PAIR_MASS + DAMPING + (devices.PAIR_STIFFNESS + MOORING) / s
    return np.linalg.inv(body + devices.pair_radiation(omega))


def test_one_body(single):
    Z, X = devices.impedance(OMEGA), devices.force(OMEGA)
    gains = response(single.plant(), OMEGA)
    for column in (0, 1):
        assert_allclose(gains[:, :, column].T, [1 / (1j * OMEGA * Z), 1 / Z], rtol=1e-3)
    assert_allclose(single.impedance(OMEGA)[:, 0, 0], Z, rtol=1e-3)
    assert_allclose(single.rao(OMEGA)[:, 0], X / (1j * OMEGA * Z), rtol=2e-3)
    assert_allclose(single.power_limit(OMEGA, 0.5), np.abs(0.5 * X) ** 2 / (8 * Z.real), rtol=4e-3)
    natural = brentq(lambda omega: devices.impedance(omega).imag, 1, 2)
    assert single.natural_period() == pytest.approx([2 * np.pi / natural], rel=1e-4)


def test_two_bodies_with_a_pto_between_them(pair):
    plant, Y = pair.plant(), pair_admittance(OMEGA)
    assert plant.input_labels == ["f_exc[0]", "f_exc[1]", "f_pto"]
    assert plant.output_labels == ["position[0]", "position[1]", "velocity[0]", "velocity[1]"]
    gains = response(plant, OMEGA)
    assert_allclose(gains[:, 2:, :2], Y, rtol=0.01)
    assert_allclose(gains[:, 2:, 2], Y[:, :, 0] - Y[:, :, 1], rtol=0.01)


def test_no_load_takes_more_than_the_power_limit_of_two_bodies(pair):
    Y = pair_admittance(np.array([1.0]))[0]
    idle, own = [1, -1] @ Y @ (devices.force(1.0) * devices.SHAPE), [1, -1] @ Y @ [1, -1]
    loads = np.add.outer(np.geomspace(1e3, 1e7, 600), 1j * np.linspace(-1e6, 1e6, 601))
    best = (loads.real * np.abs(idle / (1 + own * loads)) ** 2 / 2).max()
    assert pair.power_limit(1.0) == pytest.approx([best], rel=0.005)


def test_natural_periods_of_coupled_bodies(pair):
    def determinant(omega):
        return np.linalg.det(np.linalg.inv(pair_admittance(np.array([omega]))[0]).imag)

    roots = np.array([brentq(determinant, 0.2, 0.9), brentq(determinant, 0.9, 2)])
    assert_allclose(pair.natural_period(), 2 * np.pi / roots, rtol=1e-3)


def test_a_heaving_sphere_can_take_the_power_in_one_wavelength_over_two_pi():
    omega = np.linspace(0.5, 1.6, 12)
    flux = 1000 * 9.81 / 2 * ws.group_velocity(omega, depth=50)
    width = ws.Wec(ws.sphere_hydro()).power_limit(omega) / flux
    assert_allclose(width, 1 / ws.wave_number(omega, depth=50), rtol=0.02)


def test_the_discrete_plant_holds_its_forces(single):
    steps = np.random.default_rng(0).normal(size=(2, 40)) * 1e5
    plant = single.plant(dt=0.25)
    assert (plant.dt, plant.input_labels) == (0.25, ["f_exc", "f_pto"])
    fine = np.repeat(steps, 200, axis=1)
    truth = control.forced_response(single.plant(), np.arange(8000) * 0.25 / 200, fine).outputs
    outputs = control.forced_response(plant, inputs=steps).outputs
    assert_allclose(outputs, truth[:, ::200], atol=0.005 * np.abs(truth).max())


@pytest.mark.parametrize("dt", [0.01, 0.25, 2.0])
@pytest.mark.parametrize("device", ["single", "pair"])
def test_held_forces_take_no_energy_from_a_device_at_rest(request, device, dt):
    wec = request.getfixturevalue(device)
    plant, n = wec.plant(dt), len(wec.pto)
    state, strokes = plant.B[:, n], [0.0]
    for _ in range(300):
        strokes.append(wec.pto[:, 0] @ (plant.C @ state)[:n])
        state = plant.A @ state
    work = toeplitz(np.diff(strokes), np.zeros(300))  # force times the stroke of each step
    assert np.linalg.eigvalsh(work + work.T)[0] > 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mass": 0}, "mass must be above 0"),
        ({"mass": [1, 2]}, r"mass has shape \(2,\)"),
        ({"damping": -5}, "damping is negative.*-5"),
        ({"mooring": -8e5}, "stiffness is negative.*Add mooring="),
        ({"pto": [1, -1]}, "pto must have 1 rows"),
        ({"tol": 0}, "tol must be above 0"),
        ({"exclude": [2, 1]}, r"\(low, high\) pairs"),
    ],
)
def test_bad_devices(options, message):
    with pytest.raises(ValueError, match=message):
        ws.Wec(buoy(), **options)


def test_bad_calls(single):
    with pytest.raises(ValueError, match=r"no mass for heave\. Pass mass="):
        ws.Wec(buoy(mass=None))
    with pytest.raises(ValueError, match="Use read_hydro"):
        ws.Wec("buoy.nc")
    with pytest.raises(ValueError, match="dt must be 0 or more"):
        single.plant(-1)
    with pytest.raises(ValueError, match="omega must be above 0, not 0"):
        single.rao([0, 1])


def test_a_skew_stiffness_is_warned_of():
    with pytest.warns(ws.WavessWarning, match="stiffness is not symmetric"):
        wec = ws.Wec(devices.pair(), mooring=[[0, 4e4], [0, 0]])
    assert wec.stiffness[0, 1] == wec.stiffness[1, 0] == 2e4
