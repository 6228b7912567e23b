"""Weights that tell a reduction which inputs come, and which errors matter."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import control
import numpy as np
from scipy import fft

from wavess._checks import shown
from wavess._limits import VALUES
from wavess._types import Array, ComplexArray
from wavess.lti.blocks import Matrices, matrices
from wavess.lti.frequency import Triangular
from wavess.lti.structure import eigenvalues
from wavess.lti.timebase import Timebase

_FEWEST_LAGS, _MOST_LAGS = 2**10, 2**17
_FADED = 1e-4  # a correlation this weak has died out


@dataclass(frozen=True)
class Density:
    """The inputs' cross-spectral density, (omega, inputs, inputs), as a function of rad/s.

    Where known, `memory` is the time that their correlation lasts, in s, and `centre` is a
    frequency in the midst of their power, in rad/s. What lies far below that is drift.
    """

    function: Callable[[Array], ComplexArray]
    inputs: int
    memory: float | None = None
    centre: float | None = None

    def __call__(self, omega: Array) -> ComplexArray:
        values, shape = np.asarray(self.function(omega)), (omega.size, self.inputs, self.inputs)
        if values.shape == omega.shape:
            values = values[:, None, None] * np.eye(self.inputs)
        if values.shape != shape:
            raise ValueError(
                f"the weight gave the shape {values.shape} for {omega.size} frequencies. It must "
                f"give the inputs' cross-spectral density, {shape}, or one density for all."
            )
        powers = np.einsum("fii->fi", values).real
        if not np.isfinite(values).all() or powers.min() < 0:
            raise ValueError(
                "the weight gave a density that is negative, NaN or infinite. It must be a "
                f"finite power at every frequency from {omega.min():g} to {omega.max():.3g} rad/s."
            )
        return values

    def covariance(self, dt: float, *, warped: bool = False) -> Array:
        """Return the autocovariance at steps of `dt`, scaled to a peak spectral gain of one.

        With `warped`, it is that of a continuous input after the bilinear map at the rate 2 / dt.
        """
        known = self.memory is not None
        lags = fft.next_fast_len(math.ceil((self.memory or _FEWEST_LAGS * dt) / dt))
        while True:
            VALUES.check(4 * lags * self.inputs**2, "the weight", "Use a longer dt.")
            angles = np.linspace(0, math.pi, lags + 1)
            omega = (2 * np.tan(angles / 2) if warped else angles) / dt
            density, past_drift = self(omega), omega >= (self.centre or 0) / 20
            if not (peak := np.linalg.eigvalsh(density[past_drift]).max()) > 0:
                raise ValueError("the weight is zero at every frequency. Give it some power.")
            covariance = fft.irfft(density / peak, axis=0)[:lags]
            each = np.abs(np.einsum("kii->ki", covariance))
            if known or lags >= _MOST_LAGS or np.all(each[-lags // 4 :] <= _FADED * each[0]):
                return covariance
            lags *= 4


@dataclass(frozen=True, eq=False)
class Weights:
    """Wi and Wo of the error Wo (G - Gr) Wi. Wi is a density, or a filter of white noise."""

    timebase: Timebase
    inputs: Density | Matrices | None = None
    outputs: Matrices | None = None

    def __bool__(self) -> bool:
        return self.inputs is not None or self.outputs is not None

    @property
    def filters(self) -> list[Matrices]:
        """Those of the two that are systems."""
        return [each for each in (self.inputs, self.outputs) if isinstance(each, Matrices)]

    def before(self, omega: Array, inputs: int) -> ComplexArray:
        """Return a square root of the inputs' density, (omega, inputs, inputs or fewer)."""
        if self.inputs is None:
            return np.broadcast_to(np.eye(inputs), (omega.size, inputs, inputs))
        if isinstance(self.inputs, Matrices):
            return np.linalg.qr(self._response(self.inputs, omega).conj().mT).R.conj().mT
        powers, directions = np.linalg.eigh(self.inputs(omega))
        return directions * np.sqrt(powers.clip(0))[:, None]

    def after(self, omega: Array, outputs: int) -> ComplexArray:
        """Return Wo: (omega, rows, outputs), or one real matrix if it has no states."""
        if self.outputs is None:
            return np.eye(outputs)
        return self._response(self.outputs, omega) if self.outputs.A.size else self.outputs.D

    def _response(self, parts: Matrices, omega: Array) -> ComplexArray:
        return Triangular(parts).response(self.timebase.points(omega)).transpose(2, 0, 1)


def as_filter(name: str, weight: object, timebase: Timebase, side: str, signals: int) -> Matrices:
    """Return the stable system `weight`, whose `side` meets that many `signals`.

    `side` is "inputs" or "outputs". A weight with one of each serves every signal.
    """
    if not isinstance(weight, control.StateSpace | control.TransferFunction):
        raise ValueError(f"{name} must be a StateSpace or a TransferFunction, not {shown(weight)}.")
    system = control.ss(weight)
    parts = matrices(system, discrete=False)
    if system.nstates:
        unstated = system.dt is True and timebase.dt
        if not (unstated or math.isclose(Timebase.of(system.dt, system.nstates).dt, timebase.dt)):
            remedy = "Give both the same" if system.dt else f"Use {name}.sample({timebase.dt:g})"
            raise ValueError(
                f"{name} has dt = {system.dt}, but the system has {timebase.dt:g}. {remedy}."
            )
        if timebase.margins(poles := eigenvalues(parts.A)).min() <= 1e-12 * timebase.scale(poles):
            raise ValueError(
                f"{name} must be stable, but has {timebase.worst(poles)}. Give it some damping."
            )
    if system.issiso():
        return Matrices(*(np.kron(np.eye(signals), part) for part in parts))
    if (count := getattr(system, f"n{side}")) != signals:
        raise ValueError(
            f"{name} has {count} {side}, but the system needs {signals} there. "
            "Give it that many, or one input and one output to weight every signal alike."
        )
    return parts
