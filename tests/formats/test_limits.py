"""Input past a limit is refused once it is counted. The entries are bad too, so reading any would say so instead."""

import json

import pytest

from gpu_sched import InputError, read

MACHINE = {"machines": ["M"], "objective": [{"makespan": 1}]}
SHOP = {"kind": "jobshop", **MACHINE, "jobs": [{"id": "A", "operations": [0] * 340_000}] * 3}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"kind": "sequencing", **MACHINE, "jobs": [0] * 100_001}, "100,001 entries are past the limit"),
        ({"kind": "batch", "capacity": 1, "horizon": 1, "jobs": [0] * 5001}, "5,001 entries are past the limit"),
        (SHOP, "jobs: their 1,020,000 operations are past the limit of 1,000,000"),
    ],
)
def test_json(tmp_path, data, message):
    (tmp_path / "file").write_text(json.dumps({"format": 1} | data))
    with pytest.raises(InputError, match=message):
        read(tmp_path / "file")


def test_csv(tmp_path):
    (tmp_path / "file").write_text("id,duration\n" + "A,1\n" * 100_100 + "x" * 200_000)
    with pytest.raises(InputError, match="line 100031: is past the limit of 100,000 rows"):
        read(tmp_path / "file")


def test_thousands_of_unknown_columns_are_not_all_named(tmp_path):
    titles, notices = ",".join(f"note {number}" for number in range(5000)), []
    (tmp_path / "file").write_text(f"id,duration,{titles}\nA,1{',' * 5000}\n")
    assert len(read(tmp_path / "file", notify=notices.append).jobs) == 1
    assert (len(notices) < 40, "4,970 more columns are ignored" in notices[-1]) == (True, True)
