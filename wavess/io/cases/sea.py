"""The ``[sea]`` of a case file."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from wavess._checks import warn
from wavess.io.cases.schema import beside, naming, pick
from wavess.io.records.reader import read_records
from wavess.io.spectra import read_spectra
from wavess.waves.changing import ChangingSea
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
    first, files = _first_sea(path, table, dt)
    if not (changes := table.get("changes")):
        if "transition" in table and "series" not in table:
            warn(f"{path}: sea.transition is not used without sea.changes or sea.series.")
        return first, files
    if isinstance(first, WaveRecord | ChangingSea):
        raise ValueError(f"{path}: sea.changes cannot follow a record or a series. Leave it out.")
    seas: list[Any] = [first]
    for i, change in enumerate(changes):
        seas.append(_systems(path, f"sea.changes[{i}]", change, (2 * dt, table["duration"])))
        files += [beside(path, part["file"]) for part in change["systems"] if "file" in part]
    with naming(path, "sea.changes"):
        times = [0.0, *(change["time"] for change in changes)]
        return ChangingSea(seas, times, **pick(table, "transition")), files


def _first_sea(path: Path, table: dict[str, Any], dt: float) -> tuple[TrueSea, list[Path]]:
    forms = [key for key in (*_WAYS, "systems", "record", "series") if table.get(key)]
    if not forms:
        raise ValueError(
            f"{path}: there are no waves. Give sea.progressive or sea.regressive, or else "
            "sea.systems, sea.record or sea.series."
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
    if forms == ["series"]:
        with naming(path, "sea.series"):
            ways = {"headings": parts[0].get("heading"), "spread": parts[0].get("spread")}
            return ChangingSea(read_spectra(files[0]), **ways, **pick(table, "transition")), files
    if forms == ["systems"]:
        return _systems(path, "sea", table, periods), files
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


def _systems(path: Path, key: str, table: dict[str, Any], periods: tuple[float, float]) -> Sea:
    listed = enumerate(table["systems"])
    systems = [_system(path, f"{key}.systems[{i}]", each, periods) for i, each in listed]
    with naming(path, key):
        return Sea.of(*systems)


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
