"""The names of the kinds of array that modules hand each other."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Bits = NDArray[np.bool_]
Indices = NDArray[np.intp]
Symbols = NDArray[np.uint8]
