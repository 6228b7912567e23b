"""What an export needs to know, be it of a block or of a whole controller."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from wavess._types import Array
from wavess.io.export.text import comment, initialiser, string

PRECISIONS = ("double", "float")


@dataclass(frozen=True)
class Interface:
    """The signals of an export, and what it was designed from. `dt` is 0 if it is not specified."""

    name: str
    dt: float
    inputs: Sequence[str]
    outputs: Sequence[str]
    parameters: Mapping[str, Any]
    units: Mapping[str, str] = field(default_factory=dict)

    def fields(self, prefix: str, header: str, precision: str) -> dict[str, object]:
        """Return what the templates of a source file and its header share."""
        return {
            "prefix": prefix,
            "PREFIX": prefix.upper(),
            "header": header,
            "real": precision,
            "inputs": len(self.inputs),
            "outputs": len(self.outputs),
            "dt": self.dt,
            "name": string(self.name),
            "input_names": initialiser(map(string, self.inputs)),
            "output_names": initialiser(map(string, self.outputs)),
            "parameters": comment(self.parameters),
        }


class Code(NamedTuple):
    """The text of a source file and of its header."""

    source: str
    header: str


class Recording(NamedTuple):
    """A run in Python, (signals, time), and the share of its range by which an output may err."""

    inputs: Array
    outputs: Array
    status: np.ndarray
    tolerance: float


class Export(Protocol):
    """Something that can be written as ``<prefix>_state``, ``_reset`` and ``_step``."""

    interface: Interface

    def code(self, prefix: str, header: str, precision: str) -> Code:
        """Return the C, given the name of its header's file."""

    def record(self, inputs: Array, precision: str) -> Recording:
        """Return what the C must give for `inputs`, from its reset on."""
