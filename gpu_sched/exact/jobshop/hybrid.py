"""`auto` for job shops: the memetic search takes turns with branch and bound, on neighbourhoods and on the whole."""

from dataclasses import replace
from itertools import repeat

from gpu_sched.exact.jobshop.bnb import BranchSettings, advance_proof, graph_for, policy_for
from gpu_sched.exact.jobshop.disjunctions import Disjunctions
from gpu_sched.exact.jobshop.repair import Repair
from gpu_sched.exact.jobshop.searchers import Searchers, can_count, default_searchers
from gpu_sched.problems.jobshop.space import JobShopSpace
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.run import Run

MOST_PAIRS = 6000
MOST_OPERATIONS = 400
ANNEAL, REPAIR, PROVE = "anneal", "repair", "prove"
EAGER_GENERATIONS = 100  # a proof that takes longer is likely to take far longer, and then gets fewer turns
LATER_PROOF_TURNS = 3  # one in so many

# The turns and the probes for a neighbourhood, by whether the shop blocks and whether its cost is the makespan alone,
# whose bound is too weak for a proof.
ROTAS = {
    (False, False): ((ANNEAL, PROVE, REPAIR, REPAIR, REPAIR, REPAIR, REPAIR), 1600),
    (False, True): ((ANNEAL, ANNEAL, ANNEAL, REPAIR), 600),
    (True, False): ((ANNEAL, *[PROVE, *[REPAIR] * 7] * 2), 1600),
    (True, True): ((ANNEAL, *[REPAIR] * 12), 600),
}
REPAIRS_PER_ANNEAL = 4  # which take about as long


class Hybrid(Memetic):
    """A memetic search that takes turns with branch and bound, where the shop is small enough for that."""

    space: JobShopSpace

    def __init__(self, run: Run, settings: MemeticSettings) -> None:
        super().__init__(run, settings)
        graph, floor = Disjunctions(self.space), self.space.floor
        self.turns: tuple[str, ...] = (ANNEAL,)
        is_small = 0 < graph.count <= MOST_PAIRS and floor.operations <= MOST_OPERATIONS and can_count(graph)
        if self.space.has_tabu_search or not is_small:
            return
        is_makespan = not floor.kink_from[floor.jobs]
        self.turns, probes = ROTAS[floor.blocking, is_makespan]
        self.time_share = 1 / (1 + (len(self.turns) / self.turns.count(ANNEAL) - 1) / REPAIRS_PER_ANNEAL)
        count = default_searchers(run)
        whole = BranchSettings(population=count, megabytes=16)
        part, packed = replace(whole, megabytes=0, reorder="none"), graph_for(graph, whole)
        self.proof, repairers = (
            Searchers(run, graph, packed, policy_for(graph, each), count) for each in (whole, part)
        )
        self.proof.plant(0)
        self.repair = Repair(repairers, self.space, packed, probes)
        self.parts = (*self.parts, "proof", "repair")

    def step(self) -> None:
        run, best = self.run, self.run.best_solution
        rounds, place = divmod(run.generation - 1, len(self.turns))
        turn = self.turns[place]
        if turn == PROVE and run.generation > EAGER_GENERATIONS and rounds % LATER_PROOF_TURNS:
            turn = REPAIR
        if turn == ANNEAL:
            super().step()
        elif turn == PROVE:
            advance_proof(self.proof, repeat("score"))
        else:
            self.repair.step()
            if self.repair.failures > self.space.size:
                self._restart_repair()
        if len(self.turns) > 1 and turn != REPAIR and run.best_solution is not best:
            self.repair.go_to(run.best_solution, run.best_score)

    def _restart_repair(self) -> None:
        chain = int(self.run.random.integers(len(self.walkers)))
        solutions, scores = map(self.backend.download, self.walkers.chains.best.rows(slice(chain, chain + 1)))
        self.repair.go_to(solutions[0], scores[0])
