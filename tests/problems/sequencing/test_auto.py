import numpy as np
import pytest

from gpu_sched import generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.stopping import Limits
from gpu_sched.problems.sequencing.search import urgent
from gpu_sched.search import memetic
from tests.helpers import prepared

pytestmark = pytest.mark.slow


def on_the_makespan():
    """`auto` once no job is late, where shortening the makespan tempts it to make some late again."""
    instance = generate("unrelated", jobs=200, machines=10, style="T", seed=5)
    search = prepared(instance, "auto", Limits(generations=1), CpuBackend(1)).build()
    search.step()
    assert (search.level, search.run.best_score[1]) == (1, 0)
    return search


def tardiness_when_hot(search, penalty_factor):
    chains, local_search = search.chains, search.local_search
    chains.go_to(search.run.best_solution, search.run.best_score)
    chains.advance(local_search.advance, 50_000, 10 * local_search.hot, penalty_factor=penalty_factor)
    return chains.active.current.scores[:, 1].sum()


def ranked_scores(search):
    return sorted(search.backend.download(search.chains.active.current.scores).tolist())


def test_an_earlier_level_grows_dearer_while_chains_give_it_away():
    search = on_the_makespan()
    assert tardiness_when_hot(search, 256) < tardiness_when_hot(search, 1) / 10
    assert search.chains.next_penalty_factor(4, level=1) > 4 > search.chains.next_penalty_factor(4, level=0)


@pytest.mark.parametrize(("penalty_factor", "returns"), [(1, False), (100, True)])
def test_chains_that_cannot_regain_an_earlier_level_return_to_the_best(penalty_factor, returns):
    search = on_the_makespan()
    assert tardiness_when_hot(search, 1) > 0
    search.penalty_factor = penalty_factor
    search._replace_worst_chains()
    solutions = search.backend.download(search.chains.active.current.solutions)
    assert np.all(solutions == search.run.best_solution) == returns


def test_the_best_chains_are_copied_over_the_worst_in_the_last_cycle(monkeypatch):
    replace_worst, seen = memetic.Memetic._replace_worst_chains, []

    def watched(search):
        seen.append(ranked_scores(search))
        replace_worst(search)
        seen.append(ranked_scores(search))

    monkeypatch.setattr(memetic.Memetic, "_replace_worst_chains", watched)
    monkeypatch.setattr(memetic, "WINDOW_SHARE", 0)  # joining windows makes all chains alike
    monkeypatch.setattr(urgent, "FAILED_ROUNDS", 0)  # whose searches have chains too
    instance = generate("unrelated", jobs=1000, machines=10, style="P", seed=1)
    solve(instance, population=8, time_limit=10, backend="cpu", callback=lambda _: bool(seen))
    before, after = seen
    assert after == sorted(before[:2] + before[:6]) != before


def test_unguided_cycles_find_the_schedules_that_need_slow_machines(monkeypatch):
    """Tardiness under 225 takes a fifth more machine time here."""
    instance = generate("unrelated", jobs=40, machines=4, style="P", seed=1)
    options = {"generations": 3000, "target": 224, "backend": "cpu"}
    result = solve(instance, **options)
    assert result.stop == "target"
    monkeypatch.setattr(memetic, "UNGUIDED_SHARE", 0)
    assert solve(instance, **options | {"generations": result.generations}).objective[0] == 225
