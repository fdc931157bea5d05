"""A program written against a release keeps working: no line of `stored/surface.txt` ever goes.

`python -m tests.test_public_surface` prints today's lines, to be added to that file.
"""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import click
from click.testing import CliRunner

import gpu_sched
from gpu_sched.cli import main
from gpu_sched.formats.reading import READERS


def library():
    for name in gpu_sched.__all__:
        thing = getattr(gpu_sched, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-2])
            continue
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            position = f" at {place}" * (each.kind == each.POSITIONAL_OR_KEYWORD)
            yield f"{name}({each.name}{'' if each.default is each.empty else f'={each.default!r}'}){position}"
    yield from (f"result key {each.name}" for each in fields(gpu_sched.Result))
    yield from (f"format {name}" for name in READERS)


def commands():
    context = click.Context(main)
    for name in main.list_commands(context):
        yield f"gpu-sched {name}"
        yield from (f"gpu-sched {name} {flag}" for each in main.get_command(context, name).params for flag in each.opts)


def parameters():
    for block in CliRunner().invoke(main, ["algorithms"]).stdout.split("\n\n"):
        if title := re.match(r"([\w-]+)(?: \((.*?)\))?: ", block):
            for kind in (title[2] or "recipe").split(", "):
                yield f"{kind} {title[1]}"
                yield from (f"{kind} {title[1]} {name}" for name in re.findall(r"^  (\w+)", block, re.MULTILINE))


def surface():
    return sorted({*library(), *commands(), *parameters()})


def test_all_that_was_public_still_is():
    listed = (Path(__file__).parent / "stored/surface.txt").read_text().splitlines()
    today = set(surface())
    without_defaults = {re.sub(r"=.*\)", ")", line) for line in today}  # an argument may gain one
    assert sorted(set(listed) - today - without_defaults) == [], "these are gone"
    assert sorted(today - set(listed)) == [], "these are new, and belong in the file"


if __name__ == "__main__":
    print("\n".join(surface()))
