"""Measured wave spectra, from the tables of the US National Data Buoy Center (NDBC)."""

from wavess.io.spectra.read import read_spectra
from wavess.io.spectra.series import Spectra

__all__ = ["Spectra", "read_spectra"]
