"""Real and complex samples in the one form that the compiled loops take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def lanes_of(samples: NDArray[Any]) -> tuple[NDArray[np.float32], int]:
    """Floats, and how many make a sample. They are read-only like a file's, so that a loop compiles once."""
    floats = np.ascontiguousarray(samples).view(np.float32).view()
    floats.flags.writeable = False
    return floats, 1 + (samples.dtype.kind == "c")
