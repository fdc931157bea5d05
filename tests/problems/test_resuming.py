from types import SimpleNamespace

import pytest

from gpu_sched import check, generate, solve
from gpu_sched.backends.cpu import CpuBackend
from gpu_sched.core.views import FINISHED, Budget
from gpu_sched.problems.resuming import Resumer
from gpu_sched.search.clock import Clock
from gpu_sched.search.run import Run


def launch_seconds(monkeypatch, steps, seconds_a_step):
    """Of each launch that three rows on one thread take, on a clock that only their steps move."""
    backend, launches, now = CpuBackend(1), [], SimpleNamespace(seconds=0.0, step=0)
    monkeypatch.setattr(Clock, "__call__", lambda clock: now.seconds)

    def launch(budget):
        assert budget.resumes == (now.step > 0)
        end = min(steps, now.step + budget.effort)
        launches.append(3 * sum(map(seconds_a_step, range(now.step, end))))
        now.seconds, now.step = now.seconds + launches[-1], end
        budget.paused_at[:] = end if end < steps else FINISHED

    Resumer(backend).finish("kernel", 3, Budget(0), launch)
    assert now.step == steps
    return launches


@pytest.mark.parametrize("step_seconds", [1e-5, 1e-2])
def test_launches_grow_from_one_step_to_the_time_that_is_wanted(monkeypatch, step_seconds):
    launches = launch_seconds(monkeypatch, round(1 / step_seconds), lambda step: step_seconds)
    assert launches[0] == pytest.approx(3 * step_seconds)
    assert 0.8 * CpuBackend.launch_seconds < launches[-2] <= max(launches) < 1.01 * CpuBackend.launch_seconds


def test_they_shrink_when_steps_grow_dearer(monkeypatch):
    launches = launch_seconds(monkeypatch, 2000, lambda step: 1e-3 if step < 1000 else 3e-3)
    assert sum(seconds > 1.01 * CpuBackend.launch_seconds for seconds in launches) <= 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "instance",
    [generate("earliness", jobs=60), generate("batch", case=128), generate("maintenance", operations=204)],
    ids=lambda instance: instance.kind,
)
def test_ctrl_c_ends_an_endless_segment_and_keeps_what_it_has_found(monkeypatch, instance):
    stop_if_due, pauses = Run.stop_if_due, []

    def interrupting(run):
        pauses.extend([run] * (run.generation == 1))
        if len(pauses) == 12:
            run.interrupt.set()
        stop_if_due(run)

    options = {"population": 1, "backend": "cpu", "threads": 1, "parameters": {"steps": 1 << 30}}
    start = solve(instance, generations=0, **options)
    monkeypatch.setattr(Run, "stop_if_due", interrupting)
    result = solve(instance, generations=1, **options)
    assert (result.stop, check(instance, result).objective) == ("interrupted", result.objective)
    assert 0 < result.moves < 10**8
    assert result.history[-1].generation == 1
    assert result.history[-1].objective != start.history[-1].objective
