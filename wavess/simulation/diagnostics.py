"""What a run must not pass over in silence: divergence, and figures that cannot be believed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from wavess._checks import warn
from wavess._types import Array
from wavess.prediction.array import GaugeArray
from wavess.simulation.energy import mean_frequency, stored_energy
from wavess.simulation.result import LoopResult
from wavess.waves.field import WaveField
from wavess.wec.device import Wec
from wavess.wec.dofs import is_rotation, motion_of
from wavess.wec.truth.plant import TruePlant

_SEA_WATER = 1025.0  # kg/m^3
_TOLERATED_EXCESS = 0.05
_MISLEADING_SHARE = 0.2
_POOR_FORECAST = 0.5  # NRMSE; buoys that are designed for a spread sea leave about 0.4
_PAPERS = "ConvolutionModel"
_FOR_THE_PLANE = 'Design a "kalman" or "fused" predictor for the sea\'s headings and spread.'


def linear_reach(wec: Wec) -> Array:
    """Return the motion that is far beyond linear theory: twice the body's size, or a radian."""
    size = 2 * np.cbrt(np.diag(wec.mass) / (wec.hydro.rho or _SEA_WATER))
    reach = np.where([is_rotation(dof) for dof in wec.hydro.dofs], 1.0, size)
    # Drifting leaves the wetted shape as it is, and matters only as a share of the wavelength.
    return reach * [
        3 if motion_of(dof) in {"surge", "sway", "yaw"} else 1 for dof in wec.hydro.dofs
    ]


class DivergenceWatch:
    """Stops a run whose motion is past all reach and growing, on energy that no wave brought.

    `supply` gives the most that the waves of the whole run could deliver, in J.
    """

    def __init__(self, wec: Wec, dt: float, supply: Callable[[], float]) -> None:
        self._wec, self._dt, self._supply = wec, dt, cache(supply)
        self._reach, self._next_look = linear_reach(wec), 0.0

    def __call__(self, motion: Array, power: Array) -> None:
        steps, dofs = len(power), len(self._reach)
        far = np.abs(motion[-1, :dofs] / self._reach).max()
        if far <= 1 or (far < 1e6 and steps < self._next_look):
            return
        self._next_look = 1.02 * steps
        if far < 1e6:
            held = np.abs(stored_energy(self._wec, motion.T))
            growing = held[-1] > 9 * held[: steps // 2 + 1].max()
            if not growing or max(held[-1], abs(power.sum()) * self._dt) < 3 * self._supply():
                return
        raise ValueError(
            f"the motion has diverged by t = {steps * self._dt:g} s, to {far:.3g} times the reach "
            "of linear theory: the loop is unstable. Check the controller's model against the "
            "true device and its delay; lower its gains, or give it limits, loss or smoothing."
        )


def check_truth(wec: Wec, plant: TruePlant, array: GaugeArray, f_exc: Array) -> None:
    """Warn of a true plant that hides its actuator, or of coefficients for other water."""
    if plant.hides_actuator:
        warn(
            "in this plant f_pto does not act on the body at once and in full, so the power, "
            "which is computed from f_pto, will be wrong. Give a lag or a delay apart from "
            "the plant, as actuator= or delay=."
        )
    hydro = wec.hydro
    if hydro.depth is None or not f_exc.any():
        return
    omega = mean_frequency(f_exc, array.dt)
    theirs = replace(array.water, depth=hydro.depth, gravity=hydro.gravity).wave_number(omega)
    change = abs(theirs / array.water.wave_number(omega) - 1)
    if change > 0.05:
        warn(
            f"the device's coefficients are for a depth of {hydro.depth:g} m, but the site has "
            f"{array.depth:g} m. That changes these waves' length by {change:.0%}, over 5%. Use "
            "coefficients for this depth."
        )


def warn_of_early_means(run: LoopResult, waves: WaveField, x: float) -> None:
    """Warn if waves that start from still water reach the device at `x` well after ``settle``."""
    arrival = 0.0
    for position, profile, lead in waves.makers.values():
        onset = (np.argmax(np.abs(profile) > profile.std()) - lead) * run.dt
        omega = mean_frequency(profile, run.dt)
        arrival = max(arrival, onset + waves.water.travel_time(abs(x - position), omega))
    calm = (arrival - run.settle) / (run.time.size * run.dt - run.settle)
    if calm > _MISLEADING_SHARE:
        warn(
            f"the means begin at {run.settle:g} s, before the waves have arrived: they start from "
            f"still water and need about {arrival:.0f} s, so {min(calm, 1):.0%} of the means' time "
            "is calm. Raise settle to that, or run for longer."
        )


def warn_of_misleading_figures(run: LoopResult, wec: Wec) -> None:
    """Warn of each figure of a finished run that would mislead."""
    for name, violation in run.violations.items():
        if violation.excess > _TOLERATED_EXCESS:
            limits = zip(run.limits[name], run.units, strict=True)
            limit = ", ".join(dict.fromkeys(f"{most:g} {units[name]}" for most, units in limits))
            warn(
                f"the {name.replace('_', ' ')} passed its limit of {limit} in {violation.steps} of "
                f"{run.time.size} steps, by up to {violation.excess:.0%}. Holding a limit takes an "
                "MPC with enough force and a good forecast."
            )
    peaks, reach = np.abs(run.position).max(axis=1), linear_reach(wec)
    if (peaks > reach).any():
        i = (peaks / reach).argmax()
        unit = "rad" if is_rotation(run.dofs[i]) else "m"
        warn(
            f"{run.dofs[i]} reaches {peaks[i]:.3g} {unit}. Past about {reach[i]:.2g} {unit} linear "
            "theory says nothing of this body, so the power is not real. Limit the stroke or the "
            "force, or add drag or a mooring."
        )
    _warn_of_power(run)


def _warn_of_power(run: LoopResult) -> None:
    stored = f"{run.stored_power:.3g} W"
    if run.share_of_limit > 1 + _TOLERATED_EXCESS:
        warn(
            f"the mean power is {run.share_of_limit:.0%} of the theoretical limit, which no steady "
            f"run can pass; the device's stored energy changed by {stored}. Run for longer, raise "
            "settle, or limit the stroke."
        )
    elif abs(run.stored_power) > _MISLEADING_SHARE * max(abs(run.mean_power), _usual_power(run)):
        warn(
            f"the device's stored energy changed by {stored} on average, beside a mean power of "
            f"{run.mean_power:.3g} W, so that mean depends on where the run ends. Run for longer, "
            "or limit the stroke."
        )
    if run.electrical_power + max(run.stored_power, 0) < -_TOLERATED_EXCESS * run.power_limit:
        remedy = "Check its model and its forecast against the true device and sea."
        if run.mean_power > 0:
            remedy = "Design the controller for the PTO's efficiency and loss."
        warn(f"the PTO consumes {-run.electrical_power:.3g} W more than it delivers. {remedy}")


def _usual_power(run: LoopResult) -> float:
    """Return what stored energy is held against where the mean power is small."""
    if run.settle:
        return run.power_limit / 2
    # A mean from rest is known to include setting the device in motion, which takes some waves.
    waves = run.time.size * run.dt * mean_frequency(run.f_exc, run.dt) / (2 * np.pi)
    return run.power_limit * max(10 / _MISLEADING_SHARE / max(waves, 1), 1 / 2)


def check_headings(predictor: object, waves: WaveField) -> bool:
    """Warn if the waves have headings that the predictor denies; return whether that is settled.

    It is not if the waves leave the x axis and the predictor does not tell its design.
    """
    headings = [each.headings[np.abs(each.phasors) > 0] for each in waves.plane_waves]
    is_spread = any(np.unique(each).size > 1 for each in headings)
    if not any(np.abs(np.sin(np.radians(each))).max(initial=0) > 1e-3 for each in headings):
        return True
    design = getattr(predictor, "parameters", None)
    if not isinstance(design, dict) or not (design.get("sea") or design.get("model") == _PAPERS):
        return False
    systems = (design.get("sea") or {}).get("systems")
    if systems is None or (is_spread and all(each.get("spread", 0) is None for each in systems)):
        warn(
            f"the predictor is designed for {'long-crested waves' if systems else 'waves along x'}"
            f", but these {'are short-crested' if is_spread else 'come at an angle'}, which can "
            f"make its forecast worse than none. {_FOR_THE_PLANE}"
        )
    return True


def warn_of_poor_forecast(run: LoopResult) -> None:
    """Warn if a forecast of unknown design was poor, in a sea whose waves leave the x axis."""
    error = run.summary().get("f_exc_error", 0.0)
    if error > _POOR_FORECAST:
        warn(
            f"the forecast of the present force has an NRMSE of {error:.2f}, where no forecast at "
            f"all has 1, and these waves do not all run along x. {_FOR_THE_PLANE}"
        )
