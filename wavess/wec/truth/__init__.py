"""The true device of a simulation, which may differ from every model of it."""
