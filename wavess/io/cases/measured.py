"""The ``[wec.measured]`` of a case file: an impedance or its records, and an excitation."""

import math
from pathlib import Path
from typing import Any

from wavess.io.cases.schema import beside, pick
from wavess.io.frequency_table import read_frequency_table
from wavess.io.records.reader import read_records
from wavess.wec.device import Wec
from wavess.wec.measured.excitation import Excitation

_FILES = ("impedance", "records", "excitation")
_OF_RECORDS = ("force", "position", "time", "rate", "delay")


def measured_files(path: Path, measured: dict[str, Any]) -> dict[str, Path]:
    """Return the files that the table names, by key."""
    return {key: beside(path, name) for key, name in pick(measured, *_FILES).items()}


def has_dynamics(measured: dict[str, Any]) -> bool:
    """Return whether the table gives the plant, and not only the wave force."""
    if "impedance" in measured and "records" in measured:
        raise ValueError("give measured.impedance or measured.records, not both.")
    if "records" not in measured and (unused := pick(measured, *_OF_RECORDS)):
        raise ValueError(f"measured.{min(unused)} goes with measured.records, which is missing.")
    return "impedance" in measured or "records" in measured


def read_excitation(path: Path, measured: dict[str, Any], **water: Any) -> Excitation | None:
    """Return the measured wave force, if there is one."""
    file = measured_files(path, measured).get("excitation")
    return None if file is None else Excitation(*read_frequency_table(file), **water)


def identified(path: Path, measured: dict[str, Any], **options: Any) -> Wec:
    """Return the device that fits the table's impedance or records."""
    files, options = measured_files(path, measured), options | pick(measured, "resonators")
    if "impedance" in files:
        omega, entries = read_frequency_table(files["impedance"])
        if (n := math.isqrt(entries.shape[1])) ** 2 != entries.shape[1]:
            raise ValueError(
                f"{files['impedance']} has {entries.shape[1]} entries. An impedance of n motions "
                "has n squared, row by row."
            )
        return Wec.from_impedance(omega, entries.reshape(-1, n, n), **options)
    if not measured.keys() >= {"force", "position"}:
        raise ValueError("measured.records needs force and position, the names of its columns.")
    names, reading = measured["force"] + measured["position"], pick(measured, "time", "rate")
    records = read_records(files["records"], names, **reading)
    force, position = (records.elevation[: (n := len(measured["force"]))], records.elevation[n:])
    return Wec.from_records(force, position, dt=records.dt, **pick(measured, "delay"), **options)
