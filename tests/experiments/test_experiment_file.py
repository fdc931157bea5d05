import json
import re
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from gpu_sched import generate, solve
from gpu_sched.experiments import design, runs

THESES = sorted((Path(__file__).parents[2] / "examples" / "theses").glob("*.toml"))
EXPERIMENT = """
preset = "thesis"
algorithm = ["tabu", "ga mutation=0.9 preset=none"]
generate = ["batch case=11..12 seed=3"]
seeds = 2
generations = 2
backend = "cpu"
set = ["nstb=false"]
[other]
seeds = 1
[other.one]
generate = "batch case=13"
"""


@pytest.fixture
def compare(cli, tmp_path):
    def run(text, *options):
        (tmp_path / "own.toml").write_text(text)
        return cli("compare", tmp_path / "own.toml", "-o", tmp_path / "report.html", *options)

    return run


def stored(folder):
    rows = map(json.loads, (folder / "report.runs.jsonl").read_text().splitlines())
    return {(row["instance"], row["contender"], row["seed"]): row for row in rows}


def sections(table, above=()):
    yield ["--section", ".".join(above)] * bool(above)
    for name, value in table.items():
        yield from sections(value, (*above, name)) if isinstance(value, dict) else ()


@pytest.mark.slow
def test_each_contender_runs_with_its_own_preset_and_parameters(compare, tmp_path):
    assert compare(EXPERIMENT).exit_code == 0
    rows, instance = stored(tmp_path), generate("batch", case=12, seed=3)
    assert len(rows) == 2 * 2 * 2
    for contender, algorithm, preset, own in [
        ("tabu", "tabu", "thesis", {}),
        ("ga mutation=0.9 preset=none", "ga", None, {"mutation": 0.9}),
    ]:
        result = solve(instance, algorithm, seed=2, generations=2, preset=preset, parameters={"nstb": False, **own})
        row = rows["batch case=12 seed=3", contender, 2]
        assert (row["objective"], row["evaluations"]) == (result.objective, result.evaluations)
        assert row["measures"] == result.terms | result.measures


@pytest.mark.slow
def test_sections_inherit_and_the_command_line_wins(compare, tmp_path):
    assert compare(EXPERIMENT, "--section", "other.one", "--algorithm", "greedy").exit_code == 0
    assert list(stored(tmp_path)) == [("batch case=13", "greedy", 1)]


@pytest.mark.slow
def test_files_are_found_beside_the_experiment(compare, examples, tmp_path):
    (tmp_path / "kiln.json").write_bytes((examples / "kiln.json").read_bytes())
    assert compare('files = ["kiln.json"]\nalgorithm = "greedy"\nseeds = 1').exit_code == 0
    assert list(stored(tmp_path)) == [("kiln", "greedy", 1)]


@pytest.mark.slow
def test_an_instance_has_its_own_time_limit(compare, monkeypatch):
    limits = []
    monkeypatch.setattr(runs, "solve", lambda *args, **own: limits.append(own["time_limit"]) or solve(*args, **own))
    text = 'generate = ["batch case=1 time_limit=7", "batch case=2"]\nalgorithm = "greedy"\nseeds = 1\ntime-limit = 9'
    assert (compare(text).exit_code, limits) == (0, [7, 9])


@pytest.mark.slow
@pytest.mark.parametrize(("sense", "wins"), [("min", ["1", "0"]), ("max", ["0", "1"])])
def test_wins_by_a_measure_follow_its_sense(compare, tmp_path, monkeypatch, sense, wins):
    def measured(instance, algorithm, **options):
        return replace(solve(instance, algorithm, **options), measures={"jobs": {"tabu": 3, "ga": 5}[algorithm]})

    monkeypatch.setattr(runs, "solve", measured)
    printed = compare(EXPERIMENT, "--section", "other.one", "--measure", f"jobs={sense}").stdout
    assert re.findall(r"(\d+) wins", printed.split("By jobs:")[1]) == wins
    assert "Mean jobs by instance" in (tmp_path / "report.html").read_text()


@pytest.mark.slow
def test_runs_stored_without_measures_are_made_again_only_for_a_measure(compare, tmp_path):
    compare(EXPERIMENT, "--section", "other.one")
    bare = [{key: row[key] for key in row if key != "measures"} for row in stored(tmp_path).values()]
    (tmp_path / "report.runs.jsonl").write_text("".join(json.dumps(row) + "\n" for row in bare))
    assert compare(EXPERIMENT, "--section", "other.one").stderr == ""
    outcome = compare(EXPERIMENT, "--section", "other.one", "--measure", "makespan=min", "--measure", "job=max")
    assert "By makespan:" in outcome.stdout
    assert "unknown measure 'job'; did you mean 'jobs'?" in outcome.stderr


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("seeds = ", [], "own.toml: is not valid TOML"),
        ("seeds = 2.5", [], "own.toml: seeds: '2.5' is not a valid integer"),
        ("seeds = [1, 2]", [], "own.toml: seeds: expected one value"),
        ("time_limit = 1", [], "own.toml: unknown option 'time_limit'; did you mean 'time-limit'?"),
        ("set = {alpha = 2}", [], "own.toml: set: expected a value or a list"),
        ('cluster = "somewhere"', [], "own.toml: cluster: can be given only on the command line"),
        (EXPERIMENT, ["--section", "other.on"], "own.toml: unknown section 'on'; did you mean 'one'?"),
        ("seeds = 1", [], "there is no instance"),
        ('generate = "batch case=5..1"', [], "the range 5..1 is empty"),
        ('generate = "batch case=1..150 seed=1..999999999999"', [], "more than the limit of 10,000 instances"),
        ('generate = "batch 7"', [], "expected KEY=VALUE after 'batch', got '7'"),
        (EXPERIMENT, ["--algorithm", "ga preset=mine"], "unknown preset 'mine'"),
        (EXPERIMENT, ["--algorithm", "ga mutaton=1"], "did you mean 'mutation'?"),
        (EXPERIMENT, ["--measure", "jobs=most"], "expected min or max"),
    ],
)
def test_a_fault_is_named_before_any_run(compare, tmp_path, text, options, message):
    outcome = compare(text, *options)
    assert (outcome.exit_code, message in outcome.stderr) == (2, True), outcome.stderr
    assert not (tmp_path / "report.runs.jsonl").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("path", "section"),
    [
        pytest.param(path, section, id=" ".join([path.stem, *section[1:]]))
        for path in THESES
        for section in sections(tomllib.loads(path.read_text()))
    ],
)
def test_a_thesis_is_repeated_on_its_first_instance(cli, path, section, tmp_path, monkeypatch):
    generated = design.generated

    def first(descriptions):
        name, case = next(generated(descriptions))
        yield name, case._replace(time_limit=None)

    monkeypatch.setattr(design, "generated", first)
    outcome = cli("compare", path, *section, "--seeds", 1, "--time-limit", 0.1, "-o", tmp_path / "report.html")
    assert outcome.exit_code == 0, outcome.stderr
    contenders = [contender for _, contender, _ in stored(tmp_path)]
    assert len(contenders) >= 3
    assert "auto preset=none" in contenders
