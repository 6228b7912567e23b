import tracemalloc

import control
import numpy as np
import pytest
import slycot

import wavess as ws
from wavess.lti.frequency import frequency_response
from wavess.lti.reduction.balancing import LARGE
from wavess.lti.timebase import Timebase

from support import NOISE, PAPER_DT, PAPER_MEMORY, SEA, gains, gauges, nrmse

ANGLES = np.linspace(0, np.pi, 3000)


@pytest.fixture(scope="module")
def model():
    return ws.ConvolutionModel(gauges(5, 0, dt=0.5), at=2.2, cutoffs=(2, 3), memory=45.0)


@pytest.fixture(scope="module")
def kalman():
    return ws.KalmanModel(gauges(0, 0.7, 8), at=4, sea=SEA, noise=NOISE)


@pytest.fixture
def system():
    random = np.random.default_rng(0)
    A, B, C, D = (random.standard_normal(shape) for shape in [(30, 30), (30, 2), (3, 30), (3, 2)])
    A *= 0.95 / np.abs(np.linalg.eigvals(A)).max()
    return control.ss(A, B, C, D, 0.2, inputs=["u", "v"], outputs=["x", "y", "z"])


def slicot(system, order):
    """Return SLICOT's reduced system and Hankel values."""
    A, B, C, D = (np.array(each) for each in control.ssdata(system))
    sizes = system.nstates, system.ninputs, system.noutputs
    _, *reduced, hsv = slycot.ab09ad("D", "B", "N", *sizes, A, B, C, nr=order)
    return control.ss(*reduced, D, system.dt), hsv


def distance(first, second):
    """The H-infinity norm of the difference, from SLICOT."""
    return control.linfnorm(first - second)[0]


class TestSystems:
    def test_the_result_is_slicots_with_dt_and_labels(self, system):
        reduction, (theirs, hsv) = ws.balanced_truncation(system, order=8), slicot(system, 8)
        np.testing.assert_allclose(reduction.hsv, hsv, rtol=1e-8)
        np.testing.assert_allclose(gains(reduction.system, ANGLES), gains(theirs, ANGLES))
        assert reduction.error_bound == pytest.approx(2 * hsv[8:].sum())
        ours = reduction.system
        assert (ours.dt, ours.input_labels, ours.output_labels) == (0.2, ["u", "v"], list("xyz"))

    @pytest.mark.parametrize("method", ["truncate", "matchdc"])
    @pytest.mark.parametrize("order", [1, 8, 25])
    def test_the_error_is_inside_the_bound(self, system, order, method):
        reduction = ws.balanced_truncation(system, order=order, method=method)
        assert reduction.hsv[order] <= distance(system, reduction.system) <= reduction.error_bound

    def test_singular_perturbation_keeps_the_dc_gain(self, system, model):
        for source, full in ((system, system), (model, model.combined())):
            reduced = ws.balanced_truncation(source, order=20, method="matchdc").system
            np.testing.assert_allclose(reduced.dcgain(), full.dcgain(), rtol=1e-8)

    def test_a_tolerance_gives_the_fewest_states_that_meet_it(self, system):
        reduction = ws.balanced_truncation(system, tol=1.0)
        fewer = ws.balanced_truncation(system, order=reduction.order - 1)
        assert reduction.error_bound <= 1.0 < fewer.error_bound

    def test_mixed_units_cost_no_accuracy(self, system):
        scale = np.logspace(-6, 6, 30)
        A, B, C, D = control.ssdata(system)
        skewed = control.ss(A * scale / scale[:, None], B / scale[:, None], C * scale, D, 0.2)
        hsv = ws.balanced_truncation(skewed, order=8).hsv
        np.testing.assert_allclose(hsv, slicot(system, 8)[1], rtol=1e-6)

    def test_states_that_do_nothing_are_dropped_with_a_warning(self):
        padded = control.ss(np.diag([0.5, 0.2, 0.1]), [[1], [0], [1]], [[1, 1, 0]], 0, 1.0)
        with pytest.warns(ws.WavessWarning, match="only 1 states stand out"):
            reduced = ws.balanced_truncation(padded, order=2).system
        assert reduced.poles() == pytest.approx([0.5])

    def test_a_static_gain_and_order_zero_pass_through(self, system):
        np.testing.assert_array_equal(ws.balanced_truncation(system, order=0).system.D, system.D)
        static = control.ss([], [], [], [[2.0]], 0.1)
        assert ws.balanced_truncation(static, tol=1e-3).system.D == 2

    @pytest.mark.parametrize(
        ("source", "options", "message"),
        [
            (control.ss(1.01, 1, 1, 0, 0.1), {"order": 1}, r"unstable.*1\.01.*loop_gain=0\.99"),
            (control.ss(-1, 1, 1, 0, None), {"order": 1}, "continuous or discrete"),
            (control.tf(1, [1, 0.5], 0.1), {"order": 1}, "Convert a transfer function"),
            (control.ss(0.5, 1, 1, 0, 0.1), {"order": 2}, "has only 1 states"),
            (control.ss(0.5, 1, 1, 0, 0.1), {}, "exactly one of order and tol"),
            (control.ss(0.5, 1, 1, 0, 0.1), {"tol": 1, "horizon": 2}, "a part of a model"),
        ],
    )
    def test_what_cannot_be_reduced_is_refused(self, source, options, message):
        with pytest.raises(ValueError, match=message):
            ws.balanced_truncation(source, **options)


class TestModels:
    def test_hankel_values_are_slicots_of_the_dense_model(self, model):
        hsv = slicot(model.combined(), 30)[1]
        ours = ws.balanced_truncation(model, order=30).hsv
        np.testing.assert_allclose(ours[:30], hsv[:30], rtol=1e-5)

    @pytest.mark.parametrize(
        ("block", "horizon"),
        [
            pytest.param("combined", 0, marks=pytest.mark.slow),
            pytest.param("combined", 3, marks=pytest.mark.slow),
            ("decomposer", 0),
            ("predictor", 2),
        ],
    )
    @pytest.mark.parametrize("weight", [None, SEA], ids=["plain", "weighted"])
    def test_every_block_is_within_its_bound(self, model, block, horizon, weight):
        full = getattr(model, block)(*[horizon][:horizon])
        reduction = ws.balanced_truncation(
            model, order=40, block=block, horizon=horizon, weight=weight
        )
        reduced = reduction.system
        assert (reduced.input_labels, reduced.output_labels) == (
            full.input_labels,
            full.output_labels,
        )
        assert distance(full, reduced) <= reduction.error_bound < np.inf
        assert (reduction.error_estimate is None) == (weight is None)

    def test_the_bound_covers_the_compression_at_the_tightest_tolerance(self, model):
        with pytest.raises(ValueError, match="no order meets tol = 1e-09"):
            ws.balanced_truncation(model, tol=1e-9)
        reduction = ws.balanced_truncation(model, tol=0.01)
        assert distance(model.combined(), reduction.system) <= reduction.error_bound <= 0.01

    def test_a_kernel_that_is_cut_off_short_still_compresses(self):
        model = ws.ConvolutionModel(gauges(0, 8, dt=PAPER_DT), at=4, memory=80.0)
        reduction = ws.balanced_truncation(model, order=120)
        assert reduction.hsv.size < 1000
        impulse = np.eye(2, 2**18) * [[1], [0]]
        error = ws.simulate(reduction.system, impulse).outputs[0] - model.forecast(impulse)[0]
        assert np.abs(np.fft.rfft(error)).max() <= reduction.error_bound < np.inf

    def test_100_of_the_papers_9000_states_do_its_job_with_no_dense_matrix(self):
        array = gauges(0, 8, dt=PAPER_DT)
        model = ws.ConvolutionModel(array, at=4, memory=PAPER_MEMORY)
        tracemalloc.start()
        reduced = ws.balanced_truncation(model, order=100).system
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 8 * 6000**2  # the decomposer's A alone
        records = array.measure(array.waves(SEA, duration=2000, seed=0))
        assert nrmse(ws.simulate(reduced, records).outputs, model.run(records).elevation) <= 0.005

    def test_a_sea_weight_spends_the_states_where_the_waves_are(self, kalman):
        waves = kalman.array.waves(SEA, duration=8000, seed=0)
        records = kalman.array.measure(waves, noise=NOISE, seed=0)

        def error(order, weight):
            reduced = ws.balanced_truncation(kalman, order=order, weight=weight).system
            assert np.abs(reduced.poles()).max() < 1
            return nrmse(ws.simulate(reduced, records).outputs, waves.elevation(4))

        assert error(150, SEA) <= 0.036
        assert error(100, SEA) < error(100, None) / 2

    def test_a_weighted_filter_still_ignores_the_tide(self, kalman):
        reduced = ws.balanced_truncation(kalman, order=120, weight=SEA, horizon=8).system
        assert np.abs(reduced.dcgain()).max() < 0.03

    def test_a_plane_sea_weights_buoys_and_sensors_of_other_kinds(self):
        sea = ws.Sea.of(ws.WaveSystem(ws.jonswap(hs=2, tp=9), heading=30, spread=25))
        pressure = ws.pressure(ws.Point(-60, -30), z=-5, depth=40)
        array = ws.GaugeArray([(-80, 0), (-50, -70), pressure], depth=40, dt=0.5)
        noise, target = [0.02, 0.02, 200], ws.Point(0, 0)
        model = ws.KalmanModel(array, at=target, sea=sea, noise=noise)
        records = array.measure(array.waves(sea, duration=6000, seed=0), noise=noise, seed=0)
        study = ws.OrderStudy(model, weight=sea)
        errors = [
            nrmse(ws.simulate(each.reduce(order=16).system, records).y, model.forecast(records))
            for each in (study, ws.OrderStudy(model))
        ]
        assert errors[0] < errors[1] / 3
        assert study.table([16]).loc[16, "nrmse"] == pytest.approx(errors[0], rel=0.15)

    @pytest.mark.parametrize("window", ["cosine", "rectangular"])
    def test_the_compression_is_within_its_own_bound_at_every_resonance(self, window):
        model = ws.ConvolutionModel(gauges(0, 6, dt=0.3), at=[2.5, 6], window=window)
        small = model.compress(model.readouts(2), decomposed=False)
        angles = Timebase(1.0).grid(np.linalg.eigvals(small.parts.A), (0, np.pi), 500)
        errors = small.response(angles) - frequency_response(small.parts, angles)
        assert np.linalg.norm(errors, 2, axis=(0, 1)).max() <= small.error < 0.1

    @pytest.mark.slow
    def test_an_array_fifty_depths_wide_is_reduced_as_its_table_says(self):
        sea = ws.Sea(ws.jonswap(hs=2.4, tp=9.5), ws.jonswap(hs=0.6, tp=9.5))
        array = ws.GaugeArray([0, 1750], depth=35, dt=0.5)
        model = ws.ConvolutionModel(array, at=700)
        study = ws.OrderStudy(model, weight=sea)
        assert study.hsv.size > LARGE
        records = array.measure(array.waves(sea, duration=60_000, seed=0), noise=6e-3, seed=0)
        block = study.reduce(order=400).system
        error = nrmse(ws.simulate(block, records).y, model.forecast(records))
        assert error == pytest.approx(study.table([400]).loc[400, "nrmse"], rel=0.15)
        assert error < 0.15

    def test_the_published_model_is_refused_with_the_remedy(self):
        with pytest.warns(ws.WavessWarning, match="unstable"):
            model = ws.ConvolutionModel(gauges(0, 8), at=4, kernel="asymptotic", loop_gain=None)
        with pytest.raises(ValueError, match=r"unstable.*set loop_gain=0\.99"):
            ws.balanced_truncation(model, order=50)


class TestOrderStudy:
    def test_the_table_holds_the_measured_errors(self, model):
        sea = ws.Sea(ws.jonswap(hs=1, tp=6), ws.jonswap(hs=1, tp=6))
        study = ws.OrderStudy(model)
        row, reduced = study.table([10, 20], sea=sea).loc[20], study.reduce(order=20).system
        records = model.array.measure(model.array.waves(sea, duration=40_000, seed=0))
        simulated = nrmse(ws.simulate(reduced, records).outputs, model.forecast(records))
        assert row["nrmse"] == pytest.approx(simulated, rel=0.1)
        assert row["operations"] == sum(each.size for each in control.ssdata(reduced))
        peak = study.table([20]).loc[20, "band_error"]
        assert peak == pytest.approx(distance(model.combined(), reduced), rel=0.01)

    def test_plots_show_the_table(self, model):
        study = ws.OrderStudy(model)
        bounds = study.plot([10, 20]).axes[1].lines[0].get_ydata()
        np.testing.assert_allclose(bounds, study.table([10, 20])["error_bound"])
        assert len(study.reduce(order=12).plot().axes[0].lines[0].get_xdata()) == 12
