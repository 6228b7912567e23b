"""A preview as a part of C: from [gauges, position, velocity, f_pto] to [f_exc, plant's state]."""

import control
import numpy as np

from wavess._checks import shown
from wavess.controllers.preview_controller import PreviewController
from wavess.io.export.bank import add_bank
from wavess.io.export.controllers import add_linear, fed_by
from wavess.io.export.parts import Parts
from wavess.lti.blocks import Matrices, matrices
from wavess.prediction.model import WaveModel
from wavess.preview.bank.bank import PreviewBank
from wavess.preview.design import gauges_of


def add_preview(parts: Parts, whole: PreviewController) -> tuple[str, dict[str, int]]:
    """Add the preview; return its name, and the sizes that the part which holds it needs."""
    if isinstance(bank := whole.preview, PreviewBank):
        assert whole.signals is not None
        ahead, states = whole.signals.ahead, bank.plant_state.size * whole.shares_state
        sizes = {"BANK": 1, "FORECAST": whole.signals.dofs * len(ahead) + states}
        return add_bank(parts, bank, ahead, states), sizes
    system = _as_used(whole, preview_block(whole))
    return add_linear(parts, system, "preview"), {"BLOCK": 1, "FORECAST": len(system.C)}


def preview_block(whole: PreviewController) -> control.StateSpace:
    """Return the preview as a block, or say why it is none."""
    preview, signals = whole.preview, whole.signals
    assert signals is not None
    if isinstance(preview, WaveModel):
        assert whole.array is not None
        own, chosen = preview.combined(signals.horizon), gauges_of(preview, whole.array)
        labels = {"inputs": whole.array.labels, "outputs": own.output_labels}
        return control.StateSpace(*fed_by(matrices(own), chosen), own.dt, **labels)
    if not isinstance(preview, control.StateSpace):
        raise ValueError(
            f"the preview, {shown(preview)}, steps by Python code of its own, which cannot be "
            "exported. Use one from force_preview or preview_bank."
        )
    return preview


def _as_used(whole: PreviewController, block: control.StateSpace) -> Matrices:
    """Return a block's matrices on all of a sample, with only the outputs that are read."""
    assert whole.signals is not None
    labels = block.output_labels if whole.shares_state else []
    rows = [*whole.signals.rows(block), *(i for i, x in enumerate(labels) if x.startswith("state"))]
    sample = np.eye(len(whole.input_labels) + len(whole.output_labels))
    A, B, C, D = fed_by(matrices(block), sample[whole.signals.columns(block)])
    return Matrices(A, B, C[rows], D[rows])
