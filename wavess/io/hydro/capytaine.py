"""Capytaine's datasets, from 1.x to 3.x, and WecOptTool's conjugated copies of them."""

from pathlib import Path

import numpy as np
import xarray as xr

from wavess._types import Array
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, Stated, displaced_mass
from wavess.waves.dispersion import GRAVITY
from wavess.wec.dofs import RIGID, body_of, motion_of

_MATRIX = ("influenced_dof", "radiating_dof")
_TO_OMEGA = {
    "omega": lambda omega: omega,
    "freq": lambda hertz: 2 * np.pi * hertz,
    "period": lambda period: 2 * np.pi / period,
}


def load_netcdf(path: Path, *, hdf5: bool) -> xr.Dataset:
    """Return the whole of a NetCDF 4 or, if not `hdf5`, a NetCDF 3 file."""
    with path.open("rb") as stream:
        engine = "h5netcdf" if hdf5 else "scipy"
        return xr.load_dataset(stream, engine=engine, decode_times=False, decode_timedelta=False)


def read_capytaine(dataset: xr.Dataset, stated: Stated) -> Solution:
    """Read a dataset with one value of everything but frequency, heading and motion."""
    _require(dataset, "added_mass", "radiation_damping", *_MATRIX)
    data = _one_case(_complex(dataset), stated)
    axis, omega = _frequencies(data)
    # Without its own motion solved, a force has no equation to enter.
    motions = [str(dof) for dof in data.radiating_dof.values]
    forces = [str(dof) for dof in data.influenced_dof.values]
    names = [dof for dof in forces if dof in motions]
    if not names:
        raise ValueError(f"no radiating dof ({motions}) is among the influenced ones ({forces}).")
    data = data.isel(
        influenced_dof=[forces.index(name) for name in names],
        radiating_dof=[motions.index(name) for name in names],
    )

    def force(name: str) -> np.ndarray:
        return _values(data[name], axis, "wave_direction", "influenced_dof")

    if "excitation_force" in data:
        excitation = force("excitation_force")
    else:
        _require(data, "diffraction_force", "Froude_Krylov_force")
        excitation = force("diffraction_force") + force("Froude_Krylov_force")
    if not np.iscomplexobj(excitation):
        raise ValueError("its forces are real, with no 'complex' dimension: the phases are lost.")
    solution = Solution(
        omega,
        _values(data.added_mass, axis, *_MATRIX),
        _values(data.radiation_damping, axis, *_MATRIX),
        excitation,
        headings=np.degrees(data.wave_direction.values),
        dofs=[name.lower() for name in names],
        time_sign=-1,
        sign_in_doubt=True,
        froude_krylov=force("Froude_Krylov_force") if "Froude_Krylov_force" in data else None,
        rho=float(data.rho) if "rho" in data else None,
        gravity=float(data.g) if "g" in data else stated.gravity or GRAVITY,
        depth=float(data.water_depth) if "water_depth" in data else None,
    )
    _add_statics(solution, data)
    return solution


def _require(dataset: xr.Dataset, *names: str) -> None:
    if missing := [name for name in names if name not in dataset.variables]:
        raise ValueError(
            f"it has no {' or '.join(missing)}. A Capytaine dataset needs both the radiation and "
            "the diffraction problems."
        )


def _complex(dataset: xr.Dataset) -> xr.Dataset:
    """Join the real and imaginary parts that NetCDF keeps apart."""
    joined = {
        name: array.sel(complex="re", drop=True) + 1j * array.sel(complex="im", drop=True)
        for name, array in dataset.data_vars.items()
        if "complex" in array.dims
    }
    return dataset.assign(joined)


def _one_case(data: xr.Dataset, stated: Stated) -> xr.Dataset:
    """Pick the stated water out of a dataset that holds several, and restore dropped axes."""
    for name, value in (("rho", stated.rho), ("g", stated.gravity), ("water_depth", stated.depth)):
        if name in data.dims and value is not None and np.isclose(data[name], value).any():
            data = data.isel({name: np.isclose(data[name], value).argmax()})
    for name in ("rho", "g", "water_depth", "forward_speed"):
        if data.sizes.get(name) == 1:
            data = data.squeeze(name)
        elif name in data.dims:
            raise ValueError(
                f"it holds several values of {name}: {data[name].values.tolist()}. Pass rho=, "
                f"gravity= or depth= to choose, or read dataset.sel({name}=...)."
            )
    if float(data.get("forward_speed", 0)) != 0:
        raise ValueError(f"its forward speed is {float(data.forward_speed):g} m/s; it must be 0.")
    _require(data, "wave_direction")
    axes = [*_MATRIX, "wave_direction"]
    if "omega" in data.variables and data.omega.ndim == 0:
        axes.append("omega")
    return data.expand_dims([name for name in axes if name not in data.dims])


def _frequencies(data: xr.Dataset) -> tuple[str, Array]:
    for name, to_omega in _TO_OMEGA.items():
        if name in data.variables and data[name].ndim == 1:
            with np.errstate(divide="ignore"):
                return str(data[name].dims[0]), to_omega(data[name].values.astype(float))
    raise ValueError("it has no axis of frequencies named omega, freq or period.")


def _values(array: xr.DataArray, *dims: str) -> np.ndarray:
    """Return the values with exactly the axes `dims`, whatever their order in the file."""
    for dim in set(array.dims) - set(dims):
        if array.sizes[dim] > 1 and dim not in {*_MATRIX, "wave_direction"}:
            raise ValueError(f"{array.name} also varies with {dim}; read dataset.sel({dim}=...).")
        array = array.isel({dim: 0})
    if missing := set(dims) - set(array.dims):
        raise ValueError(f"{array.name} has no axis {min(missing)}, only {list(array.dims)}.")
    return array.transpose(*dims).values


def _add_statics(solution: Solution, data: xr.Dataset) -> None:
    matrices = {
        name: _values(array, *_MATRIX)
        for name, array in data.data_vars.items()
        if name in {"inertia_matrix", "mass", "hydrostatic_stiffness"}
        and set(_MATRIX) <= set(array.dims)
    }
    solution.mass = matrices.get("inertia_matrix", matrices.get("mass"))
    solution.stiffness = matrices.get("hydrostatic_stiffness")
    bodies = list(dict.fromkeys(map(body_of, solution.dofs)))
    if "center_of_mass" in data.variables:
        places = data.center_of_mass
        if "body" in places.dims:
            named = {
                str(one.body.item()).lower(): one.values[:2]
                for one in places.transpose("body", ...)
            }
            solution.places = {body: named[body] for body in bodies if body in named}
        elif places.shape == (3,) and len(bodies) == 1:
            solution.places = {bodies[0]: places.values[:2]}
        solution.places = {b: xy for b, xy in solution.places.items() if np.isfinite(xy).all()}
    if len(bodies) == 1 and all(motion_of(dof) in RIGID for dof in solution.dofs):
        _add_wec_sim_statics(solution, data)


def _add_wec_sim_statics(solution: Solution, data: xr.Dataset) -> None:
    """Capytaine 1.2 has no hydrostatics; WEC-Sim's scripts added them under names of their own."""
    kept = np.ix_(*[[RIGID.index(motion_of(dof)) for dof in solution.dofs]] * 2)
    if "hydrostatic_S" in data.dims and solution.stiffness is None:
        stiffness = np.zeros((6, 6))
        values = _values(data.hydrostatic_stiffness, "hydrostatic_S")
        for label, value in zip(data.hydrostatic_S.values, values, strict=True):
            i, j = (int(digit) - 1 for digit in str(label)[-2:])
            stiffness[i, j] = stiffness[j, i] = value
        solution.stiffness = stiffness[kept]
    if "displaced_volume" in data and solution.mass is None and solution.rho:
        solution.mass = displaced_mass(float(_values(data.displaced_volume)), solution.rho)[kept]
        solution.notes.append(FLOATS_FREELY)
