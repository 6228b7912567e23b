"""What `closed_loop` simulates, what it lets a controller see, and what it reports."""

from dataclasses import replace

import control
import numpy as np
import pytest
from scipy import optimize

import wavess as ws

from support import nrmse

DT, DAMPING = 0.25, 3e5


class Spy:
    """A user's damper that keeps all that it is shown."""

    def __init__(self, horizon=None):
        self.horizon = horizon

    def reset(self):
        self.seen = []

    def step(self, position, velocity, f_exc):
        self.seen.append((position, velocity, f_exc))
        return -DAMPING * velocity

    def record(self, index):
        return np.stack([each[index] for each in self.seen], axis=-1)


class Constant:
    def __init__(self, force, **members):
        self.force = force
        vars(self).update(members)

    def step(self, position, velocity, f_exc):
        return self.force


@pytest.fixture(scope="module")
def damped(wec, waves, array):
    return ws.closed_loop(wec, Spy(), waves, array, settle=100.0)


@pytest.fixture(scope="module")
def short(array, sea):
    return array.waves(sea, duration=100.0, seed=1, running=True)


def test_the_motion_is_python_controls_response_to_the_exact_force(wec, waves, damped):
    fine = waves.response(wec.excitation()[0], 16)
    free = control.forced_response(wec.plant(), DT / 16 * np.arange(fine.size), [fine, 0 * fine])
    held = control.forced_response(wec.plant(DT), inputs=[0 * damped.time, damped.f_pto[0]])
    position, velocity = np.asarray(free.outputs)[:, ::16] + np.asarray(held.outputs)
    assert nrmse(damped.position[0], position) < 1e-4
    assert nrmse(damped.velocity[0], velocity) < 1e-4
    assert damped.f_pto == pytest.approx(-DAMPING * damped.velocity)


@pytest.mark.parametrize("way", [0, 1])
def test_the_true_force_is_the_tabulated_one_on_the_local_wave(wec, array, way):
    row = np.abs(wec.hydro.omega - 0.8).argmin()
    omega, trains = wec.hydro.omega[row], [None, None]
    trains[way] = ws.RegularWave(amplitude=0.5, period=2 * np.pi / omega)
    waves = array.waves(*trains, duration=100.0, running=True)
    run = ws.closed_loop(wec, Spy(), waves, array, at=35.0)
    basis = np.column_stack([np.cos(omega * run.time), -np.sin(omega * run.time)])
    signals = np.column_stack([run.f_exc[0], waves.elevation(35.0)])
    force, elevation = [1, 1j] @ np.linalg.lstsq(basis, signals)[0]
    assert force / elevation == pytest.approx(wec.hydro.excitation[row, 0], rel=2e-3)


@pytest.mark.parametrize("kind", ["model", "block", "convolution"])
def test_no_gauge_sample_reaches_the_controller_early(wec, array, model, waves, kind):
    class Knocked(ws.GaugeArray):
        def measure(self, waves, **options):
            records = super().measure(waves, **options)
            records[:, 900:] += 0.5
            return records

    site = {"positions": [-250.0, 250.0] if kind == "convolution" else array.positions}
    site |= {"depth": 50.0, "dt": DT}
    predictor = {"model": model, "block": model.combined(20)}.get(kind, kind)
    previews = []
    for gauges in (ws.GaugeArray(**site), Knocked(**site)):
        ws.closed_loop(wec, spy := Spy(20), waves, gauges, predictor=predictor, noise=0.01, seed=0)
        previews.append(spy.record(2))
    change = np.abs(previews[1] - previews[0]).max(axis=(0, 1))
    assert change[:900].max() < 1e-3
    assert change[900] > 1


def test_the_autoregressive_baseline_sees_only_the_past(wec, array, waves):
    # The same waves, with a record that ends sooner.
    early = replace(waves, samples=900)
    spies = Spy(20), Spy(20)
    for spy, each in zip(spies, (waves, early), strict=True):
        ws.closed_loop(wec, spy, each, array, predictor="autoregressive")
    assert spies[1].record(2) == pytest.approx(spies[0].record(2)[..., :900], abs=1e-3)


def test_the_autoregressive_baseline_has_the_gauges_signal_to_noise_ratio(wec, array, waves):
    options = {"predictor": "autoregressive", "noise": 0.05, "seed": 0}
    run = ws.closed_loop(wec, Spy(5), waves, array, **options)
    expected = 0.05 / array.measure(waves).std()
    assert nrmse(run.f_exc_estimate, run.f_exc) == pytest.approx(expected, rel=0.1)
    assert run.summary()["f_exc_error"] == pytest.approx(expected, rel=0.1)


def test_the_perfect_preview_is_the_force_to_come(twins, array, short):
    class Between(Spy):
        def step(self, position, velocity, f_exc):
            return super().step(position, velocity, f_exc) @ [0.5, -0.5]

    run = ws.closed_loop(twins, spy := Between(8), short, array, predictor="perfect")
    for step in (0, 3, 8):
        assert np.array_equal(spy.record(2)[:, step, : 400 - step], run.f_exc[:, step:])
    assert spy.record(2)[:, 8, -8:].all()  # the waves go on past the end of the run
    assert run.stroke[0] == pytest.approx(run.position[0] - run.position[1])


def test_a_predictor_cannot_alter_the_true_force(wec, array, model, waves, damped):
    wrong = model.combined(2)
    wrong.C *= 2
    run = ws.closed_loop(wec, Spy(2), waves, array, predictor=wrong)
    assert run.f_exc == pytest.approx(damped.f_exc)
    assert run.f_exc_estimate.std() == pytest.approx(2 * run.f_exc.std(), rel=0.02)


def test_a_controller_cannot_alter_the_record(wec, array, waves, damped):
    class Vandal(Spy):
        def step(self, position, velocity, f_exc):
            force = -DAMPING * velocity
            position[:], velocity[:], f_exc[:] = 9, 9, 9
            return force

    run = ws.closed_loop(wec, Vandal(3), waves, array, predictor="perfect")
    assert run.position == pytest.approx(damped.position)
    assert run.f_exc == pytest.approx(damped.f_exc)


def test_motion_noise_reaches_the_controller_only(wec, array, waves):
    run = ws.closed_loop(wec, spy := Spy(), waves, array, motion_noise=(0.01, 0.05), seed=0)
    assert np.std(spy.record(0) - run.position) == pytest.approx(0.01, rel=0.1)
    assert np.std(spy.record(1) - run.velocity) == pytest.approx(0.05, rel=0.1)
    assert spy.record(2).size == 0


def test_a_seed_repeats_a_run_and_a_controller_is_reset(wec, mpc, sea, array, model):
    options = {"duration": 100.0, "predictor": model, "noise": 0.01}
    first, other, again = (
        ws.closed_loop(wec, mpc, sea, array, seed=s, **options) for s in (1, 2, 1)
    )
    assert first.summary() == again.summary() != other.summary()


def test_the_makers_stand_clear_of_every_body(twins):
    array = ws.GaugeArray([-5.0], depth=50.0, dt=DT)
    wave = ws.RegularWave(amplitude=0.5, period=8.0)
    run = ws.closed_loop(twins, Constant(0.0), (None, wave), array, duration=120.0)
    front, back = run.f_exc[:, -64:].std(axis=1)
    assert front == pytest.approx(back, rel=0.01)


def test_a_statespace_finds_its_inputs_by_label(wec, array, short):
    block = control.ss(
        [], [], [], [[0.2, -DAMPING, 1e4]], inputs=["f_exc[3]", "velocity", "position"]
    )
    run = ws.closed_loop(wec, block, short, array, predictor="perfect")
    feedback = -DAMPING * run.velocity[0] + 1e4 * run.position[0]
    assert run.f_pto[0, :-3] == pytest.approx(feedback[:-3] + 0.2 * run.f_exc[0, 3:])


def test_a_continuous_controller_is_sampled(wec, array, short):
    lag = control.ss(-2.0, -2 * DAMPING, 1, 0, inputs="velocity")
    run = ws.closed_loop(wec, lag, short, array)
    assert nrmse(run.f_pto[0], control.forced_response(lag, run.time, run.velocity).outputs) < 0.02


def with_force(wec, extra):
    """Return the plant with one more force, a function of position and velocity."""
    linear = wec.plant()

    def update(t, x, u, params):
        return linear.A @ x + linear.B @ [u[0] + extra(x[0], x[1]), u[1]]

    return control.nlsys(
        update, lambda t, x, u, _: x[:2], states=linear.nstates, inputs=2, outputs=2
    )


def test_other_forms_of_the_same_plant_move_alike(wec, array, short):
    nominal = ws.closed_loop(wec, Spy(), short, array)
    for plant, most in [(with_force(wec, lambda z, v: 0), 1e-5), (wec.plant(DT), 0.01)]:
        run = ws.closed_loop(wec, Spy(), short, array, plant=plant)
        assert nrmse(run.position, nominal.position) < most


def test_quadratic_drag_acts_as_lorentz_linearised_it(wec, array):
    omega, drag = 1.4, 2e5
    wave = ws.RegularWave(amplitude=1.0, period=2 * np.pi / omega)
    waves = array.waves(wave, duration=60.0, running=True)
    plant = with_force(wec, lambda z, v: -drag * v * abs(v))
    run = ws.closed_loop(wec, Constant(0.0), waves, array, plant=plant)
    impedance, force = wec.impedance(omega).item(), np.abs(run.f_exc).max()
    speed = optimize.brentq(lambda v: v * abs(impedance + 8 / 3 / np.pi * drag * v) - force, 0, 9)
    assert np.abs(run.position[0, -80:]).max() == pytest.approx(speed / omega, rel=0.02)


def test_end_stops_hold_an_mpc_that_does_not_know_of_them(wec, array, short):
    plant = with_force(wec, lambda z, v: -1e8 * (z - np.clip(z, -1, 1)) - 2e6 * v * (abs(z) > 1))
    mpc = ws.MPC(wec, dt=DT, horizon=40, max_force=5e5)
    free = ws.closed_loop(wec, mpc, short, array, predictor="perfect")
    stopped = ws.closed_loop(wec, mpc, short, array, predictor="perfect", plant=plant)
    assert 1 < np.abs(stopped.position).max() < 1.15 < 1.5 < np.abs(free.position).max()
    assert stopped.failed_steps == 0


def test_an_mpc_bears_a_true_device_that_is_a_tenth_heavier(wec, mpc, array, waves):
    heavy = ws.Wec(wec.hydro, mass=1.1 * wec.mass)
    matched = ws.MPC(heavy, dt=DT, horizon=60, max_force=1e6, max_stroke=2.5)
    best, run = (
        ws.closed_loop(heavy, c, waves, array, predictor="perfect") for c in (matched, mpc)
    )
    assert 0.9 * best.mean_power < run.mean_power < best.mean_power


def test_the_figures_follow_from_the_time_series(wec, array, waves):
    spy = Spy()
    spy.limits, spy.loss = {"stroke": 0.5, "force": 1e7}, 1e-7
    with pytest.warns(ws.WavessWarning, match="stroke passed its limit of 0.5 m"):
        run = ws.closed_loop(wec, spy, waves, array, settle=100.0)
    force, position = run.f_pto[0], run.position[0]
    power = -force[:-1] * np.diff(position) / DT
    assert run.power[:-1] == pytest.approx(power)
    assert run.mean_power == pytest.approx(np.r_[power[400:], run.power[-1]].mean())
    assert run.peak_power == pytest.approx(power.max())
    assert run.net_power == pytest.approx(run.mean_power - 1e-7 * np.mean(force[400:] ** 2))
    assert run.violations["force"] == (0, 0)
    assert run.violations["stroke"] == pytest.approx(
        (np.sum(np.abs(position) > 0.5), np.abs(position).max() / 0.5 - 1)
    )
    assert run.solve_times.shape == run.time.shape
    assert list(run.table())[:5] == ["time", "f_exc", "f_pto", "position", "velocity"]


def test_the_plot_shows_the_span_with_units(damped):
    figure = damped.plot(span=(100.0, 150.0))
    stroke = figure.axes[2]
    assert (stroke.get_ylabel(), figure.axes[-1].get_xlabel()) == ("stroke [m]", "time [s]")
    assert stroke.lines[0].get_ydata() == pytest.approx(damped.position[0, 400:601])
    shown = damped.plot().axes[0].lines[0].get_ydata()
    assert np.abs(shown).max() == np.abs(damped.f_exc).max()
    with pytest.raises(ValueError, match="span must be two times"):
        damped.plot(span=(900.0, 950.0))


def test_coefficients_for_another_depth_are_pointed_out(wec):
    array = ws.GaugeArray([-20.0], depth=10.0, dt=DT)
    with pytest.warns(ws.WavessWarning, match="depth of 50 m, but the site has 10 m"):
        ws.closed_loop(wec, Spy(), ws.jonswap(hs=1.0, tp=9.0), array, duration=100.0, seed=0)


def gain(value, label, dt=DT):
    return control.ss([], [], [], [[value]], dt, inputs=label)


@pytest.mark.parametrize(
    ("controller", "options", "message"),
    [
        (Constant(np.nan), {}, r"at t = 0 s the controller returned nan"),
        (Constant([1.0, 2.0]), {}, "must give 1 finite force"),
        (Constant(None), {}, "returned None"),
        (Constant(0.0, limits=(-1, 1)), {}, "controller.limits as a dict"),
        (Constant(0.0, limits={"power": 1}), {}, "each limit must be one of"),
        (Constant(0.0, dt=0.1), {}, "designed for dt = 0.1"),
        (Constant, {}, "an object with the method step"),
        (gain(1e7, "velocity"), {}, "stable"),
        (gain(1.0, "speed"), {}, "input 'speed'"),
        (gain(1.0, "velocity", 0.5), {}, "designed for dt = 0.5"),
        (Spy(), {"duration": 10.0}, "its own length"),
        (Spy(), {"settle": 100.0}, "Run for longer"),
        (Spy(), {"plant": control.rss(2, 1, 1)}, "must have 2 inputs"),
        (Spy(), {"plant": control.drss(2, 2, 2, dt=0.1)}, "plant has dt = 0.1"),
        (Spy(2), {}, "needs the sea's spectra"),
        (Spy(2), {"predictor": "oracle"}, "must be one of"),
        (Spy(2), {"predictor": "perfect", "order": 9}, "Leave it out"),
        (Spy(2), {"predictor": control.drss(1, 3, 3, dt=DT)}, "outputs must be the force"),
        (Spy(2), {"predictor": control.drss(1, ["f_exc"], 3, dt=DT)}, "the predictor only 0"),
        (Spy(0), {"predictor": control.drss(1, ["f_exc"], 2, dt=DT)}, "there are 3 gauges"),
        (Spy(0), {"predictor": control.drss(1, ["f_exc"], 3, dt=0.5)}, "has dt = 0.5"),
    ],
)
def test_what_does_not_fit_is_named(wec, array, short, controller, options, message):
    with pytest.raises(ValueError, match=message):
        ws.closed_loop(wec, controller, short, array, **options)


def test_an_endless_run_is_refused_at_once(wec, sea, array):
    with pytest.raises(ValueError, match="past the limit"):
        ws.closed_loop(wec, Spy(), sea, array, duration=1e308)
