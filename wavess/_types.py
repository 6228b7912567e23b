"""Type aliases that every folder uses."""

from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.inexact[Any]]  # real values count as complex
Mask = NDArray[np.bool_]
Seed = int | np.random.Generator | np.random.SeedSequence | None
FilePath = str | PathLike[str]
