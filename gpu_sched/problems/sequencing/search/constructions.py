"""The starting solutions of the three theses."""

import numpy as np
from numpy.random import Generator

from gpu_sched.core.numbers import Array
from gpu_sched.problems.sequencing.lookups import earliest_ends, solution_of
from gpu_sched.problems.sequencing.search.editor import Editor
from gpu_sched.problems.sequencing.space import SequencingSpace
from gpu_sched.search.run import Run
from gpu_sched.search.selection import fitness


def at_random(space: SequencingSpace, random: Generator) -> Array:
    first = space.data.eligible_from
    machine_of = space.data.eligible[first[:-1] + random.integers(np.diff(first))]
    return solution_of(random.permutation(space.size), machine_of, space.data.machines)


def by_due_date(run: Run[SequencingSpace], space: SequencingSpace) -> Array:
    """Among the jobs that are due first, append the one that can end first, ties at random."""
    data, order = space.data, []
    duration, wanted_by = data.duration, data.wanted_by
    machines = np.arange(data.machines)[:, None]
    clock, last, machine_of = np.zeros_like(machines), np.full_like(machines, data.jobs), np.zeros(data.jobs, int)
    waiting = run.random.permutation(data.jobs)
    waiting = waiting[np.argsort(wanted_by[waiting], kind="stable")]
    for group in np.split(waiting, np.flatnonzero(np.diff(wanted_by[waiting])) + 1):
        while len(group):
            run.stop_if_due()
            ends = earliest_ends(data, machines, last, group, clock)
            index, machine = divmod(int(np.where(duration[:, group] < 0, np.inf, ends).T.argmin()), data.machines)
            clock[machine], last[machine], machine_of[group[index]] = ends[machine, index], group[index], machine
            order.append(group[index])
            group = np.delete(group, index)
    return solution_of(np.array(order, int), machine_of, data.machines)


def insert_greedily(editor: Editor, queue: Array) -> None:
    """Put each job in its cheapest place. One that would break a rule goes to the back of the queue.

    After a whole round without an insertion, the job that is released first takes its least bad place.
    """
    editor.empty(queue)
    deferred = 0
    while editor.placed < editor.jobs:
        waiting = editor.solution[editor.placed : editor.jobs]
        if deferred >= len(waiting):
            waiting[:] = waiting[np.argsort(editor.space.data.release[waiting], kind="stable")]
        found = editor.best(editor.shifts(np.array([editor.placed]), editor.every_place()))
        assert found is not None  # every job has a machine
        if found[1][0] > editor.score[0] and deferred < len(waiting):
            waiting[:] = np.roll(waiting, -1)
            deferred += 1
        else:
            editor.make(found[0])
            deferred = 0 if deferred < len(waiting) or len(waiting) < 2 else len(waiting) - 2


def insert_repeatedly(editor: Editor, queue: Array) -> None:
    """Feed each result back as the next queue for as long as that gains."""
    insert_greedily(editor, queue)
    while True:
        kept, score = editor.solution, editor.score
        insert_greedily(editor, kept[: editor.jobs])
        if editor.score.tolist() >= score.tolist():
            editor.reset(kept)
            return


def append_semi_greedily(editor: Editor, random: Generator) -> None:
    """Append one of the cheaper jobs that have been released, with a fresh idea of cheaper at each step."""
    data = editor.space.data
    editor.empty(np.arange(editor.jobs))
    while editor.placed < editor.jobs:
        ends = editor.solution[editor.jobs :]
        now = editor.space.ends(editor.solution)[ends - 1].min() if np.diff(ends, prepend=0).all() else 0
        release = data.release[editor.solution[editor.placed : editor.jobs]]
        released = editor.placed + np.flatnonzero(release <= max(now, release.min()))
        requests, scores = editor.scores(np.concatenate(list(editor.shifts(released, ends + np.arange(data.machines)))))
        margin = fitness(editor.space.backend, scores)
        editor.make(requests[random.choice(np.flatnonzero(margin >= (1 - random.random()) * margin.max()))])
