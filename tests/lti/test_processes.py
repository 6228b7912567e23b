"""Labelled processes, their roots and rates, and the stepped filter and smoother."""

import numpy as np
import pytest
from scipy import fft, linalg

from wavess.lti.blocks import Matrices
from wavess.lti.filtering.factorisation import minimum_phase, spectral_factor
from wavess.lti.filtering.process import Measured, Process
from wavess.lti.filtering.steady import steady_filter
from wavess.lti.filtering.stepped import SteppedFilter
from wavess.lti.filtering.varying import filter_records
from wavess.lti.filtering.warp import WarpedGrid
from wavess.lti.hankel import hankel_basis, project, realise_taps


def random_system(states, inputs, outputs, radius=0.95):
    random = np.random.default_rng(states)
    A, B, C = (
        random.standard_normal(n) for n in [(states,) * 2, (states, inputs), (outputs, states)]
    )
    return A * radius / np.abs(np.linalg.eigvals(A)).max(), B, C


def response(A, B, C, D, angles):
    return np.array(
        [C @ np.linalg.solve(np.exp(1j * a) * np.eye(len(A)) - A, B) + D for a in angles]
    )


def test_a_sum_adds_the_signals_of_one_label_and_keeps_the_others():
    one = np.ones((1, 1))
    first = Process(0.6 * one, one, {"y": one[0], "z": 2 * one[0]}, noise={"y": 3.0})
    second = Process.of(Matrices(0 * one, one, one, 2 * one), ["y"]) + Process.white({"y": 4.0})
    total = first + second
    rows = total.rows(["y", "z", "absent"])
    variances = np.diag(rows @ total.covariance(fictitious=True) @ rows.T)
    np.testing.assert_allclose(variances, [1 / 0.64 + 5, 4 / 0.64, 0])
    assert total.noise == {"y": 5.0}


def test_a_known_input_moves_the_estimate_exactly_as_it_moves_the_state():
    A, B, C = random_system(5, 1, 2)
    G = np.arange(5.0)[:, None]
    F, inputs, H, D = steady_filter(Measured(A, B, C, np.ones(2))).estimator(np.eye(5), G)
    state, memory = np.zeros(5), np.zeros(5)
    for push in np.random.default_rng(0).standard_normal((20, 1)):
        state = A @ state + G @ push
        sample = np.append(C @ state, push)
        np.testing.assert_allclose(H @ memory + D @ sample, state, atol=1e-9)
        memory = F @ memory + inputs @ sample


def test_the_spectral_factor_has_the_riccati_equations_innovations():
    A, B, C = random_system(6, 2, 3, radius=0.8)
    gains = response(A, B, C, 0, np.linspace(0, np.pi, 513))
    direct = fft.irfft(spectral_factor(gains @ gains.conj().mT + np.eye(3)), axis=0)[0]
    covariance = linalg.solve_discrete_are(A.T, C.T, B @ B.T, np.eye(3))
    np.testing.assert_allclose(direct @ direct.T, C @ covariance @ C.T + np.eye(3), rtol=1e-5)


def test_a_minimum_phase_response_has_no_copy_half_way_round():
    taps = fft.irfft(minimum_phase(np.abs(fft.rfft([1, -0.999], 1024))))
    assert taps[:2] == pytest.approx([1, -0.999], abs=0.01)
    assert np.abs(taps[2:]).max() < 1e-4


def test_a_notch_narrower_than_the_grid_leaves_the_factor_causal():
    # One wave through two sensors, of which the second is blind at 0.3 rad a sample.
    A = np.array([[0.9, 0, 0], [1, 0, 0], [0, 1, 0]])
    B, C = 300 * np.eye(3, 1), np.array([[1, 0, 0], [1, -2 * np.cos(0.3), 1]])
    gains = response(A, B, C, 0, np.linspace(0, np.pi, 513))
    taps = fft.irfft(spectral_factor(gains @ gains.conj().mT + np.eye(2)), axis=0)
    assert np.abs(taps[400:]).max() < 1e-3  # of the noise
    covariance = linalg.solve_discrete_are(A.T, C.T, B @ B.T, np.eye(2))
    np.testing.assert_allclose(taps[0] @ taps[0].T, C @ covariance @ C.T + np.eye(2), rtol=1e-4)


def test_a_warped_design_keeps_the_causal_part_at_a_thousand_samples_a_radian():
    grid = WarpedGrid.holding(1e-3, 2.0, ringing=200, delay=0)
    z = np.exp(1e-3j * grid.omega)
    causal, advanced = 1e-3 / (1 - 0.999 / z), 1e-3 * z / (1 - 0.998 * z)
    taps = grid.causal_taps((causal + advanced)[None, None])
    parts = grid.unwarp(project(taps, hankel_basis(taps, 1e-9)))
    np.testing.assert_allclose(
        response(*parts, np.angle(z[::50]))[:, 0, 0], causal[::50], atol=1e-6
    )


@pytest.fixture(scope="module")
def gapped():
    """A process, records with gaps, and the exact covariance of all its states and samples."""
    A, B, C = random_system(4, 2, 6, radius=0.995)
    count, noise = 400, np.full(6, 30.0)
    stationary = linalg.solve_discrete_lyapunov(A, B @ B.T)
    lags = np.array([np.linalg.matrix_power(A, lag) @ stationary for lag in range(count)])
    apart = np.subtract.outer(np.arange(count), np.arange(count))
    states = np.where((apart >= 0)[..., None, None], lags[abs(apart)], lags[abs(apart)].mT)
    records = 30 * np.random.default_rng(1).standard_normal((6, count))
    records[0, 100:130] = records[:, 200:240] = np.nan
    return Measured(A, B, C, noise), stationary, records, states


def conditional(gapped, time, until):
    """The first state's mean and variance at `time`, given the samples before `until`."""
    (_, _, C, noise), _, records, states = gapped
    seen = ~np.isnan(records[:, :until].T.ravel())
    joint = (C @ states[:until, :until] @ C.T).transpose(0, 2, 1, 3).reshape(seen.size, -1)
    joint = (joint + noise[0] ** 2 * np.eye(seen.size))[np.ix_(seen, seen)]
    cross = (states[time, :until, 0] @ C.T).ravel()[seen]
    weights = np.linalg.solve(joint, cross)
    return weights @ records[:, :until].T.ravel()[seen], states[0, 0, 0, 0] - weights @ cross


def test_the_stepped_filter_gives_the_conditional_mean_through_gaps(gapped):
    process, stationary, records, _ = gapped
    steady = steady_filter(process)
    settled = (steady.covariance - steady.gain @ process.C @ steady.covariance)[0, 0]
    live = SteppedFilter(steady, stationary)
    for time, sample in enumerate(records.T[:250]):
        live.step(sample)
        if time in {0, 3, 120, 239, 249}:
            ours = live.state[0], settled + live.excess[0] @ live.excess[0]
            assert ours == pytest.approx(conditional(gapped, time, time + 1), rel=1e-5)


def test_the_smoother_gives_the_conditional_mean_and_waits_no_longer_than_its_lag(gapped):
    process, stationary, records, _ = gapped
    estimates, variances = filter_records(process, np.eye(1, 4), records, stationary, lag=128)
    for time, until in [(0, 128), (31, 128), (170, 288), (399, 400)]:
        ours = estimates[0, time], variances[0, time]
        assert ours == pytest.approx(conditional(gapped, time, until), rel=1e-6)


@pytest.mark.parametrize("inputs", [1, 4])
def test_the_impulse_response_of_a_small_system_is_realised_at_its_order(inputs):
    random = np.random.default_rng(0)
    A = 0.9 * np.linalg.qr(random.standard_normal((9, 9)))[0]
    B, C, D = map(random.standard_normal, [(9, inputs), (3, 9), (3, inputs)])
    taps = np.dstack([D, *(C @ np.linalg.matrix_power(A, k) @ B for k in range(200))])
    found = realise_taps(taps, 1e-4)
    poles = [np.sort_complex(np.linalg.eigvals(each)) for each in (found.A, A)]
    np.testing.assert_allclose(*poles, atol=1e-6)
    late = found.C @ np.linalg.matrix_power(found.A, 6) @ found.B
    np.testing.assert_allclose(late, taps[..., 7], atol=1e-6)
