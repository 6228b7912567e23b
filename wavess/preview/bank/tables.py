"""All that a bank is, as plain arrays: to step, to store, and to export."""

from typing import NamedTuple

from wavess._types import Array, ComplexArray, Mask
from wavess.preview.bank.gauge_test import GaugeTest


class BankTables(NamedTuple):
    """A designed bank. With u = [gauges, position, velocity, f_pto], each sample takes::

        [x, signals, checks, plant state] = filter @ [x, u]
        z = poles * z + signals[:, None]
        f_exc = sum of weight * (forecast[member] @ z) @ shapes.T

    where z, as a real vector, has each resonator's real and imaginary part, signal by signal.

    Attributes
    ----------
    filter : ndarray
        Its first `states` columns are for x. Members need all of x but the last 2 dofs, which are
        for the `checks`: each position, and each velocity integrated, through one high-pass.
    forecast : ndarray, (members, dofs * shapes, z)
    felt : ndarray, (members, dofs, z)
        Each member's forecast of the felt forces, the last signals, `LEAD` scores ahead.
    reads : ndarray, (members, gauges)
    tick : int
        Samples between the checks of the sensors.
    bridge : float
        A missing reading goes on by this share of its last change.
    motion_floor : ndarray, (dofs,)
        What noise alone makes of the squared difference between the checks, with a margin.
    """

    filter: Array
    states: int
    poles: ComplexArray
    shapes: Array
    forecast: Array
    felt: Array
    reads: Mask
    tick: int
    bridge: float
    motion_floor: Array
    gauge_test: GaugeTest | None
