"""The frame of a page that needs no other file, and the markup that pages share. All text is escaped here."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

POLICY = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'"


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


def section(title: str, *markup: str) -> str:
    return f"<section>\n<h2>{escape(title)}</h2>\n{''.join(markup)}\n</section>"


def side_by_side(sections: Iterable[str]) -> str:
    return f'<div class="columns">{"".join(sections)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def cell(value: object) -> str:
        return (
            f'<td class="number">{shown(value)}</td>'
            if isinstance(value, int | float)
            else f"<td>{escape(str(value))}</td>"
        )

    head = "".join(f"<th>{escape(title)}</th>" for title in titles)
    return f"<table><tr>{head}</tr>{''.join('<tr>' + ''.join(map(cell, row)) + '</tr>' for row in rows)}</table>"


def shown(number: float) -> str:
    return f"{number:,}" if isinstance(number, int) else f"{number:,.10g}"
