"""`auto` for job shops: the memetic search on `local_search.py` takes turns with branch and bound."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import repeat
from typing import Any

import numpy as np

from gpu_sched.problems.jobshop.exact.bnb import BranchSettings, advance_proof, graph_for, policy_for
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.lns import NeighbourhoodSearch
from gpu_sched.problems.jobshop.exact.searchers import Searchers, can_count
from gpu_sched.problems.jobshop.search.stages import anneal_job_order, has_stages, has_time_to_anneal, options_by_job
from gpu_sched.problems.jobshop.search.starts import dispatch_to_and_fro, keep_one_order, pace_jobs
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.problems.jobshop.views import JobShopData
from gpu_sched.search.host_threads import default_threads
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.run import Run

# Of the time, for dispatching to and fro. In a hybrid flow shop that finds more than the tabu search does.
SHARE, SHARE_IF_LARGE, SHARE_WITH_STAGES = 0.03, 0.15, 0.8
SHARE_BEFORE_JOB_ORDER, SHARE_WITH_JOB_ORDER = 0.2, 0.9  # where annealing one order of its jobs finds more still
SHARE_WITH_ONE_ROUTE = 0.6  # for searching it as a permutation flow shop
FEWEST_FLOWING_JOBS = 10
MOST_PAIRS = 6000
MOST_OPERATIONS = 400
ANNEAL, LNS, PROVE = "anneal", "lns", "prove"
EAGER_GENERATIONS = 100  # a proof that takes longer is likely to take far longer, and then gets fewer turns
LATER_PROOF_TURNS = 3  # one in so many
FAILURES_BEFORE_PROOF = 20

# The turns and the probes for a neighbourhood, by whether the shop blocks and whether its cost is the makespan alone,
# whose bound is too weak for a proof.
TURNS = {
    (False, False): ((ANNEAL, PROVE, LNS, LNS, LNS, LNS, LNS), 1600),
    (False, True): ((ANNEAL, ANNEAL, ANNEAL, LNS), 600),
    (True, False): ((ANNEAL, *[PROVE, *[LNS] * 7] * 2), 1600),
    (True, True): ((ANNEAL, *[LNS] * 12), 600),
}
LNS_TURNS_PER_ANNEAL = 4  # which take about as long


class Auto(Memetic):
    """A memetic search that takes turns with branch and bound, where the shop is small enough for that."""

    space: JobShopSpace
    run: Run[JobShopSpace]

    def __init__(self, run: Run[JobShopSpace], settings: MemeticSettings) -> None:
        super().__init__(run, settings)
        data = self.space.data
        self.turns: tuple[str, ...] = (ANNEAL,)
        is_classic = not (data.flexible or self.space.instance.setups or data.has_breaks or data.counts_max_tardiness)
        if self.space.packed.has_tabu_search or not is_classic or data.operations > MOST_OPERATIONS:
            return
        graph = Disjunctions(self.space.packed)
        if not (0 < graph.count <= MOST_PAIRS and can_count(graph)):
            return
        is_makespan = not data.kink_from[data.jobs]
        self.turns, probes = TURNS[data.blocking, is_makespan]
        self.time_share = 1 / (1 + (len(self.turns) / self.turns.count(ANNEAL) - 1) / LNS_TURNS_PER_ANNEAL)
        count = default_threads(run)
        whole = BranchSettings(population=count, megabytes=16)
        part, packed = replace(whole, megabytes=0, reorder="none"), graph_for(graph, whole)
        self.proof, lns_searchers = (
            Searchers(run, graph, packed, policy_for(graph, each), count) for each in (whole, part)
        )
        self.proof.start_at_root(0)
        self.lns = NeighbourhoodSearch(lns_searchers, self.space, packed, probes)
        self.parts = (*self.parts, "proof", "lns")

    @classmethod
    def fit(cls, settings: MemeticSettings, given: Collection[str], run: Run[Any]) -> MemeticSettings:
        """In a large shop the threads share the windows of one chain."""
        population = settings.population or int(run.space.packed.has_windows)
        return super().fit(replace(settings, population=population), given, run)

    def opening(self) -> Iterator[None]:
        run, space = self.run, self.space
        if not space.packed.has_tabu_search:
            return
        pace_jobs(run)
        if _has_one_route(space.data):
            keep_one_order(run, SHARE_WITH_ONE_ROUTE)
        is_staged = has_stages(space.packed)
        if is_staged and has_time_to_anneal(run) and (options := options_by_job(space.packed)) is not None:
            yield from dispatch_to_and_fro(run, SHARE_BEFORE_JOB_ORDER)
            yield from anneal_job_order(run, options, SHARE_WITH_JOB_ORDER)
        else:
            share = SHARE_WITH_STAGES if is_staged else SHARE_IF_LARGE if space.packed.has_windows else SHARE
            yield from dispatch_to_and_fro(run, share)

    def step(self) -> None:
        run, best = self.run, self.run.best_solution
        rounds, place = divmod(run.generation - 1, len(self.turns))
        turn = self.turns[place]
        if turn == PROVE and not self._proof_is_due(rounds):
            turn = LNS
        if turn == ANNEAL:
            super().step()
        elif turn == PROVE:
            advance_proof(self.proof, repeat("score"))
        else:
            self.lns.step()
            if self.lns.failures > self.space.size:
                self._restart_lns()
        if len(self.turns) > 1 and turn != LNS and run.best_solution is not best:
            self.lns.go_to(run.best_solution, run.best_score)

    def _proof_is_due(self, rounds: int) -> bool:
        """With buffers, the whole tree seldom finds a better schedule, so it waits while neighbourhoods do."""
        if rounds and not self.space.data.blocking and self.lns.failures < FAILURES_BEFORE_PROOF:
            return False
        return self.run.generation <= EAGER_GENERATIONS or not rounds % LATER_PROOF_TURNS

    def _restart_lns(self) -> None:
        chain = int(self.run.random.integers(len(self.chains)))
        solutions, scores = map(self.backend.download, self.chains.active.best.rows(slice(chain, chain + 1)))
        self.lns.go_to(solutions[0], scores[0])


def _has_one_route(data: JobShopData) -> bool:
    if data.flexible or data.jobs < FEWEST_FLOWING_JOBS or data.jobs * data.longest_job != data.operations:
        return False
    return not np.diff(data.machine_of[: data.operations].reshape(data.jobs, -1), axis=0).any()
