"""Dispersion, kernels, spectra and wave generation."""
