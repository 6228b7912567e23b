"""What the user states of a flume, so that the records need not show it."""

from typing import NamedTuple, Self

from wavess._checks import choice, number
from wavess.prediction.array import GaugeArray
from wavess.waves.flume import Flume
from wavess.waves.places import Place, Point, as_point
from wavess.waves.response import DIRECTION_NAMES

DIRECTIONS = {name: way for way, name in DIRECTION_NAMES.items()}


class Stated(NamedTuple):
    """The incident waves' direction, the current and the flume; each None if it is unknown.

    A flume with an end and no reflection leaves that end's coefficient to the fit.
    """

    incident: int | None = None
    current: Point | None = None
    flume: Flume | None = None

    @classmethod
    def of(
        cls, array: GaugeArray, direction: str | None, current: Place | None, wall: float | None
    ) -> Self:
        """Return the arguments of `fit_sea`, checked against each other and the array's flume."""
        way = None if direction is None else DIRECTIONS[choice("direction", direction, DIRECTIONS)]
        flume = array.flume
        if wall is not None:
            if flume is not None and flume.end not in {None, number("wall", wall)}:
                raise ValueError(
                    f"wall is {wall:g} m, but the array's flume ends at {flume.end:g} m. "
                    "Give only one of them."
                )
            flume = (flume or Flume()).with_(end=number("wall", wall))
            if len(array) == 1 and not flume.reflects:
                raise ValueError(
                    "one gauge cannot show how much a wall reflects. Add a gauge, or state that "
                    "too, in the array's Flume(end=, reflection=)."
                )
        if flume is not None and flume.end is not None:
            towards = array.with_(flume=flume).incident
            if way not in {None, towards}:
                raise ValueError(
                    f"{direction} waves run away from the end at {flume.end:g} m, so it cannot "
                    "reflect them. Check its position, or leave out the direction."
                )
            way = towards
        return cls(way, None if current is None else as_point("current", current), flume)

    @property
    def end(self) -> float | None:
        """The x of the wall or beach."""
        return None if self.flume is None else self.flume.end

    @property
    def along_x(self) -> bool:
        """Whether the waves are known to run along x."""
        return self.incident is not None or self.flume is not None


NOTHING = Stated()
