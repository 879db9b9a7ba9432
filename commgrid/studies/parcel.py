"""A batch as bytes for another process, which needs no file of the user's to perform it."""

import io
import pickle
import threading
from typing import Any

import numpy as np

from commgrid.studies.trial import Batch, Done

# A Dask worker may have several threads, but Pyomo is not safe for them.
_ONE_AT_A_TIME = threading.Lock()


def pack(batch: Batch) -> bytes:
    parcel = io.BytesIO()
    _Packer(parcel, pickle.HIGHEST_PROTOCOL).dump(batch)
    return parcel.getvalue()


def perform(parcel: bytes) -> Done:
    with _ONE_AT_A_TIME:
        return pickle.loads(parcel).perform()


def without_repeats(array: Any) -> Any:
    """What a broadcast view repeats: one house's load, say, of 100,000 equal ones."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides)]


class _Packer(pickle.Pickler):
    """Keeps broadcast views as views. That saves space, and keeps every sum in the same order."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.size and 0 in value.strides:
            return np.broadcast_to, (without_repeats(value).copy(), value.shape)
        return NotImplemented
