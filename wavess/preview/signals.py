"""The labels of a preview's inputs and outputs, and which of them a loop uses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wavess.lti.blocks import indexed


def preview_labels(dofs: int, horizon: int | None) -> list[str]:
    """Return the output labels of a force predictor."""
    if not horizon:
        return [] if horizon is None else indexed("f_exc", dofs)
    names = ["f_exc"] if dofs == 1 else [f"f_exc_{dof}" for dof in range(dofs)]
    return [label for name in names for label in indexed(name, horizon + 1)]


def sensor_labels(gauges: int, dofs: int) -> list[str]:
    """Return the labels of all that is measured at one time."""
    motion = indexed("position", dofs) + indexed("velocity", dofs)
    return [f"gauge[{i}]" for i in range(gauges)] + motion


@dataclass(frozen=True, eq=False)
class PreviewSignals:
    """A loop's sizes, and what it asks for: the force `ahead` samples on, every `stride` samples.

    A preview is fed one vector at each sample: the gauges, position, velocity and ``f_pto``.
    """

    ahead: NDArray[np.intp]
    stride: int
    dt: float
    gauges: int
    dofs: int
    ptos: int

    @property
    def horizon(self) -> int:
        return int(self.ahead[-1])

    def rows(self, preview: Any) -> NDArray[np.intp]:
        """Return which of a preview's outputs are asked for."""
        labels, dofs = preview.output_labels, self.dofs
        forces = [label for label in labels if not label.startswith("state")]
        reach = max(len(forces) // dofs - 1, 0)
        if labels[: len(forces) or None] != preview_labels(dofs, reach):
            raise ValueError(
                f"the predictor's outputs must be the force, {preview_labels(dofs, 1)} and so on, "
                f"not {labels[:3]}. force_preview makes such a block, and "
                "model.retarget(wec.excitation()) such a model."
            )
        if reach < self.horizon:
            raise ValueError(
                f"the controller looks {self.horizon} steps ahead, the predictor only {reach}. "
                f"Build it with horizon={self.horizon}."
            )
        if not np.isclose(getattr(preview, "dt", self.dt) or 0, self.dt, atol=0):
            raise ValueError(
                f"the predictor has dt = {preview.dt} but the loop runs at {self.dt:g} s. "
                "Use one dt."
            )
        return np.add.outer((reach + 1) * np.arange(dofs), self.ahead).ravel()

    def columns(self, preview: Any) -> NDArray[np.intp]:
        """Return where each of a preview's inputs stands in that vector."""
        own = sensor_labels(0, self.dofs) + indexed("f_pto", self.ptos)
        gauges = [label for label in preview.input_labels if label not in own]
        if len(gauges) not in {0, self.gauges}:
            raise ValueError(
                f"the predictor has {len(gauges)} inputs besides {', '.join(own)}, but there are "
                f"{self.gauges} gauges. Build it on this array."
            )
        numbered = sensor_labels(self.gauges, 0)
        offered = (numbered if set(gauges) <= set(numbered) else gauges) + own
        return np.array([offered.index(label) for label in preview.input_labels], int)
