"""Waves that are propagated exactly: the truth that models are tested on."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from wavess._checks import number, positive, real_array, whole
from wavess._limits import VALUES
from wavess._types import Array, ComplexArray
from wavess.waves.flume import Flume
from wavess.waves.places import Place, Point, as_point
from wavess.waves.response import PROGRESSIVE, REGRESSIVE, Response
from wavess.waves.water import Water


class WaveMaker(NamedTuple):
    """The elevation `profile` imposed at x = `position`; time zero is at the index `lead`."""

    position: float
    profile: Array
    lead: int


class PlaneWaves(NamedTuple):
    """Sinusoids that repeat after `size` samples: an rfft of the elevation at `origin`.

    Each has a heading of its own, in degrees. The highest frequencies may be left off.
    """

    size: int
    phasors: ComplexArray
    headings: Array
    origin: Point = Point(0.0, 0.0)


@dataclass(frozen=True, eq=False, repr=False)
class WaveField:
    """A linear wave field, as made by `GaugeArray.waves` or `generate_waves`.

    Each sinusoid is carried by exp(-i k r): no kernel, window or memory limit is involved.

    Parameters
    ----------
    makers : mapping
        By direction along x, the wave makers of trains that start from still water.
    samples : int
    dt, depth, gravity : float
        In s, m and m/s^2.
    plane_waves : tuple
        The sinusoids of each wave system that has no maker, and is running from the start.
    flume : Flume, optional
        Every response to these waves includes the echo from its end.
    incident : {+1, -1}, optional
        The direction of the waves that run to that end; by default, from each response's place.
    """

    makers: Mapping[int, WaveMaker]
    samples: int
    dt: float
    depth: float
    gravity: float
    plane_waves: tuple[PlaneWaves, ...] = ()
    flume: Flume | None = None
    incident: int | None = None

    @classmethod
    def from_record(
        cls, elevation: ArrayLike, *, water: Water, dt: float, at: Place = 0.0, heading: float = 0.0
    ) -> "WaveField":
        """Return the long-crested waves that gave a measured record.

        Parameters
        ----------
        elevation : array_like, (time,)
            In m, without gaps. Its mean is taken off, and before and after it the water is still.
        water : Water
        dt : float
            Sample time, in s.
        at : float or Point
            Where it was measured.
        heading : float
            Where its waves travel to, in degrees.
        """
        values = real_array("elevation", elevation)
        if values.ndim != 1 or values.size < 2:
            raise ValueError(f"elevation must be one value per time, not of shape {values.shape}.")
        size = 2 * fft.next_fast_len(2 * values.size, real=True)  # room for the slow waves to pass
        phasors = fft.rfft(values - values.mean(), size)
        headings = np.full(phasors.size, number("heading", heading))
        waves = PlaneWaves(size, phasors, headings, as_point("at", at))
        return cls({}, values.size, positive("dt", dt), water.depth, water.gravity, (waves,))

    def __repr__(self) -> str:
        return f"WaveField({self.samples} samples, dt={self.dt:g}, depth={self.depth:g})"

    @property
    def water(self) -> Water:
        """The depth and gravity."""
        return Water(self.depth, self.gravity)

    @property
    def time(self) -> Array:
        """The sample times, in s."""
        return self.dt * np.arange(self.samples)

    def elevation(self, at: Place) -> Array:
        """Return the surface elevation at the position `at`, both in m."""
        return self.response(Response(at))

    def progressive(self, at: Place) -> Array:
        """Return the elevation of the waves going towards +x at the position `at`, both in m."""
        return self.response(Response(at).part(PROGRESSIVE))

    def regressive(self, at: Place) -> Array:
        """Return the elevation of the waves going towards -x at the position `at`, both in m."""
        return self.response(Response(at).part(REGRESSIVE))

    def response(
        self,
        response: Response,
        substeps: int = 1,
        *,
        samples: int | None = None,
        system: int | None = None,
    ) -> Array:
        """Return any linear response to the waves, non-causal part included.

        Parameters
        ----------
        response : Response
            What to evaluate, and where.
        substeps : int
            Values per sample time; the result has ``samples * substeps`` of them.
        samples : int, optional
            By default the field's own. The waves go on for twenty periods or more after those.
        system : int, optional
            Keep only the waves of this one of the sea's ``systems``.
        """
        substeps = whole("substeps", substeps, least=1)
        if self.flume is not None:
            response = self.flume.with_echo(response, self.water, self.incident)
        total = np.zeros(
            substeps * (self.samples if samples is None else whole("samples", samples))
        )
        sources: list[int | PlaneWaves] = [*self.makers, *self.plane_waves]
        if system is not None:
            if whole("system", system) >= len(sources):
                raise ValueError(f"system is {system}, but the sea has only {len(sources)}.")
            sources = [sources[system]]
        for source in sources:
            if isinstance(source, PlaneWaves):
                values = self._sum(source, response, substeps)[: total.size]
            elif response.senses(source):
                values = self._propagate(source, response, substeps)[: total.size]
            else:
                continue
            total[: values.size] += values
        return total

    def _propagate(self, direction: int, response: Response, substeps: int) -> Array:
        maker, x = self.makers[direction], response.place.x
        distance = direction * (x - maker.position)
        if distance < 0:
            raise ValueError(
                f"x = {x:g} m lies behind the wave maker at {maker.position:g} m. "
                "Place the makers further out with makers=."
            )
        # Still water is appended until even the slowest wave has passed, so none wraps round.
        furthest = max(distance, direction * (response.image.x - maker.position))
        slowest = self.water.travel_time(furthest, top_frequency(maker.profile, self.dt))
        length = 2 * maker.profile.size + 1.5 * slowest / self.dt
        VALUES.check(length * substeps, "propagating this far", "Use a longer dt.")
        size = 2 * fft.next_fast_len(int(length / 2) + 1, real=True)
        omega = 2 * np.pi * fft.rfftfreq(size, self.dt)
        gain = response.gain(omega, direction) * np.exp(
            -1j * self.water.wave_number(omega) * distance
        )
        carried = _synthesise(fft.rfft(maker.profile, size) * gain, size, substeps)
        return carried[maker.lead * substeps : maker.profile.size * substeps]

    def _sum(self, waves: PlaneWaves, response: Response, substeps: int) -> Array:
        VALUES.check(waves.size * substeps, "these waves", "Use a longer dt.")
        omega = 2 * np.pi / (waves.size * self.dt) * np.arange(waves.phasors.size)
        (x, y), angle = np.subtract(response.place, waves.origin), np.radians(waves.headings)
        lag = self.water.wave_number(omega) * (x * np.cos(angle) + y * np.sin(angle))
        gain = response.phasor(omega, waves.headings) * np.exp(-1j * lag)
        return _synthesise(waves.phasors * gain, waves.size, substeps)


def _synthesise(phasors: ComplexArray, size: int, substeps: int) -> Array:
    if substeps > 1 and phasors.size > size // 2:
        phasors[-1] /= 2  # on the finer grid the Nyquist term gains a mirror image
    return substeps * fft.irfft(phasors, size * substeps)


def top_frequency(profile: Array, dt: float) -> float:
    """Return the frequency above which a record holds under 1e-12 of its energy."""
    size = fft.next_fast_len(2 * profile.size, real=True)
    above = np.cumsum(np.abs(fft.rfft(profile, size))[::-1] ** 2)[::-1]
    return float(2 * np.pi / (size * dt) * max(np.count_nonzero(above > 1e-12 * above[0]), 1))
