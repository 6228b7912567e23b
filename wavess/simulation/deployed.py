"""A closed loop round a controller that is given nothing but its sensors, as it is in service."""

from collections.abc import Callable
from typing import Any

import control
import numpy as np

from wavess._types import Array
from wavess.preview.signals import sensor_labels
from wavess.simulation.result import LoopResult
from wavess.simulation.scenario import Scenario


def run_deployed(
    scenario: Scenario, step: Callable[[Array], Array], **length: Any
) -> tuple[LoopResult, Array]:
    """Run `scenario` with `step`, from sample to force, as its whole controller.

    Return the result and the samples, (inputs, time). `length` is as for `Scenario.run`.
    """
    samples, (dofs, ptos), array = [], scenario.wec.pto.shape, scenario.sensors.array

    def force(time: float, state: Array, sample: Array, parameters: object) -> Array:
        samples.append(sample.copy())
        return step(sample)

    labels = sensor_labels(len(array), dofs)
    controller = control.nlsys(None, force, inputs=labels, outputs=ptos, dt=array.dt)
    result = scenario.with_(controller=controller, pto=scenario.true_pto).run(**length)
    return result, np.transpose(samples)
