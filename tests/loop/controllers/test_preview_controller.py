"""The whole controller on bad samples, and as a python-control system."""

import control
import numpy as np
import pytest

import wavess as ws
from wavess.controllers.mpc.qp import RecedingQP

DT = 0.5


@pytest.fixture(scope="module")
def preview(wec):
    array = ws.GaugeArray([-80.0], depth=50.0, dt=DT)
    design = {"sea": ws.jonswap(hs=2.0, tp=8.0), "motion_noise": (0.01, 0.01), "order": 12}
    return ws.force_preview(wec, array, horizon=16, state=True, **design)


@pytest.fixture
def join(wec, preview):
    def join(max_reading=1e9, **limits):
        mpc = ws.MPC(wec, dt=DT, horizon=16, max_force=5e5, efficiency=0.85, **limits)
        return ws.PreviewController(preview, mpc, max_reading=max_reading)

    return join


@pytest.fixture(scope="module")
def damping(wec):
    """What would halve the sphere's speed in one step."""
    return 0.5 * (wec.mass + wec.radiation.added_mass_inf).item() / DT


@pytest.mark.parametrize("bad", [np.nan, -np.inf, 1e300, 31.0])
def test_a_bad_gauge_gives_damping_and_leaves_no_trace_of_its_value(join, damping, bad):
    whole, other = join(max_reading=[30, 5, 5]), join()
    assert whole.step([bad, 0.1, 0.2]) == pytest.approx(-0.2 * damping, rel=0.02)
    assert whole.status == 1
    other.step([np.nan, 0.1, 0.2])
    assert whole.step([0.3, 0.2, 0.1]) == other.step([0.3, 0.2, 0.1])
    assert whole.status == 0


def test_without_the_velocity_the_force_fades_within_its_rate_limit_and_comes_back(join):
    whole, velocities = join(max_force_rate=1e5), [2.0] * 12 + [np.nan] * 20 + [2.0] * 10
    forces, statuses = np.transpose(
        [(*whole.step([0.0, 0.0, each]), whole.status) for each in velocities]
    )
    assert statuses.tolist() == [0] * 12 + [3] * 20 + [0] * 10
    assert np.abs(np.diff(forces)).max() == pytest.approx(1e5 * DT)
    assert (np.diff(np.abs(forces[11:32])) < 0).all()
    assert abs(forces[31]) < 0.01 * min(abs(forces[11]), np.abs(forces[32:]).max())


def test_a_gauge_that_nothing_reads_may_be_bad(wec, array):
    whole = ws.PreviewController(None, ws.Damper(wec, dt=array.dt, damping=1e5), array=array)
    assert whole.step([*np.full(len(array), np.nan), 0.0, 1.0]) == -1e5
    assert whole.status == 0


def test_a_failed_solve_has_a_status(join, monkeypatch):
    whole = join()
    monkeypatch.setattr(RecedingQP, "solve", lambda self, gradient, *_: (gradient, "failed"))
    with pytest.warns(ws.WavessWarning, match="solver failed"):
        whole.step([0.1, 0.1, 0.1])
    assert whole.status == -1


def test_interconnect_closes_the_same_loop_as_stepping_by_hand(wec, join):
    whole, plant, time = join(), wec.plant(DT), DT * np.arange(30)
    inputs = np.array([np.sin(0.8 * time + 1), 5e5 * np.sin(0.8 * time)])
    state, expected = np.zeros(plant.nstates), []
    for gauge, f_exc in inputs.T:
        expected.append(whole.step([gauge, *plant.C @ state]).item())
        state = plant.A @ state + plant.B @ [f_exc, expected[-1]]
    loop = control.interconnect(
        [plant, whole.nlsys()], inplist=["controller.gauge[0]", "f_exc"], outlist="controller.f_pto"
    )
    first = control.input_output_response(loop, time[:20], inputs[:, :20], squeeze=False)
    rest = control.input_output_response(
        loop, time[19:], inputs[:, 19:], first.states[:, -1], squeeze=False
    )
    np.testing.assert_allclose([*first.outputs[0], *rest.outputs[0, 1:]], expected, atol=1.0)
    assert np.abs(expected).max() == 5e5
    with pytest.raises(ValueError, match="not that of a recent step"):
        control.input_output_response(loop, time, inputs, first.states[:, 1])


def test_bad_settings_and_samples_are_refused(join):
    with pytest.raises(ValueError, match=r"max_reading must be .* 'velocity'"):
        join(max_reading=[1, 2])
    with pytest.raises(ValueError, match="one value for each"):
        join().step([1.0, 2.0])
