"""The device's own waves, against a panel code's free surface and the energy that they carry."""

import numpy as np
import pytest

import wavess as ws
from wavess.waves.sensors import horizontal_velocity
from wavess.waves.water import Water
from wavess.wec.own_waves import OwnWaves

from support import gains, shared_file

WATER = Water(50.0)
OMEGA = np.array([0.5, 0.8, 1.1, 1.4])


@pytest.fixture(scope="module")
def sphere():
    return ws.Wec(ws.sphere_hydro())


def own_waves(wec, places, water=WATER, **options):
    return OwnWaves(wec, [ws.Response(ws.Point(*each)) for each in places], water=water, **options)


def ring(radius, count=72):
    angles = np.arange(count) * 2 * np.pi / count
    return radius * np.column_stack([np.cos(angles), np.sin(angles)])


def scattered(own, omega, heading, water=WATER):
    """Per metre of wave at the origin, (frequencies, sensors)."""
    way = np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading))])
    k = water.wave_number(omega)
    return np.column_stack(
        [(s.phasor(omega, heading) - 1) * np.exp(-1j * k * (s.place @ way)) for s in own.sensors]
    )


def flux(waves, radius, omega, rho, water=WATER):
    """The power that leaves through a wide circle, in W."""
    per_metre = rho * water.gravity * water.group_velocity(omega) / 2
    return per_metre * 2 * np.pi * radius * np.mean(np.abs(waves) ** 2, axis=1)


def wamit_sphere():
    return ws.read_hydro(shared_file("data/hydro/sphere_wamit/sphere.out"), rho=1000.0)


@pytest.mark.parametrize("source", ["shipped", "wamit"])
def test_they_match_capytaines_free_surface(sphere, source):
    table = np.loadtxt(shared_file("data/hydro/sphere_wave_field.csv"), delimiter=",", skiprows=1)
    table = table[(np.hypot(table[:, 1], table[:, 2]) >= 50) & (table[:, 0] <= 1.4)]
    omega = np.unique(table[:, 0])
    table = table.reshape(omega.size, -1, 7)
    if source == "wamit":
        sphere = ws.Wec(wamit_sphere().select("heave"), mass=261364.0)
    own = own_waves(sphere, table[0, :, 1:3])
    most = np.where(omega <= 1.1, 0.01, 0.03)[:, None]
    assert (abs(own.radiated(omega)[..., 0] - table[..., 3:5] @ [1, 1j]) < most).all()
    assert (abs(scattered(own, omega, 0.0) - table[..., 5:7] @ [1, 1j]) < most).all()


def test_the_radiated_flux_is_the_dampings_work(sphere):
    hydro = sphere.hydro
    work = np.interp(OMEGA, hydro.omega, hydro.damping[:, 0, 0]) * OMEGA**2 / 2
    waves = own_waves(sphere, ring(2000.0, 4)).radiated(OMEGA)[..., 0]
    assert flux(waves, 2000.0, OMEGA, hydro.rho) == pytest.approx(work, rel=0.01)


def test_so_is_that_of_a_surging_body():
    hydro = wamit_sphere().select("surge")
    work = np.interp(OMEGA, hydro.omega, hydro.damping[:, 0, 0]) * OMEGA**2 / 2
    waves = own_waves(ws.Wec(hydro, mass=261364.0), ring(2000.0, 8)).radiated(OMEGA)[..., 0]
    assert flux(waves, 2000.0, OMEGA, hydro.rho) == pytest.approx(work, rel=0.02)
    assert abs(waves[:, 2]).max() < 1e-6  # nothing goes sideways


@pytest.mark.slow
def test_a_farms_flux_is_its_dampings_work_with_the_bodies_moving_together():
    hydro = ws.read_hydro(shared_file("data/hydro/farm_capytaine/farm.nc"))
    deep, motion = Water(np.inf), np.array([1, -1j, 1, 0.5])
    damping = hydro.damping[np.searchsorted(hydro.omega, OMEGA - 1e-6)]
    work = (motion.conj() @ damping @ motion).real * OMEGA**2 / 2
    waves = own_waves(ws.Wec(hydro), ring(2e4, 120), deep).radiated(OMEGA) @ motion
    assert flux(waves, 2e4, OMEGA, hydro.rho, deep) == pytest.approx(work, rel=0.06)


@pytest.mark.parametrize("heading", [0.0, 65.0])
def test_the_shadow_holds_the_power_that_is_absorbed_and_scattered(sphere, heading):
    """The optical theorem, for a sphere with a damper."""
    radius, damping = 2e4, 2e5
    way = np.array([np.cos(np.radians(heading)), np.sin(np.radians(heading))])
    own = own_waves(sphere, [radius * way, *ring(radius, 8)])
    force = sphere.excitation()[0].phasor(OMEGA, heading)
    velocity = force / (sphere.impedance(OMEGA)[:, 0, 0] + damping)
    waves = scattered(own, OMEGA, heading)
    waves += own.radiated(OMEGA)[..., 0] * (velocity / (1j * OMEGA))[:, None]
    k, rho = WATER.wave_number(OMEGA), sphere.hydro.rho
    forward = waves[:, 0] * np.sqrt(np.pi * k * radius / 2) * np.exp(1j * (k * radius - np.pi / 4))
    shadow = -4 / k * forward.real * rho * WATER.gravity * WATER.group_velocity(OMEGA) / 2
    taken = damping * abs(velocity) ** 2 / 2 + flux(waves[:, 1:], radius, OMEGA, rho)
    assert shadow == pytest.approx(taken, rel=0.02)


@pytest.mark.parametrize("dt", [0.05, 0.5])
def test_the_causal_block_radiates_those_waves(sphere, dt):
    own = own_waves(sphere, [(-30, 20), (150, 90)], at=ws.Point(20.0, 20.0))
    block = own.radiation(dt)
    assert (block.input_labels, block.output_labels) == (["position"], ["gauge[0]", "gauge[1]"])
    assert abs(block.poles()).max() < 1
    assert abs(gains(block, OMEGA * dt)[:, 0].T - own.radiated(OMEGA)[..., 0]).max() < 1e-3


def test_a_velocity_sensor_sees_them_travel_outwards(sphere):
    sensors = [ws.Response(-90.0), horizontal_velocity(-90.0, depth=50.0)]
    elevation, velocity = OwnWaves(sphere, sensors, water=WATER).radiated(OMEGA)[..., 0].T
    assert velocity / elevation == pytest.approx(-OMEGA / np.tanh(WATER.wave_number(OMEGA) * 50))


def test_a_gauge_in_the_near_field_is_named(sphere):
    with pytest.warns(ws.WavessWarning, match=r"gauge\[1\] is 15 m from the body.*far field"):
        own_waves(sphere, [(-50, 0), (25, 0)], at=10.0)


def test_the_density_is_asked_for(sphere):
    hydro = sphere.hydro
    bare = ws.Hydro(hydro.omega, hydro.added_mass, hydro.damping, hydro.excitation, depth=50.0)
    with pytest.raises(ValueError, match="Give rho="):
        own_waves(ws.Wec(bare, mass=hydro.mass, stiffness=hydro.stiffness), [(-80, 0)])


def test_a_gauge_a_millimetre_off_the_only_solved_axis_is_on_it(sphere):
    hydro = sphere.hydro
    box = ws.Hydro(
        hydro.omega, hydro.added_mass, hydro.damping, hydro.excitation, rho=1e3, axisymmetric=False
    )
    wec = ws.Wec(box, mass=hydro.mass, stiffness=hydro.stiffness)
    beside, on = own_waves(wec, [(-80, 0.001), (-80, 0)]).radiated(OMEGA)[..., 0].T
    assert beside == pytest.approx(on, rel=1e-4)
    with pytest.raises(ValueError, match="no force on dof0 from a wave at"):
        own_waves(wec, [(-80, 20)])
