"""A quadratic programme that is solved at every step from the last one's active set, by DAQP."""

from typing import Literal

import daqp
import numpy as np

from wavess._types import Array, Mask

Outcome = Literal["optimal", "softened", "failed"]

_ACTIVE, _LOWER, _SOFT = 1, 2, 8  # DAQP's flags on a constraint
_OUTCOMES: dict[int, Outcome] = {1: "optimal", 2: "softened"}
_PRICE = 100.0  # of a soft row's violation; in a problem scaled to one, more than it can gain
_GIVE = 1e-4  # the reciprocal of the price of its square


class RecedingQP:
    """Minimise u H u / 2 + g u with abs([u, rows @ u] + offset) <= bound, for changing g, offset.

    `soft` marks the bounds that yield when they cannot be met. The constraints come in groups of
    ``len(hessian)``, in each of which ``successor[i]`` is the one that a step later stands
    where i does. H is factorised again only when `solve` is given a new array to add to it.
    `multipliers` are the last solution's, positive on an upper bound.
    """

    def __init__(
        self, hessian: Array, rows: Array, bound: Array, soft: Mask, successor: np.ndarray
    ) -> None:
        self.hessian, self.rows, self.bound = hessian, rows, bound
        self._flags = (_SOFT * soft).astype(np.intc)
        place = np.arange(len(bound)).reshape(-1, len(hessian))
        self._one_step_on = place[:, successor].ravel()
        self.reset()

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_solver": None, "_added": None}  # a copy makes its own workspace

    def reset(self) -> None:
        """Start the next solve cold."""
        self._solver: daqp.Model | None = None
        self._guess = self._flags
        self._added: Array | None = None
        self.multipliers: Array | None = None

    def arrays(self) -> dict[str, np.ndarray]:
        """Return the constants of a step."""
        problem = {"hessian": self.hessian, "rows": self.rows, "bound": self.bound}
        soft = {"soft": self._flags > 0, "price": np.array(_PRICE), "give": np.array(_GIVE)}
        return problem | soft | {"successor": self._one_step_on}

    def solve(
        self, gradient: Array, offset: Array, added: Array | None = None
    ) -> tuple[Array, Outcome]:
        """Return the minimiser and how it was reached; it means nothing if that is "failed"."""
        solution, outcome = self._attempt(gradient, offset, added)
        if outcome == "failed":  # once more, now from cold
            solution, outcome = self._attempt(gradient, offset, added)
        return solution, outcome

    def _attempt(
        self, gradient: Array, offset: Array, added: Array | None
    ) -> tuple[Array, Outcome]:
        solver = self._solver = self._solver or self._set_up()
        refused = solver.update(
            H=None if added is None or added is self._added else self.hessian + added,
            f=gradient,
            bupper=self.bound - offset,
            blower=-self.bound - offset,
            sense=self._guess.copy(),
        )
        self._added = added
        solution, _, flag, info = solver.solve()
        if refused < 0 or flag not in _OUTCOMES or not np.isfinite(solution).all():
            self.reset()
            return solution, "failed"
        # What binds at step k + 1 of this plan will bind at step k of the next.
        self.multipliers = info["lam"]
        multipliers = info["lam"][self._one_step_on]
        binding = _ACTIVE * (multipliers != 0) + _LOWER * (multipliers < 0)
        self._guess = self._flags + binding.astype(np.intc)
        return solution, _OUTCOMES[flag]

    def _set_up(self) -> daqp.Model:
        solver, each = daqp.Model(), np.ones(len(self.bound))
        gradient = np.zeros(len(self.hessian))
        flag, _ = solver.setup(
            self.hessian, gradient, self.rows, self.bound.copy(), -self.bound, self._flags.copy()
        )
        if flag < 0:
            raise ValueError(f"DAQP refused the problem (exit flag {flag}). Raise smoothing.")
        solver.soft_weights(_GIVE * each, _GIVE * each, _PRICE * each, _PRICE * each)
        return solver
