"""Waves from virtual wave makers, propagated exactly: the truth that models are tested on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import fft

from wavess._checks import whole
from wavess._limits import VALUES
from wavess._types import Array
from wavess.waves.dispersion import group_velocity, wave_number
from wavess.waves.response import Response


class WaveMaker(NamedTuple):
    """The elevation `profile` imposed at `position`; time zero is at the index `lead`."""

    position: float
    profile: Array
    lead: int


@dataclass(frozen=True, eq=False, repr=False)
class WaveField:
    """A two-dimensional linear wave field, as made by `generate_waves`.

    Each frequency of a maker's profile is carried by exp(-i k x): no kernel, window or memory
    limit is involved.
    """

    makers: Mapping[int, WaveMaker]
    samples: int
    dt: float
    depth: float
    gravity: float

    def __repr__(self) -> str:
        return f"WaveField({self.samples} samples, dt={self.dt:g}, depth={self.depth:g})"

    @property
    def time(self) -> Array:
        """The sample times, in s."""
        return self.dt * np.arange(self.samples)

    def elevation(self, at: float) -> Array:
        """Return the surface elevation at the position `at`, both in m."""
        return self.response(Response(at))

    def progressive(self, at: float) -> Array:
        """Return the elevation of the wave going towards +x at the position `at`, both in m."""
        return self.response(Response(at, regressive=0))

    def regressive(self, at: float) -> Array:
        """Return the elevation of the wave going towards -x at the position `at`, both in m."""
        return self.response(Response(at, progressive=0))

    def response(self, response: Response, substeps: int = 1) -> Array:
        """Return any linear response to the waves, non-causal part included.

        Parameters
        ----------
        response : Response
            What to evaluate, and where.
        substeps : int
            Values per sample time; the result has ``samples * substeps`` of them.
        """
        substeps = whole("substeps", substeps, least=1)
        total = np.zeros(self.samples * substeps)
        for direction, maker in self.makers.items():
            if response.senses(direction):
                carried = self._propagate(maker, direction, response, substeps)
                total += carried[maker.lead * substeps :][: total.size]
        return total

    def _propagate(
        self, maker: WaveMaker, direction: int, response: Response, substeps: int
    ) -> Array:
        distance = direction * (response.at - maker.position)
        if distance < 0:
            raise ValueError(
                f"x = {response.at:g} m lies behind the wave maker at {maker.position:g} m. "
                "Place the makers further out with makers=."
            )
        # Still water is appended until even the slowest wave has passed, so none wraps round.
        slowest = group_velocity(
            top_frequency(maker.profile, self.dt), depth=self.depth, gravity=self.gravity
        )
        length = 2 * maker.profile.size + 1.5 * distance / float(slowest) / self.dt
        VALUES.check(length * substeps, "propagating this far", "Use a longer dt.")
        size = 2 * fft.next_fast_len(int(length / 2) + 1, real=True)
        omega = 2 * np.pi * fft.rfftfreq(size, self.dt)
        k = wave_number(omega, depth=self.depth, gravity=self.gravity)
        phasors = fft.rfft(maker.profile, size) * response.gain(omega, direction)
        if substeps > 1:
            phasors[-1] /= 2  # on the finer grid the Nyquist term gains a mirror image
        return substeps * fft.irfft(phasors * np.exp(-1j * k * distance), size * substeps)


def top_frequency(profile: Array, dt: float) -> float:
    """Return the frequency above which a record holds under 1e-12 of its energy."""
    size = fft.next_fast_len(2 * profile.size, real=True)
    above = np.cumsum(np.abs(fft.rfft(profile, size))[::-1] ** 2)[::-1]
    return float(2 * np.pi / (size * dt) * max(np.count_nonzero(above > 1e-12 * above[0]), 1))
