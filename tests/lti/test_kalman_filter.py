import numpy as np
import pytest
from scipy import linalg

from wavess.lti.filtering.process import Measured
from wavess.lti.filtering.steady import steady_filter
from wavess.lti.filtering.varying import filter_records


def random_process(noise, states=12):
    random = np.random.default_rng(0)
    A = random.standard_normal((states, states))
    A *= 0.97 / np.abs(np.linalg.eigvals(A)).max()
    B, C = random.standard_normal((states, 2)), random.standard_normal((3, states))
    return Measured(A, B, C, noise * np.array([1.0, 2.0, 0.5]))


@pytest.mark.parametrize("noise", [10, 0.1, 1e-3])
def test_the_riccati_solution_is_scipys(noise):
    A, B, C, levels = process = random_process(noise)
    expected = linalg.solve_discrete_are(A.T, C.T, B @ B.T, np.diag(levels**2))
    np.testing.assert_allclose(steady_filter(process).covariance, expected, atol=1e-6)


def test_a_few_slow_modes_among_fast_ones_are_solved_as_exactly():
    A, B, C, noise = random_process(0.1, states=30)
    A, B = linalg.block_diag(0.5 * A, 1, 0.9999), linalg.block_diag(B, 1e-3, 1e-3)
    C = np.hstack([C, [[1, 0], [1, 1], [0, 1]]])
    steady = steady_filter(Measured(A, B, C, noise))
    expected = linalg.solve_discrete_are(A.T, C.T, B @ B.T, np.diag(noise**2))
    np.testing.assert_allclose(steady.covariance, expected, rtol=1e-5, atol=1e-7)
    after = np.eye(32) - steady.gain @ C
    root, driven = steady.error_root(B[:, 2:]), after @ B[:, 2:]
    share = linalg.solve_discrete_lyapunov(after @ A, driven @ driven.T)
    np.testing.assert_allclose(root @ root.T, share, atol=1e-5 * share.max())


def test_an_unseen_unstable_state_has_no_filter():
    process = Measured(np.diag([0.5, 1.1]), np.eye(2), np.array([[1.0, 0.0]]), np.ones(1))
    with pytest.raises(np.linalg.LinAlgError, match="no stabilising solution"):
        steady_filter(process)


def test_whole_segments_give_what_the_textbook_recursion_gives():
    A, B, C, noise = process = random_process(0.3)
    random = np.random.default_rng(1)
    rows, records = random.standard_normal((2, 12)), random.standard_normal((3, 900))
    records[0, 400:470] = records[:, 600:740] = records[2, ::97] = np.nan
    estimates, variances = filter_records(process, rows, records, np.eye(12))

    state, covariance = np.zeros(12), np.eye(12)
    for sample, estimate, variance in zip(records.T, estimates.T, variances.T, strict=True):
        seen = ~np.isnan(sample)
        innovation = C[seen] @ covariance @ C[seen].T + np.diag(noise[seen] ** 2)
        gain = covariance @ C[seen].T @ np.linalg.inv(innovation)
        state = state + gain @ (sample[seen] - C[seen] @ state)
        covariance = covariance - gain @ C[seen] @ covariance
        np.testing.assert_allclose(estimate, rows @ state, atol=1e-5)
        np.testing.assert_allclose(variance, np.diag(rows @ covariance @ rows.T), rtol=1e-5)
        state, covariance = A @ state, A @ covariance @ A.T + B @ B.T
