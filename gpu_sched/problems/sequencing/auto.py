"""`auto` for sequencing: the memetic search on `local_search.py`, from the best of several constructions."""

from collections.abc import Iterator

from gpu_sched.problems.key_order import keys_for
from gpu_sched.problems.sequencing.search.beam import beam_by_due_date, suits_beam
from gpu_sched.problems.sequencing.search.campaigns import groups_of, plan_campaigns
from gpu_sched.problems.sequencing.search.urgent import search_urgent_jobs
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.memetic import Memetic
from gpu_sched.search.run import Run


class Auto(Memetic):
    space: SequencingSpace
    run: Run[SequencingSpace]

    def construct(self) -> None:
        super().construct()
        run, packed = self.run, self.space.packed.unbroken
        if suits_beam(packed.data):
            run.offer(*run.score(beam_by_due_date(packed.data, run.stop_if_due)[None]))
        if groups := groups_of(packed):
            order = plan_campaigns(packed, groups, self.backend, run.next_seed(), run.stop_if_due)
            keys = self.backend.upload(keys_for(order, self.space.genes))
            run.evaluate(1, lambda rows, out: self.space.decode(keys, out, 0))  # which defers jobs until their release

    def opening(self) -> Iterator[None]:
        return search_urgent_jobs(self.run, self.settings)
