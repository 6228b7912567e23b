"""An object that is stepped, as a python-control system whose functions have no side effects.

python-control calls a system's output function several times a step, with trial inputs too. So each
call steps a copy, and the system's state is the number under which a copy is kept.
"""

import copy
import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import control
import numpy as np

from wavess._types import Array

_KEPT = 32  # copies; an interconnection tries a few inputs at each step


class _Step(NamedTuple):
    state: int
    outputs: Array


def as_nlsys(stepped: Any, name: str, *, shared: Iterable[object]) -> control.NonlinearIOSystem:
    """Return `stepped`, from its reset on. The copies all hold the same `shared` constants."""
    constants = {id(each): each for each in shared}
    first, numbers = copy.deepcopy(stepped, dict(constants)), itertools.count(1)
    first.reset()
    copies: dict[float, Any] = {}
    steps: dict[tuple[float, bytes], _Step] = {}

    def step(state: float, inputs: Array) -> _Step:
        key = state, np.asarray(inputs, dtype=float).tobytes()
        if key not in steps:
            if state and state not in copies:
                raise ValueError(
                    f"the state of {name!r} is {state:g}, which is not that of a recent step. "
                    "Start it from 0, or from where its last run ended."
                )
            after = copy.deepcopy(copies[state] if state else first, dict(constants))
            steps[key] = _Step(next(numbers), after.step(inputs))
            copies[steps[key].state] = after
            if len(steps) > _KEPT:
                del copies[steps.pop(next(iter(steps))).state]
        return steps[key]

    return control.nlsys(
        lambda time, x, u, parameters: np.array([step(x[0], u).state], dtype=float),
        lambda time, x, u, parameters: step(x[0], u).outputs.copy(),
        inputs=stepped.input_labels,
        outputs=stepped.output_labels,
        states=["memory"],
        dt=stepped.dt,
        name=name,
    )
