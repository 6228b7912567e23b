"""Linear loops as one StateSpace."""

import control
import numpy as np
import pytest

import wavess as ws

from support import nrmse


def test_the_joined_system_does_what_closed_loop_does(wec, array, sea, model, waves):
    controller = ws.FeedForward(wec, dt=0.25, sea=sea, horizon=20)
    predictor = ws.force_preview(wec, array, horizon=30, predictor=model)
    loop = ws.linear_loop(wec, controller, predictor)
    assert isinstance(loop, control.StateSpace)
    assert (loop.dt, loop.input_labels) == (0.25, ["gauge[0]", "gauge[1]", "gauge[2]", "f_exc"])
    assert np.abs(loop.poles()).max() < 1

    run = ws.closed_loop(wec, controller, waves, array, predictor=predictor)
    response = control.forced_response(loop, inputs=np.vstack([array.measure(waves), run.f_exc]))
    for name in ("f_pto", "position", "velocity"):
        assert nrmse(response.outputs[name], getattr(run, name)[0]) < 0.01


@pytest.mark.parametrize("device", ["wec", "twins"])
def test_with_a_short_step_it_has_the_continuous_frequency_response(device, request):
    wec, omega, dt = request.getfixturevalue(device), 0.9, 1e-3
    loop = ws.linear_loop(wec, ws.Reactive(wec, dt=dt, damping=2e5, stiffness=-1e5))
    pto = (2e5 - 1e5 / (1j * omega)) * wec.pto @ wec.pto.T
    expected = np.linalg.inv(wec.impedance(omega)[0] + pto)
    assert loop(np.exp(1j * omega * dt))[-len(pto) :] == pytest.approx(expected, rel=5e-3)


def test_a_users_block_with_states(wec, array, waves):
    lagging = control.ss(0.5, -1e5, 1, 0, 0.25, inputs="velocity")
    run = ws.closed_loop(wec, lagging, waves, array)
    response = control.forced_response(ws.linear_loop(wec, lagging), inputs=run.f_exc)
    assert nrmse(response.outputs["f_pto"], run.f_pto[0]) < 0.01


def test_what_is_not_a_linear_loop_is_refused(wec, mpc):
    with pytest.raises(ValueError, match="Simulate others with closed_loop"):
        ws.linear_loop(wec, mpc)
    with pytest.raises(ValueError, match="give a predictor"):
        ws.linear_loop(wec, control.ss([], [], [], [[-0.5]], 0.25, inputs="f_exc"))
    with pytest.raises(ValueError, match="2 outputs for 1 PTO"):
        ws.linear_loop(wec, control.ss([], [], [], [[1], [1]], 0.25, inputs="velocity"))
