"""The motion and the cost over a horizon, as matrices that act on the planned forces."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import control
import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.controllers.mpc.schedule import Schedule, interpolation
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.pto.settings import Pto, check_pto


class Affine(NamedTuple):
    """The vector ``state @ x + force @ u + preview @ w``; see `Condensed` for x, u and w."""

    state: Array
    force: Array
    preview: Array


@dataclass(frozen=True, eq=False, repr=False)
class Condensed:
    """An MPC's prediction and cost matrices, in SI units.

    x is the state of ``wec.plant()`` now, followed by the actuator's and by the commands that a
    delay still holds back, oldest first. u stacks the planned commands, move by move; by default
    a move is one step. w is the flattened preview: each degree of freedom's f_exc at
    ``preview_steps``, by default every step from now to the horizon. The excitation is taken as
    linear between those.

    Attributes
    ----------
    stroke, velocity : Affine
        The PTOs' displacement and velocity at the end of each move, stacked as u is. Each has the
        matrices ``state``, ``force`` and ``preview``, which multiply x, u and w.
    cost : Affine
        The gradient g of minus the absorbed energy plus the losses of ``loss``, in J. So
        ``cost.force`` is the Hessian H, and the cost is ``u @ H @ u / 2 + u @ g(u=0)``.
    mean_force, mean_velocity : Affine
        The force that the PTOs deliver and their velocity, averaged over each move.
    final_state : Affine
        The state of the plant and its actuator at the end of the last move.
    motion : Affine or None
        [position..., velocity...] at each of ``preview_steps`` in turn. An MPC of a linear device
        has no use for it, and leaves it out.
    """

    stroke: Affine
    velocity: Affine
    cost: Affine
    mean_force: Affine
    mean_velocity: Affine
    final_state: Affine
    motion: Affine | None = None

    def __repr__(self) -> str:
        sizes = (each.shape[1] for each in self.stroke)
        return "<Condensed: on {} states, {} planned forces and {} of the preview>".format(*sizes)


def mpc_matrices(
    wec: Wec | control.StateSpace, *, dt: float, horizon: int, pto: Pto | None = None
) -> Condensed:
    """Return the linear motion and the energy over a horizon, as matrices for an MPC of your own.

    With the state x now, the forces u of each step and the preview w, the stroke is::

        stroke.state @ x + stroke.force @ u + stroke.preview @ w

    Parameters
    ----------
    wec : Wec or control.StateSpace
        A device, or a continuous system like ``Wec.plant()``.
    dt : float
        The step, in s.
    horizon : int
        Steps to look ahead.
    pto : Pto, optional
        Its actuator, delay and loss enter the matrices.

    Examples
    --------
    >>> from wavess import sphere_hydro
    >>> mpc_matrices(Wec(sphere_hydro()), dt=0.25, horizon=60)
    <Condensed: on 10 states, 60 planned forces and 61 of the preview>
    """
    pto = check_pto(pto)
    dynamics = Dynamics.of(wec, pto.actuator)
    schedule = Schedule.of(dt, horizon, pto.delay or 0.0, None)
    schedule.check_size(dynamics.ptos)
    return condense(dynamics, schedule, pto.losses(dynamics.ptos), motion=True)


def condense(dynamics: Dynamics, schedule: Schedule, loss: Array, *, motion: bool) -> Condensed:
    """Eliminate the states from the horizon, integrating exactly from each event to the next.

    An event is a change of command or a sample of the preview. Every signal is carried as its
    rows on [x, u, w].
    """
    states, ptos, switches = len(dynamics.A), dynamics.ptos, schedule.switches
    first = states + schedule.pending * ptos
    planned = slice(first, first + schedule.moves * ptos)
    columns = planned.stop + dynamics.dofs * len(schedule.preview_steps)
    events = np.union1d(switches, schedule.preview_steps[schedule.preview_steps < switches[-1]])
    weights = interpolation(events, schedule.preview_steps)
    interval = cache(lambda steps: integrate(dynamics, loss, steps * schedule.dt))

    state, impulse = np.eye(states, columns), np.zeros((ptos, columns))
    cost = np.zeros((schedule.moves * ptos, columns))
    seen = [np.vstack([dynamics.stroke @ state, dynamics.speed @ state, impulse])]
    motions = [dynamics.C @ state]
    for k, steps in enumerate(np.diff(events).round(9)):
        acting = np.searchsorted(switches, events[k], side="right") - 1
        f_exc = np.vstack([np.kron(np.eye(dynamics.dofs), each) for each in weights[k : k + 2]])
        command = np.eye(ptos, columns, states + acting * ptos)
        start = np.vstack([state, command, np.pad(f_exc, ((0, 0), (planned.stop, 0)))])
        transition, delivered, work = interval(steps)
        state, impulse = transition @ start, impulse + delivered @ start
        if dynamics.actuated:
            cost += start[:, planned].T @ (work @ start)
        if events[k + 1] in schedule.preview_steps or k + 2 == len(events):
            motions.append(dynamics.C @ state)
        if events[k + 1] == switches[acting + 1]:
            seen.append(np.vstack([dynamics.stroke @ state, dynamics.speed @ state, impulse]))

    stroke, velocity, impulses = np.split(np.array(seen[schedule.pending :]), 3, axis=1)
    lengths = np.repeat(schedule.lengths, ptos)[:, None]
    mean_force, mean_velocity = (
        np.diff(each, axis=0).reshape(-1, columns) / lengths for each in (impulses, stroke)
    )
    if not dynamics.actuated:
        # A held force absorbs exactly minus itself times the distance travelled.
        cost = lengths * mean_velocity
        cost[:, planned] += cost[:, planned].T + 2 * np.diag(np.outer(schedule.lengths, loss).flat)
    parts = [stroke[1:], velocity[1:], cost, mean_force, mean_velocity, state]
    if motion:  # a delay can end the plan just short of the preview
        parts.append(
            np.array(motions + motions[-1:] * (len(schedule.preview_steps) - len(motions)))
        )
    cuts = [planned.start, planned.stop]
    return Condensed(*(Affine(*np.hsplit(each.reshape(-1, columns), cuts)) for each in parts))


class Interval(NamedTuple):
    """What follows from s = [state, held command, f_exc at the start, f_exc at the end].

    The state at the end is ``transition @ s`` and the integral of the force ``impulse @ s``.
    ``s @ work @ s / 2`` is minus the absorbed energy plus the losses.
    """

    transition: Array
    impulse: Array
    work: Array


def integrate(dynamics: Dynamics, loss: Array, length: float) -> Interval:
    """Solve one interval of `length` seconds exactly."""
    states, ptos, dofs = len(dynamics.A), dynamics.ptos, dynamics.dofs
    size = states + ptos + 2 * dofs
    # Forces count in units of the inertia, or the exponentials would mix sizes from 1e-7 to 1e7.
    inertia = dynamics.inertia.mean()
    units = np.full(size, inertia)
    units[dynamics.body] = 1
    rates = np.zeros((size, size))  # the two f_exc move together, so their difference stays
    rates[:states, : size - dofs] = np.hstack([dynamics.A, dynamics.B, dynamics.E])
    rates[-2 * dofs :, -2 * dofs :] = np.kron([[-1, 1], [-1, 1]], np.eye(dofs)) / length
    force = np.pad(np.hstack([dynamics.F, dynamics.D]), ((0, 0), (0, 2 * dofs))) * units
    speed = np.pad(dynamics.speed, ((0, 0), (0, size - states))) * units
    power = force.T @ (speed + loss[:, None] * force) / inertia
    rates *= units / units[:, None]

    # Van Loan's exponential, over a part short enough not to overflow, and then doubled.
    halvings = max(0, math.ceil(math.log2(np.linalg.norm(rates, 1) * length)))
    part, zero = length / 2**halvings, np.zeros_like(rates)
    both = linalg.expm(np.block([[-rates.T, power + power.T], [zero, rates]]) * part)
    step = both[size:, size:]
    work = step.T @ both[:size, size:]
    area = linalg.expm(np.block([[rates, np.eye(size)], [zero, zero]]) * part)[:size, size:]
    for _ in range(halvings):
        work, area, step = work + step.T @ work @ step, area + step @ area, step @ step
    transition = (units[:, None] * step)[:states]
    return Interval(
        transition / units, force @ area / units, inertia * work / np.outer(units, units)
    )
