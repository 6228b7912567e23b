"""Drag and buoyancy in the plan: one step of sequential quadratic programming at each sample."""

import numpy as np

from wavess._types import Array
from wavess.controllers.mpc.schedule import Schedule, interpolation
from wavess.wec.device import Wec
from wavess.wec.plant.water import WaterEstimator

# The cost's curvature per slope of a force. Drag's power bends three times as fast as its force
# rises, and the iteration converges with over half of that. A spring's is per radian of a wave.
_DRAG, _SPRING = 2.0, 0.5
# The share of each new plan that is taken up. With all of it, heavy drag on a PTO at its force
# limit makes the plans alternate.
_RELAXATION = 0.3
_PREVIEW_ERROR = 0.01  # of the force's rms, for inferring the water from it
_SLACK = 1.5  # the factor by which the slopes may change before the Hessian follows them


class Linearisation:
    """The nonlinear forces along the last plan, shifted, and what changing that plan would cost.

    The forces join the preview, so the linear matrices still give the motion. With r a term's
    motion at a step of the preview, the QP also gains

        price * slope * r + curvature * steepest * (r - last r)^2 / 2,

    where ``price`` is what a unit more of that force would have added to the last QP's optimum,
    and ``steepest`` is about the term's largest slope along the plan. A plan that repeats itself
    then meets the nonlinear problem's conditions of optimality, whatever the curvature.

    `motion` has the rows of [position..., velocity...] at each step on [plan, known]. `preview`
    is f_exc's place in known, and `energy` the cost's unit in J.
    """

    def __init__(
        self,
        wec: Wec,
        schedule: Schedule,
        motion: Array,
        preview: slice,
        energy: float,
        *,
        terminal_cost: bool,
    ) -> None:
        forces, steps = wec.nonlinear_forces, schedule.preview_steps
        assert forces is not None
        self.laws, self.shapes, self.preview = [t.law for t in forces.terms], forces.shapes, preview
        self.water = WaterEstimator(wec, schedule.dt, steps, steps, _PREVIEW_ERROR)
        rows = np.einsum("tm,kmc->tkc", forces.rows, motion.reshape(len(steps), -1, len(motion.T)))
        on_plan, on_known = np.split(rows, [schedule.moves * wec.pto.shape[1]], axis=2)
        self.on_plan, self.on_known = np.vstack(list(on_plan)), np.vstack(list(on_known))
        self._now, self._on_preview = on_known[:, 0].copy(), self.on_known[:, preview].copy()
        spans = schedule.dt * np.convolve(np.diff(steps), [0.5, 0.5])
        spring = _SPRING * wec.radiation.band[1] / 2
        per_slope = [_DRAG if term.on_velocity else spring for term in forces.terms]
        self.curvature = np.outer(per_slope, spans) / energy
        self.hessians = on_plan.swapaxes(1, 2) @ (self.curvature[..., None] * on_plan)
        # The terminal cost values a linear spring's energy; what buoyancy gave must be paid back.
        self.stored = np.zeros(self.curvature.shape)
        self.stored[:, -1] = [terminal_cost * (not t.on_velocity) / energy for t in forces.terms]
        self.shift = interpolation(steps + 1, steps).T
        self.price_shift = self.shift * spans / spans[:, None]
        self.reset()

    def reset(self) -> None:
        """Take the last plan to have left the body still."""
        self._motion, self._price = np.zeros((2, *self.curvature.shape))
        self._follow_slopes([0.0] * len(self.laws))
        self.water.reset()

    def expand(self, known: Array) -> tuple[Array, Array]:
        """Add the forces to the preview in `known`; return the cost's Hessian and gradient.

        The Hessian is the same object until it changes.
        """
        motion, preview = self._motion, known[self.preview]
        motion[:, 0] = self._now @ known
        relative = motion - self.water.step(preview).reshape(motion.shape)
        force, slope = np.empty_like(motion), np.empty_like(motion)
        for i, law in enumerate(self.laws):
            force[i], slope[i] = law(relative[i])
        preview += (self.shapes @ force).ravel()
        steepest = np.abs(slope).max(axis=1).tolist()
        pairs = zip(steepest, self._steepest, strict=True)
        if any(new > _SLACK * old or old > _SLACK * new for new, old in pairs):
            self._follow_slopes(steepest)
        self._free = self.on_known @ known
        gradient = self._price * slope + self.stored * force
        self._pull = gradient.ravel() + self._weight * (self._free - motion.ravel())
        return self._hessian, self._pull @ self.on_plan

    def follow(self, plan: Array, prices: Array) -> None:
        """Move on to this plan; `prices` is the Lagrangian's other gradient in the preview."""
        planned, steps = self.on_plan @ plan, len(self.shift)
        prices = prices + (self._pull + self._weight * planned) @ self._on_preview
        price = self.shapes.T @ prices.reshape(-1, steps)
        motion = (self._free + planned).reshape(-1, steps)
        self._price = (self._price + _RELAXATION * (price - self._price)) @ self.price_shift
        self._motion = (self._motion + _RELAXATION * (motion - self._motion)) @ self.shift

    def arrays(self) -> dict[str, Array]:
        """Return the constants of a step."""
        names = ["shapes", "on_plan", "on_known", "curvature", "hessians", "shift", "price_shift"]
        found = {name: getattr(self, name) for name in [*names, "stored"]}
        found |= {"slack": np.array(_SLACK), "relaxation": np.array(_RELAXATION)}
        found |= {"water_on_preview": self.water.on_preview, "water_on_past": self.water.on_past}
        for i, law in enumerate(self.laws):
            found |= {f"knots_{i}": law.knots, f"coefficients_{i}": law.coefficients}
        return found

    def _follow_slopes(self, steepest: list[float]) -> None:
        self._steepest, self._hessian = steepest, np.tensordot(steepest, self.hessians, 1)
        self._weight = (self.curvature.T * steepest).T.ravel()
