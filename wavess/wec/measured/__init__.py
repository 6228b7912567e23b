"""A device as a laboratory measures it: its impedance, and the force of the waves on it."""
