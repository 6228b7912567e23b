"""An array of wave sensors: where they stand, the water, and how often they sample."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import frozen, positive, real_array, shown
from wavess._limits import GAUGES, SAMPLES, VALUES
from wavess._types import Array, Seed
from wavess.waves.dispersion import GRAVITY
from wavess.waves.field import WaveField
from wavess.waves.flume import Flume, check_flume
from wavess.waves.generation import Source, generate_waves, makers_around
from wavess.waves.places import Point, coordinates, distances
from wavess.waves.response import PROGRESSIVE, Response, as_response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.water import Water


@dataclass(frozen=True, init=False, eq=False)
class GaugeArray:
    """Wave gauges, or other sensors, over a flat bottom.

    Parameters
    ----------
    positions : sequence
        One entry for each row of the records. A number x, a pair (x, y) or a `Point`, in m, is a
        gauge of the elevation there. A `Response`, such as `pressure`, is any other sensor. An
        empty list is a site with no gauges.
    depth : float
        Water depth in m, or ``inf``.
    dt : float
        Sample time, in s.
    gravity : float
        In m/s^2.
    sensors : sequence of Response, optional
        Another array's sensors, to be moved to these `positions`.
    flume : Flume, optional
        The flume that they stand in. Its end's echo enters the sensors, the targets of a
        `KalmanModel`, and `waves`.

    Attributes
    ----------
    positions : ndarray
        Each x if all places were given as numbers, and otherwise `places`.
    sensors : tuple of Response
        With the flume's echo.

    Examples
    --------
    >>> array = GaugeArray([8.0, 0.0], depth=1.0, dt=0.05)
    >>> array.labels, array.span
    (['gauge[0]', 'gauge[1]'], (0.0, 8.0))
    >>> GaugeArray([(-80, 0), (-70, 45), (-70, -45)], depth=50.0, dt=0.25).select([1]).positions
    array([[-70.,  45.]])
    """

    positions: Array
    depth: float
    dt: float
    gravity: float
    sensors: tuple[Response, ...]
    flume: Flume | None

    def __init__(
        self,
        positions: Iterable[Any] | float,
        *,
        depth: float,
        dt: float,
        gravity: float = GRAVITY,
        sensors: Sequence[Response] = (),
        flume: Flume | None = None,
    ) -> None:
        several = np.iterable(positions) and not isinstance(positions, Point | str)
        entries: list[Any] = list(positions) if several else [positions]  # type: ignore[arg-type]
        GAUGES.check(len(entries), "the array", "Use a subset of the gauges.")
        given = [as_response(f"positions[{i}]", each) for i, each in enumerate(entries)]
        if not all(each.is_elevation for each in sensors):
            if len(sensors) != len(given):
                raise ValueError(f"there are {len(sensors)} sensors for {len(given)} positions.")
            pairs = zip(sensors, given, strict=True)
            given = [replace(kind, at=each.at, echo=None) for kind, each in pairs]
        sensors, water = tuple(given), Water(depth, gravity)
        places = coordinates(each.at for each in sensors)
        paired = any(isinstance(each.at, Point) for each in sensors)
        object.__setattr__(self, "positions", frozen(places if paired else places[:, 0]))
        object.__setattr__(self, "depth", water.depth)
        object.__setattr__(self, "dt", positive("dt", dt))
        object.__setattr__(self, "gravity", water.gravity)
        object.__setattr__(self, "sensors", sensors)
        object.__setattr__(self, "flume", check_flume(flume))
        object.__setattr__(self, "sensors", tuple(map(self.with_echo, sensors)))
        check_water_of(sensors, self.water)
        apart, gauge = distances(self.places), np.array([s.is_elevation for s in sensors], bool)
        together = np.triu(apart <= 1e-9 * apart.max(initial=0), 1) & np.outer(gauge, gauge)
        if together.any():
            first, second = np.argwhere(together)[0]
            at = sensors[first].at
            raise ValueError(
                f"gauges {first} and {second} coincide at {'' if isinstance(at, Point) else 'x = '}"
                f"{at:g} m. Give each gauge its own position."
            )

    def __len__(self) -> int:
        return len(self.sensors)

    def __repr__(self) -> str:
        site = f"depth={self.depth:g}, dt={self.dt:g}" + f", flume={self.flume}" * bool(self.flume)
        return f"GaugeArray({self.positions.tolist()}, {site})"

    @property
    def water(self) -> Water:
        """The depth and gravity."""
        return Water(self.depth, self.gravity)

    @property
    def places(self) -> Array:
        """Where the sensors stand, in m, shape (gauges, 2)."""
        return frozen(coordinates(each.at for each in self.sensors))

    @property
    def on_line(self) -> bool:
        """Whether these are gauges of the elevation, all on the line y = 0."""
        return all(each.is_elevation and not each.place.y for each in self.sensors)

    @property
    def labels(self) -> list[str]:
        """The gauges' signal names."""
        return [f"gauge[{i}]" for i in range(len(self))]

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest x, in m."""
        x = [each.place.x for each in self.sensors]
        return min(x, default=0.0), max(x, default=0.0)

    @property
    def incident(self) -> int:
        """The direction of the waves that run from the sensors to the flume's end: +1 or -1."""
        return PROGRESSIVE if self.flume is None else self.flume.incident(self.places[:, 0])

    @property
    def parameters(self) -> dict[str, Any]:
        """The array in plain numbers and text, to store beside a block."""
        return {
            "positions": self.positions.tolist(),
            "depth": self.depth if math.isfinite(self.depth) else "inf",
            "gravity": self.gravity,
            "dt": self.dt,
            "sensors": [each.name for each in self.sensors],
            **({} if self.flume is None else {"flume": self.flume.parameters(math.pi / self.dt)}),
        }

    def with_echo(self, response: Response) -> Response:
        """Return `response`, of a gauge, target or force, with the echo from the flume's end."""
        if self.flume is None:
            return response
        return self.flume.with_echo(response, self.water, self.incident if len(self) else None)

    def without_echo(self, response: Response) -> Response:
        """Return `response` as it was before `with_echo`."""
        return response if self.flume is None else self.flume.without_echo(response)

    def select(self, gauges: Iterable[int]) -> GaugeArray:
        """Return the array of just these `gauges`, in this order."""
        return self.with_(positions=[self.sensors[i] for i in gauges])

    def with_(
        self,
        *,
        positions: Iterable[Any] | None = None,
        dt: float | None = None,
        flume: Flume | EllipsisType | None = ...,
    ) -> GaugeArray:
        """Return an array in the same water, with other `positions`, `dt` or `flume`."""
        places: Any = self.sensors if positions is None else positions
        if isinstance(places, list | tuple) and not isinstance(places, Point):
            places = [self.without_echo(p) if isinstance(p, Response) else p for p in places]
        return GaugeArray(
            places,
            depth=self.depth,
            dt=self.dt if dt is None else dt,
            gravity=self.gravity,
            flume=self.flume if flume is ... else flume,
        )

    def waves(
        self,
        progressive: Sea | WaveSystem | Source = None,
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

        In a flume the sources are the incident waves, and every response has their echo as well.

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
        waves = generate_waves(
            progressive,
            regressive,
            depth=self.depth,
            gravity=self.gravity,
            dt=self.dt,
            duration=duration,
            makers=self._makers(running) if makers is None else makers,
            start=start,
            ramp=ramp,
            running=running,
            seed=seed,
        )
        return self.in_flume(waves)

    def in_flume(self, waves: WaveField) -> WaveField:
        """Return `waves` with the echo from this array's flume, unless they have a flume."""
        if self.flume is None or waves.flume is not None:
            return waves
        return replace(waves, flume=self.flume, incident=self.incident if len(self) else None)

    def _makers(self, running: bool) -> tuple[float, float]:
        low, high = makers_around(self.places, self.water)
        if self.flume is None or self.flume.end is None:
            return low, high
        near, end = low if self.incident == PROGRESSIVE else high, self.flume.end
        # Running waves have had the time to go from maker to maker, and the echo needs as long.
        far = 2 * end - near if running else end
        return min(near, far), max(near, far)

    def measure(self, waves: WaveField, *, noise: ArrayLike = 0.0, seed: Seed = None) -> Array:
        """Return what the sensors record, shape (gauges, time), each in its own unit.

        Parameters
        ----------
        waves : WaveField
            In the same water and at the same sample time.
        noise : float or array_like
            Standard deviation of white noise per sample, for all gauges or for each.
        seed : int or numpy.random.Generator, optional
            For the noise.
        """
        if not math.isclose(self.dt, waves.dt):
            raise ValueError(f"the waves have dt = {waves.dt:g} but the array {self.dt:g}.")
        self.water.check_same(waves.water, "the waves have", "the array")
        VALUES.check(len(self) * waves.samples, "the records", "Shorten the duration.")
        sensors = self.sensors if waves.flume is None else map(self.without_echo, self.sensors)
        clean = np.reshape([waves.response(each) for each in sensors], (-1, waves.samples))
        scatter = np.random.default_rng(seed).standard_normal(clean.shape)
        return clean + check_noise(self, noise)[:, None] * scatter


def check_array(array: GaugeArray) -> GaugeArray:
    """Return `array` if it is a `GaugeArray`."""
    if not isinstance(array, GaugeArray):
        raise ValueError(f"array must be a GaugeArray(positions, depth=, dt=), not {shown(array)}.")
    return array


def check_water_of(responses: Iterable[Response], water: Water) -> None:
    """Refuse a response that was computed for other water."""
    for each in responses:
        if each.water is not None:
            water.check_same(each.water, f"the response {each.name!r} is for", "the array has")


def check_noise(array: GaugeArray, noise: ArrayLike) -> Array:
    """Return one standard deviation per gauge."""
    levels = real_array("noise", noise)
    if levels.shape not in {(), (len(array),)} or levels.min(initial=0) < 0:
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
    units = getattr(records, "units", None)
    for i, (unit, sensor) in enumerate(
        zip(units if isinstance(units, tuple) else (), array.sensors, strict=False)
    ):
        if unit not in {"m", sensor.unit}:  # a calibrated column counts as metres, whatever it is
            raise ValueError(
                f"row {i} of the records is in {unit}, but that sensor reads {sensor.unit}. "
                "Choose the gauges' columns alone."
            )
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


def check_sample(array: GaugeArray, sample: ArrayLike) -> Array:
    """Return one value per gauge; NaN, a missing sample, is left for the model to judge."""
    values = np.array(sample, dtype=float, ndmin=1)
    if values.shape != (len(array),) or np.isinf(values).any():
        raise ValueError(
            f"a sample must hold one finite value, or NaN, for each of the {len(array)} gauges, "
            f"not {shown(sample)}."
        )
    return values
