"""A word before a job that will keep its user waiting, since a log shows no progress bar."""

from wavess._checks import warn

FLOPS = 25e9  # on one core

_PATIENCE = 30.0  # s
_PER_CUBED_STATE = 350  # operations for the Riccati equation and the errors
_PER_CUBED_SENSOR = 1500  # and at each frequency, for the spectral factors and their realisation


def announce_design(states: float, sensors: int = 0, frequencies: int = 0) -> bool:
    """Warn if the design of a filter of this size will be slow, and return whether it will."""
    return announce(
        (_PER_CUBED_STATE * states**3 + _PER_CUBED_SENSOR * frequencies * sensors**3) / FLOPS,
        f"designing a filter of about {round(states, -2):.0f} states",
        "The time grows with their cube. For fewer, lower a KalmanModel's follow_to, or leave out "
        "the furthest gauges.",
    )


def announce(seconds: float, job: str, remedy: str) -> bool:
    """Warn if a `job` of about so many `seconds` counts as slow, and return whether it does."""
    if slow := seconds > _PATIENCE:
        wait = f"{round(seconds, -1):.0f} s" if seconds < 100 else f"{seconds / 60:.0f} minutes"
        warn(f"{job} may take {wait} on one core. {remedy}")
    return slow
