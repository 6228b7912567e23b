"""Readers of hydrodynamic coefficients, one module a format."""

from wavess.io.hydro.read import read_hydro
from wavess.io.hydro.sphere import sphere_hydro

__all__ = ["read_hydro", "sphere_hydro"]
