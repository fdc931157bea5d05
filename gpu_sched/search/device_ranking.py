"""Ranks scores where they lie, so that the host can decide by rank without seeing them."""

from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.core.backend import Backend, DeviceArray
from gpu_sched.search.views import GROUP, WAYS, Tiles

MOST_TILES = 256
MOST_FINALISTS = 32  # the scores among which the host itself finds the best
SMALLEST_TILE = 256


def tiles_of(count: int, most: int = MOST_TILES) -> tuple[int, int]:
    """How many tiles a pass over so many scores is cut into, and their size."""
    tile = max(SMALLEST_TILE, -(-count // most))
    return -(-count // tile), tile


class Ranker:
    def __init__(self, backend: Backend, capacity: int) -> None:
        self._backend, self._tiles = backend, cache(Tiles)  # which spares each launch their packing
        self._buffers = backend.empty(capacity, np.int32), backend.empty(capacity, np.int32)

    def rank(self, scores: DeviceArray, ties_from: int = 0) -> DeviceArray:
        """Row numbers, best score first. Ties go to the lower row, but first to those from `ties_from` on.

        The next call overwrites the result.
        """
        (count, columns), (ranking, spare) = scores.shape, self._buffers
        tile = self._backend.scores_per_sort(count)
        tiles = self._tiles(columns, count, tile)
        self._backend.launch("ranking.sort_tiles", -(-count // tile), tiles, scores, ties_from, ranking, spare)
        while tiles.size < count:
            self._backend.launch("ranking.merge_tiles", -(-count // GROUP), tiles, scores, ranking, spare)
            ranking, spare, tiles = spare, ranking, self._tiles(columns, count, WAYS * tiles.size)
        return ranking


class BestFinder:
    """Finds the first of the best scores, in steps between which the host is free."""

    def __init__(self, backend: Backend, columns: int, cost_type: DTypeLike) -> None:
        self._backend, self._tiles, self._finalists, self._winner = backend, cache(Tiles), 0, 0
        self._rows = backend.empty(MOST_FINALISTS, np.int32)
        self._scores = backend.empty((MOST_FINALISTS, columns), cost_type)

    def begin(self, scores: DeviceArray) -> None:
        count, columns = scores.shape
        self._finalists, size = tiles_of(count, MOST_FINALISTS)
        tiles = self._tiles(columns, count, size)
        self._backend.launch("ranking.find_best", self._finalists, tiles, scores, self._rows, self._scores)

    def score(self) -> list[float]:
        """Waits for the device."""
        scores = self._backend.download(self._scores).tolist()[: self._finalists]
        self._winner = scores.index(best := min(scores))
        return best

    def row(self) -> int:
        """Of the `score`."""
        return int(self._backend.download(self._rows[self._winner : self._winner + 1])[0])
