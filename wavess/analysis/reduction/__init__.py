"""Reduction of wave models and systems, the choice of an order, and their Bode plots."""
