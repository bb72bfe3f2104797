"""Shared type aliases."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Array = Any  # an array of any array-API library
Sample = Literal["internal", "external"]
NanPolicy = Literal["raise", "omit"]
