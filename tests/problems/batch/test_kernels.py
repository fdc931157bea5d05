import numpy as np
import pytest

from gpu_sched import check
from gpu_sched.core.views import Breeding, Requests
from tests.helpers import chains_from, segment
from tests.problems.batch import cases

A, B, D = "8:2 10:2", "2:1 3:2 7:1", "1:1 6:3"


def assert_true_scores(space, out):
    for solution, score in zip(*out, strict=True):
        verdict = check(space.instance, space.schedule(solution))
        assert verdict.violations == []
        assert [*space.objective(score), score[2]] == pytest.approx(list(verdict.terms.values()))


def neighbours(space, solution, move, numbers):
    out, marks = space.allocate(len(numbers)), np.zeros((len(numbers), 2), int)
    space.neighbours(Requests(solution, np.array([(0, move - 1, number) for number in numbers]), marks), out)
    return out, marks


def test_the_decoding_example():
    order, quarters = [4, 7, 3, 1, 6, 8, 2, 5], [1, 1, 4, 2, 2, 4, 2, 4]
    space = cases.space_for(
        cases.constant_instance(4, [[quarters[order.index(job)]] for job in range(1, 9)]), decodes=5
    )
    out = space.allocate(1)
    space.decode(np.array([[0.597, 0.156, 0.834, 0.966, 0.027, 0.487, 0.852, 0.313]], np.float32), out, 0)
    assert cases.batches_of(space, out.solutions[0]) == ("1:2 4:1 7:1", "3:4", "2:2 6:2", "8:4", "5:4")


@pytest.fixture(scope="module")
def twelve_jobs():
    return cases.space_for(cases.constant_instance(5, [[1, 2, 3, 4, 5]] * 12), widen=True)


@pytest.mark.parametrize(
    ("move", "result"),
    [
        (1, (B, A, D)),
        (2, (A, B, "4:1 12:4")),
        (3, (D, A, B)),
        (4, (A, B, "9:4 11:1", D)),
        (5, (A, "2:1 6:3 7:1", "1:1 3:3")),
        (6, (A, "3:2 7:1", "1:1 5:1 6:3")),
        (7, ("1:1 8:2 10:2", B, "6:5")),
        (8, ("5:1 8:2 10:2", B, D)),
    ],
)
def test_the_move_examples(twelve_jobs, move, result):
    out, _ = neighbours(twelve_jobs, cases.from_batches(twelve_jobs, (A, B, D)), move, range(4000))
    assert cases.from_batches(twelve_jobs, result)[:24].tolist() in out.solutions[:, :24].tolist()


@pytest.mark.parametrize(("move", "count"), [(1, 3), (3, 4)])
def test_consecutive_numbers_enumerate_a_neighbourhood(twelve_jobs, move, count):
    start = cases.from_batches(twelve_jobs, (A, B, D))
    out, _ = neighbours(twelve_jobs, start, move, range(77, 77 + twelve_jobs.neighbourhood_size(start, move - 1)))
    assert len(np.unique(out.solutions, axis=0)) == count


def test_a_lone_job_is_narrowed_where_no_batch_has_room():
    space = cases.space_for(cases.constant_instance(3, [[1, 2, 3], [1, 2, 3]]))
    out, _ = neighbours(space, cases.from_batches(space, ["1:3"]), 8, range(100))
    assert {cases.batches_of(space, solution) for solution in out.solutions} == {
        ("1:1 2:1",),
        ("1:1 2:2",),
        ("1:2 2:1",),
    }


@pytest.mark.parametrize("move", range(1, 9))
def test_what_a_move_lists_makes_its_reversal_tabu(twelve_jobs, move):
    start = cases.from_batches(twelve_jobs, (A, B, D))
    there, marks = neighbours(twelve_jobs, start, move, range(40))
    made = np.flatnonzero(marks[:, 0])[0]
    _, back = neighbours(twelve_jobs, there.solutions[made], twelve_jobs.moves[move - 1].reversed_by + 1, range(4000))
    assert marks[made, 1] in back[:, 0]
    assert len(set(back[:, 0])) > 1


@pytest.mark.parametrize("one_point", [False, True])
def test_crossover_keeps_every_job_and_the_capacity(twelve_jobs, one_point):
    out, genomes, children = twelve_jobs.allocate(200), *np.zeros((2, 200, 24), np.int32)
    twelve_jobs.recombine(Breeding(genomes, genomes, np.full((200, 3), -1, np.int32), one_point, 0.0, 1, 0), out, 1)
    parents = np.array([(row, row ^ 1, row // 2) for row in range(200)], np.int32)
    twelve_jobs.recombine(Breeding(children, genomes, parents, one_point, 0.0, 1, 0), out, 2)
    modes, batches = children[:, :12], children[:, 12:]
    assert batches.min() == 0
    assert max(np.bincount(*row).max() for row in zip(batches, twelve_jobs.data.share[modes], strict=True)) <= 5
    hers, his = modes == genomes[:, :12], modes == genomes[parents[:, 1], :12]
    assert (hers | his).all()
    assert 0.2 < (hers & ~his).mean() < 0.6


@pytest.mark.parametrize("widen", [False, True])
@pytest.mark.slow
def test_every_operation_gives_feasible_schedules_with_true_scores(widen):
    for seed in range(120):
        space = cases.space_for(
            cases.random_instance(seed, machines=list("xyz"[: seed % 4])), widen=widen, decodes=2 * widen
        )
        out = space.allocate(4)
        space.construct(slice(4), out)
        assert_true_scores(space, out)
        space.decode(np.random.default_rng(seed).random((4, space.genes), np.float32), out, seed)
        assert_true_scores(space, out)
        for move in range(len(space.moves)):
            assert_true_scores(space, neighbours(space, out.solutions[0], move + 1, range(3))[0])
        chains = chains_from(out, [0, 5, 50, 500])
        for advance in (space.anneal, space.local_search(out.solutions[0], 0, lambda: None).advance):
            advance(chains, segment(300, seed))
            assert_true_scores(space, chains.current)
            assert_true_scores(space, chains.best)
