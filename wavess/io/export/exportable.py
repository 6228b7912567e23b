"""Turning whatever was given to an export into an `Export`."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import control

from wavess._checks import whole
from wavess._limits import Limit
from wavess.controllers.preview_controller import PreviewController
from wavess.io.block_file import Design, as_saved
from wavess.io.export.block import BlockExport
from wavess.io.export.code import Export
from wavess.io.export.whole import ControllerExport, describe

Exportable: TypeAlias = control.StateSpace | Design | PreviewController

_ITERATIONS = Limit(30_000, "iterations")  # any int holds it


def as_export(
    system: Exportable, parameters: Mapping[str, Any] | None, max_iterations: int | None
) -> Export:
    """Return `system` ready to write, or say why it cannot be."""
    if isinstance(system, PreviewController):
        if max_iterations is not None:
            cap = whole("max_iterations", max_iterations, least=1)
            _ITERATIONS.check(cap, "max_iterations", "Leave it out, for three for each constraint.")
        return ControllerExport(system, _plain(describe(system), parameters), max_iterations)
    held = system.system if isinstance(system, Design) else system
    if callable(getattr(held, "step", None)):
        raise ValueError(
            f"a {type(held).__name__} is exported as part of a whole controller. Give "
            "PreviewController(preview, controller), with None for a preview that is not needed."
        )
    if max_iterations is not None:
        raise ValueError("max_iterations is for an MPC's solver, and a block has none. Drop it.")
    return BlockExport(as_saved(system, parameters))


def _plain(own: dict[str, Any], further: Mapping[str, Any] | None) -> dict[str, Any]:
    """Return both as the plain values that a block's parameters become."""
    carrier = control.ss([], [], [], 1.0)
    carrier.parameters = own
    return as_saved(carrier, further).parameters
