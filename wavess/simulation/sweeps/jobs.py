"""The cases of a sweep as they travel to a worker, and what the worker does with them."""

import copy
import io
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass
from typing import Any, NamedTuple, TextIO

import control
from threadpoolctl import threadpool_limits

from wavess.preview.forecaster import is_forecaster
from wavess.simulation.scenario import Scenario
from wavess.simulation.sweeps.fingerprint import fingerprint
from wavess.waves.true_sea import count_steps, stated_sea, true_waves
from wavess.wec.device import Wec

# Stores hold digests of these, in this order. Any other setting counts once it is stated.
_ALWAYS_DIGESTED = (
    *("plant", "actuator", "delay", "drag", "end_stop", "stop_stiffness"),
    *("noise", "motion_noise", "at", "device_waves", "settle", "efficiency"),
)


@dataclass(frozen=True, eq=False)
class Job:
    """One run, known by the digest `key`. The wave makers stand outside `span`."""

    key: str
    scenario: Scenario
    duration: float | None
    settle: float
    span: tuple[float, float]
    seed: int


@dataclass(frozen=True, eq=False)
class Setting:
    """The true device and the length of a run, as they enter its digest."""

    wec: Wec
    duration: float | None
    span: tuple[float, float]
    options: dict[str, Any]


class Digests(NamedTuple):
    """All that a case depends on but its seed. Cases with one `design` share their predictor."""

    setting: str
    waves: str
    design: str
    controller: str

    @classmethod
    def of(
        cls, scenario: Scenario, duration: float | None, settle: float, span: tuple[float, float]
    ) -> "Digests":
        parts, controller = (scenario.sensors, scenario.pto, scenario.device), scenario.controller
        values = {name: getattr(part, name) for part in parts for name in part.names()}
        options = {name: (values | {"settle": settle})[name] for name in _ALWAYS_DIGESTED}
        options |= {k: v for part in parts for k, v in part.stated().items() if k != "array"}
        is_nlsys = type(controller) is control.NonlinearIOSystem  # whose labels say what it is fed
        return cls(
            fingerprint(Setting(scenario.wec, duration, span, options)),
            fingerprint(scenario.sea, scenario.sensors.array),
            fingerprint(scenario.design),
            fingerprint(controller, *getattr(controller, "input_labels", ()) * is_nlsys),
        )

    def key(self, seed: int) -> str:
        return fingerprint(*self, seed)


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
            design = jobs[0].scenario.design
            predictor = "perfect" if design is None else design.build()
        except Exception as error:
            return [failure(error) for _ in jobs]
        return [_run(job, predictor, of_design) for job in jobs]


def failure(error: BaseException) -> dict:
    """Return the figures of a case that ended in `error`."""
    return {"error": f"{type(error).__name__}: {error}"}


def _run(job: Job, predictor: Any, of_design: list[warnings.WarningMessage]) -> dict:
    scenario, array = job.scenario, job.scenario.sensors.array
    try:
        with _recorded_warnings() as of_run:
            steps = count_steps(scenario.sea, job.duration, 0.0, array.dt)
            if (stated := stated_sea(scenario.sea)) is not None:
                scenario.wec.check_sea(stated)
            result = scenario.with_(
                controller=copy.deepcopy(scenario.controller),
                sea=true_waves(scenario.sea, job.span, array.water, array.dt, steps, job.seed),
                preview=copy.deepcopy(predictor) if is_forecaster(predictor) else predictor,
            ).run(settle=job.settle, seed=job.seed)
    except Exception as error:
        return failure(error)
    messages = dict.fromkeys(str(each.message) for each in of_design + of_run)
    return {**result.summary(), "warnings": " ".join(messages)}


@contextmanager
def _recorded_warnings() -> Iterator[list[warnings.WarningMessage]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield caught
