"""One entry to every coefficient format."""

import os
from pathlib import Path

import h5py
import numpy as np
import xarray as xr

from wavess._checks import number, positive
from wavess._types import FilePath
from wavess.io.hydro.bemio import is_bemio, read_bemio
from wavess.io.hydro.capytaine import load_netcdf, read_capytaine
from wavess.io.hydro.lines import FileError, find_file
from wavess.io.hydro.long_waves import check_stiffness, locate_bodies, settle_time_sign
from wavess.io.hydro.nemoh import read_nemoh
from wavess.io.hydro.solution import Solution, Stated
from wavess.io.hydro.wamit_numeric import read_wamit_numeric
from wavess.io.hydro.wamit_out import read_wamit_out
from wavess.io.text import check_readable
from wavess.wec.hydro import Hydro

_FORMATS = "Capytaine's .nc, WAMIT's .out or .1, Nemoh.cal or its folder, or BEMIO's .h5"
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
) -> Hydro:
    """Read a solver's coefficients into SI units and exp(+i omega t).

    Phases refer to the elevation at the origin of the solver's axes. Whatever had to be assumed
    is in the result's ``notes``.

    Parameters
    ----------
    path : str, path or xarray.Dataset
        A Capytaine or WecOptTool dataset or NetCDF file, WAMIT's ``.out`` or ``.1``,
        ``Nemoh.cal`` or its folder, or WEC-Sim's BEMIO ``.h5``.
    rho : float, optional
        Water density, in kg/m^3. WAMIT needs it, and it replaces BEMIO's default. Capytaine and
        Nemoh state their own, which it must match.
    heading : float
        The direction of the progressive wave in the solver's axes, in degrees. The regressive
        wave takes the opposite heading; if one of the two was not solved, symmetry gives it.
    time_sign : {+1, -1}, optional
        The sign s in the file's exp(s i omega t). By default that of its format, or, between
        Capytaine and WecOptTool, the one that its longest waves show.
    length_scale, gravity, depth : float, optional
        WAMIT's ULEN in m, gravity in m/s^2 and the water depth in m, for a ``.1`` file on its
        own. They must match a file that states them.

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
    )
    heading = number("heading", heading)
    if time_sign not in (None, 1, -1):
        raise ValueError(f"time_sign must be +1 or -1, not {time_sign!r}.")
    if not isinstance(path, str | os.PathLike | xr.Dataset):
        raise ValueError(
            f"path must be a path or an xarray Dataset, not {type(path).__name__}. "
            "For plain arrays, use Hydro."
        )
    source = path if isinstance(path, xr.Dataset) else _main_file(Path(path))
    try:
        solution = _read(source, stated)
        _reconcile(solution, stated, heading)
        check_stiffness(solution)
        sign = settle_time_sign(solution, heading, time_sign and int(time_sign))
        return solution.hydro(heading, sign, locate_bodies(solution, heading, sign))
    except FileError:
        raise
    except ValueError as error:
        name = source if isinstance(source, Path) else "the dataset"
        raise FileError(f"cannot read {name}: {error}") from None


def _main_file(path: Path) -> Path:
    if not path.is_dir():
        return check_readable(path)
    case = find_file("Nemoh.cal", path)
    if case is None:
        raise ValueError(f"the folder {path} has no Nemoh.cal. Give {_FORMATS}.")
    return case


def _read(source: Path | xr.Dataset, stated: Stated) -> Solution:
    if isinstance(source, xr.Dataset):
        return read_capytaine(source, stated)
    with source.open("rb") as stream:
        mark = stream.read(4)
    if mark == b"\x89HDF" or mark.startswith(b"CDF"):
        return _read_binary(source, stated, hdf5=mark == b"\x89HDF")
    match source.suffix.lower():
        case ".out":
            return read_wamit_out(source, stated)
        case ".1":
            return read_wamit_numeric(source, stated)
        case ".cal":
            return read_nemoh(source)
        case ".nc" | ".h5":
            raise ValueError("it does not start as NetCDF or HDF5 does: it is empty or damaged.")
    raise ValueError(f"its format is not known. Give {_FORMATS}.")


def _read_binary(path: Path, stated: Stated, *, hdf5: bool) -> Solution:
    try:
        if hdf5:
            with h5py.File(path, "r") as file:
                if is_bemio(file):
                    return read_bemio(file, stated)
        try:
            dataset = load_netcdf(path, hdf5=hdf5)
        except ValueError as error:
            raise OSError(error) from None
        return read_capytaine(dataset, stated)
    except (OSError, LookupError, TypeError, RuntimeError, OverflowError, MemoryError) as error:
        # The libraries raise all of these for damaged bytes.
        size = path.stat().st_size
        raise ValueError(f"its {size:,} bytes are cut short or damaged ({error}).") from None


def _reconcile(solution: Solution, stated: Stated, heading: float) -> None:
    """Fill in what only the caller knows, and refuse what contradicts the file."""
    for name in ("rho", "gravity", "depth"):
        own, given = getattr(solution, name), getattr(stated, name)
        if own is None:
            setattr(solution, name, given)
        elif given is not None and not np.isclose(own, given, rtol=_AGREEMENT):
            raise ValueError(
                f"it was solved for {name} = {own:g}, not {given:g}. Leave {name} out."
            )
    if solution.find_heading(heading) is None and solution.find_heading(heading + 180) is None:
        solved = ", ".join(f"{value:g}" for value in solution.headings)
        raise ValueError(
            f"it has no wave at {heading:g} degrees or opposite to that, only at {solved}. "
            "Pass one of those as heading=."
        )
