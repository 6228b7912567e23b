"""Every key of a case file, with the kind of value that it takes."""

import math
from datetime import UTC, datetime
from functools import partial
from typing import Any

from wavess._checks import non_negative, number, positive, whole
from wavess.io.cases.schema import Table, each, entries, flag, text, variant, word
from wavess.preview.faults import FAULTS, SensorFault
from wavess.preview.settings import METHODS
from wavess.waves.places import as_place

KINDS = ("mpc", "damper", "reactive", "latching", "feedforward")


def _depth(name: str, value: Any) -> float:
    return positive(name, math.inf if value == "inf" else value, infinite=True)


def _ranges(name: str, value: Any) -> Any:
    return value if value == [] else each(non_negative)(name, value)


def _dofs(name: str, value: Any) -> list[str | int]:
    return [_index_or_label(name, item) for item in (value if isinstance(value, list) else [value])]


def _name_or_number(name: str, value: Any) -> str | int:
    return text(name, value) if isinstance(value, str) else whole(name, value, least=1)


def _axis(name: str, value: Any) -> str | float:
    return word(name, value, ("x", "y")) if isinstance(value, str) else number(name, value)


def _time(name: str, value: Any) -> datetime:
    """Return a date and time in UTC, given with or without quotes."""
    try:
        moment = datetime.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f'{name} must be a time like "2023-01-15 06:40", not {value!r}.') from None
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _sensor(name: str, value: Any) -> Any:
    return _SENSOR(name, value) if isinstance(value, dict) else as_place(name, value)


def _fault(name: str, value: Any) -> SensorFault:
    keys = _FAULT(name, value)
    try:
        return SensorFault(**keys)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _index_or_label(name: str, value: Any) -> str | int:
    return text(name, value) if isinstance(value, str) else whole(name, value)


def _hinges(name: str, value: Any) -> list[dict[str, Any]]:
    return entries(_HINGE)(name, value) if isinstance(value, list) else [_HINGE(name, value)]


_SENSOR = variant(
    "sensor",
    {
        "elevation": Table({"at": as_place}),
        "pressure": Table({"at": as_place, "z": number}, {"rho": positive}),
        "velocity": Table({"at": as_place}, {"axis": _axis, "z": number}),
    },
    '{ sensor = "pressure", at = [-80.0, 0.0], z = -10.0 }',
)
_FAULT = Table(
    {"sensor": _index_or_label, "kind": partial(word, options=FAULTS)},
    {"size": each(number), **dict.fromkeys(["start", "end", "ramp"], non_negative)},
)
_SPECTRA = {
    "jonswap": Table({"hs": positive, "tp": positive}, {"gamma": positive, "cutoff": positive}),
    "pierson_moskowitz": Table({"hs": positive, "t1": positive}, {"cutoff": positive}),
    "measured": Table({"file": text}, {"time": _time, "index": whole}),
}
_EXAMPLE = '{ spectrum = "jonswap", hs = 2.0, tp = 8.0 }'
_REGULAR = Table({"amplitude": positive, "period": positive}, {"phase": number})
_TRAIN = variant("spectrum", {**_SPECTRA, "regular": _REGULAR}, _EXAMPLE)
_SYSTEM = variant(
    "spectrum",
    {
        name: Table(table.required, {**table.optional, "heading": number, "spread": non_negative})
        for name, table in _SPECTRA.items()
    },
    _EXAMPLE,
)
_RECORD = Table(
    {"file": text},
    {
        **dict.fromkeys(["column", "time"], _name_or_number),
        **dict.fromkeys(["unit", "time_unit", "delimiter", "decimal", "encoding", "sheet"], text),
        "at": as_place,
        "heading": number,
        "rate": positive,
        "downward": flag,
        "first_row": partial(whole, least=1),
    },
)
_HINGE = Table(
    {"at": each(number)},
    {
        **dict.fromkeys(["axis", "inertia", "centre_of_mass", "rotation_centre"], each(number)),
        "mass": each(positive),
        "volume": positive,
        "body": text,
    },
)
_FLUME = Table(optional={"width": positive, "end": number, "reflection": number})
_MEASURED = Table(
    optional={
        **dict.fromkeys(["impedance", "records", "excitation"], text),
        **dict.fromkeys(["force", "position"], entries(_name_or_number)),
        "time": _name_or_number,
        "rate": positive,
        "delay": number,
        "resonators": whole,
    }
)
_LINKAGE = Table(dict.fromkeys(["anchor", "attachment"], each(number)))
_PART = variant(
    "kind",
    {
        "drag": Table({"c": each(non_negative)}, {"z": number, "dof": _index_or_label}),
        "buoyancy": Table(
            {"heights": each(number), "areas": each(non_negative)}, {"dof": _index_or_label}
        ),
    },
    '{ kind = "drag", c = 2e4, z = 0.0 }',
)
_MECHANICS = {
    **dict.fromkeys(["mass", "stiffness", "damping", "mooring"], each(number)),
    "nonlinear": entries(_PART),
}
_PTO = {
    "efficiency": each(positive),
    "loss": each(non_negative),
    "actuator": non_negative,
    "delay": non_negative,
}
_LIMITS = ("max_force", "max_force_rate", "max_stroke", "max_velocity")

CASE = Table(
    {
        "site": Table({"depth": _depth, "dt": positive}, {"gravity": positive, "flume": _FLUME}),
        "sea": Table(
            optional={
                "duration": positive,
                "seed": whole,
                "settle": non_negative,
                "progressive": _TRAIN,
                "regressive": _TRAIN,
                "systems": entries(_SYSTEM),
                "record": _RECORD,
                "series": Table(
                    {"file": text}, {"heading": each(number), "spread": each(non_negative)}
                ),
                "changes": entries(Table({"time": positive, "systems": entries(_SYSTEM)})),
                "transition": positive,
            }
        ),
        "wec": Table(
            optional={
                "hydro": text,
                "measured": _MEASURED,
                "force_error": non_negative,
                **dict.fromkeys(["rho", "length_scale"], positive),
                **dict.fromkeys(["heading", "time_sign"], number),
                **dict.fromkeys(["pto", "constrain"], each(number)),
                **dict.fromkeys(["motion_noise", "drag"], each(non_negative)),
                **dict.fromkeys(["axisymmetric", "device_waves"], flag),
                **_MECHANICS,
                **_PTO,
                "at": as_place,
                "first_column": text,
                "dofs": _dofs,
                "names": entries(text),
                "hinge": _hinges,
                "linkage": _LINKAGE,
                "exclude": _ranges,
                "end_stop": each(partial(positive, infinite=True)),
                "stop_stiffness": each(positive),
            },
        ),
        "controller": Table(
            {"kind": partial(word, options=KINDS)},
            {
                **dict.fromkeys(["dt", "horizon", "smoothing", "force_noise"], positive),
                **dict.fromkeys(_LIMITS, each(partial(positive, infinite=True))),
                **dict.fromkeys(["damping", "stiffness"], each(number)),
                **dict.fromkeys(["terminal_cost", "per_device"], flag),
                **_PTO,
                "force_weight": each(non_negative),
                "moves": partial(whole, least=2),
                "model": Table(optional=_MECHANICS),
            },
        ),
    },
    {
        "gauges": Table(
            {"positions": entries(_sensor)},
            {"noise": each(non_negative), "latency": each(non_negative), "faults": entries(_fault)},
        ),
        "predictor": Table(
            optional={
                "method": partial(word, options=METHODS),
                "file": text,
                "order": partial(whole, least=1),
                "model_error": non_negative,
                "seas": text,
            }
        ),
    },
)
