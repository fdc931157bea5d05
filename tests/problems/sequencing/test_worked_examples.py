"""Examples from and after the three sequencing theses. Jobs count from 1 here, as they do there."""

import pytest

from gpu_sched import check
from tests.problems.sequencing import cases

STEEL, PARALLEL, UNRELATED = cases.steel_example(), cases.steel_parallel_example(), cases.unrelated_example()


@pytest.mark.parametrize(
    ("instance", "lists", "ends", "objective"),
    [
        (PARALLEL, [[2, 5, 1], [3, 4, 6]], [10, 60, 70, 15, 50, 110], [120]),
        (STEEL, [[1, 4, 2, 3, 5]], [100, 360, 570, 720, 970], [6800.53]),
        (STEEL, [[5, 3, 4, 2, 1]], [250, 340, 600, 810, 910], [2860.04]),
        (UNRELATED, [[1, 5, 2], [4, 3]], [6, 14, 18, 8, 10], [13, 19]),
        (UNRELATED, [[1, 5, 2], [3, 4]], [6, 14, 18, 6, 10], [11, 19]),
        (UNRELATED, [[1, 2], [5, 4, 3]], [6, 9, 7, 12, 14], [18, 15]),
        (UNRELATED, [[3, 5, 2], [4, 1]], [8, 19, 23, 8, 19], [34, 24]),
        (UNRELATED, [[2], [4, 3, 1, 5]], [5, 8, 10, 21, 32], [43, 34]),
        (UNRELATED, [[3, 2], [4, 1, 5]], [8, 14, 8, 19, 30], [37, 32]),
        (UNRELATED, [[1, 2], [5, 3, 4]], [6, 9, 7, 10, 14], [16, 15]),
        (cases.earliness_example(), [[1, 2, 3]], [3, 10, 22], [23]),
        (cases.earliness_example(), [[1, 3, 2]], [1, 10, 21], [24]),
        (cases.earliness_example(), [[2, 1, 3]], [10, 17, 26], [41]),
        (cases.earliness_example(), [[2, 3, 1]], [10, 22, 26], [46]),
        (cases.earliness_example(), [[3, 1, 2]], [8, 12, 19], [27]),
        (cases.earliness_example(), [[3, 2, 1]], [8, 19, 26], [41]),
        (cases.earliness_example("earliest"), [[1, 2, 3]], [1, 10, 22], [25]),
        (cases.quantities_example(1, 2), [[4, 1, 2, 3]], [2, 6, 9, 20], [38]),
        (cases.quantities_example(3, 1), [[4, 1, 2, 3]], [2, 10, 13, 20], [27]),
        (cases.deadlines_example(), [[2, 1, 3]], [4, 10, 14], [14]),
        (cases.deadlines_example(), [[2, 3, 1]], [4, 7, 11], [11]),
    ],
)
def test_schedule(instance, lists, ends, objective):
    lists = [[job - 1 for job in jobs] for jobs in lists]
    space, (score,) = cases.kernel_scores(instance, [lists])
    schedule = space.schedule(cases.as_solution(lists))
    assert [row.end for row in schedule] == ends
    assert space.objective(score) == check(instance, schedule).objective == objective


@pytest.mark.parametrize(
    ("instance", "feasible", "best"),
    [
        (PARALLEL, 168, [110]),
        (STEEL, 60, [2860.04]),
        (UNRELATED, 120, [11, 19]),
        (cases.earliness_example(), 6, [23]),
        (cases.earliness_example("earliest"), 6, [24]),
        (cases.quantities_example(1, 2), 24, [38]),
        (cases.quantities_example(1, 2, "earliest"), 24, [51]),
        (cases.quantities_example(3, 1), 24, [27]),
        (cases.quantities_example(3, 1, "earliest"), 24, [56]),
        (cases.deadlines_example(), 4, [11]),
    ],
)
def test_enumeration(instance, feasible, best):
    space, scores = cases.kernel_scores(instance, list(cases.all_lists(instance)))
    objectives = [space.objective(score) for score in scores if not score[0]]
    assert (len(objectives), min(objectives)) == (feasible, best)
    assert cases.enumerated_optimum(instance) == best
