"""The equation of motion: its matrices, its linear system, and its nonlinear parts."""
