"""Sorts random keys into job orders on the device, for any problem's decoder."""

import numpy as np

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.views import PACKED_ROW, SHORT_ROW

FREE_KEY = 0.75  # as a machine key it names none, and leaves the choice to the decoder


class KeyOrder:
    def __init__(self, backend: Backend, count: int, capacity: int) -> None:
        """For the first `count` keys of up to `capacity` individuals."""
        self._backend, self._count = backend, count
        self._orders = backend.empty((capacity, count), np.int32)
        self._kernel = "sorting.sort_short_keys" if count <= SHORT_ROW else "sorting.sort_keys"
        self._scratch: tuple[DeviceArray, ...] = ()
        if count > PACKED_ROW:
            self._kernel, self._scratch = "sorting.sort_long_keys", (backend.empty((capacity, 2 * count), np.int32),)

    def sort(self, keys: DeviceArray, into: DeviceArray | None = None) -> DeviceArray:
        """The indices of each row's keys, by falling key."""
        (rows, genes), orders = keys.shape, self._orders if into is None else into
        self._backend.launch(self._kernel, rows, orders, self._count, keys, genes, *self._scratch)
        return orders


def keys_for(order: Array, genes: int) -> Array:
    """One row of keys that sort into this order."""
    keys = np.zeros((1, genes), np.float32)
    keys[0, order] = 1 - (np.arange(len(order)) + 0.5) / max(1, len(order))
    return keys
