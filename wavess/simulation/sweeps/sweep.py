"""Studies over many seas, seeds, layouts, predictors, orders and controllers."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, Protocol, TypeAlias, TypeVar

import control
from numpy.typing import ArrayLike

from wavess._checks import shown, whole
from wavess._progress import progress_bar
from wavess.controllers.protocol import AnyController
from wavess.prediction.array import GaugeArray
from wavess.preview.settings import Predictor
from wavess.simulation.closed_loop import settings_among
from wavess.simulation.scenario import Scenario
from wavess.simulation.sweeps import axes
from wavess.simulation.sweeps.fingerprint import fingerprint
from wavess.simulation.sweeps.jobs import Digests, Job, failure, run_jobs
from wavess.simulation.sweeps.result import SweepResult, tabulate
from wavess.simulation.sweeps.workers import count_workers, run_batches
from wavess.waves.places import Place
from wavess.waves.seas.sea_state import SeaState
from wavess.waves.true_sea import TrueSea, count_steps
from wavess.wec.device import Wec
from wavess.wec.pto.actuator import Actuator

Value = TypeVar("Value")
Named: TypeAlias = Mapping[str, Value] | Sequence[Value] | Value
Maker: TypeAlias = AnyController | Callable[[SeaState], AnyController]

_LARGEST_BATCH = 8  # cases that share one predictor design; an interruption loses a batch


class Store(Protocol):
    """Where finished cases are kept: a `SweepStore`, a dict or a shelf."""

    def __contains__(self, key: str, /) -> bool: ...
    def __getitem__(self, key: str, /) -> dict: ...
    def __setitem__(self, key: str, figures: dict, /) -> None: ...


def sweep(
    wec: Wec | Named[Scenario],
    *,
    seas: Named[TrueSea] | None = None,
    layouts: Named[GaugeArray] | None = None,
    controllers: Named[Maker] | None = None,
    predictors: Named[Predictor] | None = None,
    orders: Iterable[int | None] | None = None,
    vary: Mapping[str, Named[Any]] | None = None,
    seeds: Iterable[int] = (0,),
    duration: float | None = None,
    settle: float = 0.0,
    hours: ArrayLike | None = None,
    workers: int | None = None,
    client: Any = None,
    store: Store | None = None,
    model_error: float | None = None,
    design_sea: SeaState | None = None,
    noise: ArrayLike | None = None,
    motion_noise: ArrayLike | None = None,
    efficiency: ArrayLike | None = None,
    actuator: Actuator | None = None,
    delay: float | None = None,
    at: Place | None = None,
    device_waves: bool | None = None,
    plant: control.NonlinearIOSystem | None = None,
    drag: ArrayLike | None = None,
    end_stop: ArrayLike | None = None,
    stop_stiffness: ArrayLike | None = None,
    **settings: Any,
) -> SweepResult:
    """Run a scenario for every combination, in parallel, and tabulate the figures.

    A sea and a seed give the same waves in all cases of one dt, so these differ by design alone.
    The numbers do not depend on where they ran. A case that fails gets its error in the table.

    Parameters
    ----------
    wec : Scenario, a mapping or list of them, or Wec
        What each case starts from. A `Wec` alone needs `seas`, `layouts` and `controllers`.
    seas, layouts, controllers : mapping, list or a single one, optional
        Seas, `GaugeArray` objects and controllers; a mapping's keys are the labels. In place of a
        controller, give a function that makes one from the sea, to tune it to each. The
        seas may be the `Spectra` of `read_spectra`.
    predictors : mapping or list, optional
        Each a ``predictor`` of `PreviewDesign`.
    orders : iterable of int or None, optional
        States to reduce the predictors that have states to; None leaves them whole.
    vary : mapping, optional
        For any name that `Scenario.with_` takes, a list or a mapping of its values. Each becomes
        a column of the table.
    seeds : iterable of int
        One realisation of each sea for each.
    duration, settle
        As for `Scenario.run`.
    hours : array_like, optional
        How long each sea lasts, for `SweepResult.energy`. `Spectra` bring their own.
    workers : int, optional
        Local processes, by default one per core. With 1, all runs in this process.
    client : dask.distributed.Client, optional
        A cluster to run on instead. Each of its threads runs its cases in a child process.
    store : SweepStore or dict, optional
        Keeps finished cases, so that the same call again runs only those that are missing.
    model_error, design_sea, noise, motion_noise, efficiency, actuator, delay, at, device_waves
    plant, drag, end_stop, stop_stiffness, settings
        The same in every case, as for `closed_loop`.

    Examples
    --------
    >>> from wavess import Damper, jonswap, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> study = sweep(
    ...     wec,
    ...     seas=[jonswap(hs=1.0, tp=6.0), jonswap(hs=2.0, tp=8.0)],
    ...     layouts=GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=0.25),
    ...     controllers={"damper": lambda sea: Damper(wec, dt=0.25, sea=sea)},
    ...     duration=300.0,
    ...     settle=100.0,
    ...     workers=1,
    ... )
    >>> study.table["sea"].tolist()
    ['hs 1, tp 6', 'hs 2, tp 8']
    """
    settings = settings_among(locals()) | settings
    given = {"seas": seas, "layouts": layouts, "controllers": controllers, "hours": hours}
    given |= {"predictors": predictors, "orders": orders, "vary": vary}
    cases = list(axes.cases(wec, settings, **given))
    seeds = [whole("each seed", seed) for seed in axes.distinct("seeds", seeds)]
    lanes = count_workers(workers, client)
    store = {} if store is None else store
    if not hasattr(store, "__setitem__"):
        raise ValueError(f"store must be a SweepStore(path) or a dict, not {shown(store)}.")
    scenarios = [each for _, each in cases if isinstance(each, Scenario)]
    for each in scenarios:
        count_steps(each.sea, duration, settle, each.sensors.array.dt)
    x = [place.x for each in scenarios for place in each.places] or [0.0]

    rows, jobs, figures = [], {}, {}
    groups: dict[str, list[Job]] = defaultdict(list)
    for labels, scenario in cases:
        if isinstance(scenario, Scenario):
            digests = Digests.of(scenario, duration, settle, (min(x), max(x)))
        for seed in seeds:
            if not isinstance(scenario, Scenario):
                figures[key := fingerprint(str(scenario))] = failure(scenario)
            elif (key := digests.key(seed)) not in jobs:
                jobs[key] = Job(key, scenario, duration, settle, (min(x), max(x)), seed)
                groups[digests.design].append(jobs[key])
            rows.append((labels | {"seed": seed}, key))

    figures |= {key: store[key] for key in jobs if key in store}
    missing = [[job for job in group if job.key not in figures] for group in groups.values()]
    outcomes = run_batches(run_jobs, _batches(missing, lanes), workers=workers, client=client)
    with closing(outcomes), progress_bar(sum(map(len, missing)), "sweep", unit="case") as bar:
        for job, outcome in outcomes:
            figures[job.key] = outcome if isinstance(outcome, dict) else failure(outcome)
            if "error" not in figures[job.key]:
                store[job.key] = figures[job.key]
            bar.update()
    return tabulate([labels | figures[key] for labels, key in rows])


def _batches(groups: list[list[Job]], lanes: int) -> list[list[Job]]:
    """Cut groups that share a design into batches small enough to keep all workers busy."""
    size = min(max(sum(map(len, groups)) // lanes, 1), _LARGEST_BATCH)
    return [group[i : i + size] for group in groups for i in range(0, len(group), size)]
