"""Designing the predictor from what is measured to the excitation force over a horizon."""

from __future__ import annotations

import math
from typing import Any

import control
import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from wavess._checks import check_horizon, choice, warn, whole
from wavess._types import Array
from wavess.analysis.reduction.study import OrderStudy
from wavess.lti.blocks import block, indexed, matrices
from wavess.prediction.array import GaugeArray, check_array, check_noise
from wavess.prediction.convolution.model import ConvolutionModel
from wavess.prediction.kalman.model import KalmanModel
from wavess.prediction.model import WaveModel
from wavess.preview.fusion import CLEAN_SENSOR, Fusion, at_most
from wavess.preview.model_error import MODEL_ERROR, band_covariances, check_model_error
from wavess.preview.provenance import check_aim, check_provenance, describe, describe_plant
from wavess.preview.sensors import check_motion_noise
from wavess.preview.signals import preview_labels, sensor_labels
from wavess.preview.site import (
    DeviceWaves,
    Site,
    check_device_waves,
    has_strong_echo,
    is_the_reflector,
    site_of,
    with_device,
    without_fitted_echo,
)
from wavess.waves.flume import Flume
from wavess.waves.places import Place
from wavess.waves.response import Response
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.sea_state import SeaState, as_spectra
from wavess.wec.device import Wec
from wavess.wec.dofs import force_unit, is_rotation

MODELS = ("kalman", "convolution")
DESIGNS = (*MODELS, "fused")


def force_preview(
    wec: Wec,
    array: GaugeArray,
    *,
    horizon: int,
    predictor: str | WaveModel | None = None,
    sea: SeaState | None = None,
    noise: ArrayLike = 0.0,
    order: int | None = None,
    at: Place = 0.0,
    motion_noise: ArrayLike | None = None,
    model_error: float = MODEL_ERROR,
    device_waves: DeviceWaves = False,
    state: bool = False,
) -> control.StateSpace:
    """Return the block from the sensors to the excitation force, now and ahead, in N.

    The inputs are ``gauge[i]``. A fused preview's go on with ``position``, ``velocity`` and
    ``f_pto``, the force that was held over the step which has just ended, and the block is the
    Kalman filter of the sea and the device together::

        dx/dt = A x + E (f_exc + model error) + B f_pto
        gauge = incident + scattered + radiated waves + noise
        position, velocity = C x + noise

    The outputs are ``f_exc[0]`` to ``f_exc[horizon]``, or ``f_exc_0[h]``, ``f_exc_1[h]``, ... for
    several degrees of freedom: what `MPC.step` takes. ``block.parameters["nrmse"]`` states each
    force's error over its rms, now and at the horizon. It allows for ``wec.force_error``, and
    leaves out the error of a reduction.

    Parameters
    ----------
    wec : Wec
        The device, or a farm.
    array : GaugeArray
        The gauges. With `motion_noise` it may be empty.
    horizon : int
        Steps to look ahead.
    predictor : {"kalman", "fused", "convolution"} or model, optional
        "kalman" reads the gauges alone, and "fused" the device's motion too; the default is
        "fused" if there is a `motion_noise`. "convolution" is the paper's model on the two outer
        gauges. A model of your own, on any of the gauges, is retargeted to the force at `at`. With
        `motion_noise`, a `KalmanModel` gives a fused preview for its own sea and noise.
    sea : Sea, WaveSystem, Spectrum or RegularWave, optional
        What the filter is designed for, and where a reduction spends its states.
    noise : float or array_like
        The gauge noise that it is designed for, in m. Zero stands for 1 % of the sea's rms.
    order : int, optional
        Reduce the block to at most this many states.
    at : float or Point
        The device's position, in m.
    motion_noise : (float, float), optional
        Standard deviations of the measured position and velocity, in m and m/s, or two rows with
        a column for each degree of freedom. Zero stands for 1 % of the motion with idle PTOs.
    model_error : float
        The share by which the true mass and stiffness may differ from those of `wec`. The filter
        distrusts the motion accordingly. With too small a value, a loop can consume power.
    device_waves : bool or "held"
        Whether the waves that the device radiates and scatters reach the gauges. ``f_pto`` is
        then an input even if the motion is not measured. "held" is a device that is clamped, as in
        an excitation test, and only scatters. In the array's `Flume` the device spans the width.
        An echo that a fitted model found then counts as the device's own.
    state : bool
        Whether to add the outputs ``state[i]``: the state of ``wec.plant()`` now, for
        ``MPC.step(..., state=)``. It needs `motion_noise`.

    Examples
    --------
    >>> from wavess import jonswap, sphere_hydro
    >>> wec, swell = Wec(sphere_hydro()), jonswap(hs=2.0, tp=10.0)
    >>> array = GaugeArray([-80.0], depth=50.0, dt=0.5)
    >>> force_preview(wec, array, horizon=2, sea=swell).output_labels
    ['f_exc[0]', 'f_exc[1]', 'f_exc[2]']
    >>> force_preview(wec, array, horizon=2, sea=swell, motion_noise=(0.01, 0.01)).input_labels
    ['gauge[0]', 'position', 'velocity', 'f_pto']
    """
    wec, horizon, array = check_wec(wec), check_horizon(horizon), check_array(array)
    model_error = check_model_error(model_error)
    if order is not None:
        whole("order", order)
    if predictor is None:
        predictor = "kalman" if motion_noise is None else "fused"
    if not isinstance(predictor, WaveModel):
        if choice("predictor", predictor, DESIGNS) == "kalman" and motion_noise is not None:
            warn(
                'with motion_noise this block is the "fused" preview, but in closed_loop "kalman" '
                'reads the gauges alone. Say predictor="fused", or leave out motion_noise.'
            )
    else:
        check_aim(predictor, at)
    if predictor == "fused" and motion_noise is None:
        motion_noise = (0.0, 0.0)
    if motion_noise is None and (state or not len(array)):
        need = "state=True" if state else "with no gauges, a preview"
        raise ValueError(f"{need} needs the device's motion as a sensor. Give motion_noise.")
    device_waves, x = check_device_waves(device_waves), wec.excitation(at)[0].place.x
    if device_waves == "held" and motion_noise is not None:
        raise ValueError(
            'a device that is "held" has no motion to measure. Leave out motion_noise and "fused", '
            "or give device_waves=True for one that moves."
        )
    if not device_waves and is_the_reflector(predictor, x):
        device_waves = "held" if motion_noise is None else True
    built_for, nrmse = describe(wec, array, at), None

    if motion_noise is None and device_waves is not True:
        model: WaveModel
        if device_waves:
            # Only a body across a flume sends so much back, and a held one needs no width.
            spans = array.flume is None and has_strong_echo(predictor, x)
            placed = array.with_(flume=Flume()) if spans else array
            site, chosen = _site(placed, predictor, sea, noise, device=x)
            model = _held_model(wec, site, at)
            designed: Sea | None = site.sea
            built_for["held"] = True
        else:
            model = force_model(wec, array, predictor, sea=sea, noise=noise, at=at)
            check_provenance(predictor, wec, array, at=at)
            chosen, designed = gauges_of(model, array), model.sea
        if order is None:
            system = model.combined(horizon)
        else:
            weight = model.sea if sea is None or device_waves else as_spectra(sea)
            system = at_most(order, OrderStudy(model, weight=weight, horizon=horizon))
        if isinstance(model, KalmanModel):
            nrmse = _nrmse(model, horizon, wec.force_error)
    else:
        site, chosen = _site(array, predictor, sea, noise, device=x if device_waves else None)
        designed, moves = site.sea, bool(device_waves)
        sensors = None if motion_noise is None else check_motion_noise(motion_noise, len(wec.pto))
        fusion = Fusion(wec, site, at, sensors, model_error=model_error, device_waves=moves)
        if order is None:
            system = fusion.block(horizon, state=state)
        else:
            system = fusion.reduced(horizon, order, state=state)
        built_for |= describe_plant(wec, model_error=model_error, device_waves=moves)
        nrmse = np.hypot(fusion.nrmse(horizon), wec.force_error[:, None])

    parts, others = matrices(system), system.input_labels[len(chosen) :]
    chosen = linalg.block_diag(chosen, np.eye(len(others)))
    preview = block(
        parts._replace(B=parts.B @ chosen, D=parts.D @ chosen),
        array.dt,
        inputs=array.labels + others,
        outputs=system.output_labels,
        name="predictor",
    )
    preview.parameters = {"built_for": built_for, "units": units_of(preview, wec, array, horizon)}
    if designed:
        preview.parameters["sea"] = designed.parameters
    if nrmse is not None:
        preview.parameters["nrmse"] = {"now": nrmse[:, 0].tolist(), "ahead": nrmse[:, -1].tolist()}
        preview.parameters["innovations"] = innovation_shares(nrmse).tolist()
    return preview


def force_model(
    wec: Wec,
    array: GaugeArray,
    predictor: str | WaveModel,
    *,
    sea: SeaState | None,
    noise: ArrayLike,
    at: Place,
) -> WaveModel:
    """Return the wave model that `predictor` names, aimed at the device's excitation."""
    targets = check_wec(wec).excitation(at)
    if isinstance(predictor, WaveModel):
        if [each.name for each in predictor.targets] != [each.name for each in targets]:
            return predictor.retarget(targets)
        return predictor
    if not len(array):
        raise ValueError(f'"{predictor}" needs gauges, and there are none. Use "fused".')
    if choice("predictor", predictor, MODELS) == "convolution":
        outer = array.with_(positions=np.unique(array.span)) if array.on_line else array
        return ConvolutionModel(outer, at=targets)
    site, _ = _site(array, predictor, sea, noise)
    return KalmanModel(array, at=targets, sea=site.sea, noise=site.noise)


def _held_model(wec: Wec, site: Site, at: Place) -> KalmanModel:
    (array, sea, noise, propagation, follow_to), forces, _ = with_device(wec, site, at, "held")
    return KalmanModel(
        array, at=forces, sea=sea, noise=noise, propagation=propagation, follow_to=follow_to
    )


def innovation_shares(nrmse: Array) -> Array:
    """Return by how much of the forces' rms later samples correct the forecast for each step."""
    return np.sqrt(np.mean(nrmse**2 - nrmse[:, :1] ** 2, axis=0).clip(0))


def _nrmse(model: KalmanModel, horizon: int, force_error: Array) -> Array:
    sizes = model.target_std().clip(1e-300)[:, None]
    stated = model.error_std(horizon).reshape(len(sizes), -1) / sizes
    is_included = model.fit is not None or model.array.flume is not None
    return stated if is_included else np.hypot(stated, force_error[:, None])


def units_of(preview: Any, wec: Wec, array: GaugeArray, horizon: int) -> dict[str, str]:
    """Return the unit of each of a preview's signals but the plant's states."""
    dofs, ptos = wec.hydro.dofs, wec.pto.shape[1]
    lengths = ["rad" if is_rotation(dof) else "m" for dof in dofs]
    driven = [dofs[i] for i in np.abs(wec.pto).argmax(axis=0)]
    labels = sensor_labels(len(array), len(dofs)) + indexed("f_pto", ptos)
    units = [each.unit for each in array.sensors] + lengths + [f"{each}/s" for each in lengths]
    units += ["N"] if wec.linkage else map(force_unit, driven)
    labels += preview_labels(len(dofs), horizon)
    units += [force_unit(dof) for dof in dofs for _ in range(horizon + 1)]
    used = {*preview.input_labels, *preview.output_labels}
    return {label: unit for label, unit in zip(labels, units, strict=True) if label in used}


def _site(
    array: GaugeArray,
    predictor: str | WaveModel,
    sea: SeaState | None,
    noise: ArrayLike,
    *,
    device: float | None = None,
) -> tuple[Site, Array]:
    """Return what a filter is designed for, and the matrix from the array's gauges to its own.

    `device` is the x of a device whose own waves are to be added.
    """
    if isinstance(predictor, KalmanModel):
        chosen = gauges_of(predictor, array) / predictor.gains[:, None]
        if device is None:
            return site_of(predictor), chosen
        return without_fitted_echo(predictor, array.flume, device), chosen
    if predictor not in ("kalman", "fused"):
        raise ValueError(
            "the convolution model reads gauges alone and knows nothing of the device. Leave out "
            'motion_noise and device_waves, or use predictor="fused".'
        )
    if sea is None:
        raise ValueError(
            f'"{predictor}" needs the sea\'s spectra. Give a sea, or pass a KalmanModel.'
        )
    spectra = as_spectra(sea)
    return Site(array, spectra, designed_noise(array, noise, spectra)), np.eye(len(array))


def designed_noise(array: GaugeArray, noise: ArrayLike, sea: Sea) -> Array:
    """Return each gauge's `noise`, or for an exact one a small share of its rms in `sea`."""
    levels = check_noise(array, noise)
    for i in np.flatnonzero(levels == 0):
        rms, sensor = sea.hs / 4, array.sensors[i]
        if not sensor.is_elevation:
            rms = math.sqrt(band_covariances([sensor], sea, array.water)[1].sum().real)
        levels[i] = CLEAN_SENSOR * rms
    return levels


def check_wec(wec: Wec) -> Wec:
    """Return `wec` if it is a `Wec`."""
    if not isinstance(wec, Wec):
        raise ValueError(f"wec must be a Wec(hydro), not a {type(wec).__name__}.")
    return wec


def gauges_of(model: WaveModel, array: GaugeArray) -> Array:
    """Return the matrix that picks the model's gauges out of the array's."""
    chosen = np.array(
        [[_alike(its, ours) for ours in array.sensors] for its in model.array.sensors]
    )
    if not chosen.any(axis=1).all() or not np.isclose(model.array.dt, array.dt, atol=0):
        raise ValueError(
            f"the model wants gauges at {model.array.positions.tolist()} m every "
            f"{model.array.dt:g} s, but the array has {array.positions.tolist()} m every "
            f"{array.dt:g} s. Build the model on this array."
        )
    return chosen.astype(float)


def _alike(first: Response, second: Response) -> bool:
    return (first.place, first.name) == (second.place, second.name)
