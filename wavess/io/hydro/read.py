"""One entry to every coefficient format."""

from __future__ import annotations

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from wavess._checks import choice, number, positive, warn
from wavess._types import FilePath
from wavess.io.hydro.aqwa import read_aqwa
from wavess.io.hydro.lines import FileError, find_file
from wavess.io.hydro.long_waves import check_stiffness, settle_time_sign
from wavess.io.hydro.nemoh.results import read_nemoh
from wavess.io.hydro.solution import Solution, Stated
from wavess.io.hydro.wamit.first_column import QUANTITIES
from wavess.io.hydro.wamit.hams import find_control_file, read_hams
from wavess.io.hydro.wamit.numeric import forces_file, read_wamit_numeric
from wavess.io.hydro.wamit.out import is_wamit_out, read_wamit_out
from wavess.io.text import check_readable
from wavess.wec.hydro import Hydro

if TYPE_CHECKING:
    import xarray as xr

_FORMATS = "Capytaine's .nc, WAMIT's .out or .1, AQWA's .AH1, BEMIO's .h5, or the folder of one run"
_AGREEMENT = 1e-3


def read_hydro(
    path: FilePath | xr.Dataset,
    *,
    rho: float | None = None,
    heading: float = 0.0,
    time_sign: int | None = None,
    length_scale: float | None = None,
    gravity: float | None = None,
    depth: float | None = None,
    first_column: str | None = None,
) -> Hydro:
    """Read a solver's coefficients into SI units and exp(+i omega t).

    Every heading is kept, with whatever the file states of where its bodies are. Phases refer to
    the elevation at the origin of the solver's axes. Whatever had to be assumed is in the
    result's ``notes``.

    Parameters
    ----------
    path : str, path or xarray.Dataset
        A Capytaine or WecOptTool dataset or NetCDF file, WAMIT's ``.out`` or ``.1``, AQWA's
        ``.AH1``, WEC-Sim's BEMIO ``.h5``, ``Nemoh.cal``, the ``ControlFile.in`` or the
        ``.1`` of HAMS, or a folder that holds one run.
    rho : float, optional
        Water density, in kg/m^3. WAMIT needs it, and it replaces the default of HAMS and BEMIO.
        Capytaine, Nemoh and AQWA state their own, which it must match.
    heading : float
        The direction of the progressive wave in the solver's axes, in degrees. The regressive
        wave takes the opposite heading; if one of the two was not solved, symmetry gives it.
    time_sign : {+1, -1}, optional
        The sign s in the file's exp(s i omega t). By default that of its format, or, between
        Capytaine and WecOptTool, the one that its longest waves show. So too for HAMS,
        whose versions differ.
    length_scale, gravity, depth : float, optional
        WAMIT's ULEN in m, gravity in m/s^2 and the water depth in m, for a ``.1`` file on its
        own; ULEN also for a BEMIO file made from WAMIT's. They must match a file that states them.
    first_column : {"period", "omega", "wave_number", "deep_wave_number", "wavelength"}, optional
        What the first column of a ``.1`` file holds, in s, rad/s, rad per length scale or m. By
        default, what the run's configuration says, or else the period.

    Raises
    ------
    ValueError
        For a truncated, mismatched or unknown file, naming the file, the place and the cause.

    Examples
    --------
    WAMIT's numeric output for heave at one period:

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "buoy.1").write_text("6.283185 3 3 152.18 88.347")
    ...     _ = Path(folder, "buoy.3").write_text("6.283185 0 3 41.64 13.0 40.57 9.367")
    ...     hydro = read_hydro(Path(folder, "buoy.1"), rho=1000, length_scale=1)
    >>> hydro.dofs, round(hydro.damping.item())
    (('heave',), 88347)
    """
    stated = Stated(
        rho=None if rho is None else positive("rho", rho),
        gravity=None if gravity is None else positive("gravity", gravity),
        depth=None if depth is None else positive("depth", depth, infinite=True),
        length_scale=None if length_scale is None else positive("length_scale", length_scale),
        first_column=None
        if first_column is None
        else choice("first_column", first_column, QUANTITIES),
    )
    heading = number("heading", heading)
    if time_sign not in (None, 1, -1):
        raise ValueError(f"time_sign must be +1 or -1, not {time_sign!r}.")
    source: Path | xr.Dataset
    if isinstance(path, str | os.PathLike):
        source = _main_file(Path(path))
    elif "xarray" in sys.modules and isinstance(path, sys.modules["xarray"].Dataset):
        source = path
    else:
        raise ValueError(
            f"path must be a path or an xarray Dataset, not {type(path).__name__}. "
            "For plain arrays, use Hydro."
        )
    try:
        solution = _read(source, stated) if isinstance(source, Path) else _dataset(source, stated)
        _reconcile(solution, stated)
        check_stiffness(solution)
        sign = settle_time_sign(solution, time_sign and int(time_sign))
        for warning in solution.warnings:
            warn(warning)
        return solution.hydro(heading, sign)
    except FileError:
        raise
    except ValueError as error:
        name = source if isinstance(source, Path) else "the dataset"
        raise FileError(f"cannot read {name}: {error}") from None


def _main_file(path: Path) -> Path:
    if not path.is_dir():
        return check_readable(path)
    case = find_file("Nemoh.cal", path) or find_control_file(path)
    if case is not None:
        return case
    # WAMIT's .1 has its phases unrounded, and reads the .out of its own run for the rest.
    folder = find_file("Wamit_format", path) or path
    files = [each for each in sorted(folder.iterdir()) if each.is_file()]
    runs = {each.stem: each for each in files if is_wamit_out(each)}
    runs |= {each.stem: each for each in files if each.suffix == ".1" and forces_file(each)}
    others = [each for each in files if each.suffix.lower() in (".nc", ".ah1", ".h5")]
    found = list(runs.values()) or others
    if len(found) > 1:
        names = ", ".join(each.name for each in found)
        raise ValueError(f"the folder {path} holds several runs: {names}. Give one of these files.")
    if not found:
        raise ValueError(f"the folder {path} has no Nemoh.cal and no other run. Give {_FORMATS}.")
    return check_readable(found[0])


def _read(path: Path, stated: Stated) -> Solution:
    suffix = path.suffix.lower()
    if stated.first_column and suffix not in {".1", ".in"}:
        raise ValueError("it states its own frequencies. Leave first_column out.")
    with path.open("rb") as stream:
        mark = stream.read(4)
    if mark == b"\x89HDF" or mark.startswith(b"CDF"):
        return _read_binary(path, stated, hdf5=mark == b"\x89HDF")
    match suffix:
        case ".out":
            return read_wamit_out(path, stated)
        case ".1":
            control = find_control_file(path)
            return read_hams(control, stated, path) if control else read_wamit_numeric(path, stated)
        case ".in":
            return read_hams(path, stated)
        case ".cal":
            return read_nemoh(path)
        case ".ah1":
            return read_aqwa(path)
        case ".lis" | ".hyd":
            raise ValueError("of AQWA's files only the .AH1 is read, which its option AHD1 writes.")
        case ".nc" | ".h5":
            raise ValueError("it does not start as NetCDF or HDF5 does: it is empty or damaged.")
    raise ValueError(f"its format is not known. Give {_FORMATS}.")


# The two binary formats are imported late, because h5py and xarray take long to load.
def _read_binary(path: Path, stated: Stated, *, hdf5: bool) -> Solution:
    try:
        if hdf5:
            import h5py

            from wavess.io.hydro.bemio import is_bemio, read_bemio

            with h5py.File(path, "r") as file:
                if is_bemio(file):
                    return read_bemio(file, stated)
        from wavess.io.hydro.capytaine import load_netcdf

        try:
            dataset = load_netcdf(path, hdf5=hdf5)
        except ValueError as error:
            raise OSError(error) from None
        return _dataset(dataset, stated, path.parent)
    except (OSError, LookupError, TypeError, RuntimeError, OverflowError, MemoryError) as error:
        # The libraries raise all of these for damaged bytes.
        size = path.stat().st_size
        raise ValueError(f"its {size:,} bytes are cut short or damaged ({error}).") from None


def _dataset(dataset: xr.Dataset, stated: Stated, folder: Path | None = None) -> Solution:
    from wavess.io.hydro.capytaine import read_capytaine

    return read_capytaine(dataset, stated, folder)


def _reconcile(solution: Solution, stated: Stated) -> None:
    """Fill in what only the caller knows, and refuse what contradicts the file."""
    for name in ("rho", "gravity", "depth"):
        own, given = getattr(solution, name), getattr(stated, name)
        if own is None:
            setattr(solution, name, given)
        elif given is not None and not np.isclose(own, given, rtol=_AGREEMENT):
            raise ValueError(
                f"it was solved for {name} = {own:g}, not {given:g}. Leave {name} out."
            )
    if stated.length_scale and not np.isclose(stated.length_scale, solution.length_scale, 1e-4):
        solution.warn(
            f"The file is in SI units, so length_scale={stated.length_scale:g} has no effect. "
            "Leave it out."
        )
