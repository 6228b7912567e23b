"""Hydrodynamic coefficients, the radiation fit and WEC plants."""
