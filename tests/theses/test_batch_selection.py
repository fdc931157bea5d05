"""The mechanisms of the batch thesis's searches, and of those that it proposes."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest

from gpu_sched import Batch, BatchJob, InputError, Mode, generate, solve
from gpu_sched.problems.batch import hyper
from gpu_sched.problems.batch.space import BatchSpace
from gpu_sched.search import vns
from gpu_sched.search.tabu import TabuChains
from tests.helpers import advance, published, record_calls
from tests.problems.batch import cases


def case(number=62):
    return generate("batch", case=number)


def three_in_a_row(**parameters):
    """Every swap of two batches loses, and swapping back is then the best move."""
    jobs = [BatchJob(str(k + 1), [Mode(1, 1, [10 * (k + 1) * (time == k) for time in range(3)])]) for k in range(3)]
    search = published(Batch(horizon=3, capacity=1, jobs=jobs), "tabu", population=1, moves="1", **parameters)
    search.current.solutions[:], search.best_scores[:] = (
        cases.from_batches(search.space, ["1:1", "2:1", "3:1"]),
        [0, -60, 3],
    )
    return search


def order_after(search):
    advance(search)
    return "".join(batch[0] for batch in cases.batches_of(search.space, search.current.solutions[0]))


def test_tabu_search_goes_downhill_and_may_not_turn_back():
    search = three_in_a_row(tenure=1)
    assert order_after(search) == "213"
    assert order_after(search) != "123"


def test_a_tabu_move_that_beats_the_chains_best_is_made():
    search = three_in_a_row(tenure=1)
    assert order_after(search) == "213"
    search.best_scores[:, 1] = -59
    assert order_after(search) == "123"


def test_an_entry_expires():
    search = three_in_a_row(tenure=1, expiry=1)
    assert order_after(search) == "213"
    search.run.generation += search.lifetime
    assert order_after(search) == "123"


@pytest.mark.parametrize(("tenure", "moves"), [(1 / 3, 6), (1, 3)])
def test_a_full_tabu_list_loses_its_oldest_entry(tenure, moves):
    search = three_in_a_row(tenure=tenure, expiry=100)
    orders = ["123", *(order_after(search) for _ in range(6))]
    assert sum(before != after for before, after in pairwise(orders)) == moves


def test_vns_shakes_a_member_of_the_archive_and_scans_that_moves_whole_neighbourhood(monkeypatch):
    search, starts, scans = published(case(12), "vns", moves="1,3"), set(), []
    shake, scan = vns.Vns._shake, vns.Vns._scan

    def shaken(self):
        assert any(np.array_equal(self.solution, member) for member in self.run.archive.solutions)
        starts.add(np.array_equal(self.solution, self.run.best_solution))
        scans.append([kind := shake(self)])
        return kind

    def scanned(self, kind):
        before, batches = self.run.evaluations, len(cases.batches_of(self.space, self.solution))
        found = scan(self, kind)
        scans[-1] += [kind, self.run.evaluations - before == batches * (batches - 1)]
        return found

    monkeypatch.setattr(vns.Vns, "_shake", shaken)
    monkeypatch.setattr(vns.Vns, "_scan", scanned)
    advance(search, 30)
    assert starts == {True, False}
    assert {tuple(each) for each in scans} == {(0, 0, True), (2, 2, True)}


@pytest.mark.parametrize(("abandon", "lost"), [(0, 1), (1, 5), (0.3, 0.3 * 5 + 0.7)])
def test_a_poor_nest_is_abandoned_or_loses_its_worst_egg(abandon, lost):
    search, changes = published(case(), "cuckoo", abandon=abandon), []
    for _ in range(40):
        before, poorest = search.eggs.copy(), np.argsort(-search.scores[:, 1].reshape(75, 5).sum(axis=1))[:3]
        advance(search)
        changed = (search.eggs != before).any(axis=1).reshape(75, 5).sum(axis=1)
        assert changed[poorest].all()
        changes.append(changed.sum())
    assert 8 * lost - 1.5 < np.mean(changes) < 8 * lost + 2.5  # a tenth of the nests, and perhaps the cuckoo's egg


def test_a_cuckoo_makes_ten_flights_from_the_best_egg():
    search, steps = published(case(), "cuckoo", from_best=1), []
    for _ in range(80):
        best = search.eggs[search._egg_ranking[0]].copy()
        advance(search)
        steps.append(search._new.keys[0] - best)
    assert np.min(steps) > 0
    assert np.median(steps) == pytest.approx(10**2 * 0.001 / 0.6745**2, rel=0.15)  # by the median of |Z|


def test_a_particle_keeps_its_best_and_is_pulled_to_that_and_to_the_swarms():
    search = published(case(), "pso")
    first = search.scores[:, 1].copy()
    advance(search, 3)
    assert set(np.sign(search.scores[:, 1] - first)) == {-1, 0}
    leader = search.bests[search._ranker.rank(search.scores)[0]]
    pulls = np.reshape([search.velocities, search.bests - search.positions, leader - search.positions], (3, -1))
    advance(search)
    assert np.linalg.lstsq(pulls.T, search.velocities.ravel())[0] == pytest.approx([2 / 3, 1 / 2, 0.75 / 2], abs=0.06)


@pytest.mark.parametrize("algorithm", ["ga", "ga-direct"])
def test_the_best_of_members_and_children_survive(algorithm):
    search = published(case(), algorithm, local_archive=False, immigration=0)
    for _ in range(5):
        before = np.sort(search.members.download()[1][:, 1])
        advance(search)
        assert set(np.sign(np.sort(search.members.download()[1][:, 1]) - before)) - {0} == {-1}


def test_the_best_of_several_draws_of_modes_is_kept():
    keys = np.random.default_rng(1).random((200, 25), np.float32)

    def profits(decodes):
        space = cases.space_for(case(), decodes=decodes)
        space.decode(keys, out := space.allocate(200), 1)
        return -out.scores[:, 1]

    assert (profits(5) >= profits(1)).all()
    assert (profits(5) > profits(1)).mean() == pytest.approx(4 / 5, abs=0.08)


@pytest.mark.parametrize(("algorithm", "share"), [("ga", 0.1), ("ga-direct", 0.2)])
def test_the_local_archive_stays_among_the_parents_and_sets_the_immigration(algorithm, share):
    search = published(case(), algorithm)
    advance(search, 40)
    living = set(map(tuple, search.members.download()[1].tolist()))
    archive = search.run.archive.scores.tolist()
    assert set(map(tuple, archive)) <= living
    assert search.members.living > 25
    assert search.immigrants == pytest.approx(share * len(archive), abs=0.5) and search.immigrants > 0


def test_an_ant_wears_its_trail_down_and_only_the_best_deposits():
    search = published(case(), "acs", population=1, local_decay=0.25, evaporation=0.5)
    search.pheromone[:] = 9
    advance(search)
    profit, steps = search.elite
    expected = np.full(len(search.pheromone), 9.0)
    expected[steps] = 0.5 * (0.75 * 9 + 0.25 * 1) + 0.5 * profit / search._first_pheromone
    assert search.pheromone == pytest.approx(expected)


def test_ants_that_always_exploit_build_the_greedy_schedule_until_its_trail_is_worn():
    def profits(**parameters):
        search = published(case(), "acs", **parameters)
        return -search.run.best_score[1], {search._send_ant()[0] for _ in range(10)}

    greedy, exploiting = profits(exploitation=1)
    assert exploiting == {greedy}
    assert len(profits(exploitation=0)[1]) > 5


@pytest.mark.parametrize("algorithm", ["ga", "ga-direct", "pso", "cuckoo", "aco"])
@pytest.mark.parametrize("method", ["tabu", "anneal"])
def test_tabu_search_or_annealing_inside_a_population_algorithm_gains(algorithm, method, monkeypatch):
    steps = record_calls(monkeypatch, *{"tabu": (TabuChains, "advance"), "anneal": (BatchSpace, "anneal")}[method])

    def best(**parameters):
        advance(search := published(case(), algorithm, **parameters), 3)
        return -search.run.best_score[1]

    assert best(local_search=0.2, local_method=method, local_steps=20 if method == "tabu" else 5000) > best()
    assert len(steps) >= 3 * (20 if method == "tabu" else 1)


def test_vns_with_tabu_search_inside(monkeypatch):
    steps = record_calls(monkeypatch, TabuChains, "advance")
    search = published(case(), "vns", variant="tabu", tabu_steps=7)
    before = search.run.best_score[1]
    advance(search, 5)
    assert (len(steps), search.run.best_score[1] < before) == (35, True)


def test_an_inner_search_that_a_problem_lacks_is_refused():
    with pytest.raises(InputError, match="local_method: this problem has no 'anneal'"):
        solve(generate("earliness", jobs=5), "ga", parameters={"local_method": "anneal"})


def only_annealing_gains(monkeypatch):
    turns = []

    def take_turn(search, member):
        turns.append(member["method"])
        search.run.best_score = search.run.best_score - [0, member["method"] == "anneal", 0]

    monkeypatch.setattr(hyper.HyperHeuristic, "_take_turn", take_turn)
    return turns


def test_the_hyper_heuristic_tries_all_methods_and_then_favours_the_one_that_gains(monkeypatch):
    turns = only_annealing_gains(monkeypatch)
    advance(published(case(), "hyper"), 200)
    assert turns[:6] == list(hyper.METHODS)
    assert 150 < Counter(turns)["anneal"] < 195


def test_a_population_of_methods_evolves_towards_the_one_that_gains(monkeypatch):
    only_annealing_gains(monkeypatch)
    advance(search := published(case(), "hyper", variant="evolution"), 60)
    assert {member["method"] for member in search.members} == {"anneal"}
    assert len({search._settings_of(member).level for member in search.members}) > 2
