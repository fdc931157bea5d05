"""The local search of the population algorithms, and what they learn from it."""

import numpy as np
import pytest

from gpu_sched import Sequencing, generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.core.stopping import Limits, Stop
from gpu_sched.core.views import NOISE_SIZE, Colony
from gpu_sched.formats.checkpoints import CheckpointFile
from gpu_sched.problems.catalogue import space_of
from gpu_sched.problems.sequencing.numbering import numbered_jobs
from gpu_sched.search.offspring_search import OffspringSearch
from tests.helpers import prepared
from tests.kernels.runs import INSTANCES
from tests.problems.jobshop.cases import square_shop

ALGORITHMS = ["ga", "ga-direct", "pso", "cuckoo", "aco"]
PURE = {"local_search": 0}


def unrelated():
    return generate("unrelated", jobs=60, machines=3, style="P")


def run(instance, algorithm, **options):
    return solve(instance, algorithm, **{"backend": "cpu", "generations": 20, "population": 16, **options})


def begun(instance, algorithm, **parameters):
    """The search after generation 0."""
    return prepared(instance, algorithm, Limits(generations=1), CpuBackend(1), **parameters).build()


def advance(search):
    search.run.begin_generation()
    search.step()


def random_solutions(space, count=8):
    space.decode(np.random.default_rng(1).random((count, space.genes), np.float32), out := space.allocate(count), 0)
    return out


@pytest.mark.parametrize("name", ["earliest", "best", "line", "job shop", "makespan", "flow shop"])
def test_keys_that_are_written_back_decode_to_the_same_solution(name):
    space = space_of(INSTANCES[name](), CpuBackend(1))
    solutions, again = random_solutions(space), space.allocate(8)
    space.decode(space.keys_of(solutions), again, 0)
    assert again.solutions.tolist() == solutions.solutions.tolist()


@pytest.mark.parametrize(
    "name", ["earliest", "line", "line, no setups", "makespan", "blocking", "serial batch", "flow shop"]
)
def test_an_ant_on_a_trail_that_is_written_back_builds_the_same_solution(name):
    space = space_of(INSTANCES[name](), CpuBackend(1))
    noise, trails = (
        np.random.default_rng(1).gumbel(size=NOISE_SIZE).astype(np.float32),
        np.empty((1, space.trail_length), np.int32),
    )

    def send_ant(pheromone):
        colony = Colony(
            True, pheromone.astype(np.float32), space.pheromone_shape[1], -np.inf, noise, 1.0, 0.0, 0.0, trails
        )
        space.send_ants(space.rules - 1, colony, out := space.allocate(1), 5)
        return out

    pheromone, first = np.zeros(space.pheromone_shape), send_ant(np.zeros(space.pheromone_shape))
    noise = noise[::-1].copy()
    assert send_ant(pheromone).solutions.tolist() != first.solutions.tolist()
    trails = space.trails_of(first)
    pheromone.flat[trails[trails >= 0]] = 100
    assert send_ant(pheromone).solutions.tolist() == first.solutions.tolist()


def test_a_batch_keeps_its_order_and_modes_in_keys_and_genomes():
    space = space_of(INSTANCES["serial batch"](), CpuBackend(1))
    keys = space.keys_of(solutions := random_solutions(space))
    for solution, own, genome in zip(solutions.solutions, keys, space.genomes_of(solutions), strict=True):
        mode, _, start, _ = space.parts(solution)
        chosen = sorted(np.flatnonzero(mode >= 0), key=start.__getitem__)
        keyed_modes = space.data.mode_from[:-1] + (own[space.size :] * np.diff(space.data.mode_from)).astype(int)
        assert np.argsort(-own[: space.size])[: len(chosen)].tolist() == chosen
        assert keyed_modes[chosen].tolist() == genome[chosen].tolist() == mode[chosen].tolist()
        assert genome[space.size :][chosen].tolist() == list(range(len(chosen)))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_local_search_gains_and_so_does_writing_it_back(algorithm, monkeypatch):
    brief = {"local_steps": 200}  # a long search would get there by itself
    hybrid, pure = (run(unrelated(), algorithm, parameters=parameters) for parameters in (brief, PURE))
    improve = OffspringSearch.improve
    monkeypatch.setattr(OffspringSearch, "improve", lambda *args: improve(*args[:-1], lambda *_: None))
    assert hybrid.objective < min(run(unrelated(), algorithm, parameters=brief).objective, pure.objective)


@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo", "aco"])
def test_a_larger_population_gains_from_the_same_generations(algorithm):
    brief = {"generations": 5, "parameters": {"local_steps": 10}}
    small, large = (
        sum(run(square_shop(10), algorithm, population=size, seed=seed, **brief).objective[0] for seed in (1, 2))
        for size in (4, 128)
    )
    assert large < small


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_share_of_the_offspring_is_searched_and_none_under_the_preset(algorithm):
    instance, parameters = INSTANCES["flow shop" if algorithm != "ga-direct" else "serial batch"](), {"local_steps": 50}
    assert run(instance, algorithm, generations=3, parameters={**parameters, "local_search": 0.25}).moves == 3 * 4 * 50
    for options in ({"preset": "thesis"}, {"parameters": PURE}):
        result = run(instance, algorithm, generations=3, **options)
        assert (result.moves, result.parameters["local_search"]) == (0, 0)


@pytest.mark.parametrize(("algorithm", "genes"), [("ga", "members"), ("pso", "bests"), ("cuckoo", "eggs")])
def test_members_hold_the_scores_of_their_keys_and_a_restart_draws_new_ones(algorithm, genes):
    search, restarts = begun(INSTANCES["makespan"](), algorithm, population=8, restart=3, local_steps=50), []
    space, populate = search.space, search._populate
    search._populate = lambda warm: (restarts.append(search.run.generation), populate(warm))
    for _ in range(20):
        advance(search)
        state = search.state()
        space.decode(state[genes], decoded := space.allocate(8), 0)
        assert decoded.scores.tolist() == state["scores"].tolist()
    assert len(restarts) > 1
    assert min(np.diff([1, *restarts])) >= 4  # one that gains, and three that do not


def test_the_first_deposit_of_a_hybrid_colony_holds_the_greedy_solution():
    colony = begun(unrelated(), "aco", population=2, local_steps=1)
    trail = colony.space.trails_of(colony.space.upload(colony.run.best_solution[None]))
    advance(colony)
    assert (colony.pheromone[trail] > 0).all()


@pytest.mark.parametrize(("parameters", "is_wiped"), [({}, True), ({"restart": 0}, False), (PURE, False)])
def test_a_hybrid_colony_whose_best_ants_agree_begins_anew(parameters, is_wiped):
    colony, wipes = begun(generate("unrelated", jobs=5, machines=2, style="P"), "aco", population=16, **parameters), []
    for _ in range(10):
        advance(colony)
        wipes.append(not colony.pheromone.any())
    assert any(wipes) == is_wiped


def test_ants_build_on_short_searches_where_only_positions_matter():
    """With a common due date, the heuristic says next to nothing."""
    duration, early, late = np.random.default_rng(1).integers(1, 20, (3, 150))
    jobs = numbered_jobs(duration=duration, due=[900] * 150, earliness_weight=early, tardiness_weight=late)
    instance = Sequencing(machines=["1"], jobs=jobs, timing="best", objective=[{"earliness": 1, "tardiness": 1}])
    brief = {"generations": 40, "population": 8, "parameters": {"local_steps": 200}}
    ants, genetic = (run(instance, algorithm, **brief).objective[0] for algorithm in ("aco", "ga"))
    assert ants < 1.05 * genetic


def test_the_search_turns_to_the_makespan_once_no_job_is_late():
    search = begun(generate("unrelated", jobs=20, machines=3, style="S"), "ga", population=8)
    for _ in range(5):
        advance(search)
    assert (search.run.best_score[1], search.offspring_search.level) == (0, 1)


def test_moves_count_though_the_run_stops_within_a_generation():
    search = begun(INSTANCES["flow shop"](), "ga", population=64, local_steps=10)
    anneal = search.space.anneal
    search.space.anneal = lambda *args: (anneal(*args), search.run.interrupt.set())
    with pytest.raises(Stop):
        advance(search)
    assert search.run.moves == 10  # the first chunk is one row


def test_distinct_keeps_copies_of_one_egg_out_of_the_nests(tmp_path):
    def different_scores(distinct):
        run(instance, "cuckoo", population=32, parameters={"distinct": distinct}, checkpoint=tmp_path / "saved")
        return len(np.unique(CheckpointFile(tmp_path / "saved", instance).read()[1]["algorithm"]["scores"], axis=0))

    instance = square_shop(10)
    assert different_scores(False) < 8 < 12 < different_scores(True)


@pytest.mark.cuda
@pytest.mark.parametrize("algorithm", ["ga", "pso", "cuckoo", "aco"])
def test_a_default_population_fills_the_device_within_its_memory(emulate, algorithm):
    def default(multiprocessors, memory=1 << 30, **parameters):
        emulate(memory=memory, multiprocessors=multiprocessors)
        return prepared(
            INSTANCES["earliest"](), algorithm, Limits(), CudaBackend(), **parameters
        ).resolved.settings.population

    assert [default(count) for count in (16, 128)] == [2 * 16 * 4, 2 * 128 * 4]  # a search for each team
    assert default(128, local_search=0) == 128 * 256
    assert default(16, local_search=1e-320) == 16 * 16 * 4
    assert default(128, memory=1 << 22, local_search=0) < 128 * 256
