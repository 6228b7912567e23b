"""Readers of hydrodynamic coefficients, one module a format."""

from wavess.io.hydro.sphere import sphere_hydro

__all__ = ["sphere_hydro"]
