"""Every damaged file ends in what it holds, or in one `InputError`.

`python -m tests.formats.test_fuzzing SECONDS` goes on with new seeds, under caps on memory and on the time of one file.
"""

import csv
import io
import json
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest
from openpyxl.utils.exceptions import IllegalCharacterError

from gpu_sched import InputError, check, read, read_schedule, solve, write
from gpu_sched.formats.checkpoints import CheckpointFile
from tests.formats.sheets import workbook_of
from tests.formats.test_reading import SAMPLES
from tests.problems.jobshop.test_layouts import LAYOUTS

TESTS = Path(__file__).parents[1]
STORED, EXAMPLES = TESTS / "stored/format-1", TESTS.parent / "examples"
KINDS = ("sequencing", "jobshop", "batch")
WORDS = [
    *("", "0", "-1", "1", "2", "0.5", "1e308", "1e999", "nan", "1e-320", "99999", "9" * 15, "9" * 19, "9" * 400),
    *("\u0663", "\u00b2", "\0", '"', "[", ",", ";", "\n", "=1/0", "A", "M1", "total", "id", "due", "1,234", "5 min"),
    *("99999:00", "9999-12-31 23:59", "0001-01-01", "2026-03-02T08:00+14:00", "08:00+01:00", "31/12/99", "45000"),
]
VALUES = [None, True, [], {}, [[]], [None], {"": 1}, -1, 0, 0.5, 1e308, 10**15, 10**30, 10**400, "\ud800", *WORDS]
WORDS += ["Qty", "Step", "Machine", "Setup", "any", "min", "from", "to", "Status", "done", "20260302", "Time", "-"]
PLANNERS = [
    "ID,Order,Step,Machine,Setup(min),Qty,Min/pc,Due,Predecessor,Client\n1,A,10,M1/M2,5,2,3,50,,x\n2,A,20,M1,5,2,1,,1,x"
    "\n3,B,10,M2,0,4,2,30,,y",
    "Job,Cutting,Sewing,Due\nA,5,9,20\nB,9,3,30\nTotal,14,12,",
    "Job,Machine1,Time1,Machine2,Time2\nA,M,1,N,2\nB,N,3,,",
    "Order,Hours,Release,Due,Due_time,Status\n,h,,,,\nA,1:30,20260227,2026-03-02,14:00,open"
    "\nB,2,20260228,2026-03-03,,done",
    "Times\n,Op1,Op2\nA,1,2\nB,3,4\n#Machines\n,Op1,Op2\nA,1,2\nB,2,1",
    "Orders\nOrder,Product,Qty,Release\nA,x,2,2026-03-02\nB,y,1,2026-03-02\n#Routing\nProduct,Op,Machine,Min/pc\nx,1,M,3"
    "\ny,1,M,2\ny,2,N,2\n#Resources\nMachine,Count\nM,2\nN,1\n#Setups\nMachine,From,To,Time\nM,x,y,5\nM,y,any,1"
    "\n#Schichten\nTage,Beginn,Ende\nDi-Do,06:00,14:00\n#Downtime\nMachine,Date,From,To\nN,2026-03-03,08:00,09:00",
    "Week\nJob,Duration,Colour,Line\nA,1,x,L1\nB,2,y,L2\n#Setup_L1\n(min),x,y\nx,0,1\ny,2,-\n#Notes\nhello",
    "TYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 0\n2 3.1 4\n3 1 1\nEOF",
    ",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0",
    "0 1 2\n3 0 4\n5 6 0",
]
SCRAPS = [b"", b"-", b"0", b"9" * 20, b".5", b"e9", b"null", b"[]", *(bytes([byte]) for byte in b',;" \n\xe9\0:/<')]
TOKEN = r"[^\s,;]+"
IN_XML = r"(?<=>)[^<>]+(?=<)|(?<= [rts]=\")\w+"


def damaged_bytes(data, draw):
    place, scrap = draw.randrange(len(data)), draw.choice([*SCRAPS, draw.randbytes(1), draw.randbytes(2)])
    return data[:place] + scrap + data[place + draw.choice([0, 1, 1, 2, len(data)]) :]


def damaged_text(text, draw, token=TOKEN):
    for _ in range(draw.randint(1, 3)):
        if not (tokens := list(re.finditer(token, text))):
            break
        (start, end), other = draw.choice(tokens).span(), draw.choice(tokens)
        text = text[:start] + draw.choice([draw.choice(WORDS), other[0]]) + text[end:]
    if token == TOKEN and draw.random() < 0.2:
        start, end = sorted(draw.randrange(len(text) + 1) for _ in range(2))
        text = text[:start] + text[start:end] * draw.choice([0, 2]) + text[end:]
    return text


def damaged_json(text, draw):
    root = json.loads(text)
    for _ in range(draw.randint(1, 2)):
        owner = root
        while owner:
            key = draw.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
            if not (owner[key] and isinstance(owner[key], dict | list) and draw.random() < 0.8):
                if draw.random() < 0.2:
                    del owner[key]
                else:
                    owner[key] = json.loads(json.dumps(draw.choice(VALUES)))
                break
            owner = owner[key]
    return json.dumps(root)


def damaged_zip(data, draw):
    source, out = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    names = [name for name in source.namelist() if re.search(r"sheet\d+.xml$|Strings|workbook.xml$|json|^1.npy", name)]
    chosen = draw.choice(names)
    with zipfile.ZipFile(out, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if name == chosen:
                damage = damaged_json if name.endswith(".json") else partial(damaged_text, token=IN_XML)
                is_raw = name.endswith(".npy") or draw.random() < 0.2
                content = damaged_bytes(content, draw) if is_raw else damage(content.decode(), draw)
            target.writestr(name, content)
    return out.getvalue()


def damaged(data, draw):
    if draw.random() < 0.25:
        return damaged_bytes(data, draw)
    if data.startswith(b"PK"):
        return damaged_zip(data, draw)
    return (damaged_json if data.startswith(b"{") else damaged_text)(data.decode(), draw).encode()


def ignore(notice):
    pass


def bear_compiling(notice):
    if signal.getitimer(signal.ITIMER_REAL)[0]:
        signal.alarm(300)


def read_instance(path, **options):
    """What is read can be solved."""
    instance = read(path, notify=ignore, **options)
    assert check(instance, solve(instance, "greedy", backend="cpu", threads=1, notify=bear_compiling)).objective


def read_planners_sheets(path):
    """What is read can be shown, too."""
    first, *others = path.read_text(errors="replace").split("\n#")
    if others:
        with suppress(ValueError, OverflowError, csv.Error, IllegalCharacterError):  # which no workbook can hold
            workbook_of(dict(part.partition("\n")[::2] for part in [first, *others])).save(path)
    instance = read(path, notify=ignore)
    result = solve(instance, "greedy", backend="cpu", threads=1, notify=bear_compiling)
    write(result, path.with_suffix(".html"), instance)


def resume(instance, path):
    assert solve(instance, resume=path, generations=3, backend="cpu", threads=1, notify=bear_compiling).schedule


def check_schedule(instance, path):
    check(instance, read_schedule(path, instance, notify=ignore))


def saved(instance, algorithm):
    with tempfile.TemporaryDirectory() as folder:
        solve(instance, algorithm, generations=2, population=4, backend="cpu", checkpoint=Path(folder, "saved"))
        return Path(folder, "saved").read_bytes()


def originals(reader):
    """The bytes of good files, each with what reads it."""
    instances = {kind: read(STORED / f"{kind}.instance.json") for kind in KINDS}
    if reader == "benchmarks":
        texts = [
            *((text, options) for text, options, _ in SAMPLES.values()),
            *((text, options) for _, text, options, _ in LAYOUTS),
        ]
        return [(text.encode(), partial(read_instance, **options)) for text, options in texts]
    if reader == "planners":
        return [(text.encode(), read_planners_sheets) for text in PLANNERS]
    if reader == "schedules":
        paths = sorted(STORED.glob("*.result.*"))
        return [(p.read_bytes(), partial(check_schedule, instances[p.name.split(".")[0]])) for p in paths]
    if reader == "checkpoints":
        paths = sorted(TESTS.glob("stored/*/sequencing.*.checkpoint"))
        return [(p.read_bytes(), lambda path: CheckpointFile(path, instances["sequencing"]).read()) for p in paths]
    if reader == "resuming":
        return [(saved(each, name), partial(resume, each)) for each in instances.values() for name in ("ga", "auto")]
    paths = {
        "json": [*STORED.glob("*.instance.json"), EXAMPLES / "paint.json", EXAMPLES / "kiln.json"],
        "csv": [EXAMPLES / "jobs.csv"],
        "workbooks": [*STORED.glob("*.instance.xlsx"), *EXAMPLES.glob("*.xlsx")],
    }
    return [(path.read_bytes(), read_instance) for path in sorted(paths[reader])]


READERS = ["json", "csv", "workbooks", "planners", "benchmarks", "schedules", "checkpoints", "resuming"]


def try_one(files, seed, path):
    """Whether it was read."""
    draw = random.Random(seed)
    data, reading = draw.choice(files)
    path.write_bytes(damaged(data, draw))
    with suppress(InputError):
        reading(path)
        return True
    return False


@pytest.mark.parametrize("reader", READERS)
def test_a_damaged_file_is_read_or_refused(reader, tmp_path):
    files = originals(reader)
    assert {try_one(files, seed, tmp_path / "file") for seed in range(250)} == {True, False}


def test_a_sheet_without_a_name(tmp_path):
    with (
        zipfile.ZipFile(STORED / "sequencing.result.xlsx") as source,
        zipfile.ZipFile(tmp_path / "file", "w") as target,
    ):
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b'name="schedule"', b'name=""'))
    instance = read(STORED / "sequencing.instance.json")
    assert read_schedule(tmp_path / "file", instance) == read_schedule(STORED / "sequencing.result.xlsx", instance)


def fuzz(seconds, readers):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (3 << 30,) * 2)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        for reader in readers:
            files, ends, seed, places = originals(reader), time.monotonic() + seconds, 0, set()
            while time.monotonic() < ends:
                signal.alarm(5)
                try:
                    try_one(files, seed := seed + 1, Path(folder, "file"))
                except (Exception, KeyboardInterrupt) as error:
                    if (place := traceback.extract_tb(error.__traceback__)[-1][:2]) not in places:
                        places.add(place)
                        print(reader, "seed", seed, *traceback.format_exception(error, limit=-3))
                signal.alarm(0)
            print(reader, f"{seed:,} files, {len(places)} faults", flush=True)


if __name__ == "__main__":
    fuzz(float(sys.argv[1]), sys.argv[2:] or READERS)
