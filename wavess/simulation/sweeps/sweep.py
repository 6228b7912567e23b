"""Studies over many seas, seeds, layouts, predictors, orders and controllers."""

import copy
import itertools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple, Protocol, TypeAlias, TypeVar

import control
from numpy.typing import ArrayLike

from wavess._checks import shown, whole
from wavess._progress import progress_bar
from wavess.controllers.protocol import Controller, horizon_of
from wavess.prediction.array import GaugeArray, check_noise
from wavess.preview.design import check_wec
from wavess.preview.sensors import check_motion_noise
from wavess.simulation import site
from wavess.simulation.design import AnyPredictor, Design
from wavess.simulation.site import TrueSea
from wavess.simulation.stepping import fit_controller
from wavess.simulation.sweeps import axes
from wavess.simulation.sweeps.fingerprint import fingerprint
from wavess.simulation.sweeps.jobs import Job, Setting, failure, run_jobs
from wavess.simulation.sweeps.result import LABELS, SweepResult, tabulate
from wavess.simulation.sweeps.workers import count_workers, run_batches
from wavess.waves.places import Place
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec
from wavess.wec.pto.actuator import Actuator
from wavess.wec.pto.efficiency import check_efficiency
from wavess.wec.truth.plant import true_plant

Value = TypeVar("Value")
Named: TypeAlias = Mapping[str, Value] | Sequence[Value] | Value
AnyController: TypeAlias = Controller | control.StateSpace

_LARGEST_BATCH = 8  # cases that share one predictor design; an interruption loses a batch


class Store(Protocol):
    """Where finished cases are kept: a `SweepStore`, a dict or a shelf."""

    def __contains__(self, key: str, /) -> bool: ...
    def __getitem__(self, key: str, /) -> dict: ...
    def __setitem__(self, key: str, figures: dict, /) -> None: ...


def sweep(
    wec: Wec,
    *,
    seas: Named[TrueSea],
    layouts: Named[GaugeArray],
    controllers: Named[AnyController | Callable[[SeaState], AnyController]],
    duration: float | None = None,
    hours: ArrayLike | None = None,
    seeds: Iterable[int] = (0,),
    predictors: Named[AnyPredictor] = ("kalman",),
    orders: Iterable[int | None] = (None,),
    noise: ArrayLike = 0.0,
    at: Place = 0.0,
    settle: float = 0.0,
    plant: control.NonlinearIOSystem | None = None,
    motion_noise: ArrayLike = (0.0, 0.0),
    model_error: float | None = None,
    device_waves: bool = False,
    design_sea: SeaState | None = None,
    efficiency: ArrayLike | None = None,
    actuator: Actuator | None = None,
    delay: float | None = None,
    drag: ArrayLike | None = None,
    end_stop: ArrayLike | None = None,
    stop_stiffness: ArrayLike | None = None,
    workers: int | None = None,
    client: Any = None,
    store: Store | None = None,
) -> SweepResult:
    """Run `closed_loop` for every combination, in parallel, and tabulate the figures.

    A sea and a seed give the same waves in all cases of one dt, so these differ by design alone.
    The numbers do not depend on where they ran. A case that fails gets its error in the table.

    Parameters
    ----------
    wec : Wec
        The true device.
    seas, layouts, controllers : mapping, list or a single one
        Seas, `GaugeArray` objects and controllers; a mapping's keys are the labels. In place of a
        controller, give a function that makes one from the sea, to tune it to each. The
        seas may be the `Spectra` of `read_spectra`.
    duration, noise, at, settle, plant, motion_noise, model_error, device_waves, design_sea
        As for `closed_loop`.
    efficiency, actuator, delay, drag, end_stop, stop_stiffness
        The true PTO and plant, as for `closed_loop`.
    hours : array_like, optional
        How long each sea lasts, for `SweepResult.energy`. `Spectra` bring their own.
    seeds : iterable of int
        One realisation of each sea for each.
    predictors : mapping or list
        From "kalman", "fused", "convolution", "autoregressive" and "perfect", or any other
        ``predictor`` of `closed_loop`.
    orders : iterable of int or None
        States to reduce the predictors that have states to; None leaves them whole.
    workers : int, optional
        Local processes, by default one per core. With 1, all runs in this process.
    client : dask.distributed.Client, optional
        A cluster to run on instead. Each of its threads runs its cases in a child process.
    store : SweepStore or dict, optional
        Keeps finished cases, so that the same call again runs only those that are missing.

    Examples
    --------
    >>> from wavess import Damper, jonswap, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> study = sweep(
    ...     wec,
    ...     seas=[jonswap(hs=1.0, tp=6.0), jonswap(hs=2.0, tp=8.0)],
    ...     layouts=GaugeArray([-200.0, -170.0, 200.0], depth=50.0, dt=0.25),
    ...     controllers={"damper": lambda sea: Damper(wec, dt=0.25, sea=sea)},
    ...     duration=200.0,
    ...     workers=1,
    ... )
    >>> study.table["sea"].tolist()
    ['hs 1, tp 6', 'hs 2, tp 8']
    """
    named_seas = axes.seas(seas, hours)
    arrays = axes.layouts(layouts)
    makers = axes.named("controllers", controllers, axes.name_of)
    seeds = [whole("each seed", seed) for seed in axes.distinct("seeds", seeds)]
    models = axes.predictors(predictors, orders)
    lanes = count_workers(workers, client)
    store = {} if store is None else store
    if not hasattr(store, "__setitem__"):
        raise ValueError(f"store must be a SweepStore(path) or a dict, not {shown(store)}.")
    dofs, ptos = check_wec(wec).pto.shape
    check_motion_noise(motion_noise, dofs)
    check_efficiency(1.0 if efficiency is None else efficiency, ptos)
    truth: dict[str, Any] = {"plant": plant, "actuator": actuator, "delay": delay}
    truth |= {"drag": drag, "end_stop": end_stop, "stop_stiffness": stop_stiffness}
    for array in arrays.values():
        check_noise(array, noise)
        true_plant(wec, None, array.dt, **truth)
        for sea, _ in named_seas.values():
            site.count_steps(site.duration_of(sea, duration), settle, array.dt)
    sensing: dict[str, Any] = {"noise": noise, "motion_noise": motion_noise, "at": at}
    sensing |= {"device_waves": device_waves}
    x = [place.x for place in site.places_of(wec, at, arrays.values())]
    options = truth | sensing | {"settle": settle, "efficiency": efficiency}
    setting = Setting(wec, duration, (min(x), max(x)), options)

    rows, jobs, figures = [], {}, {}
    groups: dict[str, list[Job]] = defaultdict(list)
    shared = fingerprint(setting)
    for sea_name, layout, name in itertools.product(named_seas, arrays, makers):
        (sea, columns), array = named_seas[sea_name], arrays[layout]
        stated = site.stated_sea(sea)
        entry = _enter(makers[name], stated, dofs, array)
        for (method, order), predictor in models.items():
            if not isinstance(entry, dict):
                design = Design.of(
                    predictor,
                    wec,
                    entry.runnable,
                    array,
                    sea=stated if design_sea is None else design_sea,
                    order=order,
                    model_error=model_error,
                    **sensing,
                )
                group, waves = fingerprint(design), fingerprint(sea, array)
            for seed in seeds:
                if isinstance(entry, dict):
                    figures[key := fingerprint(entry)] = entry
                elif (key := fingerprint(shared, waves, group, entry.digest, seed)) not in jobs:
                    jobs[key] = Job(key, setting, sea, array, design, entry.controller, seed)
                    groups[group].append(jobs[key])
                labels = (sea_name, seed, layout, method, order or "full", name)
                rows.append((dict(zip(LABELS, labels, strict=True)) | columns, key))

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


class _Entry(NamedTuple):
    controller: AnyController
    runnable: Controller
    digest: str


def _enter(maker: Any, sea: SeaState, dofs: int, array: GaugeArray) -> _Entry | dict:
    """Return the controller for one sea, or the figures of the cases that fail for want of it."""
    try:
        is_ready = isinstance(maker, control.InputOutputSystem) or hasattr(maker, "step")
        controller = copy.deepcopy(maker) if is_ready else maker(sea)
        runnable, _ = fit_controller(controller, dofs, array.dt)
        horizon_of(runnable)
        if hasattr(runnable, "reset"):  # so that earlier runs leave no mark on the digest
            runnable.reset()
        return _Entry(controller, runnable, fingerprint(controller))
    except Exception as error:
        return failure(error)


def _batches(groups: list[list[Job]], lanes: int) -> list[list[Job]]:
    """Cut groups that share a design into batches small enough to keep all workers busy."""
    size = min(max(sum(map(len, groups)) // lanes, 1), _LARGEST_BATCH)
    return [group[i : i + size] for group in groups for i in range(0, len(group), size)]
