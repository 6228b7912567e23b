"""Controllers, closed-loop runs and sweeps."""
