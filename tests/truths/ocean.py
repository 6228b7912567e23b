"""The sphere among four buoys in two short-crested seas, and the Wiener filter's error there."""

import control
import numpy as np

import wavess as ws

from truths.wiener import wiener_errors

DT, HORIZON, AHEAD = 0.25, 60, 20
BUOYS = ws.GaugeArray([(-80, 0), (-70, 45), (-70, -45), (70, 0)], depth=50.0, dt=DT)
NO_BUOYS = BUOYS.select([])
SENSORS = {"noise": 0.01, "motion_noise": (0.01, 0.01), "device_waves": True}
FAULTS = {"lighter": (0.9, 1), "heavier": (1.1, 1), "softer": (1, 0.9), "stiffer": (1, 1.1)}


def ocean(spread: float) -> ws.Sea:
    return ws.Sea.of(
        ws.WaveSystem(ws.jonswap(hs=1.8, tp=8.0), 0.0, spread),
        ws.WaveSystem(ws.jonswap(hs=0.9, tp=8.0), 180.0, spread),
    )


def mpc_for(wec: ws.Wec) -> ws.MPC:
    return ws.MPC(wec, dt=DT, horizon=HORIZON, max_force=1e6, max_stroke=2.5)


def altered(wec: ws.Wec, fault: str) -> ws.Wec:
    mass, stiffness = FAULTS[fault]
    return ws.Wec(wec.hydro, mass=mass * wec.mass, stiffness=stiffness * wec.stiffness)


def fused(wec: ws.Wec, array: ws.GaugeArray, sea: ws.Sea, **options) -> control.StateSpace:
    options = {"horizon": HORIZON, "state": True} | SENSORS | options
    return ws.force_preview(wec, array, sea=sea, **options)


def run(wec, controller, sea, array, predictor, seed, **options) -> ws.LoopResult:
    options = {"duration": 1300.0, "settle": 200.0} | SENSORS | options
    return ws.closed_loop(wec, controller, sea, array, predictor=predictor, seed=seed, **options)


class Listener:
    """A damper that notes the forecast `AHEAD` steps on."""

    horizon = AHEAD

    def __init__(self) -> None:
        self.heard: list[np.ndarray] = []

    def step(self, position, velocity, f_exc):
        self.heard.append(f_exc[:, AHEAD])
        return -2e5 * velocity


def forecast_error(wec, sea, array, predictor, seed, duration=2000.0, **options) -> np.ndarray:
    """Return each force's NRMSE `AHEAD` steps on, in a loop with a damper."""
    listener, first = Listener(), round(200 / array.dt)
    truth = run(wec, listener, sea, array, predictor, seed, duration=duration, **options).f_exc
    error = np.transpose(listener.heard)[:, first:-AHEAD] - truth[:, first + AHEAD :]
    return np.sqrt(np.mean(error**2, axis=1)) / truth[:, first:].std(axis=1)


def wiener_error(wec: ws.Wec, sea: ws.Sea, array: ws.GaugeArray) -> float:
    """Return the least NRMSE `AHEAD` steps on, from the readings of a freely floating sphere."""
    own = ws.OwnWaves(wec, array.sensors, water=array.water)

    def force(omega, angle):
        return wec.excitation()[0].phasor(omega, 0.0)

    def velocity(omega, angle):
        return force(omega, angle) / wec.impedance(omega.clip(1e-6))[:, 0]

    def position(omega, angle):
        return velocity(omega, angle) / (1j * omega.clip(1e-6))

    def gauge(i):
        def gain(omega, angle):
            lead = array.water.wave_number(omega) * (
                array.places[i] @ [np.cos(angle), np.sin(angle)]
            )
            radiated = own.radiated(omega[:, 0])[:, i] * position(omega, angle)
            return own.sensors[i].phasor(omega, np.degrees(angle)) + radiated * np.exp(1j * lead)

        return gain

    motion = [ws.Response(0.0, name=name, regressive=0) for name in ("position", "velocity")]
    sensors = array.with_(positions=[*array.sensors, *motion])
    gains = dict(enumerate([*map(gauge, range(len(array))), position, velocity, force]))
    systems = [(each.spectrum, each.heading, each.spread) for each in sea.systems]
    errors, rms = wiener_errors(sensors, (0, 0), systems, 0.01, [AHEAD], gains=gains)
    return errors[0] / rms
