"""Batch selection on several machines."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from gpu_sched import Batch, BatchJob, InputError, Mode, check, generate, read, read_schedule, solve, write
from tests.exact.proving import assert_proves, prove
from tests.helpers import heuristics_for
from tests.problems.batch import cases

TWO = ["east", "west"]


def rows(*entries):
    return [{"job": job, "machine": machine, "share": share, "start": start} for job, machine, share, start in entries]


def broken_rules(instance, *entries):
    return [violation.rule for violation in check(instance, rows(*entries)).violations]


def test_each_rule_holds_for_each_machine_by_itself():
    instance = replace(cases.checker_example(), machines=TWO)
    # Jobs 1 and 3 conflict, and together pass the capacity. Job 4 pays (1, 2) after 1, though 3 prohibits it at 2.
    verdict = check(instance, rows(("1", "east", 2, 0), ("3", "west", 2, 0), ("4", "east", 2, 2)))
    assert (verdict.violations, verdict.terms) == ([], {"profit": 10 + 8 + 2 * (7 - 2), "total_duration": 2 + 2 + 3})
    assert broken_rules(instance, ("1", "west", 2, 0)) == []
    assert broken_rules(instance, ("1", "east", 2, 0), ("3", "west", 2, 1)) == ["first-start"]
    assert broken_rules(instance, ("3", "west", 2, 0), ("4", "west", 2, 2)) == ["prohibited"]
    assert broken_rules(instance, ("1", "east", 2, 0), ("1", "west", 2, 0)) == ["duplicate"]
    assert broken_rules(instance, ("1", None, 2, 0), ("2", "north", 2, 0)) == ["unknown-machine"] * 2


def test_a_batch_goes_to_the_machine_that_is_free_first():
    jobs = [BatchJob(str(number), [Mode(1, duration, 1)]) for number, duration in enumerate([3, 1, 1, 2, 9], 1)]
    space = cases.space_for(Batch(horizon=4, capacity=1, jobs=jobs, machines=TWO))
    out = space.allocate(1)
    space.decode(space.backend.upload(np.array([[5, 4, 3, 2, 1, 0, 0, 0, 0, 0]], "f")), out, 0)
    placed = [(row.job, row.machine, row.start) for row in space.schedule(out.solutions[0])]
    assert placed == [("1", "east", 0), ("2", "west", 0), ("3", "west", 1), ("4", "west", 2)]


@pytest.mark.slow
def test_auto_and_mip_agree_with_enumeration():
    for seed in range(30):
        instance = cases.random_instance(seed, jobs=4, horizon=4, machines=TWO)
        optimum, result = cases.best_profit_on_machines(instance), solve(instance, generations=10, backend="cpu")
        assert result.bound >= result.objective[0] == optimum, seed
        if seed < 10:
            assert_proves(prove(instance, "mip", nstb=False), [optimum], seed)
            assert check(instance, prove(instance, "mip", formulation="ii")).objective <= [optimum]


@pytest.mark.parametrize("algorithm", heuristics_for("batch"))
@pytest.mark.parametrize("preset", [None, "thesis"])
def test_every_algorithm_uses_both_and_earns_more_than_on_one(algorithm, preset):
    one = generate("batch", case=44, horizon=20)
    one = replace(one, jobs=[*one.jobs, *(replace(job, id=f"{job.id}'") for job in one.jobs)])
    alone, both = (
        solve(instance, algorithm, preset=preset, generations=3, population=8, backend="cpu")
        for instance in (one, replace(one, machines=TWO))
    )
    assert ({row.machine for row in alone.schedule}, {row.machine for row in both.schedule}) == ({None}, set(TWO))
    assert both.objective[0] > 1.3 * alone.objective[0]


def test_nstb_gains_on_both_machines():
    instance, options = (
        generate("batch", case=64, jobs=60, horizon=60, machines=2),
        {"backend": "cpu", "generations": 3},
    )
    before = solve(instance, "ga", preset="thesis", parameters={"nstb": False}, **options)
    after = solve(instance, "ga", preset="thesis", parameters={"nstb_iterations": 60, "nstb_focus": 1}, **options)
    moved = {row for entry in after.nstb_population for row in entry.schedule} - set(before.schedule)
    assert {row.machine for row in moved} == {"M1", "M2"}
    assert after.objective > before.objective


def test_what_has_begun_stays_on_its_machine():
    instance = generate("batch", case=44, jobs=30, horizon=30, machines=2)
    first = solve(instance, "ga", generations=1, population=4, parameters={"local_search": 0}, backend="cpu")
    later = solve(instance, start=first, freeze_before=8, generations=5, backend="cpu")
    assert {row for row in later.schedule if row.begins < 8} == {row for row in first.schedule if row.begins < 8}
    assert later.objective > first.objective


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_files_keep_the_machines(suffix, tmp_path):
    instance = generate("batch", case=22, machines=2)
    result = solve(instance, generations=2, backend="cpu")
    write(instance, tmp_path / f"instance{suffix}")
    write(result, tmp_path / f"result{suffix}", instance)
    assert read(tmp_path / f"instance{suffix}") == instance
    assert read_schedule(tmp_path / f"result{suffix}", instance) == result.schedule


def test_the_chart_has_the_shares_of_each_machine(tmp_path):
    instance = replace(cases.checker_example(), machines=TWO)
    write(solve(instance, generations=2, backend="cpu"), tmp_path / "page.html", instance)
    (data,) = re.findall(
        r'type="application/json"[^>]*>(.*?)</script>', (tmp_path / "page.html").read_text(), re.DOTALL
    )
    chart = json.loads(data)["charts"][0]
    assert (chart["machines"], chart["height"]) == (TWO, 4)
    lanes = {(bar["machine"], first // 2, (first + n - 1) // 2) for bar in chart["bars"] for first, n in bar["lanes"]}
    assert lanes == {("east", 0, 0), ("west", 1, 1)}


def test_too_many_periods_are_refused():
    with pytest.raises(InputError, match="machines times horizon"):
        Batch(horizon=60_000, capacity=1, jobs=[], machines=TWO)
