"""A linear loop as one system, for poles, Bode plots and covariances."""

import control
import numpy as np

from wavess.controllers.linear import LinearController
from wavess.controllers.protocol import BlockController
from wavess.lti.blocks import Matrices, block, indexed
from wavess.preview.design import preview_rows
from wavess.preview.provenance import purpose_of
from wavess.waves.places import Point
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.own_waves import OwnWaves

Signal = tuple[int, int]  # a block, and one of its inputs or outputs


def linear_loop(
    wec: Wec | control.StateSpace,
    controller: LinearController | control.StateSpace,
    predictor: control.StateSpace | None = None,
    *,
    device_waves: bool | None = None,
) -> control.StateSpace:
    """Join predictor, controller and plant with `control.interconnect`.

    The inputs are ``gauge[i]``, if the predictor reads any, and the true ``f_exc``, which is taken
    as linear between its samples. The outputs are ``f_pto``, ``position`` and ``velocity``.

    Parameters
    ----------
    wec : Wec or control.StateSpace
        The true device.
    controller : Damper, Reactive, FeedForward or control.StateSpace
        Its ``max_force`` plays no part. A StateSpace must be discrete; see `closed_loop`.
    predictor : control.StateSpace, optional
        From `force_preview`, for a controller that uses the force. A fused one is fed the plant's
        motion and the last step's ``f_pto``.
    device_waves : bool, optional
        Whether the loop adds the radiated waves to ``gauge[i]``, which are then the readings
        beside a device held still. By default it does if the predictor was built for them.

    Examples
    --------
    >>> from wavess import Damper, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> loop = linear_loop(wec, Damper(wec, dt=0.25, damping=5e5))
    >>> loop.input_labels, loop.output_labels
    (['f_exc'], ['f_pto', 'position', 'velocity'])
    """
    dynamics = Dynamics.of(wec)
    dofs, ptos = dynamics.dofs, dynamics.ptos
    system = controller.system() if isinstance(controller, LinearController) else controller
    if not isinstance(system, control.StateSpace) or system.dt is True or not system.dt:
        raise ValueError(
            "controller must be a Damper, Reactive, FeedForward or a StateSpace with a sample "
            f"time, not this {type(controller).__name__}. Simulate others with closed_loop."
        )
    dt = system.dt
    law = BlockController(system, dofs, dt)
    if system.noutputs != ptos:
        raise ValueError(f"the controller has {system.noutputs} outputs for {ptos} PTO(s).")
    if (law.horizon is None) != (predictor is None):
        raise ValueError("give a predictor if the controller uses f_exc, and only then.")

    # Wired by number: the true force and its forecast may both be labelled f_exc.
    plant, wiring = _plant(dynamics, dt), _Wiring()
    motion = wiring.add(plant, "plant", {dofs + pto: (1, pto) for pto in range(ptos)})
    forces = wiring.add(system, "controller", {})
    offered = list(motion)
    inputs = {label: (0, i) for i, label in enumerate(plant.input_labels[:dofs])}
    if predictor is not None and law.horizon is not None:
        rows = preview_rows(predictor, dofs, law.horizon, dt)
        own = dict(zip(plant.output_labels, motion, strict=True))
        if not set(plant.input_labels[dofs:]).isdisjoint(predictor.input_labels):
            delay = control.ss(np.zeros((ptos, ptos)), np.eye(ptos), np.eye(ptos), 0, dt)
            applied = wiring.add(delay, "applied", dict(enumerate(forces)))
            own |= zip(plant.input_labels[dofs:], applied, strict=True)
        sources = {i: own[label] for i, label in enumerate(predictor.input_labels) if label in own}
        gauges = [i for i in range(predictor.ninputs) if i not in sources]
        if device_waves is None:
            device_waves = (purpose_of(predictor) or {}).get("device_waves")
        if device_waves and gauges:
            radiation = _radiation(wec, predictor, dt)
            radiated = wiring.add(radiation, "radiation", dict(enumerate(motion[:dofs])))
            sources |= zip(gauges, radiated, strict=True)
        preview = wiring.add(predictor, "predictor", sources)
        offered += [preview[row] for row in rows]
        inputs = {f"gauge[{n}]": (preview[0][0], i) for n, i in enumerate(gauges)} | inputs
    wiring.connections += [[(1, i), offered[place]] for i, place in enumerate(law.wanted)]
    return control.interconnect(
        wiring.blocks,
        connections=wiring.connections,
        inplist=list(inputs.values()),
        inputs=list(inputs),
        outlist=forces + motion,
        outputs=plant.input_labels[dofs:] + plant.output_labels,
        check_unused=False,
        name="loop",
    )


class _Wiring:
    """Blocks, and which output feeds which input."""

    def __init__(self) -> None:
        self.blocks: list[control.StateSpace] = []
        self.connections: list[list[Signal]] = []

    def add(self, system: control.StateSpace, name: str, feeds: dict[int, Signal]) -> list[Signal]:
        """Add a block, with the output that feeds each of some inputs, and return its outputs."""
        index = len(self.blocks)
        self.blocks.append(system.copy(name))
        self.connections += [[(index, i), source] for i, source in feeds.items()]
        return [(index, output) for output in range(system.noutputs)]


def _plant(dynamics: Dynamics, dt: float) -> control.StateSpace:
    """Return the sampled plant; its state is x less the share that the present f_exc has in it."""
    A, B, (at_start, at_end) = dynamics.sample(dt)
    feedthrough = dynamics.C @ np.hstack([at_end, np.zeros_like(B)])
    return block(
        Matrices(A, np.hstack([A @ at_end + at_start, B]), dynamics.C, feedthrough),
        dt,
        inputs=indexed("f_exc", dynamics.dofs) + indexed("f_pto", dynamics.ptos),
        outputs=indexed("position", dynamics.dofs) + indexed("velocity", dynamics.dofs),
        name="plant",
    )


def _radiation(
    wec: Wec | control.StateSpace, predictor: control.StateSpace, dt: float
) -> control.StateSpace:
    """Return the path from the device's motion to the gauges that `predictor` was built for."""
    site = purpose_of(predictor)
    if site is None or set(site["sensors"]) != {"elevation"} or not isinstance(wec, Wec):
        raise ValueError(
            "to add the device's own waves, the loop needs a Wec and a block from force_preview "
            "whose gauges all measure the elevation. Otherwise give device_waves=False, and join "
            "OwnWaves(...).radiation(dt) yourself."
        )
    gauges = [Response(Point(*place)) for place in site["gauges"]]
    at = Point(*(site["places"][0] - wec.hydro.places[0]))
    return OwnWaves(wec, gauges, at=at, water=Water(site["depth"], site["gravity"])).radiation(dt)
