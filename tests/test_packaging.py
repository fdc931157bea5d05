import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]


def call(*command, **options):
    process = subprocess.run([str(part) for part in command], capture_output=True, text=True, **options)
    assert process.returncode == 0, process.stderr
    return process.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for folder in ("gpu_sched", "kernels", "cpu_fallback"):
        shutil.copytree(ROOT / folder, copy / folder, symlinks=True, ignore=shutil.ignore_patterns("__pycache__"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


def install_and_solve(requirement, tmp_path):
    site = tmp_path / "site"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-build-isolation", "--target", site, requirement)
    # -S keeps the editable install out of sight. There is no home folder either.
    environment = {
        "PYTHONPATH": f"{site}:{sysconfig.get_path('purelib')}",
        "HOME": "/dev/null",
        "TMPDIR": str(tmp_path),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    installed = set(site.rglob("*"))
    args = ["solve", ROOT / "examples/paint.json", "--algorithm", "greedy", "--backend", "cpu"]
    assert "status     feasible" in call(sys.executable, "-S", "-m", "gpu_sched", *args, cwd=tmp_path, env=environment)
    assert set(site.rglob("*")) == installed  # so the install may be read-only


def test_a_wheel_holds_every_source_inside_the_package_and_runs(source, tmp_path):
    call(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, source)
    (wheel,) = tmp_path.glob("*.whl")
    packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    files = [path for folder in ("gpu_sched", "kernels", "cpu_fallback") for path in (source / folder).rglob("*.*")]
    names = [path.relative_to(source).as_posix().removeprefix("gpu_sched/") for path in files if path.suffix != ".pyc"]
    assert packed == {f"gpu_sched/{name}" for name in names}
    install_and_solve(wheel, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_it_installs_from_a_git_url(source, tmp_path):
    for command in (["init"], ["add", "."], ["commit", "-m", "Test"]):
        call("git", "-c", "user.name=test", "-c", "user.email=test@example.com", *command, cwd=source)
    install_and_solve(f"git+{source.as_uri()}", tmp_path)


def test_a_clone_runs_without_being_installed(source):
    script = "import gpu_sched as g, gpu_sched.kernels as k; g.solve(g.generate('batch'), 'greedy'); print(k.__file__)"
    environment = {"PYTHONPATH": sysconfig.get_path("purelib"), "TMPDIR": str(source.parent)}
    assert not [path for path in source.rglob("*") if path.is_symlink()]
    assert call(sys.executable, "-S", "-c", script, cwd=source, env=environment).startswith(str(source))
