"""Gauge records, coefficient files, case files and export."""
