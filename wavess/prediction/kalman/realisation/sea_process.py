"""The process that any sea makes at any sensors: the one design routine behind every filter.

Each long-crested system that keeps its coherence is a train of its own. Everything else joins one
diffuse part: spread waves, waves that lose coherence, and waves too short to follow from place to
place, which every place then sees alone. Fictitious drift, swell and ripples complete it.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wavess._progress import progress_bar
from wavess.lti.filtering.process import Label, Process
from wavess.prediction.kalman.realisation.diffuse import diffuse_process, survey
from wavess.prediction.kalman.realisation.disturbances import (
    SWELL_SHARE,
    sensor_disturbances,
    unstated_swell,
)
from wavess.prediction.kalman.realisation.duration import announce_design
from wavess.prediction.kalman.realisation.innovations import Residual
from wavess.prediction.kalman.realisation.signals import Scene, Signal
from wavess.prediction.kalman.realisation.specification import specify
from wavess.prediction.kalman.realisation.trains import train_process
from wavess.waves.propagation import LINEAR, Propagation
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.water import Water


@dataclass(frozen=True, eq=False)
class SeaProcess:
    """A `process`, and the `residual` of its wanted signals that lies outside its states.

    It is `announced` if the user has been told that its filter will be slow to design.
    """

    process: Process
    residual: Residual
    announced: bool = False

    def __add__(self, other: Process) -> "SeaProcess":
        return replace(self, process=self.process + other)


def sea_process(
    sea: Sea,
    sensed: Mapping[Label, Signal | Response],
    wanted: Mapping[Label, Signal | Response],
    *,
    noise: Mapping[Label, float],
    water: Water,
    dt: float,
    propagation: Propagation | None = None,
    delay: float = 0.0,
    drifting: Collection[Label] | None = None,
    swell: float = SWELL_SHARE,
    follow_to: float | None = None,
    coarseness: float = 1.0,
) -> SeaProcess:
    """Return the labelled process of a sea.

    Parameters
    ----------
    sensed : mapping
        Signals that are realised whole, each to within its `noise`, a standard deviation per
        sample. Part of that noise is in the states, and the rest in ``process.noise``.
    wanted : mapping
        Signals that are realised as far as the past of the sensed ones shows them, as they were
        `delay` seconds ago.
    drifting : collection, optional
        The sensors that may drift and see unstated ripples; by default all.
    swell : float
        The density allowed for below the band, as a share of the peak's.
    follow_to : float, optional
        The frequency up to which waves are followed from place to place; by default the sea's end.
    coarseness : float
        A factor on every tolerance. Above 1, it gives up some accuracy for fewer states.
    """
    scene = Scene(sea, water, dt, propagation or LINEAR, _signals(sensed), _signals(wanted), delay)
    spec = specify(
        scene, np.array([noise[label] for label in sensed], float), follow_to, coarseness
    )
    swells = [unstated_swell(each.spectrum, swell) for each in sea.systems]
    with progress_bar(len(spec.trains), "realising the sea", unit="system") as progress:
        parts = []
        for system in spec.trains:
            parts.append(train_process(spec, system, swells[system]))
            progress.update()
    reach = survey(spec, swells)
    states = sum(len(each.A) for each in parts) + reach.states
    announced = announce_design(states, len(sensed), reach.grid(1).omega.size)
    diffuse, residual = diffuse_process(spec, reach, swells)
    exposed = [label for label in sensed if drifting is None or label in drifting]
    process = Process.sum([*parts, diffuse, *sensor_disturbances(spec, exposed)])
    return SeaProcess(process, residual, announced)


def _signals(signals: Mapping[Label, Signal | Response]) -> dict[Label, Signal]:
    return {
        key: each if isinstance(each, Signal) else Signal(each) for key, each in signals.items()
    }
