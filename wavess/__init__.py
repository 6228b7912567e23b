"""Wave decomposition, prediction and WEC control as python-control state-space blocks."""

from wavess._checks import WavessWarning
from wavess.waves.response import Response

__all__ = ["Response", "WavessWarning"]
