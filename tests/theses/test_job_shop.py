"""The mechanisms and constants of the job shop thesis."""

from dataclasses import replace
from itertools import accumulate, combinations

import numpy as np
import pytest

from gpu_sched import solve
from gpu_sched.problems.jobshop.search import greedy
from gpu_sched.problems.jobshop.search.arc_fixing import RULES, ArcFixing
from tests.helpers import advance, published, record_calls
from tests.problems.jobshop import cases
from tests.problems.jobshop.cases import plant

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(("buffers", "misses"), [("unlimited", [1e15, 1e10]), ("blocking", [1e9, 1e6])])
def test_misses_weigh_what_the_thesis_says(buffers, misses):
    space = published(plant(buffers), "anneal").space
    assert space.data.column_weight[1:] * float(space.units[-1]) / np.array(space.units, float) == pytest.approx(
        [*misses, 1]
    )


@pytest.mark.parametrize(("buffers", "miss", "elitist"), [("unlimited", 1e10, True), ("blocking", 1e6, False)])
def test_rank_r_deposits_w_less_r_over_its_penalty(buffers, miss, elitist):
    colony = published(plant(buffers), "aco", ranks=3)
    settings, unit = colony.settings, float(colony.space.units[-1])
    scores = [[0, 0, 0, round(20 / unit)], [0, 0, 0, round(50 / unit)], [0, 0, 1, round(10 / unit)]]
    trails = np.full((3, colony.space.trail_length), -1)
    trails[:, 0] = range(3)
    colony._deposit(list(zip(np.array(scores), trails, strict=True)), settings.elitist)
    first = 0.5 * 3 * 2 / (settings.evaporation * settings.reference)
    added = first * (np.exp(colony.pheromone[:4] - colony.log_scale) - (1 - settings.evaporation))
    assert added == pytest.approx([3 / 20 * elitist, 2 / 50, 1 / (miss + 10), 0], rel=1e-3, abs=1e-13)


@pytest.mark.parametrize(("buffers", "hot", "cooling"), [("unlimited", 5, 0.49), ("blocking", 656_924, 0.88)])
def test_the_annealers_only_cool(buffers, hot, cooling):
    annealing = published(plant(buffers), "anneal", level=1)
    advance(annealing, 60 if buffers == "unlimited" else 300)
    assert annealing.temperature * annealing._tick() == pytest.approx(
        hot * cooling**annealing.run.generation, rel=1e-9, abs=0
    )


def test_a_level_ends_after_so_many_acceptances():
    annealing = published(plant(), "anneal", hot=1e12)
    while annealing.temperature == annealing.hot:
        advance(annealing)
    assert 12 * 64 <= annealing.tried < 30 * 64


def test_with_buffers_the_searches_end_after_150_000_evaluations():
    annealed, built = (
        solve(plant(), name, preset="thesis", generations=10**6, backend="cpu") for name in ("anneal", "aco")
    )
    assert (annealed.stop, annealed.moves) == ("finished", 150_000)
    assert (built.stop, built.generations) == ("finished", 1500)


def test_the_local_search_improves_on_appending():
    appended, improved = (
        solve(plant("blocking"), "greedy", preset="thesis", parameters={"variant": variant}, backend="cpu").objective
        for variant in ("topological", "topological-search")
    )
    assert improved < appended


@pytest.mark.parametrize(("rule", "pair"), [("amcc", 0), ("smcp", 1), ("smsp", 2)])
def test_each_arc_fixing_rule_picks_its_own_pair_and_takes_the_cheaper_order(rule, pair, monkeypatch):
    shop = cases.shop([cases.job(str(k), f"{k // 2}:1") for k in range(6)], objective=[{"makespan": 1}])
    rises = {(0, 1): 9, (1, 0): 0, (2, 3): 5, (3, 2): 4, (4, 5): 8, (5, 4): 3}
    monkeypatch.setattr(
        ArcFixing, "_rises", lambda self, *pairs: np.array([rises[each] for each in zip(*pairs, strict=True)])
    )
    fixed = record_calls(monkeypatch, ArcFixing, "_fix")
    published(shop, "greedy", variant=rule)
    assert fixed[0][1:] == (2 * pair + 1, 2 * pair)


def one_machine(jobs, buffers="unlimited", due=0):
    queue = [cases.job(str(k), f"0:{1 + 4 * k}", due=due) for k in range(jobs)]
    return cases.shop(queue, buffers, objective=[{"tardiness": 1}])


def test_the_cheap_rules_fix_arcs_at_random_or_by_the_bound():
    run = published(one_machine(2), "greedy").run
    drawn, cheaper = ({tuple(ArcFixing(run).solution(rule)) for _ in range(20)} for rule in RULES[3:])
    assert (drawn, cheaper) == ({(0, 1), (1, 0)}, {(0, 1)})


def test_a_blocking_ant_favours_a_place_by_one_over_its_score():
    advance(colony := published(one_machine(2, "blocking"), "aco", population=4000, beta=3))
    assert np.mean(colony._scores[:, -1] == 7) == pytest.approx(7**-3 / (7**-3 + 11**-3), abs=0.03)


def annealed(shop, steps):
    """The start, and where so many moves lead when all are accepted."""
    search = published(shop, "anneal", hot=1e15, population=400)
    start = tuple(search.chains.active.current.solutions[0].tolist())
    search.chains.advance(search._advance, steps, search.temperature)
    return start, set(map(tuple, search.chains.active.current.solutions.tolist()))


def shifts(order):
    rests = [(job, order[:k] + order[k + 1 :]) for k, job in enumerate(order)]
    return {(*rest[:k], job, *rest[k:]) for job, rest in rests for k in range(len(order))} - {order}


def swaps(order):
    return {tuple({a: b, b: a}.get(job, job) for job in order) for a, b in combinations(order, 2)}


def test_with_buffers_the_annealer_moves_an_entry_and_then_exchanges_two():
    start, once = annealed(one_machine(6), 1)
    assert once == shifts(start)
    assert annealed(one_machine(6), 2)[1] <= set().union(*map(swaps, once))


def test_without_buffers_the_annealer_moves_an_operation_and_then_a_group():
    start, once = annealed(one_machine(4, "blocking"), 1)
    assert once == shifts(start) | {start}
    line = cases.shop([cases.job(name, "0:1 1:1") for name in "AB"], "blocking")  # where no operation can overtake
    assert [len(annealed(line, steps)[1]) for steps in (1, 2)] == [1, 2]


@pytest.mark.parametrize(("select", "place"), [("min", 0), ("mean", 1), ("log-mean", 2)])
def test_rollout_takes_the_place_whose_completions_do_best(select, place, monkeypatch):
    rollout = published(one_machine(3, "blocking"), "rollout", population=2, select=select)
    scores = np.column_stack([np.zeros(6, int), [1, 1000, 20, 30, 4, 50]])
    monkeypatch.setattr(greedy, "complete", lambda *args: scores)
    assert rollout._best_place(np.arange(3)).tolist() == [place]


def test_rollout_improves_its_completions_by_local_search():
    shop, options = one_machine(9, "blocking"), {"preset": "thesis", "generations": 2, "backend": "cpu"}
    shop = replace(shop, jobs=shop.jobs[::-1])
    shortest_first = sum(accumulate(range(1, 4 * 9, 4)))
    assert solve(shop, "rollout", **options).objective == [shortest_first]
    assert solve(shop, "rollout", parameters={"polish": False}, **options).objective > [shortest_first]


def test_rollout_stops_once_its_partial_schedule_is_no_better_than_the_best():
    advance(rollout := published(one_machine(5, "blocking", due=99), "rollout"))
    assert rollout.finished
