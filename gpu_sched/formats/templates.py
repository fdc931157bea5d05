"""The workbooks of `templates.toml`, each with a sheet of help."""

import tomllib
from importlib.resources import files
from pathlib import Path

from gpu_sched.core.errors import located, unknown
from gpu_sched.formats.writing import check_output
from gpu_sched.io.files import replacing
from gpu_sched.io.sheets.grids import Grid
from gpu_sched.io.sheets.workbooks import workbook_bytes


def write_template(kind: str, path: Path) -> None:
    data = tomllib.loads((files(__package__) / "templates.toml").read_text(encoding="utf-8"))
    if kind not in data["kinds"]:
        raise unknown("kind", kind, data["kinds"])
    check_output(path, [".xlsx"])
    grids, notes = [], [["Sheet", "Column", "Meaning"], *(["", "", line] for line in data["introduction"])]
    for sheet in (data["sheets"][name] for name in data["kinds"][kind]):
        grids.append(Grid(sheet["name"], sheet["rows"]))
        notes += [
            [sheet["name"], "", sheet["about"]],
            *([sheet["name"], *column] for column in sheet["columns"].items()),
        ]
    with located(path), replacing(path) as file:
        file.write(workbook_bytes([*grids, Grid("help", notes)]))
