"""The MPC's quadratic programme, scaled to order one from the plant's own mass and frequency."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from wavess._checks import warn
from wavess._types import Array
from wavess.controllers.mpc.condensed import Affine, Condensed
from wavess.controllers.mpc.conversion import ConversionLoss
from wavess.controllers.mpc.linearisation import Linearisation
from wavess.controllers.mpc.qp import Outcome, RecedingQP
from wavess.controllers.mpc.schedule import Schedule
from wavess.controllers.mpc.terminal import cost_to_go
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics

_UNLIMITED = 1e30  # DAQP's infinity


class _Limit(NamedTuple):
    """abs(rows @ [plan, known]) <= most; `scale` brings each PTO's to order one."""

    rows: Array
    most: Array
    scale: Array
    soft: bool


class Planner:
    """Find the moves, given the known vector [x, w, last command]; see `Condensed` for x and w.

    The plan counts on the drag and buoyancy of `nonlinear`, if that device is given.
    """

    _linearisation: Linearisation | None = None

    def __init__(
        self,
        dynamics: Dynamics,
        schedule: Schedule,
        matrices: Condensed,
        *,
        limits: dict[str, Array],
        efficiency: Array,
        loss: Array,
        smoothing: float,
        terminal_cost: bool,
        nonlinear: Wec | None,
    ) -> None:
        inertia, ptos, moves = dynamics.inertia, dynamics.ptos, schedule.moves
        omega = np.maximum(dynamics.frequency, np.pi / schedule.lengths.sum())
        size, gaps = moves * ptos, np.repeat(schedule.gaps, ptos)

        # The force that it takes to produce one unit of each signal. The tightest limit sets the
        # scale; failing that, the force of a stroke of 1 m or rad.
        as_force = {
            "force": np.ones(ptos),
            "force_rate": 1 / omega,
            "stroke": inertia * omega**2,
            "velocity": inertia * omega,
        }
        unit = np.min([as_force["stroke"], *(as_force[n] * limits[n] for n in limits)], axis=0)
        self._unit = np.tile(unit, moves)
        energy = np.mean(unit**2 / as_force["stroke"])

        def rows(signal: Affine) -> Array:
            """Return the rows on [scaled plan, known]."""
            last = np.zeros((len(signal.force), ptos))
            return np.hstack([signal.force * self._unit, signal.state, signal.preview, last])

        gradient = self._unit[:, None] * rows(matrices.cost)
        command = self._unit[:, None] * np.eye(*gradient.shape)
        before = np.vstack(
            [np.eye(ptos, command.shape[1], command.shape[1] - ptos), command[:-ptos]]
        )
        rate = (command - before) / gaps[:, None]
        price = smoothing / (inertia * omega**3)  # of the rate squared, per second
        gradient += 2 * (rate[:, :size].T * np.tile(price, moves) * gaps) @ rate
        if not _is_convex(gradient):
            raise ValueError(
                "the plant is not passive: some PTO force draws energy from still water, so the "
                "MPC has no optimum. Use a Wec's own plant, or raise loss or smoothing."
            )
        final = np.vstack([rows(matrices.final_state), command[-ptos:]])
        value: Array = np.zeros((len(final), len(final)))
        if terminal_cost:
            gradient, value = _with_terminal_cost(
                gradient, final, lambda: cost_to_go(dynamics, omega, efficiency, loss, price)
            )
        self._gradient = gradient[:, size:] / energy

        # DAQP takes the first group as bounds on the variables themselves.
        groups = [_Limit(command, limits.get("force", np.full(ptos, np.inf)), 1 / unit, soft=False)]
        for name, signal, soft in [
            ("force_rate", rate, False),
            ("stroke", rows(matrices.stroke), True),
            ("velocity", rows(matrices.velocity), True),
            *[("force", rows(matrices.mean_force), True)] * dynamics.actuated,  # it may overshoot
        ]:
            if name in limits:
                groups.append(_Limit(signal, limits[name], as_force[name] / unit, soft))
        self.qp, self._offset = _constrained(gradient[:, :size] / energy, groups, schedule)

        self._conversion = None
        if efficiency.min() < 1:
            balance = np.tile(np.sqrt(as_force["velocity"]), moves)[:, None]
            force = rows(matrices.mean_force) / balance / np.sqrt(energy)
            velocity = rows(matrices.mean_velocity) * balance / np.sqrt(energy)
            self._conversion = ConversionLoss(force, velocity, efficiency, schedule)

        if nonlinear is not None and matrices.motion is not None:
            states, samples = matrices.cost.state.shape[1], matrices.cost.preview.shape[1]
            preview = slice(states, states + samples)
            self._linearisation = Linearisation(
                nonlinear,
                schedule,
                rows(matrices.motion),
                preview,
                energy,
                terminal_cost=bool(value.any()),
            )
            # The Lagrangian's gradient in the preview, as rows on [plan, known, multipliers].
            terminal = 2 * final[:, size:][:, preview].T @ value @ final[:, size:] / energy
            self._prices = np.hstack(
                [self._gradient[:, preview].T, terminal, self._offset[:, preview].T]
            )

    def reset(self) -> None:
        """Forget the last plan."""
        self.qp.reset()
        if self._conversion:
            self._conversion.reset()
        if self._linearisation:
            self._linearisation.reset()

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the constants of a step."""
        found = {"unit": self._unit, "gradient": self._gradient, "offset": self._offset}
        if self._linearisation:
            found["prices"] = self._prices
        parts = {"qp": self.qp, "conversion": self._conversion, "nonlinear": self._linearisation}
        for prefix, part in parts.items():
            if part is not None:
                found |= {f"{prefix}_{name}": each for name, each in part.arrays().items()}
        return found

    def solve(self, known: Array) -> tuple[Array, Outcome]:
        """Return the commands, in N, move by move; they mean nothing if the outcome is "failed".

        The nonlinear forces are added to the preview in `known`.
        """
        conversion, linearisation = self._conversion, self._linearisation
        added, slope = linearisation.expand(known) if linearisation else (None, 0.0)
        gradient = self._gradient @ known + slope
        if conversion:
            bound, slope = conversion.quadratic(known)
            added, gradient = bound if added is None else added + bound, gradient + slope
        plan, outcome = self.qp.solve(gradient, self._offset @ known, added)
        if outcome == "failed":
            if linearisation:
                linearisation.reset()
            return plan, outcome
        solution = np.concatenate([plan, known])
        if linearisation:
            prices = self._prices @ np.concatenate([solution, np.asarray(self.qp.multipliers)])
            if conversion:
                first = len(plan) + linearisation.preview.start
                prices += conversion.gradient(solution, slice(first, first + len(prices)))
            linearisation.follow(plan, prices)
        if conversion:
            conversion.follow(solution)
        return self._unit * plan, outcome


def _constrained(
    hessian: Array, groups: list[_Limit], schedule: Schedule
) -> tuple[RecedingQP, Array]:
    """Return the QP, and the rows that give its constraints' offsets from the known vector."""
    size, moves = len(hessian), schedule.moves
    rows = np.vstack([np.tile(each.scale, moves)[:, None] * each.rows for each in groups])
    bound = np.concatenate([np.tile(each.scale * each.most, moves) for each in groups])
    soft = np.repeat([each.soft for each in groups], size)
    successor = np.arange(size).reshape(moves, -1)[schedule.shift().argmax(axis=1)].ravel()
    qp = RecedingQP(hessian, rows[size:, :size].copy(), bound.clip(max=_UNLIMITED), soft, successor)
    return qp, rows[:, size:].copy()


def _is_convex(gradient: Array) -> bool:
    return bool(np.linalg.eigvalsh(gradient[:, : len(gradient)])[0] > 0)


def _with_terminal_cost(
    gradient: Array, final: Array, solve: Callable[[], Array]
) -> tuple[Array, Array]:
    """Return the gradient with the `final` state's value in it, and the matrix of that value."""
    with suppress(np.linalg.LinAlgError):
        value = solve()
        whole = gradient + 2 * final[:, : len(gradient)].T @ value @ final
        if _is_convex(whole):
            return whole, value
    warn(
        "the plant is not passive over times longer than the horizon, so the plan has no terminal "
        "cost. Use a Wec's own plant, raise loss, or pass terminal_cost=False."
    )
    return gradient, np.zeros((len(final), len(final)))
