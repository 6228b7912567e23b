"""Capytaine's datasets, from 1.x to 3.x, and WecOptTool's conjugated copies of them."""

from pathlib import Path

import numpy as np
import xarray as xr

from wavess._types import Array
from wavess.io.hydro.lines import find_file
from wavess.io.hydro.nemoh.hydrostatics import file_name, read_hydrostatics
from wavess.io.hydro.solution import FLOATS_FREELY, Solution, Stated, displaced_mass, stated_body
from wavess.waves.dispersion import GRAVITY
from wavess.wec.bodies import Body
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


def read_capytaine(dataset: xr.Dataset, stated: Stated, folder: Path | None = None) -> Solution:
    """Read a dataset, from a file in `folder` or none, with one case of the water."""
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
        sign_uncertain=True,
        other_sign="as WecOptTool writes, not Capytaine's own sign",
        froude_krylov=force("Froude_Krylov_force") if "Froude_Krylov_force" in data else None,
        rho=float(data.rho) if "rho" in data else None,
        gravity=float(data.g) if "g" in data else stated.gravity or GRAVITY,
        depth=float(data.water_depth) if "water_depth" in data else None,
    )
    _add_statics(solution, data)
    every = list(dict.fromkeys(body_of(dof).lower() for dof in forces))
    solution.bodies = [
        _stated_body(data, name, alone=len(every) == 1)
        or _wec_sim_body(solution, folder, name, every)
        for name in dict.fromkeys(map(body_of, solution.dofs))
    ]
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
    if len(bodies) == 1 and all(motion_of(dof) in RIGID for dof in solution.dofs):
        _add_wec_sim_statics(solution, data)


def _stated_body(data: xr.Dataset, name: str, *, alone: bool) -> Body | None:
    """Return the body as the dataset states it, or None if it says nothing."""

    def own(variable: str, size: int) -> Array:
        array = data.get(variable)
        if array is not None and "body" in array.dims and not (alone and array.sizes["body"] == 1):
            names = [str(each).lower() for each in array.body.values]
            array = array.isel(body=names.index(name)) if name in names else None
        elif not alone:
            array = None  # of all bodies together
        if array is None or array.size != size:
            return np.full(size, np.nan)
        return array.values.astype(float).ravel()

    rho = float(data.get("rho", np.nan))
    volume = np.fmin(own("displaced_volume", 1), own("disp_mass", 1) / rho)
    points = {
        "centre_of_buoyancy": own("center_of_buoyancy", 3),
        "rotation_centre": own("rotation_center", 3),
        "centre_of_mass": own("center_of_mass", 3),
    }
    if np.isnan(list(points.values())).all():
        return None
    return stated_body(name, volume=volume.item(), **points)


def _wec_sim_body(solution: Solution, folder: Path | None, name: str, every: list[str]) -> Body:
    """Capytaine 2 stores no centres; WEC-Sim's scripts leave them in a file for each body."""
    path = folder and find_file(file_name("Hydrostatics", every.index(name), len(every)), folder)
    if not path:
        return stated_body(name)
    try:
        statics = read_hydrostatics(path)
    except ValueError as error:
        solution.notes.append(f"No centres are read from {error}")
        return stated_body(name)
    own = [i for i, dof in enumerate(solution.dofs) if body_of(dof) == name]
    moving = [i for i in own if motion_of(solution.dofs[i]) in RIGID[:3]]
    if solution.mass is not None and solution.rho and moving:
        # Those scripts give each body its displaced mass, so another means another run.
        displaced = solution.rho * statics.volume
        if abs(solution.mass[moving[0], moving[0]] - displaced) > 0.01 * displaced:
            solution.notes.append(f"{path.name} is not read: its volume does not give the mass.")
            return stated_body(name)
    solution.notes.append(
        f"The centres of {name or 'the body'} are those of {path.name}, and it turns about its "
        "centre of gravity, as in WEC-Sim."
    )
    return stated_body(
        name,
        centre_of_buoyancy=statics.centre_of_buoyancy,
        rotation_centre=statics.centre_of_mass,
        centre_of_mass=statics.centre_of_mass,
        volume=statics.volume,
    )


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
