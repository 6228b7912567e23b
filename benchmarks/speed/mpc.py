"""The MPC's speed beside its peers and the clock: python -m benchmarks.speed.mpc"""

import sys
import time
from unittest import mock

import control
import control.optimal
import numpy as np
import osqp
from scipy import sparse
from scipy.signal.windows import tukey
from threadpoolctl import threadpool_limits

import wavess as ws

from benchmarks.timing import best_times, report

DT, MAX_FORCE, MAX_STROKE = 0.25, 1e6, 2.5
WEC = ws.Wec(ws.sphere_hydro())
ARRAY = ws.GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=DT)
SEA = ws.Sea(ws.jonswap(hs=1.8, tp=8.0), ws.jonswap(hs=0.9, tp=8.0))
LIMITS = {"dt": DT, "max_force": MAX_FORCE, "max_stroke": MAX_STROKE}


def optimal_problem(f_exc, loss):
    """Pose the MPC's problem to control.optimal, in MN and MJ so that SLSQP converges."""
    plant, steps = WEC.plant(), len(f_exc) - 1
    held = plant.sample(DT)
    time_points = DT * np.arange(steps + 1)
    free = control.forced_response(plant, time_points, [f_exc, 0 * f_exc]).outputs[0]

    def update(t, x, u, _):
        """The states are the PTO's share of the motion, the whole stroke and the cost so far."""
        motion = held.A @ x[:-2] + held.B[:, 1] * 1e6 * u[0]
        stroke = motion[0] + free[min(round(t / DT) + 1, steps)]
        cost = x[-1] + u[0] * (stroke - x[-2]) + 1e6 * loss * DT * u[0] ** 2
        return np.concatenate([motion, [stroke, cost]])

    system = control.nlsys(
        update, lambda t, x, u, _: x[-2], states=plant.nstates + 2, inputs=1, outputs=1, dt=DT
    )
    stroke_row = np.eye(system.nstates)[[-2, -2]] * [[1], [-1]]
    return system, control.optimal.OptimalControlProblem(
        system,
        time_points,
        lambda x, u: 0.0,
        [
            control.optimal.input_range_constraint(system, -MAX_FORCE / 1e6, MAX_FORCE / 1e6),
            control.optimal.state_poly_constraint(system, stroke_row, [MAX_STROKE] * 2),
        ],
        terminal_cost=lambda x, u: x[-1],
    )


def beside_control_optimal():
    steps, loss = 40, 2e-8
    f_exc = 8e5 * np.sin(2 * np.pi / 8 * DT * np.arange(steps + 1))
    mpc = ws.MPC(WEC, horizon=steps, loss=loss, smoothing=1e-9, terminal_cost=False, **LIMITS)
    system, problem = optimal_problem(f_exc, loss)
    rest, found = np.zeros(system.nstates), {}

    def ours():
        mpc.reset()  # so that the factorisation is timed too, and there is no warm start
        found["ours"] = mpc.plan(rest[:-2], f_exc)

    def theirs():
        found["theirs"] = problem.compute_trajectory(rest, print_summary=False)

    (slow,), (quick,) = best_times(theirs, repeats=1), best_times(ours, repeats=20)
    inputs = np.append(found["ours"], 0) / 1e6
    reached = control.input_output_response(system, problem.timepts, inputs).states[-1, -1]
    report("40 steps, control.optimal (s)", slow)
    report("40 steps, MPC from cold (ms)", 1e3 * quick)
    return [
        report("  the optima differ by", abs(reached / found["theirs"].cost - 1), at_most=1e-3),
        report("  times faster", slow / quick, at_least=1000),
    ]


def beside_osqp():
    """Replay the scaled QPs of a closed-loop run through both solvers, each warm-started."""
    mpc = ws.MPC(WEC, horizon=60, **LIMITS)
    qp = mpc._planner.qp
    with mock.patch.object(qp, "solve", wraps=qp.solve) as spy:
        ws.closed_loop(WEC, mpc, SEA, ARRAY, duration=400.0, predictor="perfect", seed=1)
    problems = [call.args[:2] for call in spy.call_args_list]
    rows = sparse.csc_matrix(np.vstack([np.eye(len(qp.hessian)), qp.rows]))
    first_moves = {}

    def daqp():
        qp.reset()
        first_moves["daqp"] = np.array([qp.solve(*problem)[0][0] for problem in problems])

    def with_osqp(tolerance):
        solver, moves = osqp.OSQP(), []
        settings = {"eps_abs": tolerance, "eps_rel": tolerance, "verbose": False}
        hessian = sparse.csc_matrix(np.triu(qp.hessian))
        solver.setup(hessian, problems[0][0], rows, -qp.bound, qp.bound, **settings)
        for gradient, offset in problems:
            solver.update(q=gradient, l=-qp.bound - offset, u=qp.bound - offset)
            moves.append(solver.solve(raise_error=False).x[0])
        first_moves[tolerance] = np.array(moves)

    ours, *theirs = best_times(daqp, lambda: with_osqp(1e-3), lambda: with_osqp(1e-5), repeats=2)
    report("60 steps, DAQP warm-started (ms a step)", 1e3 * ours / len(problems))
    for tolerance, seconds in zip((1e-3, 1e-5), theirs, strict=True):
        error = np.abs(first_moves[tolerance] - first_moves["daqp"])
        report(f"  times faster than OSQP at a tolerance of {tolerance:g}", seconds / ours)
        report("    its force differs by, 99th percentile, in limits", np.quantile(error, 0.99))


def with_efficiency():
    """An efficiency changes the Hessian at every step, so each solve starts by factorising it."""
    for efficiency in (1.0, 0.85):
        mpc = ws.MPC(WEC, horizon=60, efficiency=efficiency, **LIMITS)
        run = ws.closed_loop(WEC, mpc, SEA, ARRAY, duration=400.0, predictor="perfect", seed=1)
        label = f"60 steps, efficiency {efficiency:g}, a whole step (ms, median)"
        report(label, 1e3 * np.median(run.solve_times))


def steps_at_100_hz(options):
    """Return 100 warm steps that look 15 s ahead, along the motion that a swell causes."""
    dt, mpc = 0.01, ws.MPC(WEC, horizon=1500, **LIMITS | {"dt": 0.01} | options)
    f_exc = 5e5 * np.sin(2 * np.pi / 8 * dt * np.arange(1601))
    A, B, C, _ = control.ssdata(WEC.plant(dt))

    def run(steps, state):
        for k in steps:
            state = A @ state + B @ [f_exc[k], *mpc.step(*C @ state, f_exc[k : k + 1501])]
        return state

    warm = run([0], np.zeros(len(A)))
    return lambda: run(range(1, 101), warm)


def energy_in_a_group(options):
    """Return a run through one wave group, from calm to calm, that gives the energy absorbed."""
    dt = options["dt"]
    array = ws.GaugeArray([-20.0], depth=50.0, dt=dt)
    times = np.arange(0, 32, dt)
    profile = 1.5 * np.sin(2 * np.pi / 8 * times) * tukey(times.size, 0.8)
    waves = array.waves(profile, duration=50.0, makers=(-21.0, 21.0))
    mpc = ws.MPC(WEC, horizon=round(15 / dt), **LIMITS | options)
    return lambda: dt * ws.closed_loop(WEC, mpc, waves, array, predictor="perfect").power.sum()


def beside_a_plan_of_every_step():
    """That plan's energy is taken at 10 and 20 Hz: it has converged, and 100 Hz takes minutes."""
    (seconds,) = best_times(steps_at_100_hz({"moves": 60}), repeats=1)
    met = [report("100 Hz and 15 s ahead, with 60 moves (ms a step)", 10 * seconds, at_most=10)]
    energy = energy_in_a_group({"dt": 0.01, "moves": 60})()
    for dt in (0.1, 0.05):
        share = energy / energy_in_a_group({"dt": dt, "moves": round(15 / dt)})()
        met.append(report(f"  energy over that plan's at {1 / dt:g} Hz", share, at_least=0.97))
    return met


def beside_the_clock():
    started = time.perf_counter()
    mpc = ws.MPC(WEC, horizon=60, **LIMITS)
    model = ws.KalmanModel(ARRAY, at=WEC.excitation(), sea=SEA, noise=0.01)
    report("sphere case, design (s)", time.perf_counter() - started)

    def run(duration):
        return ws.closed_loop(WEC, mpc, SEA, ARRAY, duration=duration, predictor=model, noise=0.01)

    short, long = best_times(lambda: run(1300.0), lambda: run(13000.0), repeats=2)
    report("  ten times the duration takes, times as long", long / short)
    return report("  times faster than real time", 1300 / short, at_least=200)


if __name__ == "__main__":
    with threadpool_limits(1):
        met = beside_control_optimal()
        beside_osqp()
        with_efficiency()
        met.append(beside_the_clock())
        met += beside_a_plan_of_every_step()
    sys.exit(not all(met))
