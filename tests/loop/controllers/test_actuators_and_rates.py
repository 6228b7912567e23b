"""The MPC behind a lag or a delay, with a coarsening plan, and with a state handed to it."""

import copy
import pickle

import control
import numpy as np
import pytest
from scipy import linalg

import wavess as ws
from wavess.wec.pto.limits import pto_units

DT, FINE = 0.25, 0.0025
RINGING = control.tf([0.2, 0, 16], [1, 4, 16])  # with some feedthrough


def behind(wec, actuator):
    """The device's plant with `actuator` before its PTO, as a user would build it."""
    return wec.plant() * control.append(control.ss([], [], [], 1.0), control.ss(actuator))


def finely(system, inputs, state=0):
    """Respond to inputs that are held over each step of FINE; one more sample comes back."""
    held = control.ss(system).sample(FINE)
    return np.asarray(
        control.forced_response(held, inputs=np.pad(inputs, ((0, 0), (0, 1))), X0=state).outputs
    )


@pytest.mark.parametrize(
    ("actuator", "delay", "moves"),
    [(control.tf(1, [0.3, 1]), 0.0, None), (None, 0.6, None), (RINGING, 0.2, 5), (None, 0.5, 4)],
)
def test_matrices_give_what_a_fine_simulation_does(wec, actuator, delay, moves):
    loss, random = 3e-7, np.random.default_rng(0)
    options = {"actuator": actuator, "delay": delay, "moves": moves, "loss": loss}
    mpc = ws.MPC(wec, dt=DT, horizon=14, **options)
    waiting = int(np.ceil(delay / DT))
    ends = delay + DT * np.r_[-waiting + 1 : 1, mpc.move_steps[1:], 14 - waiting]
    commands, w = random.normal(0, 3e5, len(ends)), random.normal(0, 3e5, len(mpc.preview_steps))
    middles = FINE * (np.arange(round(ends[-1] / FINE)) + 0.5)
    f_exc = np.interp(middles, DT * mpc.preview_steps, w)
    system = control.tf(1, 1) if actuator is None else actuator

    def simulate(commands):
        held = commands[np.searchsorted(ends, middles)]
        stroke = finely(behind(wec, system), [f_exc, held])[0]
        force = np.diff(finely(system * control.tf(1, [1, 0]), [held]).ravel()) / FINE
        return stroke, force @ np.diff(stroke) + loss * FINE * force @ force

    stroke, work = simulate(commands)
    sent, u = np.split(commands, [waiting])
    x = np.r_[np.zeros(behind(wec, system).nstates), sent]
    rows, cost = mpc.matrices.stroke, mpc.matrices.cost
    at_ends = stroke[np.round(ends[waiting:] / FINE).astype(int)]
    assert rows.state @ x + rows.force @ u + rows.preview @ w == pytest.approx(at_ends, abs=1e-4)
    assert u @ (cost.force @ u / 2 + cost.state @ x + cost.preview @ w) == pytest.approx(
        work - simulate(np.r_[sent, 0 * u])[1], rel=1e-3
    )


@pytest.mark.parametrize("actuator", [control.tf(1, [0.15, 1]), RINGING])
def test_an_actuator_inside_the_plant_gives_the_same_commands(wec, actuator):
    design = {"dt": DT, "horizon": 30, "max_force": 5e5, "efficiency": 0.9, "loss": 1e-7}
    inside, apart = (
        ws.MPC(behind(wec, actuator), **design),
        ws.MPC(wec, actuator=actuator, **design),
    )
    apart = pickle.loads(pickle.dumps(apart))
    for k in range(5):
        seen = 0.1 * k, 0.4, 4e5 * np.sin(0.2 * np.arange(k, k + 31))
        assert inside.step(*seen) == pytest.approx(apart.step(*seen), rel=1e-3)
    assert apart.actuator(0.7j) == pytest.approx(actuator(0.7j))


def test_the_estimator_follows_the_state_through_a_lag_and_part_of_a_step_of_delay(wec):
    step, options = 0.05, {"dt": DT, "horizon": 40, "actuator": 0.3, "delay": 0.35}
    filtering, told = ws.MPC(wec, **options), ws.MPC(wec, **options)
    plant = behind(wec, control.tf(1, [0.3, 1]))
    A, B, C, _ = control.ssdata(plant.sample(step))
    body = slice(1, None)  # python-control puts the actuator first
    state, queue = np.zeros(len(A)), [0.0] * 7
    f_exc = 4e5 * np.sin(0.2 * np.arange(100))
    for k in range(50):
        force = filtering.step(*C @ state, f_exc[k : k + 41])
        # Nonsense for the motion shows that the state is what counts.
        same = told.step(9.0, 9.0, f_exc[k : k + 41], state=state[body])
        assert force == pytest.approx(same, rel=0.005, abs=3e3)
        queue += 5 * [force.item()]
        for within in np.interp(k + (np.arange(5) + 0.5) / 5, np.arange(100), f_exc):
            state = A @ state + B @ [within, queue.pop(0)]


def test_a_state_is_taken_only_from_the_same_model(wec):
    mpc = ws.MPC(wec, dt=DT, horizon=20, actuator=0.2)
    assert mpc.uses_state_of(wec)
    assert ws.MPC(behind(wec, RINGING), dt=DT, horizon=20).uses_state_of(wec)
    assert not mpc.uses_state_of(ws.Wec(wec.hydro, mooring=1e4))
    with pytest.raises(ValueError, match="state must have the shape"):
        mpc.step(0.0, 0.0, np.zeros(21), state=np.zeros(3))


def test_a_coarsened_plan_starts_finely_and_reads_only_its_own_steps(wec):
    mpc = ws.MPC(wec, dt=0.01, horizon=1500, moves=60, max_force=1e6)
    assert len(mpc.preview_steps) == 61
    assert [*mpc.preview_steps[:2], mpc.preview_steps[-1]] == [0, 1, 1500]
    assert mpc.move_steps[:2].tolist() == [0, 1]
    f_exc = 4e5 * np.sin(0.008 * np.arange(1501))
    assert copy.deepcopy(mpc).step(0.1, 0.2, f_exc) == mpc.step(0.1, 0.2, f_exc[mpc.preview_steps])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": -0.1}, "delay must be 0 or more"),
        ({"delay": 200}, "Give the delay in seconds"),
        ({"moves": 1}, "moves must be 2 or more"),
        ({"horizon": 3000}, "moves=60"),
        ({"actuator": "slow"}, "actuator must be a number"),
        ({"actuator": control.tf(-1, [0.3, 1])}, "Check its sign"),
        ({"actuator": control.tf(1, [1, 0])}, "never settles"),
        ({"actuator": control.tf(1, [1, -0.5], True)}, "with its own dt"),
        ({"actuator": control.tf([1, 1], 1)}, "more zeros than poles"),
    ],
)
def test_bad_settings_are_named(wec, options, message):
    with pytest.raises(ValueError, match=message):
        ws.MPC(wec, **{"dt": DT, "horizon": 20} | options)


def test_an_actuator_that_cannot_be_used_is_refused_with_the_remedy(wec):
    plant = behind(wec, control.tf(1, [0.3, 1]))
    mixing = linalg.qr(np.random.default_rng(0).standard_normal(plant.A.shape))[0]
    with pytest.raises(ValueError, match="pass it apart as actuator="):
        ws.MPC(control.similarity_transform(plant, mixing), dt=DT, horizon=20)
    with pytest.raises(ValueError, match="Leave out actuator"):
        ws.MPC(plant, dt=DT, horizon=20, actuator=0.3)
    with pytest.raises(ValueError, match="Use MPC"):
        ws.Latching(plant, dt=DT)


def test_each_pto_has_the_units_of_the_motions_that_it_acts_on():
    pto = np.array([[1, 0, 1], [0, 1, 5]])  # on surge, on pitch, and on both through a lever
    units = pto_units(["surge", "pitch"], pto)
    assert [(each["stroke"], each["force"]) for each in units] == [
        ("m", "N"),
        ("rad", "N m"),
        ("m", "N"),
    ]
