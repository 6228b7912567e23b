r"""The Kalman filter of a sea with a device in it.

The sea drives the gauges and the force f. The force, the error force d and the known PTO force u
drive the plant, whose motion is measured and radiates waves to the gauges:

.. math::

    \dot x = A x + E (f + d) + B u, \qquad y = \text{incident} + \text{scattered} + R(z) x.
"""

from collections.abc import Sequence
from dataclasses import replace

import control
import numpy as np
from scipy import linalg

from wavess._types import Array
from wavess.analysis.reduction.study import OrderStudy
from wavess.lti.blocks import Matrices, block, indexed, matrices
from wavess.lti.filtering.process import Label, Process
from wavess.prediction.kalman.realisation.sea_process import sea_process
from wavess.prediction.kalman.sea_filter import SeaFilter
from wavess.prediction.readouts import Readout
from wavess.preview.model_error import TypicalLevels, error_force, typical_levels
from wavess.preview.signals import preview_labels
from wavess.preview.site import Site, with_device
from wavess.waves.places import Place
from wavess.waves.seas.sea import Sea
from wavess.wec.device import Wec
from wavess.wec.dynamics import Dynamics
from wavess.wec.own_waves import OwnWaves

CLEAN_SENSOR = 0.01  # of a signal's rms: the noise that an exact sensor is given in a design

FORCE_ACCURACY = 0.005  # of a force's rms
_RADIATED_BAND = 0.995  # of the sea's variance; the device hardly moves in shorter waves
_RADIATION_TOLERANCE = 0.01
_DEGREE = 3  # of the force over a step
_TYPICAL_PTO_FORCE = 0.5  # of what the spring and the inertia take at a typical motion
_STATE_WEIGHT = 3.0  # a controlled motion is this much larger than the waves' own doing
_TIDE = 0.25  # of Hs: without it a reduction would drop the states that reject drift
_LEAK = 1e-4  # per radian of a typical wave: a reduction's weight must be stable


class Fusion:
    """The filter from gauges, measured motion and ``f_pto`` to the force and the plant's state.

    `motion_noise` holds a level for each position and velocity, or None if they go unmeasured.
    """

    def __init__(
        self,
        wec: Wec,
        site: Site,
        at: Place,
        motion_noise: Array | None,
        *,
        model_error: float,
        device_waves: bool,
    ) -> None:
        self._wec, self._dt, dynamics = wec, site.array.dt, Dynamics.of(wec)
        self._typical = typical = typical_levels(wec, site.sea, site.array.water)
        (array, sea, noise, propagation, follow_to), forces, own = with_device(
            wec, site, at, device_waves
        )
        dofs, gauges, radiation = dynamics.dofs, array.sensors, None
        if own is not None:
            radiation = radiation_of(own, sea, array.dt)

        # A load is all that pushes the plant but its PTO: the waves' force, drift and model error.
        loads = indexed("load", dofs)
        self._forces, self._states = indexed("f_exc", dofs), _state_labels(dynamics)
        self._sensors = list(array.labels)
        levels = np.append(noise, FORCE_ACCURACY * typical.f_exc)
        waves = sea_process(
            sea,
            dict(zip(array.labels + loads, gauges + forces, strict=True)),
            dict(zip(self._forces, forces, strict=True)),
            noise=dict(zip(array.labels + loads, levels, strict=True)),
            water=array.water,
            dt=array.dt,
            propagation=propagation,
            follow_to=follow_to,
            drifting=array.labels if motion_noise is None else None,  # no gauge sees a steady load
        )
        if model_error:
            waves += Process.of(error_force(wec, typical, model_error, array.dt), loads)
        device = _device(dynamics, array.dt, typical.f_exc, loads, radiation)
        if motion_noise is not None:
            motion = indexed("position", dofs) + indexed("velocity", dofs)
            levels = motion_levels(motion_noise, typical)
            device += Process.white(dict(zip(motion, levels, strict=True)))
            self._sensors += motion
        self._process = _drive(device, waves.process, loads)
        self._filter = SeaFilter(replace(waves, process=self._process), self._sensors)

    def block(self, horizon: int, *, state: bool) -> control.StateSpace:
        """Return the settled filter, with the plant's `state` after the forces if asked."""
        states = self._states if state else []
        readouts = [Readout(label, step) for label in self._forces for step in range(horizon + 1)]
        readouts += [Readout(label, 0) for label in states]
        return block(
            self._filter.estimator(readouts),
            self._dt,
            inputs=self._sensors + list(self._process.known),
            outputs=preview_labels(len(self._forces), horizon) + states,
            name="predictor",
        )

    def nrmse(self, horizon: int) -> Array:
        """Return each force's expected error over its rms, shape (forces, horizon + 1)."""
        readouts = [Readout(label, step) for label in self._forces for step in range(horizon + 1)]
        errors = self._filter.error_std(readouts).reshape(len(self._forces), -1)
        return errors / self._typical.f_exc[:, None]

    def reduced(self, horizon: int, order: int, *, state: bool) -> control.StateSpace:
        """Return `block` with the `order` states that matter most while a controller is at work."""
        inputs = self._sensors + list(self._process.known)
        loop = self._in_use()
        A, B, C, noise = loop.measured(inputs)
        D = np.hstack([np.zeros((len(C), B.shape[1])), np.diag(noise)])
        weight = control.ss(A, np.pad(B, ((0, 0), (0, len(C)))), C, D, self._dt)
        # Outputs count by their own size, and the state for as much as the forces' whole horizon.
        sizes = np.repeat(self._typical.f_exc, horizon + 1)
        if state:
            rows = loop.rows(self._states)
            spread = np.sqrt(np.diag(rows @ loop.covariance(fictitious=False) @ rows.T))
            sizes = np.append(sizes, spread * np.sqrt(len(rows) / sizes.size) / _STATE_WEIGHT)
        scale = control.ss([], [], [], np.diag(1 / sizes), self._dt)
        full = self.block(horizon, state=state)
        return at_most(order, OrderStudy(full, weight=weight, output_weight=scale))

    def _in_use(self) -> Process:
        """Return the process with ``f_pto`` as noise of a typical size, and a bounded drift."""
        pushes = error_force(self._wec, self._typical, _TYPICAL_PTO_FORCE, self._dt)
        share, labels = np.linalg.pinv(self._wec.pto), list(self._process.known)
        f_pto = Process.of(pushes._replace(C=share @ pushes.C, D=share @ pushes.D), labels)
        loop = _drive(self._process, f_pto, labels)
        leak, wander = _LEAK * self._typical.frequency * self._dt, np.asarray(loop.wander)
        tide = np.diag(_TIDE * wander * np.sqrt(2 * leak))[:, wander > 0]
        fictitious = np.hstack([loop.fictitious_columns, tide])
        return replace(loop, A=loop.A * (1 - leak), fictitious=fictitious, wander=None)


def radiation_of(own: OwnWaves, sea: Sea, dt: float) -> control.StateSpace:
    """Return the radiated waves' block, as far as they matter in this `sea`."""
    return own.radiation(dt, up_to=sea.band(_RADIATED_BAND)[1], tol=_RADIATION_TOLERANCE)


def motion_levels(motion_noise: Array, typical: TypicalLevels) -> Array:
    """Return the noise that a design takes for each position and velocity."""
    clean = CLEAN_SENSOR * np.outer([1, typical.frequency], typical.idle).ravel()
    return np.where(motion_noise > 0, motion_noise, clean)


def at_most(order: int, study: OrderStudy) -> control.StateSpace:
    """Return the study's block with `order` states, or with all that it has."""
    return study.system(min(order, study.rank))


def _state_labels(dynamics: Dynamics) -> list[str]:
    return [f"state[{i}]" for i in range(len(dynamics.A))]


def _device(
    dynamics: Dynamics,
    dt: float,
    sizes: Array,
    loads: Sequence[str],
    radiation: control.StateSpace | None,
) -> Process:
    """Return the plant and its radiated waves, with the `loads` and ``f_pto`` as known inputs.

    Over a step, a load is the polynomial through its latest samples. These are states, in units of
    `sizes`.
    """
    dofs, count = dynamics.dofs, len(dynamics.A)
    A, B, within = dynamics.sample(dt, _DEGREE)
    nodes, points = 1 - np.arange(_DEGREE + 1.0), np.linspace(0, 1, _DEGREE + 1)
    lagrange = np.vander(points) @ np.linalg.inv(np.vander(nodes))
    latest, *earlier = np.einsum("psf,pn->nsf", within, lagrange)
    nothing = Matrices(*map(np.zeros, [(0, 0), (0, dofs), (0, 0), (0, dofs)]))
    waves = nothing if radiation is None else matrices(radiation)

    plant, past = np.s_[:count], np.s_[count : count + _DEGREE * dofs]
    transition = linalg.block_diag(A, np.eye(_DEGREE * dofs, k=-dofs), waves.A)
    transition[plant, past] = np.hstack(np.array(earlier) * sizes)
    transition[past.stop :, plant] = waves.B @ dynamics.C[:dofs]
    inputs = np.zeros((len(transition), dofs + dynamics.ptos))
    inputs[plant], inputs[count : count + dofs, :dofs] = np.hstack([latest, B]), np.diag(1 / sizes)

    state = np.eye(count, len(transition))
    motion = dynamics.C @ state
    sent = waves.D @ motion[:dofs] + np.pad(waves.C, ((0, 0), (past.stop, 0)))
    labels = _state_labels(dynamics) + indexed("position", dofs) + indexed("velocity", dofs)
    labels += [] if radiation is None else radiation.output_labels
    rows: dict = dict(zip(labels, np.vstack([state, motion, sent]), strict=True))
    if indexed("f_echo", dofs)[0] in rows:  # the flume's end sends the radiated waves back
        transition += inputs[:, :dofs] @ [rows.pop(each) for each in indexed("next_f_echo", dofs)]
        rows = {label.replace("f_echo", "f_exc"): row for label, row in rows.items()}
    return Process(
        transition,
        inputs[:, :0],
        rows,
        known=dict(zip([*loads, *indexed("f_pto", dynamics.ptos)], inputs.T, strict=True)),
    )


def _drive(device: Process, source: Process, labels: Sequence[Label]) -> Process:
    """Return their sum, with the signals `labels` of `source` as those inputs of `device`."""
    total = source + device
    known = dict(total.known)
    columns = np.column_stack([known.pop(str(label)) for label in labels])
    onward = np.eye(len(total.A)) + columns @ total.rows(labels)
    return replace(
        total,
        A=onward @ total.A,
        B=onward @ total.B,
        fictitious=onward @ total.fictitious_columns,
        known=known,
    )
