"""Gauge arrays, the two wave models and their results."""
