"""Populations of random keys, as GA, PSO and cuckoo search hold them."""

from collections.abc import Callable

import numpy as np

from gpu_sched.core.backend import DeviceArray
from gpu_sched.core.settings import setting
from gpu_sched.core.space import KeySpace, Population
from gpu_sched.search.greedy import try_rules
from gpu_sched.search.run import Fill, Run

KEY_BYTES = 4


def warm_setting() -> bool:
    return setting(True, "start from mutants of the greedy schedule, not from random keys", thesis=False)


def key_rows(run: Run[KeySpace], count: int) -> DeviceArray:
    return run.backend.empty((count, run.space.genes), np.float32)


def vary_and_decode(run: Run[KeySpace], keys: DeviceArray, vary: Callable[[slice, int], None]) -> Fill:
    """Has `vary(rows, seed)` write each chunk of `keys`, and decodes that while it is in cache."""
    varying, decoding = run.next_seed(), run.next_seed()

    def fill(rows: slice, out: Population) -> None:
        vary(rows, varying + rows.start)
        run.space.decode(keys[rows], out, decoding + rows.start)

    return fill


def randomise(run: Run[KeySpace], keys: DeviceArray, seed: int, low: float = 0.0) -> None:
    run.backend.launch("keys.randomise", len(keys), keys, run.space.genes, low, seed)


def write_keys(run: Run[KeySpace], keys: DeviceArray, solutions: Population, rows: DeviceArray) -> None:
    """Make these `rows` of `keys` stand for the solutions."""
    run.scatter_rows(keys, run.space.keys_of(solutions), rows)


def first_population(run: Run[KeySpace], keys: DeviceArray, scores: DeviceArray, warm: bool) -> None:
    """Fill `keys` at random, or if `warm` with mutants of the greedy solution, and score them.

    One greedy member among random ones would not do: crossing it with them only wrecks it.
    """
    if not warm:
        run.evaluate_on_device(scores, vary_and_decode(run, keys, lambda rows, seed: randomise(run, keys[rows], seed)))
        return
    try_rules(run)
    run.copy_rows(keys, run.space.keys_of(run.space.upload(run.best_solution[None])), *np.zeros((2, 1), int))
    mutants = keys[1:]

    def mutate(rows: slice, seed: int) -> None:
        run.backend.launch("keys.mutate", rows.stop - rows.start, mutants[rows], keys, run.space.genes, seed)

    run.evaluate_on_device(scores[:1], vary_and_decode(run, keys[:1], lambda rows, seed: None))
    run.evaluate_on_device(scores[1:], vary_and_decode(run, mutants, mutate))
