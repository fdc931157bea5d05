import numpy as np
import pytest

from gpu_sched.search.levy import levy_steps
from gpu_sched.search.selection import roulette, tournament, universal

COUPLES = 40_000


@pytest.fixture
def random():
    return np.random.default_rng(1)


def shares(parents, size):
    return np.bincount(parents.ravel(), minlength=size) / parents.size


def test_a_binary_tournament_favours_each_rank_by_the_rivals_it_beats(random):
    grade = random.permutation(1000)
    fifths = grade[tournament(random, grade, COUPLES, 2)] // 200
    assert shares(fifths, 5) == pytest.approx([0.36, 0.28, 0.2, 0.12, 0.04], abs=0.01)


def test_roulette_leaves_the_first_parent_out_of_the_second_draw(random):
    couples = roulette(random, np.array([1.0, 0, 3, 6]), COUPLES)
    assert shares(couples[:, 0], 4) == pytest.approx([0.1, 0, 0.3, 0.6], abs=0.01)
    assert shares(couples[couples[:, 0] == 2, 1], 4) == pytest.approx([1 / 7, 0, 0, 6 / 7], abs=0.02)


def test_universal_sampling_is_proportional_and_spreads_its_pointers(random):
    assert shares(universal(random, np.array([1.0, 0, 3, 6]), COUPLES)[:, 0], 4) == pytest.approx(
        [0.1, 0, 0.3, 0.6], abs=0.01
    )
    couples = universal(random, np.ones(8), 100)
    assert not ((couples[:, 0] - couples[:, 1]) % 2).any()


@pytest.mark.parametrize("weights", [[0, 0, 0], [0, 5, 0], [1, 1e30], [1, 2, 3, 4]])
def test_parents_are_always_distinct(random, weights):
    weights = np.array(weights, float)
    for couples in (
        roulette(random, weights, 500),
        universal(random, weights, 500),
        tournament(random, weights.argsort(), 500, 2),
    ):
        assert (couples[:, 0] != couples[:, 1]).all()


def test_levy_steps_are_distributed_as_the_sum_of_the_flights(random):
    sums = (0.001 / random.normal(size=(COUPLES, 10)) ** 2).sum(axis=1)
    quartiles = [0.25, 0.5, 0.75]
    assert np.quantile(levy_steps(0.001, 10), quartiles) == pytest.approx(np.quantile(sums, quartiles), rel=0.06)
