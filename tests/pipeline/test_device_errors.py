"""A GPU may fail at any call, and then fails at every later one."""

import gc
import json
from functools import partial

import pytest

from gpu_sched import BackendError, check, read, solve, solver
from gpu_sched.backends.cuda import CudaBackend
from gpu_sched.core.stopping import Limits
from gpu_sched.pipeline.salvaging import conclude
from gpu_sched.search.loop import search
from gpu_sched.search.run import Run
from tests.helpers import prepared
from tests.kernels.runs import INSTANCES

pytestmark = pytest.mark.cuda


@pytest.mark.parametrize(
    ("name", "algorithm"), [("earliest", "ga"), ("makespan", "cuckoo"), ("batch", "aco"), ("flow shop", "auto")]
)
def test_whichever_call_fails_the_best_schedule_so_far_is_returned(emulate, name, algorithm):
    instance, gpu = INSTANCES[name](), emulate()
    brief = {"steps": 20} if algorithm == "auto" else {"local_steps": 20}
    parameters = {"population": 4, **brief} | ({"nstb_iterations": 1} if name == "batch" else {})

    def begin(notices):
        return prepared(instance, algorithm, Limits(generations=2), CudaBackend(notices.append), **parameters)

    begun = begin([])
    before = gpu.calls
    assert conclude(begun, partial(search, begun.run, begun.build)).stop == "generations"
    calls, survived = gpu.calls - before, []
    for failing in [*range(0, calls - 10, 1 + calls // 40), *range(calls - 10, calls)]:
        gpu.fails_from, notices = None, []
        gc.collect()  # an error holds on to the memory of its run
        begun = begin(notices)
        gpu.fails_from = gpu.calls + failing
        try:
            result = conclude(begun, partial(search, begun.run, begun.build))
        except BackendError:
            assert not begun.run.history
            continue
        survived.append(failing)
        assert check(instance, result).objective == result.objective
        best = begun.run.history[-1].objective
        assert result.objective >= best if name == "batch" else result.objective == best  # NSTB may add to a profit
        if result.stop != "generations":  # some problems need no device to write out a schedule
            assert (result.stop, result.backend) == ("device-error", "cuda")
            (warning,) = [notice for notice in notices if not notice.startswith("Compiling")]
            assert warning.startswith("WARNING: the GPU failed (cudaErrorLaunchFailure")
    assert len(survived) > 20


def test_the_command_writes_its_outputs_and_a_checkpoint_that_resumes(emulate, cli, examples, tmp_path, monkeypatch):
    gpu, output, saved = emulate(), tmp_path / "result.json", tmp_path / "saved"

    def fail_later(*args):
        gpu.fails_from, gpu.error = gpu.calls + 200, MemoryError("Out of memory allocating 64 bytes")
        return search(*args)

    monkeypatch.setattr(solver, "search", fail_later)
    options = ["--algorithm", "ga", "--population", 8, "--generations", 99, "--checkpoint", saved, "-o", output]
    solved = cli("solve", examples / "paint.json", *options, "--backend", "cuda", "--quiet")
    assert solved.exit_code == 0
    assert solved.stderr.strip() == (
        "WARNING: the GPU ran out of memory (Out of memory allocating 64 bytes). This is the best schedule until then."
    )
    written = json.loads(output.read_text())
    resumed = solve(read(examples / "paint.json"), resume=saved, generations=0, backend="cpu")
    assert (written["stop"], written["objective"]) == ("device-error", resumed.objective)


def test_islands_keep_what_they_found_in_the_epoch_that_failed(emulate, monkeypatch):
    gpu, take_best, found = emulate(), Run._take_best, []

    def fail_after_a_gain(run, solution, score):
        take_best(run, solution, score)
        if run.generation > 0 and run.space.size == 20 and not found:
            found.append(run.objective(score))
            gpu.fails_from = gpu.calls

    monkeypatch.setattr(Run, "_take_best", fail_after_a_gain)
    options = {"islands": 2, "epoch": 9, "generations": 99, "population": 8, "backend": "cuda"}
    with pytest.warns(RuntimeWarning, match="the GPU failed"):
        result = solve(INSTANCES["unrelated"](), "ga", **options)
    assert (result.stop, [result.objective], result.generations < 10) == ("device-error", found, True)


def test_a_failure_before_any_schedule_names_the_way_out(emulate, monkeypatch):
    gpu = emulate()

    def fail_at_once(*args):
        gpu.fails_from = gpu.calls
        return search(*args)

    monkeypatch.setattr(solver, "search", fail_at_once)
    with pytest.raises(BackendError, match=r"before any schedule was found\. The backend 'cpu'"):
        solve(INSTANCES["earliest"](), "ga", generations=1, backend="cuda")
