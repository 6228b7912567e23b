"""A bank's members as python-control blocks."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import control
import numpy as np
from scipy import linalg

from wavess.lti.blocks import Matrices, block, series
from wavess.preview.bank.tables import BankTables
from wavess.preview.signals import preview_labels


@dataclass(frozen=True, eq=False, repr=False)
class Blocks(Mapping[str, control.StateSpace]):
    """The members by name. Each is made when it is asked for, since all would fill the memory."""

    tables: BankTables
    names: list[str]
    dt: float
    parameters: dict[str, Any]
    inputs: list[str]

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<{len(self)} members: {', '.join(map(repr, self.names[:3]))}, ...>"

    def __getitem__(self, name: str) -> control.StateSpace:
        if name not in self.names:
            raise KeyError(name)
        tables, dofs = self.tables, self.tables.felt.shape[1]
        count, own = tables.reads.shape[1] + dofs, tables.states - 2 * dofs
        rows = np.r_[:own, tables.states : tables.states + count]
        kept = np.delete(tables.filter[rows], np.s_[own : tables.states], axis=1)
        signals = Matrices(kept[:own, :own], kept[:own, own:], kept[own:, :own], kept[own:, own:])

        rotations = [[[p.real, -p.imag], [p.imag, p.real]] for p in tables.poles]
        A = linalg.block_diag(*rotations * count)
        B = np.kron(np.eye(count), np.tile([[1.0], [0.0]], (len(rotations), 1)))
        C = np.kron(np.eye(dofs), tables.shapes) @ tables.forecast[self.names.index(name)]
        live = A.any(axis=0)  # a pole at zero holds nothing
        parts = series(signals, Matrices(A[np.ix_(live, live)], B[live], C @ A[:, live], C @ B))
        outputs = preview_labels(dofs, len(tables.shapes) - 1)
        member = block(parts, self.dt, inputs=self.inputs, outputs=outputs, name="predictor")
        member.parameters = dict(self.parameters)
        return member
