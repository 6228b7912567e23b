"""A loop as python-control blocks whose labels cannot collide, and as one linear system."""

from __future__ import annotations

import copy
from functools import partial
from typing import Any

import control
import numpy as np
from scipy import linalg

from wavess.controllers.linear import LinearController
from wavess.controllers.protocol import SystemController
from wavess.lti.blocks import Matrices, block, indexed, matrices
from wavess.preview.provenance import provenance_of
from wavess.preview.signals import PreviewSignals, preview_labels, sensor_labels
from wavess.waves.flume import Flume
from wavess.waves.places import Point
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.own_waves import OwnWaves
from wavess.wec.plant.cummins import sampled_plant


def loop_blocks(
    wec: Wec | control.StateSpace,
    controller: LinearController | control.NonlinearIOSystem,
    predictor: control.StateSpace | None = None,
    *,
    device_waves: bool | None = None,
) -> list[control.NonlinearIOSystem]:
    """Return a loop's blocks, labelled so that `control.interconnect` joins them by name.

    As they are made, a preview's outputs and the plant's true force are both called ``f_exc``, and
    python-control would add them up. Here each signal has a name of its own::

        gauge[i], f_exc        what the loop takes in; f_exc is linear between its samples
        forecast[h]            the preview's outputs, and the controller's inputs
        f_pto                  the controller's output
        last_f_pto             f_pto one sample later, for a fused preview
        position, velocity     the plant's outputs

    Parameters
    ----------
    wec : Wec or control.StateSpace
        The true device.
    controller : Damper, Reactive, FeedForward, or a discrete StateSpace or nlsys
        Its ``max_force`` plays no part. A system's inputs are labelled as for `Scenario`.
    predictor : control.StateSpace or Reduction, optional
        From `force_preview`, for a controller that uses the force.
    device_waves : bool, optional
        Whether the loop adds the radiated waves to ``gauge[i]``, which are then the readings
        beside a device held still. By default it does if the predictor was built for them.

    Examples
    --------
    >>> from wavess import Damper, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> blocks = loop_blocks(wec, Damper(wec, dt=0.25, damping=5e5))
    >>> control.interconnect(blocks, inputs="f_exc", outputs="position").isdtime()
    True
    """
    dynamics = Dynamics.of(wec)
    dofs, ptos = dynamics.dofs, dynamics.ptos
    system = controller.system() if isinstance(controller, LinearController) else controller
    if not isinstance(system, control.NonlinearIOSystem) or system.dt is True or not system.dt:
        raise ValueError(
            "controller must be a Damper, Reactive, FeedForward or a StateSpace with a sample "
            f"time, not this {type(controller).__name__}. Simulate others with closed_loop."
        )
    dt, f_pto = system.dt, indexed("f_pto", ptos)
    horizon = SystemController(system, dofs, dt).horizon
    if system.noutputs != ptos:
        raise ValueError(f"the controller has {system.noutputs} outputs for {ptos} PTO(s).")
    if (horizon is None) != (predictor is None):
        raise ValueError("give a predictor if the controller uses f_exc, and only then.")
    law = copy.copy(system)
    law.update_names(name="controller", inputs=_renamed(system.input_labels), outputs=f_pto)
    plant = sampled_plant(wec.plant() if isinstance(wec, Wec) else wec, dt, "foh")
    motion = sensor_labels(0, dofs)
    plant.update_names(name="plant", inputs=indexed("f_exc", dofs) + f_pto, outputs=motion)
    blocks = [plant, law]
    if predictor is None or horizon is None:
        return blocks

    predictor = getattr(predictor, "system", predictor)
    (A, B, C, D), own = matrices(predictor), motion + f_pto
    gauges = sum(label not in own for label in predictor.input_labels)
    signals = PreviewSignals(np.arange(horizon + 1), 1, dt, gauges, dofs, ptos)
    rows, columns = signals.rows(predictor), signals.columns(predictor)
    rows = rows[[label in system.input_labels for label in preview_labels(dofs, horizon)]]
    last = indexed("last_f_pto", ptos)
    inputs = [(sensor_labels(gauges, dofs) + last)[column] for column in columns]
    if not set(last).isdisjoint(inputs):
        nothing, same = np.zeros((ptos, ptos)), np.eye(ptos)
        delay = Matrices(nothing, same, same, nothing)
        blocks.append(block(delay, dt, inputs=f_pto, outputs=last, name="delay"))
    if device_waves is None:
        device_waves = (provenance_of(predictor) or {}).get("device_waves")
    if device_waves and gauges:
        blocks.append(radiation := _radiation(wec, predictor, dt))
        again = np.r_[np.arange(len(inputs)), columns.argsort()[:gauges]]
        B, D, inputs = B[:, again], D[:, again], inputs + radiation.output_labels[:gauges]
        if radiation.noutputs > gauges:
            blocks[0] = _with_echo(plant, radiation.output_labels[-dofs:])
    outputs = _renamed(
        [each for each in preview_labels(dofs, horizon) if each in system.input_labels]
    )
    parts = Matrices(A, B, C[rows], D[rows])
    return [*blocks, block(parts, dt, inputs=inputs, outputs=outputs, name="predictor")]


def linear_loop(
    wec: Wec | control.StateSpace,
    controller: LinearController | control.StateSpace,
    predictor: control.StateSpace | None = None,
    *,
    device_waves: bool | None = None,
) -> control.StateSpace:
    """Join the blocks of `loop_blocks` into one system, for poles, Bode plots and covariances.

    The inputs are ``gauge[i]``, if the predictor reads any, and the true ``f_exc``. The outputs
    are ``f_pto``, ``position`` and ``velocity``.

    Parameters
    ----------
    wec, controller, predictor, device_waves
        As for `loop_blocks`.

    Examples
    --------
    >>> from wavess import Damper, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> loop = linear_loop(wec, Damper(wec, dt=0.25, damping=5e5))
    >>> loop.input_labels, loop.output_labels
    (['f_exc'], ['f_pto', 'position', 'velocity'])
    """
    plant, law, *_ = blocks = loop_blocks(wec, controller, predictor, device_waves=device_waves)
    read = {label for each in blocks for label in each.input_labels if label.startswith("gauge")}
    inputs = sensor_labels(len(read), 0) + plant.input_labels[: plant.noutputs // 2]
    outputs = law.output_labels + plant.output_labels
    return control.interconnect(
        blocks,
        inplist=inputs,
        inputs=inputs,
        outlist=outputs,
        outputs=outputs,
        check_unused=False,
        name="loop",
    )


def _renamed(labels: list[str]) -> list[str]:
    return [label.replace("f_exc", "forecast") for label in labels]


def _radiation(
    wec: Wec | control.StateSpace, predictor: control.StateSpace, dt: float
) -> control.StateSpace:
    """Return the path from the device's motion to the gauges that `predictor` was built for."""
    site = provenance_of(predictor)
    if site is None or set(site["sensors"]) != {"elevation"} or not isinstance(wec, Wec):
        raise ValueError(
            "to add the device's own waves, the loop needs a Wec and a block from force_preview "
            "whose gauges all measure the elevation. Otherwise give device_waves=False, and join "
            "OwnWaves(...).radiation(dt) yourself."
        )
    gauges = [Response(Point(*place)) for place in site["gauges"]]
    at = Point(*(site["places"][0] - wec.hydro.places[0]))
    flume = _flume(**site["flume"]) if "flume" in site else None
    own = OwnWaves(wec, gauges, at=at, water=Water(site["depth"], site["gravity"]), flume=flume)
    radiation = own.radiation(dt)
    labels = [label.replace("gauge", "radiated") for label in radiation.output_labels]
    radiation.update_names(outputs=labels)
    return radiation


def _flume(width: float | None, end: float | None, reflection: Any) -> Flume:
    """Return the flume of `Flume.parameters`."""
    if isinstance(reflection, dict):
        values = np.array(reflection["real"]) + 1j * np.array(reflection["imag"])
        reflection = partial(np.interp, xp=reflection["omega"], fp=values)
    return Flume(width, end, reflection)


def _with_echo(plant: control.StateSpace, next_echo: list[str]) -> control.StateSpace:
    """Return `plant` with more inputs: forces that add to ``f_exc`` one step later."""
    (A, B, C, D), dofs = matrices(plant), len(next_echo)
    parts = Matrices(
        np.pad(np.hstack([A, B[:, :dofs]]), ((0, dofs), (0, 0))),
        linalg.block_diag(B, np.eye(dofs)),
        np.hstack([C, D[:, :dofs]]),
        np.pad(D, ((0, 0), (0, dofs))),
    )
    inputs = plant.input_labels + next_echo
    return block(parts, plant.dt, inputs=inputs, outputs=plant.output_labels, name="plant")
