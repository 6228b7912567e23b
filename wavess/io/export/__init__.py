"""Blocks and whole controllers for use outside Python."""

from wavess.io.export.c99 import export_c
from wavess.io.export.fmu import export_fmu
from wavess.io.export.matlab import export_mat

__all__ = ["export_c", "export_fmu", "export_mat"]
