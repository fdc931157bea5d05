"""Least tardiness on parallel machines where only the urgent jobs, those due first, end late.

The others then matter as shortcuts alone, and a search that must move those one by one sticks. So the urgent jobs are
searched by themselves, with each setup as short as a shortcut makes it. The shortcuts and then all other jobs are put
in afterwards, and a short, cold annealing mends what that has made late.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import isqrt

import numpy as np

from gpu_sched.core.numbers import Array, in_units
from gpu_sched.core.settings import Settings
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.key_order import FREE_KEY, keys_for
from gpu_sched.problems.sequencing.local_search import MOST_EMPHASIS
from gpu_sched.problems.sequencing.search.beam import suits_beam
from gpu_sched.problems.sequencing.search.shortcuts import Shortcuts, with_shortcuts
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.problems.sequencing.views import TARDINESS, SequencingData
from gpu_sched.problems.setups import Setups
from gpu_sched.search.chains import ChainSet
from gpu_sched.search.loop import search
from gpu_sched.search.memetic import Memetic, MemeticSettings
from gpu_sched.search.run import Run

URGENT_PER_LATE_JOB = 3
URGENT_LATENESS = 0.6  # the least share of all lateness that must be theirs
MOST_SETUPS = 400_000  # between them
ROUND_SHARE, LONGEST_ROUND, SHARE = 0.1, 1.0, 0.6  # of the time; in seconds; of the time, for all rounds
FAILED_ROUNDS = 3
CLOCKLESS_GENERATIONS = 20
MENDING_HEAT, MENDING_SWEEPS = 0.03, 3


def search_urgent_jobs(run: Run[SequencingSpace], settings: MemeticSettings) -> Iterator[None]:
    if not _suits(run.space.data):
        return
    first = run.best_solution
    yield from _rounds(run, settings)
    if run.best_solution is not first and run.space.data.levels > 1:  # no later chain may get as far at the first
        _mend(run, run.best_solution, run.best_score, 1, settings)
        yield


def _rounds(run: Run[SequencingSpace], settings: MemeticSettings) -> Iterator[None]:
    """With fewer urgent jobs as fewer end late."""
    data, failures = run.space.data, 0
    by_date = np.argsort(data.wanted_by, kind="stable")
    while failures < FAILED_ROUNDS and not run.open_level and (count := _urgent_count(run, by_date)):
        urgent, spare = np.split(by_date, [count])
        if (relaxed := _relaxed(run, urgent, spare)) is None:
            return
        before, order = run.best_score[:2].tolist(), _best_of(run, relaxed, settings)
        heads = with_shortcuts(data, [own.tolist() for own in np.split(urgent[order[:count]], order[count:-1])], spare)
        _mend(run, *_completed(run, heads, spare), 0, settings)
        failures += run.best_score[:2].tolist() == before
        yield
        if not run.timed or run.clock() > SHARE * run.deadline:
            return


def _suits(data: SequencingData) -> bool:
    is_tardiness = np.flatnonzero(data.weights[0]).tolist() == [TARDINESS]
    never_idles = not (data.waits or data.has_release or data.has_breaks)
    return suits_beam(data) and data.has_setup_time and is_tardiness and never_idles


def _urgent_count(run: Run[SequencingSpace], by_date: Array) -> int:
    """Or 0, if the best schedule is late in more than its beginning."""
    data, best = run.space.data, run.best_solution
    lateness, order = np.zeros(data.jobs), best[: data.jobs]
    lateness[order] = np.maximum(0, run.space.ends(best) - data.late_after[order])
    late = int(np.count_nonzero(lateness))
    count = min(URGENT_PER_LATE_JOB * late, data.jobs // 2, isqrt(MOST_SETUPS // data.machines))
    theirs = lateness[by_date[:count]].sum()
    return count if late < count and theirs >= URGENT_LATENESS * lateness.sum() else 0


def _relaxed(run: Run[SequencingSpace], urgent: Array, spare: Array) -> SequencingSpace | None:
    """None if there is no shortcut."""
    instance, packed = run.space.instance, run.space.packed
    jobs, setups, is_shorter = [replace(instance.jobs[job], family=None) for job in urgent.tolist()], [], False
    for machine, name in enumerate(instance.machines):
        run.stop_if_due()
        shortcuts = Shortcuts(packed.data, machine, np.append(urgent, packed.data.jobs), urgent, spare)
        ticks = shortcuts.times()
        is_shorter |= bool((ticks < shortcuts.direct).any())
        times = np.reshape(in_units(ticks.ravel(), packed.ticks_per_unit), ticks.shape)
        setups.append(Setups([job.id for job in jobs], times[:-1], first=times[-1], machines=[name]))
    return SequencingSpace(replace(instance, jobs=jobs, setups=setups), run.backend, Settings()) if is_shorter else None


def _best_of(run: Run[SequencingSpace], relaxed: SequencingSpace, settings: MemeticSettings) -> Array:
    helper = run.beside(relaxed, None if run.timed else Limits(generations=CLOCKLESS_GENERATIONS), run.next_seed())
    if run.timed:
        helper.deadline = min(run.deadline, run.clock() + min(LONGEST_ROUND, ROUND_SHARE * run.deadline))
    try:
        search(helper, partial(Memetic, helper, settings))
    finally:
        run.take_effort_of(helper)
    return helper.best_solution


def _completed(run: Run[SequencingSpace], heads: list[list[int]], spare: Array) -> tuple[Array, Array]:
    """The solution and its score. The decoder gives each other job the machine that suits it, by due date."""
    space, data = run.space, run.space.data
    placed = np.concatenate(heads).astype(int)
    keys = keys_for(np.append(placed, spare[~np.isin(spare, placed)]), space.genes)
    keys[0, data.jobs :] = FREE_KEY
    for machine, head in enumerate(heads):
        may_run = data.duration[:, head] >= 0
        keys[0, data.jobs :][head] = data.pinned_share * (may_run[:machine].sum(axis=0) + 0.5) / may_run.sum(axis=0)
    decoded = space.allocate(1)
    scores = run.evaluate(1, lambda rows, out: space.decode(run.backend.upload(keys), out, 0), into=decoded)
    return run.backend.download(decoded.solutions)[0], scores[0]


def _mend(run: Run[SequencingSpace], solution: Array, score: Array, level: int, settings: MemeticSettings) -> None:
    annealing = run.space.local_search(solution, level, run.stop_if_due)
    chains = ChainSet(run, min(settings.population, run.backend.teams) if run.timed else settings.population)
    chains.go_to(solution, score)
    steps = min(MENDING_SWEEPS * run.space.size**2, CLOCKLESS_GENERATIONS * (settings.steps or annealing.steps))
    start = max(annealing.cold, MENDING_HEAT * annealing.hot)
    cooling = (annealing.cold / start) ** (1 / steps)
    chains.advance(annealing.advance, steps, start, cooling, penalty_factor=MOST_EMPHASIS if level else 1)
