"""Names for the kinds of array that the package passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Indices = NDArray[np.intp]

Region = tuple[float, float]
"""A stretch of the axis, both ends included, in the axis's unit."""
