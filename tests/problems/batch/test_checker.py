import itertools
import json

import numpy as np
import pytest

from gpu_sched import InputError, check, read
from gpu_sched.core.views import Requests
from tests.problems.batch import cases

EXAMPLE = cases.checker_example()


@pytest.mark.parametrize(
    ("triples", "profit", "duration"),
    [
        ([(1, 1, 0), (2, 1, 0), (4, 2, 4)], 33, 9),
        ([(1, 1, 0), (2, 1, 2), (4, 2, 4)], 35, 9),
        ([(1, 2, 0), (4, 2, 4)], 24, 5),
        ([(2, 1, 0), (1, 1, 1), (3, 2, 5)], 22, 7),
        ([], 0, 0),
    ],
)
def test_feasible_schedules(triples, profit, duration):
    verdict = check(EXAMPLE, cases.rows_of(triples))
    assert (verdict.violations, verdict.terms) == ([], {"profit": profit, "total_duration": duration})


@pytest.mark.parametrize(
    ("triples", "rules"),
    [
        ([(1, 1, 0), (2, 1, 0), (4, 2, 4), (3, 2, 7)], ["horizon"]),
        ([(1, 2, 0), (2, 1, 2), (3, 1, 2), (4, 2, 6)], ["prohibited"]),
        ([(1, 1, 0), (2, 2, 3)], ["capacity"]),
        ([(1, 1, 0), (2, 1, 0), (3, 1, 2)], ["conflict"]),
        ([(1, 1, 1)], ["first-start"]),
        ([(4, 1, 0)], ["share"]),
        ([(2, 2, 0), (2, 2, 3), (9, 2, 5), (1, 2, 2.5)], ["duplicate", "unknown-job", "horizon"]),
    ],
)
def test_broken_rules(triples, rules):
    assert [violation.rule for violation in check(EXAMPLE, cases.rows_of(triples)).violations] == rules


def test_given_times_must_be_the_true_ones():
    def rules(**times):
        rows = [*cases.rows_of([(1, 2, 0)]), {"job": "4", "setup_start": 4, **times}]
        return [violation.rule for violation in check(EXAMPLE, rows).violations]

    assert [rules(start=5, end=7), rules(start=4, end=7), rules(start=5, end=8)] == [[], ["setup"], ["duration"]]


@pytest.mark.slow
def test_the_example_has_573_timed_schedules_for_checker_and_kernel_alike():
    everything, space = cases.all_timed(EXAMPLE)[1:], cases.space_for(EXAMPLE)
    verdicts = [check(EXAMPLE, cases.rows_of(triples)) for triples in everything]
    profits = [verdict.objective[0] if verdict.feasible else None for verdict in verdicts]
    assert (len(profits) - profits.count(None), max(filter(None, profits))) == (573, 40)
    for triples, profit in zip(everything, profits, strict=True):
        out = space.allocate(1)
        out.solutions[0] = cases.as_solution(space, triples)
        space.score(out)
        assert (None if out.scores[0, 0] else -out.scores[0, 1]) == profit


@pytest.mark.parametrize(("widen", "count", "best"), [(False, 148, 40), (True, 59, 39)])
def test_the_example_has_148_batch_sequences(widen, count, best):
    """They are all that can come out of a repair."""
    space, found = cases.space_for(EXAMPLE, widen=widen), {}
    options = [
        [None, *((job.id, mode.share, label) for mode in job.modes for label in range(4))] for job in EXAMPLE.jobs
    ]
    for choice in itertools.product(*options):
        solution = cases.as_solution(space, filter(None, choice), labels=True)
        batches, out = cases.batches_of(space, solution), space.allocate(1)
        if batches and all(sum(int(pair[-1]) for pair in batch.split()) in (1, 2) for batch in batches):
            # Swapping the first two batches maps the sequences onto themselves, and with one batch is cancelled.
            space.neighbours(Requests(solution, np.zeros(3, int), np.zeros(2, int)), out)
            found[cases.batches_of(space, out.solutions[0])] = space.schedule(out.solutions[0])
    verdicts = [check(EXAMPLE, schedule) for batches, schedule in found.items() if batches]
    assert all(verdict.feasible for verdict in verdicts)
    assert (len(verdicts), max(verdict.objective[0] for verdict in verdicts)) == (count, best)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["jobs", 0, "modes", 0, "share"], 3, r"jobs\[0\] \('A'\): modes\[0\]: share: 3 is above the capacity of 2"),
        (["jobs", 1, "modes", 0, "profit"], [1, 2], r"jobs\[1\] \('B'\): modes\[0\]: profit: expected 4 entries"),
        (["jobs", 1, "modes", 0, "duration"], [1, 0, 1, 1], "duration: must be at least 1"),
        (["jobs", 1, "modes", 0, "duration"], 1.5, "duration: expected a whole number"),
        (["prohibited", 0, "before"], "Z", r"prohibited\[0\]: unknown job 'Z'"),
        (["prohibited", 0, "at"], 4, "not before the horizon"),
        (["conflicts"], [["A", "Z"]], r"conflicts\[0\]: unknown job 'Z'"),
        (["conflicts"], [["A"]], "a pair of jobs"),
        (["banned"], [{"job": "Z", "at": 0}], r"banned\[0\]: unknown job 'Z'"),
        (["setups", 0, "first"], [1, 1], "does not apply"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(examples, tmp_path, place, value, message):
    data = owner = json.loads((examples / "kiln.json").read_text())
    for step in place[:-1]:
        owner = owner[step]
    owner[place[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "bad.json")
