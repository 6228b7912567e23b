"""A discrete block as C."""

import numpy as np

from wavess._checks import warn
from wavess._types import Array
from wavess.io.block_file import SavedBlock
from wavess.io.export.code import Code, Interface, Recording
from wavess.io.export.products import cheapest_product, padded
from wavess.io.export.text import fill, initialiser, literals
from wavess.lti.blocks import Matrices, matrices
from wavess.lti.running.recursion import run_stepwise, step_matrix
from wavess.lti.structure import eigenvalues

_LARGEST = {"double": "DBL_MAX", "float": "FLT_MAX"}
_TRIAL_STEPS = 5000
_FLOAT_ERROR = 1e-3
_MOST_POLES = 1500


class BlockExport:
    """An `Export` of x[k+1] = A x[k] + B u[k], y[k] = C x[k] + D u[k]."""

    def __init__(self, saved: SavedBlock) -> None:
        block = saved.system
        if not (block.ninputs and block.noutputs):
            raise ValueError("C has no empty arrays: the block needs an input and an output.")
        self._parts = matrices(block)
        self.interface = Interface(
            block.name,
            0.0 if block.dt is True or block.dt is None else float(block.dt),
            block.input_labels,
            block.output_labels,
            saved.parameters,
        )

    def code(self, prefix: str, header: str, precision: str) -> Code:
        states, inputs = self._parts.B.shape
        fields = self.interface.fields(prefix, header, precision) | {
            "largest": _LARGEST[precision],
            "states": states,
            "padded_columns": padded(states + inputs),
            "padded_rows": padded(states + len(self._parts.C)),
            "product": _product(self._parts, precision, prefix),
        }
        return Code(fill("block.c.in", fields), fill("block.h.in", fields))

    def record(self, inputs: Array, precision: str) -> Recording:
        states, finite = len(self._parts.A), np.isfinite(inputs)
        good = finite.all(axis=0)
        step = step_matrix(*self._parts)
        outputs = run_stepwise(step, np.zeros(states), inputs[:, good], np.s_[states:])
        held = np.pad(outputs, ((0, 0), (1, 0)))[:, good.cumsum()]  # a refused step changes nothing
        status = np.where(good, 0, finite.argmin(axis=0) + 1)
        return Recording(inputs, held, status, _FLOAT_ERROR if precision == "float" else 1e-8)


def _product(parts: Matrices, precision: str, prefix: str) -> str:
    """Return the matrix [A B; C D] and the function that multiplies by it."""
    template, arrays = cheapest_product(parts)
    if precision == "float":
        check_single_precision(parts)
    fields = {name: initialiser(literals(each, precision)) for name, each in arrays.items()}
    fields |= {
        "real": precision,
        "PREFIX": prefix.upper(),
        "extras": str(len(arrays.get("extra", ()))),
    }
    fields["driven"] = " \\\n    + ".join(f"FROM({j}, i)" for j in range(parts.B.shape[1]))
    return fill(f"{template}.c.in", fields)


def check_single_precision(parts: Matrices) -> None:
    """Warn if rounding to float spoils a block, as tried on noise."""
    if (largest := max(np.abs(part).max(initial=0) for part in parts)) > np.finfo(np.float32).max:
        raise ValueError(f"an entry of {largest:.3g} does not fit a float. Use precision='double'.")
    states, single = len(parts.A), Matrices(*(part.astype(np.float32) for part in parts))
    if 0 < states <= _MOST_POLES:  # a pole that rounding makes unstable may outlast the trial
        before, after = (np.abs(eigenvalues(A.astype(float))).max() for A in (parts.A, single.A))
        if before < 1 - 1e-12 and after >= 1:
            warn(
                f"in single precision a pole moves from the magnitude {before:.10g} to "
                f"{after:.10g}, so the block is no longer stable. Use precision='double'."
            )
            return
    noise = np.random.default_rng(0).standard_normal((parts.B.shape[1], _TRIAL_STEPS))
    with np.errstate(all="ignore"):
        exact, rounded = (
            run_stepwise(step_matrix(*each), np.zeros(states), noise, np.s_[states:])
            for each in (parts, single)
        )
        errors = np.abs(rounded - exact).max(axis=1) / (np.abs(exact).max(axis=1) + 1e-300)
    if not errors.max() <= _FLOAT_ERROR:
        warn(
            f"in single precision an output is off by {errors.max():.2g} of its range within "
            f"{_TRIAL_STEPS} steps, over {_FLOAT_ERROR:g}. Use precision='double', or balance the "
            "block with wavess.balanced_truncation."
        )
