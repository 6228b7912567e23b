"""The library's controllers as parts of C, which all take an ``observation``."""

import control
import numpy as np

from wavess._checks import shown
from wavess.controllers.decentralised import Decentralised
from wavess.controllers.latching import Latching
from wavess.controllers.linear import LinearController
from wavess.controllers.mpc.controller import MPC
from wavess.controllers.protocol import Controller, SystemController, preview_steps_of
from wavess.io.export.block import check_single_precision
from wavess.io.export.mpc import add_mpc, force_limits
from wavess.io.export.parts import Matrix, Parts
from wavess.lti.blocks import Matrices, matrices


def add_controller(parts: Parts, controller: Controller, dofs: int) -> str:
    """Add a controller of a device with `dofs` degrees of freedom."""
    # A subclass with a step of its own must not be exported as its parent.
    step = getattr(controller.step, "__func__", None)
    if isinstance(controller, MPC) and step is MPC.step:
        if parts.precision == "float":
            raise ValueError(
                "an MPC needs precision='double'. Once waves drive it to its limits, its active "
                "constraints are too nearly dependent for a float, and its plans go wrong."
            )
        return add_mpc(parts, controller)
    if isinstance(controller, Latching) and step is Latching.step:
        return _add_latching(parts, controller, dofs)
    if isinstance(controller, Decentralised) and step is Decentralised.step:
        return _add_farm(parts, controller, dofs)
    if isinstance(controller, LinearController) and step is LinearController.step:
        return _add_feedback(parts, controller, matrices(controller.system()), dofs, gauges=0)
    system = controller.system if isinstance(controller, SystemController) else controller
    if isinstance(controller, SystemController) and isinstance(system, control.StateSpace):
        signals = 2 * dofs + dofs * _count_steps(controller) + controller.gauges
        chosen = np.eye(signals)[controller.wanted]
        return _add_feedback(
            parts, controller, fed_by(matrices(system), chosen), dofs, controller.gauges
        )
    raise ValueError(
        f"the controller, {shown(system)}, steps by Python code of its own, which cannot be "
        "written as C. Use one of wavess's controllers or a control.StateSpace, or export the "
        "preview alone."
    )


def add_linear(parts: Parts, system: Matrices, role: str) -> str:
    """Add a discrete linear system, whose names start with its `role`."""
    if parts.precision == "float":
        check_single_precision(system)
    whole = np.block([[system.A, system.B], [system.C, system.D]])
    sizes = {"STATES": len(system.A), "ROWS": len(whole), "COLUMNS": whole.shape[1]}
    return parts.add("linear", sizes, {"system": Matrix(whole)}, role=role)


def fed_by(system: Matrices, chosen: np.ndarray) -> Matrices:
    """Return the system whose inputs, times `chosen`, are those of `system`."""
    return system._replace(B=system.B @ chosen, D=system.D @ chosen)


def _add_feedback(
    parts: Parts, controller: Controller, system: Matrices, dofs: int, gauges: int
) -> str:
    ptos, inputs = system.D.shape
    sizes = {"GAUGES": gauges, "MOTIONS": 2 * dofs, "INPUTS": inputs, "PTOS": ptos}
    constants = {"most": force_limits(controller, ptos)["most"]}
    return parts.add("feedback", sizes, constants, system=add_linear(parts, system, "gain"))


def _add_latching(parts: Parts, latching: Latching, dofs: int) -> str:
    arrays, ptos = latching.arrays(), len(latching.damping)
    constants = {name: Matrix(each) if each.ndim == 2 else each for name, each in arrays.items()}
    constants["most"] = force_limits(latching, ptos)["most"]
    return parts.add("latching", {"DOFS": dofs, "PTOS": ptos}, constants)


def _add_farm(parts: Parts, farm: Decentralised, dofs: int) -> str:
    """Add a chain of parts, of which each runs one device and then the next part."""
    others = ""
    for controller, (own, ptos), columns in reversed(farm.members):
        previews = np.add.outer(own * _count_steps(farm), columns)
        sizes = {
            "MOTIONS": 2 * len(own),
            "PREVIEW": previews.size,
            "PTOS": len(ptos),
            "OTHERS": bool(others),
        }
        constants = {"motions": np.append(own, dofs + own), "previews": previews, "ptos": ptos}
        its = add_controller(parts, controller, len(own))
        others = parts.add("device", sizes, constants, controller=its, others=others)
    return others


def _count_steps(controller: Controller) -> int:
    steps = preview_steps_of(controller)
    return 0 if steps is None else len(steps)
