"""Spreadsheets for tests, written as text: a line for each row, and commas or bars between cells."""

import csv

import openpyxl

from gpu_sched import read


def rows_of(text):
    lines = [line.strip() for line in text.strip().splitlines()]
    rows = csv.reader(lines, delimiter="|" if "|" in text else ",")
    return [[int(cell) if cell.isdecimal() else cell or None for cell in row] for row in rows]


def workbook_of(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows_of(text):
            sheet.append(row)
    return book


class Reader:
    """Text is a CSV file, and a dict a workbook. `notices` are those of the last one read."""

    def __init__(self, folder):
        self.folder, self.notices = folder, ""

    def __call__(self, content, **options):
        if isinstance(content, str):
            (path := self.folder / "orders.csv").write_text(
                "\n".join(map(str.strip, content.strip().splitlines())), "utf-8"
            )
        else:
            (workbook_of(content) if isinstance(content, dict) else content).save(path := self.folder / "orders.xlsx")
        notices = []
        instance = read(
            path, options={key.replace("__", "."): value for key, value in options.items()}, notify=notices.append
        )
        self.notices = "\n".join(notices)
        return instance


def routes(instance):
    return {job.id: [dict(step.durations) for step in job.operations] for job in instance.jobs}


def durations(instance):
    return {job.id: job.duration for job in instance.jobs}
