"""Populations of random keys, as GA, PSO and cuckoo search hold them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.settings import setting
from gpu_sched.core.space import Scored
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Fill, Run

KEY_BYTES = 4


def warm_setting() -> Any:
    return setting(
        {"": True, "permutation": False},
        "start from mutants of the greedy schedule, not from random keys",
        thesis=False,
    )


def key_rows(run: Run, count: int) -> DeviceArray:
    return run.backend.empty((count, run.space.genes), np.float32)


def vary_and_decode(run: Run, keys: DeviceArray, vary: Callable[[slice, int], None]) -> Fill:
    """Has `vary(rows, key)` write each chunk of `keys`, and decodes that while it is in cache."""
    varying, decoding = run.key(), run.key()

    def fill(rows: slice, out: Scored) -> None:
        vary(rows, varying + rows.start)
        run.space.decode(keys[rows], out, decoding + rows.start)

    return fill


def randomise(run: Run, keys: DeviceArray, key: int, low: float = 0.0) -> None:
    run.backend.launch("keys.randomise", len(keys), keys, run.space.genes, low, key)


def write_keys(run: Run, keys: DeviceArray, solutions: Scored, rows: DeviceArray) -> None:
    """Make these `rows` of `keys` stand for the solutions."""
    encoded = key_rows(run, len(solutions))
    run.space.encode(solutions, encoded)
    run.backend.launch("rows.scatter_rows", len(solutions), keys, encoded, run.space.genes, rows)


def first_population(run: Run, keys: DeviceArray, scores: DeviceArray, warm: bool) -> None:
    """Fill `keys` at random, or if `warm` with mutants of the greedy solution, and score them.

    One greedy member among random ones would not do: crossing it with them only wrecks it.
    """
    if not warm:
        run.evaluate_on_device(scores, vary_and_decode(run, keys, lambda rows, key: randomise(run, keys[rows], key)))
        return
    try_rules(run)
    run.space.encode(Scored(run.backend.upload(run.best_solution[None]), scores[:1]), keys[:1])
    mutants = keys[1:]

    def mutate(rows: slice, key: int) -> None:
        run.backend.launch("keys.mutate", rows.stop - rows.start, mutants[rows], keys, run.space.genes, key)

    run.evaluate_on_device(scores[:1], vary_and_decode(run, keys[:1], lambda rows, key: None))
    run.evaluate_on_device(scores[1:], vary_and_decode(run, mutants, mutate))
