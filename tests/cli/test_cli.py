import json
import os
import signal
import subprocess
import sys

import pytest

from gpu_sched import check, read, read_schedule
from gpu_sched.algorithms import algorithm_for, all_names, names_for
from gpu_sched.problems.catalogue import PROBLEMS, RECIPES

COMMAND = [sys.executable, "-m", "gpu_sched"]


def test_solve_writes_a_result_that_check_accepts(cli, examples, tmp_path):
    paint, output = examples / "paint.json", tmp_path / "result.json"
    solved = cli("solve", paint, "--algorithm", "ga", "--generations", 3, "--backend", "cpu", "--output", output)
    assert solved.exit_code == 0
    assert "objective  [2, 9]" in solved.stdout
    assert "generation 0" in solved.stderr
    result = json.loads(output.read_text())
    expected = {"format": 1, "status": "feasible", "objective": [2, 9], "bound": None, "stop": "generations"}
    assert expected.items() <= result.items()
    assert {"job": "B", "machine": "M2", "setup_start": 1, "start": 1, "end": 4} in result["schedule"]
    assert cli("check", paint, output).exit_code == 0

    result["schedule"].pop()
    output.write_text(json.dumps(result))
    checked = cli("check", paint, output)
    assert checked.exit_code == 1
    assert "is not scheduled" in checked.stdout


def test_quiet_leaves_standard_error_empty(cli, examples):
    assert cli("solve", examples / "paint.json", "--generations", 1, "--quiet").stderr == ""


def test_no_feasible_schedule_is_status_1(cli, examples, tmp_path):
    path = tmp_path / "late.json"
    path.write_text((examples / "paint.json").read_text().replace('"due": 4', '"deadline": 3'))
    solved = cli("solve", path, "--generations", 2, "--backend", "cpu")
    assert solved.exit_code == 1
    assert "job 'B' ends 1 after its deadline of 3" in solved.stdout


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["--set", "nonsense=1"], "unknown parameter 'nonsense'"),
        (["--set", "nonsense"], "expected KEY=VALUE"),
        (["--output", "no/such/folder.json"], "cannot be written"),
        (["--output", "result.txt"], "must end in .json or .csv"),
        (["--format", "rabadi"], "line 1: expected a whole number"),
    ],
)
def test_bad_usage_is_status_2_before_any_search(cli, examples, args, message):
    solved = cli("solve", examples / "paint.json", *args)
    assert solved.exit_code == 2
    assert message in solved.stderr
    assert "generation" not in solved.stderr


def test_a_result_never_overwrites_its_instance(cli, tmp_path):
    path = tmp_path / "plant.json"
    assert cli("generate", "unrelated", "--jobs", 7, "--set", "machines=2", "-o", path).exit_code == 0
    assert cli("solve", path, "-o", path).exit_code == 2
    assert (len(read(path).jobs), len(read(path).machines)) == (7, 2)


def test_algorithms_lists_every_name_and_parameter(cli):
    listing = cli("algorithms").stdout
    forms = [algorithm_for(name, kind) for kind in PROBLEMS for name in names_for(kind)]
    names = [name for form in forms for name in form.settings_class.parameters()]
    assert [name for name in [*all_names(), *RECIPES, *names] if name not in listing] == []


@pytest.mark.cuda
def test_doctor_says_why_cuda_is_or_is_not_in_use(cli, emulate, monkeypatch):
    emulate()
    assert "in use: cuda, emulator; self-check passed" in cli("doctor").stdout
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "not in use: CuPy is not installed" in cli("doctor").stdout


def test_help_imports_nothing_heavy():
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "solve", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "click" in imports.stderr
    assert "numpy" not in imports.stderr


def test_ctrl_c_writes_the_best_schedule_and_is_status_130(examples, tmp_path):
    paint, output = examples / "paint.json", tmp_path / "result.json"
    args = ["solve", paint, "--algorithm", "ga", "--time-limit", "600", "--backend", "cpu", "-o", output]
    with subprocess.Popen([*COMMAND, *args], stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "generation" in line)
        process.send_signal(signal.SIGINT)
        assert process.wait() == 130
    assert json.loads(output.read_text())["stop"] == "interrupted"
    assert check(read(paint), read_schedule(output)).feasible


@pytest.mark.slow
def test_compilation_is_announced_once_and_a_damaged_cache_is_survived(examples, tmp_path):
    def compiles():
        args = ["solve", examples / "paint.json", "--algorithm", "greedy", "--backend", "cpu"]
        environment = {**os.environ, "GPU_SCHED_CACHE": str(tmp_path)}
        return (
            "Compiling"
            in subprocess.run([*COMMAND, *args], env=environment, capture_output=True, text=True, check=True).stderr
        )

    assert [compiles(), compiles()] == [True, False]
    code = next(tmp_path.rglob("dispatch*.general"))
    code.write_bytes(code.read_bytes()[:-100])
    assert compiles()
