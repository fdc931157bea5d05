"""The frame of a page that needs no other file, and the markup that pages share. All text is escaped here."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


class Figure(str):
    """Text that is set like a number."""


class Markup(str):
    """Text that is escaped already."""


def page(title: str, sections: Iterable[str], script: str = "", data: Any = None) -> str:
    """`sections` are markup. The `script`, a file of this package, finds `data` in the element of that id."""
    assets = files(__package__)
    # With "<" escaped, nothing in a user's text can end the element.
    payload = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    code = f'<script id="data" type="application/json">{payload}</script>\n' if script else ""
    code += f"<script>\n{(assets / script).read_text()}</script>" if script else ""
    body = "\n".join(sections)
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<title>{escape(title)}</title>
<style>
{(assets / "page.css").read_text()}</style>
</head>
<body>
<h1>{escape(title)}</h1>
{body}
{code}
</body>
</html>
"""


def section(title: str, *markup: str, kind: str = "") -> str:
    return f"<section{_class(kind)}>\n<h2>{escape(title)}</h2>\n{''.join(markup)}\n</section>"


def side_by_side(sections: Iterable[str], kind: str = "") -> str:
    return f"<div{_class(f'columns {kind}')}>{''.join(sections)}</div>"


def paragraph(text: str, kind: str = "") -> str:
    return f"<p{_class(kind)}>{escape(text)}</p>"


def folded(summary: str, markup: str, kind: str = "") -> str:
    return f"<details{_class(kind)}><summary>{escape(summary)}</summary>{markup}</details>"


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        if isinstance(value, int | float | Figure):
            return f'<td class="number">{escape(value) if isinstance(value, str) else shown(value)}</td>'
        return f"<td>{value if isinstance(value, Markup) else escape(str(value))}</td>"

    cells = [[*map(cell, row)] for row in rows]
    kinds = [
        "number" * any(row[k].startswith("<td class") for row in cells if k < len(row)) for k in range(len(titles))
    ]
    head = "".join(f"<th{_class(kind)}>{escape(title)}</th>" for title, kind in zip(titles, kinds, strict=True))
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in cells)
    return f'<div class="wide"><table><thead><tr>{head}</tr></thead>{body}</table></div>'


def _class(kind: str) -> str:
    return f' class="{kind.strip()}"' * bool(kind)


def shown(number: float) -> str:
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"
