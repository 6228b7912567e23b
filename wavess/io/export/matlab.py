"""Blocks as MAT-files, for MATLAB, Simulink and WEC-Sim."""

from __future__ import annotations

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.io import savemat

from wavess._files import check_writable
from wavess._types import FilePath
from wavess.controllers.preview_controller import PreviewController
from wavess.io.block_file import as_saved
from wavess.io.export.block import BlockExport
from wavess.io.export.exportable import Exportable
from wavess.io.export.files import write_all
from wavess.io.export.linear_part import linear_part
from wavess.io.export.replay import script_replay
from wavess.lti.blocks import matrices
from wavess.preview.bank.bank import PreviewBank

_FIELD_LENGTH = 63
_UNSPECIFIED_STEP = -1.0  # MATLAB's mark for it, and Simulink's for an inherited one


def export_mat(
    path: FilePath,
    system: Exportable,
    *,
    parameters: Mapping[str, Any] | None = None,
    replay: ArrayLike | None = None,
) -> None:
    """Write a discrete block as a version 5 MAT-file.

    The variables are named after the properties of MATLAB's ``ss``: `A`, `B`, `C`, `D`, `Ts` (in
    s), `Name`, `InputName`, `OutputName` and `StateName`. The struct `parameters` has the rest.

    Parameters
    ----------
    path : str or path
        The ``.mat`` file, which is written whole or not at all.
    system : control.StateSpace, PreviewController, or an object with `system` and `parameters`
        The block, or a reduction. Of a whole controller, the file holds the preview, and the
        controller's settings in ``parameters.controller``; `export_fmu` writes its code.
    parameters : mapping, optional
        Further design parameters to keep: numbers, text, arrays, and lists and dicts of them.
    replay : array_like, shape (inputs, time), optional
        Samples to run in Python. They and the outputs go to ``<name>_replay.csv``, and the script
        ``<name>_replay.m`` checks the file against that.

    Examples
    --------
    >>> import control, pathlib, scipy.io, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export_mat(pathlib.Path(folder, "lag.mat"), control.ss(0.5, 1, 1, 0, dt=0.1))
    ...     scipy.io.loadmat(pathlib.Path(folder, "lag.mat"))["Ts"]
    array([[0.1]])
    """
    if isinstance(system, PreviewController):
        system = linear_part(system)
    saved = as_saved(system, parameters)
    block = saved.system
    if isinstance(block, PreviewBank):
        raise ValueError("a bank is no single block of matrices. For MATLAB, use export_fmu.")
    variables = {
        **matrices(block)._asdict(),
        "Ts": _UNSPECIFIED_STEP if block.dt is True or block.dt is None else float(block.dt),
        "Name": block.name,
        "InputName": _cell_array(block.input_labels),
        "OutputName": _cell_array(block.output_labels),
        "StateName": _cell_array(block.state_labels),
        "parameters": _matlab_value(saved.parameters),
    }
    file, stream = check_writable(path), io.BytesIO()
    savemat(stream, variables, long_field_names=True, do_compression=True, oned_as="column")
    scripts = {} if replay is None else script_replay(file, ".mat", BlockExport(saved), replay)
    write_all({file: stream.getvalue(), **scripts})


def _matlab_value(value: object) -> Any:
    """Return a JSON value as a struct, a cell array, text, or doubles."""
    if isinstance(value, dict):
        fields = {_field_name(key): _matlab_value(item) for key, item in value.items()}
        if len(fields) < len(value):
            raise ValueError(
                f"two of the parameters {list(value)} are the same name in MATLAB. Rename one."
            )
        return fields
    if isinstance(value, str | bool):
        return value
    if isinstance(value, int | float):
        return float(value)  # MATLAB rounds all arithmetic that involves an integer
    items = [_matlab_value(item) for item in value] if isinstance(value, list) else []
    numeric = all(np.asarray(item).dtype.kind in "fb" for item in items)
    if numeric and len({np.shape(item) for item in items}) <= 1:
        return np.array(items)
    return _cell_array(items)


def _field_name(key: str) -> str:
    name = re.sub(r"\W", "_", key, flags=re.ASCII)
    return (name if name[:1].isalpha() else f"x{name}")[:_FIELD_LENGTH]


def _cell_array(items: Sequence[object]) -> np.ndarray:
    return np.fromiter(items, dtype=object, count=len(items)).reshape(-1, 1)
