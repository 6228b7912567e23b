"""What the sensors of a run read, sample by sample."""

import numpy as np

from wavess._types import Array, Seed
from wavess.lti.running.stepper import Stepper
from wavess.prediction.array import check_noise
from wavess.preview.sensors import Sensors, check_motion_noise
from wavess.simulation.faults import Faults
from wavess.waves.field import WaveField
from wavess.wec.device import Wec
from wavess.wec.own_waves import OwnWaves
from wavess.wec.truth.device import TrueDevice


class Readings:
    """The gauges, the position and the velocity as measured.

    `noise_share` is the gauges' noise over their rms, and `spare_random` a stream for other noise.
    `forces` are the waves' on the held device. `echo` fills, as samples are read, with the force of
    the radiated waves that a flume's end sends back.
    """

    def __init__(
        self,
        sensors: Sensors,
        waves: WaveField,
        wec: Wec,
        device: TrueDevice,
        seed: Seed,
    ) -> None:
        array, self._radiation, self._dofs = sensors.gauges, None, len(wec.pto)
        self.forces = tuple(map(array.with_echo, wec.excitation(device.at)))
        self.echo = np.zeros((self._dofs, waves.samples + 1))
        if device.device_waves and (len(array) or array.flume):
            own = OwnWaves(wec, array.sensors, at=device.at, water=array.water, flume=array.flume)
            array, self.forces = array.with_(positions=own.sensors), own.forces
            if (radiation := own.radiation(array.dt)).noutputs:
                self._radiation = Stepper(radiation)
        self._has_echo = len(getattr(self._radiation, "output_labels", ())) > len(array)
        self._gauges = array.measure(waves, noise=sensors.noise, seed=seed)
        self._faults = Faults(sensors, waves, self._dofs) if sensors.faults else None
        noise = check_noise(array, sensors.noise)
        self.noise_share = float(noise.mean() / (self._gauges.std() or 1)) if noise.size else 0.0
        # The waves took the seed's first two streams, and the gauges its root.
        random, self.spare_random = np.random.default_rng(seed).spawn(4)[2:]
        levels = check_motion_noise(sensors.motion_noise, self._dofs)
        self._motion_errors = random.normal(0, levels, (waves.samples, len(levels)))

    @property
    def records(self) -> Array | None:
        """All that the gauges will read, unless it depends on the run."""
        return self._gauges if self._radiation is None and self._faults is None else None

    def read(self, sample: int, motion: Array) -> Array:
        """Return the readings at the next `sample`, given the true [position..., velocity...]."""
        gauges = self._gauges[:, sample]
        if self._radiation is not None:
            sent = self._radiation.step(motion[: self._dofs])
            gauges = gauges + sent[: len(gauges)]
            if self._has_echo:
                self.echo[:, sample + 1] = sent[len(gauges) + self._dofs :]
        sound = np.concatenate([gauges, motion + self._motion_errors[sample]])
        return sound if self._faults is None else self._faults.apply(sample, sound)

    def with_echo(self, sample: int, inputs: Array) -> Array:
        """Return the plant's `inputs`, (times, inputs), after `sample`, with `echo` added."""
        if not self._has_echo:
            return inputs
        (now, then), inputs = self.echo[:, sample : sample + 2].T, inputs.copy()
        inputs[:, : self._dofs] += np.linspace(now, then, len(inputs))
        return inputs
