"""The cases of a sweep as they travel to a worker, and what the worker does with them."""

import copy
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass
from typing import Any, TextIO

import control
from threadpoolctl import threadpool_limits

from wavess.controllers.protocol import Controller
from wavess.prediction.array import GaugeArray
from wavess.preview.forecaster import is_forecaster
from wavess.simulation import site
from wavess.simulation.closed_loop import closed_loop
from wavess.simulation.design import Design, Designed
from wavess.simulation.site import TrueSea
from wavess.wec.device import Wec


@dataclass(frozen=True, eq=False)
class Setting:
    """What all cases share. The wave makers stand outside `span`, with all else inside it."""

    wec: Wec
    duration: float | None
    span: tuple[float, float]
    options: dict[str, Any]


@dataclass(frozen=True, eq=False)
class Job:
    """One run, known by the digest `key`. `design` is None if the controller wants no preview."""

    key: str
    setting: Setting
    sea: TrueSea
    array: GaugeArray
    design: Design | None
    controller: Controller | control.StateSpace
    seed: int


class _NoTerminal(io.TextIOBase):
    """Passes text on, but draws no progress bars: those of single runs would hide the sweep's."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return self._stream.write(text)


def run_jobs(jobs: list[Job]) -> list[dict]:
    """Return the figures, or the error, of jobs that have one design."""
    # One BLAS thread gives the same sums on any worker, and the cores are busy anyway.
    with (
        threadpool_limits(1),
        redirect_stderr(_NoTerminal(sys.stderr)),
        _recorded_warnings() as of_design,
    ):
        try:
            predictor = None if jobs[0].design is None else jobs[0].design.build()
        except Exception as error:
            return [failure(error) for _ in jobs]
        return [_run(job, predictor, of_design) for job in jobs]


def failure(error: BaseException) -> dict:
    """Return the figures of a case that ended in `error`."""
    return {"error": f"{type(error).__name__}: {error}"}


def _run(job: Job, designed: Designed | None, of_design: list[warnings.WarningMessage]) -> dict:
    setting, array = job.setting, job.array
    try:
        with _recorded_warnings() as of_run:
            if designed is not None and is_forecaster(designed.predictor):
                designed = designed._replace(predictor=copy.deepcopy(designed.predictor))
            steps = site.count_steps(site.duration_of(job.sea, setting.duration), 0.0, array.dt)
            setting.wec.check_sea(site.stated_sea(job.sea))
            result = closed_loop(
                setting.wec,
                copy.deepcopy(job.controller),
                site.true_waves(job.sea, array, setting.span, steps, job.seed),
                array,
                predictor=designed or "perfect",
                seed=job.seed,
                **setting.options,
            )
    except Exception as error:
        return failure(error)
    messages = dict.fromkeys(str(each.message) for each in of_design + of_run)
    return {**result.summary(), "warnings": " ".join(messages)}


@contextmanager
def _recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield caught
