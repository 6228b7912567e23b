"""The fewest states of a fused preview. Run: python -m benchmarks.accuracy.preview_order

The sphere among four buoys in two short-crested seas, with a lossy PTO. It takes a few minutes.
"""

import sys

import wavess as ws

from benchmarks.timing import report

SPHERE = ws.Wec(ws.sphere_hydro())
BUOYS = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50.0, dt=0.25)
SEA = ws.Sea.of(
    ws.WaveSystem(ws.jonswap(hs=1.8, tp=8.0), heading=0.0, spread=25),
    ws.WaveSystem(ws.jonswap(hs=0.9, tp=8.0), heading=180.0, spread=25),
)
MPC = ws.MPC(SPHERE, dt=0.25, horizon=60, max_force=1e6, max_stroke=2.5, efficiency=0.85)
SENSORS = {"noise": 0.01, "motion_noise": (0.01, 0.01), "device_waves": True}
RUN = {"duration": 1300.0, "settle": 200.0, **SENSORS}
ORDERS, OTHER_SEEDS = [4, 8, 16, 24, 32, 48], [2, 3, 4]


def ocean_study() -> ws.PreviewStudy:
    return ws.PreviewStudy(SPHERE, MPC, SEA, BUOYS, predictor="fused", seed=1, **RUN)


def power(seed: int, **predictor: object) -> float:
    return ws.closed_loop(SPHERE, MPC, SEA, BUOYS, seed=seed, **predictor, **RUN).electrical_power


def main(study: ws.PreviewStudy) -> int:
    order, whole = study.fewest_states(0.99), study.full.electrical_power
    print(study.table(sorted({*ORDERS, order})).to_string())
    report(f"all {study.preview.nstates} states, kW", whole / 1e3)
    report("fewest states that keep 99 %", order)
    report(
        "  share with force_preview's own weights", power(1, predictor="fused", order=order) / whole
    )
    block, met = study.reduce(order=order).system, []
    for seed in OTHER_SEEDS:
        share = power(seed, predictor=block) / power(seed, predictor=study.preview)
        met.append(report(f"  share in the unseen waves of seed {seed}", share, at_least=0.98))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(ocean_study()))
