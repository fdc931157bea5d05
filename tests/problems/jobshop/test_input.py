import pytest

from gpu_sched import InputError, Maintenance, check, read, solve
from tests.problems.jobshop.cases import job, shop

CROSSING = [job("A", "1:1 2:1"), job("B", "2:1 1:1")]
PLANT_CSV = """Job ID,7,,,
 Type (job/maintenance),job,,,
 Resource,10,2,,
 Processing time,1.5,2,,
 Due date (soft and hard),3,Inf,,
 Release date,0.25,,,
 Preceding Jobs,,,,
 Precedence Type,,,,
Job ID,9,,,
Type (job/maintenance),job,,,
Resource,10,,,
Processing time,4,,,
Due date (soft and hard),8,9,,
Release date,0,,,
Preceding Jobs,7,,,
Precedence Type,split,,,
Job ID,40,,,
Type (job/maintenance),maintenance,,,
Resource,2,,,
Processing time,8,,,
Due date (soft and hard),14,17.67,,
Release date,14,,,
Preceding Jobs,,,,
Precedence Type,,,,
"""


def rows(starts):
    names = [("A", 1), ("A", 2), ("B", 1), ("B", 2)]
    return [{"job": name, "operation": n, "start": start} for (name, n), start in zip(names, starts, strict=False)]


@pytest.mark.parametrize(
    ("buffers", "starts", "rules"),
    [
        ("blocking", [0, 1, 0, 1], ["swap"]),
        ("blocking-swap", [0, 1, 0, 1], []),
        ("unlimited", [0, 4, 0, 1], []),
        ("blocking-swap", [0, 4, 0, 1], ["overlap"]),
        ("unlimited", [0, 0.5, 2, 3], ["precedence"]),
        ("unlimited", [-1, 1, 2, 3], ["release"]),
        ("unlimited", [0, 1, 2], ["missing"]),
    ],
)
def test_the_checker_names_each_broken_rule(buffers, starts, rules):
    assert [violation.rule for violation in check(shop(CROSSING, buffers), rows(starts)).violations] == rules


def test_an_operation_of_no_length_still_needs_its_machine():
    instance = shop([job("A", "0:4"), job("B", "0:0")])
    verdicts = [check(instance, [{"job": "A", "start": 0}, {"job": "B", "start": start}]) for start in (0, 2, 4)]
    assert [verdict.feasible for verdict in verdicts] == [True, False, True]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: shop([job("A", "0:1", after=["B"]), job("B", "0:1", after=["A"])]), "cycle: 'A' -> 'B' -> 'A'"),
        (lambda: shop([job("A", "77:1")]), r"jobs\[0\] \('A'\): unknown machine '77'"),
        (lambda: shop([job("A", "0:1", after=["Z"])]), "unknown job in 'after' 'Z'"),
        (lambda: shop([], maintenance=[Maintenance("S", "0", 1, 5, 4)]), "closes at 4, before it opens at 5"),
        (lambda: shop([job("A", "0:1"), *(job(n, "1:1", after=["A"], link="merge") for n in "BC")]), "not 'B' and 'C'"),
    ],
)
def test_an_impossible_instance_is_refused_with_its_jobs(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_parts_that_can_only_deadlock_are_named():
    jobs = [job("A", "0:1"), job("B", "0:1"), job("C", "0:1", after=["A", "B"], link="merge")]
    with pytest.raises(InputError, match=r"jobs 'A', 'B', 'C'.*deadlock"):
        solve(shop(jobs, "blocking"), "greedy", backend="cpu")


def test_a_part_waits_for_its_sibling_to_pass_the_merge_machine():
    jobs = [job("A", "0:1"), job("B", "2:1 1:1"), job("C", "2:1", after=["A", "B"], link="merge")]
    assert solve(shop(jobs, "blocking"), "greedy", parameters={"variant": "topological"}, backend="cpu").feasible


def test_jsplib(tmp_path):
    (tmp_path / "two").write_text("# a comment\n2 2\n0 3 1 0\n1 4 0 2\n")
    instance = read(tmp_path / "two", options={"buffers": "blocking"})
    assert (instance.buffers, instance.jobs) == ("blocking", (job("1", "1:3 2:0"), job("2", "2:4 1:2")))
    (tmp_path / "two").write_text("# a comment\n2 2\n0 3 1 0\n2 4 0 2\n")
    with pytest.raises(InputError, match="line 4: job 2 uses machine 2"):
        read(tmp_path / "two")


@pytest.mark.parametrize("text", [PLANT_CSV, PLANT_CSV.replace(",", ";").replace(".", ",").upper()])
def test_the_theses_csv(tmp_path, text):
    (tmp_path / "plant.csv").write_text(text)
    instance = read(tmp_path / "plant.csv")
    jobs = job("7", "10:1.5 2:2", release=0.25, due=3), job("9", "10:4", due=8, deadline=9, after=["7"], link="split")
    assert (instance.machines, instance.jobs) == (("2", "10"), jobs)
    assert instance.maintenance == (Maintenance("40", "2", 8, 14, 17.67),)
