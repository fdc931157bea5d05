"""The members of a genetic algorithm, which stay on the device in order of rank."""

import numpy as np
from numpy.typing import DTypeLike

from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Space
from gpu_sched.search.device_ranking import MOST_TILES, Ranker, tiles_of
from gpu_sched.search.views import NO_CLAIM, Candidates, Quotas


class GenePool:
    """`scores` and `slots` list the `living`, best first, and then their children. A slot is a row of `genes`."""

    def __init__(self, space: Space, capacity: int, genes: int, gene_type: DTypeLike) -> None:
        backend = self._backend = space.backend
        self.genes, self.living = backend.empty((capacity, genes), gene_type), 0
        self.candidates, self._next = (
            Candidates(space.allocate_scores(capacity), backend.empty(capacity, np.int32)) for _ in range(2)
        )
        self.scores, self.slots = self.candidates.scores, self.candidates.slots
        self._ranker, self._counts = Ranker(backend, capacity), backend.empty((MOST_TILES, NO_CLAIM), np.int32)
        self._quotas: tuple[tuple[int, ...], Quotas] | None = None

    def take_first(self, count: int) -> None:
        """The living are the first rows of `genes` and `scores`, in any order."""
        self._backend.write(self.slots, np.arange(len(self.slots), dtype=np.int32))
        self._sort(count)

    def survive(self, *, elite: int, children: int, immigrants: int, places: int, distinct: bool) -> None:
        """The `elite` best members and the children compete for `places`, and all immigrants stay.

        Children win ties, which lets the population drift across plateaus.
        """
        living, backend = self.living, self._backend
        candidates = living + children + immigrants
        tiles, tile = tiles_of(candidates)
        ranking = self._ranker.rank(self.scores[:candidates], ties_from=living % candidates)
        values = elite, living, living + children, candidates, places, distinct, self.scores.shape[1], tile
        if self._quotas is None or self._quotas[0] != values:
            self._quotas = values, Quotas(*values)
        ranked = self._quotas[1], self._counts, ranking, self.candidates
        backend.launch("survival.count_claims", tiles, *ranked)
        backend.launch("survival.survive", tiles, *ranked, self._next)
        if candidates < len(self.slots):
            backend.write(self._next.slots[candidates:], backend.download(self.slots[candidates:]))
        self.candidates, self._next = self._next, self.candidates
        self.scores, self.slots = self.candidates.scores, self.candidates.slots
        self.living = places + immigrants

    def retain(self, candidates: Array, count: int) -> None:
        """Let some of the `count` that `survive` has just listed live on, whether or not it chose them."""
        lives = np.arange(count) < self.living
        lives[candidates] = True
        order = np.argsort(~lives, kind="stable")
        for listed in (self.scores[:count], self.slots[:count]):
            self._backend.write(listed, self._backend.download(listed)[order])
        self._sort(int(lives.sum()))

    def download(self) -> tuple[Array, Array]:
        """The genes and scores of the living."""
        download, living = self._backend.download, slice(self.living)
        return download(self.genes)[download(self.slots[living])], download(self.scores[living])

    def write(self, genes: Array, scores: Array) -> None:
        living = slice(len(scores))
        self._backend.write(self.genes[living], genes[living])
        self._backend.write(self.scores[living], scores)
        self.take_first(len(scores))

    def _sort(self, living: int) -> None:
        self.living = living
        self.survive(elite=living, children=0, immigrants=0, places=living, distinct=False)
