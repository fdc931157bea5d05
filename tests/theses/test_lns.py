"""The neighbourhoods, rules and diversifications of the earliness thesis's large neighbourhood search."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from gpu_sched import solve
from gpu_sched.exact.constraint import ConstraintModel
from gpu_sched.problems.sequencing.exact import lns, neighbourhoods
from tests.exact.proving import assert_proves
from tests.helpers import advance, published, record_calls
from tests.problems.sequencing import cases
from tests.problems.sequencing.cases import loose

pytestmark = pytest.mark.slow


def costs_along(search, generations):
    costs = [search.editor.score[1]]
    for _ in range(generations):
        advance(search)
        costs.append(search.editor.score[1])
    return costs


@pytest.mark.parametrize("neighbourhood", ["random-window", "sliding-window", "greedy-window", "rank"])
def test_the_thesis_accepts_any_neighbour_and_we_only_a_better_one(neighbourhood):
    def changes(improving):
        options = {"neighbourhood": neighbourhood, "rule": "first-solution", "windows": 2, "improving": improving}
        search = published(loose(8), "lns", **options)
        if not improving:
            search.editor.descend()
        return {np.sign(later - earlier) for earlier, later in pairwise(costs_along(search, 8))}

    assert 1 in changes(improving=False)
    assert changes(improving=True) - {0} == {-1}


def test_the_winning_variant_solves_the_whole_instance_without_a_cap(monkeypatch):
    calls = record_calls(monkeypatch, ConstraintModel, "minimise")
    assert_proves(solve(cases.earliness_example(), "lns", preset="thesis", generations=9, backend="cpu"), [23])
    assert {seconds for _, _, seconds, *_ in calls} == {np.inf}


def test_the_adaptive_search_widens_a_neighbourhood_that_stalls():
    options = {"neighbourhood": "sliding-window", "windows": 30, "stalls": 10**6}
    fixed, adaptive = (published(loose(8), "lns", adaptive=each, **options) for each in (False, True))
    assert costs_along(adaptive, 60)[-1] < costs_along(fixed, 60)[-1]
    assert (fixed.size, adaptive.size > 5) == (1, True)


def test_the_adaptive_search_favours_the_neighbourhood_that_gains(monkeypatch):
    search, picked = published(loose(8), "lns", neighbourhood="composite", adaptive=True), []

    def only_ranks_gain(self, name):
        picked.append(name)
        self.editor.score = self.editor.score - [0, name == "rank"]

    monkeypatch.setattr(lns.Lns, "_scope", only_ranks_gain)
    advance(search, 300)
    assert picked[100:].count("rank") > 140


def windows_of(search, name, count, monkeypatch):
    """As shares of the horizon."""
    calls = record_calls(monkeypatch, neighbourhoods, "time_window")
    for _ in range(count):
        search._scope(name)
    return np.array([call[-2:] for call in calls]) / (lns.latest_end(search.data) + 1)


def test_a_random_window_lies_between_two_uniform_draws(monkeypatch):
    windows = windows_of(published(loose(8), "lns"), "random-window", 300, monkeypatch)
    assert windows.mean(axis=0) == pytest.approx([1 / 3, 2 / 3], abs=0.05)


def test_the_sliding_window_takes_the_tenths_in_turn(monkeypatch):
    windows = windows_of(published(loose(8), "lns"), "sliding-window", 12, monkeypatch)
    assert 10 * windows == pytest.approx(np.array([(k, k + 1) for k in [*range(10), 0, 1]]))


def test_the_greedy_window_frees_the_dearest_job_and_the_others_keep_their_ends():
    *jobs, last = loose(8).jobs
    dear = replace(last, release=0, due=0, tardiness_weight=10**6)
    search = published(replace(loose(8), jobs=[*jobs, dear]), "lns")
    search.editor.reset(cases.as_solution([list(range(8))]))
    ends, kept = search.space.ends(search.editor.solution), search._scope("greedy-window").fixed_ends
    assert (0 in kept, 7 in kept) == (True, False)
    assert kept == {job: ends[job] for job in kept}


def test_by_rank_a_job_moves_three_places_at_most():
    search = published(loose(8), "lns", neighbourhood="rank")
    search.editor.descend()
    search.editor.reset(cases.as_solution([backwards := search.editor.solution[7::-1].tolist()]))
    advance(search)
    assert np.abs(np.argsort(search.editor.solution[:8]) - np.argsort(backwards)).max() == 3


def test_improvement_descends_before_the_solver_is_called():
    search = published(loose(8), "lns")
    search.editor.reset(cases.as_solution([list(range(8))]))
    before = search.editor.score[1]
    search._scope("improvement")
    assert search.editor.score[1] < before


@pytest.mark.parametrize(
    ("rule", "call"), [("optimal", (np.inf, False)), ("first-solution", (np.inf, True)), ("time-limit", (5, False))]
)
def test_a_rule_ends_the_solvers_call(rule, call, monkeypatch):
    search = published(loose(5), "lns", neighbourhood="rank", rule=rule)
    calls = record_calls(monkeypatch, ConstraintModel, "minimise")
    advance(search)
    assert [each[2:] for each in calls] == [call]


def test_a_composite_diversification_follows_more_than_a_hundred_stalls(monkeypatch):
    search, picked = published(loose(5), "lns", diversification="composite"), []
    monkeypatch.setattr(lns.Lns, "_scope", lambda self, name: None)
    monkeypatch.setattr(lns.Lns, "_diversify", lambda self, name: picked.append((self.run.generation, name)))
    advance(search, 30 * 101)
    assert [generation for generation, _ in picked] == [101 * k for k in range(1, 31)]
    assert {name for _, name in picked} == set(lns.DIVERSIFICATIONS)


@pytest.mark.parametrize(
    ("name", "moved"),
    # A window holds a third of the 60 jobs on average. Half of the hybrid's calls make 30 exchanges.
    [("restart", 59), ("job-window", 61 / 3), ("swap-or-scale", 30 * (1 - np.exp(-1)))],
)
def test_so_many_jobs_are_moved_by_a_diversification(name, moved, monkeypatch):
    monkeypatch.setattr(lns.Lns, "_solve_afresh", lambda self, scope: None)
    search, counts = published(loose(60), "lns"), []
    for _ in range(300):
        before = search.editor.solution
        search._diversify(name)
        counts.append(np.count_nonzero(search.editor.solution != before))
    assert np.mean(counts) == pytest.approx(moved, abs=2.5)


def test_a_diversification_ignores_a_quarter_of_the_jobs_setup_costs_or_scales_all_costs(monkeypatch):
    search = published(loose(8), "lns")
    scopes = record_calls(monkeypatch, lns.Lns, "_formulate")
    search._diversify("ignore-setup-cost")
    while len(scopes) < 2:
        search._diversify("swap-or-scale")
    (_, ignoring), (_, scaling) = scopes
    assert len(np.setdiff1d(np.arange(8), ignoring.arcs[ignoring.arc_factors == 1, 1:])) == 2
    assert min(np.unique(scaling.arc_factors).size, np.unique(scaling.job_factors).size) > 3
