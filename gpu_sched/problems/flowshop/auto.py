"""`auto` for permutation flow shops: the memetic search, which on a large shop starts from a beam search."""

from collections.abc import Iterator

from gpu_sched.problems.flowshop.beam import widening_beams
from gpu_sched.problems.flowshop.space import FlowShopSpace
from gpu_sched.search.memetic import Memetic

# With fewer jobs or stages, the iterated greedy search makes better use of the time.
BEAM_JOBS, FEWEST_STAGES = range(150, 5000), 30


class Auto(Memetic):
    space: FlowShopSpace

    def opening(self) -> Iterator[None]:
        run, stages = self.run, self.space.stages
        if stages and not stages.has_setups and self.space.width in BEAM_JOBS and stages.stages >= FEWEST_STAGES:
            for order in widening_beams(run, stages):
                run.offer(*run.score(order[None]))
                yield
