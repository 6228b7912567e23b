"""WEC-Sim's BEMIO `.h5` files, which keep WAMIT's scaling whatever their unit attributes say."""

from itertools import count, takewhile

import h5py
import numpy as np
from scipy.linalg import block_diag

from wavess._types import Array
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, Stated, displaced_mass
from wavess.wec.dofs import RIGID, body_of, dof_name


def is_bemio(file: h5py.File) -> bool:
    """Return whether an HDF5 file is BEMIO's, and not NetCDF 4."""
    return "simulation_parameters" in file


def read_bemio(file: h5py.File, stated: Stated) -> Solution:
    """Read every body's coefficients; the stored kernels and state-space fits are passed over."""
    run = file["simulation_parameters"]
    if "scaled" in run and _array(run, "scaled").any():
        raise ValueError("simulation_parameters/scaled is set; write the file unscaled, as usual.")
    omega, headings = _array(run, "w").ravel(), _array(run, "wave_dir").ravel()
    # The file's density is only BEMIO's default: nothing in it is multiplied by that.
    rho = stated.rho or _array(run, "rho", 1).item()
    gravity = _array(run, "g", 1).item()
    depth = 0 if _is_text(run.get("water_depth")) else _array(run, "water_depth", 1).item()
    bodies = [file[name] for name in takewhile(file.__contains__, (f"body{i}" for i in count(1)))]
    if not bodies:
        raise ValueError("it has no group body1.")
    sizes = [len(_array(body, "hydro_coeffs/excitation/re")) for body in bodies]
    n = sum(sizes)

    def stacked(name: str, *shape: int) -> Array:
        """Return the rows of all bodies, with the last axis of a 3-D table first."""
        rows = [
            _array(body, f"hydro_coeffs/{name}", size, *shape)
            for body, size in zip(bodies, sizes, strict=True)
        ]
        return np.moveaxis(np.concatenate(rows), -1, 0) if len(shape) > 1 else np.concatenate(rows)

    real, imag = (stacked(f"excitation/{part}", headings.size, omega.size) for part in ("re", "im"))
    names = _body_names(bodies)
    solution = Solution(
        omega,
        rho * stacked("added_mass/all", n, omega.size),
        rho * omega[:, None, None] * stacked("radiation_damping/all", n, omega.size),
        rho * gravity * (real + 1j * imag).swapaxes(1, 2),
        headings=headings,
        dofs=[
            dof_name(name, RIGID[i] if i < 6 <= size else f"mode{i + 1}", bodies=len(bodies))
            for name, size in zip(names, sizes, strict=True)
            for i in range(size)
        ],
        time_sign=1,
        rho=rho,
        gravity=gravity,
        depth=depth if depth > 0 else np.inf,
        notes=[FLOATS_FREELY],
    )
    if stated.rho is None:
        solution.notes.append(
            f"The density is the file's {rho:g} kg/m^3, which BEMIO writes for any WAMIT run. "
            "Pass rho= for another."
        )
    if "hydro_coeffs/added_mass/inf_freq" in bodies[0]:
        solution.added_mass_inf = rho * stacked("added_mass/inf_freq", n)
    masses, stiffnesses = zip(*map(_statics, bodies, sizes), strict=True)
    solution.mass = rho * block_diag(*masses)
    solution.stiffness = rho * gravity * block_diag(*stiffnesses)
    for name, body in zip(dict.fromkeys(map(body_of, solution.dofs)), bodies, strict=True):
        if "properties/cg" in body:
            solution.places[name] = _array(body, "properties/cg", 3)[:2]
    return solution


def _array(group: h5py.Group, name: str, *shape: int) -> Array:
    """Return a dataset, in `shape` if that is given; MATLAB adds and drops axes of length 1."""
    place = f"{group.name}/{name}"
    if not isinstance(group.get(name), h5py.Dataset):
        raise ValueError(f"it has no dataset {place}.")
    values = np.asarray(group[name][()], dtype=float)
    if shape and values.squeeze().shape != tuple(size for size in shape if size != 1):
        raise ValueError(f"{place} has shape {values.shape}, where {shape} was expected.")
    return values.reshape(shape or values.shape)


def _is_text(dataset: h5py.Dataset | None) -> bool:
    return dataset is not None and dataset.dtype.kind in "SOU"


def _body_names(bodies: list[h5py.Group]) -> list[str]:
    """Return the stored names if they tell the bodies apart, or else their numbers."""
    stored = [body.get("properties/name") for body in bodies]
    names = [
        np.ravel(name[()])[0].decode(errors="replace").strip().lower() if _is_text(name) else ""
        for name in stored
    ]
    distinct = all(names) and len(set(names)) == len(names)
    return names if distinct else [body.name.lstrip("/") for body in bodies]


def _statics(body: h5py.Group, size: int) -> tuple[Array, Array]:
    """Return the mass over rho and the stiffness over rho g, NaN where they are not known."""
    mass, stiffness = np.full((2, size, size), np.nan)
    if "properties/disp_vol" in body and size >= 6:
        mass[:6, :6] = displaced_mass(_array(body, "properties/disp_vol", 1).item(), 1.0)
    if (name := "hydro_coeffs/linear_restoring_stiffness") in body:
        stored = np.atleast_2d(_array(body, name).squeeze())
        if stored.shape[0] == stored.shape[-1] <= size:
            stiffness[: len(stored), : len(stored)] = stored
    return mass, stiffness
