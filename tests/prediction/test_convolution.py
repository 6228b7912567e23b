import control
import numpy as np
import pytest

import wavess as ws

from support import PAPER_DT, PAPER_MEMORY, SEA, UNITS, gains, gauges, nrmse, outputs

ASYMPTOTIC = {"kernel": "asymptotic", "loop_gain": None}


@pytest.fixture(scope="module")
def small():
    return ws.ConvolutionModel(gauges(0, 5, dt=0.5), at=2.2, cutoffs=(2, 3), memory=45.0)


@pytest.fixture(scope="module")
def paper():
    return ws.ConvolutionModel(gauges(0, 8, dt=PAPER_DT), at=4, memory=PAPER_MEMORY)


@pytest.fixture
def noise():
    return np.random.default_rng(0).standard_normal((2, 400))


class TestStructure:
    def test_the_decomposer_is_the_papers_up_to_b0_squared(self, small):
        b0, b = small.loop_taps[0], small.loop_taps[:0:-1, None]
        shift, last = np.eye(b.size, k=-1), np.eye(b.size)[-1:]
        own, other = shift + b0 * b @ last, -b @ last
        printed = {
            "A": np.block([[own, other], [other, own]]),
            "B": np.block([[2 * b0 * b, -b], [-b, 2 * b0 * b]]),
            "C": np.kron(np.eye(2), last),
            "D": [[1, -b0], [-b0, 1]],
        }
        assert 1e-4 < abs(b0) < 1e-2  # or the terms in b0 would go untested
        for name, matrix in printed.items():
            np.testing.assert_allclose(getattr(small.decomposer(), name), matrix, atol=2 * b0**2)

    def test_the_predictor_and_the_interconnection_are_the_papers(self, small):
        taps = small.target_taps[0]
        E, F, G, H = np.eye(90, k=-1), taps[:, :0:-1].T, np.eye(90)[-1:], taps[:, :1].T
        A, B, C, D = control.ssdata(small.decomposer())
        joined = (
            np.block([[A, np.zeros((180, 90))], [F @ C, E]]),
            np.vstack([B, F @ D]),
            np.hstack([H @ C, G]),
            H @ D,
        )
        for system, expected in ((small.predictor(), (E, F, G, H)), (small.combined(), joined)):
            for ours, theirs in zip(control.ssdata(system), expected, strict=True):
                np.testing.assert_allclose(ours, theirs, atol=1e-14)

    def test_the_taps_sample_the_kernels(self, small):
        for taps, distance in zip(small.target_taps[0], (2.2, 2.8), strict=True):
            kernel = ws.impulse_response(distance, 0.5 * np.arange(91), cutoffs=(2, 3), **UNITS)
            np.testing.assert_allclose(taps, 0.5 * kernel, atol=1e-6)
        assert np.abs(np.fft.rfft(small.loop_taps, 2**16)).max() == pytest.approx(0.99, abs=2e-4)

    def test_the_waves_solve_the_plain_recursion_even_on_a_short_spacing(self, noise):
        with pytest.warns(ws.WavessWarning, match="non-causal"):
            model = ws.ConvolutionModel(gauges(0, 1, dt=0.5), at=0.5)
        b = model.loop_taps
        assert b[0] > 0.03
        waves = np.zeros((2, b.size + 400))
        for k, sample in enumerate(noise.T, b.size):
            echoes = waves[::-1, k - b.size + 1 : k] @ b[:0:-1]
            waves[:, k] = np.linalg.solve([[1, b[0]], [b[0], 1]], sample - echoes)
        result, expected = model.run(noise), waves[:, b.size :]
        np.testing.assert_allclose([result.progressive, result.regressive], expected, atol=1e-9)
        np.testing.assert_allclose(outputs(model.decomposer(), noise), expected, atol=1e-9)

    def test_combined_interconnected_and_run_agree(self, small, noise):
        blocks = [small.decomposer(), small.predictor()]
        joined = control.interconnect(blocks, inputs=small.array.labels, outputs="elevation")
        for system in (joined, small.combined()):
            assert system.dt == 0.5
            assert np.abs(outputs(system, noise) - small.run(noise).elevation).max() < 1e-9

    def test_several_targets_and_steps_share_one_block(self, noise):
        model = ws.ConvolutionModel(gauges(8, 0, dt=0.5), at=[3, 5], cutoffs=(2, 3))
        system = model.combined(horizon=2)
        assert system.output_labels[2:4] == ["elevation_0[2]", "elevation_1[0]"]
        np.testing.assert_allclose(outputs(system, noise), model.forecast(noise, 2), atol=1e-9)
        alone = model.retarget(5).run(noise).elevation
        np.testing.assert_allclose(model.run(noise).elevation[1], alone, atol=1e-9)

    def test_a_target_at_a_gauge_is_that_gauge(self, noise):
        result = ws.ConvolutionModel(gauges(0, 8), at=[0, 8]).run(noise)
        np.testing.assert_allclose(result.elevation, noise, atol=1e-9)

    def test_blind_frequencies_are_the_decomposers_resonances(self, small):
        blind = small.blind_frequencies[:4]
        np.testing.assert_allclose(ws.wave_number(blind, **UNITS) * 5 / np.pi, [1, 2, 3, 4])
        gain = np.abs(gains(small.decomposer(), 0.5 * np.append(blind, blind[:2].mean())))[0, 0]
        assert gain[:4].min() > 15 * gain[4]


class TestAccuracy:
    def test_regular_waves_give_every_component_of_table_1(self, paper):
        trains = (ws.RegularWave(amplitude=1, period=2 * np.pi / omega) for omega in (2.0, 0.6))
        waves = paper.array.waves(*trains, duration=300)
        result = paper.run(paper.array.measure(waves))
        assert nrmse(result.elevation, waves.elevation(4)) <= 0.01
        for name, truth in {
            "progressive": waves.progressive(0),
            "progressive_at_target": waves.progressive(4),
            "progressive_leaving": waves.progressive(8),
            "regressive": waves.regressive(8),
            "regressive_at_target": waves.regressive(4),
            "regressive_leaving": waves.regressive(0),
        }.items():
            assert nrmse(getattr(result, name), truth) <= 0.02, name

    @pytest.mark.parametrize("seed", range(3))
    def test_irregular_waves(self, paper, seed):
        waves = paper.array.waves(SEA, duration=300, seed=seed)
        assert nrmse(paper.run(paper.array.measure(waves)).elevation, waves.elevation(4)) <= 0.04

    def test_a_noisy_tank_hour_does_not_drift(self, paper):
        waves = paper.array.waves(SEA, duration=360_000 * PAPER_DT, seed=0)
        records = paper.array.measure(waves, noise=0.02 * SEA.hs / 4, seed=0)
        tens = np.split(np.array([paper.run(records).elevation, waves.elevation(4)]), 6, axis=1)
        errors = [nrmse(*each) for each in tens]
        assert errors[-1] <= 0.13
        assert np.mean(errors[4:]) < 1.15 * np.mean(errors[2:4])

    def test_the_published_model_starts_well_and_then_diverges(self):
        array = gauges(0, 8, dt=PAPER_DT)
        with pytest.warns(ws.WavessWarning, match="unstable"):
            model = ws.ConvolutionModel(array, at=4, memory=PAPER_MEMORY, **ASYMPTOTIC)
        waves = array.waves(SEA, duration=6000, seed=0)
        estimate, truth = model.run(array.measure(waves)).elevation, waves.elevation(4)
        assert nrmse(estimate[:6400], truth[:6400]) < 0.15
        assert nrmse(estimate[-6400:], truth[-6400:]) > 100

    @pytest.mark.parametrize("dt", [0.25, 0.6])
    def test_defaults_do_not_alias_at_a_coarse_step(self, dt):
        array = gauges(0, 8, dt=dt)
        model, waves = ws.ConvolutionModel(array, at=3), array.waves(SEA, duration=300, seed=1)
        assert model.cutoffs[1] < np.pi / dt
        assert nrmse(model.run(array.measure(waves)).elevation, waves.elevation(3)) < 0.06

    def test_a_forecast_holds_until_the_fastest_wave_arrives(self):
        array = gauges(0, 16)
        model, waves = ws.ConvolutionModel(array, at=8), array.waves(SEA, duration=300, seed=1)
        records, truth = array.measure(waves), waves.elevation(8)
        assert nrmse(model.forecast(records, 20)[20, :-20], truth[20:]) < 0.04
        assert nrmse(model.run(records, horizon=20).elevation, truth) < 0.04
        with pytest.warns(ws.WavessWarning, match="reaches the target in 8 s"):
            model.forecast(records, 33)

    @pytest.mark.parametrize(("kernel", "most"), [("exact", 0.01), ("asymptotic", 0.04)])
    def test_one_way_prediction_holds_until_a_wave_comes_back(self, kernel, most):
        system = ws.one_way_predictor(6, dt=0.25, kernel=kernel, **UNITS)
        waves = gauges(0, 6).waves(SEA, duration=200, seed=0)
        assert nrmse(outputs(system, waves.progressive(0)), waves.progressive(6)) < most
        assert nrmse(outputs(system, waves.elevation(0)), waves.elevation(6)) > 0.5


class TestBadInput:
    @pytest.mark.parametrize(
        ("make", "message"),
        [
            (lambda: ws.GaugeArray([0, 8], depth=0, dt=0.1), "depth must be above 0, not 0"),
            (lambda: gauges(0, 8, 8), "gauges 1 and 2 coincide"),
            (lambda: gauges(*range(65)), "65 gauges is past the limit of 64"),
            (lambda: ws.ConvolutionModel(gauges(0, 8), at=9), "outside the gauge pair"),
            (lambda: ws.ConvolutionModel(gauges(0, 1, 8), at=4), "exactly 2 gauges"),
            (lambda: ws.ConvolutionModel(gauges(0, 8), at=4, loop_gain=1), "between 0 and 1"),
            (lambda: ws.ConvolutionModel(gauges(0, 8), at=4, cutoffs=(9, 13)), "Nyquist"),
            (lambda: ws.ConvolutionModel(gauges(0, 8, dt=1e-5), at=4), "taps is past the limit"),
            (lambda: ws.ConvolutionModel(gauges(0, 8), at=4).combined(10**6), "steps is past"),
        ],
    )
    def test_bad_set_ups(self, make, message):
        with pytest.raises(ValueError, match=message):
            make()

    def test_bad_records(self, small, noise):
        with pytest.raises(ValueError, match="Transpose them"):
            small.run(noise.T)
        noise[1, 17] = np.nan
        with pytest.raises(ValueError, match="gauge 1 is NaN at sample 17"):
            small.run(noise)

    def test_a_dense_model_too_large_for_memory_points_to_reduction(self):
        model = ws.ConvolutionModel(gauges(0, 8, dt=0.005), at=4)
        for build in (model.combined, model.decomposer, model.predictor):
            with pytest.raises(ValueError, match=r"GB as dense matrices.*balanced_truncation"):
                build()

    def test_a_short_memory_warns(self):
        with pytest.warns(ws.WavessWarning, match="memory is 20 s"):
            ws.ConvolutionModel(gauges(0, 8), at=4, memory=20)
