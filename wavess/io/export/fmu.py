"""Blocks and controllers as FMUs, for Simulink, WEC-Sim and OpenModelica."""

from __future__ import annotations

import io
import uuid
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from wavess._checks import choice, shown, warn
from wavess._files import check_writable
from wavess._types import FilePath
from wavess.io.export.code import PRECISIONS, Interface
from wavess.io.export.compiler import build_library, find_compiler
from wavess.io.export.exportable import Exportable, as_export
from wavess.io.export.files import c_prefix, write_all
from wavess.io.export.model_description import model_description
from wavess.io.export.replay import script_replay
from wavess.io.export.text import fill


def export_fmu(
    path: FilePath,
    system: Exportable,
    *,
    units: Mapping[str, str] | None = None,
    compiler: FilePath | bool = True,
    precision: str = "double",
    parameters: Mapping[str, Any] | None = None,
    replay: ArrayLike | None = None,
    max_iterations: int | None = None,
) -> None:
    """Write a discrete block, or a whole controller, as an FMU for co-simulation, by FMI 2.0.

    It holds the code of `export_c` as sources, and a binary for this platform. Its variables are
    the inputs, the outputs, and the integer ``status`` that the C step returns. A step from t to
    t + h takes the samples that fall in [t, t + h), with the inputs as they were set at t.

    Parameters
    ----------
    path : str or path
        The ``.fmu`` file, which is written whole or not at all.
    system : control.StateSpace, PreviewController, or an object with `system` and `parameters`
        As for `export_c`. A block must state its `dt`.
    units : mapping, optional
        From a signal's label to its unit, such as ``{"gauge[0]": "Pa"}``, where that is not known.
    compiler : str, path or bool
        A compiler that takes gcc's options. True looks for ``CC``, cc, gcc and clang, and warns
        if there is none. False writes the sources alone.
    precision, parameters, max_iterations
        As for `export_c`.
    replay : array_like, shape (inputs, time), optional
        Samples to run in Python. They and the outputs go to ``<name>_replay.csv``, and
        ``<name>_replay.py`` checks the FMU against that with FMPy.

    Examples
    --------
    >>> import control, pathlib, tempfile, zipfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "lag.fmu")
    ...     export_fmu(file, control.ss(0.5, 1, 1, 0, dt=0.1), compiler=False)
    ...     with zipfile.ZipFile(file) as archive:
    ...         archive.namelist()
    ['modelDescription.xml', 'sources/model.h', 'sources/model.c', 'sources/fmu.c']
    """
    file = check_writable(path)
    if file.suffix != ".fmu":
        raise ValueError(f"the file's name must end in .fmu, not be {file.name!r}.")
    choice("precision", precision, PRECISIONS)
    command = None if compiler is False else find_compiler(None if compiler is True else compiler)
    export = as_export(system, parameters, max_iterations)
    interface, prefix = _with_units(export.interface, units or {}), c_prefix(None, file)
    if not interface.dt:
        raise ValueError("an FMU needs the block's sample time. Give it a dt in seconds.")

    code = export.code(prefix, "model.h", precision)
    guid = f"{{{uuid.uuid5(uuid.NAMESPACE_OID, code.header + code.source)}}}"
    fields = {"prefix": prefix, "PREFIX": prefix.upper(), "guid": guid, "sample_time": interface.dt}
    sources = {"model.h": code.header, "model.c": code.source, "fmu.c": fill("fmu.c.in", fields)}
    members = {
        "modelDescription.xml": model_description(interface, prefix, guid, ["model.c", "fmu.c"]),
        **{f"sources/{name}": text.encode() for name, text in sources.items()},
    }
    files: dict[Path, str | bytes] = {}
    if replay is not None:
        files |= script_replay(file, ".fmu", export, replay, precision)
    if command:
        members |= build_library(command, sources, prefix)
    write_all(files | {file: _archive(members)})
    if compiler is True and not command:
        warn(
            f"no C compiler was found, so {file.name} holds its sources but no binary, and a tool "
            "must compile it before it can run. Install gcc or clang, or name one in CC."
        )


def _with_units(interface: Interface, units: Mapping[str, str]) -> Interface:
    signals = [*interface.inputs, *interface.outputs]
    if not isinstance(units, Mapping) or not all(isinstance(each, str) for each in units.values()):
        raise ValueError(f"units must map labels to text, as {{'x': 'm'}}, not {shown(units)}.")
    for label in units:
        choice("each key of units", label, signals)
    return replace(interface, units={**interface.units, **units})


def _archive(members: Mapping[str, bytes]) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()
