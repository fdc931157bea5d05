"""Populations of random keys, as GA, PSO and cuckoo search hold them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.numbers import Array
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Scored
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Run

KEY_BYTES = 4


def warm_setting() -> Any:
    return setting(
        {"": True, "permutation": False},
        "start from mutants of the greedy schedule, not from random keys",
        thesis=False,
    )


def key_rows(run: Run, count: int) -> DeviceArray:
    return run.backend.empty((count, run.space.genes), np.float32)


def vary_and_score(run: Run, keys: DeviceArray, vary: Callable[[slice, int], None]) -> Array:
    """Have `vary(rows, key)` write each chunk of `keys`, and score it while it is in cache."""
    varying, decoding = run.key(), run.key()

    def fill(rows: slice, out: Scored) -> None:
        vary(rows, varying + rows.start)
        run.space.decode(keys[rows], out, decoding + rows.start)

    return run.evaluate(len(keys), fill)


def randomise(run: Run, keys: DeviceArray, key: int, low: float = 0.0) -> None:
    run.backend.launch("keys.randomise", len(keys), keys, run.space.genes, low, key)


def first_population(run: Run, keys: DeviceArray, warm: bool) -> Array:
    """Fill `keys` at random, or if `warm` with mutants of the greedy solution, and return their scores.

    One greedy member among random ones would not do: crossing it with them only wrecks it.
    """
    if not warm:
        return vary_and_score(run, keys, lambda rows, key: randomise(run, keys[rows], key))
    try_rules(run)
    run.backend.write(keys[:1], run.space.encode(run.best_solution))
    genes, mutants = run.space.genes, keys[1:]
    same_parents = run.backend.upload(np.zeros((len(keys), 3), np.int32))

    def mutate(rows: slice, key: int) -> None:
        variation = False, 1.0, 1 + genes // 2, 0, key
        run.backend.launch("keys.breed", rows.stop - rows.start, mutants[rows], keys, genes, same_parents, *variation)

    return np.concatenate([vary_and_score(run, keys[:1], lambda rows, key: None), vary_and_score(run, mutants, mutate)])
