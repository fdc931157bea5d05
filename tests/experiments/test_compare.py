import json
import os
import re
import signal
import sys

import pytest

from gpu_sched import read, solve
from gpu_sched.experiments import runs
from gpu_sched.experiments.outcomes import Outcomes
from gpu_sched.experiments.runs import Row

pytestmark = pytest.mark.slow


@pytest.fixture
def compare(cli, examples, tmp_path):
    def run(name, *more, files=(examples / "earliness.json", examples / "unrelated.json")):
        options = ["--algorithm", "ga", "--algorithm", "greedy", "--seeds", 3, "--generations", 4, "--population", 16]
        return cli("compare", *files, *options, "--backend", "cpu", "-o", tmp_path / f"{name}.html", *more)

    return run


def stored(path):
    """But for what follows the clock."""
    rows = map(json.loads, path.with_suffix(".runs.jsonl").read_text().splitlines())
    return sorted((row["key"], row["instance"], row["contender"], row["seed"], row["objective"]) for row in rows)


def test_rows_are_the_results_of_solve(compare, examples, tmp_path):
    (tmp_path / "known.csv").write_text("Instance;Value\nearliness;1000,5\n")
    grids = ["--grid", "mutation=0.1,0.9", "--grid", "crossover=uniform,one-point"]
    outcome = compare("report", *grids, "--best-known", tmp_path / "known.csv", "--test", "all")
    assert outcome.exit_code == 0
    assert "no value for 'unrelated'" in outcome.stderr
    rows = {row[1:4]: row[4] for row in stored(tmp_path / "report")}
    parameters = {"mutation": 0.9, "crossover": "uniform"}
    result = solve(read(examples / "earliness.json"), "ga", seed=2, generations=4, population=16, parameters=parameters)
    assert (len(rows), rows["earliness", "ga mutation=0.9 crossover=uniform", 2]) == (30, result.objective)
    page = (tmp_path / "report.html").read_text()
    assert all(part in page for part in ("Friedman", "1,000.5", "Convergence", "Welch: earliness", "<svg"))
    assert not re.search(r"\bnan\b", page, re.IGNORECASE)


def test_an_interrupted_experiment_resumes_to_the_same_rows(compare, tmp_path, monkeypatch):
    unbroken, calls = compare("unbroken"), []

    def interrupt(progress):
        if len(calls) == 5 and not progress.generation:
            os.kill(os.getpid(), signal.SIGINT)

    def interrupted_in_the_fifth(*args, **options):
        calls.append(args)
        return solve(*args, **options, callback=interrupt)

    monkeypatch.setattr(runs, "solve", interrupted_in_the_fifth)
    assert compare("broken").exit_code == 130
    assert len(stored(tmp_path / "broken")) == 4
    with (tmp_path / "broken.runs.jsonl").open("a") as file:
        file.write('{"format": 1, "key": "cut sho')
    resumed = compare("broken")
    assert len(calls) == 12 + 1
    assert stored(tmp_path / "broken") == stored(tmp_path / "unbroken")
    assert resumed.stdout.replace("broken", "unbroken") == unbroken.stdout


def test_a_cluster_gives_the_local_rows(compare, cluster, tmp_path):
    small = ["--generate", "unrelated jobs=12 machines=2,3"]  # the workers would compile anew for a larger one
    assert compare("there", *small, "--cluster", cluster.address, files=()).exit_code == 0
    assert compare("here", *small, files=()).exit_code == 0
    assert stored(tmp_path / "there") == stored(tmp_path / "here")


def test_outcomes_by_hand():
    def row(instance, contender, objective, maximises=False, status="feasible"):
        return Row(instance, contender, 1, status, objective, maximises, 1, 1, [[0.5, objective]])

    rows = [row("zero", "A", [0, 10]), row("zero", "B", [0, 30]), row("zero", "C", [0, 15])]
    rows += [row("profit", "A", [80], True), row("profit", "B", [90], True), row("profit", "C", [99], True, "unknown")]
    outcomes = Outcomes(rows, {"profit": 100})
    assert outcomes.index[..., 0].tolist() == [[0, 100, 25], [100, 50, 100]]
    assert outcomes.gap[1, :2, 0].tolist() == [20, 10]
    assert outcomes.wins[..., 0].tolist() == [[True, False, False], [False, True, False]]
    assert outcomes.index_at(1, [0.1, 0.9]).tolist() == [100, 75]


def test_a_wrong_parameter_is_found_before_any_run(compare, tmp_path):
    for options, message in ((["--grid", "mutation=0.1,7"], "at most 1"), (["--set", "heat=1"], "'heat'")):
        outcome = compare("report", *options)
        assert (outcome.exit_code, message in outcome.stderr) == (2, True)
    assert not (tmp_path / "report.runs.jsonl").exists()


def test_without_the_extra_the_report_gives_the_install_line(compare, monkeypatch):
    monkeypatch.setitem(sys.modules, "scipy.stats", None)
    assert "pip install '.[stats]'" in compare("report").stdout
