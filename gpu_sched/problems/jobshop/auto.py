"""`auto` for job shops: the memetic search on `local_search.py` takes turns with branch and bound."""

from dataclasses import replace
from itertools import repeat

from gpu_sched.problems.jobshop.exact.bnb import BranchSettings, advance_proof, graph_for, policy_for
from gpu_sched.problems.jobshop.exact.disjunctions import Disjunctions
from gpu_sched.problems.jobshop.exact.lns import NeighbourhoodSearch
from gpu_sched.problems.jobshop.exact.searchers import Searchers, can_count, default_searchers
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.run import Run

MOST_PAIRS = 6000
MOST_OPERATIONS = 400
ANNEAL, LNS, PROVE = "anneal", "lns", "prove"
EAGER_GENERATIONS = 100  # a proof that takes longer is likely to take far longer, and then gets fewer turns
LATER_PROOF_TURNS = 3  # one in so many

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
        graph, data = Disjunctions(self.space), self.space.data
        self.turns: tuple[str, ...] = (ANNEAL,)
        is_small = 0 < graph.count <= MOST_PAIRS and data.operations <= MOST_OPERATIONS and can_count(graph)
        if self.space.has_tabu_search or not is_small:
            return
        is_makespan = not data.kink_from[data.jobs]
        self.turns, probes = TURNS[data.blocking, is_makespan]
        self.time_share = 1 / (1 + (len(self.turns) / self.turns.count(ANNEAL) - 1) / LNS_TURNS_PER_ANNEAL)
        count = default_searchers(run)
        whole = BranchSettings(population=count, megabytes=16)
        part, packed = replace(whole, megabytes=0, reorder="none"), graph_for(graph, whole)
        self.proof, lns_searchers = (
            Searchers(run, graph, packed, policy_for(graph, each), count) for each in (whole, part)
        )
        self.proof.start_at_root(0)
        self.lns = NeighbourhoodSearch(lns_searchers, self.space, packed, probes)
        self.parts = (*self.parts, "proof", "lns")

    def step(self) -> None:
        run, best = self.run, self.run.best_solution
        rounds, place = divmod(run.generation - 1, len(self.turns))
        turn = self.turns[place]
        if turn == PROVE and run.generation > EAGER_GENERATIONS and rounds % LATER_PROOF_TURNS:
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

    def _restart_lns(self) -> None:
        chain = int(self.run.random.integers(len(self.chains)))
        solutions, scores = map(self.backend.download, self.chains.active.best.rows(slice(chain, chain + 1)))
        self.lns.go_to(solutions[0], scores[0])
