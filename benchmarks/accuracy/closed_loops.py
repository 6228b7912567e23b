"""The closed loop against theory and published results.

Run: python -m benchmarks.accuracy.closed_loops. The WaveBot comparison needs the public data.
"""

import sys
import warnings

import control
import daqp
import numpy as np
from scipy import interpolate, linalg, signal

import wavess as ws

from benchmarks import DATA
from benchmarks.timing import report
from truths.wavebot import wavebot_power

DT, SEEDS = 0.25, range(3)
LIMITS = {"dt": DT, "max_force": 1e6, "max_stroke": 2.5}
WEC = ws.Wec(ws.sphere_hydro())
ARRAY = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=DT)
SEA = ws.Sea(ws.jonswap(hs=1.8, tp=8.0), ws.jonswap(hs=0.9, tp=8.0))
MPC = ws.MPC(WEC, horizon=60, **LIMITS)
RUN = {"duration": 1300.0, "settle": 100.0, "noise": 0.01}


def controllers_and_predictors():
    print(f"\nThe sphere case over {len(SEEDS)} seeds; power in kW, stroke in m")
    controllers = {
        "MPC": MPC,
        "feed-forward": ws.FeedForward(WEC, sea=SEA, horizon=60, **LIMITS),
        "latching": ws.Latching(WEC, **LIMITS),
        "reactive": ws.Reactive(WEC, sea=SEA, **LIMITS),
        "damper": ws.Damper(WEC, sea=SEA, **LIMITS),
    }
    table = ws.sweep(
        WEC,
        seas=SEA,
        layouts=ARRAY,
        controllers=controllers,
        predictors=["perfect", "kalman", "convolution", "autoregressive"],
        orders=[None, 100],
        seeds=SEEDS,
        **RUN,
    ).table
    best = table.query("controller == 'MPC' and predictor == 'perfect'").set_index("seed")
    table["share"] = table["mean_power"] / table["seed"].map(best["mean_power"])
    table["kW"] = table["mean_power"] / 1e3
    table.loc[table["f_exc_error"].isna(), ["predictor", "order"]] = "-"
    cases = table.drop_duplicates(["controller", "predictor", "order", "seed"])
    summary = cases.groupby(["controller", "predictor", "order"], sort=False).agg(
        power=("kW", "mean"),
        std=("kW", "std"),
        least_of_best=("share", "min"),
        most_of_best=("share", "max"),
        of_limit=("share_of_limit", "mean"),
        peak_stroke=("peak_stroke", "max"),
        f_exc_nrmse=("f_exc_error", "mean"),
    )
    print(summary.round(3).to_string())
    forecast = summary.loc["MPC", "kalman", "full"]
    return [
        report("cases that failed", (table["error"] != "").sum(), at_most=0),
        report("MPC on three gauges, least of best", forecast["least_of_best"], at_least=0.97),
    ]


def other_seas_and_layouts():
    seas = {
        "sphere case": SEA,
        "short": ws.Sea(ws.jonswap(hs=1.5, tp=6.0), ws.jonswap(hs=1.0, tp=7.0)),
        "long": ws.Sea(ws.jonswap(hs=2.5, tp=11.0), ws.jonswap(hs=1.0, tp=8.0)),
        "broad": ws.Sea(ws.pierson_moskowitz(hs=3.0, t1=7.0), ws.pierson_moskowitz(hs=1.5, t1=6.0)),
    }
    places = [[-200.0, -170.0, 200.0], [-120.0, 135.0, 160.0], [-300.0, -255.0, 250.0]]
    layouts = [ws.GaugeArray(each, depth=50.0, dt=DT) for each in places]
    print(f"\nMPC on three gauges: {len(seas)} seas, {len(layouts)} layouts")
    study = {"seas": seas, "layouts": layouts, "controllers": MPC}
    table = ws.sweep(WEC, predictors=["kalman", "perfect"], **study, **RUN).table
    runs = table.pivot(index=["sea", "layout", "seed"], columns="predictor")
    share = runs["mean_power", "kalman"] / runs["mean_power", "perfect"]
    force, stroke = (runs[f"peak_{name}", "kalman"].max() for name in ("force", "stroke"))
    return [
        report(
            "least power, over that with the true future", share.min(skipna=False), at_least=0.97
        ),
        report("peak force, over its limit", force / LIMITS["max_force"], at_most=1),
        report("peak stroke, over its limit", stroke / LIMITS["max_stroke"], at_most=1.04),
    ]


def regular_waves():
    print("\nUnconstrained MPC in a regular wave, over |X a|^2 / 8B of the tabulated coefficients")
    excitation = interpolate.CubicSpline(WEC.hydro.omega, WEC.hydro.excitation.ravel())
    damping = interpolate.CubicSpline(WEC.hydro.omega, WEC.hydro.damping.ravel())
    met = []
    for period in (4.0, 6.0, 8.0, 10.0, 12.0):
        wave, omega = ws.RegularWave(amplitude=0.5, period=period), 2 * np.pi / period
        for horizon in (60, 120):
            mpc = ws.MPC(WEC, dt=DT, horizon=horizon)
            options = {"duration": 840.0, "settle": 600.0, "predictor": "perfect"}
            power = ws.closed_loop(WEC, mpc, wave, ARRAY, **options).mean_power
            share = power / (abs(excitation(omega) * wave.amplitude) ** 2 / 8 / damping(omega))
            label = f"period {period:g} s, horizon {horizon * DT:g} s"
            met.append(report(label, share, at_least=0.95, at_most=1))
    return met


def one_qp_and_energy_balance():
    print("\nA storm of 300 s, from calm to calm")
    profile = ARRAY.waves(SEA, duration=500.0, seed=1).elevation(0.0)[800:]
    profile *= signal.windows.tukey(profile.size, 0.2)
    waves = ARRAY.waves(profile, duration=400.0, makers=(-200.0, 200.0))
    run = ws.closed_loop(WEC, MPC, waves, ARRAY, predictor="perfect")
    absorbed, steps = run.power.sum() * DT, waves.samples

    # In MN and MJ, from python-control's own responses of the plant.
    fine = waves.response(WEC.excitation()[0], 8)
    free = control.forced_response(WEC.plant(), DT / 8 * np.arange(fine.size), [fine, 0 * fine])
    free = np.asarray(free.outputs[0, ::8])
    pulse = control.forced_response(WEC.plant(DT), inputs=np.outer([0, 1e6], np.eye(1, steps)))
    stroke = linalg.toeplitz(pulse.outputs[0], np.zeros(steps - 1))
    travel = np.diff(stroke, axis=0)
    bound = np.r_[
        np.full(steps - 1, LIMITS["max_force"] / 1e6), [LIMITS["max_stroke"]] * (steps - 1)
    ]
    offset = np.r_[np.zeros(steps - 1), free[1:]]
    hessian = travel + travel.T + 1e-6 * np.eye(steps - 1)
    force, _, flag, _ = daqp.solve(
        hessian, np.diff(free), stroke[1:].copy(), bound - offset, -bound - offset, iter_limit=10**5
    )
    best = -1e6 * force @ (travel @ force + np.diff(free)) if flag == 1 else np.nan

    # The radiated energy comes from the coefficients themselves, not from the fit.
    incoming = np.sum(run.f_exc * run.velocity) * DT
    omega = 2 * np.pi * np.fft.rfftfreq(steps, DT)
    damping = np.interp(omega, WEC.hydro.omega, WEC.hydro.damping.ravel(), left=0, right=0)
    radiated = 2 * DT / steps * np.sum(damping * np.abs(np.fft.rfft(run.velocity[0])) ** 2)
    balance = (absorbed + radiated) / incoming
    return [
        report("MPC, over one QP on the whole record", absorbed / best, at_least=0.95, at_most=1),
        report("absorbed plus radiated, over incoming", balance, at_least=0.99, at_most=1.01),
    ]


def wavebot():
    print("\nWaveBot at 0.3 Hz, amplitude 0.0625 m, force within 750 N; power in W")
    path = DATA / "hydro/wavebot_wecopttool/bem.nc"
    if not path.exists():
        print("skipped: needs bem.nc of WecOptTool's first tutorial")
        return []
    hydro, published = ws.read_hydro(path, time_sign=1), 48.295
    power = wavebot_power(hydro)
    report("WecOptTool, ten harmonics", published)
    report("a periodic QP on its file, ten harmonics", periodic_optimum(hydro, 10, 80))
    report("the same with a hundred, for a squarer force", periodic_optimum(hydro, 100, 800))
    report("MPC, a hundred steps a period", power)
    return [report("MPC over WecOptTool", power / published, at_least=0.95, at_most=1.05)]


def periodic_optimum(hydro, harmonics, points):
    """Return the most power of a force of so many harmonics, limited at so many points a period."""
    omega = hydro.omega[0] * np.arange(1, harmonics + 1)
    inertia = hydro.mass.item() + np.interp(omega, hydro.omega, hydro.added_mass.ravel())
    damping = np.interp(omega, hydro.omega, hydro.damping.ravel()).clip(0.1)
    admittance = 1 / (damping + 1j * (omega * inertia - hydro.stiffness.item() / omega))
    free = admittance[0] * hydro.excitation[0, 0] * 0.0625 * np.eye(1, harmonics)[0]
    phases = np.outer(2 * np.pi * np.arange(points) / points, np.arange(1, harmonics + 1))
    _, cost, flag, _ = daqp.solve(
        np.diag(np.tile(admittance.real, 2) * 750**2 + 1e-4),
        np.r_[free.real, free.imag] * 750 / 2,
        np.hstack([np.cos(phases), -np.sin(phases)]),
        np.ones(points),
        -np.ones(points),
    )
    return -cost if flag == 1 else np.nan


if __name__ == "__main__":
    # Expected here: linear controllers pass the stroke, and 15 s is past the paper's model's reach.
    warnings.filterwarnings("ignore", r"\d+ of \d+ cases warned", ws.WavessWarning)
    checks = [
        controllers_and_predictors,
        other_seas_and_layouts,
        regular_waves,
        one_qp_and_energy_balance,
        wavebot,
    ]
    results = [met for check in checks for met in check()]
    sys.exit(not all(results))
