"""Names for the array types used in signatures."""

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
Indices = NDArray[np.uint32]  # unsigned, so that compiled code need not test for negative ones
BoolArray = NDArray[np.bool_]
Records = NDArray[np.void]  # a structured array: a table that numba can read
