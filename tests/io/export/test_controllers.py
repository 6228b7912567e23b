"""Exported controllers against those in Python, whose solver is DAQP."""

import subprocess

import control
import fmpy
import numpy as np
import pytest
from compiled import SANITISERS, Compiled, Fmu, compiler, program
from fmpy.validation import validate_fmu

import wavess as ws
from wavess.simulation.deployed import run_deployed

pytestmark = pytest.mark.filterwarnings("ignore::wavess.WavessWarning")  # of short, rough runs

DT = 0.5
SEA = ws.jonswap(hs=2.5, tp=8.0)
SENSORS = ws.Sensors(
    ws.GaugeArray([-80.0, -60.0], depth=50.0, dt=DT), noise=0.01, motion_noise=(0.01, 0.01)
)
LENGTH = {"duration": 80.0, "seed": 1}
LOSSY = {"dt": DT, "horizon": 20, "max_force": 6e5, "max_stroke": 1.5, "efficiency": 0.85}
GAIN = control.ss(
    0.5, [[0, 1, 0.1, 0]], -1e5, [[1e-2, -2e5, 0, 1e3]], DT,
    inputs=["f_exc[3]", "velocity", "position", "gauge[1]"],
)  # fmt: skip


def hinged(sphere):
    """The sphere's coefficients as those of an arm, which a ram turns."""
    one = sphere.hydro
    hydro = ws.Hydro(
        one.omega,
        one.added_mass,
        one.damping,
        0.2 * one.excitation,
        dofs=["hinge"],
        mass=one.mass,
        stiffness=one.stiffness,
        depth=50.0,
    )
    return ws.Wec(hydro, pto=ws.Linkage(hinge=(0, 0, 0), anchor=(2, 0, 3), attachment=(2, 0, 0)))


def designs(sphere, rough_sphere, pair):
    """Return, by name, the true device, a function that makes its controller, and the preview."""

    def mpc(wec=sphere, **changes):
        return lambda: ws.MPC(wec, **LOSSY | changes)

    slow = {"actuator": 0.3, "delay": 0.7, "max_force_rate": 4e5, "max_velocity": 1.0}
    storm = {"max_force": 1e5, "max_stroke": 0.4, "efficiency": 1.0}
    bare = {"max_force": None, "max_stroke": None, "dt": 2 * DT, "horizon": 10}
    fed = {"dt": DT, "sea": SEA, "horizon": 8, "max_force": 3e5}
    damper = ws.Damper(sphere, dt=DT, damping=2e5, max_force=1e5)
    return {
        "lossy": (sphere, mpc(), "fused"),
        "actuator, delay, rate and moves": (sphere, mpc(moves=9, **slow), "fused"),
        "own estimator, softened": (sphere, mpc(**storm), "kalman"),
        "slower than the gauges, no limits": (sphere, mpc(**bare), "fused"),
        "drag and buoyancy": (rough_sphere, mpc(rough_sphere), "fused"),
        "linkage": (arm := hinged(sphere), mpc(arm, max_force=1e5, max_stroke=0.8), "fused"),
        "two PTOs": (pair, mpc(pair, horizon=10, delay=0.2), "kalman"),
        "farm": (pair, lambda: ws.Decentralised(pair, [mpc(moves=6)(), damper]), "kalman"),
        "reactive": (sphere, lambda: ws.Reactive(sphere, dt=DT, sea=SEA, max_force=3e5), "kalman"),
        "feed-forward": (sphere, lambda: ws.FeedForward(sphere, **fed), "kalman"),
        "latching": (sphere, lambda: ws.Latching(sphere, dt=DT, max_force=1e6), "fused"),
        "StateSpace": (sphere, lambda: GAIN, "kalman"),
    }


@pytest.fixture(scope="module")
def build(sphere, rough_sphere, pair):
    known = designs(sphere, rough_sphere, pair)

    def build(name):
        wec, controller, preview = known[name]
        scenario = ws.Scenario(wec, controller(), SEA, SENSORS, preview=preview).with_(order=16)
        return scenario, ws.PreviewController(
            scenario.predictor, scenario.controller, wec=wec, array=SENSORS.array
        )

    return build


@pytest.fixture(scope="module")
def lossy(build, tmp_path_factory):
    scenario, whole = build("lossy")
    source = tmp_path_factory.mktemp("lossy") / "buoy.c"
    samples = run_deployed(scenario, whole.step, **LENGTH)[1]
    ws.export_c(source, whole, replay=samples)
    return scenario, whole, source, samples


def spoilt(step):
    """Return `step` behind sensors that go wrong now and then, and the list of its statuses."""
    faults = {60: (0, np.nan), 61: (1, 1e300), 90: (-1, np.nan), 91: (-1, -np.inf), 120: (2, 2e9)}
    statuses = []

    def spoilt_step(sample):
        if fault := faults.get(len(statuses)):
            sample = np.where(np.arange(len(sample)) == fault[0] % len(sample), fault[1], sample)
        force = step(sample)
        statuses.append(step.__self__.status)
        return force

    return spoilt_step, statuses


QUICK = ["actuator, delay, rate and moves", "drag and buoyancy"]
SLOW = ["slower than the gauges, no limits", "linkage", "two PTOs", "reactive", "feed-forward"]
SLOW += ["own estimator, softened", "farm", "latching", "StateSpace"]


@pytest.mark.parametrize("name", QUICK + [pytest.param(x, marks=pytest.mark.slow) for x in SLOW])
def test_c_closes_the_loop_as_python_does_through_bad_samples(build, tmp_path, name):
    scenario, whole = build(name)
    ws.export_c(tmp_path / "buoy.c", whole)
    compiled = Compiled(tmp_path / "buoy.c")
    (in_python, expected), (in_c, statuses) = spoilt(whole.step), spoilt(compiled.step)
    truth = run_deployed(scenario, in_python, **LENGTH)[0].command
    found = run_deployed(scenario, in_c, **LENGTH)[0].command
    np.testing.assert_allclose(found, truth, atol=1e-4 * np.abs(truth).max(), rtol=0)
    assert statuses == expected
    assert statuses[90] == len(whole.input_labels)
    assert (
        0.95 * compiled.macro("STATE_BYTES") - 50 < compiled.bytes <= compiled.macro("STATE_BYTES")
    )
    assert "softened" not in name or whole.controller.outcomes["softened"] > 20


def test_what_closed_loop_simulates_is_what_is_deployed_also_as_cpp(lossy):
    scenario, _, source, _ = lossy
    found = run_deployed(scenario, Compiled(source, language="c++").step, **LENGTH)[0]
    np.testing.assert_allclose(found.command, scenario.run(**LENGTH).command, atol=1.0)


def test_two_fmus_side_by_side_close_the_loop(lossy, tmp_path):
    scenario, whole, _, _ = lossy
    ws.export_fmu(file := tmp_path / "buoy.fmu", whole, compiler=compiler())
    assert validate_fmu(str(file)) == []
    variables = fmpy.read_model_description(file).modelVariables
    assert [each.unit for each in variables] == ["m", "m", "m", "m/s", "N", None]
    first, second = Fmu(file), Fmu(file, "two")

    def step(sample):
        second.step(-3 * sample)
        return first.step(sample)

    found = run_deployed(scenario, step, **LENGTH)[0]
    np.testing.assert_allclose(found.command, scenario.run(**LENGTH).command, atol=1.0)


@pytest.mark.slow
def test_the_replay_program_passes(lossy):
    folder = lossy[2].parent
    subprocess.run([compiler(), "buoy_replay.c", "buoy.c", "-o", "replay"], cwd=folder, check=True)
    assert subprocess.check_output([folder / "replay"]).startswith(b"passed: 0 of 160")


@pytest.mark.slow
def test_it_is_clean_under_the_sanitisers_with_hostile_inputs(lossy):
    _, _, source, samples = lossy
    hostile = [np.nan, 1e300, 9e8, -1e5, 1e-310, samples[:, -1:]]
    inputs = np.hstack([samples, *(each * np.ones((4, 30)) for each in hostile), *[samples] * 5])
    forces, status, iterations, _ = program(source, SANITISERS)(inputs)
    assert np.abs(forces).max() == 6e5
    assert iterations.max() <= 3 * 40
    assert not status[-160:].any()


def test_a_replay_ends_where_rounding_would_decide_it(sphere, tmp_path):
    # The difference of two readings that are equal, doubled at each step.
    doubling = control.ss(2, [[1, -1]], 1, [[1, 0]], DT, inputs=["position", "velocity"])
    whole = ws.PreviewController(None, doubling, wec=sphere)
    with pytest.warns(ws.WavessWarning, match="only the first 16 of 50 samples"):
        ws.export_c(tmp_path / "buoy.c", whole, replay=np.ones((2, 50)))


def test_a_solver_out_of_iterations_gives_damping_and_then_catches_up(lossy, sphere, tmp_path):
    scenario, whole, _, _ = lossy
    ws.export_c(tmp_path / "buoy.c", whole, max_iterations=1)
    compiled, statuses = Compiled(tmp_path / "buoy.c"), []

    def step(sample):
        force = compiled.step(sample)
        statuses.append(compiled.status)
        return force

    result = run_deployed(scenario, step, **LENGTH)[0]
    failed = np.array(statuses) == compiled.macro("SOLVER_FAILED")
    assert compiled.macro("MAX_ITERATIONS") == 1
    assert 10 < failed.sum() < 140
    damping = (sphere.mass + sphere.radiation.added_mass_inf).item() * 0.5 / DT
    expected = (-damping * result.velocity[0]).clip(-6e5, 6e5)
    np.testing.assert_allclose(result.command[0, failed], expected[failed], atol=0.05 * 6e5)


def test_an_overflow_starts_both_again(sphere, tmp_path):
    runaway = control.ss(1e4, 1, 1, 0, DT, inputs="velocity")
    whole = ws.PreviewController(None, runaway, wec=sphere)
    ws.export_c(tmp_path / "buoy.c", whole)
    compiled = Compiled(tmp_path / "buoy.c")
    steps = [[(*each.step([0, 1]), each.status) for _ in range(20)] for each in (whole, compiled)]
    np.testing.assert_allclose(*steps)
    assert [k for k, (_, status) in enumerate(steps[1]) if status] == [9, 19]


@pytest.mark.slow
def test_float_serves_a_simple_controller_and_is_refused_for_an_mpc(build, lossy, tmp_path):
    scenario, whole = build("feed-forward")
    ws.export_c(tmp_path / "buoy.c", whole, precision="float")
    found = run_deployed(scenario, Compiled(tmp_path / "buoy.c").step, **LENGTH)[0]
    np.testing.assert_allclose(found.command, scenario.run(**LENGTH).command, atol=30.0)
    with pytest.raises(ValueError, match="MPC needs precision='double'"):
        ws.export_c(tmp_path / "other.c", lossy[1], precision="float")


def test_python_code_is_refused_even_in_a_subclass(sphere, lossy, tmp_path):
    class Timid(ws.Damper):
        def step(self, position, velocity, f_exc=()):
            return super().step(position, velocity) / 2

    timid = ws.PreviewController(None, Timid(sphere, dt=DT, damping=1e5))
    with pytest.raises(ValueError, match="Python code of its own"):
        ws.export_c(tmp_path / "buoy.c", timid)
    with pytest.raises(ValueError, match=r"Give PreviewController\(preview, controller\)"):
        ws.export_c(tmp_path / "buoy.c", lossy[1].controller)
    assert list(tmp_path.iterdir()) == []
