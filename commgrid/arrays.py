"""Names for the NumPy array types that pass between stages."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Columns = Mapping[str, NDArray[Any] | Sequence[Any]]  # a table by its headers, without the cost of importing pandas
