"""The power take-off: its efficiency, limits, actuator and delay."""
