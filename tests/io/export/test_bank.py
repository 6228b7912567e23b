"""An exported bank against the one in Python, through the faults that it exists for."""

import numpy as np
import pytest
from compiled import SANITISERS, Compiled, program

import wavess as ws
from wavess.io.export.linear_part import export_npz
from wavess.simulation.deployed import run_deployed

pytestmark = pytest.mark.filterwarnings("ignore::wavess.WavessWarning")  # of the faults

DT = 0.5
SEA = ws.jonswap(hs=2.0, tp=8.0)
ARRAY = ws.GaugeArray([-80.0, -55.0], depth=50.0, dt=DT)
SENSORS = ws.Sensors(ARRAY, noise=0.01, motion_noise=(0.01, 0.01))
# From which sample to which, the input, and what becomes of its reading.
FAULTS = [
    (100, 103, 1, lambda x: np.nan),
    (150, 200, 1, lambda x: 1e300),
    (300, 900, 0, lambda x: -x),
    (950, 1000, 3, lambda x: 0.25),
    (1100, 1102, 2, lambda x: np.nan),
]


@pytest.fixture(scope="module")
def exported(sphere, tmp_path_factory):
    mpc = ws.MPC(sphere, dt=DT, horizon=16, max_force=6e5, max_stroke=2.0, efficiency=0.85)
    scenario = ws.Scenario(sphere, mpc, SEA, SENSORS, preview="adaptive").with_(order=50)
    whole = ws.PreviewController(scenario.predictor, mpc)
    source = tmp_path_factory.mktemp("bank") / "buoy.c"
    ws.export_c(source, whole)
    return scenario, whole, source


def run_with_faults(scenario, controller, note):
    notes = []

    def step(sample):
        for start, end, index, spoil in FAULTS:
            if start <= len(notes) < end:
                sample[index] = spoil(sample[index])
        force = controller.step(sample)
        notes.append(note())
        return force

    result, samples = run_deployed(scenario, step, duration=1200 * DT, seed=1)
    return result.command, notes, samples


def test_c_closes_the_loop_as_python_does_while_sensors_fail(exported):
    scenario, whole, source = exported
    compiled = Compiled(source)
    truth, notes, _ = run_with_faults(
        scenario, whole, lambda: (whole.status, whole.preview.suspects)
    )
    found, statuses, _ = run_with_faults(scenario, compiled, lambda: compiled.status)
    # While a wrong gauge is still trusted, the loop amplifies rounding for a few seconds.
    assert np.percentile(np.abs(found - truth), 95) < 1e-4 * 6e5
    assert statuses == [status for status, _ in notes]
    assert (notes[199], notes[899]) == ((0, ["gauge[1]"]), (0, ["gauge[0]"]))
    assert (statuses[999], statuses[1100]) == (compiled.macro("MOTION_SUSPECT"), 3)


@pytest.mark.slow
def test_it_is_clean_under_the_sanitisers_with_hostile_inputs(exported):
    scenario, whole, source = exported
    whole.reset()
    samples = run_deployed(scenario, whole.step, duration=400 * DT, seed=1)[1]
    noise = np.random.default_rng(0).uniform(-1, 1, (4, 200))
    hostile = [np.nan * noise, 1e300 * noise, 9e8 * noise, 1e-310 * noise, 0 * noise + 1]
    forces, *_ = program(source, SANITISERS)(np.hstack([samples, *hostile, samples]))
    assert np.abs(forces).max() == 6e5


def test_a_file_of_matrices_holds_a_bank_or_says_that_it_cannot(exported, tmp_path):
    whole = exported[1]
    export_npz(tmp_path / "bank.npz", whole)
    saved = ws.load_block(tmp_path / "bank.npz")
    assert list(saved.system.members) == list(whole.preview.members)
    with pytest.raises(ValueError, match="For MATLAB, use export_fmu"):
        ws.export_mat(tmp_path / "bank.mat", whole)
    with pytest.raises(ValueError, match="PreviewBank is exported as part of a whole controller"):
        ws.export_c(tmp_path / "bank.c", saved)
