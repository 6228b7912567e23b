"""A `PreviewController` as C."""

import copy
import warnings
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from wavess._checks import WavessWarning, warn
from wavess._types import Array
from wavess.controllers.fallback import MOTION_SUSPECT, OVERFLOW, SOLVER_FAILED
from wavess.controllers.preview_controller import PreviewController
from wavess.io.export.code import Code, Interface, Recording
from wavess.io.export.controllers import add_controller, add_linear
from wavess.io.export.nonlinear import add_known_force
from wavess.io.export.parts import Parts
from wavess.io.export.previews import add_preview
from wavess.io.export.text import fill
from wavess.preview.bank.bank import PreviewBank
from wavess.wec.dofs import is_rotation
from wavess.wec.pto.drive import Drive
from wavess.wec.pto.limits import pto_units

# Of the force's range. DAQP and the C solver stop at their own tolerances.
_REPLAY_TOLERANCE = 1e-3
_ROUNDING = {"double": 1e-9, "float": 1e-6}  # a bank scores its members in float


class ControllerExport:
    """An `Export` of a preview and its controller."""

    def __init__(
        self, whole: PreviewController, parameters: Mapping[str, Any], max_iterations: int | None
    ) -> None:
        self._whole, self._max_iterations = whole, max_iterations
        self.interface = Interface(
            "controller",
            whole.dt,
            whole.input_labels,
            whole.output_labels,
            parameters,
            _units(whole),
        )

    def code(self, prefix: str, header: str, precision: str) -> Code:
        parts = Parts(prefix, precision, self._max_iterations)
        parts.use("matrix", "controllers")
        name = _add_whole(parts, self._whole)
        fields = self.interface.fields(prefix, header, precision) | {
            "whole": name,
            "structs": "\n".join(parts.structs),
            "functions": "\n".join(parts.functions),
            "state_bytes": parts.memory_bytes(name),
            "constant_bytes": parts.constant_bytes,
            "max_iterations": sum(parts.iteration_caps),
            "solver_failed": SOLVER_FAILED,
            "overflow": OVERFLOW,
            "motion_suspect": MOTION_SUSPECT,
        }
        return Code(fill("controller.c.in", fields), fill("controller.h.in", fields))

    def record(self, inputs: Array, precision: str) -> Recording:
        forces, status = self._run(inputs)
        # Outside its loop a controller may amplify rounding, and no target could then follow it.
        rounding = _ROUNDING["float" if isinstance(self._whole.preview, PreviewBank) else precision]
        gains = 1 + rounding * np.linspace(-1, 1, len(inputs))[:, None]
        with np.errstate(over="ignore"):
            change = np.abs(self._run(gains * inputs)[0] - forces)
        ranges = np.maximum.accumulate(np.abs(forces), axis=1)
        parted = (change > _REPLAY_TOLERANCE / 10 * ranges).any(axis=0)
        steps = max(int(parted.argmax()), 1) if parted.any() else len(status)
        if steps < len(status):
            warn(
                f"the replay holds only the first {steps} of {len(status)} samples. Outside its "
                "loop this controller amplifies rounding errors, so no target could match the rest."
            )
        return Recording(inputs[:, :steps], forces[:, :steps], status[:steps], _REPLAY_TOLERANCE)

    def _run(self, inputs: Array) -> tuple[Array, np.ndarray]:
        whole = copy.deepcopy(self._whole)
        whole.reset()
        with warnings.catch_warnings(action="ignore", category=WavessWarning):  # the status tells
            steps = [(whole.step(sample), whole.status) for sample in inputs.T]
        forces, status = map(np.array, zip(*steps, strict=True))
        return forces.T, status


def describe(whole: PreviewController) -> dict[str, Any]:
    """Return the controller's settings, and what its preview was designed from."""
    controller, pto = whole.controller, whole.pto.stated()
    if pto.pop("actuator", None) is not None:
        pto["has_actuator"] = True
    settings = {"kind": type(controller).__name__, "dt": whole.stride * whole.dt}
    for name in ("horizon", "damping", "stiffness", "weights"):
        value = getattr(controller, name, None)
        if isinstance(value, int | float | np.ndarray) and np.size(value):
            settings[name] = value
    described = {"dofs": list(whole.wec.hydro.dofs), "controller": settings | pto}
    return dict(getattr(whole.preview, "parameters", None) or {}) | described


def _add_whole(parts: Parts, whole: PreviewController) -> str:
    (dofs, ptos), inputs = whole.wec.pto.shape, len(whole.input_labels)
    sizes = {
        "GAUGES": inputs - 2 * dofs,
        "DOFS": dofs,
        "PTOS": ptos,
        "READINGS": inputs,
        "SAMPLE": inputs + ptos,
        "SAMPLES_A_STEP": whole.stride,
        "SOLVER_FAILED": SOLVER_FAILED,
        "OVERFLOWED": OVERFLOW,
        "MOTION_SUSPECT": MOTION_SUSPECT,
        **dict.fromkeys(["PREVIEW", "BLOCK", "BANK"], 0),
        "KNOWN_FORCE": whole.known_force is not None,
    }
    held = dict.fromkeys(["preview", "pto", "known_force"], "")
    if whole.signals is not None:
        held["preview"], its_sizes = add_preview(parts, whole)
        held["pto"] = add_linear(parts, Drive(whole.wec, whole.pto, whole.dt).mean_force(), "pto")
        sizes |= its_sizes | {"PREVIEW": 1, "FORCES": dofs * len(whole.signals.ahead)}
    if whole.known_force is not None:
        held["known_force"] = add_known_force(parts, whole.known_force)
    held["controller"] = add_controller(parts, whole.controller, dofs)
    constants = asdict(whole.fallback) | {"largest": whole.max_reading, "needed": whole.needed}
    return parts.add("whole", sizes, constants, **held)


def _units(whole: PreviewController) -> dict[str, str]:
    dofs = whole.wec.hydro.dofs
    positions = ["rad" if is_rotation(dof) else "m" for dof in dofs]
    forces = ["N" if whole.wec.linkage else its["force"] for its in pto_units(dofs, whole.wec.pto)]
    own = [*positions, *(f"{unit}/s" for unit in positions), *forces]
    labels = whole.input_labels + whole.output_labels
    units = dict(zip(labels[-len(own) :], own, strict=True))
    if whole.array is not None:
        return dict(zip(labels, (each.unit for each in whole.array.sensors), strict=False)) | units
    stated = (getattr(whole.preview, "parameters", None) or {}).get("units", {})
    return {label: stated[label] for label in labels if label in stated} | units
