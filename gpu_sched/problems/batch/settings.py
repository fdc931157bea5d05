"""The parameters that every algorithm takes on a batch instance."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpu_sched.core.limits import MAX_PERIODS
from gpu_sched.core.settings import Settings, setting
from gpu_sched.problems.batch.instance import Batch

WITH_NSTB = {"nstb": True}
# By which algorithms reach a batch sequence.
ON_KEYS, BY_MOVES = ("ga", "pso", "cuckoo", "hyper"), ("tabu", "vns", "anneal")


@dataclass(frozen=True)
class BatchSettings(Settings):
    """Decoding, the fitness, the archive and NSTB."""

    widen: bool = setting(False, "a job alone in its batch takes its largest share", thesis=True)
    decodes: int = setting(
        0, "draws of modes for one key vector; 0 gives modes keys of their own", thesis=5, ours=True, most=1000
    )
    fewest_batches: int = setting(
        0, "of a neighbour, and of a trade-off; the preset has 2 for tabu, vns and cuckoo", most=1000
    )
    least_makespan: int = setting(0, "likewise, the least makespan", most=MAX_PERIODS)
    duration_weight: float = setting(
        0.0, "the weight of the total duration in the fitness, beside the profit's", most=0.99
    )
    profit_target: float = setting(
        0.0,
        "by which the fitness divides a profit; 0 for a greedy schedule's",
        only={"duration_weight": True},
        strict=True,
    )
    front: int = setting(
        1,
        "searches, whose fitnesses price the duration ever higher",
        least=1,
        most=100,
        only={"duration_weight": False},
        strict=True,
    )
    archive_size: int = setting(100, "the most trade-offs kept", least=1, most=10_000)
    archive_ties: bool = setting(False, "keep different schedules of equal profit and duration", thesis=True)
    pad_archive: bool = setting(True, "offer it the best schedule less its poorest jobs", thesis=False)
    nstb: bool = setting(True, "after the search, stagger starts and insert jobs by NSTB")
    nstb_share: float = setting(0.1, "NSTB's share of a time limit", thesis=0.4, most=1, only=WITH_NSTB)
    nstb_iterations: int = setting(10, "its iterations when the search did not end on the time limit", only=WITH_NSTB)
    nstb_tries: int = setting(5, "tries of each of its procedures in an iteration", least=1, only=WITH_NSTB)
    nstb_focus: int = setting(
        5, "it works on so many of the most profitable schedules; 0 for all", thesis=0, only=WITH_NSTB
    )
    nstb_any_job: bool = setting(
        False,
        "it tries to insert any rejected job, not only one that can share",
        thesis=True,
        only=WITH_NSTB,
        strict=True,
    )
    nstb_population: bool = setting(
        False, "report its most profitable schedules, dominated or not", thesis=True, only=WITH_NSTB, strict=True
    )


def published(algorithm: str, instance: Batch) -> dict[str, object]:
    """The thesis gives NSTB ten tries on its cases 26 to 50, which are nearly all those of this kind."""
    values: dict[str, object] = {"fewest_batches": 2} if algorithm in ("tabu", "vns", "cuckoo") else {}
    return values | ({"nstb_tries": 10} if instance.setups and 15 <= len(instance.jobs) <= 20 else {})


def idle(algorithm: str, values: Mapping[str, Any]) -> dict[str, str]:
    reasons = {}
    if not (algorithm in ON_KEYS or (algorithm in BY_MOVES and not values["warm"])):
        reasons["decodes"] = "where no keys are decoded"
    if algorithm not in (*ON_KEYS, *BY_MOVES, "ga-direct") and values.get("local_method", "own") == "own":
        reasons["widen"] = "where no batch sequence is repaired"
    return reasons
