import itertools
import signal

import pytest

from gpu_sched import check, solve
from gpu_sched.core.stopping import Limits
from gpu_sched.search.clock import Clock
from tests.problems.sequencing.cases import steel_example


def run(**options):
    return solve(steel_example(), "ga", backend="cpu", **{"population": 64, **options})


def test_the_first_rule_met_ends_the_run():
    result = run(generations=5, stall=50, target=0, time_limit=600)
    assert (result.stop, result.generations) == ("generations", 5)
    result = run(generations=500, stall=7)
    assert (result.stop, result.generations) == ("stall", result.history[-1].generation + 7)
    result = run(generations=500, target=2860.04)
    assert (result.stop, result.objective) == ("target", [2860.04])


def test_ten_seconds_apply_only_where_no_rule_is_given():
    assert (Limits().time_limit, Limits(stall=1).time_limit) == (10, None)


def test_the_time_limit_cuts_into_a_generation(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(Clock, "__call__", lambda clock: next(ticks))
    result = run(time_limit=500, population=100_000, threads=1)
    assert (result.stop, result.generations) == ("time-limit", 0)
    assert result.evaluations < 1000


def test_no_time_at_all_still_gives_a_schedule():
    assert len(run(time_limit=0).schedule) == 5


def test_a_callback_sees_each_generation_and_can_stop_the_run():
    seen = []
    result = run(generations=99, callback=lambda progress: seen.append(progress) or progress.generation == 3)
    assert (result.stop, [progress.generation for progress in seen]) == ("callback", [0, 1, 2, 3])
    assert seen[-1].objective == result.objective


def test_ctrl_c_keeps_the_best_schedule_and_a_second_gives_up():
    handler = signal.getsignal(signal.SIGINT)
    result = run(generations=99, callback=lambda _: signal.raise_signal(signal.SIGINT))
    assert result.stop == "interrupted"
    assert check(steel_example(), result).feasible
    with pytest.raises(KeyboardInterrupt):
        run(generations=99, callback=lambda _: [signal.raise_signal(signal.SIGINT) for _ in range(2)])
    assert signal.getsignal(signal.SIGINT) is handler
