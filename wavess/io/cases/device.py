"""The ``[wec]`` and the ``[controller]`` of a case file."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wavess._checks import warn
from wavess.controllers.decentralised import Decentralised, find_devices
from wavess.controllers.latching import Latching
from wavess.controllers.linear import Damper, FeedForward, Reactive
from wavess.controllers.mpc.controller import MPC
from wavess.controllers.protocol import Controller
from wavess.io.cases.measured import has_dynamics, identified, measured_files, read_excitation
from wavess.io.cases.schema import beside, naming, pick
from wavess.io.hydro.read import read_hydro
from wavess.io.hydro.sphere import sphere_hydro
from wavess.preview.sensors import check_motion_noise
from wavess.waves.seas.sea_state import SeaState
from wavess.wec.device import Wec
from wavess.wec.dofs import body_of
from wavess.wec.hydro import Hydro
from wavess.wec.measured.excitation import Excitation
from wavess.wec.plant.linkage import Linkage
from wavess.wec.plant.parts import Buoyancy, Drag
from wavess.wec.tables import square_matrix

SHIPPED_SPHERE = "wavess:sphere"
PTO_KEYS = ("efficiency", "actuator", "delay")

_MECHANICS = ("mass", "stiffness", "damping", "mooring", "pto", "exclude")
_PARTS: dict[str, Callable[..., Any]] = {"drag": Drag, "buoyancy": Buoyancy}
_CONTROLLERS: dict[str, Callable[..., Any]] = {
    "mpc": MPC,
    "damper": Damper,
    "reactive": Reactive,
    "latching": Latching,
    "feedforward": FeedForward,
}
_COMPANIONS = {
    f".{suffix}"
    for suffix in "1 2 3 ah1 cal cfg dat frc hst in mmx out pot tec wam".split()  # noqa: SIM905
}


def read_device(path: Path, table: dict[str, Any], site: dict[str, Any]) -> tuple[Wec, list[Path]]:
    """Return the true device, and the files that it was read from."""
    measured = table.get("measured", {})
    hydro, files = _read_hydro(path, table, site) if "hydro" in table else (None, [])
    with naming(path, "wec"):
        water = pick(site, "depth") | pick(table, "rho", "axisymmetric")
        excitation = read_excitation(path, measured, **water)
        if has_dynamics(measured):
            wec = _measured_device(path, hydro, table, excitation)
        elif hydro is None:
            raise ValueError(
                "wec.hydro is missing. Give it, or measured.impedance or measured.records."
            )
        else:
            wec = _device(hydro, table)
            wec = wec if excitation is None else wec.with_(excitation=excitation)
        check_motion_noise(table.get("motion_noise", (0, 0)), len(wec.mass))
        if "force_error" in table:
            wec = wec.with_(force_error=table["force_error"])
    return wec, [*files, *measured_files(path, measured).values()]


def read_controller(
    path: Path, tables: dict[str, dict], wec: Wec, sea: SeaState | None
) -> Controller:
    """Return the controller, designed for the true device or for its own model of it."""
    given = pick(tables["wec"], "efficiency") | {"dt": tables["site"]["dt"]} | tables["controller"]
    kind, model, per_device = (given.pop(key, None) for key in ("kind", "model", "per_device"))
    make = _CONTROLLERS[kind]
    accepted = inspect.signature(make).parameters
    for key in given:
        if key not in {*accepted, *PTO_KEYS}:
            warn(f"{path}: controller.{key} is not used by kind = {kind!r}.")
    if model:
        with naming(path, "controller.model"):
            wec = _model(wec, tables["wec"], model)
    with naming(path, "controller"):
        if "horizon" in accepted:
            given["horizon"] = _in_steps(given.get("horizon"), given["dt"], kind)
        if "force_noise" in given:
            given |= pick(tables["wec"], "motion_noise")
        options = pick(given | {"sea": sea}, *accepted)
        if not per_device:
            return make(wec, **options)
        return Decentralised(
            wec, [make(_alone(wec, *each), **options) for each in find_devices(wec)]
        )


def _read_hydro(
    path: Path, table: dict[str, Any], site: dict[str, Any]
) -> tuple[Hydro, list[Path]]:
    reading = pick(table, "rho", "heading", "time_sign", "length_scale", "first_column")
    with naming(path, "wec.hydro"):
        if table["hydro"] == SHIPPED_SPHERE:
            hydro, files = sphere_hydro(), []
            for key in reading:
                if (key, reading[key]) != ("rho", hydro.rho):
                    warn(f"{path}: wec.{key} is not used, since the shipped sphere has its own.")
        else:
            source = beside(path, table["hydro"])
            hydro = read_hydro(source, **reading, **pick(site, "gravity"))
            files = _with_companions(source)
    is_one_each = len(set(map(body_of, hydro.dofs))) == len(hydro.dofs) > 2  # as in a farm
    if (
        len(hydro.dofs) > 1
        and not is_one_each
        and not table.keys() & {"dofs", "pto", "hinge", "constrain"}
    ):
        warn(
            f"{path}: all of {', '.join(hydro.dofs)} are free to move, each with a PTO of its own. "
            "Choose with wec.dofs and wec.pto."
        )
    return _joined(path, hydro, table), files


def _device(hydro: Hydro, table: dict[str, Any]) -> Wec:
    return Wec(hydro, **pick(table, *_MECHANICS) | _parts(table))


def _parts(table: dict[str, Any]) -> dict[str, Any]:
    """Return the arguments ``pto`` and ``nonlinear`` of a device."""
    options = pick(table, "pto")
    if "linkage" in table:
        if "pto" in table or len(hinges := table.get("hinge", [])) != 1:
            raise ValueError("a linkage is the PTO of one hinged body. Give one hinge, and no pto.")
        options["pto"] = Linkage(hinges[0]["at"], **table["linkage"], **pick(hinges[0], "axis"))
    parts = [dict(each) for each in table.get("nonlinear", [])]
    return options | {"nonlinear": [_PARTS[each.pop("kind")](**each) for each in parts]}


def _measured_device(
    path: Path, hydro: Hydro | None, table: dict[str, Any], excitation: Excitation | None
) -> Wec:
    if hydro is None and excitation is None:
        raise ValueError("a run needs the wave force. Give measured.excitation, or hydro.")
    of_coefficients = () if hydro else ("heading", "time_sign", "hinge", "constrain", "names")
    for key in pick(table, "damping", "mooring", "exclude", *of_coefficients):
        raise ValueError(f"{key} has no place beside a measurement of the whole device. Remove it.")
    options = pick(table, "mass", "stiffness") | _parts(table)
    if hydro is None:
        options |= pick(table, "dofs")
    return identified(path, table["measured"], hydro=hydro, excitation=excitation, **options)


def _model(wec: Wec, table: dict[str, Any], model: dict[str, Any]) -> Wec:
    """Return the controller's model: the true device with other mechanics, and the same force."""
    if "measured" not in table and "force_error" not in table:
        return _device(wec.hydro, table | model)
    n = len(wec.mass)
    old, new = (square_matrix("mooring", t.get("mooring", 0), n) for t in (table, table | model))
    spring = square_matrix("stiffness", model.get("stiffness", wec.stiffness - old), n) + new
    return wec.with_(stiffness=spring, **pick(model, "mass", "damping"), **_parts(table | model))


def _joined(path: Path, hydro: Hydro, table: dict[str, Any]) -> Hydro:
    """Return the coefficients of the motions that are left free: dofs, then hinges, then joints."""
    if "axisymmetric" in table:
        with naming(path, "wec.axisymmetric"):
            hydro = hydro.with_(axisymmetric=table["axisymmetric"])
    if "dofs" in table:
        with naming(path, "wec.dofs"):
            hydro = hydro.select(table["dofs"])
    hinges = table.get("hinge", [])
    with naming(path, "wec.hinge"):
        for hinge in hinges:
            hydro = hydro.hinge(**hinge, hold_others=len(hinges) == 1)
        if len(hinges) > 1:
            hydro = hydro.select(["hinge"])
    if "constrain" in table:
        with naming(path, "wec.constrain"):
            hydro = hydro.constrain(table["constrain"], dofs=table.get("names"))
    elif "names" in table:
        warn(f"{path}: wec.names is not used without wec.constrain.")
    return hydro


def _alone(farm: Wec, dofs: np.ndarray, ptos: np.ndarray) -> Wec:
    """Return one device of a farm, as it would move with the others held still."""
    if farm.fit is not None:
        raise ValueError("per_device needs coefficients: a measured impedance is one device's.")
    own = {name: getattr(farm, name)[np.ix_(dofs, dofs)] for name in _MECHANICS[:3]}
    if farm.nonlinear:
        warn("controller.per_device plans for linear devices, without wec.nonlinear.")
    return Wec(farm.hydro.select(dofs.tolist()), pto=farm.pto[np.ix_(dofs, ptos)], **own)


def _in_steps(horizon: float | None, dt: float, kind: str) -> int:
    if horizon is None:
        raise ValueError(f"horizon, in s, is missing; kind = {kind!r} needs it.")
    if horizon < 2 * dt:
        raise ValueError(f"horizon is {horizon:g} s, under two steps of {dt:g} s.")
    return round(min(horizon / dt, 1e15))


def _with_companions(source: Path) -> list[Path]:
    folder = source if source.is_dir() else source.parent
    nearby = [*folder.glob("*.*"), *folder.glob("*/*.*")]
    return [source, *(each for each in nearby if each.suffix.lower() in _COMPANIONS)]
