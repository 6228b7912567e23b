"""Blocks and whole controllers as C99 source, for a real-time target."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from wavess._checks import choice
from wavess._types import FilePath
from wavess.io.export.code import PRECISIONS
from wavess.io.export.exportable import Exportable, as_export
from wavess.io.export.files import c_prefix, source_and_header, write_all
from wavess.io.export.replay import c_replay


def export_c(
    path: FilePath,
    system: Exportable,
    *,
    prefix: str | None = None,
    precision: str = "double",
    parameters: Mapping[str, Any] | None = None,
    replay: ArrayLike | None = None,
    max_iterations: int | None = None,
) -> None:
    """Write a discrete block, or a whole controller, as C99 that needs no library and no heap.

    The header declares ``<prefix>_state``, ``<prefix>_reset(&state)`` and
    ``<prefix>_step(&state, u, y)``, which does what `Stepper.step` or `PreviewController.step`
    does and returns a status. It also compiles as C++. A block from `modal_form` steps far faster
    than a dense one.

    Parameters
    ----------
    path : str or path
        The ``.c`` file. Its header is written beside it.
    system : control.StateSpace, PreviewController, or an object with `system` and `parameters`
        A block or a reduction, or a preview or a bank with any of the library's controllers.
    prefix : str, optional
        The start of every name in the code. By default it is made from the file's name.
    precision : {"double", "float"}
        The type of all numbers. With "float", each block is tried on noise, and there is a warning
        if that changes an output by over 0.1 %. An MPC needs "double".
    parameters : mapping, optional
        Further design parameters for the header's comment.
    replay : array_like, shape (inputs, time), optional
        Samples to run in Python. ``<name>_replay.c`` is then written too: a program that holds
        them with the outputs, and checks the compiled code against those on your own target.
    max_iterations : int, optional
        The most that an MPC's solver makes in a step, which bounds the step's time. The default is
        three for each constraint.

    Examples
    --------
    >>> import control, pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     export_c(pathlib.Path(folder, "lag.c"), control.ss(0.5, 1, 1, 0, dt=0.1))
    ...     sorted(file.name for file in pathlib.Path(folder).iterdir())
    ['lag.c', 'lag.h']
    """
    source, header = source_and_header(path)
    prefix = c_prefix(prefix, source)
    choice("precision", precision, PRECISIONS)
    export = as_export(system, parameters, max_iterations)
    code = export.code(prefix, header.name, precision)
    files = {source: code.source, header: code.header}
    if replay is not None:
        files |= c_replay(source, export, replay, prefix, precision)
    write_all(files)
