"""The water's motion at a device, inferred from the force that it causes."""

import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.waves.response import PROGRESSIVE
from wavess.waves.water import Water
from wavess.wec.device import Wec

_PAST = 12  # samples, over two periods of the highest frequency that the device feels
_FREQUENCIES = 1000


class WaterEstimator:
    """Each nonlinear term's water at the steps `wanted`, from a preview of f_exc at `steps`.

    The estimate is ``on_preview @ preview + on_past @ past``, where ``past`` holds the present
    f_exc of each earlier call, latest first. It has the least squared error in a broad sea, and so
    needs no spectrum. Each term reads the force along its own motion, which turns with the waves'
    heading as its water does.

    `error` is the preview's, over the force's rms. It bounds the gain where the force is weak.
    """

    def __init__(
        self, wec: Wec, dt: float, steps: np.ndarray, wanted: np.ndarray, error: float
    ) -> None:
        forces, hydro, top = wec.nonlinear_forces, wec.hydro, wec.radiation.band[1]
        assert forces is not None
        past = np.unique(np.ceil(np.arange(1, _PAST + 1) / _PAST * 4 * np.pi / top / dt)).astype(
            int
        )
        omega = (np.arange(_FREQUENCIES) + 0.5) * min(top, np.pi / dt) / _FREQUENCIES
        amplitude = (1 + (3 * omega / top) ** 5) ** -0.5
        given, sought = (
            np.exp(1j * dt * np.outer(each, omega)) * amplitude
            for each in (np.r_[steps, -past], wanted)
        )
        gains = np.array([each.gain(omega, PROGRESSIVE) for each in wec.excitation()])
        waters = forces.water(0.0, Water(hydro.depth or np.inf, hydro.gravity))
        on_preview, on_past = [], []
        for shape, water in zip(forces.shapes.T, waters, strict=True):
            force = given * (shape @ gains)
            covariance = (force @ force.conj().T).real
            covariance += error**2 * (covariance[0, 0] or 1) * np.eye(len(given))
            cross = (force @ (sought * water.gain(omega, PROGRESSIVE)).conj().T).real
            ahead, behind = np.hsplit(
                linalg.solve(covariance, cross, assume_a="pos").T, [len(steps)]
            )
            on_preview.append(np.kron(shape, ahead))
            on_past.append(np.kron(behind @ np.eye(past[-1])[past - 1], shape))
        self.on_preview, self.on_past = np.vstack(on_preview), np.vstack(on_past)
        self._steps = len(steps)
        self.reset()

    def reset(self) -> None:
        """Take the water to have been still."""
        self._past: Array = np.zeros(self.on_past.shape[1])

    def step(self, preview: Array) -> Array:
        """Return the water, flat term by term, given f_exc flat by degree of freedom."""
        water = self.on_preview @ preview + self.on_past @ self._past
        self._past = np.concatenate([preview[:: self._steps], self._past])[: self._past.size]
        return water
