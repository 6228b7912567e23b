"""The wave force that an excitation test measures: gauges, and a load cell on the held device."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, signal

from wavess._checks import real_array, warn
from wavess._types import Array, ComplexArray
from wavess.prediction.array import GaugeArray, check_array, check_records
from wavess.waves.cross_spectra import transfer
from wavess.waves.places import Place, as_point
from wavess.wec.device import Wec
from wavess.wec.measured.excitation import SENSOR_ERROR, Excitation
from wavess.wec.own_waves import OwnWaves

_BAND = 0.03  # a row's least width, as a share of the waves' frequency
_FEWEST_LINES = 5  # in a row: one sine spreads over four
_FAINT = 0.02  # of the strongest row's variance; a steep wave's harmonics have less
_BLIND = 0.1  # of the split's determinant: noise then grows threefold
_HARMONICS = 3.5  # peak frequencies: a load cell's signal above that is its rig's ringing
_UNEXPLAINED = 0.45  # of the force's rms


def measure_excitation(
    array: GaugeArray,
    gauges: ArrayLike,
    force: ArrayLike,
    *,
    at: Place = 0.0,
    wec: Wec | None = None,
) -> Excitation:
    """Return the force per metre of incident wave, for ``wec.with_(excitation=...)``.

    The gauges are split into the incident wave and what comes back, by least squares at each
    frequency, and the incident wave is carried to the device. Irregular waves give a table. A
    regular wave gives a row or two, and `Excitation.joined` collects several runs. The result's
    ``error`` holds the share of the force that is not linear in the wave.

    Parameters
    ----------
    array : GaugeArray
        Two or more gauges before the device, in waves towards +x. A single one is taken to show
        the incident wave alone, as in a run of the same waves without the device.
    gauges : array_like, shape (gauges, time)
        What they read.
    force : array_like, shape (time,) or (n, time)
        The waves' force on each motion of the held device, in N or N m, at the same instants.
    at : float or Point
        Where the device stands, in m.
    wec : Wec, optional
        Needed only before a flume's end that reflects, to take out the force of that echo.

    Examples
    --------
    >>> array, time = GaugeArray([0.0], depth=1.0, dt=0.05), np.arange(0, 60, 0.05)
    >>> test = measure_excitation(array, [0.02 * np.cos(5 * time)], -20 * np.sin(5 * time))
    >>> print(test.table().round(1))
       omega  motion  amplitude  phase
    0    5.0       0     1000.0   90.0
    """
    array, x = check_array(array), as_point("at", at).x
    readings, loads = check_records(array, gauges), np.atleast_2d(real_array("force", force))
    _check_test(array, readings, loads, x)
    wave, loads, peak = _incident_wave(array, readings, loads, at)
    taper = signal.windows.tukey(wave.size, 0.5)
    omega = 2 * np.pi * fft.rfftfreq(wave.size, array.dt)
    eta, lines = (fft.rfft(each * taper) * array.dt for each in (wave, loads))

    width = max(round(_BAND * peak / omega[1]), _FEWEST_LINES)
    starts = np.arange((np.abs(eta).argmax() - width // 2 - 1) % width + 1, omega.size, width)
    energy, moment, cross = (
        np.add.reduceat(each, starts, axis=-1)
        for each in (abs(eta) ** 2, omega * abs(eta) ** 2, lines * eta.conj())
    )
    kept = energy > _FAINT * energy.max()
    rows, table = moment[kept] / energy[kept], cross[:, kept] / energy[kept]

    heard = slice(1, np.searchsorted(omega, _HARMONICS * peak))
    missed = lines - eta * np.array([np.interp(omega, rows, each) for each in table])
    error, size = (np.linalg.norm(each[:, heard], axis=1) for each in (missed, lines))
    error = error / size.clip(1e-300)
    for row in np.flatnonzero(error > _UNEXPLAINED):
        warn(
            f"the incident wave explains only {max(1 - error[row] ** 2, 0):.0%} of the variance of "
            f"force[{row}]. Check that both records are of one run and that the device was held."
        )
    return Excitation(
        rows,
        table.T * _without_echo(array, wec, at, rows),
        weight=np.sqrt(energy[kept]),
        error=np.hypot(SENSOR_ERROR, error),
        depth=array.depth,
    )


def _check_test(array: GaugeArray, readings: Array, loads: Array, x: float) -> None:
    if loads.shape[1:] != readings.shape[1:]:
        raise ValueError(
            f"force has shape {loads.shape}, but the gauges have {readings.shape[1]} samples. Give "
            "(motions, time), at the same instants."
        )
    if not len(array) or np.isnan(readings).any() or not np.ptp(readings, axis=1).all():
        raise ValueError(
            "an excitation test needs gauges that show waves and lack no sample. Leave out a dead "
            "gauge, and fill short gaps or use a stretch without them."
        )
    if len(array) > 1 and array.span[1] >= x:
        raise ValueError(
            f"a gauge stands at x = {array.span[1]:g} m, not before the device at {x:g} m. Keep "
            "those up-wave of it with array.select(), and let x run with the waves."
        )


def _incident_wave(
    array: GaugeArray, readings: Array, loads: Array, at: Place
) -> tuple[Array, Array, float]:
    """Return the wave at the device and the loads, filtered alike, and their peak frequency.

    The filter is the split's determinant, which spares dividing by it where the gauges are blind.
    """
    samples = readings.shape[1]
    size = fft.next_fast_len(2 * samples, real=True)
    omega = 2 * np.pi * fft.rfftfreq(size, array.dt)
    gauges, forces = (fft.rfft(signal.detrend(each), size) for each in (readings, loads))
    plain = [replace(sensor, echo=None) for sensor in array.sensors]
    forth, back = (
        transfer(plain, omega, heading, array.water, origin=as_point("at", at))
        for heading in (0.0, 180.0)
    )

    def mean(first: ComplexArray, second: ComplexArray) -> ComplexArray:
        return np.mean(first.conj() * second, axis=0)

    wave, determinant = mean(forth, gauges), mean(forth, forth).real
    if len(array) > 1:
        wave = mean(back, back) * wave - mean(forth, back) * mean(back, gauges)
        determinant = determinant * mean(back, back).real - np.abs(mean(forth, back)) ** 2
    power = np.sum(abs(gauges) ** 2, axis=0)
    peak = float(omega[max(int(np.argmax(power * omega)), 1)])
    if power @ determinant < _BLIND * power @ (mean(forth, forth) * mean(back, back)).real:
        warn(
            f"these gauges can hardly tell the incident wave from its echo at {peak:.3g} rad/s, so "
            "the force per metre of wave is rough. Add one at another spacing."
        )
    # Near both ends, the device meets waves that the gauges did not record.
    distance = max(abs(each - as_point("at", at).x) for each in array.span)
    margin = math.ceil((array.water.travel_time(distance, 1.3 * peak) + 6 / peak) / array.dt)
    if (samples - 2 * margin) * array.dt * peak < 4 * 2 * np.pi:
        raise ValueError(
            f"the records last {samples * array.dt:.3g} s, which leaves under four wave periods "
            f"once {margin * array.dt:.3g} s are cut from each end. Give a longer run."
        )
    inside = slice(margin, samples - margin)
    wave, loads = (fft.irfft(each, size)[..., inside] for each in (wave, forces * determinant))
    return wave, loads, peak


def _without_echo(array: GaugeArray, wec: Wec | None, at: Place, omega: Array) -> ComplexArray:
    """Return the incident wave's share of the force on a device before the flume's end."""
    if array.flume is None or not array.flume.reflects:
        return np.ones(1)
    if wec is None:
        raise ValueError(
            "the load cell also felt the echo from the flume's end, and how much of the wave "
            "passed the device follows from its coefficients. Give wec=."
        )
    echoing = OwnWaves(wec, [], at=at, water=array.water, flume=array.flume).forces
    pairs = zip(wec.excitation(at), echoing, strict=True)
    return np.column_stack([a.phasor(omega, 0.0) / b.phasor(omega, 0.0) for a, b in pairs])
