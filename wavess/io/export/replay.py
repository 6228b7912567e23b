"""Recorded inputs and outputs, with a program that checks an export against them."""

import csv
import io
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from wavess._checks import real_array
from wavess._limits import Limit
from wavess.io.export.code import Export, Interface, Recording
from wavess.io.export.files import generated
from wavess.io.export.text import fill, initialiser, literals

_RECORDED = Limit(2_000_000, "recorded values")  # 50 MB of source
_SCRIPTS = {".fmu": "replay_fmu.py", ".mat": "replay_mat.m", ".npz": "replay_npz.py"}
_NOT_FINITE = {"nan": "NAN", "inf": "INFINITY", "-inf": "-INFINITY"}


def c_replay(
    source: Path, export: Export, inputs: ArrayLike, prefix: str, precision: str
) -> dict[Path, str]:
    """Return the text of a program that holds its recording, for a target with no files."""
    recording = _record(export, inputs, precision)
    fields = export.interface.fields(prefix, f"{source.stem}.h", precision) | {
        "file": source.stem,
        "steps": len(recording.status),
        "tolerance": recording.tolerance,
        "recorded_inputs": _array(recording.inputs.T),
        "recorded_outputs": _array(recording.outputs.T),
        "recorded_status": _array(recording.status),
        "ranges": _array(_ranges(recording)),
    }
    return {generated(source.with_stem(f"{source.stem}_replay")): fill("replay.c.in", fields)}


def script_replay(
    file: Path, kind: str, export: Export, inputs: ArrayLike, precision: str = "double"
) -> dict[Path, str]:
    """Return the text of a table and of a script that runs `file`, of the suffix `kind`, on it."""
    recording, template = _record(export, inputs, precision), _SCRIPTS[kind]
    if kind != ".fmu" and recording.status.any():
        raise ValueError(f"replay must be finite for a {kind} file, which holds matrices alone.")
    script = generated(file.with_name(f"{file.stem}_replay{Path(template).suffix}"))
    table = script.with_suffix(".csv")
    if table.exists() and not script.exists():
        raise ValueError(f"{table} exists and is not from wavess. Move it, or use another name.")
    return {
        script: fill(f"{template}.in", {"tolerance": recording.tolerance}),
        table: _table(export.interface, recording),
    }


def _record(export: Export, inputs: ArrayLike, precision: str) -> Recording:
    interface, samples = export.interface, np.atleast_2d(real_array("replay", inputs, finite=False))
    if samples.shape[:-1] != (len(interface.inputs),) or not samples.size:
        raise ValueError(
            f"replay has the shape {samples.shape}; it must be (inputs, time), with a row for "
            f"each of {list(interface.inputs)}."
        )
    signals = len(interface.inputs) + len(interface.outputs)
    _RECORDED.check(signals * samples.shape[1], "replay", "Give fewer samples.")
    return export.record(samples, precision)


def _ranges(recording: Recording) -> np.ndarray:
    largest = np.abs(recording.outputs).max(axis=1)
    return np.where(largest > 0, largest, 1.0)


def _array(values: np.ndarray) -> str:
    return initialiser(_NOT_FINITE.get(each, each) for each in literals(values, "double"))


def _table(interface: Interface, recording: Recording) -> str:
    text, time = io.StringIO(), (interface.dt or 1) * np.arange(len(recording.status))
    writer = csv.writer(text, lineterminator="\n")
    labels = ["time", *interface.inputs, *interface.outputs, "status"]
    writer.writerow(" ".join(label.splitlines()) for label in labels)
    writer.writerows(np.vstack([time, *recording[:3]]).T.tolist())
    return text.getvalue()
