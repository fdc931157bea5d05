import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.search import selection
from gpu_sched.search.device_ranking import BestFinder
from gpu_sched.search.levy import levy_steps
from gpu_sched.search.selection import fitness, roulette, tournament, universal

COUPLES = 40_000
HOST = CpuBackend(1)


@pytest.fixture
def random():
    return np.random.default_rng(1)


def shares(parents, size):
    return np.bincount(parents.ravel(), minlength=size) / parents.size


def test_a_binary_tournament_favours_each_rank_by_the_rivals_it_beats():
    fifths = tournament(HOST, 1, 1000, COUPLES, 2) // 200
    assert shares(fifths, 5) == pytest.approx([0.36, 0.28, 0.2, 0.12, 0.04], abs=0.01)


def test_fitness_is_the_margin_over_the_worst_cost_or_the_profit():
    assert fitness(HOST, np.array([[0, 5], [0, 9], [0, 7]])).tolist() == [4, 0, 2]
    assert fitness(HOST, np.array([[0, -5], [0, 3], [0, -7]])).tolist() == [5, 0, 7]


def test_roulette_leaves_the_first_parent_out_of_the_second_draw():
    couples = roulette(HOST, 1, np.array([1.0, 0, 3, 6]), COUPLES)
    assert shares(couples[:, 0], 4) == pytest.approx([0.1, 0, 0.3, 0.6], abs=0.01)
    assert shares(couples[couples[:, 0] == 2, 1], 4) == pytest.approx([1 / 7, 0, 0, 6 / 7], abs=0.02)


def test_a_wheel_of_many_uneven_sectors_is_proportional(random):
    weights = random.exponential(size=300) ** 3 * (random.random(300) < 0.5)
    hit = shares(roulette(HOST, 1, weights, COUPLES)[:, 0], 300)
    assert hit == pytest.approx(weights / weights.sum(), abs=0.005)
    assert not hit[weights == 0].any()


def test_universal_sampling_is_proportional_and_spreads_its_pointers():
    assert shares(universal(HOST, 1, np.array([1.0, 0, 3, 6]), COUPLES)[:, 0], 4) == pytest.approx(
        [0.1, 0, 0.3, 0.6], abs=0.01
    )
    couples = universal(HOST, 1, np.ones(8), 100)
    assert not ((couples[:, 0] - couples[:, 1]) % 2).any()


@pytest.mark.parametrize("weights", [[0, 0, 0], [0, 5, 0], [1, 1e30], [1, 2, 3, 4]])
def test_parents_are_always_distinct(weights):
    weights = np.array(weights, float)
    for couples in (
        roulette(HOST, 1, weights, 500),
        universal(HOST, 1, weights, 500),
        tournament(HOST, 1, len(weights), 500, 2),
    ):
        assert (couples[:, 0] != couples[:, 1]).all()
        assert set(couples.ravel()) <= set(range(len(weights)))


def test_levy_steps_are_distributed_as_the_sum_of_the_flights(random):
    sums = (0.001 / random.normal(size=(COUPLES, 10)) ** 2).sum(axis=1)
    quartiles = [0.25, 0.5, 0.75]
    assert np.quantile(levy_steps(0.001, 10), quartiles) == pytest.approx(np.quantile(sums, quartiles), rel=0.06)


def test_parents_are_picked_while_the_generation_before_is_being_scored(monkeypatch):
    events = []

    def note(owner, name):
        original = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *args: (events.append(name), original(*args))[1])

    note(BestFinder, "begin"), note(selection, "tournament"), note(BestFinder, "score")
    options = {"population": 2, "parameters": {"local_search": 0}, "backend": "cpu", "threads": 2}
    solve(generate("earliness", jobs=8), "ga", generations=3, callback=lambda _: events.append("end"), **options)
    assert events[-8:] == ["begin", "tournament", "score", "end"] * 2
