"""What the preview of a run said and did, and whether that fits its design."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from wavess._checks import warn
from wavess._types import Array
from wavess.controllers.preview_controller import MOTION_SUSPECT, PreviewController
from wavess.prediction.kalman.model import KalmanModel
from wavess.preview.bank.bank import PreviewBank
from wavess.preview.design import innovation_shares
from wavess.simulation.adaptation import Adaptation

_START, _WINDOW = 10, 25  # wave periods: for a filter to settle, and to judge it by
_EXCESS, _HARMLESS = 1.7, 0.2  # times the innovations designed for, and of the force's rms
_NOTABLE_WEIGHT = 0.02


class PreviewLog:
    """Follows a `PreviewController` for `steps` samples, in waves of about `omega` rad/s."""

    def __init__(self, whole: PreviewController, steps: int, omega: float) -> None:
        self._whole, self.steps = whole, steps
        self._period = 2 * math.pi / (omega * whole.dt) if omega else steps  # in samples
        self._ahead = np.zeros(1, int) if whole.signals is None else whole.signals.ahead
        self._columns = np.array([0, np.abs(self._ahead - self._period / 2).argmin()])
        self._told, self._statuses = np.zeros((steps, len(whole.wec.pto), 2)), np.zeros(steps, int)
        self._bank = whole.preview if isinstance(whole.preview, PreviewBank) else None
        self._every = max(round(self._period / 2), 1)
        self._shares: list[Array] = []
        self._suspects: list[list[str]] = []

    def take(self, k: int) -> None:
        """Note sample `k`, which has just been stepped."""
        whole = self._whole
        self._statuses[k] = whole.status
        if whole.forecast.size:
            self._told[k] = whole.forecast.take(self._columns, axis=1)
        if self._bank is not None and k % self._every == 0:
            self._shares.append(self._bank.shares.astype(np.float32))
            self._suspects.append(self._bank.suspects)

    @property
    def f_exc_estimate(self) -> Array:
        return self._told[..., 0].T.copy()

    @property
    def safe_steps(self) -> int:
        """How often a sensor could not be believed, so that the force was the safe one."""
        return int(np.count_nonzero(self._unsensed))

    def adaptation(self) -> Adaptation | None:
        """Return a bank's weights and suspects over time."""
        if self._bank is None:
            return None
        shares, names = np.transpose(self._shares), self._bank.names
        named = [each for each in self._bank.input_labels if any(each in s for s in self._suspects)]
        return Adaptation(
            np.arange(0, self.steps, self._every) * self._whole.dt,
            {names[i]: shares[i] for i in np.flatnonzero(shares.max(axis=1) > _NOTABLE_WEIGHT)},
            {label: np.array([label in each for each in self._suspects]) for label in named},
        )

    def warn(self, settle: float) -> None:
        """Warn of sensors that failed, and of innovations that a fixed design did not expect."""
        whole, dt = self._whole, self._whole.dt
        if self.safe_steps:
            first = int(self._unsensed.argmax())
            status = self._statuses[first]
            cause = whole.input_labels[status - 1] if status > 0 else "the motion sensor"
            warn(
                f"{cause} failed at t = {first * dt:g} s. For {self.safe_steps * dt:g} s in all "
                "the controller was set aside, and the PTO damped or let go."
                + ' predictor="adaptive" goes on without a gauge.'
                * cause.startswith("gauge")
            )
        elif (found := self._worst_innovations(round(settle / dt))) is not None:
            end, share, expected = found
            if share > math.hypot(_EXCESS * expected, _HARMLESS):
                warn(
                    f"by t = {end * dt:g} s the preview's innovations are {share:.0%} of the "
                    f"force, where its design expects {expected:.0%}: the sea, a gauge or the "
                    "device is not as designed, or the order is too low. A preview_bank, or "
                    'predictor="adaptive", follows seas that turn and gauges that fail.'
                )

    @property
    def _unsensed(self) -> np.ndarray:
        return (self._statuses > 0) | (self._statuses == MOTION_SUSPECT)

    def _worst_innovations(self, settled: int) -> tuple[int, float, float] | None:
        """Return when later samples corrected the forecasts most, by how much, and the design's."""
        lead, stride = int(self._ahead[self._columns[1]]), self._whole.stride
        first, length = (
            max(settled, round(_START * self._period), lead),
            round(_WINDOW * self._period),
        )
        if not lead or self.steps < first + length:
            return None
        if (expected := _expected_innovations(self._whole.preview, lead)) is None:
            return None
        steps = np.arange(-(-first // stride) * stride, self.steps, stride)
        now, before = self._told[steps, :, 0], self._told[steps - lead, :, 1]
        size, sizes = length // stride, np.mean(now**2, axis=0).clip(1e-300)
        wrong, whole = (
            uniform_filter1d(each**2 @ (1 / sizes), size)[size // 2 : len(steps) - size // 2 + 1]
            for each in (now - before, now)
        )
        shares = np.sqrt(wrong.clip(0) / whole.clip(1e-300))
        return int(first + length + stride * shares.argmax()), float(shares.max()), expected


def _expected_innovations(preview: Any, lead: int) -> float | None:
    if isinstance(preview, KalmanModel):
        sizes = preview.target_std().clip(1e-300)[:, None]
        return float(innovation_shares(preview.error_std(lead).reshape(len(sizes), -1) / sizes)[-1])
    parameters = getattr(preview, "parameters", None)
    stated = parameters.get("innovations") if isinstance(parameters, dict) else None
    return stated[lead] if stated and lead < len(stated) else None
