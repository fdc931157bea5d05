import os
import signal
import sys
import threading

import pytest

from gpu_sched import Sequencing, SequencingJob, generate, solve, write
from gpu_sched.exact import constraint, linear
from tests.problems.jobshop import cases

pytestmark = pytest.mark.slow


def hard_instance(algorithm):
    if algorithm == "bnb":
        return cases.random_instance(3, "blocking", jobs=30, longest=9, plain=True)
    return generate("earliness", jobs=40)


@pytest.mark.parametrize("algorithm", ["mip", "cp", "lns", "dd", "bnb"])
def test_a_time_limit_leaves_a_schedule_and_a_gap(algorithm):
    result = solve(hard_instance(algorithm), algorithm, time_limit=1.5, backend="cpu")
    assert (result.status, result.stop) == ("feasible", "time-limit")
    assert result.gap == pytest.approx(1 - result.bound / result.objective[0])
    assert 0 < result.gap < 1


@pytest.mark.parametrize(("algorithm", "model"), [("mip", linear.LinearModel), ("cp", constraint.ConstraintModel)])
def test_ctrl_c_ends_a_solver_that_has_no_time_limit(algorithm, model, monkeypatch):
    minimise = model.minimise

    def interrupted(*args):
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        return minimise(*args)

    monkeypatch.setattr(model, "minimise", interrupted)
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    result = solve(hard_instance(algorithm), algorithm, generations=5, backend="cpu")
    assert (result.status, result.stop) == ("feasible", "interrupted")


@pytest.mark.parametrize("algorithm", ["mip", "cp", "lns", "dd"])
def test_infeasibility_is_proved_and_the_nearest_miss_kept(algorithm, cli, tmp_path):
    jobs = [SequencingJob(name, 5, deadline=6) for name in "AB"]
    write(Sequencing(machines=["M"], jobs=jobs, objective=[{"makespan": 1}]), tmp_path / "tight.json")
    outcome = cli("solve", tmp_path / "tight.json", "--algorithm", algorithm, "--backend", "cpu")
    assert outcome.exit_code == 1
    assert "status     infeasible" in outcome.output
    assert "ends 4 after its deadline" in outcome.output


@pytest.mark.parametrize("algorithm", ["mip", "cp", "lns"])
def test_a_missing_solver_gives_the_install_line(algorithm, cli, examples, monkeypatch):
    for module in ("ortools.math_opt.python.mathopt", "ortools.sat.python.cp_model"):
        monkeypatch.setitem(sys.modules, module, None)
    outcome = cli("solve", examples / "paint.json", "--algorithm", algorithm, "--backend", "cpu")
    assert outcome.exit_code == 2
    assert "pip install '.[exact]'" in outcome.output
