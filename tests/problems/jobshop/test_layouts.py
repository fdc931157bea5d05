"""The public layouts of shops, and spreadsheets with choices, setups and waits."""

import pytest

from gpu_sched import InputError, generate, read, solve, write
from tests.problems.jobshop import cases

ROUTES = "4 3\n0 21 2 53 1 34\n1 16 0 71 2 26\n2 42 1 12 0 39\n1 55 2 31 0 77\n"
TIMES, MACHINES = "21 53 34\n16 71 26\n42 12 39\n55 31 77\n", "1 3 2\n2 1 3\n3 2 1\n2 3 1\n"
TAILLARD = f"Nb of jobs, Nb of Machines, Time seed, Machine seed\n4 3 111 222 999 1\nTimes\n{TIMES}Machines\n{MACHINES}"
BY_MACHINE = "5 9 9 4 3\n9 3 4 8 5\n8 10 5 8 6\n"
FLOW = f"number of jobs, number of machines, initial seed :\n5 3 333 999 1\nprocessing times :\n{BY_MACHINE}"
RULE = " +++++++++\n"
LIBRARY = f"Two shops.\n{RULE}\n instance a\n\n{RULE} First\n1 1\n0 5\n"
LIBRARY += f"{RULE}\n instance b\n\n{RULE} Second\n{ROUTES} ++++ EOF\n"
FJS = "2 2 2 4 3 6 1 1 3\n2 2 2 5 3 5 1 1 2\n2 2 2 3 3 2 1 1 4\n"
# The optima are CP-SAT's, or for the smallest by hand.
LAYOUTS = [
    ("jsplib", ROUTES, {}, 208),
    ("jsplib", "3 2\n0 3 1 2 0 1 -1 -1\n1 4 -1 -1\n0 2 -1 -1\n", {}, 7),
    ("orlib-shops", LIBRARY, {"index": 2}, 208),
    ("fjs", f"3 3 1.5\n{FJS}", {}, 11),
    ("fjs", f"3 3\n{FJS}", {}, 11),
    ("fjs", "2 2 1\n1 2 0 4 1 3\n1 1 1 2\n", {}, 4),
    ("taillard-jobshop", TAILLARD, {}, 208),
    ("taillard-jobshop", f"4 3\n{TIMES}{MACHINES}", {}, 208),
    ("taillard-flowshop", FLOW + FLOW.replace("8 10", "8 99"), {"index": 1}, 46),
    ("taillard-flowshop", f"5 3\n{BY_MACHINE}", {}, 46),
    ("flowshop-setups", "2\n1\n3\n4\n0 7\n2 0\n", {"format": "flowshop-setups"}, 9),
    ("flowshop-setups", "3\n2\n1 1\n1 1\n1 1\n" + "0 1 5\n5 0 1\n5 5 0\n" * 2, {}, 6),
    ("hybrid-flowshop", "3\n2\n2 1\n4 1\n4 1\n4 1\n", {}, 9),
]


@pytest.fixture
def load(tmp_path):
    def read_text(text, notices=None, **options):
        (tmp_path / "file").write_bytes(text.encode())
        return read(tmp_path / "file", notify=([] if notices is None else notices).append, **options)

    return read_text


@pytest.mark.parametrize(("name", "text", "options", "optimum"), LAYOUTS)
def test_each_is_recognised_and_has_its_optimum(load, name, text, options, optimum):
    instance = load(text, **options)
    assert instance == load(text.replace("\n", " \r\n\r\n"), **options) == load(text, **options | {"format": name})
    assert instance.same_order == (name in ("taillard-flowshop", "flowshop-setups"))
    assert solve(instance, generations=3, backend="cpu").objective == [optimum]


def test_one_route_for_all_gets_a_notice_and_an_option(load):
    text, notices = "2 4\n0 1 1 6 2 6 3 1\n0 6 1 1 2 1 3 6\n", []
    assert not load(text, notices).same_order
    assert load(text, notices, options={"same_order": "true"}).same_order
    assert ["--with same_order=true" in notice for notice in notices] == [True]


def test_a_lone_short_route_gets_a_notice(load):
    load(ROUTES.replace(" 2 26", ""), notices := [])
    assert ["job 2 has 2 operations, where every other has 3" in notice for notice in notices] == [True]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ROUTES[:-6], {}, "line 5: the file ends early: job 4 needs 6"),
        (ROUTES.replace("2 42", "3 42"), {}, "line 4: job 3 uses machine 3"),
        (LIBRARY, {}, "holds 2 instances"),
        (LIBRARY.replace("0 77", "0 x"), {"index": 2}, "line 20: expected a whole number for job 4"),
        (f"3 3 1.5\n{FJS.replace('3 6', '4 6')}", {}, "line 2: job 1 operation 1 uses machine 4, but there are 3"),
        (f"3 3 1.5\n{FJS.replace('3 6', '2 6')}", {}, "line 2: job 1 operation 1 names a machine twice"),
        (f"3 3 1.5\n{FJS.replace('2 4', '0 4')}", {}, "both machine 0 and machine 3"),
        (TAILLARD.replace("1 3 2", "0 3 2"), {}, "line 9: the table of machines must be from 1 to 3"),
        (FLOW.replace("processing times :\n", ""), {}, "no line 'Times' or 'processing times'"),
        ("2 2\n1 5\n0 3\n", {}, "could be jsplib or taillard-flowshop; name one with --format"),
        (ROUTES, {"options": {"same_order": True}}, r"same_order: jobs\[1\] \('2'\): its route is not that of job '1'"),
        ("2000 1000\n0 1\n", {}, "2,000,000 operations are past the limit of 1,000,000"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


@pytest.mark.parametrize("ending", ["json", "xlsx"])
def test_every_feature_survives_a_file(tmp_path, ending):
    instances = [cases.with_features(cases.random_instance(seed), seed, same_order=seed % 3 == 0) for seed in range(12)]
    for instance in [*instances, generate("jobshop", choices=3, families=2), generate("flowshop", width=2)]:
        write(instance, tmp_path / f"shop.{ending}")
        assert read(tmp_path / f"shop.{ending}") == instance


def test_rows_with_one_number_are_choices_of_machine(load):
    titles, shop = "job,operation,machine,duration,wait after\n", {"options": {"kind": "jobshop"}}
    with pytest.raises(InputError, match="line 3: job 'A' already has an operation 1: it has another wait"):
        load(f"{titles}A,1,x,3,1\nA,1,y,4,2\n", **shop)
    (job,) = load(f"{titles}A,1,x,3,\nA,2,z,1,\nA,1,y,4,2\n", **shop).jobs
    assert [(step.durations, step.wait) for step in job.operations] == [({"x": 3, "y": 4}, 2), ({"z": 1}, 0)]
