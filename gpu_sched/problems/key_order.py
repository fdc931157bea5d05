"""Sorts random keys into job orders on the device, for any problem's decoder."""

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array

NARROW_INDEX_BITS = 8
WIDE_INDEX_BITS = 30


class KeyOrder:
    def __init__(self, backend: Backend, count: int, capacity: int) -> None:
        """For the first `count` keys of up to `capacity` individuals."""
        narrow = count <= 1 << NARROW_INDEX_BITS
        self._backend, self._count = backend, count
        self._bits = (NARROW_INDEX_BITS, NARROW_INDEX_BITS) if narrow else (0, WIDE_INDEX_BITS)
        self._sorter = "sorting.sort_short_words" if narrow else "sorting.sort_words"
        self._words = backend.empty((capacity, count), np.int32 if narrow else np.int64)

    def sort(self, keys: DeviceArray) -> tuple[DeviceArray, int]:
        """Words in order of falling key, and the mask that takes a word to its key's index."""
        rows, genes = keys.shape
        self._backend.launch("sorting.pack_keys", rows, self._words, self._count, keys, genes, *self._bits)
        self._backend.launch(self._sorter, rows, self._words, self._count)
        return self._words, (1 << self._bits[1]) - 1


def keys_for(order: Array) -> Array:
    """Evenly spaced keys that sort into `order`."""
    keys = np.empty(len(order), np.float32)
    keys[order] = 1 - (np.arange(len(order)) + 0.5) / max(1, len(order))
    return keys
