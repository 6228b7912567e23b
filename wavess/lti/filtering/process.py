"""Labelled linear processes, driven by noise and by known inputs, which add up."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.lti.blocks import Matrices
from wavess.lti.gramians import Stein

Label = Hashable


class Measured(NamedTuple):
    """x[k+1] = A x[k] + B w[k] and y[k] = C x[k] + noise v[k], with unit white w and v."""

    A: Array
    B: Array
    C: Array
    noise: Array


@dataclass(frozen=True, eq=False)
class Process:
    """x[k] = A x[k-1] + B w[k] + G u[k], and each signal is a row times x[k], plus white noise.

    w is unit white noise. u[k] is known, and was held over the step that ends at k. The sum of two
    processes has the states of both, and adds the signals, or shares the inputs, of one label.

    Attributes
    ----------
    outputs : mapping
        Each signal's row.
    known : mapping
        Each known input's column of G.
    noise : mapping
        The standard deviation of the white noise on a signal.
    fictitious : ndarray, (states, inputs), optional
        More columns of B, for noise that is not expected but would do harm if it came unforeseen.
        A filter is designed for it, and leaves it out of the errors that it states.
    wander : ndarray, (states,), optional
        Where above zero, the state is a random walk that starts with this standard deviation.
    """

    A: Array
    B: Array
    outputs: Mapping[Label, Array]
    known: Mapping[str, Array] = field(default_factory=dict)
    noise: Mapping[Label, float] = field(default_factory=dict)
    fictitious: Array | None = None
    wander: Array | None = None

    @classmethod
    def of(cls, parts: Matrices, labels: Iterable[Label]) -> "Process":
        """Return white noise through `parts`, whose outputs have these `labels`."""
        A, B, C, D = parts
        if D.any():  # the latest noise becomes a state
            states, inputs = B.shape
            A = np.block([[A, B], [np.zeros((inputs, states + inputs))]])
            B, C = np.eye(states + inputs, inputs, -states), np.hstack([C, D])
        return cls(A, B, dict(zip(labels, C, strict=True)))

    @classmethod
    def white(cls, noise: Mapping[Label, float]) -> "Process":
        """Return white `noise` alone, by its standard deviation on each signal."""
        return cls(np.zeros((0, 0)), np.zeros((0, 0)), {}, noise=noise)

    @classmethod
    def sum(cls, parts: Sequence["Process"]) -> "Process":
        """Return the sum of independent processes."""

        def joined(vectors: list[Mapping]) -> dict:
            return {
                label: np.concatenate(
                    [v.get(label, np.zeros(len(p.A))) for v, p in zip(vectors, parts, strict=True)]
                )
                for label in dict.fromkeys(label for each in vectors for label in each)
            }

        noisy = dict.fromkeys(label for part in parts for label in part.noise)
        return cls(
            _diagonal([part.A for part in parts]),
            _diagonal([part.B for part in parts]),
            joined([part.outputs for part in parts]),
            joined([part.known for part in parts]),
            {key: float(np.linalg.norm([p.noise.get(key, 0) for p in parts])) for key in noisy},
            _diagonal([part.fictitious_columns for part in parts]),
            np.concatenate([np.zeros(len(p.A)) if p.wander is None else p.wander for p in parts]),
        )

    def __add__(self, other: "Process") -> "Process":
        return Process.sum([self, other])

    @property
    def fictitious_columns(self) -> Array:
        """`fictitious`, with no columns where there is none."""
        return self.B[:, :0] if self.fictitious is None else self.fictitious

    def as_fictitious(self) -> "Process":
        """Return the same process, with all of its noise fictitious."""
        return replace(
            self, B=self.B[:, :0], fictitious=np.hstack([self.B, self.fictitious_columns])
        )

    def rows(self, labels: Sequence[Label]) -> Array:
        """Return the rows of these signals; one that the process lacks is zero."""
        nothing = np.zeros(len(self.A))
        rows = [self.outputs.get(label, nothing) for label in labels]
        return np.reshape(rows, (len(labels), len(self.A)))

    def measured(self, sensors: Sequence[Label]) -> Measured:
        """Return what a filter is designed on: these signals, with the fictitious noise as real."""
        noise = np.array([self.noise.get(label, 0.0) for label in sensors])
        return Measured(
            self.A, np.hstack([self.B, self.fictitious_columns]), self.rows(sensors), noise
        )

    def covariance(self, *, fictitious: bool) -> Array:
        """Return the state's covariance before anything is measured, with no known input."""
        wander = np.zeros(len(self.A)) if self.wander is None else self.wander
        B = np.hstack([self.B, self.fictitious_columns]) if fictitious else self.B
        settled = Stein(self.A * (wander == 0)).solve(B @ B.T)
        return settled + np.diag(wander**2) * fictitious


def _diagonal(blocks: list[Array]) -> Array:
    return linalg.block_diag(np.zeros((0, 0)), *blocks)
