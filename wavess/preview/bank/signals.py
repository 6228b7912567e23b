"""What a bank's members read: each gauge's wave, and the force that the device has felt.

A Kalman filter of the motion alone gives that force, whatever the PTO does. To the members it is
one more gauge, which stands at the device and which no other gauge's fault can reach.
"""

import math
from functools import cached_property

import control
import numpy as np
from scipy import linalg

from wavess._types import Array, ComplexArray
from wavess.analysis.reduction.study import OrderStudy
from wavess.lti.blocks import Matrices, matrices, series
from wavess.lti.frequency import frequency_response
from wavess.preview.fusion import FORCE_ACCURACY, Fusion, at_most, motion_levels, radiation_of
from wavess.preview.model_error import error_force, typical_levels
from wavess.preview.site import Site, with_device
from wavess.waves.cross_spectra import transfer, unit_cross_spectra
from wavess.waves.places import Place, coordinates, distances
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.systems import WaveSystem
from wavess.wec.device import Wec

_DRIFT_CORNER = 0.1  # of the median frequency: slower changes of a gauge are tide or drift
_MOTION_SHARE, _RADIATION_SHARE = 0.3, 0.15  # of an order
_FLOOR = 1e-7  # a density, beside signals of unit variance, that keeps every covariance regular


class Signals:
    """The filter from [gauges, position, velocity, f_pto] to those signals and the plant's state.

    It is designed for the broad sea of `site`.
    """

    def __init__(
        self,
        wec: Wec,
        site: Site,
        at: Place,
        motion_noise: Array,
        *,
        model_error: float,
        device_waves: bool,
        order: int | None,
    ) -> None:
        array, sea = site.array, site.sea
        self.wec, self.site, self.model_error = wec, site, model_error
        self.gauges, self.dofs = gauges, dofs = len(array), len(wec.pto)
        alone = Site(array.with_(positions=[]), sea, np.zeros(0))
        fusion = Fusion(
            wec, alone, at, motion_noise, model_error=model_error, device_waves=device_waves
        )
        if order is None:
            self.motion = matrices(fusion.block(0, state=True))
        else:
            self.motion = matrices(fusion.reduced(0, round(_MOTION_SHARE * order), state=True))
        self.typical = typical_levels(wec, sea, array.water)
        self.motion_noise = motion_levels(motion_noise, self.typical)
        moored, forces, own = with_device(wec, site, at, device_waves)
        self.responses = (*moored.array.sensors, *forces)
        self.pole = math.exp(-_DRIFT_CORNER * sea.median_frequency * array.dt)
        radiation = control.ss([], [], [], np.zeros((max(gauges, 1), dofs)), array.dt)
        if own is not None and gauges:
            radiation = radiation_of(own, sea, array.dt)[:gauges, :]
            if order is not None:
                radiation = at_most(round(_RADIATION_SHARE * order), OrderStudy(radiation))
        A, B, C, D = matrices(radiation)
        self._radiation = Matrices(A, B, C[:gauges], D[:gauges])

    @cached_property
    def filter(self) -> Matrices:
        """Each gauge less the radiated waves and its drift; the felt forces; the plant's state."""
        (A, B, C, D), motion, same = self._radiation, self.motion, np.eye(self.gauges)
        after = motion.B.shape[1] - self.dofs
        before = ((0, 0), (self.gauges, 0))
        B, D = np.pad(B, ((0, 0), (self.gauges, after))), np.pad(-D, ((0, 0), (self.gauges, after)))
        D[:, : self.gauges] = same
        high_pass = Matrices(self.pole * same, (1 - self.pole) * same, -same, same)
        waves = series(Matrices(A, B, -C, D), high_pass)
        return Matrices(
            linalg.block_diag(waves.A, motion.A),
            np.vstack([waves.B, np.pad(motion.B, before)]),
            linalg.block_diag(waves.C, motion.C),
            np.vstack([waves.D, np.pad(motion.D, before)]),
        )


class SignalSpectra:
    """The signals' cross-spectra in any sea, as the covariance in each cell between `edges`.

    Each signal is scaled by its rms in the broad sea, which is in `sizes`. Waves count up to `top`.
    """

    def __init__(self, signals: Signals, edges: Array, top: float) -> None:
        self.signals, self._top = signals, top
        self.omega, self.widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        self.live = slice(np.searchsorted(self.omega, 2 * top))
        self._units: dict[object, ComplexArray] = {}
        self._noises: dict[tuple, ComplexArray] = {}
        (A, B, C, D), dofs, gauges = signals.motion, signals.dofs, signals.gauges
        self._angles = angles = self.omega * signals.site.array.dt
        measured = Matrices(A, B[:, : 2 * dofs], C[:dofs], D[:dofs, : 2 * dofs])
        self._per_motion = frequency_response(measured, angles).transpose(2, 0, 1)
        admittance = np.linalg.inv(signals.wec.impedance(self.omega))
        motion = np.hstack([admittance / (1j * self.omega[:, None, None]), admittance])
        gains = np.zeros((angles.size, gauges + dofs, gauges + dofs), complex)
        high_pass = (np.exp(1j * angles) - 1) / (np.exp(1j * angles) - signals.pole)
        gains[:, :gauges, :gauges] = high_pass[:, None, None] * np.eye(gauges)
        gains[:, gauges:, gauges:] = self._per_load = self._per_motion @ motion
        self.broad, gains = self.waves(signals.site.sea.systems), gains[self.live]
        self.sizes = np.sqrt(np.einsum("wii->i", gains @ self.broad @ gains.conj().mT).real)
        self._gains = gains / self.sizes[:, None]

    def waves(self, systems: tuple[WaveSystem, ...]) -> ComplexArray:
        """Return the cells of the gauges' waves and the true forces, where there are waves."""
        omega, widths = self.omega[self.live], self.widths[self.live]
        cells = [
            (each.spectrum(omega) * widths)[:, None, None] * self._unit(each) for each in systems
        ]
        return np.sum(cells, axis=0)

    def of(
        self, waves: ComplexArray, like: tuple[WaveSystem, ...]
    ) -> tuple[ComplexArray, ComplexArray]:
        """Return the signals' cells in these `waves`, and those of the true forces with them.

        The device's model errs as much as it moves, which is as in the sea `like`.
        """
        with_signals, cells = waves @ self._gains.conj().mT, self._noise(like).copy()
        cells[self.live] += self._gains @ with_signals
        return cells, with_signals[:, self.signals.gauges :]

    def _noise(self, systems: tuple[WaveSystem, ...]) -> ComplexArray:
        key, signals = tuple(each.spectrum for each in systems), self.signals
        if key not in self._noises:
            array, gauges = signals.site.array, signals.gauges
            way = signals.site.sea.systems[0]
            sea = Sea.of(*(WaveSystem(each, way.heading, way.spread) for each in key))
            typical = typical_levels(signals.wec, sea, array.water)
            error = error_force(signals.wec, typical, signals.model_error, array.dt)
            loads = frequency_response(error, self._angles).transpose(2, 0, 1)
            roots = [self._per_load @ loads, self._per_load * FORCE_ACCURACY * typical.f_exc]
            root = np.concatenate([*roots, self._per_motion * signals.motion_noise], axis=2)
            density = np.zeros((self.omega.size, *self._gains.shape[1:]), complex)
            density[:, :gauges, :gauges] = np.diag(signals.site.noise**2)
            density[:, gauges:, gauges:] = root @ root.conj().mT
            density *= array.dt / math.pi / np.outer(self.sizes, self.sizes)
            density += _FLOOR / self._top * np.eye(len(self.sizes))
            self._noises[key] = density * self.widths[:, None, None]
        return self._noises[key]

    def _unit(self, system: WaveSystem) -> ComplexArray:
        key: object = system
        if isinstance(system.heading, float) and isinstance(system.spread, float | None):
            key = round(system.heading % 360, 6), system.spread
        if key not in self._units:
            omega, water = self.omega[self.live], self.signals.site.array.water
            if system.spread is None:
                self._units[key] = unit_cross_spectra(self.signals.responses, system, omega, water)
            else:
                headings, gains, conjugate = self._table
                shares = system.spreading(omega, headings) * 360 / headings.size
                self._units[key] = gains * shares[:, None] @ conjugate
        return self._units[key]

    @cached_property
    def _table(self) -> tuple[Array, ComplexArray, ComplexArray]:
        """Every response at even headings, which all spread seas share."""
        responses, water = self.signals.responses, self.signals.site.array.water
        extent = distances(coordinates(each.place for each in responses)).max()
        count = 24 * math.ceil(2 + 1.1 * water.wave_number(self._top) * extent / 24)
        headings = np.arange(count) * 360 / count
        gains = transfer(responses, self.omega[self.live, None], headings[None], water)
        gains = np.ascontiguousarray(gains.transpose(1, 0, 2))
        return headings, gains, np.ascontiguousarray(gains.conj().mT)
