"""The Hankel-norm and H2 methods, sparse and wide-ranging systems, against SLICOT and SciPy."""

import control
import numpy as np
import pandas as pd
import pytest
import slycot
from matplotlib import pyplot as plt
from scipy import linalg, sparse

import wavess as ws

from support import gauges, nrmse
from truths.systems import as_system, dense, disc_drive, disguised, heat, structure

BOTH = pytest.mark.parametrize("dt", [0, 0.3], ids=["continuous", "discrete"])
METHODS = ["truncate", "matchdc", "hankel", "h2"]


def timed(system, dt):
    return system.sample(dt) if dt else system


def slicots_hsv(system):
    sizes, (A, B, C, _) = (system.nstates, system.ninputs, system.noutputs), control.ssdata(system)
    return slycot.ab09ad("D" if system.dt else "C", "B", "S", *sizes, +A, +B, +C, nr=1)[-1]


def slicots_h2(system):
    sizes = system.nstates, system.ninputs, system.noutputs
    return slycot.ab13bd("D" if system.dt else "C", "H", *sizes, *control.ssdata(system))


def is_stable(system):
    return np.all(np.abs(system.poles()) < 1 if system.dt else system.poles().real < 0)


@pytest.fixture(scope="module")
def model():
    return ws.ConvolutionModel(gauges(5, 0, dt=0.5), at=2.2, cutoffs=(2, 3), memory=30.0)


@BOTH
class TestHankel:
    @pytest.mark.parametrize(("inputs", "outputs"), [(1, 1), (1, 3), (3, 2)])
    def test_the_error_is_the_first_dropped_value_and_its_gain_within_their_sum(
        self, dt, inputs, outputs
    ):
        system = timed(dense(10, inputs, outputs), dt)
        hsv, study = slicots_hsv(system), ws.OrderStudy(system, method="hankel")
        for order in (0, 2, 5):
            reduction = study.reduce(order=order)
            error = system - reduction.system
            assert reduction.order == order
            assert is_stable(reduction.system)
            assert slicots_hsv(error)[0] == pytest.approx(hsv[order], rel=1e-7)
            assert control.linfnorm(error)[0] <= reduction.error_bound
            assert reduction.error_bound == pytest.approx(hsv[order:].sum())

    def test_a_cut_between_equal_values_gives_fewer_states_and_says_so(self, dt):
        one = timed(dense(5, 1, 1), dt)
        twins = disguised(control.append(one, one))
        with pytest.warns(ws.WavessWarning, match="cuts between equal Hankel values"):
            reduction = ws.reduce_order(twins, order=5, method="hankel")
        assert reduction.order == 4
        assert slicots_hsv(twins - reduction.system)[0] == pytest.approx(slicots_hsv(one)[2])


@BOTH
class TestH2:
    @pytest.mark.parametrize("order", [1, 4, 7])
    def test_it_beats_truncation_and_interpolates_at_its_mirrored_poles(self, dt, order):
        system = timed(dense(16), dt)
        ours, truncated = (
            ws.reduce_order(system, order=order, method=m) for m in ("h2", "truncate")
        )
        assert is_stable(ours.system)
        assert slicots_h2(system - ours.system) < slicots_h2(system - truncated.system)
        assert control.linfnorm(system - ours.system)[0] <= ours.error_bound
        assert not ours.D.any()

        def residuals(block):
            poles, vectors = np.linalg.eig(block.A)
            errors = (system - block)(1 / poles if dt else -poles, squeeze=False)
            along = np.linalg.solve(vectors, block.B)
            along /= np.linalg.norm(along, axis=1, keepdims=True)
            return np.linalg.norm(np.einsum("qmi,im->qi", errors, along))

        assert residuals(ours.system) < 0.05 * residuals(truncated.system)

    @pytest.mark.parametrize("sides", [["weight"], ["output_weight"], ["weight", "output_weight"]])
    def test_with_weights_no_nearby_system_is_better(self, dt, sides):
        system, unit = timed(dense(12), dt), control.ss([], [], [], np.eye(2), dt)
        weights = {side: timed(dense(3, seed=len(side)), dt) + 0.1 * unit for side in sides}

        def error(block):
            after, before = weights.get("output_weight", unit), weights.get("weight", unit)
            return slicots_h2(after * (system - block) * before)

        study, random = ws.OrderStudy(system, **weights), np.random.default_rng(0)
        ours = study.system(4, method="h2")
        assert is_stable(ours)
        assert error(ours) < error(study.system(4))
        assert study.table([4], methods=["h2"])["h2_error"].item() == pytest.approx(
            error(ours), rel=1e-3
        )
        for _ in range(10):
            moved = [M + 1e-3 * random.normal(size=M.shape) for M in control.ssdata(ours)[:3]]
            assert error(control.ss(*moved, ours.D, dt)) > (1 - 2e-4) * error(ours)

    def test_a_weight_opens_no_direct_path_from_an_input_that_had_none(self, dt):
        system = timed(dense(12) + np.array([[1, 0], [0, 0]]), dt)
        D = ws.reduce_order(system, order=3, method="h2", weight=ws.jonswap(hs=1, tp=6)).D
        assert D.any(axis=0).tolist() == [True, False]

    def test_a_constant_output_weight_moves_the_error_to_the_output_that_counts_less(self, dt):
        system, scale = timed(dense(12), dt), control.ss([], [], [], np.diag([10, 1]), dt)
        ours = ws.reduce_order(system, order=3, method="h2", output_weight=scale).system
        scaled = ws.reduce_order(scale * system, order=3, method="h2").system
        assert slicots_h2(scale * (system - ours)) == pytest.approx(
            slicots_h2(scale * system - scaled), rel=1e-3
        )


@BOTH
@pytest.mark.parametrize("method", ["hankel", "h2"])
def test_an_unstable_part_stays_and_the_extreme_orders_work(dt, method):
    stable, unstable = timed(dense(6), dt), timed(control.ss(0.2, [[1, 2]], [[1], [1]], 0), dt)
    study = ws.OrderStudy(disguised(stable + unstable), method=method, keep_unstable=True)
    for order in (1, 4, 7):
        reduction = study.reduce(order=order)
        assert reduction.order == order
        point = np.exp(1j * dt) if dt else 1j
        error = np.linalg.norm((stable + unstable - reduction.system)(point), 2)
        assert error <= reduction.error_bound
    assert reduction.error_bound < 1e-8


class TestModels:
    def test_the_hankel_error_is_that_of_the_dense_model(self, model):
        full, reduction = model.combined(), ws.reduce_order(model, order=16, method="hankel")
        assert reduction.output_labels == full.output_labels
        error = slicots_hsv(full - reduction.system)[0]
        assert error == pytest.approx(reduction.hsv[16], rel=1e-3)

    @pytest.mark.slow
    def test_in_a_sea_the_h2_method_follows_the_model_better_than_truncation(self, model):
        sea = ws.Sea(ws.jonswap(hs=1, tp=5), ws.jonswap(hs=0.5, tp=5))
        records = model.array.measure(model.array.waves(sea, duration=40_000, seed=0))
        study, full = ws.OrderStudy(model, weight=sea), model.forecast(records)
        table = study.table([8], methods=["truncate", "h2"])["nrmse"]
        errors = [
            nrmse(ws.simulate(study.system(8, method=m), records).y, full) for m, _ in table.index
        ]
        np.testing.assert_allclose(errors, table, rtol=0.1)
        assert errors[1] < 0.8 * errors[0]


class TestBenchmarkKinds:
    @pytest.mark.parametrize("form", [lambda system: system, disguised], ids=["modal", "dense"])
    def test_a_tolerance_of_a_billionth_of_the_gain_is_met(self, form):
        system = form(4 * disc_drive())  # with the CD player's largest Hankel value, over 1e6
        reduction = ws.reduce_order(system, tol=1e-3)
        assert reduction.order == np.argmax(2 * slicots_hsv(system)[::-1].cumsum()[::-1] < 1e-3)
        points = 1j * np.unique(np.abs(system.poles().imag))
        errors = system(points) - reduction.system(points)
        assert np.linalg.norm(errors, 2, axis=(0, 1)).max() <= reduction.error_bound <= 1e-3

    @BOTH
    @pytest.mark.parametrize("twins", [False, True], ids=["distinct", "twins"])
    def test_separate_modes_keep_their_small_hankel_values(self, dt, twins):
        A, B, C, _ = control.ssdata(structure(12))
        if twins:  # which leaves states that no input reaches, and a singular Gramian
            A, B, C = linalg.block_diag(A, A), np.vstack([B, B]), np.hstack([C, C])
        system = control.ss(linalg.expm(A * dt) if dt else A, B, C, 0, dt)
        study = ws.OrderStudy(system)
        assert study.rank == 24
        np.testing.assert_allclose(study.hsv[:24], slicots_hsv(system)[:24], rtol=1e-6)

    def test_sparse_matrices_are_taken_as_they_are(self):
        ours, theirs = ws.reduce_order(heat(60), order=5), control.balred(as_system(heat(60)), 5)
        np.testing.assert_allclose(ours.system(0.3j), theirs(0.3j), rtol=1e-9)
        halving = sparse.csr_matrix(np.diag([0.5, 0.1]))
        assert ws.reduce_order(
            (halving, [1, 0], [1, 0], 2, 0.1), order=1
        ).dcgain() == pytest.approx(4)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (dense(4), {"order": 2, "method": "irka"}, "must be one of .*'hankel', 'h2'"),
        (dense(4), {"tol": 0.1, "method": "h2"}, "no bound in advance"),
        (dense(4), {"order": 2, "method": "hankel", "weight": dense(2)}, "takes no weight"),
        (heat(9)[:2], {"order": 2}, "not 2 things"),
        ((*heat(9)[:2], np.ones(8)), {"order": 2}, r"shapes \(9, 9\), \(9, 1\) and \(1, 8\)"),
        ((*heat(9), np.ones((2, 2))), {"order": 2}, "D has the shape"),
        ((*heat(9), 0, np.eye(9)), {"order": 2}, "dt must be a number"),
        ((heat(9)[0] * np.nan, *heat(9)[1:]), {"order": 2}, "must be finite"),
        (heat(20_000), {"order": 2}, "20,000 states is past the limit.*low-rank"),
    ],
)
def test_what_a_method_cannot_take_is_refused(source, options, message):
    with pytest.raises(ValueError, match=message):
        ws.reduce_order(source, **options)


class TestOverlay:
    def test_one_table_holds_each_methods_true_errors_and_exports(self, tmp_path):
        system = dense(12).sample(0.3)
        study = ws.OrderStudy(system)
        table = study.table([3, 6], methods=METHODS)
        assert list(table.index) == [(method, order) for method in METHODS for order in (3, 6)]
        for (method, order), row in table.iterrows():
            error = system - ws.reduce_order(system, order=order, method=method).system
            assert row["h2_error"] == pytest.approx(slicots_h2(error), rel=1e-3)
            assert row["band_error"] == pytest.approx(control.linfnorm(error)[0], rel=0.01)
            assert row["band_error"] <= row["error_bound"]
        table.to_csv(tmp_path / "orders.csv")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "orders.csv", index_col=[0, 1]), table)

    def test_a_continuous_error_with_feedthrough_has_no_h2_norm(self):
        errors = ws.OrderStudy(dense(8)).table([3], methods=METHODS)["h2_error"]
        assert np.isinf(errors).tolist() == [False, True, True, False]

    def test_one_plot_names_each_method(self):
        study, (_, axes) = ws.OrderStudy(dense(12).sample(0.3)), plt.subplots(4)
        study.plot([3, 6], methods=METHODS, ax=axes)
        assert [text.get_text() for text in axes[2].get_legend().get_texts()] == METHODS
        drawn = np.concatenate([line.get_ydata() for line in axes[2].lines])
        np.testing.assert_allclose(drawn, study.table([3, 6], methods=METHODS)["h2_error"])


def test_a_reduction_serves_as_its_block():
    reduction, inputs = ws.reduce_order(dense(8).sample(0.3), order=4), np.eye(2, 5)
    expected = control.forced_response(reduction.system, U=inputs).outputs
    np.testing.assert_allclose(ws.simulate(reduction, inputs).outputs, expected)
    stepper = ws.Stepper(reduction)
    np.testing.assert_allclose([stepper.step(each) for each in inputs.T], expected.T)
    plain = reduction.prediction_matrices()
    np.testing.assert_allclose(
        plain.from_state @ plain.state_from_gauges @ [1, 0] + plain.from_gauges @ [0, 1],
        expected[:, 1],
    )
    assert ws.reduce_order(reduction, order=2).dt == reduction.dt == 0.3
    assert reduction.table()["kept"].sum() == reduction.summary()["order"] == 4
    with pytest.raises(AttributeError, match="neither a Reduction nor its system"):
        _ = reduction.nonsense
