"""One problem, in the layouts that planners and other tools give it."""

import datetime as dt
import io
import itertools
import random
import zipfile

import pandas as pd
import pytest

from gpu_sched import Break, InputError, Setups, Shift, read, solve
from tests.formats.sheets import durations, routes, workbook_of

SHOP = {"door": [{"saw": 3}, {"mill": 5}], "lid": [{"mill": 4}, {"saw": 2}]}
ROUTING = "Order,Step,Machine,Duration\ndoor,1,saw,3\ndoor,2,mill,5\nlid,1,mill,4\nlid,2,saw,2"
ORDERS = "Order,Duration (min),Colour\nA,30,white\nB,20,black\nC,25,red"
TIMES = {("white", "red"): 5, ("white", "black"): 8, ("red", "white"): 30, ("red", "black"): 6}
TIMES |= {("black", "white"): 45, ("black", "red"): 25}
MATRIX = "{},white,red,black\nwhite,0,5,8\nred,30,-,6\nblack,45,25,"
PAIRS = "".join(f"\n{before},{after},{time}" for (before, after), time in TIMES.items())


@pytest.mark.parametrize(
    "content",
    [
        ROUTING,
        "ID,Job,Seq,Work Center,Run time\n1,door,20,mill,5\n2,lid,10,mill,4\n3,door,10,saw,3\n4,lid,20,saw,2",
        "job_id,op_no,machine_id,proc_time\ndoor,O1,saw,3\nlid,O10,saw,2\nlid,O9,mill,4\ndoor,O2,mill,5",
        "Auftragsnr.;Vorgang;Arbeitsplatz;Bearbeitungszeit\ndoor;0010;saw;3\n;0020;mill;5\nlid;0010;mill;4\n;0020;saw;2",
        "N° OF;Opération;Séquence;Poste;Durée\ndoor;b;2;mill;5\ndoor;a;1;saw;3\nlid;b;1;mill;4\nlid;a;2;saw;2",
        "Orden,Operación,Máquina,Tiempo\ndoor,corte,saw,3\ndoor,fresado,mill,5\nlid,fresado,mill,4\nlid,corte,saw,2",
        "Werkorder,Bewerkingsplaats,Duur\ndoor,saw,3\ndoor,mill,5\nlid,mill,4\nlid,saw,2",
        "Part,Task,Resource,Time,Predecessor\ndoor,10,saw,3,\nDoor,20,mill,5,10\nlid,10,mill,4,-\nlid,20,SAW,2,10",
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\ndoor,saw,3,mill,5,,\nlid,mill,4,saw,2,-,-",
        {"Orders": "Order\ndoor\nlid", "Data": "Order,Machine,Time\ndoor,saw,3\ndoor,mill,5\nlid,mill,4\nlid,saw,2"},
        "Job,Operation,saw,mill\ndoor,1,3,\ndoor,2,-,5\nlid,1,0,4\nlid,2,2,",
        "Job,Op,Duration on saw,Duration on mill\ndoor,1,3,\ndoor,2,,5\nlid,2,2,\nlid,1,,4",
        {"Cover": "Week 10", "Routing": ROUTING},
        {"Times": ",Op1,Op2\ndoor,3,5\nlid,4,2", "Machines": ",Op1,Op2\nlid,mill,saw\ndoor,saw,mill"},
        {"Route": "Job,1st,2nd\ndoor,saw,mill\nlid,mill,saw", "Durations": "Job,mill,saw\ndoor,5,3\nlid,4,2"},
        {"Aufträge": "Auftrag,Kunde\ndoor,x\nlid,y", "Tabelle2": ROUTING.replace("door", "DOOR")},
        {
            "Orders": "Order,Product,Qty\ndoor,D,2\nlid,L,4",
            "Routings": "Product,Op,Machine,Setup,Min/pc\nD,1,saw,1,1\n"
            "D,2,mill,1,2\nL,1,mill,0,1\nL,2,saw,0,0.5\nX,1,saw,1,1",
        },
    ],
)
def test_a_job_shop(sheet, content):
    assert routes(sheet(content)) == SHOP


def test_a_jobs_dates_may_stand_in_any_of_its_rows_but_not_differ(sheet):
    text = "Order,Op,Machine,Duration,Due,Wait\nA,1,saw,3,{},2\nA,2,mill,5,9,"
    (job,) = sheet(text.format("")).jobs
    assert (job.due, job.operations[0].wait) == (9, 2)
    with pytest.raises(InputError, match="line 3: job 'A' has another due"):
        sheet(text.format(4))


def test_predecessors_of_operations_must_suit_the_routes(sheet):
    text = "ID,Job,Op,Machine,Duration,Predecessor\n1,A,1,M,1,\n2,A,2,N,1,1\n3,B,1,M,1,{}\n4,B,2,N,1,3"
    assert [job.after for job in sheet(text.format(2)).jobs] == [(), ("A",)]
    with pytest.raises(InputError, match=r"line 4: .*not '1'.*ignore=Predecessor"):
        sheet(text.format(1))


def test_an_id_that_differs_between_two_sheets_is_named_in_both_spellings(sheet):
    with pytest.raises(InputError, match=r"'operations', row 2: unknown job 'door'.*'jobs' has 'do-or' without"):
        sheet({"jobs": "job\ndo-or\nlid", "operations": ROUTING})


def test_choices_of_machine_and_work_centres(sheet):
    steps = "job|operation|machine|duration\nA|1|M1, M2|6\nA|2|cnc|2\nA|2|M1|3\nB|1|any|1"
    instance = sheet(
        {"operations": steps, "Resources": "Name,Anzahl\nM1,\nM2,1\ncnc,2", "downtime": "machine,start,end\ncnc,1,2"}
    )
    assert routes(sheet("Job,Op,M1,M2\nA,1,3,4\nA,2,,2")) == {"A": [{"M1": 3, "M2": 4}, {"M2": 2}]}
    everywhere = dict.fromkeys(["M1", "M2", "cnc 1", "cnc 2"], 1)
    assert routes(instance) == {"A": [{"M1": 6, "M2": 6}, {"cnc 1": 2, "cnc 2": 2, "M1": 3}], "B": [everywhere]}
    assert instance.breaks == (Break(1, 2, machines=["cnc 1", "cnc 2"]),)
    listed = sheet(
        {"jobs": "job,duration,work centre\nA,1,saws", "machines": "machine,work centre\nS,saws\nT,saws\nU,"}
    )
    assert durations(listed) == {"A": {"S": 1, "T": 1}}


def test_a_comma_or_a_slash_may_be_part_of_a_name(sheet):
    text = "job|step|machine|duration\nA|1|Saw, large|1\nA|2|Cut/Drill|2"
    assert sheet({"operations": text}).machines == ("Saw, large", "Cut/Drill")


def test_rows_that_may_be_a_route_or_a_choice_are_asked_about(sheet):
    text = "Job,Machine,Duration,Due\nA,M,1,5\nA,N,2,\nB,M,3,6\nB,N,4,6"
    with pytest.raises(InputError, match=r"layout=operations.*layout=choices"):
        sheet(text)
    assert routes(sheet(text, layout="operations"))["A"] == [{"M": 1}, {"N": 2}]
    assert durations(sheet(text, layout="choices")) == {"A": {"M": 1, "N": 2}, "B": {"M": 3, "N": 4}}
    with pytest.raises(InputError, match=r"layout=operations.*layout=jobs"):
        sheet("ID,Order,Machine,Duration\n1,A,M,1\n2,A,N,2")


def test_a_table_of_jobs_by_stages(sheet):
    instance = sheet(
        "No,Job,Cutting (min),Oven (h),Shipping (min),Price,Due\n1,A,5,1,8,99,200\n2,B,9,-,3,7,90", layout="stages"
    )
    assert routes(instance) == {
        "A": [{"Cutting": 5}, {"Oven": 60}, {"Shipping": 8}],
        "B": [{"Cutting": 9}, {"Shipping": 3}],
    }
    assert [job.due for job in instance.jobs] == [200, 90]
    assert routes(sheet("Machine,J1,J2\nCut,1,2\nSew,3,4")) == {
        "J1": [{"Cut": 1}, {"Sew": 3}],
        "J2": [{"Cut": 2}, {"Sew": 4}],
    }
    assert sheet("Job,Cut,Sew,Total time\nA,1,2,3\nB,3,4,7").machines == ("Cut", "Sew")
    assert sheet("Job,Machine C,Machine D\nA,1,2\nB,3,4").machines == ("Machine C", "Machine D")
    assert len(sheet("Job,Cutting time,Machining time\nA,1,2", layout="stages").machines) == 2
    assert routes(sheet("Job,M1,M2\nA,1,2\nB,3,4"))["B"] == [{"M1": 3}, {"M2": 4}]
    assert "WARNING" in sheet.notices
    assert durations(sheet("Job,M1,M2\nA,1,\nB,3,4", layout="machines")) == {"A": {"M1": 1}, "B": {"M1": 3, "M2": 4}}


@pytest.mark.parametrize("text", ["Job,M1,M2\nA,1,\nB,3,4", "Job,Durata,Scadenza\nA,1,20\nB,3,40", "Job,p,d\nA,1,2"])
def test_columns_that_need_not_be_stages_are_asked_about(sheet, text):
    with pytest.raises(InputError, match=r"layout=stages.*layout=machines.*column.duration"):
        sheet(text)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Changeover Matrix", MATRIX.format("")),
        ("Sheet2", "Times between colours,2026\n" + MATRIX.format("from/to").replace(",red,", ",RED,")),
        ("Rüstmatrix", "to / from,white,red,black\nwhite,0,30,45\nred,5,0,25\nblack,8,6,0"),
        ("setup times", "from,to,minutes" + PAIRS),
        ("Tabelle3", "Von Farbe,Nach Farbe,Rüstzeit (min)" + PAIRS),
        ("Setups", "First,Second,Needs" + PAIRS),
        ("Omsteltijden", "Van,Naar,Tijd (s)" + "".join(f"\n{a},{b},{60 * time}" for (a, b), time in TIMES.items())),
    ],
)
@pytest.mark.parametrize("is_attached", [False, True])
def test_changeovers(sheet, tmp_path, name, text, is_attached):
    (tmp_path / "other.csv").write_text(text, "utf-8")
    instance = sheet(ORDERS, setups="other.csv") if is_attached else sheet({name: text, "Week 10": ORDERS})
    assert {pair: instance.setups[0].entry("time", *pair) for pair in TIMES} == TIMES
    assert [job.family for job in instance.jobs] == ["white", "black", "red"]


def test_a_list_of_changeovers_must_leave_none_open(sheet):
    sheets = {"jobs": ORDERS, "changeovers": "from,to,time\nblack,white,45\nany,black,5"}
    with pytest.raises(InputError, match=r"none is listed for 'red'.*--with setup=0"):
        sheet(sheets)
    with pytest.raises(InputError, match="from 'white' to 'red' is not listed"):
        sheet(sheets | {"changeovers": sheets["changeovers"] + "\nred,white,1"})
    assert sheet(sheets, setup=9).setups == (Setups(["white", "black", "red"], [[0, 5, 9], [45, 0, 9], [9, 5, 0]]),)


@pytest.mark.parametrize("text", ["from,to,time\nStart,red,4" + PAIRS, MATRIX.format("") + "\nInitial,0,4,0"])
def test_the_setup_before_a_first_job(sheet, text):
    (table,) = sheet({"jobs": ORDERS, "changeovers": text}).setups
    assert dict(zip(table.families, table.first, strict=True)) == {"white": 0, "black": 0, "red": 4}


def test_changeovers_by_machine(sheet):
    jobs, square = "job,duration,product,material\nA,1,x,steel\nB,1,y,steel", ",x,y\nx,0,{}\ny,2,0"
    listed = {"jobs": jobs, "changeovers": "machine,from,to,time\n,x,y,1\n,y,x,2\nP 2,x,y,7"}
    for sheets in listed, {"jobs": jobs, "Setup P 2": square.format(7), "Setup": square.format(1)}:
        instance = sheet(sheets, machines="P 1,P 2")
        assert [instance.setup_between(machine, *instance.jobs)[0] for machine in instance.machines] == [1, 7]


@pytest.mark.parametrize(
    ("titles", "cells", "minutes"),
    [
        ("Setup time,Run time (min)", "20,30", 50),
        ("Setup (min),Run time (h)", "20,0.5", 50),
        ("Setup,Run time,Duration (min)", "20,30,50", 50),
        ("Setup,Total time (min)", "20,50", 50),
        ("Quantity,Minutes per unit", "100,0.5", 50),
        ("Menge,Stückzeit [s],Rüstzeit [min]", "100,24,10", 50),
        ("Qty,Run time (min/100 pcs)", "200,25", 50),
        ("Qté,Pièces/heure", "100,120", 50),
        ("Qty,Std time per piece (min)", "100,0.5", 50),
        ("Qty,Minutes each", "100,0.5", 50),
        ("Qty,Rate (min/unit)", "100,0.5", 50),
        ("Qté,Temps d'usinage par pièce (s)", "100,30", 50),
        ("Qty,Duration (min)", "100,50", 50),
        ("Qty,Run time (h)", "1000,2", 120),
        ("Cycle time (min)", "50", 50),
        ("Hours", "1 h 30 min", 90),
    ],
)
def test_a_duration_from_its_parts(sheet, titles, cells, minutes):
    instance = sheet(f"Order,{titles}\nA,{cells}")
    assert instance.jobs[0].duration * {"seconds": 1, "minutes": 60, "hours": 3600}[instance.time_unit] == 60 * minutes


def test_a_run_time_beside_a_quantity_is_asked_about(sheet):
    with pytest.raises(InputError, match=r'column.rate="Run time \(s\)".*column.duration='):
        sheet(text := "Order,Qty,Run time (s)\nA,500,12")
    assert durations(sheet(text, column__rate="Run time (s)")) == {"A": 6000}
    assert durations(sheet(text, column__duration="run time")) == {"A": 12}


def test_shifts_and_downtime_in_other_words(sheet):
    sheets = {
        "Aufträge": "Auftrag,Dauer (Std),Maschine,Freigabe\nA,1,Ofen,02.03.2026 06:00",
        "Schichten": "Schicht,Tage,Beginn,Ende\nFrüh,Di bis Do,06:00,14:00\n,Samstag,frei,",
        "Wartung": "Maschine,Datum,von,bis,Grund\nofen,3. März 2026,22:00,02:00,Filter",
    }
    instance = sheet(sheets)
    assert (instance.shifts, instance.breaks) == (
        (Shift("Tue-Thu", "06:00", "14:00"),),
        (Break(40, 44, machines=["Ofen"]),),
    )


def test_sheets_may_be_files_of_their_own(sheet, cli, tmp_path):
    for name, text in {
        "ops.csv": ROUTING,
        "due.csv": "Order;Due\ndoor;8\nlid;9",
        "m.csv": "machine,count\nsaw,1\nmill,1",
    }.items():
        (tmp_path / name).write_text(text)
    one, other = (
        sheet(ROUTING, jobs="due.csv", machines="m.csv"),
        sheet("Order,Due\ndoor,8\nlid,9", operations="ops.csv"),
    )
    assert (one, routes(one), [job.due for job in one.jobs]) == (other, SHOP, [8, 9])
    run = cli("solve", tmp_path / "ops.csv", "--with", "jobs=due.csv", "-o", tmp_path / "due.csv")
    assert "would overwrite the instance" in run.output
    (tmp_path / "due.csv").write_text("Order,Due\ndoor,x")
    with pytest.raises(InputError, match=r"due.csv, line 2, column 'Due'"):
        sheet(ROUTING, jobs="due.csv")


def test_frames(sheet):
    times = pd.to_timedelta([30, 20], "min")
    frame = pd.DataFrame(
        {"Duration": times, "Due": pd.to_datetime(["2026-03-02", None]), "Colour": ["x", "y"]},
        pd.Index(["A", "B"], name="Order"),
    )
    matrix = pd.DataFrame([[0, 1], [2, 0]], ["x", "y"], ["x", "y"])
    instance = read(frame, options={"origin": dt.datetime(2026, 3, 2, 8), "setups": matrix}, notify=print)
    assert [(job.id, job.duration, job.due) for job in instance.jobs] == [("A", 30, 960), ("B", 20, None)]
    assert instance.setups == (Setups(["x", "y"], [[0, 1], [2, 0]]),)
    assert routes(read({"operations": pd.read_csv(io.StringIO(ROUTING))})) == SHOP
    with pytest.raises(InputError, match="the frame: index 7, column 'duration'"):
        read(pd.DataFrame({"job": ["A"], "duration": ["x"]}, [7]))


def open_document(path, rows):
    names = "".join(
        f' xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    padding = '<table:table-row table:number-rows-repeated="1048000">'
    padding += '<table:table-cell table:number-columns-repeated="16384"/></table:table-row>'
    with zipfile.ZipFile(path, "w") as file:
        table = f'<table:table table:name="S">{rows}{padding}</table:table>'
        file.writestr("content.xml", f"<office:document-content{names}>{table}</office:document-content>")
    return path


def test_open_document(tmp_path):
    def text(words):
        return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'

    def row(*cells, more=""):
        return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"

    span = '<table:table-cell office:value-type="time" office:time-value="PT01H30M00S"/>'
    due = '<table:table-cell table:number-rows-spanned="2" office:value-type="date" '
    due += 'office:date-value="2026-03-02T09:00:00"/>'
    header, notices = row(text("Order"), text("Duration"), text("Due")), []
    rows = (
        header
        + row(text("A<text:s/>1"), span, due)
        + row(text("B"), span, "<table:covered-table-cell/>", more='table:visibility="filter"')
    )
    instance = read(
        open_document(tmp_path / "a.ods", rows), options={"origin": "2026-03-02 08:00"}, notify=notices.append
    )
    assert [(job.id, job.duration, job.due) for job in instance.jobs] == [("A 1", 90, 60), ("B", 90, 60)]
    assert "row 3: is hidden" in notices[0]
    with pytest.raises(InputError, match=r"row 2, column 'Due'.*#DIV/0"):
        read(open_document(tmp_path / "b.ods", header + row(text("A"), span, text("#DIV/0!"))))
    with pytest.raises(InputError, match="more than the limit"):
        read(open_document(tmp_path / "c.ods", row(text("A") * 20, more='table:number-rows-repeated="999999999"')))


def test_a_book_written_by_hand_may_have_its_sheets_in_any_order(sheet):
    sheets = {"Notes": "hello", "M": MATRIX.format(""), "Data": ORDERS, "Lines": "Line\nL1\nL2"}
    instances = [sheet(workbook_of(dict(order))) for order in itertools.permutations(sheets.items())]
    assert all(each == instances[0] and each.setups and len(each.machines) == 2 for each in instances)


def tsplib(count, metric, body):
    return f"NAME : t\nTYPE : TSP\nDIMENSION : {count}\nEDGE_WEIGHT_TYPE : {metric}\n{body}\nEOF"


def test_tours_equal_enumeration(sheet):
    draw = random.Random(1)
    gaps = {pair: draw.randint(1, 50) for pair in itertools.combinations(range(6), 2)}
    rows = [[gaps.get((min(a, b), max(a, b)), 0) for b in range(6)] for a in range(6)]
    orders = list(itertools.permutations(range(6)))
    shortest = min(sum(rows[a][b] for a, b in itertools.pairwise([*order, order[0]])) for order in orders)
    triangles = {
        "UPPER_ROW": [rows[a][b] for a in range(6) for b in range(a + 1, 6)],
        "LOWER_DIAG_ROW": [rows[a][b] for a in range(6) for b in range(a + 1)],
        "UPPER_COL": [rows[a][b] for b in range(6) for a in range(b)],
    }
    files = [
        tsplib(6, "EXPLICIT", f"EDGE_WEIGHT_FORMAT: {name}\nEDGE_WEIGHT_SECTION\n{' '.join(map(str, own))}")
        for name, own in triangles.items()
    ]
    files += [
        head + "\n".join(mark.join(map(str, row)) for row in rows)
        for head, mark in (("", " "), ("6\n", " "), ("", ","), ("", "\t"))
    ]
    instances = [sheet(text) for text in files]
    assert all(each == instances[0] for each in instances)
    assert solve(instances[0], generations=5).objective == [shortest]
    least = min(sum(rows[a][b] for a, b in itertools.pairwise(order)) for order in orders)
    assert solve(sheet(files[-1], tour="open"), generations=5).objective == [least]


@pytest.mark.parametrize(
    ("metric", "points", "distance"),
    [
        ("EUC_2D", ("0 0", "1 1.1"), 1),
        ("CEIL_2D", ("0 0", "1 1.1"), 2),
        ("MAN_3D", ("0 0 0", "1 2 3"), 6),
        ("ATT", ("0 0", "30 40"), 16),  # 50 over the root of 10, rounded up
        ("GEO", ("0 0", "1.30 0"), 167),  # a degree and a half of 111.3 km, rounded up
    ],
)
def test_the_metrics_of_tsplib(sheet, metric, points, distance):
    (table,) = sheet(tsplib(2, metric, "NODE_COORD_SECTION\n1 {}\n2 {}".format(*points))).setups
    assert (table.first.tolist(), table.last.tolist()) == ([distance], [distance])


def test_a_damaged_tsplib_file_is_refused_with_its_line(sheet):
    with pytest.raises(InputError, match="line 7: expected a number for the coordinates, got 'x'"):
        sheet(tsplib(2, "EUC_2D", "NODE_COORD_SECTION\n1 0 0\n2 x 0"))
    with pytest.raises(InputError, match="DIMENSION: must be from 2 to"):
        sheet(tsplib(10**12, "EUC_2D", "NODE_COORD_SECTION\n1 0 0"))
