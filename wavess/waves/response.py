"""Linear responses to the waves: whatever a sensor measures or a model predicts."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import non_negative
from wavess._types import Array, ComplexArray
from wavess.waves.places import Place, Point, as_place, as_point, coordinates
from wavess.waves.water import Water

Gain = complex | Callable[[Array], ComplexArray]
DirectionalGain = Callable[[Array, Array], ComplexArray]

PROGRESSIVE, REGRESSIVE = 1, -1  # the sign of a wave's velocity along x
DIRECTION_NAMES = {PROGRESSIVE: "progressive", REGRESSIVE: "regressive"}
HEADINGS = {PROGRESSIVE: 0.0, REGRESSIVE: 180.0}


class Echo(NamedTuple):
    """A reflector across the waves at x = `end`, which sends back those going `incident`: +1 or -1.

    `reflection` is its coefficient there, a number or a function of omega.
    """

    end: float
    reflection: Gain
    water: Water
    incident: int = PROGRESSIVE


@dataclass(frozen=True)
class Response:
    """A quantity that depends linearly on the waves at one place.

    A wave of frequency omega and heading theta, whose elevation at `at` has the phasor a, gives
    the quantity the phasor G(omega, theta) a. Phasors are exp(+i omega t), and G need not be
    causal. The default, G = 1, is the surface elevation.

    Parameters
    ----------
    at : float or Point
        Position, in m.
    name : str
        The signal's label in blocks.
    progressive, regressive : complex or callable
        G for the waves that run towards +x, and towards -x: a constant, or a function of an array
        of frequencies from 0 up, in rad/s.
    unit : str
        For plots.
    directional : callable, optional
        G itself, as a function of frequencies and of headings in degrees, which broadcast against
        each other. It takes the place of those two, but that a 0 there still shuts those waves out.
    water : Water, optional
        The water that G was computed for. An array in other water refuses it.
    echo : Echo, optional
        A reflector, as `Flume.with_echo` sets it. The quantity then responds to each incident wave
        twice: directly, and on its way back.
    error : float, optional
        The relative rms error of G itself, such as that of a force from a panel method.

    Examples
    --------
    >>> incident = Response(4.0, name="incident", regressive=0)
    >>> rise = lambda omega: 1j * omega
    >>> surface_velocity = Response(4.0, name="w", progressive=rise, regressive=rise, unit="m/s")
    >>> surface_velocity.gain(np.array([2.0]), PROGRESSIVE)
    array([0.+2.j])
    """

    at: Place
    _: KW_ONLY
    name: str = "elevation"
    progressive: Gain = 1.0
    regressive: Gain = 1.0
    unit: str = "m"
    directional: DirectionalGain | None = None
    water: Water | None = None
    echo: Echo | None = None
    error: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", as_place("at", self.at))
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise ValueError(
                f"name must hold only letters, digits and underscores, not {self.name!r}."
            )
        if self.error is not None:
            object.__setattr__(self, "error", non_negative("error", self.error))
        if not (self.directional is None or callable(self.directional)):
            raise ValueError(
                f"directional must be a function of omega and heading, not {self.directional!r}."
            )

    @property
    def place(self) -> Point:
        """`at` as a `Point`."""
        return as_point("at", self.at)

    @property
    def is_elevation(self) -> bool:
        """Whether this is the surface elevation, with or without an echo."""
        return all(self._direct_gain(direction) == 1 for direction in HEADINGS)

    @property
    def image(self) -> Point:
        """The place's mirror image in the reflector: as far down the waves as the echo has run."""
        x, y = self.place
        return Point(x if self.echo is None else 2 * self.echo.end - x, y)

    def phasor(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """Return G at frequencies `omega`, in rad/s, and each `heading`; the two broadcast."""
        direct = self.direct_phasor(omega, heading)
        if self.echo is None:
            return direct
        detour = (self.image.x - self.place.x) * np.cos(np.radians(heading))
        lag = self.echo.water.wave_number(omega) * detour
        return direct + self.echo_phasor(omega, heading) * np.exp(-1j * lag)

    def echo_phasor(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """Return the echo's part of G at `omega` and `heading`, per metre of wave at `image`."""
        omega, heading = np.asarray(omega, dtype=float), np.asarray(heading, dtype=float)
        if self.echo is not None:
            meets = is_progressive(heading) == (self.echo.incident == PROGRESSIVE)
            if meets.any():
                returning = self.direct_phasor(omega, np.where(meets, 180 - heading, heading))
                return meets * self._one_way(self.echo.reflection, omega) * returning
        return np.zeros(np.broadcast_shapes(omega.shape, heading.shape), complex)

    def direct_phasor(self, omega: ArrayLike, heading: ArrayLike) -> ComplexArray:
        """Return G at `omega` and `heading` without the echo."""
        omega, heading = np.asarray(omega, dtype=float), np.asarray(heading, dtype=float)
        shape = np.broadcast_shapes(omega.shape, heading.shape)
        forward = is_progressive(heading)
        if self.directional is not None:
            phasors = self._checked(self.directional(omega, heading), omega, shape)
            senses = [self._direct_gain(direction) != 0 for direction in HEADINGS]
            return phasors if all(senses) else phasors * np.where(forward, *senses)
        if self.progressive is self.regressive or forward.all() or not forward.any():
            gain = self.progressive if forward.all() else self.regressive
            return np.broadcast_to(self._one_way(gain, omega), shape)
        return np.where(
            forward, self._one_way(self.progressive, omega), self._one_way(self.regressive, omega)
        )

    def gain(self, omega: Array, direction: int) -> ComplexArray:
        """Return G at `omega`, in rad/s, for the wave going in `direction` (+1 or -1) along x."""
        return self.phasor(omega, HEADINGS[direction])

    def senses(self, direction: int) -> bool:
        """Return whether the wave going in `direction` (+1 or -1) contributes at all."""
        return self.constant_gain(direction) != 0

    def constant_gain(self, direction: int) -> float | None:
        """Return the gain for the wave going in `direction`, if it is one real number."""
        if self.echo is not None and self.echo.incident == direction:
            returning = self._direct_gain(-direction) != 0
            if returning and self.echo.reflection != 0:
                return None
        return self._direct_gain(direction)

    def part(self, direction: int) -> Response:
        """Return the part that is due to waves going in `direction` along x as they pass.

        So an echo counts with the way that it travels, against the incident waves.
        """
        if direction == PROGRESSIVE:
            return replace(self, regressive=0)
        return replace(self, progressive=0)

    def scaled(self, factor: float) -> Response:
        """Return `factor` times this response."""
        if factor == 1:
            return self
        return replace(self, directional=partial(_scaled, replace(self, echo=None), factor))

    def _direct_gain(self, direction: int) -> float | None:
        gain = self.progressive if direction == PROGRESSIVE else self.regressive
        if callable(gain) or complex(gain).imag or (gain and self.directional is not None):
            return None
        return complex(gain).real

    def _one_way(self, gain: Gain, omega: Array) -> ComplexArray:
        values = gain(omega.ravel()) if callable(gain) else gain
        return self._checked(values, omega, (omega.size,)).reshape(omega.shape)

    def _checked(self, values: ArrayLike, omega: Array, shape: tuple[int, ...]) -> ComplexArray:
        phasors = np.asarray(values, dtype=complex)
        sizes = zip(phasors.shape[::-1], shape[::-1], strict=False)
        fits = phasors.ndim <= len(shape) and all(size in {1, full} for size, full in sizes)
        if not fits or not np.isfinite(phasors).all():
            raise ValueError(
                f"the response {self.name!r} must give one finite value for each frequency "
                f"from {omega.min():g} to {omega.max():g} rad/s."
            )
        return np.broadcast_to(phasors, shape)


def _scaled(response: Response, factor: float, omega: Array, heading: Array) -> ComplexArray:
    return factor * response.phasor(omega, heading)


def unfolded_places(responses: Iterable[Response]) -> Array:
    """Return the responses' places, and after them the `image` of each that has an echo.

    Distances between these, (places, 2), are the distances that the waves travel.
    """
    listed = list(responses)
    images = [each.image for each in listed if each.echo is not None]
    return coordinates([*(each.place for each in listed), *images])


def is_progressive(heading: ArrayLike) -> np.ndarray:
    """Return whether waves of each `heading`, in degrees, run towards +x."""
    return np.abs((np.asarray(heading) + 180) % 360 - 180) <= 90


def as_response(name: str, value: object) -> Response:
    """Return a `Response` as it is, and a place as the elevation there."""
    return value if isinstance(value, Response) else Response(as_place(name, value))
