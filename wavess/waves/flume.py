"""A wave flume: its width, and an end that sends the waves back."""

from __future__ import annotations

import cmath
import numbers
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import number, positive, shown
from wavess._types import Array, ComplexArray
from wavess.waves.response import PROGRESSIVE, REGRESSIVE, Echo, Gain, Response
from wavess.waves.water import Water

_STORED_FREQUENCIES = 257


@dataclass(frozen=True, repr=False)
class Flume:
    """A channel along x, which may end in a wall or a beach.

    What the end sends back is the incident wave again, locked to it in phase. With a coefficient R
    at x = L, a gauge at x reads the incident wave times::

        exp(-i k x) + R exp(-i k (2 L - x))

    The wave maker is taken to absorb the echo. Spectra state the incident waves alone.

    Parameters
    ----------
    width : float, optional
        In m. Only a device's own waves need it.
    end : float, optional
        The x of the wall or beach, in m, on either side of the gauges.
    reflection : complex or callable
        R at the end: 1 for a wall, about 0.1 for a good beach. A function takes an array of
        frequencies from 0 up, in rad/s. Phasors are exp(+i omega t).

    Examples
    --------
    >>> flume = Flume(width=0.6, end=8.0, reflection=0.85)
    >>> at_the_wall = flume.with_echo(Response(8.0), Water(depth=1.0))
    >>> print(at_the_wall.phasor(4.0, 0.0).real)
    1.85
    """

    width: float | None = None
    end: float | None = None
    reflection: Gain = 0.0

    def __post_init__(self) -> None:
        if self.width is not None:
            object.__setattr__(self, "width", positive("width", self.width))
        if self.end is not None:
            object.__setattr__(self, "end", number("end", self.end))
        if not callable(self.reflection):
            object.__setattr__(self, "reflection", _coefficient(self.reflection))
        if self.end is None and self.reflection != 0:
            raise ValueError(
                "a reflection needs the place where it happens. Give end=, the x of the wall or "
                "beach."
            )

    def __repr__(self) -> str:
        return f"Flume(width={self.width}, end={self.end}, reflection={shown(self.reflection)})"

    @property
    def reflects(self) -> bool:
        """Whether the end sends any waves back."""
        return self.reflection != 0

    def with_(self, **changes: Any) -> Self:
        """Return a copy with these `changes` to its fields."""
        return replace(self, **changes)

    def coefficient(self, omega: ArrayLike) -> ComplexArray:
        """Return R at the frequencies `omega`, in rad/s."""
        return Response(0.0, name="reflection", progressive=self.reflection).phasor(omega, 0.0)

    def incident(self, x: Array | float) -> int:
        """Return the direction of the waves that run from the places `x` to the end: +1 or -1."""
        past = self.end is not None and np.size(x) and np.mean(x) > self.end
        return REGRESSIVE if past else PROGRESSIVE

    def with_echo(self, response: Response, water: Water, incident: int | None = None) -> Response:
        """Return `response` with the end's echo; one that has an echo already stays as it is.

        Parameters
        ----------
        response : Response
            Of a gauge, a target or a force, in water with no end.
        water : Water
        incident : {+1, -1}, optional
            The direction of the waves that run to the end; by default, from the response's place.
        """
        if self.end is None or response.echo is not None:
            return response
        incident = incident or self.incident(response.place.x)
        if incident * (response.place.x - self.end) > 0:
            self._report_beyond(response)
        if not self.reflects:
            return response
        return replace(response, echo=Echo(self.end, self.reflection, water, incident))

    def without_echo(self, response: Response) -> Response:
        """Return `response` as it was before `with_echo`."""
        echo = response.echo
        ours = echo is not None and (echo.end, echo.reflection) == (self.end, self.reflection)
        return replace(response, echo=None) if ours else response

    def parameters(self, top: float) -> dict[str, Any]:
        """Return the values in plain numbers; a varying or complex R as a table up to `top`."""
        reflection: Any = self.reflection
        if not isinstance(reflection, float):
            omega = np.append(0, np.geomspace(top / 1000, top, _STORED_FREQUENCIES - 1))
            values = self.coefficient(omega)
            columns = {"omega": omega, "real": values.real, "imag": values.imag}
            reflection = {name: each.tolist() for name, each in columns.items()}
        return {"width": self.width, "end": self.end, "reflection": reflection}

    def _report_beyond(self, response: Response) -> None:
        raise ValueError(
            f"the {response.name} at {response.at:g} m lies beyond the flume's end at "
            f"{self.end:g} m, where there is no water. Check both positions."
        )


def check_flume(flume: object) -> Flume | None:
    """Return `flume` if it is a `Flume` or None."""
    if not isinstance(flume, Flume | None):
        raise ValueError(f"flume must be a Flume(width=, end=, reflection=), not {shown(flume)}.")
    return flume


def _coefficient(value: Any) -> complex:
    if isinstance(value, bool) or not isinstance(value, numbers.Number):
        raise ValueError(f"reflection must be a number or a function of omega, not {shown(value)}.")
    checked = complex(value)  # type: ignore[call-overload]
    if not cmath.isfinite(checked) or abs(checked) > 1 + 1e-12:
        raise ValueError(
            f"reflection is {value}, but no end sends back more than it receives. Give the ratio "
            "of the amplitudes, from 0 to 1."
        )
    return checked if checked.imag else checked.real
