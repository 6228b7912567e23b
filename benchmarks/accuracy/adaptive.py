"""The bank of previews in seas that turn and with gauges that fail.

``python -m benchmarks.accuracy.adaptive [exact opposed wrong quiet orders day]``. Powers are shares
of the electrical power with the true future, in the same waves.
"""

import sys
import warnings
from collections import defaultdict

import numpy as np

import wavess as ws

from benchmarks import public_data
from benchmarks.timing import report
from truths.ocean import BUOYS, DT, FAULTS, HORIZON, SENSORS, altered, fused, ocean

WEC = ws.Wec(ws.sphere_hydro())
LIMITS = {"max_force": 1e6, "max_stroke": 2.5, "efficiency": 0.85}
MPC = ws.MPC(WEC, dt=DT, horizon=HORIZON, **LIMITS)
RING = [(80 * np.cos(a), 80 * np.sin(a)) for a in 0.3 + 2 * np.pi * np.arange(5) / 5]
START = 150.0  # of a fault, and of the mean
KINDS = [("stuck",), ("dropout",), ("gain", -1.0), ("late", 1.5)]


def swell(heading=0.0, tp=8.0):
    return ws.WaveSystem(ws.jonswap(hs=2.0, tp=tp), heading, 25)


SITES = {
    "four buoys": (BUOYS, swell()),
    "a ring of five": (BUOYS.with_(positions=RING), swell()),
    "three up-wave": (BUOYS.with_(positions=[(-90, 10), (-60, 40), (-55, -35)]), swell()),
}


def later(run):
    """Return the electrical power from five minutes after a fault."""
    return run.electrical[run.time >= START + 300].mean()


def study(site, seed, wec, found, turns):
    """Add the figures of one site and seed to `found`, on the true device `wec`."""
    array, sea = site
    base = ws.Scenario(wec, MPC, sea, array).with_(**SENSORS)
    bank, block = (base.with_(predictor=each).predictor for each in ("adaptive", "fused"))
    random = np.random.default_rng([seed, len(array)])

    def run(scenario, preview, settle=START, length=900.0):
        scenario = scenario.with_(preview=preview)
        result = scenario.run(duration=settle + length, settle=settle, seed=seed)
        if preview is bank:
            found["stroke over its limit"].append(result.peaks["stroke"][0] / 2.5 - 1)
            found["seconds let go"].append(result.safe_steps * DT)
        return result

    def told(scenario, gauges, design, *length):
        rest = array.select(gauges)
        return run(scenario.with_(array=rest), fused(WEC, rest, design), *length)

    def note(name, result, less=None):
        power = result.electrical_power - (less.electrical_power if less else 0)
        found[name].append(power / best.electrical_power)

    best = run(base, "perfect")
    note("nothing changes", run(base, bank))
    note("nothing changes, fixed block", run(base, block))
    for gauge in range(len(array)):
        failing = base.with_(faults=ws.SensorFault(gauge, *KINDS[(gauge + seed) % 4], start=START))
        result, label = run(failing, bank), f"gauge[{gauge}]"
        note("one gauge fails", result)
        named = result.adaptation.suspects
        found["seconds to name it"].append(result.adaptation.summary().get(label, np.inf) - START)
        found["others named at the end"].append(sum(named[k][-1] for k in named if k != label))
        if gauge == 0:
            note("gauge 0 fails, fixed block", run(failing, block))
            note("gauge 0 fails", result)
            note("a block designed without gauge 0", told(base, range(1, len(array)), sea))
    motion = told(base, [], sea)
    note("the motion alone", motion)
    for kind in KINDS[seed % 2 :: 2]:
        result = run(base.with_(faults=ws.SensorFault("gauges", *kind, start=START)), bank)
        note("all gauges fail, less the motion alone", result, motion)
        found["the same, five minutes on"].append((later(result) - later(motion)) / later(best))
    for _ in range(turns):
        other = swell(random.uniform(0, 360), random.uniform(6, 13))
        turning, length = base.with_(sea=ws.ChangingSea({0: sea, 30: other})), (390.0, 600.0)
        best, result = run(turning, "perfect", *length), run(turning, bank, *length)
        note("the sea turns", result)
        note("the sea turns, fixed block", run(turning, block, *length))
        matched = told(turning, range(len(array)), other, *length)
        note("the sea turns, less a block for that sea", result, matched)
        gauge, kind = int(random.integers(len(array))), KINDS[random.integers(4)]
        both = run(turning.with_(faults=ws.SensorFault(gauge, *kind, start=30)), bank, *length)
        note("both, less the motion alone for that sea", both, told(turning, [], other, *length))


TARGETS = {
    "nothing changes": {"at_least": 0.975},
    "one gauge fails": {"at_least": 0.94},
    "seconds to name it": {"at_most": 300},
    "others named at the end": {"at_most": 0},
    "all gauges fail, less the motion alone": {"at_least": -0.02},
    "the sea turns, less a block for that sea": {"at_least": -0.04},
    "both, less the motion alone for that sea": {"at_least": 0},
    "stroke over its limit": {"at_most": 0.05},
    "seconds let go": {"at_most": 0},
}


def tell(found, targets):
    met = True
    for name, values in found.items():
        worst = (max if "at_most" in TARGETS.get(name, {}) else min)(values)
        met &= report(
            f"{name}: median of {len(values)}", np.median(values), **targets.get(name, {})
        )
        met &= report(f"{name}: worst", worst, **targets.get(name, {}))
    return met


def exact():
    found = defaultdict(list)
    for seed in (1, 2):
        for site in SITES.values():
            study(site, seed, WEC, found, turns=1)
    return tell(found, TARGETS)


def opposed():
    print("The four buoys in two opposed seas, where no fixed block reaches the targets either.")
    found = defaultdict(list)
    study((BUOYS, ocean(25)), 1, WEC, found, turns=0)
    return tell(found, {})


def wrong():
    print("The true mass or stiffness is 10 % off; the true future goes to the same MPC.")
    found = defaultdict(list)
    for seed, (fault, site) in enumerate(
        zip(FAULTS, [*SITES.values(), SITES["four buoys"]], strict=True), 3
    ):
        study(site, seed, altered(WEC, fault), found, turns=1)
    return tell(found, {})


def quiet():
    """Ten hours at each site. The force that the device feels does not depend on its controller."""
    met = True
    for seed, (site, (array, sea)) in enumerate(SITES.items()):
        law = ws.FeedForward(WEC, dt=DT, sea=sea, horizon=HORIZON, max_stroke=2.5)
        scenario = ws.Scenario(WEC, law, sea, array, preview="adaptive").with_(**SENSORS)
        named = scenario.run(duration=36_000.0, seed=seed).adaptation.suspects
        met &= report(f"{site}: sensors ever suspected in ten hours", len(named), at_most=0)
    return met


class Told:
    """Runs the blocks for this hour's and the next hour's sea, and gives this hour's forecast."""

    def __init__(self, blocks, dt):
        self.blocks, self.hour, self.input_labels = blocks, round(3600 / dt), blocks[0].input_labels
        self.forces = sum(label.startswith("f_exc") for label in blocks[0].output_labels)

    def reset(self):
        self.steppers, self.samples = [ws.Stepper(each) for each in self.blocks], 0

    def step(self, sample):
        now, self.samples = self.samples // self.hour, self.samples + 1
        outputs, *_ = [each.step(sample) for each in self.steppers[now : now + 2]]
        self.plant_state = outputs[self.forces :]
        return outputs[: self.forces]


def day(first=6 * 24):
    """The seventh day of the month, whose peak periods run from 8 to 13 s."""
    month, dt = ws.read_spectra(public_data("spectra/ndbc.txt")), 0.5
    headings = np.cumsum(np.random.default_rng(0).normal(0, 25, 24))
    sea = ws.ChangingSea(
        month[first : first + 24], 3600 * np.arange(24), headings=headings, spread=25
    )
    array, mpc = BUOYS.with_(dt=dt), ws.MPC(WEC, dt=dt, horizon=30, **LIMITS)
    base = ws.Scenario(WEC, mpc, sea, array).with_(**SENSORS)
    hourly = [fused(WEC, array, each, horizon=30) for each in sea.seas]
    bank = ws.preview_bank(WEC, array, horizon=30, sea=month, **SENSORS)
    best, told, run = (
        base.with_(preview=each).run(duration=86_400.0, settle=300.0, seed=1)
        for each in ("perfect", Told(hourly, dt), bank)
    )
    print(f"The heading wanders over {np.ptp(headings):.0f} degrees; {run.adaptation}")
    report("blocks that are told each hour's sea", told.electrical_power / best.electrical_power)
    report("stroke over its limit", run.peaks["stroke"][0] / 2.5 - 1)
    report("the same with the told blocks", told.peaks["stroke"][0] / 2.5 - 1)
    gained = (run.electrical_power - told.electrical_power) / best.electrical_power
    return report("the bank, less those", gained, at_least=-0.03)


def orders():
    base = ws.Scenario(WEC, MPC, swell(), BUOYS).with_(**SENSORS)
    best = base.with_(preview="perfect").run(duration=1200.0, settle=START, seed=1)
    for order in (40, 60, 100, 150, None):
        scenario = base.with_(predictor="adaptive", order=order)
        power = scenario.run(duration=1200.0, settle=START, seed=1).electrical_power
        report(f"{scenario.predictor.summary()['states']} states", power / best.electrical_power)
    return True


if __name__ == "__main__":
    warnings.simplefilter("ignore", ws.WavessWarning)  # each is among the figures
    parts = sys.argv[1:] or ["exact", "opposed", "wrong", "quiet", "orders", "day"]
    met = [globals()[each]() for each in parts]
    sys.exit(not all(met))
