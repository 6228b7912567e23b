"""A line of wave gauges: where they stand, the water, and how often they sample."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, shown
from wavess._limits import GAUGES, SAMPLES, VALUES
from wavess._types import Array, ComplexArray, Seed
from wavess.waves.dispersion import (
    GRAVITY,
    check_water,
    group_velocity,
    wave_frequency,
    wave_number,
)
from wavess.waves.field import WaveField
from wavess.waves.generation import Source, generate_waves
from wavess.waves.response import PROGRESSIVE, Response
from wavess.waves.spectra import Sea


@dataclass(frozen=True, init=False, eq=False)
class GaugeArray:
    """Wave gauges on a line along the waves, over a flat bottom.

    Parameters
    ----------
    positions : array_like
        In m, in the order of the rows of the records. Progressive waves travel towards +x.
    depth : float
        Water depth in m, or ``inf``.
    dt : float
        Sample time, in s.
    gravity : float
        In m/s^2.

    Examples
    --------
    >>> array = GaugeArray([8.0, 0.0], depth=1.0, dt=0.05)
    >>> array.labels, array.span
    (['gauge[0]', 'gauge[1]'], (0.0, 8.0))
    """

    positions: Array
    depth: float
    dt: float
    gravity: float

    def __init__(
        self, positions: ArrayLike, *, depth: float, dt: float, gravity: float = GRAVITY
    ) -> None:
        places = np.atleast_1d(real_array("positions", positions))
        if places.ndim != 1 or places.size == 0:
            raise ValueError(f"positions must list one x per gauge, not have shape {places.shape}.")
        GAUGES.check(places.size, "the array", "Use a subset of the gauges.")
        together = np.triu(np.abs(places[:, None] - places) <= 1e-9 * np.ptp(places), 1)
        if together.any():
            first, second = np.argwhere(together)[0]
            raise ValueError(
                f"gauges {first} and {second} coincide at x = {places[first]:g} m. "
                "Give each gauge its own position."
            )
        depth, gravity = check_water(depth, gravity)
        object.__setattr__(self, "positions", frozen(places))
        object.__setattr__(self, "depth", depth)
        object.__setattr__(self, "dt", positive("dt", dt))
        object.__setattr__(self, "gravity", gravity)

    def __len__(self) -> int:
        return self.positions.size

    @property
    def labels(self) -> list[str]:
        """The gauges' signal names."""
        return [f"gauge[{i}]" for i in range(len(self))]

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest position, in m."""
        return float(self.positions.min()), float(self.positions.max())

    def waves(
        self,
        progressive: Sea | Source = None,
        regressive: Source = None,
        *,
        duration: float,
        makers: tuple[float, float] | None = None,
        start: float = 0.0,
        ramp: float | None = None,
        running: bool = False,
        seed: Seed = None,
    ) -> WaveField:
        """Return exactly propagated waves in this array's water, at its sample time.

        Parameters
        ----------
        progressive, regressive, duration, start, ramp, running, seed
            As for `generate_waves`.
        makers : (float, float), optional
            The wave makers' positions, in m. By default they stand four depths outside the
            array, as in the paper, but no further than the array is long.

        Examples
        --------
        >>> from wavess import RegularWave
        >>> array = GaugeArray([0.0, 8.0], depth=1.0, dt=0.05)
        >>> waves = array.waves(RegularWave(amplitude=0.02, period=1.5), duration=60.0)
        >>> array.measure(waves, noise=1e-4, seed=0).shape
        (2, 1200)
        """
        if makers is None:
            low, high = self.span
            margin = min(4 * self.depth, high - low or math.inf)
            margin = margin if math.isfinite(margin) else 0.0
            makers = (low - margin, high + margin)
        return generate_waves(
            progressive,
            regressive,
            depth=self.depth,
            gravity=self.gravity,
            dt=self.dt,
            duration=duration,
            makers=makers,
            start=start,
            ramp=ramp,
            running=running,
            seed=seed,
        )

    def measure(self, waves: WaveField, *, noise: ArrayLike = 0.0, seed: Seed = None) -> Array:
        """Return what the gauges record, shape (gauges, time), in m.

        Parameters
        ----------
        waves : WaveField
            In the same water and at the same sample time.
        noise : float or array_like
            Standard deviation of white noise per sample, in m, for all gauges or for each.
        seed : int or numpy.random.Generator, optional
            For the noise.
        """
        for name in ("dt", "depth", "gravity"):
            ours, theirs = getattr(self, name), getattr(waves, name)
            if not math.isclose(ours, theirs):
                raise ValueError(f"the waves have {name} = {theirs:g} but the array {ours:g}.")
        VALUES.check(len(self) * waves.samples, "the records", "Shorten the duration.")
        clean = np.array([waves.elevation(x) for x in self.positions])
        scatter = np.random.default_rng(seed).standard_normal(clean.shape)
        return clean + check_noise(self, noise)[:, None] * scatter


def check_array(array: GaugeArray) -> GaugeArray:
    """Return `array` if it is a `GaugeArray`."""
    if not isinstance(array, GaugeArray):
        raise ValueError(f"array must be a GaugeArray(positions, depth=, dt=), not {shown(array)}.")
    return array


def check_noise(array: GaugeArray, noise: ArrayLike) -> Array:
    """Return one standard deviation per gauge."""
    levels = real_array("noise", noise)
    if levels.shape not in {(), (len(array),)} or levels.min() < 0:
        raise ValueError(
            f"noise must be one standard deviation of 0 or more, or one for each of the "
            f"{len(array)} gauges, not {shown(noise)}."
        )
    return np.full(len(array), levels)


def check_records(array: GaugeArray, records: ArrayLike) -> Array:
    """Return records as (gauges, time); NaN, a missing sample, is left for the model to judge."""
    step = getattr(records, "dt", None)
    if isinstance(step, float) and not math.isclose(step, array.dt, rel_tol=1e-3):
        raise ValueError(f"the records have dt = {step:g} s but the array {array.dt:g} s.")
    SAMPLES.check(max(getattr(records, "shape", ()), default=0), "the records", "Split them.")
    values = np.atleast_2d(real_array("records", records, finite=False))
    if hasattr(records, "columns"):  # a pandas table has time down its rows
        values = values.T
    if values.ndim != 2 or len(values) != len(array) or not values.size:
        hint = " Transpose them." if values.shape[1:] == (len(array),) else ""
        raise ValueError(
            f"records must have the shape (gauges, time) = ({len(array)}, 1 or more), "
            f"not {values.shape}.{hint}"
        )
    if np.isinf(values).any():
        gauge, sample = np.argwhere(np.isinf(values))[0]
        raise ValueError(f"gauge {gauge} is infinite at sample {sample}. Mark gaps with NaN.")
    return values


def entry(array: GaugeArray, direction: int) -> float:
    """Return the position of the gauge that the wave going in `direction` meets first."""
    return array.span[0 if direction == PROGRESSIVE else 1]


def transfer(
    array: GaugeArray, responses: list[Response], omega: Array, direction: int
) -> ComplexArray:
    """Return each response, (responses, omega), per metre of one wave at its entry gauge."""
    k = wave_number(omega, depth=array.depth, gravity=array.gravity)
    origin = entry(array, direction)
    return np.array(
        [
            response.gain(omega, direction) * np.exp(-1j * k * direction * (response.at - origin))
            for response in responses
        ]
    )


def travel_time(array: GaugeArray, distance: float, omega: float) -> float:
    """Return how long the energy of waves of frequency `omega` takes to cover `distance`."""
    return distance / float(group_velocity(omega, depth=array.depth, gravity=array.gravity))


def gauge_responses(array: GaugeArray) -> list[Response]:
    """Return the elevation at each gauge."""
    return [Response(x) for x in array.positions]


def resolving_power(array: GaugeArray, omega: Array) -> Array:
    """Return how well the best pair of gauges splits the directions: its abs(sin(k spacing))."""
    k = wave_number(omega, depth=array.depth, gravity=array.gravity)
    spacings = np.unique(np.abs(array.positions[:, None] - array.positions))
    return np.abs(np.sin(np.outer(k, spacings))).max(axis=1)


def blind_frequencies(array: GaugeArray, top: float) -> Array:
    """Return the frequencies up to `top` at which all spacings are whole half wavelengths.

    There a standing wave has a node at every gauge, and no method can split the two directions.
    """
    spacings = np.diff(np.sort(array.positions))
    if not spacings.size:
        return np.empty(0)
    k_top = float(wave_number(top, depth=array.depth, gravity=array.gravity))
    k = np.pi / spacings.max() * np.arange(1, int(k_top * spacings.max() / np.pi) + 1)
    omega = wave_frequency(k, depth=array.depth, gravity=array.gravity)
    return omega[resolving_power(array, omega) < 0.02]
