"""Files that a release wrote open in every later one. A folder here is never edited: a new format gets a new one."""

import json
from pathlib import Path

import pytest

from gpu_sched import check, read, read_schedule, solve
from gpu_sched.experiments.runs import Store

STORED = Path(__file__).parent


def files(pattern):
    return pytest.mark.parametrize("path", sorted(STORED.glob(f"format-*/{pattern}")), ids=lambda path: path.name)


def instance_of(path):
    return read(path.with_name(f"{path.name.partition('.')[0]}.instance.json"))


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


@files("*.jsonl")
def test_stored_runs_open(path):
    assert [row.seed for row in Store(path).rows.values()] == [1, 2]
