"""Runs the tabu search on chains: on their whole schedules, or in a large shop on all windows of one at once."""

from dataclasses import replace

import numpy as np

from gpu_sched.core.layouts import Rows, fields_of
from gpu_sched.core.numbers import Array
from gpu_sched.core.space import Chains, Population
from gpu_sched.core.views import NEVER, Segment
from gpu_sched.problems.jobshop.shop_space import ShopSpace
from gpu_sched.problems.jobshop.tabu_views import BANS, Paths, Tabu, Window
from gpu_sched.problems.jobshop.views import NONE
from gpu_sched.problems.jobshop.windows import Layout, Margins, cut_shop, whole_shop

SMALLEST_WINDOW = 0.5  # of the largest
LEAST_TENURE, TENURE_SPREAD, MACHINE_TENURE = 3, 6, 10


class TabuSearch:
    def __init__(self, space: ShopSpace) -> None:
        self.space, self.backend, self.data = space, space.backend, space.data
        self._is_cut = self.data.window < self.data.operations
        self._whole = None if self._is_cut else self._uploaded(whole_shop(self.data))

    def advance(self, chains: Chains, segment: Segment) -> None:
        if self._whole:
            self.space.launch_chains("tabu.tabu_search", chains, segment, *self._whole, scratch=Paths)
            return
        self.backend.write(chains.counts, np.zeros(chains.counts.shape, np.int64))  # for those that a stop leaves out
        for row in range(len(chains.best)):
            if row:
                self.backend.on_pause()
            self._advance_windows(chains.rows(slice(row, row + 1)), replace(segment, seed=segment.seed + row))

    def _advance_windows(self, chain: Chains, segment: Segment) -> None:
        data, random = self.data, np.random.default_rng(segment.seed)
        size = int(data.window * random.uniform(SMALLEST_WINDOW, 1))
        cuts = np.unique([0, *range(random.integers(size), data.operations, size), data.operations])
        layout, parts = cut_shop(
            data, self.backend.download(chain.current.solutions)[0], self._margins(chain.current), cuts
        )
        windows = self._chains_from(parts)
        own = replace(segment, seed=int(random.integers(1 << 62)), steps=1 + segment.steps // len(parts))
        try:
            self.space.launch_chains("tabu.tabu_search", windows, own, *self._uploaded(layout), scratch=Paths)
        finally:  # at a pause, what the windows have found counts too
            self._join(windows, chain)

    def _margins(self, individual: Population) -> Margins:
        times = self.backend.empty((3, self.data.nodes), np.int64)
        self.space.launch("margins.margins", individual, times)
        return Margins(*self.backend.download(times))

    def _chains_from(self, parts: Array) -> Chains:
        count, upload = len(parts), self.backend.upload
        scores = np.tile(np.array([0, NEVER], self.space.cost_type), (count, 1))
        kinds = (3, np.int64), (2, float), (2, np.int32), (1, float), (BANS, np.int64)
        best, current = (Population(upload(parts), upload(scores)) for _ in range(2))
        return Chains(best, current, *(upload(np.zeros((count, width), kind)) for width, kind in kinds))

    def _join(self, windows: Chains, chain: Chains) -> None:
        backend, parts = self.backend, self.backend.download(windows.best.solutions)
        backend.write(chain.current.solutions, parts[parts != NONE])
        self.space.score(chain.current)
        backend.write(chain.counts, backend.download(windows.counts).sum(axis=0))
        if backend.download(chain.current.scores).tolist() <= backend.download(chain.best.scores).tolist():
            for target, source in zip(chain.best, chain.current, strict=True):
                backend.write(target, backend.download(source))

    def _uploaded(self, layout: Layout) -> tuple[Rows[Window], Tabu]:
        data, upload = self.data, self.backend.upload
        types = (self.space.tick_type if field.type == "tick" else field.type for field in fields_of(Window))
        arrays = [upload(array.astype(kind)) for array, kind in zip(layout.windows, types, strict=True)]
        tenure = LEAST_TENURE + int(min(data.jobs, data.window / data.machines) / (2 * data.machines))
        tabu = Tabu(int(self._is_cut), layout.number, tenure, TENURE_SPREAD, MACHINE_TENURE)
        return Rows(Window, arrays), self.backend.upload_view(tabu)
