"""Integrating a plant whose forces may jump, such as dry friction and hard end stops.

An adaptive Runge-Kutta method follows the motion wherever it can. Where the body sticks, or rests
on a stop, its steps shrink for ever. There fixed, implicit steps take over: they pick the
force between the two sides of the jump that holds the body on it. An impact too stiff to follow is
inelastic.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.integrate import RK45

from wavess._types import Array

Slope = Callable[[float, Array], Array]

_TOLERANCE = 1e-6
_MOST_STEPS = 40  # enough for a bounce on a stiff spring
_CRAWL, _MOST_CRAWLS = 2e-3, 6  # steps under this share of a sample: enough for a change of sign
_FIXED_STEPS = 4  # in a sample time
_RESOLUTION = 1e-3  # of each state's size: how closely the body is put on the jump


class Integrator:
    """Advances dx/dt = slope(t, x) over spans of at most `dt`, at a bounded cost for each."""

    def __init__(self, unforced: Callable[[Array], Array], states: int, dt: float) -> None:
        self._unforced, self._dt = unforced, dt
        self._size = np.full(states, 1e-3)  # of each state so far, which sets its tolerance
        self._step = dt
        self._held = False

    def advance(self, slope: Slope, state: Array, start: float, end: float) -> Array:
        """Return the state at `end`."""
        self._size = np.maximum(self._size, np.abs(state))
        if not self._held and (after := self._adaptive(slope, state, start, end)) is not None:
            return after
        steps = math.ceil(round(_FIXED_STEPS * (end - start) / self._dt, 6)) or 1
        length = (end - start) / steps
        for middle in start + length * (np.arange(steps) + 0.5):
            state = self._fixed(slope, middle, state, length)
        return state

    def _adaptive(self, slope: Slope, state: Array, start: float, end: float) -> Array | None:
        first = min(self._step, end - start)
        tolerances = {"rtol": _TOLERANCE, "atol": _TOLERANCE * self._size}
        solver = RK45(slope, start, state, end, first_step=first, **tolerances)
        longest, crawls = 0.0, 0
        for _ in range(_MOST_STEPS):
            solver.step()
            if solver.status == "failed" or crawls > _MOST_CRAWLS:
                break
            longest = max(longest, solver.step_size)
            crawls += solver.step_size < _CRAWL * self._dt
            if solver.status == "finished":
                self._step = 1.5 * longest
                return solver.y
        return None

    def _fixed(self, slope: Slope, time: float, state: Array, length: float) -> Array:
        """Coast by the trapezoidal rule, then add as much of the jump as the end state bears."""
        A, now = self._linear_part, slope(time, state)
        trapezoidal, backward = (np.eye(len(A)) / length - theta * A for theta in (0.5, 1))
        coasted = state + np.linalg.solve(trapezoidal, now)

        def surprise(x: Array) -> Array:
            return slope(time, x) - now - A @ (x - state)

        jump, sizes = surprise(coasted), self._size + np.abs(coasted - state)
        weights = length * np.abs(jump) / sizes
        self._held = False
        if weights.max() < _TOLERANCE:
            return coasted
        rows = weights > 1e-3 * weights.max()

        def is_enough(share: float, shift: Array) -> bool:
            excess = surprise(coasted + share * shift) - 1.001 * share * jump
            return bool(np.all((excess * jump)[rows] <= 0))

        # No jump needs to do more than stop the body and send it back.
        low, high = 0.0, (most := min(1.0, 4 / weights.max()))
        # Friction yields to velocity alone. A stop does not, and would ring under that rule.
        shift = np.linalg.solve(trapezoidal if is_enough(most, length * jump) else backward, jump)
        resolution = max(_RESOLUTION / np.max(np.abs(shift) / self._size), most * 2**-16)
        while high - low > min(resolution, most / 16):
            middle = (low + high) / 2
            low, high = (low, middle) if is_enough(middle, shift) else (middle, high)
        self._held = high < most
        return coasted + high * shift

    @cached_property
    def _linear_part(self) -> Array:
        """The Jacobian near rest, at whichever of some small offsets is clear of every jump."""
        candidates = []
        for size in (1e-5, 1e-3, 1e-1):
            point = size * np.linspace(0.5, 1, len(self._size))
            nudges = 1e-4 * size * np.eye(len(point))
            rates = np.array([self._unforced(point + each) for each in nudges])
            candidates.append((rates - self._unforced(point)).T / (1e-4 * size))
        return min(candidates, key=lambda A: np.abs(np.linalg.eigvals(A)).max())
