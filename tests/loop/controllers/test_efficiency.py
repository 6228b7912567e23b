"""Electrical power: the MPC against the whole record's optimum, and the tuned controllers."""

import numpy as np
import pytest
from scipy import optimize

import wavess as ws
from wavess.wec.pto.efficiency import electrical_power, mean_magnitude_slopes

from truths.whole_record import best_energy, electrical_energy, storm

DT = 0.25


def delivered(wec, controller, waves, array, efficiency):
    run = ws.closed_loop(wec, controller, waves, array, predictor="perfect")
    return electrical_energy(DT * run.power, efficiency), run


def test_generating_yields_a_share_and_motoring_costs_its_reciprocal():
    absorbed = np.array([[100.0, -100.0], [100.0, -100.0]])
    power = electrical_power(absorbed, np.array([0.8, 1.0]))
    assert power == pytest.approx(np.array([[80, -125], [100, -100]]))


@pytest.mark.parametrize("phase", [0.0, 1.0, 2.5])
def test_the_mean_magnitude_of_power_holds_for_sines_and_for_noise(phase):
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    for x, y in (np.cos(angle), np.sin(angle)), np.random.default_rng(0).normal(size=(2, 10**5)):
        f, v = 3 * x, np.cos(phase) * x + np.sin(phase) * y
        means = np.mean([f * f, v * v, f * v], axis=1)
        assert mean_magnitude_slopes(*means) @ means == pytest.approx(np.abs(f * v).mean(), 0.01)


@pytest.mark.parametrize(
    ("efficiency", "hs", "tp", "force", "stroke"),
    [
        (0.85, 3.0, 9.0, 8e5, 1.5),
        pytest.param(0.9, 1.5, 12.0, 1e6, 2.5, marks=pytest.mark.slow),
        pytest.param(0.7, 2.0, 8.0, 1e6, 2.5, marks=pytest.mark.slow),
        pytest.param(0.7, 1.0, 6.0, 1e6, 2.5, marks=pytest.mark.slow),
    ],
)
def test_mpc_is_within_five_percent_of_the_whole_records_optimum(
    wec, array, efficiency, hs, tp, force, stroke
):
    waves = storm(array, ws.jonswap(hs=hs, tp=tp), 60.0, seed=2)
    design = {"dt": DT, "horizon": 60, "max_force": force, "max_stroke": stroke}
    mpc = ws.MPC(wec, efficiency=efficiency, **design)
    energy, run = delivered(wec, mpc, waves, array, efficiency)
    best, its_stroke = best_energy(wec, waves, efficiency, force, stroke, start=run.f_pto[0])
    assert 0.95 * best <= energy <= best
    assert max(its_stroke, np.abs(run.stroke).max()) <= 1.005 * stroke
    assert delivered(wec, ws.MPC(wec, **design), waves, array, efficiency)[0] < 0.95 * best


def test_each_pto_is_planned_for_its_own_efficiency(twins):
    pair, design = (
        ws.Wec(twins.hydro, mass=twins.mass[0, 0] * np.ones(2)),
        {"dt": DT, "horizon": 30},
    )
    f_exc = 3e5 * np.sin(0.2 * np.arange(31)) * np.ones((2, 1))

    def plan(efficiency):
        mpc = ws.MPC(pair, efficiency=efficiency, **design)
        return [mpc.plan(np.zeros(pair.plant().nstates), f_exc) for _ in range(3)][-1]

    assert plan([0.7, 1.0]) == pytest.approx(np.array([plan(0.7)[0], plan(1.0)[1]]), abs=100)
    assert np.abs(plan(0.7)).max() < 0.7 * np.abs(plan(1.0)).max()


def test_reactive_gains_are_the_best_for_a_sine_through_a_lossy_pto(wec):
    wave, omega, efficiency = ws.RegularWave(amplitude=0.5, period=8.0), np.pi / 4, 0.8
    impedance = wec.impedance(omega).item()
    turn = np.exp(2j * np.pi * np.arange(2000) / 2000)

    def shortfall(gains):
        load = 1e5 * (gains[0] + gains[1] / (1j * omega))
        velocity = 1e5 * turn / (impedance + load)
        return -electrical_energy((load * velocity).real * velocity.real, efficiency)

    best = 1e5 * optimize.minimize(shortfall, [2.0, -3.0], method="Nelder-Mead").x
    tuned = ws.Reactive(wec, dt=0.001, sea=wave, efficiency=efficiency)
    assert np.r_[tuned.damping, tuned.stiffness] == pytest.approx(best, rel=0.01)


@pytest.mark.parametrize(
    ("kind", "options"), [(ws.Reactive, {}), (ws.FeedForward, {"horizon": 32})]
)
def test_tuning_for_the_true_efficiency_delivers_the_most(wec, array, sea, waves, kind, options):
    controllers = (kind(wec, dt=DT, sea=sea, efficiency=e, **options) for e in (0.5, 0.75, 0.95))
    timid, right, bold = (delivered(wec, each, waves, array, 0.75)[0] for each in controllers)
    assert right > 1.05 * max(timid, bold)


@pytest.mark.parametrize("efficiency", [0, 85, -0.5, np.nan, "0.85", [0.8, 0.9]])
def test_an_impossible_efficiency_is_refused(wec, efficiency):
    for kind, options in (ws.MPC, {"horizon": 9}), (ws.Damper, {"damping": 1e5}), (ws.Latching, {}):
        with pytest.raises(ValueError, match="efficiency must be a share above 0 and at most 1"):
            kind(wec, dt=DT, efficiency=efficiency, **options)
