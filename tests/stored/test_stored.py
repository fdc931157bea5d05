"""Files that a release wrote open in every later one. A folder here is never edited: a new format gets a new one."""

import json
from pathlib import Path

import pytest

from gpu_sched import check, read, read_schedule, solve
from gpu_sched.experiments.runs import Store

STORED = Path(__file__).parent


def files(pattern):
    return pytest.mark.parametrize(
        "path", sorted(STORED.glob(f"format-*/{pattern}")), ids=lambda path: f"{path.parent.name}/{path.name}"
    )


def instance_of(path):
    """Instances are still of format 1."""
    return read(STORED / "format-1" / f"{path.name.partition('.')[0]}.instance.json")


@files("*.instance.xlsx")
def test_a_workbook_holds_its_instance(path):
    assert read(path) == instance_of(path)


@files("*.result.*")
def test_a_result_keeps_its_objective(path):
    stored, instance = json.loads(path.with_suffix(".json").read_text()), instance_of(path)
    verdict = check(instance, read_schedule(path, instance))
    assert (verdict.feasible, verdict.objective) == (True, stored["objective"])


@files("*.checkpoint")
def test_a_checkpoint_opens_and_goes_on(path):
    opened, later = (solve(instance_of(path), resume=path, generations=n, backend="cpu", threads=1) for n in (0, 5))
    assert (opened.algorithm, opened.generations) == (path.suffixes[0][1:], 3)
    assert later.evaluations > opened.evaluations > 0


@pytest.mark.parametrize("algorithm", ["ga", "ga-direct", "pso", "cuckoo", "aco"])
def test_a_population_of_format_1_goes_on_without_local_search(algorithm):
    path = STORED / "format-1" / f"sequencing.{algorithm}.checkpoint"
    resumed = solve(instance_of(path), resume=path, generations=9, parameters={"local_search": 0}, backend="cpu")
    assert (resumed.generations, resumed.moves) == (9, 0)


@files("*.jsonl")
def test_stored_runs_open(path):
    assert [row.seed for row in Store(path).rows.values()] == [1, 2]
