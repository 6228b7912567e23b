"""The true plant of a run, advanced one command at a time."""

import itertools
import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import control
import numpy as np

from wavess._checks import shown
from wavess._types import Array
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.plant.forces import NonlinearForces
from wavess.wec.pto.drive import Drive
from wavess.wec.pto.settings import Pto
from wavess.wec.truth.device import TrueDevice
from wavess.wec.truth.integrator import Integrator

SUBSTEPS = 4  # the true force is a quartic over each step: exact to 1e-5 at six steps a period

_TOLERANCE, _MOST_ITERATIONS = (
    1e-5,
    7,
)  # so each gains over a factor of five: the force is not stiff

_POWERS = np.arange(SUBSTEPS + 1)
_POINTS = np.linspace(0, 1, SUBSTEPS + 1)
_QUARTIC = np.linalg.inv(_POINTS[:, None] ** _POWERS)
_MEAN = 1 / (_POWERS + 1) @ _QUARTIC


class Step(NamedTuple):
    """The motion at a step's end, and each PTO's mean force and absorbed power over it."""

    motion: Array
    f_pto: Array
    power: Array


class TruePlant:
    """A plant and its PTO, which start at rest and show only their motion and force."""

    def __init__(self, wec: Wec, device: TrueDevice, pto: Pto, dt: float) -> None:
        system, own = device.system(wec), device.plant
        if own is not None:
            _check(own, wec.pto, dt)
        is_linear = system is None or _is_plain(system, wec.pto)
        self._drive = Drive(system if system is not None and is_linear else wec, pto, dt)
        self.dt, self._system, self._wec = dt, None if is_linear else system, wec
        self.dofs, self.ptos = wec.pto.shape
        self._is_smooth = own is None and all(
            each is None for each in (device.drag, device.end_stop)
        )
        self._stroke: Array = np.zeros((1, self.ptos))
        self.hides_actuator = own is not None and (
            not (is_linear and Dynamics.of(own).actuated) and _hides_actuator(own, wec.pto)
        )

    @cached_property
    def _body(self) -> "_Linear | _Discrete | _Nonlinear":
        if self._system is None:
            return _Linear(self._drive.dynamics, self._drive.edges, self.dt)
        if self._is_smooth and self._wec.nonlinear_forces:
            return _Smooth(self._system, self._drive, self._wec.nonlinear_forces, self.dt)
        kind = _Discrete if control.isdtime(self._system, strict=True) else _Nonlinear
        return kind(self._system, self._drive.edges, self.dt)

    def advance(self, time: float, waves: Array, command: Array) -> Step:
        """Go one step on, given `TrueDevice.inputs` at `SUBSTEPS` + 1 points, (points, inputs)."""
        forces = self._drive.forces(command)
        motion = self._body.advance(time, waves, forces)
        reached, _ = self._wec.pto_motion(motion.T[: self.dofs], motion.T[self.dofs :])
        self._stroke = stroke = np.concatenate([self._stroke[-1:], reached.T])
        energy = (forces * (stroke[:-1] - stroke[1:])).sum(axis=0)
        return Step(motion[-1], self._drive.shares @ forces, energy / self.dt)


class _Linear:
    """Exact: one product takes [state, f_exc, forces] to the motion at each edge and the state."""

    def __init__(self, dynamics: Dynamics, edges: Array, dt: float) -> None:
        kept = dynamics.body
        A, E, C = dynamics.A[np.ix_(kept, kept)], dynamics.E[kept], dynamics.C[:, kept]
        body = replace(dynamics, A=A, E=E, B=dynamics.push[kept], C=C)
        ends = np.cumsum([len(A), _POINTS.size * body.dofs, (len(edges) - 1) * body.ptos])
        state, f_exc, forces = np.split(np.eye(ends[-1]), ends[:2])
        motions = []
        for (start, end), force in zip(
            itertools.pairwise(edges), np.split(forces, len(edges) - 1), strict=True
        ):
            piece = body.sample((end - start) * dt, SUBSTEPS)
            within = np.linspace(start, end, _POINTS.size)[:, None] ** _POWERS @ _QUARTIC
            waves = np.hstack(list(piece.E)) @ np.kron(within, np.eye(body.dofs)) @ f_exc
            state = piece.A @ state + waves + piece.B @ force
            motions.append(C @ state)
        self._map = np.vstack([state, *motions])
        self._state: Array = np.zeros(len(A))

    def advance(self, time: float, f_exc: Array, forces: Array) -> Array:
        self._state, motions = self.outcome(self._state, f_exc, forces)
        return motions

    def outcome(self, state: Array, f_exc: Array, forces: Array) -> tuple[Array, Array]:
        after = self._map @ np.concatenate([state, f_exc.ravel(), forces.ravel()])
        return after[: len(state)], after[len(state) :].reshape(len(forces), -1)


class _Discrete:
    """A discrete plant holds its inputs; the step's mean forces carry no delay."""

    def __init__(self, system: control.NonlinearIOSystem, edges: Array, dt: float) -> None:
        self._system, self._edges, self._dt = system, edges, dt
        self._state, self._motion = np.zeros(system.nstates), np.zeros(system.noutputs)

    def advance(self, time: float, f_exc: Array, forces: Array) -> Array:
        system, before, force = self._system, self._motion, np.diff(self._edges) @ forces
        self._state = system.dynamics(time, self._state, np.concatenate([_MEAN @ f_exc, force]))
        inputs = np.concatenate([f_exc[-1], force])
        self._motion = system.output(time + self._dt, self._state, inputs)
        return before + self._edges[1:, None] * (self._motion - before)


class _Nonlinear:
    def __init__(self, system: control.NonlinearIOSystem, edges: Array, dt: float) -> None:
        self._system, self._edges, self._dt = system, edges, dt
        self._state, calm = np.zeros(system.nstates), np.zeros(system.ninputs)
        self._integrator = Integrator(lambda x: self._rate(0.0, x, calm), system.nstates, dt)

    def advance(self, time: float, waves: Array, forces: Array) -> Array:
        quartic, times, motions = _QUARTIC @ waves, time + self._edges * self._dt, []
        dofs = self._system.noutputs // 2

        def inputs(t: float) -> Array:
            now = ((t - time) / self._dt) ** _POWERS @ quartic
            return np.concatenate([now[:dofs], held, now[dofs:]])

        def slope(t: float, state: Array) -> Array:
            return self._rate(t, state, inputs(t))

        for (start, end), held in zip(itertools.pairwise(times), forces, strict=True):  # noqa: B007
            self._state = self._integrator.advance(slope, self._state, start, end)
            motions.append(self._system.output(end, self._state, inputs(end)))
        return np.array(motions)

    def _rate(self, time: float, state: Array, inputs: Array) -> Array:
        rate = self._system.dynamics(time, state, inputs)
        if not math.isfinite(rate.sum()):
            raise ValueError(f"the plant's derivative is not finite at t = {time:g} s.")
        return rate


class _Smooth(_Nonlinear):
    """Collocation: the nonlinear force is a quartic too, which a few exact linear steps find.

    A step on which that does not converge, as under very stiff drag, is left to the integrator.
    """

    def __init__(
        self, system: control.NonlinearIOSystem, drive: Drive, parts: NonlinearForces, dt: float
    ) -> None:
        super().__init__(system, drive.edges, dt)
        edges = np.union1d(drive.edges, _POINTS)
        self._linear, self._parts = _Linear(drive.dynamics, edges, dt), parts
        self._pieces = drive.edges.searchsorted(edges[:-1], side="right") - 1
        self._at_points, self._at_edges = (
            edges[1:].searchsorted(x[1:]) for x in (_POINTS, drive.edges)
        )
        self._shares = drive.shares
        self._force: Array = np.zeros(parts.dofs)

    def advance(self, time: float, waves: Array, forces: Array) -> Array:
        dofs, held, mean = self._parts.dofs, forces[self._pieces], (self._shares @ forces)[:, None]
        f_exc, water = waves[:, :dofs], waves[:, dofs:].T
        motion = np.tile(self._state[: 2 * dofs], (_POINTS.size, 1))
        force, last = self._force, np.inf
        for _ in range(_MOST_ITERATIONS):
            state, motions = self._linear.outcome(self._state, f_exc + force, held)
            motion[1:] = motions[self._at_points]
            guess, force = force, self._parts(motion.T, water, mean).T
            change = np.abs(force - guess).max()
            if change <= _TOLERANCE * np.abs(force).max():
                self._state, self._force = state, force[-1]
                return motions[self._at_edges]
            if change > last:
                break
            last = change
        return super().advance(time, waves, forces)


def _is_plain(system: control.NonlinearIOSystem, pto: Array) -> bool:
    """Return whether `Dynamics` can hold `system`, so that it can be integrated exactly."""
    is_continuous = isinstance(system, control.StateSpace) and system.dt == 0
    return is_continuous and not system.D.any() and np.array_equal(pto, np.eye(len(pto)))


def _check(system: control.NonlinearIOSystem, pto: Array, dt: float) -> None:
    if not isinstance(system, control.NonlinearIOSystem) or not system.nstates:
        raise ValueError(
            f"plant must be a control.nlsys or StateSpace with states, not {shown(system)}. "
            "To simulate another Wec, pass it as wec."
        )
    wanted = (sum(pto.shape), 2 * len(pto))
    if (system.ninputs, system.noutputs) != wanted:
        raise ValueError(
            f"plant must have {wanted[0]} inputs [f_exc..., f_pto...] and {wanted[1]} outputs "
            f"[position..., velocity...], not {system.ninputs} and {system.noutputs}."
        )
    if system.dt and system.dt is not True and not math.isclose(system.dt, dt):
        raise ValueError(f"plant has dt = {system.dt:g} s; it must be 0 or the loop's {dt:g} s.")


def _hides_actuator(system: control.NonlinearIOSystem, pto: Array) -> bool:
    """Power is booked on the f_pto that goes in, so that must act as a wave's force does."""
    rest, dofs = np.zeros(system.nstates), len(pto)
    calm = system.dynamics(0.0, rest, np.zeros(system.ninputs))
    for column, command in zip(pto.T, np.eye(pto.shape[1]), strict=True):
        by_waves = system.dynamics(0.0, rest, np.r_[column, 0 * command]) - calm
        by_pto = system.dynamics(0.0, rest, np.r_[np.zeros(dofs), command]) - calm
        if np.linalg.norm(by_pto - by_waves) > 0.05 * np.linalg.norm(by_waves):
            return True
    return False
