import copy
import pickle

import control
import numpy as np
import pytest

import wavess as ws

RNG = np.random.default_rng(0)
DENSE = control.ss(*(0.3 * RNG.standard_normal(s) for s in [(6, 6), (6, 2), (3, 6), (3, 2)]), dt=1)
SHIFT = control.ss(np.eye(400, k=-1), np.eye(400, 2), RNG.standard_normal((1, 400)), 0, dt=True)
STATIC = control.ss([], [], [], [[1.0, 2.0]], dt=0.1)


@pytest.mark.parametrize("system", [DENSE, SHIFT, STATIC], ids=["dense", "sparse", "static"])
def test_steps_equal_forced_response(system):
    rng = np.random.default_rng(1)
    inputs, state = rng.standard_normal((2, 50)), rng.standard_normal(system.nstates)
    expected = control.forced_response(system, inputs=inputs, initial_state=state)
    stepper = ws.Stepper(system, initial_state=state)
    outputs = [stepper.step(sample) for sample in inputs.T[:-1]]
    np.testing.assert_allclose(np.transpose(outputs), expected.outputs[:, :-1], atol=1e-12)
    np.testing.assert_allclose(stepper.state, expected.states[:, -1], atol=1e-12)


def test_state_can_be_kept_restored_and_reset():
    stepper = ws.Stepper(DENSE, initial_state=np.arange(6))
    stepper.step([1, 2])
    kept, then = stepper.state, stepper.step([3, 4])
    stepper.state = kept
    np.testing.assert_array_equal(stepper.step([3, 4]), then)
    stepper.reset()
    np.testing.assert_array_equal(stepper.state, np.arange(6))
    with pytest.raises(ValueError, match="read-only"):
        stepper.state[0] = 1
    with pytest.raises(ValueError, match="finite"):
        stepper.state = np.full(6, np.nan)


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ([0.0, np.nan], r"u\[1\] is nan"),
        (np.array([np.inf, -np.inf]), r"u\[0\] is inf"),
        (np.ma.array([1.0, 2.0], mask=[False, True]), r"u\[1\] is nan"),
        ([1.0, None], r"u\[1\] is nan"),
        (1.0, "one value for each"),
        ([1.0], "one value for each"),
        (np.zeros((2, 2)), "use simulate"),
        ([1j, 0], "complex"),
    ],
)
def test_a_bad_sample_is_refused_and_leaves_the_state_alone(sample, message):
    stepper = ws.Stepper(DENSE, initial_state=np.arange(6))
    with pytest.raises(ValueError, match=message):
        stepper.step(sample)
    np.testing.assert_allclose(stepper.step([0, 0]), DENSE.C @ np.arange(6))


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_copy_runs_on_by_itself(clone):
    stepper = ws.Stepper(DENSE, initial_state=1.0)
    twin = clone(stepper)
    ahead = [twin.step([1.0, 2.0]) for _ in range(3)]
    np.testing.assert_allclose([stepper.step([1.0, 2.0]) for _ in range(3)], ahead)
