"""Names for the array types that recur in signatures."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
