"""Saving a block, with what it was designed from, in a file that later releases can open."""

import json
import math
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from tokenize import TokenError
from typing import Any, Protocol, runtime_checkable

import control
import numpy as np
from numpy.lib import format as npy

from wavess._files import atomic_path
from wavess._limits import DENSE_STATES, VALUES
from wavess._types import Array, FilePath
from wavess.io import bank_file
from wavess.lti.blocks import matrices
from wavess.preview.bank.bank import PreviewBank

FORMAT, VERSION = "wavess block", 1

_DESCRIPTION = "block.json"
_DESCRIPTION_BYTES = 100_000_000
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    IndexError,
    KeyError,
    OSError,
    RuntimeError,
    SyntaxError,
    TokenError,
    TypeError,
    ValueError,
)


@runtime_checkable
class Design(Protocol):
    """A block together with what it was designed from, such as a reduction."""

    @property
    def system(self) -> control.StateSpace: ...

    @property
    def parameters(self) -> Mapping[str, Any]: ...


@dataclass(frozen=True, eq=False)
class SavedBlock:
    """A block as `load_block` returns it. It can be saved or exported again as it is.

    Attributes
    ----------
    system : control.StateSpace
        The block, with its name, labels and `dt`; or the `PreviewBank`, if one was saved.
    parameters : dict
        What it was designed from. Arrays and tuples have become lists.
    """

    system: control.StateSpace
    parameters: dict[str, Any]


def as_saved(
    system: control.StateSpace | Design, parameters: Mapping[str, Any] | None
) -> SavedBlock:
    """Return a discrete block, and its own and any further parameters as plain JSON values."""
    merged: dict[str, Any] = {}
    if isinstance(system, Design):
        system, merged = system.system, dict(system.parameters)
    if not isinstance(system, PreviewBank):
        matrices(system)
    merged = dict(getattr(system, "parameters", {})) | merged
    try:
        merged.update(parameters or {})
        return SavedBlock(system, json.loads(json.dumps(merged, default=_plain)))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"parameters must map names to real numbers, text, arrays, lists or dicts: {error}."
        ) from None


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"found a {type(value).__name__}")


def save_block(
    path: FilePath,
    system: control.StateSpace | Design,
    *,
    parameters: Mapping[str, Any] | None = None,
) -> None:
    """Save a discrete block exactly, in a versioned file that holds no code.

    Parameters
    ----------
    path : str or path
        The file, which is written whole or not at all. It is a NumPy archive, so name it ``.npz``.
    system : control.StateSpace, PreviewBank, or an object with `system` and `parameters`
        The block. A reduction brings its geometry, Hankel values and bound along.
    parameters : mapping, optional
        Further design parameters to keep: numbers, text, arrays, and lists and dicts of them.

    Examples
    --------
    >>> import control, pathlib, tempfile
    >>> lag = control.ss(0.5, 1, 1, 0, dt=0.1, inputs="gauge", outputs="elevation")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save_block(pathlib.Path(folder, "lag.npz"), lag, parameters={"depth": 1.0})
    ...     saved = load_block(pathlib.Path(folder, "lag.npz"))
    >>> saved.system.input_labels, saved.system.dt, saved.parameters
    (['gauge'], 0.1, {'depth': 1.0})
    """
    saved = as_saved(system, parameters)
    block = saved.system
    description, arrays = (bank_file.unpacked if isinstance(block, PreviewBank) else _unpacked)(
        block
    )
    description["parameters"] = saved.parameters
    with (
        atomic_path(path) as scratch,
        zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_DESCRIPTION, json.dumps(description, indent=1, default=_plain))
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                npy.write_array(member, array, version=(1, 0))


def _unpacked(block: control.StateSpace) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    _check_size(block.nstates, block.ninputs, block.noutputs, "the block")
    description = {
        "format": FORMAT,
        "version": VERSION,
        "name": block.name,
        "dt": block.dt,
        "inputs": block.input_labels,
        "outputs": block.output_labels,
        "states": block.state_labels,
    }
    return description, {
        k: v.astype("<f8", copy=False) for k, v in matrices(block)._asdict().items()
    }


def load_block(path: FilePath) -> SavedBlock:
    """Load a block that `save_block` wrote, in this release or an earlier one.

    Parameters
    ----------
    path : str or path
        The file.

    Returns
    -------
    SavedBlock
        The `system` and its design `parameters`.
    """
    try:
        with zipfile.ZipFile(path) as archive:
            description = _description(archive)
            version = description["version"]
            if description["format"] == bank_file.FORMAT and version <= bank_file.VERSION:
                bank = bank_file.packed(description, partial(_read_array, archive))
                return SavedBlock(bank, description["parameters"])
            if version <= VERSION:
                return _read_version_1(archive, description)
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise ValueError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    except _DAMAGE as error:
        raise ValueError(
            f"{path} is damaged, or was not written by save_block ({error}). Save the block again."
        ) from None
    raise ValueError(
        f"{path} has format version {version}, and this release reads up to {VERSION}. "
        "Upgrade wavess."
    )


def _description(archive: zipfile.ZipFile) -> dict[str, Any]:
    for entry in archive.infolist():
        # A damaged byte can name another method, and each has errors of its own.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{entry.filename} has compression method {entry.compress_type}")
    with archive.open(_DESCRIPTION) as member:
        description = json.loads(member.read(_DESCRIPTION_BYTES))
    if description["format"] not in (FORMAT, bank_file.FORMAT):
        raise ValueError(f"its format is {description['format']!r}")
    return description


def _read_version_1(archive: zipfile.ZipFile, description: dict[str, Any]) -> SavedBlock:
    labels = {kind: list(description[kind]) for kind in ("states", "inputs", "outputs")}
    n, m, p = map(len, labels.values())
    _check_size(n, m, p, "its block")
    shapes = {"A": (n, n), "B": (n, m), "C": (p, n), "D": (p, m)}
    system = control.StateSpace(
        *(_read_array(archive, name, shape) for name, shape in shapes.items()),
        description["dt"],
        name=description["name"],
        remove_useless_states=False,
        **labels,
    )
    saved = as_saved(system, description["parameters"])
    system.parameters = dict(saved.parameters)  # so that a loop can check what it was built for
    return saved


def _read_array(archive: zipfile.ZipFile, name: str, shape: tuple | None = None) -> Array:
    with archive.open(f"{name}.npy") as member:
        npy.read_magic(member)
        found, _, dtype = npy.read_array_header_1_0(member)
        if shape is not None and (found, dtype) != (shape, np.dtype("<f8")):
            raise ValueError(f"{name} is {dtype} {found}, where its labels need float64 {shape}")
        VALUES.check(math.prod(found), name, "It cannot be that large")
        member.seek(0)
        array = npy.read_array(member, allow_pickle=False)
        if member.read(1):  # reaching the end also verifies the checksum
            raise ValueError(f"{name} is longer than its shape")
    return array


def _check_size(states: int, inputs: int, outputs: int, subject: str) -> None:
    DENSE_STATES.check(states, subject, "Reduce it first")
    VALUES.check((states + outputs) * (states + inputs), subject, "Reduce it first")
