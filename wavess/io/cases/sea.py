"""The ``[sea]`` of a case file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wavess.io.cases.schema import beside, naming, pick
from wavess.io.records.reader import read_records
from wavess.io.spectra import read_spectra
from wavess.waves.record import WaveRecord
from wavess.waves.seas.sea import Sea
from wavess.waves.seas.sea_state import RegularWave, trains
from wavess.waves.seas.spectra import Spectrum, jonswap, pierson_moskowitz
from wavess.waves.seas.systems import WaveSystem
from wavess.waves.true_sea import TrueSea

_WAYS = ("progressive", "regressive")
_TRAINS: dict[str, Callable[..., Any]] = {
    "jonswap": jonswap,
    "pierson_moskowitz": pierson_moskowitz,
    "regular": RegularWave,
}


def read_sea(path: Path, table: dict[str, Any], dt: float) -> tuple[TrueSea, list[Path]]:
    """Return the sea, and the files that it was read from."""
    forms = [key for key in (*_WAYS, "systems", "record") if table.get(key)]
    if not forms:
        raise ValueError(
            f"{path}: there are no waves. Give sea.progressive or sea.regressive, or else "
            "sea.systems or sea.record."
        )
    if len(forms) > 1 and forms[-1] not in _WAYS:
        raise ValueError(
            f"{path}: sea.{forms[-1]} is the whole sea, so it cannot go with sea.{forms[0]}. "
            "Leave out one of them."
        )
    parts = table.get("systems") or [table[key] for key in forms]
    files = [beside(path, part["file"]) for part in parts if "file" in part]
    if forms == ["record"]:
        with naming(path, "sea.record"):
            return _record(files[0], table["record"]), files
    if "duration" not in table:
        raise ValueError(f"{path}: sea.duration is missing.")
    periods = (2 * dt, table["duration"])
    if forms == ["systems"]:
        systems = [
            _system(path, f"sea.systems[{i}]", each, periods) for i, each in enumerate(parts)
        ]
        return Sea.of(*systems), files
    first, second = (
        _train(path, f"sea.{way}", table[way], periods) if way in table else None for way in _WAYS
    )
    return (first, second), files


def _record(file: Path, table: dict[str, Any]) -> WaveRecord:
    placing = pick(table, "at", "heading")
    reading = {key: table[key] for key in table.keys() - {"file", "column", *placing}}
    records = read_records(file, table.get("column"), **reading).require("m")
    if len(records.names) > 1:
        raise ValueError(
            f"{file} has the gauges {', '.join(records.names)}. Choose one with column."
        )
    return WaveRecord(records.elevation, dt=records.dt, **placing)


def _system(
    path: Path, key: str, table: dict[str, Any], periods: tuple[float, float]
) -> WaveSystem:
    direction = pick(table, "heading", "spread")
    spectrum = _train(path, key, {k: v for k, v in table.items() if k not in direction}, periods)
    with naming(path, key):
        return WaveSystem(spectrum, **direction)


def _train(path: Path, key: str, table: dict[str, Any], periods: tuple[float, float]) -> Any:
    arguments, (shortest, longest) = dict(table), periods
    for name, period in pick(arguments, "tp", "t1", "period").items():
        if not shortest < period <= longest:
            raise ValueError(
                f"{path}: {key}.{name} is {period:g} s, but must lie between twice "
                f"site.dt and sea.duration, {shortest:g} and {longest:g} s. Change one of them."
            )
    with naming(path, key):
        if (shape := arguments.pop("spectrum")) == "measured":
            return _measured(beside(path, table["file"]), table)
        (train,) = trains(_TRAINS[shape](**arguments)).values()
    return train


def _measured(file: Path, table: dict[str, Any]) -> Spectrum:
    spectra = read_spectra(file)
    first, last = np.datetime_as_string(spectra.time[[0, -1]], "m")
    held = f"{file.name} holds {len(spectra)} spectra, from {first} to {last}"
    if len(pick(table, "time", "index")) != 1 and (len(spectra) > 1 or "time" in table):
        raise ValueError(f"{held}. Choose one with either time or index.")
    if "time" in table:
        hours = np.abs(spectra.time - np.datetime64(table["time"])) / np.timedelta64(1, "h")
        if hours.min() > spectra.hours[hours.argmin()]:
            raise ValueError(f"{held}; the nearest is {hours.min():.3g} h from time. Change time.")
        return spectra.spectra[int(hours.argmin())]
    if (index := table.get("index", 0)) >= len(spectra):
        raise ValueError(f"index is {index}, but {held}. Count from 0.")
    return spectra.spectra[index]
