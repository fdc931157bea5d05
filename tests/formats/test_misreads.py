"""Titles in planners' words, and all that could make us plan another problem than theirs."""

import csv
import re
import shlex

import pytest

from gpu_sched import InputError, SequencingJob, check, read, read_schedule, solve, write
from gpu_sched.formats.checkpoints import fingerprint
from gpu_sched.io.sheets.titles import title_of
from gpu_sched.io.sheets.vocabulary import COLUMNS
from gpu_sched.problems.sheets.finding import WORK_FIELDS
from tests.formats.sheets import durations, routes, workbook_of

PLAIN = "Order,Duration (min),Due,{}\nA,30,100,{}\nB,20,50,{}\nC,10,70,{}"


@pytest.mark.parametrize(
    "titles",
    [
        "Work Order #,Planned Run Hours,Ship Date,Work Center ID",
        "orderNumber,procTime [h],promisedDate,machineName",
        "Fertigungsauftragsnummer,Dauer in Std.,Faelligkeit,Maschinen-Nr.",
        "Numéro de commande,Temps opératoire (heures),Date de livraison prévue,Poste de travail",
        "Nº de pedido,Duración (horas),Fecha entrega,Centro de trabajo",
        "Ordernummer,Bewerkingstijd (uur),Leverdatum,Werkplek",
        "\uff2f\uff52\uff44\uff45\uff52,Duration\uff08h\uff09,Due,Machine",
        "Order,Duration,Due,Machine\n,[h],h,",
        "Order,Duration (h),Due,Machine\n-,hours,-,-",
    ],
)
def test_titles(sheet, titles):
    instance = sheet(f"{titles}\nA,\uff12.5,7,M")
    assert (instance.jobs, instance.time_unit) == ((SequencingJob("A", {"M": 2.5}, due=7),), "hours")
    assert sheet.notices == ""


def test_no_title_names_two_fields_of_the_work_by_accident():
    titles = {title for field in WORK_FIELDS for line in COLUMNS.get(field, ()) for title in line.split(", ")}
    fields = {
        title: [f for f in WORK_FIELDS if (match := title_of(title).match(f)) and not match.is_loose]
        for title in titles
    }
    assert {title for title, own in fields.items() if len(own) > 1} == {"task", "activity"}


def test_a_refusal_lists_the_titles_and_its_option_works(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("Commessa;Cliente finale;Tempo di lavoro\nA;x;3\nB;y;4")
    arguments, outputs = [], []
    while (run := cli("convert", path, "-o", tmp_path / "a.json", *arguments)).exit_code and len(outputs) < 3:
        arguments += shlex.split(re.search(r"--with .*", run.output)[0])
        outputs.append(run.output)
    assert "it has 'Commessa', 'Cliente finale', 'Tempo di lavoro'" in outputs[0]
    assert durations(read(tmp_path / "a.json")) == {"A": 3, "B": 4}


def test_an_option_that_names_nothing_is_refused(sheet):
    with pytest.raises(InputError, match=r"column.release: .*'From'; there are 'Order'"):
        sheet(PLAIN.format("X", *"abc"), column__release="From")
    with pytest.raises(InputError, match=r"unknown field 'dew'"):
        sheet(PLAIN.format("X", *"abc"), column__dew="X")
    with pytest.raises(InputError, match=r"no sheet is named 'B'; the file has 'A'"):
        sheet({"A": PLAIN.format("X", *"abc")}, sheet="B")


@pytest.mark.parametrize(
    ("column", "way"),
    [
        (("Priority", 1, 2, 3), "column.rank=Priority"),
        (("Dringlichkeit", "hoch", "normal", "hoch"), "column.weight="),
        (("Cleaning (min)", 5, 5, 9), "column.setup="),
        (("Drying time", 5, 0, 9), "ignore="),
        (("Inspection (min)", 5, 0, 9), "ignore="),
        (("Parts ready at", 5, 0, 9), "column.release="),
        (("Goods in", "2026-03-02", "2026-03-03", ""), "column.release="),
        (("Preferred machine", "M", "N", "M"), "column.machine="),
        (("Where", "Press 1", "Press 2", "Press 1"), "column.machine=Where"),
        (("Line No.", 1, 2, 1), "column.machine="),
        (("Needs", "", "A", ""), "column.after=Needs"),
        (("Mould", "x", "y", "x"), "ignore=Mould"),
    ],
)
def test_a_column_that_may_change_the_problem_stops_the_run(sheet, column, way):
    with pytest.raises(InputError, match=f"line 1: the column .* changes the problem.*{way}"):
        sheet(PLAIN.format(*column))
    assert (sheet(PLAIN.format(*column), ignore=column[0]).details, sheet.notices) == (None, "")


@pytest.mark.parametrize(
    "column",
    [
        ("Customer", "x", "y", "x"),
        ("Pallet", "Type 1", "Type 2", "3 May"),
        ("Customer no.", 10, 20, 10),
        ("Delivery address", "12 Main St", "3 High St", "4 Quay"),
        ("Ship via", "truck", "rail", "truck"),
        ("Order date", "2026-01-05", "2026-01-06", "2026-01-07"),
        ("Weight (kg)", 12, 30, 7),
        ("Qty", 100, 200, 5),
        ("Unit price", 1, 2, 3),
        ("Priority", 2, 2, 2),
        ("Sequence", 3, 1, 2),
        ("Name", "lid", "lid", "tub"),
        ("Status", "Released", "Open", "Open"),
        ("Start", "x", "y", "=z"),
    ],
)
def test_a_harmless_column_is_carried_to_the_outputs_and_back(sheet, tmp_path, column):
    instance, bare = sheet(PLAIN.format(*column)), sheet(PLAIN.format("", "", "", ""))
    assert (instance, fingerprint(instance)) == (bare, fingerprint(bare))
    for name in ("i.json", "i.xlsx"):
        write(instance, tmp_path / name)
        assert read(tmp_path / name).details == instance.details
    write(result := solve(instance, "greedy"), tmp_path / "plan.csv", instance)
    header, *rows = csv.reader((tmp_path / "plan.csv").open())
    assert header[-1].startswith(column[0])
    assert [row[-1].lstrip("'") for row in sorted(rows)] == [*map(str, column[1:])]
    assert check(instance, read_schedule(tmp_path / "plan.csv", instance)).objective == result.objective


def test_details_of_operations_stay_with_them(sheet, tmp_path):
    instance = sheet("Job,Op,Machine,Duration,Text,Client\nA,20,M,1,second,x\nA,10,N,1,first,")
    write(instance, tmp_path / "i.xlsx")
    assert read(tmp_path / "i.xlsx").details == {"Text": {"A": ["first", "second"]}, "Client": {"A": "x"}}


def test_priorities(sheet):
    def weights(*cells, **options):
        return [job.tardiness_weight for job in sheet(PLAIN.format("Prio", *cells), **options).jobs]

    assert weights(1, 3, 4, column__weight="Prio") == [1, 3, 4]
    assert weights(1, 3, 4, column__rank="Prio") == [4, 2, 1]
    assert weights("High", "low", "normal", column__weight="Prio") == [3, 1, 2]


@pytest.mark.parametrize(
    ("name", "text", "way"),
    [
        ("Week 11", "Order,Duration\nX,1", 'sheet="Week 11"'),
        ("Dates", "Order,Release\nA,5", "ignore=Dates"),
        ("Absences", "Machine,From,To\n1,2,3", "sheet.breaks=Absences"),
        ("Distances", ",p,q\np,0,1\nq,1,0", "sheet.setups=Distances"),
        ("Capacity", "Week,Minutes\n10,2400", "ignore=Capacity"),
    ],
)
def test_a_sheet_that_may_change_the_problem_stops_the_run(sheet, name, text, way):
    sheets = {"Week 10": PLAIN.format("", "", "", ""), name: text, "Customers": "Name,City,No\nx,y,1"}
    with pytest.raises(InputError, match=f"the sheet '{name}' is not read.*{way}"):
        sheet(sheets)
    assert len(sheet(sheets, ignore=name).jobs) == 3


def test_the_chosen_sheet_leaves_out_others_like_it(sheet):
    assert durations(sheet({"A": "job,duration\nx,1", "B": "job,duration\ny,2"}, sheet="B")) == {"y": 2}


def test_a_machines_speed_is_not_passed_over(sheet):
    with pytest.raises(InputError, match="sheet 'machines', row 1: the column 'Factor'"):
        sheet({"jobs": "job,duration\nx,1", "machines": "machine,Factor\nM,2"})


def test_merged_cells_and_hidden_rows_and_sheets(sheet):
    book = workbook_of({"Old": "job,duration\nX,1", "New": "Week 10\njob,duration,due\nA,1,5\nB,2,\nC,3,9"})
    book["Old"].sheet_state, book["New"].row_dimensions[5].hidden = "hidden", True
    for cells in ("A1:C1", "C3:C4"):
        book["New"].merge_cells(cells)
    assert [(job.id, job.due) for job in sheet(book).jobs] == [("A", 5), ("B", 5), ("C", 9)]
    assert re.search(r"WARNING.*row 5: is hidden.*\n.*hidden sheet 'Old'", sheet.notices)
    assert [*durations(sheet(book, hidden_rows="skip"))] == ["A", "B"]


def test_totals_repeated_headers_and_closed_orders_are_no_jobs(sheet):
    text = """Order,Duration,Colour,Status
        A,3,Red,open
        Total Care,3,Red,open
        Red Total,6,,
        Order,Duration,Colour,Status
        C,1,Blue,Storniert
        D,2,Blue,open
        Summe Blue,3,,
        ,9,,"""
    assert [*durations(sheet(text))] == ["A", "Total Care", "D"]
    assert "line 4 (also 8, 9): the total" in sheet.notices
    assert "line 6: is left out as 'Storniert'" in sheet.notices


def test_a_closed_row_leaves_the_other_operations_with_their_job(sheet):
    text = "job,step,machine,duration,status\nA,1,M,1,\n,2,N,1,\nB,1,M,2,done\n,2,N,3,\nC,1,M,4,cancelled\n,2,N,5,"
    assert routes(sheet(text)) == {"A": [{"M": 1}, {"N": 1}], "B": [{"N": 3}]}


def test_names_that_differ_in_case_or_spacing(sheet):
    instance = sheet("job,duration,colour,machine\nA,1,Red,Line 1\nB,1,RED,line1/Line 2\nC,1,blue,any", setup=5)
    assert durations(instance) == {"A": {"Line 1": 1}, "B": {"Line 1": 1, "Line 2": 1}, "C": 1}
    assert instance.setups[0].families == ("Red", "blue")
    assert "'line1' is read as 'Line 1'" in sheet.notices
    assert len(sheet("job,step,machine,duration\na,1,M,1\na,2,N,1\nA,1,N,1").jobs) == 2
    sheet("job,step,machine,duration\na.,1,M,1\na,2,N,1\na,3,M,1")
    assert "'a.' and 'a' are read as two jobs" in sheet.notices


def test_a_duration_of_zero_is_no_choice(sheet):
    assert durations(sheet("job,duration on M,duration on N\nA,3,0\nB,0,0")) == {"A": {"M": 3}, "B": {"M": 0, "N": 0}}


def test_units_are_converted_without_loss(sheet):
    sheets = {
        "jobs": "job,duration (h),due (d),family\nA,2,1,x\nB,1,,y",
        "setup times": "Changeover (min),x,y\nx,0,45\ny,{},0",
    }
    for time, unit, wanted in (15, "hours", (2, 24, 0.75)), (10, "minutes", (120, 1440, 45)):
        instance = sheet({name: text.format(time) for name, text in sheets.items()})
        assert (instance.jobs[0].duration, instance.jobs[0].due, instance.setups[0].time[0, 1], instance.time_unit) == (
            *wanted,
            unit,
        )


def test_dates_without_separators_or_in_two_columns(sheet):
    text = "job,duration (h),release,due\nA,9,20260227,20260302\nB,9,0,{}"
    assert [job.due for job in sheet(text.format(20260228)).jobs] == [96, 48]
    with pytest.raises(InputError, match=r"line 3: .*20260231 is not YYYYMMDD"):
        sheet(text.format(20260231))
    split = "job,duration (h),due date,due time\nA,1,2026-03-02,14:00\nB,1,2026-03-02,"
    assert [job.due for job in sheet(split, origin="2026-03-02 08:00").jobs] == [6, 16]


def test_clock_times_that_may_mean_something_else(sheet):
    with pytest.raises(InputError, match="clock=m:ss"):
        sheet("job,duration (s)\nA,1:30")
    assert durations(sheet("job,duration (s)\nA,1:30", clock="m:ss")) == {"A": 90}
    with pytest.raises(InputError, match=r"line 2: .*02:00, before its release at 22:00"):
        sheet("job,duration (h),release,due\nA,3,22:00,02:00\nB,1,01:00,05:00")


def test_a_list_without_jobs_is_refused(sheet):
    with pytest.raises(InputError, match="no job stands below the titles"):
        sheet("Order,Duration (h),Due")
