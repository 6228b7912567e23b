"""What a closed-loop run produced."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from wavess._checks import positive, real_array, shown
from wavess._figures import Panels
from wavess._types import Array
from wavess.lti.blocks import indexed
from wavess.simulation.adaptation import Adaptation
from wavess.simulation.plots import WATTS, Panel, plot_run
from wavess.wec.dofs import force_unit
from wavess.wec.loads import equivalent_load
from wavess.wec.plant.linkage import Linkage
from wavess.wec.pto.efficiency import electrical_power
from wavess.wec.pto.limits import UNITS, pto_units

if TYPE_CHECKING:
    import pandas as pd

_ROUNDING = 1e-6


class Violation(NamedTuple):
    """How many steps were past a limit, and the largest excess as a share of that limit."""

    steps: int
    excess: float


@dataclass(frozen=True, eq=False, repr=False)
class LoopResult:
    """The time series of `closed_loop`, each of shape (signals, time), and their figures.

    Attributes
    ----------
    time : ndarray
        In s, shape (time,).
    f_exc, position, velocity : ndarray
        The true values at each time for each degree of freedom, in N, m and m/s.
    f_pto, command : ndarray
        Each PTO's mean force until the next time, and the force that the controller asked for, in
        N. They differ only with an actuator or a delay.
    stroke, stroke_velocity : ndarray
        Each PTO's displacement and velocity, in m and m/s.
    power, losses : ndarray
        What the PTOs together absorb and what they lose of it, in W, as the exact mean over each
        step; shape (time,).
    pto_power, efficiency : ndarray
        `power` for each PTO, and each PTO's efficiency.
    stored_power : float
        The change of the device's kinetic and potential energy from `settle` to the end, over that
        time, in W. `mean_power` is the waves' net work less this.
    f_exc_estimate : ndarray or None
        The present force as the controller was told it; None if it asked for no preview.
    solve_times : ndarray
        How long the controller took at each of its own steps, in s.
    power_limit : float
        The most that linear theory lets these PTOs absorb from these waves, in W: abs(X a)^2 / 8 B
        summed over frequency.
    limits : mapping of str to ndarray
        The controller's limits on "force", "force_rate", "stroke" and "velocity".
    softened_steps, failed_steps : int
        How often an MPC had to exceed a motion limit in its plan, or found no plan.
    dofs : tuple of str
        The degrees of freedom. For a rotation, read rad for m and N m for N.
    pto : ndarray
        How each PTO acts on them, shape (dofs, ptos).
    dt, settle : float
        The sample time, and the time from which means are taken, in s.
    stride : int
        The samples that each of the controller's steps lasts.
    linkage : Linkage or None
        The PTO's, if it has one. Its force and stroke are then in N and m, along the PTO.
    safe_steps : int
        The samples at which a failed sensor made the PTO damp or let go.
    adaptation : Adaptation or None
        With a bank of previews, its ``weights`` and ``suspects`` over time.
    """

    time: Array
    f_exc: Array
    f_pto: Array
    position: Array
    velocity: Array
    stroke: Array
    stroke_velocity: Array
    power: Array
    losses: Array
    f_exc_estimate: Array | None
    solve_times: Array
    power_limit: float
    limits: Mapping[str, Array]
    softened_steps: int
    failed_steps: int
    dofs: tuple[str, ...]
    dt: float
    settle: float
    command: Array
    pto_power: Array
    efficiency: Array
    stored_power: float
    pto: Array
    stride: int
    linkage: Linkage | None = None
    safe_steps: int = 0
    adaptation: Adaptation | None = None

    def __repr__(self) -> str:
        return f"LoopResult({self.time.size} steps, mean_power={self.mean_power:.4g} W)"

    @property
    def mean_power(self) -> float:
        """The mean absorbed power, in W."""
        return float(self._settled(self.power).mean())

    @property
    def net_power(self) -> float:
        """The mean absorbed power less `losses`, in W."""
        return self.mean_power - float(self._settled(self.losses).mean())

    @property
    def electrical(self) -> Array:
        """The power delivered at each step, in W, shape (time,).

        A PTO that absorbs P over a step delivers e P, or draws P / e while it drives the device.
        `losses` are taken off that.
        """
        return electrical_power(self.pto_power, self.efficiency).sum(axis=0) - self.losses

    @property
    def electrical_power(self) -> float:
        """The mean of `electrical`, in W."""
        return float(self._settled(self.electrical).mean())

    @property
    def reactive_share(self) -> float:
        """The energy that the PTOs put into the device, over what they take out; 0 if passive."""
        power = self._settled(self.pto_power)
        taken, given = power.clip(min=0).sum(), (-power).clip(min=0).sum()
        return float(given / taken) if taken else np.inf if given else 0.0

    @property
    def units(self) -> list[dict[str, str]]:
        """For each PTO, the units of its "force", "force_rate", "stroke" and "velocity"."""
        return [UNITS] if self.linkage else pto_units(self.dofs, self.pto)

    @property
    def peak_power(self) -> float:
        """The highest absorbed power of any step, in W."""
        return float(self.power.max())

    @property
    def share_of_limit(self) -> float:
        """The mean power over `power_limit`."""
        return self.mean_power / self.power_limit if self.power_limit else 0.0

    @property
    def peaks(self) -> dict[str, Array]:
        """Each PTO's largest "force", "force_rate", "stroke" and "velocity" in the whole run."""
        return {name: np.abs(rows).max(axis=1) for name, rows in self._limited_signals().items()}

    @property
    def violations(self) -> dict[str, Violation]:
        """For each of `limits`, how often and how far the whole run went past it."""
        signals = self._limited_signals()
        excesses = {
            name: (np.abs(signals[name]) / limit[:, None]).max(axis=0) - 1
            for name, limit in self.limits.items()
        }
        return {
            name: Violation(int(np.sum(excess > _ROUNDING)), float(excess.max().clip(0)))
            for name, excess in excesses.items()
        }

    def loads(
        self,
        percentiles: ArrayLike = (50, 90, 98),
        *,
        exponent: float = 3.0,
        frequency: float = 1.0,
    ) -> pd.DataFrame:
        """Return a row of loads for each PTO, from `settle` on, in N and m.

        "force_p98" is the 98th percentile of the force's magnitude, and so for the stroke and the
        other percentiles. "force_del" is the damage-equivalent load: the range, peak to peak, that
        repeated at `frequency` would do the damage of the force's rainflow cycles.

        Parameters
        ----------
        percentiles : array_like
            From 0 to 100.
        exponent : float
            The slope of the S-N curve: 3 for welded steel, about 10 for composites.
        frequency : float
            Of the equivalent load, in Hz.
        """
        import pandas as pd

        loads = self._loads(percentiles, exponent, frequency)
        return pd.DataFrame(loads).rename_axis("pto")

    def summary(self) -> dict[str, float]:
        """Return the run's figures by name, in SI units. The same seed gives the same figures.

        "f_exc_error" is the NRMSE of `f_exc_estimate`, where there is one. "force_p98",
        "stroke_p98" and "force_del" are those of `loads`, for the PTO that has the largest.
        """
        figures = {
            "mean_power": self.mean_power,
            "net_power": self.net_power,
            "electrical_power": self.electrical_power,
            "reactive_share": self.reactive_share,
            "stored_power": self.stored_power,
            "peak_power": self.peak_power,
            "power_limit": self.power_limit,
            "share_of_limit": self.share_of_limit,
        }
        figures |= {f"peak_{name}": float(peaks.max()) for name, peaks in self.peaks.items()}
        figures |= {name: float(each.max()) for name, each in self._loads(98, 3.0, 1.0).items()}
        for name, violation in self.violations.items():
            figures[f"steps_past_{name}"] = violation.steps
        figures |= {"softened_steps": self.softened_steps, "failed_steps": self.failed_steps}
        figures["safe_steps"] = self.safe_steps
        variance = self._settled(self.f_exc).var(axis=1).sum()
        if (
            self.f_exc_estimate is not None
            and variance
            and self.time[:: self.stride][-1] >= self.settle
        ):
            told = (np.arange(self.time.size) % self.stride == 0) & (self.time >= self.settle)
            error = (self.f_exc_estimate - self.f_exc)[:, told].var(axis=1).sum()
            figures["f_exc_error"] = float(np.sqrt(error / variance))
        return figures

    def table(self) -> dict[str, Array]:
        """Return the time series as named columns, ready for ``pandas.DataFrame``."""
        names = ["f_exc", "f_pto", "position", "velocity", "stroke", "f_exc_estimate"]
        columns = {"time": self.time}
        for name in names:
            if (rows := getattr(self, name)) is not None:
                columns.update(zip(indexed(name, len(rows)), rows, strict=True))
        columns |= {"power": self.power, "electrical_power": self.electrical}
        if not np.allclose(self.command, self.f_pto):
            columns.update(zip(indexed("command", len(self.command)), self.command, strict=True))
        return columns

    def plot(self, span: tuple[float, float] | None = None, *, ax: Panels = None) -> Figure:
        """Draw the forces, the stroke and the power, and the energy of the whole run.

        With a bank of previews, its weights and suspects follow.

        Parameters
        ----------
        span : (float, float), optional
            The times to show, in s. The default is about fifteen waves around the largest.
        ax : Axes or a sequence of them, optional
            Where to draw.
        """
        force, stroke = (self._unit(name) for name in ("force", "stroke"))
        loads = " or ".join(dict.fromkeys(map(force_unit, self.dofs)))
        powers = {"absorbed": self.power}
        title = f"Mean power {WATTS(self.mean_power)}, {self.share_of_limit:.0%} of the limit"
        if not np.allclose(self.electrical, self.power):
            powers["electrical"] = self.electrical
            title += f"; {WATTS(self.electrical_power)} electrical"
        panels = [
            Panel("f_exc", self.f_exc, f"excitation [{loads}]", seen=self.f_exc_estimate),
            Panel("f_pto", self.f_pto, f"PTO force [{force}]", self.limits.get("force"), held=True),
            Panel("stroke", self.stroke, f"stroke [{stroke}]", self.limits.get("stroke")),
        ]
        return plot_run(
            self.time, panels, powers, self.mean_power, title, span, ax, self.adaptation
        )

    def _loads(self, percentiles: ArrayLike, exponent: float, frequency: float) -> dict[str, Array]:
        levels = real_array("percentiles", percentiles).ravel()
        if ((levels < 0) | (levels > 100)).any():
            raise ValueError(f"percentiles must be from 0 to 100, not {shown(percentiles)}.")
        curve = positive("exponent", exponent), positive("frequency", frequency)
        force, stroke = self._settled(self.f_pto), self._settled(self.stroke)
        loads = {
            f"{name}_p{level:g}": np.percentile(np.abs(rows), level, axis=1)
            for name, rows in {"force": force, "stroke": stroke}.items()
            for level in levels
        }
        return loads | {"force_del": np.array([equivalent_load(f, self.dt, *curve) for f in force])}

    def _unit(self, name: str) -> str:
        return " or ".join(dict.fromkeys(units[name] for units in self.units))

    def _settled(self, signal: Array) -> Array:
        return signal[..., self.time >= self.settle]

    def _limited_signals(self) -> dict[str, Array]:
        return {
            "force": self.f_pto,
            "force_rate": np.diff(self.command, prepend=0) / (self.stride * self.dt),
            "stroke": self.stroke,
            "velocity": self.stroke_velocity,
        }
