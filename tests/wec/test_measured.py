"""Devices from measured tables and records, against impedances of another form."""

import pickle

import control
import matplotlib.pyplot as plt
import numpy as np
import pytest

import wavess as ws
from wavess.simulation.sweeps.fingerprint import fingerprint

HYDRO = ws.sphere_hydro()
ROWS = (HYDRO.omega >= 0.5) & (HYDRO.omega <= 2.1)
OMEGA = HYDRO.omega[ROWS]
FORCE = HYDRO.excitation[ROWS, 0]
FRICTION = 4e4
# Straight from the panel method's table, with no rational model between.
TRUE = (
    HYDRO.damping[ROWS, 0, 0]
    + FRICTION
    + 1j * OMEGA * (HYDRO.mass + HYDRO.added_mass[ROWS])[:, 0, 0]
    + HYDRO.stiffness[0, 0] / (1j * OMEGA)
)


def noisy(values, share, seed=1):
    rng = np.random.default_rng(seed)
    return values * (1 + share * (rng.normal(size=(*values.shape, 2)) @ [1, 1j]) / np.sqrt(2))


def admittance_error(wec, omega, impedance):
    """Of the plant itself, as python-control evaluates it."""
    n = len(wec.mass)
    true = np.linalg.inv(impedance.reshape(-1, n, n))
    fitted = wec.plant()(1j * omega, squeeze=False)[n:, :n].transpose(2, 0, 1)
    return np.linalg.norm(fitted - true) / np.linalg.norm(true)


def is_passive(wec):
    n, omega = len(wec.mass), np.geomspace(1e-3, 1e3, 600)
    Y = wec.plant()(1j * omega, squeeze=False)[n:, :n].transpose(2, 0, 1)
    stable = wec.plant().poles().real.max() <= 1e-9
    return stable and np.linalg.eigvalsh(Y + Y.conj().mT).min() >= -1e-9 * abs(Y).max()


def flaps(omega):
    """Two flaps whose coupling turns with the time that a wave takes between them."""
    s = 1j * omega[:, None, None]
    own = 14 * (s / 5) ** 2 / (1 + s / 5) ** 3 * (1 + 5 / s)
    coupling = 0.4 * own.real * np.exp(-0.5 * s) * (1 - np.eye(2))
    return np.diag([2.4, 2.1]) * s + np.diag([22, 25]) / s + (own + 3) * np.eye(2) + coupling


def forced(wec, seconds=300.0, dt=0.1, band=(0.5, 2.1), only=None, seed=0):
    """A stretch from the middle of a run, with offsets, drift and 3 % of noise."""
    rng, n, time = np.random.default_rng(seed), len(wec.mass), np.arange(0, seconds, dt)
    omega = rng.uniform(*band, 150)
    force = np.exp(2j * np.pi * rng.random((omega.size, n)))
    if only is not None:
        force *= np.arange(n) == only
    position = np.linalg.solve(1j * omega[:, None, None] * wec.impedance(omega), force[..., None])
    records = [(x.T @ np.exp(1j * np.outer(omega, time))).real for x in (force, position[..., 0])]
    return [x + x.std() * (0.03 * rng.normal(size=x.shape) + 2 + time / seconds) for x in records]


@pytest.fixture(scope="module")
def sphere():
    return ws.Wec(HYDRO, damping=FRICTION)


@pytest.fixture(scope="module")
def measured():
    return ws.Wec.from_impedance(OMEGA, noisy(TRUE, 0.03), excitation=noisy(FORCE, 0.05, 2))


@pytest.mark.parametrize(("noise", "most"), [(0.0, 0.01), (0.07, 0.035)])
def test_the_plant_follows_a_table_and_not_its_noise(noise, most):
    table = noisy(TRUE, noise)
    wec = ws.Wec.from_impedance(OMEGA[::-1], table[::-1])
    assert admittance_error(wec, OMEGA, TRUE) < most
    assert wec.fit.error == pytest.approx(admittance_error(wec, OMEGA, table))
    assert is_passive(wec)
    assert abs(wec.stiffness / HYDRO.stiffness - 1) < wec.fit.model_error < 0.15


def test_outliers_and_missing_rows_do_not_bend_it():
    table = noisy(TRUE, 0.02)
    table[[2, 9, 15, 20]] *= [0.05, -1, 8, np.nan]
    with pytest.warns(ws.WavessWarning, match="off the measured admittance"):
        wec = ws.Wec.from_impedance(OMEGA, table)
    assert admittance_error(wec, OMEGA, TRUE) < 0.02
    assert "1 of" in repr(wec)


def test_a_table_that_dips_below_zero_damping_gives_a_passive_plant():
    dipping = TRUE - 1.1e5 * np.linspace(-1, 1, OMEGA.size) ** 8
    assert dipping.real.min() < 0
    wec = ws.Wec.from_impedance(OMEGA, dipping)
    assert is_passive(wec)
    assert admittance_error(wec, OMEGA, dipping) < 0.03
    assert "below zero at" in repr(wec.fit)


def test_two_coupled_flaps_with_sensors_that_disagree():
    omega = np.linspace(1.2, 8, 50)
    table = noisy(flaps(omega), 0.04) * [[1, 1.15], [0.85, 1]]
    wec = ws.Wec.from_impedance(omega, table, dofs=["bow__pitch", "aft__pitch"])
    assert admittance_error(wec, omega, flaps(omega)) < 0.04
    assert is_passive(wec)
    assert "not symmetric" in repr(wec)
    assert len(wec.fit.table()) == 4 * omega.size
    assert len(wec.fit.plot().axes) == 4


def test_a_known_stiffness_and_order_are_kept():
    wec = ws.Wec.from_impedance(OMEGA, noisy(TRUE, 0.07), stiffness=7.7e5, resonators=2)
    assert wec.stiffness[0, 0] == pytest.approx(7.7e5, rel=1e-4)
    assert wec.plant().nstates == 6


def test_coefficients_carry_a_narrow_table_beyond_its_band(sphere):
    narrow = np.linspace(0.5, 0.9, 15)
    table = noisy(sphere.impedance(narrow), 0.01)
    alone, helped = (ws.Wec.from_impedance(narrow, table, hydro=each) for each in (None, HYDRO))
    assert admittance_error(helped, OMEGA, TRUE) < min(0.06, admittance_error(alone, OMEGA, TRUE))
    assert "holds no resonance" in repr(alone)
    assert helped.force(OMEGA) == pytest.approx(sphere.force(OMEGA))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (-TRUE, "sign is reversed"),
        (TRUE.conj(), "complex conjugate"),
        (TRUE * 1j * OMEGA, "force over position"),
        (abs(TRUE), "is real"),
        (TRUE[1:], "has shape"),
        (np.where(OMEGA < 0.6, TRUE, np.nan), "a fit needs 5"),
        (TRUE * (OMEGA < 2), "singular at"),
    ],
)
def test_a_wrong_table_is_refused_with_its_likely_cause(table, message):
    with pytest.raises(ValueError, match=message):
        ws.Wec.from_impedance(OMEGA, table)


def test_an_admittance_is_not_taken_for_an_impedance_in_silence():
    with pytest.warns(ws.WavessWarning, match="invert it"):
        ws.Wec.from_impedance(OMEGA, 1 / TRUE, resonators=1)


def test_a_record_that_is_not_periodic(sphere):
    force, position = forced(sphere)
    wec = ws.Wec.from_records(force[0], position[0], dt=0.1)
    assert admittance_error(wec, OMEGA, TRUE) < 0.015
    assert wec.fit.band == pytest.approx((0.5, 2.1), abs=0.15)


def test_a_command_that_is_held_is_half_a_step_late(sphere):
    force = 1e5 * np.random.default_rng(0).normal(size=1500)
    position = control.forced_response(sphere.plant(0.2)[0, 1], U=force).outputs
    told, untold = (ws.Wec.from_records(force, position, dt=0.2, delay=d) for d in (0.1, 0.05))
    assert admittance_error(told, OMEGA, TRUE) < 0.015 < admittance_error(untold, OMEGA, TRUE)


def test_two_motions_forced_in_turn_and_not_only_one():
    omega = np.linspace(1.5, 7, 30)
    true = ws.Wec.from_impedance(omega, flaps(omega), resonators=3)
    runs = [forced(true, 100.0, 0.05, (1.4, 7.2), only=i, seed=i) for i in range(2)]
    wec = ws.Wec.from_records(*zip(*runs, strict=True), dt=0.05)
    assert admittance_error(wec, omega, true.impedance(omega)) < 0.03
    with pytest.raises(ValueError, match="force each motion independently"):
        ws.Wec.from_records(*runs[0], dt=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda f, x: (f, x[:, 1:]), "at the same instants"),
        (lambda f, x: (f, np.where(x > x.max() * 0.99, np.nan, x)), "position lacks"),
        (lambda f, x: (0 * f + 3, x), "force never varies"),
        (lambda f, x: (f[:, ::-1], x), "explains the motion in"),
        (lambda f, x: (-f, x), "sign is reversed"),
    ],
)
def test_a_wrong_record_is_refused(sphere, change, message):
    with pytest.raises(ValueError, match=message):
        ws.Wec.from_records(*change(*forced(sphere, 150.0, 0.25)), dt=0.25)


def test_a_measured_force_is_smoothed_and_states_its_error(measured):
    error = np.linalg.norm(measured.force(OMEGA)[:, 0] - FORCE) / np.linalg.norm(FORCE)
    assert error < 0.025 < measured.force_error[0] < 0.08


def test_an_impedance_alone_controls_but_has_no_wave_force():
    wec = ws.Wec.from_impedance(OMEGA, TRUE)
    assert np.isfinite(ws.MPC(wec, dt=0.5, horizon=10).step(0.1, 0.0, np.zeros(11)))
    for use in (wec.excitation, lambda: wec.rao([1.0]), lambda: wec.excitation_kernel(0.5)):
        with pytest.raises(ValueError, match=r"impedance alone.*excitation="):
            use()
    with pytest.raises(ValueError, match="hold no wave force"):
        ws.Wec(wec.hydro)
    assert wec.with_(excitation=ws.Excitation(OMEGA, FORCE)).force(OMEGA)[:, 0] == pytest.approx(
        FORCE, rel=0.01
    )


def test_a_few_regular_waves_calibrate_a_solvers_force(sphere):
    omega = np.array([0.7, 1.0, 1.4])
    true = 0.85 * np.exp(0.1j) * sphere.force(OMEGA)
    tests = [ws.Excitation([w], 0.85 * np.exp(0.1j) * sphere.force([w])) for w in omega]
    wec = sphere.with_(excitation=tests[0].joined(*tests[1:]))
    assert wec.force(OMEGA) == pytest.approx(true, rel=0.005)
    assert wec.force([1e-6])[0, 0].imag == pytest.approx(0, abs=10)
    assert (*wec.force_error, *sphere.force_error) == pytest.approx((0.03, 0.15), rel=0.01)
    assert len(tests[0].plot(solver=sphere, calibrated=wec).axes) == 2
    with pytest.warns(ws.WavessWarning, match="load cell's sign"):
        sphere.with_(excitation=ws.Excitation(omega, -sphere.force(omega)))


def test_it_is_pickled_and_recognised(measured):
    again = pickle.loads(pickle.dumps(measured))
    assert again.force(OMEGA) == pytest.approx(measured.force(OMEGA))
    assert fingerprint(again) == fingerprint(measured) != fingerprint(measured.with_(damping=1.0))


@pytest.mark.slow
def test_a_controller_and_a_preview_built_on_it_serve_the_true_device(sphere, measured):
    sea, array = ws.jonswap(hs=1.0, tp=7.0), ws.GaugeArray([-60.0], depth=50.0, dt=0.5)

    def power(model):
        error = measured.fit.model_error
        block = ws.force_preview(
            model, array, horizon=20, sea=sea, motion_noise=(0.005, 0.005), model_error=error
        )
        mpc = ws.MPC(model, dt=0.5, horizon=20, max_stroke=2.0)
        return ws.closed_loop(sphere, mpc, sea, array, predictor=block, duration=150.0, seed=1)

    assert power(measured).mean_power > 0.95 * power(sphere).mean_power


def test_the_fits_and_the_kernel_draw_where_they_are_told(sphere, measured):
    figure, axes = plt.subplots(1, 3)
    drawn = sphere.radiation, measured.fit, sphere.excitation_kernel(0.5)
    assert [each.plot(ax=ax) for each, ax in zip(drawn, axes, strict=True)] == [figure] * 3
    assert all(ax.lines for ax in figure.axes)
    assert sphere.radiation.summary().keys() < measured.fit.summary().keys()
    table = sphere.radiation.table().query("omega < 2")
    assert table.fitted.to_numpy() == pytest.approx(table.given.to_numpy(), rel=0.01)
