"""The equations, on named regions, in SI."""

import numpy as np
from numpy.typing import NDArray

type Floats = NDArray[np.float64]
