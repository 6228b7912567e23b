"""Whether the device's own motion sensors can be believed. All times are in ticks of a bank."""

from wavess._types import Array

FROZEN_TICKS = 2
START_TICKS = 12  # for the filters to catch up with a device that was already moving
FAST, SLOW = 0.35, 0.004  # the latest tick's share of a mean over half a period, and over thirty
AT_ODDS = 0.1  # the checks' squared difference over their squares: a third of a radian, or more
TOO_STRONG = 16.0  # the felt force's power, over the waves' and over its own of late
RECOVERY, LONG_RECOVERY = 24, 240


class MotionMonitor:
    """Finds a motion sensor that is missing or frozen, or that the other one contradicts.

    Two that err alike, as when both have the wrong sign, make the PTO's own force look like a
    wave's. That ends when the PTO lets go, so it is held against them for longer.
    """

    def __init__(self, floor: Array) -> None:
        self._floor: list[float] = floor.tolist()
        self._excess = [0.0] * len(floor)
        self._felt, self._waves, self._usual, self._wait = 0.0, 0.0, 1.0, 0
        self._ticks, self.failed = 0, False

    def update(self, still: int, checks: list[float], *, felt: float, waves: float) -> None:
        """Take how long a sensor has been `still`, and the powers beside the broad sea's."""
        dofs, self._ticks = len(self._floor), self._ticks + 1
        if self._ticks <= START_TICKS:
            checks, felt = [0.0] * 2 * dofs, 1.0
        for dof, (a, b) in enumerate(zip(checks[:dofs], checks[dofs:], strict=True)):
            excess = (a - b) ** 2 - AT_ODDS * (a * a + b * b) - self._floor[dof]
            self._excess[dof] += FAST * (excess - self._excess[dof])
        self._felt += FAST * (felt - self._felt)
        self._waves += FAST * (waves - self._waves)
        self._wait = max(self._wait - 1, 0)
        if still >= FROZEN_TICKS or max(self._excess) > 0:
            self._wait = max(self._wait, RECOVERY)
        elif not self._wait and self._felt > TOO_STRONG * max(1.0, self._waves, self._usual):
            self._wait = LONG_RECOVERY
        self._usual += SLOW * (min(felt, TOO_STRONG * self._usual) - self._usual)
        self.failed = self._wait > 0
