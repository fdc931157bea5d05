import platform
from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

import click

import gpu_sched
from gpu_sched.cli.shared import listed, notice
from gpu_sched.core.errors import BackendError
from gpu_sched.core.notices import Notify

if TYPE_CHECKING:
    from gpu_sched.core.result import Result

PACKAGES = (
    "numpy",
    "numba",
    "llvmlite",
    "click",
    "python-calamine",
    "xlsxwriter",
    "ortools",
    "distributed",
    "cupy",
    "nvidia-cuda-nvrtc",
    "nvidia-cuda-runtime",
)
MEASURES = ("population", "evaluations/s", "moves/s", "objective")


@click.command()
@click.option("--benchmark", is_flag=True, help="Check every problem's kernels, and time CUDA beside the CPU.")
@click.option("--seconds", type=click.FloatRange(0, 3600, min_open=True), default=1.0, help="Of each timed run; 1.")
def doctor(benchmark: bool, seconds: float) -> None:
    """Show versions and the device, and check the kernels.

    The benchmark takes about a minute once the kernels are compiled, and prints Markdown for a bug report.
    """
    from importlib.metadata import distributions

    from gpu_sched.backends.cache import cache_folder
    from gpu_sched.backends.cuda_install import find_driver
    from gpu_sched.pipeline.devices import checked_gpu, open_backend

    notify = cache(notice)  # each run would repeat the same notices
    click.echo(f"gpu-sched  {gpu_sched.__version__}, Python {platform.python_version()}, {platform.platform()}")
    installed = {f"{p.name} {p.version}" for p in distributions() if (p.name or "").lower().startswith(PACKAGES)}
    click.echo(f"packages   {', '.join(sorted(installed))}")
    click.echo(f"cache      {cache_folder() or 'none is writable, so every run compiles; set GPU_SCHED_CACHE'}")
    # `solve` compares the kernels' score with the checker's, and raises if they differ.
    sample = gpu_sched.generate("steel-parallel", jobs=12)
    gpu_sched.solve(sample, "ga", generations=2, parameters={"local_search": 0}, backend="cpu", notify=notify)
    click.echo(f"CPU        {open_backend('cpu').describe()}; self-check passed against the plain checker")
    backends = ["cuda", "cpu"]
    try:
        click.echo(f"CUDA       in use: {checked_gpu(notify).describe()}; self-check passed against the CPU")
    except BackendError as error:
        click.echo(f"CUDA       not in use: {error}")
        backends.remove("cuda")
    click.echo(f"driver     {find_driver() or 'none by NVIDIA'}")
    if benchmark:
        agree = "cuda" not in backends or _check_kernels()
        _time_backends(backends, seconds, notify)
        if not agree:
            raise BackendError("CUDA and the CPU disagree; please report all of the above")


def _check_kernels() -> bool:
    from gpu_sched.experiments.backends import disagreements

    notice("Checking every problem's kernels. The first time, that compiles them all.")
    _header(["Problem", "CUDA against the CPU"])
    agree = True
    for name, faults in disagreements():
        _row([name, "; ".join(faults) or "equal"])
        agree &= not faults
    return agree


def _time_backends(backends: list[str], seconds: float, notify: Notify) -> None:
    from gpu_sched.experiments.backends import comparisons

    click.echo(f"\n`ga` for {seconds:g} s. A batch's objective is a profit, and the others are costs.")
    _header(["Instance", "Search", *(f"{name.upper()} {measure}" for name in backends for measure in MEASURES)])
    for comparison in comparisons(backends, seconds, notify):
        search = comparison.search + ", default size" * (comparison.population is None)
        _row([comparison.instance, search, *(cell for result in comparison.results for cell in _measures(result))])


def _measures(result: "Result | str") -> list[str]:
    if isinstance(result, str):
        return [result, *[""] * (len(MEASURES) - 1)]
    rates = (f"{count / max(result.seconds, 1e-3):,.0f}" for count in (result.evaluations, result.moves))
    return [f"{result.population:,}", *rates, listed(result.objective)]


def _header(titles: list[str]) -> None:
    click.echo()
    _row(titles)
    _row(["---"] * len(titles))


def _row(cells: Iterable[str]) -> None:
    click.echo(f"| {' | '.join(cells)} |")
