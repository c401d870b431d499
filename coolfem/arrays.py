"""The two types of array that annotations name."""

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]

type Indices = NDArray[np.int64]
"""The numbers of nodes, cells, sides or other rows."""
