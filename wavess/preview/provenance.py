"""What a preview was built for, and whether a run matches it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from wavess._checks import warn
from wavess._types import Array, ComplexArray
from wavess.prediction.array import GaugeArray
from wavess.prediction.model import WaveModel
from wavess.waves.places import Place, Point, coordinates
from wavess.waves.response import Response
from wavess.waves.water import Water
from wavess.wec.device import Wec

Provenance = dict[str, Any]

_PHASE = 0.03  # rad at a typical frequency: a smaller shift of a place does no harm
_OTHER_FORCE = 0.1  # two solvers, or two meshes, agree on one hull far better than this
_SAME_MODEL = 0.01
_SAMPLES = 8


def provenance_of(predictor: object) -> Provenance | None:
    """Return what a block was built for, if it tells."""
    parameters = getattr(predictor, "parameters", None)
    return parameters.get("built_for") if isinstance(parameters, dict) else None


def describe(wec: Wec, array: GaugeArray, at: Place) -> Provenance:
    """Return the site and the device's wave force in plain numbers, to keep with a block."""
    flume = {"flume": array.parameters["flume"]} if array.flume else {}
    return _describe(wec.excitation(at), array, _frequencies(wec)) | flume


def describe_plant(wec: Wec, *, model_error: float, device_waves: bool) -> Provenance:
    """Return what a preview adds to that if it holds a model of the device's motion."""
    return {
        "mass": np.diag(wec.mass).tolist(),
        "inertia": np.diag(wec.mass + wec.radiation.added_mass_inf).tolist(),
        "measured": wec.fit is not None,
        "stiffness": np.diag(wec.stiffness).tolist(),
        "pto": wec.pto.tolist(),
        "coordinates": _coordinates(wec),
        "model_error": model_error,
        "device_waves": device_waves,
    }


def holds_state_of(predictor: object, wec: Wec) -> bool:
    """Return whether any state that `predictor` gives may be taken for that of ``wec.plant()``."""
    stated = (provenance_of(predictor) or {}).get("coordinates")
    return stated is None or np.allclose(stated, _coordinates(wec), rtol=1e-6, atol=0)


def check_provenance(
    predictor: object, wec: Wec, array: GaugeArray, *, at: Place, device_waves: bool = False
) -> None:
    """Warn if a block or a model of the force was built for another site or device."""
    ours = wec.excitation(at)
    if isinstance(predictor, WaveModel):
        # It finds its own gauges by their places, and one with other targets is aimed anew.
        if [each.name for each in predictor.targets] != [each.name for each in ours]:
            return
        array = predictor.array
        theirs = _describe(predictor.targets, array, _frequencies(wec))
    elif (stated := provenance_of(predictor)) is not None:
        theirs = stated
    else:
        return
    if len(theirs["places"]) != len(ours):
        return  # which the loop refuses, by its outputs
    omega = np.array(theirs["omega"])
    misfits = [
        *_other_site(theirs, _describe(ours, array, omega)),
        *_other_force(theirs, _force(ours, omega)),
        *(_other_plant(theirs, wec, device_waves) if "mass" in theirs else ()),
    ]
    if theirs.get("held"):
        misfits.append("a device that is held, but this one moves. Use device_waves=True.")
    for misfit in misfits:
        warn(f"the predictor was built for {misfit}")


def check_aim(model: WaveModel, at: Place) -> None:
    """Warn if a model of the wave at one place is about to serve a device that has none stated."""
    target, *others = model.targets
    if np.isscalar(at) and at == 0 and target.is_elevation and any(target.place) and not others:
        warn(
            f"the model predicts the wave at {target.at:g} m, but the force is wanted at 0. Give "
            "at= the device's place, or Point(0, 0) if it does stand there."
        )


def _describe(targets: Sequence[Response], array: GaugeArray, omega: Array) -> Provenance:
    force = _force(targets, omega)
    return {
        "places": coordinates(each.place for each in targets).tolist(),
        "gauges": array.places.tolist(),
        "sensors": [each.name for each in array.sensors],
        "depth": array.depth,
        "gravity": array.gravity,
        "omega": omega.tolist(),
        "force": [force.real.tolist(), force.imag.tolist()],
    }


def _coordinates(wec: Wec) -> list[float]:
    """Return a few numbers that tell one radiation fit, and so one meaning of the states, apart."""
    fit = wec.radiation
    return [float(np.linalg.norm(each)) for each in (fit.A, fit.B, fit.C)]


def _frequencies(wec: Wec) -> Array:
    """Return frequencies, spread evenly over the energy of the device's forces."""
    omega = wec.hydro.omega
    power = np.abs(_force(wec.excitation(), omega)) ** 2
    share = (power / power.max(axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
    total = np.cumsum(share * np.gradient(omega))
    return np.interp(np.linspace(0.2, 0.95, _SAMPLES) * total[-1], total, omega)


def _force(targets: Sequence[Response], omega: Array) -> ComplexArray:
    return np.array([each.direct_phasor(omega, 0.0) for each in targets])


def _other_site(theirs: Provenance, ours: Provenance) -> Iterator[str]:
    omega = theirs["omega"][_SAMPLES // 2]
    k, our_k = (Water(s["depth"], s["gravity"]).wave_number(omega) for s in (theirs, ours))
    pairs = [("the force at", "it acts at", "places", "Set at, or build it for this place.")]
    if len(theirs["gauges"]) == len(ours["gauges"]):
        pairs.append(("a gauge at", "it stands at", "gauges", "Build it on this array."))
    else:
        theirs, ours = theirs | {"gauges": []}, ours | {"gauges": []}
    before, now = (np.array(s["gauges"] + s["places"]) for s in (theirs, ours))
    # Only distances matter, so a site that is moved as a whole is the same site.
    if k * np.ptp(now - before, axis=0).max() > _PHASE:
        for was, has, key, remedy in pairs:
            moved = np.linalg.norm(np.subtract(theirs[key], ours[key]).reshape(-1, 2), axis=1)
            if k * moved.max(initial=0) > _PHASE / 2:
                old, new = (_place(s[key][moved.argmax()]) for s in (theirs, ours))
                yield f"{was} {old:g} m, but {has} {new:g} m. {remedy}"
    if abs(k - our_k) * np.ptp(before, axis=0).max() > 3 * _PHASE:
        yield (
            f"a depth of {theirs['depth']:g} m and a gravity of {theirs['gravity']:g} m/s^2, but "
            f"the site has {ours['depth']:g} m and {ours['gravity']:g}. Build it on this array."
        )


def _other_force(theirs: Provenance, force: ComplexArray) -> Iterator[str]:
    real, imag = np.array(theirs["force"])
    size = np.maximum(*np.linalg.norm([force, real + 1j * imag], axis=2))
    change = np.linalg.norm(force - real - 1j * imag, axis=1) / size.clip(1e-3 * size.max())
    if change.max() > _OTHER_FORCE:
        yield (
            f"another device: its wave force differs from this one's by {change.max():.0%}, over "
            f"{_OTHER_FORCE:.0%}. Build it for this device."
        )


def _other_plant(theirs: Provenance, wec: Wec, device_waves: bool) -> Iterator[str]:
    ours = describe_plant(wec, model_error=0.0, device_waves=device_waves)
    # A measured impedance does not tell the body's own mass from the added mass.
    measured = "inertia" in theirs and (theirs["measured"] or ours["measured"])
    for name in ("inertia" if measured else "mass", "stiffness"):
        size = np.maximum(theirs[name], ours[name]).clip(1e-300)
        change = np.max(np.abs(np.subtract(theirs[name], ours[name])) / size)
        if change > theirs["model_error"] + _SAME_MODEL:
            yield (
                f"another device: its {name} differs from this one's by {change:.0%}, and "
                f"model_error is {theirs['model_error']:g}. Raise that, or build it for this "
                "device."
            )
    if np.shape(theirs["pto"]) == wec.pto.shape and not np.allclose(theirs["pto"], wec.pto):
        yield f"pto={theirs['pto']}, but the device has {ours['pto']}. Build it for this device."
    if theirs["gauges"] and theirs["device_waves"] != device_waves:
        yield (
            f"device_waves={theirs['device_waves']}, but the run has {device_waves}. Give both "
            "the same."
        )


def _place(pair: list[float]) -> Place:
    return Point(*pair) if pair[1] else pair[0]
