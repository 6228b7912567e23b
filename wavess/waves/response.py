"""Linear responses to the waves: the things that a model can be asked to predict."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

import numpy as np

from wavess._checks import number
from wavess._types import Array, ComplexArray

Gain = complex | Callable[[Array], ComplexArray]

PROGRESSIVE, REGRESSIVE = 1, -1  # the sign of each wave's velocity along x
DIRECTION_NAMES = {PROGRESSIVE: "progressive", REGRESSIVE: "regressive"}


@dataclass(frozen=True)
class Response:
    """A quantity that depends linearly on the two waves at one place.

    Parameters
    ----------
    at : float
        Position, in m.
    name : str
        The signal's label in blocks.
    progressive, regressive : complex or callable
        The quantity per metre of that wave's elevation at `at`, as an exp(+i omega t) phasor:
        a constant, or a function of an array of frequencies from 0 up, in rad/s. It need not be
        causal. The defaults give the surface elevation.
    unit : str
        For plots.

    Examples
    --------
    >>> incident = Response(4.0, name="incident", regressive=0)
    >>> rise = lambda omega: 1j * omega
    >>> surface_velocity = Response(4.0, name="w", progressive=rise, regressive=rise, unit="m/s")
    >>> surface_velocity.gain(np.array([2.0]), PROGRESSIVE)
    array([0.+2.j])
    """

    at: float
    _: KW_ONLY
    name: str = "elevation"
    progressive: Gain = 1.0
    regressive: Gain = 1.0
    unit: str = "m"

    def __post_init__(self) -> None:
        object.__setattr__(self, "at", number("at", self.at))
        if not (isinstance(self.name, str) and self.name.isidentifier()):
            raise ValueError(
                f"name must hold only letters, digits and underscores, not {self.name!r}."
            )

    def senses(self, direction: int) -> bool:
        """Return whether the wave going in `direction` (+1 or -1) contributes at all."""
        return self.constant_gain(direction) != 0

    def constant_gain(self, direction: int) -> float | None:
        """Return the gain for the wave going in `direction`, if it is one real number."""
        gain = self._gain(direction)
        return None if callable(gain) or complex(gain).imag else complex(gain).real

    def gain(self, omega: Array, direction: int) -> ComplexArray:
        """Return the phasors at `omega`, in rad/s, for the wave going in `direction` (+1 or -1)."""
        gain = self._gain(direction)
        values = np.asarray(gain(omega) if callable(gain) else gain, dtype=complex)
        if values.shape not in {(), omega.shape} or not np.isfinite(values).all():
            raise ValueError(
                f"the response {self.name!r} must give one finite value for each frequency "
                f"from {omega.min():g} to {omega.max():g} rad/s."
            )
        return np.broadcast_to(values, omega.shape)

    def _gain(self, direction: int) -> Gain:
        return self.progressive if direction == PROGRESSIVE else self.regressive
