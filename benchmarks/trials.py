"""The runs behind docs/benchmarks.md."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import product
from pathlib import Path

from benchmarks import peers, pyjobshop_peer
from benchmarks.footprint import measure, saved
from benchmarks.rows import Outcome, Trial
from benchmarks.sets import SETS, Case, evenly
from gpu_sched import generate, solve
from gpu_sched.problems.problem import Instance

INSTANCES, SEEDS, THREADS = 10, (1, 2, 3), 2
SHORT, LONG = 1.0, 10.0
PLOTTED = (0.1, 0.3, SHORT, 3.0, LONG)
PLOTTED_SETS = ("cicirello", "vallada-ruiz", "taillard", "lawrence-swap", "flexible-jobshop", "flowshop", "batch")
POPULATIONS = ("ga", "pso", "cuckoo", "aco")
PEERS = ("PyJobShop", "pymoo", "HiGHS")
GENERATIONS = 5  # of the runs that are measured for time and memory

# With their titles, and what has been published for them.
PUBLISHED = {
    "cicirello": ("One machine, setups (Cicirello)", "Iterated local search: optimal in 58% of runs of 13 s"),
    "orlib-wt": ("One machine, tardiness (OR-Library)", "Tanaka's exact method: 0 in 0.34 s"),
    "orlib-cdd": ("Common due date (Biskup, Feldmann)", "The listed values are bounds of 1998"),
    "vallada-ruiz": (
        "Unrelated machines (Vallada, Ruiz)",
        "The listed values took up to an hour; their GA is 17 above",
    ),
    "rabadi": ("Unrelated machines (Rabadi et al.)", "The listed values are optima, or an ant colony's of 2010"),
    "taillard": ("Job shops (Taillard)", "On ta01-49, TS/PR: 0.27 in 398 s; OptalCP: 0.56 in 600 s"),
    "lawrence-swap": ("Blocking job shops (Lawrence)", "The listed values took CP solvers up to 1,800 s"),
    "jobshop-large": ("Hard and large job shops", "The listed values are ScheduleOpt's best known"),
    "flexible-jobshop": ("Flexible job shops", "CP Optimizer: 2.1 to 3.6 in 10 s on four threads"),
    "flowshop": ("Flow shops", "On Taillard's, iterated greedy: 0.21 in 15 ms an operation"),
    "flowshop-setups": ("Flow shops with setups", "The listed values are from a study of 2021"),
    "hybrid-flowshop": ("Hybrid flow shops", "PyJobShop: 13 in 900 s"),
    "batch": ("Batch selection (generated)", "None"),
}
SIZED: dict[str, Callable[[int], Instance]] = {
    "200 jobs on 10 machines": lambda times: generate(
        "unrelated", jobs=200 * times, machines=10, families=20, style="P"
    ),
    "Job shop, 30 x 20": lambda times: generate("jobshop", jobs=30 * times, machines=20),
    "Batches, 50 jobs": lambda times: generate("batch", case=128, jobs=50 * times),
}

Run = Callable[[], Outcome]


def trials(data: Path) -> Iterator[dict[Trial, Run]]:
    """Those of one instance at a time. They are run together, since the speed of shared cores drifts."""
    for name in PUBLISHED:
        yield from (dict(_on_case(name, case)) for case in sample(name, data))
    for title, times in product(SIZED, (1, 10)):
        load = partial(SIZED[title], times)
        yield {Trial(title, f"{times}", each, 0, 1): partial(_footprint, load, each) for each in ("auto", *POPULATIONS)}


def sample(name: str, data: Path) -> Iterator[Case]:
    for case in evenly([case for case in SETS[name](data) if case.listed != 0], INSTANCES):
        yield case._replace(load=cache(case.load))


def _on_case(name: str, case: Case) -> Iterator[tuple[Trial, Run]]:
    runs = {
        *product(["auto"], (SHORT, LONG), SEEDS),
        *product(["auto"], PLOTTED if name in PLOTTED_SETS else (), SEEDS[:1]),
        *product(POPULATIONS, [SHORT], SEEDS),
    }
    for algorithm, limit, seed in sorted(runs):
        yield (
            Trial(name, case.name, algorithm, limit, seed),
            partial(solved, case, algorithm, limit, seed, "cpu", THREADS),
        )
    for peer in ("pymoo", "HiGHS" if name == "batch" else "PyJobShop"):
        if peer != "PyJobShop" or pyjobshop_peer.can_state(case.load()):
            yield Trial(name, case.name, peer, LONG, 1), partial(_theirs, case, peer)


def solved(case: Case, algorithm: str, limit: float, seed: int, backend: str, threads: int | None) -> Outcome:
    target = case.listed if case.proved else None
    result = solve(case.load(), algorithm, time_limit=limit, seed=seed, target=target, threads=threads, backend=backend)
    return Outcome(result.objective[0] if result.feasible else None, case.listed, result.seconds)


def _theirs(case: Case, peer: str) -> Outcome:
    instance = case.load()
    if peer == "PyJobShop":
        return Outcome(pyjobshop_peer.within_reason(instance, LONG, THREADS), case.listed)  # type: ignore[arg-type]
    return Outcome((peers.pymoo if peer == "pymoo" else peers.highs)(instance, LONG), case.listed)


def _footprint(load: Callable[[], Instance], algorithm: str) -> Outcome:
    """The first run fills the cache."""
    with saved(load()) as path:
        options = "--algorithm", algorithm, "--generations", GENERATIONS, "--threads", THREADS, "--backend", "cpu"
        _, (wall, megabytes, result) = (measure("solve", path, *options) for _ in range(2))
    return Outcome(result["objective"][0], None, wall, megabytes)
