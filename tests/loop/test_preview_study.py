import control
import numpy as np
import pytest

import wavess as ws
from wavess.simulation.orders.study import PreviewStudy

WEC = ws.Wec(ws.sphere_hydro())
ARRAY = ws.GaugeArray([-150.0], depth=50.0, dt=0.5)
SEA = ws.jonswap(hs=2.0, tp=8.0)
RUN = {"duration": 300.0, "settle": 60.0, "noise": 0.01, "seed": 1}


def mpc():
    return ws.MPC(WEC, dt=0.5, horizon=20, max_force=1e6, max_stroke=2.5)


@pytest.fixture(scope="module")
def study():
    return PreviewStudy(WEC, mpc(), SEA, ARRAY, **RUN)


def test_a_row_is_what_that_block_does_in_the_loop(study):
    table = study.table([3, 30])
    with pytest.warns(ws.WavessWarning, match="or the order is too low"):
        run = ws.closed_loop(WEC, mpc(), SEA, ARRAY, predictor=study.reduce(order=3), **RUN)
    full = ws.closed_loop(WEC, mpc(), SEA, ARRAY, **RUN)
    poor, good = table.loc[3], table.loc[30]
    assert poor["share"] == pytest.approx(run.electrical_power / full.electrical_power)
    assert poor["steps_past_limits"] == run.violations["stroke"].steps
    assert poor["share"] < 0.9 < 0.99 < good["share"]
    assert table["stable"].all()  # gauges alone close no loop
    drawn = study.plot([3, 30]).axes[0].lines[1].get_ydata()
    np.testing.assert_allclose(drawn, 100 * table["share"])


@pytest.mark.slow
def test_the_fewest_states_keep_the_share_in_waves_that_the_study_never_saw(study):
    order = study.fewest_states(0.99)
    assert study.table([order - 1])["share"].item() < 0.99 <= study.table([order])["share"].item()
    powers = [
        ws.closed_loop(WEC, mpc(), SEA, ARRAY, predictor=each, **RUN | {"seed": 5}).mean_power
        for each in (study.reduce(order=order).system, "kalman")
    ]
    assert powers[0] > 0.97 * powers[1]
    assert order < study.preview.nstates / 2


def test_the_states_go_to_the_outputs_that_the_controller_reads():
    """One pole feeds the forecast that is read, and a far stronger one a forecast that is not."""
    labels = {"inputs": ["gauge[0]"], "outputs": ["f_exc[0]", "f_exc[1]"]}
    preview = control.ss(np.diag([0.8, -0.5]), [[1], [1]], np.diag([1e8, 1e3]), 0, 0.5, **labels)
    law = control.ss([], [], [], [[-3e5, 0.1]], inputs=["velocity", "f_exc[1]"])
    study = PreviewStudy(WEC, law, SEA, ARRAY, predictor=preview, **RUN)
    assert study.reduce(order=1).system.poles() == pytest.approx([-0.5], abs=0.05)
    assert ws.balanced_truncation(preview, order=1).system.poles() == pytest.approx([0.8], abs=0.01)


@pytest.mark.filterwarnings("ignore::wavess.WavessWarning")
@pytest.mark.parametrize(("push", "stable"), [(1e5, True), (6e5, False)])
def test_a_limit_does_not_hide_an_unstable_loop(push, stable):
    """The preview feeds the velocity back, and past the damper's 3e5 N s/m it feeds the motion."""

    class Saturating:
        horizon = 0

        def step(self, position, velocity, f_exc):
            return np.clip(f_exc[0] - 3e5 * velocity, -5e4, 5e4)

    preview = control.ss(0.1, 1, 1e3, push, 0.5, inputs=["velocity"], outputs=["f_exc"])
    row = PreviewStudy(WEC, Saturating(), SEA, ARRAY, predictor=preview, **RUN).table([1]).loc[1]
    assert np.isfinite(row["power"])
    assert row["stable"] == stable
    assert stable or "consum" in row["warnings"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"controller": ws.Damper(WEC, dt=0.5, damping=5e5)}, "uses no preview"),
        ({"predictor": "perfect"}, "no states to reduce"),
        ({"order": 20}, "chooses the order"),
        ({"sea": ARRAY.waves(SEA, duration=50.0, seed=0)}, "a WaveField cannot"),
    ],
)
def test_what_cannot_be_studied_is_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        PreviewStudy(
            **{"wec": WEC, "controller": mpc(), "sea": SEA, "array": ARRAY} | RUN | changes
        )
