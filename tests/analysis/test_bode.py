"""Frequency responses of any size, against python-control and closed forms."""

import control
import numpy as np
import pytest
from scipy import sparse

import wavess as ws

from support import gauges
from truths.systems import dense, heat

OMEGA = np.linspace(0.1, 3, 14)


@pytest.fixture(scope="module")
def model():
    return ws.ConvolutionModel(gauges(5, 0, dt=0.4), at=2.2, cutoffs=(2, 3), memory=45.0)


@pytest.mark.parametrize("count", [3, 14], ids=["solved", "triangular"])
@pytest.mark.parametrize("shape", [(1, 1), (3, 2), (2, 3)])
@pytest.mark.parametrize("dt", [0, 0.3])
def test_it_is_python_controls(dt, shape, count):
    system = dense(40, *shape).sample(dt) if dt else dense(40, *shape)
    omega = OMEGA[:count][::-1]
    ours, theirs = ws.frequency_response(system, omega), system.frequency_response(omega)
    for mine, expected in zip(ours, theirs, strict=True):  # magnitude, phase and omega
        np.testing.assert_allclose(mine, expected, rtol=1e-9)
    assert (ours.dt, ours.input_labels) == (dt, system.input_labels)


def test_a_model_and_its_sparse_block_give_the_dense_blocks_response(model):
    full = model.combined(2)
    expected = full(np.exp(0.4j * OMEGA[:4]))
    for ours in (
        ws.frequency_response(model, OMEGA[:4], horizon=2),
        ws.frequency_response(full, OMEGA[:4]),
    ):
        np.testing.assert_allclose(ours.frdata, expected, rtol=1e-8)
        assert ours.output_labels == full.output_labels
        assert ours.sysname == f"combined, {full.nstates} states"


def test_a_rod_of_30000_states_has_the_response_of_the_heat_equation():
    ours = ws.frequency_response(heat(29_999), [0.05, 0.2]).frdata[0, 0]
    k = np.sqrt(np.array([0.05j, 0.2j]) / 0.01)
    np.testing.assert_allclose(
        30_000 * ours, np.sinh(k / 3) ** 2 / (0.01 * k * np.sinh(k)), rtol=1e-3
    )


def test_a_sparse_matrix_whose_factors_fill_in_is_solved_as_dense():
    A = sparse.random_array((300, 300), density=0.03, rng=0) - 8 * sparse.eye_array(300)
    ours = ws.frequency_response((A, np.ones(300), np.ones(300)), [1.0]).frdata.item()
    assert ours == pytest.approx(np.linalg.solve(1j * np.eye(300) - A, np.ones(300)).sum())


@pytest.mark.parametrize("states", [1, 400])
def test_a_pole_on_the_axis_spoils_only_its_own_frequency(states):
    with pytest.warns(ws.WavessWarning, match="not finite at 0 rad/s"):
        ours = ws.frequency_response((np.zeros((states, states)), *np.ones((2, states))), [0, 2])
    assert ours.frdata[0, 0, 1] == pytest.approx(states / 2j)


def test_bad_frequencies_and_options_are_named(model):
    with pytest.warns(ws.WavessWarning, match="past the Nyquist frequency of 7.85"):
        ws.frequency_response(model, [9.0])
    with pytest.raises(ValueError, match="list of frequencies"):
        ws.frequency_response(model, [[1.0, 2.0]])
    with pytest.raises(ValueError, match="only a model looks ahead"):
        ws.frequency_response(dense(2), OMEGA, horizon=1)
    with pytest.raises(ValueError, match="same horizon"):
        ws.bode_plot(model, ws.balanced_truncation(model, order=4, horizon=1))
    with pytest.raises(ValueError, match=r"input must be one of \['gauge\[0\]', 'gauge\[1\]'\]"):
        ws.bode_plot(model, input=2)


def test_the_bode_plot_shows_each_error_under_a_name_of_its_own(model):
    small = ws.balanced_truncation(model, order=8)
    gain, _, error = ws.bode_plot(model, small, small.system, small, input="gauge[1]").axes
    names = [text.get_text() for text in gain.get_legend().get_texts()]
    assert len(set(names)) == 4
    omega, drawn = (each[::200] for each in error.lines[0].get_data())
    expected = (model.combined() - small.system)(np.exp(0.4j * omega))[0, 1]
    np.testing.assert_allclose(drawn, np.abs(expected), rtol=1e-6)


def test_python_controls_bode_plot_tells_full_from_reduced():
    full = control.ss(dense(9, 1, 1), name="plant")
    blocks = full, ws.balanced_truncation(full, order=4).system
    plot = control.bode_plot([ws.frequency_response(each, OMEGA) for each in blocks])
    assert [line.get_label() for line in plot.lines[0, 0]] == [
        "plant, 9 states",
        "plant, 4 states",
    ]
