"""A closed loop as one value."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from wavess._checks import choice, shown
from wavess._types import Seed
from wavess._values import Value
from wavess.controllers.preview_controller import PreviewController
from wavess.controllers.protocol import (
    AnyController,
    fit_controller,
    horizon_of,
    model_of,
    uses_state_of,
)
from wavess.prediction.array import GaugeArray
from wavess.preview.design import check_wec
from wavess.preview.sensors import Sensors, check_motion_noise
from wavess.preview.settings import WITH_MOTION, Design, Predictor, PreviewDesign
from wavess.preview.signals import sensor_labels
from wavess.simulation.result import LoopResult
from wavess.simulation.run import run_loop
from wavess.waves.places import Point
from wavess.waves.seas.sea_state import as_spectra
from wavess.waves.true_sea import TrueSea, stated_sea
from wavess.wec.device import Wec
from wavess.wec.pto.settings import Pto
from wavess.wec.truth.device import TrueDevice
from wavess.wec.truth.plant import TruePlant

PARTS: dict[str, type[Value]] = {
    "sensors": Sensors,
    "preview": PreviewDesign,
    "pto": Pto,
    "device": TrueDevice,
}
SETTINGS = [name for kind in PARTS.values() for name in kind.names()]


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Scenario(Value):
    """A controlled device among wave gauges: all of a closed loop but its length and its seed.

    At each sample k of the gauges::

        forecast[k] = preview(gauges[k], motion[k] + noise, f_pto[k - 1])
        command[k]  = controller(motion[k] + noise, forecast[k])   # held between its own steps
        motion[k + 1], f_pto[k] = plant(f_exc(t), actuator(command(t - delay)))

    The true force f_exc comes from exactly propagated waves and varies within each step.

    Parameters
    ----------
    wec : Wec
        The true device. The controller may have been designed for another.
    controller : Controller, control.StateSpace, control.nlsys or PreviewController
        One of this package's, or your own; its ``dt`` may be a whole multiple of the gauges'. A
        python-control system's inputs are found by their labels: ``position``, ``velocity``,
        ``f_exc[h]``, ``gauge[i]``. A `PreviewController` brings its own `preview`.
    sea : Sea, WaveSystem, Spectrum, RegularWave, ChangingSea, WaveRecord, WaveField, or a pair
        The waves; a pair is (progressive, regressive). Trains along x start from still water, and
        any other sea is running. A `WaveField`, from ``array.waves``, is used as it is.
    sensors : Sensors or GaugeArray
    preview : PreviewDesign, or its ``predictor``
    pto : Pto, optional
        The true PTO. Whatever it leaves out is as the controller was designed for.
    device : TrueDevice, optional
        Where the device stands, whether its waves reach the gauges, and forces that `wec` lacks.

    Examples
    --------
    >>> from wavess import MPC, WaveSystem, jonswap, sphere_hydro
    >>> wec = Wec(sphere_hydro())
    >>> scenario = Scenario(
    ...     wec=wec,
    ...     controller=MPC(wec, dt=0.5, horizon=30, max_force=1e6, max_stroke=2.5),
    ...     sea=WaveSystem(jonswap(hs=2.0, tp=8.0), spread=25),
    ...     sensors=Sensors(GaugeArray([-80.0], depth=50.0, dt=0.5), noise=0.01),
    ...     preview="perfect",
    ... )
    >>> run = scenario.with_(efficiency=0.95).run(duration=300.0, seed=1)
    >>> run.mean_power > run.electrical_power > 5e4
    True
    """

    wec: Wec
    controller: AnyController
    sea: TrueSea
    sensors: Sensors
    preview: PreviewDesign
    pto: Pto
    device: TrueDevice

    def __init__(
        self,
        wec: Wec,
        controller: AnyController | PreviewController,
        sea: TrueSea,
        sensors: Sensors | GaugeArray,
        *,
        preview: PreviewDesign | Predictor = "kalman",
        pto: Pto | None = None,
        device: TrueDevice | None = None,
    ) -> None:
        if isinstance(controller, PreviewController):
            preview = preview if controller.preview is None else controller.preview
            controller = controller.controller
        given = {"wec": check_wec(wec), "controller": controller, "sea": sea}
        parts = {"sensors": sensors, "preview": preview, "pto": pto, "device": device}
        for name, value in (given | {k: _as_part(k, v) for k, v in parts.items()}).items():
            self._set(name, value)
        if (stated := stated_sea(sea)) is not None:
            as_spectra(stated)
        horizon_of(self._fitted[0])
        check_motion_noise(self.sensors.motion_noise, len(wec.pto))
        for fault in self.sensors.faults:
            fault.rows(sensor_labels(len(self.sensors.array), len(wec.pto)))
        self.true_pto.check(wec.pto.shape[1])
        self.true_plant()

    def __repr__(self) -> str:
        parts = {name: getattr(self, name) for name in PARTS}
        lines = [
            f"Scenario: {', '.join(self.wec.hydro.dofs)} under {type(self.controller).__name__}",
            f"sea: {self.sea!r}",
            *(f"{name}: {part!r}" for name, part in parts.items() if part.stated()),
        ]
        return "\n  ".join(lines)

    def __getstate__(self) -> dict[str, Any]:
        return self.stated()  # a designed block would not pickle

    def with_(self, **changes: Any) -> Self:
        """Return a copy with `changes` to its fields, or to the fields of those.

        So ``with_(noise=0.02)`` is ``with_(sensors=scenario.sensors.with_(noise=0.02))``.
        """
        for name in changes:
            choice("each setting of a scenario", name, self.names() + SETTINGS)
        values = self.stated() | {k: v for k, v in changes.items() if k not in SETTINGS}
        for part, kind in PARTS.items():
            if own := {name: changes[name] for name in kind.names() if name in changes}:
                values[part] = _as_part(part, values[part]).with_(**own)
        return type(self)(**values)

    def run(
        self, *, duration: float | None = None, settle: float = 0.0, seed: Seed = None
    ) -> LoopResult:
        """Simulate the loop from rest.

        A run that diverges is a `ValueError`, and one whose figures would mislead gives a warning.

        Parameters
        ----------
        duration : float
            In s. A `WaveField` has its own, and a `WaveRecord` is run whole by default.
        settle : float
            Leave this long, in s, out of the means: the time that the waves and filters need.
        seed : int or numpy.random.Generator, optional
            For the waves and all noise.
        """
        return run_loop(self, duration, settle, seed)

    @property
    def design(self) -> Design | None:
        """All that the `predictor` depends on; None if the controller wants no preview."""
        (controller, stride), wec, preview = self._fitted, self.wec, self.preview
        if (horizon := horizon_of(controller)) is None:
            return None
        options: dict[str, Any] = {
            "sea": stated_sea(self.sea) if preview.design_sea is None else preview.design_sea,
            "noise": self.sensors.noise,
            "order": preview.order,
            "at": self.device.at,
        }
        if preview.method in WITH_MOTION:
            wec = model_of(controller, wec)  # the filter knows no more than its controller does
            options |= {
                "motion_noise": self.sensors.motion_noise,
                "model_error": preview.model_error,
                "device_waves": self.device.device_waves,
                "state": uses_state_of(controller, wec),
            }
        elif preview.method == "kalman" and self.device.device_waves and self.sensors.array.flume:
            # A body across a flume sends most of the wave back: no filter can do without that.
            wec, options["device_waves"] = model_of(controller, wec), True
        return Design(preview.predictor, wec, self.sensors.gauges, stride * horizon, options)

    @cached_property
    def predictor(self) -> Predictor | None:
        """The preview, designed once for all runs; None if the controller wants none."""
        return None if (design := self.design) is None else design.build()

    @cached_property
    def true_pto(self) -> Pto:
        """`pto`, completed by what the controller was designed for."""
        designed = Pto.of(self._fitted[0])
        if self.device.plant is not None:  # which may hold them already
            designed = designed.with_(actuator=None, delay=None)
        return designed.with_(**self.pto.stated())

    @property
    def places(self) -> list[Point]:
        """Where the waves are felt: by each sensor, and by the device."""
        responses = (*self.sensors.array.sensors, *self.wec.excitation(self.device.at))
        return [each.place for each in responses]

    def true_plant(self) -> TruePlant:
        """Return the device and its PTO at rest. Only the limits that `pto` states clip a force."""
        pto = self.pto.with_(actuator=self.true_pto.actuator, delay=self.true_pto.delay)
        return TruePlant(self.wec, self.device, pto, self.sensors.array.dt)

    @cached_property
    def _fitted(self) -> tuple[Any, int]:
        return fit_controller(self.controller, len(self.wec.pto), self.sensors.array.dt)


def _as_part(name: str, value: Any) -> Any:
    """Return one of a scenario's `PARTS`, given it, its first field, or None for its defaults."""
    kind: Any = PARTS[name]
    if isinstance(value, kind):
        return value
    if kind in (Sensors, PreviewDesign):
        return kind(value)
    if value is not None:
        raise ValueError(f"{name} must be a {kind.__name__}(...), not {shown(value)}.")
    return kind()
