"""Real solvers' files against their tabulated values, IEA OES Task 10 and WEC-Sim's examples."""

from functools import cache

import control
import numpy as np
import pytest
from numpy.testing import assert_allclose
from wec.devices import least_conductance, response

import wavess as ws

from support import shared_file
from truths.published import DEEP, MASS, SPARSE, SPHERES, SPIKY, STIFFNESS, steady_motion

pytestmark = pytest.mark.filterwarnings("ignore::wavess.WavessWarning")


@cache
def hydro(name):
    return ws.read_hydro(shared_file(f"data/hydro/{name}"), rho=1000 if "sphere" in name else None)


@cache
def sphere(name):
    return ws.Wec(hydro(name).select("heave"), mass=MASS, stiffness=STIFFNESS)


def assert_tabulated(heave, omega, values):
    row = np.abs(heave.omega - omega).argmin()
    force = heave.excitation[row, 0]
    found = heave.added_mass[row].item(), heave.damping[row].item(), abs(force)
    assert_allclose([*found, np.angle(force, deg=True)], values, rtol=0.015)


@pytest.mark.parametrize(("name", "values"), (SPHERES | SPARSE).items())
def test_every_file_gives_its_tabulated_values(name, values):
    assert_tabulated(hydro(name).select("heave"), 1.885 if "wavebot" in name else 1, values)


def test_the_shipped_sphere_agrees_with_wamit():
    assert_tabulated(ws.sphere_hydro(), 1, SPHERES["sphere_wamit/sphere.out"])


@pytest.mark.parametrize("name", SPHERES)
def test_every_heave_plant_is_close_and_passive(name):
    wec = sphere(name)
    omega = wec.hydro.omega
    inertia = MASS + wec.hydro.added_mass.ravel()
    impedance = wec.hydro.damping.ravel() + 1j * (omega * inertia - STIFFNESS / omega)
    band = (omega <= 3) & ((np.abs(omega - 2.24) > 0.13) | (name not in SPIKY))
    assert np.abs(response(wec.plant(), omega)[:, 1, 0] * impedance - 1)[band].max() < 0.03
    assert wec.plant().poles().real.max() < 0
    assert least_conductance(wec) >= 0
    assert wec.radiation.added_mass_inf.item() == pytest.approx(MASS / 2, rel=0.02)  # exact
    assert wec.excitation_kernel(0.1).missed_energy().item() == pytest.approx(0.65, abs=0.03)


@pytest.mark.parametrize("name", SPIKY)
def test_the_irregular_frequency_is_bridged(name):
    fit = sphere(name).radiation
    assert "irregular-frequency spikes at 2.1" in repr(fit)
    assert fit.impedance(2.24).real.item() == pytest.approx(38002, rel=0.06)  # WAMIT's, with a lid


@pytest.mark.parametrize("name", SPARSE)
def test_sparse_files_are_refused(name):
    with pytest.raises(ValueError, match="too sparse to fit"):
        ws.Wec(hydro(name))


def test_six_motions_of_a_spiky_file_against_wamit():
    options = {"mass": [MASS] * 3 + [3e6] * 3, "mooring": [1e4, 1e4, 0, 0, 0, 1e4]}
    wec = ws.Wec(hydro("sphere_nemoh_v3/Nemoh.cal"), **options)
    assert least_conductance(wec) > -1e-12  # yaw has no damping but rounding
    wamit = hydro("sphere_wamit/sphere.1")
    for dof in (0, 2, 4):
        error = wec.excitation()[dof].gain(wamit.omega, 1) - wamit.excitation[:, dof]
        assert np.abs(error).max() < 0.08 * np.abs(wamit.excitation[:, dof]).max()


def test_task_10_decay():
    plant, time = sphere(DEEP).plant(), np.arange(0, 7.5, 0.01)
    heave = control.initial_response(plant, time, np.eye(plant.nstates)[0]).outputs[0]
    turns = np.flatnonzero(np.diff(np.sign(np.diff(heave)))) + 1
    assert_allclose(heave[turns], [-0.871, 0.641, -0.475], atol=0.02)
    assert_allclose(time[turns], [2.21, 4.40, 6.56], atol=0.05)


@pytest.mark.parametrize(
    ("period", "damping", "free", "damped"),
    [
        (3, 398736, 0.1166, 0.0776),
        (4.4, 90081, 1.8742, 0.9379),
        (6, 322292, 1.1497, 0.7163),
        (8, 633980, 1.0330, 0.6930),
    ],
)
def test_task_10_raos(period, damping, free, damped):
    motions = [steady_motion(sphere(DEEP), period, 1, each)[0] for each in (0, damping)]
    found = [np.sqrt(2) * position.std() for position in motions]
    assert_allclose(found, [free, damped], rtol=0.02)


@pytest.mark.parametrize(
    ("damping", "stiffness", "power"), [(8.83e5, 0, 141.6e3), (49181, -573350, 1.340e6)]
)
def test_wec_sim_powers(damping, stiffness, power):
    _, velocity, force = steady_motion(sphere(DEEP), 9.6664, 1.25, damping, stiffness)
    assert -np.mean(force * velocity) == pytest.approx(power, rel=0.02)
