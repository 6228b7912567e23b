"""Every controller on the ocean case: electrical power in a spread sea, and the loop's speed.

Run: python -m benchmarks.accuracy.ocean
"""

import sys
import time
import warnings

import wavess as ws

from benchmarks.timing import report

DT, EFFICIENCY, SEEDS = 0.25, 0.85, (1, 2, 3)
WEC = ws.Wec(ws.sphere_hydro())
BUOYS = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50.0, dt=DT)
SEA = ws.Sea.of(
    ws.WaveSystem(ws.jonswap(hs=1.8, tp=8.0), heading=0.0, spread=25),
    ws.WaveSystem(ws.jonswap(hs=0.9, tp=8.0), heading=180.0, spread=25),
)
LIMITS = {"dt": DT, "max_force": 1e6, "max_stroke": 2.5}
LOSSY = LIMITS | {"efficiency": EFFICIENCY}
MPC = ws.MPC(WEC, horizon=60, **LOSSY)
SENSORS = {"noise": 0.01, "motion_noise": (0.01, 0.01), "device_waves": True}
RUN = {"duration": 1300.0, "settle": 200.0, "efficiency": EFFICIENCY, **SENSORS}


def every_controller():
    controllers = {
        "MPC": MPC,
        "MPC that ignores the losses": ws.MPC(WEC, horizon=60, **LIMITS),
        "feed-forward": ws.FeedForward(WEC, sea=SEA, horizon=60, **LOSSY),
        "latching": ws.Latching(WEC, **LOSSY),
        "reactive": ws.Reactive(WEC, sea=SEA, **LOSSY),
        "damper": ws.Damper(WEC, sea=SEA, **LOSSY),
    }
    study = {"seas": SEA, "seeds": SEEDS, "workers": 1, **RUN}
    table = ws.sweep(
        WEC, layouts=BUOYS, controllers=controllers, predictors=["fused", "perfect"], **study
    ).table
    baselines = {"buoys alone": (BUOYS, "kalman"), "no buoys": (BUOYS.select([]), "fused")}
    for name, (layout, predictor) in baselines.items():
        more = ws.sweep(WEC, layouts=layout, controllers=MPC, predictors={name: predictor}, **study)
        for _, row in more.table.iterrows():
            table.loc[len(table)] = row
    table[["electrical_power", "mean_power"]] /= 1e3
    summary = table.groupby(["controller", "predictor"], sort=False).agg(
        electrical=("electrical_power", "mean"),
        least=("electrical_power", "min"),
        most=("electrical_power", "max"),
        absorbed=("mean_power", "mean"),
        reactive_share=("reactive_share", "mean"),
        peak_stroke=("peak_stroke", "max"),
        f_exc_nrmse=("f_exc_error", "mean"),
    )
    print(f"The ocean case over {len(SEEDS)} seeds; power in kW, stroke in m")
    print(summary.round(3).to_string())
    runs = table.query("controller == 'MPC'").pivot(index="seed", columns="predictor")
    share = runs["electrical_power", "fused"] / runs["electrical_power", "perfect"]
    report("fused over the true future, the most", share.max())
    return [
        report("fused over the true future, the least", share.min(skipna=False), at_least=0.94),
        report("cases that failed", (table["error"] != "").sum(), at_most=0),
    ]


def speed():
    start = time.process_time()
    preview = ws.force_preview(WEC, BUOYS, horizon=60, sea=SEA, state=True, **SENSORS)
    designed = time.process_time()
    ws.closed_loop(WEC, MPC, SEA, BUOYS, predictor=preview, seed=1, **RUN)
    report("the design, s", designed - start)
    ratio = RUN["duration"] / (time.process_time() - designed)
    return [report("times faster than real time, once designed", ratio, at_least=100)]


if __name__ == "__main__":
    # Expected here: only the MPC can hold the stroke.
    warnings.filterwarnings("ignore", r"\d+ of \d+ cases warned", ws.WavessWarning)
    sys.exit(not all([*speed(), *every_controller()]))
