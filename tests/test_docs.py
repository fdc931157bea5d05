"""Runs every example in the README and the docs."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gpu_sched import read, solve

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(language, code, id=f"{page.stem}-{number}")
    for page in PAGES
    for number, (language, code) in enumerate(re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.M | re.S))
]


@pytest.mark.parametrize(("language", "code"), BLOCKS)
def test_example(language, code, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    if language == "python":
        exec(code, {})
    elif language == "json":
        Path("instance.json").write_text(code)
        assert solve(read("instance.json"), generations=3).feasible
    else:
        commands = [shlex.split(line) for line in code.splitlines() if line != "scripts/test"]  # which runs this
        for program, *args in commands:
            assert program.endswith("gpu-sched")
            assert cli(*args).exit_code == 0


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        assert (target := page.parent / (file or page.name)).exists()
        assert not anchor or anchor in anchors_of(target)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.[jcx]*")), ids=lambda path: path.name)
def test_example_file_is_solved(path):
    assert solve(read(path, notify=print), "greedy", backend="cpu").feasible


def test_every_benchmark_still_imports():
    modules = ", ".join(f"benchmarks.{path.stem}" for path in (ROOT / "benchmarks").glob("[!_]*.py"))
    assert subprocess.run([sys.executable, "-c", f"import {modules}"], cwd=ROOT).returncode == 0


def test_the_benchmark_of_islands_still_sees_their_epochs():
    command = [sys.executable, "-m", "benchmarks.islands", "--seconds", "0.3", "--algorithm", "auto"]
    last = subprocess.run(command, cwd=ROOT, check=True, capture_output=True, text=True).stdout.splitlines()[-1]
    assert last.startswith("| `auto` |")
