import json

import pytest

from gpu_sched import InputError, check, read, write
from tests.problems.sequencing.cases import timed_by_hand

CICIRELLO = """Problem Instance: 1
Problem Size: 2
Begin Problem Specification
Process Times:
3
4
Weights:
2
5
Duedates:
1
6
Setup Times:
-1 0 1
-1 1 2
0 1 7
1 0 9
End Problem Specification
"""
VALLADA_RUIZ = "2 2 1\n2\n0 3 1 8\n0 4 1 9\nSSD\nM0\n0 7\n1 0\nM1\n0 2\n5 0\n"
RABADI = "\n2\n2\n\n3 8\n4 9\n\n6 7\n1 2\n\n1 2\n5 3\n"
TARDINESS = "".join(f"{number} 4 2 5 1 6\n" for number in range(1, 126))
DUE_DATE = "2\n2\n1 1 1\n1 1 1\n2\n4 1 5\n6 3 2\n"

# The cost of running both jobs on the first machine, worked by hand.
SAMPLES = {
    "cicirello": (CICIRELLO, {}, 2 * (4 - 1) + 5 * (15 - 6)),
    "vallada-ruiz": (VALLADA_RUIZ, {}, 3 + 7 + 4),
    "rabadi": (RABADI, {}, 6 + 3 + 7 + 4),
    "orlib-wt": (TARDINESS, {"index": 3}, 2 * (3 - 1) + 5 * (7 - 6)),
    "orlib-cdd": (DUE_DATE, {"index": 2, "options": {"h": 0.7}}, 1 * (7 - 4) + 2 * (10 - 7)),
}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "file").write_bytes(text.encode(encoding))
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("name", SAMPLES)
def test_benchmark_formats_are_recognised_and_keep_their_conventions(saved, name):
    text, hints, cost = SAMPLES[name]
    instance = read(saved(text), **hints)
    assert instance == read(saved(text), format=name, **hints)
    assert [job.id for job in instance.jobs] == ["1", "2"]
    lists = [[0, 1]] + [[]] * (len(instance.machines) - 1)
    assert check(instance, timed_by_hand(instance, lists)).objective == [cost]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", " \n\n"])
def test_encodings_and_line_ends_change_nothing(saved, examples, encoding, line_end):
    for text, hints, _ in [*SAMPLES.values(), ((examples / "paint.json").read_text(), {}, None)]:
        clean = read(saved(text), **hints)
        assert read(saved(text.replace("\n", line_end), encoding), **hints) == clean


@pytest.mark.parametrize(
    ("text", "hints", "message"),
    [
        ("", {}, "is empty"),
        ("dear diary", {}, "line 1: the format is not recognised"),
        ('{"format": 1,\n "kind": }', {}, "line 2, column 10: not valid JSON"),
        ("[" * 100_000, {}, "nested too deeply"),
        ('{"format": 1, "format": 1}', {}, "duplicate id 'format'"),
        (CICIRELLO.replace("\n4\n", "\n4.5\n"), {}, "line 6: expected a whole number for the process times"),
        (CICIRELLO.replace("1 0 9", "0 1 9"), {}, "line 17: expected a new pair"),
        (CICIRELLO.replace("Size: 2", "Size: 1000000000"), {}, "line 2: the number of jobs must be from 1 to"),
        (VALLADA_RUIZ[:-4], {}, "line 10: the file ends early: the setups of M1 needs 4"),
        (RABADI + "7", {}, "line 13: expected the end of the file"),
        (TARDINESS, {}, "holds 125 instances; choose one with --index"),
        (TARDINESS, {"index": 126}, "--index: must be at most 125"),
        (DUE_DATE, {"index": 1}, "--with h=0.4"),
        (RABADI, {"index": 2}, "the file holds one instance"),
        (RABADI, {"options": {"h": 1}}, "--with: unknown key 'h'"),
    ],
)
def test_a_bad_file_is_explained(saved, text, hints, message):
    path = saved(text)
    with pytest.raises(InputError, match=message) as error:
        read(path, **hints)
    assert str(error.value).startswith(f"{path}: ")


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        (["format"], 2, "format: version 2 is newer"),
        (["kind"], "sequence", "did you mean 'sequencing'"),
        (["jobs", 1, "relase"], 1, r"jobs\[1\] \('B'\): unknown key 'relase'; did you mean 'release'"),
        (["jobs", 0, "duration"], -1, r"jobs\[0\] \('A'\): duration: must not be negative"),
        (["jobs", 0, "duration"], True, "expected a number"),
        (["jobs", 0, "due"], float("nan"), "due: expected a number, got nan"),
        (["jobs", 0, "duration"], {"M3": 1}, "unknown machine 'M3'"),
        (["jobs", 0, "id"], "B", "duplicate id 'B'"),
        (["jobs", 0, "family"], "green", "family 'green' is missing from the setup table of machine 'M1'"),
        (["setups", 0, "time", 1], [3], r"setups\[0\]: time: row \[1\]: expected 2 entries"),
        (["setups"], [{"families": ["red", "blue"]}] * 2, "machine 'M1' already has a table"),
        (["objective", 0], {"gap": 1}, "needs a gap_horizon"),
        (["objective", 0], {"tardyness": 1}, "did you mean 'tardiness'"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(saved, examples, place, value, message):
    data = owner = json.loads((examples / "paint.json").read_text())
    for step in place[:-1]:
        owner = owner[step]
    owner[place[-1]] = value
    with pytest.raises(InputError, match=message):
        read(saved(json.dumps(data)))


@pytest.mark.parametrize(
    ("objective", "job", "message"),
    [
        ([{"tardiness": 1, "makespan": 1}], {}, "cannot hold 'makespan'"),
        ([{"tardiness": 1}, {"earliness": 1}], {}, "'earliness' must be in the first level"),
        ([{"tardiness": 1, "earliness": 1}], {"late_fee": 1}, "must be linear"),
    ],
)
def test_best_timing_needs_a_linear_first_level(saved, objective, job, message):
    jobs = [{"id": "A", "duration": 1, **job}]
    data = {
        "format": 1,
        "kind": "sequencing",
        "machines": ["M"],
        "jobs": jobs,
        "timing": "best",
        "objective": objective,
    }
    with pytest.raises(InputError, match=message):
        read(saved(json.dumps(data)))


def test_a_failed_write_leaves_the_old_file_and_no_litter(examples, tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    path = tmp_path / "kept.json"
    path.write_text("old")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write(read(examples / "paint.json"), path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("kept.json", "old")]
